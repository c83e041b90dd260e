//! The one type that says "proved".

use std::fmt;

use inari::Interval;
use rug::Rational;
use serde::{Deserialize, Serialize};

use super::local::write_local;
use crate::{Arithmetic, Error, Exact, Explanation, Ledger, Member, NodeId, Point, Problem, Statement, require, span};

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
    /// A local optimum of the problem lies in the box [`Verified::local_optimum`].
    LocalOptimum,
    /// No local optimum of the problem lies in the statement's box.
    NoLocalOptimum,
}

impl Status {
    /// Whether it is about local optima, and so says nothing of the optimum or of the boxes that are left.
    pub fn is_local(self) -> bool {
        matches!(self, Self::LocalOptimum | Self::NoLocalOptimum)
    }
}

/// Proved facts about a statement. Only the rules of this crate can make one.
#[derive(Clone, Debug)]
pub struct Verified {
    ledger: Ledger,
    status: Status,
    /// The ledger's statement under other names; or the whole problem, if the ledger is about a conflict or a local optimum.
    restated: Option<Box<Statement>>,
    explanation: Option<Box<Explanation>>,
}

impl Verified {
    /// For the ledger, once it has seen that `status` follows.
    pub(super) fn new(ledger: Ledger, status: Status) -> Self {
        // A local optimum is one of the whole problem, in whatever box it was sought.
        let whole = || Box::new(Statement::new(ledger.theory().statement().problem.clone()));
        let restated = (status == Status::LocalOptimum).then(whole);
        Self {
            ledger,
            status,
            restated,
            explanation: None,
        }
    }

    /// For an [`Explainer`](crate::Explainer), once it has seen that these facts make its conflict infeasible.
    pub(super) fn explained(mut self, explanation: Explanation, of_witnesses: Arithmetic) -> Self {
        self.ledger.arithmetic = self.ledger.arithmetic.max(of_witnesses);
        self.restated = Some(Box::new(Statement::new(explanation.all().problem().clone())));
        self.explanation = Some(Box::new(explanation));
        self
    }

    /// What the facts are about.
    pub fn statement(&self) -> &Statement {
        self.restated.as_deref().unwrap_or(self.ledger.theory().statement())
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

    /// The same facts under the names of `problem`, if they are about that problem. A proof's own
    /// names are not checked by anything, and may be another variable's.
    pub fn about(self, problem: &Problem) -> Result<Self, Error> {
        require(
            self.statement().problem.is_same_as(problem),
            "it is about a different problem",
        )
        .map_err(|error| error.on_line(1))?;
        let renamed = Statement {
            problem: problem.clone(),
            ..self.statement().clone()
        };
        let explanation = self.explanation.map(|explanation| explanation.about(problem));
        let explanation = explanation.transpose().map_err(|error| error.on_line(1))?;
        Ok(Self {
            restated: Some(Box::new(renamed)),
            explanation: explanation.map(Box::new),
            ..self
        })
    }

    /// The same facts, unless they are of a conflict that does not keep all of `lasting`.
    ///
    /// A reader may state the other members in a way that is right only where those hold.
    pub fn keeping(self, lasting: &[Member]) -> Result<Self, Error> {
        if let Some(explanation) = self.explanation() {
            let is_kept = |member| explanation.kept().binary_search(member).is_ok();
            require(
                lasting.iter().all(is_kept),
                "its conflict does not keep all that always holds in the problem",
            )
            .map_err(|error| error.on_line(1))?;
        }
        Ok(self)
    }

    /// For the proof of a conflict: the members that make the statement infeasible.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explanation.as_deref()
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
        self.ledger.solutions()
    }

    /// How many boxes the proof visits.
    pub fn visits(&self) -> u64 {
        self.ledger.visits
    }

    /// A feasible point; the best one if there is an objective.
    pub fn point(&self) -> Option<&Point> {
        self.ledger.best()
    }

    /// A box that holds a local optimum of the problem, if that is the conclusion.
    pub fn local_optimum(&self) -> Option<&[Interval]> {
        let sides = self.ledger.local_optimum.as_deref();
        sides.filter(|_| self.status == Status::LocalOptimum)
    }

    /// The boxes about which nothing is proved.
    pub fn undecided(&self) -> Vec<&[Interval]> {
        self.ledger
            .open()
            .iter()
            .map(|id| self.ledger.open[id].sides())
            .collect()
    }

    /// Boxes in which every point within the statement's bounds is feasible.
    pub fn inner(&self) -> &[Vec<Interval>] {
        &self.ledger.inner
    }

