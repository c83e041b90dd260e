//! AMPL's .nl format (D. M. Gay, *Writing .nl Files*), text and binary. This file has its segments.

mod expression;
mod header;
mod logical;
mod sets;
mod stream;

use std::path::Path;

use header::Layout;
pub use header::NlHeader;
use logical::Logical;
use rustc_hash::{FxHashMap, FxHashSet};
use sets::Suffixes;
use stream::{Stream, unexpected};

use super::{
    Format, Model,
    draft::{Draft, about, unsupported},
    format::unpacked_name,
    formula::Formulas,
    number::Extended,
    source,
};
use crate::{Error, Expr, Range, Result, Variable};

/// A constraint or an objective: the sum of its expression and its linear terms.
#[derive(Clone, Default)]
struct Body {
    expression: Option<Expr>,
    linear: Option<Expr>,
    /// The number of variables that the expression names.
    variables: usize,
}

/// The upper end of a variable or a row, which lies below its lower end.
struct Crossed {
    name: String,
    /// `None` for a variable.
    row: Option<usize>,
    expr: Expr,
    upper: Extended,
}

struct Reader<'a, 'd> {
    stream: Stream<'a>,
    draft: &'d mut Draft,
    layout: Layout,
    defined: FxHashMap<usize, Expr>,
    /// The constraints, then the objectives.
    bodies: [Vec<Body>; 2],
    nonzeros: [usize; 2],
    /// The variables that the current expression has named, if the file may omit entries.
    named: FxHashSet<usize>,
    maximize: bool,
    ranges: Option<Vec<[Extended; 2]>>,
    bounds: Option<Vec<[Extended; 2]>>,
    formulas: Formulas,
    logical: Logical,
    suffixes: Suffixes,
}

/// Whether the bytes open like the binary form, which must not be decoded as text.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let line = bytes
        .split(|byte| matches!(byte, b'\n' | b'#'))
        .next()
        .unwrap_or_default();
    matches!(line, [b'b', rest @ ..] if rest.iter().all(|byte| byte.is_ascii_digit() || b" \t\r.+-e".contains(byte)))
}

fn imported_function() -> Error {
    unsupported("an imported function", "write its formula in the model")
}

pub(super) fn read(bytes: &[u8], path: Option<&Path>, mut draft: Draft) -> Result<Model> {
    let mut stream = Stream::new(bytes);
    let layout = Layout::read(&mut stream).map_err(|error| stream.place(error))?;
    let header = layout.header.clone();
    for name in names(path, "col", "x", header.variables, 0, &mut draft)? {
        draft.variable(Variable::new(name, Range::default()))?;
    }
    // SCIP names an objective even where it writes none.
    let row_names = names(
        path,
        "row",
        "c",
        header.constraints + layout.logical,
        header.objectives.max(1),
        &mut draft,
    )?;
    let bodies = [header.constraints, header.objectives].map(|count| vec![Body::default(); count]);
    let mut reader = Reader {
        stream,
        draft: &mut draft,
        layout,
        defined: FxHashMap::default(),
        bodies,
        nonzeros: [0, 0],
        named: FxHashSet::default(),
        maximize: false,
        ranges: None,
        bounds: None,
        formulas: Formulas::new(),
        logical: Logical::default(),
        suffixes: Suffixes::default(),
    };
    while !reader.stream.is_done() {
        reader.segment().map_err(|error| reader.stream.place(error))?;
    }
    reader.finish(row_names)?;
    Ok(Model {
        nl: Some(header),
        ..draft.finish(Format::Nl)?
    })
}

/// The first `count` lines of the file beside `path`, which may have `extra` more; or numbered names.
fn names(
    path: Option<&Path>,
    extension: &str,
    prefix: &str,
    count: usize,
    extra: usize,
    draft: &mut Draft,
) -> Result<Vec<String>> {
    if let Some(path) = path
        .map(|path| unpacked_name(path).with_extension(extension))
        .filter(|path| path.is_file())
    {
        let lines = |text: &str| {
            Ok(source::lines(text, |_| false)
                .take(count + extra + 1)
                .map(String::from)
                .collect())
        };
        let mut names: Vec<_> = source::with_text(&path, lines)?;
        if names.len() == count || names.len() == count + extra {
            names.truncate(count);
            return Ok(names);
        }
        draft.notice(format!(
            "{} does not hold {count} names, and is not used",
            path.display()
        ));
    }
    Ok((0..count).map(|index| format!("{prefix}{index}")).collect())
}

