//! HiGHS's own branch and cut searches the node LP briefly for better integers, each time four times as long.

use crate::search::{Context, Heuristic, Moment, Plan, Terms, Tool};

const SHARE: f64 = 0.1;
/// Most problems that are decided at all are decided sooner.
const PATIENCE: u64 = 150_000_000;
/// The boxes of the first search, and the factor by which they grow.
const FIRST_BOXES: i32 = 100;
const GROWTH: i32 = 4;

struct SubMip {
    boxes: i32,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: PATIENCE,
        ..Terms::rationed(&[Moment::NodeVertex], SHARE)
    };
    // In a tree, a point that ignores the logical constraints is of little use.
    let suits = plan.has_node_lp() && !(plan.has_logic && plan.splits);
    suits.then(|| Tool::heuristic(SubMip { boxes: FIRST_BOXES }, terms))
}

impl Heuristic for SubMip {
    fn search(&mut self, cx: &mut Context) {
        let point = cx.lps.at_hand().and_then(|lp| lp.search_for_integers(self.boxes));
        self.boxes = self.boxes.saturating_mul(GROWTH);
        if let Some(point) = point {
            cx.points.complete(&point);
        }
    }
}
