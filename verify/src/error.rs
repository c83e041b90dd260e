//! Why a file or a step was not accepted.

use std::fmt;

use crate::Escaped;

/// The two ways in which a check fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is not a whole file of a known format, or is past a limit.
    Malformed,
    /// The input was read, and a step of it does not hold.
    Rejected,
}

/// A failed check: where, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// Whether the input was unreadable or untrue.
    pub kind: ErrorKind,
    /// The line of the proof file, from 1.
    pub line: Option<u64>,
    /// The step within that line, from 1.
    pub step: Option<usize>,
    /// The cause, for a person.
    pub cause: String,
}

impl Error {
    pub(crate) fn malformed(cause: impl ToString) -> Self {
        Self {
            kind: ErrorKind::Malformed,
            line: None,
            step: None,
            cause: Escaped(&cause.to_string()).to_string(),
        }
    }

    pub(crate) fn rejected(cause: impl ToString) -> Self {
        Self {
            kind: ErrorKind::Rejected,
            ..Self::malformed(cause)
        }
    }

    /// The same error, placed on a line of the proof file.
    pub fn on_line(self, line: u64) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        if let Some(step) = self.step {
            write!(f, "step {step}: ")?;
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// Rejects with `cause` unless `holds`.
pub(crate) fn require(holds: bool, cause: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::rejected(cause)) }
}
