//! The formulas of a language with `not`, `and` and `or` go in, and come out as rows or as numbers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    condition::Condition,
    draft::{Draft, unsupported},
};
use crate::{Expr, Range, Relation, Result};

/// A formula, or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Literal {
    formula: usize,
    holds: bool,
}

enum Formula {
    /// The expression compared with 0.
    Atom(Expr, Relation),
    /// A binary variable is 1.
    Flag(Expr),
    All(Vec<Literal>),
}

/// The formulas so far. `let` shares them, so each is visited once.
pub(super) struct Formulas {
    formulas: Vec<Formula>,
    asserted: FxHashSet<Literal>,
    indicators: FxHashMap<usize, Expr>,
    conditions: FxHashMap<Literal, Condition>,
}

pub(super) const TRUE: Literal = Literal {
    formula: 0,
    holds: true,
};

impl std::ops::Not for Literal {
    type Output = Self;
    fn not(self) -> Self {
        Self {
            holds: !self.holds,
            ..self
        }
    }
}

impl Formulas {
    pub fn new() -> Self {
        Self {
            formulas: vec![Formula::All(Vec::new())],
            asserted: FxHashSet::default(),
            indicators: FxHashMap::default(),
            conditions: FxHashMap::default(),
        }
    }

    fn push(&mut self, formula: Formula) -> Literal {
        self.formulas.push(formula);
        Literal {
            formula: self.formulas.len() - 1,
            holds: true,
        }
    }

    pub fn atom(&mut self, left: &Expr, relation: Relation, right: &Expr, draft: &mut Draft) -> Result<Literal> {
        // An atom takes the memory of several terms.
        draft.spend(8)?;
        let difference = draft.copy(left)? - draft.copy(right)?;
        Ok(self.push(Formula::Atom(draft.builder.collected(difference), relation)))
    }

    /// That no two of the numbers are equal.
    pub fn distinct(&mut self, numbers: &[Expr], draft: &mut Draft) -> Result<Literal> {
        let pairs = numbers
            .iter()
            .enumerate()
            .flat_map(|(k, a)| numbers[k + 1..].iter().map(move |b| (a, b)));
        let equalities = pairs.map(|(a, b)| self.atom(a, Relation::Equal, b, draft));
        equalities
            .collect::<Result<_>>()
            .map(|equalities| !self.any(equalities))
    }

    pub fn flag(&mut self, variable: Expr) -> Literal {
        self.push(Formula::Flag(variable))
    }

    pub fn all(&mut self, mut parts: Vec<Literal>) -> Literal {
        parts.retain(|part| *part != TRUE);
        match parts[..] {
            [] => TRUE,
            [only] => only,
            _ if parts.contains(&!TRUE) => !TRUE,
            _ => self.push(Formula::All(parts)),
        }
    }

    pub fn any(&mut self, parts: Vec<Literal>) -> Literal {
        !self.all(parts.into_iter().map(|part| !part).collect())
    }

