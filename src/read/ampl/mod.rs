//! The AMPL language, as far as it declares one problem: sets, parameters, variables, constraints,
//! an objective, data sections, `let` and `fix`. This file has its statements.

mod counting;
mod data;
mod domain;
mod evaluate;
mod instance;
mod logical;
mod modes;
mod set;
mod skip;
mod syntax;

use std::rc::Rc;

use domain::{Piece, Suffix};
use evaluate::Value;
use logical::Constraint;
use modes::Modes;
use rustc_hash::{FxHashMap, FxHashSet};
use set::{Atom, Key};
use syntax::{Indexing, Level, Tree};

use super::{
    draft::{Draft, unsupported},
    formula::Formulas,
    source::quoted,
    token::{Cursor, Kind},
};
use crate::{Error, Expr, Result};

const WRITE_NL: &str = "have AMPL write the problem with `write gmodel;`, and read model.nl";
const NOT_RUN: &str = "the problem is that of the first `solve`; the statements after it are not run";
/// The statements that change no problem.
const REPORTS: [&str; 9] = [
    "display", "print", "printf", "expand", "show", "check", "write", "close", "suffix",
];
/// The commands that would change it in ways that are not followed.
const COMMANDS: [&str; 24] = [
    "for",
    "repeat",
    "if",
    "include",
    "commands",
    "drop",
    "restore",
    "unfix",
    "objective",
    "problem",
    "redeclare",
    "delete",
    "purge",
    "update",
    "reset",
    "read",
    "table",
    "function",
    "load",
    "node",
    "arc",
    "solution",
    "call",
    "shell",
];

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Set,
    Parameter,
    Variable,
    Constraint,
    Objective { maximize: bool },
}

struct Declaration<'a> {
    name: &'a str,
    role: Role,
    indexing: Indexing<'a>,
    definition: Option<Tree<'a>>,
    default: Option<Tree<'a>>,
    /// The number of components in a member of a set.
    arity: usize,
    bounds: [Option<Tree<'a>>; 2],
    integer: bool,
    binary: bool,
    symbolic: bool,
    constraint: Option<Constraint<'a>>,
    /// A variable lies in one of these, if there are any.
    domain: Vec<Piece<'a>>,
}

struct Entity<'a> {
    declaration: Rc<Declaration<'a>>,
    /// The values from data and `let`; for a variable, its expressions.
    given: FxHashMap<Key, Value>,
    /// The default from a data section.
    default: Option<Value>,
}

struct Reader<'a, 'd> {
    cursor: Cursor<'a>,
    draft: &'d mut Draft,
    entities: Vec<Entity<'a>>,
    indices: FxHashMap<&'a str, usize>,
    /// The values computed from definitions and defaults, by entity and subscripts.
    computed: FxHashMap<(usize, Key), Value>,
    fixed: FxHashMap<(usize, Key), Expr>,
    /// The dummy indices in scope, the innermost last.
    dummies: Vec<(&'a str, Atom)>,
    /// As in `Modes`.
    data_statements: FxHashSet<usize>,
    formulas: Formulas,
    /// In the order given.
    suffixes: Vec<Suffix>,
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let mut modes = Modes::default();
    let cursor = Cursor::new(text, |rest| modes.scan(rest))?;
    if let Some(doubt) = cursor.doubt() {
        draft.notice(doubt);
    }
    let mut reader = Reader {
        cursor,
        draft,
        entities: Vec::new(),
        indices: FxHashMap::default(),
        computed: FxHashMap::default(),
        fixed: FxHashMap::default(),
        dummies: Vec::new(),
        data_statements: modes.data_statements,
        formulas: Formulas::new(),
        suffixes: Vec::new(),
    };
    reader.file().map_err(|error| reader.cursor.place_here(error))?;
    reader.instantiate()
}

impl<'a> Reader<'a, '_> {
    fn file(&mut self) -> Result<()> {
        let mut is_solved = false;
        while !self.cursor.is_done() {
            if self.cursor.eat(";") {
                continue;
            }
            let (word, next) = (self.cursor.peek().text.to_ascii_lowercase(), self.cursor.ahead(1).text);
            // A constraint needs no keyword, and its name may be that of a command.
            let is_command = match self.cursor.peek().text {
                "check" | "display" | "print" | "printf" | "for" => true,
                text => {
                    next == "{"
                        && (["let", "fix"].contains(&word.as_str()) || ["expand", "drop", "unfix"].contains(&text))
                }
            };
            let is_label = [":", "{"].contains(&next) && !is_command && !self.is_at_data();
            match if is_label { "" } else { word.as_str() } {
                "end" | "quit" | "exit" => {
                    if !is_solved && self.cursor.ahead(if next == ";" { 2 } else { 1 }).kind != Kind::End {
                        self.draft
                            .notice(format!("as in AMPL, the text after `{word}` is not read"));
                    }
                    break;
                }
                "solve" if !is_solved && next == ";" => is_solved = true,
                "option" | "options" => {}
                "reset" if self.entities.is_empty() => {}
                word if REPORTS.contains(&word) => {}
                _ if is_solved => {
                    self.draft.notice(NOT_RUN);
                    break;
                }
                word => {
                    self.statement(word)?;
                    self.cursor.expect(";")?;
                    continue;
                }
            }
            match self.skip_statement(!is_solved) {
                Err(_) if is_solved => {
                    self.draft.notice(NOT_RUN);
                    break;
                }
                result => result?,
            }
        }
        Ok(())
    }

