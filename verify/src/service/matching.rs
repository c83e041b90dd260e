//! Whether a proof is about a given problem. `exbox verify --problem` rests on this.

use crate::{Error, Problem, Row, Statement, Variable, Verified, require};

impl Problem {
    /// Whether both have the same bounds, expressions, rows and objective. Names may differ.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let variable = |v: &Variable| (v.bounds.clone(), v.inner.clone(), v.integer);
        let row = |r: &Row| (r.node, r.range.clone(), r.strict);
        self.variables()
            .iter()
            .map(variable)
            .eq(other.variables().iter().map(variable))
            && self.rows().iter().map(row).eq(other.rows().iter().map(row))
            && self.nodes() == other.nodes()
            && self.objective() == other.objective()
    }
}

impl Verified {
    /// The same facts under the names of `problem`, if they are about that problem. A proof's own
    /// names are not checked by anything, and may be another variable's.
    pub fn about(self, problem: &Problem) -> Result<Self, Error> {
        require(
            self.statement().problem.is_same_as(problem),
            "it is about a different problem",
        )
        .map_err(|error| error.on_line(1))?;
        let renamed = Statement {
            problem: problem.clone(),
            ..self.statement().clone()
        };
        Ok(Self {
            renamed: Some(Box::new(renamed)),
            ..self
        })
    }
}
