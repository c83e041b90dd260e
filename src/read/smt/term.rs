//! The terms of SMT-LIB: tokens go in, and a number or a formula comes out.

use rustc_hash::FxHashMap;

use super::{Definition, Reader};
use crate::{
    Error, Expr, Function, Range, Relation, Result, Variable,
    read::{
        draft::unsupported,
        formula::{Literal, TRUE},
        operation::{relation, unknown_function},
        source::quoted,
        token::Kind,
    },
};

#[derive(Clone)]
pub(super) enum Value {
    Real(Expr),
    Truth(Literal),
}

impl Value {
    pub fn real(self) -> Result<Expr> {
        if let Self::Real(expr) = self { Ok(expr) } else { Err(Error::new("expected a number, found a formula")) }
    }

    pub fn truth(self) -> Result<Literal> {
        if let Self::Truth(literal) = self {
            Ok(literal)
        } else {
            Err(Error::new("expected a formula, found a number"))
        }
    }
}

impl<'a> Reader<'a, '_> {
    pub(super) fn term(&mut self) -> Result<Value> {
        self.draft.enter()?;
        // Generated files nest thousands of `let`, so those take no stack.
        let (mut bound, mut open) = (Vec::new(), 0);
        while self.cursor.is("(") && self.cursor.ahead(1).text.eq_ignore_ascii_case("let") {
            self.cursor.position += 2;
            open += 1;
            for (name, value) in self.bindings()? {
                self.locals.entry(name).or_default().push(value);
                bound.push(name);
            }
        }
        let value = match self.cursor.peek().kind {
            Kind::Number => Value::Real(self.draft.number(self.cursor.advance().text)?.into()),
            Kind::Name => self.symbol().and_then(|name| self.constant(name))?,
            _ if self.cursor.eat("(") => self.application()?,
            _ => return Err(self.cursor.unexpected("a term")),
        };
        (0..open).try_for_each(|_| self.cursor.expect(")"))?;
        bound.into_iter().for_each(|name| _ = self.locals.get_mut(name).and_then(Vec::pop));
        self.draft.leave();
        Ok(value)
    }

    /// `((name term) …)`, all evaluated before any is bound.
    fn bindings(&mut self) -> Result<Vec<(&'a str, Value)>> {
        let mut bindings = Vec::new();
        self.cursor.expect("(")?;
        while self.cursor.eat("(") {
            let (name, value) = (self.symbol()?, self.term()?);
            bindings.push((name, self.shared(value)));
            self.cursor.expect(")")?;
        }
        self.cursor.expect(")").map(|()| bindings)
    }

    pub(super) fn shared(&mut self, value: Value) -> Value {
        if let Value::Real(expr) = value { Value::Real(self.draft.builder.share(expr)) } else { value }
    }

    fn constant(&mut self, name: &'a str) -> Result<Value> {
        match (self.locals.get(name).and_then(|values| values.last()).or(self.constants.get(name)), name) {
            (Some(Value::Real(expr)), _) => self.draft.copy(expr).map(Value::Real),
            (Some(value), _) => Ok(value.clone()),
            _ if self.booleans.contains(name) => {
                let mut variable = Variable::new(name, Range::new(Some(0.into()), Some(1.into())));
                variable.integer = true;
                let flag = Value::Truth(self.logic.flag(self.draft.variable(variable)?));
                self.constants.insert(name, flag.clone());
                Ok(flag)
            }
            (_, "true") => Ok(Value::Truth(TRUE)),
            (_, "false") => Ok(Value::Truth(!TRUE)),
            (_, "real.pi" | "pi") => Ok(Value::Real(self.draft.builder.pi())),
            _ => Err(Error::new(format!("unknown name {}", quoted(name)))),
        }
    }

    fn application(&mut self) -> Result<Value> {
        let head = self.symbol()?;
        match head {
            "forall" | "exists" => {
                return Err(unsupported("a quantifier", "declare the variables of an outer `exists`"));
            }
            "!" => return self.term().and_then(|value| self.attributes().map(|()| value)),
            _ => {}
        }
        let mut arguments = Vec::new();
        while !self.cursor.eat(")") {
            arguments.push(self.term()?);
        }
        match self.functions.get(head).cloned() {
            Some(definition) => self.call(&definition, arguments),
            // dReal allows brackets round a lone name.
            None if arguments.is_empty() && !["and", "or"].contains(&head) => self.constant(head),
            None => self.predefined(&head.to_ascii_lowercase(), arguments),
        }
        .map_err(|error| self.cursor.place(head, error))
    }

    /// `:keyword value …` and the closing bracket. A term among them would otherwise be lost.
    fn attributes(&mut self) -> Result<()> {
        while !self.cursor.eat(")") {
            if !self.cursor.peek().text.starts_with(':') {
                return Err(self.cursor.unexpected("an attribute such as `:named`, or `)`"));
            }
            if self.cursor.advance().text == ":named" {
                self.symbol()?;
            } else if self.cursor.eat("(") {
                self.skip_rest()?;
            } else if !self.cursor.is(")") && !self.cursor.peek().text.starts_with(':') {
                self.cursor.advance();
            }
            self.draft.spend(1)?;
        }
        Ok(())
    }

    fn call(&mut self, definition: &Definition<'a>, arguments: Vec<Value>) -> Result<Value> {
        if arguments.len() != definition.parameters.len() {
            return Err(Error::new(format!("this function takes {} arguments", definition.parameters.len())));
        }
        let locals = definition.parameters.iter().zip(arguments).map(|(name, value)| (*name, vec![self.shared(value)]));
        let locals: FxHashMap<_, _> = locals.collect();
        let outer = std::mem::replace(&mut self.locals, locals);
        let resume = std::mem::replace(&mut self.cursor.position, definition.body);
        let value = self.term()?;
        self.cursor.expect(")")?;
        (self.locals, self.cursor.position) = (outer, resume);
        Ok(value)
    }

    fn predefined(&mut self, name: &str, arguments: Vec<Value>) -> Result<Value> {
        match (name, &arguments[..]) {
            ("ite", [Value::Truth(condition), Value::Real(then), Value::Real(otherwise)]) => {
                let indicator = self.logic.indicator(*condition, self.draft)?;
                self.draft.select(indicator, then.clone(), otherwise.clone()).map(Value::Real)
            }
            ("and" | "or" | "not" | "=>" | "xor" | "ite", _) | ("=" | "distinct", [Value::Truth(_), ..]) => {
                let parts = arguments.into_iter().map(Value::truth).collect::<Result<_>>()?;
                self.connective(name, parts).map(Value::Truth)
            }
            _ => {
                let reals: Vec<_> = arguments.into_iter().map(Value::real).collect::<Result<_>>()?;
                match (relation(name), reals.len()) {
                    (Some(relation), 2..) => self.chain(relation, &reals).map(Value::Truth),
                    (_, 2..) if name == "distinct" => self.logic.distinct(&reals, self.draft).map(Value::Truth),
                    _ => self.arithmetic(name, reals).map(Value::Real),
                }
            }
        }
    }

    fn connective(&mut self, name: &str, parts: Vec<Literal>) -> Result<Literal> {
        Ok(match (name, &parts[..]) {
            ("and", _) => self.logic.all(parts),
            ("or", _) => self.logic.any(parts),
            ("not", [part]) => !*part,
            ("=>", [premises @ .., last]) => {
                self.logic.any(premises.iter().map(|part| !*part).chain([*last]).collect())
            }
            ("=", [_, _, ..]) => {
                let links = parts.windows(2).map(|pair| self.logic.choice(pair[0], pair[1], !pair[1])).collect();
                self.logic.all(links)
            }
            ("xor" | "distinct", [first, rest @ ..]) if rest.len() == 1 || name == "xor" => {
                rest.iter().fold(*first, |odd, next| self.logic.choice(odd, !*next, *next))
            }
            ("ite", [condition, then, otherwise]) => self.logic.choice(*condition, *then, *otherwise),
            _ => return Err(unknown_function(name, parts.len())),
        })
    }

    fn chain(&mut self, relation: Relation, reals: &[Expr]) -> Result<Literal> {
        let links = reals.windows(2).map(|pair| self.logic.atom(&pair[0], relation, &pair[1], self.draft));
        links.collect::<Result<_>>().map(|links| self.logic.all(links))
    }

    fn arithmetic(&mut self, name: &str, mut reals: Vec<Expr>) -> Result<Expr> {
        let count = reals.len();
        let second = reals.get(1).and_then(Expr::as_rational);
        let may_be_zero = |divisor: &Expr| divisor.as_rational().is_none_or(|divisor| *divisor == 0);
        if let Some(divisions) = &mut self.divisions
            && matches!((name, count), ("/", 2..) | ("div" | "mod", 2))
            && reals[1..].iter().any(may_be_zero)
        {
            let first = reals.remove(0);
            return reals.into_iter().try_fold(first, |left, right| divisions.apply(name, left, right, self.draft));
        }
        self.dialect.has_remainder |= ["div", "mod"].contains(&name) && second.is_none_or(|divisor| *divisor == 0);
        self.dialect.has_real_power |=
            name == "^" && second.is_none_or(|k| !k.is_integer() || k.numer().to_i16().is_none());
        let function = match (name, count) {
            ("-", 1) => return self.draft.negate(reals.remove(0)),
            ("to_real", 1) => return Ok(reals.remove(0)),
            ("+" | "-" | "*", 1..) | ("/", 2..) | ("^", 2) => {
                let first = reals.remove(0);
                return reals.into_iter().try_fold(first, |left, right| self.draft.arithmetic(left, name, right));
            }
            // The remainder lies in [0, |b|), unlike AMPL's.
            ("div" | "mod", 2) => {
                let [sign, size] =
                    [Function::Sign, Function::Abs].map(|f| self.draft.builder.apply(f, reals[1].clone()));
                let quotient = self.draft.builder.div(reals[0].clone(), size.clone());
                let floor = self.draft.builder.apply(Function::Floor, quotient);
                let multiple = self.draft.builder.mul(floor, if name == "div" { sign } else { size });
                return Ok(if name == "div" { multiple } else { reals.remove(0) - multiple });
            }
            ("log", _) => "ln",
            ("to_int", _) => "floor",
            _ if name.starts_with("arc") => &format!("a{}", &name[3..]),
            _ => name,
        };
        self.draft.function(function, reals)?.ok_or_else(|| unknown_function(name, count))
    }
}
