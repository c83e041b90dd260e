//! An LP that is built row by row, changed and solved many times, by HiGHS from its latest basis.
//!
//! It offers what the dense [`Simplex`](super::dense::Simplex) does. It can also change its bounds and lose rows, stop
//! at a cutoff, and show the rows of its tableau.

use super::{
    Outcome, Position,
    highs::{Highs, NEGLIGIBLE, Rows},
};
use crate::Budget;

/// A basis whose inverse has larger entries is dropped. One that solves a banded system as a recurrence
/// can reach infinity, on which the pricing of HiGHS recurses until the stack overflows.
const MAX_GROWTH: f64 = 1e20;
/// The counted work of a run, and how much more it is for each row, column and entry.
const RUN_WORK: u64 = 50_000;
const RUN_WORK_PER_ENTRY: u64 = 30;
/// That of an iteration, beside one unit for each row, column and entry.
const ITERATION_WORK: u64 = 4_000;
/// An iteration within HiGHS's own branch and cut stands for this many, with the cuts and the propagation around it.
const SEARCH_ITERATION: u64 = 10;
/// A run gives up after this many iterations for each row and column.
const MAX_ITERATIONS: usize = 20;

/// The numbers of options of HiGHS.
mod option {
    pub const DUAL_METHOD: i32 = 1;
    pub const PRIMAL_METHOD: i32 = 4;
    pub const OWN_PRICING: i32 = -1;
    pub const DEVEX_PRICING: i32 = 1;
}

/// How HiGHS treats the numbers of an LP.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// By how much a constraint may be violated, and a multiplier may have the wrong sign.
    pub feasibility: f64,
    pub optimality: f64,
    /// Whether HiGHS gets the entries that it considers negligible. It can load an LP with them, but not add rows.
    pub has_tiny_entries: bool,
}

