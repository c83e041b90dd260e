//! Lets the [search by cases](crate::learn) work on the whole problem. It may find points, bounds for all boxes, or the
//! whole proof. It retires at a choice that it can neither refute nor complete, as a nonlinear problem may have.

use exbox_verify::search::{Cell, Prover};

use crate::{
    learn::{Learner, Stop},
    model::Tape,
    search::{Aim, Context, Plan, Propagator, Tool},
    tools::turns::Turns,
};

/// Its share while its conflicts are long: for a formula, for a model with logical constraints, and for one without.
const SHARE_OF_FORMULA: f64 = 0.5;
const SHARE_WITH_LOGIC: f64 = 0.1;
const SHARE: f64 = 0.02;
/// Its first turn on a large formula is this many times as long as the least.
const FIRST_TURN: u64 = 10;

struct Learning {
    turns: Turns,
    learner: Option<Learner>,
    has_retired: bool,
    /// The cost of the point that the learner aims at.
    aim: Option<f64>,
    /// Writes the lessons. It is made when first needed.
    prover: Option<Prover>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let has_cases = plan.has_logic || plan.theory.has_integers() || plan.has_strict_row;
    if !has_cases || !matches!(plan.aim, Aim::Optimum | Aim::AnyPoint) {
        return None;
    }
    let tool = Learning {
        turns: Turns::new(plan, FIRST_TURN)?,
        learner: None,
        has_retired: false,
        aim: None,
        prover: None,
    };
    let has_logic = plan.has_logic || plan.has_strict_row && plan.graph().has_inequation();
    let share = match (has_logic, plan.goal) {
        (true, None) => SHARE_OF_FORMULA,
        (true, Some(_)) => SHARE_WITH_LOGIC,
        (false, _) => SHARE,
    };
    Some(Tool::propagator(tool, Turns::terms(share)))
}

/// A learner that knows the conflicts of the proof so far.
fn begin(cx: &Context, trunk: &Cell) -> Option<Learner> {
    let plan = cx.plan;
    let known = cx.points.store.conflicts();
    let next_id = known.last().map_or(Some(0), |(id, _)| id.checked_add(1))?;
    let mut learner = Learner::new(plan.graph(), trunk, plan.goal, next_id, &plan.budget)?;
    for (id, conflict) in &known {
        learner.remember(*id, conflict);
    }
    Some(learner)
}

impl Learning {
    /// Tells the learner what has been found elsewhere.
    fn brief(&mut self, learner: &mut Learner, cx: &Context, trunk: &Cell) {
        learner.narrow(trunk, cx.points.cutoff());
        let incumbents = &cx.points.incumbents;
        if incumbents.cost != self.aim {
            self.aim = incumbents.cost;
            let mut tape = Tape::of(&cx.plan.theory);
            if incumbents.best.len() == trunk.sides().len() && tape.evaluate(&incumbents.best) {
                learner.aim_at(tape.values().to_vec());
            }
        }
    }

    /// Returns whether the ledger has taken the lesson.
    fn teach(&mut self, learner: &mut Learner, cx: &mut Context, trunk: &Cell) -> bool {
        let prover = self.prover.get_or_insert_with(|| Prover::new(&cx.plan.theory));
        let cutoff = cx
            .points
            .cutoff()
            .zip(cx.plan.goal)
            .map(|(cost, goal)| goal.sign * cost);
        let lesson = learner.lesson(prover, trunk, cutoff);
        cx.spend(learner.take_work());
        lesson.is_some_and(|lesson| cx.points.store.add_lesson(lesson, &mut cx.points.incumbents))
    }

    /// Returns whether the learner can go on after it.
    fn take_turn(&mut self, learner: &mut Learner, cx: &mut Context, trunk: &Cell) -> bool {
        let turn = self.turns.begin(cx);
        let is_answered = |cx: &Context| cx.plan.aim == Aim::AnyPoint && cx.points.incumbents.has_point;
        while cx.work_of_call() < turn && !cx.plan.budget.is_spent() && !is_answered(cx) {
            self.brief(learner, cx, trunk);
            match Turns::search(learner, cx, turn) {
                Stop::Paused => {}
                Stop::Leaf(leaf) => {
                    let finds = cx.points.finds;
                    cx.points.complete_leaf(&leaf);
                    if cx.points.finds == finds {
                        return false;
                    }
                }
                Stop::Refuted => {
                    cx.points.has_improved |= self.teach(learner, cx, trunk);
                    return false;
                }
                Stop::Stuck => return false,
            }
        }
        !learner.has_lesson() || self.teach(learner, cx, trunk)
    }
}

impl Propagator for Learning {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        !self.has_retired && self.turns.is_due(cx)
    }

    fn narrow(&mut self, cx: &mut Context) {
        if let Some(trunk) = cx.points.store.trunk()
            && let Some(mut learner) = self.learner.take().or_else(|| begin(cx, &trunk))
            && self.take_turn(&mut learner, cx, &trunk)
        {
            cx.own_gain = Some(Turns::gain(&learner));
            self.learner = Some(learner);
        } else {
            self.has_retired = true;
        }
    }
}
