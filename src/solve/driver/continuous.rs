//! The part of a visit that narrows the box in rounds, by the propagators and the plain or the dense LP.

use super::{
    Driver,
    cuts::{Rounds, share_of_gap},
    toolbox::narrowing_since,
};
use crate::{
    lp::Outcome,
    relax::{Kind, Relaxation},
    search::{Moment, Plan, Terms, bits_gained},
    solve::task::Task,
};

/// The most rounds in one visit.
const MAX_ROUNDS: usize = 30;
/// Another round follows one that gained a bit, and this many more for each variable. A box that is not split needs
/// only half this many in all.
const BITS_PER_VARIABLE: f64 = 0.1;
/// A box that gains this many bits for each variable in a round is converging on a point.
const CONVERGING: f64 = 1.5;
/// Without an objective, a plain LP with more columns waits until the propagators have nothing more to give.
const MANY_COLUMNS: usize = 120;
/// A problem with up to this many variables is a long sum if it has this many columns for each.
const FEW_VARIABLES: usize = 8;
const COLUMNS_PER_VARIABLE: usize = 30;
/// The plain LP may take this much work at once, however little the other tools have done.
const TRIFLE: u64 = 5_000_000;
/// What the dense LP may waste.
const DENSE_SHARE: f64 = 0.08;

/// The plain LP competes with the propagators. A first solve waits until they have had about as much work.
pub(super) fn terms_of_plain_lp(plan: &Plan) -> Terms {
    let columns = plan.columns() as u64;
    let first_solve = if plan.is_large() {
        50_000 * columns
    } else {
        columns.pow(3) / 4
    };
    Terms {
        patience: first_solve.saturating_sub(TRIFLE),
        ..Terms::competing(&[], 1.0)
    }
}

/// The dense LP waits until its share would pay for a good part of a first solve.
pub(super) fn terms_of_dense_lp(plan: &Plan) -> Terms {
    Terms {
        patience: (plan.theory.bounds().len() as u64 + 1).saturating_pow(6) / 5,
        ..Terms::rationed(&[], DENSE_SHARE)
    }
}

/// Whether few variables feed very many terms, as in a fit to data. The LP's work then grows much faster than the terms,
/// and its error with them. A Taylor model bounds their sum as one.
fn is_long_sum(plan: &Plan) -> bool {
    let n = plan.theory.bounds().len();
    n <= FEW_VARIABLES && plan.columns() > MANY_COLUMNS.max(COLUMNS_PER_VARIABLE * n) && !plan.is_discrete()
}

/// Whether the plain LP is solved in every round. Otherwise it has to earn its turns.
fn leads_with_lp(plan: &Plan) -> bool {
    plan.is_like_optimisation() && !is_long_sum(plan) || !plan.splits
}

