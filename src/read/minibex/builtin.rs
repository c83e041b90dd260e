//! The constants and functions that Minibex predefines.

use rug::Rational;

use super::{Reader, scalar::Scalar, value::Value};
use crate::{
    Error, Expr, Function, Relation, Result,
    read::{
        draft::{Draft, unsupported},
        operation::unknown_function,
        source::quoted,
    },
};

impl<'a> Reader<'a, '_> {
    /// The value of a name, just taken, that the file has not declared.
    pub(super) fn builtin(&mut self, name: &'a str) -> Result<Value> {
        let word = name.to_ascii_lowercase();
        match word.as_str() {
            "pi" => Ok(Value::real(self.draft.builder.pi())),
            "oo" => Ok(Scalar::Infinite(1).into()),
            "sum" => self.sum(),
            // A parameter stands for its argument here, which need not be a variable of its own.
            "diff" if self.calls > 0 => Err(unsupported(
                "`diff` inside a function",
                "apply it to the function's call",
            )),
            _ if !self.cursor.is("(") => Err(Error::new(format!("unknown name {}", quoted(name)))),
            _ => {
                let arguments = self.arguments()?;
                apply(&word, name, arguments, self.draft).map_err(|error| self.cursor.place(name, error))
            }
        }
    }

    /// `(i = first : last, term)`.
    fn sum(&mut self) -> Result<Value> {
        self.cursor.expect("(")?;
        let mut total: Option<Value> = None;
        self.repeat(",", ["(", ")"], |reader| {
            let term = reader.expression()?;
            total = Some(match total.take() {
                Some(total) => total.zip("+", term, reader.draft)?,
                None => term,
            });
            reader.cursor.expect(")")
        })?;
        Ok(total.unwrap_or(Value::real(0.into())))
    }
}

fn apply(word: &str, name: &str, mut arguments: Vec<Value>, draft: &mut Draft) -> Result<Value> {
    let shapes: Vec<_> = arguments.iter().map(Value::shape).collect();
    match (word, &shapes[..]) {
        ("diff", [[rows, columns], _, ..]) if *rows == 1 || *columns == 1 => jacobian(arguments, draft),
        ("atanhccc", _) => Err(unsupported(&quoted(name), "write it with `atanh`")),
        ("inf" | "mid" | "sup", [shape]) => {
            let entries = arguments
                .remove(0)
                .entries()
                .into_iter()
                .map(|entry| part_of_interval(word, entry, draft));
            Ok(Value::new(*shape, entries.collect::<Result<_>>()?))
        }
        ("trace", [[rows, columns]]) if rows == columns => Ok(Value::real(
            arguments.remove(0).reals(draft)?.into_iter().step_by(rows + 1).sum(),
        )),
        ("cross", [[3, 1], [3, 1]] | [[1, 3], [1, 3]]) => {
            let (a, b) = (arguments.remove(0).reals(draft)?, arguments.remove(0).reals(draft)?);
            let mut product = |i: usize, j: usize| draft.builder.mul(a[i % 3].clone(), b[j % 3].clone());
            let entries = (0..3).map(|k| Scalar::Real(product(k + 1, k + 2) - product(k + 2, k + 1)));
            Ok(Value::new(shapes[0], entries.collect()))
        }
        // These read an argument twice, which would widen a range.
        ("chi" | "sinc" | "atanhc" | "div" | "mod" | "trunc", _) => {
            let reals = arguments
                .into_iter()
                .map(|argument| argument.scalar()?.real(draft))
                .collect::<Result<_>>()?;
            of_scalars(word, name, reals, draft).map(Value::real)
        }
        _ => {
            let scalars = arguments.into_iter().map(Value::scalar).collect::<Result<_>>()?;
            Scalar::apply(scalars, draft, |reals, draft| of_scalars(word, name, reals, draft)).map(Value::from)
        }
    }
}

/// `diff(f, x, y, …)`: a row for each entry of `f`, and a column for each variable.
fn jacobian(mut arguments: Vec<Value>, draft: &mut Draft) -> Result<Value> {
    let (functions, mut variables) = (arguments.remove(0).reals(draft)?, Vec::new());
    for argument in arguments {
        variables.extend(argument.reals(draft)?);
    }
    Value::tabulate([functions.len(), variables.len()], |i, j| {
        draft.spend(functions[i].size())?;
        draft
            .builder
            .derivative(&functions[i], variables[j].clone())
            .map(Scalar::Real)
    })
}

fn part_of_interval(part: &str, interval: Scalar, draft: &mut Draft) -> Result<Scalar> {
    if matches!(&interval, Scalar::Real(expr) if expr.as_rational().is_none()) {
        return Err(unsupported(
            &format!("`{part}` of something that is no interval or fraction"),
            "write the number itself",
        ));
    }
    match (part, interval.ends(draft)?) {
        ("inf", [lower, _]) => Ok(lower.map_or(Scalar::Infinite(-1), Scalar::Real)),
        ("sup", [_, upper]) => Ok(upper.map_or(Scalar::Infinite(1), Scalar::Real)),
        (_, [Some(lower), Some(upper)]) => Ok(Scalar::Real((lower + upper).scaled(&Rational::from((1, 2))))),
        _ => Err(Error::new("an unbounded interval has no midpoint")),
    }
}

fn of_scalars(word: &str, name: &str, arguments: Vec<Expr>, draft: &mut Draft) -> Result<Expr> {
    let count = arguments.len();
    match (word, &arguments[..]) {
        ("chi", [test, then, otherwise]) => {
            let condition = draft.indicator(test.clone(), Relation::LessOrEqual, 0.into());
            draft.select(condition, then.clone(), otherwise.clone())
        }
        ("sinc" | "atanhc", [x]) => {
            // Adding 1 above and below at x = 0 alone gives the quotient its limit there.
            let is_zero = draft.indicator(x.clone(), Relation::Equal, 0.into());
            let above = draft
                .builder
                .apply(if word == "sinc" { Function::Sin } else { Function::Atanh }, x.clone());
            Ok(draft.builder.div(above + is_zero.clone(), x.clone() + is_zero))
        }
        ("log", _) => Err(Error::new("unknown name `log`; the natural logarithm is `ln`")),
        _ => draft
            .function(word, arguments)?
            .ok_or_else(|| unknown_function(name, count)),
    }
}
