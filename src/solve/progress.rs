//! How far a search has come, counting the work of the proof that it goes on from.

use exbox_verify::search::{Ending, Visit};
use rustc_hash::FxHashMap;

/// The state of a running search, for display. Nothing in it is a proved statement.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The boxes visited, with those of a resumed proof.
    pub visited: u64,
    /// The boxes waiting.
    pub open: usize,
    /// The share of the tree that is decided, where each split halves a box's share.
    pub decided: f64,
    /// The solutions found.
    pub solutions: usize,
    /// The present bounds on the optimum.
    pub objective: Option<[f64; 2]>,
    /// The length of the proof so far; 0 if none is written.
    pub proof_bytes: u64,
    /// In [`explain`](crate::explain), the members of the smallest conflict so far, once there is one.
    pub members: Option<usize>,
    /// How many of those seem to be needed.
    pub needed: usize,
}

/// What the visits of an earlier proof add up to.
#[derive(Default)]
pub(super) struct Tally {
    pub visited: u64,
    pub decided: f64,
    /// Of each open box but the first.
    shares: FxHashMap<u64, f64>,
}

impl Tally {
    /// The open box's share of the tree.
    pub fn share(&self, id: u64) -> f64 {
        self.shares.get(&id).copied().unwrap_or(1.0)
    }

    pub fn count(&mut self, visit: &Visit) {
        let share = self.shares.remove(&visit.id).unwrap_or(1.0);
        self.visited += 1;
        match visit.end {
            Ending::Split(_, _, ids) | Ending::Either(_, _, ids) => self.shares.extend(ids.map(|id| (id, share / 2.0))),
            Ending::Open(id) => self.shares.extend([(id, share)]),
            _ => self.decided += share,
        }
    }
}
