//! SMT-LIB 2 over the reals and the integers, with dReal's functions. This file has its commands.

mod arithmetic;
mod division;
mod domain;
mod label;
mod power;
mod quantifier;
mod term;
mod value;

use std::rc::Rc;

use division::Divisions;
use domain::Dialect;
use label::Label;
use power::Powers;
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Number, Sort, Value};

use super::{
    Format, Model,
    draft::{Draft, unsupported},
    formula::Formulas,
    number::{Extended, literal_length},
    source::quoted,
    token::{Cursor, Kind, scan_string},
};
use crate::{Error, Range, Result, Variable};

/// The commands that state the query.
const COMMANDS: [&str; 9] = [
    "assert",
    "declare-fun",
    "declare-const",
    "define-fun",
    "define-const",
    "minimize",
    "maximize",
    "check-sat",
    "check-sat-assuming",
];

/// A function of the file: its parameters, its sort, and the position of its body.
struct Definition<'a> {
    parameters: Vec<Parameter<'a>>,
    /// `None` is `Bool`.
    sort: Option<Sort>,
    body: usize,
}

struct Parameter<'a> {
    name: &'a str,
    /// `None` is `Bool`.
    sort: Option<Sort>,
}

struct Reader<'a, 'd> {
    cursor: Cursor<'a>,
    draft: &'d mut Draft,
    logic: Formulas,
    /// The divisions so far, if each that may be by 0 gets a variable.
    divisions: Option<Divisions>,
    powers: Powers,
    constants: FxHashMap<&'a str, Value<'a>>,
    /// Each becomes a variable where it is first used.
    booleans: FxHashSet<&'a str>,
    functions: FxHashMap<&'a str, Rc<Definition<'a>>>,
    labels: FxHashMap<&'a str, Label<'a>>,
    /// The values of each name that `let`, a quantifier or a call binds, the innermost last.
    locals: FxHashMap<&'a str, Vec<Value<'a>>>,
    /// The number of quantifiers and calls around the current term.
    open_binders: usize,
    /// The indices of the variables that quantifiers have declared.
    bound: Vec<usize>,
    /// Whether any assertion has a label. Those without one are then never left out.
    has_labels: bool,
    /// The rows of the assertions that may be left out, ascending.
    optional_rows: Vec<usize>,
    has_objective: bool,
    is_checked: bool,
    dialect: Dialect,
}

fn scan(rest: &str) -> Result<(Kind, usize)> {
    Ok(match rest.as_bytes()[0] {
        b';' => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
        b'"' => scan_string(rest)?,
        b'|' => (
            Kind::Name,
            2 + rest[1..]
                .find('|')
                .ok_or_else(|| Error::new("this `|` is never closed"))?,
        ),
        b'(' | b')' | b'[' | b']' | b',' => (Kind::Symbol, 1),
        _ => {
            let length = rest
                .find(|c: char| c.is_ascii_whitespace() || "()[],;\"|".contains(c))
                .unwrap_or(rest.len());
            let unsigned = rest[..length].strip_prefix(['-', '+']).unwrap_or(&rest[..length]);
            let is_number = !unsigned.is_empty() && literal_length(unsigned, b"eEdD") == unsigned.len();
            (if is_number { Kind::Number } else { Kind::Name }, length)
        }
    })
}

/// A division stays one where that is exact. Otherwise the file is read again, with a variable for each.
pub(super) fn read(text: &str, draft: Draft) -> Result<Model> {
    let second = draft.blank();
    read_with(text, draft, false, Powers::Natural(Vec::new()))
        .or_else(|_| read_with(text, second, true, Powers::Natural(Vec::new())))
}

