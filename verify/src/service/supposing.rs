//! The steps of cases and lessons as a search takes them. A search can also take back a case that was of no use.
//!
//! An error leaves the visit as it was.

use std::sync::Arc;

use inari::Interval;

use crate::{Bound, CheckedLesson, Conflict, Error, Inequality, Lesson, NodeId, PER_BOUND, Prover, Step, require};

impl Prover {
    /// How many cases are open.
    pub fn depth(&self) -> usize {
        self.cases.len()
    }

    /// Takes a step that opens or closes a case, and records it if it holds.
    fn nest(&mut self, step: Step, take: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        self.assert_own();
        self.record_revisions();
        take(self)?;
        self.steps.push(step);
        Ok(())
    }

    /// Opens the case in which `bound` holds.
    pub fn assume(&mut self, bound: Bound) -> Result<(), Error> {
        self.nest(Step::Assume(bound), |prover| prover.open_assumed(bound))
    }

    /// Opens the case in which `claim` fails. Returns the position by which certificates name its opposite there, and
    /// the claim itself once the case is refuted.
    pub fn deny(&mut self, claim: Arc<Inequality>) -> Result<usize, Error> {
        self.nest(Step::Deny(claim.clone()), |prover| prover.open_denied(&claim))?;
        Ok(self.lemma_count() - 1)
    }

    /// In a lesson, opens the case in which all bounds of `conflict` hold. Once that is refuted, they are the conflict
    /// with this number.
    pub fn learn(&mut self, id: u64, conflict: Conflict) -> Result<(), Error> {
        self.nest(Step::Learn(id, conflict.clone()), |prover| {
            prover.open_conflict(id, &conflict)
        })
    }

    /// Closes a case that has reached a contradiction, and adopts the opposite of its assumption.
    pub fn refuted(&mut self) -> Result<(), Error> {
        self.nest(Step::Refuted, Self::close_refuted)
    }

    /// Goes from the case of an assumed bound to the case in which it fails.
    pub fn otherwise(&mut self) -> Result<(), Error> {
        self.nest(Step::Otherwise, Self::open_otherwise)
    }

    /// Closes that second case. The hull of both is kept, and `true` returned, if it is empty or if
    /// `worth(node, old, new)` holds for any change. Otherwise both cases are taken back.
    pub fn join(&mut self, worth: impl FnMut(NodeId, Interval, Interval) -> bool) -> Result<bool, Error> {
        self.assert_own();
        self.record_revisions();
        let case = self.close_joined()?;
        let kept = self.knowledge.adopt_if(worth);
        if kept {
            self.steps.push(Step::Join);
        } else {
            self.steps.truncate(case.steps);
        }
        Ok(kept)
    }

    /// Takes back all open cases but the first `depth`, with their steps.
    pub fn retract(&mut self, depth: usize) {
        self.assert_own();
        while self.cases.len() > depth {
            let case = self.leave();
            self.knowledge.revised.clear();
            self.steps.truncate(case.steps);
        }
    }

    /// Applies the conflict with this number. The ledger confirms later that it has that. Returns whether anything
    /// has followed from it.
    pub fn recall(&mut self, id: u64, conflict: &Conflict) -> Result<bool, Error> {
        self.assert_own();
        if self.knowledge.empty {
            return Ok(false);
        }
        let conflict = self.memory.recall(id, Some(conflict))?;
        if !self.apply_conflict(&conflict)? {
            return Ok(false);
        }
        self.knowledge.theory.tally().add((PER_BOUND * conflict.len()) as u64);
        self.record_revisions();
        match self.steps.last_mut() {
            Some(Step::Recall(ids)) => ids.push(id),
            _ => self.steps.push(Step::Recall(vec![id])),
        }
        Ok(true)
    }

    /// Ends a lesson, which has begun like a visit to the ledger's trunk. No later record may recall the conflicts to
    /// `forget`.
    pub fn conclude_lesson(&mut self, mut forget: Vec<u64>) -> Result<CheckedLesson, Error> {
        self.assert_own();
        require(self.has_begun, "no visit has begun")?;
        require(self.cases.is_empty(), "a case is left open")?;
        self.record_revisions();
        forget.sort_unstable();
        forget.dedup();
        let lesson = Lesson {
            cutoff: self.cutoff,
            round: self.knowledge.rounds,
            strict: self.knowledge.is_strict,
            steps: self.take_steps(),
            forget,
            empty: self.knowledge.empty,
        };
        self.close_lesson(lesson)
    }
}
