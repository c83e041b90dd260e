//! Solutions that list names and values: as lines (SCIP, Gurobi, QPLIB, MIPLIB, by hand) or as JSON.

use rug::Rational;

use super::{
    Claimed, gurobi,
    sheet::{Omits, Sheet, cut_off, unknown},
};
use crate::{
    Error, Result,
    read::{
        Format,
        json::Document,
        limits,
        number::natural,
        source::{locate, quoted},
    },
};

/// Opens the note that SCIP puts after a value.
const COST: &str = "(obj:";

/// The rest of the line after `label`, in any letter case and spacing.
fn after<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    label.split(' ').try_fold(line, |rest, word| {
        rest.split_at_checked(word.len())
            .filter(|parts| parts.0.eq_ignore_ascii_case(word))
            .map(|parts| parts.1.trim())
    })
}

pub(super) fn lines(text: &str, sheet: &mut Sheet) -> Result<()> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let is_data = |line: &&str| !line.starts_with('#') || exact_entry(line, sheet).is_some();
    let mut words = lines.clone().filter(is_data).flat_map(str::split_whitespace);
    let first = words.clone().next();
    if first.is_some() && words.all(|word| sheet.number(word).is_ok() && !sheet.knows(word)) {
        let words = lines
            .filter(|line| !line.starts_with('#'))
            .flat_map(str::split_whitespace);
        let values = words
            .take(limits::VARIABLES.most + 1)
            .map(|word| sheet.number(word))
            .collect::<Result<_>>()?;
        return sheet.set_all(values);
    }
    // QPLIB's solutions open with the objective, as a variable that the problem does not have.
    let is_qplib = first == Some("objvar") && !sheet.knows("objvar");
    if is_qplib {
        (sheet.omits, sheet.has_point) = (Omits::Zeros, true);
    }
    lines.clone().enumerate().try_for_each(|(k, line)| {
        let read = match exact_entry(line, sheet).filter(|_| !is_qplib) {
            Some((name, value)) => sheet.set(name, value),
            None => heading(line, sheet).and_then(|is| {
                if is {
                    Ok(())
                } else {
                    entries(line, k == 0, is_qplib, sheet)
                }
            }),
        };
        read.map_err(|error| locate(error, text, line))
    })?;
    sheet.ends_within_a_line = !text.ends_with(['\n', ')']);
    // SCIP ends each line of a value with its cost in brackets.
    let mut last = lines.rev();
    match (last.next(), last.next()) {
        (Some(line), Some(before)) if before.contains(COST) && sheet.ends_within_a_line && !line.ends_with(')') => {
            Err(locate(cut_off(), text, line))
        }
        _ => Ok(()),
    }
}

/// A line that is a variable's name, whatever its characters, a space and a value.
fn exact_entry<'t>(line: &'t str, sheet: &Sheet) -> Option<(&'t str, Rational)> {
    let pair = line
        .rsplit_once(COST)
        .filter(|parts| parts.0.ends_with(char::is_whitespace))
        .map_or(line, |parts| parts.0);
    let (name, value) = pair.trim_end().rsplit_once(char::is_whitespace)?;
    let name = Some(name.trim_end()).filter(|name| sheet.knows(name))?;
    Some((name, sheet.number(value).ok()?))
}

/// Reads a line that gives no variable, if this is one.
fn heading(line: &str, sheet: &mut Sheet) -> Result<bool> {
    if let Some(value) = after(line, "objective value:").or(after(line, "=obj=")) {
        sheet.solution.objective = sheet.model.numbers.extended(value)?.finite();
        (sheet.omits, sheet.has_point) = (Omits::Zeros, sheet.solution.objective.is_some());
        sheet.is_of_scip = !line.starts_with('=');
    } else if let Some(value) = after(line, "# objective value =") {
        sheet.solution.objective = Some(sheet.number(value)?);
    } else if let Some(status) = after(line, "solution status:") {
        sheet.omits = Omits::Zeros;
        sheet.solution.status = Some(
            match status
                .to_ascii_lowercase()
                .split_whitespace()
                .take(4)
                .collect::<Vec<_>>()[..]
            {
                ["optimal"] | ["optimal", "solution", "found"] => Claimed::Optimal,
                ["infeasible"] => Claimed::Infeasible,
                ["unbounded"] => Claimed::Unbounded,
                _ => Claimed::Unknown,
            },
        );
    } else if line.eq_ignore_ascii_case("=infeas=") {
        sheet.solution.status = Some(Claimed::Infeasible);
    } else if after(line, "no solution available").is_some() {
        sheet.solution.status.get_or_insert(Claimed::Unknown);
        sheet.has_point = false;
    } else {
        return Ok(line.starts_with('#'));
    }
    Ok(true)
}

