//! The nodes and rows that are convex or concave in several nodes together, although their single operations are not, and
//! the planes that touch them.

use std::collections::BTreeSet;

use exbox_verify::{
    Interval, Node, NodeId,
    search::{Bend, Cone, Convex, LogSum, Plane, Shape, Theory},
};

use super::cone::touching_plane;
use crate::model::derivatives;

/// The counted work of a plane: of each term of a cone, and of each operation of any other surface.
const TERM_WORK: u64 = 60;
const OPERATION_WORK: u64 = 1_000;
/// The counted work of looking at a node for a surface.
pub(crate) const LOOK_WORK: u64 = 200;
/// The shares of a logarithm of exponentials are multiples of this, so that they add up without rounding.
const GRAIN: f64 = 1.0 / (1_u64 << 44) as f64;
/// A root has no tangent at 0, so a leaf of one sign keeps away from there by this share of the largest leaf.
const LEAST_LEAF: f64 = 1e-7;

enum Kind {
    Cone,
    LogSum(LogSum),
    Convex(Convex, Bend),
}

pub(crate) struct Surface {
    pub node: NodeId,
    kind: Kind,
    /// The counted work of one plane.
    pub work: u64,
}

/// A plane that is at least `least` wherever these nodes lie within these intervals.
pub(crate) struct Touch {
    pub plane: Plane,
    pub least: f64,
    pub needs: Vec<(NodeId, Interval)>,
}

/// The shape of each node, where all that tell no more than a leaf are leaves.
struct Shapes<'a> {
    nodes: &'a [Node<Interval>],
    values: &'a [Interval],
    shapes: Vec<Shape>,
    /// The way that each node curves as a function of the leaves below it.
    bends: Vec<Option<Bend>>,
}

impl<'a> Shapes<'a> {
    fn new(nodes: &'a [Node<Interval>], values: &'a [Interval]) -> Self {
        let mut shapes: Vec<Shape> = Vec::with_capacity(nodes.len());
        let mut bends = Vec::with_capacity(nodes.len());
        let mut is_operand = vec![false; nodes.len()];
        nodes.iter().flat_map(Node::operands).for_each(|a| is_operand[a] = true);
        for (t, side) in values[..nodes.len()].iter().enumerate() {
            // The shape of a sum matters only to its readers, and that of a quadratic takes a factorisation.
            let matters = is_operand[t] || !matches!(nodes[t], Node::Sum(..));
            shapes.push(if matters {
                Shape::of(nodes, t, &shapes)
            } else {
                Shape::default()
            });
            let curves = |bend: &Bend| Shape::node_bends(nodes, t, &shapes, *bend);
            bends.push([Bend::Convex, Bend::Concave].into_iter().find(curves));
            if !shapes[t].tells_more_than_a_leaf() {
                shapes[t] = Shape::of_leaf(*side);
            }
        }
        Self {
            nodes,
            values,
            shapes,
            bends,
        }
    }

    /// Whether the tangents of a node's own operation and those of its operands make up its tangent planes.
    fn is_plain(&self, t: NodeId, bend: Bend) -> bool {
        match self.nodes[t] {
            Node::Sum(..) => true,
            Node::Apply(function, a) => {
                let side = self.values[a];
                let inside = side.mid().clamp(-1.0, 1.0).clamp(side.inf(), side.sup());
                let [_, slope, curvature] = derivatives(function, if inside == 0.0 { 1.0 } else { inside });
                let is_convex = bend == Bend::Convex;
                let needed = if (slope > 0.0) == is_convex {
                    Bend::Convex
                } else {
                    Bend::Concave
                };
                (curvature > 0.0) == is_convex && self.shapes[a].bends(needed)
            }
            _ => false,
        }
    }

    /// The leaves below a node, and the number of operands on the way to them.
    fn leaves(&self, t: NodeId) -> (Vec<NodeId>, usize) {
        let mut pending = BTreeSet::from_iter(self.nodes[t].operands());
        let mut operands = pending.len();
        let mut leaves = Vec::new();
        while let Some(a) = pending.pop_last() {
            if self.shapes[a].is_leaf() {
                leaves.push(a);
            } else {
                operands += self.nodes[a].operands().count();
                pending.extend(self.nodes[a].operands());
            }
        }
        (leaves, operands)
    }

    fn surface(&self, theory: &Theory, t: NodeId) -> Option<Surface> {
        let surface = |kind: Kind, work: u64| Some(Surface { node: t, kind, work });
        if let Some(cone) = Cone::of(theory, t, self.values).filter(|cone| !cone.squares.is_empty()) {
            return surface(Kind::Cone, TERM_WORK * cone.nodes().count() as u64);
        }
        if let Some(sum) = LogSum::of(theory, t) {
            let work = OPERATION_WORK * sum.terms.len() as u64;
            return surface(Kind::LogSum(sum), work);
        }
        let bend = self.bends[t].filter(|bend| !self.is_plain(t, *bend))?;
        // A function of one leaf has a hull.
        let (leaves, operands) = Some(self.leaves(t)).filter(|(leaves, _)| leaves.len() > 1)?;
        let convex = Convex::new(theory, t, &leaves)?;
        surface(Kind::Convex(convex, bend), OPERATION_WORK * operands as u64)
    }
}

