//! A claim becomes exact thresholds, and a [`Verified`] is held against them. Every verdict that
//! rests on a global search is made in [`Question::judge`].
//!
//! A *cost* is the objective's value, negated when maximising, so that lower is always better.

use exbox_verify::{Point, Problem, Rational, Status, Verified};

use super::{Claim, Options, Residuals, Verdict, local};
use crate::{Error, Result, report::decimal};

/// What is asked, with a claimed value as a cost.
#[derive(Clone, Debug)]
pub(super) enum Asked {
    Infeasible,
    Feasible,
    Unbounded,
    Optimum(Window),
    Bound(Window),
    /// With the radius.
    Local(Rational),
}

/// A claimed cost and its gap.
#[derive(Clone, Debug)]
pub(super) struct Window {
    pub cost: Rational,
    pub gap: Rational,
}

impl Window {
    /// No feasible point may cost less.
    pub fn floor(&self) -> Rational {
        self.cost.clone() - &self.gap
    }

    /// For an optimum, some feasible point must cost at most this.
    pub fn ceiling(&self) -> Rational {
        self.cost.clone() + &self.gap
    }
}

/// The kind of fact that settles a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ground {
    /// How far the solver's point misses the constraints.
    Residuals,
    NoPoint,
    SomePoint,
    BetterPoint,
    /// A bound on all feasible points.
    Bound,
    /// A bound and a point.
    Enclosure,
    /// A point and a ray.
    Ray,
    /// A local optimum within the radius.
    LocalOptimum,
    /// That there is none.
    NoLocalOptimum,
    /// Nothing does.
    Open,
}

/// What is proved of the costs of all feasible points.
#[derive(Clone, Debug)]
pub(super) enum Floor {
    Unknown,
    AtLeast(Rational),
    Above(Rational),
    NoPoint,
}

impl Floor {
    /// Whether every feasible point costs more than `cost`.
    pub fn exceeds(&self, cost: &Rational) -> bool {
        match self {
            Self::Unknown => false,
            Self::AtLeast(least) => least > cost,
            Self::Above(least) => least >= cost,
            Self::NoPoint => true,
        }
    }

    /// Whether no feasible point costs less than `cost`.
    fn reaches(&self, cost: &Rational) -> bool {
        self.exceeds(cost) || self.least() == Some(cost)
    }

