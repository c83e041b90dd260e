//! When to look for feasible points, and what to do with them.

use std::hash::BuildHasher;

use exbox_verify::{Interval, Point};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{
    Aim, Plan,
    frontier::{Frontier, Incumbents},
    narrow::Narrower,
    scatter::{Drawn, Scatter},
};
use crate::{
    cases::Cases,
    linear,
    local::{Candidate, Local, start_in},
    point,
};

/// The local searches' work as a share of the tree's, while no point is known and after that.
const SHARES: [f64; 2] = [0.5, 0.25];
/// Fruitless searches cut that share by up to this factor.
const MOST_DISCOURAGEMENT: f64 = 8.0;
/// After this many visits, a point that cannot be proved feasible serves as the cost to beat.
const PATIENCE: u64 = 2_000;
/// A point is worth its proof if it is better by this share of the gap.
const LEAST_IMPROVEMENT: f64 = 0.05;
/// So many boxes that are too small to split are searched in any case. A curve of them would
/// otherwise take all the time.
const FREE_TRIES: u64 = 20;
/// So many roots that gave no solution are remembered. Another within this distance, relative to its size, is the same.
const MAX_FAILURES: usize = 100;
const FLAT: f64 = 1e-4;

/// One thread's search for points.
pub(super) struct Heuristics<'a, 'p> {
    plan: &'p Plan,
    frontier: &'p Frontier<'a, 'p>,
    pub incumbents: Incumbents,
    local: Local,
    scatter: Option<Scatter<'p>>,
    /// If there are logical constraints, and the search is for an optimum or for any point.
    pub cases: Option<Cases>,
    /// The best local minimum that this thread has seen.
    pub minimum: Option<Candidate>,
    /// The cost of a point that could not be proved feasible, and the visit at which the first was found.
    unproved: Option<(f64, u64)>,
    /// The searches since one last paid.
    fruitless: u64,
    /// The work that the searches may do beyond their share.
    credit: u64,
    visits: u64,
    tiny_boxes: u64,
    /// A hash of each choice of integers and cases that has been completed.
    completed: FxHashSet<u64>,
    /// The roots that gave no solution, and how often each has been found again.
    failures: Vec<(Vec<f64>, u64)>,
}

impl<'a, 'p> Heuristics<'a, 'p> {
    pub fn new(plan: &'p Plan, frontier: &'p Frontier<'a, 'p>) -> Self {
        let (incumbents, minimum, unproved, fruitless, credit, visits, tiny_boxes, completed) = Default::default();
        let local = Local::new(&plan.theory, &plan.budget);
        let cases = matches!(plan.aim, Aim::Optimum | Aim::AnyPoint)
            .then(|| Cases::new(&plan.theory))
            .flatten();
        Self {
            plan,
            frontier,
            incumbents,
            local,
            scatter: (plan.aim == Aim::AnyPoint)
                .then(|| Scatter::new(&plan.theory))
                .flatten(),
            cases,
            minimum,
            unproved,
            fruitless,
            credit,
            visits,
            tiny_boxes,
            completed,
            failures: Vec::new(),
        }
    }

    pub fn work(&self) -> u64 {
        self.local.work + self.cases.as_ref().map_or(0, |cases| cases.work)
    }

    /// Counts a visit, and returns its number.
    pub fn count_visit(&mut self) -> u64 {
        self.visits += 1;
        if let Some((cost, _)) = self.unproved.take_if(|(_, since)| self.visits > *since + PATIENCE) {
            self.frontier.add_unproved(cost, &mut self.incumbents);
        }
        self.visits
    }

    fn is_due(&self, narrower: &Narrower) -> bool {
        let share = SHARES[usize::from(self.incumbents.cost.is_some() || self.plan.aim == Aim::Roots)];
        let share = share / (1.0 + 0.1 * self.fruitless as f64).min(MOST_DISCOURAGEMENT);
        (self.work() as f64) < share * narrower.work() as f64 + self.credit as f64
    }

