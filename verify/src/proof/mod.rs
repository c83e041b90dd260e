//! Proofs: their records, the prover that checks one box, and the ledger that joins the boxes.

mod cell;
mod file;
mod ledger;
mod record;
#[cfg(test)]
mod tests;
mod usage;
mod verified;
mod visit;

pub use self::{cell::*, file::*, ledger::*, record::*, verified::*, visit::*};
