//! One thread's work: visit a box, narrow it while that pays, then close it or split it.

mod stalled;

use exbox_verify::{
    Face,
    search::{Checked, Ending},
};

use super::{
    Aim, Plan,
    branch::Brancher,
    conflict::without_idle_rows,
    discrete::{Decision, Discrete},
    effort::bits_gained,
    frontier::{Frontier, Outcome},
    heuristics::Heuristics,
    mailbox::Mailbox,
    narrow::Narrower,
    side::{can_split, integer_split_point, is_narrow, split_point},
    task::Task,
    tight::Tight,
};
use crate::{
    Result,
    cases::Open,
    certificate::shortened,
    integer::{Branching, is_fractional},
};

/// The most rounds of narrowing in one visit.
const MAX_ROUNDS: usize = 30;
/// Another round follows one that gained a bit, and this many more for each variable.
const BITS_PER_VARIABLE: f64 = 0.1;
/// A box that gains this many bits for each variable in a round is converging on a point.
const CONVERGING: f64 = 1.5;
/// A box this narrow, relative to its size, is searched for a root in any case.
const TINY: f64 = 1e-6;
/// A relaxation with more columns waits until slicing has nothing more to give.
const LARGE_RELAXATION: usize = 120;

pub(super) struct Worker<'a, 'p> {
    plan: &'p Plan,
    frontier: &'p Frontier<'a, 'p>,
    narrower: Narrower<'p>,
    heuristics: Heuristics<'a, 'p>,
    brancher: Brancher,
    discrete: Option<Discrete<'p>>,
    tight: Option<Tight<'p>>,
    /// Whether this thread makes the regular tries of exact algebra on the whole problem.
    is_first: bool,
    /// The splits below the usual least width so far.
    finer_splits: usize,
    /// The boxes in a row that were too small to split, and that the checker's exact stage has not closed.
    inexact: usize,
    mailbox: Option<Mailbox<'p>>,
    /// The two sides of this visit's split, if it is of a fractional integer. The last goes first.
    sides: Option<[Branching; 2]>,
    /// The threads' box numbers are interleaved.
    next_id: u64,
    /// The relaxation's latest vertex in this visit.
    vertex: Option<Vec<f64>>,
}

impl<'a, 'p> Worker<'a, 'p> {
    pub fn new(plan: &'p Plan, frontier: &'p Frontier<'a, 'p>, thread: usize) -> Self {
        let (narrower, heuristics, brancher) = (
            Narrower::new(plan),
            Heuristics::new(plan, frontier),
            Brancher::new(plan),
        );
        let shared = plan
            .options
            .mailbox
            .as_deref()
            .filter(|_| thread == 0 && plan.aim == Aim::Optimum);
        Self {
            plan,
            frontier,
            narrower,
            heuristics,
            brancher,
            discrete: plan.columns.clone().map(|columns| Discrete::new(plan, columns)),
            tight: Tight::new(plan),
            is_first: thread == 0,
            finer_splits: 0,
            inexact: 0,
            mailbox: shared.map(|path| Mailbox::new(plan, path)),
            sides: None,
            next_id: frontier.first_id.wrapping_add(thread as u64),
            vertex: None,
        }
    }

    pub fn run(mut self) {
        let (mut held, mut line, mut next) = (Vec::new(), Vec::new(), None);
        while let Some(task) = next.or_else(|| self.take()).or_else(|| self.take_in_last_round()) {
            self.try_whole_when_due();
            if let Some(mailbox) = self.mailbox.as_mut().filter(|mailbox| mailbox.is_due()) {
                mailbox.exchange(self.frontier, &mut self.heuristics.incumbents);
            }
            let (mut outcome, mut is_final) = (Outcome::default(), false);
            let visit = self.visit(&task, &mut is_final);
            line.clear();
            if let Ok(checked) = &visit {
                self.narrower.remember(&task, checked.visit());
                if self.frontier.writes {
                    line.extend(b"{\"visit\":");
                    serde_json::to_writer(&mut line, checked.visit()).expect("a visit has only lists and numbers");
                    line.extend(b"}\n");
                }
                if checked.successors().is_empty() || is_final && matches!(self.plan.aim, Aim::Paving(_)) {
                    outcome.decided = task.weight;
                } else if is_final {
                    outcome.abandoned = self.successors(&task, checked).next();
                } else {
                    held.extend(self.successors(&task, checked));
                    self.order_sides(&mut held);
                }
            }
            self.try_whole_early(&task);
            next = self
                .frontier
                .submit(visit, &line, outcome, &mut held, &mut self.heuristics.incumbents);
        }
        if let Some(mailbox) = &mut self.mailbox {
            mailbox.exchange(self.frontier, &mut self.heuristics.incumbents);
        }
    }

