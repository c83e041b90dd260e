//! A dense simplex method for small, boxed linear programs with many sparse rows.
//!
//! A vertex is a set of `n` active constraints, each a bound or a row. The inverse of their matrix
//! is kept explicitly, so a row costs nothing but its pricing until it becomes active, and cuts
//! can be added at any time. Nothing here is trusted: the multipliers go to the checker.

mod matrix;
mod vector;

use matrix::Matrix;
use vector::{Aligned, LANES, add_multiple, largest, sum_and_add_multiple};

use super::Outcome;
use crate::Budget;

/// An LP with more columns than this looks at the clock while it runs.
const SLOW_COLUMNS: usize = 100;
/// A constraint may be violated by this much. Rows have unit length and columns unit range.
const FEASIBILITY: f64 = 1e-9;
/// A smaller pivot would ruin the inverse.
const PIVOT: f64 = 1e-9;
/// A multiplier may have the wrong sign by this much, for a cost of unit size.
const OPTIMALITY: f64 = 1e-10;
/// An edge moves its constraint by 1 and rows have about unit length, so no edge is shorter, squared.
const SHORTEST_EDGE: f64 = 0.5;
/// Stands in for an infinite bound of a column.
pub(crate) const FAR: f64 = 1e7;

/// Constraint `k < n` is the bound on column `k`; the rows follow.
#[derive(Debug, Default)]
pub(crate) struct Simplex {
    n: usize,
    /// The length of a row of `inverse`: `n`, padded for vector instructions.
    stride: usize,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The value of each constraint at the vertex; the first `n` are the vertex itself.
    activity: Vec<f64>,
    rows: Matrix,
    /// `inverse[i][p]` is how column `i` moves with the value of the `p`-th active constraint.
    inverse: Aligned,
    /// The squared length of each column of `inverse`, kept up by the primal method.
    lengths: Vec<f64>,
    /// The products of those columns with the one that leaves.
    overlaps: Aligned,
    active: Vec<usize>,
    /// 1 where the active constraint is at its lower bound, −1 at its upper, 0 for an equality.
    side: Vec<f64>,
    /// The cost in terms of the active constraints.
    duals: Aligned,
    /// The entering constraint in terms of the active ones.
    entering: Aligned,
    /// After [`Outcome::Infeasible`], the constraint that cannot be met and its sign.
    conflict: Option<(usize, f64)>,
    budget: Budget,
    rates: Vec<f64>,
    candidates: Vec<(f64, usize)>,
    /// Counts arithmetic operations, roughly in nanoseconds.
    pub work: u64,
}

