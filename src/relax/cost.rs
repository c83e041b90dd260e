//! What the LP minimises: the goal, or for a while some other sum of columns.
//!
//! On a column that is unbounded, a rounding error of the wrong sign would be fatal to a certificate. So the cost is
//! *tilted* towards each such side, which leaves the multipliers a margin there (Jansson).
//!
//! The dense simplex has the cutoff as a row or a bound. HiGHS does not: under it the LP would end infeasible, and a
//! dual ray has no such margin. It stops once its bound has passed the cutoff instead.

use exbox_verify::search::Prover;

use super::{Entries, Fact, Layout, Relaxation, Row, When};
use crate::{lp::Outcome, model::Goal};

/// The dense simplex has costs of this size on the columns that have none, since ties would stall it. They are far
/// above rounding errors, and far below any gap. Its tilt is the same.
const SLIGHT: f64 = 1e-11;
/// The tilt for HiGHS is this multiple of its tolerance. It lowers a bound by as much for each unit of a tilted column.
const TILT: f64 = 10.0;
/// HiGHS stops once its bound has passed the cutoff by this share, which leaves room for rounding.
const OVERSHOOT: f64 = 1e-7;

#[derive(Debug)]
pub(super) struct Cost {
    pub goal: Option<Goal>,
    /// The column that is the goal itself, if it has to do without the cutoff.
    pub free_column: Option<usize>,
    /// What is minimised at present.
    terms: Entries,
    /// The same for each column, as the LP solver has it.
    pub vector: Vec<f64>,
    /// While that is the goal, the terms are this multiple of the goal's cost less `offset`.
    pub factor: Option<f64>,
    offset: f64,
    /// Whether a kept LP is tilted.
    is_tilted: bool,
}

impl Cost {
    pub fn new(layout: &Layout, goal: Option<Goal>) -> Self {
        let is_in_pair = |atom: usize| layout.pairs.iter().any(|(i, j)| [*i, *j].contains(&(atom as u32)));
        let column = goal.and_then(|goal| layout.atom_column(goal.node));
        Self {
            goal,
            free_column: column.filter(|atom| layout.is_kept() && !is_in_pair(*atom)),
            terms: Vec::new(),
            vector: Vec::new(),
            factor: None,
            offset: 0.0,
            is_tilted: layout.is_kept(),
        }
    }
}

impl Relaxation {
    /// The lowest cost that the latest run allows. `None` if the LP does not minimise the goal.
    pub fn bound(&self) -> Option<f64> {
        match self.outcome {
            Outcome::Infeasible => self.cost.factor.map(|_| f64::INFINITY),
            _ => self.cost_of_goal(self.cost.vector.iter().zip(self.vertex()).map(|(c, u)| c * u).sum()),
        }
    }

    /// From a value of the LP's cost.
    pub(super) fn cost_of_goal(&self, value: f64) -> Option<f64> {
        self.cost.factor.map(|factor| value / factor + self.cost.offset)
    }

    /// The cost that a point of the box at hand must not exceed.
    pub fn cutoff(&self) -> f64 {
        let goal = self.cost.goal;
        goal.map_or(f64::INFINITY, |goal| goal.costs(self.values[goal.node]).sup())
    }

    /// The cost of each column, as the LP solver has it.
    pub fn costs(&self) -> &[f64] {
        &self.cost.vector
    }

    /// The values of the objective that do not exceed the cutoff.
    pub(super) fn range_within_cutoff(&self, goal: Goal) -> [f64; 2] {
        if goal.sign > 0.0 {
            [f64::NEG_INFINITY, self.cutoff()]
        } else {
            [-self.cutoff(), f64::INFINITY]
        }
    }

    /// The bounds of the goal's own column. An integer keeps its better end, or its splits would do nothing.
    pub(super) fn bounds_without_cutoff(&self, column: usize) -> [f64; 2] {
        let given = self.theory.given()[self.layout.atoms[column]];
        let mut bounds = self.frame.range_of(column, given);
        if let Some(goal) = self.cost.goal.filter(|_| self.is_integer(column)) {
            let end = usize::from(goal.best_face().is_upper());
            bounds[end] = self.frame.sides[column][end];
        }
        bounds
    }

    /// For a new LP, makes the goal its cost. The LP solver is not told.
    pub(super) fn set_goal_as_cost(&mut self) {
        self.set_terms_of_goal();
        self.fill_cost(self.cost.is_tilted);
        if !self.is_kept() {
            self.break_ties();
        }
    }

    fn set_terms_of_goal(&mut self) {
        self.cost.terms.clear();
        self.cost.factor = None;
        let layout = self.layout.clone();
        let Some(goal) = self.cost.goal else { return };
        let Some(form) = layout.row_form(goal.node) else { return };
        self.add_form(form, goal.sign);
        self.draft.finish(&mut self.sum);
        let sizes = self.sum.entries.iter().map(|(_, c)| c.abs());
        // In the problem's own units the costs may differ widely, and the small ones matter too.
        let unit = if self.is_kept() {
            (sizes.map(f64::ln).sum::<f64>() / self.sum.entries.len().max(1) as f64).exp()
        } else {
            sizes.fold(0.0, f64::max)
        };
        if (1.0 / unit).is_normal() {
            self.cost
                .terms
                .extend(self.sum.entries.iter().map(|(j, c)| (*j, c / unit)));
            self.cost.factor = Some(1.0 / unit);
            self.cost.offset = self.sum.constant;
        }
    }

