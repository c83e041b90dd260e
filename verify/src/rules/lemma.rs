//! The rule *lemma*: an inequality that is proved once for a box, and then holds in all its parts.
//!
//! **Theorem.** If a certificate excludes the points of the box at which `Σ c v ≤ b`, then `Σ c v ≥ b`
//! at every feasible one. The same holds if one certificate excludes those with `Σ π v ≥ k` and
//! another those with `Σ π v ≤ k − 1`, where `k` and all `π` are integers and the nodes `v` are integral.
//!
//! *Proof.* `Σ π v` is an integer, so each feasible point falls under one of the two cases. ∎

use std::sync::Arc;

use inari::Interval;
use serde::{Deserialize, Serialize};

use super::{Certificate, Form, Premises};
use crate::{Error, NodeId, object, require};

/// Up to this size, an integer less one is a double.
const MAX_SPLIT: f64 = (1_u64 << 52) as f64;

/// `Σ c v ≥ bound`, over nodes `v`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Inequality {
    /// The nodes and their coefficients.
    pub terms: Vec<(NodeId, f64)>,
    /// The least value of the sum.
    pub bound: f64,
}

impl Inequality {
    /// That the sum is at most `bound − step`.
    fn opposite(&self, step: f64) -> Arc<Self> {
        Arc::new(Self {
            terms: self.terms.iter().map(|(node, c)| (*node, -c)).collect(),
            bound: step - self.bound,
        })
    }

    fn numbers(&self) -> impl Iterator<Item = f64> {
        self.terms.iter().map(|term| term.1).chain([self.bound])
    }
}

/// An inequality with its proof.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Lemma {
    /// What holds at every feasible point of the box.
    #[serde(deserialize_with = "object::shared")]
    pub claim: Arc<Inequality>,
    /// What holds in the first case, and fails by at least 1 in the second.
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        deserialize_with = "object::optional"
    )]
    pub split: Option<Inequality>,
    /// A certificate for each case. After the lemmas so far, it may name the opposite of the claim and then
    /// its side of the split.
    #[serde(deserialize_with = "object::list")]
    pub cases: Vec<Certificate>,
}

impl Lemma {
    /// What each case assumes. Even a box that is known to be empty keeps only a lemma that passes this.
    pub(crate) fn assumptions(&self, integral: &[bool]) -> Result<Vec<Vec<Arc<Inequality>>>, Error> {
        require(self.claim.numbers().all(f64::is_finite), "a number is not finite")?;
        require(
            self.claim.terms.iter().all(|term| term.0 < integral.len()),
            "no such node",
        )?;
        require(self.cases.iter().all(Certificate::is_finite), "a number is not finite")?;
        require(
            self.cases.len() == 1 + usize::from(self.split.is_some()),
            "lemma: each case needs a certificate",
        )?;
        let denied = self.claim.opposite(0.0);
        let Some(split) = &self.split else {
            return Ok(vec![vec![denied]]);
        };
        let is_whole = split.numbers().all(|x| x.fract() == 0.0 && x.abs() <= MAX_SPLIT);
        let is_integral = split.terms.iter().all(|term| integral.get(term.0) == Some(&true));
        require(is_whole && is_integral, "lemma: the split is not integral")?;
        Ok(vec![
            vec![denied.clone(), Arc::new(split.clone())],
            vec![denied, split.opposite(1.0)],
        ])
    }

    /// Succeeds only if the claim holds at every feasible point that the premises speak of.
    pub(crate) fn follows(&self, premises: Premises<Interval>, form: &mut Form<Interval>) -> Result<(), Error> {
        for (certificate, assumed) in self.cases.iter().zip(self.assumptions(premises.theory.integral())?) {
            let case = Premises {
                assumed: &assumed,
                ..premises
            };
            case.sum(certificate, form)?;
            require(form.is_negative(), "lemma: a certificate is not negative")?;
        }
        Ok(())
    }
}
