//! The exact problem: variables, an expression graph over them, rows and an objective.
//!
//! A point is *feasible* if it lies within the bounds, every node has a value there, and each
//! row's node lies in the row's range.

mod excerpt;
pub(crate) mod expansion;
mod gaps;
mod graph;
mod node;
mod number;
mod part;
mod statement;
mod writing;

use std::sync::{Arc, OnceLock};

pub(crate) use excerpt::Excerpt;
pub use expansion::Expansion;
pub(crate) use graph::Graph;
use inari::Interval;
pub use node::{Function, Node, NodeId};
pub(crate) use number::MAX_DIGITS;
pub use number::{Exact, Range};
pub use part::{Member, Members, Part};
use serde::{Deserialize, Serialize, Serializer, ser::SerializeStruct};
pub use statement::Statement;

use crate::{
    Error, PRECISIONS, Precise, object, size, with_precision,
    work::{self, Mark, Tally},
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
    /// Whether it takes only integer values.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub integer: bool,
}

impl Variable {
    /// A continuous variable.
    pub fn new(name: impl Into<String>, bounds: Range) -> Self {
        Self {
            name: name.into(),
            bounds,
            inner: None,
            integer: false,
        }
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
    /// The ends are not allowed. Points, strict bounds and the steps `exact`, `algebra` and `derive` use that.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
    /// The name of the user's constraint, where a reader has restated that as several rows. Only [`Members`] uses it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub constraint: Option<String>,
}

impl Row {
    /// A row that allows the ends of its range.
    pub fn new(name: impl Into<String>, node: NodeId, range: Range) -> Self {
        Self {
            name: name.into(),
            node,
            range,
            strict: false,
            constraint: None,
        }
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
#[derive(Deserialize)]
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
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Parts")]
pub struct Problem {
    variables: Arc<Vec<Variable>>,
    rows: Arc<Vec<Row>>,
    objective: Option<Objective>,
    pub(crate) graphs: Arc<Graphs>,
}

/// A problem's nodes and some helpers, prepared for both kinds of arithmetic.
#[derive(Debug)]
pub(crate) struct Graphs {
    pub own: Arc<Vec<Node>>,
    pub helpers: Vec<Node>,
    pub fast: Graph<Interval>,
    /// The graph at each precision, once a step has needed it.
    precise: [OnceLock<Option<Graph<Precise>>>; PRECISIONS.len()],
    /// The number of nodes and of their operands.
    pub size: usize,
    /// The work of building all of these.
    pub tally: Tally,
}

impl Graphs {
    /// `fast` holds the first of the nodes already, or none.
    pub fn new(own: Arc<Vec<Node>>, helpers: Vec<Node>, mut fast: Graph<Interval>) -> Result<Arc<Self>, Error> {
        let start = Mark::now();
        let tally = Tally::default();
        fast.extend(&Vec::from_iter(own.iter().chain(&helpers)))?;
        tally.add(start.elapsed());
        let size = size(&own) + size(&helpers);
        Ok(Arc::new(Self {
            own,
            helpers,
            fast,
            precise: Default::default(),
            size,
            tally,
        }))
    }

    /// All nodes, in the order of their ids.
    pub fn exact(&self) -> impl Iterator<Item = &Node> {
        self.own.iter().chain(&self.helpers)
    }

    /// The graph at the precision with this position, unless a limit prevents building it.
    pub fn precise(&self, level: usize) -> Option<&Graph<Precise>> {
        if self.precise[level].get().is_none() {
            let start = Mark::now();
            let graph = with_precision(PRECISIONS[level], || Graph::new(self.exact()));
            // Its ties are built on their first use, and together take up to about twice as much again.
            self.tally.add(3 * start.elapsed());
            // What a stop has blunted or ended is not kept.
            if work::spend(0) {
                _ = self.precise[level].set(graph.ok());
            }
        }
        self.precise[level].get()?.as_ref()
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
        Parts {
            variables,
            nodes,
            rows,
            objective,
        }
        .try_into()
    }

    /// The variables, which are also the first nodes.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Every node by its id, the variables included.
    pub fn nodes(&self) -> &[Node] {
        &self.graphs.own
    }

    /// The constraints.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The objective, if there is one.
    pub fn objective(&self) -> Option<Objective> {
        self.objective
    }

    /// The node as `constant + cᵀx + xᵀCx` with `C` lower triangular (18), (32), if it is quadratic.
    pub fn quadratic(&self, node: NodeId) -> Option<&Expansion> {
        let expansion = self.graphs.fast.expansions().get(node)?;
        expansion.is_over(self.variables().len()).then_some(expansion)
    }

    /// Whether both have the same bounds, expressions, rows and objective. Names may differ.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let variable = |v: &Variable| (v.bounds.clone(), v.inner.clone(), v.integer);
        let row = |r: &Row| (r.node, r.range.clone(), r.strict);
        self.variables
            .iter()
            .map(variable)
            .eq(other.variables.iter().map(variable))
            && self.rows.iter().map(row).eq(other.rows.iter().map(row))
            && self.nodes() == other.nodes()
            && self.objective == other.objective
    }
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut parts = out.serialize_struct("Parts", 4)?;
        parts.serialize_field("variables", self.variables())?;
        parts.serialize_field("nodes", &self.nodes()[self.variables().len()..])?;
        parts.serialize_field("rows", self.rows())?;
        parts.serialize_field("objective", &self.objective())?;
        parts.end()
    }
}

impl TryFrom<Parts> for Problem {
    type Error = Error;

    fn try_from(parts: Parts) -> Result<Self, Error> {
        let n = parts.variables.len();
        if let Some(id) = (n..)
            .zip(&parts.nodes)
            .find_map(|(id, node)| (!node.fits_at(id)).then_some(id))
        {
            return Err(Error::malformed(format!(
                "node {id} is ill-formed or reads a later node"
            )));
        }
        let mut roots = parts
            .rows
            .iter()
            .map(|row| row.node)
            .chain(parts.objective.map(|o| o.node));
        if roots.any(|node| node >= n + parts.nodes.len()) {
            return Err(Error::malformed(
                "a row or the objective names a node that does not exist",
            ));
        }
        let Parts {
            variables,
            nodes,
            rows,
            objective,
        } = parts;
        let nodes = std::iter::repeat_n(Node::Variable, n).chain(nodes).collect();
        let graphs = Graphs::new(Arc::new(nodes), Vec::new(), Graph::default())?;
        Ok(Self {
            variables: Arc::new(variables),
            rows: Arc::new(rows),
            objective,
            graphs,
        })
    }
}
