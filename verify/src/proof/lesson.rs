//! Lessons, and the conflicts that they leave to the whole tree.
//!
//! The *trunk* is the statement's box as the visits up to the first split have narrowed it, so it holds each feasible
//! point that is better than all cutoffs. A *lesson* takes steps in the trunk. A *conflict* is a list of bounds whose
//! case it has refuted.
//!
//! **Theorem.** If all bounds of a conflict but one hold at the feasible points of a box, then the last fails at each
//! of those that is better than all cutoffs.
//!
//! *Proof.* Such a point lies in the trunk and meets the lesson's cutoff, so it does not meet all the bounds. ∎

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Cell, Lesson, Prover, Step, visit::Checks};
use crate::{Bound, Error, Mode, require, work};

/// The units of work of looking at one bound of a conflict.
pub(crate) const PER_BOUND: usize = 10;

/// Bounds that do not all hold at any feasible point which is better than all cutoffs.
pub type Conflict = Arc<[Bound]>;

/// Conflicts by their numbers. Only those of a [`Ledger`](super::Ledger) are known to hold.
#[derive(Clone, Debug, Default)]
pub struct Conflicts(FxHashMap<u64, Conflict>);

impl Conflicts {
    /// The conflict with this number.
    pub fn get(&self, id: u64) -> Option<&Conflict> {
        self.0.get(&id)
    }

    /// All of them, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &Conflict)> {
        self.0.iter().map(|(id, conflict)| (*id, conflict))
    }

    /// Those that `steps` recall.
    pub fn recalled_in(&self, steps: &[Step]) -> Self {
        let mut recalled = Self::default();
        for step in steps {
            if let Step::Recall(ids) = step {
                let known = ids.iter().filter_map(|id| Some((*id, self.get(*id)?.clone())));
                recalled.0.extend(known);
            }
        }
        recalled
    }

    /// Becomes what it is after `lesson`, if that holds.
    pub fn follow(&mut self, lesson: &Lesson) {
        self.0
            .extend(lesson.learnt().map(|(id, conflict)| (id, conflict.clone())));
        for id in &lesson.forget {
            self.0.remove(id);
        }
    }

    /// Whether each of `others` is here, under the same number.
    pub(super) fn includes(&self, others: &Self) -> bool {
        let is_here = |(id, theirs)| {
            self.get(id)
                .is_some_and(|ours| Arc::ptr_eq(ours, theirs) || ours == theirs)
        };
        others.iter().all(is_here)
    }
}

/// The conflicts that one visit or lesson has met.
#[derive(Debug, Default)]
pub(crate) struct Memory {
    /// Those that it has proved.
    learnt: Conflicts,
    /// Those that it has taken on trust. The ledger confirms them.
    pub recalled: Conflicts,
}

impl Memory {
    pub fn has_learnt(&self) -> bool {
        !self.learnt.0.is_empty()
    }

    pub fn is_free(&self, id: u64) -> bool {
        self.learnt.get(id).is_none() && self.recalled.get(id).is_none()
    }

    pub fn learn(&mut self, id: u64, conflict: Conflict) {
        self.learnt.0.insert(id, conflict);
    }

    /// The conflict that this number has stood for so far, or else the one that is `offered`.
    pub fn recall(&mut self, id: u64, offered: Option<&Conflict>) -> Result<Conflict, Error> {
        if let Some(conflict) = self.learnt.get(id).or_else(|| self.recalled.get(id)) {
            return Ok(conflict.clone());
        }
        let conflict = offered.ok_or_else(|| Error::rejected(format!("there is no conflict {id}")))?;
        self.recalled.0.insert(id, conflict.clone());
        Ok(conflict.clone())
    }
}

/// A lesson that holds, for the [`Ledger`](super::Ledger) to enter.
#[derive(Debug)]
pub struct CheckedLesson {
    pub(super) checks: Checks,
    pub(super) lesson: Lesson,
}

impl CheckedLesson {
    /// The record of the lesson.
    pub fn lesson(&self) -> &Lesson {
        &self.lesson
    }
}

impl Prover {
    /// Draws what follows from a conflict: nothing unless all its bounds but one are known to hold. Returns whether
    /// anything has changed.
    pub(crate) fn apply_conflict(&mut self, conflict: &[Bound]) -> Result<bool, Error> {
        let mut last = None;
        for bound in conflict {
            bound.admit(self.knowledge.values.len())?;
            if !self.knowledge.holds(*bound) && last.replace(*bound).is_some() {
                return Ok(false);
            }
        }
        match last {
            Some(bound) => Ok(self.knowledge.impose(bound.denial())),
            None => {
                self.knowledge.empty = true;
                Ok(true)
            }
        }
    }

    /// Checks the end of a lesson whose steps have been taken.
    pub(crate) fn close_lesson(&mut self, lesson: Lesson) -> Result<CheckedLesson, Error> {
        require(self.cases.is_empty(), "a case is left open")?;
        require(
            self.knowledge.empty || !lesson.empty,
            "the steps reach no contradiction",
        )?;
        Ok(CheckedLesson {
            checks: self.checks(),
            lesson,
        })
    }

    /// Checks a recorded lesson about `trunk`, which may recall these `conflicts`.
    pub fn replay_lesson(
        &mut self,
        trunk: &Cell,
        lesson: Lesson,
        conflicts: &Conflicts,
    ) -> Result<CheckedLesson, Error> {
        work::afford(self.knowledge.theory.pass())?;
        let mode = Mode {
            rounds: lesson.round,
            is_strict: lesson.strict,
        };
        self.restart(trunk, lesson.cutoff, mode);
        self.has_begun = false;
        require(self.cutoff == lesson.cutoff, "a cutoff needs an objective")?;
        self.take_all(&lesson.steps, None, conflicts)?;
        self.close_lesson(lesson)
    }
}
