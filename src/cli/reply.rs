//! What a command prints, and its exit status.

use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
};

use exbox::{
    Error, Result, Statement,
    report::{box_json, inner_box},
};
use exbox_verify::Escaped;
use serde_json::{Value, json};

use super::watchdog;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Proved = 0,
    Opposite = 1,
    BadInput = 2,
    Undecided = 3,
}

/// Prints results for a person or for a program.
#[derive(Clone, Copy)]
pub struct Printer {
    pub json: bool,
}

impl Printer {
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
    _ = writeln!(io::stderr(), "{}", Escaped(&message.to_string()));
}

/// Adds `whole_problem`, and a field for each thing that keeps the statement from being that.
pub fn add_conditions(reply: &mut Value, statement: &Statement) {
    reply["whole_problem"] = statement.is_whole().into();
    if statement.region.is_some() {
        reply["box"] = box_json(&inner_box(&statement.bounds()));
    }
    let numbers = [
        ("cutoff", &statement.cutoff),
        ("equality_tolerance", &statement.equality_tolerance),
        ("feasibility_tolerance", &statement.feasibility_tolerance),
    ];
    for (key, number) in numbers {
        let nearest =
            |x: &exbox::Exact| rug::Float::with_val(f64::MANTISSA_DIGITS, &x.0).to_f64().clamp(f64::MIN, f64::MAX);
        number.iter().for_each(|x| reply[key] = json!(nearest(x)));
    }
}
