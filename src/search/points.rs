//! One thread's feasible points: the best that it knows of, and the ways from a guess to a proved one.

use std::hash::BuildHasher;

use exbox_verify::{
    Exact, Interval, NodeId, Point, Rational,
    search::{Cell, CheckedLesson, Conflict},
};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Aim, Plan};
use crate::{
    cases::{Cases, RESTATING, Restriction, point_of_whole, point_with_fixed_factors},
    learn::Leaf,
    linear::{self, Completion},
    local::{Candidate, Local},
    point,
    relax::Kind,
};

/// After this many visits, a point that cannot be proved feasible serves as the cost to beat.
const PATIENCE: u64 = 2_000;
/// Such a point may miss no row by more than this share of its cost.
const CREDIBLE: f64 = 1e-6;
/// A point is worth its proof if it is better by this share of the gap.
const LEAST_IMPROVEMENT: f64 = 0.05;

/// What a thread needs to know of the points and the conflicts that all threads have found.
#[derive(Debug, Default)]
pub(crate) struct Incumbents {
    pub has_point: bool,
    /// The cost to beat.
    pub cost: Option<f64>,
    /// The variables at the best point, roughly.
    pub best: Vec<f64>,
    pub solutions: Vec<Point>,
    /// The short conflicts, with their numbers.
    pub conflicts: Vec<(u64, Conflict)>,
}

/// Where the points and the lessons go. Each call brings the caller's `incumbents` up to date.
pub(crate) trait Store {
    fn add_point(&self, point: Point, incumbents: &mut Incumbents);

    /// Lets the search aim only below the cost of a point that it cannot prove feasible.
    fn add_unproved(&self, cost: f64, incumbents: &mut Incumbents);

    /// Ends the search as unbounded, if the checker accepts this ray from the point. Returns whether it has.
    fn add_ray(&self, _point: Point, _rates: Vec<(NodeId, Exact)>, _incumbents: &mut Incumbents) -> bool {
        false
    }

    /// The box that a lesson is about. `None` if lessons are of no use.
    fn trunk(&self) -> Option<Cell> {
        None
    }

    /// The conflicts of the lessons so far, by ascending number.
    fn conflicts(&self) -> Vec<(u64, Conflict)> {
        Vec::new()
    }

    /// Returns whether the lesson has entered the proof.
    fn add_lesson(&self, _lesson: CheckedLesson, _incumbents: &mut Incumbents) -> bool {
        false
    }
}

/// The best point that could not be proved feasible.
struct Unproved {
    cost: f64,
    /// The visits since the first such point.
    age: u64,
}

pub(crate) struct Points<'p> {
    plan: &'p Plan,
    pub store: &'p dyn Store,
    pub incumbents: Incumbents,
    /// Whether a point of this visit has lowered the cutoff, or a point or a lesson has answered the question.
    pub has_improved: bool,
    /// How many points were the first, a better one or a new solution.
    pub finds: u64,
    pub local: Local,
    /// If there are logical constraints, and the search is for an optimum or for any point.
    pub cases: Option<Cases>,
    /// The best local minimum that this thread has seen.
    pub minimum: Option<Candidate>,
    /// The point that this thread has proved last, whether it was better or not.
    pub latest: Option<Point>,
    unproved: Option<Unproved>,
    /// A hash of each choice of integers and cases that has been completed.
    completed: FxHashSet<u64>,
}

impl<'p> Points<'p> {
    pub fn new(plan: &'p Plan, store: &'p dyn Store) -> Self {
        let has_cases = plan.has_logic && matches!(plan.aim, Aim::Optimum | Aim::AnyPoint);
        Self {
            plan,
            store,
            incumbents: Incumbents::default(),
            has_improved: false,
            finds: 0,
            local: Local::new(&plan.theory, &plan.budget),
            cases: if has_cases { Cases::new(&plan.theory) } else { None },
            minimum: None,
            latest: None,
            unproved: None,
            completed: FxHashSet::default(),
        }
    }

    pub fn work(&self) -> u64 {
        self.local.work + self.cases.as_ref().map_or(0, |cases| cases.work)
    }

