//! The rule *convex*: the tangent plane of a node that is convex or concave in several others, such as `ln(exp x + exp y)`.
//!
//! **Theorem.** Let `f` be convex inside a box `X`, and smooth around a point `z` of `X`. Then `f(x) ≥ f(z) + ∇f(z) · (x − z)`
//! at each `x` of `X` where `f` has a value.
//!
//! *Proof.* A convex function lies above its tangents. That carries over to the faces of the box, since each operation that
//! has a [shape](super::shape) is continuous where it has a value. ∎

use inari::Interval;

use super::{Bend, Shape};
use crate::{Enclosure, Excerpt, Node, NodeId, Theory, curvatures, rates, size, span, value, work};

/// The units of work for the value and the derivatives of one operation.
const PER_OPERATION: usize = 400;

/// Encloses each node and the gradient of the last at a finite point of the first ones, if all are smooth around it.
pub(super) fn linearised(nodes: &[Node<Interval>], point: &[f64]) -> Option<(Vec<Interval>, Vec<Interval>)> {
    if !work::spend(PER_OPERATION * size(nodes)) {
        return None;
    }
    let mut values: Vec<_> = point.iter().map(|x| Interval::point(*x)).collect();
    for node in &nodes[point.len()..] {
        curvatures(node, &values)?;
        values.push(value(node, |a| &values[a]));
    }
    let last = nodes.len() - 1;
    let mut gradient = vec![Interval::point(0.0); nodes.len()];
    gradient[last] = Interval::point(1.0);
    for t in (point.len()..=last).rev() {
        for (a, rate) in rates(&nodes[t], &values)? {
            gradient[a] = gradient[a] + gradient[t] * rate;
        }
    }
    gradient.truncate(point.len());
    let is_finite = gradient.iter().chain([&values[last]]).all(|x| x.is_common_interval());
    is_finite.then_some((values, gradient))
}

/// A node as a function of some leaves.
#[derive(Clone, Debug)]
pub struct Convex {
    leaves: Vec<NodeId>,
    /// The leaves come first, and the node itself last.
    nodes: Vec<Node<Interval>>,
}

impl Convex {
    /// `None` if node `t` is one of the leaves, or reads a variable other than through them. All must be nodes of the theory.
    pub fn new(theory: &Theory, t: NodeId, leaves: &[NodeId]) -> Option<Self> {
        let Excerpt { nodes, .. } = Excerpt::new(theory.nodes(), &[t], leaves)?;
        (nodes.len() > leaves.len()).then(|| Self {
            leaves: leaves.to_vec(),
            nodes,
        })
    }

    /// The leaves, in order.
    pub fn leaves(&self) -> &[NodeId] {
        &self.leaves
    }

    /// Whether the function curves that way inside this box of the leaves.
    pub fn bends(&self, bend: Bend, sides: &[Interval]) -> bool {
        let mut shapes: Vec<_> = sides.iter().map(|side| Shape::of_leaf(*side)).collect();
        for t in sides.len()..self.nodes.len() {
            shapes.push(Shape::of(&self.nodes, t, &shapes));
        }
        Shape::node_bends(&self.nodes, self.nodes.len() - 1, &shapes, bend)
    }

    /// Encloses the value and the gradient at a finite point, if the function is smooth around it.
    pub fn tangent(&self, point: &[f64]) -> Option<(Interval, Vec<Interval>)> {
        let (values, gradient) = linearised(&self.nodes, point)?;
        Some((*values.last()?, gradient))
    }

    /// Encloses `weight` times the function, plus the leaves times `slopes`, by the tangent at a finite point. The
    /// theory's nodes have these `values`. There is one slope and one coordinate for each leaf.
    pub(super) fn range(&self, weight: f64, slopes: &[f64], point: &[f64], values: &[Interval]) -> Interval {
        let widened = |(leaf, z): (&NodeId, &f64)| values[*leaf].convex_hull(Interval::point(*z));
        let sides: Vec<_> = self.leaves.iter().zip(point).map(widened).collect();
        let bend = if weight > 0.0 { Bend::Convex } else { Bend::Concave };
        let Some((height, gradient)) = self.tangent(point).filter(|_| self.bends(bend, &sides)) else {
            return Interval::ENTIRE;
        };
        let weight = Interval::point(weight);
        let mut least = weight * height;
        for (k, side) in sides.iter().enumerate() {
            let (slope, z) = (Interval::point(slopes[k]), Interval::point(point[k]));
            least += slope * z + (weight * gradient[k] + slope) * (*side - z);
        }
        span(least.inf(), f64::INFINITY)
    }
}
