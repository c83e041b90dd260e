//! The tools that narrow one box within a visit, and when each is used.

use exbox_verify::{
    Certificate, Interval,
    search::{Ending, Prover, Step, Visit},
};

use super::{
    Plan,
    branch::{Brancher, influence},
    effort::{Account, Accounts, Tool, bits_gained, bits_of_exclusion},
    side::{can_split, slices},
    task::Task,
    taylor::Taylor,
};
use crate::{
    certificate::{convexity_work, lagrangian_certificate, rounding_error, worthwhile},
    contract::Propagator,
    local::Candidate,
    lp::Outcome,
    relax::{Digits, Relaxation, tangent_certificate},
};

/// The most sweeps of one propagation.
const SWEEPS: usize = 10;
/// With more nodes than this, slicing looks at the clock before each variable.
const LARGE_GRAPH: usize = 500;
/// The counted work of beginning and recording a visit.
const VISIT_WORK: u64 = 2_000;
/// A face is tightened only if it may move by this share of the width.
const LEAST_TIGHTENING: f64 = 0.12;
/// The most rounds of cuts on the plain relaxation; and on the dense one, or a large one that has a cost to reach.
const CUT_ROUNDS: [usize; 2] = [3, 12];
/// A bound that took this much work goes to the checker before the next round, in case the time runs out.
const DEAR_BOUND: u64 = 200_000_000;
/// The most work of a round of slicing that holds up the bound on an objective, and of failures in a row: a
/// fixed part, and passes over all nodes.
const MAX_SLICING: [u64; 2] = [100_000_000, 30];
const MAX_FRUITLESS_SLICING: [u64; 2] = [10_000_000, 2];
/// The LP cannot tell a bound this far out from infinity.
const CHASED: f64 = 1e6;
/// Cuts go on while a round closes this share of the gap.
const LEAST_CUT_GAIN: f64 = 0.05;
/// The share of the work that the dense relaxation has even while it closes nothing.
const DENSE_SHARE: f64 = 0.08;

pub(super) struct Narrower<'p> {
    plan: &'p Plan,
    pub prover: Prover,
    propagator: Propagator,
    relaxation: Option<Relaxation>,
    /// With all pairs and with squares, for an objective that the plain relaxation bounds poorly.
    dense: Option<Relaxation>,
    taylor: Option<Taylor>,
    taylor_work: u64,
    accounts: Accounts,
    /// Its gain is the square of the share of the gap that it closed.
    dense_account: Account,
    convexity: Account,
    /// The cost of the local minimum at which the relaxation has its tangents.
    touched: Option<f64>,
    /// The parent of the box excluded last, and the steps that excluded it.
    exclusion: Option<(u64, Vec<Step>)>,
}

