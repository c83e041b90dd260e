//! The steps of `explain`: a request goes in, and a conflict, a repair or a point comes out.

mod conflict;
mod listing;
mod repair;
mod selector;

use std::io::Write;

use exbox_verify::Member;
use selector::Finder;
pub use selector::Selector;
use serde_json::{Value, json};

use super::{Exit, ModelFile, Reply, Screen};
use crate::{
    Budget, Error, Point, Problem, Rational, Reason, Result, Statement, Verified,
    explain::{self, Answer, Options, Repair},
    model::{every_member, variable_of},
    read::{Itemized, Model},
    report::{box_json, table},
    solve::{self, Progress, Search},
};

/// The sentence that points from another command's "infeasible" to this one.
pub(crate) const POINTER: &str =
    "`exbox explain` names a minimal conflict, and with --repair the least change that mends it.";

/// A problem, and what to find out about it.
pub struct ExplainRequest<'a> {
    /// The problem.
    pub model: &'a Model,
    /// What always holds.
    pub keep: &'a [Selector],
    /// Whether all bounds and integrality conditions always hold.
    pub keep_bounds: bool,
    /// Whether the least change is sought, and not a conflict.
    pub repair: bool,
    /// Members, and what one unit of violation of each costs in a repair.
    pub weights: &'a [(Selector, Rational)],
    /// See [`solve::Options::rel_gap`].
    pub rel_gap: f64,
    /// See [`solve::Options::abs_gap`].
    pub abs_gap: f64,
    /// How many threads a long search has.
    pub threads: usize,
    /// See [`solve::Options::max_proof_bytes`].
    pub max_proof_bytes: Option<u64>,
}

/// What `explain` writes while it runs.
pub struct ExplainIo<'a> {
    /// Takes the proof, if [there is one](Explained::has_proof).
    pub proof: Option<&'a mut (dyn Write + Send)>,
    /// Called now and then during the search.
    pub on_progress: &'a (dyn Fn(&Progress) + Sync),
    /// Called as soon as the search has ended.
    pub on_search_end: &'a dyn Fn(),
}

enum Finding {
    Conflict(Box<Answer>),
    /// With the problem that it is of.
    Repair(Box<Repair>, Problem),
    Feasible(Box<Verified>),
    Undecided(Reason),
}

/// The reply of `explain`.
pub struct Explained {
    finding: Finding,
    is_repair: bool,
    /// Whether a proof has been written.
    pub has_proof: bool,
}

impl ExplainRequest<'_> {
    fn options(&self, itemized: &Itemized, keeps_proof: bool) -> Result<Options> {
        let problem = &itemized.problem;
        if !self.repair && !self.weights.is_empty() {
            return Err(Error::new("weights are for a repair"));
        }
        let mut options = Options {
            kept: itemized.kept.clone(),
            keeps_proof,
            ..Options::default()
        };
        if self.keep_bounds {
            let members = every_member(&crate::Members::of(problem));
            options
                .kept
                .extend(members.into_iter().filter(|member| variable_of(*member).is_some()));
        }
        let finder = Finder::new(problem);
        for selector in self.keep {
            options.kept.extend(finder.members(selector)?);
        }
        for (selector, weight) in self.weights {
            let weighted = |member: Member| (member, weight.clone());
            options
                .weights
                .extend(finder.members(selector)?.into_iter().map(weighted));
        }
        options.search = solve::Options {
            rel_gap: self.rel_gap,
            abs_gap: self.abs_gap,
            threads: self.threads,
            max_proof_bytes: self.max_proof_bytes,
            ..solve::Options::default()
        };
        Ok(options)
    }

    /// A point of the problem in its usual reading, which is `known` if that fits it. `effort` limits the counted work.
    fn feasible(
        &self,
        known: Option<&Point>,
        effort: Option<u64>,
        budget: &Budget,
        proof: Option<&mut (dyn Write + Send)>,
    ) -> Result<Finding> {
        let proof = proof.map(|proof| proof as &mut (dyn Write + Send));
        let mut search = Search::new(Statement::new(self.model.problem.clone()), proof)?;
        if let Some(point) = known {
            search = search.with_point(point)?;
        }
        let options = solve::Options {
            any_point: true,
            max_work: effort,
            threads: self.threads,
            ..solve::Options::default()
        };
        let answer = search.answer(&options, budget)?;
        Ok(match answer.verified.point() {
            Some(_) => Finding::Feasible(answer.verified.into()),
            None => Finding::Undecided(answer.reason.unwrap_or(Reason::NoFeasiblePoint)),
        })
    }

    /// The repair, unless it leaves open whether any is needed, and the problem then turns out to have a point.
    fn after_repair(&self, repair: Repair, problem: Problem, budget: &Budget) -> Result<Finding> {
        /// The counted work of the look for that point.
        const EFFORT: u64 = 2_000_000_000;
        let needs_none = repair.changes.as_ref().is_some_and(Vec::is_empty);
        if repair.least().is_some_and(|least| least.inf() == 0.0) {
            let finding = self.feasible(None, (!needs_none).then_some(EFFORT), budget, None)?;
            if needs_none || matches!(finding, Finding::Feasible(_)) {
                return Ok(finding);
            }
        }
        Ok(Finding::Repair(repair.into(), problem))
    }
}

