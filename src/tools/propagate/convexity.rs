//! Where a local minimum lies in or by the box, its Lagrangian may close the box at once.
//!
//! A quadratic one does so by its Cholesky factor, and any other by its [tangents](Tangents).

use exbox_verify::Interval;

use crate::{
    certificate::{convexity_work, lagrangian_certificate, rounding_error},
    search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool},
    tools::touching::Tangents,
};

const SHARE: f64 = 0.4;

struct Convexity {
    is_first: bool,
    tangents: Tangents,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let tool = Convexity {
        is_first: true,
        tangents: Tangents::default(),
    };
    (plan.aim == Aim::Optimum).then(|| Tool::propagator(tool, Terms::rationed(&[Moment::Opening], SHARE)))
}

impl Propagator for Convexity {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let (Some(minimum), Some(_)) = (&cx.points.minimum, cx.points.incumbents.cost) else {
            return false;
        };
        let is_near = |(x, side): (&f64, &Interval)| (x - side.mid()).abs() <= side.wid() + 1e-6 * (x.abs() + 1e-3);
        self.is_first || cx.has_allowance() && minimum.point.iter().zip(cx.sides()).all(is_near)
    }

    fn narrow(&mut self, cx: &mut Context) {
        let plan = cx.plan;
        let (Some(goal), Some(minimum)) = (plan.goal, cx.points.minimum.clone()) else {
            return;
        };
        let is_first = std::mem::take(&mut self.is_first);
        let certificate = lagrangian_certificate(&plan.theory, cx.values(), goal, &minimum);
        cx.spend(convexity_work(minimum.point.len(), certificate.as_ref()));
        if let Some(certificate) = certificate {
            cx.apply(&certificate);
            cx.propagate();
            // Where large terms cancel, doubles may lose the gap, and the checker's exact stage does not.
            let gap = minimum.cost - plan.cutoff(minimum.cost);
            if is_first && !cx.is_empty() && rounding_error(&plan.theory, &certificate) > gap {
                _ = cx.prover.exclude(&certificate);
            }
        }
        if Tangents::are_due(cx) && !cx.is_empty() {
            self.tangents.close(cx, Some(goal), &minimum);
        }
    }
}
