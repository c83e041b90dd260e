//! The account of a proof so far.
//!
//! **Invariant.** Every feasible point lies in an open box and meets its lemmas, lies in an inner box, is one of the
//! solutions, or has an objective no better than the best cutoff that a visit assumed.
//!
//! It holds at the start, when the statement's box is open. A visit replaces an open box by boxes
//! that hold all its other feasible points. Only open boxes are stored, so the memory does not
//! grow with the length of the proof.

use inari::Interval;
use rustc_hash::FxHashMap;

use super::{Cell, Checked, Ending, Finish, Prover, Record, Status, Step, Verified, Visit};
use crate::{
    Arithmetic, Enclosure, Error, Exact, NodeId, PRECISIONS, Point, Theory, check_ray, cost, has_at_most_one_solution,
    require, words, work,
};

/// The most intervals in all open and inner boxes together: 4 GiB or more.
const MAX_STORED: usize = 1 << 28;

/// Joins checked visits and points into a [`Verified`].
#[derive(Clone, Debug)]
pub struct Ledger {
    pub(crate) theory: Theory,
    pub(crate) open: FxHashMap<u64, Cell>,
    pub(crate) inner: Vec<Vec<Interval>>,
    pub(crate) solutions: Vec<Point>,
    /// The point with the best objective.
    pub(crate) best: Option<Point>,
    /// The hull of the cutoffs assumed.
    pub(super) cutoffs: Interval,
    /// The best `better_than` assumed.
    pub(super) better_than: Option<Exact>,
    pub(crate) ray: Option<Vec<(NodeId, Exact)>>,
    pub(crate) arithmetic: Arithmetic,
    pub(crate) visits: u64,
    pub(crate) records: u64,
    /// How many more intervals may be stored.
    pub(super) room: usize,
    /// For each node, whether a step has read its interval; then the same for each row's range.
    pub(crate) used: [Vec<bool>; 2],
    /// Whether any visit rests on the evaluation of nodes, which an exact sum alone does not.
    pub(crate) has_evaluated: bool,
}

