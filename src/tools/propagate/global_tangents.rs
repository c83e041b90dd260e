//! [Tangents](Tangents) on the whole problem, so that the proof of a convex one needs no tree.
//!
//! They are taken at the best local minimum. While there is no point, they are taken once where the rows are violated least.

use crate::{
    local::start_in,
    search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool},
    tools::touching::Tangents,
};

const SHARE: f64 = 0.1;
/// The search for the least violation is dense. It waits for this much work times the cube of the number of variables.
const DENSE_PATIENCE: u64 = 50;
/// A problem with an objective most likely has a point, so the heuristics get this much work first.
const PATIENCE_FOR_POINT: u64 = 100_000_000;

struct GlobalTangents {
    tangents: Tangents,
    /// The cost below which a minimum is worth another try.
    untried: f64,
    has_tried_violation: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let tool = GlobalTangents {
        tangents: Tangents::default(),
        untried: f64::INFINITY,
        has_tried_violation: false,
    };
    let suits = plan.splits && plan.aim != Aim::Roots && !plan.is_discrete();
    suits.then(|| Tool::propagator(tool, Terms::rationed(&[Moment::Whole], SHARE)))
}

impl Propagator for GlobalTangents {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let is_new = if cx.points.incumbents.has_point {
            let minimum = cx.points.minimum.as_ref().filter(|_| cx.points.cutoff().is_some());
            minimum.is_some_and(|minimum| minimum.cost < self.untried)
        } else {
            let n = cx.sides().len() as u64;
            let is_doubtful = cx.plan.goal.is_none() || cx.work() > PATIENCE_FOR_POINT;
            !self.has_tried_violation
                && cx.is_first_thread
                && is_doubtful
                && cx.work() / DENSE_PATIENCE > n.saturating_pow(3)
        };
        is_new && !cx.refutations.is_whole && Tangents::are_due(cx) && cx.has_allowance()
    }

    fn narrow(&mut self, cx: &mut Context) {
        if !cx.points.incumbents.has_point {
            self.has_tried_violation = true;
            let start = start_in(cx.sides());
            if let Some(least) = cx.points.local.least_violation(&start) {
                self.tangents.close(cx, None, &least);
            }
        } else if let Some(minimum) = cx.points.minimum.clone() {
            self.untried = cx.plan.cutoff(minimum.cost);
            self.tangents.close(cx, cx.plan.goal, &minimum);
        }
    }
}
