//! The one driver of `solve` and `exclude`: it visits a box, narrows it while that pays, and then closes it or splits it.
//!
//! It does the propagation and solves the LPs itself. Everything else is a [tool](crate::tools), which it calls at
//! fixed [moments](Moment) as far as the [scheduler](super::scheduler) allows.

mod conflict;
mod continuous;
mod cuts;
mod discrete;
mod ending;
mod toolbox;

use cuts::Rounds;
pub(super) use ending::Visited;
use exbox_verify::{
    Interval,
    search::{Checked, Ending},
};
use toolbox::{Toolbox, narrowing_since};

use super::{
    scheduler::ToolId,
    statistics::{ToolKind, ToolStatistics},
    task::Task,
};
use crate::{
    Result,
    lp::Outcome,
    relax::Kind,
    search::{Context, Incumbents, Moment, Plan, SWEEPS, Store, Terms, side::is_stalled},
};

/// The counted work of beginning and recording a visit.
const VISIT_WORK: u64 = 2_000;
/// The LP cannot tell a bound this far out from infinity.
const CHASED: f64 = 1e6;
/// The scheduler's reserve for the last tools on a box. It begins with the first box that is about to be given up, and
/// grows with each up to the most. A box that is not split has the most.
const FIRST_RESERVE: u64 = 10_000_000;
const RESERVE_PER_BOX: u64 = 2_000_000;
const MAX_RESERVE: u64 = 200_000_000;
/// A few boxes stall in any search. Without an objective, each further one adds this much, and may draw on the reserve.
const USUAL_STALLS: u64 = 8;
const RESERVE_PER_STALL: u64 = 50_000;

/// The scheduler's numbers for what the driver does itself.
struct Ids {
    propagation: ToolId,
    node_lp: ToolId,
    tree_cuts: ToolId,
    plain_lp: ToolId,
    dense_lp: ToolId,
}

/// The numbers that a thread gives to new boxes. Those of all threads are interleaved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Numbering {
    pub next: u64,
    pub stride: u64,
}

pub(crate) struct Driver<'p> {
    cx: Context<'p>,
    tools: Toolbox,
    ids: Ids,
    has_visited: bool,
    /// What was open when the first box last had its presolve and its cutting planes.
    at_root: Option<discrete::Openness>,
    stalled_boxes: u64,
    /// The latest bound of the plain LP in this visit.
    plain_bound: Option<f64>,
}

impl<'p> Driver<'p> {
    pub fn new(plan: &'p Plan, store: &'p dyn Store, is_first_thread: bool) -> Self {
        let mut tools = Toolbox::new(plan);
        let scheduler = &mut tools.scheduler;
        let ids = Ids {
            propagation: scheduler.add("propagation", ToolKind::Propagator, Terms::unrationed(&[])),
            node_lp: scheduler.add("node_lp", ToolKind::Relaxation, Terms::unrationed(&[])),
            tree_cuts: scheduler.add("tree_cuts", ToolKind::Relaxation, discrete::terms_of_tree_cuts()),
            plain_lp: scheduler.add("plain_lp", ToolKind::Relaxation, continuous::terms_of_plain_lp(plan)),
            dense_lp: scheduler.add("dense_lp", ToolKind::Relaxation, continuous::terms_of_dense_lp(plan)),
        };
        scheduler.reserve = if plan.splits { 0 } else { MAX_RESERVE };
        Self {
            cx: Context::new(plan, store, is_first_thread),
            tools,
            ids,
            has_visited: false,
            at_root: None,
            stalled_boxes: 0,
            plain_bound: None,
        }
    }

    pub(super) fn incumbents(&mut self) -> &mut Incumbents {
        &mut self.cx.points.incumbents
    }

    /// Whether this thread has done all the work that the options allow.
    pub(super) fn is_worn_out(&self) -> bool {
        self.cx.plan.options.max_work.is_some_and(|most| self.cx.work() > most)
    }

    pub(super) fn statistics(&self) -> impl Iterator<Item = &ToolStatistics> {
        self.tools.scheduler.statistics()
    }

