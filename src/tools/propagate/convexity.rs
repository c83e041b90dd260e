//! Where a local minimum lies in or by the box, its Lagrangian may close the box at once.

use exbox_verify::Interval;

use crate::{
    certificate::{convexity_work, lagrangian_certificate, rounding_error},
    relax::{Hull, tangent_certificate},
    search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool},
    tools::BRIEF_SEARCH,
};

const SHARE: f64 = 0.4;

struct Convexity {
    is_first: bool,
    /// The whole expressions of the problem. They are found when first needed.
    hulls: Option<Vec<Hull>>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::rationed(&[Moment::Opening], SHARE);
    (plan.aim == Aim::Optimum).then(|| {
        Tool::propagator(
            Convexity {
                is_first: true,
                hulls: None,
            },
            terms,
        )
    })
}

impl Propagator for Convexity {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let Some(minimum) = cx
            .points
            .minimum
            .as_ref()
            .filter(|_| cx.points.incumbents.cost.is_some())
        else {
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
        // A small problem most often gets the same from its LP, at less cost.
        if (plan.is_large() || cx.work() > BRIEF_SEARCH) && !cx.is_empty() {
            let hulls = self.hulls.get_or_insert_with(|| Hull::all(&plan.theory));
            let certificate = tangent_certificate(&plan.theory, &mut cx.prover, goal, &minimum, hulls);
            let work_of_hulls: u64 = hulls.iter_mut().map(|hull| std::mem::take(&mut hull.work)).sum();
            cx.spend(4 * cx.propagation.pass + work_of_hulls);
            if let Some(certificate) = certificate {
                cx.apply(&certificate);
                cx.propagate();
            }
        }
    }
}
