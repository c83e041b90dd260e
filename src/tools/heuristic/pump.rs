//! A feasibility pump (Fischetti, Glover and Lodi, 2005) on the nonlinear rows themselves, for a first point where the LP
//! says too little of them.
//!
//! It begins at a local minimum without integrality. It rounds that, and if the integers have no point, goes to the
//! nearest place that meets the rows without integrality. Each such step also holds some integers for good, so that it
//! cannot cycle.

use crate::{
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
    tools::dive,
};

const SHARE: f64 = 0.25;
/// A step holds this share of the integers that are open.
const BATCH: f64 = 0.25;
const MAX_STEPS: usize = 12;
/// How far chance moves an integer in the order.
const NOISE: f64 = 0.2;

struct Pump {
    random: fastrand::Rng,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let random = fastrand::Rng::with_seed(0);
    dive::suits(plan).then(|| Tool::heuristic(Pump { random }, Terms::rationed(&[Moment::NodeVertex], SHARE)))
}

/// The sides of the integers in the box at hand, and the problem's own bounds of the other variables.
fn bounds_of(cx: &Context) -> Vec<[f64; 2]> {
    let mut bounds = cx.points.local.bounds.clone();
    for (i, side) in cx
        .sides()
        .iter()
        .enumerate()
        .filter(|(i, _)| cx.plan.theory.integral()[*i])
    {
        bounds[i] = [side.inf(), side.sup()];
    }
    bounds
}

impl Pump {
    fn pump(&mut self, cx: &mut Context, start: &[f64]) -> Option<()> {
        let mut x = cx.points.local.descend_within(start, &bounds_of(cx))?.point;
        for _ in 0..MAX_STEPS {
            let order = dive::order(cx, &x, || NOISE * self.random.f64());
            let rounded = dive::rounded(cx, &x, &order);
            if let Some(point) = &rounded {
                cx.points.complete(point);
            }
            if cx.points.incumbents.has_point || order.is_empty() {
                break;
            }
            let count = (BATCH * order.len() as f64).ceil() as usize;
            if !order[..count].iter().all(|i| dive::fix(cx, *i, x[*i])) {
                break;
            }
            let start = rounded.unwrap_or_else(|| dive::clamped(cx, &x));
            x = cx.points.local.feasible_within(&start, &bounds_of(cx))?;
        }
        Some(())
    }
}

impl Heuristic for Pump {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.has_allowance() && !cx.points.incumbents.has_point
    }

    fn search(&mut self, cx: &mut Context) {
        let start = cx.lps.solved().point();
        cx.with_brief_descents(|cx| _ = dive::within(cx, |cx| self.pump(cx, &start)));
    }
}
