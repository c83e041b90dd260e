//! What another program claims goes in, and a proved yes or no comes out.
//!
//! [`audit`] judges a solver's [`Claim`] and its point, and [`certificate`] a certificate in the
//! paper's terms. A verdict is always about the exact problem. The feasibility tolerance applies
//! only to the solver's point, and the gaps only to its value. [`pairs`] finds the solution files of a folder of models.
//!
//! ```
//! use exbox::{Budget, audit::{Options, Verdict, audit}, read};
//!
//! let model = read::parse(b"Variables x in [0,3]; Minimize x; Constraints x^2 >= 2; end", &Default::default())?;
//! let verdict = |claim: &str| -> exbox::Result<Verdict> {
//!     Ok(audit(&model.problem, &claim.parse()?, None, &Options::default(), &Budget::default(), None)?.verdict())
//! };
//! assert_eq!(verdict("minimum=1.41421")?, Verdict::Confirmed);
//! assert_eq!(verdict("minimum=1.4")?, Verdict::Refuted);
//! # Ok::<(), exbox::Error>(())
//! ```

mod certificate;
mod claim;
mod finding;
mod inquiry;
mod local;
mod pairs;
mod proof;
mod question;
mod restated;
mod text;
mod violation;

use std::io::Write;

pub use certificate::{CertificateAudit, certificate};
pub use claim::Claim;
use exbox_verify::{Interval, Point, Problem, Rational, Verified};
use finding::Finding;
use inquiry::Inquiry;
pub use pairs::{Pair, pairs};
pub use proof::{ProofAudit, proof};
use question::{Asked, Ground, Question};
pub use violation::{Constraint, Residuals, Violation};

use crate::{Budget, Error, Reason, Result, solve};

/// The tolerances that a claim is held to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// By how much the solver's point may miss a row, a bound or an integer, in that one's own
    /// unit. Default 1e-6, as in most solvers.
    pub feasibility_tolerance: Rational,
    /// A claimed value may be off by this share of its size, or by `abs_gap`. Default 1e-4.
    pub rel_gap: f64,
    /// In the objective's unit. Default 1e-6.
    pub abs_gap: f64,
    /// With one thread the searches are reproducible. Default 1.
    pub threads: usize,
    /// A search stops before its proof is longer than this.
    pub max_proof_bytes: Option<u64>,
    /// For [`Claim::Local`]: how far from the solver's point the optimum may lie, in the maximum norm. By default it is
    /// a thousandth of the point's largest coordinate, or 0.001 if that is more.
    pub radius: Option<Rational>,
}

impl Default for Options {
    fn default() -> Self {
        let solve::Options {
            rel_gap,
            abs_gap,
            threads,
            ..
        } = solve::Options::default();
        Self {
            feasibility_tolerance: (1, 1_000_000).into(),
            rel_gap,
            abs_gap,
            threads,
            max_proof_bytes: None,
            radius: None,
        }
    }
}

/// The answer to a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It is proved true.
    Confirmed,
    /// It is proved false.
    Refuted,
    /// Neither was proved.
    Undecided,
}

/// A verdict, and all that was proved on the way. Its [`Display`](std::fmt::Display) is the report.
#[derive(Clone, Debug)]
pub struct Audit {
    problem: Problem,
    question: Question,
    verdict: Verdict,
    ground: Ground,
    residuals: Option<Residuals>,
    /// The proved point nearest to the solver's, and a bound on its distance.
    nearest: Option<(Point, f64)>,
    /// A radius around the solver's point within which none is feasible.
    clearance: Option<f64>,
    /// A bound on the distance from the solver's point to a local optimum.
    local_optimum: Option<f64>,
    best: Option<Point>,
    optimum: Option<Interval>,
    /// Whether the claim holds the solver's point to the tolerance.
    is_about_point: bool,
    /// Whether no feasible point is as good as the solver's.
    beats_all: bool,
    /// Whether the claimed value is that at a jump of the objective, next to the solver's point.
    is_at_jump: bool,
    evidence: Option<Verified>,
    reason: Option<Reason>,
}

/// Judges `claim`, searching only as far as it needs, and writes the evidence to `proof`.
///
/// `point` is the solver's. [`Claim::Feasible`] and [`Claim::Optimal`] hold it to the feasibility
/// tolerance, and [`Claim::Local`] is about the points near it. For the other claims it only guides the search.
pub fn audit(
    problem: &Problem,
    claim: &Claim,
    point: Option<&[Rational]>,
    options: &Options,
    budget: &Budget,
    proof: Option<&mut dyn Write>,
) -> Result<Audit> {
    if options.feasibility_tolerance < 0 {
        return Err(Error::new("the feasibility tolerance must not be negative"));
    }
    if options.radius.is_some() && *claim != Claim::Local {
        return Err(Error::new(format!(
            "a radius is for the claim `local`, and the claim is `{claim}`"
        )));
    }
    let residuals = point
        .map(|point| Residuals::at(problem, point, &options.feasibility_tolerance))
        .transpose()?;
    let keeps_text = proof.is_some();
    let is_global = matches!(claim, Claim::Optimal | Claim::Minimum(_) | Claim::Maximum(_));
    let remark = point
        .filter(|_| is_global)
        .and_then(|point| local::Remark::new(problem, point, options, budget));
    let (mut audit, mut finding) = examine(problem, claim, residuals, options, budget, keeps_text)?;
    // Within the tolerance of a jump in the objective, the solver may have counted either value.
    if matches!(claim, Claim::Optimal)
        && audit.verdict == Verdict::Refuted
        && audit.ground != Ground::Residuals
        && let Some(residuals) = &audit.residuals
        && let Some(moved) = residuals.at_jump_of_objective()?
    {
        let (second, its_finding) = examine(problem, claim, Some(moved), options, budget, keeps_text)?;
        if second.verdict != Verdict::Refuted {
            let Audit {
                residuals,
                nearest,
                clearance,
                ..
            } = audit;
            audit = Audit {
                residuals,
                nearest,
                clearance,
                is_at_jump: true,
                ..second
            };
            finding = its_finding;
        }
    }
    if let Some(remark) = remark.filter(|_| audit.verdict != Verdict::Confirmed) {
        audit.local_optimum = remark.distance(budget);
    }
    audit.evidence = finding.map(|finding| finding.deliver(proof)).transpose()?;
    Ok(audit)
}

