//! The expressions of an .nl file, as a graph of that format's own operators.

use exbox_verify::NodeId;
use rug::Rational;

use crate::{Result, write::decimal};

/// A position in [`Terms`]. The first terms are the variables.
pub(super) type TermId = usize;

/// Each has its code in the file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    Plus = 0,
    Minus = 1,
    Times = 2,
    Divide = 3,
    Power = 5,
    Max = 12,
    Floor = 13,
    Ceil = 14,
    Abs = 15,
    Negate = 16,
    Or = 20,
    And = 21,
    Less = 22,
    LessOrEqual = 23,
    Equal = 24,
    GreaterOrEqual = 28,
    Greater = 29,
    If = 35,
    Tanh = 37,
    Tan = 38,
    Sqrt = 39,
    Sinh = 40,
    Sin = 41,
    Ln = 43,
    Exp = 44,
    Cosh = 45,
    Cos = 46,
    Atanh = 47,
    Atan2 = 48,
    Atan = 49,
    Asinh = 50,
    Asin = 51,
    Acosh = 52,
    Acos = 53,
    Sum = 54,
}

impl Operator {
    /// Whether the number of its operands follows it in the file.
    pub fn is_counted(self) -> bool {
        matches!(self, Self::Max | Self::Sum)
    }

    /// Whether it gives a truth value, which no defined variable can hold.
    pub fn is_logical(self) -> bool {
        use Operator::{And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Or};
        matches!(self, Or | And | Less | LessOrEqual | Equal | GreaterOrEqual | Greater)
    }
}

pub(super) enum Term {
    /// The variable whose index in the problem is this term's.
    Variable,
    /// The text of a decimal.
    Number(String),
    /// Its operands are earlier terms.
    Operation(Operator, Vec<TermId>),
}

impl Term {
    pub fn operands(&self) -> &[TermId] {
        match self {
            Self::Operation(_, operands) => operands,
            Self::Variable | Self::Number(_) => &[],
        }
    }
}

pub(super) struct Terms {
    pub list: Vec<Term>,
}

impl Terms {
    pub fn new(variables: NodeId) -> Self {
        Self {
            list: (0..variables).map(|_| Term::Variable).collect(),
        }
    }

    fn push(&mut self, term: Term) -> TermId {
        self.list.push(term);
        self.list.len() - 1
    }

    pub fn apply(&mut self, operator: Operator, operands: &[TermId]) -> TermId {
        self.push(Term::Operation(operator, operands.to_vec()))
    }

    pub fn integer(&mut self, value: i32) -> TermId {
        self.push(Term::Number(value.to_string()))
    }

    /// A decimal, or else the quotient of two integers.
    pub fn number(&mut self, value: &Rational) -> Result<TermId> {
        if decimal::is_finite(value) {
            return Ok(self.push(Term::Number(decimal::text(value)?)));
        }
        let numerator = self.number(&value.numer().into())?;
        let denominator = self.number(&value.denom().into())?;
        Ok(self.apply(Operator::Divide, &[numerator, denominator]))
    }

    pub fn half(&mut self, term: TermId) -> TermId {
        let half = self.push(Term::Number("0.5".into()));
        self.apply(Operator::Times, &[half, term])
    }

    /// A part with the weight 0 is written too, since it may stand for its domain.
    pub fn weighted_sum(&mut self, constant: &Rational, parts: &[(TermId, &Rational)]) -> Result<TermId> {
        let mut summands = Vec::new();
        for (term, weight) in parts {
            summands.push(if **weight == 1 {
                *term
            } else if **weight == -1 {
                self.apply(Operator::Negate, &[*term])
            } else {
                let weight = self.number(weight)?;
                self.apply(Operator::Times, &[weight, *term])
            });
        }
        if !constant.is_zero() || summands.is_empty() {
            summands.push(self.number(constant)?);
        }
        Ok(match summands[..] {
            [only] => only,
            [_, _] => self.apply(Operator::Plus, &summands),
            _ => self.apply(Operator::Sum, &summands),
        })
    }
}
