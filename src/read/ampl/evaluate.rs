//! The tree of an AMPL expression goes in, and its exact value comes out.

use std::rc::Rc;

use rug::Rational;

use super::{
    Reader,
    logical::is_comparison,
    set::{Atom, Key, Set},
    syntax::{Indexing, Link, Tree},
};
use crate::{
    Error, Expr, Range, Relation, Result,
    read::{
        draft::unsupported,
        operation::{relation, unknown_function},
        source::quoted,
        token::Kind,
    },
};

const RANDOM: [&str; 11] = [
    "Uniform",
    "Uniform01",
    "Normal",
    "Normal01",
    "Irand224",
    "Beta",
    "Cauchy",
    "Exponential",
    "Gamma",
    "Poisson",
    "time",
];

/// A condition is the number 1 or 0.
#[derive(Clone)]
pub(super) enum Value {
    Number(Expr),
    /// `Infinity` with a sign, −1 or 1.
    Infinite(i8),
    Text(Rc<str>),
    Tuple(Key),
    Set(Rc<Set>),
}

impl From<Atom> for Value {
    fn from(atom: Atom) -> Self {
        if let Atom::Text(text) = atom {
            Self::Text(text)
        } else {
            Self::Number(atom.number().unwrap_or_default().into())
        }
    }
}

impl Value {
    fn truth(holds: bool) -> Self {
        Self::Number(i32::from(holds).into())
    }

    pub fn number(self) -> Result<Expr> {
        match self {
            Self::Number(expr) => Ok(expr),
            Self::Infinite(_) => Err(unsupported("arithmetic with `Infinity`", "use it only as a bound")),
            Self::Text(text) => Err(Error::new(format!("expected a number, found {}", quoted(&text)))),
            _ => Err(Error::new("expected a number, found a set or a tuple")),
        }
    }

    fn set(self) -> Result<Rc<Set>> {
        if let Self::Set(set) = self {
            Ok(set)
        } else {
            Err(Error::new("expected a set"))
        }
    }
}

/// The content of a quoted string.
pub(super) fn unquoted(text: &str) -> Rc<str> {
    text[1..text.len() - 1].replace(&text[..1].repeat(2), &text[..1]).into()
}