/// `name value`, with a space, `=`, `:`, `;` or `,` between them; or several `name=value`.
fn entries(line: &str, may_be_titles: bool, is_qplib: bool, sheet: &mut Sheet) -> Result<()> {
    // SCIP's heuristics may give any value to a variable that occurs nowhere.
    if let [name, _, "(obj:0)" | "(obj:-0)"] = line.split_whitespace().take(4).collect::<Vec<_>>()[..]
        && sheet.model.omits_unused
        && !sheet.knows(name)
    {
        sheet.leave_out(name);
        return Ok(());
    }
    let line = line
        .split(COST)
        .next()
        .unwrap_or_default()
        .trim_end()
        .trim_end_matches([';', ',']);
    if line.matches('=').count() > 1 && line.split_whitespace().all(|word| word.contains('=')) {
        return line
            .split_whitespace()
            .filter_map(|word| word.rsplit_once('='))
            .try_for_each(|(name, value)| sheet.set(name, sheet.number(value)?));
    }
    let is_separator = |c: char| c.is_whitespace() || "=:;".contains(c);
    let pair = line.rsplit_once(is_separator).or_else(|| line.rsplit_once(','));
    let (name, value) =
        pair.ok_or_else(|| Error::new(format!("expected a name and a value, found {}", quoted(line))))?;
    let (name, value) = (
        name.trim_end_matches(|c| is_separator(c) || c == ',').trim_matches('"'),
        value.trim_matches('"'),
    );
    if may_be_titles && !sheet.knows(name) && value.chars().all(char::is_alphabetic) {
        return Ok(());
    }
    let value = sheet.number(value)?;
    match name.strip_prefix(['x', 'b', 'i']) {
        _ if is_qplib && name == "objvar" => sheet.solution.objective = Some(value),
        // The objective is variable 1 there.
        Some(number) if is_qplib && sheet.model.format == Format::Qplib => {
            let variable = natural(number)?
                .checked_sub(2)
                .and_then(|i| sheet.model.problem.variables().get(i));
            sheet.set(&variable.ok_or_else(|| unknown(name))?.name, value)?;
        }
        _ if is_gurobi_s_default(name) && sheet.model.format == Format::Lp && !sheet.knows(name) => {
            let advice = "Gurobi numbers the names in a .sol file if one has a space or a colon, or two are equal; \
                          write the solution as .json, or the problem as .mps";
            return Err(Error::new(format!("{}: {advice}", unknown(name).cause)));
        }
        _ => sheet.set(name, value)?,
    }
    Ok(())
}

/// Whether the name is like `C0(1)`.
fn is_gurobi_s_default(name: &str) -> bool {
    let number = name
        .strip_prefix(['C', 'B', 'I', 'S', 'N'])
        .and_then(|rest| rest.strip_suffix("(1)"));
    number.is_some_and(|number| natural(number).is_ok())
}

/// Gurobi's JSON, an object of names and values, or an array of values.
pub(super) fn json(text: &str, sheet: &mut Sheet) -> Result<()> {
    let document = Document::new(text, sheet.model.numbers);
    let whole = document.value()?;
    if whole.is_array() {
        return sheet.set_all(whole.vector(sheet.model.problem.variables().len(), "the point")?);
    }
    let object = whole.object()?;
    if let Some(summary) = object.get("SolutionInfo") {
        return gurobi::read(&object, summary, sheet);
    }
    object
        .fields
        .iter()
        .try_for_each(|(name, value)| sheet.set(name, value.number()?).map_err(|error| value.place(error)))
}
