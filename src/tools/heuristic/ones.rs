//! One local search from the point of ones, which is the usual start of a local solver.
//!
//! In a network that is the state without any flow. In a model with switches it has all of them on, which is seldom the
//! best design but often a feasible one.

use crate::{
    search::{Aim, Context, Heuristic, Moment, Plan, Terms, Tool},
    tools::dive,
};

const SHARE: f64 = 0.5;
/// Most problems that are decided at all are decided sooner.
const PATIENCE: u64 = 30_000_000;

struct Ones {
    is_tried: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: PATIENCE,
        ..Terms::rationed(
            &[Moment::Opening, Moment::FirstVertex, Moment::NodeVertex, Moment::Last],
            SHARE,
        )
    };
    let suits = plan.aim == Aim::Optimum && plan.splits && (!plan.is_discrete() || dive::suits(plan));
    suits.then(|| Tool::heuristic(Ones { is_tried: false }, terms))
}

impl Heuristic for Ones {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        // Once there is a point, the bound goes first.
        let is_wanted = !cx.points.incumbents.has_point || cx.moment == Moment::Last && !cx.plan.is_discrete();
        !self.is_tried && is_wanted && cx.has_allowance()
    }

    fn search(&mut self, cx: &mut Context) {
        self.is_tried = true;
        let given = &cx.plan.theory.given()[..cx.sides().len()];
        let start = Vec::from_iter(given.iter().map(|side| side.inf().max(1.0).min(side.sup())));
        cx.points.search_from(&start);
        if !cx.points.incumbents.has_point
            && let Some(x) = cx.points.local.feasible_near(&start)
        {
            cx.points.prove(&x);
        }
    }
}
