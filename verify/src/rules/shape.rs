//! How a node curves, by power means.
//!
//! Let `M_α(a, b) = (λ a^α + (1 − λ) b^α)^(1/α)`, which is the geometric mean for `α = 0` and grows with `α`. A function `f ≥ 0`
//! is *convex of order α* if `f(λ x + (1 − λ) y) ≤ M_α(f(x), f(y))`, and *concave of order α* if it is at least that.
//! The order 1 is plain convexity or concavity, and the order 0 is that of `ln f`.
//!
//! **Theorem.** Within a box of the leaves, the size of a node has these orders:
//!
//! | Node | Convex of order | Concave of order |
//! |---|---|---|
//! | a leaf of one sign | 1 | 1 |
//! | an even power `k` of any leaf | `1 / k` | |
//! | a definite quadratic in leaves | `1 / 2` | |
//! | `exp f` | 0, if `f` is convex | 0, if `f` is concave |
//! | `f^k` with `k > 0` | `α / k` | `α / k` |
//! | `1 / f` | `−α`, if `f` is concave of order `α` | `−α`, if `f` is convex of order `α ≤ 0` |
//! | `f g` | `α β / (α + β)`, if `α + β < 0` | `α β / (α + β)` |
//! | a sum whose terms have one sign | the largest `α`, if that is at most 1 | the least `α`, if that is at least 1 |
//!
//! A product of two orders 0 has the order 0. A node that is concave of any order, or convex of an order `α ≤ 0`, is not 0
//! inside the box, so each node with an order has a value there.
//!
//! *Proof.* The root of the size of such a quadratic is a norm of an affine function. `M_α(a, b)^k = M_{α/k}(a^k, b^k)` for each `k ≠ 0`. The
//! product is Hölder's inequality, and the sum Minkowski's. By induction, no concave order is negative, and a convex order
//! `α ≤ 0` rests only on others of that kind and on concave ones. All those begin with `exp` or with a leaf of one sign. ∎

use inari::Interval;
use rug::Rational;

use super::definite::is_definite;
use crate::{Enclosure, Function, Node, NodeId, words, work};

/// The units of work for one operand.
const PER_OPERAND: usize = 600;
/// A longer order counts as none.
const MAX_WORDS: usize = 8;

/// The orders of a node's size, where it has them.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    is_leaf: bool,
    /// Whether the node is the negative of its size. It means nothing for a node that has no order.
    is_negative: bool,
    convex: Option<Rational>,
    concave: Option<Rational>,
}

/// Which way a function curves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Bend {
    Convex,
    Concave,
}

/// The order of a product.
fn joint(a: &Rational, b: &Rational) -> Rational {
    if a.is_zero() {
        return Rational::new();
    }
    Rational::from(a * b) / Rational::from(a + b)
}

impl Shape {
    /// The shape of a leaf with this interval.
    pub fn of_leaf(side: Interval) -> Self {
        let is_positive = side.inf() >= 0.0 && side.sup() > 0.0;
        let is_negative = side.sup() <= 0.0 && side.inf() < 0.0;
        let order = (is_positive || is_negative).then(|| Rational::from(1));
        Self {
            is_leaf: true,
            is_negative,
            convex: order.clone(),
            concave: order,
        }
    }

    /// The shape of node `t`, from the `shapes` of the nodes before it. It has no order after a stop.
    pub fn of(nodes: &[Node<Interval>], t: NodeId, shapes: &[Self]) -> Self {
        if !work::spend(PER_OPERAND * nodes[t].operands().count()) {
            return Self::default();
        }
        let mut shape = match nodes[t] {
            Node::Sum(offset, ref terms) => {
                let is_definite =
                    |sign: &f64| is_definite(Interval::point(*sign), nodes, offset, terms, |a| shapes[a].is_leaf);
                match [1.0, -1.0].into_iter().find(is_definite) {
                    Some(sign) => Self {
                        is_negative: sign < 0.0,
                        ..Self::convex_of_order((1, 2).into())
                    },
                    None => Self::of_sum(offset, terms, shapes),
                }
            }
            Node::Product(a, b) => shapes[a].times(&shapes[b]),
            Node::Quotient(a, b) => shapes[a].times(&shapes[b].reciprocal()),
            Node::Apply(function, a) => shapes[a].under(function),
            _ => Self::default(),
        };
        shape.convex = shape.convex.filter(|order| words(order) <= MAX_WORDS);
        shape.concave = shape.concave.filter(|order| words(order) <= MAX_WORDS);
        shape
    }

    fn convex_of_order(order: Rational) -> Self {
        Self {
            convex: Some(order),
            ..Self::default()
        }
    }

