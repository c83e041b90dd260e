//! A large LP that is built row by row and solved many times, by HiGHS from its latest basis.
//!
//! It offers what the dense [`Simplex`](super::dense::Simplex) does. Its multipliers also leave a
//! margin on each column that is unbounded on one side, where a rounding error of the wrong sign
//! would be fatal to a bound: the cost is tilted towards that side (Jansson).

use super::{
    Outcome, Position,
    dense::FAR,
    highs::{Highs, Rows},
};
use crate::Budget;

/// By how much HiGHS may violate a constraint, and the sign of a multiplier. Rows have unit
/// length, and columns and the cost unit size. The errors of all columns add up in a bound.
const FEASIBILITY: f64 = 1e-8;
const OPTIMALITY: f64 = 1e-10;
/// The tilt must outweigh that tolerance. It lowers a bound by as much for each unit of each tilted column.
const TILT: f64 = 10.0 * OPTIMALITY;
/// HiGHS refuses to run with an entry this small.
const NEGLIGIBLE: f64 = 1e-9;
/// A basis whose inverse has larger entries is dropped. One that solves a banded system as a recurrence
/// can reach infinity, on which the pricing of HiGHS recurses until the stack overflows.
const MAX_GROWTH: f64 = 1e20;
/// The counted work of a run: at all, and for each row, column and entry.
const RUN_WORK: [u64; 2] = [150_000, 60];
/// That of an iteration: at all, and for each row and column.
const ITERATION_WORK: [u64; 2] = [5_000, 2];
/// A run gives up after this many iterations for each row and column.
const MAX_ITERATIONS: usize = 10;
/// The numbers of options of HiGHS.
const DUAL_METHOD: i32 = 1;
const PRIMAL_METHOD: i32 = 4;
const NO_SCALING: i32 = 0;
const OWN_PRICING: i32 = -1;
const DEVEX_PRICING: i32 = 1;

#[derive(Debug)]
pub(crate) struct Sparse {
    highs: Highs,
    budget: Budget,
    /// An end at [`FAR`] is infinite, unless the LP `is_boxed`.
    bounds: Vec<[f64; 2]>,
    is_boxed: bool,
    cost: Vec<f64>,
    /// The entries of all rows; where each row ends, and its range.
    entries: Vec<(u32, f64)>,
    rows: Vec<(usize, [f64; 2])>,
    /// How many rows HiGHS has. `None` if it has refused some.
    loaded: Option<usize>,
    outcome: Outcome,
    vertex: Vec<f64>,
    multipliers: Vec<f64>,
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
}