fn set_once<T>(slot: &mut Option<T>, value: T) -> Result<()> {
    slot.replace(value)
        .map_or(Ok(()), |_| Err(Error::new("this segment is given twice")))
}

impl Reader<'_, '_> {
    fn segment(&mut self) -> Result<()> {
        let key = self.stream.key()?;
        let side = usize::from(matches!(key, b'O' | b'G'));
        match key {
            b'C' | b'O' => {
                let index = self.stream.index(self.bodies[side].len())?;
                if key == b'O' && self.stream.index(2)? == 1 && index == 0 {
                    self.maximize = true;
                }
                self.named = FxHashSet::default();
                let expression = self.expression()?;
                self.bodies[side][index].variables = self.named.len();
                set_once(&mut self.bodies[side][index].expression, expression)
            }
            b'J' | b'G' => {
                let (index, count) = (self.stream.index(self.bodies[side].len())?, self.stream.natural()?);
                let linear = self.linear(count)?;
                self.nonzeros[side] += count;
                set_once(&mut self.bodies[side][index].linear, linear)
            }
            b'V' => self.definition(),
            b'L' => self.logical_constraint(),
            b'r' => self
                .intervals(self.bodies[0].len(), true)
                .and_then(|ranges| set_once(&mut self.ranges, ranges)),
            b'b' => {
                let bounds = self.intervals(self.layout.header.variables, false)?;
                if self.bounds.replace(bounds).is_some() {
                    self.draft.notice("the bounds are given twice; the later ones are used");
                }
                Ok(())
            }
            b'k' => (0..self.stream.natural()?).try_for_each(|_| self.stream.natural().map(drop)),
            b'x' | b'd' => self
                .stream
                .natural()
                .and_then(|count| self.stream.skip_pairs(count, true)),
            b'S' => self.suffix(),
            b'F' => Err(imported_function()),
            _ => Err(unexpected("a segment", key)),
        }
    }

    /// A variable or a defined variable, by the index that comes next.
    fn variable(&mut self) -> Result<Expr> {
        let index = self.stream.index(self.layout.header.variables + self.layout.defined)?;
        if self.layout.may_omit_entries {
            self.named.insert(index);
        }
        match self.defined.get(&index) {
            Some(expr) => self.draft.copy(expr),
            None => self
                .draft
                .builder
                .column(index)
                .ok_or_else(|| Error::new(format!("v{index} is used before it is defined"))),
        }
    }

    fn linear(&mut self, count: usize) -> Result<Expr> {
        (0..count).try_fold(Expr::default(), |sum, _| {
            let (variable, weight) = (self.variable()?, self.stream.finite(b'n', self.draft)?);
            let term = self.draft.builder.mul(weight.into(), variable);
            self.draft.add(sum, term)
        })
    }

    fn definition(&mut self) -> Result<()> {
        let index = self.stream.index(self.layout.header.variables + self.layout.defined)?;
        let (count, _used_by) = (self.stream.natural()?, self.stream.natural()?);
        let value = self.linear(count)? + self.expression()?;
        if index < self.layout.header.variables || self.defined.insert(index, self.draft.builder.share(value)).is_some()
        {
            return Err(Error::new(format!("v{index} is defined twice")));
        }
        Ok(())
    }

    fn intervals(&mut self, count: usize, are_rows: bool) -> Result<Vec<[Extended; 2]>> {
        let interval = |row| {
            let key = self.stream.key()?;
            let mut end = || self.stream.extended(b'n', self.draft);
            match key {
                b'0' => Ok([end()?, end()?]),
                b'1' => Ok([Extended::Below, end()?]),
                b'2' => Ok([end()?, Extended::Above]),
                b'3' => Ok([Extended::Below, Extended::Above]),
                b'4' => end().map(|value| [value.clone(), value]),
                b'5' if are_rows => self.complementarity(row),
                _ => Err(unexpected("the kind of a bound, 0 to 4", key)),
            }
        };
        (0..count).map(interval).collect()
    }

