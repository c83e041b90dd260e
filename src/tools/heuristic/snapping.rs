//! Tries the simple fractions next to the plain LP's vertex, once the cases and the kinks of a problem are decided.
//!
//! Those often leave rows that hold only with equality, where a local search finds no point that can be proved.

use crate::search::{Aim, Context, Heuristic, Moment, Plan, Terms, Tool};

const SHARE: f64 = 0.02;

struct Snapping;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::rationed(&[Moment::Vertex], SHARE);
    (plan.aim == Aim::Optimum && plan.has_pieces()).then(|| Tool::heuristic(Snapping, terms))
}

impl Heuristic for Snapping {
    fn search(&mut self, cx: &mut Context) {
        if let Some(vertex) = &cx.vertex {
            cx.points.snap(vertex);
        }
    }
}