    fn take(&mut self) -> Option<Task> {
        self.frontier.take(&mut self.heuristics.incumbents)
    }

    /// The cost below which a point is worth finding, if there is one to beat.
    fn target(&self) -> Option<f64> {
        self.heuristics
            .incumbents
            .cost
            .filter(|_| self.plan.aim == Aim::Optimum)
            .map(|cost| self.plan.cutoff(cost))
    }

    fn begin(&mut self, task: &Task) {
        let cutoff = self
            .target()
            .zip(self.plan.goal)
            .map(|(target, (_, sign))| sign * target);
        self.narrower.begin(task, cutoff, &self.brancher);
    }

    /// After the split of a fractional integer, gives its two boxes the LP's bound, and puts the better one last.
    fn order_sides(&self, held: &mut [Task]) {
        let (Some(sides), [.., down, up]) = (self.sides, held) else {
            return;
        };
        for side in sides {
            let task = if side.is_up { &mut *up } else { &mut *down };
            task.branching = Some(side);
            if self.plan.goal.is_some() {
                task.rank = task.rank.max(side.bound);
            }
        }
        if sides[0].is_up {
            std::mem::swap(down, up);
        }
    }

    fn successors(&self, task: &Task, checked: &Checked) -> impl Iterator<Item = Task> {
        let parent = if let Ending::Split(variable, ..) = checked.visit().end {
            Some((task.id, variable))
        } else {
            None
        };
        let (depth, weight) = if checked.successors().len() > 1 {
            (task.depth + 1, task.weight / 2.0)
        } else {
            (task.depth, task.weight)
        };
        let successor = move |(id, cell): &(u64, _)| Task {
            id: *id,
            rank: self.plan.rank(cell, depth),
            cell: Clone::clone(cell),
            depth,
            weight,
            parent,
            branching: None,
        };
        checked.successors().iter().map(successor)
    }

    fn new_id(&mut self) -> u64 {
        let id = self.next_id;
        self.next_id = id.wrapping_add(self.plan.options.threads.max(1) as u64);
        id
    }

    /// Sets `is_final` if the box stays open and is not worth another visit.
    fn visit(&mut self, task: &Task, is_final: &mut bool) -> Result<Checked> {
        self.sides = None;
        if self.heuristics.count_visit() == 1 && task.depth == 0 && self.discrete.is_none() {
            self.narrower.begin(task, None, &self.brancher);
            self.heuristics.search_at_start(&self.narrower);
        }
        let target = self.target();
        self.brancher.begin();
        self.begin(task);
        self.narrower.cut_out(task);
        let has_choice =
            !self.narrower.is_empty() && (self.open_integers().next().is_some() || self.open_disjunction().is_some());
        if let Some(discrete) = self.discrete.as_mut().filter(|_| has_choice) {
            match discrete.visit(task, &mut self.narrower, &mut self.heuristics) {
                Decision::Pass => {}
                Decision::Revisit => return self.reopen(task),
                Decision::Cases(open) => return self.split_cases(task, open),
                Decision::Split(at, sides) => {
                    let end = Ending::Split(sides[0].variable, at, [self.new_id(), self.new_id()]);
                    self.sides = Some(sides);
                    return Ok(self
                        .narrower
                        .prover
                        .conclude(task.id, self.new_bounds(task), end, None)?);
                }
            }
        }
        if let Some(minimum) = self.heuristics.minimum.as_ref().filter(|_| target.is_some()) {
            self.narrower.try_convexity(minimum, self.heuristics.work());
        }
        self.vertex = None;
        let n = task.cell.sides().len() as f64;
        let (enough, mut converging) = (1.0 + BITS_PER_VARIABLE * n, false);
        for round in 0..=MAX_ROUNDS {
            if self.narrower.is_empty() || self.plan.budget.is_spent() {
                break;
            }
            if let Some(checked) = self.close_around_root(task, converging) {
                return Ok(checked);
            }
            if round == MAX_ROUNDS {
                break;
            }
            let before = self.narrower.sides().to_vec();
            self.narrower.model(&mut self.brancher);
            self.narrower.slice(&mut self.brancher);
            let can_wait = self.plan.columns() > LARGE_RELAXATION && self.plan.goal.is_none();
            let waits = can_wait && self.narrower.gain_since(&before) >= enough;
            if !waits && self.relax(target) && self.plan.aim == Aim::Optimum && !self.narrower.is_empty() {
                return self.reopen(task);
            }
            let bits = bits_gained(&before, self.narrower.sides());
            converging = waits || bits > CONVERGING * n;
            if bits < enough {
                break;
            }
        }
        target
            .into_iter()
            .for_each(|target| self.narrower.relax_densely(target));
        self.conclude(task, is_final)
    }

