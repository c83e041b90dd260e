//! The nodes of a problem go in, and terms with the same values and the same domains come out.

use std::collections::BTreeSet;

use exbox_verify::{Function, Node, NodeId};
use rug::Rational;

use super::{
    term::{Operator, TermId, Terms},
    vocabulary::{Vocabulary, unit_of},
};
use crate::{Error, Problem, Result, write::interval_constant};

pub(super) struct Translation<'a> {
    problem: &'a Problem,
    vocabulary: Vocabulary,
    pub terms: Terms,
    /// The term of each node that has been needed.
    known: Vec<Option<TermId>>,
}

impl<'a> Translation<'a> {
    pub fn new(problem: &'a Problem, vocabulary: Vocabulary) -> Self {
        let variables = problem.variables().len();
        Self {
            problem,
            vocabulary,
            terms: Terms::new(variables),
            known: (0..problem.nodes().len())
                .map(|t| (t < variables).then_some(t))
                .collect(),
        }
    }

    /// The term of a node. This translates its operands first, without recursion.
    pub fn term(&mut self, root: NodeId) -> Result<TermId> {
        let mut missing = BTreeSet::new();
        let mut pending = vec![root];
        while let Some(t) = pending.pop() {
            if self.known[t].is_none() && missing.insert(t) {
                pending.extend(self.problem.nodes()[t].operands());
            }
        }
        for t in missing {
            self.known[t] = Some(self.operation(t)?);
        }
        Ok(self.translated(root))
    }

    fn translated(&self, t: NodeId) -> TermId {
        self.known[t].expect("operands are translated first")
    }

    fn operation(&mut self, t: NodeId) -> Result<TermId> {
        let node = &self.problem.nodes()[t];
        let operands: Vec<_> = node.operands().map(|a| self.translated(a)).collect();
        if let Node::Apply(Function::Sign, a) = node
            && self.vocabulary == Vocabulary::Scip
            && let Some(unit) = unit_of(self.problem, *a)
        {
            return sign_through_abs(&mut self.terms, operands[0], unit);
        }
        let operator = match node {
            Node::Between(lower, upper) => return Err(interval_constant(lower, upper)),
            Node::Pi => {
                let minus_one = self.terms.integer(-1);
                return Ok(self.terms.apply(Operator::Acos, &[minus_one]));
            }
            Node::Sum(constant, parts) => {
                let weights = parts.iter().map(|(_, weight)| &weight.0);
                let parts: Vec<_> = operands.into_iter().zip(weights).collect();
                return self.terms.weighted_sum(constant, &parts);
            }
            Node::Apply(function, _) => return self.function(*function, operands[0]),
            Node::Max(..) if self.vocabulary == Vocabulary::Scip => {
                return Ok(max_through_abs(&mut self.terms, operands[0], operands[1]));
            }
            Node::Max(..) => Operator::Max,
            Node::Product(..) => Operator::Times,
            Node::Quotient(..) => Operator::Divide,
            Node::Pow(..) => Operator::Power,
            Node::Atan2(..) => Operator::Atan2,
            _ => return Err(Error::new(format!("the operation {node:?} cannot be written"))),
        };
        Ok(self.terms.apply(operator, &operands))
    }

    fn function(&mut self, function: Function, x: TermId) -> Result<TermId> {
        let terms = &mut self.terms;
        if self.vocabulary == Vocabulary::Scip
            && let Some(term) = through_elementary(terms, function, x)
        {
            return Ok(term);
        }
        let operator = match function {
            Function::Power(k) => {
                let exponent = terms.integer(k);
                return Ok(terms.apply(Operator::Power, &[x, exponent]));
            }
            Function::Fractional(p, q) => return fractional_power(terms, x, Rational::from((p, q))),
            Function::Sign => return Ok(sign(terms, x)),
            Function::Sqrt => Operator::Sqrt,
            Function::Exp => Operator::Exp,
            Function::Ln => Operator::Ln,
            Function::Sin => Operator::Sin,
            Function::Cos => Operator::Cos,
            Function::Tan => Operator::Tan,
            Function::Asin => Operator::Asin,
            Function::Acos => Operator::Acos,
            Function::Atan => Operator::Atan,
            Function::Sinh => Operator::Sinh,
            Function::Cosh => Operator::Cosh,
            Function::Tanh => Operator::Tanh,
            Function::Asinh => Operator::Asinh,
            Function::Acosh => Operator::Acosh,
            Function::Atanh => Operator::Atanh,
            Function::Abs => Operator::Abs,
            Function::Floor => Operator::Floor,
            Function::Ceil => Operator::Ceil,
            _ => return Err(Error::new(format!("the function {function:?} cannot be written"))),
        };
        Ok(terms.apply(operator, &[x]))
    }
}

