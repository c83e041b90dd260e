//! The exact primal and dual solutions of a basis.
//!
//! Variable `k < n` is column `k`, and variable `n + i` is the value of row `i`. The nonbasic rows and
//! the basic columns make a square system.

use std::cmp::Ordering;

use exbox_verify::search::Fraction;
use rug::Rational;

use super::{
    Effort, Lp,
    system::{self, Equation},
};
use crate::lp::Position;

/// The value of each variable, or its rate along an edge.
pub(super) struct Primal {
    pub columns: Vec<Rational>,
    pub all: Vec<Fraction>,
}

pub(super) struct Dual {
    /// For each row, positive where its lower end holds the cost up.
    pub multipliers: Vec<Rational>,
    /// For each variable, how the cost grows with it.
    pub reduced: Vec<Fraction>,
}

pub(super) struct Basis<'a> {
    pub lp: &'a Lp<'a>,
    pub positions: Vec<Position>,
}

impl<'a> Basis<'a> {
    /// Moves each nonbasic variable to a bound that it has, if it is at none.
    pub fn new(lp: &'a Lp<'a>, mut positions: Vec<Position>) -> Self {
        for (position, range) in positions.iter_mut().zip(&lp.ranges) {
            *position = match (*position, &range.lower, &range.upper) {
                (Position::Basic, ..) => Position::Basic,
                (Position::Upper, _, Some(_)) | (_, None, Some(_)) => Position::Upper,
                (_, Some(_), _) => Position::Lower,
                (_, None, None) => Position::Zero,
            };
        }
        Self { lp, positions }
    }

    /// The basis of all rows.
    pub fn slack(lp: &'a Lp<'a>) -> Self {
        let position = |k| {
            if k < lp.columns() {
                Position::Lower
            } else {
                Position::Basic
            }
        };
        Self::new(lp, (0..lp.ranges.len()).map(position).collect())
    }

    pub fn is_basic(&self, k: usize) -> bool {
        self.positions[k] == Position::Basic
    }

    /// The basic columns, and for each column its place among them.
    fn basic_columns(&self) -> (Vec<usize>, Vec<Option<usize>>) {
        let basic: Vec<_> = (0..self.lp.columns()).filter(|j| self.is_basic(*j)).collect();
        let mut places = vec![None; self.lp.columns()];
        basic.iter().enumerate().for_each(|(place, j)| places[*j] = Some(place));
        (basic, places)
    }

    /// The vertex.
    pub fn vertex(&self, effort: &mut Effort) -> Option<Primal> {
        let end = |k: usize| match self.positions[k] {
            Position::Lower => self.lp.ranges[k].lower.clone(),
            Position::Upper => self.lp.ranges[k].upper.clone(),
            Position::Basic | Position::Zero => None,
        };
        self.primal(|k| end(k).unwrap_or_default(), effort)
    }

    /// How all variables move with the nonbasic variable `entering`, as that moves by 1 up or down.
    pub fn edge(&self, entering: usize, rises: bool, effort: &mut Effort) -> Option<Primal> {
        let rate = if rises { 1 } else { -1 };
        self.primal(|k| if k == entering { rate.into() } else { Rational::new() }, effort)
    }

    /// `given` has the values of the nonbasic variables, and 0 for the others.
    fn primal(&self, given: impl Fn(usize) -> Rational, effort: &mut Effort) -> Option<Primal> {
        let (n, (basic, places)) = (self.lp.columns(), self.basic_columns());
        let mut columns: Vec<_> = (0..n).map(&given).collect();
        let mut all: Vec<Fraction> = columns.iter().map(Fraction::from).collect();
        let mut equations = Vec::with_capacity(basic.len());
        for (k, row) in (n..).zip(&self.lp.rows).filter(|(k, _)| !self.is_basic(*k)) {
            let terms = row.iter().filter_map(|(j, a)| Some((places[*j]?, &a.0))).collect();
            equations.push(Equation {
                terms,
                right: given(k) - Rational::from(activity(row, &all)),
            });
        }
        for (j, x) in basic.iter().zip(system::solve(&equations, effort)?) {
            (all[*j], columns[*j]) = ((&x).into(), x);
        }
        for (k, row) in (n..).zip(&self.lp.rows) {
            effort.spend(200 * (1 + row.len()))?;
            all.push(if self.is_basic(k) {
                activity(row, &all)
            } else {
                (&given(k)).into()
            });
        }
        Some(Primal { columns, all })
    }

