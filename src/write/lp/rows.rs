//! The rows of a problem go in, and come out as an LP file has them: with one side each, in finite decimals.

use std::collections::BTreeMap;

use exbox_verify::{NodeId, Row};
use rug::Rational;

use super::{
    indicator::{Indicator, Switch},
    lacks,
    polynomial::{Polynomial, Terms},
};
use crate::{
    Problem, Range, Result,
    model::Logic,
    read::SEMICONTINUOUS,
    write::{about_row, decimal, scaled::ScaledRow},
};

pub(super) struct Constraint {
    pub name: String,
    /// It holds only where this does.
    pub switch: Option<Switch>,
    pub terms: Terms,
    /// A point, or a range with at most one end.
    pub range: Range,
}

#[derive(Default)]
pub(super) struct Rows {
    pub constraints: Vec<Constraint>,
    /// The least value other than 0 of each semi-continuous variable.
    pub thresholds: BTreeMap<NodeId, Rational>,
}

impl Rows {
    pub fn of(problem: &Problem) -> Result<Self> {
        let logic = Logic::of(problem).unwrap_or_default();
        let mut rows = Self::default();
        for row in problem.rows() {
            rows.add(problem, &logic, row)
                .map_err(|error| about_row(&row.name, error))?;
        }
        Ok(rows)
    }

    fn add(&mut self, problem: &Problem, logic: &Logic, row: &Row) -> Result<()> {
        if let Some(position) = logic.condition_of(problem.nodes(), row) {
            let indicator = Indicator::of(problem, logic, position)
                .ok_or_else(|| lacks("a logical constraint other than a binary variable that switches linear rows"))?;
            for (k, (polynomial, range)) in indicator.rows.into_iter().enumerate() {
                let name = match k {
                    0 => row.name.clone(),
                    _ => format!("{}.{}", row.name, k + 1),
                };
                self.add_sides(&name, Some(indicator.switch), polynomial, range)?;
            }
            return Ok(());
        }
        let polynomial = Polynomial::of(problem.nodes(), row.node)?;
        if row.strict {
            return Err(lacks("a strict inequality"));
        }
        if let Some((variable, threshold)) = semicontinuous(problem, row, &polynomial)
            && !self.thresholds.contains_key(&variable)
        {
            self.thresholds.insert(variable, threshold);
            return Ok(());
        }
        self.add_sides(&row.name, None, polynomial, row.range.clone())
    }

    /// Solvers disagree on a row with two sides, so that becomes two rows.
    fn add_sides(&mut self, name: &str, switch: Option<Switch>, polynomial: Polynomial, range: Range) -> Result<()> {
        let ScaledRow { terms, range } = ScaledRow::new(&polynomial.constant, polynomial.terms, range)?;
        let sides = if range.lower.is_some() && range.upper.is_some() && range.as_point().is_none() {
            vec![
                (format!("{name}.lower"), Range::new(range.lower, None)),
                (format!("{name}.upper"), Range::new(None, range.upper)),
            ]
        } else {
            vec![(name.into(), range)]
        };
        for (name, range) in sides {
            self.constraints.push(Constraint {
                name,
                switch,
                terms: terms.clone(),
                range,
            });
        }
        Ok(())
    }
}

/// The variable `x` and the number `l`, if this is the row `x·(x − l) ≥ 0` that a reader made for a semi-continuous
/// variable. Solvers agree on one that is no integer and lies in `[0, u]`, with `0 < l ≤ u`.
fn semicontinuous(problem: &Problem, row: &Row, polynomial: &Polynomial) -> Option<(NodeId, Rational)> {
    let name = row.name.strip_suffix(SEMICONTINUOUS)?;
    let (factors, weight) = polynomial.terms.first_key_value()?;
    let x = factors[0];
    let threshold = -weight.clone();
    let expected = Terms::from([(vec![x], weight.clone()), (vec![x, x], 1.into())]);
    let has_shape = polynomial.terms == expected && row.range == Range::new(Some(polynomial.constant.clone()), None);
    let variable = &problem.variables()[x];
    let lower = variable.bounds.lower.as_ref()?;
    let upper = variable.bounds.upper.as_ref()?;
    let is_plain = variable.name == name && !variable.integer && *lower == 0;
    let is_within = threshold > 0 && threshold <= *upper && decimal::is_finite(&threshold);
    (has_shape && is_plain && is_within).then_some((x, threshold))
}