    /// Whether this is the shape of a leaf.
    pub fn is_leaf(&self) -> bool {
        self.is_leaf
    }

    /// Whether the node itself curves that way.
    pub fn bends(&self, bend: Bend) -> bool {
        if self.is_leaf {
            true
        } else if (bend == Bend::Convex) != self.is_negative {
            self.convex.as_ref().is_some_and(|order| *order <= 1)
        } else {
            self.concave.as_ref().is_some_and(|order| *order >= 1)
        }
    }

    /// The same for node `t` with these `shapes` up to its own. It may also be a logarithm, which has no shape.
    pub fn node_bends(nodes: &[Node<Interval>], t: NodeId, shapes: &[Self], bend: Bend) -> bool {
        let Node::Apply(Function::Ln, a) = nodes[t] else {
            return shapes[t].bends(bend);
        };
        let size_bends = match bend {
            Bend::Convex => shapes[a].convex.as_ref().is_some_and(|order| *order <= 0),
            Bend::Concave => shapes[a].concave.is_some(),
        };
        size_bends && !shapes[a].is_negative
    }

    /// Whether it has an order other than 1. If not, the node serves its readers as well as a leaf.
    pub fn tells_more_than_a_leaf(&self) -> bool {
        self.convex.iter().chain(&self.concave).any(|order| *order != 1)
    }

    fn under(&self, function: Function) -> Self {
        match function {
            Function::Exp => Self {
                convex: self.bends(Bend::Convex).then(Rational::new),
                concave: self.bends(Bend::Concave).then(Rational::new),
                ..Self::default()
            },
            Function::Power(k @ 2..) if k % 2 == 0 && self.is_leaf && self.convex.is_none() => {
                Self::convex_of_order((1, k).into())
            }
            Function::Power(k) if k != 0 => Self {
                is_negative: self.is_negative && k % 2 != 0,
                ..self.to_the(k.into())
            },
            Function::Fractional(p, q) if !self.is_negative => self.to_the((p, q).into()),
            Function::Sqrt if !self.is_negative => self.to_the((1, 2).into()),
            _ => Self::default(),
        }
    }

    /// The shape of a power of the node's size. The exponent is not 0.
    fn to_the(&self, exponent: Rational) -> Self {
        if exponent < 0 {
            return self.reciprocal().to_the(-exponent);
        }
        Self {
            convex: self.convex.clone().map(|order| order / &exponent),
            concave: self.concave.clone().map(|order| order / &exponent),
            ..Self::default()
        }
    }

    fn reciprocal(&self) -> Self {
        Self {
            is_leaf: false,
            is_negative: self.is_negative,
            convex: self.concave.clone().map(|order| -order),
            concave: self.convex.clone().filter(|order| *order <= 0).map(|order| -order),
        }
    }

    fn times(&self, other: &Self) -> Self {
        let has_convex_product = |(a, b): &(&Rational, &Rational)| Rational::from(*a + *b) < 0 || **a == 0 && **b == 0;
        let convex = self.convex.as_ref().zip(other.convex.as_ref());
        let concave = self.concave.as_ref().zip(other.concave.as_ref());
        Self {
            is_leaf: false,
            is_negative: self.is_negative != other.is_negative,
            convex: convex.filter(has_convex_product).map(|(a, b)| joint(a, b)),
            concave: concave.map(|(a, b)| joint(a, b)),
        }
    }

    fn of_sum(offset: Interval, terms: &[(NodeId, Interval)], shapes: &[Self]) -> Self {
        let Some((first, weight)) = terms.first() else {
            return Self::default();
        };
        let is_negative = shapes[*first].is_negative != weight.is_negative();
        let signed = |x: Interval, flips: bool| if flips { -x } else { x };
        let agrees = |(a, w): &(NodeId, Interval)| signed(*w, shapes[*a].is_negative != is_negative).is_positive();
        if !(terms.iter().all(agrees) && signed(offset, is_negative).is_non_negative()) {
            return Self::default();
        }
        // A missing order sorts first.
        let convex = || terms.iter().map(|(a, _)| shapes[*a].convex.clone());
        let largest = convex().min().flatten().and(convex().max().flatten());
        let least = terms.iter().map(|(a, _)| shapes[*a].concave.clone()).min().flatten();
        let is_multiple = terms.len() == 1 && offset.is_zero();
        Self {
            is_leaf: false,
            is_negative,
            convex: largest.filter(|order| *order <= 1 || is_multiple),
            concave: least.filter(|order| *order >= 1 || is_multiple),
        }
    }
}
