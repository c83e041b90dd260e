//! What a tool works on: the box at hand, and all that its thread has found so far.

use std::sync::Arc;

use exbox_verify::{
    Certificate, Interval,
    search::{Checked, Prover},
};

use super::{
    Aim, Moment, Plan, Split, Store, bits_gained, bits_of_exclusion,
    hints::Hints,
    points::Points,
    refutations::Refutations,
    side::{can_split, integer_split_point, split_point},
};
use crate::{
    cases::Open,
    certificate::worthwhile,
    contract::Propagation,
    model::Goal,
    relax::{Kind, Layout, Relaxation, is_fractional},
};

/// The most sweeps of one propagation.
pub(crate) const SWEEPS: usize = 10;
/// A descent is of no use before it is complete, so it may take this many times its tool's allowance.
const OVERDRAFT: u64 = 8;

pub(crate) struct Context<'p> {
    pub plan: &'p Plan,
    /// Whether no other thread goes before this one, for work that only one should do.
    pub is_first_thread: bool,
    /// Checks and records each step of the visit, and knows the interval of each node.
    pub prover: Prover,
    pub propagation: Propagation,
    pub lps: Relaxations,
    pub points: Points<'p>,
    pub hints: Hints,
    pub refutations: Refutations,

    /// The number of the box, and of the one whose split has made it.
    pub id: u64,
    pub parent: Option<u64>,
    /// Whether the box is the case of a decomposition in which one block's helper is below 0.
    pub is_case_of_block: bool,
    pub moment: Moment,
    /// The variables at the latest vertex of the plain or the dense LP in this visit.
    pub vertex: Option<Vec<f64>>,
    /// Whether the latest round has shrunk the box so much that it seems to converge on a point.
    pub is_converging: bool,
    /// Whether the box is given up if no tool closes it now.
    pub is_last_chance: bool,
    /// The finished visit, if a tool has closed the box without excluding it.
    pub closed: Option<Checked>,

    /// What the tool that is being called may waste.
    pub allowance: u64,
    /// The gain of the call, if the tool is the judge of that.
    pub own_gain: Option<f64>,
    /// [`Self::work`] when that call began, and the work since then that has paid.
    call_began: u64,
    paid: u64,
    /// The work that tools have counted by themselves.
    spent: u64,
}

/// A thread's relaxations. Each is made when first needed.
pub(crate) struct Relaxations {
    /// The kind that the driver has turned to last.
    pub kind: Kind,
    node: Option<Relaxation>,
    plain: Option<Relaxation>,
    dense: Option<Relaxation>,
}

impl Relaxations {
    fn slot(&mut self) -> &mut Option<Relaxation> {
        match self.kind {
            Kind::Node => &mut self.node,
            Kind::Plain => &mut self.plain,
            Kind::Dense => &mut self.dense,
        }
    }

    /// Turns to the LP of this kind, if the problem has one.
    pub fn select(&mut self, kind: Kind, plan: &Plan) -> Option<&mut Relaxation> {
        self.kind = if kind == Kind::Plain && plan.is_large() {
            Kind::Node
        } else {
            kind
        };
        if self.slot().is_none() {
            // Cutting planes need a cost to guide them, even where any point will do.
            let goal = if self.kind == Kind::Node && plan.is_discrete() {
                Goal::of(&plan.theory.statement().problem)
            } else {
                plan.goal
            };
            let layout = plan.layout(kind)?.clone();
            *self.slot() = Some(Relaxation::new(&plan.theory, layout, goal, &plan.budget));
        }
        self.at_hand()
    }

    /// The LP that the driver has turned to last.
    pub fn at_hand(&mut self) -> Option<&mut Relaxation> {
        self.slot().as_mut()
    }

    /// The same, for a caller that has solved it.
    pub fn solved(&mut self) -> &mut Relaxation {
        self.at_hand().expect("the driver has solved an LP")
    }

    fn work(&self) -> u64 {
        [&self.node, &self.plain, &self.dense]
            .into_iter()
            .flatten()
            .map(Relaxation::work)
            .sum()
    }
}

impl<'p> Context<'p> {
    pub fn new(plan: &'p Plan, store: &'p dyn Store, is_first_thread: bool) -> Self {
        Self {
            plan,
            is_first_thread,
            prover: Prover::new(&plan.theory),
            propagation: Propagation::new(&plan.theory),
            lps: Relaxations {
                kind: Kind::Plain,
                node: None,
                plain: None,
                dense: None,
            },
            points: Points::new(plan, store),
            hints: Hints::new(&plan.theory),
            refutations: Refutations::default(),
            id: 0,
            parent: None,
            is_case_of_block: false,
            moment: Moment::Start,
            vertex: None,
            is_converging: false,
            is_last_chance: false,
            closed: None,
            allowance: 0,
            own_gain: None,
            call_began: 0,
            paid: 0,
            spent: 0,
        }
    }

    /// The interval of each node.
    pub fn values(&self) -> &[Interval] {
        self.prover.knowledge().values()
    }

    /// The interval of each variable.
    pub fn sides(&self) -> &[Interval] {
        &self.values()[..self.plan.theory.bounds().len()]
    }

    pub fn is_empty(&self) -> bool {
        self.prover.knowledge().is_empty()
    }

