//! Bound tightening: each nonlinear variable is minimised and maximised over the relaxation.

use exbox_verify::{NodeId, search::Prover};

use super::{Digits, FAR, Fact, Relaxation};
use crate::lp::Outcome;

/// In a large relaxation, tightening may take as much work as bounding has, and this much more.
const FIRST_ALLOWANCE: u64 = 30_000_000;
/// What the work of a solve counts for against that, if it moves no bound and if it does.
const PRICES: [f64; 2] = [3.0, 0.2];

impl Relaxation {
    /// From a feasible vertex, minimises and maximises each nonlinear variable and narrows the box
    /// by the certificates. A face is passed over once a vertex comes within `least_gain` of it, as
    /// a share of the width. `narrowed` is called after each step that the checker keeps.
    ///
    /// A large relaxation stops when its ration is spent, and so goes by the variables' `priorities`, if there are any.
    pub fn tighten(
        &mut self,
        prover: &mut Prover,
        least_gain: f64,
        priorities: &[f64],
        mut narrowed: impl FnMut(&Prover),
    ) {
        if !self.lp.is_feasible() {
            return;
        }
        self.earlier_bound = self.bound();
        if self
            .goal
            .take()
            .is_some_and(|goal| self.layout.is_large && !self.impose_cutoff(goal, prover))
            || !self.may_tighten()
        {
            return;
        }
        if self.rationed(|this| this.bound_rays(prover)) {
            narrowed(prover);
        }
        // A target is a column, the sign under which it is minimised, and the value that is too low to pay.
        let mut targets = Vec::new();
        for column in (0..self.layout.nonlinear.len()).filter(|j| self.layout.nonlinear[*j] && self.radii[*j] > 0.0) {
            let [lower, upper] = self.lp.bounds(column);
            let margin = least_gain * (upper - lower).min(2.0);
            targets.extend([(column, 1.0, lower + margin), (column, -1.0, margin - upper)]);
        }
        let room = |(column, sign, limit): &(usize, f64, f64), vertex: &[f64]| sign * vertex[*column] - limit;
        while !prover.knowledge().is_empty() && !self.lp.is_interrupted() && self.may_tighten() {
            let vertex = self.lp.vertex();
            targets.retain(|target| room(target, vertex) > 0.0);
            let rank = |k: &usize| {
                priorities
                    .get(targets[*k].0)
                    .map_or_else(|| room(&targets[*k], vertex), |p| -p)
            };
            let first = (0..targets.len()).min_by(|a, b| rank(a).total_cmp(&rank(b)));
            let Some(target) = first.map(|index| targets.swap_remove(index)) else {
                break;
            };
            let has_moved = self.rationed(|this| {
                this.lp.set_cost([(target.0, target.1)].into_iter());
                let outcome = this.lp.descend(|vertex| {
                    targets.retain(|target| room(target, vertex) > 0.0);
                    room(&target, vertex) <= 0.0
                });
                outcome == Outcome::Optimal && this.narrow(prover, Digits::Few)
            });
            if has_moved {
                narrowed(prover);
            }
        }
    }

    fn may_tighten(&self) -> bool {
        !self.layout.is_large || self.tightening.charged <= self.work() - self.tightening.spent + FIRST_ALLOWANCE
    }

    /// Charges the work of `attempt`, which tells whether it has moved a bound.
    fn rationed(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.work();
        let has_moved = attempt(self);
        let work = self.work() - before;
        self.tightening.spent += work;
        self.tightening.charged += (PRICES[usize::from(has_moved)] * work as f64) as u64;
        has_moved
    }

    /// Gives a large LP the cutoff, which it was solved without. Returns whether it is still feasible.
    fn impose_cutoff(&mut self, (goal, factor): (NodeId, f64), prover: &mut Prover) -> bool {
        let sign = factor.signum();
        let cutoff = if sign > 0.0 {
            self.values[goal].sup()
        } else {
            -self.values[goal].inf()
        };
        // A bound beyond the cutoff has failed on free variables, which a refutation can cancel exactly.
        if self.may_tighten() || self.earlier_bound.is_some_and(|bound| bound > cutoff) {
            self.add_node(goal, 1.0);
            let range = if sign > 0.0 {
                [f64::NEG_INFINITY, cutoff]
            } else {
                [-cutoff, f64::INFINITY]
            };
            if self.finish_row(Fact::Node(goal), range) {
                self.rationed(|this| this.lp.restore() == Outcome::Infeasible && this.refute(prover));
            }
        }
        self.lp.is_feasible()
    }

    /// Maximises the sum of the atoms that are unbounded on one side. That certificate has a safe
    /// margin on each of them, so it bounds them all at once, where one for a single atom would
    /// fail on the rounding errors of the others.
    /// Atoms that the relaxation does not bound are left out of the sum. Returns whether a bound moved.
    fn bound_rays(&mut self, prover: &mut Prover) -> bool {
        /// A large LP is solved at most this often for it.
        const MAX_LARGE_SOLVES: usize = 3;
        let ray = |column: usize| match self.lp.bounds(column).map(|end| end.abs() >= FAR) {
            [false, true] => Some((column, -1.0)),
            [true, false] => Some((column, 1.0)),
            _ => None,
        };
        let mut rays: Vec<_> = (0..self.layout.nonlinear.len()).filter_map(ray).collect();
        for _ in 0..if self.layout.is_large {
            MAX_LARGE_SOLVES
        } else {
            usize::MAX
        } {
            if rays.is_empty() {
                break;
            }
            self.lp.set_cost(rays.iter().copied());
            let (count, outcome) = (rays.len(), self.lp.descend(|_| false));
            rays.retain(|(column, _)| self.lp.vertex()[*column].abs() < FAR / 100.0);
            if outcome != Outcome::Optimal || rays.len() == count {
                return outcome == Outcome::Optimal && self.narrow(prover, Digits::All);
            }
        }
        false
    }
}

/// The counted work of tightening so far, and how much of it counts against the ration.
#[derive(Debug, Default)]
pub(super) struct Ration {
    spent: u64,
    charged: u64,
}
