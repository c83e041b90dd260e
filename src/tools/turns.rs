//! The terms on which a [search by cases](crate::learn) takes turns with the tree.
//!
//! Its share of the work grows as its conflicts get short, and as propagation finds them without the LP. Those are the
//! problems that it decides before the tree does.

use crate::{
    learn::{Learner, Stop},
    search::{Context, Moment, Plan, Terms},
};

/// Conflicts from this many levels earn the most that it can gain, and longer ones much less.
const GOOD_GLUE: f64 = 6.0;
const MAX_GAIN: f64 = 0.325;
/// It waits for this much work, unless a formula has so many conditions that it goes first.
const PATIENCE: u64 = 5_000_000;
const MANY_CONDITIONS: usize = 40;
/// A turn takes at least this much work, and this many passes over all nodes.
const LEAST_TURN: u64 = 500_000;
const PASSES_IN_TURN: u64 = 10;
/// The clock is read after this much work.
const PART: u64 = 10_000_000;

pub(super) struct Turns {
    /// How many times as long as the least a turn is that goes before the first visit.
    first: Option<u64>,
}

impl Turns {
    /// `None` if this search has no tree, or leaves that work to another job.
    pub fn new(plan: &Plan, first: u64) -> Option<Self> {
        if !plan.splits || plan.options.leaves_learning {
            return None;
        }
        let is_formula = plan.has_logic && plan.goal.is_none();
        let goes_first = is_formula && plan.graph().logic().conditions.len() >= MANY_CONDITIONS;
        Some(Self {
            first: goes_first.then_some(first),
        })
    }

    pub fn terms(share: f64) -> Terms {
        Terms {
            patience: PATIENCE,
            ..Terms::rationed(&[Moment::Between], share)
        }
    }

    pub fn is_due(&self, cx: &Context) -> bool {
        cx.is_first_thread && (self.first.is_some() || cx.has_allowance())
    }

    /// The work of the turn that begins.
    pub fn begin(&mut self, cx: &Context) -> u64 {
        let least = LEAST_TURN + PASSES_IN_TURN * cx.propagation.pass;
        cx.allowance.max(self.first.take().unwrap_or(1) * least)
    }

    /// Searches for a part of a turn, and counts all work of the learner that has not been counted.
    pub fn search(learner: &mut Learner, cx: &mut Context, turn: u64) -> Stop {
        let stop = learner.search(turn.saturating_sub(cx.work_of_call()).min(PART));
        cx.spend(learner.take_work());
        stop
    }

    pub fn gain(learner: &Learner) -> f64 {
        MAX_GAIN * (GOOD_GLUE / learner.glue).powi(2).min(1.0) * learner.share_of_propagation
    }
}
