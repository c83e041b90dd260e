//! Conditions, stated exactly as nodes that are not negative where they hold.
//!
//! [`Logic`](crate::model::Logic) describes these nodes, and finds the conditions in them again.

use super::draft::Draft;
use crate::{Expr, Function, Relation, Result};

/// A single term, or a constant, that is not negative just where the condition holds.
#[derive(Clone)]
pub(super) struct Condition(Expr);

impl Condition {
    pub fn constant(holds: bool) -> Self {
        Self(Expr::from(i32::from(holds) - 1))
    }

    fn is(&self, truth: bool) -> bool {
        self.0.as_rational().is_some_and(|value| (*value >= 0) == truth)
    }
}

impl Draft {
    /// That `expr` stands in the relation to 0.
    pub fn holds(&mut self, expr: Expr, relation: Relation) -> Condition {
        let (mut expr, mut relation) = (self.builder.collected(expr), relation);
        if expr.leads_with_minus() {
            (expr, relation) = (-expr, relation.mirrored());
        }
        let expr = self.builder.pinned(expr);
        Condition(match relation {
            Relation::GreaterOrEqual => expr,
            Relation::LessOrEqual => -expr,
            Relation::Equal => -self.builder.apply(Function::Abs, expr),
            Relation::Greater => self.builder.apply(Function::Sign, expr) - 1.into(),
            Relation::Less => -self.builder.apply(Function::Sign, expr) - 1.into(),
        })
    }

    /// That it does not.
    pub fn fails(&mut self, expr: Expr, relation: Relation) -> Condition {
        match relation {
            Relation::Less => self.holds(expr, Relation::GreaterOrEqual),
            Relation::LessOrEqual => self.holds(expr, Relation::Greater),
            Relation::GreaterOrEqual => self.holds(expr, Relation::Less),
            Relation::Greater => self.holds(expr, Relation::LessOrEqual),
            Relation::Equal => {
                let sides = [Relation::Less, Relation::Greater].map(|side| self.holds(expr.clone(), side));
                self.any(sides)
            }
        }
    }

    /// That a binary variable has this value.
    pub fn is_set(&mut self, variable: Expr, value: bool) -> Condition {
        Condition(if value { variable - 1.into() } else { -variable })
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Condition>) -> Condition {
        self.joined(parts.into_iter().collect(), true)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Condition>) -> Condition {
        self.joined(parts.into_iter().collect(), false)
    }

    /// A balanced tree of the parts. One part with the truth `decisive` decides the whole.
    fn joined(&mut self, mut parts: Vec<Condition>, decisive: bool) -> Condition {
        if parts.iter().any(|part| part.is(decisive)) {
            return Condition::constant(decisive);
        }
        parts.retain(|part| !part.is(!decisive));
        while parts.len() > 1 {
            let join = |pair: &[Condition]| match pair {
                [a, b] if decisive => Condition(self.builder.max(a.0.clone(), b.0.clone())),
                [a, b] => Condition(self.builder.min(a.0.clone(), b.0.clone())),
                _ => pair[0].clone(),
            };
            parts = parts.chunks(2).map(join).collect();
        }
        parts.pop().unwrap_or(Condition::constant(!decisive))
    }

    /// Adds the row that says so, unless the condition plainly holds.
    pub fn require(&mut self, name: String, condition: Condition) -> Result<()> {
        if condition.is(true) {
            self.spend(1)
        } else {
            self.compare(name, condition.0, Relation::GreaterOrEqual, 0.into())
        }
    }
}