    /// The multipliers for `cost`, which may name any columns and basic rows.
    pub fn dual(&self, cost: &[(usize, Rational)], effort: &mut Effort) -> Option<Dual> {
        let (n, (basic, places)) = (self.lp.columns(), self.basic_columns());
        let (mut multipliers, mut reduced) = (
            vec![Rational::new(); self.lp.rows.len()],
            vec![Fraction::ZERO; self.positions.len()],
        );
        for (k, c) in cost {
            let weight = Fraction::from(c);
            if let Some(i) = k.checked_sub(n) {
                multipliers[i] = -c.clone();
                self.lp.rows[i]
                    .iter()
                    .for_each(|(j, a)| reduced[*j].add_product(a, &weight));
            } else {
                reduced[*k].add_product(Rational::ONE, &weight);
            }
        }
        let mut right = |j: &usize| std::mem::replace(&mut reduced[*j], Fraction::ZERO).into();
        let mut equations: Vec<_> = basic
            .iter()
            .map(|j| Equation {
                terms: Vec::new(),
                right: right(j),
            })
            .collect();
        let tight: Vec<_> = (0..self.lp.rows.len()).filter(|i| !self.is_basic(n + i)).collect();
        for (unknown, i) in tight.iter().enumerate() {
            let terms = self.lp.rows[*i].iter().filter_map(|(j, a)| Some((places[*j]?, &a.0)));
            terms.for_each(|(place, a)| equations[place].terms.push((unknown, a)));
        }
        for (i, y) in tight
            .iter()
            .zip(system::solve(&equations, effort)?)
            .filter(|(_, y)| !y.is_zero())
        {
            let (row, negated) = (&self.lp.rows[*i], Fraction::from(&*y.as_neg()));
            effort.spend(200 * (1 + row.len()))?;
            row.iter()
                .filter(|(j, _)| !self.is_basic(*j))
                .for_each(|(j, a)| reduced[*j].add_product(a, &negated));
            (reduced[n + i], multipliers[*i]) = ((&y).into(), y);
        }
        Some(Dual { multipliers, reduced })
    }

    /// The basic variables outside their ranges, each with the sign of the cost that would bring it back.
    pub fn violations(&self, vertex: &Primal) -> Vec<(usize, Rational)> {
        let violation = |k: usize| {
            let (range, value) = (&self.lp.ranges[k], &vertex.all[k]);
            let below = range.lower.as_ref().is_some_and(|end| value.compare(end).is_lt());
            (below || range.upper.as_ref().is_some_and(|end| value.compare(end).is_gt()))
                .then(|| (k, if below { -1 } else { 1 }.into()))
        };
        (0..self.positions.len())
            .filter(|k| self.is_basic(*k))
            .filter_map(violation)
            .collect()
    }

    /// The nonbasic variables that can move so that the cost falls, ascending.
    pub fn improving(&self, dual: &Dual) -> Vec<usize> {
        let improves = |k: &usize| match (self.positions[*k], dual.reduced[*k].sign()) {
            (Position::Lower | Position::Zero, Ordering::Less)
            | (Position::Upper | Position::Zero, Ordering::Greater) => self.lp.ranges[*k].as_point().is_none(),
            _ => false,
        };
        (0..self.positions.len()).filter(improves).collect()
    }
}

fn activity(row: &[(usize, exbox_verify::Exact)], values: &[Fraction]) -> Fraction {
    let mut sum = Fraction::ZERO;
    row.iter().for_each(|(j, a)| sum.add_product(a, &values[*j]));
    sum
}
