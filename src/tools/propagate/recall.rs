//! Applies the short conflicts that have been learnt for the whole tree.

use crate::search::{Context, Moment, Plan, Propagator, Terms, Tool};

/// The counted work of a look at one conflict.
const LOOK_WORK: u64 = 10;

struct Recall;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    plan.splits
        .then(|| Tool::propagator(Recall, Terms::unrationed(&[Moment::Beginning])))
}

impl Propagator for Recall {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        !cx.points.incumbents.conflicts.is_empty()
    }

    fn narrow(&mut self, cx: &mut Context) {
        let conflicts = &cx.points.incumbents.conflicts;
        for (id, conflict) in conflicts {
            let knowledge = cx.prover.knowledge();
            let mut open = conflict.iter().filter(|bound| !knowledge.holds(**bound));
            let has_news = match (open.next(), open.next()) {
                (Some(last), None) => !knowledge.holds(last.denial()),
                (first, _) => first.is_none(),
            };
            if has_news && cx.prover.recall(*id, conflict).unwrap_or(false) {
                cx.propagation.wake_changes(cx.prover.knowledge());
            }
        }
        cx.spend(LOOK_WORK * conflicts.len() as u64);
        cx.propagate();
    }
}
