//! Tries the refutations that exact algebra has found for other boxes.

use crate::search::{Context, Moment, Plan, Propagator, Tool, is_suspect, terms_of_algebra};

struct KnownIdentities;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = terms_of_algebra(plan, &[Moment::Last], 0.5).filter(|_| plan.splits)?;
    Some(Tool::propagator(KnownIdentities, terms))
}

impl Propagator for KnownIdentities {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.refutations.is_whole || !cx.refutations.known.is_empty() && cx.has_allowance() && is_suspect(cx)
    }

    fn narrow(&mut self, cx: &mut Context) {
        for k in 0..cx.refutations.known.len() {
            cx.spend(cx.refutations.known[k].cost);
            if cx.prover.algebra(cx.refutations.known[k].algebra.clone()).is_ok() {
                return cx.refutations.known[..=k].rotate_right(1);
            }
        }
    }
}
