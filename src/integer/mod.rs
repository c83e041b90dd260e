//! Branch and cut: one LP that a thread keeps from box to box, its cuts, and the choice of an integer to split.
//!
//! The LP has the columns of the [relaxation](crate::relax), unscaled. Between boxes only its bounds
//! change, and some cuts come and go. Each row is a fact that the checker can derive in the box at
//! hand, or a lemma that it has checked on the way there.

mod branch;
mod certify;
mod columns;
mod cuts;
mod master;
mod mir;
mod outer;
mod rounds;
mod row;
mod shifting;

pub(crate) use branch::{Branching, Pseudocosts};
pub(crate) use columns::Columns;
pub(crate) use master::{Master, Verdict};

/// A value this near to an integer counts as one.
const INTEGRALITY: f64 = 1e-6;

pub(crate) fn is_fractional(x: f64) -> bool {
    (x - x.round()).abs() > INTEGRALITY
}
