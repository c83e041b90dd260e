//! A proof goes in, and the steps of the proved kernel come out. docs/formal.md describes both.
//!
//! The elaborator follows the ordinary checker through each visit, writes out every bound that it derives, and keeps
//! those on which the conclusion rests. It is not trusted. The word `confirmed` rests only on `claim.rs` and `kernel.rs`.

mod case;
mod certificate;
mod claim;
mod conflict;
mod identity;
mod kernel;
mod line;
mod point;
mod propagate;
mod signs;
mod text;
mod trace;
mod tree;
mod visit;

use std::io::{self, BufRead, Seek, Write};

use claim::Claim;
use exbox_verify::{Arithmetic, Node, Verified, search::Reader};
pub use kernel::{Kernel, Verdict};

use crate::Error;

/// The precision at which the ordinary checker first tries rationals. The kernel's constants are only finer than that.
const FOLLOWED_BITS: u32 = 128;

/// Why a valid proof has no steps.
#[derive(Clone, Debug)]
pub enum Failure {
    /// It rests on this rule, which the kernel lacks.
    Unsupported(&'static str),
    /// A file could not be read or written.
    Error(Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Error(error.into())
    }
}

impl From<exbox_verify::Error> for Failure {
    fn from(error: exbox_verify::Error) -> Self {
        Self::Error(error.into())
    }
}

type Result<T> = std::result::Result<T, Failure>;

/// Writes steps that prove the conclusion of `verified`, which is what the check of `proof` gave.
pub fn elaborate(mut proof: impl BufRead + Seek, verified: &Verified, output: &mut dyn Write) -> Result<()> {
    if verified.explanation().is_some() {
        return Err(Failure::Unsupported("a conflict within a model"));
    }
    let claims = Claim::all_of(verified).map_err(Failure::Unsupported)?;
    if verified.arithmetic() > Arithmetic::Rational(FOLLOWED_BITS) {
        return Err(Failure::Unsupported("arithmetic beyond 128 bits"));
    }
    proof.rewind()?;
    let theory = Reader::open(&mut proof)?.1;
    if !theory.helpers().iter().all(Node::is_polynomial) {
        return Err(Failure::Unsupported("logarithm"));
    }
    if let Some(ray) = verified.ray() {
        writeln!(
            output,
            "direction {}",
            text::weighted(ray.iter().map(|(i, rate)| (*i, &rate.0)))
        )?;
    }
    for claim in &claims {
        match (claim, verified.point()) {
            (Claim::Infeasible | Claim::NoneBetterThan(_), _) | (_, None) => {
                tree::elaborate(&theory, &mut proof, claim, output)?
            }
            (_, Some(point)) => point::elaborate(&theory, point.witness(), claim, output)?,
        }
    }
    Ok(())
}