impl<'a> Reader<'a, '_> {
    pub(super) fn value(&mut self, tree: &Tree<'a>) -> Result<Value> {
        self.draft.enter()?;
        let value = match tree {
            Tree::Literal(token) if token.kind == Kind::Text => self
                .draft
                .spend(token.text.len() / 32)
                .map(|()| Value::Text(unquoted(token.text))),
            Tree::Literal(token) => self.draft.number(token.text).map(|number| Value::Number(number.into())),
            Tree::Name(name, subscripts, _) => self.reference(name, subscripts),
            Tree::Call(name, arguments) => self.call(name, arguments).map(Value::Number),
            Tree::Tuple(parts) => self.atoms(parts).map(Value::Tuple),
            Tree::Prefix(sign, operand) => self.prefix(sign, operand),
            Tree::Chain(_, links) if links.iter().filter(|link| is_comparison(link)).count() > 1 => self.truth(tree),
            Tree::Chain(first, links) => self.chain(first, links),
            Tree::Range(ends) => self.range(ends).map(|set| Value::Set(set.into())),
            Tree::If(parts) => self.conditional(&parts.0, &parts.1, parts.2.as_ref()),
            Tree::Implies(_) | Tree::Equivalent(_) | Tree::AllDifferent(_) => self.truth(tree),
            Tree::Count(conditions) => self.count(conditions).map(Value::Number),
            Tree::NumberOf(parts) => self.number_of(&parts.0, &parts.1).map(Value::Number),
            Tree::Piecewise(parts) => self.piecewise(&parts.0, &parts.1).map(Value::Number),
            Tree::Braces(indexing) => self.braces(indexing).map(|set| Value::Set(set.into())),
            Tree::Iterated(operator, parts) => self.iterated(operator, &parts.0, &parts.1),
        };
        self.draft.leave();
        value.map_err(|error| match tree {
            Tree::Literal(token) => self.cursor.place(token.text, error),
            Tree::Name(text, ..) | Tree::Call(text, _) | Tree::Prefix(text, _) => self.cursor.place(text, error),
            _ => error,
        })
    }

    pub(super) fn number(&mut self, tree: &Tree<'a>) -> Result<Expr> {
        self.value(tree)?.number()
    }

    pub(super) fn set(&mut self, tree: &Tree<'a>) -> Result<Rc<Set>> {
        self.value(tree)?.set()
    }

    pub(super) fn rational(&mut self, tree: &Tree<'a>) -> Result<Rational> {
        self.number(tree).and_then(|expr| self.exactly(expr))
    }

    /// The value of a constant such as `floor(sqrt(10))`, if its enclosure pins it.
    fn exactly(&mut self, expr: Expr) -> Result<Rational> {
        let Range { lower, upper } = self.draft.builder.enclose(expr)?;
        let value = lower.filter(|lower| upper.as_ref() == Some(lower));
        value.ok_or_else(|| Error::new("a subscript, a range or a condition needs a value that is known exactly"))
    }

    fn atom_of(&mut self, value: Value) -> Result<Atom> {
        if let Value::Text(text) = value {
            Ok(Atom::Text(text))
        } else {
            self.exactly(value.number()?).map(Atom::from)
        }
    }

    pub(super) fn atom(&mut self, tree: &Tree<'a>) -> Result<Atom> {
        self.value(tree).and_then(|value| self.atom_of(value))
    }

    pub(super) fn atoms(&mut self, trees: &[Tree<'a>]) -> Result<Key> {
        let key: Key = trees.iter().map(|tree| self.atom(tree)).collect::<Result<_>>()?;
        self.draft.spend(super::set::cost(&key) - key.len()).map(|()| key)
    }

    fn key_of(&mut self, value: Value) -> Result<Key> {
        if let Value::Tuple(key) = value {
            Ok(key)
        } else {
            Ok([self.atom_of(value)?].into())
        }
    }

    pub(super) fn key(&mut self, tree: &Tree<'a>) -> Result<Key> {
        self.value(tree).and_then(|value| self.key_of(value))
    }

    pub(super) fn dummy(&self, name: &str) -> Option<&Atom> {
        self.dummies
            .iter()
            .rev()
            .find(|dummy| dummy.0 == name)
            .map(|dummy| &dummy.1)
    }

    fn reference(&mut self, name: &str, subscripts: &[Tree<'a>]) -> Result<Value> {
        self.draft.spend(self.dummies.len() / 16)?;
        let value = match (
            self.dummy(name).filter(|_| subscripts.is_empty()),
            self.indices.get(name).copied(),
        ) {
            (Some(atom), _) => atom.clone().into(),
            (_, Some(index)) => self.atoms(subscripts).and_then(|key| self.lookup(index, key))?,
            _ if name.eq_ignore_ascii_case("infinity") => Value::Infinite(1),
            _ => return Err(Error::new(format!("unknown name {}", quoted(name)))),
        };
        self.draft
            .spend(if let Value::Number(expr) = &value {
                expr.size() - 1
            } else {
                0
            })
            .map(|()| value)
    }

    fn call(&mut self, name: &str, arguments: &[Tree<'a>]) -> Result<Expr> {
        let word = name.to_ascii_lowercase();
        match (word.as_str(), arguments) {
            _ if RANDOM.contains(&name) => Err(unsupported(
                &format!("a random parameter ({})", quoted(name)),
                "give its values as data",
            )),
            ("card", [set]) => Ok(Rational::from(self.set(set)?.members.len()).into()),
            ("round", [x, places @ ..]) if places.len() <= 1 => {
                let places = places
                    .first()
                    .map_or(Ok(Rational::new()), |places| self.rational(places))?;
                let (x, scale) = (
                    self.number(x)?,
                    self.draft.builder.pow(10.into(), places.floor().into()),
                );
                let scaled = self.draft.builder.mul(x, scale.clone());
                // Halves go away from 0.
                let half = self
                    .draft
                    .builder
                    .apply(crate::Function::Sign, scaled.clone())
                    .scaled(&(1, 2).into());
                let whole = self.draft.function("trunc", vec![scaled + half])?.unwrap_or_default();
                Ok(self.draft.builder.div(whole, scale))
            }
            _ => {
                let values = arguments
                    .iter()
                    .map(|argument| self.number(argument))
                    .collect::<Result<_>>()?;
                let value = self.draft.function(if word == "log" { "ln" } else { &word }, values)?;
                value.ok_or_else(|| unknown_function(name, arguments.len()))
            }
        }
    }

    fn prefix(&mut self, sign: &str, operand: &Tree<'a>) -> Result<Value> {
        Ok(match (sign, self.value(operand)?) {
            ("+", value) => value,
            ("-", Value::Infinite(sign)) => Value::Infinite(-sign),
            ("-", value) => Value::Number(self.draft.negate(value.number()?)?),
            (_, value) => Value::Number(Expr::from(1) - self.condition(value)?),
        })
    }

    /// 1 where the formula that the tree states holds, and 0 elsewhere.
    fn truth(&mut self, tree: &Tree<'a>) -> Result<Value> {
        self.formula(tree)
            .and_then(|formula| self.formulas.indicator(formula, self.draft))
            .map(Value::Number)
    }

    /// 1 where the value is not 0, and 0 elsewhere.
    fn condition(&mut self, value: Value) -> Result<Expr> {
        let expr = value.number()?;
        if let Some(known) = expr.as_rational() {
            return Ok(i32::from(*known != 0).into());
        }
        let condition = Expr::from(1) - self.draft.indicator(expr, Relation::Equal, 0.into());
        Ok(self.exactly(condition.clone()).map_or(condition, Expr::from))
    }

    pub(super) fn chain(&mut self, first: &Tree<'a>, links: &[Link<'a>]) -> Result<Value> {
        let first = self.value(first)?;
        links.iter().try_fold(first, |left, link| {
            self.operate(left, link.operator, &link.operand)
                .map_err(|error| self.cursor.place(link.place, error))
        })
    }

    fn operate(&mut self, left: Value, operator: &str, right: &Tree<'a>) -> Result<Value> {
        let number = match operator {
            "+" | "-" | "*" | "/" | "^" => self
                .number(right)
                .and_then(|right| self.draft.arithmetic(left.number()?, operator, right))?,
            "less" | "mod" | "div" | "min" | "max" => {
                let operands = vec![left.number()?, self.number(right)?];
                self.draft.function(operator, operands)?.unwrap_or_default()
            }
            "and" | "or" => {
                let (left, settled) = (self.condition(left)?, i32::from(operator == "or"));
                if left.as_rational().is_some_and(|known| *known == settled) {
                    return Ok(Value::Number(left));
                }
                let right = self.value(right).and_then(|right| self.condition(right))?;
                let [then, otherwise] = if operator == "or" {
                    [1.into(), right]
                } else {
                    [right, 0.into()]
                };
                self.draft.select(left, then, otherwise)?
            }
            "in" | "not in" => {
                return self
                    .key_of(left)
                    .and_then(|key| self.has(right, &key))
                    .map(|has| Value::truth(has == (operator == "in")));
            }
            "within" | "not within" => {
                let (left, right) = (left.set()?, self.set(right)?);
                return Ok(Value::truth(
                    self.combine_sets(&left, "diff", &right)?.members.is_empty() == (operator == "within"),
                ));
            }
            "union" | "diff" | "symdiff" | "inter" | "cross" => {
                let (left, right) = (left.set()?, self.set(right)?);
                return Ok(Value::Set(self.combine_sets(&left, operator, &right)?.into()));
            }
            _ => self
                .value(right)
                .and_then(|right| self.comparison(left, operator, right))?,
        };
        Ok(Value::Number(number))
    }

    pub(super) fn comparison(&mut self, left: Value, operator: &str, right: Value) -> Result<Expr> {
        let rank = |value: &Value| if let Value::Infinite(sign) = value { *sign } else { 0 };
        let (left, right) = match (left, right) {
            (Value::Number(left), Value::Number(right)) => (left, right),
            (left, right) if rank(&left) != 0 || rank(&right) != 0 => {
                (i32::from(rank(&left) - rank(&right)).into(), 0.into())
            }
            (left, right) => ((self.atom_of(left)?.cmp(&self.atom_of(right)?) as i32).into(), 0.into()),
        };
        let holds = self
            .draft
            .indicator(left, relation(operator).unwrap_or(Relation::Equal), right);
        Ok(if operator == "!=" { Expr::from(1) - holds } else { holds })
    }

    fn conditional(&mut self, condition: &Tree<'a>, then: &Tree<'a>, otherwise: Option<&Tree<'a>>) -> Result<Value> {
        let condition = self.value(condition).and_then(|value| self.condition(value))?;
        let mut branch = |tree: Option<&Tree<'a>>| tree.map_or(Ok(Value::Number(0.into())), |tree| self.value(tree));
        if let Some(known) = condition.as_rational() {
            return branch(if *known != 0 { Some(then) } else { otherwise });
        }
        let (then, otherwise) = (branch(Some(then))?.number()?, branch(otherwise)?.number()?);
        self.draft.select(condition, then, otherwise).map(Value::Number)
    }

    fn iterated(&mut self, name: &str, indexing: &Indexing<'a>, body: &Tree<'a>) -> Result<Value> {
        let (operator, mut total) = match name {
            "setof" => {
                let mut set = Set::default();
                self.for_each(indexing, &mut |reader, _| {
                    reader.key(body).and_then(|key| reader.insert(&mut set, key))
                })?;
                return Ok(Value::Set(set.into()));
            }
            "sum" => ("+", Some(Value::truth(false))),
            "prod" => ("*", Some(Value::truth(true))),
            "exists" => ("or", Some(Value::truth(false))),
            "forall" => ("and", Some(Value::truth(true))),
            "union" => (name, Some(Value::Set(Rc::default()))),
            _ => (name, None),
        };
        self.for_each(indexing, &mut |reader, _| {
            total = Some(match total.take() {
                Some(total) => reader.operate(total, operator, body)?,
                None => reader.value(body)?,
            });
            Ok(())
        })?;
        total.ok_or_else(|| Error::new(format!("`{name}` over an empty set has no value")))
    }
}
