//! The claims that together make up a proof's conclusion.

use std::fmt;

use exbox_verify::{Exact, Range, Rational, Status, Verified};

use crate::report::printed;

/// As in `formal/theories/Statement.v`.
#[derive(Clone, Debug)]
pub enum Claim {
    Infeasible,
    Feasible,
    NoneBetterThan(Rational),
    OneAsGoodAs(Rational),
    Unbounded,
}

/// The bounds of the optimum as the reply spells them: the one that no point beats, and the one that a point reaches.
fn objective_bounds(verified: &Verified) -> [Option<Rational>; 2] {
    let Some((value, objective)) = verified.objective().zip(verified.statement().problem.objective()) else {
        return [None, None];
    };
    let Range { lower, upper } = printed(value);
    let [best, worst] = if objective.maximize {
        [upper, lower]
    } else {
        [lower, upper]
    };
    let reached = verified.point().and_then(|point| point.exact_objective().cloned());
    [verified.exact_optimum().cloned().or(best), reached.or(worst)]
}

impl Claim {
    /// The claims of a conclusion, or the part of it that none can state.
    pub fn all_of(verified: &Verified) -> Result<Vec<Self>, &'static str> {
        let [unbeaten, reached] = objective_bounds(verified);
        let point = verified
            .point()
            .map(|_| reached.map_or(Self::Feasible, Self::OneAsGoodAs));
        let claims = Vec::from_iter(point.into_iter().chain(unbeaten.map(Self::NoneBetterThan)));
        match verified.status() {
            Status::Infeasible => Ok(vec![Self::Infeasible]),
            Status::Unbounded if verified.is_ray_anchored() => Err("half-line"),
            Status::Unbounded => Ok(vec![Self::Unbounded]),
            Status::LocalOptimum | Status::NoLocalOptimum => Err("local optimality"),
            Status::Feasible | Status::Optimal => Ok(claims),
            _ if !verified.solutions().is_empty() => Err("unique"),
            _ if claims.is_empty() || verified.objective().is_none() => Err("undecided boxes"),
            _ => Ok(claims),
        }
    }

    /// Whether this is what the kernel's `sentence` says.
    pub fn is_stated_by(&self, sentence: &str) -> bool {
        let ends_with = |z: &Rational| {
            let last = sentence.rsplit(' ').next().unwrap_or_default();
            last.parse()
                .or_else(|_| last.parse().map(|decimal: Exact| decimal.0))
                .is_ok_and(|x: Rational| x == *z)
        };
        match self {
            Self::Infeasible => sentence == "no point is feasible",
            Self::Feasible => sentence == "a feasible point exists",
            Self::NoneBetterThan(z) => sentence.starts_with("no feasible point has an objective ") && ends_with(z),
            Self::OneAsGoodAs(z) => sentence.starts_with("a feasible point has an objective ") && ends_with(z),
            Self::Unbounded => sentence == "a feasible point exists, and the objective has no bound",
        }
    }
}

/// Its line among the steps.
impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Infeasible => write!(f, "claim infeasible"),
            Self::Feasible => write!(f, "claim feasible"),
            Self::NoneBetterThan(z) => write!(f, "claim none-better-than {z}"),
            Self::OneAsGoodAs(z) => write!(f, "claim one-as-good-as {z}"),
            Self::Unbounded => write!(f, "claim unbounded"),
        }
    }
}