impl<'p> Narrower<'p> {
    pub fn new(plan: &'p Plan) -> Self {
        let theory = &plan.theory;
        let relaxation = plan
            .layout
            .clone()
            .map(|layout| Relaxation::new(theory, layout, &plan.budget));
        let accounts = Accounts::new(plan.is_large());
        let (dense, taylor_work, dense_account, convexity, touched, exclusion) = Default::default();
        let (prover, propagator) = (Prover::new(theory), Propagator::new(theory));
        Self {
            plan,
            prover,
            propagator,
            relaxation,
            dense,
            taylor: Taylor::new(plan),
            taylor_work,
            accounts,
            dense_account,
            convexity,
            touched,
            exclusion,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.prover.knowledge().is_empty()
    }

    pub fn sides(&self) -> &[Interval] {
        &self.prover.knowledge().values()[..self.plan.theory.bounds().len()]
    }

    /// The counted work of all tools so far.
    pub fn work(&self) -> u64 {
        self.propagator.work
            + self.taylor_work
            + self
                .relaxation
                .iter()
                .chain(&self.dense)
                .map(Relaxation::work)
                .sum::<u64>()
    }

    pub fn gain_since(&self, before: &[Interval]) -> f64 {
        if self.is_empty() {
            bits_of_exclusion(before.len())
        } else {
            bits_gained(before, self.sides())
        }
    }

    /// Begins a visit under this cutoff, and propagates.
    pub fn begin(&mut self, task: &Task, cutoff: Option<f64>, brancher: &Brancher) {
        let work = self.propagator.work;
        self.prover.begin(&task.cell, cutoff);
        // Rows in conflict can chase a bound out along an unbounded side, beyond where an LP can
        // still see the conflict. So on the first box the LP goes first; a large one only if that has happened.
        let is_open = task.depth == 0 && !self.is_empty() && !self.sides().iter().all(|x| x.is_common_interval());
        self.propagate_anew(task, is_open && !self.plan.is_large());
        let is_chased = |x: &Interval| !x.is_common_interval() && x.mig() > CHASED;
        if is_open && self.plan.is_large() && !self.is_empty() && self.sides().iter().any(is_chased) {
            self.prover.begin(&task.cell, cutoff);
            self.propagate_anew(task, true);
        }
        self.accounts.select(brancher.halvings(task.cell.sides()));
        self.accounts.record(
            Tool::Propagation,
            self.gain_since(task.cell.sides()),
            self.propagator.work - work + VISIT_WORK,
        );
    }

    fn propagate_anew(&mut self, task: &Task, after_lp: bool) {
        if let Some(relaxation) = self.relaxation.as_mut().filter(|_| after_lp)
            && relaxation.solve(&self.prover, self.plan.goal) == Outcome::Infeasible
        {
            relaxation.refute(&mut self.prover);
        }
        // The bounds of a linear problem were at rest in the parent.
        let is_linear = !self.plan.has_logic && self.plan.columns.as_ref().is_some_and(|columns| columns.is_linear());
        match task.branching.filter(|_| is_linear) {
            Some(branching) => [branching.variable]
                .into_iter()
                .chain(self.plan.goal.map(|goal| goal.0))
                .for_each(|t| self.propagator.wake(t)),
            None => self.propagator.wake_all(),
        }
        task.cell
            .others()
            .iter()
            .for_each(|(node, _)| self.propagator.wake(*node));
        self.propagator.run(
            self.prover.knowledge_mut(),
            if task.depth == 0 { 10 * SWEEPS } else { SWEEPS },
        );
    }

    fn apply(&mut self, certificate: &Certificate) {
        if self.prover.narrow(certificate, |_, old, new| worthwhile(old, new)) {
            self.propagate_changes();
        }
    }

    /// Propagates what the latest step has changed.
    pub fn propagate_changes(&mut self) {
        self.propagator.wake_changes(self.prover.knowledge());
        self.propagator.run(self.prover.knowledge_mut(), SWEEPS);
    }

    /// Keeps the certificate that excluded a box, for [`Self::cut_out`].
    pub fn remember(&mut self, task: &Task, visit: &Visit) {
        let is_excluded = self.plan.options.cut_out && visit.end == Ending::Empty;
        let lines = visit
            .steps
            .iter()
            .filter(|step| matches!(step, Step::Line(_) | Step::Taylor(_)));
        let last = visit
            .steps
            .last()
            .filter(|step| is_excluded && matches!(step, Step::Narrow(..)));
        self.exclusion = task
            .parent
            .zip(last)
            .map(|((parent, _), last)| (parent, lines.chain([last]).cloned().collect()));
    }

    /// Solves the certificate that excluded the sibling for this box's variables. That enlarges
    /// the exclusion box as far as its multipliers reach, and cuts it out of this one (Remark 3).
    pub fn cut_out(&mut self, task: &Task) {
        let sibling = self
            .exclusion
            .take()
            .filter(|(parent, _)| task.parent.is_some_and(|own| own.0 == *parent));
        for step in sibling.into_iter().flat_map(|(_, steps)| steps) {
            match step {
                Step::Line(line) => _ = self.prover.line(line),
                Step::Taylor(nodes) => _ = self.prover.taylor(&nodes),
                Step::Narrow(certificate, _) => self.apply(&certificate),
                _ => {}
            }
        }
    }

    /// Where a local minimum lies in or by the box, its Lagrangian may close the box at once.
    pub fn try_convexity(&mut self, minimum: &Candidate, local_work: u64) {
        let is_near = |(x, side): (&f64, &Interval)| (x - side.mid()).abs() <= side.wid() + 1e-6 * (x.abs() + 1e-3);
        let is_first = self.convexity.is_unused();
        let is_due = is_first
            || minimum.point.iter().zip(self.sides()).all(is_near)
                && self.convexity.total_work <= self.work() / 4 + local_work;
        let Some(goal) = self.plan.goal.filter(|_| is_due && !self.is_empty()) else {
            return;
        };
        let certificate = lagrangian_certificate(&self.plan.theory, self.prover.knowledge().values(), goal, minimum);
        self.convexity.record(
            0.0,
            VISIT_WORK + convexity_work(minimum.point.len(), certificate.as_ref()),
        );
        if let Some(certificate) = certificate {
            self.apply(&certificate);
            // Where large terms cancel, doubles may lose the gap, and the checker's exact stage does not.
            let gap = minimum.cost - self.plan.cutoff(minimum.cost);
            if is_first && !self.is_empty() && rounding_error(&self.plan.theory, &certificate) > gap {
                _ = self.prover.exclude(&certificate);
            }
        }
        if self.plan.is_large() && !self.is_empty() {
            self.convexity.record(0.0, 4 * self.propagator.pass);
            let certificate = tangent_certificate(&self.plan.theory, &mut self.prover, goal, minimum);
            certificate.into_iter().for_each(|certificate| self.apply(&certificate));
        }
    }

    /// Narrows by Taylor models, where they pay.
    pub fn model(&mut self, brancher: &mut Brancher) {
        let is_due = |taylor: &&Taylor| {
            !self.is_empty()
                && taylor.applies(self.work(), self.sides())
                && self.accounts.is_due(Tool::Taylor, taylor.cost)
        };
        let Some(taylor) = self.taylor.as_ref().filter(is_due) else {
            return;
        };
        let (before, cost) = (self.sides().to_vec(), taylor.cost);
        let changed = |prover: &Prover| self.propagator.wake_changes(prover.knowledge());
        taylor.narrow(self.plan, &mut self.prover, &mut brancher.blame, changed);
        self.taylor_work += cost;
        self.propagator.run(self.prover.knowledge_mut(), SWEEPS);
        self.accounts.record(Tool::Taylor, self.gain_since(&before), cost);
    }

    /// Slices the variables in turn, the most influential first, until several in a row gain nothing.
    pub fn slice(&mut self, brancher: &mut Brancher) {
        if self.is_empty() || !self.accounts.is_due(Tool::Slicing, 0) {
            return;
        }
        let (before, work) = (self.sides().to_vec(), self.propagator.work);
        let influence = influence(self.plan, self.prover.knowledge().values());
        let mut order: Vec<_> = (0..before.len()).filter(|i| influence[*i] > 0.0).collect();
        order.sort_by(|a, b| influence[*b].total_cmp(&influence[*a]));
        let is_large = self.plan.theory.nodes().len() > LARGE_GRAPH;
        let is_late = |position: usize| (is_large || position % 32 == 31) && self.plan.budget.is_spent();
        let [most, most_fruitless] =
            [MAX_SLICING, MAX_FRUITLESS_SLICING].map(|[fixed, passes]| fixed + passes * self.propagator.pass);
        let (mut failures, mut last_gain) = (0, work);
        for (position, variable) in order.into_iter().enumerate() {
            let now = self.propagator.work;
            let is_dear = now > last_gain + most_fruitless || self.plan.goal.is_some() && now > work + most;
            if self.is_empty() || failures > 2 + before.len() / 10 || is_dear || is_late(position) {
                break;
            }
            if let Some(side) = Some(self.sides()[variable]).filter(|side| can_split(*side)) {
                let (kept, promise) = self
                    .propagator
                    .slice(&mut self.prover, variable, &slices(side), before.len());
                brancher.promise[variable] = promise;
                (failures, last_gain) = if kept {
                    (0, self.propagator.work)
                } else {
                    (failures + 1, last_gain)
                };
            }
        }
        self.accounts
            .record(Tool::Slicing, self.gain_since(&before), self.propagator.work - work);
    }

    /// Whether the linear relaxation is worth solving on this box.
    pub fn relaxation_is_due(&self) -> bool {
        let estimate = self.plan.layout.as_ref().map_or(0, |layout| layout.first_work());
        let is_due = self.plan.goal.is_some() || self.accounts.is_due(Tool::Relaxation, estimate);
        is_due && self.relaxation.is_some() && !self.is_empty()
    }

    /// Tells a large relaxation of the best local minimum.
    pub fn touch_at(&mut self, minimum: &Candidate) {
        if self.plan.is_large() && self.touched.replace(minimum.cost) != Some(minimum.cost) {
            self.relaxation
                .iter_mut()
                .for_each(|relaxation| relaxation.touch_at(&minimum.point));
        }
    }

    /// Solves the relaxation and narrows by its certificate. `target` is the cost that the bound
    /// should reach. Returns the vertex, if the LP is feasible.
    pub fn relax(&mut self, target: Option<f64>, brancher: &mut Brancher) -> Option<Vec<f64>> {
        let relaxation = self.relaxation.as_mut()?;
        let feasible = bound(relaxation, &mut self.prover, self.plan, target, false);
        self.propagator.wake_changes(self.prover.knowledge());
        if feasible && relaxation.bound().is_some() {
            brancher.blame.fill(0.0);
            relaxation.blame(&mut brancher.blame);
        }
        feasible.then(|| relaxation.point())
    }

    /// After a feasible [`Self::relax`]: minimises and maximises each variable over the relaxation.
    pub fn tighten(&mut self, brancher: &Brancher) {
        let Some(relaxation) = &mut self.relaxation else { return };
        let priorities = match self.plan.is_large() && self.plan.goal.is_some() {
            true => brancher.blame_of_variables(self.plan, self.prover.knowledge().values()),
            false => Vec::new(),
        };
        let narrowed = |prover: &Prover| self.propagator.wake_changes(prover.knowledge());
        relaxation.tighten(&mut self.prover, LEAST_TIGHTENING, &priorities, narrowed);
    }

    /// Propagates what the relaxation found since the box was `before` and the work was `work`.
    pub fn settle(&mut self, before: &[Interval], work: u64) {
        let spent = self.work() - work;
        self.propagator.run(self.prover.knowledge_mut(), SWEEPS);
        self.accounts.record(Tool::Relaxation, self.gain_since(before), spent);
    }

    /// Bounds the objective by the dense relaxation, as often as that has been closing the gap.
    pub fn relax_densely(&mut self, target: f64) {
        let Some(from) = self
            .relaxation
            .as_ref()
            .and_then(Relaxation::last_bound)
            .filter(|_| !self.is_empty())
        else {
            return;
        };
        let share = DENSE_SHARE + self.dense_account.mean_gain();
        let estimate = (self.sides().len() as u64 + 1).saturating_pow(6) / 16;
        let spent = if self.dense_account.is_unused() {
            estimate / 4
        } else {
            self.dense_account.total_work
        };
        if spent as f64 > share * self.work() as f64 {
            return;
        }
        let Some(layout) = self.plan.dense_layout() else { return };
        let dense = self
            .dense
            .get_or_insert_with(|| Relaxation::new(&self.plan.theory, layout, &self.plan.budget));
        let work = dense.work();
        bound(dense, &mut self.prover, self.plan, Some(target), true);
        let closed = match dense.bound() {
            _ if self.prover.knowledge().is_empty() => 1.0,
            Some(to) if from < to && from < target => ((to - from) / (target - from)).min(1.0),
            _ => 0.0,
        };
        self.dense_account.record(closed * closed, dense.work() - work);
    }
}

/// Solves a relaxation, adds cuts while they raise its bound, and hands its certificate to the
/// checker. Returns whether a feasible vertex is left.
fn bound(relaxation: &mut Relaxation, prover: &mut Prover, plan: &Plan, target: Option<f64>, squares: bool) -> bool {
    let (is_large, mut checked_at) = (plan.is_large() && !squares, relaxation.work());
    let mut outcome = relaxation.solve(prover, plan.goal);
    let mut stalls = 0;
    for _ in 0..CUT_ROUNDS[usize::from(squares || is_large && target.is_some())] {
        let Some(last) = relaxation.bound().filter(|_| outcome == Outcome::Optimal) else {
            break;
        };
        let is_reached = is_large && target.is_some_and(|target| last > target + 1e-9 * target.abs());
        if is_reached
            || stalls > usize::from(squares)
            || !(relaxation.add_tangents() | (squares && relaxation.add_squares()))
        {
            break;
        }
        if is_large && relaxation.work() > checked_at + DEAR_BOUND {
            relaxation.narrow(prover, Digits::All);
            checked_at = relaxation.work();
        }
        outcome = relaxation.resolve();
        let wanted = last + LEAST_CUT_GAIN * target.map_or(0.0, |target| target - last);
        stalls += usize::from(relaxation.bound().is_some_and(|now| now <= wanted));
    }
    if outcome == Outcome::Infeasible {
        relaxation.refute(prover);
    } else if relaxation.bound().is_some() {
        relaxation.narrow(prover, Digits::Few);
    }
    outcome == Outcome::Optimal && !prover.knowledge().is_empty()
}
