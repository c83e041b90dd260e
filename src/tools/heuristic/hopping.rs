//! A local search from a random start: by turns one near the best point, and one anywhere in the problem's bounds.
//!
//! The vertices of a weak relaxation are poor starts, and much alike. They also put many variables on the same bound,
//! where the rows of a symmetric model have no gradient that could part them.

use crate::{
    local::random_start,
    search::{Aim, Context, Heuristic, Moment, Plan, Terms, Tool},
};

const SHARE: f64 = 0.1;
/// Most problems that are decided at all are decided sooner.
const PATIENCE: u64 = 30_000_000;
/// The share of the variables that a start near the best point draws anew.
const SHAKEN: f64 = 0.2;

struct Hopping {
    random: fastrand::Rng,
    /// The work of the latest call. The next one waits for an allowance with which it can take twice as long.
    last_work: u64,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms {
        patience: PATIENCE,
        ..Terms::rationed(&[Moment::Opening, Moment::Last], SHARE)
    };
    let random = fastrand::Rng::with_seed(0);
    let suits = plan.aim == Aim::Optimum && plan.splits && !plan.is_discrete();
    suits.then(|| Tool::heuristic(Hopping { random, last_work: 0 }, terms))
}

impl Heuristic for Hopping {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        // Once there is a point, the bound goes first.
        (cx.moment == Moment::Last || !cx.points.incumbents.has_point) && cx.allowance > self.last_work / 4
    }

    fn search(&mut self, cx: &mut Context) {
        let given = &cx.plan.theory.given()[..cx.sides().len()];
        let mut start = random_start(given, &mut self.random);
        if cx.points.incumbents.has_point && self.random.bool() {
            for (x, best) in start.iter_mut().zip(&cx.points.incumbents.best) {
                if self.random.f64() > SHAKEN {
                    *x = *best;
                }
            }
        }
        cx.with_brief_descents(|cx| cx.points.search_from(&start));
        self.last_work = cx.work_of_call();
    }
}