impl Simplex {
    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            ..Self::default()
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.n > SLOW_COLUMNS && self.budget.is_spent()
    }

    /// Begins an LP with no rows. The bounds of its columns are cut down to [`FAR`].
    pub fn reset(&mut self, bounds: &[[f64; 2]]) {
        self.lower.clear();
        self.upper.clear();
        for [lower, upper] in bounds {
            self.lower.push(lower.max(-FAR));
            self.upper.push(upper.min(FAR));
        }
        self.n = self.lower.len();
        self.stride = self.n.next_multiple_of(LANES);
        self.rows.clear();
    }

    pub fn add_row(&mut self, entries: impl Iterator<Item = (u32, f64)>, [lower, upper]: [f64; 2]) {
        self.rows.push(entries);
        self.lower.push(lower);
        self.upper.push(upper);
    }

    pub fn vertex(&self) -> &[f64] {
        &self.activity[..self.n]
    }

    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        self.rows.row(row)
    }

    /// The rows with a multiplier, which is positive on a lower bound.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        let (weights, sign) = self
            .conflict
            .map_or((&self.duals, 1.0), |(_, sign)| (&self.entering, -sign));
        let active = self.active.iter().zip(weights.iter()).map(move |(k, y)| (*k, sign * y));
        active
            .chain(self.conflict)
            .filter(|(k, y)| *k >= self.n && *y != 0.0)
            .map(|(k, y)| (k - self.n, y))
    }

    pub fn range(&self, row: usize) -> [f64; 2] {
        [self.lower[self.n + row], self.upper[self.n + row]]
    }

    /// Goes to the corner of the column bounds that is best for `cost`.
    pub fn start(&mut self, cost: &[f64]) {
        let (n, stride) = (self.n, self.stride);
        self.inverse.reset(n * stride);
        [&mut self.duals, &mut self.entering, &mut self.overlaps]
            .into_iter()
            .for_each(|row| row.reset(stride));
        self.duals[..n].copy_from_slice(cost);
        self.active.clear();
        self.active.extend(0..n);
        self.side.clear();
        self.side.resize(stride, 0.0);
        self.activity.resize(n, 0.0);
        for (j, c) in cost.iter().enumerate() {
            let at_upper = *c < 0.0 || *c == 0.0 && self.lower[j] <= -FAR;
            self.inverse[j * stride + j] = 1.0;
            self.side[j] = self.side_of(j, at_upper);
            self.activity[j] = if at_upper { self.upper[j] } else { self.lower[j] };
        }
        self.work += (n * stride / 16) as u64;
    }

    fn side_of(&self, k: usize, at_upper: bool) -> f64 {
        match self.upper[k] - self.lower[k] {
            width if width <= FEASIBILITY => 0.0,
            _ if at_upper => -1.0,
            _ => 1.0,
        }
    }

    fn express(&mut self, k: usize) {
        let of = |j: usize| &self.inverse[j * self.stride..(j + 1) * self.stride];
        let Some(row) = k.checked_sub(self.n) else {
            return self.entering.copy_from_slice(of(k));
        };
        self.entering.fill(0.0);
        for (j, a) in self.rows.row(row) {
            add_multiple(&mut self.entering, *a, of(*j as usize));
        }
    }

    /// Moves the value of the `p`-th active constraint by `step`.
    fn shift(&mut self, p: usize, step: f64) {
        for (x, row) in self.activity[..self.n]
            .iter_mut()
            .zip(self.inverse.chunks_exact(self.stride))
        {
            *x = step.mul_add(row[p], *x);
        }
    }

    /// Replaces the `p`-th active constraint by `k`, which has been expressed.
    fn exchange<const PRIMAL: bool>(&mut self, p: usize, k: usize, at_upper: bool) {
        let inverse_pivot = 1.0 / self.entering[p];
        let mut touched = 0;
        let (entering, overlaps) = (&self.entering[..], &mut self.overlaps[..]);
        overlaps.fill(0.0);
        for row in self.inverse.chunks_exact_mut(self.stride) {
            let (entry, times) = (row[p], row[p] * inverse_pivot);
            if times.abs() > 1e-15 {
                if PRIMAL {
                    sum_and_add_multiple(overlaps, entry, row, -times, entering)
                } else {
                    add_multiple(row, -times, entering)
                }
                touched += 1;
            }
            row[p] = times;
        }
        let times = self.duals[p] * inverse_pivot;
        add_multiple(&mut self.duals, -times, entering);
        self.duals[p] = times;
        if PRIMAL {
            // Each column has lost `ratio` times the one that leaves.
            let leaving = overlaps[p];
            for ((length, overlap), entry) in self.lengths.iter_mut().zip(&*overlaps).zip(entering) {
                let ratio = entry * inverse_pivot;
                *length = (*length + ratio * (ratio * leaving - 2.0 * overlap)).max(SHORTEST_EDGE);
            }
            self.lengths[p] = leaving * inverse_pivot * inverse_pivot;
        }
        if k < self.n {
            let row = &mut self.inverse[k * self.stride..(k + 1) * self.stride];
            row.fill(0.0);
            row[p] = 1.0;
        }
        self.active[p] = k;
        self.side[p] = self.side_of(k, at_upper);
        self.work += (touched * self.stride / 8 + 4 * self.n + self.rows.cost()) as u64;
    }

    /// The dual method: from a vertex whose multipliers have the right signs, to a feasible one.
    pub fn restore(&mut self) -> Outcome {
        self.conflict = None;
        self.activity.resize(self.lower.len() + Matrix::SPILL, 0.0);
        for _ in 0..8 * self.n + 50 {
            if self.is_interrupted() {
                break;
            }
            self.rows.apply(&mut self.activity, self.n);
            let violation = |((value, lower), upper): ((&f64, &f64), &f64)| {
                let (below, above) = (lower - value, value - upper);
                if below > above { below } else { above }
            };
            let violations = self.activity.iter().zip(&self.lower).zip(&self.upper).map(violation);
            let Some((k, _)) = largest(violations).filter(|worst| worst.1 > FEASIBILITY) else {
                return Outcome::Optimal;
            };
            let worst = violation(((&self.activity[k], &self.lower[k]), &self.upper[k]));
            let at_upper = self.activity[k] > self.upper[k];
            let sign = if at_upper { -1.0 } else { 1.0 };
            self.express(k);
            let Some((p, left)) = self.leaving(sign, worst) else {
                self.conflict = Some((k, sign));
                return Outcome::Infeasible;
            };
            self.shift(p, sign * left / self.entering[p]);
            self.exchange::<false>(p, k, at_upper);
        }
        Outcome::Stopped
    }

    /// The ratio test with long steps: a constraint whose whole range does not mend the violation
    /// moves to its other bound. Returns the one that leaves, and the violation left for it.
    fn leaving(&mut self, sign: f64, mut violation: f64) -> Option<(usize, f64)> {
        self.candidates.clear();
        for p in 0..self.n {
            let rate = sign * self.side[p] * self.entering[p];
            if rate > PIVOT {
                // The offset prefers large pivots among near ties.
                self.candidates
                    .push((((self.side[p] * self.duals[p]).max(0.0) + OPTIMALITY) / rate, p));
            }
        }
        loop {
            let mut best = 0;
            for (index, candidate) in self.candidates.iter().enumerate() {
                if candidate.0 < self.candidates[best].0 {
                    best = index;
                }
            }
            let p = self.candidates.get(best)?.1;
            let width = self.upper[self.active[p]] - self.lower[self.active[p]];
            let mended = width * self.entering[p].abs();
            if mended >= violation - FEASIBILITY / 2.0 {
                return Some((p, violation));
            }
            violation -= mended;
            self.candidates.swap_remove(best);
            self.shift(p, self.side[p] * width);
            self.side[p] = -self.side[p];
        }
    }

    /// Takes `Σ weight · column` as the cost, at the present vertex.
    pub fn set_cost(&mut self, terms: impl Iterator<Item = (usize, f64)>) {
        self.conflict = None;
        self.duals.fill(0.0);
        for (j, weight) in terms {
            add_multiple(
                &mut self.duals,
                weight,
                &self.inverse[j * self.stride..(j + 1) * self.stride],
            );
        }
    }

    /// The primal method: from a feasible vertex to the best one, unless `enough(vertex)`.
    pub fn descend(&mut self, mut enough: impl FnMut(&[f64]) -> bool) -> Outcome {
        /// A gain of less than this, per unit step, is not worth a pivot.
        const SLOPE: f64 = 1e-9;
        self.rates.resize(self.lower.len() + Matrix::SPILL, 0.0);
        self.lengths.clear();
        self.lengths.resize(self.stride, 0.0);
        for row in self.inverse.chunks_exact(self.stride) {
            self.lengths
                .iter_mut()
                .zip(row)
                .for_each(|(length, entry)| *length = entry.mul_add(*entry, *length));
        }
        self.work += (self.n * self.stride / 8) as u64;
        for _ in 0..4 * self.n + 20 {
            // The steepest edge: the most gain for a step of unit length among the columns.
            let gains = self.side.iter().zip(self.duals.iter()).zip(&self.lengths);
            let gains = gains.map(|((side, dual), length)| {
                if side * dual < -SLOPE {
                    dual * dual / length
                } else {
                    0.0
                }
            });
            let Some((p, _)) = largest(gains) else {
                return Outcome::Optimal;
            };
            for (rate, row) in self.rates.iter_mut().zip(self.inverse.chunks_exact(self.stride)) {
                *rate = self.side[p] * row[p];
            }
            self.rows.apply(&mut self.rates, self.n);
            let Some((k, step)) = self.blocking() else {
                return Outcome::Stopped;
            };
            self.activity
                .iter_mut()
                .zip(&self.rates)
                .for_each(|(value, rate)| *value = step.mul_add(*rate, *value));
            if k == self.active[p] {
                self.side[p] = -self.side[p];
            } else {
                self.express(k);
                self.exchange::<true>(p, k, self.rates[k] > 0.0);
            }
            if enough(self.vertex()) || self.is_interrupted() {
                break;
            }
        }
        Outcome::Stopped
    }

    /// The constraint that first blocks a move along `rates`, and the step to it.
    fn blocking(&self) -> Option<(usize, f64)> {
        /// Slower constraints never block: they would make tiny pivots.
        const SLOWEST: f64 = 1e-8;
        let ahead = |rate: f64, value: f64, lower: f64, upper: f64| {
            let ahead = if rate > 0.0 { upper - value } else { value - lower };
            if ahead > 0.0 { ahead } else { 0.0 }
        };
        let all = self
            .rates
            .iter()
            .zip(&self.activity)
            .zip(self.lower.iter().zip(&self.upper));
        // The offset prefers large pivots among near ties.
        let (k, _) = largest(all.map(|((rate, value), (lower, upper))| {
            let nearness = rate.abs() / (ahead(*rate, *value, *lower, *upper) + FEASIBILITY);
            if rate.abs() > SLOWEST { nearness } else { 0.0 }
        }))?;
        Some((
            k,
            ahead(self.rates[k], self.activity[k], self.lower[k], self.upper[k]) / self.rates[k].abs(),
        ))
    }
}
