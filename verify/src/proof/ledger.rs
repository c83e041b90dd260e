//! The account of a proof so far.
//!
//! **Invariant.** Every feasible point lies in an open box and meets its lemmas, lies in an inner box, is one of the
//! solutions, or has an objective no better than the best cutoff that a visit assumed.
//!
//! It holds at the start, when the statement's box is open. A visit replaces an open box by boxes
//! that hold all its other feasible points. A [lesson](super::lesson) that finds the trunk empty leaves no such
//! points at all. Only open boxes and the conflicts in use are stored, so the memory does not grow with the length
//! of the proof. After a [descent](super::local) the invariant speaks only of the local optima.

use inari::Interval;
use rustc_hash::FxHashMap;

use super::{
    Cell, Checked, CheckedLesson, Conflicts, Ending, Finish, Lesson, Prover, Record, Status, Verified, Visit,
    usage::Usage, visit::Checks,
};
use crate::{
    Arithmetic, Enclosure, Error, Exact, NodeId, PRECISIONS, Point, Theory, check_half_line, check_ray, cost,
    has_at_most_one_solution, require, words, work,
};

/// The most intervals in all open and inner boxes and all conflicts together: 4 GiB or more.
const MAX_STORED: usize = 1 << 28;

/// Joins checked visits and points into a [`Verified`].
#[derive(Clone, Debug)]
pub struct Ledger {
    theory: Theory,
    pub(super) open: FxHashMap<u64, Cell>,
    /// Holds each feasible point that is better than all cutoffs.
    trunk: Cell,
    /// The number of the one open box, while that is the trunk.
    trunk_id: Option<u64>,
    conflicts: Conflicts,
    pub(super) inner: Vec<Vec<Interval>>,
    solutions: Vec<Point>,
    /// The point with the best objective.
    best: Option<Point>,
    /// The hull of the cutoffs assumed.
    pub(super) cutoffs: Interval,
    /// The best `better_than` assumed.
    pub(super) better_than: Option<Exact>,
    pub(super) ray: Option<Vec<(NodeId, Exact)>>,
    /// Whether a ray holds only from `best`, which must then stay.
    pub(super) is_best_anchored: bool,
    /// A box that holds a local optimum of the problem.
    pub(super) local_optimum: Option<Vec<Interval>>,
    /// Whether a box was closed only because it holds no local optimum.
    has_descended: bool,
    pub(super) arithmetic: Arithmetic,
    pub(super) visits: u64,
    records: u64,
    /// How many more intervals may be stored.
    pub(super) room: usize,
    /// What the visits have read, up to the first feasible point.
    pub(super) usage: Usage,
}

impl Ledger {
    /// A ledger in which the statement's box is open, as box 0.
    pub fn new(theory: &Theory) -> Self {
        Self {
            theory: theory.clone(),
            open: [(0, Cell::root(theory))].into_iter().collect(),
            trunk: Cell::root(theory),
            trunk_id: Some(0),
            conflicts: Conflicts::default(),
            inner: Vec::new(),
            solutions: Vec::new(),
            best: None,
            cutoffs: Interval::EMPTY,
            better_than: None,
            ray: None,
            is_best_anchored: false,
            local_optimum: None,
            has_descended: false,
            arithmetic: Arithmetic::Interval,
            visits: 0,
            records: 0,
            room: MAX_STORED,
            usage: Usage::new(theory),
        }
    }

    /// What the proof is about.
    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    /// How many boxes are open, and how many are feasible throughout.
    pub fn boxes(&self) -> [usize; 2] {
        [self.open.len(), self.inner.len()]
    }

    /// The solutions, in the order of their records.
    pub fn solutions(&self) -> &[Point] {
        &self.solutions
    }

    /// The proved point with the best objective.
    pub fn best(&self) -> Option<&Point> {
        self.best.as_ref()
    }

    /// Whether a ray has been entered. With a point, the statement is then unbounded.
    pub fn has_ray(&self) -> bool {
        self.ray.is_some()
    }

    /// The last line of a proof that ends here with `status`.
    pub fn finish(&self, status: Status) -> Finish {
        Finish {
            status,
            records: self.records,
            open: self.open(),
        }
    }

