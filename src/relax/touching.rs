//! A certificate from a local minimum, without an LP, for a problem built of sums, of functions of one operand, of norms
//! and of [whole expressions](Hull).
//!
//! Each of those is replaced by its tangent, weighted by the derivative of the Lagrangian in its
//! node. What is left is linear, with the Lagrangian's gradient, which vanishes at the minimum. So
//! nothing is lost if each stays on the right side of its tangent, as in a convex problem.

use exbox_verify::{
    Certificate, Function, Interval, Node, NodeId,
    search::{Cone, Line, Plane, Prover, Theory},
};
use rustc_hash::FxHashMap;

use super::{Curve, Hull, Request, touching_plane};
use crate::{
    certificate::significant,
    local::Candidate,
    model::{Goal, Tape, derivatives},
};

/// A whole expression may lie below its tangent by this share of the size of its terms.
const SLACK: f64 = 1e-7;
/// The most pieces of its argument, which may span many orders of magnitude.
const MAX_PIECES: usize = 300;

enum Tangent {
    Line(Line),
    Plane(Plane),
}

/// The Lagrangian, while its nodes are replaced from the last one down.
struct Sweep<'a> {
    theory: &'a Theory,
    /// Each node over the box, and at the minimum.
    values: &'a [Interval],
    at: &'a [f64],
    /// The weight that each node still has.
    weights: Vec<f64>,
    tangents: Vec<(Tangent, f64)>,
    /// The upper bound that the checker will find, term by term.
    peak: f64,
}

/// The largest value of `weight · (x − r)` for an `r` in the range.
fn excess(weight: f64, x: f64, [lower, upper]: [f64; 2]) -> f64 {
    if weight == 0.0 {
        0.0
    } else {
        weight * (x - if weight > 0.0 { lower } else { upper })
    }
}

fn ends(x: Interval) -> [f64; 2] {
    [x.inf(), x.sup()]
}

impl Sweep<'_> {
    /// Adds a multiple of a plane that is at least `least`.
    fn add_plane(&mut self, plane: Plane, least: f64, multiple: f64) {
        let mut height = 0.0;
        for (node, c) in &plane.terms {
            self.weights[*node] += multiple * c;
            height += c * self.at[*node];
        }
        self.peak += multiple * (height - least);
        self.tangents.push((Tangent::Plane(plane), multiple));
    }

    /// Replaces all terms of a whole expression, if they lie on the right side of their tangent.
    fn replace_whole(&mut self, hull: &mut Hull) -> Option<()> {
        let terms = || hull.whole.terms.iter().map(|term| term.0);
        let weights: Vec<_> = terms().map(|t| -self.weights[t]).collect();
        let size: f64 = terms().map(|t| (self.weights[t] * self.at[t]).abs()).sum();
        let scale = hull.whole.along.get(1).map_or(1.0, |y| self.at[*y]);
        let at = self.at[hull.whole.along[0]] / scale;
        let slack = SLACK * size / scale;
        let needed = hull.value(&weights, at)? - 2.0 * slack;
        let (plane, least) = hull.plane(
            &weights,
            self.values,
            Request {
                at,
                needed,
                slack,
                pieces: MAX_PIECES,
            },
        )?;
        self.add_plane(plane, least, 1.0);
        Some(())
    }

    /// Replaces a norm, a square over a linear term or a geometric mean, if it curves the right way.
    fn replace_cone(&mut self, t: NodeId) -> Option<()> {
        let cone = Cone::of(self.theory, t, self.values)?;
        let plane = touching_plane(t, &cone, |a| self.at[a])?;
        let own: f64 = plane.terms.iter().filter(|term| term.0 == t).map(|term| term.1).sum();
        let multiple = Some(-self.weights[t] / own).filter(|multiple| multiple.is_finite() && *multiple > 0.0)?;
        let least = plane.range(self.theory, self.values).ok()?.inf();
        self.add_plane(plane, least, multiple);
        Some(())
    }

    fn replace_function(&mut self, t: NodeId, function: Function, a: NodeId) -> Option<()> {
        let weight = self.weights[t];
        let mut line = Line {
            node: t,
            slopes: vec![derivatives(function, self.at[a])[1]],
            cuts: Vec::new(),
        };
        // Over a fixed operand every line is exact.
        if !self.values[a].is_singleton() {
            let chord = Curve::new(function, self.values[a])?.chord(significant(line.slopes[0], 12))?;
            self.peak += excess(-weight, self.at[t] - chord.slope * self.at[a], chord.range);
            line.slopes[0] = chord.slope;
            line.cuts = chord.cuts().to_vec();
        }
        self.weights[a] += weight * line.slopes[0];
        self.tangents.push((Tangent::Line(line), -weight));
        Some(())
    }

    /// `None` if a node has no tangent.
    fn replace(&mut self, t: NodeId, hull: Option<&mut Hull>) -> Option<()> {
        let weight = self.weights[t];
        if weight == 0.0 || hull.and_then(|hull| self.replace_whole(hull)).is_some() {
            return Some(());
        }
        match self.theory.nodes()[t] {
            Node::Sum(_, ref terms) => terms.iter().for_each(|(a, w)| self.weights[*a] += weight * w.mid()),
            Node::Variable => self.peak += excess(-weight, self.at[t], ends(self.values[t])),
            Node::Apply(function, a) => self.replace_cone(t).or_else(|| self.replace_function(t, function, a))?,
            _ => self.replace_cone(t)?,
        }
        Some(())
    }
}

/// The certificate, if it promises to exclude the box. Its lines are then recorded with `prover`.
pub(crate) fn tangent_certificate(
    theory: &Theory,
    prover: &mut Prover,
    goal: Goal,
    minimum: &Candidate,
    hulls: &mut [Hull],
) -> Option<Certificate> {
    let values = prover.knowledge().values();
    let mut tape = Tape::of(theory);
    if !tape.evaluate(&minimum.point) {
        return None;
    }
    let at = tape.values();
    let excess_of = |(t, y): &(NodeId, f64)| excess(*y, at[*t], ends(values[*t]));
    let mut certificate = Certificate::default();
    let rows = minimum.multipliers.iter().filter(|row| excess_of(row).is_finite());
    certificate.nodes = rows.copied().chain([(goal.node, -goal.sign)]).collect();

    let mut sweep = Sweep {
        theory,
        values,
        at,
        weights: vec![0.0; at.len()],
        tangents: Vec::new(),
        peak: certificate.nodes.iter().map(excess_of).sum(),
    };
    for (t, y) in &certificate.nodes {
        sweep.weights[*t] += y;
    }
    let by_last_term = hulls.iter_mut().map(|hull| (hull.whole.nodes().max(), hull));
    let mut by_last_term: FxHashMap<_, _> = by_last_term.collect();
    for t in (0..at.len()).rev() {
        sweep.replace(t, by_last_term.remove(&Some(t)))?;
    }
    if sweep.peak >= 0.0 || sweep.peak.is_nan() {
        return None;
    }
    for (tangent, weight) in sweep.tangents {
        let position = match tangent {
            Tangent::Line(line) => prover.line(line),
            Tangent::Plane(plane) => prover.plane(plane),
        };
        certificate.lines.push((position.ok()?, weight));
    }
    Some(certificate)
}
