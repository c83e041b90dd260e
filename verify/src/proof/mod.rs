//! Proofs: their records, the prover that checks one box, and the ledger that joins the boxes.

mod file;
mod ledger;
mod prover;
mod record;
#[cfg(test)]
mod tests;
mod verified;

pub use file::{FORMAT_VERSION, Proof, Reader, check, check_with, header_line};
pub use ledger::Ledger;
pub use prover::{Checked, Prover};
pub use record::{Cell, Ending, Finish, Record, Step, Visit};
pub use verified::{Status, Verified};
