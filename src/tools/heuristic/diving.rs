//! Rounds some integers, propagates and solves the node LP again, until its vertex has no fraction left.
//!
//! Once there is a point, every other dive searches around it: it begins by holding most integers on which that point and
//! the vertex agree, and rounds towards the point.

use exbox_verify::search::Bound;

use crate::{
    lp::Outcome,
    search::{Context, Heuristic, Moment, Plan, Terms, Tool},
    tools::dive,
};

const SHARE: f64 = 0.15;
/// A step rounds this share of the fractional integers, so that a dive takes few solves.
const BATCH: f64 = 0.1;
/// How far chance moves an integer in the order.
const NOISE: f64 = 0.2;
/// A dive around the best point holds this share of the integers on which the vertex agrees with it.
const HELD: f64 = 0.9;
/// A dive ends after this many steps.
const MAX_STEPS: usize = 300;

/// Which fractional integer goes first, and which way.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// The one with the highest fraction, up.
    Up,
    /// The one nearest to an integer, to that.
    Nearest,
    /// The one nearest to its value at the best point, towards that.
    Guided,
}

struct Diving {
    dives: usize,
    random: fastrand::Rng,
}

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let tool = Diving {
        dives: 0,
        random: fastrand::Rng::with_seed(0),
    };
    dive::suits(plan).then(|| Tool::heuristic(tool, Terms::rationed(&[Moment::NodeVertex], SHARE)))
}

/// Solves the node LP for the box at hand. Returns whether it has a vertex under the cutoff.
fn has_vertex(cx: &mut Context) -> bool {
    let lp = cx.lps.solved();
    lp.follow(cx.prover.knowledge().values());
    lp.solve() == Outcome::Optimal
}

/// Assumes the first bound and those others that propagation allows, unless the LP then has no vertex.
fn descend(cx: &mut Context, bounds: &[Bound]) -> bool {
    let depth = cx.prover.depth();
    let mut holds = bounds.iter().map(|bound| dive::assume(cx, &[*bound]));
    let is_assumed = holds.next() == Some(true);
    if is_assumed {
        holds.for_each(drop);
    }
    let is_lower = is_assumed && has_vertex(cx);
    if !is_lower {
        cx.prover.retract(depth);
    }
    is_lower
}

impl Diving {
    /// A bound for each fractional integer that rounds it, in the order of the rule.
    fn roundings(&mut self, cx: &mut Context, rule: Rule) -> Vec<Bound> {
        let lp = cx.lps.solved();
        let mut ranked = Vec::new();
        for i in lp.fractional() {
            let x = lp.vertex()[i];
            let target = match rule {
                Rule::Up => x.ceil(),
                Rule::Nearest => x.round(),
                Rule::Guided => cx.points.incumbents.best[i],
            };
            let bound = if target > x {
                Bound::at_least(i, x.ceil())
            } else {
                Bound::at_most(i, x.floor())
            };
            ranked.push(((target - x).abs() + NOISE * self.random.f64(), bound));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, bound)| bound).collect()
    }

    /// Holds integers at the best point. Returns whether the LP still has a vertex.
    fn hold_agreed(&mut self, cx: &mut Context) -> bool {
        let vertex = cx.lps.solved().point();
        let best = cx.points.incumbents.best.clone();
        for i in dive::order(cx, &best, || self.random.f64()) {
            if (vertex[i] - best[i]).abs() < 0.5 && self.random.f64() < HELD && !dive::fix(cx, i, best[i]) {
                return false;
            }
        }
        has_vertex(cx)
    }

    /// The vertex at which the dive ends, if that has integers.
    fn dive(&mut self, cx: &mut Context, rule: Rule) -> Option<Vec<f64>> {
        if rule == Rule::Guided && !self.hold_agreed(cx) {
            return None;
        }
        for _ in 0..MAX_STEPS {
            let bounds = self.roundings(cx, rule);
            let Some(first) = bounds.first() else {
                return Some(cx.lps.solved().point());
            };
            let count = (BATCH * bounds.len() as f64).ceil() as usize;
            let has_descended =
                descend(cx, &bounds[..count]) || count > 1 && descend(cx, &[*first]) || descend(cx, &[first.denial()]);
            if !has_descended {
                return None;
            }
        }
        None
    }
}

impl Heuristic for Diving {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.has_allowance() && cx.lps.at_hand().is_some_and(|lp| lp.fractional().next().is_some())
    }

    fn search(&mut self, cx: &mut Context) {
        let rule = match self.dives % 4 {
            1 | 3 if cx.points.incumbents.has_point => Rule::Guided,
            0 | 3 => Rule::Up,
            _ => Rule::Nearest,
        };
        self.dives += 1;
        let basis = cx.lps.solved().basis();
        let end = dive::within(cx, |cx| self.dive(cx, rule));
        cx.lps.solved().return_to(cx.prover.knowledge().values(), basis);
        if let Some(point) = end {
            cx.points.complete(&point);
        }
    }
}