    pub fn choice(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Literal {
        let cases = vec![self.any(vec![!condition, then]), self.any(vec![condition, otherwise])];
        self.all(cases)
    }

    /// 1 where the formula holds, and 0 elsewhere.
    pub fn indicator(&mut self, literal: Literal, draft: &mut Draft) -> Result<Expr> {
        if !self.indicators.contains_key(&literal.formula) {
            draft.enter()?;
            let value = match &self.formulas[literal.formula] {
                Formula::Atom(expr, relation) => draft.indicator(expr.clone(), *relation, 0.into()),
                Formula::Flag(variable) => variable.clone(),
                Formula::All(parts) => parts.clone().into_iter().try_fold(Expr::from(1), |all, part| {
                    self.indicator(part, draft)
                        .and_then(|part| draft.select(all, part, 0.into()))
                })?,
            };
            self.indicators.insert(literal.formula, value);
            draft.leave();
        }
        let value = self.indicators[&literal.formula].clone();
        Ok(if literal.holds { value } else { Expr::from(1) - value })
    }

    /// How many of the formulas hold.
    pub fn count(&mut self, parts: &[Literal], draft: &mut Draft) -> Result<Expr> {
        let mut count = Expr::default();
        for part in parts {
            let indicator = self.indicator(*part, draft)?;
            // The count would have no value there, where the condition should only fail.
            if !draft.builder.is_total(&indicator) {
                return Err(unsupported(
                    "counting a condition that may have no value (a quotient, root or logarithm)",
                    "give that part a variable and a constraint of its own",
                ));
            }
            draft.spend(indicator.size())?;
            count += indicator;
        }
        Ok(count)
    }

    fn condition(&mut self, literal: Literal, draft: &mut Draft) -> Result<Condition> {
        if let Some(known) = self.conditions.get(&literal) {
            return Ok(known.clone());
        }
        draft.enter()?;
        let condition = match &self.formulas[literal.formula] {
            // The row has all cases in it, so a domain of one would exclude the points of another.
            Formula::Atom(expr, _) if !draft.builder.is_total(expr) => {
                return Err(unsupported(
                    "a disjunction with a case that may have no value (a quotient, root or logarithm)",
                    "restate that case without it, or give that part a variable and a constraint of its own",
                ));
            }
            Formula::Atom(expr, relation) if literal.holds => draft.holds(expr.clone(), *relation),
            Formula::Atom(expr, relation) => draft.fails(expr.clone(), *relation),
            Formula::Flag(variable) => draft.is_set(variable.clone(), literal.holds),
            Formula::All(parts) => {
                let parts = parts
                    .clone()
                    .into_iter()
                    .map(|part| if literal.holds { part } else { !part });
                let parts = parts
                    .map(|part| self.condition(part, draft))
                    .collect::<Result<Vec<_>>>()?;
                if literal.holds {
                    draft.all(parts)
                } else {
                    draft.any(parts)
                }
            }
        };
        draft.leave();
        self.conditions.insert(literal, condition.clone());
        Ok(condition)
    }

    /// As [`Self::assert`], but a lone comparison is a row and nothing more, as in Minibex or an LP file.
    pub fn state(&mut self, literal: Literal, name: String, draft: &mut Draft) -> Result<()> {
        match &self.formulas[literal.formula] {
            Formula::Atom(expr, relation) if literal.holds => draft.compare(name, expr.clone(), *relation, 0.into()),
            _ => self.assert(literal, Some(&name), draft),
        }
    }

    /// Adds a row for each part of a conjunction. They are numbered on from `name`, or else as rows without a name are.
    pub fn assert(&mut self, literal: Literal, name: Option<&str>, draft: &mut Draft) -> Result<()> {
        let whole = name.map_or_else(|| draft.row_name(), Into::into);
        draft.as_one(&whole, |draft| self.add_rows(literal, name, !draft.is_itemized, draft))
    }

    /// The same for a formula without a name that is never left out.
    pub fn assert_for_good(&mut self, literal: Literal, draft: &mut Draft) -> Result<()> {
        self.add_rows(literal, None, true, draft)
    }

    /// With `narrows`, a row that bounds a variable also narrows its bounds.
    fn add_rows(&mut self, literal: Literal, name: Option<&str>, narrows: bool, draft: &mut Draft) -> Result<()> {
        draft.is_simplified = true;
        if draft.is_itemized {
            self.asserted = FxHashSet::default();
        }
        let (mut pending, mut count) = (vec![literal], 0);
        let mut next_name = |draft: &Draft| {
            count += 1;
            name.map_or_else(
                || draft.row_name(),
                |name| {
                    if count > 1 {
                        format!("{name}.{count}")
                    } else {
                        name.into()
                    }
                },
            )
        };
        while let Some(literal) = pending.pop() {
            let mut row = |expr, relation, draft: &mut Draft| {
                if narrows {
                    narrow(&expr, relation, draft);
                }
                draft.compare(next_name(draft), expr, relation, 0.into())
            };
            draft.spend(usize::from(draft.is_itemized))?;
            match (&self.formulas[literal.formula], literal.holds) {
                _ if !self.asserted.insert(literal) => {}
                (Formula::All(parts), true) => pending.extend(parts.iter().rev()),
                _ if literal == !TRUE => row(1.into(), Relation::Equal, draft)?,
                (Formula::All(_), false) => {
                    let condition = self.condition(literal, draft)?;
                    draft.require(next_name(draft), condition)?;
                }
                (Formula::Flag(variable), value) => {
                    row(variable.clone() - i32::from(value).into(), Relation::Equal, draft)?
                }
                (Formula::Atom(expr, relation), true) => row(expr.clone(), *relation, draft)?,
                (Formula::Atom(expr, relation), false) => {
                    let (expr, opposite) = match relation {
                        Relation::Less => (expr.clone(), Relation::GreaterOrEqual),
                        Relation::LessOrEqual => (expr.clone(), Relation::Greater),
                        Relation::Equal => (draft.builder.powi(expr.clone(), 2), Relation::Greater),
                        Relation::GreaterOrEqual => (expr.clone(), Relation::Less),
                        Relation::Greater => (expr.clone(), Relation::LessOrEqual),
                    };
                    row(expr, opposite, draft)?;
                }
            }
        }
        Ok(())
    }
}

/// If the comparison with 0 bounds a variable, narrows its bounds, unless they would cross.
fn narrow(expr: &Expr, relation: Relation, draft: &mut Draft) {
    if let Some((index, root, is_rising)) = draft.builder.as_shifted_variable(expr) {
        let is_lower = matches!(relation, Relation::Greater | Relation::GreaterOrEqual) == is_rising;
        let end = |is_set: bool| (is_set || relation == Relation::Equal).then(|| root.clone());
        let variable = &mut draft.builder.variables_mut()[index];
        let narrowed = variable.bounds.meet(&Range::new(end(is_lower), end(!is_lower)));
        if !narrowed.is_empty() {
            variable.bounds = narrowed;
        }
    }
}
