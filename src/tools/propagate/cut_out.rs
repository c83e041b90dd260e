//! Solves the certificate that excluded a box for the variables of its sibling.
//!
//! That enlarges the exclusion box as far as its multipliers reach, and cuts it out of the sibling (Remark 3 of the paper).

use exbox_verify::search::{Ending, Step, Visit};

use crate::search::{Context, Moment, Plan, Propagator, Terms, Tool};

#[derive(Default)]
struct CutOut {
    /// The parent of the latest box, if a certificate has excluded that box.
    parent: Option<u64>,
    /// That certificate, after the lines and the models that it names.
    steps: Vec<Step>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::Opening]);
    plan.options.cut_out.then(|| Tool::propagator(CutOut::default(), terms))
}

impl Propagator for CutOut {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        self.parent.is_some() && self.parent == cx.parent
    }

    fn narrow(&mut self, cx: &mut Context) {
        for step in self.steps.drain(..) {
            match step {
                Step::Line(line) => _ = cx.prover.line(line),
                Step::Taylor(nodes) => _ = cx.prover.taylor(&nodes),
                Step::Narrow(certificate, _) => _ = cx.apply(&certificate),
                _ => {}
            }
        }
        cx.propagate();
    }

    fn observe(&mut self, cx: &Context, visit: &Visit) {
        self.parent = None;
        if let (Ending::Empty, Some(last @ Step::Narrow(..))) = (&visit.end, visit.steps.last()) {
            let named = visit
                .steps
                .iter()
                .filter(|step| matches!(step, Step::Line(_) | Step::Taylor(_)));
            self.steps = named.chain([last]).cloned().collect();
            self.parent = cx.parent;
        }
    }
}
