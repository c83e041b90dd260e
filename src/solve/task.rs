//! A box that waits for a visit, and the order in which such boxes are taken.

use std::cmp::Ordering;

use exbox_verify::{
    NodeId,
    search::{Cell, Ledger, Theory},
};

use super::scheduler::ToolId;
use crate::search::Step;

#[derive(Debug)]
pub(super) struct Task {
    pub id: u64,
    pub cell: Cell,
    /// The lowest goes first.
    pub rank: f64,
    pub depth: u32,
    /// Its share of the tree.
    pub weight: f64,
    pub origin: Option<Origin>,
}

/// The split that has made a box.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub parent: u64,
    /// The block whose driver has made it, if any has, and the rule among that driver's tools.
    pub block: Option<NodeId>,
    pub rule: ToolId,
    /// `None` for the cases of a disjunction, and for a kink.
    pub variable: Option<usize>,
    /// The box's side, if the split has cut off the node LP's vertex.
    pub step: Option<Step>,
}

impl Task {
    /// The statement's own box.
    pub fn root(theory: &Theory) -> Self {
        Self {
            id: 0,
            cell: Ledger::new(theory)
                .cell(0)
                .expect("a new proof has that box open")
                .clone(),
            rank: 0.0,
            depth: 0,
            weight: 1.0,
            origin: None,
        }
    }
}

impl Ord for Task {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .rank
            .total_cmp(&self.rank)
            .then(other.depth.cmp(&self.depth))
            .then(self.id.cmp(&other.id))
    }
}

impl PartialOrd for Task {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Task {}
