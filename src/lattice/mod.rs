//! Decides what is known of a box as a linear system over integers and reals, in exact arithmetic.
//!
//! Each product, and each node that is no polynomial, counts as an unknown of its own. The answer is a point of that
//! system, or a refutation for the checker's rule *derive*. Integers need no bounds: as in Lenstra's algorithm, the
//! system either has room for a unit cube, and so holds a point, or is flat in some direction, which is then split.

mod basis;
mod fault;
mod proof;
mod residues;
mod search;
mod simplex;
mod sources;
mod system;

use exbox_verify::{
    NodeId,
    search::{Inference, Knowledge, Theory},
};
pub(crate) use fault::{Fault, Faults};
use rug::Rational;
use search::{Outcome, Search};
use system::System;

pub(crate) enum Answer {
    /// The values of the nodes that the system reads.
    Point(Vec<(NodeId, Rational)>),
    Refuted(Vec<Inference>),
}

/// The counted work, in about nanoseconds.
pub(crate) struct Effort {
    pub spent: u64,
    most: u64,
}

impl Effort {
    pub fn up_to(most: u64) -> Self {
        Self { spent: 0, most }
    }

    fn left(&self) -> u64 {
        self.most.saturating_sub(self.spent)
    }

    /// Counts this many operations on short rationals. `None` once the work must stop.
    fn spend(&mut self, operations: usize) -> Option<()> {
        const OPERATION: u64 = 100;
        self.spent += OPERATION * operations as u64;
        (self.spent <= self.most).then_some(())
    }
}

/// `None` if the system is too large, or the effort does not suffice.
pub(crate) fn decide(theory: &Theory, knowledge: &Knowledge, effort: &mut Effort) -> Option<Answer> {
    let mut system = System::of(theory, knowledge, effort)?;
    let outcome = Search::new(&mut system, effort)?.run()?;
    Some(match outcome {
        Outcome::Point(values) => {
            let columns = system.columns.iter().zip(values);
            let nodes = columns.filter(|(column, _)| column.factors.len() == 1);
            Answer::Point(nodes.map(|(column, x)| (column.factors[0], x)).collect())
        }
        Outcome::Refuted(proof) => Answer::Refuted(proof.inferences(&system)),
    })
}
