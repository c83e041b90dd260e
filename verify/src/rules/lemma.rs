//! The rule *lemma*: an inequality that is proved once for a box, and then holds in all its parts.
//!
//! **Theorem.** Where `Σ c v ≥ b` fails, `Σ c v ≤ b`. If `b` and all `c` are integers and the nodes `v` are integral,
//! then even `Σ c v ≤ b − 1`. So the inequality holds in a box once that case is refuted.
//!
//! *Proof.* Such a sum is an integer. ∎

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Certificate;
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
    /// What holds where this fails. `integral` has an entry for each node.
    pub(crate) fn opposite(&self, integral: &[bool]) -> Result<Self, Error> {
        require(self.numbers().all(f64::is_finite), "a number is not finite")?;
        require(self.terms.iter().all(|term| term.0 < integral.len()), "no such node")?;
        let step = if self.is_integral(integral) { 1.0 } else { 0.0 };
        Ok(Self {
            terms: self.terms.iter().map(|(node, c)| (*node, -c)).collect(),
            bound: step - self.bound,
        })
    }

    /// Whether both sides are integers at every feasible point.
    fn is_integral(&self, integral: &[bool]) -> bool {
        self.numbers().all(|x| x.fract() == 0.0 && x.abs() <= MAX_SPLIT)
            && self.terms.iter().all(|term| integral.get(term.0) == Some(&true))
    }

    fn numbers(&self) -> impl Iterator<Item = f64> {
        self.terms.iter().map(|term| term.1).chain([self.bound])
    }
}

/// An inequality with its proof, in short for cases that each take one certificate.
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
    /// Fails unless it is well formed. Even a box that is known to be empty keeps only a lemma that passes this.
    pub(crate) fn admit(&self, integral: &[bool]) -> Result<(), Error> {
        require(self.cases.iter().all(Certificate::is_finite), "a number is not finite")?;
        require(
            self.cases.len() == 1 + usize::from(self.split.is_some()),
            "lemma: each case needs a certificate",
        )?;
        require(
            self.split.as_ref().is_none_or(|split| split.is_integral(integral)),
            "lemma: the split is not integral",
        )
    }
}
