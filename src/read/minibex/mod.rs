//! Minibex, the language of Ibex. Its tokens go in and are evaluated as they are read: the body of
//! a loop or a function is read again for each use. This file has the blocks and statements.

mod builtin;
mod expression;
mod scalar;
mod value;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use scalar::Scalar;
use value::{Shape, Value};

use super::{
    draft::{Draft, unsupported},
    limits,
    operation::relation,
    source::quoted,
    token::{self, Cursor, Kind},
};
use crate::{Error, Function, Relation, Result};

/// The words that end a list of declarations.
const BLOCKS: [&str; 7] = [
    "constants",
    "variables",
    "parameters",
    "function",
    "minimize",
    "maximize",
    "constraints",
];

/// A function of the file: its parameters, and the position of its first statement.
struct Definition<'a> {
    parameters: Vec<(&'a str, Shape)>,
    body: usize,
}

struct Reader<'a, 'd> {
    cursor: Cursor<'a>,
    draft: &'d mut Draft,
    constants: FxHashMap<&'a str, Rc<Value>>,
    functions: FxHashMap<&'a str, Rc<Definition<'a>>>,
    /// Variables, counters and temporaries; inside a function, only its own.
    scope: FxHashMap<&'a str, Rc<Value>>,
    /// The temporaries of the constraints that nothing has mentioned yet.
    unused: FxHashSet<&'a str>,
    /// How many calls of the file's functions are under way.
    calls: usize,
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let scanner = |rest: &str| match rest.strip_prefix('#') {
        Some(digits) if digits.starts_with(|c: char| c.is_ascii_hexdigit()) => Ok((
            Kind::Number,
            1 + digits.bytes().take_while(u8::is_ascii_hexdigit).count(),
        )),
        _ => token::scan(rest, "//", &["<=", ">=", "=="]),
    };
    let cursor = Cursor::new(text, scanner)?;
    if let Some(doubt) = cursor.doubt() {
        draft.notice(doubt);
    }
    let mut reader = Reader {
        cursor,
        draft,
        constants: FxHashMap::default(),
        functions: FxHashMap::default(),
        scope: FxHashMap::default(),
        unused: FxHashSet::default(),
        calls: 0,
    };
    reader.file().map_err(|error| reader.cursor.place_here(error))
}

