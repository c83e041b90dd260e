//! The points that the threads share: how one enters the proof, and how each thread learns of it.

use exbox_verify::{
    Exact, NodeId, Point,
    search::{Cell, CheckedLesson, Conflict, Record},
};

use super::{Frontier, State, lessons::conflicts_of};
use crate::search::{Aim, Incumbents, Store};

impl Frontier<'_, '_> {
    pub(super) fn update(&self, state: &State, incumbents: &mut Incumbents) {
        incumbents.has_point = state.ledger.best().is_some();
        let proved = state.ledger.best().and_then(|point| self.plan.cost(point));
        let cost = Some(proved.unwrap_or(f64::INFINITY).min(state.unproved)).filter(|cost| cost.is_finite());
        if let Some(best) = state.ledger.best().filter(|_| cost != incumbents.cost) {
            incumbents.best = best.sides().iter().map(|x| x.mid()).collect();
        }
        incumbents.cost = cost;
        incumbents
            .conflicts
            .extend_from_slice(&state.shared[incumbents.conflicts.len()..]);
        incumbents
            .solutions
            .extend_from_slice(&state.ledger.solutions()[incumbents.solutions.len()..]);
    }

    /// The best point, if it costs less than this.
    pub fn best_below(&self, cost: f64) -> Option<Point> {
        self.lock()
            .ledger
            .best()
            .filter(|best| self.plan.cost(best).is_some_and(|own| own < cost))
            .cloned()
    }
}

impl Store for Frontier<'_, '_> {
    /// Enters a feasible point, as a solution if the search is for roots and it is a new one.
    fn add_point(&self, point: Point, incumbents: &mut Incumbents) {
        let line = if self.writes {
            Record::Solution(point.witness().clone()).to_line()
        } else {
            String::new()
        };
        let mut state = self.lock();
        if !state.proof.can_hold(line.as_bytes()) || !self.admits(&mut state, line.as_bytes()) {
            return;
        }
        let is_better = state
            .ledger
            .best()
            .is_none_or(|best| self.plan.cost(&point) < self.plan.cost(best));
        let solution = (self.plan.aim == Aim::Roots)
            .then(|| state.ledger.enter_solution(point.clone()).ok())
            .flatten();
        let record: Option<Record> =
            solution.or_else(|| is_better.then(|| state.ledger.enter_point(point).ok()).flatten());
        let written = record
            .filter(|_| self.writes)
            .map_or(Ok(()), |record| state.proof.write(record.to_line().as_bytes()));
        state.failure = state.failure.take().or(written.err());
        state.stopped |= state.ledger.best().is_some_and(|best| self.plan.is_content(best));
        if is_better && self.plan.aim == Aim::Optimum {
            state.take_back();
        }
        self.update(&state, incumbents);
    }

    /// A ray that holds from every point goes in as such, since the proved checker has only that rule.
    fn add_ray(&self, point: Point, rates: Vec<(NodeId, Exact)>, incumbents: &mut Incumbents) -> bool {
        self.add_point(point.clone(), incumbents);
        let longest = Record::HalfLine(point.witness().clone(), rates.clone()).to_line();
        let mut state = self.lock();
        if state.ledger.best().is_none() || !self.admits(&mut state, longest.as_bytes()) {
            return false;
        }
        let entered = state.ledger.enter_ray(rates.clone());
        let Ok(record) = entered.or_else(|_| state.ledger.enter_half_line(point, rates)) else {
            return false;
        };
        if self.writes {
            let written = state.proof.write(record.to_line().as_bytes());
            state.failure = state.failure.take().or(written.err());
        }
        state.stopped = true;
        self.update(&state, incumbents);
        true
    }

    fn trunk(&self) -> Option<Cell> {
        Some(self.lock().ledger.trunk().clone())
    }

    fn conflicts(&self) -> Vec<(u64, Conflict)> {
        conflicts_of(&self.lock().ledger)
    }

    fn add_lesson(&self, lesson: CheckedLesson, incumbents: &mut Incumbents) -> bool {
        let mut state = self.lock();
        let is_entered = self.enter_lesson(&mut state, lesson);
        self.update(&state, incumbents);
        is_entered
    }

    fn add_unproved(&self, cost: f64, incumbents: &mut Incumbents) {
        let mut state = self.lock();
        state.unproved = state.unproved.min(cost);
        self.update(&state, incumbents);
    }
}
