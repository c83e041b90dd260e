//! Brings back the lemmas of the box that the vertex violates. They were cutting planes of an earlier box.

use crate::{
    relax::Relaxation,
    search::{Moment, Plan, Separator, Terms, Tool},
};

struct Lemmas;

pub(super) fn new(_: &Plan) -> Option<Tool> {
    Some(Tool::separator(Lemmas, Terms::unrationed(&[Moment::Separation])))
}

impl Separator for Lemmas {
    fn suits(&self, lp: &Relaxation) -> bool {
        lp.has_lemmas()
    }

    fn separate(&mut self, lp: &mut Relaxation) -> usize {
        lp.offer_lemmas()
    }
}
