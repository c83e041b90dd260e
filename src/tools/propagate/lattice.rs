//! [Exact arithmetic](crate::tools::arithmetic) on the box at hand.

use crate::{
    search::{Context, Moment, Plan, Propagator, Terms, Tool},
    tools::arithmetic::Arithmetic,
};

const SHARE: f64 = 0.2;
/// The same arithmetic on the whole problem goes first, since its proof is shorter.
const PATIENCE: u64 = 5_000_000;
/// Branch and cut may never end on these problems, so at first the tool gets as much work.
const HEAD_START: u64 = 100_000_000;
/// A list of solutions that is longer is unlikely to end. Where one would do, the tool then leaves it to the tree.
const FEW_SOLUTIONS: usize = 16;

struct Lattice(Arithmetic);

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: PATIENCE,
        head_start: HEAD_START,
        ..Terms::rationed(&[Moment::NodeVertex, Moment::Last], SHARE)
    };
    Some(Tool::propagator(Lattice(Arithmetic::new(plan)?), terms))
}

impl Propagator for Lattice {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        if cx.plan.settles_for_point() && cx.points.incumbents.solutions.len() > FEW_SOLUTIONS {
            return false;
        }
        self.0.is_affordable(cx) && (cx.is_last_chance || self.0.is_needed(&cx.plan.theory, cx.sides()))
    }

    fn narrow(&mut self, cx: &mut Context) {
        self.0.decide(cx);
    }
}
