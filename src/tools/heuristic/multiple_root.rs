//! Exact algebra looks for a root at which a function only touches 0, in a box that has stalled.

use crate::{
    algebra::{root_near, within},
    search::{Aim, CHEAP_ALGEBRA, Context, Heuristic, Moment, Plan, Tool, side::is_stalled, terms_of_algebra},
};

/// A try waits for at most this allowance, which the reserve can supply.
const MAX_WAITED_FOR: u64 = 100_000_000;

struct MultipleRoot {
    /// The boxes that have stalled so far.
    stalled: u64,
    /// The allowance that the next try waits for.
    least: u64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = terms_of_algebra(plan, &[Moment::Last], 0.5).filter(|_| plan.splits)?;
    let tool = MultipleRoot { stalled: 0, least: 1 };
    Some(Tool::heuristic(tool, terms))
}

impl Heuristic for MultipleRoot {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let is_wanted = match cx.plan.aim {
            Aim::Optimum => cx.is_last_chance,
            Aim::Paving(_) => !cx.points.incumbents.has_point,
            Aim::Roots | Aim::AnyPoint => true,
        };
        if !is_wanted || !is_stalled(cx.sides()) {
            return false;
        }
        self.stalled += u64::from(matches!(cx.plan.aim, Aim::Roots | Aim::AnyPoint));
        cx.allowance >= self.least
    }

    fn search(&mut self, cx: &mut Context) {
        // The stalled boxes lie around the root, so it is within as many widths of this one as there are.
        let reach = self.stalled as f64;
        let effort = CHEAP_ALGEBRA + cx.allowance;
        let (point, work) = within(effort, || root_near(&cx.plan.theory, cx.values(), reach));
        cx.spend(work);
        match point {
            Some(point) => cx.points.add(point),
            // The try may have run out, so a shorter one is of no use.
            None if 2 * work > effort => self.least = (3 * effort).min(MAX_WAITED_FOR),
            None => {}
        }
    }
}