/// The audit of a measured point, and apart from it its evidence.
fn examine(
    problem: &Problem,
    claim: &Claim,
    residuals: Option<Residuals>,
    options: &Options,
    budget: &Budget,
    keeps_text: bool,
) -> Result<(Audit, Option<Finding>)> {
    let question = Question::new(problem, claim, residuals.as_ref(), options)?;
    let mut inquiry = Inquiry::new(problem, &question, options, budget, keeps_text)?;
    match (&residuals, &question.asked) {
        (Some(residuals), Asked::Local(radius)) => inquiry.look_for_optimum(residuals, radius)?,
        (Some(residuals), _) => inquiry.look_near(residuals)?,
        (None, _) => {}
    }
    let judged = residuals
        .as_ref()
        .filter(|_| matches!(claim, Claim::Feasible | Claim::Optimal));
    let (verdict, ground, finding) = match judged.filter(|point| point.is_within_tolerance() != Some(true)) {
        Some(point) if point.is_within_tolerance().is_none() => (Verdict::Undecided, Ground::Residuals, None),
        Some(point) => (Verdict::Refuted, Ground::Residuals, point.refutation().map(Into::into)),
        None => inquiry.decide(judged)?,
    };
    let reason = (verdict == Verdict::Undecided).then(|| match ground {
        Ground::Residuals => Reason::Precision,
        _ => inquiry.reason(),
    });
    let (is_about_point, beats_all) = (judged.is_some(), residuals.iter().any(|point| inquiry.rules_out(point)));
    let optimum = inquiry.optimum().filter(|_| *claim != Claim::Local);
    let Inquiry {
        nearest,
        clearance,
        local_optimum,
        best,
        ..
    } = inquiry;
    let problem = problem.clone();
    let audit = Audit {
        problem,
        question,
        verdict,
        ground,
        residuals,
        nearest,
        clearance,
        local_optimum,
        best,
        optimum,
        is_about_point,
        beats_all,
        is_at_jump: false,
        evidence: None,
        reason,
    };
    Ok((audit, finding))
}

impl Audit {
    /// The answer.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Why the verdict is undecided, if it is.
    pub fn reason(&self) -> Option<Reason> {
        self.reason
    }

    /// What the proof file proves; for an undecided claim, as far as the search came. `None` where
    /// the solver's point settles the matter in a way that no proof can state, as on the edge of a strict inequality;
    /// and for an undecided [`Claim::Local`].
    pub fn evidence(&self) -> Option<&Verified> {
        self.evidence.as_ref()
    }

    /// The solver's point, measured.
    pub fn residuals(&self) -> Option<&Residuals> {
        self.residuals.as_ref()
    }

    /// The proved feasible point nearest to the solver's, and a bound on their distance in the maximum norm.
    pub fn nearest(&self) -> Option<(&Point, f64)> {
        self.nearest.as_ref().map(|(point, distance)| (point, *distance))
    }

    /// A radius, in the maximum norm, within which no point around the solver's is feasible.
    pub fn clearance(&self) -> Option<f64> {
        self.clearance
    }

    /// A distance from the solver's point, in the maximum norm, within which a local optimum provably lies. It is sought
    /// for [`Claim::Local`], and briefly where the point of a nonlinear problem is not confirmed as the global optimum.
    pub fn local_optimum_within(&self) -> Option<f64> {
        self.local_optimum
    }

    /// The radius of [`Claim::Local`].
    pub fn radius(&self) -> Option<&Rational> {
        match &self.question.asked {
            Asked::Local(radius) => Some(radius),
            _ => None,
        }
    }

    /// The best proved feasible point.
    pub fn point(&self) -> Option<&Point> {
        self.best.as_ref()
    }

    /// Encloses the true optimum, unless there is no objective or provably no feasible point, or the claim is local.
    pub fn optimum(&self) -> Option<Interval> {
        self.optimum
    }

    /// Whether the solver's point is within the tolerance, and yet provably no feasible point is as
    /// good, or none is near it; or whether its value counts as that at a jump of the objective next to it.
    pub fn rests_on_tolerance(&self) -> bool {
        let is_within = self.residuals.as_ref().and_then(Residuals::is_within_tolerance) == Some(true);
        is_within && (self.beats_all || self.clearance.is_some() || self.is_at_jump)
    }
}
