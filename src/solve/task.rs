//! A box that waits for a visit, and the order in which such boxes are taken.

use std::cmp::Ordering;

use exbox_verify::search::Cell;

use crate::integer::Branching;

#[derive(Debug)]
pub(super) struct Task {
    pub id: u64,
    pub cell: Cell,
    /// The lowest goes first.
    pub rank: f64,
    pub depth: u32,
    /// Its share of the tree.
    pub weight: f64,
    /// The box and the variable whose split made this box.
    pub parent: Option<(u64, usize)>,
    /// The same, if that was a split of a fractional integer.
    pub branching: Option<Branching>,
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
