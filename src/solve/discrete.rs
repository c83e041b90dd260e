//! The part of a visit that is branch and cut: the kept LP, its cuts, and the split of a fractional integer.

use std::sync::Arc;

use super::{Plan, heuristics::Heuristics, narrow::Narrower, task::Task};
use crate::{
    cases::Open,
    integer::{Branching, Columns, Master, Pseudocosts, Verdict},
};

/// How often the LP is solved again because its reduced costs have narrowed the box.
const MAX_PASSES: usize = 4;
/// A bound is put on record if it closes this share of the gap that the last one on record left.
const WORTH_STATING: f64 = 0.25;
/// HiGHS first searches for a point after this much counted work, and again each time that has grown by a factor.
const FIRST_SEARCH: u64 = 150_000_000;
const SEARCH_INTERVAL: u64 = 8;
const SEARCH_NODES: i32 = 100;

/// What is to become of a box.
pub(super) enum Decision {
    /// It is empty, or only the tools for continuous problems can go on.
    Pass,
    /// A better point is known now.
    Revisit,
    /// The two sides of a split at this value, the more promising one last.
    Split(f64, [Branching; 2]),
    /// The two cases of a disjunction that the vertex misses.
    Cases(Open),
}

pub(super) struct Discrete<'p> {
    plan: &'p Plan,
    master: Master,
    pub pseudocosts: Pseudocosts,
    has_cut: bool,
    /// Whether the next vertex is rounded. On long rows, cuts and the search of HiGHS take long to lead to a point.
    wants_rounding: bool,
    next_search: u64,
    search_nodes: i32,
    /// The cost of the local minimum at which the LP has its tangents.
    touched: Option<f64>,
}

impl<'p> Discrete<'p> {
    pub fn new(plan: &'p Plan, columns: Arc<Columns>) -> Self {
        let wants_rounding = columns.has_long_row();
        let master = Master::new(&plan.theory, columns, &plan.budget);
        let pseudocosts = Pseudocosts::new(plan.theory.bounds().len());
        Self {
            plan,
            master,
            pseudocosts,
            has_cut: false,
            wants_rounding,
            next_search: FIRST_SEARCH,
            search_nodes: SEARCH_NODES,
            touched: None,
        }
    }

    pub fn work(&self) -> u64 {
        self.master.work
    }

    pub fn visit(&mut self, task: &Task, narrower: &mut Narrower, heuristics: &mut Heuristics) -> Decision {
        let master = &mut self.master;
        master.enter(task.cell.lemmas(), narrower.prover.knowledge().values());
        if let Some(minimum) = heuristics
            .minimum
            .as_ref()
            .filter(|m| self.touched.replace(m.cost) != Some(m.cost))
        {
            master.touch_at(&minimum.point);
        }
        let mut verdict = master.approximate(task.depth == 0);
        if let Some(branching) = task.branching.filter(|_| verdict != Verdict::Failed) {
            self.pseudocosts.learn(branching, self.master.bound());
        }
        if verdict == Verdict::Vertex
            && std::mem::take(&mut self.wants_rounding)
            && self
                .master
                .shifted_vertex()
                .is_some_and(|point| heuristics.complete(&point))
        {
            return Decision::Revisit;
        }
        if task.depth == 0 && verdict == Verdict::Vertex && !std::mem::replace(&mut self.has_cut, true) {
            verdict = self.master.cut_off(&mut narrower.prover);
        }
        for pass in 0..=MAX_PASSES {
            if verdict != Verdict::Vertex {
                self.master.refute(&mut narrower.prover);
                return Decision::Pass;
            }
            if pass == MAX_PASSES || !self.narrow(narrower) || narrower.is_empty() || self.master.is_current() {
                break;
            }
            verdict = self.master.approximate(false);
        }
        if narrower.is_empty() {
            return Decision::Pass;
        }
        let is_integral = self.master.fractional().next().is_none();
        let violated = heuristics.cases.as_mut().filter(|_| is_integral).and_then(|cases| {
            cases.look_at(self.master.point());
            cases
                .open(narrower.prover.knowledge().values())
                .filter(|open| open.is_violated)
        });
        // The nearest cases of a vertex that meets none may still have a point.
        let is_promising = is_integral && (violated.is_none() || heuristics.work() < self.master.work / 2);
        if is_promising && heuristics.complete(self.master.point()) || self.search(heuristics) {
            return Decision::Revisit;
        }
        if let Some(open) = violated {
            return Decision::Cases(open);
        }
        let bound = self.master.bound();
        let Some((variable, rises)) = self.pseudocosts.choose(&mut self.master) else {
            return Decision::Pass;
        };
        let x = self.master.point()[variable];
        // A split outside the side would leave an empty box and the same one again.
        let range = narrower.sides()[variable];
        if x <= range.inf() || x >= range.sup() {
            return Decision::Pass;
        }
        let side = |is_up| Branching {
            variable,
            is_up,
            distance: if is_up { x.ceil() - x } else { x - x.floor() },
            bound,
        };
        // Raising a variable decides more of the others, which leads to a point sooner.
        let is_up = match heuristics.incumbents.cost {
            _ if rises.iter().any(|rise| rise.is_infinite()) => rises[1] < rises[0],
            Some(_) => rises[1] <= rises[0],
            None => x - x.floor() > 0.2,
        };
        Decision::Split(x.floor() + 0.5, [side(!is_up), side(is_up)])
    }

    /// Puts the vertex's bound on record, if that fixes a variable or says much more than is known. Returns whether it has.
    fn narrow(&mut self, narrower: &mut Narrower) -> bool {
        let Some((node, sign)) = self.plan.goal else {
            return false;
        };
        let known = narrower.prover.knowledge().values()[node];
        let [stated, cutoff] = if sign > 0.0 {
            [known.inf(), known.sup()]
        } else {
            [-known.sup(), -known.inf()]
        };
        let gap = (cutoff - stated).min(0.1 * stated.abs());
        let is_worth =
            !stated.is_finite() || self.master.bound() - stated > WORTH_STATING * gap || self.master.can_fix();
        let is_kept = is_worth && self.master.narrow(&mut narrower.prover);
        if is_kept {
            narrower.propagate_changes();
        }
        if is_kept && !narrower.is_empty() {
            self.master.follow(narrower.prover.knowledge().values());
        }
        is_kept
    }

    /// Lets HiGHS look for a point, if that is due. Returns whether the cost to beat has dropped.
    fn search(&mut self, heuristics: &mut Heuristics) -> bool {
        if self.master.work < self.next_search || self.plan.has_logic {
            return false;
        }
        let point = self.master.search_for_integers(self.search_nodes);
        (self.next_search, self.search_nodes) =
            (SEARCH_INTERVAL * self.master.work, self.search_nodes.saturating_mul(4));
        point.is_some_and(|point| heuristics.complete(&point))
    }
}
