//! A certificate from another program goes in: the checker says whether its `f < 0` is true, and
//! a true one becomes a proof file.

use std::io::Write;

use exbox_verify::{Assessment, Exact, PaperClaim, Problem, Proof, Rational, Statement, Status, Verified};

use super::Verdict;
use crate::{
    Budget, Result,
    paper::{self, Scale},
    read, solve,
};

/// The judgement of a certificate `(y, z, R, S)`. Enclosures are `[lower, upper]`, and both ends may be infinite.
#[derive(Clone, Debug)]
pub struct CertificateAudit {
    assessment: Assessment,
    claim: PaperClaim,
}

/// Judges whether the certificate excludes its box by Theorem 1 of the paper.
pub fn certificate(problem: &Problem, claim: &read::Claim) -> Result<CertificateAudit> {
    let mut statement = Statement::new(problem.clone());
    (statement.region, statement.cutoff) = (Some(claim.region.clone()), claim.cutoff.clone());
    Ok(CertificateAudit {
        assessment: claim.certificate.assess(statement)?,
        claim: claim.certificate.clone(),
    })
}

impl CertificateAudit {
    /// The answer. That a certificate is refuted says nothing about its box.
    pub fn verdict(&self) -> Verdict {
        match (&self.assessment.confirmed, self.assessment.refuted) {
            (Some(_), _) => Verdict::Confirmed,
            (None, Some(_)) => Verdict::Refuted,
            (None, None) => Verdict::Undecided,
        }
    }

    /// The exclusion or the reason against it, and the enclosures of `Z` and `Y`.
    pub fn assessment(&self) -> &Assessment {
        &self.assessment
    }

    /// Encloses `f` of (15), which has no value at `y = 0` under [`Scale::Norm`].
    pub fn value(&self, scale: Scale) -> Option<[f64; 2]> {
        scale.value(&self.assessment)
    }

    /// Writes a proof of a confirmed exclusion, and returns what it proves.
    ///
    /// A proof file holds a certificate as doubles. Where that rounding uses up the margin, a search
    /// proves the box empty afresh. `None` means that what was written is no such proof.
    pub fn write_proof(&self, proof: &mut (dyn Write + Send), budget: &Budget) -> Result<Option<Verified>> {
        let Some(statement) = self.assessment.confirmed.as_ref().map(Verified::statement) else {
            return Ok(None);
        };
        let rounded = paper::Point::rounded(&self.claim, Vec::new()).certificate();
        if let Ok(short) = Proof::of_exclusion(statement.clone(), &rounded) {
            proof.write_all(short.try_text()?.as_bytes())?;
            return Ok(Some(short.verified().clone()));
        }
        let options = solve::Options {
            any_point: true,
            ..Default::default()
        };
        let verified = solve::Search::new(statement.clone(), Some(proof))?.run(&options, budget)?;
        Ok((verified.status() == Status::Infeasible).then_some(verified))
    }
}

impl paper::Point {
    /// The arguments of a claim as doubles, on the box `region`.
    pub(crate) fn rounded(claim: &PaperClaim, region: Vec<[f64; 2]>) -> Self {
        let double = |x: &Rational| Exact(x.clone()).enclosure().mid();
        let entries = |matrix: &[Vec<Rational>], listed: &[(usize, usize, Rational)]| {
            let all = matrix
                .iter()
                .enumerate()
                .flat_map(|(i, row)| row.iter().enumerate().map(move |(j, x)| (i, j, x)));
            all.chain(listed.iter().map(|(i, j, x)| (*i, *j, x)))
                .filter(|entry| *entry.2 != 0)
                .map(|(i, j, x)| (i, j, double(x)))
                .collect()
        };
        Self {
            multipliers: claim.multipliers.iter().map(double).collect(),
            centre: claim.centre.iter().map(double).collect(),
            region,
            squares: entries(&claim.factor, &claim.factor_entries),
            skew: entries(&claim.skew, &claim.skew_entries),
        }
    }
}
