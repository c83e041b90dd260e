//! The rule *bowl*: tangents all around its minimum keep a convex sum above its bound, although its variables have none.
//!
//! One tangent cannot do that. Rounding leaves it a slope, down which an unbounded variable would escape.
//!
//! **Theorem.** Let `L` be convex, and let `L ≤ c` at each feasible point. Take a centre `m` and some variables, and for each
//! of those and each sign a point `z` with `g = ∇L(z)`. Let `±g_i ≥ Σ |g_j|` for that variable `i` and the others `j`
//! among them. If each tangent `L(z) + g · (x − z)` is above `c` wherever those variables are at `m`, no point is feasible.
//!
//! *Proof.* At a feasible `x`, let `±(x_i − m_i)` be the largest distance from `m` among those variables. Then their part of
//! `g · (x − m)` is not negative, so that tangent is above `c` at `x`, and so is `L`. ∎

use inari::Interval;
use serde::{Deserialize, Serialize};

use super::{Bend, Shape, convex::linearised};
use crate::{Enclosure, Error, Excerpt, Node, NodeId, Theory, require, size, work};

/// A convex sum, and the points of its tangents.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Bowl {
    /// The nodes of `L`, with their weights.
    pub nodes: Vec<(NodeId, f64)>,
    /// `m`, with a coordinate for each of the problem's variables.
    pub centre: Vec<f64>,
    /// The chosen variables, ascending.
    pub variables: Vec<NodeId>,
    /// For each of those, a move of them all. Its two points are the centre plus and minus that move, as doubles.
    pub moves: Vec<Vec<f64>>,
}

impl Bowl {
    /// Fails unless it shows that no point is feasible where the nodes have these `values`.
    pub fn refutes(&self, theory: &Theory, values: &[Interval]) -> Result<(), Error> {
        self.admit(theory, values)?;
        let sum = Sum::new(theory, &self.nodes, values)?;
        let mut sides = sum.sides.clone();
        for (chosen, step) in self.moves.iter().enumerate() {
            for sign in [1.0, -1.0] {
                let mut point = self.centre.clone();
                for (i, d) in self.variables.iter().zip(step) {
                    point[*i] += sign * d;
                }
                require(point.iter().all(|x| x.is_finite()), "a number is not finite")?;
                let tangent = linearised(&sum.nodes, &point);
                work::afford(0)?;
                let (at, gradient) =
                    tangent.ok_or_else(|| Error::rejected("bowl: the sum is not smooth at a point"))?;
                require(
                    self.points_along(chosen, sign, &gradient),
                    "bowl: a gradient leans too far",
                )?;
                let least = at[at.len() - 1] + self.change(&point, &gradient, values);
                require(
                    (least - sum.bound).is_positive(),
                    "bowl: a tangent is not above the bound",
                )?;
                for (side, value) in sides.iter_mut().zip(at) {
                    *side = side.convex_hull(value);
                }
            }
        }
        let is_convex = is_convex(&sum.nodes, &sides);
        work::afford(0)?;
        require(is_convex, "bowl: the sum is not known to be convex")
    }

    fn admit(&self, theory: &Theory, values: &[Interval]) -> Result<(), Error> {
        let n = theory.bounds().len();
        require(
            values.len() == theory.nodes().len() && self.nodes.iter().all(|term| term.0 < values.len()),
            "no such node",
        )?;
        require(
            self.variables.is_sorted_by(|a, b| a < b) && self.variables.last().is_some_and(|i| *i < n),
            "bowl: it needs some variables, in ascending order",
        )?;
        let count = self.variables.len();
        require(
            self.centre.len() == n && self.moves.len() == count && self.moves.iter().all(|step| step.len() == count),
            "bowl: the centre or a move has the wrong length",
        )?;
        let mut numbers = self.nodes.iter().map(|term| &term.1).chain(&self.centre);
        require(numbers.all(|x| x.is_finite()), "a number is not finite")
    }

    /// Whether `sign` times the slope in one of the variables outweighs the slopes in the others.
    fn points_along(&self, chosen: usize, sign: f64, gradient: &[Interval]) -> bool {
        let mut lead = Interval::point(0.0);
        for (position, i) in self.variables.iter().enumerate() {
            if position == chosen {
                lead += Interval::point(sign) * gradient[*i];
            } else {
                lead -= gradient[*i].abs();
            }
        }
        lead.is_non_negative()
    }

    /// Encloses `g · (x − z)` where the chosen variables are at the centre, and the others anywhere in the box.
    fn change(&self, point: &[f64], gradient: &[Interval], values: &[Interval]) -> Interval {
        let mut change = Interval::point(0.0);
        for (i, z) in point.iter().enumerate() {
            let is_chosen = self.variables.binary_search(&i).is_ok();
            let x = if is_chosen {
                Interval::point(self.centre[i])
            } else {
                values[i]
            };
            change += gradient[i] * (x - Interval::point(*z));
        }
        change
    }
}

/// `L` as a function of the variables.
struct Sum {
    /// The variables come first, and `L` last.
    nodes: Vec<Node<Interval>>,
    /// The interval of each of those at the feasible points.
    sides: Vec<Interval>,
    /// That of `L`.
    bound: Interval,
}

impl Sum {
    fn new(theory: &Theory, terms: &[(NodeId, f64)], values: &[Interval]) -> Result<Self, Error> {
        let variables = Vec::from_iter(0..theory.bounds().len());
        work::afford(50 * (variables.len() + terms.len()))?;
        let roots = Vec::from_iter(terms.iter().map(|term| term.0));
        let excerpt = Excerpt::new(theory.nodes(), &roots, &variables);
        work::afford(0)?;
        let Excerpt {
            mut nodes,
            roots,
            sources,
        } = excerpt.ok_or_else(|| Error::rejected("no such node"))?;
        let mut sides = Vec::from_iter(sources.iter().map(|t| values[*t]));
        let terms = Vec::from_iter(roots.into_iter().zip(terms.iter().map(|term| Interval::point(term.1))));
        let bound = terms
            .iter()
            .fold(Interval::point(0.0), |sum, (t, y)| sum + *y * sides[*t]);
        nodes.push(Node::Sum(Interval::point(0.0), terms));
        sides.push(bound);
        Ok(Self { nodes, sides, bound })
    }
}

/// Whether the last node is convex in the variables, where each node that is affine in them lies within its side.
fn is_convex(nodes: &[Node<Interval>], sides: &[Interval]) -> bool {
    work::spend(50 * size(nodes));
    let mut shapes: Vec<Shape> = Vec::with_capacity(nodes.len());
    for (t, node) in nodes.iter().enumerate() {
        let is_affine = matches!(node, Node::Variable | Node::Sum(..)) && node.operands().all(|a| shapes[a].is_leaf());
        shapes.push(if is_affine {
            Shape::of_leaf(sides[t])
        } else {
            Shape::of(nodes, t, &shapes)
        });
    }
    let mut weights = vec![Interval::point(0.0); nodes.len()];
    weights[nodes.len() - 1] = Interval::point(1.0);
    for (t, node) in nodes.iter().enumerate().rev() {
        let weight = weights[t];
        let is_convex = weight.is_non_negative() && Shape::node_bends(nodes, t, &shapes, Bend::Convex)
            || (-weight).is_non_negative() && Shape::node_bends(nodes, t, &shapes, Bend::Concave);
        match node {
            _ if is_convex || weight.is_zero() || shapes[t].is_leaf() => {}
            Node::Sum(_, terms) => terms.iter().for_each(|(a, w)| weights[*a] += weight * *w),
            _ => return false,
        }
    }
    true
}
