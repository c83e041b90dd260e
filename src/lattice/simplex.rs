//! The simplex method of Dutertre and de Moura (2006), in rationals. It finds values within limits, which may be strict.

use rug::Rational;

use super::{
    Effort,
    system::{Form, Limits},
};

/// After this many pivots of one run for each column, Bland's rule takes over, which cannot cycle.
const GREEDY_PIVOTS: usize = 4;

/// `real + nudge · δ` for an arbitrarily small `δ > 0`. The derived order is the right one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Near {
    pub real: Rational,
    pub nudge: Rational,
}

impl From<Rational> for Near {
    fn from(real: Rational) -> Self {
        Self {
            real,
            nudge: Rational::new(),
        }
    }
}

impl Near {
    pub fn is_integer(&self) -> bool {
        self.real.is_integer() && self.nudge.is_zero()
    }

    pub fn floor(&self) -> Rational {
        if self.nudge < 0 {
            self.real.clone().ceil() - 1
        } else {
            self.real.clone().floor()
        }
    }

    pub fn times(&self, factor: &Rational) -> Self {
        Self {
            real: (&self.real * factor).into(),
            nudge: (&self.nudge * factor).into(),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        Self {
            real: (&self.real - &other.real).into(),
            nudge: (&self.nudge - &other.nudge).into(),
        }
    }

    fn add_multiple(&mut self, factor: &Rational, other: &Self) {
        if !factor.is_zero() {
            let multiple = other.times(factor);
            self.real += multiple.real;
            self.nudge += multiple.nudge;
        }
    }
}

/// One of some limits whose distances, with these positive weights, add up to a contradiction.
pub(super) struct Culprit {
    pub form: usize,
    pub is_upper: bool,
    pub weight: Rational,
}

/// Its variables are the columns, which have no limits, and after them the forms.
pub(super) struct Simplex {
    /// The value of each variable.
    values: Vec<Near>,
    /// The variable of each row of the tableau, and of each of its columns.
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    /// Each basic variable as a sum of the others.
    tableau: Vec<Vec<Rational>>,
}

/// The limit that a value lies beyond, and whether that is the upper one.
fn violated<'a>(value: &Near, limits: &'a Limits) -> Option<(&'a Near, bool)> {
    match limits {
        [Some(lower), _] if *value < lower.value => Some((&lower.value, false)),
        [_, Some(upper)] if *value > upper.value => Some((&upper.value, true)),
        _ => None,
    }
}

impl Simplex {
    /// Begins at the origin.
    pub fn new(columns: usize) -> Self {
        Self {
            values: vec![Near::default(); columns],
            basic: Vec::new(),
            nonbasic: (0..columns).collect(),
            tableau: Vec::new(),
        }
    }

    fn columns(&self) -> usize {
        self.nonbasic.len()
    }

    pub fn column_values(&self) -> &[Near] {
        &self.values[..self.columns()]
    }

    pub fn form_value(&self, form: usize) -> &Near {
        &self.values[self.columns() + form]
    }

    /// Adds those of the forms that it does not have yet.
    pub fn follow(&mut self, forms: &[Form], effort: &mut Effort) -> Option<()> {
        for form in &forms[self.basic.len()..] {
            let mut row = vec![Rational::new(); self.columns()];
            let mut value = Near::default();
            for (column, c) in form {
                value.add_multiple(c, &self.values[*column]);
                if let Some(j) = self.nonbasic.iter().position(|variable| variable == column) {
                    row[j] += c;
                } else if let Some(i) = self.basic.iter().position(|variable| variable == column) {
                    effort.spend(add_multiple(&mut row, c, &self.tableau[i]))?;
                }
            }
            effort.spend(row.len() + form.len())?;
            self.basic.push(self.values.len());
            self.values.push(value);
            self.tableau.push(row);
        }
        Some(())
    }