/// `max(a, b) = (a + b + |a − b|) / 2`.
fn max_through_abs(terms: &mut Terms, a: TermId, b: TermId) -> TermId {
    let difference = terms.apply(Operator::Minus, &[a, b]);
    let distance = terms.apply(Operator::Abs, &[difference]);
    let sum = terms.apply(Operator::Sum, &[a, b, distance]);
    terms.half(sum)
}

/// `sign x = (|x + u| − |x − u|) / 2u`, if `x` is a whole multiple of the unit `u`.
fn sign_through_abs(terms: &mut Terms, x: TermId, unit: Rational) -> Result<TermId> {
    let shift = terms.number(&unit)?;
    let distances = [Operator::Plus, Operator::Minus].map(|sign| {
        let shifted = terms.apply(sign, &[x, shift]);
        terms.apply(Operator::Abs, &[shifted])
    });
    let difference = terms.apply(Operator::Minus, &distances);
    let weight = terms.number(&(unit.recip() / 2))?;
    Ok(terms.apply(Operator::Times, &[weight, difference]))
}

/// An integer power would have a value at a negative base, so that is written as `(√x)^(2k)`.
fn fractional_power(terms: &mut Terms, x: TermId, exponent: Rational) -> Result<TermId> {
    let (base, exponent) = if exponent.is_integer() {
        (terms.apply(Operator::Sqrt, &[x]), exponent * 2)
    } else {
        (x, exponent)
    };
    let exponent = terms.number(&exponent)?;
    Ok(terms.apply(Operator::Power, &[base, exponent]))
}

/// `(if x > 0 then 1 else 0) − (if x < 0 then 1 else 0)`. The branches have a value even where `x` may have none.
fn sign(terms: &mut Terms, x: TermId) -> TermId {
    let zero = terms.integer(0);
    let one = terms.integer(1);
    let steps = [Operator::Greater, Operator::Less].map(|comparison| {
        let condition = terms.apply(comparison, &[x, zero]);
        terms.apply(Operator::If, &[condition, one, zero])
    });
    terms.apply(Operator::Minus, &steps)
}

/// A function that SCIP lacks, through those that it has. Each formula has just the function's domain.
///
/// | Function | Formula |
/// |---|---|
/// | `tan x` | `sin x / cos x` |
/// | `sinh x`, `cosh x` | `(exp x ∓ exp(−x)) / 2` |
/// | `tanh x` | `1 − 2 / (exp 2x + 1)` |
/// | `asinh x`, `acosh x` | `ln(x + √(x² ± 1))` |
/// | `atanh x` | `(ln(1 + x) − ln(1 − x)) / 2` |
fn through_elementary(terms: &mut Terms, function: Function, x: TermId) -> Option<TermId> {
    use Operator::{Cos, Divide, Exp, Ln, Minus, Negate, Plus, Power, Sin, Sqrt, Times};
    Some(match function {
        Function::Tan => {
            let sine = terms.apply(Sin, &[x]);
            let cosine = terms.apply(Cos, &[x]);
            terms.apply(Divide, &[sine, cosine])
        }
        Function::Sinh | Function::Cosh => {
            let rising = terms.apply(Exp, &[x]);
            let negated = terms.apply(Negate, &[x]);
            let falling = terms.apply(Exp, &[negated]);
            let sign = if function == Function::Sinh { Minus } else { Plus };
            let twice = terms.apply(sign, &[rising, falling]);
            terms.half(twice)
        }
        Function::Tanh => {
            let one = terms.integer(1);
            let two = terms.integer(2);
            let doubled = terms.apply(Times, &[two, x]);
            let power = terms.apply(Exp, &[doubled]);
            let divisor = terms.apply(Plus, &[power, one]);
            let quotient = terms.apply(Divide, &[two, divisor]);
            terms.apply(Minus, &[one, quotient])
        }
        Function::Asinh | Function::Acosh => {
            let one = terms.integer(1);
            let two = terms.integer(2);
            let square = terms.apply(Power, &[x, two]);
            let sign = if function == Function::Asinh { Plus } else { Minus };
            let radicand = terms.apply(sign, &[square, one]);
            let root = terms.apply(Sqrt, &[radicand]);
            let sum = terms.apply(Plus, &[x, root]);
            terms.apply(Ln, &[sum])
        }
        Function::Atanh => {
            let one = terms.integer(1);
            let logarithms = [Plus, Minus].map(|sign| {
                let argument = terms.apply(sign, &[one, x]);
                terms.apply(Ln, &[argument])
            });
            let twice = terms.apply(Minus, &logarithms);
            terms.half(twice)
        }
        _ => return None,
    })
}
