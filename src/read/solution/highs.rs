//! The solution files of HiGHS, in each of its `write_solution_style`s. Two of them are GLPK's.

use rug::Rational;

use super::{
    Claimed,
    sheet::{Entry, Omits, Sheet, agrees, cut_off},
};
use crate::{
    Error, Exact, Result,
    read::{
        Format, limits,
        number::natural,
        source::{locate, quoted},
    },
};

#[derive(Clone, Copy)]
pub(super) enum Style {
    /// Styles 0 and 4: names and values, all of them or the nonzero ones.
    Raw,
    /// Style 1: a table with six digits.
    Pretty,
    /// Style 2: numbered values.
    GlpkRaw,
    /// Style 3: a table with six digits.
    GlpkPretty,
    /// Style −1: values alone.
    OldRaw,
}

impl Style {
    pub fn of(text: &str) -> Option<Self> {
        let mut lines = text
            .lines()
            .map(|line| line.split_whitespace().take(7).collect::<Vec<_>>());
        let mut next = || lines.find(|words| !words.is_empty()).unwrap_or_default();
        Some(match (&next()[..], &next()[..]) {
            (["Model", "status"], _) => Self::Raw,
            (["Columns"], ["Index", "Status", ..]) => Self::Pretty,
            (["c", "Problem:", ..], _) => Self::GlpkRaw,
            (["Problem:", ..], ["Rows:", _]) => Self::GlpkPretty,
            ([_, _, ":", "Number", "of", "columns", _], _) => Self::OldRaw,
            _ => return None,
        })
    }
}

struct Reader<'t, 's, 'm> {
    text: &'t str,
    lines: std::str::Lines<'t>,
    /// The line taken last.
    line: &'t str,
    sheet: &'s mut Sheet<'m>,
}

pub(super) fn read(text: &str, style: Style, sheet: &mut Sheet) -> Result<()> {
    sheet.is_whole = true;
    let mut reader = Reader {
        text,
        lines: text.lines(),
        line: text,
        sheet,
    };
    let outcome = match style {
        Style::Raw => reader.raw(),
        Style::Pretty => reader.pretty(),
        Style::GlpkRaw => reader.glpk_raw(),
        Style::GlpkPretty => reader.glpk_pretty(),
        Style::OldRaw => reader.old_raw(),
    };
    outcome.map_err(|error| locate(error, text, reader.line))
}

/// A status in the words of HiGHS or of GLPK.
fn status(text: &str) -> Claimed {
    match words(&text.to_ascii_lowercase())[..] {
        ["optimal"] | ["integer", "optimal"] => Claimed::Optimal,
        ["feasible"] | ["integer", "non-optimal"] => Claimed::Feasible,
        ["infeasible"] | ["infeasible", "(final)"] | ["integer", "empty"] => Claimed::Infeasible,
        ["unbounded"] => Claimed::Unbounded,
        _ => Claimed::Unknown,
    }
}

/// More than any line of these files has.
const MAX_WORDS: usize = 16;

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().take(MAX_WORDS).collect()
}

fn expected(what: &str, line: &str) -> Error {
    Error::new(format!("expected {what}, found {}", quoted(line)))
}

