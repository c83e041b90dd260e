//! The one loop that solves an LP, cuts off its vertex and solves it again.

use super::Driver;
use crate::{
    lp::Outcome,
    relax::{Kind, Relaxation},
    search::Moment,
};

/// A round on a fitted LP stalls if it closes less than this share of the gap.
const LEAST_CLOSING: f64 = 0.05;
/// The cuts of a kept LP outlast the box. A round there stalls if it adds less than this share to the earlier ones.
const LEAST_ADDITION: f64 = 0.01;
/// After this much work the bound goes to the checker, in case the time runs out. On a box that is not split, the cuts
/// end there.
const DEAR: u64 = 250_000_000;

/// How long the loop goes on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounds {
    most: usize,
    /// The most rounds at a fractional vertex.
    while_fractional: usize,
    /// It ends after this many rounds in a row have stalled.
    stalls: usize,
}

impl Rounds {
    pub const NONE: Self = Self::new(0, 0);
    pub const BRIEF: Self = Self::new(3, 1);
    pub const THOROUGH: Self = Self::new(12, 2);
    pub const EXHAUSTIVE: Self = Self::new(40, 3);
    /// For the node LP within the tree, where a split does more for a fractional vertex than further cuts.
    pub const UNTIL_FRACTIONAL: Self = Self {
        while_fractional: 2,
        ..Self::EXHAUSTIVE
    };

    /// The same with few rounds at a fractional vertex, where cutting planes follow and bring their own tangents.
    pub fn until_fractional(self) -> Self {
        Self {
            while_fractional: self.while_fractional.min(Self::BRIEF.most),
            ..self
        }
    }

    const fn new(most: usize, stalls: usize) -> Self {
        Self {
            most,
            while_fractional: most,
            stalls,
        }
    }
}

/// The share of the gap that a rise of the bound has closed. Without a cutoff the gap is the size of the bound.
pub(super) fn share_of_gap(from: f64, to: f64, cutoff: f64) -> f64 {
    let gap = if cutoff.is_finite() {
        cutoff - from
    } else {
        from.abs().max(to.abs())
    };
    if to >= cutoff {
        1.0
    } else if to > from && gap.is_finite() {
        ((to - from) / gap).min(1.0)
    } else {
        0.0
    }
}

/// Whether a round has raised the bound too little. It was `last` before this round, and `first` before all.
fn has_stalled(lp: &Relaxation, first: f64, last: f64) -> bool {
    let wanted = if lp.is_kept() {
        LEAST_ADDITION * (last - first) + 1e-9 * last.abs()
    } else if lp.cutoff().is_finite() {
        LEAST_CLOSING * (lp.cutoff() - last)
    } else {
        0.0
    };
    lp.bound().unwrap_or(0.0) - last <= wanted
}

impl Driver<'_> {
    /// Takes the LP of this kind to the box at hand, solves it and cuts it. `None` if the problem has no such LP.
    pub(super) fn solve_lp(&mut self, kind: Kind, rounds: Rounds) -> Option<Outcome> {
        let cx = &mut self.cx;
        let lp = cx.lps.select(kind, cx.plan)?;
        lp.enter(&cx.prover);
        if let Some(minimum) = &cx.points.minimum {
            lp.touch_at(minimum);
        }
        let outcome = lp.solve();
        Some(self.cut(outcome, Moment::Separation, rounds))
    }

    /// Adds rounds of cuts to the LP at hand, whose latest run has had this `outcome`. Returns that of the last run.
    pub(super) fn cut(&mut self, mut outcome: Outcome, moment: Moment, rounds: Rounds) -> Outcome {
        let splits = self.cx.plan.splits;
        let first = self.lp().bound().unwrap_or(0.0);
        let mut dear = self.lp().work() + DEAR;
        let mut stalls = 0;
        for round in 0..rounds.most {
            let lp = self.cx.lps.solved();
            let wants_split = round >= rounds.while_fractional && lp.fractional().next().is_some();
            if outcome != Outcome::Optimal || stalls >= rounds.stalls || wants_split {
                break;
            }
            if moment == Moment::Separation && lp.work() > dear {
                if !splits {
                    break;
                }
                dear = lp.work() + DEAR;
                if lp.narrow(&mut self.cx.prover) {
                    self.cx.note_changes();
                }
            }
            let last = self.lp().bound().unwrap_or(0.0);
            if !self.tools.separate(moment, &mut self.cx) {
                self.tools.end_round(0.0);
                break;
            }
            let lp = self.lp();
            lp.take_offers();
            if moment == Moment::RootSeparation {
                lp.drop_idle_cuts(1);
            }
            outcome = lp.solve();
            let gain = match outcome {
                Outcome::Optimal => share_of_gap(last, lp.bound().unwrap_or(0.0), lp.cutoff()),
                Outcome::Infeasible | Outcome::Beyond => 1.0,
                Outcome::Unbounded | Outcome::Stopped => 0.0,
            };
            // The cuts on a box that is not split are its only hope, however slowly they work.
            let is_slow = (splits || lp.is_kept()) && has_stalled(lp, first, last);
            stalls = if is_slow { stalls + 1 } else { 0 };
            self.tools.end_round(gain);
        }
        outcome
    }

    /// The LP that has been solved last.
    pub(super) fn lp(&mut self) -> &mut Relaxation {
        self.cx.lps.solved()
    }
}
