//! The rows and the objective of a problem go in, and come out as an .nl file has them: split into a linear part and
//! an expression, with the nonlinear rows first and the logical ones last.

use std::collections::BTreeMap;

use exbox_verify::{NodeId, Row};
use rug::Rational;

use super::{
    logical::{Disjunctions, strict_row},
    term::{Term, TermId},
    translation::Translation,
    vocabulary::Vocabulary,
};
use crate::{
    Problem, Range, Result,
    write::{about_objective, about_row, combination::Combination, decimal, scaled::ScaledRow},
};

/// The sum of an expression and of linear terms.
pub(super) struct Body {
    pub expression: TermId,
    /// Whether the expression is more than a number.
    pub is_nonlinear: bool,
    /// The text of each variable's coefficient.
    pub linear: BTreeMap<NodeId, String>,
}

pub(super) struct Constraint<'a> {
    pub name: &'a str,
    pub body: Body,
    pub range: Range,
}

pub(super) struct LogicalConstraint<'a> {
    pub name: &'a str,
    pub formula: TermId,
}

pub(super) struct Content<'a> {
    pub terms: Vec<Term>,
    pub constraints: Vec<Constraint<'a>>,
    pub logical: Vec<LogicalConstraint<'a>>,
    pub objective: Option<Body>,
}

impl<'a> Content<'a> {
    pub fn of(problem: &'a Problem, vocabulary: Vocabulary) -> Result<Self> {
        let mut translation = Translation::new(problem, vocabulary);
        let disjunctions = Disjunctions::of(problem);
        let mut constraints = Vec::new();
        let mut logical = Vec::new();
        for row in problem.rows() {
            let about = |error| about_row(&row.name, error);
            let formula = match vocabulary {
                Vocabulary::Scip => None,
                Vocabulary::Full if row.strict => Some(strict_row(row, &mut translation).map_err(about)?),
                Vocabulary::Full => disjunctions.formula(row, &mut translation).map_err(about)?,
            };
            match formula {
                Some(formula) => logical.push(LogicalConstraint {
                    name: &row.name,
                    formula,
                }),
                None => constraints.push(constraint(problem, row, &mut translation).map_err(about)?),
            }
        }
        constraints.sort_by_key(|constraint| !constraint.body.is_nonlinear);
        let objective = problem.objective().map(|objective| {
            let combination = Combination::of(problem.nodes(), objective.node);
            body(problem, &combination, &mut translation).map_err(about_objective)
        });
        Ok(Self {
            objective: objective.transpose()?,
            terms: translation.terms.list,
            constraints,
            logical,
        })
    }

    /// The terms of all rows, the logical ones included.
    pub fn row_terms(&self) -> impl Iterator<Item = TermId> {
        let expressions = self.constraints.iter().map(|row| row.body.expression);
        expressions.chain(self.logical.iter().map(|row| row.formula))
    }
}

fn constraint<'a>(problem: &Problem, row: &'a Row, translation: &mut Translation) -> Result<Constraint<'a>> {
    let Combination { constant, terms } = Combination::of(problem.nodes(), row.node);
    let ScaledRow { terms, range } = ScaledRow::new(&constant, terms, row.range.clone())?;
    let scaled = Combination {
        constant: Rational::new(),
        terms,
    };
    Ok(Constraint {
        name: &row.name,
        body: body(problem, &scaled, translation)?,
        range,
    })
}

/// A variable whose coefficient is no finite decimal goes into the expression, where it can be a quotient.
fn body(problem: &Problem, combination: &Combination, translation: &mut Translation) -> Result<Body> {
    let mut linear = BTreeMap::new();
    let mut parts = Vec::new();
    for (t, weight) in &combination.terms {
        if *t < problem.variables().len() && decimal::is_finite(weight) {
            linear.insert(*t, decimal::text(weight)?);
        } else {
            parts.push((translation.term(*t)?, weight));
        }
    }
    let expression = translation.terms.weighted_sum(&combination.constant, &parts)?;
    Ok(Body {
        expression,
        is_nonlinear: !matches!(translation.terms.list[expression], Term::Number(_)),
        linear,
    })
}
