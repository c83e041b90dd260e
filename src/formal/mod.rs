//! A proof goes in, and the steps of the proved kernel come out. docs/formal.md describes both.
//!
//! Nothing here is trusted. The elaborator follows the ordinary checker through each visit, writes out every bound
//! that it derives, and keeps those on which the conclusion rests.

mod certificate;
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

use exbox_verify::{Arithmetic, Range, Rational, Status, Verified, search::Reader};
pub use kernel::{Kernel, Verdict};

use crate::{Error, report::printed};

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

/// The bounds of the optimum as the reply spells them: the one that no point beats, and the one that a point reaches.
fn objective_bounds(verified: &Verified) -> [Option<Rational>; 2] {
    let Some((value, objective)) = verified.objective().zip(verified.statement().problem.objective()) else {
        return [None, None];
    };
    let Range { lower, upper } = printed(value);
    let [best, worst] = if objective.maximize { [upper, lower] } else { [lower, upper] };
    let reached = verified.point().and_then(|point| point.exact_objective().cloned());
    [verified.exact_optimum().cloned().or(best), reached.or(worst)]
}

/// Writes steps that prove the conclusion of `verified`, which is what the check of `proof` gave.
pub fn elaborate(mut proof: impl BufRead + Seek, verified: &Verified, output: &mut dyn Write) -> Result<()> {
    let [unbeaten, reached] = objective_bounds(verified);
    let lacking = match verified.status() {
        _ if verified.arithmetic() > Arithmetic::Rational(FOLLOWED_BITS) => Some("arithmetic beyond 128 bits"),
        Status::Infeasible | Status::Feasible | Status::Optimal | Status::Unbounded => None,
        _ if !verified.solutions().is_empty() => Some("unique"),
        _ => unbeaten.is_none().then_some("open"),
    };
    lacking.map_or(Ok(()), |rule| Err(Failure::Unsupported(rule)))?;
    proof.rewind()?;
    let theory = Reader::open(&mut proof)?.1;
    if let Some(point) = verified.point() {
        let claim = match verified.ray() {
            Some(ray) => {
                writeln!(output, "direction {}", text::weighted(ray.iter().map(|(i, rate)| (*i, &rate.0))))?;
                "unbounded".into()
            }
            None => reached.map_or("feasible".into(), |z| format!("one-as-good-as {z}")),
        };
        point::elaborate(&theory, point.witness(), &claim, output)?;
    }
    if verified.status() == Status::Infeasible || unbeaten.is_some() {
        tree::elaborate(&theory, proof, unbeaten.as_ref(), output)?;
    }
    Ok(())
}