    pub fn count_visit(&mut self) {
        let Some(unproved) = &mut self.unproved else { return };
        unproved.age += 1;
        if unproved.age > PATIENCE {
            self.store.add_unproved(unproved.cost, &mut self.incumbents);
            self.unproved = None;
        }
    }

    /// The cost below which a point is worth finding, if there is one to beat.
    pub fn cutoff(&self) -> Option<f64> {
        let cost = self.incumbents.cost.filter(|_| self.plan.aim == Aim::Optimum)?;
        Some(self.plan.cutoff(cost))
    }

    /// Whether a point of this cost would be worth its proof.
    pub fn improves(&self, cost: f64) -> bool {
        let worthwhile = |best: f64| best - LEAST_IMPROVEMENT * (best - self.plan.cutoff(best));
        self.incumbents.cost.is_none_or(|best| cost < worthwhile(best))
    }

    /// Shares a proved point.
    pub fn add(&mut self, point: Point) {
        let state = |incumbents: &Incumbents| (incumbents.has_point, incumbents.cost, incumbents.solutions.len());
        let before = state(&self.incumbents);
        let cutoff = self.cutoff();
        let point = point::sharpened(&self.plan.theory, point);
        self.latest = Some(point.clone());
        self.store.add_point(point, &mut self.incumbents);
        self.finds += u64::from(state(&self.incumbents) != before);
        self.has_improved |= self.cutoff() != cutoff || self.plan.aim == Aim::AnyPoint && self.incumbents.has_point;
    }

    /// Shares a ray from a proved point. Returns whether the checker has accepted it, which ends the search.
    pub fn add_ray(&mut self, point: Point, rates: Vec<(NodeId, Exact)>) -> bool {
        let is_accepted = self.store.add_ray(point, rates, &mut self.incumbents);
        self.finds += u64::from(is_accepted);
        self.has_improved |= is_accepted;
        is_accepted
    }

    /// Proves a point near `x`, and shares it. Returns whether that worked.
    pub fn prove(&mut self, x: &[f64]) -> bool {
        let Some(point) = point::prove(&mut self.local, x).or_else(|| self.with_fixed_factors(x)) else {
            return false;
        };
        self.add(point);
        true
    }

    fn with_fixed_factors(&mut self, x: &[f64]) -> Option<Point> {
        if self.plan.aim != Aim::Optimum || !self.local.is_nearly_feasible(x) {
            return None;
        }
        let (point, work) = point_with_fixed_factors(&self.plan.theory, x, &self.plan.budget);
        self.local.work += work;
        point
    }

    /// Searches locally for the best point, or for any. The integers and the cases are those nearest to `start`.
    pub fn search_from(&mut self, start: &[f64]) {
        if let Some(cases) = &mut self.cases {
            if let Some(point) = cases.point_from(start, self.plan.splits, &self.plan.budget) {
                self.add(point);
            }
        } else if self.plan.aim == Aim::Optimum {
            self.descend_from(start);
        } else if let Some(x) = self.feasible_from(start) {
            self.prove(&x);
        }
    }

    fn feasible_from(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        match self.local.feasible_near(start) {
            // A box that is to be excluded most likely has no point, so a second try is not worth its time.
            None if self.plan.splits => Some(self.local.descend(start, true)?.point),
            found => found,
        }
    }

    fn descend_from(&mut self, start: &[f64]) {
        let Some(found) = self.local.descend(start, true) else {
            return;
        };
        if self.improves(found.cost) && !self.prove(&found.point) && self.is_credible(&found) {
            let cost = found.cost;
            let unproved = self.unproved.get_or_insert(Unproved { cost, age: 0 });
            unproved.cost = unproved.cost.min(cost);
        }
        if self.minimum.as_ref().is_none_or(|minimum| found.cost < minimum.cost) {
            self.minimum = Some(found);
        }
    }

    /// Far out, a point can seem feasible because its rows' terms are huge. Its cost then means nothing.
    fn is_credible(&mut self, found: &Candidate) -> bool {
        let most = CREDIBLE * (1.0 + found.cost.abs());
        let local = &mut self.local;
        local.evaluate(&found.point) && local.limits.iter().all(|limit| local.violation(limit) <= most)
    }

