//! The terms of SMT-LIB: tokens go in, and a number or a formula comes out.

use rustc_hash::FxHashMap;

use super::{
    Definition, Reader,
    quantifier::Quantifiers,
    value::{Number, Sort, Truth, Value},
};
use crate::{
    Error, Expr, Function, Relation, Result,
    read::{
        formula::{Literal, TRUE},
        operation::{relation, unknown_function},
        source::quoted,
        token::Kind,
    },
};

/// The quantifiers of the formula that a connective makes of these parts.
fn quantifiers<'a>(connective: &str, parts: &[Truth<'a>]) -> Quantifiers<'a> {
    let mut all = Quantifiers::default();
    for (k, part) in parts.iter().enumerate() {
        all = all.with(match connective {
            "and" | "or" => part.quantifiers,
            "=>" if k + 1 == parts.len() => part.quantifiers,
            "ite" if k > 0 => part.quantifiers,
            "not" | "=>" => part.quantifiers.negated(),
            _ => part.quantifiers.both_ways(),
        });
    }
    all
}

impl<'a> Reader<'a, '_> {
    pub(super) fn term(&mut self) -> Result<Value<'a>> {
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
            Kind::Number => self.numeral()?,
            Kind::Name => self.symbol().and_then(|name| self.constant(name))?,
            _ if self.cursor.eat("(") => self.application()?,
            _ => return Err(self.cursor.unexpected("a term")),
        };
        (0..open).try_for_each(|_| self.cursor.expect(")"))?;
        self.unbind(bound);
        self.draft.leave();
        Ok(value)
    }

    /// `((name term) …)`, all evaluated before any is bound.
    fn bindings(&mut self) -> Result<Vec<(&'a str, Value<'a>)>> {
        let mut bindings = Vec::new();
        self.cursor.expect("(")?;
        while self.cursor.eat("(") {
            let (name, value) = (self.symbol()?, self.term()?);
            bindings.push((name, self.shared(value)));
            self.cursor.expect(")")?;
        }
        self.cursor.expect(")").map(|()| bindings)
    }

    /// Ends the innermost binding of each name.
    pub(super) fn unbind(&mut self, names: Vec<&'a str>) {
        for name in names {
            self.locals.get_mut(name).and_then(Vec::pop);
        }
    }

    pub(super) fn shared(&mut self, value: Value<'a>) -> Value<'a> {
        match value {
            Value::Number(Number { expr, sort }) => Value::Number(Number {
                expr: self.draft.builder.share(expr),
                sort,
            }),
            truth => truth,
        }
    }

    fn numeral(&mut self) -> Result<Value<'a>> {
        let text = self.cursor.advance().text;
        let value = self.draft.number(text)?;
        let has_only_digits = text
            .trim_start_matches(['-', '+'])
            .bytes()
            .all(|byte| byte.is_ascii_digit());
        let sort = if has_only_digits && !self.dialect.has_only_reals {
            Sort::Int
        } else if value.is_integer() {
            Sort::Whole
        } else {
            Sort::Real
        };
        Ok(Value::Number(Number {
            expr: value.into(),
            sort,
        }))
    }

    fn constant(&mut self, name: &'a str) -> Result<Value<'a>> {
        if let Some(value) = self
            .locals
            .get(name)
            .and_then(|values| values.last())
            .or(self.constants.get(name))
        {
            return value.copy(self.draft);
        }
        if self.booleans.contains(name) {
            let flag = self.boolean_variable(name)?;
            self.constants.insert(name, flag.clone());
            return Ok(flag);
        }
        match (name, self.labels.get(name)) {
            ("true", _) => Ok(Value::plain(TRUE)),
            ("false", _) => Ok(Value::plain(!TRUE)),
            (_, Some(label)) => label.value(name)?.copy(self.draft),
            ("real.pi" | "pi", _) => Ok(Value::Number(Number {
                expr: self.draft.builder.pi(),
                sort: Sort::Real,
            })),
            _ => Err(Error::new(format!("unknown name {}", quoted(name)))),
        }
    }

    fn application(&mut self) -> Result<Value<'a>> {
        let head = self.symbol()?;
        match head {
            "forall" | "exists" => return self.quantified(head),
            "!" => return self.annotated().map(|(value, _)| value),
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

    fn call(&mut self, definition: &Definition<'a>, arguments: Vec<Value<'a>>) -> Result<Value<'a>> {
        if arguments.len() != definition.parameters.len() {
            return Err(Error::new(format!(
                "this function takes {} arguments",
                definition.parameters.len()
            )));
        }
        let mut locals = FxHashMap::default();
        for (parameter, value) in definition.parameters.iter().zip(arguments) {
            let value = match (parameter.sort, value) {
                (Some(Sort::Int), Value::Number(number)) => Value::Number(self.rounded_down(number)),
                (sort, value) => value.declared_as(sort),
            };
            locals.insert(parameter.name, vec![self.shared(value)]);
        }
        let outer = std::mem::replace(&mut self.locals, locals);
        let resume = std::mem::replace(&mut self.cursor.position, definition.body);
        self.open_binders += 1;
        let value = self.term()?.declared_as(definition.sort);
        self.open_binders -= 1;
        self.cursor.expect(")")?;
        (self.locals, self.cursor.position) = (outer, resume);
        Ok(value)
    }

    fn predefined(&mut self, name: &str, arguments: Vec<Value<'a>>) -> Result<Value<'a>> {
        match (name, &arguments[..]) {
            ("ite", [Value::Truth(condition), Value::Number(then), Value::Number(otherwise)]) => {
                self.refuse_universal(condition.quantifiers.both_ways())?;
                let indicator = self.logic.indicator(condition.literal, self.draft)?;
                let expr = self
                    .draft
                    .select(indicator, then.expr.clone(), otherwise.expr.clone())?;
                Ok(Value::Number(Number {
                    expr,
                    sort: then.sort.max(otherwise.sort),
                }))
            }
            ("and" | "or" | "not" | "=>" | "xor" | "ite", _) | ("=" | "distinct", [Value::Truth(_), ..]) => {
                let parts: Vec<_> = arguments.into_iter().map(Value::truth).collect::<Result<_>>()?;
                let literal = self.connective(name, parts.iter().map(|part| part.literal).collect())?;
                Ok(Value::Truth(Truth {
                    literal,
                    quantifiers: quantifiers(name, &parts),
                }))
            }
            ("is_int", [Value::Number(number)]) => self.is_integer(number).map(Value::plain),
            _ => {
                let numbers: Vec<_> = arguments.into_iter().map(Value::number).collect::<Result<_>>()?;
                if numbers.len() < 2 || (relation(name).is_none() && name != "distinct") {
                    return self.arithmetic(name, numbers).map(Value::Number);
                }
                let reals: Vec<_> = numbers.into_iter().map(|number| number.expr).collect();
                match relation(name) {
                    Some(relation) => self.chain(relation, &reals).map(Value::plain),
                    None => self.logic.distinct(&reals, self.draft).map(Value::plain),
                }
            }
        }
    }

    fn connective(&mut self, name: &str, parts: Vec<Literal>) -> Result<Literal> {
        Ok(match (name, &parts[..]) {
            ("and", _) => self.logic.all(parts),
            ("or", _) => self.logic.any(parts),
            ("not", [part]) => !*part,
            ("=>", [premises @ .., last]) => self
                .logic
                .any(premises.iter().map(|part| !*part).chain([*last]).collect()),
            ("=", [_, _, ..]) => {
                let links = parts
                    .windows(2)
                    .map(|pair| self.logic.choice(pair[0], pair[1], !pair[1]))
                    .collect();
                self.logic.all(links)
            }
            // There are only two truth values.
            ("distinct", [_, _, _, ..]) => !TRUE,
            ("xor" | "distinct", [first, rest @ ..]) if rest.len() == 1 || name == "xor" => rest
                .iter()
                .fold(*first, |odd, next| self.logic.choice(odd, !*next, *next)),
            ("ite", [condition, then, otherwise]) => self.logic.choice(*condition, *then, *otherwise),
            _ => return Err(unknown_function(name, parts.len())),
        })
    }

    fn chain(&mut self, relation: Relation, reals: &[Expr]) -> Result<Literal> {
        let links = reals
            .windows(2)
            .map(|pair| self.logic.atom(&pair[0], relation, &pair[1], self.draft));
        links.collect::<Result<_>>().map(|links| self.logic.all(links))
    }

    fn is_integer(&mut self, number: &Number) -> Result<Literal> {
        if number.sort != Sort::Real && self.draft.builder.is_total(&number.expr) {
            return Ok(TRUE);
        }
        let floor = self.draft.builder.apply(Function::Floor, number.expr.clone());
        self.logic.atom(&number.expr, Relation::Equal, &floor, self.draft)
    }
}
