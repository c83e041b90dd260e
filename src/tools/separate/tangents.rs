//! Outer approximation: the tangent of each square and each function that the vertex lies on the wrong side of.

use crate::{
    relax::{Relaxation, Sides, When},
    search::{Moment, Plan, Separator, Terms, Tool},
};

struct Tangents;

pub(super) fn new(_: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::Separation, Moment::RootSeparation]);
    Some(Tool::separator(Tangents, terms))
}

impl Separator for Tangents {
    fn suits(&self, lp: &Relaxation) -> bool {
        !lp.layout().is_linear()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let layout = lp.layout().clone();
        let wanted = lp.wanted_sides();
        let mut count = 0;
        for square in layout.squares().filter(|square| wanted[*square].below) {
            let base = layout.base(square, lp.vertex());
            if lp.vertex()[square] < base * base {
                count += usize::from(lp.add_tangent(square, base, When::Violated));
            }
        }
        for t in &layout.curves {
            let Some(miss) = lp.curve_error(*t) else { continue };
            let is_low = miss.error > 0.0;
            // On the concave side a tangent cuts nothing off, unless the curve turns or has a kink.
            let is_promising = miss.error * miss.curvature.signum() > 1e-6 * lp.values()[*t].wid().min(1.0);
            if is_promising
                && lp.wanted_sides_of(*t, &wanted).has(is_low)
                && let Some(curve) = lp.curve(*t)
            {
                count += usize::from(lp.add_chord(*t, &curve, miss.slope, Sides::only(is_low), When::Violated));
            }
        }
        count
    }
}