impl<'t> Reader<'t, '_, '_> {
    /// The next line that is not empty.
    fn next(&mut self) -> Result<&'t str> {
        self.line = self
            .lines
            .by_ref()
            .map(str::trim)
            .find(|line| !line.is_empty())
            .ok_or_else(cut_off)?;
        Ok(self.line)
    }

    /// The rest of the next line that starts with `label`.
    fn seek(&mut self, label: &str) -> Result<&'t str> {
        loop {
            let mut rest = Some(self.next()?);
            label
                .split(' ')
                .for_each(|word| rest = rest.and_then(|rest| rest.strip_prefix(word)).map(str::trim_start));
            if let Some(rest) = rest {
                return Ok(rest);
            }
        }
    }

    fn set_objective(&mut self, text: &str) -> Result<()> {
        self.sheet.solution.objective = self.sheet.model.numbers.extended(text)?.finite();
        Ok(())
    }

    fn entry(&self, name: &'t str, column: usize, value: &str) -> Result<Entry<'t>> {
        Ok(Entry {
            name,
            column: limits::VARIABLES.check(column)?,
            value: self.sheet.number(value)?,
        })
    }

    /// HiGHS names the variables `c0`, `c1`, … in an LP file if one name does not suit that format.
    fn set_named(&mut self, entries: &[Entry]) -> Result<()> {
        let (text, column) = (self.text, |name: &str| name.strip_prefix('c')?.parse().ok());
        self.sheet
            .set_columns(entries, column, |k, error| locate(error, text, entries[k].name))
    }

    fn set_rounded(&mut self, entries: &[Entry]) -> Result<()> {
        if !entries.is_empty() {
            self.sheet.solution.is_rough = true;
            self.sheet.notice(
                "this style rounds the point to 6 digits, so it may miss the tolerance, and by default only the \
                 objective is audited; the raw style keeps the digits",
            );
        }
        self.set_named(entries)
    }

    /// Sets values in the solver's order. The rows' values show whether that is the order of the problem file.
    fn set_unnamed(&mut self, values: Vec<Rational>, rows: Vec<Rational>) -> Result<()> {
        self.sheet.set_all(values)?;
        // An MPS file keeps the order, except that HiGHS leaves out of `COLUMNS` what only the squares read.
        let problem = &self.sheet.model.problem;
        let is_linear = |node: usize| problem.quadratic(node).is_some_and(|form| form.is_affine());
        if self.sheet.model.format != Format::Lp && problem.objective().is_none_or(|goal| is_linear(goal.node)) {
            return Ok(());
        }
        let (nodes, mut stated) = (
            self.sheet.evaluate()?,
            rows.into_iter().map(|value| Exact(value).to_f64()),
        );
        let value = |node: usize| nodes[node].as_ref().map_or(f64::NAN, |value| value.enclosure().mid());
        // An LP file has two rows for a ranged one, and none for a free one.
        let mut linear: Vec<_> = problem
            .rows()
            .iter()
            .map(|row| row.node)
            .filter(|node| is_linear(*node))
            .collect();
        linear.dedup();
        let rows_agree = linear
            .into_iter()
            .all(|node| stated.any(|stated| agrees(stated, value(node))));
        let bounds_hold = problem.variables().iter().enumerate().all(|(i, variable)| {
            let bounds = variable.bounds.enclosure();
            agrees(value(i).max(bounds.inf()).min(bounds.sup()), value(i))
        });
        if !rows_agree || !bounds_hold || self.sheet.discrepancy()?.is_some() {
            return Err(Error::new(
                "these values have no names, and in the order of the problem file they miss a bound, or the stated \
                 rows or objective; write the solution in the raw style",
            ));
        }
        self.sheet.notice(
            "the values have no names, and are taken in the order in which the problem file names the variables",
        );
        Ok(())
    }

    fn raw(&mut self) -> Result<()> {
        self.next()?;
        let claimed = status(self.next()?);
        self.sheet.solution.status = Some(claimed);
        self.seek("# Primal solution values")?;
        match self.next()? {
            "None" => return Ok(()),
            "Feasible" => {}
            "Infeasible" => self.sheet.solution.is_rough = claimed != Claimed::Optimal,
            line => return Err(expected("`None`, `Feasible` or `Infeasible`", line)),
        }
        self.seek("Objective").and_then(|value| self.set_objective(value))?;
        let size = words(self.seek("# Columns")?);
        let count = size.first().ok_or_else(cut_off)?;
        let is_sparse = count.starts_with('-') || size.len() > 1;
        let mut entries = Vec::new();
        for k in 0..natural(count.trim_start_matches('-'))? {
            let line = self.next()?;
            let split = |text: &'t str| {
                let parts = text
                    .rsplit_once(char::is_whitespace)
                    .map(|(start, last)| (start.trim_end(), last));
                parts.ok_or_else(|| expected("a name and a value", line))
            };
            let (pair, column) = if is_sparse {
                split(line).and_then(|(pair, k)| Ok((pair, natural(k)?)))?
            } else {
                (line, k)
            };
            let (name, value) = split(pair)?;
            limits::VARIABLES.check(k)?;
            entries.push(self.entry(name, column, value)?);
        }
        // The last value is whole only if something follows it.
        if !is_sparse && !self.text.ends_with('\n') {
            self.next()?;
        }
        (self.sheet.has_point, self.sheet.omits) = (true, if is_sparse { Omits::Zeros } else { Omits::Nothing });
        self.set_named(&entries)
    }

    fn pretty(&mut self) -> Result<()> {
        self.seek("Index")?;
        let mut entries = Vec::new();
        while self.next()? != "Rows" {
            let [index, middle @ .., name] = &words(self.line)[..] else {
                return Err(cut_off());
            };
            // The status and the type are words, and a column without a value has only its two bounds.
            let mut numbers = middle
                .iter()
                .filter(|word| self.sheet.model.numbers.extended(word).is_ok());
            if let Some(value) = numbers.nth(2) {
                limits::VARIABLES.check(entries.len())?;
                entries.push(self.entry(name, natural(index)?, value)?);
            }
        }
        self.sheet.solution.status = Some(status(self.seek("Model status:")?));
        let value = self.seek("Objective value:")?;
        if !entries.is_empty() {
            self.set_objective(value)?;
        }
        self.set_rounded(&entries)
    }

    fn glpk_raw(&mut self) -> Result<()> {
        let claimed = status(self.seek("c Status:")?);
        self.sheet.solution.status = Some(claimed);
        let (kind, primal, objective) = match words(self.seek("s")?)[..] {
            [kind @ "bas", _, _, primal, _, objective] | [kind @ ("mip" | "ipt"), _, _, primal, objective] => {
                (kind, primal, objective)
            }
            _ => {
                return Err(expected(
                    "`s bas`, `s mip` or `s ipt` with its sizes and status",
                    self.line,
                ));
            }
        };
        if ["u", "n"].contains(&primal) {
            return Ok(());
        }
        self.set_objective(objective)?;
        self.sheet.solution.is_rough = primal == "i" && claimed != Claimed::Optimal;
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        loop {
            let fields = words(self.next()?);
            let list = match fields[..] {
                ["e", "o", "f"] => return self.set_unnamed(columns, rows),
                ["i", ..] => &mut rows,
                ["j", ..] => &mut columns,
                _ => return Err(expected("`i`, `j` or `e o f`", self.line)),
            };
            let value = fields.get(if kind == "bas" { 3 } else { 2 }).ok_or_else(cut_off)?;
            if natural(fields[1])? != limits::ROWS.check(list.len())? + 1 {
                return Err(expected(&format!("the number {}", list.len() + 1), self.line));
            }
            list.push(self.sheet.number(value)?);
        }
    }

    fn glpk_pretty(&mut self) -> Result<()> {
        let count = natural(words(self.seek("Columns:")?).first().ok_or_else(cut_off)?)?;
        let claimed = status(self.seek("Status:")?);
        self.sheet.solution.status = Some(claimed);
        // As in `Objective:  cost = 2.5 (MINimum)`.
        let [.., objective, _] = words(self.seek("Objective:")?)[..] else {
            return Err(cut_off());
        };
        if !matches!(claimed, Claimed::Optimal | Claimed::Feasible) {
            return Ok(());
        }
        self.set_objective(objective)?;
        self.seek("No. Column name").and_then(|_| self.next())?;
        let mut entries = Vec::new();
        for column in 0..count {
            let [_, name, ref rest @ ..] = words(self.next()?)[..] else {
                return Err(cut_off());
            };
            // A long name has a line to itself. The value may follow a status, or the star of an integer.
            let rest = if rest.is_empty() {
                words(self.next()?)
            } else {
                rest.to_vec()
            };
            let value = rest
                .iter()
                .find(|word| !word.starts_with(['*', 'B', 'N']))
                .ok_or_else(cut_off)?;
            entries.push(self.entry(name, column, value)?);
        }
        self.seek("End of output")?;
        self.set_rounded(&entries)
    }

    fn old_raw(&mut self) -> Result<()> {
        let sizes = words(self.next()?);
        let (columns, rows) = (natural(sizes[0])?, natural(sizes[1])?);
        if !self.next()?.starts_with('T') {
            return Ok(());
        }
        let mut values = |heading: &str, count: usize| {
            self.seek(heading)?;
            (0..limits::ROWS.check(count)?)
                .map(|_| {
                    words(self.next()?)
                        .first()
                        .map_or(Err(cut_off()), |value| self.sheet.number(value))
                })
                .collect::<Result<Vec<_>>>()
        };
        let (columns, rows) = (values("Columns", columns)?, values("Rows", rows)?);
        self.set_unnamed(columns, rows)
    }
}
