//! Minibex expressions: tokens go in, and a value comes out.
//!
//! The precedences are Ibex's. A sign binds as loosely as `+`, even after `/` or `^`, and `^`
//! groups to the left. Where that differs from common use, the user gets a notice.

use std::ops::Range;

use rug::Rational;

use super::{Reader, scalar::Scalar, value::Value};
use crate::{
    Error, Expr, Result,
    read::{source::quoted, token::Kind},
};

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Sum,
    Product,
    Power,
    Operand,
}

impl<'a> Reader<'a, '_> {
    pub(super) fn expression(&mut self) -> Result<Value> {
        self.operation(Level::Sum, false)
    }

    pub(super) fn real(&mut self) -> Result<Expr> {
        self.expression()?.scalar()?.real(self.draft)
    }

    pub(super) fn integer(&mut self) -> Result<i64> {
        let value = self.real()?;
        let value = self.draft.builder.collected(value);
        let integer = value
            .as_rational()
            .filter(|value| value.is_integer())
            .ok_or_else(|| Error::new("a constant integer is needed here"))?;
        integer
            .numer()
            .to_i64()
            .ok_or_else(|| Error::new("this integer is beyond the limit of 64 bits"))
    }

    /// Operands joined by operators of level `lowest` and above. `surprising` says that a product
    /// here would stand outside in common use.
    fn operation(&mut self, lowest: Level, surprising: bool) -> Result<Value> {
        self.draft.enter()?;
        let mut left = match self.cursor.peek().text {
            sign @ ("-" | "+") => {
                let surprising = surprising || lowest == Level::Operand || self.cursor.last().text == "/";
                self.cursor.advance();
                let value = self.operation(Level::Product, surprising)?;
                if sign == "-" { value.negated(self.draft)? } else { value }
            }
            _ => self.operand()?,
        };
        let mut previous = "";
        loop {
            let sign = self.cursor.peek().text;
            let (level, tighter) = match sign {
                "+" | "-" => (Level::Sum, Level::Product),
                "*" | "/" => (Level::Product, Level::Power),
                "^" | "'" => (Level::Power, Level::Operand),
                _ => break,
            };
            if level < lowest {
                break;
            }
            self.cursor.advance();
            if surprising && level == Level::Product {
                self.draft
                    .notice("as in Ibex, `a/-b*c` is read as `a/(-b*c)` and `a^-b*c` as `a^(-b*c)`");
            } else if (previous, sign) == ("^", "^") {
                self.draft.notice("as in Ibex, `a^b^c` is read as `(a^b)^c`");
            }
            left = match sign {
                "'" => left.transposed(self.draft)?,
                _ => {
                    let right = self.operation(tighter, false)?;
                    self.combine(left, sign, right)
                        .map_err(|error| self.cursor.place(sign, error))?
                }
            };
            previous = sign;
        }
        self.draft.leave();
        Ok(left)
    }

    fn combine(&mut self, left: Value, sign: &str, right: Value) -> Result<Value> {
        match sign {
            "+" | "-" => left.zip(sign, right, self.draft),
            "*" => left.times(right, self.draft),
            "/" => left.scale(sign, right.scalar()?, self.draft),
            _ => Value::from(left.scalar()?).scale(sign, right.scalar()?, self.draft),
        }
    }

    fn operand(&mut self) -> Result<Value> {
        let token = self.cursor.peek();
        let mut value = match (token.kind, token.text) {
            (Kind::Number, _) => return self.literal(),
            (Kind::Name, _) => self.reference()?,
            (_, "(") => self.bracket()?,
            (_, "[") => self.interval()?,
            (_, "<") => self.ball()?,
            _ => return Err(self.cursor.unexpected("an expression")),
        };
        while self.is_at_index() {
            value = self.indexed(&value)?;
        }
        Ok(value)
    }

    fn literal(&mut self) -> Result<Value> {
        let text = self.cursor.advance().text;
        let number = match text.strip_prefix('#') {
            Some(bits) => {
                let double = u64::from_str_radix(bits, 16)
                    .ok()
                    .map(f64::from_bits)
                    .and_then(Rational::from_f64);
                double.ok_or_else(|| Error::new(format!("{} is not the bits of a finite double", quoted(text))))?
            }
            None => self.draft.number(text)?,
        };
        Ok(Value::real(number.into()))
    }

    fn reference(&mut self) -> Result<Value> {
        let name = self.cursor.advance().text;
        if let Some(value) = self.scope.get(name).or_else(|| self.constants.get(name)).cloned() {
            if !self.unused.is_empty() {
                self.unused.remove(name);
            }
            return match self.is_at_index() {
                true => self.indexed(&value),
                false => value.block(value.shape().map(|extent| 0..extent), self.draft),
            };
        }
        match self.functions.get(name).cloned() {
            Some(definition) => self.arguments().and_then(|arguments| self.call(&definition, arguments)),
            None => self.builtin(name),
        }
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Value>> {
        self.cursor.expect("(")?;
        self.list(",")
    }

    /// Expressions between separators, and the closing bracket.
    fn list(&mut self, separator: &str) -> Result<Vec<Value>> {
        let mut parts = vec![self.expression()?];
        while self.cursor.eat(separator) {
            parts.push(self.expression()?);
        }
        self.cursor.expect(")").map(|()| parts)
    }

    /// `(a)`, the row `(a, b)` or the column `(a; b)`.
    fn bracket(&mut self) -> Result<Value> {
        self.cursor.advance();
        let first = self.expression()?;
        let Some(separator) = [",", ";"].into_iter().find(|separator| self.cursor.eat(separator)) else {
            return self.cursor.expect(")").map(|()| first);
        };
        let mut parts = self.list(separator)?;
        parts.insert(0, first);
        Value::joined(parts, separator == ",", self.draft)
    }

    fn interval(&mut self) -> Result<Value> {
        self.cursor.advance();
        let lower = self.expression()?.scalar()?;
        self.cursor.expect(",")?;
        let upper = self.expression()?.scalar()?;
        self.cursor.expect("]")?;
        let mut end = |scalar: Scalar, side: usize| match scalar {
            Scalar::Infinite(sign) if sign == [-1, 1][side] => Ok(None),
            Scalar::Infinite(_) => Err(Error::new(
                "a lower bound of `+oo` or an upper bound of `-oo` leaves no number",
            )),
            other => other.ends(self.draft).map(|mut ends| ends[side].take()),
        };
        Ok(Scalar::Interval([end(lower, 0)?, end(upper, 1)?].into(), None).into())
    }

    /// `<centre, radius>`.
    fn ball(&mut self) -> Result<Value> {
        self.cursor.advance();
        let centre = self.expression()?;
        self.cursor.expect(",")?;
        let [_, radius] = self.expression()?.scalar()?.ends(self.draft)?;
        self.cursor.expect(">")?;
        let shape = centre.shape();
        let around = |centre: Scalar| {
            let [lower, upper] = centre.ends(self.draft)?;
            let radius = radius.as_ref().map(|radius| self.draft.copy(radius)).transpose()?;
            let ends = [
                lower.zip(radius.clone()).map(|(a, r)| a - r),
                upper.zip(radius).map(|(a, r)| a + r),
            ];
            Ok(Scalar::Interval(ends.into(), None))
        };
        Ok(Value::new(
            shape,
            centre.entries().into_iter().map(around).collect::<Result<_>>()?,
        ))
    }

    fn is_at_index(&self) -> bool {
        matches!(self.cursor.peek().text, "(" | "[")
    }

    /// `value(i)` and `value(i, j)` count from 1, and `value[i]` from 0.
    fn indexed(&mut self, value: &Value) -> Result<Value> {
        let (origin, close) = if self.cursor.advance().text == "(" {
            (1, ")")
        } else {
            (0, "]")
        };
        let [rows, columns] = value.shape();
        let first = self.index()?;
        let block = match origin == 1 && self.cursor.eat(",") {
            true => [span(first, origin, rows)?, span(self.index()?, origin, columns)?],
            false if rows == 1 => [0..1, span(first, origin, columns)?],
            false => [span(first, origin, rows)?, 0..columns],
        };
        self.cursor.expect(close)?;
        value.block(block, self.draft)
    }

    /// The first and last of `i` or `i:j`; `None` for `:`.
    fn index(&mut self) -> Result<Option<[i64; 2]>> {
        if self.cursor.eat(":") {
            return Ok(None);
        }
        let first = self.integer()?;
        Ok(Some([
            first,
            if self.cursor.eat(":") { self.integer()? } else { first },
        ]))
    }
}

fn span(index: Option<[i64; 2]>, origin: i64, extent: usize) -> Result<Range<usize>> {
    let Some([first, last]) = index else {
        return Ok(0..extent);
    };
    let valid = origin..origin + extent as i64;
    match [first, last].into_iter().find(|i| !valid.contains(i)) {
        Some(i) => Err(Error::new(format!(
            "the index {i} is outside {origin} to {}",
            valid.end - 1
        ))),
        None if first > last => Err(Error::new(format!("the range {first}:{last} is empty"))),
        None => Ok((first - origin) as usize..(last - origin) as usize + 1),
    }
}
