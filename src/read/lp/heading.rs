//! The headings of an LP file, and how they are told from variables of the same name.

use super::parse::{Reader, comparison};
use crate::read::{token::Kind, writer::Writer};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Constraints,
    Lazy,
    Cuts,
    Bounds,
    Generals,
    /// As `Generals`, except to CPLEX.
    Integers,
    Binaries,
    Semicontinuous,
    Sos,
    /// Gurobi's general constraints, and its piecewise-linear objective.
    General,
    PiecewiseObjective,
    /// Gurobi's expression trees.
    Nonlinear,
    NonlinearObjective,
    /// CPLEX's piecewise-linear constraints.
    Piecewise,
    /// By its name.
    Unsupported(&'static str),
    End,
}

/// The tokens of each heading; one that extends another comes first.
const HEADINGS: [(&[&str], Section); 34] = [
    (&["subject", "to"], Section::Constraints),
    (&["such", "that"], Section::Constraints),
    (&["st"], Section::Constraints),
    (&["st."], Section::Constraints),
    (&["s.t."], Section::Constraints),
    (&["lazy", "constraints"], Section::Lazy),
    (&["user", "cuts"], Section::Cuts),
    (&["general", "constraints"], Section::General),
    (&["general", "constraint"], Section::General),
    (&["g.c."], Section::General),
    (&["nonlinear", "constraints"], Section::Nonlinear),
    (&["nonlinear", "constraint"], Section::Nonlinear),
    (&["nonlinear", "objective"], Section::NonlinearObjective),
    (&["gencons"], Section::General),
    (&["pwlobj"], Section::PiecewiseObjective),
    (&["pwl"], Section::Piecewise),
    (&["scenario"], Section::Unsupported("a scenario")),
    (&["bounds"], Section::Bounds),
    (&["bound"], Section::Bounds),
    (&["generals"], Section::Generals),
    (&["general"], Section::Generals),
    (&["gen"], Section::Generals),
    (&["integers"], Section::Integers),
    (&["integer"], Section::Integers),
    (&["int"], Section::Integers),
    (&["binaries"], Section::Binaries),
    (&["binary"], Section::Binaries),
    (&["bin"], Section::Binaries),
    (&["semi", "-", "continuous"], Section::Semicontinuous),
    (&["semi-continuous"], Section::Semicontinuous),
    (&["semis"], Section::Semicontinuous),
    (&["semi"], Section::Semicontinuous),
    (&["sos"], Section::Sos),
    (&["end"], Section::End),
];

/// Whether a solver may take this name for a heading.
pub(super) fn is_keyword(name: &str) -> bool {
    HEADINGS
        .iter()
        .any(|heading| matches!(heading.0, [word] if word.eq_ignore_ascii_case(name)))
}

/// Whether a heading starts with this word.
pub(super) fn opens_heading(name: &str) -> bool {
    HEADINGS.iter().any(|(words, _)| words[0].eq_ignore_ascii_case(name))
}

impl Reader<'_, '_> {
    /// The heading that comes next, and its number of tokens.
    pub(super) fn heading(&self) -> Option<(Section, usize)> {
        let next = Some(self.cursor.peek()).filter(|next| next.kind == Kind::Name)?;
        let is_at = |k: usize, word: &str| self.cursor.ahead(k).text.eq_ignore_ascii_case(word);
        let &(words, section) = HEADINGS.iter().find(|(words, _)| {
            words[0].eq_ignore_ascii_case(next.text) && (1..words.len()).all(|k| is_at(k, words[k]))
        })?;
        let (length, after) = (words.len(), self.cursor.ahead(words.len()).text);
        // A variable may be named like a heading. Solvers indent the one and not the other.
        if self.cursor.position > 0 && !self.cursor.gap().ends_with('\n') {
            let may_precede_a_sign = matches!(section, Section::Constraints | Section::Bounds) || length > 1;
            let is_operand = !self.starts_line(length)
                && (["*", "^"].contains(&after)
                    || ["+", "-"].contains(&after) && !may_precede_a_sign
                    || is_at(length, "free") && !may_precede_a_sign);
            let is_indented_by_solver = self.writer != Writer::Unknown && length == 1;
            if is_operand || is_indented_by_solver || self.columns.find(next.text).is_some() {
                return None;
            }
        }
        match after {
            _ if section == Section::End && self.starts_line(length) => Some((section, length)),
            ":" if length > 1 || words[0] == "s.t." && self.writer == Writer::Unknown => Some((section, length + 1)),
            _ if after == ":" || comparison(after).is_some() && !self.starts_line(length) => None,
            _ => Some((section, length)),
        }
    }

    /// Takes the heading that comes next, with the level of its lazy constraints.
    pub(super) fn enter_section(&mut self) -> Option<Section> {
        let (section, length) = self.heading()?;
        if !self.starts_line(0) {
            self.found.inner_heading.get_or_insert(self.cursor.peek().text);
        }
        self.cursor.position += length;
        if section == Section::Lazy && ["1", "2", "3"].contains(&self.cursor.peek().text) && !self.starts_line(0) {
            let is_named = self.cursor.ahead(2).text == ":";
            let is_level = self.starts_line(1) || is_named;
            self.cursor.position += usize::from(is_level);
            if !is_level {
                self.draft.notice(
                    "the number after `Lazy Constraints` is read as a coefficient, as in CPLEX and SCIP; to Gurobi it is a level",
                );
            } else if !is_named {
                self.draft.notice(
                    "the number after `Lazy Constraints` is read as a level, as in Gurobi; to CPLEX and SCIP it is a coefficient",
                );
            }
        }
        Some(section)
    }
}