impl Surface {
    /// Those of the problem in the box where the nodes have these `values`. None is only a part of another.
    pub fn all(theory: &Theory, values: &[Interval]) -> Vec<Self> {
        let problem = &theory.statement().problem;
        let nodes = &theory.nodes()[..problem.nodes().len()];
        if values.iter().any(|side| side.is_empty()) {
            return Vec::new();
        }
        let shapes = Shapes::new(nodes, values);
        let mut is_read = vec![false; nodes.len()];
        let rows = problem.rows().iter().map(|row| row.node);
        for t in rows.chain(problem.objective().map(|objective| objective.node)) {
            is_read[t] = true;
        }
        let mut surfaces = Vec::new();
        for t in (0..nodes.len()).rev() {
            if !is_read[t] {
                continue;
            }
            let surface = shapes.surface(theory, t);
            match surface.as_ref().map(|surface| &surface.kind) {
                Some(Kind::Convex(convex, _)) => convex.leaves().iter().for_each(|a| is_read[*a] = true),
                _ => nodes[t].operands().for_each(|a| is_read[a] = true),
            }
            surfaces.extend(surface);
        }
        surfaces.reverse();
        surfaces
    }

    /// The plane that touches next to a point, where `at` gives the value of each node that it needs.
    pub fn touch(&self, theory: &Theory, values: &[Interval], at: impl Fn(NodeId) -> Option<f64>) -> Option<Touch> {
        let t = self.node;
        let (plane, needed) = match &self.kind {
            Kind::Cone => {
                let cone = Cone::of(theory, t, values)?;
                let needed = cone.factors.into_iter().chain([t]).collect();
                (touching_plane(t, &cone, at)?, needed)
            }
            Kind::LogSum(sum) => (plane_of_shares(t, sum, at)?, Vec::new()),
            Kind::Convex(convex, bend) => (tangent_plane(t, convex, *bend, values, at)?, convex.leaves().to_vec()),
        };
        let least = Some(plane.range(theory, values).ok()?.inf()).filter(|least| least.is_finite())?;
        let needs = needed.into_iter().map(|a| (a, values[a])).collect();
        Some(Touch { plane, least, needs })
    }
}

/// The slopes of `ln(c + Σ w exp u)` are the shares that the terms have in the sum.
fn plane_of_shares(t: NodeId, sum: &LogSum, at: impl Fn(NodeId) -> Option<f64>) -> Option<Plane> {
    let logarithm = |(u, w): &(NodeId, Interval)| Some(at(*u)? + w.mid().ln());
    let mut logarithms: Vec<f64> = sum.terms.iter().map(logarithm).collect::<Option<_>>()?;
    logarithms.push(sum.constant.mid().ln());
    let largest = (0..logarithms.len()).max_by(|a, b| logarithms[*a].total_cmp(&logarithms[*b]))?;
    let sizes: Vec<_> = logarithms.iter().map(|x| (x - logarithms[largest]).exp()).collect();
    let total: f64 = sizes.iter().sum();
    let mut shares: Vec<_> = sizes.iter().map(|x| (x / total / GRAIN).round() * GRAIN).collect();
    shares[largest] += 1.0 - shares.iter().sum::<f64>();
    let mut plane = Plane::default();
    plane.cone = Some(t);
    plane.terms = vec![(t, 1.0)];
    let slopes = sum.terms.iter().zip(shares).map(|((u, _), share)| (*u, -share));
    plane.terms.extend(slopes);
    Some(plane)
}

fn tangent_plane(
    t: NodeId,
    convex: &Convex,
    bend: Bend,
    values: &[Interval],
    at: impl Fn(NodeId) -> Option<f64>,
) -> Option<Plane> {
    let leaves = convex.leaves();
    let mut point: Vec<f64> = leaves
        .iter()
        .map(|a| at(*a).filter(|x| x.is_finite()))
        .collect::<Option<_>>()?;
    let least = LEAST_LEAF * point.iter().fold(LEAST_LEAF, |largest, x| x.abs().max(largest));
    for (x, leaf) in point.iter_mut().zip(leaves) {
        if values[*leaf].inf() >= 0.0 && *x <= 0.0 {
            *x = least;
        } else if values[*leaf].sup() <= 0.0 && *x >= 0.0 {
            *x = -least;
        }
    }
    let weight = if bend == Bend::Convex { 1.0 } else { -1.0 };
    let (_, gradient) = convex.tangent(&point)?;
    let mut plane = Plane::default();
    plane.terms = vec![(t, weight)];
    for (leaf, rate) in leaves.iter().zip(gradient) {
        let rate = if bend == Bend::Convex { rate } else { -rate };
        // Towards an unbounded end, the rounding error must not lower the plane's bound.
        let slope = match values[*leaf] {
            side if side.sup().is_infinite() => rate.inf(),
            side if side.inf().is_infinite() => rate.sup(),
            _ => rate.mid(),
        };
        plane.terms.push((*leaf, -slope));
    }
    plane.at = point;
    Some(plane)
}
