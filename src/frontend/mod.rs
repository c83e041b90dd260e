//! What the command and the Python package share: the steps around a search, and its reply as JSON and as text.
//!
//! These items serve only those two, and may change in any release.

mod audit;
mod exclude;
mod explain;
mod formal;
mod progress;
mod regress;
mod request;
mod search;
mod show;
mod solve;
mod verify;

pub use audit::Audited;
pub use exclude::{Excluded, enclosure_json, enclosure_text, label, value_sentence, value_text};
pub use explain::{ExplainIo, ExplainRequest, Explained, Selector, explain};
pub use formal::{Confirmed, unsupported_sentence};
pub use progress::progress_line;
pub use regress::Regressed;
pub use request::{free_space, statement, thread_count};
pub use search::{EarlierProof, SolveIo, SolveRequest, solve};
use serde_json::Value;
pub use show::Shown;
pub use solve::Solved;
pub use verify::{Checked, under_names_of};

use crate::{
    Interval, Point, Problem, Range, Statement,
    paper::{exact_box_json, exact_json},
    read::Numbers,
    report::{box_json, inner_box, outer_box, table},
};
pub use crate::{
    formal::{Failure, Kernel, Verdict, elaborate},
    read::graph::{graph, with_names},
    report::{
        csv::{csv_cell, csv_table},
        scope::{Scope, sentence},
        shell::shell_word,
        solution::{approximate, solution_text},
        table::Screen,
    },
    write::ModelFile,
};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Exit {
    Proved = 0,
    Opposite = 1,
    BadInput = 2,
    Undecided = 3,
}

/// The result of a command.
pub trait Reply {
    /// Its exit status.
    fn exit(&self) -> Exit;

    /// For a program.
    fn json(&self) -> Value;

    /// The same on one line. A reply that can be long writes it piece by piece.
    fn write_json(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        Ok(serde_json::to_writer(out, &self.json())?)
    }

    /// For a person: the verdict first, as a sentence.
    fn text(&self, screen: Screen) -> String;

    /// The points that are proved feasible, in the order of the JSON, and their problem.
    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        None
    }
}

/// Takes what a user should know beside a result.
pub type Notify<'a> = &'a mut dyn FnMut(&str);

/// Adds the fields of one object to another.
fn add_fields(reply: &mut Value, fields: Value) {
    if let (Some(reply), Value::Object(fields)) = (reply.as_object_mut(), fields) {
        reply.extend(fields);
    }
}

/// Adds `box`, rounded outward if it is said to hold a point and else inward; and `outside_bounds`, if a side is empty.
fn add_box(reply: &mut Value, problem: &Problem, sides: &[Range], holds_point: bool) {
    reply["box"] = box_json(&if holds_point {
        outer_box(sides)
    } else {
        inner_box(sides)
    });
    let outside = problem
        .variables()
        .iter()
        .zip(sides)
        .filter(|(_, side)| side.is_empty());
    let names: Vec<_> = outside.map(|(variable, _)| variable.name.as_str()).collect();
    if !names.is_empty() {
        reply["outside_bounds"] = names.into();
    }
}

/// Adds `whole_problem`, and a field for each thing that keeps the statement from being that.
pub fn add_conditions(reply: &mut Value, statement: &Statement, holds_point: bool) {
    reply["whole_problem"] = statement.is_whole().into();
    if statement.region.is_some() {
        let sides = statement.bounds();
        add_box(reply, &statement.problem, &sides, holds_point);
        if let Some(sides) = exact_box_json(&sides, Numbers::Decimal) {
            reply["exact_box"] = sides;
        }
    }
    let numbers = [
        ("cutoff", &statement.cutoff),
        ("equality_tolerance", &statement.equality_tolerance),
        ("feasibility_tolerance", &statement.feasibility_tolerance),
    ];
    for (key, number) in numbers {
        if let Some(number) = number {
            reply[key] = exact_json(number, Numbers::Decimal);
        }
    }
}

/// A table of boxes of the problem, rounded outward.
pub fn boxes_text(problem: &Problem, boxes: &[Vec<Interval>], screen: Screen) -> String {
    table::boxes(problem.variables(), boxes, "box", screen)
}