    fn search_from(&mut self, start: &[f64]) {
        self.fruitless += 1;
        if let Some(cases) = &mut self.cases {
            let point = cases.point_from(start, true, &self.plan.budget);
            return point
                .into_iter()
                .for_each(|point| self.frontier.add_point(point, &mut self.incumbents));
        }
        match self.plan.aim {
            Aim::Optimum => self.descend_from(start),
            Aim::Roots => _ = self.root_from(start),
            Aim::Paving(_) if self.frontier.has_point() => {}
            Aim::AnyPoint | Aim::Paving(_) => {
                let point = self
                    .local
                    .feasible_near(start)
                    .or_else(|| Some(self.local.descend(start, true)?.point));
                point.into_iter().for_each(|x| _ = self.prove(&x));
            }
        }
    }

    /// Proves a point near `x`, and shares it. Returns whether that worked.
    fn prove(&mut self, x: &[f64]) -> bool {
        let Some(point) = point::prove(&mut self.local, x) else {
            return false;
        };
        self.fruitless = 0;
        self.frontier.add_point(point, &mut self.incumbents);
        true
    }

    fn improves(&self, cost: f64) -> bool {
        self.incumbents
            .cost
            .is_none_or(|best| cost < best - LEAST_IMPROVEMENT * (best - self.plan.cutoff(best)))
    }

    fn descend_from(&mut self, start: &[f64]) {
        let Some(found) = self.local.descend(start, true) else {
            return;
        };
        if self.improves(found.cost) && !self.prove(&found.point) {
            let (cost, since) = self.unproved.unwrap_or((found.cost, self.visits));
            self.unproved = Some((cost.min(found.cost), since));
        }
        if self.minimum.as_ref().is_none_or(|minimum| found.cost < minimum.cost) {
            self.minimum = Some(found);
        }
    }

    /// Looks for the best point with the integers and the cases of `x`, unless that has been done. Returns
    /// whether it has found one that is better, or the first.
    pub fn complete(&mut self, x: &[f64]) -> bool {
        let (theory, before) = (&self.plan.theory, self.incumbents.cost);
        let integers = x
            .iter()
            .zip(theory.integral())
            .filter(|(_, is)| **is)
            .map(|(x, _)| x.round() as i64);
        let cases = self.cases.as_mut().map(|cases| {
            cases.look_at(x);
            cases.fingerprint()
        });
        if !self
            .completed
            .insert(FxBuildHasher.hash_one((integers.collect::<Vec<_>>(), cases)))
        {
            return false;
        }
        if !linear::is_linear(&theory.statement().problem) {
            self.search_from(x);
        } else if let Some(point) = linear::complete(theory, x, &self.plan.budget) {
            self.frontier.add_point(point, &mut self.incumbents);
        } else {
            self.prove(x);
        }
        self.incumbents.cost != before || self.plan.aim == Aim::AnyPoint && self.frontier.has_point()
    }

    /// The search that precedes the first visit. It earns the credit for a few more.
    pub fn search_at_start(&mut self, narrower: &Narrower) {
        if !narrower.is_empty() {
            self.search_from(&start_in(narrower.sides()));
        }
        self.credit = 3 * self.work();
        self.search_at_random(narrower);
    }

    /// Tries random points of the box, while any feasible point would do and there is none.
    fn search_at_random(&mut self, narrower: &Narrower) {
        let scatter = self
            .scatter
            .as_mut()
            .filter(|_| !narrower.is_empty() && !self.frontier.has_point());
        match scatter.and_then(|scatter| scatter.draw(narrower.sides(), narrower.work())) {
            Some(Drawn::Proved(point)) => self.frontier.add_point(point, &mut self.incumbents),
            Some(Drawn::Start(x)) if self.is_due(narrower) => self.search_from(&x),
            _ => {}
        }
    }

    /// Tries the relaxation's vertex, or else the middle of the box, and perhaps searches from it.
    /// Returns whether the cost to beat has dropped.
    pub fn search_in(&mut self, narrower: &Narrower, vertex: Option<&[f64]>) -> bool {
        if self.plan.aim == Aim::Roots || narrower.is_empty() {
            return false;
        }
        if self.visits > 1 {
            self.search_at_random(narrower);
        }
        let (start, before) = (
            vertex.map_or_else(|| start_in(narrower.sides()), <[f64]>::to_vec),
            self.incumbents.cost,
        );
        let is_better = self.plan.aim == Aim::Optimum
            && self
                .local
                .cost_if_feasible(&start)
                .is_some_and(|cost| self.improves(cost));
        if is_better || self.is_due(narrower) {
            self.search_from(&start);
        }
        if is_better && self.incumbents.cost == before {
            self.prove(&start);
        }
        self.incumbents.cost != before
    }