    /// The open box with this number.
    pub fn cell(&self, id: u64) -> Result<&Cell, Error> {
        self.open
            .get(&id)
            .ok_or_else(|| Error::rejected(format!("box {id} is not open")))
    }

    /// The numbers of the open boxes, ascending.
    pub fn open(&self) -> Vec<u64> {
        let mut ids: Vec<_> = self.open.keys().copied().collect();
        ids.sort_unstable();
        ids
    }

    /// The box that a lesson is about: the statement's own, with the bounds and the lemmas of the visits up to and
    /// including the first that does not leave one box open.
    pub fn trunk(&self) -> &Cell {
        &self.trunk
    }

    /// The conflicts that have been learnt and not forgotten.
    pub fn conflicts(&self) -> &Conflicts {
        &self.conflicts
    }

    /// Confirms that steps were checked against this theory, this box and these conflicts.
    fn confirm(&self, checks: &Checks, cell: &Cell) -> Result<(), Error> {
        require(
            checks.theory.is(&self.theory) && *cell == checks.cell,
            "the visit is about another box",
        )?;
        require(
            self.conflicts.includes(&checks.recalled),
            "a recalled conflict is not known",
        )
    }

    /// Counts a record whose steps assume this cutoff.
    fn count(&mut self, cutoff: Option<f64>, arithmetic: Arithmetic) {
        if let Some(cutoff) = cutoff {
            self.cutoffs = self.cutoffs.convex_hull(Interval::point(cutoff));
        }
        self.arithmetic = self.arithmetic.max(arithmetic);
        self.records += 1;
    }

    /// Takes the room for `needed` intervals, where `freed` ones go.
    fn make_room(&mut self, needed: usize, freed: usize) -> Result<(), Error> {
        let room = (self.room + freed).checked_sub(needed);
        self.room = room.ok_or_else(|| Error::malformed(format!("the open boxes have over {MAX_STORED} sides")))?;
        Ok(())
    }

    /// Enters a visit, and hands its record back.
    pub fn enter(&mut self, checked: Checked) -> Result<Visit, Error> {
        let Checked {
            checks,
            visit,
            successors,
            solution,
        } = checked;
        self.confirm(&checks, self.cell(visit.id)?)?;
        let repeated = matches!(&successors[..], [first, second] if first.0 == second.0);
        require(
            !repeated && successors.iter().all(|new| !self.open.contains_key(&new.0)),
            "a box number is in use",
        )?;
        if let Ending::Unique(k) = visit.end {
            require(
                self.solutions
                    .get(k)
                    .is_some_and(|s| Some(s.sides()) == solution.as_deref()),
                "no such solution",
            )?;
        }
        if visit.end == Ending::Inside {
            self.inner.push(checks.cell.clone().with(&visit.bounds).into_sides());
        } else {
            self.make_room(successors.iter().map(|(_, new)| new.size()).sum(), checks.cell.size())?;
        }
        if self.trunk_id == Some(visit.id) {
            self.trunk = visit.narrowed(&checks.cell);
            self.trunk_id = if let Ending::Open(id) = visit.end {
                Some(id)
            } else {
                None
            };
        }
        self.open.remove(&visit.id);
        self.open.extend(successors);
        if let Some(value) = &visit.better_than {
            self.assume_better_than(value);
        }
        self.count(visit.cutoff, checks.arithmetic);
        self.visits += 1;
        if self.best.is_none() {
            self.usage.mark_visit(&visit, checks.culprits);
        }
        Ok(visit)
    }

