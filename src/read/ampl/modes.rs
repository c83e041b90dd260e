//! The text of an AMPL file goes in, and its tokens come out, with the statements that are data.

use rustc_hash::FxHashSet;

use super::data;
use crate::{
    Error, Result,
    read::token::{self, Kind},
};

const SYMBOLS: [&str; 15] = [
    "<==>", "==>", "<==", "<=", ">=", "==", "!=", "<>", "<<", ">>", ":=", "**", "..", "&&", "||",
];

/// A string that lacks its closing quote would run on to the next quote, over the statements between.
fn scan_string(rest: &str) -> Result<(Kind, usize)> {
    let (kind, length) = token::scan_string(rest)?;
    let (lines, _) = rest[..length].rsplit_once('\n').unwrap_or_default();
    if lines.lines().any(|line| line.contains(';') && !line.ends_with('\\')) {
        return Err(Error::new(
            "this quote is not closed before the `;` and the end of its line",
        ));
    }
    Ok((kind, length))
}

/// Follows the statements while the text is split into tokens, because data are split by other rules.
#[derive(Default)]
pub(super) struct Modes<'a> {
    /// The tokens of the current statement so far.
    tokens: usize,
    is_declaration: bool,
    is_data: bool,
    is_after_data: bool,
    /// A command such as `let` has come since `data;`, so that declarations may follow too.
    is_mixed: bool,
    declared: FxHashSet<&'a str>,
    /// The address at which each data statement starts.
    pub data_statements: FxHashSet<usize>,
}

impl<'a> Modes<'a> {
    pub fn scan(&mut self, rest: &'a str) -> Result<(Kind, usize)> {
        let (kind, length) = match rest.as_bytes() {
            [b'\'' | b'"', ..] => scan_string(rest)?,
            [b's' | b'S', b'.', b't' | b'T', b'.', ..] if self.tokens == 0 => (Kind::Name, 4),
            _ if self.is_data && self.tokens > 0 => data::scan(rest)?,
            _ => token::scan(rest, "#", &SYMBOLS)?,
        };
        match (self.tokens, &rest[..length]) {
            _ if kind == Kind::Comment => return Ok((kind, length)),
            (_, ";") => {}
            (0, word) => self.open(word, rest[length..].trim_start()),
            (1, name) if self.is_declaration => _ = self.declared.insert(name),
            _ => {}
        }
        self.tokens = if rest.starts_with(';') { 0 } else { self.tokens + 1 };
        Ok((kind, length))
    }

    fn open(&mut self, word: &str, rest: &str) {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        let has_keyword = is("param") || is("set") || is("var");
        let name = rest
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap_or_default();
        let is_new = !["", "default"].contains(&name) && !self.declared.contains(name);
        self.is_after_data = is("data") || self.is_after_data && !is("model");
        self.is_mixed = !is("data") && (self.is_mixed || !has_keyword);
        self.is_data = has_keyword && self.is_after_data && !(self.is_mixed && is_new);
        self.is_declaration = has_keyword && !self.is_data;
        if self.is_data {
            self.data_statements.insert(word.as_ptr().addr());
        }
    }
}
