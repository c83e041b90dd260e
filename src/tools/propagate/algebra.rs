//! Exact algebra on a box that the other tools have left open, if it may lack a margin.
//!
//! Many short tries are of no use where clearing the denominators alone takes longer than one. So after a try that has
//! run out, a rare thorough one may take as much work as the search has done.

use crate::search::{CHEAP_ALGEBRA, Context, Moment, Plan, Propagator, Tool, is_suspect, terms_of_algebra};

/// The search's work at the first thorough try, and the most that one takes. Each waits until the work has tripled.
const FIRST_THOROUGH: u64 = 50_000_000;
const MAX_THOROUGH: u64 = 200_000_000;

struct Algebra {
    has_run_out: bool,
    next_thorough: u64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = terms_of_algebra(plan, &[Moment::Last], 0.5).filter(|_| plan.splits)?;
    let tool = Algebra {
        has_run_out: false,
        next_thorough: FIRST_THOROUGH,
    };
    Some(Tool::propagator(tool, terms))
}

impl Algebra {
    fn is_thorough(&self, cx: &Context) -> bool {
        self.has_run_out && cx.plan.goal.is_none() && cx.work() >= self.next_thorough
    }
}

impl Propagator for Algebra {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        (cx.has_allowance() || self.is_thorough(cx)) && is_suspect(cx)
    }

    fn narrow(&mut self, cx: &mut Context) {
        let mut cheap = CHEAP_ALGEBRA;
        if self.is_thorough(cx) {
            cheap = cx.work().min(MAX_THOROUGH);
            self.next_thorough = 3 * cx.work();
        }
        self.has_run_out = cx.refute_by_algebra(cheap, cx.allowance / 2) && !cx.is_empty();
    }
}
