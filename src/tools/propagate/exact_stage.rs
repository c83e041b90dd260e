//! What doubles cannot decide on a box that is about to be given up, the checker's exact stage may.

use exbox_verify::Certificate;

use crate::search::{Context, Moment, Plan, Propagator, Terms, Tool};

/// Its failures are slow.
const SHARE: f64 = 0.1;

struct ExactStage;

pub(super) fn new(_: &Plan) -> Option<Tool> {
    Some(Tool::propagator(ExactStage, Terms::rationed(&[Moment::Last], SHARE)))
}

impl Propagator for ExactStage {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.is_last_chance && cx.has_allowance()
    }

    fn narrow(&mut self, cx: &mut Context) {
        cx.spend(200 * cx.propagation.pass);
        _ = cx.prover.exclude(&Certificate::default());
    }
}
