//! The operations that several formats share, by name, built exactly from the few that a problem has.

use super::{
    draft::{Draft, unsupported},
    limits,
    source::quoted,
};
use crate::{Error, Expr, Function, Relation, Result};

impl Draft {
    /// `a + b`, paid for: a sum of fractions grows with every term.
    pub fn add(&mut self, a: Expr, b: Expr) -> Result<Expr> {
        let sum = a + b;
        self.spend(limits::BITS.check(sum.constant_bits())? / 256).map(|()| sum)
    }

    /// `−a`, paid for.
    pub fn negate(&mut self, a: Expr) -> Result<Expr> {
        self.spend(a.size() / 4).map(|()| -a)
    }

    /// `a sign b` for the five signs of arithmetic; anything else is `^`.
    pub fn arithmetic(&mut self, a: Expr, sign: &str, b: Expr) -> Result<Expr> {
        self.spend(1 + (a.constant_bits() + b.constant_bits()) / 256)?;
        let result = match sign {
            "+" => return self.add(a, b),
            "-" => return self.negate(b).and_then(|b| self.add(a, b)),
            "*" => self.builder.mul(a, b),
            "/" => self.builder.div(a, b),
            _ => self.builder.pow(a, b),
        };
        self.spend(result.size() - 1).map(|()| result)
    }

    /// The function `name` of the arguments; `None` if there is no such function of so many.
    /// The names are AMPL's, with `ln` for the natural logarithm.
    pub fn function(&mut self, name: &str, arguments: Vec<Expr>) -> Result<Option<Expr>> {
        let count = arguments.len();
        self.spend(arguments.iter().map(Expr::size).sum())?;
        let mut arguments = arguments.into_iter();
        let mut next = || arguments.next().unwrap_or_default();
        Ok(Some(match (name, elementary(name), count) {
            (_, Some(function), 1) => self.builder.apply(function, next()),
            ("pow", _, 2) => self.arithmetic(next(), "^", next())?,
            ("atan2", _, 2) => self.builder.atan2(next(), next()),
            ("max", _, 1..) => (1..count).fold(next(), |most, _| self.builder.max(most, next())),
            ("min", _, 1..) => (1..count).fold(next(), |least, _| self.builder.min(least, next())),
            ("less", _, 2) => self.builder.max(next() - next(), 0.into()),
            ("log10", _, 1) => {
                let [above, below] = [next(), 10.into()].map(|x| self.builder.apply(Function::Ln, x));
                self.builder.div(above, below)
            }
            ("trunc", _, 1) => self.truncated(next()),
            ("div" | "mod", _, 2) => {
                let (a, b) = (next(), next());
                let quotient = self.builder.div(a.clone(), b.clone());
                let quotient = self.truncated(quotient);
                if name == "div" {
                    quotient
                } else {
                    a - self.builder.mul(b, quotient)
                }
            }
            _ => return Ok(None),
        }))
    }

    /// `x` rounded toward 0.
    fn truncated(&mut self, x: Expr) -> Expr {
        let [sign, size] = [Function::Sign, Function::Abs].map(|function| self.builder.apply(function, x.clone()));
        let whole = self.builder.apply(Function::Floor, size);
        self.builder.mul(sign, whole)
    }

    /// 1 where `left` stands in the relation to `right`, and 0 elsewhere.
    pub fn indicator(&mut self, left: Expr, relation: Relation, right: Expr) -> Expr {
        let sign = self.builder.apply(Function::Sign, left - right);
        let (holds, strict) = match relation {
            Relation::Equal => return Expr::from(1) - self.builder.apply(Function::Abs, sign),
            Relation::Greater => (sign, true),
            Relation::Less => (-sign, true),
            Relation::LessOrEqual => (sign, false),
            Relation::GreaterOrEqual => (-sign, false),
        };
        let step = self.builder.max(holds, 0.into());
        if strict { step } else { Expr::from(1) - step }
    }

    /// `then` where the indicator is 1, and `otherwise` where it is 0.
    pub fn select(&mut self, indicator: Expr, then: Expr, otherwise: Expr) -> Result<Expr> {
        if let Some(known) = indicator.as_rational() {
            return Ok(if *known != 0 { then } else { otherwise });
        }
        // The formula evaluates both branches, so a domain of the one not taken would exclude feasible points.
        if !self.builder.is_total(&then) || !self.builder.is_total(&otherwise) {
            return Err(unsupported(
                "a conditional with a branch that may have no value (a quotient, root or logarithm)",
                "write one problem for each case",
            ));
        }
        let opposite = Expr::from(1) - indicator.clone();
        Ok(self.builder.mul(indicator, then) + self.builder.mul(opposite, otherwise))
    }
}

fn elementary(name: &str) -> Option<Function> {
    use Function::*;
    Some(match name {
        "sqrt" => Sqrt,
        "exp" => Exp,
        "ln" => Ln,
        "sqr" => Power(2),
        "sign" => Sign,
        "sin" => Sin,
        "cos" => Cos,
        "tan" => Tan,
        "asin" => Asin,
        "acos" => Acos,
        "atan" => Atan,
        "sinh" => Sinh,
        "cosh" => Cosh,
        "tanh" => Tanh,
        "asinh" => Asinh,
        "acosh" => Acosh,
        "atanh" => Atanh,
        "abs" => Abs,
        "floor" => Floor,
        "ceil" => Ceil,
        _ => return None,
    })
}

/// The comparison that a sign spells.
pub(super) fn relation(sign: &str) -> Option<Relation> {
    Some(match sign {
        "<" => Relation::Less,
        "<=" => Relation::LessOrEqual,
        "=" | "==" => Relation::Equal,
        ">=" => Relation::GreaterOrEqual,
        ">" => Relation::Greater,
        _ => return None,
    })
}

pub(super) fn unknown_function(name: &str, count: usize) -> Error {
    Error::new(format!(
        "unknown name: there is no function {} of {count} argument{}",
        quoted(name),
        if count == 1 { "" } else { "s" }
    ))
}
