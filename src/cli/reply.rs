//! What a command prints, and its exit status.

use std::{
    fmt::Display,
    io::{self, BufWriter, ErrorKind, Write},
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
/// A long reply is written in pieces of this size, which is what a pipe holds.
const BUFFER_BYTES: usize = 1 << 16;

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
        let (columns, rows) = (
            columns.max(least.columns),
            lines.saturating_sub(SENTENCE_LINES).max(least.rows),
        );
        if self.is_full {
            Screen::FULL
        } else {
            Screen { columns, rows, ..least }
        }
    }

    /// Prints the command's result, and gives its exit status.
    pub fn reply(&self, reply: &impl Reply) -> Result<Exit> {
        watchdog::settle();
        self.write(|out| reply.write_json(out), || reply.text(self.screen()))
            .map(|()| reply.exit())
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
        self.write(|out| Ok(serde_json::to_writer(out, &json())?), text)
    }

    fn write(&self, json: impl FnOnce(&mut dyn Write) -> io::Result<()>, text: impl FnOnce() -> String) -> Result<()> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
        let written = if self.json {
            json(&mut out)
        } else {
            out.write_all(text().trim_end().as_bytes())
        };
        match written.and_then(|()| writeln!(out)).and_then(|()| out.flush()) {
            Err(error) if !is_reader_gone(&error) => Err(Error::new(error).in_file("standard output")),
            _ => Ok(()),
        }
    }
}

/// Whether writing to standard output has failed because its pipe is closed, or its terminal has hung up.
fn is_reader_gone(error: &io::Error) -> bool {
    use rustix::{fs::FileType, io::Errno};
    let is_device =
        || rustix::fs::fstat(io::stdout()).is_ok_and(|file| FileType::from_raw_mode(file.st_mode).is_char_device());
    error.kind() == ErrorKind::BrokenPipe || Errno::from_io_error(error) == Some(Errno::IO) && is_device()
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