    /// Whether every variable has two finite ends.
    pub fn is_bounded(&self) -> bool {
        self.sides().iter().all(|side| side.is_common_interval())
    }

    /// Whether the visit is over: the box is closed, or must come back because of a new point.
    pub fn is_settled(&self) -> bool {
        self.is_empty() || self.closed.is_some() || self.points.has_improved
    }

    /// The bits gained since the variables had these sides.
    pub fn bits_since(&self, before: &[Interval]) -> f64 {
        if self.is_empty() || self.closed.is_some() {
            return bits_of_exclusion(before.len());
        }
        bits_gained(before, self.sides())
    }

    /// Narrows the box by a certificate, and notes the changes for [`Self::propagate`]. Returns whether there were any.
    pub fn apply(&mut self, certificate: &Certificate) -> bool {
        let is_kept = self.prover.narrow(certificate, |_, old, new| worthwhile(old, new));
        if is_kept {
            self.note_changes();
        }
        is_kept
    }

    /// Notes what the prover's latest step has changed.
    pub fn note_changes(&mut self) {
        self.propagation.wake_changes(self.prover.knowledge());
    }

    /// Propagates the changes that have been noted.
    pub fn propagate(&mut self) {
        self.propagation.run(self.prover.knowledge_mut(), SWEEPS);
    }

    /// The variables that are worth splitting.
    pub fn open_variables(&self) -> impl Iterator<Item = usize> {
        let sides = self.sides();
        (0..sides.len()).filter(|i| can_split(sides[*i]) && !self.plan.is_idle[*i])
    }

    /// The integers among them.
    pub fn open_integers(&self) -> impl Iterator<Item = usize> {
        let theory = &self.plan.theory;
        let sides = if theory.has_integers() { self.sides() } else { &[] };
        (0..sides.len()).filter(|i| theory.integral()[*i] && can_split(sides[*i]) && !self.plan.is_idle[*i])
    }

    /// The integers that go before other variables in a split: all, unless the bound does not suffer from them.
    pub fn preferred_integers(&self) -> Vec<usize> {
        let vertex = self.vertex_of_bound();
        self.open_integers()
            .filter(|i| vertex.is_none_or(|x| is_fractional(x[*i])))
            .collect()
    }

    /// The latest vertex, if it is what keeps the bound on the objective low.
    pub fn vertex_of_bound(&self) -> Option<&[f64]> {
        self.vertex.as_deref().filter(|_| self.plan.aim == Aim::Optimum)
    }

    /// The usual split of a variable.
    pub fn split_of(&self, variable: usize) -> Split {
        let side = self.sides()[variable];
        let hint = self.vertex_of_bound().map(|vertex| vertex[variable]);
        let at = if self.plan.theory.integral()[variable] {
            integer_split_point(side, hint)
        } else {
            split_point(side, hint)
        };
        Split::Variable(variable, at)
    }

    /// The undecided disjunction that the point at hand of [`Points::cases`] misses by the most.
    pub fn open_disjunction(&self) -> Option<Open> {
        self.points.cases.as_ref()?.open(self.values())
    }

    /// The same for the vertex of the LP at hand, if it misses one.
    pub fn violated_disjunction(&mut self) -> Option<Open> {
        self.points.cases.as_mut()?.look_at(&self.lps.at_hand()?.point());
        self.open_disjunction().filter(Open::is_violated)
    }

    /// Whether the box has an integer, a disjunction, a gap or a kink to decide.
    pub fn has_open_choice(&self) -> bool {
        let values = self.values();
        let has_open = |layout: &Arc<Layout>| {
            layout.gaps.iter().any(|gap| gap.is_open(values)) || layout.kinks.iter().any(|kink| kink.is_open(values))
        };
        self.open_integers().next().is_some()
            || self.open_disjunction().is_some()
            || self.plan.layout(Kind::Node).is_some_and(has_open)
    }

    /// The counted work of the thread so far, in about nanoseconds.
    pub fn work(&self) -> u64 {
        self.spent + self.propagation.work + self.lps.work() + self.points.work()
    }

    /// Counts a tool's own work. That of propagation, of the LPs and of [`Self::points`] counts by itself.
    pub fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    pub fn has_allowance(&self) -> bool {
        self.allowance > 0
    }

    pub fn begin_call(&mut self) {
        self.call_began = self.work();
        self.paid = 0;
        self.own_gain = None;
    }

    pub fn work_of_call(&self) -> u64 {
        self.work() - self.call_began
    }

    /// Notes that this much of the call's work has paid, whatever the call gains in all.
    pub fn note_paid(&mut self, work: u64) {
        self.paid += work;
    }

    /// The call's work that has not been noted so.
    pub fn unpaid_work(&self) -> u64 {
        self.work_of_call().saturating_sub(self.paid)
    }

    /// Runs `search`, in which the long descents together get a few times the call's allowance.
    pub fn with_brief_descents(&mut self, search: impl FnOnce(&mut Self)) {
        let local = &mut self.points.local;
        local.work_limit = local.work.saturating_add(self.allowance.saturating_mul(OVERDRAFT));
        search(self);
        self.points.local.work_limit = u64::MAX;
    }

    /// Whether a tool that works in steps has the allowance for another.
    pub fn may_go_on(&self) -> bool {
        self.unpaid_work() < self.allowance
    }
}
