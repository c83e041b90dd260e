//! A part of the graph as a function of chosen nodes, its *leaves*.

use std::collections::BTreeSet;

use inari::Interval;
use rustc_hash::FxHashMap;

use crate::{Node, NodeId, size, work};

/// The nodes that lie between some roots and some leaves, numbered anew.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    /// The leaves come first, as variables.
    pub nodes: Vec<Node<Interval>>,
    /// The position of each root among those.
    pub roots: Vec<usize>,
    /// The number that each node has in the graph.
    pub sources: Vec<NodeId>,
}

impl Excerpt {
    /// `None` if a root reads a variable other than through a leaf, or after a stop.
    pub fn new(graph: &[Node<Interval>], roots: &[NodeId], leaves: &[NodeId]) -> Option<Self> {
        let mut positions = FxHashMap::default();
        for (position, leaf) in leaves.iter().enumerate() {
            positions.entry(*leaf).or_insert(position);
        }
        let mut pending = BTreeSet::from_iter(roots.iter().copied());
        let mut read = Vec::new();
        while let Some(t) = pending.pop_last() {
            if positions.contains_key(&t) {
                continue;
            }
            let node = &graph[t];
            if matches!(node, Node::Variable) || !work::spend(50 * size(std::slice::from_ref(node))) {
                return None;
            }
            pending.extend(node.operands());
            read.push(t);
        }
        let mut nodes = vec![Node::Variable; leaves.len()];
        let sources = Vec::from_iter(leaves.iter().chain(read.iter().rev()).copied());
        for t in read.into_iter().rev() {
            positions.insert(t, nodes.len());
            nodes.push(graph[t].map(|a| positions[&a], |c| *c));
        }
        let roots = roots.iter().map(|t| positions[t]).collect();
        Some(Self { nodes, roots, sources })
    }
}