    /// For an unbounded statement, a direction from [`Self::point`] in which the objective improves
    /// without end. It lists the variables that move, with their rates.
    pub fn ray(&self) -> Option<&[(NodeId, Exact)]> {
        self.ledger.ray.as_deref().filter(|_| self.status == Status::Unbounded)
    }

    /// Whether that direction is proved only from [`Self::point`], and not from every feasible point.
    pub fn is_ray_anchored(&self) -> bool {
        self.ray().is_some() && self.ledger.is_best_anchored
    }

    /// For an infeasible statement: rows that are infeasible by themselves, given the bounds and
    /// the domains of all expressions. The set need not be minimal.
    pub fn rows_used(&self) -> Vec<usize> {
        match &self.explanation {
            Some(explanation) => explanation.part().rows.clone(),
            None => self.ledger.usage.rows(self.ledger.theory()),
        }
    }

    /// Encloses the infimum of the objective, or its supremum when maximising. The worse end is
    /// infinite while no feasible point is known. `None` without an objective, and if the
    /// statement is infeasible or unbounded, or the conclusion is about local optima.
    pub fn objective(&self) -> Option<Interval> {
        if matches!(self.status, Status::Infeasible | Status::Unbounded) || self.status.is_local() {
            return None;
        }
        let ledger = &self.ledger;
        let objective = ledger.theory().statement().problem.objective()?;
        // By the ledger's invariant, a feasible point is no better than a cutoff, or lies in an open box.
        let mut possible = ledger.cutoffs;
        if let Some(value) = &ledger.better_than {
            possible = value.enclosure().convex_hull(possible);
        }
        for cell in ledger.open.values() {
            possible = possible.convex_hull(cell.get(objective.node));
        }
        possible = self.sharpened(possible);
        // The optimum is at least as good as the best point.
        let mut reached = Interval::ENTIRE;
        if let Some(value) = ledger.best().and_then(Point::objective) {
            reached = value;
            possible = value.convex_hull(possible);
        }
        Some(if objective.maximize {
            span(reached.inf(), possible.sup())
        } else {
            span(possible.inf(), reached.sup())
        })
    }

    /// Takes bounds that the objective is no better than to the next integers, if it is integral.
    fn sharpened(&self, bounds: Interval) -> Interval {
        let theory = self.ledger.theory();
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
        if self.status != Status::Optimal {
            return None;
        }
        let ledger = &self.ledger;
        let value = ledger.best()?.exact_objective()?;
        let maximize = ledger.theory().statement().problem.objective()?.maximize;
        let is_no_better = |cutoff: &Rational| if maximize { cutoff <= value } else { cutoff >= value };
        let cutoffs = self.sharpened(ledger.cutoffs);
        let rounded = Rational::from_f64(if maximize { cutoffs.sup() } else { cutoffs.inf() });
        let is_unbeaten =
            ledger.better_than.as_deref().is_none_or(is_no_better) && rounded.as_ref().is_none_or(is_no_better);
        is_unbeaten.then_some(value)
    }
}

/// An enclosure in decimals, rounded outward.
pub(super) fn spoken(x: Interval) -> String {
    // inari has a word for the whole line, and gives a lower end of 0 a sign.
    if x.is_entire() {
        return "[-inf,inf]".into();
    }
    format!("{x:.12e}").replace("-0.000000000000e+00", "0.000000000000e+00")
}

/// The conclusion as a sentence, with every restriction and tolerance of the statement.
impl fmt::Display for Verified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let statement = self.statement();
        let found = self.solutions().len();
        match self.status {
            Status::Infeasible => write!(f, "no point is feasible")?,
            Status::Solved if found == 1 => write!(f, "there is exactly 1 solution")?,
            Status::Solved => write!(f, "there are exactly {found} solutions")?,
            Status::Optimal | Status::Feasible => write!(f, "a feasible point exists")?,
            Status::Unbounded => write!(f, "a feasible point exists, and the objective has no bound")?,
            Status::LocalOptimum | Status::NoLocalOptimum => write_local(f, &statement.problem, self.local_optimum())?,
            Status::Undecided => match self.ledger.open.len() {
                0 => write!(f, "no box is left")?,
                1 => write!(f, "1 box is undecided")?,
                left => write!(f, "{left} boxes are undecided")?,
            },
        }
        if let Some(explanation) = &self.explanation {
            write!(f, ", since {explanation}")?;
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
