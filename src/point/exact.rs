//! The ways to a point that need exact arithmetic, for rows that the Krawczyk test alone cannot settle.

use exbox_verify::{Coordinate, Exact, Point, Witness};
use rug::Rational;

use super::{
    Attempt,
    rational::{simplest_near, solve_exactly, values_at},
    structure,
};
use crate::local::System;

fn coordinates(point: Vec<Rational>) -> Vec<Coordinate> {
    point.into_iter().map(|x| Coordinate::Rational(Exact(x))).collect()
}

impl Attempt<'_> {
    /// The simplest rationals within `tolerance` of `x`, relative to its size.
    fn rationals_near(&self, x: &[f64], tolerance: f64) -> Option<Vec<Rational>> {
        let coordinate = |(i, x): (usize, &f64)| {
            let near = || simplest_near(*x, tolerance * (1e-2 + x.abs()));
            // A sum over many different denominators would grow without end.
            let short = || {
                near()
                    .filter(|near| *near.denom() < 1_000)
                    .or_else(|| Rational::from_f64(*x))
            };
            self.bound_at(i, *x)
                .cloned()
                .or_else(|| if self.local.is_large() { short() } else { near() })
        };
        x.iter().enumerate().map(coordinate).collect()
    }

    /// Checks an exact point, unless floating point already shows that it misses a row.
    fn check_exact(&mut self, point: Vec<Rational>) -> Option<Point> {
        let rounded: Vec<_> = point.iter().map(Rational::to_f64).collect();
        if !self.local.evaluate(&rounded) {
            return None;
        }
        self.local.differentiate();
        let is_met = |l| self.local.violation(l) <= 1e-14 * self.local.size(l);
        if !self.local.limits.iter().all(is_met) {
            return None;
        }
        let mut witness = Witness::default();
        witness.coordinates = coordinates(point);
        self.check(witness)
    }

    pub(super) fn by_simple_rationals(&mut self, x: &[f64]) -> Option<Point> {
        [1e-11, 1e-7, 1e-4]
            .into_iter()
            .find_map(|tolerance| self.check_exact(self.rationals_near(x, tolerance)?))
    }

    /// Splits off the equations that determine the dependent rows and the zeros of squares. Needs the gradients.
    fn split(&self, system: &System) -> Option<[System; 2]> {
        let rows = self.local.jacobian(system)?;
        let equations = structure::matching(&rows, &self.local.budget)?;
        let zeros = system
            .equations
            .iter()
            .map(|equation| equation.0)
            .filter(|k| self.local.limits[*k].is_zero);
        let fragile = zeros
            .chain(system.dependent.iter().map(|row| row.0))
            .map(|k| (k, 0.0))
            .collect();
        let read = self.local.jacobian(&System {
            equations: fragile,
            ..system.clone()
        })?;
        let mut is_exact = vec![false; rows.len()];
        let needed = structure::blocks(&rows, &equations, read.iter().flatten().map(|entry| entry.0));
        needed.iter().flatten().for_each(|j| is_exact[*j] = true);
        Some([true, false].map(|exact| {
            let part = (0..rows.len()).filter(|j| is_exact[*j] == exact);
            let (unknowns, equations) = part
                .map(|j| (system.unknowns[j], system.equations[equations[j]]))
                .unzip();
            System {
                equations,
                unknowns,
                work: system.work,
                ..System::default()
            }
        }))
    }

    /// Solves for unknowns in rationals, so that the rows that depend on their equations hold exactly too.
    /// As few as that needs go first, with the rest enclosed; and then all.
    pub(super) fn by_elimination(&mut self, mut x: Vec<f64>, pin: bool) -> Option<Point> {
        let system = self
            .system_at(&mut x, pin, &[])
            .filter(|system| !system.unknowns.is_empty())?;
        let is_nearly_met = |l| self.local.violation(l) <= 1e-9 * self.local.size(l) + 1e-12;
        if !self.local.limits.iter().all(is_nearly_met) {
            return None;
        }
        let start = self.rationals_near(&x, 1e-13)?;
        let solved = |attempt: &mut Self, system: &System| {
            let (mut point, equations) = (
                start.clone(),
                attempt.exact_equations(system.equations.iter().copied())?,
            );
            solve_exactly(attempt.local, &mut point, &system.unknowns, &equations).map(|()| point)
        };
        if let Some([exact, rest]) = self
            .split(&system)
            .filter(|parts| parts.iter().all(|p| !p.unknowns.is_empty()))
        {
            let point = solved(self, &exact)?;
            let proved = self.enclose(&rest, point.iter().map(Rational::to_f64).collect(), coordinates(point));
            if proved.is_some() {
                return proved;
            }
        }
        let point = solved(self, &system)?;
        self.check_exact(point)
    }

    /// Data that were rounded can leave an equality's only variables a rounding error inside their bounds.
    /// For each such row that fails exactly, this takes a variable off its bound in the direction that helps.
    pub(super) fn by_release(&mut self, mut x: Vec<f64>) -> Option<Point> {
        let constant = self
            .system_at(&mut x, false, &[])
            .filter(|system| !system.constant.is_empty())?
            .constant;
        let held = |(i, x): (usize, &f64)| self.bound_at(i, *x).cloned().or_else(|| Rational::from_f64(*x));
        let point = x.iter().enumerate().map(held).collect::<Option<Vec<_>>>()?;
        let values = values_at(self.local, &point)?;
        let helper = |k: &usize| {
            let (node, wanted) = (self.local.limits[*k].node, self.local.limit_ranges[*k].as_point()?);
            let value = values[node].as_ref()?;
            let rise = f64::from(value.upper.as_ref()? < wanted) - f64::from(value.lower.as_ref()? > wanted);
            let gain = |(i, g): &(usize, f64)| {
                let [lower, upper] = self.bounds[*i];
                (
                    *i,
                    rise * g * f64::from(lower < upper) * if x[*i] - lower < upper - x[*i] { 1.0 } else { -1.0 },
                )
            };
            let best = self
                .local
                .tape
                .gradient(node)
                .iter()
                .map(gain)
                .max_by(|a, b| a.1.total_cmp(&b.1))?;
            (best.1 > 0.0).then_some(best.0)
        };
        let released: Vec<_> = constant.iter().filter_map(helper).collect();
        if released.is_empty() {
            return None;
        }
        self.by_krawczyk(x, false, &released)
    }
}