    /// Gives each column without a cost a slight one.
    fn break_ties(&mut self) {
        let mut random = fastrand::Rng::with_seed(0);
        let has_goal = self.cost.factor.is_some();
        for (cost, [lower, _]) in self.cost.vector.iter_mut().zip(&self.bounds) {
            let size = 1.0 + random.f64();
            if !has_goal {
                // Any cost will do that does not lead far out.
                *cost = 1e-3 * if lower.is_finite() { size } else { -size };
            } else if *cost == 0.0 {
                *cost = SLIGHT * size;
            }
        }
    }

    /// Sets the vector from the terms.
    fn fill_cost(&mut self, is_tilted: bool) {
        let mut vector = std::mem::take(&mut self.cost.vector);
        vector.clear();
        vector.resize(self.layout.columns(), 0.0);
        if is_tilted {
            for (column, cost) in vector[..self.layout.first_direction()].iter_mut().enumerate() {
                *cost = self.tilt(column);
            }
        }
        for (column, c) in &self.cost.terms {
            vector[*column as usize] += c;
        }
        self.cost.vector = vector;
    }

    /// The same, and tells the LP solver.
    fn update_cost(&mut self, is_tilted: bool) {
        self.fill_cost(is_tilted);
        self.lp.set_cost(&self.cost.vector);
    }

    /// What a column's cost gains towards the side on which it is unbounded.
    fn tilt(&self, column: usize) -> f64 {
        let [lower, upper] = self.bounds[column];
        let (outward, end) = match (lower.is_finite(), upper.is_finite()) {
            (true, false) => (-1.0, lower),
            (false, true) => (1.0, upper),
            _ => return 0.0,
        };
        let is_square = self.layout.factors(column).is_some_and(|(i, j)| i == j);
        match self.lp.sparse() {
            // A square that rises freely would make the LP unbounded, and the checker bounds a square by itself.
            Some(_) if is_square => 0.0,
            Some(lp) => outward * TILT * lp.settings().optimality,
            // A column that rests on its finite bound has a margin already.
            None if self.vertex()[column] == end => 0.0,
            None => outward * SLIGHT,
        }
    }

    /// The dense simplex is tilted only once it has its vertex, since a tilt could lead it far out.
    pub(super) fn tilt_at_vertex(&mut self) {
        if !self.is_kept() && self.has_vertex() && self.cost.factor.is_some() {
            self.update_cost(true);
        }
    }

    /// Solves an unbounded LP again without its tilt, which alone makes it so where a column can rise at no cost.
    /// If that helps, the tilt stays off.
    pub(super) fn solve_without_tilt(&mut self) -> Outcome {
        if !self.cost.is_tilted {
            return Outcome::Unbounded;
        }
        self.set_tilt(false);
        let outcome = self.lp.restore();
        if outcome == Outcome::Unbounded {
            self.set_tilt(true);
        }
        outcome
    }

    fn set_tilt(&mut self, is_tilted: bool) {
        self.cost.is_tilted = is_tilted;
        self.update_cost(is_tilted);
    }

    /// Tells HiGHS where it may stop.
    pub(super) fn set_cutoff(&mut self) {
        let cutoff = self.cutoff();
        let in_units = |factor: f64| factor * (cutoff - self.cost.offset + OVERSHOOT * cutoff.abs()) + OVERSHOOT;
        let stop = self.cost.factor.map_or(f64::INFINITY, in_units);
        if let Some(lp) = self.lp.sparse_mut() {
            lp.set_cutoff(stop);
        }
    }

    /// From a vertex, prepares for [`Self::minimise`]. Returns whether the LP still has a vertex under the cutoff.
    pub fn leave_goal(&mut self, prover: &mut Prover) -> bool {
        self.cost.factor = None;
        self.set_cutoff();
        let layout = self.layout.clone();
        if let Some(goal) = self.cost.goal.filter(|_| layout.is_kept() && self.cutoff().is_finite())
            && let Some(form) = layout.row_form(goal.node)
        {
            self.add_form(form, 1.0);
            if self.finish_row(
                Row::new(Fact::Range(goal.node)),
                self.range_within_cutoff(goal),
                When::Always,
            ) {
                let outcome = self.lp.restore();
                self.finish_run(outcome);
            }
            if self.outcome == Outcome::Infeasible {
                self.refute(prover);
            }
        }
        self.has_vertex()
    }

    /// From a vertex, minimises a sum of columns unless `enough(vertex)` holds on the way. Returns whether it has
    /// reached the minimum.
    pub fn minimise(&mut self, terms: &[(u32, f64)], mut enough: impl FnMut(&[f64]) -> bool) -> bool {
        self.cost.terms.clear();
        self.cost.terms.extend(terms);
        self.update_cost(self.cost.is_tilted);
        let outcome = self.lp.descend(&mut enough);
        self.finish_run(outcome);
        self.has_vertex() && (outcome == Outcome::Optimal || !enough(self.vertex()))
    }

    /// Undoes [`Self::leave_goal`] in a kept LP, which must then be solved again.
    pub fn return_to_goal(&mut self) {
        self.remove_cuts(|row| matches!(row.fact, Fact::Range(_)));
        self.set_terms_of_goal();
        self.update_cost(self.cost.is_tilted);
        self.set_cutoff();
    }
}
