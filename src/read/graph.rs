//! The problem as the Python package hands it over: a list of operations, each on earlier ones, as JSON.
//!
//! It is no file format, and changes with the package. Numbers are literals, read as those of a file are.

use std::{collections::HashMap, sync::Arc};

use serde::Deserialize;

use super::{
    Format, Model, Numbers,
    draft::{Draft, about},
    formula::{Formulas, Literal},
    itemized::Origin,
    limits,
    operation::{relation, unknown_function},
};
use crate::{Error, Expr, Problem, Result, Variable};

/// An operation's name, the positions of its operands, and its literals.
type Operation = (String, Vec<usize>, Vec<String>);
/// The positions of a lower and an upper end; `None` is infinite.
type Ends = [Option<usize>; 2];

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Row {
    /// The formula holds.
    Holds(usize),
    /// The number lies between two constants.
    Range(usize, Ends),
    /// An SOS set: its order, and its variables with their weights.
    Sos(usize, Vec<(usize, String)>),
}

#[derive(Deserialize)]
struct Graph {
    /// The name, the bounds, and whether it is an integer. Variable `i` is also operation `i`.
    variables: Vec<(String, Ends, bool)>,
    /// Those that follow the variables.
    operations: Vec<Operation>,
    rows: Vec<(String, Row)>,
    /// And whether it is maximised.
    objective: Option<(usize, bool)>,
}

/// The results of the operations so far.
struct Values<'a> {
    draft: &'a mut Draft,
    formulas: Formulas,
    numbers: Vec<Option<Expr>>,
    truths: Vec<Option<Literal>>,
    /// How often each is still to be read. The last reader takes it, which keeps a long sum linear in time.
    uses: Vec<usize>,
}

fn damaged() -> Error {
    Error::new("the list of operations is damaged")
}

impl Values<'_> {
    fn number(&mut self, at: usize) -> Result<Expr> {
        let value = self.numbers.get_mut(at).ok_or_else(damaged)?;
        self.uses[at] = self.uses[at].saturating_sub(1);
        if self.uses[at] == 0 {
            value.take()
        } else {
            value.clone()
        }
        .ok_or_else(damaged)
    }

    fn truth(&self, at: usize) -> Result<Literal> {
        self.truths.get(at).copied().flatten().ok_or_else(damaged)
    }

    fn ends(&mut self, [lower, upper]: Ends) -> Result<[Option<Expr>; 2]> {
        Ok([
            lower.map(|at| self.number(at)).transpose()?,
            upper.map(|at| self.number(at)).transpose()?,
        ])
    }

    fn push(&mut self, number: Option<Expr>, truth: Option<Literal>) {
        let is_shared = self.uses[self.numbers.len()] > 1;
        self.numbers.push(number.map(|expr| {
            if is_shared {
                self.draft.builder.share(expr)
            } else {
                expr
            }
        }));
        self.truths.push(truth);
    }

    /// The formula, if the operation makes one.
    fn formula(&mut self, name: &str, operands: &[usize]) -> Result<Option<Literal>> {
        let parts = || operands.iter().map(|at| self.truth(*at)).collect::<Result<Vec<_>>>();
        Ok(Some(match (name, relation(name), operands) {
            (_, Some(relation), [left, right]) => {
                let (left, right) = (self.number(*left)?, self.number(*right)?);
                self.formulas.atom(&left, relation, &right, self.draft)?
            }
            ("not", _, [part]) => !self.truth(*part)?,
            ("and", ..) => parts().map(|parts| self.formulas.all(parts))?,
            ("or", ..) => parts().map(|parts| self.formulas.any(parts))?,
            _ => return Ok(None),
        }))
    }

    fn expression(&mut self, name: &str, operands: &[usize], literals: &[String]) -> Result<Expr> {
        if let ("if", [condition, then, otherwise]) = (name, operands) {
            let (condition, then, otherwise) = (self.truth(*condition)?, self.number(*then)?, self.number(*otherwise)?);
            let indicator = self.formulas.indicator(condition, self.draft)?;
            return self.draft.select(indicator, then, otherwise);
        }
        let mut operands = operands.iter().map(|at| self.number(*at)).collect::<Result<Vec<_>>>()?;
        let (draft, count) = (&mut *self.draft, operands.len());
        match (name, count, literals) {
            ("number", 0, [literal]) => draft.number(literal).map(Expr::from),
            ("pi", 0, _) => Ok(draft.builder.pi()),
            ("neg", 1, _) => draft.negate(operands.remove(0)),
            ("+", _, []) => operands
                .into_iter()
                .try_fold(Expr::default(), |sum, term| draft.add(sum, term)),
            ("+", _, weights) if weights.len() == count => {
                operands
                    .into_iter()
                    .zip(weights)
                    .try_fold(Expr::default(), |sum, (term, weight)| {
                        let weight = draft.number(weight)?;
                        draft.add(sum, term.scaled(&weight))
                    })
            }
            ("-" | "*" | "/" | "**", 2, _) => draft.arithmetic(operands.remove(0), name, operands.remove(0)),
            _ => {
                let value = draft.function(if name == "log" { "ln" } else { name }, operands)?;
                value.ok_or_else(|| unknown_function(name, count))
            }
        }
    }

    fn row(&mut self, name: String, row: Row) -> Result<()> {
        match row {
            Row::Holds(at) => self.formulas.state(self.truth(at)?, name, self.draft),
            Row::Range(at, ends) => {
                let (expr, ends) = (self.number(at)?, self.ends(ends)?);
                self.draft.confine(name, expr, ends)
            }
            Row::Sos(order, members) => {
                let count = self.draft.count();
                let member = |(i, weight): (usize, String)| match i < count {
                    true => Ok((i, self.draft.number(&weight)?)),
                    false => Err(damaged()),
                };
                let members = members.into_iter().map(member).collect::<Result<_>>()?;
                self.draft.special_ordered_set(name, order, members)
            }
        }
    }
}

