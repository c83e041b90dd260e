//! AMPL's operators that count: `count`, `numberof`, `atleast`, `atmost`, `exactly` and `alldiff`.

use super::{
    Reader,
    evaluate::Value,
    syntax::{Level, Link, Numbers, Tree, is_infix},
};
use crate::{
    Error, Expr, Result,
    read::{formula::Literal, token::Kind},
};

/// Each word that limits a count, and how the count compares with the limit.
const LIMITS: [(&str, &str); 3] = [("atleast", ">="), ("atmost", "<="), ("exactly", "=")];

impl<'a> Reader<'a, '_> {
    /// The rest of a counting operator, if the undeclared name that was just taken opens one.
    pub(super) fn counting(&mut self, name: &'a str) -> Result<Option<Tree<'a>>> {
        let is = |word: &str| name.eq_ignore_ascii_case(word);
        let next = self.cursor.peek();
        let opens_list = ["{", "("].contains(&next.text);
        let opens_value = next.text == "(" || next.kind != Kind::Symbol && !is_infix(next.text);
        if is("count") && opens_list {
            return Ok(Some(Tree::Count(self.counted(Self::bracketed_condition)?)));
        }
        if is("alldiff") && opens_list {
            return Ok(Some(Tree::AllDifferent(
                self.counted(|reader| reader.tree(Level::Sum))?,
            )));
        }
        if is("numberof") && opens_value {
            let sought = self.tree(Level::Sum)?;
            self.cursor.expect("in")?;
            return Ok(Some(Tree::NumberOf((sought, self.items()?).into())));
        }
        let Some((_, operator)) = LIMITS.into_iter().find(|limit| is(limit.0) && opens_value) else {
            return Ok(None);
        };
        let limit = self.tree(Level::Sum)?;
        let is_indexed = self.cursor.is("{");
        let count = Tree::Count(self.counted(|reader| reader.tree(Level::Comparison))?);
        if is_indexed && (self.cursor.is("and") || self.cursor.is("&&")) {
            return Err(Error::new(format!(
                "put brackets around `{name} …`, or around all of its condition"
            )));
        }
        Ok(Some(Tree::Chain(
            count.into(),
            vec![Link {
                operator,
                place: name,
                operand: limit,
            }],
        )))
    }

    /// Without the brackets, it would be open whether a comparison that follows is counted or limits the count.
    fn bracketed_condition(&mut self) -> Result<Tree<'a>> {
        if !self.cursor.is("(") {
            return Err(self.cursor.unexpected("the condition to count, in brackets"));
        }
        self.operand()
    }

    /// `{indexing} operand`, or a list in brackets.
    fn counted(&mut self, operand: fn(&mut Self) -> Result<Tree<'a>>) -> Result<Numbers<'a>> {
        if !self.cursor.is("{") {
            return self.items();
        }
        let indexing = self.indexing()?;
        Ok(vec![(indexing, operand(self)?)])
    }

    /// `([{indexing}] item, …)`.
    fn items(&mut self) -> Result<Numbers<'a>> {
        let mut items = Vec::new();
        self.cursor.expect("(")?;
        while items.is_empty() || self.cursor.eat(",") {
            items.push((self.indexing()?, self.implication()?));
        }
        self.cursor.expect(")")?;
        Ok(items)
    }

    /// Evaluates each item for each member of its indexing.
    fn each<T>(&mut self, items: &Numbers<'a>, evaluate: fn(&mut Self, &Tree<'a>) -> Result<T>) -> Result<Vec<T>> {
        let mut found = Vec::new();
        for (indexing, tree) in items {
            self.for_each(indexing, &mut |reader, _| {
                found.push(evaluate(reader, tree)?);
                Ok(())
            })?;
        }
        Ok(found)
    }

    pub(super) fn count(&mut self, conditions: &Numbers<'a>) -> Result<Expr> {
        let parts = self.each(conditions, Self::formula)?;
        self.formulas.count(&parts, self.draft)
    }

    pub(super) fn number_of(&mut self, sought: &Tree<'a>, items: &Numbers<'a>) -> Result<Expr> {
        let sought = match self.value(sought)? {
            Value::Number(expr) => Value::Number(self.draft.builder.share(expr)),
            other => other,
        };
        let mut parts = Vec::new();
        for item in self.each(items, Self::value)? {
            parts.push(self.atomic(item, "=", sought.clone())?);
        }
        self.formulas.count(&parts, self.draft)
    }

    pub(super) fn all_different(&mut self, items: &Numbers<'a>) -> Result<Literal> {
        let numbers = self.each(items, Self::number)?;
        self.formulas.distinct(&numbers, self.draft)
    }
}
