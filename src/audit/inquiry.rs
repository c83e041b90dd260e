//! The searches that a question needs, cheapest first. They only collect proofs; the question judges them.

use std::{
    io::{self, BufWriter, Seek, Write},
    time::{Duration, Instant},
};

use exbox_verify::{
    Coordinate, Exact, Interval, Point, Problem, Proof, Range, Rational, Statement, Status, Verified, Witness,
    search::Theory,
};
use tempfile::SpooledTempFile;

use super::{
    Options, Residuals, Verdict, local,
    question::{Asked, Floor, Ground, Question, Window},
};
use crate::{
    Budget, Reason, Result,
    cases::{Cases, point_with_fixed_factors},
    linear::{self, Evidence, Wanted},
    local::Local,
    optimality::Evidence as LocalEvidence,
    point,
    report::{Room, decimal},
    solve::{self, Answer, Search},
};

/// A point is near the solver's within this share of its largest coordinate, or of 1. It is the
/// root of the usual tolerance: how far a point can stray where two constraints touch.
const NEAR: f64 = 1e-3;
/// A point of a large LP is first sought within this share, which is about what printing a point loses.
const VERY_NEAR: f64 = 1e-9;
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

/// What one proof shows, and its text.
pub(super) struct Finding {
    verified: Verified,
    text: Text,
}

enum Text {
    Short(Box<Proof>),
    /// Empty if no one asked for it.
    Long(SpooledTempFile),
    Bytes(Vec<u8>),
}

impl From<Proof> for Finding {
    fn from(proof: Proof) -> Self {
        Self {
            verified: proof.verified().clone(),
            text: Text::Short(Box::new(proof)),
        }
    }
}

