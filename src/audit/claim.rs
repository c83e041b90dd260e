//! What a solver says of a problem: from a word on the command line, or from its solution file.

use std::{fmt, str::FromStr};

use exbox_verify::{Exact, Problem};

use crate::{
    Error, Result,
    read::{self, Claimed, Numbers, Solution},
};

/// A statement to audit. The *gap* of a value `V` is `max(abs_gap, rel_gap · |V|)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim {
    /// No point is feasible.
    Infeasible,
    /// A feasible point exists, and the solver's point, if there is one, is within the tolerance.
    Feasible,
    /// The solver's point is within the tolerance, and its value is the optimum to within the gap.
    /// Without an objective this is [`Claim::Feasible`].
    Optimal,
    /// Some feasible point has a value of at most `V + gap`, and none has one below `V − gap`.
    Minimum(Exact),
    /// The same for a problem that maximises.
    Maximum(Exact),
    /// No feasible point beats `V` by more than the gap.
    Bound(Exact),
    /// Feasible points have values as good as one likes. To confirm this takes a point and a ray.
    Unbounded,
    /// A local optimum lies within [a radius](super::Options::radius) of the solver's point.
    Local,
}

impl Claim {
    /// What a solution file claims by its status. A point without a status is claimed feasible.
    /// Nothing is claimed of a [rough](Solution::is_rough) point.
    pub fn of_solution(solution: &Solution, problem: &Problem) -> Option<Self> {
        match (solution.status, solution.point.as_ref().filter(|_| !solution.is_rough)) {
            (Some(Claimed::Infeasible), _) => Some(Self::Infeasible),
            (Some(Claimed::Unbounded), _) => Some(Self::Unbounded),
            (Some(Claimed::Optimal), Some(_)) => Some(Self::Optimal),
            (Some(Claimed::Optimal), None) => Some(match problem.objective().zip(solution.objective.clone()) {
                Some((objective, value)) if objective.maximize => Self::Maximum(Exact(value)),
                Some((_, value)) => Self::Minimum(Exact(value)),
                None if solution.is_rough => return None,
                None => Self::Feasible,
            }),
            _ if solution.is_rough => None,
            (Some(Claimed::Feasible), _) | (_, Some(_)) => Some(Self::Feasible),
            _ => None,
        }
    }
}

impl FromStr for Claim {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (word, value) = text
            .split_once('=')
            .map_or((text, None), |(word, value)| (word, Some(value)));
        let value = value.map(|value| read::number(value.trim(), Numbers::Decimal));
        match (word.trim().to_ascii_lowercase().as_str(), value) {
            ("infeasible", None) => Ok(Self::Infeasible),
            ("feasible", None) => Ok(Self::Feasible),
            ("optimal", None) => Ok(Self::Optimal),
            ("local", None) => Ok(Self::Local),
            ("unbounded", None) => Ok(Self::Unbounded),
            ("minimum", Some(value)) => value.map(Self::Minimum),
            ("maximum", Some(value)) => value.map(Self::Maximum),
            ("bound", Some(value)) => value.map(Self::Bound),
            _ => Err(Error::new(
                "a claim is infeasible, feasible, optimal, local, unbounded, minimum=V, maximum=V or bound=V",
            )),
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Infeasible => f.write_str("infeasible"),
            Self::Feasible => f.write_str("feasible"),
            Self::Optimal => f.write_str("optimal"),
            Self::Local => f.write_str("local"),
            Self::Unbounded => f.write_str("unbounded"),
            Self::Minimum(value) => write!(f, "minimum={value}"),
            Self::Maximum(value) => write!(f, "maximum={value}"),
            Self::Bound(value) => write!(f, "bound={value}"),
        }
    }
}
