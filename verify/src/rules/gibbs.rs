//! The rule *Gibbs*: the tangent planes of `ln(c + Σ w exp u)`, which need no bounds on the `u`.
//!
//! **Theorem.** Let `v = ln Σ w exp(u)` with positive `w`. For shares `p ≥ 0` that add up to 1, `v − Σ p u ≥ Σ p ln(w / p)`.
//! A constant `c > 0` is a term whose `u` is 0.
//!
//! *Proof.* `v ≥ ln Σ p · (w exp(u) / p)`, over the terms with `p > 0`, and `ln` is concave. ∎

use inari::Interval;

use crate::{Enclosure, Function, Node, NodeId, Theory, span, work};

/// The units of work for one term.
const PER_TERM: usize = 400;

/// The node `ln(c + Σ w exp u)`.
#[derive(Clone, Debug)]
pub struct LogSum {
    /// `c`, which is not negative.
    pub constant: Interval,
    /// Each `u` with its positive `w`.
    pub terms: Vec<(NodeId, Interval)>,
}

impl LogSum {
    /// `None` if node `t` has another form.
    pub fn of(theory: &Theory, t: NodeId) -> Option<Self> {
        let nodes = theory.nodes();
        let Node::Apply(Function::Ln, sum) = *nodes.get(t)? else {
            return None;
        };
        let Node::Sum(constant, ref terms) = nodes[sum] else {
            return None;
        };
        if !(constant.is_non_negative() && work::spend(PER_TERM * terms.len())) {
            return None;
        }
        let exponent = |(a, w): &(NodeId, Interval)| match nodes[*a] {
            Node::Apply(Function::Exp, u) if w.is_positive() => Some((u, *w)),
            _ => None,
        };
        let terms = terms.iter().map(exponent).collect::<Option<_>>()?;
        Some(Self { constant, terms })
    }

    /// Encloses the node plus each `u` times its finite slope.
    pub(super) fn range(&self, slopes: &[f64]) -> Interval {
        let shares = slopes.iter().map(|slope| Interval::point(-slope));
        let rest = shares.clone().fold(Interval::point(1.0), |rest, share| rest - share);
        let weights = self.terms.iter().map(|term| term.1);
        let mut least = Interval::point(0.0);
        for (share, weight) in shares.zip(weights).chain([(rest, self.constant)]) {
            if share.is_positive() && weight.is_positive() {
                least += share * (weight / share).elementary(Function::Ln);
            } else if !share.is_zero() {
                return Interval::ENTIRE;
            }
        }
        span(least.inf(), f64::INFINITY)
    }
}
