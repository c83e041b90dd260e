//! A node with its outer sums multiplied out.

use std::collections::BTreeMap;

use exbox_verify::{Node, NodeId};
use rug::Rational;

use crate::Variable;

/// A constant plus a weighted sum of nodes that are no sums.
pub(super) struct Combination {
    pub constant: Rational,
    /// A weight is 0 only for a node other than a variable, which may stay for its domain.
    pub terms: BTreeMap<NodeId, Rational>,
}

impl Combination {
    pub fn of(nodes: &[Node], root: NodeId) -> Self {
        let mut constant = Rational::new();
        let mut terms = BTreeMap::new();
        // The last node has its whole weight, since only later nodes read it.
        let mut pending = BTreeMap::from([(root, Rational::from(1))]);
        while let Some((t, weight)) = pending.pop_last() {
            match &nodes[t] {
                Node::Sum(offset, parts) => {
                    constant += Rational::from(&weight * &offset.0);
                    for (part, factor) in parts {
                        *pending.entry(*part).or_default() += Rational::from(&weight * &factor.0);
                    }
                }
                Node::Variable if weight.is_zero() => {}
                _ => _ = terms.insert(t, weight),
            }
        }
        Self { constant, terms }
    }

    /// If it is linear in integer variables, a positive number of which the sum of the terms is a whole multiple.
    pub fn step(&self, variables: &[Variable]) -> Option<Rational> {
        let mut step = Rational::new();
        for (t, weight) in &self.terms {
            if !variables.get(*t)?.integer {
                return None;
            }
            step = common_divisor(&step, weight);
        }
        Some(if step.is_zero() { 1.into() } else { step })
    }

    /// The same for its whole value, the constant included.
    pub fn unit(&self, variables: &[Variable]) -> Option<Rational> {
        Some(common_divisor(&self.step(variables)?, &self.constant))
    }
}

/// The greatest number of which both are whole multiples.
fn common_divisor(a: &Rational, b: &Rational) -> Rational {
    let numerator = a.numer().clone().gcd(b.numer());
    let denominator = a.denom().clone().lcm(b.denom());
    Rational::from((numerator, denominator))
}