    /// Enters a lesson, and hands its record back.
    pub fn enter_lesson(&mut self, checked: CheckedLesson) -> Result<Lesson, Error> {
        let CheckedLesson { checks, lesson } = checked;
        self.confirm(&checks, &self.trunk)?;
        require(
            lesson.learnt().all(|(id, _)| self.conflicts.get(id).is_none()),
            "learn: the number is in use",
        )?;
        require(
            lesson.forget.is_sorted_by(|a, b| a < b),
            "the conflicts to forget do not ascend",
        )?;
        let is_kept = |id: &u64| lesson.forget.binary_search(id).is_err();
        let kept = lesson.learnt().filter(|(id, _)| is_kept(id));
        let forgotten = lesson.forget.iter().filter_map(|id| self.conflicts.get(*id));
        self.make_room(
            kept.map(|(_, conflict)| 2 + conflict.len()).sum(),
            forgotten.map(|conflict| 2 + conflict.len()).sum(),
        )?;
        self.conflicts.follow(&lesson);
        if lesson.empty {
            self.room += std::mem::take(&mut self.open).values().map(Cell::size).sum::<usize>();
            self.trunk_id = None;
        }
        self.count(lesson.cutoff, checks.arithmetic);
        if self.best.is_none() {
            self.usage.mark_lesson(&lesson, checks.culprits);
        }
        Ok(lesson)
    }

    /// Closes an open box that is proved to hold no local optimum.
    pub(super) fn close_by_descent(&mut self, id: u64) {
        self.room += self.open.remove(&id).map_or(0, |cell| cell.size());
        self.trunk_id.take_if(|trunk| *trunk == id);
        self.has_descended = true;
        self.visits += 1;
        self.records += 1;
    }

    fn maximizes(&self) -> bool {
        self.theory
            .statement()
            .problem
            .objective()
            .is_some_and(|objective| objective.maximize)
    }

    /// Notes that a visit speaks only of the points that are strictly better than `value`.
    fn assume_better_than(&mut self, value: &Exact) {
        let is_better = |best: &Exact| if self.maximizes() { value > best } else { value < best };
        work::spend(cost(self.better_than.iter().chain([value]).map(|x| words(x)).sum()));
        if self.better_than.as_ref().is_none_or(is_better) {
            self.better_than = Some(value.clone());
        }
    }

    /// Whether `point` should replace `best`. Both are feasible, so either answer is sound.
    fn improves_on(&self, point: &Point, best: &Point) -> bool {
        let maximize = self.maximizes();
        if let Some((new, old)) = point.exact_objective().zip(best.exact_objective()) {
            return if maximize { new > old } else { new < old };
        }
        let cost = |point: &Point| point.objective().map(|x| if maximize { -x.inf() } else { x.sup() });
        // Of two that doubles cannot tell apart, the exact one may prove the optimum.
        cost(point) < cost(best) || cost(point) == cost(best) && point.exact_objective().is_some()
    }

    /// Enters a feasible point.
    pub fn enter_point(&mut self, point: Point) -> Result<Record, Error> {
        require(point.theory.is(&self.theory), "the point is about another statement")?;
        let record = Record::Point(point.witness().clone());
        self.arithmetic = self.arithmetic.max(point.arithmetic);
        self.records += 1;
        if !self.is_best_anchored && self.best.as_ref().is_none_or(|best| self.improves_on(&point, best)) {
            self.best = Some(point);
        }
        Ok(record)
    }

    /// Checks and enters a direction, by variable, in which the objective has no bound.
    pub fn enter_ray(&mut self, ray: Vec<(NodeId, Exact)>) -> Result<Record, Error> {
        let start = work::Mark::now();
        check_ray(&self.theory, &ray)?;
        self.theory.tally().add(start.elapsed());
        self.arithmetic = self.arithmetic.max(Arithmetic::Rational(PRECISIONS[0]));
        self.records += 1;
        self.ray = Some(ray.clone());
        Ok(Record::Ray(ray))
    }

    /// The same for a direction that needs to hold only from this point, which takes the place of the best one.
    pub fn enter_half_line(&mut self, point: Point, ray: Vec<(NodeId, Exact)>) -> Result<Record, Error> {
        require(point.theory.is(&self.theory), "the point is about another statement")?;
        let start = work::Mark::now();
        let arithmetic = check_half_line(&point, &ray)?;
        self.theory.tally().add(start.elapsed());
        self.count(None, arithmetic.max(point.arithmetic));
        let record = Record::HalfLine(point.witness().clone(), ray.clone());
        self.best = Some(point);
        self.is_best_anchored = true;
        self.ray = Some(ray);
        Ok(record)
    }

