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
    let (at, number) = (|t: NodeId| nodes[t].borrow(), Interval::point);
    let of = |s: Interval| {
        let k = s.top().filter(Enclosure::is_positive)?;
        Some((k * Ln.value(&k)).convex_hull(-k).convex_hull(number(0.0)))
    };
    let logarithm = |t: NodeId| if let Node::Apply(Ln, s) = *at(t) { Some(s) } else { None };
    let exponent = |a: NodeId, s: NodeId| match *at(a) {
        _ if a == s => Some(number(1.0)),
        Node::Apply(Sqrt, base) if base == s => Some(number(0.5)),
        Node::Apply(Power(k), base) if base == s && k != 0 => Some(number(k.into())),
        Node::Apply(Fractional(p, q), base) if base == s => Some(ratio(p, q)),
        _ => None,
    };
    let product = |a: NodeId, b: NodeId| match (at(a), at(b)) {
        (&Node::Apply(Power(k @ 1..), u), &Node::Apply(Exp, v)) if u == v => {
            Some(Power(k).value(&(number(k.into()) * of(Exp.value(&(values[u] / number(k.into()))))?)))
        }
        _ => logarithm(b).and_then(|s| match *at(s) {
            Node::Quotient(above, below) if above == a => Some(values[below] * of(values[s])?),
            _ => Some(of(values[a])? / exponent(a, s)?),
        }),
    };
    match *node {
        Node::Product(a, b) => product(a, b).or_else(|| product(b, a)),
        Node::Quotient(b, a) => Some(-of(values[a].recip())? / exponent(a, logarithm(b)?)?),
        Node::Pow(a, b) if a == b && values[a].is_non_negative() => Some(Exp.value(&of(values[a])?)),
        _ => None,
    }
}
