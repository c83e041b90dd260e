//! The LP format, with quadratic terms in square brackets. This file chooses between its two dialects.
//!
//! To CPLEX, SCIP and HiGHS `x-1` is a difference, and to Gurobi it is a name. A file is read in the
//! dialect of its writer, and in the other one only if it makes no sense in that.

mod general;
mod heading;
mod parse;
mod scan;

use parse::Findings;
use scan::Dialect;

use super::{draft::Draft, number::infinity, source::quoted, writer::Writer};
use crate::Result;

/// Whether the word asks to maximise, if it is a sense of optimisation.
pub(super) fn sense(word: &str) -> Option<bool> {
    let word = word.to_ascii_lowercase();
    let (start, ending) = word.split_at_checked(3)?;
    (["min", "max"].contains(&start) && ["", "imize", "imise", "imum"].contains(&ending)).then_some(start == "max")
}

/// Whether a solver may take this name of a variable for a word of the format.
pub(crate) fn is_reserved(name: &str) -> bool {
    let is_word = ["free", "nan"].iter().any(|word| word.eq_ignore_ascii_case(name));
    is_word || heading::opens_heading(name) || sense(name).is_some() || infinity(name).is_some()
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let writer = Writer::of(text);
    let [usual, other] = match writer {
        Writer::Gurobi => [Dialect::Spaced, Dialect::Joined],
        _ => [Dialect::Joined, Dialect::Spaced],
    };
    let first = parse::read(text, writer, usual, draft);
    if first.as_ref().map_or(true, |found| found.is_doubtful(writer)) {
        let mut second = draft.blank();
        if let Some(found) = parse::read(text, writer, other, &mut second)
            .ok()
            .filter(|found| found.convinces(writer))
        {
            *draft = second;
            draft.notice(match other {
                Dialect::Spaced => "the file is read as Gurobi reads LP files, where only a space ends a name",
                Dialect::Joined => "Gurobi cannot read this file, so it is read as CPLEX, SCIP and HiGHS read LP files",
            });
            found.report(writer, draft);
            return Ok(());
        }
    }
    first.map(|found| found.report(writer, draft))
}

impl Findings<'_> {
    /// Whether a reading in the writer's dialect may have split a name.
    fn is_doubtful(&self, writer: Writer) -> bool {
        match writer {
            // These write any name as it is, but never join two terms or put a constant on the left.
            Writer::Scip | Writer::Highs => self.joined.is_some() || self.has_left_constant,
            Writer::Unknown => self.has_joined_constant,
            Writer::Gurobi | Writer::Cplex => false,
        }
    }

    /// Whether a reading in the other dialect is more than an accident.
    fn convinces(&self, writer: Writer) -> bool {
        match writer {
            Writer::Scip | Writer::Highs => !self.has_bare_variable,
            Writer::Unknown => !self.has_unlikely_name,
            Writer::Gurobi => !self.has_joined_constant,
            Writer::Cplex => false,
        }
    }

    fn report(&self, writer: Writer, draft: &mut Draft) {
        if let Some(name) = self.odd_name {
            draft.notice(format!(
                "{} is read as one name, as in Gurobi; CPLEX, SCIP and HiGHS would not read it so",
                quoted(name)
            ));
        }
        if let Some(word) = self.joined {
            draft.notice(format!(
                "{} is read as arithmetic, as in CPLEX, SCIP and HiGHS; Gurobi would take it for one name",
                quoted(word)
            ));
        }
        if let Some(word) = self.inner_heading {
            draft.notice(format!(
                "{} within a line is read as a heading, as in SCIP; other solvers may take it for a name",
                quoted(word)
            ));
        }
        if self.has_left_constant {
            draft.notice("a number alone on the left of a constraint is read as a constant; solvers disagree on it");
        }
        if self.has_objective_constant && matches!(writer, Writer::Unknown | Writer::Gurobi) {
            draft.notice(
                "a number alone in the objective is a constant, as in CPLEX, SCIP and HiGHS; to Gurobi it is a name",
            );
        }
    }
}
