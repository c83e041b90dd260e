//! The quantifiers that only declare variables: `exists` where it is asserted, and `forall` where it is denied.
//!
//! Each bound variable becomes a new variable of the problem. If `F` only gains by the truth of its part `∃x P(x)`,
//! and no other kind of quantifier encloses that part, then `F` holds just where `F` with `P(x)` in its place holds
//! for some `x`. A formula may be named and used again in any position, so it carries the kinds of its quantifiers
//! with it, and they are judged only where it is asserted or decides an `ite` of numbers.

use rustc_hash::FxHashMap;

use super::{
    Reader,
    value::{Truth, Value},
};
use crate::{Result, read::draft::unsupported};

/// Of the quantifiers in a formula, the keyword of one that means "for all" if the formula is asserted,
/// and of one that means "for some".
#[derive(Clone, Copy, Default)]
pub(super) struct Quantifiers<'a> {
    universal: Option<&'a str>,
    existential: Option<&'a str>,
}

impl Quantifiers<'_> {
    /// Those of a conjunction or disjunction of the two formulas.
    pub fn with(self, other: Self) -> Self {
        Self {
            universal: self.universal.or(other.universal),
            existential: self.existential.or(other.existential),
        }
    }

    pub fn negated(self) -> Self {
        Self {
            universal: self.existential,
            existential: self.universal,
        }
    }

    /// Those of a formula that is used both as it is and negated.
    pub fn both_ways(self) -> Self {
        self.with(self.negated())
    }
}

impl<'a> Reader<'a, '_> {
    /// What follows the keyword `exists` or `forall`, up to and including the last bracket.
    pub(super) fn quantified(&mut self, keyword: &'a str) -> Result<Value<'a>> {
        let names = self.bound_variables()?;
        self.open_binders += 1;
        let body = self.term()?.truth()?;
        self.open_binders -= 1;
        self.unbind(names);
        self.cursor.expect(")")?;
        let some = Quantifiers {
            universal: None,
            existential: Some(keyword),
        };
        let own = if keyword == "exists" { some } else { some.negated() };
        Ok(Value::Truth(Truth {
            quantifiers: own.with(body.quantifiers),
            ..body
        }))
    }

    /// `((name sort) …)`. Each name is bound to a new variable.
    fn bound_variables(&mut self) -> Result<Vec<&'a str>> {
        let mut names = Vec::new();
        self.cursor.expect("(")?;
        while self.cursor.eat("(") {
            let name = self.symbol()?;
            self.bound.push(self.draft.count());
            let value = match self.sort()? {
                Some(sort) => self.numeric_variable(name, sort)?,
                None => self.boolean_variable(name)?,
            };
            self.locals.entry(name).or_default().push(value);
            names.push(name);
            self.draft.spend(1)?;
            self.cursor.expect(")")?;
        }
        self.cursor.expect(")")?;
        Ok(names)
    }

    /// Refuses a formula that is to hold, if one of its quantifiers does more than declare variables.
    pub(super) fn refuse_universal(&self, quantifiers: Quantifiers<'a>) -> Result<()> {
        let Some(keyword) = quantifiers.universal else {
            return Ok(());
        };
        let error = unsupported(
            "a quantifier that asks something of all values",
            "use `exists` only where it is asserted and `forall` only where it is denied, \
             and neither in `=`, `xor`, `distinct` or the condition of `ite`",
        );
        Err(self.cursor.place(keyword, error))
    }

    /// Numbers each bound variable whose name is also that of a declared or an earlier bound one, as in `x\2`.
    pub(super) fn tell_bound_variables_apart(&mut self) {
        let mut counts = FxHashMap::<String, usize>::default();
        for index in std::mem::take(&mut self.bound) {
            let name = self.draft.builder.variables_mut()[index].name.clone();
            let declared = usize::from(self.is_declared(&name));
            let count = counts.entry(name.clone()).or_insert(declared);
            *count += 1;
            if *count > 1 {
                // No symbol of SMT-LIB has a backslash.
                self.draft.builder.variables_mut()[index].name = format!("{name}\\{count}");
            }
        }
    }
}
