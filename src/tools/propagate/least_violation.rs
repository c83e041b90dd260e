//! Excludes a box whose rows miss by less than the LP's tolerance.
//!
//! It tries each row alone, in the checker's exact stage, and the sum of the rows that the least infeasible point misses
//! or touches.

use exbox_verify::Certificate;

use crate::{
    certificate::{convexified, significant},
    local::{Candidate, start_in},
    relax::Kind,
    search::{Context, Moment, Plan, Propagator, Terms, Tool},
};

struct LeastViolation;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    (!plan.splits).then(|| Tool::propagator(LeastViolation, Terms::unrationed(&[Moment::Untouched])))
}

impl Propagator for LeastViolation {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.lps.kind == Kind::Dense
    }

    fn narrow(&mut self, cx: &mut Context) {
        let mut certificates = vec![Certificate::default()];
        let start = start_in(cx.sides());
        if let Some(Candidate { point, multipliers, .. }) = cx.points.local.least_violation(&start) {
            let mut sum = Certificate::default();
            sum.nodes = multipliers;
            sum.centre = point.into_iter().enumerate().collect();
            // Rounding error spoils small violations, whose true ratios are often simple.
            let mut rounded = sum.clone();
            rounded.nodes.iter_mut().for_each(|(_, y)| *y = significant(*y, 3));
            certificates.extend([sum.clone(), rounded]);
            certificates.extend(convexified(&cx.plan.theory, cx.values(), sum));
        }
        for certificate in certificates {
            if cx.prover.exclude(&certificate).is_ok() {
                return;
            }
        }
    }
}
