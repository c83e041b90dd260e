//! The step *plane*: linear bounds on a whole expression, which a later certificate names as it does a line.
//!
//! The bounds come from one of the rules [*composite*](super::composite), [*convex*](super::convex), [*cone*](super::cone) and
//! [*Gibbs*](super::gibbs).

use inari::Interval;
use serde::{Deserialize, Serialize};

use super::{Composite, Cone, Convex, LogSum};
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
    /// In place of `along`, a point of the later terms, at which the first term has its tangent as a function of those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub at: Vec<f64>,
    /// In place of `along`, a node that confines the terms to a cone: a quadratic one, or that of a logarithm of exponentials.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cone: Option<NodeId>,
}

impl Plane {
    /// Encloses the expression at the points where the nodes have these `values`.
    pub fn range(&self, theory: &Theory, values: &[Interval]) -> Result<Interval, Error> {
        let mut numbers = self.terms.iter().map(|term| &term.1).chain(&self.cuts).chain(&self.at);
        require(numbers.all(|x| x.is_finite()), "a number is not finite")?;
        require(
            values.len() == theory.nodes().len() && self.nodes().all(|t| t < values.len()),
            "no such node",
        )?;
        work::afford(50 * self.terms.len())?;
        let kinds = [
            !(self.along.is_empty() && self.cuts.is_empty()),
            !self.at.is_empty(),
            self.cone.is_some(),
        ];
        require(
            kinds.iter().filter(|is_given| **is_given).count() <= 1,
            "plane: it lies along nodes, at a point or on a cone, and never two of those",
        )?;
        let (nodes, weights): (Vec<_>, Vec<_>) = self.terms.iter().copied().unzip();
        let range = match self.cone {
            Some(node) => on_cone(theory, node, &nodes, &weights, values)
                .ok_or_else(|| Error::rejected("plane: the terms are not those of a cone"))?,
            None if self.at.is_empty() => Composite::new(theory, &nodes, &self.along)
                .ok_or_else(|| Error::rejected("plane: the terms are no functions of these nodes"))?
                .range(&weights, &self.cuts, values),
            None => {
                require(
                    nodes.len() == self.at.len() + 1,
                    "plane: the point needs one number for each term but the first",
                )?;
                Convex::new(theory, nodes[0], &nodes[1..])
                    .ok_or_else(|| Error::rejected("plane: the first term is no function of the others"))?
                    .range(weights[0], &weights[1..], &self.at, values)
            }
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

/// `None` if node `t` states no cone in just these `nodes`.
fn on_cone(theory: &Theory, t: NodeId, nodes: &[NodeId], weights: &[f64], values: &[Interval]) -> Option<Interval> {
    let nodes = nodes.iter().copied();
    if let Some(sum) = LogSum::of(theory, t) {
        let its_nodes = [t].into_iter().chain(sum.terms.iter().map(|term| term.0));
        return (its_nodes.eq(nodes) && weights[0] == 1.0).then(|| sum.range(&weights[1..]));
    }
    let cone = Cone::of(theory, t, values)?;
    cone.nodes().eq(nodes).then(|| cone.range(weights))
}
