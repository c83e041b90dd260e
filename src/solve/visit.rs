//! One thread's work: visit a box, narrow it while that pays, then close it or split it.

use exbox_verify::{
    Certificate, Face,
    search::{Checked, Ending},
};

use super::{
    Aim, Plan,
    branch::Brancher,
    effort::bits_gained,
    frontier::{Frontier, Outcome, Task},
    heuristics::Heuristics,
    narrow::Narrower,
    side::{is_narrow, split_point},
    trim::without_idle_rows,
};
use crate::{Result, certificate::shortened};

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
    /// The threads' box numbers are interleaved.
    next_id: u64,
    /// The relaxation's latest vertex in this visit.
    vertex: Option<Vec<f64>>,
}

impl<'a, 'p> Worker<'a, 'p> {
    pub fn new(plan: &'p Plan, frontier: &'p Frontier<'a, 'p>, thread: usize) -> Self {
        let (narrower, heuristics, brancher) =
            (Narrower::new(plan), Heuristics::new(plan, frontier), Brancher::new(plan));
        Self {
            plan,
            frontier,
            narrower,
            heuristics,
            brancher,
            next_id: frontier.first_id.wrapping_add(thread as u64),
            vertex: None,
        }
    }

    pub fn run(mut self) {
        let (mut held, mut line, mut next) = (Vec::new(), Vec::new(), None);
        while let Some(task) = next.or_else(|| self.frontier.take(&mut self.heuristics.incumbents)) {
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
                }
            }
            next = self.frontier.submit(visit, &line, outcome, &mut held, &mut self.heuristics.incumbents);
        }
    }

    fn successors(&self, task: &Task, checked: &Checked) -> impl Iterator<Item = Task> {
        let parent =
            if let Ending::Split(variable, ..) = checked.visit().end { Some((task.id, variable)) } else { None };
        let (depth, weight) =
            if parent.is_some() { (task.depth + 1, task.weight / 2.0) } else { (task.depth, task.weight) };
        let successor = move |(id, cell): &(u64, _)| Task {
            id: *id,
            rank: self.plan.rank(cell, depth),
            cell: Clone::clone(cell),
            depth,
            weight,
            parent,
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
        if self.heuristics.count_visit() == 1 && task.depth == 0 {
            self.narrower.begin(task, None, &self.brancher);
            self.heuristics.search_at_start(&self.narrower);
        }
        let target = self
            .heuristics
            .incumbents
            .cost
            .filter(|_| self.plan.aim == Aim::Optimum)
            .map(|cost| self.plan.cutoff(cost));
        self.brancher.begin();
        self.narrower.begin(task, target.zip(self.plan.goal).map(|(target, (_, sign))| sign * target), &self.brancher);
        self.narrower.cut_out(task);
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
            self.narrower.slice(&mut self.brancher);
            let can_wait = self.plan.columns() > LARGE_RELAXATION && self.plan.goal.is_none();
            let waits = can_wait && self.narrower.gain_since(&before) >= enough;
            if !waits && self.relax(target) && self.plan.aim == Aim::Optimum && !self.narrower.is_empty() {
                // A visit has one cutoff. The box comes back with the new one.
                let (bounds, id) = (self.new_bounds(task), self.new_id());
                return Ok(self.narrower.prover.conclude(task.id, bounds, Ending::Open(id), None)?);
            }
            let bits = bits_gained(&before, self.narrower.sides());
            converging = waits || bits > CONVERGING * n;
            if bits < enough {
                break;
            }
        }
        target.into_iter().for_each(|target| self.narrower.relax_densely(target));
        self.conclude(task, is_final)
    }

    /// Closes the box if it holds at most a solution that is known or can be found now.
    fn close_around_root(&mut self, task: &Task, converging: bool) -> Option<Checked> {
        (self.plan.aim == Aim::Roots).then_some(())?;
        let urgent = converging || self.narrower.sides().iter().all(|x| is_narrow(*x, TINY));
        let k = self.heuristics.solution_near(&self.narrower, urgent)?;
        self.narrower
            .prover
            .conclude(task.id, Vec::new(), Ending::Unique(k), self.heuristics.incumbents.solutions.get(k))
            .ok()
    }

    /// Bounds the objective and the variables by the relaxation, and looks for a point from its
    /// vertex. Returns whether the cost to beat has dropped.
    fn relax(&mut self, target: Option<f64>) -> bool {
        if !self.narrower.relaxation_is_due() {
            return self.heuristics.search_in(&self.narrower, None);
        }
        let (before, work) = (self.narrower.sides().to_vec(), self.narrower.work());
        self.heuristics.minimum.iter().for_each(|minimum| self.narrower.touch_at(minimum));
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
        for (i, old) in task.cell.sides().iter().enumerate().filter(|(i, old)| values[*i] != **old) {
            let new = shortened(values[i]);
            bounds.extend((new.inf() > old.inf()).then_some((Face::new(i, false), new.inf())));
            bounds.extend((new.sup() < old.sup()).then_some((Face::new(i, true), new.sup())));
        }
        if let Some((node, sign)) = self.plan.goal.filter(|goal| goal.0 >= task.cell.sides().len()) {
            let best = if sign > 0.0 { values[node].inf() } else { values[node].sup() };
            bounds.extend(best.is_finite().then_some((Face::new(node, sign < 0.0), best)));
        }
        bounds
    }

    fn conclude(&mut self, task: &Task, is_final: &mut bool) -> Result<Checked> {
        if let Some((_, variable)) = task.parent {
            self.brancher.learn(variable, self.narrower.gain_since(task.cell.sides()));
        }
        let is_paving = matches!(self.plan.aim, Aim::Paving(_));
        let variable = match self.narrower.is_empty() {
            true => None,
            false => self.brancher.choose(self.plan, self.narrower.prover.knowledge().values()),
        };
        if variable.is_none() && !is_paving && !self.narrower.is_empty() {
            if let Some(checked) = self.close_around_root(task, true) {
                return Ok(checked);
            }
            // What doubles cannot decide on a box this small, the checker's exact stage may.
            _ = self.narrower.prover.exclude(&Certificate::default());
        }
        if self.narrower.is_empty() {
            let checked = self.narrower.prover.conclude(task.id, Vec::new(), Ending::Empty, None)?;
            let is_whole_proof = task.id == 0 && checked.visit().cutoff.is_none();
            return Ok(if is_whole_proof {
                without_idle_rows(self.plan, &mut self.narrower.prover, &task.cell, checked)
            } else {
                checked
            });
        }
        let bounds = self.new_bounds(task);
        if is_paving && let Ok(checked) = self.narrower.prover.conclude(task.id, bounds.clone(), Ending::Inside, None) {
            return Ok(checked);
        }
        let end = if let Some(i) = variable {
            let hint = self.vertex.as_ref().filter(|_| self.plan.aim == Aim::Optimum).map(|vertex| vertex[i]);
            Ending::Split(i, split_point(self.narrower.sides()[i], hint), [self.new_id(), self.new_id()])
        } else {
            *is_final = is_paving || !self.heuristics.prove_middle(&self.narrower);
            Ending::Open(self.new_id())
        };
        Ok(self.narrower.prover.conclude(task.id, bounds, end, None)?)
    }
}