    /// One visit of a tree.
    pub(super) fn visit(&mut self, task: &Task, numbering: &mut Numbering) -> Result<Visited> {
        if !std::mem::replace(&mut self.has_visited, true) && task.depth == 0 && !self.cx.plan.is_discrete() {
            self.begin(task, None);
            self.tools.call(Moment::Start, &mut self.cx);
        }
        self.cx.points.count_visit();
        self.begin(task, self.cx.points.cutoff());
        self.tools.call(Moment::Beginning, &mut self.cx);
        let mut split = self.branch_and_cut(task);
        if split.is_none() {
            self.tools.call(Moment::Opening, &mut self.cx);
            self.narrow_in_rounds(task, Kind::Plain);
            self.bound_densely();
        }
        self.judge_split(task, split.is_none());
        if split.is_none() && !self.cx.is_settled() {
            self.call_last_tools();
            if self.cx.plan.aim.is_paving()
                && let Some(inside) = self.conclude_inside(task)
            {
                return Ok(inside);
            }
            if !self.cx.is_settled() {
                split = self.tools.branch(Moment::Split, &mut self.cx);
            }
        }
        let visited = self.conclude(task, split, numbering)?;
        self.tools.show(&self.cx, visited.checked.visit());
        Ok(visited)
    }

    /// The one visit to a box that is not split. Returns it if it has excluded the box.
    ///
    /// It first looks for a single certificate, since that is what `enlarge` can start from.
    pub fn exclude(&mut self) -> Result<Option<Checked>> {
        let task = Task::root(&self.cx.plan.theory);
        self.cx.is_last_chance = true;
        self.seek_one_certificate();
        if !self.cx.is_settled() {
            self.propagate_anew(&task);
            self.branch_and_cut(&task);
            self.narrow_in_rounds(&task, Kind::Plain);
            if self.cx.plan.layout(Kind::Dense).is_some() {
                self.narrow_in_rounds(&task, Kind::Dense);
            }
            self.tools.call(Moment::Last, &mut self.cx);
        }
        self.closing_of_root()
    }

    /// Before the visit to a box, calls the tools that work on the whole tree for as long as one is due. Returns whether
    /// any was.
    pub(super) fn work_on_whole_tree(&mut self, task: &Task) -> bool {
        self.cx.is_last_chance = false;
        if !self.tools.is_any_due(Moment::Between, &mut self.cx) {
            return false;
        }
        self.cx.points.has_improved = false;
        self.cx.prover.begin(&task.cell, None);
        loop {
            let finds = self.cx.points.finds;
            self.tools.call(Moment::Between, &mut self.cx);
            let is_over = self.cx.is_settled() || self.cx.points.finds > finds || self.cx.plan.budget.is_spent();
            if is_over || self.is_worn_out() || !self.tools.is_any_due(Moment::Between, &mut self.cx) {
                return true;
            }
        }
    }

    /// Whether a tool wants to try the whole problem now.
    pub(super) fn is_whole_due(&mut self) -> bool {
        self.cx.is_last_chance = false;
        self.tools.is_any_due(Moment::Whole, &mut self.cx)
    }

    /// Tries to close the statement's own box in one visit. With a `last_effort`, nothing else is left to try.
    pub fn try_whole(&mut self, last_effort: Option<u64>) -> Option<Checked> {
        self.begin(&Task::root(&self.cx.plan.theory), self.cx.points.cutoff());
        if let Some(effort) = last_effort {
            self.cx.is_last_chance = true;
            self.tools.scheduler.reserve = effort;
        }
        self.tools.call(Moment::Whole, &mut self.cx);
        self.cx.refutations.is_whole = self.cx.is_empty();
        self.closing_of_root().ok().flatten()
    }

    /// Gives the boxes that were given up the whole reserve, for their last visits.
    pub(super) fn fill_reserve(&mut self) {
        self.tools.scheduler.reserve = MAX_RESERVE;
    }

    fn closing_of_root(&mut self) -> Result<Option<Checked>> {
        if !self.cx.is_empty() {
            return Ok(None);
        }
        Ok(Some(self.cx.prover.conclude(0, Vec::new(), Ending::Empty, None)?))
    }