    /// A visit has one cutoff. The box comes back with the new one.
    fn reopen(&mut self, task: &Task) -> Result<Checked> {
        let (bounds, id) = (self.new_bounds(task), self.new_id());
        Ok(self.narrower.prover.conclude(task.id, bounds, Ending::Open(id), None)?)
    }

    fn open_disjunction(&self) -> Option<Open> {
        self.heuristics
            .cases
            .as_ref()?
            .open(self.narrower.prover.knowledge().values())
    }

    /// Splits on the binary variable that switches the disjunction, or else into its two cases.
    fn split_cases(&mut self, task: &Task, open: Open) -> Result<Checked> {
        let (ids, values) = (
            [self.new_id(), self.new_id()],
            self.narrower.prover.knowledge().values(),
        );
        let end = match self
            .heuristics
            .cases
            .as_ref()
            .and_then(|cases| cases.switch_of(open, values))
        {
            Some(variable) => Ending::Split(variable, values[variable].mid(), ids),
            // The last box goes first.
            None => Ending::Either(open.node, [open.cases[1], open.cases[0]], ids),
        };
        Ok(self
            .narrower
            .prover
            .conclude(task.id, self.new_bounds(task), end, None)?)
    }

    /// The integer variables that have more than one value left.
    fn open_integers(&self) -> impl Iterator<Item = usize> {
        let (sides, theory) = (self.narrower.sides(), &self.plan.theory);
        (0..if theory.has_integers() { sides.len() } else { 0 })
            .filter(|i| theory.integral()[*i] && can_split(sides[*i]) && !self.plan.is_idle[*i])
    }

    /// The variable to split. An integer goes first, unless the relaxation's bound does not suffer from any.
    fn choose(&mut self) -> Option<usize> {
        let values = self.narrower.prover.knowledge().values();
        let candidates: Vec<_> = match self.vertex.as_ref().filter(|_| self.plan.aim == Aim::Optimum) {
            Some(vertex) => self.open_integers().filter(|i| is_fractional(vertex[*i])).collect(),
            None => self.open_integers().collect(),
        };
        match (&self.discrete, &self.vertex) {
            (Some(discrete), Some(x)) if !candidates.is_empty() => {
                discrete.pseudocosts.guess(candidates.into_iter(), x)
            }
            _ => self.brancher.choose(self.plan, values, &candidates),
        }
    }

    /// Closes the box if it holds at most a solution that is known or can be found now.
    fn close_around_root(&mut self, task: &Task, converging: bool) -> Option<Checked> {
        (self.plan.aim == Aim::Roots && self.open_integers().next().is_none()).then_some(())?;
        let urgent =
            converging || self.plan.theory.has_integers() || self.narrower.sides().iter().all(|x| is_narrow(*x, TINY));
        let k = self.heuristics.solution_near(&self.narrower, urgent)?;
        self.narrower
            .prover
            .conclude(
                task.id,
                Vec::new(),
                Ending::Unique(k),
                self.heuristics.incumbents.solutions.get(k),
            )
            .ok()
    }