    /// Enters a solution of a square system, if it is the only one in its box and that box meets
    /// no earlier solution's.
    pub fn enter_solution(&mut self, point: Point) -> Result<Record, Error> {
        let start = work::Mark::now();
        work::afford(self.solutions.len() * (5 + point.sides().len()))?;
        let apart = |other: &Point| other.sides().iter().zip(point.sides()).any(|(a, b)| a.disjoint(*b));
        require(
            self.solutions.iter().all(apart),
            "the solution is not apart from an earlier one",
        )?;
        let unique = point.theory.is(&self.theory) && has_at_most_one_solution(&point, point.sides().to_vec());
        require(unique, "the solution is not proved unique in its box")?;
        self.theory.tally().add(start.elapsed());
        self.enter_point(point.clone())?;
        let record = Record::Solution(point.witness().clone());
        self.solutions.push(point);
        Ok(record)
    }

    /// What is proved, if that includes `finish`.
    pub fn verified(mut self, finish: &Finish) -> Result<Verified, Error> {
        require(
            finish.open == self.open(),
            "the boxes left open are not those stated: a step is missing",
        )?;
        require(
            finish.records == self.records,
            "the number of records is not that stated",
        )?;
        require(
            !self.has_descended || finish.status == Status::NoLocalOptimum,
            "a descent proves only that there is no local optimum",
        )?;
        if finish.status == Status::LocalOptimum {
            self.local_optimum = Some(self.locate_optimum()?);
        }
        let closed = self.open.is_empty() && self.inner.is_empty();
        let is_uncut = self.cutoffs.is_empty() && self.better_than.is_none();
        let holds = match finish.status {
            Status::Infeasible => closed && is_uncut && self.best.is_none(),
            Status::Solved => closed && is_uncut && !self.solutions.is_empty(),
            Status::Optimal => closed && self.best.as_ref().is_some_and(|best| best.objective().is_some()),
            Status::Feasible => self.best.is_some(),
            Status::Unbounded => self.best.is_some() && self.ray.is_some(),
            Status::NoLocalOptimum => closed && is_uncut && self.may_deny_optima(),
            Status::LocalOptimum | Status::Undecided => true,
        };
        require(holds, "the stated status does not follow")?;
        Ok(Verified::new(self, finish.status))
    }

    /// The one verdict that rests on no record: the caller has itself proved from these `rows` that the statement's
    /// box is empty. Only the judge of a [`PaperClaim`](crate::PaperClaim) calls this.
    #[cfg(not(exbox_no_service))]
    pub(crate) fn excluded_by_claim(theory: &Theory, rows: Vec<usize>, arithmetic: Arithmetic) -> Verified {
        let mut ledger = Self::new(theory);
        ledger.open.clear();
        ledger.arithmetic = arithmetic;
        ledger.usage.mark_rows(rows);
        Verified::new(ledger, Status::Infeasible)
    }

    /// Checks and enters one record. Returns it if it is the last.
    pub fn replay(&mut self, prover: &mut Prover, record: Record) -> Result<Option<Finish>, Error> {
        match record {
            Record::Visit(visit) => {
                let solution = if let Ending::Unique(k) = visit.end {
                    self.solutions.get(k)
                } else {
                    None
                };
                let checked = prover.replay_with(self.cell(visit.id)?, visit, solution, &self.conflicts)?;
                self.enter(checked)?;
            }
            Record::Lesson(lesson) => {
                let checked = prover.replay_lesson(&self.trunk, lesson, &self.conflicts)?;
                self.enter_lesson(checked)?;
            }
            Record::Point(witness) => _ = self.enter_point(Point::prove(&self.theory, witness)?)?,
            Record::Solution(witness) => _ = self.enter_solution(Point::prove(&self.theory, witness)?)?,
            Record::Ray(ray) => _ = self.enter_ray(ray)?,
            Record::HalfLine(witness, ray) => _ = self.enter_half_line(Point::prove(&self.theory, witness)?, ray)?,
            Record::Growth(witness, growth) => _ = self.enter_growth(Point::prove(&self.theory, witness)?, *growth)?,
            Record::Descent(descent) => _ = self.enter_descent(descent)?,
            Record::Finish(finish) => return Ok(Some(finish)),
        }
        Ok(None)
    }
}
