//! The statements that are passed over, and the names in data that could open a statement. Neither has a
//! grammar here that would notice a missing `;`, so both are searched for the start of the next statement.

use super::{COMMANDS, REPORTS, Reader};
use crate::{
    Error, Result,
    read::{draft::unsupported, source::quoted, token::Kind},
};

/// The other words that open a statement which bears on the problem.
const OPENERS: [&str; 16] = [
    "set", "param", "var", "minimize", "maximize", "subject", "subj", "let", "fix", "data", "model", "solve", "end",
    "quit", "exit", "s.t.",
];
/// Those of them, and of the commands, that are a statement on their own.
const WHOLE: [&str; 11] = [
    "data", "model", "solve", "end", "quit", "exit", "reset", "fix", "unfix", "drop", "restore",
];

impl Reader<'_, '_> {
    /// Moves to the `;` that ends a report or an option. `is_run` says that it comes before `solve`.
    pub(super) fn skip_statement(&mut self, is_run: bool) -> Result<()> {
        let command = self.cursor.advance().text;
        // Only `check {i in I}: …` and the like have a colon of their own.
        let (mut depth, mut may_have_colon) = (0_usize, true);
        while !self.cursor.is_done() && !self.cursor.is(";") {
            let text = self.cursor.peek().text;
            let is_drive = ["\\", "/"].contains(&self.cursor.ahead(1).text);
            if depth == 0 && (text == ":" && !may_have_colon && !is_drive || self.is_at_opener()) {
                let cause = format!(
                    "the `;` that ends {} is missing before the statement here",
                    quoted(command)
                );
                return Err(self.cursor.place(text, Error::new(cause)));
            }
            may_have_colon &= depth > 0 || text == "{";
            match self.cursor.advance().text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                "relax_integrality" if is_run && self.is_relaxing() => {
                    return Err(unsupported(
                        "`option relax_integrality`",
                        "declare the variables continuous",
                    ));
                }
                _ => {}
            }
        }
        if depth > 0 {
            Err(self.cursor.unexpected("a closing bracket"))
        } else {
            Ok(())
        }
    }

    /// Whether the name just taken is an option that gets a value other than 0.
    fn is_relaxing(&self) -> bool {
        !["0", "'0'", "\"0\"", ";", ","].contains(&self.cursor.peek().text)
    }

    /// Whether the next word opens a statement, and is no entity, file or argument such as that of `show var;`.
    fn is_at_opener(&self) -> bool {
        let (text, next) = (self.cursor.peek().text, self.cursor.ahead(1).text);
        let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        let is_file = [">", ">>", ".", "/", "\\", "-"].contains(&self.cursor.last().text) || [".", "/"].contains(&next);
        // A conditional command or a table does nothing without one of the other words, or a colon.
        (is_among(&OPENERS) || is_among(&COMMANDS) && !is_among(&["if", "table"]))
            && (is_among(&WHOLE) || ![";", ","].contains(&next))
            && !is_file
            && !self.indices.contains_key(text)
    }

    /// The indentation of the next token, if it opens a line.
    pub(super) fn indentation(&self) -> Option<usize> {
        self.cursor.gap().rsplit_once('\n').map(|(_, start)| start.len())
    }

    /// AMPL takes any word for a member. One that looks like the statement after a `set` of this
    /// `indentation` is refused, and one that could be that statement gets a notice.
    pub(super) fn check_member(&mut self, indentation: usize) -> Result<()> {
        let token = self.cursor.peek();
        let mut keywords = OPENERS
            .iter()
            .chain(&COMMANDS)
            .chain(&REPORTS)
            .chain(&["option", "options"]);
        if token.kind != Kind::Name || !keywords.any(|word| *word == token.text) {
            return Ok(());
        }
        let word = quoted(token.text);
        let is_solve = token.text == "solve" && self.cursor.ahead(1).text == ";";
        if is_solve || self.indentation().is_some_and(|own| own <= indentation) {
            let cause = format!("a `;` is missing before {word}; if that is a member of the set, put it in quotes");
            return Err(self.cursor.place(token.text, Error::new(cause)));
        }
        self.draft.notice(format!(
            "as in AMPL, {word} in the data is a member of a set, and opens no statement"
        ));
        Ok(())
    }
}