    fn is_at_data(&self) -> bool {
        self.data_statements.contains(&self.cursor.peek().text.as_ptr().addr())
    }

    fn statement(&mut self, word: &str) -> Result<()> {
        let (start, is_data, indentation) = (self.cursor.position, self.is_at_data(), self.indentation());
        self.cursor.name()?;
        match word {
            "data" | "model" if self.cursor.is(";") => Ok(()),
            "data" | "model" => Err(unsupported(
                "reading another file",
                "paste its text in, after `data;` if it holds data",
            )),
            "set" if is_data => self.set_data(indentation.unwrap_or(0)),
            "param" | "var" if is_data => self.data(),
            "set" => self.declare(Role::Set),
            "param" => self.declare(Role::Parameter),
            "var" => self.declare(Role::Variable),
            "minimize" | "maximize" => self.declare(Role::Objective {
                maximize: word == "maximize",
            }),
            "subject" | "subj" => self.cursor.expect("to").and_then(|()| self.declare(Role::Constraint)),
            "s.t." => self.declare(Role::Constraint),
            "let" | "fix" => self.assignment(word == "fix"),
            "solve" => Err(self.cursor.unexpected("`;`")),
            _ if COMMANDS.contains(&word) => Err(unsupported(&format!("the command `{word}`"), WRITE_NL)),
            _ => {
                self.cursor.position = start;
                self.declare(Role::Constraint)
            }
        }
    }

    fn entity(&mut self) -> Result<usize> {
        let name = self.cursor.name()?;
        self.indices
            .get(name)
            .copied()
            .ok_or_else(|| Error::new(format!("unknown name {}", quoted(name))))
    }

    fn declare(&mut self, role: Role) -> Result<()> {
        let name = self.cursor.name()?;
        if self.indices.contains_key(name) {
            return Err(Error::new(format!("{} is already declared", quoted(name))));
        }
        // An alias.
        self.cursor.position += usize::from(self.cursor.peek().kind == Kind::Text);
        let (indexing, (definition, default, bounds, integer, binary, constraint)) =
            (self.indexing()?, Default::default());
        let mut declaration = Declaration {
            name,
            role,
            indexing,
            definition,
            default,
            arity: 1,
            bounds,
            integer,
            binary,
            symbolic: false,
            constraint,
            domain: Vec::new(),
        };
        match role {
            Role::Constraint => {
                declaration.constraint = Some(self.cursor.expect(":").and_then(|()| self.constraint_body())?)
            }
            Role::Objective { .. } => {
                declaration.definition = Some(self.cursor.expect(":").and_then(|()| self.tree(Level::Sum))?)
            }
            _ => {
                while !self.cursor.is(";") {
                    self.cursor.eat(",");
                    self.attribute(&mut declaration)?;
                }
            }
        }
        let is_restricted = declaration.integer || declaration.binary || declaration.bounds.iter().any(Option::is_some);
        if role == Role::Variable
            && declaration.definition.is_some()
            && (is_restricted || !declaration.domain.is_empty())
        {
            return Err(unsupported(
                "a defined variable with bounds",
                "state them as a constraint",
            ));
        }
        self.indices.insert(name, self.entities.len());
        self.entities.push(Entity {
            declaration: declaration.into(),
            given: FxHashMap::default(),
            default: None,
        });
        self.draft.spend(10)
    }

