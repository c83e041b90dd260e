//! The problem while a reader fills it: the builder, the notices, and the work done against the limits.

use rustc_hash::FxHashSet;

use super::{
    Format, Model, Numbers, huge, limits,
    number::{Extended, cost, is_short_decimal},
    source::quoted,
};
use crate::{Builder, Error, Expr, Quadratic, Range, Rational, Relation, Result, Variable};

/// Bounds that are constant expressions; `None` is infinite.
pub(super) type Ends = [Option<Expr>; 2];

const CROSSED: &str = "has its lower bound above its upper bound, so no point is feasible";

#[derive(Clone)]
pub(super) struct Draft {
    pub builder: Builder,
    pub numbers: Numbers,
    /// Whether this is the [itemized](super::itemized) reading.
    pub is_itemized: bool,
    /// Whether that reading may differ from the usual one.
    pub is_simplified: bool,
    notices: Vec<String>,
    rows: usize,
    /// The names that [`Self::group`] has given.
    groups: FxHashSet<String>,
    /// The rows with a side that some solvers read as infinite.
    huge_rows: Vec<usize>,
    steps: usize,
    depth: usize,
}

impl Draft {
    pub fn new(numbers: Numbers, is_itemized: bool) -> Self {
        Self {
            builder: Builder::new(),
            numbers,
            is_itemized,
            is_simplified: false,
            notices: Vec::new(),
            rows: 0,
            groups: FxHashSet::default(),
            huge_rows: Vec::new(),
            steps: 0,
            depth: 0,
        }
    }

    /// An empty draft with the same settings, for another reading of the file.
    pub fn blank(&self) -> Self {
        Self::new(self.numbers, self.is_itemized)
    }

    /// Tells the user once.
    pub fn notice(&mut self, text: impl Into<String>) {
        let text = text.into();
        if !self.notices.contains(&text) {
            self.notices.push(text);
        }
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps = limits::STEPS.check(
            self.steps
                .saturating_add(steps)
                .saturating_add(self.builder.take_work()),
        )?;
        limits::NODES.check(self.builder.size()).map(drop)
    }

    /// A finite literal, paid for.
    pub fn number(&mut self, text: &str) -> Result<Rational> {
        let value = self.numbers.finite(text)?;
        self.spend(cost(text)).map(|()| value)
    }

    /// Refuses or pays for a literal as [`Self::number`] does, for a reader that needs its value only later.
    pub fn admit_number(&mut self, text: &str) -> Result<()> {
        if is_short_decimal(text) {
            self.spend(1)
        } else {
            self.number(text).map(drop)
        }
    }

    /// A literal or an infinity, paid for.
    pub fn extended(&mut self, text: &str) -> Result<Extended> {
        let value = self.numbers.extended(text)?;
        self.spend(cost(text)).map(|()| value)
    }

    /// A clone, paid for.
    pub fn copy(&mut self, expr: &Expr) -> Result<Expr> {
        self.spend(expr.size()).map(|()| expr.clone())
    }

