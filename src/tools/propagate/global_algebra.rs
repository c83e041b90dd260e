//! Exact algebra on the whole problem. If one step closes it, that step replaces the tree in the proof.

use crate::search::{CHEAP_ALGEBRA, Context, Moment, Plan, Propagator, Tool, terms_of_algebra};

/// Each try waits for this many times the allowance of the last.
const GROWTH: u64 = 3;

struct GlobalAlgebra {
    /// The allowance of the latest try, if there has been one.
    latest: Option<u64>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = terms_of_algebra(plan, &[Moment::Whole], 1.0)?;
    Some(Tool::propagator(GlobalAlgebra { latest: None }, terms))
}

impl Propagator for GlobalAlgebra {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        // Once a box is refuted, the tree may close with a step of algebra in each box before a try is due.
        let is_early = self.latest.is_none() && !cx.refutations.known.is_empty();
        let is_regular = cx.is_first_thread && cx.allowance > GROWTH * self.latest.unwrap_or(0);
        !cx.refutations.is_whole && (is_early || is_regular || cx.is_last_chance)
    }

    fn narrow(&mut self, cx: &mut Context) {
        let allowance = cx.allowance.max(CHEAP_ALGEBRA);
        self.latest = Some(allowance);
        cx.refute_by_algebra(CHEAP_ALGEBRA, allowance);
    }
}
