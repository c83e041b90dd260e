//! AMPL's .nl format as text, with the .col and .row files that hold its names.
//!
//! The problem's nodes become terms in the format's operators (`translation`), and its rows are split into linear
//! parts and expressions (`content`). Then the variables get their numbers, and the header and the segments are spelt.

mod content;
mod header;
mod logical;
mod numbering;
mod segments;
mod term;
mod translation;
mod vocabulary;

use content::Content;
use header::Header;
use numbering::Numbering;
use segments::Entries;
use vocabulary::Vocabulary;

use super::names;
use crate::{Problem, Result};

/// The texts of the .nl, the .col and the .row file.
pub(super) struct Texts {
    pub model: String,
    pub columns: String,
    pub rows: String,
}

pub(super) fn texts(problem: &Problem, notices: &mut Vec<String>) -> Result<Texts> {
    let variables = problem.variables();
    let content = Content::of(problem, Vocabulary::of(problem, notices))?;
    let numbering = Numbering::of(&content, variables);
    let entries = Entries::of(&content, &numbering);

    let wanted: Vec<_> = variables.iter().map(|variable| variable.name.as_str()).collect();
    let variable_names = names::distinct(&wanted, on_one_line, "variable", notices);
    let column_names: Vec<_> = numbering.columns.iter().map(|x| variable_names[*x].clone()).collect();
    let mut wanted: Vec<_> = content.constraints.iter().map(|row| row.name).collect();
    wanted.extend(content.logical.iter().map(|row| row.name));
    let mut row_names = names::distinct(&wanted, on_one_line, "row", notices);
    // SCIP fails on an empty file of names, so a problem without rows names an objective in any case.
    if content.objective.is_some() || row_names.is_empty() {
        row_names.push(names::fresh("obj", &row_names));
    }

    let header = Header {
        variables,
        content: &content,
        numbering: &numbering,
        entries: &entries,
        column_names: &column_names,
        row_names: &row_names,
    };
    Ok(Texts {
        model: header.text() + &segments::text(problem, &content, &numbering, &entries)?,
        columns: column_names.join("\n") + "\n",
        rows: row_names.join("\n") + "\n",
    })
}

/// The name as a line that is not empty and does not end in a space.
fn on_one_line(name: &str) -> String {
    let is_unseen = |character: char| character.is_control() || character == '\u{feff}';
    let mut line = name.replace(is_unseen, "_");
    if line.is_empty() || line.ends_with(char::is_whitespace) {
        line.push('_');
    }
    line
}
