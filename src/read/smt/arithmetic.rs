//! The functions from numbers to a number, each with the sort of its result.

use super::{
    Reader,
    value::{Number, Sort},
};
use crate::{Expr, Function, Result, read::operation::unknown_function};

fn may_be_zero(divisor: &Expr) -> bool {
    divisor.as_rational().is_none_or(|divisor| *divisor == 0)
}

impl Reader<'_, '_> {
    pub(super) fn arithmetic(&mut self, name: &str, numbers: Vec<Number>) -> Result<Number> {
        let common = numbers.iter().map(|number| number.sort).max().unwrap_or(Sort::Real);
        let sort = match (name, numbers.len()) {
            ("^", 2) => return self.power(numbers, common),
            ("**", 2) if common == Sort::Int => return self.power(numbers, common),
            ("div", 2..) | ("mod", 2) => return self.integer_division(name, numbers),
            ("+" | "-" | "*" | "abs", _) => common,
            ("to_int", _) => Sort::Int,
            ("to_real" | "min" | "max", _) => common.max(Sort::Whole),
            ("floor" | "ceil" | "sign", _) => Sort::Whole,
            _ => Sort::Real,
        };
        let expr = self.real_function(name, numbers.into_iter().map(|number| number.expr).collect())?;
        Ok(Number { expr, sort })
    }

    /// The number where an `Int` is wanted. The standard allows no other there, and z3 rounds it down.
    pub(super) fn rounded_down(&mut self, number: Number) -> Number {
        if number.sort != Sort::Real {
            return Number {
                sort: Sort::Int,
                ..number
            };
        }
        self.draft
            .notice("as in z3, a Real is rounded down where an Int is wanted");
        Number {
            expr: self.draft.builder.apply(Function::Floor, number.expr),
            sort: Sort::Int,
        }
    }

    /// Of a base and an exponent.
    fn power(&mut self, mut numbers: Vec<Number>, common: Sort) -> Result<Number> {
        let base = numbers.remove(0).expr;
        let exponent = numbers.remove(0).expr;
        let constant = exponent.as_rational();
        self.dialect.has_real_power |= constant.is_none_or(|k| !k.is_integer() || k.numer().to_i16().is_none());
        if common == Sort::Int && !self.dialect.is_for_dreal {
            return Ok(Number {
                expr: self.powers.apply(base, exponent, self.draft)?,
                sort: Sort::Int,
            });
        }
        let sort = if constant.is_some_and(|k| *k >= 0) {
            common
        } else {
            Sort::Real
        };
        Ok(Number {
            expr: self.draft.arithmetic(base, "^", exponent)?,
            sort,
        })
    }

    /// `mod`, or a chain of `div`, which groups to the left.
    fn integer_division(&mut self, name: &str, mut numbers: Vec<Number>) -> Result<Number> {
        let mut result = numbers.remove(0);
        for divisor in numbers {
            let divisor = self.rounded_down(divisor).expr;
            // ⌊⌊a⌋/b⌋ = ⌊a/b⌋ for a positive integer b.
            if name == "mod" || divisor.as_rational().is_none_or(|divisor| *divisor <= 0) {
                result = self.rounded_down(result);
            }
            result = Number {
                expr: self.euclidean(name, result.expr, divisor)?,
                sort: Sort::Int,
            };
        }
        Ok(result)
    }

    /// `div` or `mod`. The remainder lies in [0, |b|), unlike AMPL's.
    fn euclidean(&mut self, name: &str, dividend: Expr, divisor: Expr) -> Result<Expr> {
        if may_be_zero(&divisor) {
            if let Some(divisions) = &mut self.divisions {
                return divisions.apply(name, dividend, divisor, self.draft);
            }
            self.dialect.has_remainder = true;
        }
        self.draft.spend(1)?;
        let builder = &mut self.draft.builder;
        let [sign, size] = [Function::Sign, Function::Abs].map(|function| builder.apply(function, divisor.clone()));
        let quotient = builder.div(dividend.clone(), size.clone());
        let floor = builder.apply(Function::Floor, quotient);
        let multiple = builder.mul(floor, if name == "div" { sign } else { size });
        Ok(if name == "div" { multiple } else { dividend - multiple })
    }

    /// A function whose value does not depend on the sorts of its arguments.
    fn real_function(&mut self, name: &str, mut reals: Vec<Expr>) -> Result<Expr> {
        let count = reals.len();
        if let Some(divisions) = &mut self.divisions
            && matches!((name, count), ("/", 2..))
            && reals[1..].iter().any(may_be_zero)
        {
            let first = reals.remove(0);
            return reals
                .into_iter()
                .try_fold(first, |left, right| divisions.apply(name, left, right, self.draft));
        }
        let function = match (name, count) {
            ("-", 1) => return self.draft.negate(reals.remove(0)),
            ("to_real", 1) => return Ok(reals.remove(0)),
            ("+" | "-" | "*", 1..) | ("/", 2..) => {
                let first = reals.remove(0);
                return reals
                    .into_iter()
                    .try_fold(first, |left, right| self.draft.arithmetic(left, name, right));
            }
            ("log", _) => "ln",
            ("to_int", _) => "floor",
            _ if name.starts_with("arc") => &format!("a{}", &name[3..]),
            _ => name,
        };
        self.draft
            .function(function, reals)?
            .ok_or_else(|| unknown_function(name, count))
    }
}
