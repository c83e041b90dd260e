//! The searches that a question needs, cheapest first. They only collect proofs; the question judges them.

mod near;

use std::{
    io::{self, BufWriter, Write},
    time::{Duration, Instant},
};

use exbox_verify::{
    Coordinate, Exact, Interval, Point, Problem, Proof, Range, Rational, Statement, Status, Witness, search::Theory,
};
use tempfile::SpooledTempFile;

use super::{
    Options, Residuals, Verdict,
    finding::Finding,
    question::{Asked, Floor, Ground, Question, Window},
};
use crate::{
    Budget, Reason, Result, linear,
    report::{Room, decimal},
    solve::{self, Answer, Search},
};

/// A solver's value for an LP is taken to be printed to one part in this many.
const PRINTED: u64 = 1_000_000_000_000;
/// A search that only adds detail to a verdict stops at this many open boxes,
const BRIEF_BOXES: usize = 64;
/// or once it has taken as long as the audit before it, but at least this.
const BRIEF_TIME: Duration = Duration::from_millis(500);
/// A search that need not come to an end stops at this many open boxes.
const HOPEFUL_BOXES: usize = 2_000;
/// A proof longer than this waits in a temporary file until it is known to be the evidence.
const BYTES_IN_MEMORY: usize = 1 << 22;

pub(super) struct Inquiry<'a> {
    /// The problem as it stands.
    theory: Theory,
    question: &'a Question,
    options: &'a Options,
    budget: &'a Budget,
    keeps_text: bool,
    began: Instant,
    /// The solver's point.
    origin: Option<&'a [Rational]>,
    floors: Vec<Floor>,
    /// The latest finding that settles the question.
    settled: Option<(Verdict, Ground, Finding)>,
    /// The first search of the whole problem, if it did not.
    partial: Option<Finding>,
    /// Why the first search of the whole problem that stayed undecided did so.
    stall: Option<Reason>,
    is_unbounded: bool,
    pub best: Option<Point>,
    pub nearest: Option<(Point, f64)>,
    pub clearance: Option<f64>,
    /// A bound on the distance from the solver's point to a local optimum.
    pub local_optimum: Option<f64>,
}

fn any_point(max_open: Option<usize>) -> solve::Options {
    solve::Options {
        any_point: true,
        max_open,
        ..Default::default()
    }
}

impl<'a> Inquiry<'a> {
    pub fn new(
        problem: &Problem,
        question: &'a Question,
        options: &'a Options,
        budget: &'a Budget,
        keeps_text: bool,
    ) -> Result<Self> {
        let theory = Theory::new(Statement::new(problem.clone()), Vec::new())?;
        Ok(Self {
            theory,
            question,
            options,
            budget,
            keeps_text,
            began: Instant::now(),
            origin: None,
            floors: Vec::new(),
            settled: None,
            partial: None,
            stall: None,
            is_unbounded: false,
            best: None,
            nearest: None,
            clearance: None,
            local_optimum: None,
        })
    }

    /// The problem, with only the points of at most this cost.
    fn statement(&self, cost: Option<Rational>) -> Statement {
        let mut statement = self.theory.statement().clone();
        statement.cutoff = cost.map(|cost| Exact(self.question.signed(cost)));
        statement
    }

    fn brief(&self) -> Budget {
        self.budget.within(self.began.elapsed().max(BRIEF_TIME))
    }

    /// Notes a witness, if it shows a feasible point of the problem as it stands.
    fn add_point(&mut self, witness: &Witness) {
        let proof = self
            .budget
            .closing_meter()
            .run(|| Proof::of_point(self.statement(None), witness.clone()));
        let Ok(proof) = proof else { return };
        let Some(point) = proof.verified().point() else { return };
        if let Some(distance) = self.origin.map(|origin| distance(origin, point))
            && self.nearest.as_ref().is_none_or(|nearest| distance < nearest.1)
        {
            self.nearest = Some((point.clone(), distance));
        }
        let rank = |point: &Point| {
            self.question
                .cost(point)
                .map_or((true, None), |cost| (false, Some(cost)))
        };
        if self.best.as_ref().is_none_or(|best| rank(point) < rank(best)) {
            self.best = Some(point.clone());
        }
        if let Some((verdict, ground)) = self.question.judge(proof.verified()).filter(|_| self.settled.is_none()) {
            self.settled = Some((verdict, ground, proof.into()));
        }
    }

