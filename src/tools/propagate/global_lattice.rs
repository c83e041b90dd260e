//! [Exact arithmetic](crate::tools::arithmetic) on the whole problem. Its points lie near the origin, however far out the
//! tree has gone, and its refutation replaces the tree in the proof.

use crate::{
    search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool},
    tools::arithmetic::Arithmetic,
};

const SHARE: f64 = 0.2;
/// Branch and cut decides easy problems sooner, by rules that the proved checker has.
const PATIENCE: u64 = 500_000;
/// It may never end on the others, so at first the tool gets as much work.
const HEAD_START: u64 = 200_000_000;

struct GlobalLattice {
    arithmetic: Arithmetic,
    /// Whether propagation has left a wide integer, as far as a call has seen.
    is_needed: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let arithmetic = Arithmetic::new(plan)?;
    let is_needed = arithmetic.is_needed(&plan.theory, &plan.theory.given()[..plan.theory.bounds().len()]);
    let terms = Terms {
        patience: PATIENCE,
        head_start: HEAD_START,
        ..Terms::rationed(&[Moment::Whole], SHARE)
    };
    is_needed.then(|| Tool::propagator(GlobalLattice { arithmetic, is_needed }, terms))
}

impl Propagator for GlobalLattice {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let is_open = !cx.refutations.is_whole && (cx.plan.aim == Aim::Optimum || !cx.points.incumbents.has_point);
        self.is_needed && is_open && cx.is_first_thread && self.arithmetic.is_affordable(cx)
    }

    fn narrow(&mut self, cx: &mut Context) {
        self.is_needed = self.arithmetic.is_needed(&cx.plan.theory, cx.sides());
        if self.is_needed {
            self.arithmetic.decide(cx);
        }
    }
}
