//! Where a local minimum lies in or by the box, its Lagrangian may close the box at once.

use exbox_verify::Interval;

use crate::{
    certificate::{bowl, bowl_work, convexity_work, lagrangian_certificate, rounding_error},
    relax::{Hull, Surface, tangent_certificate},
    search::{Aim, Context, Moment, Plan, Propagator, Terms, Tool},
    tools::BRIEF_SEARCH,
};

const SHARE: f64 = 0.4;

struct Convexity {
    is_first: bool,
    /// Whether tangents may close any box: they are yet to be tried, or closed the last box on which they were.
    trusts_tangents: bool,
    /// The whole expressions of the problem. They are found when first needed.
    wholes: Option<(Vec<Hull>, Vec<Surface>)>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::rationed(&[Moment::Opening], SHARE);
    (plan.aim == Aim::Optimum).then(|| {
        Tool::propagator(
            Convexity {
                is_first: true,
                trusts_tangents: true,
                wholes: None,
            },
            terms,
        )
    })
}

/// A small problem most often gets the same from its LP, at less cost.
fn wants_tangents(cx: &Context) -> bool {
    cx.plan.is_large() || cx.work() > BRIEF_SEARCH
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
        self.is_first
            || self.trusts_tangents && wants_tangents(cx)
            || cx.has_allowance() && minimum.point.iter().zip(cx.sides()).all(is_near)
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
        if wants_tangents(cx) && !cx.is_empty() {
            let all = || (Hull::all(&plan.theory), Surface::all(&plan.theory, cx.values()));
            let (hulls, surfaces) = self.wholes.get_or_insert_with(all);
            let certificate = tangent_certificate(&plan.theory, &mut cx.prover, goal, &minimum, hulls, surfaces);
            let work_of_hulls: u64 = hulls.iter_mut().map(|hull| std::mem::take(&mut hull.work)).sum();
            let work_of_surfaces: u64 = surfaces.iter().map(|surface| surface.work).sum();
            cx.spend(4 * cx.propagation.pass + work_of_hulls + work_of_surfaces);
            if let Some(certificate) = certificate {
                cx.apply(&certificate);
                cx.propagate();
            }
            if !cx.is_empty()
                && let Some(bowl) = bowl(&plan.theory, cx.values(), goal, &minimum)
            {
                cx.spend(bowl_work(&bowl, cx.propagation.pass));
                _ = cx.prover.bowl(bowl);
            }
            self.trusts_tangents = cx.is_empty();
        }
    }
}
