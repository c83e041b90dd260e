//! How a program states a problem, and writes it down.

use std::str::FromStr;

use serde::{Serialize, Serializer, ser::SerializeStruct};

use crate::{
    Error, Exact, Expansion, Node, NodeId, Objective, Problem, Range, Row, Statement, Variable, problem::Parts,
};

/// The largest decimal exponent of a number, in magnitude.
const MAX_EXPONENT: u32 = 10_000;

impl FromStr for Exact {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(text, MAX_EXPONENT)
    }
}

impl From<Exact> for String {
    fn from(number: Exact) -> Self {
        number.to_string()
    }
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

    /// The node as `constant + cᵀx + xᵀCx` with `C` lower triangular (18), (32), if it is quadratic.
    pub fn quadratic(&self, node: NodeId) -> Option<&Expansion> {
        let expansion = self.graphs.fast.expansions().get(node)?;
        expansion.is_over(self.variables().len()).then_some(expansion)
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

impl Statement {
    /// The problem as it stands.
    pub fn new(problem: Problem) -> Self {
        Self {
            problem,
            region: None,
            cutoff: None,
            equality_tolerance: None,
            feasibility_tolerance: None,
        }
    }
}

impl Row {
    /// A row that allows the ends of its range.
    pub fn new(name: impl Into<String>, node: NodeId, range: Range) -> Self {
        Self {
            name: name.into(),
            node,
            range,
            strict: false,
        }
    }
}