    fn attribute(&mut self, declaration: &mut Declaration<'a>) -> Result<()> {
        let (word, is_variable) = (
            self.cursor.peek().text.to_ascii_lowercase(),
            declaration.role == Role::Variable,
        );
        // What restricts a set or parameter only checks its data, and so changes no problem.
        let mut unread = None;
        let slot = match (word.as_str(), is_variable) {
            ("integer" | "binary", _) | ("symbolic" | "logical" | "ordered" | "circular", false) => {
                declaration.integer |= word == "integer";
                declaration.binary |= word == "binary";
                declaration.symbolic |= word == "symbolic";
                self.cursor.advance();
                return Ok(());
            }
            (":=" | "default", true) => &mut unread,
            ("=" | ":=", _) => &mut declaration.definition,
            ("default", false) => &mut declaration.default,
            (">=", true) => &mut declaration.bounds[0],
            ("<=", true) => &mut declaration.bounds[1],
            ("<" | "<=" | "==" | "!=" | "<>" | ">=" | ">" | "in" | "within" | "dimen" | "by", false) => &mut unread,
            ("in", true) if declaration.domain.is_empty() => {
                return self.domain().map(|pieces| declaration.domain = pieces);
            }
            ("in" | "coeff" | "cover" | "obj" | "suffix", true) => {
                return Err(unsupported(
                    &format!("`{word}` in the declaration of a variable"),
                    WRITE_NL,
                ));
            }
            _ if self.cursor.last().text == "," && self.cursor.gap().is_empty() => {
                self.cursor.position -= 1;
                return Err(self.cursor.unexpected("`;`"));
            }
            _ => return Err(self.cursor.unexpected("a bound, a value or `;`")),
        };
        self.cursor.advance();
        let tree = self.tree(Level::Union)?;
        if declaration.role == Role::Set && word != "by" {
            declaration.arity = match word.as_str() {
                "dimen" => self.rational(&tree)?.numer().to_usize().unwrap_or(usize::MAX).max(1),
                _ => self.arity(&tree).max(declaration.arity),
            };
        }
        slot.replace(tree)
            .map_or(Ok(()), |_| Err(Error::new(format!("`{word}` is given twice"))))
    }

    /// `let` or `fix`: `[indexing] name[subscripts] := value`.
    fn assignment(&mut self, is_fix: bool) -> Result<()> {
        let (indexing, index) = (self.indexing()?, self.entity()?);
        if !is_fix && self.set_suffix(&indexing, index)? {
            return Ok(());
        }
        let subscripts = self.subscripts()?;
        if is_fix && self.cursor.is(";") {
            return Err(unsupported("`fix` without a value", "write `fix x := value;`"));
        }
        let tree = self.cursor.expect(":=").and_then(|()| self.tree(Level::Or))?;
        if !is_fix && self.entities[index].declaration.role == Role::Variable {
            // It only sets a starting point, unless the variable is fixed.
            let is_fixed = self
                .draft
                .spend(self.fixed.len())
                .map(|()| self.fixed.keys().any(|key| key.0 == index))?;
            if is_fixed {
                self.for_each(&indexing, &mut |reader, _| {
                    let key = (index, reader.atoms(&subscripts)?);
                    if reader.fixed.contains_key(&key) {
                        Err(unsupported("`let` of a fixed variable", "use `fix`"))
                    } else {
                        Ok(())
                    }
                })?;
            }
            return Ok(());
        }
        // Every value is computed before any is assigned.
        let mut values = Vec::new();
        self.for_each(&indexing, &mut |reader, _| {
            values.push((reader.atoms(&subscripts)?, reader.value(&tree)?));
            super::limits::ENTRIES.check(values.len()).map(drop)
        })?;
        values.into_iter().try_for_each(|(key, value)| match is_fix {
            true => value.number().map(|value| _ = self.fixed.insert((index, key), value)),
            false => self.assign(index, key, value),
        })
    }
}
