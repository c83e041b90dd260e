//! The natural interval extension (6) of a node, and of a whole graph.

use super::{Enclosure, fast::THROUGH_MPFR, function::real_power};
use crate::{Node, NodeId, work};

/// Encloses the node's values at all points where its operands lie in `of` and it has one.
#[inline]
pub(crate) fn value<'a, E: Enclosure + 'a>(node: &Node<E>, of: impl Fn(NodeId) -> &'a E) -> E {
    match *node {
        Node::Variable => E::from_interval(inari::Interval::ENTIRE),
        Node::Pi => E::pi(),
        Node::Between(ref lower, ref upper) => lower.hull(upper),
        Node::Sum(ref constant, ref terms) => terms
            .iter()
            .fold(constant.clone(), |sum, (a, weight)| sum.plus(&weight.times(of(*a)))),
        Node::Product(a, b) => of(a).times(of(b)),
        Node::Quotient(a, b) => of(a).over(of(b)),
        Node::Apply(function, a) => function.value(of(a)),
        Node::Max(a, b) => of(a).maximum(of(b)),
        Node::Pow(a, b) => power(of(a), of(b)),
        Node::Atan2(a, b) => {
            work::spend(THROUGH_MPFR);
            E::from_interval(of(a).outward().atan2(of(b).outward()))
        }
    }
}

/// Where the exponent may be an integer, a negative base adds `±|x|^y`, and `0^0` adds 1.
fn power<E: Enclosure>(x: &E, y: &E) -> E {
    let main = real_power(x, y);
    let exponents = y.outward();
    if x.is_positive() || exponents.inf().ceil() > exponents.sup() {
        return main;
    }
    let mirrored = real_power(&x.negated(), y);
    let all = main.hull(&mirrored).hull(&mirrored.negated());
    if y.is_nonzero() { all } else { all.hull(&E::point(1.0)) }
}

/// Whether the node surely has a value wherever its operands lie in `of`.
#[inline]
pub(crate) fn has_value<'a, E: Enclosure + 'a>(node: &Node<E>, of: impl Fn(NodeId) -> &'a E) -> bool {
    match *node {
        Node::Quotient(_, b) => of(b).is_nonzero(),
        Node::Apply(function, a) => function.is_defined_on(of(a)),
        Node::Pow(a, b) => of(a).is_positive() || (of(a).is_non_negative() && of(b).is_positive()),
        Node::Atan2(a, b) => of(a).is_nonzero() || of(b).is_nonzero(),
        _ => true,
    }
}

/// The number of nodes and of their operands.
pub(crate) fn size<N>(nodes: &[Node<N>]) -> usize {
    nodes
        .iter()
        .map(|node| {
            if let Node::Sum(_, terms) = node {
                1 + terms.len()
            } else {
                3
            }
        })
        .sum()
}

/// Encloses every node over the box `variables`.
pub(crate) fn evaluate<E: Enclosure>(nodes: &[Node<E>], variables: Vec<E>) -> Vec<E> {
    let mut values = variables;
    work::spend(20 * size(nodes));
    for node in &nodes[values.len()..] {
        values.push(value(node, |a| &values[a]));
    }
    values
}
