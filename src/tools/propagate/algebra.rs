//! Exact algebra on a box that the other tools have left open, if it may lack a margin.

use crate::search::{CHEAP_ALGEBRA, Context, Moment, Plan, Propagator, Tool, is_suspect, terms_of_algebra};

struct Algebra {
    /// The work for the cheap means. Many short tries are of no use where clearing the denominators alone takes longer
    /// than one, so it grows each time that they run out.
    cheap: u64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = terms_of_algebra(plan, &[Moment::Last], 0.5).filter(|_| plan.splits)?;
    Some(Tool::propagator(Algebra { cheap: CHEAP_ALGEBRA }, terms))
}

impl Propagator for Algebra {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.allowance > self.cheap - CHEAP_ALGEBRA && is_suspect(cx)
    }

    fn narrow(&mut self, cx: &mut Context) {
        let has_run_out = cx.refute_by_algebra(self.cheap, cx.allowance / 2);
        if has_run_out && !cx.is_empty() && cx.plan.goal.is_none() {
            self.cheap *= 3;
        }
    }
}