impl Driver<'_> {
    /// Narrows the box while that pays, with the LP of this kind in each round.
    pub(super) fn narrow_in_rounds(&mut self, task: &Task, kind: Kind) {
        let plan = self.cx.plan;
        let n = task.cell.sides().len() as f64;
        let enough = if plan.splits {
            1.0 + BITS_PER_VARIABLE * n
        } else {
            BITS_PER_VARIABLE / 2.0
        };
        let can_wait = plan.columns() > MANY_COLUMNS && !leads_with_lp(plan);
        for _ in 0..MAX_ROUNDS {
            if self.cx.is_settled() || plan.budget.is_spent() {
                return;
            }
            let before = self.cx.sides().to_vec();
            self.tools.call(Moment::Round, &mut self.cx);
            let waits = can_wait && self.cx.bits_since(&before) >= enough;
            if !waits && !self.cx.is_settled() {
                self.relax(kind);
            }
            let bits = bits_gained(&before, self.cx.sides());
            self.cx.is_converging = waits || bits > CONVERGING * n;
            if bits < enough {
                return;
            }
        }
    }

    /// Bounds the box by the LP of this kind if that is due, and calls the tools that start from its vertex.
    fn relax(&mut self, kind: Kind) {
        let plan = self.cx.plan;
        let id = if kind == Kind::Dense {
            self.ids.dense_lp
        } else {
            self.ids.plain_lp
        };
        let is_due = leads_with_lp(plan) || self.has_allowance(id);
        if !is_due || plan.layout(kind).is_none() {
            let vertex = self.cx.vertex.take();
            self.tools.call(Moment::Vertex, &mut self.cx);
            self.cx.vertex = vertex;
            return;
        }
        let rounds = match plan.goal {
            _ if kind == Kind::Dense => Rounds::EXHAUSTIVE,
            // The node LP has the envelopes of the box at hand only as cuts.
            _ if !leads_with_lp(plan) && !plan.is_large() => Rounds::NONE,
            Some(_) if plan.is_large() && self.cx.parent.is_none() && self.cx.points.cutoff().is_some() => {
                Rounds::EXHAUSTIVE
            }
            Some(_) if plan.is_large() && self.cx.points.cutoff().is_some() => Rounds::THOROUGH,
            _ => Rounds::BRIEF,
        };
        let before = self.cx.sides().to_vec();
        let own_start = self.own_work();
        let joint_start = self.cx.work() - self.tools.work_of_heuristics;
        let has_vertex = self.bound(kind, rounds);
        let own_gain = narrowing_since(&self.cx, &before);
        self.cx.vertex = None;
        if let Some(lp) = self.cx.lps.at_hand().filter(|_| has_vertex) {
            self.cx.vertex = Some(lp.point());
            self.plain_bound = lp.bound();
            if self.plain_bound.is_some() {
                self.cx.hints.blame.fill(0.0);
                lp.blame(&mut self.cx.hints.blame);
            }
        }
        self.tools.call(Moment::Vertex, &mut self.cx);
        self.cx.propagate();
        self.tools.scheduler.count(id, self.own_work() - own_start, own_gain);
        // Without an objective all the gain is that of tightening, so the LP is judged together with its tools.
        let joint_work = self.cx.work() - self.tools.work_of_heuristics - joint_start;
        self.tools
            .scheduler
            .charge(id, joint_work, narrowing_since(&self.cx, &before));
    }

    /// Solves and cuts an LP, and hands its certificate to the checker. Returns whether a vertex is left.
    fn bound(&mut self, kind: Kind, rounds: Rounds) -> bool {
        let Some(outcome) = self.solve_lp(kind, rounds) else {
            return false;
        };
        let cx = &mut self.cx;
        let lp = cx.lps.solved();
        let refute = if cx.plan.splits {
            Relaxation::refute
        } else {
            Relaxation::refute_exactly
        };
        let is_refuted = outcome.is_conflict() && refute(lp, &mut cx.prover);
        if !is_refuted && outcome != Outcome::Infeasible && lp.bound().is_some() && lp.narrow(&mut cx.prover) {
            cx.note_changes();
        }
        outcome == Outcome::Optimal && !cx.is_empty()
    }

    /// Bounds the objective by the dense LP, as often as that has been closing the gap that the plain one leaves.
    pub(super) fn bound_densely(&mut self) {
        let (Some(from), Some(cutoff)) = (self.plain_bound, self.cx.points.cutoff()) else {
            return;
        };
        if self.cx.is_settled() || !self.has_allowance(self.ids.dense_lp) || self.cx.plan.layout(Kind::Dense).is_none()
        {
            return;
        }
        let own_start = self.own_work();
        let joint_start = self.cx.work();
        self.bound(Kind::Dense, Rounds::THOROUGH);
        let gain = match self.lp().bound().filter(|bound| bound.is_finite()) {
            _ if self.cx.is_empty() => 1.0,
            Some(to) => share_of_gap(from, to, cutoff),
            None => 0.0,
        };
        self.tools
            .scheduler
            .count(self.ids.dense_lp, self.own_work() - own_start, gain);
        // It is dear, and a part of the gap saves far fewer boxes than all of it.
        self.tools
            .scheduler
            .charge(self.ids.dense_lp, self.cx.work() - joint_start, gain * gain / 2.0);
    }

    /// Looks for one certificate that excludes the box as it was given, or for a point in it.
    pub(super) fn seek_one_certificate(&mut self) {
        for (kind, rounds) in [(Kind::Plain, Rounds::BRIEF), (Kind::Dense, Rounds::THOROUGH)] {
            if self.cx.is_settled() || self.cx.plan.budget.is_spent() {
                return;
            }
            let outcome = self.solve_lp(kind, rounds);
            self.cx.vertex = None;
            if let Some((outcome, lp)) = outcome.zip(self.cx.lps.at_hand()) {
                if outcome.is_conflict() && lp.refute_exactly(&mut self.cx.prover) {
                    return;
                }
                self.cx.vertex = Some(lp.point());
            }
            self.tools.call(Moment::Untouched, &mut self.cx);
        }
    }
}
