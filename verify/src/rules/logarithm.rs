//! The rule *logarithm*, by which helpers restate a product of powers as a sum.
//!
//! **Theorem.** Where a product, a quotient, a power or a multiple of nodes is not 0, neither is any node that it has with
//! an exponent other than 0. The logarithm of its size is then the sum of those of theirs, each times its exponent. That
//! of `exp u` is `u`. So if all nodes cancel once a sum is taken apart in that way, it is a constant wherever it has a value.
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

/// A node's own value, or the logarithm of its size.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Value,
    Logarithm,
}

/// The value of a sum that has a logarithm among its terms, if all nodes cancel in it.
pub(crate) fn constant_of_logarithms(nodes: &[&Node], t: NodeId) -> Option<Interval> {
    if !(matches!(nodes[t], Node::Sum(..)) && nodes[t].operands().any(|a| is_logarithm(nodes[a]))) {
        return None;
    }
    // The sum is the constant plus each part times its weight.
    let mut constant = Interval::point(0.0);
    let mut weights = BTreeMap::from([((t, Part::Value), Rational::from(1))]);
    while let Some(((t, part), weight)) = weights.pop_last() {
        if weight == 0 {
            continue;
        }
        let (offset, kind, terms) = match part {
            Part::Value => parts_of_value(nodes[t])?,
            Part::Logarithm => parts_of_logarithm(nodes[t])?,
        };
        constant += Exact(weight.clone()).enclosure() * offset;
        for (a, factor) in terms {
            let sum = weights.entry((a, kind)).or_default();
            if !work::spend(1_000 + 2 * cost(words(sum) + words(&weight) + words(&factor))) {
                return None;
            }
            *sum += factor * &weight;
        }
    }
    Some(constant)
}

/// A constant, and one part of each of some earlier nodes with its factor.
type Parts = (Interval, Part, Vec<(NodeId, Rational)>);

fn parts_of_value(node: &Node) -> Option<Parts> {
    match node {
        Node::Sum(offset, terms) => {
            let terms = terms.iter().map(|(a, weight)| (*a, weight.0.clone()));
            Some((offset.enclosure(), Part::Value, terms.collect()))
        }
        Node::Apply(Function::Ln, a) => Some((Interval::point(0.0), Part::Logarithm, vec![(*a, 1.into())])),
        _ => None,
    }
}

fn parts_of_logarithm(node: &Node) -> Option<Parts> {
    let mut constant = Interval::point(0.0);
    let powers = match *node {
        Node::Apply(Function::Exp, a) => return Some((constant, Part::Value, vec![(a, 1.into())])),
        Node::Product(a, b) => vec![(a, 1.into()), (b, 1.into())],
        Node::Quotient(a, b) => vec![(a, 1.into()), (b, (-1).into())],
        Node::Apply(Function::Power(k), a) => vec![(a, k.into())],
        Node::Apply(Function::Fractional(p, q), a) => vec![(a, (p, q).into())],
        Node::Apply(Function::Sqrt, a) => vec![(a, (1, 2).into())],
        Node::Sum(ref offset, ref terms) if offset.is_zero() && terms.len() == 1 && !terms[0].1.is_zero() => {
            constant = terms[0].1.enclosure().abs().ln();
            vec![(terms[0].0, 1.into())]
        }
        _ => return None,
    };
    Some((constant, Part::Logarithm, powers))
}
