//! How a kept LP follows the search from box to box, and what it offers to branch and cut.

use exbox_verify::Interval;

use super::{Fact, INTEGRALITY, Relaxation, Row, frame::moderated, violation};
use crate::lp::{Outcome, Position, Settings, Sparse};

/// A cut that has had no multiplier in this many boxes goes, once that holds for `STALE_SHARE` of the rows.
const MAX_AGE: u32 = 12;
const STALE_SHARE: f64 = 0.15;

impl Relaxation {
    pub(super) fn can_be_kept_in(&self, values: &[Interval]) -> bool {
        let is_loaded = self.lp.sparse().is_some_and(Sparse::is_loaded);
        is_loaded && self.rows[..self.permanent].iter().all(|row| row.holds_in(values))
    }

    /// Lets the widest box contain this one.
    pub(super) fn widen(&mut self, values: &[Interval]) {
        self.widest.resize(values.len(), Interval::EMPTY);
        for (widest, x) in self.widest.iter_mut().zip(values) {
            *widest = widest.convex_hull(*x);
        }
    }

    /// Drops the cuts that have long been idle, or that do not hold in a box with these `values` and the first
    /// `lemmas` of the last box.
    pub(super) fn retire_cuts(&mut self, values: &[Interval], lemmas: usize) {
        self.age_rows();
        let holds = |row: &Row| row.holds_in(values) && !matches!(row.fact, Fact::Lemma(k) if k >= lemmas);
        let cuts = &self.rows[self.permanent..];
        let stale = cuts.iter().filter(|row| row.age > MAX_AGE).count();
        if stale as f64 > STALE_SHARE * self.rows.len() as f64 || !cuts.iter().all(holds) {
            self.remove_cuts(|row| row.age > MAX_AGE || !holds(row));
        }
    }

    /// Forgets the planes and the squares whose rows are gone. No pending cut may rest on those.
    pub(super) fn forget_retired(&mut self) {
        fn keep<T: Clone>(position: &mut usize, old: &[T], new: &mut Vec<T>) {
            new.push(old[*position].clone());
            *position = new.len() - 1;
        }
        let planes = std::mem::take(&mut self.planes);
        let squares = std::mem::take(&mut self.squares);
        for row in &mut self.rows[self.permanent..] {
            match &mut row.fact {
                Fact::Plane(k) => keep(k, &planes, &mut self.planes),
                Fact::Square(k) => keep(k, &squares, &mut self.squares),
                _ => {}
            }
        }
    }

    /// Removes the cuts that have had no multiplier for more than this many calls.
    pub fn drop_idle_cuts(&mut self, patience: u32) {
        self.age_rows();
        self.remove_cuts(|row| row.age > patience);
    }

    fn age_rows(&mut self) {
        let Some(lp) = self.lp.sparse() else { return };
        for row in &mut self.rows[..self.solved_rows] {
            row.age += 1;
        }
        for (k, _) in lp.multipliers() {
            self.rows[k].age = 0;
        }
    }

    /// The latest solution then no longer fits the rows.
    pub(super) fn remove_cuts(&mut self, mut is_removed: impl FnMut(&Row) -> bool) {
        let Some(lp) = self.lp.sparse_mut() else { return };
        let rows = self.rows.iter().enumerate();
        let marks: Vec<_> = rows.map(|(k, row)| k >= self.permanent && is_removed(row)).collect();
        lp.remove_rows(&marks);
        let mut marks = marks.into_iter();
        self.rows.retain(|_| marks.next() == Some(false));
        self.solved_rows = 0;
    }

    /// Takes the bounds and the cutoff from what is now known of the box.
    pub fn follow(&mut self, values: &[Interval]) {
        self.values.clear();
        self.values.extend(values);
        self.set_frame();
        let mut new_bounds = Vec::new();
        for column in 0..self.bounds.len() {
            let bounds = self.column_bounds(column);
            if bounds != self.bounds[column] {
                self.bounds[column] = bounds;
                new_bounds.push((column, bounds));
            }
        }
        // The operands of functions have no range but what propagation has found.
        let mut new_ranges = Vec::new();
        for (k, row) in self.rows[..self.permanent].iter().enumerate() {
            if let Fact::Range(t) = row.fact
                && self.theory.given()[t].is_entire()
                && let Some((form, range)) = self.layout.expansion(t).zip(self.row_range(t))
            {
                new_ranges.push((k, moderated(range.map(|end| end - form.constant))));
            }
        }
        if let Some(lp) = self.lp.sparse_mut() {
            lp.set_bounds(&new_bounds);
            for (k, range) in new_ranges {
                lp.set_range(k, range);
            }
        }
        self.set_cutoff();
        self.work += 10 * self.bounds.len() as u64;
    }

    /// The basis of the latest run, for [`Self::return_to`].
    pub fn basis(&self) -> Option<Vec<Position>> {
        self.lp.sparse()?.basis()
    }

