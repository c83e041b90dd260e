//! The plane above each kink in the box at hand, where the vertex lies above it. A fitted LP has it from the start.

use crate::{
    relax::{Relaxation, When},
    search::{Moment, Plan, Separator, Terms, Tool},
};

struct Roofs;

pub(super) fn new(_: &Plan) -> Option<Tool> {
    let terms = Terms::unrationed(&[Moment::Separation, Moment::RootSeparation]);
    Some(Tool::separator(Roofs, terms))
}

impl Separator for Roofs {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.is_kept() && !lp.layout().kinks.is_empty()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        let layout = lp.layout().clone();
        let mut count = 0;
        for kink in &layout.kinks {
            count += usize::from(lp.excess(*kink) > 0.0 && lp.add_hull(*kink, When::Violated));
        }
        count
    }
}