    /// Moves to values within the `limits` of the forms. If there are none, it names the culprits.
    pub fn solve(&mut self, limits: &[Limits], effort: &mut Effort) -> Option<Result<(), Vec<Culprit>>> {
        effort.spend(limits.len())?;
        let is_crossed = |limits: &Limits| matches!(limits, [Some(lower), Some(upper)] if lower.value > upper.value);
        if let Some(form) = limits.iter().position(is_crossed) {
            let both = [false, true].map(|is_upper| Culprit {
                form,
                is_upper,
                weight: 1.into(),
            });
            return Some(Err(both.into()));
        }
        let columns = self.columns();
        let limits_of = |variable: usize| {
            variable
                .checked_sub(columns)
                .map_or(&[None, None], |form| &limits[form])
        };
        for j in 0..columns {
            let variable = self.nonbasic[j];
            if let Some((limit, _)) = violated(&self.values[variable], limits_of(variable)) {
                self.shift(j, &limit.minus(&self.values[variable]), effort)?;
            }
        }
        let mut pivots = 0;
        loop {
            let violation = |(i, variable): (usize, &usize)| {
                let (limit, is_upper) = violated(&self.values[*variable], limits_of(*variable))?;
                Some((i, limit, is_upper))
            };
            let violations = self.basic.iter().enumerate().filter_map(violation);
            let chosen = if pivots < GREEDY_PIVOTS * columns {
                violations.max_by_key(|(i, limit, _)| limit.minus(&self.values[self.basic[*i]]).real.abs())
            } else {
                violations.min_by_key(|(i, ..)| self.basic[*i])
            };
            let Some((i, limit, is_upper)) = chosen else {
                return Some(Ok(()));
            };
            // Whether a variable must rise to mend the row, and so is held back by its upper limit.
            let rises = |j: usize| (self.tableau[i][j] > 0) != is_upper;
            let is_free = |j: &usize| {
                let variable = self.nonbasic[*j];
                let limit = &limits_of(variable)[usize::from(rises(*j))];
                limit.as_ref().is_none_or(|limit| limit.value != self.values[variable])
            };
            let entries = (0..columns).filter(|j| !self.tableau[i][*j].is_zero());
            let Some(j) = entries.clone().filter(is_free).min_by_key(|j| self.nonbasic[*j]) else {
                let mut culprits = vec![Culprit {
                    form: self.basic[i] - columns,
                    is_upper,
                    weight: 1.into(),
                }];
                culprits.extend(entries.map(|j| Culprit {
                    form: self.nonbasic[j] - columns,
                    is_upper: rises(j),
                    weight: self.tableau[i][j].clone().abs(),
                }));
                return Some(Err(culprits));
            };
            let distance = limit.minus(&self.values[self.basic[i]]);
            let step = distance.times(&self.tableau[i][j].as_recip());
            self.shift(j, &step, effort)?;
            self.pivot(i, j, effort)?;
            pivots += 1;
        }
    }

    /// Moves the nonbasic variable of column `j`.
    fn shift(&mut self, j: usize, step: &Near, effort: &mut Effort) -> Option<()> {
        self.values[self.nonbasic[j]].add_multiple(Rational::ONE, step);
        for (variable, row) in self.basic.iter().zip(&self.tableau) {
            self.values[*variable].add_multiple(&row[j], step);
        }
        effort.spend(2 * self.basic.len())
    }

    fn pivot(&mut self, i: usize, j: usize, effort: &mut Effort) -> Option<()> {
        let mut solved = std::mem::take(&mut self.tableau[i]);
        let divisor = -std::mem::replace(&mut solved[j], Rational::from(-1));
        for c in &mut solved {
            *c /= &divisor;
        }
        for row in self.tableau.iter_mut().filter(|row| !row.is_empty()) {
            if !row[j].is_zero() {
                let factor = std::mem::take(&mut row[j]);
                effort.spend(add_multiple(row, &factor, &solved))?;
            }
        }
        self.tableau[i] = solved;
        std::mem::swap(&mut self.basic[i], &mut self.nonbasic[j]);
        effort.spend(self.columns())
    }

    /// The columns' values for a `δ` that is small enough for these `limits`, which the latest run has met.
    pub fn point(&self, limits: &[Limits]) -> Vec<Rational> {
        let mut delta = Rational::from(1);
        for (form, [lower, upper]) in limits.iter().enumerate() {
            let value = self.form_value(form);
            let above = lower.iter().map(|limit| value.minus(&limit.value));
            let below = upper.iter().map(|limit| limit.value.minus(value));
            for room in above.chain(below).filter(|room| room.nudge < 0) {
                delta = delta.min(-room.real / room.nudge);
            }
        }
        let at_delta = |x: &Near| Rational::from(&x.nudge * &delta) + &x.real;
        self.column_values().iter().map(at_delta).collect()
    }
}

/// Adds `factor` times `other` to `row`. Returns the work, in operations on short numbers.
pub(super) fn add_multiple(row: &mut [Rational], factor: &Rational, other: &[Rational]) -> usize {
    let mut operations = 1;
    for (entry, c) in row.iter_mut().zip(other).filter(|(_, c)| !c.is_zero()) {
        *entry += Rational::from(factor * c);
        operations += entry.numer().as_limbs().len() + entry.denom().as_limbs().len();
    }
    operations
}