    pub fn least(&self) -> Option<&Rational> {
        if let Self::AtLeast(least) | Self::Above(least) = self {
            Some(least)
        } else {
            None
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Question {
    pub asked: Asked,
    pub maximize: bool,
}

impl Question {
    pub fn new(problem: &Problem, claim: &Claim, point: Option<&Residuals>, options: &Options) -> Result<Self> {
        let [Some(relative), Some(absolute)] =
            [options.rel_gap, options.abs_gap].map(|gap| decimal(gap).filter(|gap| *gap >= 0))
        else {
            return Err(Error::new("a gap must be finite and not negative"));
        };
        let maximize = problem.objective().is_some_and(|objective| objective.maximize);
        let window = |value: &Rational| Window {
            cost: if maximize { -value.clone() } else { value.clone() },
            gap: (value.clone().abs() * &relative).max(absolute.clone()),
        };
        let asked = match claim {
            Claim::Infeasible => Asked::Infeasible,
            Claim::Feasible => Asked::Feasible,
            Claim::Optimal if problem.objective().is_none() => Asked::Feasible,
            _ if problem.objective().is_none() => {
                return Err(Error::new(format!(
                    "the claim `{claim}` needs an objective, and the problem has none"
                )));
            }
            Claim::Optimal => {
                let missing = || Error::new("the claim `optimal` needs a point; or claim minimum=V or maximum=V");
                let point = point.ok_or_else(missing)?;
                match point.value() {
                    Some(value) => Asked::Optimum(window(&value)),
                    None if point.is_within_tolerance() != Some(true) => Asked::Feasible,
                    None => {
                        return Err(Error::new(
                            "the objective at the solver's point is too large for a double",
                        ));
                    }
                }
            }
            Claim::Local => {
                let point = point.ok_or_else(|| Error::new("the claim `local` needs a point"))?;
                Asked::Local(local::radius(&point.point, options)?)
            }
            Claim::Minimum(_) if maximize => return Err(Error::new("the problem maximises: claim maximum=V")),
            Claim::Maximum(_) if !maximize => return Err(Error::new("the problem minimises: claim minimum=V")),
            Claim::Minimum(value) | Claim::Maximum(value) => Asked::Optimum(window(value)),
            Claim::Bound(value) => Asked::Bound(window(value)),
            Claim::Unbounded => Asked::Unbounded,
        };
        Ok(Self { asked, maximize })
    }

    /// Turns a value into a cost, and back.
    pub fn signed(&self, x: Rational) -> Rational {
        if self.maximize { -x } else { x }
    }

    /// The point costs at most this.
    pub fn cost(&self, point: &Point) -> Option<Rational> {
        let rounded = || {
            point
                .objective()
                .and_then(|x| Rational::from_f64(if self.maximize { -x.inf() } else { x.sup() }))
        };
        point
            .exact_objective()
            .map(|value| self.signed(value.clone()))
            .or_else(rounded)
    }

    /// What `verified` shows of the whole problem, whatever cutoff its statement has.
    pub fn floor(&self, verified: &Verified) -> Floor {
        let cutoff = verified
            .statement()
            .cutoff
            .as_ref()
            .map(|cutoff| self.signed(cutoff.0.clone()));
        if verified.status() == Status::Infeasible {
            return cutoff.map_or(Floor::NoPoint, Floor::Above);
        }
        let least = verified
            .objective()
            .map(|x| if self.maximize { -x.sup() } else { x.inf() });
        let exact = verified.exact_optimum().map(|value| self.signed(value.clone()));
        match (exact.or_else(|| least.and_then(Rational::from_f64)), cutoff) {
            (Some(least), Some(cutoff)) if least > cutoff => Floor::Above(cutoff),
            (Some(least), _) => Floor::AtLeast(least),
            (None, _) => Floor::Unknown,
        }
    }

    /// The verdict that follows from `verified` alone.
    pub fn judge(&self, verified: &Verified) -> Option<(Verdict, Ground)> {
        use Verdict::{Confirmed, Refuted};

        let statement = verified.statement();
        let is_altered = statement.equality_tolerance.is_some() || statement.feasibility_tolerance.is_some();
        if is_altered || statement.region.is_some() {
            return None;
        }
        let (floor, point) = (self.floor(verified), verified.point());
        let cost = point.and_then(|point| self.cost(point));
        match (&self.asked, &floor) {
            // Only the checker's own conclusions about local optima settle that claim.
            (Asked::Local(_), _) => None,
            (Asked::Infeasible | Asked::Bound(_), Floor::NoPoint) => Some((Confirmed, Ground::NoPoint)),
            (_, Floor::NoPoint) => Some((Refuted, Ground::NoPoint)),
            (Asked::Infeasible, _) => point.map(|_| (Refuted, Ground::SomePoint)),
            (Asked::Feasible, _) => point.map(|_| (Confirmed, Ground::SomePoint)),
            (Asked::Unbounded, _) if verified.status() == Status::Unbounded => Some((Confirmed, Ground::Ray)),
            (Asked::Unbounded, _) => floor.least().map(|_| (Refuted, Ground::Bound)),
            (Asked::Optimum(window) | Asked::Bound(window), _)
                if cost.as_ref().is_some_and(|c| *c < window.floor()) =>
            {
                Some((Refuted, Ground::BetterPoint))
            }
            (Asked::Bound(window), _) => floor.reaches(&window.floor()).then_some((Confirmed, Ground::Bound)),
            (Asked::Optimum(window), _) if floor.exceeds(&window.ceiling()) => Some((Refuted, Ground::Bound)),
            (Asked::Optimum(window), _) => {
                let is_reached = cost.is_some_and(|cost| cost <= window.ceiling());
                (is_reached && floor.reaches(&window.floor())).then_some((Confirmed, Ground::Enclosure))
            }
        }
    }
}
