//! The rule *logarithm*, by which helpers restate a product of powers as a sum.
//!
//! **Theorem.** Where a product, a quotient, a power or a multiple of nodes is not 0, neither is any node that it has with
//! an exponent other than 0. The logarithm of its size is then the sum of those of theirs, each times its exponent. So if all
//! nodes cancel once a sum of logarithms is taken apart in that way, the sum is a constant wherever it has a value.
//!
//! *Proof.* `ln |a b| = ln |a| + ln |b|`, and `ln |a^p| = p ln |a|`. ∎

use std::collections::BTreeMap;

use inari::Interval;
use rug::Rational;

use crate::{Enclosure, Error, Exact, Function, Graphs, Node, NodeId, cost, require, size, value, words, work};

/// Whether the node is a logarithm, which a helper may be if its operand is positive.
pub(crate) fn is_logarithm(node: &Node) -> bool {
    matches!(node, Node::Apply(Function::Ln, _))
}

/// Fails unless each helper that is a logarithm has a value at every point where the nodes lie within `given`.
pub(crate) fn admit_logarithms(graphs: &Graphs, given: &[Interval]) -> Result<(), Error> {
    work::afford(200 * size(&graphs.fast.nodes))?;
    let mut values: Vec<Interval> = Vec::with_capacity(given.len());
    for (node, known) in graphs.fast.nodes.iter().zip(given) {
        values.push(value(node, |a| &values[a]).intersection(*known));
    }
    let has_value = |helper: &Node| !is_logarithm(helper) || helper.operands().all(|a| values[a].is_positive());
    require(
        graphs.helpers.iter().all(has_value),
        "a helper is the logarithm of a node that may not be positive",
    )
}

/// The value of a node that is a sum of logarithms in which all nodes cancel.
pub(crate) fn constant_of_logarithms(nodes: &[&Node], t: NodeId) -> Option<Interval> {
    let Node::Sum(offset, terms) = nodes[t] else {
        return None;
    };
    // The sum is `constant + Σ weight · ln |node|`.
    let mut constant = offset.enclosure();
    let mut weights = BTreeMap::<NodeId, Rational>::new();
    for (term, weight) in terms {
        let Node::Apply(Function::Ln, a) = nodes[*term] else {
            return None;
        };
        add(&mut weights, *a, &weight.0, &1.into())?;
    }
    while let Some((t, weight)) = weights.pop_last() {
        if weight == 0 {
            continue;
        }
        let powers: Vec<(NodeId, Rational)> = match *nodes[t] {
            Node::Product(a, b) => vec![(a, 1.into()), (b, 1.into())],
            Node::Quotient(a, b) => vec![(a, 1.into()), (b, (-1).into())],
            Node::Apply(Function::Power(k), a) => vec![(a, k.into())],
            Node::Apply(Function::Fractional(p, q), a) => vec![(a, (p, q).into())],
            Node::Apply(Function::Sqrt, a) => vec![(a, (1, 2).into())],
            Node::Sum(ref offset, ref terms) if offset.is_zero() && terms.len() == 1 && !terms[0].1.is_zero() => {
                constant += Exact(weight.clone()).enclosure() * terms[0].1.enclosure().abs().ln();
                vec![(terms[0].0, 1.into())]
            }
            _ => return None,
        };
        for (a, exponent) in powers {
            add(&mut weights, a, &weight, &exponent)?;
        }
    }
    Some(constant)
}

/// Adds a product to a node's weight. `None` after a stop.
fn add(weights: &mut BTreeMap<NodeId, Rational>, node: NodeId, weight: &Rational, exponent: &Rational) -> Option<()> {
    let sum = weights.entry(node).or_default();
    if !work::spend(1_000 + 2 * cost(words(sum) + words(weight) + words(exponent))) {
        return None;
    }
    *sum += Rational::from(weight * exponent);
    Some(())
}
