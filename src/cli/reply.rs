//! What a command prints, and its exit status.

use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
};

use exbox::{
    Error, Result, Statement,
    paper::{exact_box_json, exact_json},
    read::Numbers,
    report::{box_json, inner_box, outer_box},
};
use exbox_verify::Escaped;
use serde_json::Value;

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

/// The statement's box in doubles: rounded outward if it is said to hold a point, and else inward.
pub fn printed_box(statement: &Statement, holds_point: bool) -> Vec<[f64; 2]> {
    if holds_point { outer_box(&statement.bounds()) } else { inner_box(&statement.bounds()) }
}

/// Adds `whole_problem`, and a field for each thing that keeps the statement from being that.
pub fn add_conditions(reply: &mut Value, statement: &Statement, holds_point: bool) {
    reply["whole_problem"] = statement.is_whole().into();
    if statement.region.is_some() {
        reply["box"] = box_json(&printed_box(statement, holds_point));
        exact_box_json(&statement.bounds(), Numbers::Decimal).into_iter().for_each(|sides| reply["exact_box"] = sides);
    }
    let numbers = [
        ("cutoff", &statement.cutoff),
        ("equality_tolerance", &statement.equality_tolerance),
        ("feasibility_tolerance", &statement.feasibility_tolerance),
    ];
    for (key, number) in numbers {
        number.iter().for_each(|x| reply[key] = exact_json(x, Numbers::Decimal));
    }
}
