//! At a vertex of the node LP that has integers, those are held fixed and the rest is solved for.
//!
//! If the vertex misses indicator constraints, it is first tried with those switched off.

use crate::search::{Context, Heuristic, Moment, Plan, Terms, Tool};

/// The share for vertices that miss a disjunction. Their nearest cases may still have a point.
const SHARE: f64 = 0.1;

struct Completion;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::rationed(&[Moment::NodeVertex], SHARE);
    plan.is_discrete().then(|| Tool::heuristic(Completion, terms))
}

impl Heuristic for Completion {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.lps
            .at_hand()
            .is_some_and(|lp| lp.fractional().next().is_none() && lp.missed_gaps().next().is_none())
            && (cx.has_allowance() || cx.violated_disjunction().is_none())
    }

    fn search(&mut self, cx: &mut Context) {
        let Some(lp) = cx.lps.at_hand() else { return };
        let vertex = lp.point();
        let finds = cx.points.finds;
        if let Some(cases) = &mut cx.points.cases
            && let Some(turned) = cases.with_switches_turned(&vertex, cx.prover.knowledge().values())
        {
            cx.points.complete(&turned);
        }
        if cx.points.finds == finds {
            cx.points.complete(&vertex);
        }
    }
}