fn read_with(text: &str, mut draft: Draft, has_open_divisions: bool, powers: Powers) -> Result<Model> {
    let cursor = Cursor::new(text, scan)?;
    let mut reader = Reader {
        dialect: Dialect::of(&cursor),
        has_labels: draft.is_itemized && label::is_on_an_assertion(&cursor),
        optional_rows: Vec::new(),
        cursor,
        draft: &mut draft,
        logic: Formulas::new(),
        divisions: has_open_divisions.then(Divisions::default),
        powers,
        constants: FxHashMap::default(),
        booleans: FxHashSet::default(),
        functions: FxHashMap::default(),
        labels: FxHashMap::default(),
        locals: FxHashMap::default(),
        open_binders: 0,
        bound: Vec::new(),
        has_objective: false,
        is_checked: false,
    };
    while !reader.cursor.is_done() && reader.command().map_err(|error| reader.cursor.place_here(error))? {}
    if !reader.powers.are_exact(reader.draft)? {
        drop(reader);
        draft = draft.blank();
        return read_with(text, draft, has_open_divisions, Powers::Signed);
    }
    reader.tell_bound_variables_apart();
    let dialect = reader.dialect;
    let is_lasting = |k: &usize| reader.optional_rows.binary_search(k).is_err();
    let lasting_rows = (0..reader.draft.next_row()).filter(is_lasting).collect();
    if !reader.is_checked {
        draft.notice("there is no `check-sat`: make sure that the file is whole");
    }
    let mut model = Model {
        lasting_rows,
        ..draft.finish(Format::Smt2)?
    };
    domain::check(&mut model, dialect).map(|()| model)
}

