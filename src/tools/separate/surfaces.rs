//! Tangent planes of the [surfaces](Surface) of a problem: norms, means, logarithms of exponentials, and rows such as
//! `x² + y² ≤ z²`.

use crate::{
    relax::{LOOK_WORK, Relaxation, Surface},
    search::{Moment, Plan, Separator, Terms, Tool},
    tools::plane_patience,
};

const SHARE: f64 = 0.3;

struct Surfaces {
    /// They are found when first needed.
    surfaces: Option<Vec<Surface>>,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: plane_patience(plan),
        ..Terms::rationed(&[Moment::Separation, Moment::RootSeparation], SHARE)
    };
    plan.splits.then(|| Tool::separator(Surfaces { surfaces: None }, terms))
}

fn cut(lp: &mut Relaxation, surface: &Surface) -> bool {
    lp.spend(surface.work);
    let at_vertex = |a| lp.node_value(a).filter(|_| lp.layout().has_columns_for(a));
    let touch = surface.touch(lp.theory(), lp.lasting_values(), at_vertex);
    let touch = touch.filter(|touch| touch.plane.terms.iter().all(|term| at_vertex(term.0).is_some()));
    touch.is_some_and(|touch| lp.add_plane(touch))
}

impl Separator for Surfaces {
    fn suits(&self, lp: &Relaxation) -> bool {
        !lp.layout().is_linear() && self.surfaces.as_ref().is_none_or(|surfaces| !surfaces.is_empty())
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let surfaces = self.surfaces.get_or_insert_with(|| {
            lp.spend(LOOK_WORK * lp.values().len() as u64);
            Surface::all(lp.theory(), lp.lasting_values())
        });
        surfaces.iter().filter(|surface| cut(lp, surface)).count()
    }
}
