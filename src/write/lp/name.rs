//! The names that exbox, SCIP, HiGHS and Gurobi all read alike in an LP file.

use crate::read::is_reserved;

/// What a name may have beside letters and digits.
const SIGNS: &str = "!\"#$%&()/,.;?@_`'{}|~";
/// Those of them with which it must not start.
const INNER_SIGNS: &str = "/,.;";

pub(super) fn of_variable(name: &str) -> String {
    let mut word = word(name);
    if is_reserved(&word) {
        word.push('_');
    }
    word
}

/// The colon after a row's name tells it from a heading, except that `s.t.:` is one.
pub(super) fn of_row(name: &str) -> String {
    let mut word = word(name);
    if word.eq_ignore_ascii_case("s.t.") {
        word.push('_');
    }
    word
}

fn word(name: &str) -> String {
    let allowed = |character: char| match character {
        '[' => '(',
        ']' => ')',
        _ if character.is_alphanumeric() || SIGNS.contains(character) => character,
        _ => '_',
    };
    let mut word: String = name.chars().map(allowed).collect();
    if word.is_empty() || word.starts_with(|first: char| first.is_ascii_digit() || INNER_SIGNS.contains(first)) {
        word.insert(0, '_');
    }
    word
}
