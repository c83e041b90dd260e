//! Cuts a side into slices, propagates in each, and keeps the smallest box around what is left.
//!
//! The variables take turns, the most influential first, until several in a row gain nothing.

use crate::search::{
    Context, Moment, Plan, Propagator, Terms, Tool, influence,
    side::{can_split, slices},
};

/// The others need match only this share of its gain. Theirs last, since they cut across the box, where slicing mostly
/// shaves off what the next split would have lost anyway.
const STANDING: f64 = 0.06;
/// Failures in a row may take this much work, and two passes over all nodes.
const MAX_FRUITLESS: u64 = 10_000_000;
/// A call that holds up the bound on an objective may take this many times as much in all.
const MAX_WITH_GOAL: u64 = 12;

struct Slicing;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    // A large LP tightens only a few variables in each box, so it has no such advantage.
    let standing = if plan.is_large() { 1.0 } else { STANDING };
    Some(Tool::propagator(Slicing, Terms::competing(&[Moment::Round], standing)))
}

impl Propagator for Slicing {
    fn narrow(&mut self, cx: &mut Context) {
        let n = cx.sides().len();
        let influence = influence(cx.plan, cx.values());
        let mut order: Vec<_> = (0..n).filter(|i| influence[*i] > 0.0).collect();
        order.sort_by(|a, b| influence[*b].total_cmp(&influence[*a]));
        let most_fruitless = MAX_FRUITLESS + 2 * cx.propagation.pass;
        let most = if cx.plan.is_like_optimisation() {
            MAX_WITH_GOAL * most_fruitless
        } else {
            u64::MAX
        };
        let mut failures = 0;
        let mut latest_gain = 0;
        for variable in order {
            let work = cx.work_of_call();
            let is_dear = work > most || work > latest_gain + most_fruitless;
            // A look at the clock costs as much as a slice of a tiny problem.
            let is_late = work > MAX_FRUITLESS / 100 && cx.plan.budget.is_spent();
            if cx.is_empty() || failures > 2 + n / 10 || is_dear || is_late {
                break;
            }
            let side = cx.sides()[variable];
            if !can_split(side) {
                continue;
            }
            let sliced = cx.propagation.slice(&mut cx.prover, variable, &slices(side), n);
            cx.hints.promise[variable] = sliced.promise;
            if sliced.is_kept {
                failures = 0;
                latest_gain = cx.work_of_call();
            } else {
                failures += 1;
            }
        }
    }
}