impl Ledger {
    /// A ledger in which the statement's box is open, as box 0.
    pub fn new(theory: &Theory) -> Self {
        Self {
            theory: theory.clone(),
            open: [(0, Cell::root(theory))].into_iter().collect(),
            inner: Vec::new(),
            solutions: Vec::new(),
            best: None,
            cutoffs: Interval::EMPTY,
            better_than: None,
            ray: None,
            has_evaluated: false,
            arithmetic: Arithmetic::Interval,
            visits: 0,
            records: 0,
            room: MAX_STORED,
            used: [vec![false; theory.nodes().len()], vec![false; theory.rows().len()]],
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

    /// Enters a visit, and hands its record back.
    pub fn enter(&mut self, checked: Checked) -> Result<Visit, Error> {
        let Checked {
            theory,
            cell,
            visit,
            successors,
            solution,
            culprit,
            arithmetic,
        } = checked;
        require(
            theory.is(&self.theory) && *self.cell(visit.id)? == cell,
            "the visit is about another box",
        )?;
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
            self.inner.push(cell.with(&visit.bounds).sides);
        } else {
            let room = (self.room + cell.size()).checked_sub(successors.iter().map(|new| new.1.size()).sum());
            self.room = room.ok_or_else(|| Error::malformed(format!("the open boxes have over {MAX_STORED} sides")))?;
        }
        self.open.remove(&visit.id);
        self.open.extend(successors);
        self.cutoffs = visit
            .cutoff
            .map_or(self.cutoffs, |c| self.cutoffs.convex_hull(Interval::point(c)));
        if let Some(value) = &visit.better_than {
            let is_better = |best: &Exact| if self.maximizes() { value > best } else { value < best };
            work::spend(cost(self.better_than.iter().chain([value]).map(|x| words(x)).sum()));
            if self.better_than.as_ref().is_none_or(is_better) {
                self.better_than = Some(value.clone());
            }
        }
        self.arithmetic = self.arithmetic.max(arithmetic);
        self.visits += 1;
        self.records += 1;
        if self.best.is_none() {
            self.mark_used(&visit, culprit);
        }
        Ok(visit)
    }

    fn maximizes(&self) -> bool {
        self.theory
            .statement()
            .problem
            .objective()
            .is_some_and(|objective| objective.maximize)
    }

    fn mark_used(&mut self, visit: &Visit, culprit: Option<NodeId>) {
        let is_exact = matches!(visit.steps[..], [Step::Exact(_)]);
        let culprit = culprit.filter(|_| !is_exact);
        self.has_evaluated |= !is_exact;
        let [nodes, rows] = &mut self.used;
        let mut mark = |node: NodeId| nodes.get_mut(node).into_iter().for_each(|used| *used = true);
        let mut mark_row = |k: usize| rows.get_mut(k).into_iter().for_each(|used| *used = true);
        let split = if let Ending::Split(node, ..) | Ending::Either(node, ..) = visit.end {
            Some(node)
        } else {
            None
        };
        culprit
            .into_iter()
            .chain(split)
            .chain(visit.bounds.iter().map(|bound| bound.0.node()))
            .for_each(&mut mark);
        for step in &visit.steps {
            let certificates = match step {
                Step::Narrow(certificate, _) | Step::Exclude(certificate) => std::slice::from_ref(&**certificate),
                Step::Lemma(lemma) => &lemma.cases,
                _ => &[],
            };
            for certificate in certificates {
                certificate.named_nodes().for_each(&mut mark);
                certificate.rows.iter().for_each(|term| mark_row(term.0));
            }
            match step {
                Step::Propagate(nodes) | Step::Taylor(nodes) => nodes.iter().copied().for_each(&mut mark),
                Step::Cases(node, _, slices) => slices.iter().flatten().chain([node]).copied().for_each(&mut mark),
                Step::Line(line) => mark(line.node),
                Step::Narrow(_, bounds) => bounds.iter().for_each(|bound| mark(bound.0.node())),
                Step::Exclude(_) => {}
                Step::Algebra(_) => (0..self.theory.rows().len()).for_each(&mut mark_row),
                Step::Lemma(lemma) => {
                    lemma
                        .split
                        .iter()
                        .chain([&*lemma.claim])
                        .flat_map(|sum| &sum.terms)
                        .for_each(|term| mark(term.0));
                }
                Step::Exact(combination) => combination.rows.iter().for_each(|term| mark_row(term.0)),
            }
        }
    }

    /// Enters a feasible point.
    pub fn enter_point(&mut self, point: Point) -> Result<Record, Error> {
        require(point.theory.is(&self.theory), "the point is about another statement")?;
        let maximize = self.maximizes();
        let cost = |point: &Point| point.objective().map(|x| if maximize { -x.inf() } else { x.sup() });
        let is_better = |best: &Point| match point.exact_objective().zip(best.exact_objective()) {
            Some((new, old)) => maximize && new > old || !maximize && new < old,
            // Of two that doubles cannot tell apart, the exact one may prove the optimum.
            None => cost(&point) < cost(best) || cost(&point) == cost(best) && point.exact_objective().is_some(),
        };
        let record = Record::Point(point.witness().clone());
        self.arithmetic = self.arithmetic.max(point.arithmetic);
        self.records += 1;
        if self.best.as_ref().is_none_or(is_better) {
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
    pub fn verified(self, finish: &Finish) -> Result<Verified, Error> {
        require(
            finish.open == self.open(),
            "the boxes left open are not those stated: a step is missing",
        )?;
        require(
            finish.records == self.records,
            "the number of records is not that stated",
        )?;
        let closed = self.open.is_empty() && self.inner.is_empty();
        let is_uncut = self.cutoffs.is_empty() && self.better_than.is_none();
        let holds = match finish.status {
            Status::Infeasible => closed && is_uncut && self.best.is_none(),
            Status::Solved => closed && is_uncut && !self.solutions.is_empty(),
            Status::Optimal => closed && self.best.as_ref().is_some_and(|best| best.objective().is_some()),
            Status::Feasible => self.best.is_some(),
            Status::Unbounded => self.best.is_some() && self.ray.is_some(),
            Status::Undecided => true,
        };
        require(holds, "the stated status does not follow")?;
        Ok(Verified {
            ledger: self,
            status: finish.status,
            renamed: None,
        })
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
                let checked = prover.replay(self.cell(visit.id)?, visit, solution)?;
                self.enter(checked)?;
            }
            Record::Point(witness) => _ = self.enter_point(Point::prove(&self.theory, witness)?)?,
            Record::Solution(witness) => _ = self.enter_solution(Point::prove(&self.theory, witness)?)?,
            Record::Ray(ray) => _ = self.enter_ray(ray)?,
            Record::Finish(finish) => return Ok(Some(finish)),
        }
        Ok(None)
    }
}
