//! The LP in doubles, for HiGHS to find a basis, and to mend one that exact arithmetic finds wanting.
//!
//! Mending is iterative refinement (Gleixner, Steffy and Wolter, 2016): the LP is moved so that the
//! present solutions are 0, and magnified so that their worst violations are about 1.

use std::{cell::Cell, ops::RangeInclusive};

use exbox_verify::search::Fraction;
use rug::Rational;

use super::{Lp, basis::Dual, pivot::State};
use crate::{
    Budget,
    lp::{Outcome, Position, Settings, Sparse},
};

/// HiGHS scales a matrix itself, but drops or refuses entries that are far outside this range.
const MODERATE: RangeInclusive<f64> = 1e-8..=1e10;
/// The passes of geometric scaling over a matrix that has such entries.
const SCALING_PASSES: usize = 6;
/// In a magnified LP, a bound that is farther away is dropped, and a larger cost is cut down to this.
const FAR: f64 = 1e7;
/// The magnification where nothing is violated. Later violations are then below rounding errors.
const PRECAUTION: f64 = 1e3;

/// What HiGHS ends with.
pub(super) struct Guess {
    pub outcome: Outcome,
    pub positions: Vec<Position>,
    /// For an infeasible LP, the basic variable that cannot be brought within its range.
    pub culprit: Option<usize>,
}

pub(super) struct Rounded<'a> {
    lp: &'a Lp<'a>,
    budget: &'a Budget,
    rows: Vec<Vec<(usize, f64)>>,
    /// Each variable is this power of two times its scaled self.
    units: Vec<f64>,
    /// The counted work of HiGHS so far.
    pub work: Cell<u64>,
}

fn double(x: &Rational) -> f64 {
    match (x.numer().to_i32(), x.denom().to_i32()) {
        (Some(above), Some(below)) => f64::from(above) / f64::from(below),
        _ => x.to_f64(),
    }
}

/// The power of two nearest to the geometric mean of the least and the largest size; 1 if there is none.
fn middle([least, largest]: [f64; 2]) -> f64 {
    Some((0.5 * (least.log2() + largest.log2())).round().exp2())
        .filter(|x| x.is_normal())
        .unwrap_or(1.0)
}

fn widened([least, largest]: [f64; 2], x: f64) -> [f64; 2] {
    if x.is_normal() {
        [least.min(x.abs()), largest.max(x.abs())]
    } else {
        [least, largest]
    }
}

/// 1 for moderate sizes, and else their middle.
fn unit_of(numbers: impl Iterator<Item = f64>) -> f64 {
    let sizes = numbers.fold([f64::INFINITY, 0.0], widened);
    if *MODERATE.start() <= sizes[0] && sizes[1] <= *MODERATE.end() {
        1.0
    } else {
        middle(sizes)
    }
}

impl<'a> Rounded<'a> {
    pub fn new(lp: &'a Lp<'a>, budget: &'a Budget) -> Self {
        let rows = lp
            .rows
            .iter()
            .map(|row| row.iter().map(|(j, a)| (*j, double(a))).collect())
            .collect();
        let mut rounded = Self {
            lp,
            budget,
            rows,
            units: vec![1.0; lp.ranges.len()],
            work: Cell::new(0),
        };
        if rounded.rows.iter().flatten().any(|(_, a)| !MODERATE.contains(&a.abs())) {
            (0..SCALING_PASSES).for_each(|_| rounded.equilibrate());
        }
        rounded
    }

    fn equilibrate(&mut self) {
        let n = self.lp.columns();
        let mut sizes = vec![[f64::INFINITY, 0.0]; n];
        for (row, unit) in self.rows.iter_mut().zip(&mut self.units[n..]) {
            let size = middle(row.iter().map(|entry| entry.1).fold([f64::INFINITY, 0.0], widened));
            *unit *= size;
            for (j, a) in row {
                *a /= size;
                sizes[*j] = widened(sizes[*j], *a);
            }
        }
        let sizes: Vec<_> = sizes.into_iter().map(middle).collect();
        self.rows.iter_mut().flatten().for_each(|(j, a)| *a /= sizes[*j]);
        self.units.iter_mut().zip(sizes).for_each(|(unit, size)| *unit /= size);
    }

    /// The ends of variable `k` under `scaled`.
    fn range(&self, k: usize, scaled: impl Fn(&Rational) -> f64) -> [f64; 2] {
        let range = &self.lp.ranges[k];
        let end = |end: &Option<Rational>, infinite: f64| end.as_ref().map_or(infinite, |x| scaled(x) / self.units[k]);
        [end(&range.lower, f64::NEG_INFINITY), end(&range.upper, f64::INFINITY)]
    }

