//! Declarations and data go in, and the variables, rows and objective come out.

use super::{
    Declaration, Reader, Role,
    evaluate::Value,
    logical::{Comparisons, Constraint},
    set::{Atom, Key, subscripted},
    syntax::Tree,
};
use crate::{
    Error, Expr, Range, Relation, Result,
    read::{draft::Ends, formula::Formulas, limits, source::quoted},
};

/// A lower (`side` 0) or upper (`side` 1) end.
pub(super) fn end(value: Value, side: usize) -> Result<Option<Expr>> {
    match value {
        Value::Infinite(sign) if sign == [-1, 1][side] => Ok(None),
        value => value.number().map(Some),
    }
}

impl<'a> Reader<'a, '_> {
    /// Gives a set or parameter a value, from data or `let`.
    pub(super) fn assign(&mut self, index: usize, key: Key, value: Value) -> Result<()> {
        let entity = &mut self.entities[index];
        let Declaration {
            name, role, definition, ..
        } = &*entity.declaration;
        if definition.is_some()
            || *role
                != if matches!(value, Value::Set(_)) {
                    Role::Set
                } else {
                    Role::Parameter
                }
        {
            return Err(Error::new(format!(
                "{} cannot take this value: see its declaration",
                quoted(name)
            )));
        }
        entity.given.insert(key, value);
        // What was computed from the old value is stale.
        self.computed = Default::default();
        self.draft.spend(4)
    }

    /// Runs `evaluate` with only the declaration's own dummy indices, bound to `key`.
    fn within<T>(
        &mut self,
        declaration: &Declaration<'a>,
        key: &[Atom],
        evaluate: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.draft.enter()?;
        let outer = std::mem::take(&mut self.dummies);
        if !self.bind(&declaration.indexing, key)? {
            return Err(Error::new(format!(
                "{} is outside its index set",
                quoted(&subscripted(declaration.name, key))
            )));
        }
        let value = evaluate(self)?;
        self.dummies = outer;
        self.draft.leave();
        Ok(value)
    }

    pub(super) fn lookup(&mut self, index: usize, key: Key) -> Result<Value> {
        let entity = &self.entities[index];
        if let Some(value) = entity
            .given
            .get(&key)
            .or_else(|| self.computed.get(&(index, key.clone())))
        {
            return Ok(value.clone());
        }
        let (declaration, default) = (entity.declaration.clone(), entity.default.clone());
        let fault = |cause: &str| Error::new(format!("{} {cause}", quoted(&subscripted(declaration.name, &key))));
        let value = self.within(&declaration, &key, |reader| {
            match (
                declaration.role,
                declaration.definition.as_ref(),
                declaration.default.as_ref(),
            ) {
                (Role::Set | Role::Parameter | Role::Variable, Some(tree), _)
                | (Role::Set | Role::Parameter, _, Some(tree)) => reader.value(tree),
                (Role::Set | Role::Parameter, ..) => {
                    default.ok_or_else(|| fault("has no value; put the data in this file, after `data;`"))
                }
                _ => Err(fault("is no set or parameter, and cannot be read here")),
            }
        })?;
        let value = if let Value::Number(expr) = value {
            Value::Number(self.draft.builder.share(expr))
        } else {
            value
        };
        self.computed.insert((index, key), value.clone());
        self.draft.spend(4).map(|()| value)
    }

    /// Refuses too many variables before any is made, which would take far more time and memory than counting them.
    fn count_variables(&mut self) -> Result<()> {
        // The count leaves no trace, since the order in which nodes are made decides whether a stored proof matches.
        let draft = self.draft.clone();
        let computed = self.computed.clone();
        let formulas = std::mem::replace(&mut self.formulas, Formulas::new());
        let mut count = 0;
        for index in 0..self.entities.len() {
            let declaration = self.entities[index].declaration.clone();
            if declaration.role == Role::Variable && declaration.definition.is_none() {
                let counted = self.for_each(&declaration.indexing, &mut |_, _| {
                    count = limits::VARIABLES.check(count + 1)?;
                    Ok(())
                });
                counted.map_err(|error| self.cursor.place(declaration.name, error))?;
            }
        }
        *self.draft = draft;
        self.computed = computed;
        self.formulas = formulas;
        Ok(())
    }

    /// States the problem that `solve` would send to a solver.
    pub(super) fn instantiate(&mut self) -> Result<()> {
        self.count_variables()?;
        let mut objectives = 0;
        // Variables first, because a defined variable may read any of them.
        for is_first_pass in [true, false] {
            for index in 0..self.entities.len() {
                let declaration = self.entities[index].declaration.clone();
                let indexing = &declaration.indexing;
                match (declaration.role, &declaration.definition, is_first_pass) {
                    (Role::Set | Role::Parameter, _, true) => self.check_subscripts(index),
                    (Role::Variable, None, true) => {
                        self.for_each(indexing, &mut |reader, key| reader.variable(index, &declaration, key))
                    }
                    (Role::Constraint, _, false) => {
                        self.for_each(indexing, &mut |reader, key| reader.constraint(&declaration, key))
                    }
                    (Role::Objective { maximize }, Some(tree), false) => self.for_each(indexing, &mut |reader, _| {
                        objectives += 1;
                        if objectives == 1 {
                            reader.number(tree).map(|goal| reader.draft.optimize(goal, maximize))
                        } else {
                            Ok(())
                        }
                    }),
                    _ => Ok(()),
                }
                .map_err(|error| self.cursor.place(declaration.name, error))?;
            }
        }
        self.add_sets()?;
        if objectives > 1 {
            self.draft
                .notice(format!("the model has {objectives} objectives; the first is used"));
        }
        match self.fixed.keys().min() {
            Some((index, key)) => {
                let name = subscripted(self.entities[*index].declaration.name, key);
                Err(Error::new(format!(
                    "`fix` names {}, which is no free variable",
                    quoted(&name)
                )))
            }
            None => Ok(()),
        }
    }

    /// Data for a subscript that does not exist would otherwise be dropped in silence.
    fn check_subscripts(&mut self, index: usize) -> Result<()> {
        let declaration = self.entities[index].declaration.clone();
        let keys: Vec<_> = self.entities[index].given.keys().cloned().collect();
        keys.iter()
            .try_for_each(|key| self.within(&declaration, key, |_| Ok(())))
    }

    fn variable(&mut self, index: usize, declaration: &Declaration<'a>, key: &[Atom]) -> Result<()> {
        let mut bound = |side: usize| {
            declaration.bounds[side]
                .as_ref()
                .map_or(Ok(None), |tree| end(self.value(tree)?, side))
        };
        let ends: Ends = [bound(0)?, bound(1)?];
        let fixed = self
            .fixed
            .remove(&(index, key.into()))
            .map(|value| [Some(value.clone()), Some(value)]);
        let (is_free, name) = (fixed.is_none(), subscripted(declaration.name, key));
        self.draft.spend(4 + name.len() / 16)?;
        // As in AMPL, a fixed variable is a constant, whatever its bounds and kind.
        let mut variable = self.draft.between(name, fixed.unwrap_or(ends))?;
        variable.integer = is_free && (declaration.integer || declaration.binary);
        if is_free && declaration.binary {
            let unit = Range::new(Some(0.into()), Some(1.into()));
            (variable.bounds, variable.inner) = (
                variable.bounds.meet(&unit),
                variable.inner.map(|inner| inner.meet(&unit)),
            );
        }
        let (row, expr) = (format!("{}.in", variable.name), self.draft.variable(variable)?);
        if is_free && !declaration.domain.is_empty() {
            self.restrict(row, &expr, &declaration.domain)?;
        }
        self.entities[index].given.insert(key.into(), Value::Number(expr));
        Ok(())
    }

    fn constraint(&mut self, declaration: &Declaration<'a>, key: &[Atom]) -> Result<()> {
        let name = subscripted(declaration.name, key);
        self.draft.spend(name.len() / 16)?;
        match &declaration.constraint {
            Some(Constraint::Row(comparisons)) => self.row(name, comparisons),
            Some(Constraint::Complements(parts)) => {
                let first = self.draft.next_row();
                self.complementarity(name.clone(), parts)?;
                self.draft.group(&name, first..self.draft.next_row());
                Ok(())
            }
            Some(Constraint::Logical(tree)) => self
                .formula(tree)
                .and_then(|formula| self.formulas.assert(formula, Some(&name), self.draft)),
            None => Ok(()),
        }
    }

    pub(super) fn row(&mut self, name: String, comparisons: &Comparisons<'a>) -> Result<()> {
        let relation = comparisons.relation;
        let mut sides = comparisons
            .sides
            .iter()
            .map(|tree: &Tree| self.value(tree))
            .collect::<Result<Vec<_>>>()?;
        let is_plain = sides.len() == 2 && sides.iter().all(|side| matches!(side, Value::Number(_)));
        if is_plain || !matches!(relation, Relation::LessOrEqual | Relation::GreaterOrEqual) {
            return self
                .draft
                .compare(name, sides.remove(0).number()?, relation, sides.remove(0).number()?);
        }
        if relation == Relation::GreaterOrEqual {
            sides.reverse();
        }
        // What is left is `lower <= body <= upper`, where a missing end is infinite.
        match &sides[..] {
            [Value::Infinite(_), _] => sides.push(Value::Infinite(1)),
            [_, _] => sides.insert(0, Value::Infinite(-1)),
            _ => {}
        }
        let (lower, body, upper) = (
            end(sides.remove(0), 0)?,
            sides.remove(0).number()?,
            end(sides.remove(0), 1)?,
        );
        self.draft.confine(name, body, [lower, upper])
    }
}
