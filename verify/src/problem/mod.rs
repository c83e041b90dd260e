//! The exact problem: variables, an expression graph over them, rows and an objective.
//!
//! A point is *feasible* if it lies within the bounds, every node has a value there, and each
//! row's node lies in the row's range.

mod expansion;
mod graph;
mod node;
mod number;
mod statement;

use std::sync::Arc;

pub use expansion::Expansion;
pub(crate) use graph::Graph;
use inari::Interval;
pub use node::{Function, Node, NodeId};
pub use number::{Exact, Range};
use serde::{Deserialize, Serialize};
pub use statement::Statement;

use crate::{
    Error,
    arithmetic::{PRECISIONS, Precise, size, with_precision},
    object,
};

/// A real variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Variable {
    /// Its name in the user's file.
    pub name: String,
    /// Its bounds. Irrational ones are rounded outward.
    pub bounds: Range,
    /// Irrational bounds rounded inward: a point must meet these to be proved feasible.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inner: Option<Range>,
    /// Integrality is relaxed to exclude, and kept to prove feasibility.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub integer: bool,
}

impl Variable {
    /// A continuous variable.
    pub fn new(name: impl Into<String>, bounds: Range) -> Self {
        Self { name: name.into(), bounds, inner: None, integer: false }
    }
}

/// The constraint that a node lies in a range: `F_k(x) ∈ F_k` in (1).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Row {
    /// Its name in the user's file.
    pub name: String,
    /// The constrained expression.
    pub node: NodeId,
    /// The values it may take.
    pub range: Range,
    /// The ends are not allowed. That is relaxed to exclude, and kept to prove feasibility.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
}

impl Row {
    /// A row that allows the ends of its range.
    pub fn new(name: impl Into<String>, node: NodeId, range: Range) -> Self {
        Self { name: name.into(), node, range, strict: false }
    }
}

/// The expression to optimise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Objective {
    /// The expression.
    pub node: NodeId,
    /// Whether larger values are better.
    pub maximize: bool,
}

/// A problem as it is stored: `nodes` leaves out the variables, which come first.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Parts {
    #[serde(deserialize_with = "object::list")]
    variables: Vec<Variable>,
    nodes: Vec<Node>,
    #[serde(deserialize_with = "object::list")]
    rows: Vec<Row>,
    #[serde(default, deserialize_with = "object::optional")]
    objective: Option<Objective>,
}

/// A well-formed problem with exact data. Clones share it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Parts", into = "Parts")]
pub struct Problem {
    parts: Arc<Parts>,
    pub(crate) graphs: Arc<Graphs>,
}

/// A list of nodes, prepared for both kinds of arithmetic.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graphs {
    pub exact: Vec<Node>,
    pub precise: Graph<Precise>,
    pub fast: Graph<Interval>,
    /// The number of nodes and of their operands.
    pub size: usize,
}

impl Graphs {
    pub fn extend(&mut self, nodes: impl Iterator<Item = Node>) -> Result<(), Error> {
        let known = self.exact.len();
        self.exact.extend(nodes);
        with_precision(PRECISIONS[0], || self.exact[known..].iter().try_for_each(|node| self.precise.push(node)))?;
        self.size += size(&self.exact[known..]);
        self.fast.follow(&self.precise);
        Ok(())
    }
}

impl Problem {
    /// Checks and joins the parts. `nodes[i]` gets the id `variables.len() + i`.
    pub fn new(
        variables: Vec<Variable>,
        nodes: Vec<Node>,
        rows: Vec<Row>,
        objective: Option<Objective>,
    ) -> Result<Self, Error> {
        Parts { variables, nodes, rows, objective }.try_into()
    }

    /// The variables, which are also the first nodes.
    pub fn variables(&self) -> &[Variable] {
        &self.parts.variables
    }

    /// Every node by its id, the variables included.
    pub fn nodes(&self) -> &[Node] {
        &self.graphs.exact
    }

    /// The constraints.
    pub fn rows(&self) -> &[Row] {
        &self.parts.rows
    }

    /// The objective, if there is one.
    pub fn objective(&self) -> Option<Objective> {
        self.parts.objective
    }

    /// The node as `constant + cᵀx + xᵀCx` with `C` lower triangular (18), (32), if it is quadratic.
    pub fn quadratic(&self, node: NodeId) -> Option<&Expansion> {
        self.graphs.fast.expansions.get(node).filter(|e| e.is_over(self.variables().len()))
    }

    /// Whether both have the same bounds, expressions, rows and objective. Names may differ.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let variable = |v: &Variable| (v.bounds.clone(), v.inner.clone(), v.integer);
        let row = |r: &Row| (r.node, r.range.clone(), r.strict);
        self.variables().iter().map(variable).eq(other.variables().iter().map(variable))
            && self.rows().iter().map(row).eq(other.rows().iter().map(row))
            && self.nodes() == other.nodes()
            && self.objective() == other.objective()
    }
}

impl TryFrom<Parts> for Problem {
    type Error = Error;

    fn try_from(parts: Parts) -> Result<Self, Error> {
        let n = parts.variables.len();
        if let Some(id) = (n..).zip(&parts.nodes).find_map(|(id, node)| (!node.fits_at(id)).then_some(id)) {
            return Err(Error::malformed(format!("node {id} is ill-formed or reads a later node")));
        }
        let mut roots = parts.rows.iter().map(|row| row.node).chain(parts.objective.map(|o| o.node));
        if roots.any(|node| node >= n + parts.nodes.len()) {
            return Err(Error::malformed("a row or the objective names a node that does not exist"));
        }
        let mut graphs = Graphs::default();
        graphs.extend(std::iter::repeat_n(Node::Variable, n).chain(parts.nodes.iter().cloned()))?;
        Ok(Self { parts: Arc::new(parts), graphs: Arc::new(graphs) })
    }
}

impl From<Problem> for Parts {
    fn from(problem: Problem) -> Self {
        (*problem.parts).clone()
    }
}
