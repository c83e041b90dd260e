//! The steps and the reply of an audit of a solver.

use std::io::Write;

use serde_json::{Value, json};

use super::{
    Exit, Notify, Reply, Screen,
    explain::POINTER,
    solve::{rows_used, rows_used_text},
};
use crate::{
    Budget, Exact, Point, Problem, Result, Status, Verified,
    audit::{self, Audit, Claim, Options, Residuals, Verdict, Violation},
    read::Solution,
    report::{box_json, interval_json, to_digits},
};

/// A radius that is a short decimal is printed as that decimal, with this many digits.
const RADIUS_DIGITS: usize = 15;

/// A claim and its audit.
pub struct Audited {
    problem: Problem,
    claim: Claim,
    /// The verdict, and what it rests on.
    pub audit: Audit,
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Confirmed => Self::Proved,
            Verdict::Refuted => Self::Opposite,
            Verdict::Undecided => Self::Undecided,
        }
    }
}

impl Audited {
    /// Audits the claim with the solution's point, and writes the evidence to `proof`.
    pub fn run(
        problem: &Problem,
        (claim, solution): (Claim, Solution),
        options: &Options,
        budget: &Budget,
        proof: Option<&mut dyn Write>,
        notify: Notify,
    ) -> Result<Self> {
        let audit = audit::audit(problem, &claim, solution.point.as_deref(), options, budget, proof)?;
        if let Some((stated, value)) = solution.objective.zip(audit.residuals().and_then(Residuals::objective)) {
            let (stated, value) = (Exact(stated), value.enclosure().mid());
            if (stated.to_f64() - value).abs() > options.abs_gap.max(options.rel_gap * value.abs()) {
                notify(&format!(
                    "the file states the objective {stated}, but its point has about {value}"
                ));
            }
        }
        Ok(Self {
            problem: problem.clone(),
            claim,
            audit,
        })
    }

    /// The evidence, if it is that the problem has no feasible point.
    fn infeasibility(&self) -> Option<&Verified> {
        let verified = self.audit.evidence()?;
        let statement = verified.statement();
        let is_of_all_points = statement.region.is_none() && statement.cutoff.is_none();
        Some(verified).filter(|_| verified.status() == Status::Infeasible && is_of_all_points)
    }
}

impl Reply for Audited {
    fn exit(&self) -> Exit {
        self.audit.verdict().into()
    }

    fn text(&self, screen: Screen) -> String {
        let details = self
            .infeasibility()
            .map(|verified| format!("{}{POINTER}\n", rows_used_text(verified, screen)));
        self.audit.text(screen) + &details.unwrap_or_default()
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        Some((&self.problem, Vec::from_iter(self.audit.point())))
    }

    fn json(&self) -> Value {
        let Self { problem, claim, audit } = self;
        let violation = |violation: &Violation| {
            let ((kind, name), amount) = (violation.constraint.label(problem), &violation.amount);
            let exact = amount.as_point().map(|x| Exact(x.clone()));
            json!({"kind": kind, "name": name, "amount": interval_json(amount.enclosure()), "exact": exact})
        };
        let solution = |residuals: &Residuals| {
            json!({
                "within_tolerance": residuals.is_within_tolerance(),
                "objective": residuals.objective().map(|value| interval_json(value.enclosure())),
                "violations": residuals.violations().iter().map(violation).collect::<Value>(),
                "feasible_point_within": audit.nearest().map(|(_, distance)| distance),
                "no_feasible_point_within": audit.clearance(),
            })
        };
        let mut reply = json!({
            "status": audit.verdict(),
            "reason": audit.reason(),
            "claim": claim.to_string(),
            "proves": audit.evidence().map(ToString::to_string),
            "objective": audit.optimum().map(interval_json),
            "point": audit.point().map(|point| box_json(point.sides())),
            "rests_on_tolerance": audit.rests_on_tolerance(),
            "local_optimum_within": audit.local_optimum_within(),
            "radius": audit.radius().map(|radius| to_digits(radius.to_f64(), RADIUS_DIGITS)),
            "solution": audit.residuals().map(solution),
            "nodes": audit.evidence().map(|evidence| evidence.visits()),
        });
        if let Some(verified) = self.infeasibility() {
            reply["constraints"] = rows_used(verified).into();
        }
        reply
    }
}
