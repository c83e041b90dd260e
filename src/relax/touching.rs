//! A certificate from a local minimum, without an LP, for a problem built of sums and of functions of one operand.
//!
//! Each function is replaced by its tangent, weighted by the derivative of the Lagrangian in its
//! node. What is left is linear, with the Lagrangian's gradient, which vanishes at the minimum. So
//! nothing is lost if each function stays on the right side of its tangent, as in a convex problem.

use exbox_verify::{
    Certificate, Node, NodeId,
    search::{Line, Prover, Theory},
};

use super::{Curve, layout::own_nodes};
use crate::{
    certificate::significant,
    local::Candidate,
    model::{Goal, Tape, derivatives},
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
pub(crate) fn tangent_certificate(
    theory: &Theory,
    prover: &mut Prover,
    goal: Goal,
    minimum: &Candidate,
) -> Option<Certificate> {
    let nodes = own_nodes(theory);
    let values = prover.knowledge().values();
    let range = |t: NodeId| [values[t].inf(), values[t].sup()];
    let mut tape = Tape::new(nodes);
    if !tape.evaluate(&minimum.point) {
        return None;
    }
    let at = tape.values();
    let mut certificate = Certificate::default();
    let rows = minimum
        .multipliers
        .iter()
        .copied()
        .filter(|(t, y)| excess(*y, at[*t], range(*t)).is_finite());
    certificate.nodes = rows.chain([(goal.node, -goal.sign)]).collect();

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
    if peak >= 0.0 || peak.is_nan() {
        return None;
    }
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