impl Sparse {
    pub fn new(budget: &Budget) -> Self {
        let mut highs = Highs::new(budget);
        highs.set_real(c"primal_feasibility_tolerance", FEASIBILITY);
        highs.set_real(c"dual_feasibility_tolerance", OPTIMALITY);
        highs.set_integer(c"simplex_scale_strategy", NO_SCALING);
        let (bounds, is_boxed, cost, entries, rows, loaded, vertex, multipliers, work) = Default::default();
        let (budget, outcome) = (budget.clone(), Outcome::Stopped);
        Self {
            highs,
            budget,
            bounds,
            is_boxed,
            cost,
            entries,
            rows,
            loaded,
            outcome,
            vertex,
            multipliers,
            work,
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.budget.is_spent()
    }

    pub fn is_feasible(&self) -> bool {
        self.outcome == Outcome::Optimal
    }

    pub fn is_infeasible(&self) -> bool {
        self.outcome == Outcome::Infeasible
    }

    pub fn reset(&mut self, bounds: impl Iterator<Item = [f64; 2]>) {
        self.bounds = bounds.collect();
        self.vertex = vec![0.0; self.bounds.len()];
        self.entries.clear();
        self.rows.clear();
        (self.is_boxed, self.loaded, self.outcome) = (false, None, Outcome::Stopped);
    }

    pub fn add_row(&mut self, entries: impl Iterator<Item = (u32, f64)>, lower: f64, upper: f64) {
        self.entries.extend(entries.filter(|entry| entry.1.abs() > NEGLIGIBLE));
        self.rows.push((self.entries.len(), [lower, upper]));
    }

    pub fn bounds(&self, column: usize) -> [f64; 2] {
        self.bounds[column]
    }

    pub fn vertex(&self) -> &[f64] {
        &self.vertex
    }

    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        &self.entries[row.checked_sub(1).map_or(0, |before| self.rows[before].0)..self.rows[row].0]
    }

    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.multipliers
            .iter()
            .copied()
            .enumerate()
            .filter(|term| term.1 != 0.0)
    }

    pub fn allows(&self, row: usize, multiplier: f64) -> bool {
        self.rows[row].1[usize::from(multiplier <= 0.0)].is_finite()
    }

    /// The optimal basis, if the latest run has found one.
    pub fn basis(&self) -> Option<Vec<Position>> {
        self.is_feasible().then(|| self.highs.basis())?
    }

    /// Hands the LP to HiGHS. The `basis` need not be regular, nor have the right number of members.
    pub fn start(&mut self, cost: &[f64], basis: Option<Vec<Position>>) {
        self.cost = cost.to_vec();
        self.load(basis);
    }

    fn load(&mut self, basis: Option<Vec<Position>>) {
        let end = |end: f64| {
            if end.abs() < FAR || self.is_boxed {
                end
            } else {
                end * f64::INFINITY
            }
        };
        let bounds: Vec<_> = self.bounds.iter().map(|ends| ends.map(end)).collect();
        self.loaded = self
            .highs
            .load(&self.tilted(), &bounds, &self.rows_from(0))
            .map(|()| self.rows.len());
        // Steepest edges would first take a solve for each row.
        self.highs.set_integer(
            c"simplex_dual_edge_weight_strategy",
            if basis.is_some() { DEVEX_PRICING } else { OWN_PRICING },
        );
        self.work += self.run_work();
        if let Some(basis) = basis.filter(|_| self.loaded.is_some() && !self.rows.is_empty()) {
            self.highs.set_basis(&basis);
            let mut random = fastrand::Rng::with_seed(0);
            let probe: Vec<_> = self.rows.iter().map(|_| random.f64()).collect();
            if !self
                .highs
                .solve_with_basis(&probe)
                .is_some_and(|x| x.iter().all(|x| x.abs() < MAX_GROWTH))
            {
                self.load(None);
            }
        }
    }

    fn rows_from(&self, first: usize) -> Rows {
        let mut rows = Rows::default();
        for row in first..self.rows.len() {
            rows.push(self.row(row).iter().map(|(j, a)| (*j as usize, *a)), self.rows[row].1);
        }
        rows
    }

    fn tilted(&self) -> Vec<f64> {
        let tilt = |[lower, upper]: [f64; 2]| TILT * (f64::from(lower <= -FAR) - f64::from(upper >= FAR));
        let tilted = |(cost, ends): (&f64, &[f64; 2])| cost + if self.is_boxed { 0.0 } else { tilt(*ends) };
        self.cost.iter().zip(&self.bounds).map(tilted).collect()
    }

    /// HiGHS gives no ray for a matrix without entries. A row whose range lacks 0 is one.
    fn ray_of_empty_row(&self) -> Vec<f64> {
        let weight = |[lower, upper]: [f64; 2]| f64::from(lower > 0.0) - f64::from(upper < 0.0);
        (0..self.rows.len())
            .map(|k| {
                if self.row(k).is_empty() {
                    weight(self.rows[k].1)
                } else {
                    0.0
                }
            })
            .collect()
    }

    fn run_work(&self) -> u64 {
        RUN_WORK[0] + RUN_WORK[1] * (self.bounds.len() + self.rows.len() + self.entries.len()) as u64
    }

    /// The dual method, after [`Self::start`] or new rows.
    pub fn restore(&mut self) -> Outcome {
        if let Some(first) = self.loaded.filter(|first| *first < self.rows.len()) {
            self.loaded = self.highs.add_rows(&self.rows_from(first)).map(|()| self.rows.len());
            self.highs
                .set_integer(c"simplex_dual_edge_weight_strategy", DEVEX_PRICING);
        }
        self.run(DUAL_METHOD)
    }

    pub fn set_cost(&mut self, terms: impl Iterator<Item = (usize, f64)>) {
        self.cost.fill(0.0);
        terms.for_each(|(column, weight)| self.cost[column] += weight);
        self.loaded = self
            .loaded
            .and_then(|rows| self.highs.set_cost(&self.tilted()).map(|()| rows));
    }

    /// The primal method. It shows `enough` only the last vertex.
    pub fn descend(&mut self, mut enough: impl FnMut(&[f64]) -> bool) -> Outcome {
        match self.run(PRIMAL_METHOD) {
            Outcome::Optimal if !enough(&self.vertex) => Outcome::Optimal,
            _ => Outcome::Stopped,
        }
    }

    fn run(&mut self, method: i32) -> Outcome {
        self.multipliers.clear();
        self.outcome = Outcome::Stopped;
        if self.loaded.is_none() || self.is_interrupted() {
            return self.outcome;
        }
        let size = self.bounds.len() + self.rows.len();
        self.highs.set_integer(c"simplex_strategy", method);
        self.highs.set_integer(
            c"simplex_iteration_limit",
            (MAX_ITERATIONS * size).try_into().unwrap_or(i32::MAX),
        );
        let outcome = self.highs.run();
        self.work += self.run_work() + self.highs.iterations() * (ITERATION_WORK[0] + ITERATION_WORK[1] * size as u64);
        match outcome {
            Outcome::Optimal => [self.vertex, _, self.multipliers] = self.highs.solution(),
            Outcome::Infeasible => self.multipliers = self.highs.dual_ray().unwrap_or_else(|| self.ray_of_empty_row()),
            // A vertex far out still tells what to split, and its multipliers may narrow the box.
            Outcome::Stopped if !self.is_boxed && self.highs.may_be_unbounded() => {
                self.is_boxed = true;
                self.load(self.highs.basis());
                return self.run(DUAL_METHOD);
            }
            Outcome::Stopped => {}
        }
        self.outcome = outcome;
        outcome
    }
}
