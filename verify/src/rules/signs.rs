//! The signs that each node can have. Unlike an interval, they tell `v > 0` from `v ≥ 0`, and can say `v ≠ 0`.
//!
//! **Invariant.** At each point in question, the sign of every node is in its set.
//!
//! A revision keeps it. A sign is removed only if no signs of the node's operands, or of its reader and that
//! reader's other operands, go with it. Terms that add up to 0 are all 0, or hold both a positive and a negative one.

#![allow(missing_docs)]

use crate::{Enclosure, Function, Node, NodeId, work};

/// A set of signs: the sum of 1 for negative, 2 for zero and 4 for positive.
pub type Signs = u8;
pub const NEGATIVE: Signs = 1;
pub const ZERO: Signs = 2;
pub const POSITIVE: Signs = 4;
const ANY: Signs = 7;

fn when(holds: bool, signs: Signs) -> Signs {
    if holds { signs } else { 0 }
}

/// The signs of the members of `x`.
pub(super) fn of<E: Enclosure>(x: &E) -> Signs {
    when(!x.is_non_negative(), NEGATIVE) | when(!x.is_nonzero(), ZERO) | when(x.top_sign().is_gt(), POSITIVE)
}

/// The signs of a node that is no sum, where its operands have the signs `a` and `b`.
fn result(node: &Node, a: i8, b: i8) -> Signs {
    use Function::{Abs, Asin, Asinh, Atan, Atanh, Exp, Fractional, Ln, Power, Sign, Sinh, Sqrt, Tanh};
    let only = |sign: i8| 1 << (sign + 1);
    match *node {
        Node::Product(..) => only(a * b),
        Node::Quotient(..) => when(b != 0, only(a * b)),
        Node::Max(..) => only(a.max(b)),
        Node::Apply(Power(0) | Exp, _) => POSITIVE,
        Node::Apply(Power(k), _) => when(k > 0 || a != 0, only(if k % 2 == 0 { a * a } else { a })),
        Node::Apply(Abs, _) => only(a * a),
        Node::Apply(Sqrt | Fractional(..) | Sign | Sinh | Tanh | Asin | Atan | Asinh | Atanh, _) => only(a),
        Node::Apply(Ln, _) => when(a > 0, ANY),
        _ => ANY,
    }
}

pub(crate) fn revise(node: &Node, t: NodeId, signs: &mut [Signs]) {
    if let Node::Sum(constant, terms) = node {
        let times = |weight: i32, s: Signs| {
            if weight > 0 {
                s
            } else {
                s & ZERO | s >> 2 | (s & NEGATIVE) << 2
            }
        };
        let terms = terms
            .iter()
            .map(|(a, weight)| (*a, weight.cmp0() as i32))
            .filter(|term| term.1 != 0);
        let terms: Vec<_> = terms
            .chain([(t, -1)])
            .map(|(a, weight)| (a, weight, times(weight, signs[a])))
            .collect();
        // Whether a term may be negative, may be positive, may be other than 0, and must be.
        let traits = |s: Signs| [s & NEGATIVE != 0, s & POSITIVE != 0, s != ZERO, s & ZERO == 0].map(usize::from);
        let add = |sum: [usize; 4], s: Signs| std::array::from_fn(|k| sum[k] + traits(s)[k]);
        let all = terms
            .iter()
            .map(|term| term.2)
            .fold(traits(1 << (constant.cmp0() as i32 + 1)), add);
        for (a, weight, own) in terms {
            let [negative, positive, varied, nonzero] = std::array::from_fn(|k| all[k] - traits(own)[k]);
            let cancel = nonzero == 0 || negative > 0 && positive > 0 && varied > 1;
            signs[a] &= times(
                weight,
                when(positive > 0, NEGATIVE) | when(cancel, ZERO) | when(negative > 0, POSITIVE),
            );
        }
    } else if let Some((first, second)) = node.operands().next().zip(node.operands().last()) {
        let mut kept = [0; 3];
        for (a, b) in (0..9).map(|k| (k / 3, k % 3)) {
            let own = signs[t] & result(node, a - 1, b - 1);
            if own != 0 && signs[first] >> a & signs[second] >> b & 1 == 1 {
                kept = [kept[0] | own, kept[1] | 1 << a, kept[2] | 1 << b];
            }
        }
        [t, first, second]
            .into_iter()
            .zip(kept)
            .for_each(|(node, kept)| signs[node] &= kept);
    }
}

/// Revises all nodes, up and down, until nothing changes.
pub(super) fn propagate(nodes: &[&Node], signs: &mut [Signs]) {
    let (mut before, pass) = (
        Vec::new(),
        nodes.iter().map(|node| 100 + 30 * node.operands().count()).sum(),
    );
    while before != signs && !signs.contains(&0) && work::spend(pass) {
        before = signs.to_vec();
        (0..nodes.len())
            .chain((0..nodes.len()).rev())
            .for_each(|t| revise(nodes[t], t, signs));
    }
}
