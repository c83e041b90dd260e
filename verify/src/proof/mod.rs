//! Proofs: their records, the prover that checks one box, and the ledger that joins the boxes.

mod cell;
mod file;
mod ledger;
mod record;
#[cfg(test)]
mod tests;
mod verified;
mod visit;

pub use cell::Cell;
pub(crate) use file::Header;
pub use file::{FORMAT_VERSION, Reader, check, check_with};
pub use ledger::Ledger;
pub use record::{Ending, Finish, Record, Step, Visit};
pub use verified::{Status, Verified};
pub use visit::{Checked, Prover};
