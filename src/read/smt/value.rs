//! What a term stands for: a number with its sort, or a formula with its quantifiers.

use super::quantifier::Quantifiers;
use crate::{
    Error, Expr, Result,
    read::{draft::Draft, formula::Literal},
};

/// What is known of a number. A sum or product has the last of its operands' sorts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sort {
    Int,
    /// A `Real` that is always an integer, such as `2.0` or `(to_real n)`.
    Whole,
    Real,
}

#[derive(Clone)]
pub(super) struct Number {
    pub expr: Expr,
    pub sort: Sort,
}

#[derive(Clone, Copy)]
pub(super) struct Truth<'a> {
    /// The formula without its quantifiers, whose variables are free in it.
    pub literal: Literal,
    pub quantifiers: Quantifiers<'a>,
}

#[derive(Clone)]
pub(super) enum Value<'a> {
    Number(Number),
    Truth(Truth<'a>),
}

impl<'a> Value<'a> {
    /// A formula that has no quantifier.
    pub fn plain(literal: Literal) -> Self {
        Self::Truth(Truth {
            literal,
            quantifiers: Quantifiers::default(),
        })
    }

    /// The value of a parameter or a definition with this sort. An `Int` that is declared `Real` is one from then on.
    pub fn declared_as(self, sort: Option<Sort>) -> Self {
        match (self, sort) {
            (Self::Number(Number { expr, sort: Sort::Int }), Some(Sort::Real)) => Self::Number(Number {
                expr,
                sort: Sort::Whole,
            }),
            (value, _) => value,
        }
    }

    /// A clone, paid for.
    pub fn copy(&self, draft: &mut Draft) -> Result<Self> {
        Ok(match self {
            Self::Number(number) => Self::Number(Number {
                expr: draft.copy(&number.expr)?,
                sort: number.sort,
            }),
            Self::Truth(truth) => Self::Truth(*truth),
        })
    }

    pub fn number(self) -> Result<Number> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Truth(_) => Err(Error::new("expected a number, found a formula")),
        }
    }

    pub fn truth(self) -> Result<Truth<'a>> {
        match self {
            Self::Truth(truth) => Ok(truth),
            Self::Number(_) => Err(Error::new("expected a formula, found a number")),
        }
    }
}
