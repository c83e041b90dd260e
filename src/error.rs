//! Bad input and failed output: the file, the place and the cause.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use exbox_verify::Escaped;

/// Why a job could not be done. The command line prints it and exits with status 2.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The file at fault.
    pub file: Option<PathBuf>,
    /// The line, from 1.
    pub line: Option<usize>,
    /// The column, from 1.
    pub column: Option<usize>,
    /// The cause, for a person.
    pub cause: String,
}

/// The result of anything that reads input or writes output.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error with no place yet.
    pub fn new(cause: impl ToString) -> Self {
        Self {
            file: None,
            line: None,
            column: None,
            cause: cause.to_string(),
        }
    }

    /// Names the file, unless one is named already.
    pub fn in_file(self, path: impl AsRef<Path>) -> Self {
        Self {
            file: self.file.or_else(|| Some(path.as_ref().into())),
            ..self
        }
    }

    /// Names the line, unless one is named already.
    pub fn on_line(self, line: usize) -> Self {
        Self {
            line: self.line.or(Some(line)),
            ..self
        }
    }

    /// Names the line and the column, unless a line is named already.
    pub fn at(self, line: usize, column: usize) -> Self {
        if self.line.is_some() {
            self
        } else {
            Self {
                line: Some(line),
                column: Some(column),
                ..self
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.iter().map(|path| path.display().to_string());
        let line = self.line.map(|line| {
            if self.file.is_some() {
                line.to_string()
            } else {
                format!("line {line}")
            }
        });
        let place: Vec<_> = file
            .chain(line)
            .chain(self.column.map(|column| column.to_string()))
            .collect();
        write!(
            f,
            "{}{}{}",
            Escaped(&place.join(":")),
            if place.is_empty() { "" } else { ": " },
            Escaped(&self.cause)
        )
    }
}

impl std::error::Error for Error {}

impl From<exbox_verify::Error> for Error {
    fn from(mut error: exbox_verify::Error) -> Self {
        let line = error.line.take().map(|line| line as usize);
        Self {
            line,
            ..Self::new(error)
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(error)
    }
}