    /// Goes back to a box and its vertex, after runs on parts of it that have left the rows as they were.
    pub fn return_to(&mut self, values: &[Interval], basis: Option<Vec<Position>>) {
        self.follow(values);
        if let Some((lp, basis)) = self.lp.sparse_mut().zip(basis) {
            lp.set_basis(&basis);
        }
        self.solve();
    }

    /// Whether the latest vertex still lies in the box.
    pub fn is_current(&self) -> bool {
        let is_within = |(x, bounds): (&f64, &[f64; 2])| violation(*x, *bounds) <= 1e-6 * (1.0 + x.abs());
        self.outcome == Outcome::Optimal && self.vertex().iter().zip(&self.bounds).all(is_within)
    }

    /// Whether the reduced costs at the vertex cut off a value of some integer variable.
    pub fn can_fix(&self) -> bool {
        let (Some(lp), Some(bound), Some(factor)) = (self.lp.sparse(), self.bound(), self.cost.factor) else {
            return false;
        };
        let gap = factor * (self.cutoff() - bound);
        let mut columns = lp.reduced_costs().iter().zip(&self.bounds).enumerate();
        columns.any(|(j, (d, [lower, upper]))| self.is_integer(j) && d.abs() * (upper - lower) > gap)
    }

    /// The lowest cost that a short run allows with an integer variable above or below its value at the vertex. It is
    /// ∞ if nothing is feasible there, and −∞ if the run has failed. Without a goal it is otherwise 0.
    pub fn bound_of_side(&mut self, variable: usize, is_up: bool) -> f64 {
        let [lower, upper] = self.bounds[variable];
        let x = self.vertex()[variable];
        let side = if is_up { [x.ceil(), upper] } else { [lower, x.floor()] };
        match self
            .lp
            .sparse_mut()
            .map_or(f64::NEG_INFINITY, |lp| lp.trial(variable, side))
        {
            least if least.is_finite() => self.cost_of_goal(least).unwrap_or(0.0),
            least => least,
        }
    }

    /// The column that is basic at each position of the basis, or `None` where a row is.
    pub fn basic_columns(&mut self) -> Vec<Option<usize>> {
        self.lp.sparse_mut().map(Sparse::basic_columns).unwrap_or_default()
    }

    /// After [`Self::basic_columns`], the rows and their weights that add up to this position's row of the tableau.
    pub fn tableau_row(&mut self, position: usize) -> Option<Vec<(usize, f64)>> {
        let weights = self.lp.sparse_mut()?.inverse_row(position)?;
        Some(
            weights
                .into_iter()
                .enumerate()
                .filter(|(_, y)| y.abs() > 1e-11)
                .collect(),
        )
    }

    /// Lets HiGHS search the widest box for this many boxes. Returns the variables of a point of the LP that has
    /// integers, is below the cutoff, and meets the lemmas with up to `lemma_terms` terms. It keeps the integers
    /// on which the latest vertex agrees with the point `near`, if that is not empty.
    /// With `most_work`, the search is a hurried one that ends after about that much.
    pub fn search_for_integers(
        &mut self,
        boxes: i32,
        most_work: Option<u64>,
        lemma_terms: usize,
        near: &[f64],
    ) -> Option<Vec<f64>> {
        let cutoff = self.cutoff();
        let box_at_hand = std::mem::replace(&mut self.values, self.widest.clone());
        self.set_frame();
        let mut bounds: Vec<_> = (0..self.bounds.len())
            .map(|column| self.column_bounds(column))
            .collect();
        self.values = box_at_hand;
        self.set_frame();

        for (column, x) in near.iter().enumerate().filter(|(column, _)| self.is_integer(*column)) {
            if (self.vertex()[column] - x).abs() < INTEGRALITY && violation(*x, bounds[column]) <= 0.0 {
                bounds[column] = [x.round(); 2];
            }
        }

        let mut search = Sparse::new(Settings::default(), &self.budget);
        search.reset(&bounds);
        for (k, row) in self.rows.iter().enumerate() {
            let is_global = match row.fact {
                Fact::Range(t) => !self.theory.given()[t].is_entire(),
                Fact::Lemma(_) | Fact::Pending(_) => false,
                _ => row.holds_in(&self.widest),
            };
            if is_global {
                search.add_row(self.lp.row(k).iter().copied(), self.lp.range(k));
            }
        }
        // The logical constraints are there only as lemmas.
        for form in self.pool.short_lemmas(lemma_terms) {
            search.add_row(form.terms(), [-form.constant, f64::INFINITY]);
        }
        let mut cost = vec![0.0; bounds.len()];
        if let Some(goal) = self.cost.goal
            && let Some(form) = self.layout.row_form(goal.node)
        {
            for (column, c) in form.terms() {
                cost[column as usize] = goal.sign * c;
            }
            search.set_cutoff(cutoff - goal.sign * form.constant);
        }
        search.start(&cost, None);
        if let Some(work) = most_work {
            search.hurry(work);
        }
        let is_integer: Vec<_> = (0..bounds.len()).map(|column| self.is_integer(column)).collect();
        let point = search.search_for_integers(&is_integer, boxes);
        self.work += search.work;
        Some(point?[..self.layout.variables()].to_vec())
    }
}
