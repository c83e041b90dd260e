//! The secants and McCormick's rows of the box at hand, where the vertex violates them.
//!
//! A fitted LP has them from the start. A kept one has only those of the widest box.

use crate::{
    relax::{Relaxation, Sides, When},
    search::{Moment, Plan, Separator, Terms, Tool},
};

struct Secants;

pub(super) fn new(_: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::Separation, Moment::RootSeparation]);
    Some(Tool::separator(Secants, terms))
}

impl Separator for Secants {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.is_kept() && !lp.layout().is_linear()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let layout = lp.layout().clone();
        let wanted = lp.wanted_sides();
        let mut count = 0;
        for (column, (i, j)) in (layout.atoms.len()..).zip(&layout.pairs) {
            let x = lp.vertex();
            let is_low = x[column] < x[*i as usize] * x[*j as usize];
            let faces: &[[bool; 2]] = match (i == j, is_low) {
                _ if !wanted[column].has(is_low) || !layout.is_used(column) => &[],
                (true, true) => &[],
                (true, false) => &[[false, true]],
                (false, true) => &[[false, false], [true, true]],
                (false, false) => &[[false, true], [true, false]],
            };
            for uppers in faces {
                count += usize::from(lp.add_mccormick(column, *uppers, When::Violated));
            }
        }
        for t in &layout.curves {
            let sides = lp.wanted_sides_of(*t, &wanted);
            if sides != Sides::NEITHER
                && let Some(miss) = lp.curve_error(*t)
                && let is_low = miss.error > 0.0
                && sides.has(is_low)
                && let Some(curve) = lp.curve(*t)
            {
                count += usize::from(lp.add_chord(*t, &curve, curve.secant(), Sides::only(is_low), When::Violated));
            }
        }
        count
    }
}
