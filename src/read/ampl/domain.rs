//! What confines AMPL's variables beyond their bounds: a union of sets and intervals, and SOS sets.

use std::collections::BTreeMap;

use rug::Rational;

use super::{
    Reader, Role,
    evaluate::Value,
    instance::end,
    set::{Key, subscripted},
    syntax::{Indexing, Level, Tree},
};
use crate::{
    Error, Expr, Relation, Result,
    read::{formula::Literal, limits, source::quoted},
};

pub(super) enum Piece<'a> {
    Interval([Tree<'a>; 2]),
    Set(Tree<'a>),
}

/// The suffixes that state an SOS set.
#[derive(Clone, Copy)]
enum SuffixKind {
    /// `sosno`, the number of the variable's set.
    SetNumber,
    /// `ref`, its weight in that set.
    Weight,
}

/// The value of a suffix for a variable of an entity.
pub(super) struct Suffix {
    kind: SuffixKind,
    entity: usize,
    key: Key,
    value: Rational,
}

impl<'a> Reader<'a, '_> {
    /// `in piece union …`, where a piece is a set or `[interval] [lower, upper]`.
    pub(super) fn domain(&mut self) -> Result<Vec<Piece<'a>>> {
        let mut pieces = Vec::new();
        while self.cursor.eat(if pieces.is_empty() { "in" } else { "union" }) {
            if self.cursor.eat("interval") || self.cursor.is("[") {
                let ends = self
                    .list("[", "]")?
                    .try_into()
                    .map_err(|_| Error::new("an interval has two ends"))?;
                pieces.push(Piece::Interval(ends));
            } else {
                pieces.push(Piece::Set(self.tree(Level::Intersection)?));
            }
        }
        Ok(pieces)
    }

    /// Adds the row that `x` lies in one of the pieces.
    pub(super) fn restrict(&mut self, name: String, x: &Expr, pieces: &[Piece<'a>]) -> Result<()> {
        let mut cases: Vec<Literal> = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Interval(ends) => {
                    let mut sides = Vec::new();
                    for (side, relation) in [Relation::GreaterOrEqual, Relation::LessOrEqual]
                        .into_iter()
                        .enumerate()
                    {
                        let end = end(self.value(&ends[side])?, side)?;
                        sides.extend(
                            end.map(|end| self.formulas.atom(x, relation, &end, self.draft))
                                .transpose()?,
                        );
                    }
                    cases.push(self.formulas.all(sides));
                }
                Piece::Set(tree) => {
                    for member in &self.set(tree)?.members {
                        let [atom] = &member[..] else {
                            return Err(Error::new("a variable lies in a set of numbers"));
                        };
                        let value = Value::from(atom.clone()).number()?;
                        cases.push(self.formulas.atom(x, Relation::Equal, &value, self.draft)?);
                    }
                }
            }
        }
        let formula = self.formulas.any(cases);
        self.formulas.assert(formula, Some(&name), self.draft)
    }

    /// After `let` and a name, takes `[subscripts].suffix := value` if the suffix is one of an SOS set.
    pub(super) fn set_suffix(&mut self, indexing: &Indexing<'a>, entity: usize) -> Result<bool> {
        let start = self.cursor.position;
        let subscripts = if self.cursor.is("[") {
            self.list("[", "]")?
        } else {
            Vec::new()
        };
        let has_suffix = self.entities[entity].declaration.role == Role::Variable && self.cursor.eat(".");
        let kind = match self.cursor.peek().text {
            "sosno" if has_suffix => SuffixKind::SetNumber,
            "ref" if has_suffix => SuffixKind::Weight,
            _ => {
                self.cursor.position = start;
                return Ok(false);
            }
        };
        self.cursor.advance();
        let tree = self.cursor.expect(":=").and_then(|()| self.tree(Level::Or))?;
        self.for_each(indexing, &mut |reader, _| {
            let (key, value) = (reader.atoms(&subscripts)?, reader.rational(&tree)?);
            reader.suffixes.push(Suffix {
                kind,
                entity,
                key,
                value,
            });
            limits::ENTRIES.check(reader.suffixes.len()).map(drop)
        })?;
        Ok(true)
    }

    pub(super) fn add_sets(&mut self) -> Result<()> {
        let mut numbers = BTreeMap::new();
        let mut weights = BTreeMap::new();
        for Suffix {
            kind,
            entity,
            key,
            value,
        } in std::mem::take(&mut self.suffixes)
        {
            let entity = &self.entities[entity];
            let variable = match entity.given.get(&key) {
                Some(Value::Number(expr)) => self.draft.builder.as_shifted_variable(expr),
                _ => None,
            };
            let name = entity.declaration.name;
            let fault = || {
                Error::new(format!(
                    "{} has a suffix, but is no variable",
                    quoted(&subscripted(name, &key))
                ))
            };
            let values = match kind {
                SuffixKind::SetNumber => &mut numbers,
                SuffixKind::Weight => &mut weights,
            };
            values.insert(variable.ok_or_else(|| self.cursor.place(name, fault()))?.0, value);
        }
        self.draft.numbered_sets(numbers, weights)
    }
}
