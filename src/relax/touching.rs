//! A certificate from a local minimum, without an LP, for a problem built of sums, of functions of one operand, of
//! [surfaces](Surface) and of [whole expressions](Hull).
//!
//! Each of those is replaced by its tangent, weighted by the derivative of the Lagrangian in its
//! node. What is left is linear, with the Lagrangian's gradient, which vanishes at the minimum. So
//! nothing is lost if each stays on the right side of its tangent, as in a convex problem.

use exbox_verify::{
    Certificate, Function, Interval, Node, NodeId,
    search::{Line, Plane, Prover, Theory},
};
use rustc_hash::FxHashMap;

use super::{Curve, Hull, Request, Surface, Touch};
use crate::{
    certificate::significant,
    model::{Tape, Whole, derivatives},
};

/// The whole expressions together may lie below their tangents by this share of the gap.
const SLACK: f64 = 0.1;
/// A weight that has shrunk to this share has cancelled.
const CANCELLED: f64 = 1e-12;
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
    /// The negative weight of the square of each variable that keeps it.
    curvatures: FxHashMap<NodeId, f64>,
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

    /// Replaces all terms of a whole expression, if they lie on the right side of their tangent but for the slack.
    fn replace_whole(&mut self, hull: &mut Hull, slack: f64) -> Option<()> {
        let Whole { terms, along } = &hull.whole;
        // The terms of a perspective are homogeneous only in their own proportions.
        let weight = |(t, own): &(NodeId, f64)| match along.len() {
            1 => -self.weights[*t],
            _ => -self.weights[terms[0].0] * own / terms[0].1,
        };
        let weights: Vec<_> = terms.iter().map(weight).collect();
        if weights.iter().all(|w| *w == 0.0) {
            return None;
        }
        let scale = hull.whole.along.get(1).map_or(1.0, |y| self.at[*y]);
        let at = self.at[hull.whole.along[0]] / scale;
        let slack = slack / scale;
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
        // What a sum of several weights leaves of a term is rounding.
        for ((t, _), weight) in hull.whole.terms.iter().zip(weights) {
            if self.weights[*t].abs() <= CANCELLED * weight.abs() {
                self.weights[*t] = 0.0;
            }
        }
        Some(())
    }

    /// Replaces the node of a surface, if it curves the right way.
    fn replace_surface(&mut self, surface: &Surface) -> Option<()> {
        let t = surface.node;
        let Touch { plane, least, .. } = surface.touch(self.theory, self.values, |a| Some(self.at[a]))?;
        let own: f64 = plane.terms.iter().filter(|term| term.0 == t).map(|term| term.1).sum();
        let multiple = Some(-self.weights[t] / own).filter(|multiple| multiple.is_finite() && *multiple > 0.0)?;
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

    /// Leaves the square of an unbounded variable in the certificate, where it absorbs what is left of the gradient. The
    /// checker finds the maximum of those two terms.
    fn keep_square(&mut self, t: NodeId, x: NodeId) {
        self.weights[x] += 2.0 * self.weights[t] * self.at[x];
        self.curvatures.insert(x, self.weights[t]);
    }

    /// What a variable adds to the peak.
    fn excess_of_variable(&self, x: NodeId) -> f64 {
        let weight = self.weights[x];
        match self.curvatures.get(&x) {
            Some(curvature) => weight * weight / (-4.0 * curvature),
            None => excess(-weight, self.at[x], ends(self.values[x])),
        }
    }

    /// `None` if a node has no tangent.
    fn replace(&mut self, t: NodeId, surface: Option<&Surface>) -> Option<()> {
        let weight = self.weights[t];
        if weight == 0.0 || surface.and_then(|surface| self.replace_surface(surface)).is_some() {
            return Some(());
        }
        let is_unbounded = |x: NodeId| self.theory.nodes()[x] == Node::Variable && !self.values[x].is_common_interval();
        match self.theory.nodes()[t] {
            Node::Sum(_, ref terms) => terms.iter().for_each(|(a, w)| self.weights[*a] += weight * w.mid()),
            Node::Variable => self.peak += self.excess_of_variable(t),
            Node::Apply(Function::Power(2), x) if weight < 0.0 && is_unbounded(x) => self.keep_square(t, x),
            Node::Apply(function, a) => self.replace_function(t, function, a)?,
            _ => return None,
        }
        Some(())
    }
}

/// The certificate of these weighted nodes at a point, if it promises to exclude the box. Its lines are then recorded with `prover`.
pub(crate) fn tangent_certificate(
    theory: &Theory,
    prover: &mut Prover,
    weights: &[(NodeId, f64)],
    point: &[f64],
    hulls: &mut [Hull],
    surfaces: &[Surface],
) -> Option<Certificate> {
    let values = prover.knowledge().values();
    let mut tape = Tape::of(theory);
    if !tape.evaluate(point) {
        return None;
    }
    let at = tape.values();
    let excess_of = |(t, y): &(NodeId, f64)| excess(*y, at[*t], ends(values[*t]));
    let mut certificate = Certificate::default();
    certificate.nodes = weights.to_vec();

    let mut sweep = Sweep {
        theory,
        values,
        at,
        weights: vec![0.0; at.len()],
        tangents: Vec::new(),
        curvatures: FxHashMap::default(),
        peak: certificate.nodes.iter().map(excess_of).sum(),
    };
    for (t, y) in &certificate.nodes {
        sweep.weights[*t] += y;
    }
    let slack = -SLACK * sweep.peak / hulls.len() as f64;
    // A perspective goes before the other wholes that share its last term.
    let mut hulls = Vec::from_iter(hulls);
    hulls.sort_by_key(|hull| (hull.whole.nodes().max(), hull.whole.along.len()));
    let by_node: FxHashMap<_, _> = surfaces.iter().map(|surface| (surface.node, surface)).collect();
    for t in (0..at.len()).rev() {
        let surface = by_node.get(&t).copied();
        while let Some(hull) = hulls.pop_if(|hull| hull.whole.nodes().max() == Some(t)) {
            if surface.is_none() {
                sweep.replace_whole(hull, slack);
            }
        }
        sweep.replace(t, surface)?;
        // No later tangent lowers the peak.
        if sweep.peak >= 0.0 || sweep.peak.is_nan() {
            return None;
        }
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