/// Explains or repairs the request's problem, as far as the budget allows.
pub fn explain(request: &ExplainRequest, budget: &Budget, io: ExplainIo) -> Result<Explained> {
    let itemized = request.model.itemized()?;
    let mut has_proof = io.proof.is_some();
    let options = request.options(&itemized, has_proof)?;
    let finding = if request.repair {
        let repair = explain::repair(&itemized.problem, &options, budget, io.proof, io.on_progress)?;
        let finding = request.after_repair(repair, itemized.problem, budget)?;
        (io.on_search_end)();
        finding
    } else {
        let mut answer = explain::conflict(&itemized.problem, &options, budget, io.on_progress)?;
        let finding = match &answer.verified {
            None => Finding::Undecided(answer.reason.unwrap_or(Reason::TimeLimit)),
            Some(verified) if verified.point().is_some() => {
                request.feasible(verified.point(), None, budget, io.proof)?
            }
            Some(_) => {
                (io.on_search_end)();
                io.proof.map(|proof| answer.write_proof(proof)).transpose()?;
                Finding::Conflict(answer.into())
            }
        };
        (io.on_search_end)();
        has_proof &= !matches!(finding, Finding::Undecided(_));
        finding
    };
    Ok(Explained {
        finding,
        is_repair: request.repair,
        has_proof,
    })
}

impl Explained {
    /// The conflict with all that is kept, or the repaired problem, as a model of its own.
    fn model(&self) -> Result<Option<Problem>> {
        match &self.finding {
            Finding::Conflict(answer) => Ok(conflict::explanation(answer).map(|found| found.part().problem.clone())),
            Finding::Repair(repair, problem) if repair.changes.is_some() => repair.applied_to(problem).map(Some),
            _ => Ok(None),
        }
    }

    /// Writes that model if there is one, and returns notices for the user.
    pub fn write_model(&self, file: ModelFile) -> Result<Vec<String>> {
        let Some(problem) = self.model()? else {
            let path = file.path().display();
            return Ok(vec![format!("{path} is not written: there is no conflict or repair")]);
        };
        file.write(&problem)
    }
}

impl Reply for Explained {
    fn exit(&self) -> Exit {
        match &self.finding {
            Finding::Conflict(_) => Exit::Proved,
            Finding::Repair(repair, _) => repair::exit(repair),
            Finding::Feasible(_) => Exit::Opposite,
            Finding::Undecided(_) => Exit::Undecided,
        }
    }

    fn json(&self) -> Value {
        match &self.finding {
            Finding::Conflict(answer) => conflict::json(answer),
            Finding::Repair(repair, problem) => repair::json(repair, problem),
            Finding::Feasible(verified) => {
                let point = verified.point().map(|point| box_json(point.sides()));
                let mut reply = json!({"status": "feasible", "proves": "a feasible point exists", "point": point});
                if self.is_repair {
                    reply["objective"] = json!([0.0, 0.0]);
                    reply["changes"] = json!([]);
                }
                reply
            }
            Finding::Undecided(reason) => json!({"status": "undecided", "reason": reason}),
        }
    }

    fn text(&self, screen: Screen) -> String {
        match &self.finding {
            Finding::Conflict(answer) => conflict::text(answer, screen),
            Finding::Repair(repair, problem) => repair::text(repair, problem, screen),
            Finding::Feasible(verified) => {
                let points = Vec::from_iter(verified.point());
                let table = table::points(verified.statement().problem.variables(), &points, "point", screen);
                let task = if self.is_repair { "repair" } else { "explain" };
                format!("Feasible: there is nothing to {task}.\n\nThis point is proved feasible:\n{table}")
            }
            Finding::Undecided(reason) => {
                format!(
                    "Undecided: neither a point nor infeasibility was proved.\n{}",
                    reason.advice()
                )
            }
        }
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        match &self.finding {
            Finding::Feasible(verified) => Some((&verified.statement().problem, Vec::from_iter(verified.point()))),
            _ => None,
        }
    }
}
