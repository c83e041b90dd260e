//! The strong certificate for one box.
//!
//! The linear relaxation finds `y` and the products. While its vertex is feasible, squares are
//! added along the negative eigenvectors of the vertex's moment matrix, and the same LP is
//! solved on from that vertex. This approaches the semidefinite bound.

use std::sync::Arc;

use exbox_verify::{
    Certificate, Interval, Point, Proof, Statement,
    search::{Ending, Prover, Theory},
};

use super::Exclusion;
use crate::{
    Budget, Result,
    cases::Cases,
    certificate::{convexified, has_moved, significant},
    contract::Propagator,
    integer::{Columns, Master, Verdict},
    linear,
    local::{Candidate, Local, start_in},
    lp::Outcome,
    model::goal_of,
    point,
    relax::{Digits, Layout, Relaxation, Richness},
};

/// The rounds of cuts on the sparse relaxation, on the dense one, and on that as the last resort.
const CUT_ROUNDS: [usize; 3] = [2, 12, 60];
/// The local searches from random points, before the dear stages.
const RANDOM_STARTS: usize = 4;
/// The cuts of one LP may take this much counted work, in about nanoseconds.
const MAX_CUT_WORK: u64 = 300_000_000;
/// Narrowing goes on while it moves a face by this share of the width.
const LEAST_MOVE: f64 = 0.03;
/// The most times that the box is narrowed and the search repeated.
const MAX_NARROWINGS: usize = 12;
/// The most passes of one propagation over the nodes.
const SWEEPS: usize = 50;
/// HiGHS searches this many boxes for a point with integers.
const SEARCH_NODES: i32 = 500;

pub(super) fn strong(statement: &Statement, budget: &Budget) -> Result<Exclusion> {
    let theory = Theory::new(statement.clone(), Vec::new())?;
    let (prover, local, cases) = (Prover::new(&theory), Local::new(&theory, budget), Cases::new(&theory));
    let mut search = Search {
        prover,
        local,
        cases,
        budget,
        theory,
    };
    Ok(match search.run() {
        Some(point) => Exclusion::Feasible(Proof::of_point(statement.clone(), point.witness().clone())?),
        None if search.is_done() => Exclusion::Excluded(Proof::of_visit(
            &search.theory,
            search.prover.conclude(0, Vec::new(), Ending::Empty, None)?,
        )?),
        None => Exclusion::Undecided,
    })
}

struct Search<'a> {
    theory: Theory,
    prover: Prover,
    local: Local,
    cases: Option<Cases>,
    budget: &'a Budget,
}

