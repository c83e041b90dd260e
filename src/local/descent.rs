//! Which method looks for a minimum or a feasible point, and when the other one gets a second try.

use super::{Candidate, Local};

impl Local {
    /// Looks for a local minimum from `start`. With `integral`, integer variables are rounded and held.
    pub fn descend(&mut self, start: &[f64], integral: bool) -> Option<Candidate> {
        let descend = |local: &mut Self| local.descend_within(start, &local.search_bounds(start, integral));
        if integral && self.theory.has_integers() {
            self.presolved(start, descend)
        } else {
            descend(self)
        }
    }

    /// Looks for a local minimum within these bounds.
    pub fn descend_within(&mut self, start: &[f64], bounds: &[[f64; 2]]) -> Option<Candidate> {
        if bounds.is_empty() {
            return None;
        }
        let by = |local: &mut Self, is_sparse: bool| match is_sparse {
            true => local.descend_inside(start, bounds, true),
            false => local.descend_densely(start, bounds),
        };
        let first = by(self, self.is_large());
        if first.as_ref().is_some_and(|(_, has_converged)| *has_converged) || !self.second_try_is_due() {
            return first.map(|found| found.0);
        }
        let (first, second) = (
            first.map(|found| found.0),
            by(self, !self.is_large()).map(|found| found.0),
        );
        let gains = |second: &Candidate| first.as_ref().is_none_or(|first| second.cost < first.cost);
        second.filter(gains).or(first)
    }

    /// Counts a failure. Most are for lack of a feasible point, so second tries get ever rarer.
    fn second_try_is_due(&mut self) -> bool {
        self.failures += 1;
        let is_early = self.goal.is_none() && self.failures < 4;
        self.fits_densely()
            && self.failures.is_power_of_two()
            && !is_early
            && self.work <= self.work_limit
            && !self.budget.is_spent()
    }

    /// Looks for a feasible point from `start`, whatever its objective.
    pub fn feasible_near(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        self.feasible_within(start, &self.search_bounds(start, true))
    }

    /// The same within these bounds.
    pub fn feasible_within(&mut self, start: &[f64], bounds: &[[f64; 2]]) -> Option<Vec<f64>> {
        let x = self.defined_start(start, bounds)?;
        let repaired = self.repair(x, bounds, 0.0);
        if repaired.is_some() || !self.is_large() {
            return repaired;
        }
        let (candidate, _) = self.descend_inside(start, bounds, false)?;
        Some(candidate.point)
    }
}
