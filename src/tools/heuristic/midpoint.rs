//! Tries to prove the middle of a box that is too small to split. It may be all that there is around a degenerate point.

use crate::{
    local::start_in,
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
};

/// A curve of such boxes would otherwise take all the time.
const SHARE: f64 = 0.25;

struct Midpoint;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    plan.splits
        .then(|| Tool::heuristic(Midpoint, Terms::rationed(&[Moment::Last], SHARE)))
}

impl Heuristic for Midpoint {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let mut sides = cx.sides().iter().zip(&cx.plan.is_idle);
        cx.is_last_chance && cx.has_allowance() && sides.all(|(side, is_idle)| *is_idle || side.is_common_interval())
    }

    fn search(&mut self, cx: &mut Context) {
        let middle = start_in(cx.sides());
        cx.points.prove(&middle);
    }
}