impl Search<'_> {
    fn is_done(&self) -> bool {
        self.prover.knowledge().is_empty()
    }

    fn sides(&self) -> Vec<Interval> {
        self.prover.knowledge().values()[..self.theory.bounds().len()].to_vec()
    }

    /// Tries the cheap means first, and narrows the box only if no single certificate is found.
    /// Returns a feasible point if it meets one.
    fn run(&mut self) -> Option<Point> {
        let mut sparse = self.relaxation(Richness::Sparse);
        let vertex = self.cut(&mut sparse, CUT_ROUNDS[0])?;
        if let Some(point) = self
            .point_from(&start_in(&self.sides()))
            .or_else(|| self.point_from(&vertex))
        {
            return Some(point);
        }

        if let Some(point) = self.theory.has_integers().then(|| self.cut_off_fractions()).flatten() {
            return Some(point);
        }

        let mut dense = self.relaxation(Richness::Dense);
        let vertex = self.cut(&mut dense, CUT_ROUNDS[1])?;
        let (sides, mut random) = (self.sides(), fastrand::Rng::with_seed(0));
        let mut scattered = || {
            sides
                .iter()
                .zip(&vertex)
                .map(|(x, at)| at + (random.f64() - 0.5) * x.wid().min(1e3))
                .collect()
        };
        let starts: Vec<Vec<f64>> = (0..RANDOM_STARTS).map(|_| scattered()).collect();
        if let Some(point) = [&vertex]
            .into_iter()
            .chain(&starts)
            .find_map(|start| self.point_from(start))
        {
            return Some(point);
        }

        self.sum_violated_rows();

        let vertex = self.narrow(&mut sparse, CUT_ROUNDS[0])?;
        self.point_from(&vertex).or_else(|| {
            let vertex = self.narrow(&mut dense, CUT_ROUNDS[2])?;
            self.point_from(&vertex)
        })
    }

    fn relaxation(&self, richness: Richness) -> Option<Relaxation> {
        let layout = (!self.is_done() && !self.budget.is_spent()).then(|| Layout::new(&self.theory, richness))??;
        Some(Relaxation::new(&self.theory, Arc::new(layout), self.budget))
    }

    /// Propagates, cuts and tightens while the box shrinks. Returns a point to search from, or
    /// `None` once the box is excluded.
    fn narrow(&mut self, relaxation: &mut Option<Relaxation>, rounds: usize) -> Option<Vec<f64>> {
        let (mut propagator, mut vertex) = (Propagator::new(&self.theory), Vec::new());
        for _ in 0..MAX_NARROWINGS {
            let before = self.sides();
            propagator.wake_all();
            propagator.run(self.prover.knowledge_mut(), SWEEPS);
            vertex = self.cut(relaxation, rounds)?;
            if let Some(relaxation) = relaxation.as_mut().filter(|_| !self.budget.is_spent()) {
                relaxation.tighten(&mut self.prover, LEAST_MOVE, &[], |_| ());
            }
            if self.is_done()
                || !before
                    .iter()
                    .zip(self.sides())
                    .any(|(old, new)| has_moved(*old, new, LEAST_MOVE))
            {
                break;
            }
        }
        (!self.is_done()).then_some(vertex)
    }

    /// Solves and cuts. Returns the last vertex, or `None` once the box is excluded.
    fn cut(&mut self, relaxation: &mut Option<Relaxation>, rounds: usize) -> Option<Vec<f64>> {
        let Some(relaxation) = relaxation
            .as_mut()
            .filter(|_| !self.is_done() && !self.budget.is_spent())
        else {
            return (!self.is_done()).then(|| start_in(&self.sides()));
        };
        let goal = goal_of(&self.theory.statement().problem).filter(|_| self.theory.statement().cutoff.is_some());
        let last_work = relaxation.work() + MAX_CUT_WORK;
        let mut outcome = relaxation.solve(&self.prover, goal);
        for _ in 0..rounds {
            let go_on = outcome == Outcome::Optimal && relaxation.work() < last_work && !self.budget.is_spent();
            if !(go_on && (relaxation.add_squares() | relaxation.add_tangents())) {
                break;
            }
            outcome = relaxation.resolve();
        }
        if outcome == Outcome::Infeasible {
            let certificate = relaxation.certificate(&mut self.prover, Digits::All);
            _ = self.prover.exclude(certificate).is_ok() || relaxation.refute_exactly(&mut self.prover);
        }
        (!self.is_done()).then(|| relaxation.point())
    }

    /// Rounds, and adds cutting planes. If a vertex is left, searches briefly for a point with integers.
    fn cut_off_fractions(&mut self) -> Option<Point> {
        let mut propagator = Propagator::new(&self.theory);
        propagator.wake_all();
        propagator.run(self.prover.knowledge_mut(), SWEEPS);
        let layout = (!self.is_done()).then(|| Layout::new(&self.theory, Richness::Sparse))??;
        let columns = Arc::new(Columns::new(&self.theory, Arc::new(layout))?);
        let mut master = Master::new(&self.theory, columns, self.budget);
        master.enter(&[], self.prover.knowledge().values());
        let verdict = match master.approximate(true) {
            Verdict::Vertex => master.cut_off(&mut self.prover),
            verdict => verdict,
        };
        if verdict != Verdict::Vertex {
            master.refute(&mut self.prover);
            return None;
        }
        let start = master.search_for_integers(SEARCH_NODES)?;
        let exact = linear::is_linear(&self.theory.statement().problem);
        exact
            .then(|| linear::complete(&self.theory, &start, self.budget))
            .flatten()
            .or_else(|| self.point_from(&start))
    }

    fn point_from(&mut self, start: &[f64]) -> Option<Point> {
        if let Some(cases) = &mut self.cases {
            return cases.point_from(start, false, self.budget);
        }
        let near = self.local.feasible_near(start)?;
        point::prove(&mut self.local, &near)
    }

    /// For margins below the linear program's tolerance: each row alone, with the checker's exact
    /// stage, and the sum of the rows that the least infeasible point misses or touches.
    fn sum_violated_rows(&mut self) {
        let mut certificates: Vec<Certificate> = vec![Certificate::default()];
        let near = self.local.least_violation(&start_in(&self.sides()));
        if let Some(Candidate {
            point,
            multipliers: rows,
            ..
        }) = near
        {
            let mut certificate = Certificate::default();
            (certificate.nodes, certificate.centre) = (rows, point.into_iter().enumerate().collect());
            certificates.push(certificate.clone());
            // Rounding error spoils small violations, whose true ratios are often simple.
            let mut rounded = certificate.clone();
            rounded
                .nodes
                .iter_mut()
                .for_each(|term| term.1 = significant(term.1, 3));
            certificates.push(rounded);
            certificates.extend(convexified(&self.theory, self.prover.knowledge().values(), certificate));
        }
        _ = certificates
            .iter()
            .any(|certificate| self.prover.exclude(certificate).is_ok());
    }
}