    /// Looks for the best point with the integers and the cases of `x`, unless that has been done.
    pub fn complete(&mut self, x: &[f64]) {
        let theory = &self.plan.theory;
        let integers = x.iter().zip(theory.integral()).filter(|(_, is_integer)| **is_integer);
        let mut integers: Vec<_> = integers.map(|(x, _)| x.round() as i64).collect();
        let gaps = self.plan.layout(Kind::Node).into_iter().flat_map(|layout| &layout.gaps);
        integers.extend(gaps.map(|gap| i64::from(x[gap.variable] > gap.middle())));
        let cases = self.cases.as_mut().map(|cases| {
            cases.look_at(x);
            cases.fingerprint()
        });
        let is_new = self.completed.insert(FxBuildHasher.hash_one((integers, cases)));
        // Where only its cases and gaps keep a problem from being linear, the first vertex with these is the best.
        let may_be_better = is_new || self.plan.layout(Kind::Node).is_some_and(|layout| !layout.is_linear());
        if may_be_better && self.plan.has_pieces() && self.snap(x) || !is_new {
            return;
        }
        if !linear::is_linear(&theory.statement().problem) {
            self.search_from(x);
        } else {
            match linear::complete(theory, x, &self.plan.budget) {
                Completion::Point(point) => self.add(*point),
                Completion::Infeasible => {}
                Completion::Unknown => _ = self.prove(x),
            }
        }
    }

    /// Shares the point of simple fractions next to a vertex, if that is feasible and better. Returns whether it has.
    pub fn snap(&mut self, vertex: &[f64]) -> bool {
        if !self.local.evaluate(vertex) || !self.improves(self.local.cost()) {
            return false;
        }
        let Some(point) = point::snapped(&mut self.local, vertex) else {
            return false;
        };
        self.add(point);
        true
    }

    /// Looks for the best point with the cases and the fixed variables of a leaf, if those leave the problem linear.
    pub fn complete_leaf(&mut self, leaf: &Leaf) {
        if leaf.is_linear
            && let Some(point) = point::snapped(&mut self.local, &leaf.point).or_else(|| self.solve_leaf(leaf))
        {
            self.add(point);
        }
    }

    fn solve_leaf(&mut self, leaf: &Leaf) -> Option<Point> {
        let theory = &self.plan.theory;
        self.local.work += RESTATING * theory.nodes().len() as u64;
        let fixed = |(t, value): &(usize, f64)| Some((*t, Rational::from_f64(*value)?));
        let restriction = Restriction {
            cases: &leaf.cases,
            fixed: leaf.fixed.iter().map(fixed).collect::<Option<_>>()?,
            margin: Rational::from_f64(leaf.margin / 2.0),
        };
        let point = linear::complete(&restriction.of(theory)?, &leaf.point, &self.plan.budget).point()?;
        point_of_whole(theory, &point)
    }

    /// The position of the known solution that is nearest to a box, if it is in the box or by it.
    pub fn solution_near(&self, sides: &[Interval]) -> Option<usize> {
        let is_near = |point: &Point| {
            // Around a multiple root the rows are flat, and the equations that were derived for it reach further.
            let (widths, share) = if point.witness().algebra.is_some() {
                (4.0, 0.02)
            } else {
                (0.1, 1e-12)
            };
            let mut pairs = point.sides().iter().zip(sides);
            pairs.all(|(a, b)| (*a - *b).mig() <= widths * b.wid() + share * (1e-3 + a.mag()))
        };
        let distance = |point: &Point| {
            point
                .sides()
                .iter()
                .zip(sides)
                .map(|(a, b)| (*a - *b).mig())
                .sum::<f64>()
        };
        let near = self
            .incumbents
            .solutions
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, point)| is_near(point));
        let (position, _) = near.min_by(|(_, a), (_, b)| distance(a).total_cmp(&distance(b)))?;
        Some(position)
    }
}
