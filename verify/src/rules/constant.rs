//! Finds the helpers of a proof's header that are constant by the rule [*identity*](super::identity).
//!
//! A header does not say which those are. This file chooses the ones to try, and any choice is sound.

use std::f64::consts::{E, PI};

use inari::Interval;

use super::identity::{constants, terms_of};
use crate::{Enclosure, Graphs, Node, NodeId, Precise, value};

/// In the header, a node of a higher degree stands for itself.
const MAX_DEGREE: usize = 32;

/// The sums among the nodes from `first` on that multiply out to a constant, with their values.
pub(crate) fn constant_sums(graphs: &Graphs, first: NodeId) -> Vec<(NodeId, Precise)> {
    let nodes = Vec::from_iter(graphs.exact());
    let candidates = candidates(graphs, &nodes, first);
    if candidates.is_empty() {
        return Vec::new();
    }
    let values = constants(nodes.len(), |t| terms_of(nodes[t]), &candidates, MAX_DEGREE);
    let mut found = Vec::new();
    for (t, value) in candidates.iter().zip(values) {
        if let Some(value) = value {
            found.push((*t, value));
        }
    }
    found
}

/// The sums from `first` on that are worth multiplying out. Most helpers are no identities, and a short one can
/// take all the work that a file is allowed.
fn candidates(graphs: &Graphs, nodes: &[&Node], first: NodeId) -> Vec<NodeId> {
    let variables = nodes.partition_point(|node| matches!(node, Node::Variable));
    let mut sums = Vec::new();
    for (t, node) in nodes.iter().enumerate().skip(first) {
        // An expansion that reads only variables is multiplied out already.
        if matches!(node, Node::Sum(..)) && !graphs.fast.expansions()[t].is_over(variables) {
            sums.push(t);
        }
    }
    if sums.is_empty() {
        return sums;
    }
    // A constant has the same value at any two points.
    let here = sample(&graphs.fast.nodes, PI);
    let there = sample(&graphs.fast.nodes, E);
    sums.retain(|t| !here[*t].disjoint(there[*t]));
    sums
}

/// Encloses the nodes' polynomials at some point in general position, one for each `seed`.
fn sample(nodes: &[Node<Interval>], seed: f64) -> Vec<Interval> {
    let mut values = Vec::with_capacity(nodes.len());
    for (t, node) in nodes.iter().enumerate() {
        let x = if node.is_polynomial() {
            value(node, |a| &values[a])
        } else {
            Interval::point(arbitrary(seed, t))
        };
        values.push(x);
    }
    values
}

/// A number between 1/2 and 1 for node `t`, which stands for itself.
fn arbitrary(seed: f64, t: NodeId) -> f64 {
    0.5 + (seed * (2.0 + t as f64).sqrt()).fract() / 2.0
}
