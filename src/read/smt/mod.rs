//! SMT-LIB 2 over the reals, with dReal's functions. This file has its commands.

mod division;
mod domain;
mod term;

use std::rc::Rc;

use division::Divisions;
use domain::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};
use term::Value;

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

/// A function of the file: its parameters, and the position of its body.
struct Definition<'a> {
    parameters: Vec<&'a str>,
    body: usize,
}

struct Reader<'a, 'd> {
    cursor: Cursor<'a>,
    draft: &'d mut Draft,
    logic: Formulas,
    /// The divisions so far, if each that may be by 0 gets a variable.
    divisions: Option<Divisions>,
    constants: FxHashMap<&'a str, Value>,
    /// Each becomes a variable where it is first used.
    booleans: FxHashSet<&'a str>,
    functions: FxHashMap<&'a str, Rc<Definition<'a>>>,
    /// The values of each name that `let` or a call binds, the innermost last.
    locals: FxHashMap<&'a str, Vec<Value>>,
    has_objective: bool,
    is_checked: bool,
    dialect: Dialect,
}

fn scan(rest: &str) -> Result<(Kind, usize)> {
    Ok(match rest.as_bytes()[0] {
        b';' => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
        b'"' => scan_string(rest)?,
        b'|' => (Kind::Name, 2 + rest[1..].find('|').ok_or_else(|| Error::new("this `|` is never closed"))?),
        b'(' | b')' | b'[' | b']' | b',' => (Kind::Symbol, 1),
        _ => {
            let length = rest.find(|c: char| c.is_ascii_whitespace() || "()[],;\"|".contains(c)).unwrap_or(rest.len());
            let unsigned = rest[..length].strip_prefix(['-', '+']).unwrap_or(&rest[..length]);
            let is_number = !unsigned.is_empty() && literal_length(unsigned, b"eEdD") == unsigned.len();
            (if is_number { Kind::Number } else { Kind::Name }, length)
        }
    })
}

/// A division stays one where that is exact. Otherwise the file is read again, with a variable for each.
pub(super) fn read(text: &str, draft: Draft) -> Result<Model> {
    let second = draft.blank();
    read_with(text, draft, None).or_else(|_| read_with(text, second, Some(Divisions::default())))
}

fn read_with(text: &str, mut draft: Draft, divisions: Option<Divisions>) -> Result<Model> {
    let (cursor, logic) = (Cursor::new(text, scan)?, Formulas::new());
    let (constants, booleans, functions, locals, has_objective, is_checked, dialect) = Default::default();
    let mut reader = Reader {
        cursor,
        draft: &mut draft,
        logic,
        divisions,
        constants,
        booleans,
        functions,
        locals,
        has_objective,
        is_checked,
        dialect,
    };
    while !reader.cursor.is_done() && reader.command().map_err(|error| reader.cursor.place_here(error))? {}
    let dialect = reader.dialect;
    if !reader.is_checked {
        draft.notice("there is no `check-sat`: make sure that the file is whole");
    }
    let mut model = draft.finish(Format::Smt2)?;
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
            let is_own = self.functions.contains_key(head) || self.constants.contains_key(head);
            if self.cursor.is("(") && !is_own && COMMANDS.iter().any(|command| command.eq_ignore_ascii_case(head)) {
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
            "set-logic" | "set-info" | "set-option" | "echo" => {
                self.dialect.is_for_dreal |= self.cursor.is(":precision");
                return self.skip_rest().map(|()| true);
            }
            _ if name.starts_with("get-") => return self.skip_rest().map(|()| true),
            _ if self.is_checked => return Err(unsupported("a second query", "write one file for each `check-sat`")),
            "declare-fun" | "declare-const" => self.declaration(name == "declare-fun")?,
            "define-fun" | "define-const" => return self.definition(name == "define-fun").map(|()| true),
            "assert" => {
                let formula = self.term()?.truth()?;
                self.logic.assert(formula, None, self.draft)?;
            }
            "minimize" | "maximize" if std::mem::replace(&mut self.has_objective, true) => {
                return Err(unsupported("more than one objective", "keep one"));
            }
            "minimize" | "maximize" => {
                let objective = self.term()?.real()?;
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

    fn new_symbol(&mut self) -> Result<&'a str> {
        let name = self.symbol()?;
        if self.constants.contains_key(name) || self.functions.contains_key(name) || self.booleans.contains(name) {
            return Err(Error::new(format!("{} is already declared", quoted(name))));
        }
        Ok(name)
    }

    fn sort(&mut self) -> Result<&'static str> {
        let sort = ["Real", "Int", "Bool"].into_iter().find(|sort| self.cursor.eat(sort));
        sort.ok_or_else(|| self.cursor.unexpected("the sort `Real`, `Int` or `Bool`; no other is supported"))
    }

    fn declaration(&mut self, has_parameters: bool) -> Result<()> {
        let name = self.new_symbol()?;
        if has_parameters && self.cursor.expect("(").map(|()| !self.cursor.eat(")"))? {
            return Err(unsupported("an uninterpreted function", "declare a variable for each of its values"));
        }
        let (sort, mut bounds) = (self.sort()?, Range::default());
        if sort == "Bool" {
            self.booleans.insert(name);
            return Ok(());
        }
        if self.cursor.eat("[") {
            self.dialect.is_for_dreal = true;
            let mut end = |after| {
                let value = self.draft.extended(self.cursor.advance().text)?;
                self.cursor.expect(after).map(|()| value)
            };
            bounds = Extended::range(end(",")?, end("]")?)?;
        }
        let mut variable = Variable::new(name, bounds);
        variable.integer = sort == "Int";
        self.constants.insert(name, Value::Real(self.draft.variable(variable)?));
        Ok(())
    }

    /// Reads a definition up to and including its last bracket.
    fn definition(&mut self, has_parameters: bool) -> Result<()> {
        let (name, mut parameters) = (self.new_symbol()?, Vec::new());
        if has_parameters {
            self.cursor.expect("(")?;
            while self.cursor.eat("(") {
                parameters.push(self.symbol()?);
                self.sort().and_then(|_| self.cursor.expect(")"))?;
            }
            self.cursor.expect(")")?;
        }
        self.sort()?;
        if !parameters.is_empty() {
            self.functions.insert(name, Definition { parameters, body: self.cursor.position }.into());
            return self.skip_rest();
        }
        let value = self.term().map(|value| self.shared(value))?;
        self.constants.insert(name, value);
        self.cursor.expect(")")
    }
}
