//! Proofs: their records, the prover that checks one box, and the ledger that joins the boxes.

mod case;
mod cell;
mod explanation;
mod file;
mod ledger;
mod lesson;
mod local;
mod record;
#[cfg(test)]
mod tests;
mod usage;
mod verified;
mod visit;

pub use self::{cell::*, explanation::*, file::*, ledger::*, lesson::*, record::*, verified::*, visit::*};
