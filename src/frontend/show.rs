//! The reply of `show`.

use serde_json::{Value, json};

use super::{Exit, Reply, Screen, add_fields};
use crate::{
    read::Model,
    report::{problem_json, problem_text, table::width},
};

/// A problem as it was understood. Its text is folded to the screen's width, and never cut.
pub struct Shown<'a>(pub &'a Model);

/// The line, broken before a `+`, `-`, `and` or `or` wherever it would pass `columns`.
pub(super) fn folded(line: &str, columns: usize) -> String {
    let (mut text, mut used) = (String::new(), 0);
    let breaks = line.match_indices(' ').map(|(at, _)| at);
    let breaks = breaks.filter(|at| {
        [" + ", " - ", " and ", " or "]
            .iter()
            .any(|sign| line[*at..].starts_with(sign))
    });
    let ends: Vec<_> = [0].into_iter().chain(breaks).chain([line.len()]).collect();
    for piece in ends.windows(2).map(|ends| &line[ends[0]..ends[1]]) {
        if used > 0 && used + width(piece) > columns {
            text += "\n     ";
            used = 5;
        }
        text += piece;
        used += width(piece);
    }
    text + "\n"
}

impl Reply for Shown<'_> {
    fn exit(&self) -> Exit {
        Exit::Proved
    }

    fn json(&self) -> Value {
        let Model {
            format,
            notices,
            problem,
            ..
        } = self.0;
        let mut reply = json!({"status": "read", "format": format.to_string(), "notices": notices});
        add_fields(&mut reply, problem_json(problem));
        reply
    }

    fn text(&self, screen: Screen) -> String {
        let columns = |line: &str| {
            if line.starts_with(' ') {
                screen.columns
            } else {
                usize::MAX
            }
        };
        problem_text(&self.0.problem)
            .lines()
            .map(|line| folded(line, columns(line)))
            .collect()
    }
}
