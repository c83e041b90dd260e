//! What a thread does where the ordinary tools stall: on one box, or on the whole problem.

use exbox_verify::{
    Certificate,
    search::{Checked, Ending, Ledger},
};

use super::Worker;
use crate::{
    Result,
    solve::{Aim, discrete::Discrete, side::finer_split, task::Task, tight::Tight},
};

/// The most splits below the usual least width, which tell apart roots next to 0.
const MAX_FINER_SPLITS: usize = 200;
/// Once the exact stage has failed on this many boxes in a row, only one in as many gets it.
const SLOW_TRIES: usize = 50;

impl Worker<'_, '_> {
    /// The counted work of all tools but exact algebra.
    fn work(&self) -> u64 {
        self.narrower.work() + self.heuristics.work() + self.discrete.as_ref().map_or(0, Discrete::work)
    }

    pub(super) fn try_whole_when_due(&mut self) {
        let work = self.work();
        let allowance = self
            .tight
            .as_mut()
            .filter(|_| self.is_first)
            .and_then(|tight| tight.whole_allowance(work));
        allowance.and_then(|allowance| self.try_whole(allowance));
    }

    /// Follows a thread's first refutation of a smaller box. That box must still be open, since it may be the last.
    pub(super) fn try_whole_early(&mut self, task: &Task) {
        let allowance = self
            .tight
            .as_mut()
            .filter(|_| task.id != 0)
            .and_then(Tight::early_allowance);
        allowance.and_then(|allowance| self.try_whole(allowance));
    }

    /// Once no box waits, exact algebra gets its full effort: for the whole problem, and then for the boxes that were
    /// given up. Returns one of those.
    pub(super) fn take_in_last_round(&mut self) -> Option<Task> {
        let allowance = self.tight.as_mut().filter(|_| self.is_first)?.begin_last_round()?;
        self.try_whole(allowance);
        self.frontier.take_back();
        self.inexact = 0;
        self.take()
    }

    /// Tries to close the statement's own box by exact algebra.
    fn try_whole(&mut self, allowance: u64) -> Option<()> {
        let cell = self
            .frontier
            .may_be_refuted()
            .then(|| Ledger::new(&self.plan.theory).cell(0).cloned())?
            .ok()?;
        self.begin(&Task {
            id: 0,
            cell,
            rank: 0.0,
            depth: 0,
            weight: 1.0,
            parent: None,
            branching: None,
        });
        let prover = &mut self.narrower.prover;
        (prover.knowledge().is_empty() || self.tight.as_mut()?.exclude_all(prover, allowance)).then_some(())?;
        self.frontier
            .cut_short(prover.conclude(0, Vec::new(), Ending::Empty, None).ok()?);
        Some(())
    }

    /// What doubles cannot decide on a box that is too small to split, the checker's exact stage may. Its failures are slow.
    pub(super) fn try_exact_stage(&mut self) {
        let is_due = self.inexact < SLOW_TRIES || self.inexact.is_multiple_of(SLOW_TRIES);
        let is_closed = is_due && self.narrower.prover.exclude(&Certificate::default()).is_ok();
        self.inexact = if is_closed { 0 } else { self.inexact + 1 };
    }

    /// Turns to exact algebra on a box that the other tools have left open. Returns the visit if that ends it otherwise
    /// than with an empty box.
    pub(super) fn try_algebra(&mut self, task: &Task, is_final: bool) -> Option<Result<Checked>> {
        let (work, before) = (self.work(), self.heuristics.incumbents.cost);
        let tight = self
            .tight
            .as_mut()
            .filter(|_| !self.narrower.is_empty() && !self.plan.budget.is_spent())?;
        tight.exclude(&mut self.narrower.prover, work, is_final);
        let is_wanted =
            !(self.narrower.is_empty() || matches!(self.plan.aim, Aim::Paving(_)) && self.frontier.has_point());
        let point = is_wanted.then(|| tight.root(&self.narrower.prover, work, is_final))??;
        self.frontier.add_point(point, &mut self.heuristics.incumbents);
        match self.heuristics.incumbents.cost == before {
            true => self.close_around_root(task, false).map(Ok),
            false => Some(self.reopen(task)),
        }
    }

    /// A split of a box that is too small for the usual ones, and may hold several roots next to 0.
    pub(super) fn finer_split(&mut self) -> Option<(usize, f64)> {
        (self.plan.aim == Aim::Roots && self.finer_splits < MAX_FINER_SPLITS).then(|| self.finer_splits += 1)?;
        finer_split(self.narrower.sides())
    }
}
