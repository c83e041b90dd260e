//! Strict rows and disjunctions as the logical constraints of an .nl file.

use exbox_verify::Row;

use super::{
    term::{Operator, TermId},
    translation::Translation,
};
use crate::{
    Problem, Relation, Result,
    model::{Condition, Logic, is_partial},
};

/// A file cannot share a condition, so a disjunction with more comparisons than this, repeats included, stays a row
/// with maxima. This also bounds the depth of the recursion.
const MAX_COMPARISONS: usize = 500;

pub(super) struct Disjunctions<'a> {
    problem: &'a Problem,
    logic: Logic,
    /// The number of comparisons in each condition. `None` if there are too many, or if one may have no value.
    sizes: Vec<Option<usize>>,
}

impl<'a> Disjunctions<'a> {
    pub fn of(problem: &'a Problem) -> Self {
        let mut is_total: Vec<bool> = Vec::new();
        for node in problem.nodes() {
            is_total.push(!is_partial(node) && node.operands().all(|a| is_total[a]));
        }
        let logic = Logic::of(problem).unwrap_or_default();
        let mut sizes: Vec<Option<usize>> = Vec::new();
        for condition in &logic.conditions {
            let size = match *condition {
                Condition::Atom(node, _) => is_total[node].then_some(1),
                Condition::All([a, b]) | Condition::Any([a, b], _) => sizes[a].zip(sizes[b]).map(|(a, b)| a + b),
            };
            sizes.push(size.filter(|size| *size <= MAX_COMPARISONS));
        }
        Self { problem, logic, sizes }
    }

    /// The row as a formula, if it is a disjunction that can be written as one.
    pub fn formula(&self, row: &Row, translation: &mut Translation) -> Result<Option<TermId>> {
        match self.logic.condition_of(self.problem.nodes(), row) {
            Some(position) if self.sizes[position].is_some() => self.condition(position, translation).map(Some),
            _ => Ok(None),
        }
    }

    fn condition(&self, position: usize, translation: &mut Translation) -> Result<TermId> {
        let (connective, [first, second]) = match self.logic.conditions[position] {
            Condition::Atom(node, relation) => {
                let operands = [translation.term(node)?, translation.terms.integer(0)];
                return Ok(translation.terms.apply(comparison(relation), &operands));
            }
            Condition::All(parts) => (Operator::And, parts),
            Condition::Any(parts, _) => (Operator::Or, parts),
        };
        let operands = [
            self.condition(first, translation)?,
            self.condition(second, translation)?,
        ];
        Ok(translation.terms.apply(connective, &operands))
    }
}

/// The formula of a strict row, which has at least one side.
pub(super) fn strict_row(row: &Row, translation: &mut Translation) -> Result<TermId> {
    let body = translation.term(row.node)?;
    let terms = &mut translation.terms;
    let mut comparisons = Vec::new();
    for (side, operator) in [
        (&row.range.lower, Operator::Greater),
        (&row.range.upper, Operator::Less),
    ] {
        if let Some(side) = side {
            let side = terms.number(side)?;
            comparisons.push(terms.apply(operator, &[body, side]));
        }
    }
    Ok(match comparisons[..] {
        [only] => only,
        _ => terms.apply(Operator::And, &comparisons),
    })
}

fn comparison(relation: Relation) -> Operator {
    match relation {
        Relation::Less => Operator::Less,
        Relation::LessOrEqual => Operator::LessOrEqual,
        Relation::Equal => Operator::Equal,
        Relation::GreaterOrEqual => Operator::GreaterOrEqual,
        Relation::Greater => Operator::Greater,
    }
}