    /// Begins a visit under a cutoff on the cost, and propagates.
    fn begin(&mut self, task: &Task, cutoff: Option<f64>) {
        let plan = self.cx.plan;
        let cutoff = cutoff.zip(plan.goal).map(|(cutoff, goal)| goal.sign * cutoff);
        let start = self.own_work();
        let cx = &mut self.cx;
        cx.spend(VISIT_WORK);
        cx.id = task.id;
        cx.parent = task.origin.map(|origin| origin.parent);
        cx.is_case_of_block = plan
            .blocks
            .as_ref()
            .is_some_and(|blocks| blocks.assumed_in(&task.cell).is_some());
        cx.vertex = None;
        cx.is_converging = false;
        cx.is_last_chance = false;
        cx.points.has_improved = false;
        cx.hints.clear();
        cx.prover.begin(&task.cell, cutoff);
        self.plain_bound = None;

        // Rows in conflict can chase a bound out along an unbounded side, beyond where an LP can still see the conflict.
        // So on the first box the LP goes first; a large one only if that has happened.
        let is_unbounded = task.depth == 0 && !cx.is_empty() && !cx.is_bounded();
        if is_unbounded && !plan.is_large() {
            self.refute_by_plain_lp();
        }
        self.propagate_anew(task);
        let is_chased = |x: &Interval| !x.is_common_interval() && x.mig() > CHASED;
        if is_unbounded && plan.is_large() && !self.cx.is_empty() && self.cx.sides().iter().any(is_chased) {
            self.cx.prover.begin(&task.cell, cutoff);
            self.refute_by_plain_lp();
            self.propagate_anew(task);
        }

        let work = self.own_work() - start;
        let gain = narrowing_since(&self.cx, task.cell.sides());
        let scheduler = &mut self.tools.scheduler;
        scheduler.select_size(self.cx.hints.halvings(task.cell.sides()));
        scheduler.count(self.ids.propagation, work, gain);
    }

    fn refute_by_plain_lp(&mut self) {
        let outcome = self.solve_lp(Kind::Plain, Rounds::NONE);
        if outcome.is_some_and(Outcome::is_conflict) {
            self.cx.lps.solved().refute(&mut self.cx.prover);
        }
    }

    fn propagate_anew(&mut self, task: &Task) {
        let Context {
            plan,
            propagation,
            prover,
            ..
        } = &mut self.cx;
        let is_linear =
            !plan.has_logic && plan.is_discrete() && plan.layout(Kind::Node).is_some_and(|layout| layout.is_linear());
        match task.origin.and_then(|origin| origin.step).filter(|_| is_linear) {
            // The bounds of a linear problem were at rest in the parent.
            Some(step) => {
                propagation.wake(step.node);
                if let Some(goal) = plan.goal {
                    propagation.wake(goal.node);
                }
            }
            None => propagation.wake_all(),
        }
        for (node, _) in task.cell.others() {
            propagation.wake(*node);
        }
        propagation.run(
            prover.knowledge_mut(),
            if task.depth == 0 { 10 * SWEEPS } else { SWEEPS },
        );
    }

    /// Tells the branching rules what this visit has gained by the split that made its box.
    fn judge_split(&mut self, task: &Task, has_narrowed: bool) {
        let Some(origin) = task.origin.filter(|_| !self.cx.points.has_improved) else {
            return;
        };
        if let Some(variable) = origin.variable.filter(|_| has_narrowed && self.cx.closed.is_none()) {
            self.tools
                .teach_narrowing(variable, self.cx.bits_since(task.cell.sides()));
        }
        // Each of the two sides earns the rule half of its gain.
        let gain = narrowing_since(&self.cx, task.cell.sides()).min(1.0);
        self.tools.scheduler.credit(origin.rule, gain / 2.0);
    }

    fn call_last_tools(&mut self) {
        let cx = &mut self.cx;
        let is_paving = cx.plan.aim.is_paving();
        cx.is_last_chance = !is_paving && cx.open_variables().next().is_none() && cx.open_disjunction().is_none();
        if cx.plan.goal.is_none() && !is_paving && is_stalled(cx.sides()) {
            self.stalled_boxes += 1;
            self.tools.is_box_stalled = self.stalled_boxes > USUAL_STALLS;
        }
        let reserve = &mut self.tools.scheduler.reserve;
        if cx.is_last_chance {
            *reserve = (*reserve + RESERVE_PER_BOX).clamp(FIRST_RESERVE, MAX_RESERVE);
        } else if self.tools.is_box_stalled && *reserve < MAX_RESERVE / 4 {
            *reserve += RESERVE_PER_STALL;
        }
        let solutions = cx.points.incumbents.solutions.len();
        self.tools.call(Moment::Last, cx);
        self.tools.is_box_stalled = false;
        // The box comes back, so that the new solution can close it.
        cx.points.has_improved |= cx.points.incumbents.solutions.len() > solutions;
    }

    fn has_allowance(&self, id: ToolId) -> bool {
        self.tools.scheduler.allowance(id, self.cx.work(), false) > 0
    }

    /// The work that has been done outside the tools.
    fn own_work(&self) -> u64 {
        self.cx.work() - self.tools.work
    }

    /// The lowest cost that the checker allows in the box.
    fn known_bound(&self) -> f64 {
        let goal = self.cx.plan.goal;
        goal.map_or(f64::NEG_INFINITY, |goal| goal.costs(self.cx.values()[goal.node]).inf())
    }
}
