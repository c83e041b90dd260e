//! Bound tightening: each nonlinear variable is minimised and maximised over the LP at hand.
//!
//! On a small box this is an interval Newton step.

use crate::{
    lp::dense::FAR,
    relax::{Entries, Relaxation},
    search::{Context, Moment, Plan, Propagator, Terms, Tool},
};

/// A solve of HiGHS is dear, so the solves that move no bound are rationed there.
const SHARE: f64 = 0.25;
const HEAD_START: u64 = 10_000_000;
/// A solve that moves a bound pays for this share of its work.
const PAYING: f64 = 0.93;
/// A face is passed over once a vertex comes this near to it, as a share of the width.
const LEAST_GAIN: f64 = 0.12;
/// The same on a box that is not split, where every gain counts.
const LEAST_GAIN_UNSPLIT: f64 = 0.03;

struct Tightening;

pub(super) fn new(_: &Plan) -> Option<Tool> {
    let terms = Terms {
        head_start: HEAD_START,
        ..Terms::rationed(&[Moment::FirstVertex, Moment::Vertex], SHARE)
    };
    Some(Tool::propagator(Tightening, terms))
}

/// A face that may be worth moving.
#[derive(Clone, Copy)]
struct Target {
    column: u32,
    /// The column is minimised under this sign.
    sign: f64,
    /// A minimum up to this does not pay.
    limit: f64,
}

impl Target {
    /// How far the vertex is beyond the limit.
    fn room(&self, vertex: &[f64]) -> f64 {
        self.sign * vertex[self.column as usize] - self.limit
    }
}

fn targets(lp: &Relaxation, least_gain: f64) -> Vec<Target> {
    let mut targets = Vec::new();
    for variable in (0..lp.layout().variables()).filter(|i| lp.layout().is_nonlinear(*i)) {
        let [lower, upper] = lp.bounds()[variable].map(|end| end.clamp(-FAR, FAR));
        let margin = least_gain * if upper - lower < FAR { upper - lower } else { 2.0 };
        if lower < upper {
            let column = variable as u32;
            targets.extend(
                [(1.0, lower + margin), (-1.0, margin - upper)].map(|(sign, limit)| Target { column, sign, limit }),
            );
        }
    }
    targets
}

/// Maximises the sum of the variables that are unbounded on one side, without those that the LP does not bound. That
/// certificate has a safe margin on each of them, so it bounds them all at once, where one for a single variable would
/// fail on the rounding errors of the others. Returns whether the LP is at that maximum.
fn maximise_rays(lp: &mut Relaxation) -> bool {
    let ray = |variable: usize| match lp.bounds()[variable].map(f64::is_finite) {
        [true, false] => Some((variable as u32, -1.0)),
        [false, true] => Some((variable as u32, 1.0)),
        _ => None,
    };
    let mut rays: Entries = (0..lp.layout().variables()).filter_map(ray).collect();
    // Each solve leaves out at least one variable, and HiGHS cannot afford one solve for each.
    let most_solves = if lp.is_kept() { 3 } else { rays.len() };
    for _ in 0..most_solves {
        if rays.is_empty() || !lp.minimise(&rays, |_| false) {
            return false;
        }
        let count = rays.len();
        rays.retain(|(column, _)| lp.vertex()[*column as usize].abs() < FAR / 100.0);
        if rays.len() == count {
            return true;
        }
    }
    false
}

/// Runs `solve`, and narrows the box if that reaches its minimum.
fn step(cx: &mut Context, solve: impl FnOnce(&mut Relaxation) -> bool) {
    let Some(lp) = cx.lps.at_hand() else { return };
    let before = lp.work();
    let has_moved = solve(lp) && lp.narrow(&mut cx.prover);
    let work = lp.work() - before;
    if !lp.is_kept() {
        // The dense simplex is rationed together with its bound.
        cx.note_paid(work);
    } else if has_moved {
        cx.note_paid((PAYING * work as f64) as u64);
    }
    if has_moved {
        cx.note_changes();
    }
}

impl Propagator for Tightening {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        let has_vertex = cx.vertex.is_some() || cx.moment == Moment::FirstVertex;
        let has_allowance = cx.has_allowance();
        let Some(lp) = cx.lps.at_hand().filter(|_| has_vertex) else {
            return false;
        };
        if cx.moment == Moment::FirstVertex && lp.layout().is_linear() {
            return false;
        }
        has_allowance || !lp.is_kept()
    }

    fn narrow(&mut self, cx: &mut Context) {
        let Some(lp) = cx.lps.at_hand() else { return };
        let is_kept = lp.is_kept();
        // A large LP may not get through all faces, so it goes by their blame. Otherwise the nearest one is the cheapest.
        let is_by_blame = is_kept && cx.moment == Moment::Vertex && lp.bound().is_some();
        let mut targets = targets(lp, if cx.plan.splits { LEAST_GAIN } else { LEAST_GAIN_UNSPLIT });
        let has_vertex = lp.leave_goal(&mut cx.prover);
        let blame = is_by_blame.then(|| cx.hints.blame_of_variables(&cx.plan.theory, cx.values()));
        if has_vertex {
            step(cx, maximise_rays);
        }
        while has_vertex && !cx.is_empty() && (!is_kept || cx.may_go_on()) {
            let Some(lp) = cx.lps.at_hand().filter(|lp| !lp.is_interrupted()) else {
                break;
            };
            let vertex = lp.vertex();
            targets.retain(|target| target.room(vertex) > 0.0);
            let rank = |k: &usize| match &blame {
                Some(blame) => -blame[targets[*k].column as usize],
                None => targets[*k].room(vertex),
            };
            let Some(first) = (0..targets.len()).min_by(|a, b| rank(a).total_cmp(&rank(b))) else {
                break;
            };
            let target = targets.swap_remove(first);
            step(cx, |lp| {
                lp.minimise(&[(target.column, target.sign)], |vertex| {
                    targets.retain(|other| other.room(vertex) > 0.0);
                    target.room(vertex) <= 0.0
                })
            });
        }
        if let Some(lp) = cx.lps.at_hand().filter(|lp| lp.is_kept()) {
            lp.return_to_goal();
        }
        let before = cx.work();
        cx.propagate();
        cx.note_paid(cx.work() - before);
    }
}
