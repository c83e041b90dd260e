//! One of exbox's own certificate files goes in with a problem, and the checker's verdict on it comes out.

use exbox_verify::{ErrorKind, Problem, Status, Verified, check_with};

use super::Verdict;
use crate::{Budget, Result, paper::Terms};

/// The judgement of a proof file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofAudit {
    /// What the file proves, under the names of the problem given.
    pub verified: Option<Verified>,
    /// Why it proves nothing about that problem. With neither, the budget ran out.
    pub refuted: Option<String>,
    /// The paper's `Z`, `Y` and `f`, if the file is one certificate in the paper's terms.
    pub terms: Option<Terms>,
}

impl ProofAudit {
    /// The checker's answer. A valid file that leaves boxes open is undecided.
    pub fn verdict(&self) -> Verdict {
        match (&self.verified, &self.refuted) {
            (Some(verified), _) if verified.status() != Status::Undecided => Verdict::Confirmed,
            (None, Some(_)) => Verdict::Refuted,
            _ => Verdict::Undecided,
        }
    }
}

/// Checks the text of a proof file against `problem`.
pub fn proof(problem: &Problem, text: &str, budget: &Budget) -> Result<ProofAudit> {
    let checked = check_with(text.as_bytes(), &budget.meter_of(1.0)).and_then(|verified| verified.about(problem));
    let (verified, refuted) = match checked {
        Ok(verified) => (Some(verified), None),
        Err(error) if error.kind == ErrorKind::Rejected => (None, Some(error.to_string())),
        Err(_) if budget.is_spent() => {
            return Ok(ProofAudit {
                verified: None,
                refuted: None,
                terms: None,
            });
        }
        Err(error) => return Err(error.into()),
    };
    // The terms of an invalid file tell why it fails, unless they are about another problem.
    let terms = budget
        .meter_of(1.0)
        .run(|| Terms::of_text(text))
        .filter(|terms| terms.is_about(problem));
    Ok(ProofAudit {
        verified,
        refuted,
        terms,
    })
}
