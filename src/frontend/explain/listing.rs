//! Named lines go in, and a list comes out that gathers them by family and fits a screen.

use std::collections::HashMap;

use rug::{Float, float::Round};

use crate::{
    Exact, Rational,
    explain::array_of,
    frontend::Screen,
    report::{shortest, table::counted},
};

/// A list may have this many times the lines of a table.
const TABLES: usize = 2;
/// A list that is longer than a table shows this many of each family.
const FEW: usize = 3;
/// A formula with more terms than this loses its middle.
const MAX_TERMS: usize = 12;
/// An exact number is spelled out if that takes no more characters than this, and else rounded to this many digits.
const MAX_SPELLED: usize = 12;
const DIGITS: usize = 7;

pub(super) struct Entry<'a> {
    /// The name that decides its family.
    pub name: &'a str,
    pub text: String,
}

/// A number, with `~` before it if it is rounded.
pub(super) fn number(x: &Rational) -> String {
    rounded(x, Round::Nearest)
}

/// The same, rounded in this direction.
pub(super) fn rounded(x: &Rational, direction: Round) -> String {
    /// More bits than a double has, and than those digits need.
    const PRECISION: u32 = 128;
    let exact = Exact(x.clone()).to_string();
    if exact.len() <= MAX_SPELLED {
        return exact;
    }
    let digits = |direction| {
        Float::with_val_round(PRECISION, x, direction)
            .0
            .to_string_radix_round(10, Some(DIGITS), direction)
    };
    let short = |digits: String| {
        digits
            .parse()
            .ok()
            .filter(|short: &f64| short.is_normal())
            .map_or(digits, shortest)
    };
    let nearest = short(digits(Round::Nearest));
    if nearest.parse::<Exact>().is_ok_and(|nearest| nearest.0 == *x) {
        return nearest;
    }
    format!("~{}", short(digits(direction)))
}

/// The pattern for a name and its like: `demand[*]`, `x(*)`, `cap_*` or `c*`.
fn family(name: &str) -> String {
    if let Some(array) = array_of(name) {
        let entries = if name.ends_with(']') { "[*]" } else { "(*)" };
        return format!("{array}{entries}");
    }
    match name.find(|c: char| c.is_ascii_digit()) {
        Some(start @ 1..) => format!("{}*", &name[..start]),
        _ => name.into(),
    }
}

/// The formula with its first and last terms only, if it has many.
pub(super) fn abridged(formula: &str, screen: Screen) -> String {
    let is_sign = |at: &usize| [" + ", " - "].iter().any(|sign| formula[*at..].starts_with(sign));
    let mut depth = 0;
    let mut signs = Vec::new();
    for (at, c) in formula.char_indices() {
        depth += i32::from(c == '(') - i32::from(c == ')');
        signs.extend((depth == 0 && is_sign(&at)).then_some(at));
    }
    if screen.is_full() || signs.len() < MAX_TERMS {
        return formula.into();
    }
    let head = &formula[..signs[FEW - 1]];
    let tail = &formula[signs[signs.len() - 1]..];
    format!("{head} + ({} more terms){tail}", signs.len() - FEW)
}

/// The entries under a heading. `noun` is the word for one of them. Nothing if there are none.
pub(super) fn listing(heading: &str, noun: &str, entries: &[Entry], screen: Screen) -> String {
    if entries.is_empty() {
        return String::new();
    }
    let mut positions = HashMap::new();
    let mut families: Vec<(String, Vec<&Entry>)> = Vec::new();
    for entry in entries {
        let pattern = family(entry.name);
        let position = *positions.entry(pattern.clone()).or_insert(families.len());
        if position == families.len() {
            families.push((pattern, Vec::new()));
        }
        families[position].1.push(entry);
    }
    let most = screen.rows.saturating_mul(TABLES);
    let of_each = if entries.len() <= screen.rows { most } else { FEW };
    let mut text = format!("\n{heading}\n");
    let mut shown = 0;
    for (pattern, members) in &families {
        if shown >= most {
            break;
        }
        let is_family = members.len() > 1;
        if is_family {
            text += &format!(
                "  {}: {}\n",
                exbox_verify::Escaped(pattern),
                counted(members.len(), noun)
            );
        }
        let indent = if is_family { "    " } else { "  " };
        for entry in members.iter().take(of_each) {
            let line = format!("{indent}{}", entry.text);
            text += &crate::frontend::show::folded(&line, screen.columns);
            shown += 1;
        }
        if members.len() > of_each {
            text += &format!("{indent}…\n");
        }
    }
    text + &screen.rest(&[(entries.len() - shown, noun)])
}