impl<'a> Reader<'a, '_> {
    fn file(&mut self) -> Result<()> {
        if self.cursor.eat("constants") {
            while !self.is_at_block() {
                self.constant()?;
            }
        }
        self.definitions()?;
        self.cursor.expect("variables")?;
        self.variables()?;
        if self.cursor.is("parameters") {
            return Err(unsupported(
                "a `Parameters` block",
                "declare them as constants or variables",
            ));
        }
        self.definitions()?;
        let maximize = self.cursor.eat("maximize");
        if maximize || self.cursor.eat("minimize") {
            let objective = self.real()?;
            self.draft.optimize(objective, maximize);
            self.cursor.eat(";");
        }
        if self.cursor.eat("constraints") {
            self.statements()?;
        } else {
            self.cursor.eat("end");
        }
        self.cursor.eat(";");
        if self.cursor.is_done() {
            Ok(())
        } else {
            Err(self.cursor.unexpected("the next block or the end of the file"))
        }
    }

    fn is_at_block(&self) -> bool {
        self.cursor.is_done() || self.cursor.is("end") || BLOCKS.iter().any(|word| self.cursor.is(word))
    }

    fn is_declared(&self, name: &str) -> bool {
        self.scope.contains_key(name) || self.constants.contains_key(name) || self.functions.contains_key(name)
    }

    fn new_name(&mut self) -> Result<&'a str> {
        match self.cursor.name()? {
            name if self.is_declared(name) => Err(Error::new(format!("{} is already declared", quoted(name)))),
            name => Ok(name),
        }
    }

    /// `[rows][columns]`, either of which may be missing.
    fn shape(&mut self) -> Result<Shape> {
        let mut shape = [1, 1];
        for extent in &mut shape {
            if self.cursor.eat("[") {
                let count = usize::try_from(self.integer()?).ok().filter(|count| *count > 0);
                *extent = limits::ENTRIES.check(count.ok_or_else(|| Error::new("a dimension must be at least 1"))?)?;
                self.cursor.expect("]")?;
            }
        }
        if self.cursor.is("[") {
            return Err(unsupported(
                "an array of three dimensions",
                "declare one matrix for each layer",
            ));
        }
        self.draft
            .spend(limits::ENTRIES.check(shape[0].saturating_mul(shape[1]))?)?;
        Ok(shape)
    }

    fn constant(&mut self) -> Result<()> {
        self.cursor.eat("*");
        let (name, shape) = (self.new_name()?, self.shape()?);
        if !self.cursor.eat("in") {
            self.cursor.expect("=")?;
        }
        let value = self.expression()?.spread(shape, self.draft)?.named(self.draft)?;
        self.constants.insert(name, value);
        self.cursor.expect(";")
    }

    fn variables(&mut self) -> Result<()> {
        let (mut left_unbounded, mut warned) = (None, false);
        loop {
            let (name, shape) = (self.new_name()?, self.shape()?);
            let bounded = self.cursor.eat("in");
            let domain = if bounded {
                self.expression()?
            } else {
                Scalar::Interval(Box::default(), None).into()
            };
            let mut entries = Vec::new();
            for (k, side) in domain.spread(shape, self.draft)?.entries().into_iter().enumerate() {
                let name = match shape {
                    [1, 1] => name.into(),
                    [1, _] | [_, 1] => format!("{name}({})", k + 1),
                    [_, columns] => format!("{name}({},{})", k / columns + 1, k % columns + 1),
                };
                let variable = side.ends(self.draft).and_then(|ends| self.draft.between(name, ends))?;
                entries.push(Scalar::Real(self.draft.variable(variable)?));
            }
            self.scope.insert(name, Value::new(shape, entries).into());
            if let Some(earlier) = left_unbounded.filter(|_| bounded && !warned) {
                warned = true;
                self.draft.notice(format!(
                    "as in Ibex, `{earlier}, {name} in …` bounds only `{name}`; `{earlier}` is unbounded"
                ));
            }
            let continues = self.cursor.eat(",");
            left_unbounded = (continues && !bounded).then_some(name);
            if !continues {
                self.cursor.expect(";")?;
                if self.is_at_block() {
                    return Ok(());
                }
            }
        }
    }

    fn definitions(&mut self) -> Result<()> {
        while self.cursor.eat("function") {
            let (name, mut parameters) = (self.new_name()?, Vec::new());
            self.cursor.expect("(")?;
            while parameters.is_empty() || self.cursor.eat(",") {
                parameters.push((self.cursor.name()?, self.shape()?));
            }
            self.cursor.expect(")")?;
            let body = self.cursor.position;
            self.skip_body(&parameters)?;
            self.functions.insert(name, Definition { parameters, body }.into());
        }
        Ok(())
    }

    /// Moves past a function's `end`. Were that missing, the `end` of the constraints must not pass for it.
    fn skip_body(&mut self, parameters: &[(&str, Shape)]) -> Result<()> {
        let mut own: FxHashSet<_> = parameters.iter().map(|parameter| parameter.0).collect();
        loop {
            let text = self.cursor.peek().text;
            if self.cursor.ahead(1).text == "=" {
                own.insert(text);
            }
            if self.is_at_block() && !self.is_declared(text) && !own.contains(text) {
                return self.cursor.expect("end");
            }
            self.cursor.advance();
            self.draft.spend(1)?;
        }
    }

    /// Moves past the `close` that matches an `open` already taken.
    fn skip(&mut self, open: &str, close: &str) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            if self.cursor.is_done() {
                return self.cursor.expect(close);
            }
            let is_name = self.is_declared(self.cursor.peek().text);
            depth += i32::from(self.cursor.is(open) && !is_name) - i32::from(self.cursor.is(close) && !is_name);
            self.unused.remove(self.cursor.advance().text);
            self.draft.spend(1)?;
        }
        Ok(())
    }

    fn call(&mut self, definition: &Definition<'a>, arguments: Vec<Value>) -> Result<Value> {
        if arguments.len() != definition.parameters.len() {
            let wanted = definition.parameters.len();
            return Err(Error::new(format!(
                "this function takes {wanted} arguments, not {}",
                arguments.len()
            )));
        }
        let mut scope = FxHashMap::default();
        for ((name, shape), argument) in definition.parameters.iter().zip(arguments) {
            argument.expect_shape(*shape)?;
            if scope.insert(*name, argument.named(self.draft)?).is_some() {
                return Err(Error::new(format!(
                    "this function has two parameters named {}",
                    quoted(name)
                )));
            }
        }
        let outer = std::mem::replace(&mut self.scope, scope);
        let resume = std::mem::replace(&mut self.cursor.position, definition.body);
        self.calls += 1;
        while !self.cursor.eat("return") {
            self.assignment()?;
            self.cursor.expect(";")?;
        }
        let result = self.expression()?;
        self.cursor.eat(";");
        self.cursor.expect("end")?;
        (self.scope, self.cursor.position, self.calls) = (outer, resume, self.calls - 1);
        Ok(result)
    }

    fn assignment(&mut self) -> Result<&'a str> {
        let name = self.cursor.name()?;
        self.cursor.expect("=")?;
        let value = self.expression()?.named(self.draft)?;
        self.scope.insert(name, value);
        Ok(name)
    }

    /// Constraints, loops and temporaries, up to and including their `end`.
    fn statements(&mut self) -> Result<()> {
        self.draft.enter()?;
        let mut temporaries = Vec::new();
        loop {
            while self.cursor.eat(";") {
                self.draft.spend(1)?;
            }
            let next = self.cursor.peek();
            let is_new = next.kind == Kind::Name && !self.is_declared(next.text);
            if is_new && self.cursor.eat("end") {
                break;
            } else if self.cursor.is_done() {
                return self.cursor.expect("end");
            } else if is_new && self.cursor.eat("for") {
                self.repeat(";", ["for", "end"], Self::statements)?;
                continue;
            } else if is_new && self.cursor.ahead(1).text == "=" && next.text != "pi" {
                temporaries.push(self.assignment()?);
                self.unused.insert(next.text);
            } else {
                self.constraint()?;
            }
            if !self.cursor.is("end") {
                self.cursor.expect(";")?;
            }
        }
        for name in temporaries {
            self.scope.remove(name);
            // Ibex would drop it in silence, and with it the equation that a misspelt variable was meant for.
            if self.unused.remove(name) {
                let cause = format!(
                    "unknown name {}: it is no variable, and as a temporary it is never used",
                    quoted(name)
                );
                return Err(self.cursor.place(name, Error::new(cause)));
            }
        }
        self.draft.leave();
        Ok(())
    }

    /// Reads `i = first : last` and `separator`, then runs `body` from the same place for each `i`.
    fn repeat(
        &mut self,
        separator: &str,
        [open, close]: [&str; 2],
        mut body: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let counter = self.new_name()?;
        self.cursor.expect("=")?;
        let first = self.integer()?;
        self.cursor.expect(":")?;
        let last = self.integer()?;
        self.cursor.expect(separator)?;
        if last < first {
            return self.skip(open, close);
        }
        limits::ENTRIES.check(
            usize::try_from(last.abs_diff(first))
                .unwrap_or(usize::MAX)
                .saturating_add(1),
        )?;
        let start = self.cursor.position;
        for i in first..=last {
            self.cursor.position = start;
            self.scope
                .insert(counter, Rc::new(Value::real(rug::Rational::from(i).into())));
            body(self)?;
        }
        self.scope.remove(counter);
        Ok(())
    }

    fn constraint(&mut self) -> Result<()> {
        let brackets = self.brackets_round_constraint()?;
        self.cursor.position += brackets;
        if !self.is_declared(self.cursor.peek().text) && self.cursor.eat("integer") {
            self.cursor.expect("(")?;
            for entry in self.expression()?.reals(self.draft)? {
                let floor = self.draft.builder.apply(Function::Floor, entry.clone());
                self.draft
                    .compare(self.draft.row_name(), entry, Relation::Equal, floor)?;
            }
            self.cursor.expect(")")?;
        } else {
            self.comparison()?;
        }
        (0..brackets).try_for_each(|_| self.cursor.expect(")"))
    }

    /// How many of the opening brackets ahead are still open at the constraint's sign.
    fn brackets_round_constraint(&mut self) -> Result<usize> {
        let leading = (0..).take_while(|k| self.cursor.ahead(*k).text == "(").count();
        let (mut depth, mut open, mut k) = (leading, leading, leading);
        while open > 0 {
            let token = self.cursor.ahead(k);
            // The `=` of `sum(i=1:n, …)` and the `<` of a ball `<c, r>` compare nothing.
            let follows_operand = !["(", "+", "-", "*", "/", "^", ",", ";"].contains(&self.cursor.ahead(k - 1).text);
            match token.text {
                "(" => depth += 1,
                ")" => (depth, open) = (depth - 1, open.min(depth - 1)),
                "in" | "integer" if depth == open => break,
                sign if depth == open && follows_operand && relation(sign).is_some() => break,
                "" => return Ok(0),
                "," | ";" if depth == open => return Ok(0),
                _ => {}
            }
            k += 1;
        }
        self.draft.spend(k / 8).map(|()| open)
    }

    fn comparison(&mut self) -> Result<()> {
        let left = self.expression()?;
        let sign = relation(self.cursor.peek().text);
        if sign.is_none() && !self.cursor.is("in") {
            return Err(self.cursor.unexpected("an operator or a comparison"));
        }
        self.cursor.advance();
        let right = self.expression()?;
        // Only 0 stands for an array, so that the decimal comma in `(1,5)*x <= 2` makes no second row.
        if sign.is_some()
            && !matches!(&right, Value::Scalar(Scalar::Real(x)) if x.as_rational().is_some_and(|x| *x == 0))
        {
            right.expect_shape(left.shape())?;
        }
        let right = right.spread(left.shape(), self.draft)?;
        for (left, right) in left.reals(self.draft)?.into_iter().zip(right.entries()) {
            let name = self.draft.row_name();
            match (sign, right) {
                (Some(Relation::Less | Relation::LessOrEqual), Scalar::Infinite(1))
                | (Some(Relation::Greater | Relation::GreaterOrEqual), Scalar::Infinite(-1)) => {
                    self.draft.confine(name, left, [None, None])
                }
                (Some(sign), right) => right
                    .real(self.draft)
                    .and_then(|right| self.draft.compare(name, left, sign, right)),
                (None, right) => right
                    .ends(self.draft)
                    .and_then(|ends| self.draft.confine(name, left, ends)),
            }?;
        }
        Ok(())
    }
}
