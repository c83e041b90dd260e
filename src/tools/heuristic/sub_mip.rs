//! HiGHS's own branch and cut searches the node LP briefly for better integers, each time four times as long.
//!
//! Once there is a point, every other search holds the integers on which that point and the vertex agree. This is RINS
//! (Danna, Rothberg and Le Pape, 2005). HiGHS sees logical constraints only as lemmas, so with those it always does.

use crate::{
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
    tools::dive,
};

const SHARE: f64 = 0.4;
/// Most problems that are decided at all are decided sooner.
const PATIENCE: u64 = 150_000_000;
/// The boxes of the first search, and the factor by which they grow. A box that is not split gets one longer search.
const FIRST_BOXES: i32 = 100;
const GROWTH: u8 = 4;
/// Beside the dives, it gets one part in so many of all work.
const RIVALLED: u64 = 8;
/// A hurried search may take this many times its allowance.
const HURRIED_ALLOWANCES: u64 = 3;
/// The lemmas with so few terms stand in for the logical constraints.
const SHORT_LEMMA: usize = 8;

struct SubMip {
    boxes: i32,
    /// About the work of the next search.
    expected_work: u64,
    /// The work of all searches so far.
    work: u64,
    /// Whether the latest search has kept near the best point.
    was_near: bool,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: PATIENCE,
        ..Terms::rationed(&[Moment::NodeVertex], SHARE)
    };
    (plan.is_discrete() && plan.theory.has_integers()).then(|| {
        Tool::heuristic(
            SubMip {
                boxes: if plan.splits { FIRST_BOXES } else { 5 * FIRST_BOXES },
                expected_work: 0,
                work: 0,
                was_near: false,
            },
            terms,
        )
    })
}

impl Heuristic for SubMip {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        // Once there is a point, the dives improve a nonlinear problem's at less cost.
        let has_rival = dive::suits(cx.plan) && cx.points.incumbents.has_point;
        cx.allowance > self.expected_work && (!has_rival || self.work + PATIENCE < cx.work() / RIVALLED)
    }

    fn search(&mut self, cx: &mut Context) {
        let lemma_terms = if cx.plan.has_logic { SHORT_LEMMA } else { 0 };
        let is_near = cx.points.incumbents.has_point && (cx.plan.has_logic || !self.was_near);
        let near = if is_near { &cx.points.incumbents.best[..] } else { &[] };
        let most = if cx.points.incumbents.has_point {
            cx.work() / RIVALLED
        } else {
            cx.allowance.saturating_mul(HURRIED_ALLOWANCES)
        };
        let Some(lp) = cx.lps.at_hand() else { return };
        // The LP of a nonlinear problem is only a sketch of it, whose best integers are not worth a long search.
        let most_work = (!lp.layout().is_piecewise_linear()).then_some(most);
        let point = lp.search_for_integers(self.boxes, most_work, lemma_terms, near);
        self.was_near = is_near;
        self.work += cx.work_of_call();
        if !is_near || cx.plan.has_logic {
            self.boxes = self.boxes.saturating_mul(GROWTH.into());
            self.expected_work = u64::from(GROWTH) * cx.work_of_call();
        }
        if let Some(point) = point {
            cx.points.complete(&point);
        }
    }
}