impl Default for Settings {
    /// The tolerances are those of HiGHS.
    fn default() -> Self {
        Self {
            feasibility: 1e-7,
            optimality: 1e-7,
            has_tiny_entries: false,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Row {
    /// Where its entries end.
    end: usize,
    range: [f64; 2],
}

#[derive(Debug)]
pub(crate) struct Sparse {
    highs: Highs,
    budget: Budget,
    settings: Settings,
    bounds: Vec<[f64; 2]>,
    /// The entries of all rows.
    entries: Vec<(u32, f64)>,
    rows: Vec<Row>,
    /// How many rows HiGHS has. `None` before the start, and if it has refused some.
    loaded: Option<usize>,
    cutoff: f64,
    vertex: Vec<f64>,
    reduced_costs: Vec<f64>,
    multipliers: Vec<f64>,
    runs: u64,
    iterations: u64,
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
}

impl Sparse {
    pub fn new(settings: Settings, budget: &Budget) -> Self {
        let mut highs = Highs::new(budget);
        highs.set_real(c"primal_feasibility_tolerance", settings.feasibility);
        highs.set_real(c"dual_feasibility_tolerance", settings.optimality);
        Self {
            highs,
            budget: budget.clone(),
            settings,
            bounds: Vec::new(),
            entries: Vec::new(),
            rows: Vec::new(),
            loaded: None,
            cutoff: f64::INFINITY,
            vertex: Vec::new(),
            reduced_costs: Vec::new(),
            multipliers: Vec::new(),
            runs: 0,
            iterations: 0,
            work: 0,
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.budget.is_spent()
    }

    /// Whether HiGHS has taken the LP.
    pub fn is_loaded(&self) -> bool {
        self.loaded.is_some()
    }

    pub fn settings(&self) -> Settings {
        self.settings
    }

    pub fn reset(&mut self, bounds: &[[f64; 2]]) {
        self.bounds = bounds.to_vec();
        self.vertex = vec![0.0; bounds.len()];
        self.entries.clear();
        self.rows.clear();
        self.loaded = None;
    }

    pub fn add_row(&mut self, entries: impl Iterator<Item = (u32, f64)>, range: [f64; 2]) {
        self.entries.extend(entries);
        let end = self.entries.len();
        self.rows.push(Row { end, range });
    }

    /// Removes the rows that are marked. What is left of the basis is the start of the next run.
    pub fn remove_rows(&mut self, is_removed: &[bool]) {
        if let Some(loaded) = self.loaded
            && is_removed[..loaded].contains(&true)
        {
            self.highs.remove_rows(&is_removed[..loaded]);
            self.loaded = Some(is_removed[..loaded].iter().filter(|is| !**is).count());
            self.work += 2 * self.run_work();
        }
        let mut start = 0;
        let mut kept = 0;
        for (Row { end, range }, is_removed) in std::mem::take(&mut self.rows).into_iter().zip(is_removed) {
            if !is_removed {
                self.entries.copy_within(start..end, kept);
                kept += end - start;
                self.rows.push(Row { end: kept, range });
            }
            start = end;
        }
        self.entries.truncate(kept);
        self.multipliers.clear();
    }

    /// Replaces the bounds of some columns, which must ascend.
    pub fn set_bounds(&mut self, changes: &[(usize, [f64; 2])]) {
        for (column, bounds) in changes {
            self.bounds[*column] = *bounds;
        }
        if self.is_loaded() && !changes.is_empty() {
            self.highs.set_bounds(changes);
        }
    }

    pub fn set_range(&mut self, row: usize, range: [f64; 2]) {
        if self.rows[row].range != range && self.loaded.is_some_and(|loaded| row < loaded) {
            self.highs.set_range(row, range);
        }
        self.rows[row].range = range;
    }

    pub fn set_cost(&mut self, cost: &[f64]) {
        if self.is_loaded() && self.highs.set_cost(cost).is_none() {
            self.loaded = None;
        }
    }

    /// Lets the dual method end with [`Outcome::Beyond`] once its bound has passed this cost.
    pub fn set_cutoff(&mut self, cutoff: f64) {
        self.cutoff = cutoff;
        self.highs.set_real(c"objective_bound", cutoff);
    }

    pub fn vertex(&self) -> &[f64] {
        &self.vertex
    }

    /// One for each column. There are none unless the latest run has bounded the cost.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        let start = if row == 0 { 0 } else { self.rows[row - 1].end };
        &self.entries[start..self.rows[row].end]
    }

    pub fn range(&self, row: usize) -> [f64; 2] {
        self.rows[row].range
    }

    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.multipliers.iter().copied().enumerate().filter(|(_, y)| *y != 0.0)
    }

    /// The position of each column and then of each row, if the latest run has left a basis.
    pub fn basis(&self) -> Option<Vec<Position>> {
        self.loaded?;
        self.highs.basis()
    }

    /// Lets the next run start from an earlier basis of the same rows.
    pub fn set_basis(&mut self, basis: &[Position]) {
        if self.loaded.is_some_and(|rows| basis.len() == self.bounds.len() + rows) {
            self.highs.set_basis(basis);
        }
    }

    /// The column that is basic at each position of the basis, or `None` where a row is.
    pub fn basic_columns(&mut self) -> Vec<Option<usize>> {
        self.highs.basic_columns().unwrap_or_default()
    }

    /// After [`Self::basic_columns`], the weights of the rows that give this position's row of the tableau.
    pub fn inverse_row(&mut self, position: usize) -> Option<Vec<f64>> {
        self.highs.inverse_row(position)
    }

    /// Hands the LP to HiGHS. The `basis` need not be regular, nor have the right number of members.
    pub fn start(&mut self, cost: &[f64], basis: Option<Vec<Position>>) {
        let is_taken = self.highs.load(cost, &self.bounds, &self.rows_from(0)).is_some();
        self.loaded = is_taken.then_some(self.rows.len());
        self.work += self.run_work();
        self.set_pricing(option::OWN_PRICING);
        if let Some(basis) = basis.filter(|_| is_taken && !self.rows.is_empty()) {
            // Steepest edges would first take a solve for each row.
            self.set_pricing(option::DEVEX_PRICING);
            self.highs.set_basis(&basis);
            if !self.has_moderate_inverse() {
                self.start(cost, None);
            }
        }
    }

    /// For an LP that is infeasible more often than not. Presolve would leave no basis then, and so run each time.
    pub fn skip_presolve(&mut self) {
        self.highs.set_text(c"presolve", c"off");
    }

    fn set_pricing(&mut self, pricing: i32) {
        self.highs.set_integer(c"simplex_dual_edge_weight_strategy", pricing);
    }

    fn has_moderate_inverse(&mut self) -> bool {
        let mut random = fastrand::Rng::with_seed(0);
        let probe: Vec<_> = self.rows.iter().map(|_| random.f64()).collect();
        let solution = self.highs.solve_with_basis(&probe);
        solution.is_some_and(|x| x.iter().all(|x| x.abs() < MAX_GROWTH))
    }

    fn rows_from(&self, first: usize) -> Rows {
        let is_passed = |(_, a): &&(u32, f64)| self.settings.has_tiny_entries || a.abs() > NEGLIGIBLE;
        let mut rows = Rows::default();
        for row in first..self.rows.len() {
            let entries = self.row(row).iter().filter(is_passed);
            rows.push(entries.map(|(j, a)| (*j as usize, *a)), self.range(row));
        }
        rows
    }

    fn size(&self) -> u64 {
        (self.bounds.len() + self.rows.len() + self.entries.len()) as u64
    }

    fn run_work(&self) -> u64 {
        RUN_WORK + RUN_WORK_PER_ENTRY * self.size()
    }

    /// The dual method, after [`Self::start`], new rows or new bounds.
    pub fn restore(&mut self) -> Outcome {
        self.solve(option::DUAL_METHOD)
    }

    /// The primal method. It shows `enough` only the last vertex.
    pub fn descend(&mut self, mut enough: impl FnMut(&[f64]) -> bool) -> Outcome {
        match self.solve(option::PRIMAL_METHOD) {
            Outcome::Optimal if enough(&self.vertex) => Outcome::Stopped,
            outcome => outcome,
        }
    }

    fn solve(&mut self, method: i32) -> Outcome {
        let outcome = self.run(method, (MAX_ITERATIONS * (self.bounds.len() + self.rows.len())) as u64);
        self.multipliers.clear();
        self.reduced_costs.clear();
        match outcome {
            Outcome::Optimal | Outcome::Beyond => {
                [self.vertex, self.reduced_costs, self.multipliers] = self.highs.solution();
            }
            Outcome::Infeasible => self.multipliers = self.highs.dual_ray().unwrap_or_else(|| self.ray_of_empty_row()),
            Outcome::Unbounded | Outcome::Stopped => {}
        }
        outcome
    }

    /// HiGHS gives no ray for a matrix without entries. A row whose range lacks 0 is one.
    fn ray_of_empty_row(&self) -> Vec<f64> {
        let weight = |row: usize| {
            let [lower, upper] = self.range(row);
            let is_empty = self.row(row).iter().all(|(_, a)| a.abs() <= NEGLIGIBLE);
            f64::from(is_empty && lower > 0.0) - f64::from(is_empty && upper < 0.0)
        };
        (0..self.rows.len()).map(weight).collect()
    }

    fn run(&mut self, method: i32, most_iterations: u64) -> Outcome {
        if let Some(first) = self.loaded.filter(|first| *first < self.rows.len()) {
            self.loaded = self.highs.add_rows(&self.rows_from(first)).map(|()| self.rows.len());
        }
        if !self.is_loaded() || self.is_interrupted() {
            return Outcome::Stopped;
        }
        let limit = most_iterations.try_into().unwrap_or(i32::MAX);
        self.highs.set_integer(c"simplex_strategy", method);
        self.highs.set_integer(c"simplex_iteration_limit", limit);
        let outcome = self.highs.run();
        self.runs += 1;
        self.iterations += self.highs.iterations();
        self.work += self.run_work() + self.highs.iterations() * (ITERATION_WORK + self.size());
        match outcome {
            Outcome::Optimal if self.highs.cost() > self.cutoff => Outcome::Beyond,
            outcome => outcome,
        }
    }

    /// A short run with other bounds on one column, which leaves the solution as it was. Returns the cost that it has
    /// shown to be the least: ∞ if nothing is feasible, and −∞ if it has failed.
    pub fn trial(&mut self, column: usize, bounds: [f64; 2]) -> f64 {
        let own = self.bounds[column];
        let limit = (4 * self.iterations / self.runs.max(1)).clamp(50, 500);
        self.set_bounds(&[(column, bounds)]);
        let least = match self.run(option::DUAL_METHOD, limit) {
            Outcome::Infeasible => f64::INFINITY,
            Outcome::Optimal => self.highs.cost(),
            Outcome::Beyond => self.highs.cost().max(self.cutoff),
            Outcome::Stopped if self.highs.iterations() >= limit => self.highs.cost(),
            Outcome::Stopped | Outcome::Unbounded => f64::NEG_INFINITY,
        };
        self.set_bounds(&[(column, own)]);
        least
    }

    /// Keeps [`Self::search_for_integers`] from the dear heuristics and from strong branching, and ends it after about
    /// this much work.
    pub fn hurry(&mut self, work: u64) {
        let iterations = work / (SEARCH_ITERATION * (ITERATION_WORK + self.size()));
        self.highs.hurry(iterations);
    }

    /// After [`Self::start`], lets HiGHS's own branch and cut visit this many boxes. Returns a point that is below the
    /// cutoff and has integers in the marked columns.
    pub fn search_for_integers(&mut self, is_integer: &[bool], boxes: i32) -> Option<Vec<f64>> {
        /// The presolve, the cuts and the heuristics of that search take about as long as this many runs.
        const SETTING_UP: u64 = 500;
        if !self.is_loaded() {
            return None;
        }
        self.highs.require_integers(is_integer);
        self.highs.set_integer(c"mip_max_nodes", boxes);
        self.highs.run();
        self.work +=
            SETTING_UP * self.run_work() + SEARCH_ITERATION * self.highs.iterations() * (ITERATION_WORK + self.size());
        if !self.highs.has_point() {
            return None;
        }
        let [point, _, _] = self.highs.solution();
        Some(point)
    }
}
