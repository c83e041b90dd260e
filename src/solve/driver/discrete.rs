//! The part of a visit that is branch and cut: the node LP, its cutting planes, and the split of its vertex.

use super::{
    Driver,
    cuts::{Rounds, share_of_gap},
};
use crate::{
    lp::Outcome,
    relax::Kind,
    search::{Aim, Moment, Split, Terms},
    solve::{scheduler::ToolId, task::Task},
};

/// How often the LP is solved again because its reduced costs have narrowed the box.
const MAX_PASSES: usize = 4;
/// A bound is put on record if it closes this share of the gap that the last one on record left.
const WORTH_STATING: f64 = 0.25;
/// The first box starts again with its presolve and its cuts once no more than this share of what was open is left.
const RESTART_SHARE: f64 = 0.85;
/// What cutting planes within the tree may waste.
const TREE_CUT_SHARE: f64 = 0.1;
/// This share of their gain pays for their work, since a box that is nearly closed takes few splits in any case.
const TREE_CUT_CREDIT: f64 = 0.25;

/// What a box leaves open.
#[derive(Clone, Copy)]
pub(super) struct Openness {
    integers: usize,
    /// The variables without a bound, if there are disjunctions. Those need bounds for their rows.
    unbounded: usize,
}

pub(super) fn terms_of_tree_cuts() -> Terms {
    Terms::rationed(&[], TREE_CUT_SHARE)
}

