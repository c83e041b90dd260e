//! Rounds the node LP's vertex to the nearest integers, which is worth a proof where that breaks no row.

use crate::{
    point::with_integers_rounded,
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
};

const SHARE: f64 = 0.01;

struct Nearest;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let terms = Terms::rationed(&[Moment::NodeVertex], SHARE);
    (plan.goal.is_some() && plan.theory.has_integers()).then(|| Tool::heuristic(Nearest, terms))
}

impl Heuristic for Nearest {
    fn search(&mut self, cx: &mut Context) {
        let Some(lp) = cx.lps.at_hand().filter(|lp| lp.fractional().next().is_some()) else {
            return;
        };
        let point = with_integers_rounded(&cx.plan.theory, &lp.point());
        let cost = cx.points.local.cost_if_feasible(&point);
        if cost.is_some_and(|cost| cx.points.improves(cost)) {
            cx.points.complete(&point);
        }
    }
}