impl Finding {
    pub fn deliver(self, proof: Option<&mut dyn Write>) -> Result<Verified> {
        match (self.text, proof) {
            (_, None) => {}
            (Text::Short(short), Some(proof)) => proof.write_all(short.try_text()?.as_bytes())?,
            (Text::Bytes(bytes), Some(proof)) => proof.write_all(&bytes)?,
            (Text::Long(mut long), Some(proof)) => _ = long.rewind().and_then(|()| io::copy(&mut long, proof))?,
        }
        Ok(self.verified)
    }
}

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
            let finding = Finding {
                verified,
                text: Text::Long(text.into_inner().map_err(io::Error::from)?),
            };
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

    /// Settles whether a local optimum lies within `radius` of the solver's point, if that can be proved.
    pub fn look_for_optimum(&mut self, given: &'a Residuals, radius: &Rational) -> Result<()> {
        let Some(decision) = local::decide(&self.theory, &given.point, radius, self.budget) else {
            self.stall = self.budget.reason();
            return self.look_near(given);
        };
        let LocalEvidence { verified, text } = decision.evidence;
        let most = self.options.max_proof_bytes.filter(|_| self.keeps_text);
        if most.is_some_and(|most| text.len() as u64 > most) {
            self.stall = Some(Reason::SizeLimit);
            return self.look_near(given);
        }
        self.local_optimum = decision.distance;
        self.best = verified.point().cloned();
        self.nearest = self.best.clone().map(|best| {
            let distance = distance(&given.point, &best);
            (best, distance)
        });
        let text = Text::Bytes(text);
        self.settled = Some((decision.verdict, decision.ground, Finding { verified, text }));
        match self.best {
            Some(_) => {
                self.add_as_it_is(given);
                Ok(())
            }
            None => self.look_near(given),
        }
    }

    /// Notes the solver's own point, if it is feasible exactly.
    fn add_as_it_is(&mut self, given: &'a Residuals) {
        self.origin = Some(&given.point);
        let exact = |x: &Rational| Coordinate::Rational(Exact(x.clone()));
        let mut witness = Witness::default();
        witness.coordinates = given.point.iter().map(exact).collect();
        self.add_point(&witness);
    }

    /// Seeks a feasible point near the solver's, or a proof that there is none.
    pub fn look_near(&mut self, given: &'a Residuals) -> Result<()> {
        self.add_as_it_is(given);

        let start: Vec<f64> = given.point.iter().map(|x| Exact(x.clone()).enclosure().mid()).collect();
        let size = start.iter().fold(1.0, |size, x| x.abs().max(size));
        let rounded = |share: f64| format!("{:.0e}", share * size).parse().unwrap_or(share);
        let problem = &self.theory.statement().problem;
        if linear::is_large_lp(problem) && !problem.variables().iter().any(|variable| variable.integer) {
            self.repair_exactly(given, rounded(VERY_NEAR))?;
        } else if let Some(cases) = Cases::new(&self.theory) {
            self.repair_by_cases(cases, &start);
        } else {
            self.repair_locally(&start);
        }

        let radius = rounded(NEAR);
        let is_lonely = self.nearest.as_ref().is_none_or(|nearest| nearest.1 > radius);
        if let Some(exact) = decimal(radius).filter(|_| is_lonely && !self.budget.is_spent()) {
            let status = self.search(self.around(given, &exact), any_point(Some(BRIEF_BOXES)), &self.brief())?;
            self.clearance = (status == Status::Infeasible).then_some(radius);
        }
        Ok(())
    }

    /// The problem within this distance of the solver's point.
    fn around(&self, given: &Residuals, radius: &Rational) -> Statement {
        let mut around = self.statement(None);
        around.region = Some(
            given
                .point
                .iter()
                .map(|x| Range::point(x.clone()).widened(radius))
                .collect(),
        );
        around
    }

    /// Seeks a vertex of an LP within `radius` of the solver's point.
    fn repair_exactly(&mut self, given: &Residuals, radius: f64) -> Result<()> {
        let Some(radius) = decimal(radius).filter(|_| self.nearest.is_none()) else {
            return Ok(());
        };
        let (theory, budget) = (Theory::new(self.around(given, &radius), Vec::new())?, self.brief());
        if let Some(Evidence::Feasible(point)) = budget.meter().run(|| linear::decide(&theory, Wanted::Point, &budget))
        {
            self.add_point(point.witness());
        }
        Ok(())
    }

    /// Seeks a feasible point near `start`, and a local minimum if the claim is about the objective.
    fn repair_locally(&mut self, start: &[f64]) {
        if self.theory.has_integers() && linear::is_linear(&self.theory.statement().problem) {
            let completed = self
                .budget
                .meter()
                .run(|| linear::complete(&self.theory, start, self.budget).point());
            if let Some(point) = completed {
                self.add_point(point.witness());
            }
        }
        let mut local = Local::new(&self.theory, self.budget);
        if self.nearest.is_none() {
            let repair = || {
                point::prove(&mut local, start)
                    .or_else(|| point_with_fixed_factors(&self.theory, start, self.budget).0)
                    .or_else(|| local.feasible_near(start).and_then(|x| point::prove(&mut local, &x)))
            };
            let repaired = self.budget.meter().run(repair);
            if let Some(point) = repaired {
                self.add_point(point.witness());
            }
        }
        if matches!(self.question.asked, Asked::Optimum(_) | Asked::Bound(_)) {
            let polish = || {
                local
                    .descend(start, true)
                    .and_then(|minimum| point::prove(&mut local, &minimum.point))
            };
            let polished = self.budget.meter().run(polish);
            if let Some(point) = polished {
                self.add_point(point.witness());
            }
        }
    }

    /// The same with logical constraints, of which the cases at `start` are kept.
    fn repair_by_cases(&mut self, mut cases: Cases, start: &[f64]) {
        let is_about_value = matches!(self.question.asked, Asked::Optimum(_) | Asked::Bound(_));
        for optimises in [self.nearest.is_none().then_some(false), is_about_value.then_some(true)]
            .into_iter()
            .flatten()
        {
            let point = self
                .budget
                .meter()
                .run(|| cases.point_from(start, optimises, self.budget));
            if let Some(point) = point {
                self.add_point(point.witness());
            }
        }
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
