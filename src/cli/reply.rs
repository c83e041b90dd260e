//! What a command prints, and its exit status.

use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
    os::fd::AsFd,
};

use exbox::{
    Error, Result,
    frontend::{Exit, Reply, Screen},
};
use exbox_verify::Escaped;
use serde_json::Value;

use super::{progress::clear_line, watchdog};

/// The lines of a terminal that a table leaves to the sentences around it.
const SENTENCE_LINES: usize = 9;

/// Prints results for a person or for a program.
#[derive(Clone, Copy)]
pub struct Printer {
    pub json: bool,
    is_full: bool,
}

/// The columns and lines of the terminal, if the stream is one that knows them.
pub fn terminal_size(stream: impl AsFd) -> Option<[usize; 2]> {
    let size = rustix::termios::tcgetwinsize(stream).ok()?;
    Some([size.ws_col, size.ws_row].map(usize::from)).filter(|size| !size.contains(&0))
}

impl Printer {
    pub fn new(json: bool, is_full: bool) -> Self {
        Self { json, is_full }
    }

    /// What a table may take: the terminal's size, but no less than the default.
    pub fn screen(&self) -> Screen {
        let (least, [columns, lines]) = (Screen::default(), terminal_size(io::stdout()).unwrap_or_default());
        let (columns, rows) = (columns.max(least.columns), lines.saturating_sub(SENTENCE_LINES).max(least.rows));
        if self.is_full { Screen::FULL } else { Screen { columns, rows, ..least } }
    }

    /// Prints the command's result, and gives its exit status.
    pub fn reply(&self, reply: &impl Reply) -> Result<Exit> {
        self.print(|| reply.json(), || reply.text(self.screen())).map(|()| reply.exit())
    }

    /// Prints the command's result. A reader that has gone away is no error: the exit status still tells the verdict.
    pub fn print(&self, json: impl FnOnce() -> Value, text: impl FnOnce() -> String) -> Result<()> {
        self.print_part(true, json, text)
    }

    /// Prints one of several results.
    pub fn print_part(&self, is_last: bool, json: impl FnOnce() -> Value, text: impl FnOnce() -> String) -> Result<()> {
        if is_last {
            watchdog::settle();
        }
        let line = if self.json { json().to_string() } else { text() };
        match writeln!(io::stdout().lock(), "{}", line.trim_end()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::new(error).in_file("standard output")),
            _ => Ok(()),
        }
    }
}

/// Prints one line on standard error, if anyone listens.
pub fn note(message: impl Display) {
    clear_line();
    _ = writeln!(io::stderr(), "{}", Escaped(&message.to_string()));
}

/// The same, for what a user should know beside a result.
pub fn notice(text: impl Display) {
    note(format_args!("notice: {text}"));
}