    /// Solves the LP from nothing.
    pub fn solve(&self) -> Option<Guess> {
        let n = self.lp.columns();
        let mut cost = vec![0.0; n];
        self.lp
            .cost
            .iter()
            .for_each(|(j, c)| cost[*j] = double(c) * self.units[*j]);
        let unit = unit_of(cost.iter().copied());
        cost.iter_mut().for_each(|c| *c /= unit);
        let mut ranges: Vec<_> = (0..self.units.len()).map(|k| self.range(k, double)).collect();
        let unit = unit_of(ranges.iter().flatten().copied());
        ranges.iter_mut().flatten().for_each(|end| *end /= unit);
        let mut solver = self.solver(&ranges[..n]);
        for (row, range) in self.rows.iter().zip(&ranges[n..]) {
            solver.add_row(row.iter().map(|(j, a)| (*j as u32, *a)), *range);
        }
        solver.start(&cost, None);
        self.run(solver)
    }

    fn solver(&self, bounds: &[[f64; 2]]) -> Sparse {
        let settings = Settings {
            has_tiny_entries: true,
            ..Settings::default()
        };
        let mut solver = Sparse::new(settings, self.budget);
        solver.reset(bounds);
        solver
    }

    /// Solves the magnified LP from the basis of `state`. It has a column for each variable, since rows have costs in it.
    pub fn refine(&self, state: &State, dual: &Dual, improving: &[usize]) -> Option<Guess> {
        let (n, count, minus_one) = (self.lp.columns(), self.units.len(), Fraction::from(&Rational::from(-1)));
        let moved = |k: usize| {
            self.range(k, |end| {
                let mut excess = state.vertex.all[k].clone();
                excess.add_product(end, &minus_one);
                -excess.to_f64()
            })
        };
        let magnification = |violations: &mut dyn Iterator<Item = f64>| {
            violations
                .reduce(f64::max)
                .map_or(Some(PRECAUTION), |worst| worst.is_normal().then(|| 1.0 / worst))
        };
        let mut ranges: Vec<_> = (0..count).map(moved).collect();
        let factor = magnification(&mut state.violations.iter().map(|(k, _)| ranges[*k][0].max(-ranges[*k][1])))?;
        for end in ranges.iter_mut().flatten() {
            *end *= if end.abs() * factor > FAR {
                f64::INFINITY
            } else {
                factor
            };
        }
        let mut cost: Vec<_> = dual
            .reduced
            .iter()
            .zip(&self.units)
            .map(|(d, unit)| d.to_f64() * unit)
            .collect();
        let factor = magnification(&mut improving.iter().map(|k| cost[*k].abs()))?;
        cost.iter_mut().for_each(|c| *c = (*c * factor).clamp(-FAR, FAR));

        let mut solver = self.solver(&ranges);
        for (k, row) in (n..).zip(&self.rows) {
            let entries = row.iter().copied().chain([(k, -1.0)]);
            solver.add_row(entries.map(|(j, a)| (j as u32, a)), [0.0; 2]);
        }
        let basis = [state.basis.positions.clone(), vec![Position::Lower; count - n]].concat();
        solver.start(&cost, Some(basis));
        self.run(solver)
    }

    fn run(&self, mut solver: Sparse) -> Option<Guess> {
        let n = self.lp.columns();
        let outcome = solver.restore();
        self.work.set(self.work.get() + solver.work);
        let mut positions = solver.basis()?;
        // In the magnified LP a row and its own column can stand in for each other.
        for (i, position) in positions.split_off(self.units.len()).into_iter().enumerate() {
            if position == Position::Basic {
                if positions[n + i] == Position::Basic {
                    return None;
                }
                positions[n + i] = Position::Basic;
            }
        }
        let culprit = match outcome {
            Outcome::Infeasible => self.culprit(&solver, &positions),
            _ => None,
        };
        Some(Guess {
            outcome,
            positions,
            culprit,
        })
    }

    /// The ray of an infeasible LP is a row of the basis's inverse, so it cancels all basic variables but one.
    fn culprit(&self, solver: &Sparse, positions: &[Position]) -> Option<usize> {
        let n = self.lp.columns();
        let mut sums = vec![0.0; self.units.len()];
        for (i, y) in solver.multipliers() {
            sums[n + i] = y;
            for (j, a) in &self.rows[i] {
                sums[*j] += y * a;
            }
        }
        let basic = (0..sums.len()).filter(|k| positions[*k] == Position::Basic && sums[*k] != 0.0);
        basic.max_by(|a, b| sums[*a].abs().total_cmp(&sums[*b].abs()))
    }
}