impl Driver<'_> {
    /// Returns a split, unless the visit is settled or only the tools for continuous problems can go on.
    pub(super) fn branch_and_cut(&mut self, task: &Task) -> Option<(ToolId, Split)> {
        if self.cx.is_settled() || !self.cx.plan.is_discrete() {
            return None;
        }
        if task.depth == 0 && self.is_restart_due() {
            self.tools.call(Moment::Presolve, &mut self.cx);
        }
        if self.cx.is_settled() || !(self.cx.has_open_choice() || self.is_linear_optimisation()) {
            return None;
        }
        let start = self.own_work();
        let known = self.known_bound();
        let has_vertex = self.bound_node(task);
        let gain = match self.lp().bound().filter(|_| has_vertex) {
            _ if self.cx.is_empty() => 1.0,
            Some(bound) => share_of_gap(known, bound, self.lp().cutoff()),
            None => 0.0,
        };
        self.tools
            .scheduler
            .count(self.ids.node_lp, self.own_work() - start, gain);
        if !has_vertex {
            return None;
        }
        self.tools.call(Moment::NodeVertex, &mut self.cx);
        if self.cx.is_settled() {
            return None;
        }
        self.tools.branch(Moment::NodeVertex, &mut self.cx)
    }

    /// Solves the node LP, cuts it, and narrows the box by it. Returns whether the visit goes on from its vertex.
    fn bound_node(&mut self, task: &Task) -> bool {
        let rounds = if task.depth == 0 {
            Rounds::EXHAUSTIVE.until_fractional()
        } else {
            Rounds::UNTIL_FRACTIONAL
        };
        let Some(mut outcome) = self.solve_lp(Kind::Node, rounds) else {
            return false;
        };
        if let Some(step) = task.origin.and_then(|origin| origin.step) {
            let bound = self.lp().bound().unwrap_or(0.0);
            match outcome {
                Outcome::Optimal | Outcome::Beyond => self.tools.teach_bound(step, bound),
                Outcome::Infeasible => self.tools.teach_bound(step, f64::INFINITY),
                Outcome::Unbounded | Outcome::Stopped => {}
            }
        }
        if outcome == Outcome::Optimal && task.depth == 0 && self.is_restart_due() {
            outcome = self.cut_root();
        } else if outcome == Outcome::Optimal && task.depth > 0 && self.has_allowance(self.ids.tree_cuts) {
            outcome = self.cut_in_tree();
        }
        if self.cx.is_settled() {
            return false;
        }
        for _ in 0..MAX_PASSES {
            if outcome != Outcome::Optimal || !self.state_bound() || self.cx.is_empty() || self.lp().is_current() {
                break;
            }
            outcome = self.lp().solve();
            outcome = self.cut(outcome, Moment::Separation, Rounds::UNTIL_FRACTIONAL);
        }
        if outcome.is_conflict() {
            self.cx.lps.solved().refute(&mut self.cx.prover);
        }
        outcome == Outcome::Optimal && !self.cx.is_empty()
    }

    /// Whether the node LP serves also where all is decided. The plain LP scales each side to the same width, and so may
    /// take a rounding error in a side that is all but fixed for a contradiction.
    fn is_linear_optimisation(&self) -> bool {
        let plan = self.cx.plan;
        plan.aim == Aim::Optimum
            && plan
                .layout(Kind::Node)
                .is_some_and(|layout| layout.is_piecewise_linear())
    }

    fn openness(&self) -> Openness {
        let sides = if self.cx.plan.has_logic { self.cx.sides() } else { &[] };
        Openness {
            integers: self.cx.open_integers().count(),
            unbounded: sides.iter().filter(|side| !side.is_common_interval()).count(),
        }
    }

    /// Whether the first box has not had its presolve and its cuts, or has become much smaller since.
    fn is_restart_due(&self) -> bool {
        let Some(before) = self.at_root else { return true };
        let now = self.openness();
        let has_shrunk = |before: usize, now: usize| (now as f64) < RESTART_SHARE * before as f64;
        has_shrunk(before.integers, now.integers) || has_shrunk(before.unbounded, now.unbounded)
    }

    /// Calls the tools that go before cutting planes, and takes the LP to the box that they leave. Returns whether the
    /// visit goes on.
    fn prepare_cuts(&mut self) -> bool {
        self.tools.call(Moment::FirstVertex, &mut self.cx);
        if self.cx.is_settled() {
            return false;
        }
        self.cx.lps.solved().follow(self.cx.prover.knowledge().values());
        true
    }

    fn cut_root(&mut self) -> Outcome {
        if !self.prepare_cuts() {
            return Outcome::Stopped;
        }
        if self.at_root.replace(self.openness()).is_none() {
            self.tools.stock_constraints(&mut self.cx);
        }
        self.add_cutting_planes(Rounds::EXHAUSTIVE)
    }

    /// Treats a box of the tree like the first one, but briefly. The scheduler judges that by the rise of the bound.
    fn cut_in_tree(&mut self) -> Outcome {
        let start = self.cx.work();
        let from = self.lp().bound();
        let outcome = if self.prepare_cuts() {
            self.add_cutting_planes(Rounds::BRIEF)
        } else {
            Outcome::Stopped
        };
        let gain = match from.zip(self.lp().bound()) {
            _ if self.cx.is_empty() || outcome.is_conflict() => 1.0,
            Some((from, to)) if outcome == Outcome::Optimal => share_of_gap(from, to, self.lp().cutoff()),
            _ => 0.0,
        };
        let work = self.cx.work() - start;
        self.tools.scheduler.count(self.ids.tree_cuts, work, gain);
        self.tools
            .scheduler
            .charge(self.ids.tree_cuts, work, TREE_CUT_CREDIT * gain);
        outcome
    }

    /// Adds rounds of cutting planes while they raise the bound, and proves those that stay.
    fn add_cutting_planes(&mut self, rounds: Rounds) -> Outcome {
        let mut outcome = self.lp().solve();
        outcome = self.cut(outcome, Moment::Separation, rounds.until_fractional());
        outcome = self.cut(outcome, Moment::RootSeparation, rounds);
        let lp = self.cx.lps.solved();
        if outcome == Outcome::Optimal {
            lp.drop_idle_cuts(0);
        }
        lp.prove_cuts(&mut self.cx.prover);
        lp.solve()
    }

    /// Puts the vertex's bound on record, if that fixes a variable or says much more than is known. Returns whether it has.
    fn state_bound(&mut self) -> bool {
        let known = self.known_bound();
        let lp = self.cx.lps.solved();
        let Some(bound) = lp.bound() else { return false };
        let gap = (lp.cutoff() - known).min(0.1 * known.abs());
        let is_worth = !known.is_finite() || bound - known > WORTH_STATING * gap || lp.can_fix();
        if !is_worth || !lp.narrow(&mut self.cx.prover) {
            return false;
        }
        self.cx.note_changes();
        self.cx.propagate();
        if !self.cx.is_empty() {
            self.cx.lps.solved().follow(self.cx.prover.knowledge().values());
        }
        true
    }
}
