//! The part of a visit that is branch and cut: the node LP, its cutting planes, and the split of its vertex.

use super::{
    Driver,
    cuts::{Rounds, share_of_gap},
};
use crate::{
    lp::Outcome,
    relax::Kind,
    search::{Moment, Split},
    solve::{scheduler::ToolId, task::Task},
};

/// How often the LP is solved again because its reduced costs have narrowed the box.
const MAX_PASSES: usize = 4;
/// A bound is put on record if it closes this share of the gap that the last one on record left.
const WORTH_STATING: f64 = 0.25;

impl Driver<'_> {
    /// Returns a split, unless the visit is settled or only the tools for continuous problems can go on.
    pub(super) fn branch_and_cut(&mut self, task: &Task) -> Option<(ToolId, Split)> {
        let cx = &self.cx;
        if cx.is_settled() || !cx.plan.is_discrete() {
            return None;
        }
        if cx.open_integers().next().is_none() && cx.open_disjunction().is_none() {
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
            Rounds::EXHAUSTIVE
        } else {
            Rounds::UNTIL_FRACTIONAL
        };
        let Some(mut outcome) = self.solve_lp(Kind::Node, &task.cell, rounds) else {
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
        if task.depth == 0 && outcome == Outcome::Optimal && !self.has_cut_root {
            self.tools.call(Moment::FirstVertex, &mut self.cx);
            if self.cx.is_settled() {
                return false;
            }
            self.has_cut_root = true;
            outcome = self.cut_root();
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

    /// Adds rounds of cutting planes while they raise the bound, and proves those that stay.
    fn cut_root(&mut self) -> Outcome {
        let lp = self.cx.lps.solved();
        lp.follow(self.cx.prover.knowledge().values());
        let mut outcome = lp.solve();
        outcome = self.cut(outcome, Moment::RootSeparation, Rounds::EXHAUSTIVE);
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