    /// The bounds that the variable has, given those in the file.
    fn ends_of(&self, index: usize, [lower, upper]: [Extended; 2]) -> [Extended; 2] {
        if self.layout.binaries.contains(&index) {
            [
                lower.max(Extended::Finite(0.into())),
                upper.min(Extended::Finite(1.into())),
            ]
        } else {
            [lower, upper]
        }
    }

    /// Gives the variables their bounds and kinds. Returns the upper bounds that must become rows.
    fn bound_variables(&mut self, bounds: &[[Extended; 2]]) -> Result<Vec<Crossed>> {
        let mut crossed = Vec::new();
        for (index, written) in bounds.iter().enumerate() {
            let [lower, mut upper] = self.ends_of(index, written.clone());
            let name = self.draft.builder.variables_mut()[index].name.clone();
            if self.draft.are_crossed(&name, &lower, &upper) {
                let expr = self.draft.builder.column(index).unwrap_or_default();
                crossed.push(Crossed {
                    name,
                    row: None,
                    expr,
                    upper,
                });
                upper = Extended::Above;
            }
            let variable = &mut self.draft.builder.variables_mut()[index];
            variable.bounds = Extended::range(lower, upper).map_err(|error| about(&variable.name, error))?;
            variable.integer = self.layout.integers.iter().any(|group| group.contains(&index));
        }
        Ok(crossed)
    }

    fn finish(mut self, mut row_names: Vec<String>) -> Result<()> {
        let logical_names = row_names.split_off(self.layout.header.constraints);
        self.nonzeros[0] += self.bodies[0]
            .iter()
            .filter(|row| row.linear.is_none())
            .map(|row| row.variables)
            .sum::<usize>();
        let is_whole = self.bodies.iter().flatten().all(|body| body.expression.is_some())
            && self.logical.constraints.len() == self.layout.logical
            && (self.ranges.is_some() || row_names.is_empty())
            && self
                .nonzeros
                .iter()
                .zip(self.layout.nonzeros)
                .all(|(found, declared)| *found >= declared);
        let incomplete = || {
            self.stream.place(Error::new(
                "the segments are not those that the header declares: is the file cut off?",
            ))
        };
        let bounds = self.bounds.take().filter(|_| is_whole).ok_or_else(incomplete)?;
        let mut crossed = self.bound_variables(&bounds)?;
        let whole = |body: Body| -> Expr { body.expression.into_iter().chain(body.linear).sum() };
        let [rows, objectives] = std::mem::take(&mut self.bodies);
        let complementary = self
            .logical
            .complements
            .iter()
            .map(|(k, ..)| (row_names[*k].clone(), whole(rows[*k].clone())));
        let complementary = complementary.collect();
        let ranges = self.ranges.take().unwrap_or_default();
        for (k, ((name, body), [lower, upper])) in row_names.into_iter().zip(rows).zip(ranges).enumerate() {
            let expr = whole(body);
            if self.suffixes.stands_for_a_set(k) {
                self.draft.constrain(name, expr, Extended::Below, Extended::Above)?;
            } else if self.draft.are_crossed(&name, &lower, &upper) {
                crossed.push(Crossed {
                    name: name.clone(),
                    row: Some(k),
                    expr: expr.clone(),
                    upper,
                });
                self.draft.constrain(name, expr, lower, Extended::Above)?;
            } else {
                self.draft.constrain(name, expr, lower, upper)?;
            }
        }
        self.add_logic(logical_names, complementary, &bounds)?;
        self.suffixes.add_sets(self.draft)?;
        for Crossed { name, row, expr, upper } in crossed {
            let last = self.draft.next_row();
            self.draft.crossed_end(&name, expr, upper)?;
            if let Some(row) = row {
                self.draft.group(&name, [row, last]);
            }
        }
        if objectives.len() > 1 {
            self.draft.notice(format!(
                "the file has {} objectives; the first is used",
                objectives.len()
            ));
        }
        objectives
            .into_iter()
            .take(1)
            .for_each(|body| self.draft.optimize(whole(body), self.maximize));
        Ok(())
    }
}
