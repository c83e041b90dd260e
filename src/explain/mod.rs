//! Why a problem is infeasible, and the least change that mends it.
//!
//! ```
//! use exbox::{Budget, Member, explain, read};
//!
//! let text = "Variables x in [0, 1]; y in [0, 1]; Constraints x + y <= 5; x^2 >= 2; x >= 0.5; end";
//! let itemized = read::parse(text.as_bytes(), &Default::default())?.itemized()?;
//! let mut options = explain::Options::default();
//! options.kept = explain::matching(&itemized.problem, "c3")?;
//! let answer = explain::conflict(&itemized.problem, &options, &Budget::default(), &|_| {})?;
//!
//! let explanation = answer.verified.as_ref().and_then(|verified| verified.explanation()).unwrap();
//! assert_eq!(explanation.members(), [Member::Constraint(1), Member::Upper(0)]);
//! assert!(explanation.is_minimal());
//! # Ok::<(), exbox::Error>(())
//! ```

mod chain;
mod elastic;
mod guess;
mod linear;
mod pattern;
mod repair;
mod rotation;
mod shrink;
mod trial;

use std::io::Write;

pub(crate) use elastic::is_repair_of;
use exbox_verify::{
    Member, Proof,
    search::{ConflictWriter, Theory},
};
use guess::Guess;
pub use linear::{Sum, Term};
pub(crate) use pattern::array_of;
pub use pattern::matching;
pub use repair::{Change, Repair, repair};
use shrink::Shrinker;
use trial::{Infeasible, Text, Trials, Verdict};

use crate::{
    Budget, Exact, Problem, Rational, Reason, Result, Statement, Verified,
    model::every_member,
    solve::{self, Progress, Search},
};

/// Solvers let a row or a bound miss by one over this.
const INVERSE_TOLERANCE: u32 = 1_000_000;

/// The settings of [`conflict`] and [`repair`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The members that always hold. No conflict lists them, and no repair moves them.
    pub kept: Vec<Member>,
    /// For a repair, what one unit of violation of a member costs, if not 1. A later entry overrides an earlier one.
    pub weights: Vec<(Member, Rational)>,
    /// The threads of each long search, and for a repair its gaps.
    pub search: solve::Options,
    /// Whether the answer holds on to its proof. Default true.
    pub keeps_proof: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            kept: Vec::new(),
            weights: Vec::new(),
            search: solve::Options::default(),
            keeps_proof: true,
        }
    }
}

/// The end of a search for a conflict.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// That the problem is infeasible, with an [explanation](Verified::explanation), or that it has a feasible point.
    /// `None` if neither is proved.
    pub verified: Option<Verified>,
    /// Why the problem is undecided, or why the conflict is not proved minimal.
    pub reason: Option<Reason>,
    /// For a conflict of linear rows and bounds, the sum of them that is a contradiction.
    pub sum: Option<Sum>,
    /// Whether the conflict is proved to have a point once each row and bound may miss by 1e-6.
    pub is_within_tolerance: bool,
    /// The claim and the witnesses of a conflict, which go before the `text`.
    opening: Option<ConflictWriter>,
    text: Option<Text>,
}

impl Answer {
    fn undecided(reason: Reason) -> Self {
        Self {
            reason: Some(reason),
            ..Self::default()
        }
    }

    /// Writes the proof, and tells whether there is one.
    pub fn write_proof(&mut self, out: &mut dyn Write) -> Result<bool> {
        let Some(text) = &mut self.text else {
            return Ok(false);
        };
        if let Some(opening) = &self.opening {
            opening.write(out)?;
        }
        text.copy_to(out)?;
        Ok(true)
    }
}

/// Seeks a minimal set of members that cannot hold together. For a file, take the problem from
/// [`Model::itemized`](crate::read::Model::itemized).
///
/// When the budget ends, the answer has the smallest conflict so far. `progress` is called as it shrinks.
pub fn conflict(
    problem: &Problem,
    options: &Options,
    budget: &Budget,
    progress: &(dyn Fn(&Progress) + Sync),
) -> Result<Answer> {
    let trials = Trials::new(problem, options, budget);
    let mut members = every_member(&trials.all);
    members.retain(|member| trials.kept.binary_search(member).is_err());

    let (first, linear) = match linear::conflict(&trials, &members)? {
        Some((infeasible, linear)) => (infeasible, Some(linear)),
        None => match trials.decide_whole(members, progress)? {
            Verdict::Infeasible(infeasible) => (*infeasible, None),
            Verdict::Feasible(guess) => return feasible(&trials, &guess),
            Verdict::Unknown(reason) => return Ok(Answer::undecided(reason)),
        },
    };
    let (writer, first_sum) = linear.map_or((None, None), |linear| (Some(linear.writer), Some(linear.sum)));
    let first_count = first.members.len();
    let (last, writer, reason) = Shrinker::new(&trials, first, progress).run(writer)?;

    let sum = match first_sum {
        Some(_) if last.members.len() < first_count => linear::sum(&trials, &last.members)?,
        sum => sum,
    };
    let is_within_tolerance = is_within_tolerance(&trials, &last, sum.as_ref())?;
    let Infeasible { verified, text, .. } = last;
    Ok(Answer {
        verified: Some(writer.clone().conclude(verified)?),
        reason,
        sum,
        is_within_tolerance,
        opening: Some(writer),
        text,
    })
}

/// Whether the conflict is proved to vanish within a solver's tolerance. One that has a strict row always would.
fn is_within_tolerance(trials: &Trials, conflict: &Infeasible, sum: Option<&Sum>) -> Result<bool> {
    let tolerance = Rational::from((1, INVERSE_TOLERANCE));
    let mut statement = conflict.verified.statement().clone();
    let is_strict = statement.problem.rows().iter().any(|row| row.strict);
    if is_strict || sum.is_some_and(|sum| sum.least_miss() > tolerance) || trials.budget.is_spent() {
        return Ok(false);
    }
    statement.feasibility_tolerance = Some(Exact(tolerance));
    let options = trials.search_options(Some(conflict.effort()));
    Ok(Search::new(statement, None)?
        .run(&options, &trials.budget)?
        .point()
        .is_some())
}

/// The answer for a problem whose members all hold at a point. That lacks the variables which nothing reads.
fn feasible(trials: &Trials, guess: &Guess) -> Result<Answer> {
    let problem = trials.all.problem();
    let budget = &trials.budget;
    let statement = Statement::new(problem.clone());
    let theory = Theory::new(statement.clone(), Vec::new())?;
    let variables = Vec::from_iter(0..problem.variables().len());
    let point = match guess.prove(&theory, &variables, budget) {
        Some(point) => point,
        None => {
            let search = Search::new(statement.clone(), None)?;
            let answer = search.answer(&trials.search_options(None), budget)?;
            match answer.verified.point() {
                Some(point) => point.clone(),
                None => return Ok(Answer::undecided(answer.reason.unwrap_or(Reason::NoFeasiblePoint))),
            }
        }
    };
    let proof = Proof::of_point(statement, point.witness().clone())?;
    Ok(Answer {
        verified: Some(proof.verified().clone()),
        text: trials.text_of(&proof)?,
        ..Answer::default()
    })
}
