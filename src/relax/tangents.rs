//! A certificate from a local minimum, without an LP, for a problem built of sums and of functions of one operand.
//!
//! Each function is replaced by its tangent, weighted by the derivative of the Lagrangian in its
//! node. What is left is linear, with the Lagrangian's gradient, which vanishes at the minimum. So
//! nothing is lost if each function stays on the right side of its tangent, as in a convex problem.

use exbox_verify::{
    Certificate, Node, NodeId,
    search::{Line, Prover, Theory},
};

use super::curve::Curve;
use crate::{
    certificate::significant,
    local::Candidate,
    model::{Tape, derivatives},
};

/// The largest value of `weight · (x − r)` for an `r` in the range.
fn excess(weight: f64, x: f64, [lower, upper]: [f64; 2]) -> f64 {
    if weight == 0.0 {
        0.0
    } else {
        weight * (x - if weight > 0.0 { lower } else { upper })
    }
}

/// The certificate, if it promises to exclude the box. Its lines are then recorded with `prover`.
/// `goal` is the objective's node and its sign.
pub(crate) fn tangent_certificate(
    theory: &Theory,
    prover: &mut Prover,
    goal: (NodeId, f64),
    minimum: &Candidate,
) -> Option<Certificate> {
    let (nodes, values) = (
        &theory.nodes()[..theory.statement().problem.nodes().len()],
        prover.knowledge().values(),
    );
    let range = |t: NodeId| [values[t].inf(), values[t].sup()];
    let mut tape = Tape::new(nodes);
    tape.evaluate(&minimum.point).then_some(())?;
    let at = tape.values();
    let mut certificate = Certificate::default();
    let rows = minimum
        .multipliers
        .iter()
        .copied()
        .filter(|(t, y)| excess(*y, at[*t], range(*t)).is_finite());
    certificate.nodes = rows.chain([(goal.0, -goal.1)]).collect();

    // The upper bound that the checker will find, term by term.
    let mut peak: f64 = certificate
        .nodes
        .iter()
        .map(|(t, y)| excess(*y, at[*t], range(*t)))
        .sum();
    let mut tangents = Vec::new();
    for (t, adjoint) in tape.adjoints(certificate.nodes.iter().copied()).into_iter().enumerate() {
        match nodes[t] {
            Node::Sum(..) => {}
            _ if adjoint == 0.0 => {}
            Node::Variable => peak += excess(-adjoint, at[t], range(t)),
            // Over a fixed operand every line is exact.
            Node::Apply(function, a) if values[a].is_singleton() => {
                tangents.push((t, derivatives(function, at[a])[1], Vec::new(), -adjoint));
            }
            Node::Apply(function, a) => {
                let chord = Curve::new(function, values[a])?.chord(significant(derivatives(function, at[a])[1], 12))?;
                peak += excess(-adjoint, at[t] - chord.slope * at[a], chord.range);
                tangents.push((t, chord.slope, chord.cuts().to_vec(), -adjoint));
            }
            _ => return None,
        }
    }
    (peak < 0.0).then_some(())?;
    for (node, slope, cuts, weight) in tangents {
        certificate.lines.push((
            prover
                .line(Line {
                    node,
                    slopes: vec![slope],
                    cuts,
                })
                .ok()?,
            weight,
        ));
    }
    Some(certificate)
}
