//! Lets the [search by cases](crate::learn) take turns with the tree. It may find points, bounds for all boxes, or the
//! whole proof.
//!
//! Its share of the work grows as its conflicts get short, since those are the problems that it decides first. Once a
//! nonlinear problem has shown it a choice that it cannot refute, it only guesses values in search of a point.

use exbox_verify::search::{Cell, Prover};

use crate::{
    learn::{Learner, Stop},
    model::Tape,
    search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool},
};

/// Its share while its conflicts are long: with logical constraints, and without.
const SHARE_WITH_LOGIC: f64 = 0.2;
const SHARE: f64 = 0.02;
/// Conflicts from this many levels earn the most that it can gain, and longer ones much less.
const GOOD_GLUE: f64 = 6.0;
const MAX_GAIN: f64 = 0.32;
/// It waits for this much work, unless a formula has so many conditions that it goes first.
const PATIENCE: u64 = 5_000_000;
const MANY_CONDITIONS: usize = 40;
/// A turn takes at least this much work and this many passes over all nodes. The clock is read after each part.
const LEAST_TURN: u64 = 1_000_000;
const PASSES_IN_TURN: u64 = 20;
const PART: u64 = 10_000_000;
/// It gives up after this many searches that could not go on.
const MAX_FAILURES: usize = 4;

struct Learning {
    learner: Option<Learner>,
    /// The round of values to guess, once it has come to that.
    round: Option<usize>,
    failures: usize,
    goes_first: bool,
    /// The cost of the point that the learner aims at.
    aim: Option<f64>,
    /// Writes the lessons. It is made when first needed.
    prover: Option<Prover>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let has_cases = plan.has_logic || plan.theory.has_integers() || plan.has_strict_row;
    let is_whole = plan.splits && plan.options.reserved.is_empty() && plan.options.max_open.is_none();
    if !has_cases || !is_whole || !matches!(plan.aim, Aim::Optimum | Aim::AnyPoint) {
        return None;
    }
    let is_formula = plan.has_logic && plan.goal.is_none();
    let tool = Learning {
        learner: None,
        round: None,
        failures: 0,
        goes_first: is_formula && plan.graph().logic().conditions.len() >= MANY_CONDITIONS,
        aim: None,
        prover: None,
    };
    let share = if plan.has_logic || plan.has_strict_row { SHARE_WITH_LOGIC } else { SHARE };
    let terms = Terms {
        patience: PATIENCE,
        ..Terms::rationed(&[Moment::Between], share)
    };
    Some(Tool::propagator(tool, terms))
}

impl Learning {
    fn begin(&mut self, cx: &Context, trunk: &Cell) -> Option<Learner> {
        let plan = cx.plan;
        let known = cx.points.store.conflicts();
        let next_id = known.iter().map(|(id, _)| id.saturating_add(1)).max().unwrap_or(0);
        let mut learner = Learner::new(plan.graph(), trunk, plan.goal, next_id, &plan.budget)?;
        for (id, conflict) in &known {
            learner.remember(*id, conflict);
        }
        self.aim = None;
        match self.round {
            Some(round) => learner.guessing(round),
            None => Some(learner),
        }
    }

    /// Tells the learner what the tree has found.
    fn brief(&mut self, learner: &mut Learner, cx: &mut Context, trunk: &Cell) {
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
        let cutoff = cx.points.cutoff().zip(cx.plan.goal).map(|(cost, goal)| goal.sign * cost);
        let lesson = learner.lesson(prover, trunk, cutoff);
        if std::env::var("DBG").is_ok() && lesson.is_none() { eprintln!("lesson failed"); }
        lesson.is_some_and(|lesson| cx.points.store.add_lesson(lesson, &mut cx.points.incumbents))
    }

    /// Searches until the learner's work has reached `limit`. Returns whether it can go on after that.
    fn take_turn(&mut self, learner: &mut Learner, cx: &mut Context, trunk: &Cell, limit: u64) -> bool {
        let is_answered = |cx: &Context| cx.plan.aim == Aim::AnyPoint && cx.points.incumbents.has_point;
        while learner.work() < limit && !cx.plan.budget.is_spent() && !is_answered(cx) {
            self.brief(learner, cx, trunk);
            let stop = learner.search(limit.min(learner.work() + PART));
            if let Stop::Leaf(leaf) = &stop {
                let finds = cx.points.finds;
                cx.points.complete_leaf(leaf);
                if cx.points.finds > finds {
                    continue;
                }
            }
            if std::env::var("DBG").is_ok() { eprintln!("{} ids {} glue {:.1} round {:?} work {}", match &stop { Stop::Paused => "paused", Stop::Refuted => "refuted", Stop::Leaf(l) => if l.is_linear {"leaf"} else {"nonlinear leaf"}, Stop::Stuck => "stuck" }, learner.next_id, learner.glue, self.round, learner.work()/1000000); }
            match stop {
                Stop::Paused => {}
                Stop::Refuted if !learner.is_guessing() => {
                    self.failures += if self.teach(learner, cx, trunk) { MAX_FAILURES } else { 1 };
                    return false;
                }
                Stop::Leaf(_) | Stop::Stuck if learner.is_guessing() => learner.pass_over_leaf(),
                Stop::Refuted | Stop::Leaf(_) | Stop::Stuck => {
                    self.round = Some(self.round.map_or(0, |round| round + 1));
                    return false;
                }
            }
        }
        let can_go_on = !learner.has_lesson() || self.teach(learner, cx, trunk);
        self.failures += usize::from(!can_go_on);
        can_go_on
    }
}

impl Propagator for Learning {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.is_first_thread && self.failures < MAX_FAILURES && (self.goes_first || cx.has_allowance())
    }

    fn narrow(&mut self, cx: &mut Context) {
        let Some(trunk) = cx.points.store.trunk() else { return };
        let turn = cx.allowance.max(LEAST_TURN + PASSES_IN_TURN * cx.propagation.pass);
        let turn = if std::mem::take(&mut self.goes_first) { std::env::var("FT").map_or(10, |s| s.parse().unwrap()) * turn } else { turn };
        let mut glue = f64::INFINITY;
        while cx.work_of_call() < turn && self.failures < MAX_FAILURES {
            let start = self.learner.as_ref().map_or(0, Learner::work);
            let Some(mut learner) = self.learner.take().or_else(|| self.begin(cx, &trunk)) else {
                self.failures = MAX_FAILURES;
                break;
            };
            let limit = learner.work() + turn - cx.work_of_call();
            let can_go_on = self.take_turn(&mut learner, cx, &trunk, limit);
            cx.spend(learner.work() - start);
            glue = learner.glue;
            if can_go_on {
                self.learner = Some(learner);
                break;
            }
        }
        cx.own_gain = Some(MAX_GAIN * (GOOD_GLUE / glue).powi(2).min(1.0));
    }
}
