//! The rule *entropy*: a bound on `s ln s` next to 0, where its factors alone give none.
//!
//! **Theorem.** For `0 < s ≤ k`, `s ln s` lies in the hull of `0`, `−k` and `k ln k`.
//!
//! *Proof.* It is convex, so it lies below its chord from 0 to `k`, and above its tangent at `k`. ∎

use inari::Interval;

use crate::{Enclosure, Function, Node, NodeId};

/// Encloses node `t` if it is `s ln s`, `a ln(a / b)` or `s^s`. `values` encloses each node.
#[cold]
pub(super) fn range(nodes: &[Node<Interval>], values: &[Interval], t: NodeId) -> Option<Interval> {
    let of = |s: NodeId| {
        let k = values[s].top().filter(Enclosure::is_positive)?;
        Some((k * Function::Ln.value(&k)).convex_hull(-k).convex_hull(Interval::point(0.0)))
    };
    let product = |a: NodeId, logarithm: NodeId| match nodes[logarithm] {
        Node::Apply(Function::Ln, s) if s == a => of(s),
        Node::Apply(Function::Ln, s) => match nodes[s] {
            Node::Quotient(above, b) if above == a => Some(values[b] * of(s)?),
            _ => None,
        },
        _ => None,
    };
    match nodes[t] {
        Node::Product(a, b) => product(a, b).or_else(|| product(b, a)),
        Node::Pow(a, b) if a == b && values[a].is_non_negative() => Some(Function::Exp.value(&of(a)?)),
        _ => None,
    }
}
