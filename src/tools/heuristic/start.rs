//! Looks for a point near the start that the caller has given, with its integers and its cases.

use crate::search::{Context, Heuristic, Moment, Plan, Terms, Tool};

struct Start {
    is_tried: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::Between]);
    plan.options
        .start
        .is_some()
        .then(|| Tool::heuristic(Start { is_tried: false }, terms))
}

impl Heuristic for Start {
    fn is_due(&mut self, _: &mut Context) -> bool {
        !self.is_tried
    }

    fn search(&mut self, cx: &mut Context) {
        self.is_tried = true;
        if let Some(start) = &cx.plan.options.start {
            cx.points.complete(start);
        }
    }
}
