//! The claim that a local optimum lies near the solver's point, and the remark that one does where a global claim fails.

use std::time::Duration;

use exbox_verify::{Problem, Rational, Statement, Status, search::Theory};

use super::{Options, Verdict, question::Ground};
use crate::{
    Budget, Error, Result, linear,
    optimality::{Evidence, Vicinity},
};

/// The default radius is one part in this many of the point's largest coordinate, or of 1. It is the root of the usual
/// tolerance: how far a point can stray where the cost is flat to first order.
const RADIUS_PARTS: u32 = 1_000;
/// Ahead of a search with a time limit, the remark may take one part in this many of the time.
const TIME_PARTS: u32 = 5;
/// After a search it may take this long.
const REMARK_TIME: Duration = Duration::from_secs(2);

/// The radius of the options, or else the default for this point.
pub(super) fn radius(point: &[Rational], options: &Options) -> Result<Rational> {
    match &options.radius {
        Some(radius) if *radius <= 0 => Err(Error::new("the radius must be positive")),
        Some(radius) => Ok(radius.clone()),
        None => {
            let sizes = point.iter().map(|x| x.clone().abs());
            Ok(sizes.fold(Rational::from(1), Rational::max) / RADIUS_PARTS)
        }
    }
}

/// The checker's conclusion about the vicinity of the solver's point.
pub(super) struct Decision {
    pub verdict: Verdict,
    pub ground: Ground,
    /// A bound on the distance to the local optimum.
    pub distance: Option<f64>,
    pub evidence: Evidence,
}

/// Judges the claim that a local optimum lies within `radius` of `point`.
pub(super) fn decide(theory: &Theory, point: &[Rational], radius: &Rational, budget: &Budget) -> Option<Decision> {
    let vicinity = Vicinity::new(theory, point, radius, budget);
    let evidence = vicinity.decide()?;
    let distance = vicinity.distance(&evidence.verified);
    let (verdict, ground) = match evidence.verified.status() {
        Status::LocalOptimum if distance? <= *radius => (Verdict::Confirmed, Ground::LocalOptimum),
        Status::NoLocalOptimum if vicinity.is_box_of(&evidence.verified) => (Verdict::Refuted, Ground::NoLocalOptimum),
        _ => return None,
    };
    Some(Decision {
        verdict,
        ground,
        distance,
        evidence,
    })
}

/// The search for a strict local optimum next to a point that is claimed to be globally optimal.
pub(super) struct Remark<'a> {
    problem: &'a Problem,
    point: &'a [Rational],
    radius: Rational,
    /// The distance to it, if it has been sought already.
    early: Option<Option<f64>>,
}

impl<'a> Remark<'a> {
    /// `None` for a linear problem, where a local solver is a global one. The global search may use up a time limit, so
    /// under one this looks at once.
    pub fn new(problem: &'a Problem, point: &'a [Rational], options: &Options, budget: &Budget) -> Option<Self> {
        if problem.objective().is_none() || linear::is_linear(problem) {
            return None;
        }
        let mut remark = Self {
            problem,
            point,
            radius: radius(point, options).ok()?,
            early: None,
        };
        remark.early = budget
            .remaining()
            .map(|left| remark.seek(&budget.within(left / TIME_PARTS)));
        Some(remark)
    }

    fn seek(&self, budget: &Budget) -> Option<f64> {
        let theory = Theory::new(Statement::new(self.problem.clone()), Vec::new()).ok()?;
        let vicinity = Vicinity::new(&theory, self.point, &self.radius, budget);
        vicinity.distance(&vicinity.strict_optimum()?.verified)
    }

    /// A bound on the distance to the local optimum, if one is proved.
    pub fn distance(self, budget: &Budget) -> Option<f64> {
        self.early.unwrap_or_else(|| self.seek(&budget.within(REMARK_TIME)))
    }
}