    /// Goes one level deeper. Every recursion that input drives passes through here.
    pub fn enter(&mut self) -> Result<()> {
        self.depth = limits::NESTING.check(self.depth + 1)?;
        self.spend(1)
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    /// The variables so far.
    pub fn count(&mut self) -> usize {
        self.builder.variables_mut().len()
    }

    pub fn variable(&mut self, variable: Variable) -> Result<Expr> {
        limits::VARIABLES.check(self.count() + 1)?;
        Ok(self.builder.variable(variable))
    }

    /// A variable between two constants, which may be irrational.
    pub fn between(&mut self, name: String, [lower, upper]: Ends) -> Result<Variable> {
        let mut enclose = |end: Option<Expr>| end.map_or(Ok(Range::default()), |end| self.builder.enclose(end));
        let (lower, upper) = (enclose(lower)?, enclose(upper)?);
        let outer = [(lower.lower, Extended::Below), (upper.upper, Extended::Above)];
        let [below, above] = outer.map(|(end, infinite)| end.map_or(infinite, Extended::Finite));
        let bounds = Extended::range(below, above).map_err(|error| about(&name, error))?;
        let mut variable = Variable::new(name, bounds);
        variable.inner = Some(Range::new(lower.upper, upper.lower)).filter(|inner| *inner != variable.bounds);
        Ok(variable)
    }

    /// The form as an expression, if its products are within the limit.
    pub fn quadratic(&mut self, form: Quadratic) -> Result<Expr> {
        limits::NODES.check(form.quadratic.len() / 2)?;
        let expr = self.builder.owned_quadratic(form)?;
        self.spend(expr.size()).map(|()| expr)
    }

    pub fn compare(&mut self, name: String, left: Expr, relation: Relation, right: Expr) -> Result<()> {
        self.count_row()?;
        self.builder.compare(name, left, relation, right);
        Ok(())
    }

    pub fn constrain(&mut self, name: String, expr: Expr, lower: Extended, upper: Extended) -> Result<()> {
        self.count_row()?;
        let range = Extended::range(lower, upper).map_err(|error| about(&name, error))?;
        self.builder.constrain(name, expr, range);
        Ok(())
    }

    /// One two-sided row; or, as a row's range is rational, a row for each end if one is not.
    pub fn confine(&mut self, name: String, expr: Expr, [lower, upper]: Ends) -> Result<()> {
        let exact = |end: &Option<Expr>, infinite| match end {
            Some(end) => end.as_rational().cloned().map(Extended::Finite),
            None => Some(infinite),
        };
        if let Some((lower, upper)) = exact(&lower, Extended::Below).zip(exact(&upper, Extended::Above)) {
            return self.constrain(name, expr, lower, upper);
        }
        let ends = [
            (lower, Relation::GreaterOrEqual, "lower"),
            (upper, Relation::LessOrEqual, "upper"),
        ];
        self.as_one(&name, |draft| {
            for (end, relation, side) in ends {
                if let Some(end) = end {
                    draft.compare(format!("{name}.{side}"), expr.clone(), relation, end)?;
                }
            }
            Ok(())
        })
    }

    /// The position of the next row.
    pub fn next_row(&self) -> usize {
        self.rows
    }

    /// Notes that these rows restate one constraint of the user's.
    pub fn group(&mut self, name: &str, rows: impl IntoIterator<Item = usize>) {
        let rows = Vec::from_iter(rows);
        if rows.len() <= 1 && rows.iter().all(|k| self.builder.rows_mut()[*k].name == name) {
            return;
        }
        self.is_simplified = true;
        if !self.is_itemized || rows.is_empty() {
            return;
        }
        // Some of the rows may be a group already, as a part of the same constraint.
        let given = rows.iter().find_map(|k| self.builder.rows_mut()[*k].constraint.clone());
        let name = given.unwrap_or_else(|| self.new_group(name, rows[0]));
        for k in rows {
            self.builder.rows_mut()[k].constraint = Some(name.clone());
        }
    }

    /// A name that no other group has, since groups of one name would be one member. A repeated one gets its row's number.
    fn new_group(&mut self, name: &str, row: usize) -> String {
        let mut name = name.to_string();
        while !self.groups.insert(name.clone()) {
            name += &format!("#{}", row + 1);
        }
        name
    }

    /// The same for the rows that `add` adds.
    pub fn as_one(&mut self, name: &str, add: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let first = self.rows;
        add(self)?;
        self.group(name, first..self.rows);
        Ok(())
    }

    /// Notes that the next row has a side that some solvers read as infinite.
    pub fn note_huge_side(&mut self) {
        self.is_simplified = true;
        if !self.is_itemized {
            self.huge_rows.push(self.rows);
        }
    }

    /// Whether a program's file has these ends in the wrong order, which makes its problem infeasible.
    pub fn are_crossed(&mut self, name: &str, lower: &Extended, upper: &Extended) -> bool {
        let is_crossed = matches!((lower, upper), (Extended::Finite(lower), Extended::Finite(upper)) if lower > upper);
        if is_crossed && !self.notices.iter().any(|notice| notice.ends_with(CROSSED)) {
            self.notice(format!("{} {CROSSED}", quoted(name)));
        }
        is_crossed
    }

    /// Adds the row `name.upper` for an upper end that lies below the lower one, since no range is empty.
    pub fn crossed_end(&mut self, name: &str, expr: Expr, upper: Extended) -> Result<()> {
        self.constrain(format!("{name}.upper"), expr, Extended::Below, upper)
    }

    fn count_row(&mut self) -> Result<()> {
        self.rows = limits::ROWS.check(self.rows + 1)?;
        self.spend(1)
    }

    /// `c1`, `c2`, …: the name of the next row, for a file that gives none.
    pub fn row_name(&self) -> String {
        format!("c{}", self.rows + 1)
    }

    pub fn optimize(&mut self, objective: Expr, maximize: bool) {
        if maximize {
            self.builder.maximize(objective)
        } else {
            self.builder.minimize(objective)
        }
    }

    pub fn finish(mut self, format: Format) -> Result<Model> {
        let variables = self.builder.variables_mut();
        if variables.is_empty() {
            return Err(Error::new(format!("the file, read as {format}, declares no variables")));
        }
        Ok(Model {
            problem: huge::without_idle_sides(self.builder.build()?, &self.huge_rows)?,
            notices: self.notices,
            format,
            numbers: self.numbers,
            nl: None,
            omits_unused: false,
            is_simplified: self.is_simplified,
            origin: None,
            lasting_rows: Vec::new(),
        })
    }
}

/// The refusal of a feature by its name, with the way round it.
pub(super) fn unsupported(feature: &str, way_round: &str) -> Error {
    Error::new(format!("{feature} is not supported: {way_round}"))
}

/// Says which variable, row or field an error is about.
pub(super) fn about(name: &str, error: Error) -> Error {
    Error {
        cause: format!("{}: {}", quoted(name), error.cause),
        ..error
    }
}
