//! The rule *entropy*: a power outgrows a logarithm, and `exp` a power, where their intervals give `0 · ∞`.
//!
//! **Theorem.** For `0 < s ≤ k`, `η(s) = s ln s` lies in the hull of `0`, `−k` and `k ln k`.
//!
//! *Proof.* It is convex, so it lies below its chord from 0 to `k`, and above its tangent at `k`. ∎
//!
//! For `a = s^p`, `a ln s = η(a) / p` and `ln s / a = −η(1 / a) / p`. Also `a ln(a / b) = b η(a / b)`,
//! `s^s = exp η(s)`, and `u^k exp u = (k η(exp(u / k)))^k`.

use std::borrow::Borrow;

use inari::Interval;

use crate::{
    Enclosure,
    Function::{Exp, Fractional, Ln, Power, Sqrt},
    Node, NodeId, ratio,
};

/// Encloses `node` if it has one of those forms. `values` encloses each of the `nodes` that it may read.
#[cold]
pub(super) fn range<N>(nodes: &[impl Borrow<Node<N>>], values: &[Interval], node: &Node<N>) -> Option<Interval> {
    match *node {
        Node::Product(a, b) => product(nodes, values, a, b).or_else(|| product(nodes, values, b, a)),
        // ln s / a = −η(1 / a) / p
        Node::Quotient(b, a) => {
            let above = -eta(values[a].recip())?;
            let s = logarithm_of(nodes[b].borrow())?;
            Some(above / exponent(nodes[a].borrow(), a, s)?)
        }
        // s^s = exp η(s)
        Node::Pow(a, b) if a == b && values[a].is_non_negative() => Some(Exp.value(&eta(values[a])?)),
        _ => None,
    }
}

/// Encloses the product of the nodes `a` and `b`, if it has one of the forms with the factors in this order.
fn product<N>(nodes: &[impl Borrow<Node<N>>], values: &[Interval], a: NodeId, b: NodeId) -> Option<Interval> {
    // u^k exp u = (k η(exp(u / k)))^k
    if let Node::Apply(Power(k @ 1..), u) = *nodes[a].borrow()
        && let Node::Apply(Exp, v) = *nodes[b].borrow()
        && u == v
    {
        let degree = Interval::point(k.into());
        let root = degree * eta(Exp.value(&(values[u] / degree)))?;
        return Some(Power(k).value(&root));
    }
    let s = logarithm_of(nodes[b].borrow())?;
    match *nodes[s].borrow() {
        // a ln(a / below) = below η(a / below)
        Node::Quotient(above, below) if above == a => Some(values[below] * eta(values[s])?),
        // a ln s = η(a) / p
        _ => Some(eta(values[a])? / exponent(nodes[a].borrow(), a, s)?),
    }
}

/// Encloses `η` on the positive part of `s` by the theorem, if `s` has a finite and positive upper end.
fn eta(s: Interval) -> Option<Interval> {
    let k = s.top().filter(Enclosure::is_positive)?;
    Some((k * Ln.value(&k)).convex_hull(-k).convex_hull(Interval::point(0.0)))
}

/// The `s` of a node `ln s`.
fn logarithm_of<N>(node: &Node<N>) -> Option<NodeId> {
    match *node {
        Node::Apply(Ln, s) => Some(s),
        _ => None,
    }
}

/// The `p ≠ 0` for which `node`, which is number `a`, is `s^p`.
fn exponent<N>(node: &Node<N>, a: NodeId, s: NodeId) -> Option<Interval> {
    match *node {
        _ if a == s => Some(Interval::point(1.0)),
        Node::Apply(Sqrt, base) if base == s => Some(Interval::point(0.5)),
        Node::Apply(Power(k), base) if base == s && k != 0 => Some(Interval::point(k.into())),
        Node::Apply(Fractional(p, q), base) if base == s => Some(ratio(p, q)),
        _ => None,
    }
}
