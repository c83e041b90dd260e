//! Auxiliary nodes that link the operand of a function to a row with the same linear terms.
//!
//! Given `20 x + 80 y ≤ 999`, the divisor `1000 − 20 x − 80 y` is at least 1. Propagation sees that only through their link.

use exbox_verify::{Exact, Node, NodeId, Problem};
use rustc_hash::FxHashMap;

use super::{coercive::direction, complete::Auxiliaries};

pub(super) fn link_parallel_sums(problem: &Problem, auxiliaries: &mut Auxiliaries) {
    let nodes = problem.nodes();
    let terms_of = |t: NodeId| match &nodes[t] {
        Node::Sum(_, terms) if terms.len() > 1 => Some(terms),
        _ => None,
    };
    // Only an operation with a domain needs more than the LP knows of its operand.
    let guarded = nodes.iter().filter_map(|node| match *node {
        Node::Quotient(_, b) => Some(b),
        Node::Apply(_, a) if crate::model::is_partial(node) => Some(a),
        _ => None,
    });
    let mut operands = FxHashMap::<Vec<NodeId>, Vec<NodeId>>::default();
    for t in guarded.filter(|t| terms_of(*t).is_some()) {
        let like = operands.entry(nodes[t].operands().collect()).or_default();
        if !like.contains(&t) {
            like.push(t);
        }
    }
    if operands.is_empty() {
        return;
    }
    for row in problem.rows() {
        let Some(like) = operands.get(&Vec::from_iter(nodes[row.node].operands())) else {
            continue;
        };
        let Some((own, first)) = terms_of(row.node).and_then(|terms| direction(terms)) else {
            continue;
        };
        for t in like.iter().filter(|t| **t != row.node) {
            if let Some((other, its_first)) = terms_of(*t).and_then(|terms| direction(terms))
                && other == own
            {
                auxiliaries.link(*t, vec![(row.node, Exact(its_first / &first))]);
            }
        }
    }
}