impl Graph {
    fn uses(&self) -> Result<Vec<usize>> {
        let mut uses = vec![0; self.variables.len() + self.operations.len()];
        let of_rows = self.rows.iter().flat_map(|(_, row)| match row {
            Row::Range(at, [lower, upper]) => [Some(*at), *lower, *upper],
            _ => [None; 3],
        });
        let roots = self.variables.iter().flat_map(|variable| variable.1).chain(of_rows);
        let roots = roots.chain([self.objective.map(|objective| objective.0)]).flatten();
        for at in self
            .operations
            .iter()
            .flat_map(|operation| operation.1.iter().copied())
            .chain(roots)
        {
            *uses.get_mut(at).ok_or_else(damaged)? += 1;
        }
        Ok(uses)
    }

    fn fill(self, draft: &mut Draft) -> Result<()> {
        let (uses, formulas) = (self.uses()?, Formulas::new());
        let mut values = Values {
            draft,
            formulas,
            numbers: Vec::new(),
            truths: Vec::new(),
            uses,
        };
        for _ in &self.variables {
            let variable = values.draft.variable(Variable::new("", Default::default()))?;
            values.push(Some(variable), None);
        }
        for (name, operands, literals) in &self.operations {
            let truth = values.formula(name, operands)?;
            let number = truth
                .is_none()
                .then(|| values.expression(name, operands, literals))
                .transpose()?;
            values.push(number, truth);
        }
        for (i, (name, ends, integer)) in self.variables.into_iter().enumerate() {
            let ends = values.ends(ends)?;
            let mut variable = values.draft.between(name, ends)?;
            variable.integer = integer;
            values.draft.builder.variables_mut()[i] = variable;
        }
        for (name, row) in self.rows {
            let is_formula = matches!(row, Row::Holds(_));
            values
                .row(name.clone(), row)
                .map_err(|error| if is_formula { about(&name, error) } else { error })?;
        }
        if let Some((at, maximize)) = self.objective {
            let objective = values.number(at)?;
            draft.optimize(objective, maximize);
        }
        Ok(())
    }
}

/// Builds the problem that the list states.
pub fn graph(text: &str, numbers: Numbers) -> Result<Model> {
    let mut model = read(text, numbers, false)?;
    model.origin = model.is_simplified.then(|| Origin::Graph(text.into()).into());
    Ok(model)
}

pub(super) fn read(text: &str, numbers: Numbers, is_itemized: bool) -> Result<Model> {
    limits::with_deep_stack(|| {
        let (graph, mut draft) = (
            serde_json::from_str::<Graph>(text).map_err(Error::new)?,
            Draft::new(numbers, is_itemized),
        );
        if graph.variables.is_empty() {
            return Err(Error::new("the problem has no variables"));
        }
        graph.fill(&mut draft)?;
        draft.finish(Format::Json)
    })
}

/// The model with new names for variables and rows, by their present ones. What a reader added after a `.` stays.
pub fn with_names(mut model: Model, names: &HashMap<String, String>) -> Result<Model> {
    let rename = |name: &mut String| {
        let stem = ..name.find('.').unwrap_or(name.len());
        if let Some(new) = names.get(&name[stem]) {
            name.replace_range(stem, new);
        }
    };
    let (problem, n) = (&model.problem, model.problem.variables().len());
    let (mut variables, mut rows) = (problem.variables().to_vec(), problem.rows().to_vec());
    variables
        .iter_mut()
        .map(|variable| &mut variable.name)
        .chain(
            rows.iter_mut()
                .flat_map(|row| row.constraint.iter_mut().chain([&mut row.name])),
        )
        .for_each(rename);
    model.problem = Problem::new(variables, problem.nodes()[n..].into(), rows, problem.objective())?;
    let origin = model.origin.take().map(Arc::unwrap_or_clone);
    model.origin = origin.map(|origin| Origin::Renamed(origin.into(), names.clone()).into());
    Ok(model)
}
