//! Annotated terms, `(! term :named label …)`. A label stands for its term from then on.

use super::{Reader, value::Value};
use crate::{
    Error, Result,
    read::{
        source::quoted,
        token::{Cursor, Kind},
    },
};

/// What a label stands for. One that stands for nothing definite is an error only where it is used.
pub(super) enum Label<'a> {
    Term(Value<'a>),
    Repeated,
    /// Its term may read a parameter or a quantifier's variable, which means nothing elsewhere.
    Enclosed,
}

impl<'a> Label<'a> {
    pub fn value(&self, name: &str) -> Result<&Value<'a>> {
        let fault = match self {
            Self::Term(value) => return Ok(value),
            Self::Repeated => "is given to more than one term",
            Self::Enclosed => "is given inside a quantifier or a function",
        };
        Err(Error::new(format!(
            "the label {} {fault}, and so cannot be used",
            quoted(name)
        )))
    }
}

/// Whether an `(assert (! … :named …))` lies ahead.
pub(super) fn is_on_an_assertion(cursor: &Cursor) -> bool {
    let tokens = (0..)
        .map(|k| cursor.ahead(k))
        .take_while(|token| token.kind != Kind::End);
    let mut depth = 0;
    let mut is_annotated = false;
    for (k, token) in tokens.enumerate() {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        if depth == 1 && token.text == "(" {
            is_annotated = cursor.ahead(k + 1).text.eq_ignore_ascii_case("assert") && cursor.ahead(k + 3).text == "!";
        }
        if is_annotated && depth == 2 && token.text == ":named" {
            return true;
        }
    }
    false
}

impl<'a> Reader<'a, '_> {
    /// What follows `!`, up to and including the last bracket: the term, and its first label.
    pub(super) fn annotated(&mut self) -> Result<(Value<'a>, Option<&'a str>)> {
        let value = self.term()?;
        let mut first = None;
        while !self.cursor.eat(")") {
            // A term among the attributes would otherwise be lost.
            if !self.cursor.peek().text.starts_with(':') {
                return Err(self.cursor.unexpected("an attribute such as `:named`, or `)`"));
            }
            if self.cursor.advance().text == ":named" {
                let name = self.symbol()?;
                self.label(name, &value)?;
                first.get_or_insert(name);
            } else if self.cursor.eat("(") {
                self.skip_rest()?;
            } else if !self.cursor.is(")") && !self.cursor.peek().text.starts_with(':') {
                self.cursor.advance();
            }
            self.draft.spend(1)?;
        }
        Ok((value, first))
    }

    fn label(&mut self, name: &'a str, value: &Value<'a>) -> Result<()> {
        let label = if self.open_binders > 0 {
            Label::Enclosed
        } else if self.labels.contains_key(name) {
            Label::Repeated
        } else {
            Label::Term(value.copy(self.draft)?)
        };
        self.labels.insert(name, label);
        Ok(())
    }
}
