//! The one type that says "proved".

use std::fmt;

use inari::Interval;
use rug::Rational;
use serde::{Deserialize, Serialize};

use crate::{Arithmetic, Error, Exact, Ledger, Point, Statement, span};

/// A longer optimum is not spelled out in a sentence.
const MAX_SPOKEN_BITS: u32 = 160;

/// The kind of conclusion of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// No point is feasible.
    Infeasible,
    /// The feasible points are exactly the solutions, one in each of their boxes.
    Solved,
    /// A feasible point exists, no box is left, and the optimum lies in the objective's enclosure.
    Optimal,
    /// A feasible point exists.
    Feasible,
    /// Only the parts of [`Verified`] are proved: its points, its bounds, and which boxes are left.
    Undecided,
    /// Feasible points have objective values that are better than any given number.
    Unbounded,
}

/// Proved facts about a statement. Only the rules of this crate can make one.
#[derive(Clone, Debug)]
pub struct Verified {
    pub(crate) ledger: Ledger,
    pub(crate) status: Status,
    /// The ledger's statement under other names.
    pub(crate) renamed: Option<Box<Statement>>,
}

impl Verified {
    /// What the facts are about.
    pub fn statement(&self) -> &Statement {
        self.renamed.as_deref().unwrap_or(self.ledger.theory.statement())
    }

    /// The same facts, if their statement [is the whole problem](Statement::is_whole).
    pub fn whole(self) -> Result<Self, Error> {
        if self.statement().is_whole() {
            return Ok(self);
        }
        let conditions = self.statement().conditions().join(", ");
        Err(Error::rejected(format!(
            "it is not about the whole problem, but holds only {conditions}"
        ))
        .on_line(1))
    }

    /// The conclusion.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The dearest arithmetic that any step needed.
    pub fn arithmetic(&self) -> Arithmetic {
        self.ledger.arithmetic
    }

    /// Distinct solutions of a square system, each the only one in its box.
    pub fn solutions(&self) -> &[Point] {
        &self.ledger.solutions
    }

    /// Encloses the infimum of the objective, or its supremum when maximising. The worse end is
    /// infinite while no feasible point is known. `None` without an objective, and if the
    /// statement is infeasible or unbounded.
    pub fn objective(&self) -> Option<Interval> {
        let Ledger {
            theory,
            open,
            cutoffs,
            better_than,
            best,
            ..
        } = &self.ledger;
        let has_value = !matches!(self.status, Status::Infeasible | Status::Unbounded);
        let objective = theory.statement().problem.objective().filter(|_| has_value)?;
        let cutoffs = better_than
            .as_ref()
            .map_or(*cutoffs, |value| value.enclosure().convex_hull(*cutoffs));
        let reached = best.as_ref().and_then(Point::objective);
        let possible = open
            .values()
            .fold(cutoffs, |hull, cell| hull.convex_hull(cell.get(objective.node)));
        let possible = self.sharpened(possible);
        let possible = reached.map_or(possible, |x| x.convex_hull(possible));
        let reached = reached.unwrap_or(Interval::ENTIRE);
        Some(if objective.maximize {
            span(reached.inf(), possible.sup())
        } else {
            span(possible.inf(), reached.sup())
        })
    }

    /// Takes bounds that the objective is no better than to the next integers, if it is integral.
    fn sharpened(&self, bounds: Interval) -> Interval {
        let theory = &self.ledger.theory;
        match theory
            .statement()
            .problem
            .objective()
            .filter(|objective| theory.integral()[objective.node])
        {
            Some(objective) if objective.maximize => bounds.floor(),
            Some(_) => bounds.ceil(),
            None => bounds,
        }
    }

    /// The optimum itself, if the best point attains a value that no point is proved to beat.
    pub fn exact_optimum(&self) -> Option<&Rational> {
        let Ledger {
            theory,
            cutoffs,
            better_than,
            best,
            ..
        } = &self.ledger;
        let value = best
            .as_ref()?
            .exact_objective()
            .filter(|_| self.status == Status::Optimal)?;
        let maximize = theory.statement().problem.objective()?.maximize;
        let is_no_better = |cutoff: &Rational| if maximize { cutoff <= value } else { cutoff >= value };
        let cutoffs = self.sharpened(*cutoffs);
        let rounded = Rational::from_f64(if maximize { cutoffs.sup() } else { cutoffs.inf() });
        better_than
            .as_deref()
            .into_iter()
            .chain(&rounded)
            .all(is_no_better)
            .then_some(value)
    }
}

/// An enclosure in decimals, rounded outward.
fn spoken(x: Interval) -> String {
    // inari has a word for the whole line, and gives a lower end of 0 a sign.
    if x.is_entire() {
        return "[-inf,inf]".into();
    }
    format!("{x:.12e}").replace("-0.000000000000e+00", "0.000000000000e+00")
}

/// The conclusion as a sentence, with every restriction and tolerance of the statement.
impl fmt::Display for Verified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (statement, found) = (self.statement(), self.solutions().len());
        match self.status {
            Status::Infeasible => write!(f, "no point is feasible")?,
            Status::Solved if found == 1 => write!(f, "there is exactly 1 solution")?,
            Status::Solved => write!(f, "there are exactly {found} solutions")?,
            Status::Optimal | Status::Feasible => write!(f, "a feasible point exists")?,
            Status::Unbounded => write!(f, "a feasible point exists, and the objective has no bound")?,
            Status::Undecided => match self.ledger.open.len() {
                0 => write!(f, "no box is left")?,
                1 => write!(f, "1 box is undecided")?,
                left => write!(f, "{left} boxes are undecided")?,
            },
        }
        if self.status == Status::Undecided && found > 0 {
            write!(
                f,
                "; {found} {} proved",
                if found == 1 { "solution is" } else { "solutions are" }
            )?;
        }
        if let Some((value, objective)) = self.objective().zip(statement.problem.objective()) {
            let optimum = if objective.maximize { "supremum" } else { "infimum" };
            write!(f, "; the {optimum} lies in {}", spoken(value))?;
            match self.exact_optimum() {
                Some(x) if x.numer().significant_bits() + x.denom().significant_bits() <= MAX_SPOKEN_BITS => {
                    write!(f, " and is exactly {}", Exact(x.clone()))?
                }
                Some(_) => write!(f, " and is known exactly")?,
                None => {}
            }
        }
        statement
            .conditions()
            .iter()
            .try_for_each(|condition| write!(f, ", {condition}"))
    }
}
