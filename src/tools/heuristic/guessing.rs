//! Looks for a point of a nonlinear formula among small values for enough variables that the rest is linear.
//!
//! The [search by cases](crate::learn) chooses those values with the cases. Each round of it allows a few more.

use crate::{
    learn::{Learner, Stop},
    search::{Aim, Context, Heuristic, Plan, Tool},
    tools::turns::Turns,
};

const SHARE: f64 = 0.5;
/// Its first turn on a large formula is this many times as long as the least.
const FIRST_TURN: u64 = 100;

struct Guessing {
    turns: Turns,
    learner: Option<Learner>,
    /// The next round of values. `None` after the last.
    round: Option<usize>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    if plan.aim != Aim::AnyPoint || plan.goal.is_some() || !(plan.has_logic || plan.has_strict_row) {
        return None;
    }
    let tool = Guessing {
        turns: Turns::new(plan, FIRST_TURN)?,
        learner: None,
        round: Some(0),
    };
    Some(Tool::heuristic(tool, Turns::terms(SHARE)))
}

impl Guessing {
    fn next_round(&mut self, cx: &mut Context) -> Option<Learner> {
        let round = self.round.take()?;
        let plan = cx.plan;
        let learner = Learner::new(plan.graph(), &cx.points.store.trunk()?, None, 0, &plan.budget)?.guessing(round)?;
        self.round = Some(round + 1);
        Some(learner)
    }
}

impl Heuristic for Guessing {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        self.round.is_some() && self.turns.is_due(cx)
    }

    fn search(&mut self, cx: &mut Context) {
        let turn = self.turns.begin(cx);
        while !cx.is_settled()
            && cx.work_of_call() < turn
            && let Some(mut learner) = self.learner.take().or_else(|| self.next_round(cx))
        {
            match Turns::search(&mut learner, cx, turn) {
                Stop::Paused => {}
                Stop::Refuted => continue,
                Stop::Leaf(leaf) => {
                    cx.points.complete_leaf(&leaf);
                    learner.pass_over_leaf();
                }
                Stop::Stuck => learner.pass_over_leaf(),
            }
            cx.own_gain = Some(Turns::gain(&learner));
            self.learner = Some(learner);
            if cx.plan.budget.is_spent() {
                break;
            }
        }
    }
}