    fn search(&mut self, statement: Statement, options: solve::Options, budget: &Budget) -> Result<Status> {
        let mut text = BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY));
        // The text waits in a temporary file, beside at most two others.
        let free = || Some(Room::of(&tempfile::tempfile().ok()?).ok()?.free() / 3);
        let (allowed, free) = (self.options.max_proof_bytes, self.keeps_text.then(free).flatten());
        let max_proof_bytes = allowed.into_iter().chain(free).min();
        let mut search = Search::new(
            statement,
            self.keeps_text.then_some(&mut text as &mut (dyn Write + Send)),
        )?;
        if let Some(best) = &self.best {
            search = budget.closing_meter().run(|| search.with_point(best))?;
        }
        let options = solve::Options {
            threads: self.options.threads,
            max_proof_bytes,
            ..options
        };
        let Answer { verified, reason, .. } = search.answer(&options, budget)?;
        let reason = match reason {
            // The limit on open boxes is the audit's own, for a search that need not end.
            Some(Reason::SizeLimit) if options.max_open.is_some() => None,
            Some(Reason::SizeLimit) if max_proof_bytes != allowed => Some(Reason::DiskFull),
            reason => reason,
        };
        let status = verified.status();
        if let Some(point) = verified.point() {
            self.add_point(point.witness());
        }
        if verified.statement().region.is_none() {
            self.stall = self.stall.or(reason);
            self.is_unbounded |= status == Status::Unbounded;
            self.floors.push(self.question.floor(&verified));
            let judged = self.question.judge(&verified);
            let finding = Finding::new(verified, text.into_inner().map_err(io::Error::from)?);
            match judged {
                // The point has a proof of its own, without the tree that led to it.
                Some((_, Ground::SomePoint | Ground::BetterPoint)) if self.settled.is_some() => {}
                Some(_) if status == Status::Undecided && self.settled.is_some() => {}
                Some((verdict, ground)) => self.settled = Some((verdict, ground, finding)),
                None => _ = self.partial.get_or_insert(finding),
            }
        }
        Ok(status)
    }

    /// Searches until the question is settled or the budget is spent. `judged` is the solver's
    /// point, if the claim is about it.
    pub fn decide(&mut self, judged: Option<&Residuals>) -> Result<(Verdict, Ground, Option<Finding>)> {
        let (question, budget) = (self.question, self.budget);
        match &question.asked {
            _ if self.settled.is_some() => {}
            Asked::Local(_) => {}
            Asked::Infeasible | Asked::Feasible => _ = self.search(self.statement(None), any_point(None), budget)?,
            Asked::Unbounded => {
                // Any finite bound will do, so the gaps are wide.
                let max_open = Some(HOPEFUL_BOXES);
                let options = solve::Options {
                    rel_gap: 1.0,
                    abs_gap: 1.0,
                    max_open,
                    ..Default::default()
                };
                self.search(self.statement(None), options, budget)?;
            }
            Asked::Bound(window) => self.compare(window, window.floor())?,
            Asked::Optimum(window) => {
                self.compare(window, window.ceiling())?;
                self.sharpen(window, judged)?;
            }
        }
        Ok(match self.settled.take() {
            Some((verdict, ground, finding)) => (verdict, ground, Some(finding)),
            None => (Verdict::Undecided, Ground::Open, self.partial.take()),
        })
    }

    /// The settings for a proof that nothing costs less than `target`.
    fn aim_at(&self, target: f64, window: &Window) -> solve::Options {
        // A little more than the window, so that a finished proof calls itself optimal.
        let abs_gap = 2.001 * window.gap.to_f64();
        let target = Some(if self.question.maximize { -target } else { target });
        solve::Options {
            target,
            rel_gap: 0.0,
            abs_gap,
            ..Default::default()
        }
    }

    /// Seeks a point of at most the cost `cutoff`. Without one the tree proves that bound; with one
    /// it goes on to prove the window's floor, or stops at a point below that.
    fn compare(&mut self, window: &Window, cutoff: Rational) -> Result<()> {
        let options = self.aim_at(Exact(window.floor()).enclosure().sup(), window);
        self.search(self.statement(Some(cutoff)), options, self.budget)?;
        if self.settled.is_none() && !self.budget.is_spent() {
            // That search may have given up near the floor, and a point below it may still exist.
            let below = decimal(Exact(window.floor()).enclosure().inf().next_down().next_down());
            let statement = self.statement(below.or_else(|| Some(window.floor())));
            self.search(statement, any_point(Some(HOPEFUL_BOXES)), self.budget)?;
        }
        Ok(())
    }

    /// Tries briefly to say more than the verdict needs: that no point is feasible at all, or that
    /// the solver's point owes its value to the tolerance.
    fn sharpen(&mut self, window: &Window, judged: Option<&Residuals>) -> Result<()> {
        let is_matched = |best: &Point| {
            let value = best.objective().map(|x| if self.question.maximize { -x } else { x });
            value.is_some_and(|value| value.inf() <= window.cost)
        };
        match (self.settled.as_ref().map(|settled| settled.1), judged) {
            _ if self.budget.is_spent() => {}
            (Some(Ground::Bound), _) if self.best.is_none() => {
                self.search(self.statement(None), any_point(Some(BRIEF_BOXES)), &self.brief())?;
            }
            (Some(Ground::Enclosure), Some(_)) if !self.best.as_ref().is_some_and(is_matched) => {
                let mut options = self.aim_at(Exact(window.cost.clone()).enclosure().sup().next_up(), window);
                options.max_open = Some(BRIEF_BOXES);
                self.search(self.statement(Some(window.ceiling())), options, &self.brief())?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Why the question is open.
    pub fn reason(&self) -> Reason {
        match (self.stall, &self.question.asked) {
            (Some(reason @ (Reason::TimeLimit | Reason::Interrupted)), _) => reason,
            (stall, Asked::Local(_)) => stall.unwrap_or(Reason::Degenerate),
            (_, Asked::Unbounded) => Reason::UnboundedVariable,
            // A search that came to its end leaves the claim open only at the very edge of the gap.
            (stall, _) => stall.or(self.budget.reason()).unwrap_or(Reason::NoMargin),
        }
    }

    /// Whether no feasible point is as good as the given one.
    pub fn rules_out(&self, given: &Residuals) -> bool {
        let worst = given.objective().and_then(|x| {
            if self.question.maximize {
                x.lower.clone()
            } else {
                x.upper.clone()
            }
        });
        // An exact optimum would otherwise show up the last printed digit of nearly every solver's point.
        let is_exact = linear::is_linear(&self.theory.statement().problem);
        let misprint = |cost: &Rational| -> Rational { cost.clone().abs() * u8::from(is_exact) / PRINTED };
        let cost = worst
            .map(|value| self.question.signed(value))
            .map(|cost| misprint(&cost) + cost);
        let is_above = |floor: &Floor| matches!(floor, Floor::NoPoint) || cost.iter().any(|cost| floor.exceeds(cost));
        self.floors.iter().any(is_above)
    }

    /// Encloses the optimum by all the findings together.
    pub fn optimum(&self) -> Option<Interval> {
        let is_empty = self.floors.iter().any(|floor| matches!(floor, Floor::NoPoint));
        self.theory
            .statement()
            .problem
            .objective()
            .filter(|_| !is_empty && !self.is_unbounded)?;
        let least = self.floors.iter().filter_map(Floor::least).max().cloned();
        let costs = Range::new(least, self.best.as_ref().and_then(|best| self.question.cost(best))).enclosure();
        Some(if self.question.maximize { -costs } else { costs })
    }
}

/// A bound on the distance from `origin` to `point` in the maximum norm.
fn distance(origin: &[Rational], point: &Point) -> f64 {
    let coordinates = origin.iter().zip(&point.witness().coordinates).zip(point.sides());
    let apart = |((x, coordinate), side): ((&Rational, &Coordinate), &Interval)| match coordinate {
        Coordinate::Rational(y) => Exact(y.0.clone() - x).enclosure().mag(),
        _ => (*side - Exact(x.clone()).enclosure()).mag(),
    };
    coordinates.map(apart).fold(0.0, f64::max)
}
