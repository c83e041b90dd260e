//! Closes a box by the tangents of a Lagrangian at its minimum, where all that it is built of curves the right way.

use exbox_verify::NodeId;

use crate::{
    certificate::{bowl, bowl_work},
    local::Candidate,
    model::Goal,
    relax::{Hull, Surface, tangent_certificate},
    search::Context,
    tools::BRIEF_SEARCH,
};

/// The whole expressions of the problem. They are found when first needed.
#[derive(Default)]
pub(super) struct Tangents(Option<(Vec<Hull>, Vec<Surface>)>);

impl Tangents {
    /// A small problem most often gets the same from its LP, at less cost.
    pub fn are_due(cx: &Context) -> bool {
        cx.plan.is_large() || cx.work() > BRIEF_SEARCH
    }

    /// `minimum` is one of the `goal`, or else of the violation of the rows.
    pub fn close(&mut self, cx: &mut Context, goal: Option<Goal>, minimum: &Candidate) {
        let theory = &cx.plan.theory;
        let values = cx.values();
        let selects_bound = |(t, y): &(NodeId, f64)| {
            let end = if *y > 0.0 { values[*t].inf() } else { values[*t].sup() };
            *y != 0.0 && end.is_finite()
        };
        let rows = minimum.multipliers.iter().copied().filter(selects_bound);
        let weights = Vec::from_iter(rows.chain(goal.map(|goal| (goal.node, -goal.sign))));
        let (hulls, surfaces) = self
            .0
            .get_or_insert_with(|| (Hull::all(theory), Surface::all(theory, values)));
        let certificate = tangent_certificate(theory, &mut cx.prover, &weights, &minimum.point, hulls, surfaces);
        let work_of_hulls: u64 = hulls.iter_mut().map(|hull| std::mem::take(&mut hull.work)).sum();
        let work_of_surfaces: u64 = surfaces.iter().map(|surface| surface.work).sum();
        cx.spend(4 * cx.propagation.pass + work_of_hulls + work_of_surfaces);
        if let Some(certificate) = certificate {
            cx.apply(&certificate);
            cx.propagate();
        }
        if !cx.is_empty()
            && let Some(bowl) = bowl(theory, cx.values(), &weights, &minimum.point)
        {
            cx.spend(bowl_work(&bowl, cx.propagation.pass));
            _ = cx.prover.bowl(bowl);
        }
    }
}
