//! Exact algebra on a box that the other tools have left open, if it may lack a margin. The refutations of earlier
//! boxes are tried first.
//!
//! Many short tries are of no use where clearing the denominators alone takes longer than one, or where the far end of an
//! unbounded side needs a Gröbner basis. There a rare thorough try may take about as much work as the search has done.

use crate::search::{CHEAP_ALGEBRA, Context, Moment, Plan, Propagator, Tool, is_suspect, terms_of_algebra};

/// The other work at the first thorough try, and the most that one takes. Each waits until the work has tripled.
const FIRST_THOROUGH: u64 = 50_000_000;
const MAX_THOROUGH: u64 = 200_000_000;

struct Algebra {
    has_run_out: bool,
    next_thorough: u64,
    /// The work of all its tries.
    work: u64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = terms_of_algebra(plan, &[Moment::Last], 0.5).filter(|_| plan.splits)?;
    let tool = Algebra {
        has_run_out: false,
        next_thorough: FIRST_THOROUGH,
        work: 0,
    };
    Some(Tool::propagator(tool, terms))
}

impl Algebra {
    fn is_thorough(&self, cx: &Context) -> bool {
        cx.plan.goal.is_none() && cx.work() - self.work >= self.next_thorough && (self.has_run_out || !cx.is_bounded())
    }
}

impl Propagator for Algebra {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.refutations.is_whole || (cx.has_allowance() || self.is_thorough(cx)) && is_suspect(cx)
    }

    fn narrow(&mut self, cx: &mut Context) {
        for k in 0..cx.refutations.known.len() {
            cx.spend(cx.refutations.known[k].cost);
            if cx.prover.algebra(cx.refutations.known[k].algebra.clone()).is_ok() {
                return cx.refutations.known[..=k].rotate_right(1);
            }
        }
        let mut cheap = CHEAP_ALGEBRA;
        let mut dear = cx.allowance / 2;
        if self.is_thorough(cx) {
            let others = cx.work() - self.work;
            let effort = others.min(MAX_THOROUGH);
            if self.has_run_out {
                cheap = effort;
            }
            if !cx.is_bounded() {
                dear = dear.max(effort / 4);
            }
            self.next_thorough = 3 * others;
        }
        self.has_run_out = cx.refute_by_algebra(cheap, dear) && !cx.is_empty();
        self.work += cx.work_of_call();
    }
}
