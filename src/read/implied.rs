//! Some rows of a problem go in, and the enclosures of its nodes that those rows and the bounds imply come out.
//!
//! A reader uses them to leave out a guard or a side that can never act.

use exbox_verify::{
    Row, Statement,
    search::{Prover, Theory},
};

use crate::{Problem, Range, Result, model::cone};

/// A bound travels through about one row in each pass.
const PASSES: usize = 4;

/// The value of each node wherever `rows` hold. `None` where it may have no value.
pub(super) fn values(problem: &Problem, rows: Vec<Row>) -> Result<Vec<Option<Range>>> {
    let variables = problem.variables().to_vec();
    let count = variables.len();
    let read = cone(problem.nodes(), rows.iter().map(|row| row.node));
    let part = Problem::new(variables, problem.nodes()[count..].to_vec(), rows, None)?;
    let theory = Theory::new(Statement::new(part), Vec::new())?;
    let mut prover = Prover::new(&theory);
    let knowledge = prover.knowledge_mut();
    for _ in 0..PASSES {
        for node in read.iter().rev().chain(&read) {
            knowledge.revise(*node, |_, _, _| true);
        }
    }
    if knowledge.is_empty() {
        return Ok(theory.evaluate(theory.bounds())?);
    }
    let sides = theory.bounds().iter().zip(knowledge.values());
    let sides: Vec<_> = sides
        .map(|(bounds, narrowed)| bounds.meet(&Range::from(*narrowed)))
        .collect();
    Ok(theory.evaluate(&sides)?)
}
