//! A pattern goes in, and the members that it names come out.

use exbox_verify::{Member, Members, Name};

use crate::{
    Error, Problem, Result,
    model::{every_member, variable_of},
};

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Character(char),
    AnyCharacter,
    AnyText,
}

fn pieces(pattern: &str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut characters = pattern.chars();
    while let Some(c) = characters.next() {
        pieces.push(match c {
            '*' => Piece::AnyText,
            '?' => Piece::AnyCharacter,
            '\\' => Piece::Character(characters.next().unwrap_or(c)),
            _ => Piece::Character(c),
        });
    }
    pieces
}

/// Whether the pieces make up all of the name. After a mismatch, the latest `*` takes one more character.
fn spells(pieces: &[Piece], name: &str) -> bool {
    let mut at = (pieces, name);
    let mut retry = None;
    loop {
        let mut rest = at.1.chars();
        at = match (at.0.split_first(), rest.next()) {
            (None, None) => return true,
            (Some((Piece::AnyText, later)), _) => *retry.insert((later, at.1)),
            (Some((Piece::AnyCharacter, later)), Some(_)) => (later, rest.as_str()),
            (Some((Piece::Character(wanted), later)), Some(c)) if *wanted == c => (later, rest.as_str()),
            _ => {
                let Some((later, text)) = retry else { return false };
                let mut rest = text.chars();
                if rest.next().is_none() {
                    return false;
                }
                *retry.insert((later, rest.as_str()))
            }
        };
    }
}

/// The name of the array, if this is the name of an entry such as `demand[3]` or `x(1,2)`.
pub(crate) fn array_of(name: &str) -> Option<&str> {
    let start = match name.chars().last()? {
        ']' => name.rfind('[')?,
        ')' => name.rfind('(')?,
        _ => return None,
    };
    Some(&name[..start])
}

/// The members that a pattern names, ascending. It is an error if there are none.
///
/// `*` stands for any text and `?` for one character, and a backslash makes the next character a plain one. An array's
/// name stands for all its entries. A variable's name stands for its bounds and its integrality, and with `.lower`, `.upper`
/// or `.integer` after it for one of those. After `constraint:` or `variable:`, a pattern names only that kind.
pub fn matching(problem: &Problem, pattern: &str) -> Result<Vec<Member>> {
    let all = Members::of(problem);
    let (rest, is_of_variable) = match pattern.split_once(':') {
        Some(("constraint", rest)) => (rest, Some(false)),
        Some(("variable", rest)) => (rest, Some(true)),
        _ => (pattern, None),
    };
    let whole = pieces(rest);
    let (stem, suffix) = rest
        .rsplit_once('.')
        .map_or((Vec::new(), ""), |(stem, suffix)| (pieces(stem), suffix));
    let names = |pieces: &[Piece], name: &str| {
        spells(pieces, name) || array_of(name).is_some_and(|array| spells(pieces, array))
    };
    let mut members = every_member(&all);
    members.retain(|member| {
        let has_suffix = matches!(
            (member, suffix),
            (Member::Lower(_), "lower") | (Member::Upper(_), "upper") | (Member::Integer(_), "integer")
        );
        let is_of_kind = is_of_variable.is_none_or(|is| is == variable_of(*member).is_some());
        is_of_kind && (names(&whole, all.name(*member)) || has_suffix && names(&stem, all.name(*member)))
    });
    // A free variable has no member, and yet its name is no slip.
    let is_variable =
        || is_of_variable != Some(false) && problem.variables().iter().any(|variable| names(&whole, &variable.name));
    if members.is_empty() && !is_variable() {
        return Err(Error::new(format!(
            "no constraint, bound or variable matches {}",
            Name(pattern)
        )));
    }
    Ok(members)
}