    /// A box too small to split may be all that there is around a degenerate point.
    /// Returns whether the cost to beat has dropped.
    pub fn prove_middle(&mut self, narrower: &Narrower) -> bool {
        let before = self.incumbents.cost;
        self.tiny_boxes += 1;
        let mut sides = narrower.sides().iter().zip(&self.plan.is_idle);
        let is_bounded = sides.all(|(side, is_idle)| *is_idle || side.is_common_interval());
        if is_bounded && (self.tiny_boxes <= FREE_TRIES || self.is_due(narrower)) {
            self.prove(&start_in(narrower.sides()));
        }
        self.incumbents.cost != before
    }

    /// Runs Newton's method, and proves the root if it is new.
    fn root_from(&mut self, start: &[f64]) -> Option<bool> {
        /// Newton's method finds a regular root to far better than this, relative to its size.
        const SAME: f64 = 1e-9;
        let root = if self.plan.theory.has_integers() {
            self.local.feasible_near(start)
        } else {
            self.local.root(start)
        }?;
        let is_near = |(side, x): (&Interval, &f64)| (side.mid() - x).abs() <= side.wid() + SAME * (1e-3 + x.abs());
        let is_known = self
            .incumbents
            .solutions
            .iter()
            .any(|known| known.sides().iter().zip(&root).all(is_near));
        (!is_known && self.local.is_nearly_feasible(&root) && self.is_worth_proving(&root)).then_some(())?;
        let (known, is_proved) = (self.incumbents.solutions.len(), self.prove(&root));
        if self.incumbents.solutions.len() == known
            && self.failure_near(&root).is_none()
            && self.failures.len() < MAX_FAILURES
        {
            self.failures.push((root, 0));
        }
        Some(is_proved)
    }

    /// How often Newton's method has come back to the place of a root that gave no solution, if this is one.
    fn failure_near(&mut self, root: &[f64]) -> Option<&mut u64> {
        let is_near = |place: &[f64]| {
            place
                .iter()
                .zip(root)
                .all(|(a, b)| (a - b).abs() <= FLAT * (1e-3 + a.abs()))
        };
        self.failures
            .iter_mut()
            .find(|failure| is_near(&failure.0))
            .map(|failure| &mut failure.1)
    }

    /// Each of the many boxes around a multiple root leads there, and a proof that fails is slow.
    fn is_worth_proving(&mut self, root: &[f64]) -> bool {
        self.failure_near(root).is_none_or(|returns| {
            *returns += 1;
            *returns <= FREE_TRIES || returns.is_power_of_two()
        })
    }

    /// The position of a known solution in or by the box, after looking for one if that is
    /// `urgent` or due.
    pub fn solution_near(&mut self, narrower: &Narrower, urgent: bool) -> Option<usize> {
        // Around a multiple root the rows are flat, and the equations that were derived for it reach further.
        let is_near = |point: &Point| {
            let [widths, share] = if point.witness().algebra.is_some() {
                [4.0, 0.02]
            } else {
                [0.1, 1e-12]
            };
            let is_near =
                |(a, b): (&Interval, &Interval)| (*a - *b).mig() <= widths * b.wid() + share * (1e-3 + a.mag());
            point.sides().iter().zip(narrower.sides()).all(is_near)
        };
        let distance = |point: &Point| {
            point
                .sides()
                .iter()
                .zip(narrower.sides())
                .map(|(a, b)| (*a - *b).mig())
                .sum::<f64>()
        };
        let position = |solutions: &[Point]| {
            let near = solutions.iter().enumerate().rev().filter(|(_, point)| is_near(point));
            near.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
                .map(|nearest| nearest.0)
        };
        position(&self.incumbents.solutions).or_else(|| {
            (urgent || self.is_due(narrower)).then(|| self.search_from(&start_in(narrower.sides())))?;
            position(&self.incumbents.solutions)
        })
    }
}
