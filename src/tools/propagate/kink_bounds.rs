//! Minimises and maximises the argument of each open kink over the node LP, in the order of the nodes. In a network that is
//! layer by layer, so each bound profits from the narrower hulls before it.

use crate::{
    relax::{Kind, Kink, When},
    search::{Context, Moment, Plan, Propagator, Terms, Tool},
};

struct KinkBounds;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let has_kinks = plan.is_discrete() && !plan.layout(Kind::Node)?.kinks.is_empty();
    has_kinks.then(|| Tool::propagator(KinkBounds, Terms::unrationed(&[Moment::FirstVertex])))
}

/// The most counted work of one call.
const MAX_WORK: u64 = 500_000_000;

fn tighten(cx: &mut Context, kink: Kink) {
    for sign in [1.0, -1.0] {
        if !cx.is_empty()
            && kink.is_open(cx.values())
            && cx.lps.solved().bound_node(kink.argument, sign, &mut cx.prover)
        {
            cx.note_changes();
            cx.propagate();
        }
    }
    if !cx.is_empty() {
        let lp = cx.lps.solved();
        lp.follow(cx.prover.knowledge().values());
        lp.add_hull(kink, When::Always);
    }
}

impl Propagator for KinkBounds {
    fn narrow(&mut self, cx: &mut Context) {
        let lp = cx.lps.solved();
        let layout = lp.layout().clone();
        if lp.leave_goal(&mut cx.prover) {
            for kink in &layout.kinks {
                if cx.is_empty() || cx.work_of_call() > MAX_WORK || cx.plan.budget.is_spent() {
                    break;
                }
                if kink.is_open(cx.values()) {
                    tighten(cx, *kink);
                }
            }
        }
        cx.lps.solved().return_to_goal();
    }
}
