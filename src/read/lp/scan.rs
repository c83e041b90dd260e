//! The text of an LP file goes in, and its tokens in one dialect come out.

use crate::{
    Result,
    read::{
        number::{infinity, literal_length},
        token::{Cursor, Kind},
        writer::Writer,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    /// That of CPLEX, SCIP and HiGHS: an operator ends a name, and a name does not start with a digit.
    Joined,
    /// That of Gurobi: only a space or a colon ends a name.
    Spaced,
}

const PAIRS: [&str; 6] = ["<=", ">=", "=<", "=>", "==", "->"];

pub(super) fn tokens(text: &str, writer: Writer, dialect: Dialect) -> Result<Cursor<'_>> {
    Cursor::new(text, |rest| {
        let before = &text[..offset(text, rest)];
        let label = || label(before, rest, writer, dialect).map(|length| (Kind::Name, length));
        Ok(match dialect {
            _ if rest.starts_with('\\') => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
            Dialect::Joined => label().unwrap_or_else(|| joined(before, rest, writer)),
            Dialect::Spaced => label().unwrap_or_else(|| spaced(before, rest, writer)),
        })
    })
}

/// Where `part`, a slice of `text`, starts.
pub(super) fn offset(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

/// What every dialect takes as a name at the start of `name`; often all of it.
pub(super) fn stem(name: &str) -> &str {
    match joined(" ", name, Writer::Cplex) {
        (Kind::Name, length) => &name[..length],
        _ => "",
    }
}

/// The text up to the next space or colon.
fn word(rest: &str) -> &str {
    &rest[..rest
        .find(|c: char| c.is_ascii_whitespace() || c == ':')
        .unwrap_or(rest.len())]
}

/// The length of a row's name, which is any word that starts a line and ends at a colon.
fn label(before: &str, rest: &str, writer: Writer, dialect: Dialect) -> Option<usize> {
    let name = before
        .trim_end_matches([' ', '\t'])
        .ends_with('\n')
        .then(|| word(rest))?;
    let may_end_a_row = writer == Writer::Unknown && dialect == Dialect::Joined && name.contains(['<', '>', '=', '\\']);
    (!name.is_empty() && rest[name.len()..].starts_with(':') && !may_end_a_row).then_some(name.len())
}

fn joined(before: &str, rest: &str, writer: Writer) -> (Kind, usize) {
    let is_solver = writer != Writer::Unknown;
    let is_in_name =
        |c: char| c.is_alphanumeric() || "!\"#$%&()/,.;?@_`'{}|~".contains(c) || is_solver && !c.is_ascii();
    let first = rest.chars().next().unwrap_or_default();
    let starts_name = match first {
        '/' if before.trim_ascii_end().ends_with(']') => false,
        // A person means these as punctuation.
        '/' | ',' | '.' | ';' => is_solver && before.ends_with([' ', '\t']),
        _ => is_in_name(first) && !first.is_whitespace(),
    };
    match literal_length(rest, b"eEdD") {
        0 if starts_name => {
            // Subscripts are part of a name, as in `x[1,-2]`.
            let mut depth = 0;
            let end = rest.find(|c: char| {
                depth += i32::from(c == '[') - i32::from(c == ']');
                c.is_whitespace() || depth < 0 || !(depth > 0 || c == ']' || is_in_name(c))
            });
            (Kind::Name, end.unwrap_or(rest.len()))
        }
        0 if PAIRS.iter().any(|sign| rest.starts_with(sign)) => (Kind::Symbol, 2),
        0 => (Kind::Symbol, first.len_utf8()),
        length => (Kind::Number, length),
    }
}

fn spaced(before: &str, rest: &str, writer: Writer) -> (Kind, usize) {
    let is_number = |word: &str| !word.is_empty() && literal_length(word, b"eE") == word.len();
    // Deciding this first keeps a long run of signs from being measured again for each.
    let is_sign = rest.starts_with(['+', '-']) && !rest.starts_with("->");
    if is_sign && !matches!(writer, Writer::Scip | Writer::Highs) || rest.starts_with(':') {
        return (Kind::Symbol, 1);
    }
    match word(rest) {
        word if PAIRS.contains(&word) => (Kind::Symbol, 2),
        "+" | "-" | "*" | "/" | "^" | "[" | "]" | "<" | ">" | "=" | "^2" | "]/2" | "]/" => (Kind::Symbol, 1),
        "/2" if before.trim_ascii_end().ends_with(']') => (Kind::Symbol, 1),
        word if is_sign && (is_number(&word[1..]) || infinity(word).is_some()) => (Kind::Symbol, 1),
        word if is_number(word) => (Kind::Number, word.len()),
        // SCIP writes a square without a space.
        word if writer == Writer::Scip && word.len() > 2 && word.ends_with("^2") => (Kind::Name, word.len() - 2),
        // Gurobi refuses these, and a person means them as arithmetic.
        word if word.starts_with('[') || word.contains('^') => (Kind::Symbol, word.len()),
        word => (Kind::Name, word.len()),
    }
}
