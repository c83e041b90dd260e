//! The step *plane*: linear bounds on a whole expression, which a later certificate names as it does a line.
//!
//! The bounds come from the rule [*composite*](super::composite) or from the rule [*cone*](super::cone).

use inari::Interval;
use serde::{Deserialize, Serialize};

use super::{Composite, Cone};
use crate::{Error, NodeId, Theory, require, work};

/// The expression `Σ c v` over nodes `v`, whose range the checker computes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Plane {
    /// The nodes and their coefficients.
    pub terms: Vec<(NodeId, f64)>,
    /// One node of which all terms are functions, or two in which all are homogeneous.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub along: Vec<NodeId>,
    /// Rising points at which to cut the interval of that one node, or of the quotient of the two.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<f64>,
    /// In place of `along`, a node that confines the terms to a cone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cone: Option<NodeId>,
}

impl Plane {
    /// Encloses the expression at the points where the nodes have these `values`.
    pub fn range(&self, theory: &Theory, values: &[Interval]) -> Result<Interval, Error> {
        let mut numbers = self.terms.iter().map(|term| &term.1).chain(&self.cuts);
        require(numbers.all(|x| x.is_finite()), "a number is not finite")?;
        require(
            values.len() == theory.nodes().len() && self.nodes().all(|t| t < values.len()),
            "no such node",
        )?;
        work::afford(50 * self.terms.len())?;
        let (nodes, weights): (Vec<_>, Vec<_>) = self.terms.iter().copied().unzip();
        let range = match self.cone {
            Some(node) => {
                require(
                    self.along.is_empty() && self.cuts.is_empty(),
                    "plane: a cone has no cuts, and lies along no node",
                )?;
                let cone = Cone::of(theory, node, values).filter(|cone| cone.nodes().eq(nodes));
                cone.ok_or_else(|| Error::rejected("plane: the terms are not those of a cone"))?
                    .range(&weights)
            }
            None => Composite::new(theory, &nodes, &self.along)
                .ok_or_else(|| Error::rejected("plane: the terms are no functions of these nodes"))?
                .range(&weights, &self.cuts, values),
        };
        work::afford(0)?;
        Ok(range)
    }

    /// All nodes that it names.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        let terms = self.terms.iter().map(|term| term.0);
        terms.chain(self.along.iter().copied()).chain(self.cone)
    }
}