    /// Bounds the objective and the variables by the relaxation, and looks for a point from its
    /// vertex. Returns whether the cost to beat has dropped.
    fn relax(&mut self, target: Option<f64>) -> bool {
        if !self.narrower.relaxation_is_due() {
            return self.heuristics.search_in(&self.narrower, None);
        }
        let (before, work) = (self.narrower.sides().to_vec(), self.narrower.work());
        self.heuristics
            .minimum
            .iter()
            .for_each(|minimum| self.narrower.touch_at(minimum));
        self.vertex = self.narrower.relax(target, &mut self.brancher);
        let improved = self.heuristics.search_in(&self.narrower, self.vertex.as_deref());
        if self.vertex.is_some() && !improved {
            self.narrower.tighten(&self.brancher);
        }
        self.narrower.settle(&before, work);
        improved
    }

    /// The bounds of the variables and of the objective that have moved.
    fn new_bounds(&self, task: &Task) -> Vec<(Face, f64)> {
        let (values, mut bounds) = (self.narrower.prover.knowledge().values(), Vec::new());
        for (i, old) in task
            .cell
            .sides()
            .iter()
            .enumerate()
            .filter(|(i, old)| values[*i] != **old)
        {
            let new = if self.plan.theory.integral()[i] {
                values[i]
            } else {
                shortened(values[i])
            };
            bounds.extend((new.inf() > old.inf()).then_some((Face::new(i, false), new.inf())));
            bounds.extend((new.sup() < old.sup()).then_some((Face::new(i, true), new.sup())));
        }
        if let Some((node, sign)) = self.plan.goal.filter(|goal| goal.0 >= task.cell.sides().len()) {
            let best = if sign > 0.0 {
                values[node].inf()
            } else {
                values[node].sup()
            };
            bounds.extend(best.is_finite().then_some((Face::new(node, sign < 0.0), best)));
        }
        bounds
    }

    fn conclude(&mut self, task: &Task, is_final: &mut bool) -> Result<Checked> {
        if let Some((_, variable)) = task.parent {
            self.brancher
                .learn(variable, self.narrower.gain_since(task.cell.sides()));
        }
        let is_paving = matches!(self.plan.aim, Aim::Paving(_));
        let variable = match self.narrower.is_empty() {
            true => None,
            false => self.choose(),
        };
        if let Some((cases, vertex)) = self.heuristics.cases.as_mut().zip(self.vertex.as_ref()) {
            cases.look_at(vertex);
        }
        // Where the vertex meets every disjunction, the fault of the bound lies elsewhere.
        let is_elsewhere = self.plan.aim == Aim::Optimum && self.vertex.is_some() && variable.is_some();
        let open = self
            .open_disjunction()
            .filter(|open| !self.narrower.is_empty() && (open.is_violated || !is_elsewhere));
        if let Some(open) = open {
            return self.split_cases(task, open);
        }
        if variable.is_none() && !is_paving && !self.narrower.is_empty() {
            if let Some(checked) = self.close_around_root(task, true) {
                return Ok(checked);
            }
            self.try_exact_stage();
            if !self.narrower.is_empty() && self.heuristics.prove_middle(&self.narrower) {
                return self.reopen(task);
            }
        }
        if let Some(visit) = self.try_algebra(task, variable.is_none() && !is_paving) {
            return visit;
        }
        if self.narrower.is_empty() {
            let checked = self
                .narrower
                .prover
                .conclude(task.id, Vec::new(), Ending::Empty, None)?;
            let is_whole_proof = task.id == 0 && checked.visit().cutoff.is_none();
            return Ok(if is_whole_proof {
                without_idle_rows(self.plan, &mut self.narrower.prover, &task.cell, checked)
            } else {
                checked
            });
        }
        let bounds = self.new_bounds(task);
        if is_paving
            && let Ok(checked) = self
                .narrower
                .prover
                .conclude(task.id, bounds.clone(), Ending::Inside, None)
        {
            return Ok(checked);
        }
        let end = if let Some(i) = variable {
            let hint = self
                .vertex
                .as_ref()
                .filter(|_| self.plan.aim == Aim::Optimum)
                .map(|vertex| vertex[i]);
            let side = self.narrower.sides()[i];
            let at = if self.plan.theory.integral()[i] {
                integer_split_point(side, hint)
            } else {
                split_point(side, hint)
            };
            Ending::Split(i, at, [self.new_id(), self.new_id()])
        } else if let Some((i, at)) = self.finer_split() {
            Ending::Split(i, at, [self.new_id(), self.new_id()])
        } else {
            *is_final = true;
            Ending::Open(self.new_id())
        };
        Ok(self.narrower.prover.conclude(task.id, bounds, end, None)?)
    }
}
