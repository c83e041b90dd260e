//! The rule *cone*: the tangent planes of a norm, of a square over a linear term, and of a geometric mean.
//!
//! **Theorem.** Let `c + Σ w u² ≤ k y z`, where `c`, `y` and `z` are not negative and `k` and each `w` are positive.
//! Let `p` and `q` not be negative, and let `d = 4 p q / k − Σ s² / w` not be. Then `p y + q z + Σ s u ≥ √(c d)`.
//!
//! *Proof.* `p y + q z ≥ 2 √(p q y z) ≥ √(4 p q / k) √(c + Σ w u²)`. The first root is the length of the vector
//! `(√d, s / √w)`, and the second that of `(√c, −√w u)`. By Cauchy and Schwarz their product is at least `√(c d) − Σ s u`. ∎

use inari::Interval;

use crate::{Enclosure, Function, Node, NodeId, Theory, span, work};

/// The inequality `c + Σ w u² ≤ k y z`, which holds with `y ≥ 0` and `z ≥ 0`.
#[derive(Clone, Debug)]
pub struct Cone {
    /// `c`.
    pub constant: Interval,
    /// Each `u` with its `w`.
    pub squares: Vec<(NodeId, Interval)>,
    /// `y` and `z`.
    pub factors: [NodeId; 2],
    /// `k`.
    pub weight: Interval,
}

/// The two factors of a product or a square.
fn factors(node: &Node<Interval>) -> Option<[NodeId; 2]> {
    match *node {
        Node::Product(a, b) => Some([a, b]),
        Node::Apply(Function::Power(2), a) => Some([a, a]),
        _ => None,
    }
}

/// A node as a constant and weighted nodes.
fn as_sum(theory: &Theory, t: NodeId) -> (Interval, Vec<(NodeId, Interval)>) {
    match &theory.nodes()[t] {
        Node::Sum(constant, terms) => (*constant, terms.clone()),
        _ => (Interval::point(0.0), vec![(t, Interval::point(1.0))]),
    }
}

impl Cone {
    /// The cone that node `t` states, at the points where the nodes have these `values`.
    pub fn of(theory: &Theory, t: NodeId, values: &[Interval]) -> Option<Self> {
        let one = Interval::point(1.0);
        let cone = match *theory.nodes().get(t)? {
            // For v = √a, both a ≤ v v and v² ≤ a.
            Node::Apply(Function::Sqrt, a) => {
                Self::below(theory, as_sum(theory, a), [t, t], one).or_else(|| Self::of_mean(theory, t, a))
            }
            // For v = a / b, a ≤ v b.
            Node::Quotient(a, b) => Self::below(theory, as_sum(theory, a), [t, b], one),
            Node::Sum(..) => [1.0, -1.0]
                .into_iter()
                .find_map(|sign| Self::of_row(theory, t, Interval::point(sign), values)),
            _ => None,
        }?;
        work::spend(50 * cone.squares.len());
        let is_regular = cone.weight.is_positive()
            && cone.constant.is_non_negative()
            && cone.squares.iter().all(|(_, w)| w.is_positive());
        let has_signs = cone.factors.iter().all(|a| values[*a].is_non_negative());
        (is_regular && has_signs).then_some(cone)
    }

    /// The inequality that a sum is at most `weight` times the product of two nodes, if its terms are squares.
    fn below(
        theory: &Theory,
        (constant, terms): (Interval, Vec<(NodeId, Interval)>),
        product: [NodeId; 2],
        weight: Interval,
    ) -> Option<Self> {
        let square = |(a, w): (NodeId, Interval)| match factors(&theory.nodes()[a])? {
            [u, other] if u == other => Some((u, w)),
            _ => None,
        };
        Some(Self {
            constant,
            squares: terms.into_iter().map(square).collect::<Option<_>>()?,
            factors: product,
            weight,
        })
    }

    /// For the root `t` of a node `a = k y z − c`.
    fn of_mean(theory: &Theory, t: NodeId, a: NodeId) -> Option<Self> {
        let (constant, terms) = as_sum(theory, a);
        let [(product, weight)] = terms[..] else { return None };
        Some(Self {
            constant: -constant,
            squares: vec![(t, Interval::point(1.0))],
            factors: factors(&theory.nodes()[product])?,
            weight,
        })
    }

    /// For a sum that has an upper end once it is multiplied by `sign`, and then has one negative term.
    fn of_row(theory: &Theory, t: NodeId, sign: Interval, values: &[Interval]) -> Option<Self> {
        let (constant, terms) = as_sum(theory, t);
        let constant = sign * constant - (sign * values[t]).top()?;
        let signed = terms.into_iter().map(|(a, w)| (a, sign * w));
        let (negative, others): (Vec<_>, Vec<_>) = signed.partition(|(_, w)| w.is_negative());
        let [(product, weight)] = negative[..] else { return None };
        let cone = Self::below(theory, (constant, others), factors(&theory.nodes()[product])?, -weight)?;
        constant.is_non_negative().then_some(cone)
    }

    /// `y`, `z`, and then each `u`.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.factors.into_iter().chain(self.squares.iter().map(|term| term.0))
    }

    /// Encloses the sum of [`Self::nodes`] with these finite coefficients, of which there is one for each.
    pub(super) fn range(&self, coefficients: &[f64]) -> Interval {
        let [p, q] = [0, 1].map(|k| Interval::point(coefficients[k]));
        let mut d = Interval::point(4.0) * p * q / self.weight;
        for (s, (_, w)) in coefficients[2..].iter().zip(&self.squares) {
            d -= Interval::point(*s).sqr() / *w;
        }
        if !(p.is_non_negative() && q.is_non_negative() && d.is_non_negative()) {
            return Interval::ENTIRE;
        }
        span((self.constant * d).sqrt().inf(), f64::INFINITY)
    }
}