impl<'a> Reader<'a, '_> {
    /// A name, without the bars that may quote it.
    fn symbol(&mut self) -> Result<&'a str> {
        self.cursor.name().map(|name| name.trim_matches('|'))
    }

    /// Moves past the bracket that closes the current one. Were that missing, a later command must not be lost.
    fn skip_rest(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 && !self.cursor.is_done() {
            let head = self.cursor.ahead(1).text;
            let is_own = || self.functions.contains_key(head) || self.constants.contains_key(head);
            if self.cursor.is("(") && COMMANDS.iter().any(|command| command.eq_ignore_ascii_case(head)) && !is_own() {
                let cause = format!("a `)` is missing before the command {}", quoted(head));
                return Err(self.cursor.place(head, Error::new(cause)));
            }
            depth += i32::from(self.cursor.is("(")) - i32::from(self.cursor.is(")"));
            self.cursor.advance();
            self.draft.spend(1)?;
        }
        if depth > 0 { self.cursor.expect(")") } else { Ok(()) }
    }

    /// Reads one command, and says whether to go on.
    fn command(&mut self) -> Result<bool> {
        self.cursor.expect("(")?;
        let name = self.symbol()?.to_ascii_lowercase();
        match name.as_str() {
            "exit" => {
                if !self.is_checked && self.cursor.ahead(1).kind != Kind::End {
                    self.draft.notice("the text after `exit` is not read");
                }
                return Ok(false);
            }
            "check-sat" => self.is_checked = true,
            "set-logic" => {
                self.dialect.set_logic(self.cursor.peek().text);
                return self.skip_rest().map(|()| true);
            }
            "set-info" | "set-option" | "echo" => return self.skip_rest().map(|()| true),
            _ if name.starts_with("get-") => return self.skip_rest().map(|()| true),
            _ if self.is_checked => return Err(unsupported("a second query", "write one file for each `check-sat`")),
            "declare-fun" | "declare-const" => self.declaration(name == "declare-fun")?,
            "define-fun" | "define-const" => return self.definition(name == "define-fun").map(|()| true),
            "assert" => self.assertion()?,
            "minimize" | "maximize" if std::mem::replace(&mut self.has_objective, true) => {
                return Err(unsupported("more than one objective", "keep one"));
            }
            "minimize" | "maximize" => {
                let objective = self.term()?.number()?.expr;
                self.draft.optimize(objective, name == "maximize");
            }
            _ => {
                return Err(unsupported(
                    &format!("the command {}", quoted(&name)),
                    "state one query with `assert` alone",
                ));
            }
        }
        self.cursor.expect(")").map(|()| true)
    }

    /// The rows of a labelled assertion have its label for their name.
    fn assertion(&mut self) -> Result<()> {
        let (value, label) = if self.cursor.is("(") && self.cursor.ahead(1).text == "!" {
            self.cursor.position += 2;
            self.annotated()?
        } else {
            (self.term()?, None)
        };
        let formula = value.truth()?;
        self.refuse_universal(formula.quantifiers)?;
        if self.has_labels && label.is_none() {
            return self.logic.assert_for_good(formula.literal, self.draft);
        }
        let first = self.draft.next_row();
        self.logic.assert(formula.literal, label, self.draft)?;
        if self.draft.is_itemized {
            self.optional_rows.extend(first..self.draft.next_row());
        }
        Ok(())
    }

    fn is_declared(&self, name: &str) -> bool {
        self.constants.contains_key(name) || self.functions.contains_key(name) || self.booleans.contains(name)
    }

    fn new_symbol(&mut self) -> Result<&'a str> {
        let name = self.symbol()?;
        if self.is_declared(name) {
            return Err(Error::new(format!("{} is already declared", quoted(name))));
        }
        Ok(name)
    }

    /// `None` is `Bool`.
    fn sort(&mut self) -> Result<Option<Sort>> {
        for (word, sort) in [("Real", Some(Sort::Real)), ("Int", Some(Sort::Int)), ("Bool", None)] {
            if self.cursor.eat(word) {
                return Ok(sort);
            }
        }
        Err(self
            .cursor
            .unexpected("the sort `Real`, `Int` or `Bool`; no other is supported"))
    }

    fn declaration(&mut self, has_parameters: bool) -> Result<()> {
        let name = self.new_symbol()?;
        if has_parameters && self.cursor.expect("(").map(|()| !self.cursor.eat(")"))? {
            return Err(unsupported(
                "an uninterpreted function",
                "declare a variable for each of its values",
            ));
        }
        if let Some(sort) = self.sort()? {
            let variable = self.numeric_variable(name, sort)?;
            self.constants.insert(name, variable);
        } else {
            self.booleans.insert(name);
        }
        Ok(())
    }

    /// A new variable, with dReal's bounds if they come next.
    fn numeric_variable(&mut self, name: &str, sort: Sort) -> Result<Value<'a>> {
        let mut bounds = Range::default();
        if self.cursor.eat("[") {
            let mut end = |after| {
                let value = self.draft.extended(self.cursor.advance().text)?;
                self.cursor.expect(after).map(|()| value)
            };
            bounds = Extended::range(end(",")?, end("]")?)?;
        }
        let mut variable = Variable::new(name, bounds);
        variable.integer = sort == Sort::Int;
        Ok(Value::Number(Number {
            expr: self.draft.variable(variable)?,
            sort,
        }))
    }

    fn boolean_variable(&mut self, name: &str) -> Result<Value<'a>> {
        let mut variable = Variable::new(name, Range::new(Some(0.into()), Some(1.into())));
        variable.integer = true;
        Ok(Value::plain(self.logic.flag(self.draft.variable(variable)?)))
    }

    /// Reads a definition up to and including its last bracket.
    fn definition(&mut self, has_parameters: bool) -> Result<()> {
        let (name, mut parameters) = (self.new_symbol()?, Vec::new());
        if has_parameters {
            self.cursor.expect("(")?;
            while self.cursor.eat("(") {
                parameters.push(Parameter {
                    name: self.symbol()?,
                    sort: self.sort()?,
                });
                self.cursor.expect(")")?;
            }
            self.cursor.expect(")")?;
        }
        let sort = self.sort()?;
        if !parameters.is_empty() {
            self.functions.insert(
                name,
                Definition {
                    parameters,
                    sort,
                    body: self.cursor.position,
                }
                .into(),
            );
            return self.skip_rest();
        }
        let value = self.term()?.declared_as(sort);
        let value = self.shared(value);
        self.constants.insert(name, value);
        self.cursor.expect(")")
    }
}
