//! The searches next to the solver's point: for a feasible point, for a proof that there is none, and for a local optimum.

use exbox_verify::{Coordinate, Exact, Range, Rational, Statement, Status, Witness, search::Theory};

use super::{BRIEF_BOXES, Inquiry, any_point, distance};
use crate::{
    Reason, Result,
    audit::{Residuals, finding::Finding, local, question::Asked},
    cases::{Cases, point_with_fixed_factors},
    linear::{self, Evidence, Wanted},
    local::Local,
    point,
    report::decimal,
};

/// A point is near the solver's within this share of its largest coordinate, or of 1. It is the
/// root of the usual tolerance: how far a point can stray where two constraints touch.
const NEAR: f64 = 1e-3;
/// A point of a large LP is first sought within this share, which is about what printing a point loses.
const VERY_NEAR: f64 = 1e-9;

impl<'a> Inquiry<'a> {
    /// Settles whether a local optimum lies within `radius` of the solver's point, if that can be proved.
    pub fn look_for_optimum(&mut self, given: &'a Residuals, radius: &Rational) -> Result<()> {
        let Some(decision) = local::decide(&self.theory, &given.point, radius, self.budget) else {
            self.stall = self.budget.reason();
            return self.look_near(given);
        };
        let most = self.options.max_proof_bytes.filter(|_| self.keeps_text);
        if most.is_some_and(|most| decision.evidence.text.len() as u64 > most) {
            self.stall = Some(Reason::SizeLimit);
            return self.look_near(given);
        }
        self.local_optimum = decision.distance;
        self.best = decision.evidence.verified.point().cloned();
        self.nearest = self.best.clone().map(|best| {
            let distance = distance(&given.point, &best);
            (best, distance)
        });
        self.settled = Some((
            decision.verdict,
            decision.ground,
            Finding::of_evidence(decision.evidence)?,
        ));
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
}
