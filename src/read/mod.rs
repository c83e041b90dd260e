//! A user's files go in, and exact problems, boxes, claims and solutions come out.
//!
//! Bytes pass through `source`, the one place that unpacks and decodes them, then through the
//! reader of their format, which fills a `Draft`. What a reader cannot state exactly it refuses.
//!
//! ```
//! use exbox::read;
//!
//! let text = "Variables x in [0, 1]; Constraints x^2 >= 2; end";
//! let model = read::parse(text.as_bytes(), &read::Options::default())?;
//! assert_eq!(model.problem.rows().len(), 1);
//! # Ok::<(), exbox::Error>(())
//! ```

mod ampl;
mod columns;
mod condition;
mod draft;
pub(crate) mod folder;
mod format;
mod formula;
mod general;
pub(crate) mod graph;
mod huge;
mod implied;
mod itemized;
mod json;
mod limits;
mod lp;
mod minibex;
mod mps;
mod nl;
mod number;
mod operation;
mod piecewise;
mod qplib;
mod quadratic;
mod request;
mod smt;
mod solution;
mod source;
mod token;
mod writer;

use std::{path::Path, sync::Arc};

pub(crate) use columns::SEMICONTINUOUS;
use draft::Draft;
pub use format::Format;
pub(crate) use format::unpacked_name;
pub use itemized::Itemized;
use itemized::Origin;
pub(crate) use lp::is_reserved;
#[doc(hidden)]
pub use nl::NlHeader;
pub use number::{Numbers, number};
pub(crate) use piecewise::JUMPS;
pub use request::{BoxRequest, Certificates, Claim, box_text, box_text_with, boxes, certificates, claim};
pub use solution::{Claimed, Solution, parse_solution, solution};
use writer::Writer;

use crate::{Problem, Result};

/// How to read a problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// The format; `None` tells it from the content and the extension.
    pub format: Option<Format>,
    /// What a literal such as `0.1` means.
    pub numbers: Numbers,
}

/// A problem, and what else its file said.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The exact problem.
    pub problem: Problem,
    /// What the user should know about how the file was understood.
    pub notices: Vec<String>,
    /// The format that it was read as.
    pub format: Format,
    /// How its literals were read.
    pub numbers: Numbers,
    /// The header, if it was an .nl file.
    #[doc(hidden)]
    pub nl: Option<NlHeader>,
    /// Its writer leaves out a variable that occurs nowhere, as SCIP and HiGHS do in an LP file.
    omits_unused: bool,
    /// Whether the [itemized](Self::itemized) reading may differ from this one.
    is_simplified: bool,
    /// What to read again, if so.
    origin: Option<Arc<Origin>>,
    /// For SMT-LIB, the rows that are never left out, ascending.
    lasting_rows: Vec<usize>,
}

/// Reads the problem in a file, which may be compressed with gzip. The path `-` is standard input.
///
/// An .nl file takes its names from the .col and .row files beside it.
pub fn problem(path: impl AsRef<Path>, options: &Options) -> Result<Model> {
    let path = path.as_ref();
    source::with_bytes(path, |bytes| remembering(bytes, Some(path), options))
}

/// Reads a problem from the bytes of a file.
pub fn parse(bytes: &[u8], options: &Options) -> Result<Model> {
    remembering(&source::unpacked(bytes)?, None, options)
}

/// The usual reading, with the bytes if an itemized one will need them.
fn remembering(bytes: &[u8], path: Option<&Path>, options: &Options) -> Result<Model> {
    let mut model = model(bytes, path, options, false)?;
    if model.is_simplified {
        model.origin = Some(Origin::File(bytes.into(), path.map(Into::into), *options).into());
    }
    Ok(model)
}

fn model(bytes: &[u8], path: Option<&Path>, options: &Options, is_itemized: bool) -> Result<Model> {
    limits::with_deep_stack(|| {
        let mut draft = Draft::new(options.numbers, is_itemized);
        let is_binary = nl::is_binary(bytes) && options.format.is_none_or(|format| format == Format::Nl);
        let text = if is_binary { "".into() } else { source::decode(bytes)? };
        let format = if is_binary {
            Format::Nl
        } else {
            options.format.map_or_else(|| Format::detect(&text, path), Ok)?
        };
        match format {
            Format::Minibex => minibex::read(&text, &mut draft),
            Format::Json => quadratic::read(&text, &mut draft),
            Format::Lp => lp::read(&text, &mut draft),
            Format::Mps => mps::read(&text, &mut draft),
            Format::Qplib => qplib::read(&text, &mut draft),
            Format::Ampl => ampl::read(&text, &mut draft),
            Format::Smt2 => return smt::read(&text, draft),
            Format::Nl => return nl::read(if is_binary { bytes } else { text.as_bytes() }, path, draft),
        }?;
        let omits_unused = format == Format::Lp && matches!(Writer::of(&text), Writer::Scip | Writer::Highs);
        Ok(Model {
            omits_unused,
            ..draft.finish(format)?
        })
    })
}
