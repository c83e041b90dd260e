//! The statements of an AMPL data section go in, and the values of sets and parameters come out.

use super::{
    Reader, Role,
    evaluate::{Value, unquoted},
    set::{Atom, Key, Set, subscripted},
};
use crate::{
    Error, Result,
    read::{
        draft::unsupported,
        number::{DECIMAL_COMMA, Extended, infinity, literal_length},
        source::quoted,
        token::{self, Kind},
    },
};

/// The components of a key; `None` is `*`, which the data fill in.
type Template = Vec<Option<Atom>>;

/// In data, a word runs over `+`, `-` and `.`, and is a number only if all of it is one.
pub(super) fn scan(rest: &str) -> Result<(Kind, usize)> {
    match rest
        .find(|c: char| !c.is_alphanumeric() && !"_+-.".contains(c))
        .unwrap_or(rest.len())
    {
        0 => token::scan(rest, "#", &[":="]),
        length => {
            let unsigned = rest[..length].strip_prefix(['+', '-']).unwrap_or(&rest[..length]);
            let is_number = !unsigned.is_empty() && literal_length(unsigned, b"eEdD") == unsigned.len();
            Ok((if is_number { Kind::Number } else { Kind::Name }, length))
        }
    }
}

impl<'a> Reader<'a, '_> {
    /// What follows `param` or `var`, up to its `;`.
    pub(super) fn data(&mut self) -> Result<()> {
        let mut default = self.default_value()?;
        if self.cursor.eat(":") {
            return self.columns(default);
        }
        let index = self.entity()?;
        default = self.default_value()?.or(default);
        self.set_default(index, default)?;
        let count = self.subscript_count(&self.entities[index].declaration.indexing);
        let (mut template, mut is_transposed) = (self.stars(count)?, false);
        while !self.is_at_end() {
            if self.cursor.is("[") {
                (template, is_transposed) = (self.template("[", "]")?, false);
            } else if self.cursor.eat("(") {
                self.cursor.expect("tr").and_then(|()| self.cursor.expect(")"))?;
                is_transposed = true;
            } else if self.cursor.eat(":") || self.cursor.last().text == ")" {
                self.table(index, &template, is_transposed)?;
            } else if !self.cursor.eat(":=") {
                let key = self.filled(&template)?;
                self.entry(index, key)?;
            }
        }
        Ok(())
    }

    fn is_at_end(&mut self) -> bool {
        while self.cursor.eat(",") {}
        self.cursor.is(";") || self.cursor.is_done()
    }

    fn stars(&mut self, count: usize) -> Result<Template> {
        self.draft.spend(count).map(|()| vec![None; count])
    }

    fn default_value(&mut self) -> Result<Option<Value>> {
        if self.cursor.eat("default") {
            self.datum()
        } else {
            Ok(None)
        }
    }

    fn set_default(&mut self, index: usize, default: Option<Value>) -> Result<()> {
        let entity = &mut self.entities[index];
        if default.is_some() && entity.declaration.role != Role::Variable {
            if entity.declaration.default.is_some()
                || entity.declaration.definition.is_some()
                || entity.default.is_some()
            {
                return Err(Error::new(format!(
                    "{} has a default or a definition already",
                    quoted(entity.declaration.name)
                )));
            }
            entity.default = default;
        }
        Ok(())
    }

    fn component(&mut self) -> Result<Atom> {
        self.cursor.eat(",");
        let token = self.cursor.peek();
        let atom = match token.kind {
            Kind::Number => self.draft.number(token.text)?.into(),
            Kind::Name => Atom::Text(token.text.into()),
            Kind::Text => Atom::Text(unquoted(token.text)),
            _ => return Err(self.cursor.unexpected("a number or a name")),
        };
        self.cursor.advance();
        Ok(atom)
    }

    /// A value; `None` for `.`, which leaves it out.
    fn datum(&mut self) -> Result<Option<Value>> {
        self.cursor.eat(",");
        if self.cursor.eat(".") {
            return Ok(None);
        }
        let infinite = infinity(self.cursor.peek().text).filter(|_| self.cursor.peek().text.len() >= "Infinity".len());
        let atom = self.component()?;
        Ok(Some(infinite.map_or(atom.into(), |end| {
            Value::Infinite(if end == Extended::Below { -1 } else { 1 })
        })))
    }

    fn template(&mut self, open: &str, close: &str) -> Result<Template> {
        let mut template = Vec::new();
        self.cursor.expect(open)?;
        while !self.cursor.eat(close) {
            self.cursor.eat(",");
            template.push(if self.cursor.eat("*") {
                None
            } else {
                Some(self.component()?)
            });
        }
        Ok(template)
    }

    /// The template, with the next components in place of its stars.
    fn filled(&mut self, template: &Template) -> Result<Key> {
        self.draft.spend(1 + template.len())?;
        template
            .iter()
            .map(|part| part.clone().map_or_else(|| self.component(), Ok))
            .collect()
    }

    fn entry(&mut self, index: usize, key: Key) -> Result<()> {
        let (start, value) = (self.cursor.position, self.datum()?);
        // A word here may belong to the next statement, and nothing else looks at a variable's data.
        let declaration = &self.entities[index].declaration;
        let is_word = self.cursor.last().kind == Kind::Name && self.cursor.last().text.parse::<f64>().is_err();
        if is_word && matches!(value, Some(Value::Text(_))) && !declaration.symbolic {
            let (name, found) = (quoted(declaration.name), quoted(self.cursor.last().text));
            return Err(Error::new(format!(
                "expected a number for {name} or `;`, found {found}"
            )));
        }
        // A comma separates values, so `1 2,5` could shift every later one and still fit.
        if self.cursor.is(",") && self.cursor.gap().is_empty() && self.cursor.last().text.parse::<i64>().is_ok() {
            self.cursor.advance();
            if self.cursor.gap().is_empty()
                && self.cursor.peek().kind == Kind::Number
                && self.cursor.position == start + 2
            {
                self.draft.notice(format!(
                    "a comma between digits in the data separates two values; {DECIMAL_COMMA}"
                ));
            }
        }
        value.map_or(Ok(()), |value| self.give(index, key, value))
    }

    fn give(&mut self, index: usize, key: Key, value: Value) -> Result<()> {
        let entity = &self.entities[index];
        match entity.declaration.role {
            // A variable's data are a starting point.
            Role::Variable => Ok(()),
            _ if entity.given.contains_key(&key) => Err(Error::new(format!(
                "{} is given twice",
                quoted(&subscripted(entity.declaration.name, &key))
            ))),
            _ => self.assign(index, key, value),
        }
    }

    /// `columns := row values row values …`, for the template's two stars.
    fn table(&mut self, index: usize, template: &Template, is_transposed: bool) -> Result<()> {
        let stars: Vec<_> = (0..template.len()).filter(|k| template[*k].is_none()).collect();
        if stars.len() < 2 || is_transposed && stars.len() > 2 {
            return Err(Error::new("a table needs two free subscripts"));
        }
        let (mut columns, mut template) = (Vec::new(), template.clone());
        let place = if is_transposed {
            stars[0]
        } else {
            stars[stars.len() - 1]
        };
        while !self.cursor.eat(":=") {
            columns.push(self.component()?);
        }
        template[place] = Some(Atom::Integer(0));
        while !self.is_at_end() && !["[", "(", ":"].contains(&self.cursor.peek().text) {
            let mut key = self.filled(&template)?.to_vec();
            for column in &columns {
                key[place] = column.clone();
                self.entry(index, key[..].into())?;
            }
        }
        Ok(())
    }

    /// `[set :] parameters := key values key values …`.
    fn columns(&mut self, default: Option<Value>) -> Result<()> {
        let set = if self.cursor.ahead(1).text == ":" {
            let set = self.entity()?;
            self.cursor.advance();
            Some(set)
        } else {
            None
        };
        let (mut indices, mut members) = (Vec::new(), Set::default());
        while indices.is_empty() || !self.cursor.eat(":=") {
            let index = self.entity()?;
            self.set_default(index, default.clone())?;
            indices.push(index);
            self.cursor.eat(",");
        }
        let mut template = self.stars(self.subscript_count(&self.entities[indices[0]].declaration.indexing))?;
        while !self.is_at_end() {
            if self.cursor.is("[") {
                template = self.template("[", "]")?;
            }
            let key = self.filled(&template)?;
            indices.iter().try_for_each(|index| self.entry(*index, key.clone()))?;
            self.insert(&mut members, key)?;
        }
        set.map_or(Ok(()), |set| self.give(set, [].into(), Value::Set(members.into())))
    }

    /// What follows a `set` of this indentation, up to its `;`.
    pub(super) fn set_data(&mut self, indentation: usize) -> Result<()> {
        let index = self.entity()?;
        let key = if self.cursor.is("[") {
            self.template("[", "]").and_then(|key| self.filled(&key))?
        } else {
            [].into()
        };
        let arity = self.entities[index].declaration.arity;
        let (mut members, mut template) = (Set::default(), self.stars(arity)?);
        self.cursor.eat(":=");
        while !self.is_at_end() {
            self.check_member(indentation)?;
            if self.cursor.is(":") {
                return Err(unsupported("a set given as a table of `+` and `-`", "list its members"));
            }
            let tuple = if self.cursor.is("(") {
                Some(self.template("(", ")")?)
            } else {
                None
            };
            let member = match tuple {
                Some(tuple) if tuple.len() != arity => {
                    return Err(Error::new(format!("a member needs {arity} components")));
                }
                Some(tuple) if tuple.contains(&None) => {
                    template = tuple;
                    continue;
                }
                tuple => self.filled(tuple.as_ref().unwrap_or(&template))?,
            };
            if members.contains(&member) {
                return Err(Error::new("this member is given twice"));
            }
            self.insert(&mut members, member)?;
        }
        self.give(index, key, Value::Set(members.into()))
    }
}
