//! AMPL's sets, and walking through the members of an indexing expression.

use std::{fmt, rc::Rc};

use rug::Rational;
use rustc_hash::FxHashSet;

use super::{
    Reader,
    syntax::{Indexing, Item, Tree},
};
use crate::{
    Error, Exact, Result,
    read::{Numbers, limits},
};

/// A component of a member or a subscript. Numbers come before strings.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Atom {
    Integer(i64),
    /// A number that is no `Integer`.
    Fraction(Rc<Rational>),
    Text(Rc<str>),
}

pub(super) type Key = Rc<[Atom]>;

impl From<Rational> for Atom {
    fn from(number: Rational) -> Self {
        number
            .numer()
            .to_i64()
            .filter(|_| number.is_integer())
            .map_or_else(|| Self::Fraction(number.into()), Self::Integer)
    }
}

impl Atom {
    pub fn number(&self) -> Option<Rational> {
        match self {
            Self::Integer(k) => Some((*k).into()),
            Self::Fraction(number) => Some((**number).clone()),
            Self::Text(_) => None,
        }
    }

    /// The steps that hashing it costs.
    fn cost(&self) -> usize {
        match self {
            Self::Integer(_) => 1,
            Self::Fraction(x) => 2 + (x.numer().significant_bits() + x.denom().significant_bits()) as usize / 256,
            Self::Text(text) => 1 + text.len() / 32,
        }
    }
}

pub(super) fn cost(key: &[Atom]) -> usize {
    key.iter().map(Atom::cost).sum()
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(k) => k.fmt(f),
            Self::Fraction(number) => Exact((**number).clone()).fmt(f),
            Self::Text(text) => write!(f, "'{text}'"),
        }
    }
}

/// `x[1,'a']`, as AMPL names it.
pub(super) fn subscripted(name: &str, key: &[Atom]) -> String {
    let parts: Vec<_> = key.iter().map(Atom::to_string).collect();
    if key.is_empty() {
        name.into()
    } else {
        format!("{name}[{}]", parts.join(","))
    }
}

/// Distinct members in the order of their arrival.
#[derive(Default)]
pub(super) struct Set {
    pub members: Vec<Key>,
    index: FxHashSet<Key>,
}

impl Set {
    pub fn contains(&self, key: &[Atom]) -> bool {
        self.index.contains(key)
    }
}

/// `first, first + step, …`, with `count` members.
struct Progression {
    first: Rational,
    step: Rational,
    count: Rational,
}

impl Progression {
    fn members(self) -> Result<impl ExactSizeIterator<Item = Key>> {
        let Self { mut first, step, count } = self;
        let count = limits::ENTRIES.check(count.numer().to_usize().unwrap_or(usize::MAX))?;
        Ok((0..count).map(move |_| {
            let member = Atom::from(first.clone());
            first += &step;
            Key::from([member])
        }))
    }
}

/// Runs for each member, with its dummy indices bound.
type Visitor<'v, 'a, 'd> = &'v mut dyn FnMut(&mut Reader<'a, 'd>, &[Atom]) -> Result<()>;

impl<'a, 'd> Reader<'a, 'd> {
    pub(super) fn insert(&mut self, set: &mut Set, key: Key) -> Result<()> {
        // A member takes the memory of several terms.
        self.draft.spend(2 + cost(&key))?;
        if set.index.insert(key.clone()) {
            set.members.push(key);
        }
        limits::ENTRIES.check(set.members.len()).map(drop)
    }

    fn progression(&mut self, (first, last, step): &(Tree<'a>, Tree<'a>, Option<Tree<'a>>)) -> Result<Progression> {
        let (first, last) = (self.rational(first)?, self.rational(last)?);
        let step = step.as_ref().map_or(Ok(1.into()), |step| self.rational(step))?;
        if step == 0 {
            return Err(Error::new("the step of a range is 0"));
        }
        let mut steps = (last - &first) / &step;
        if self.draft.numbers == Numbers::Binary64 {
            // Ten exact steps of the double 0.1 pass 1, and AMPL's rounded quotient does not.
            steps = Rational::from_f64(rug::Float::with_val(53, &steps).to_f64()).unwrap_or(steps);
        }
        Ok(Progression {
            first,
            step,
            count: (steps.floor() + 1_u8).max(Rational::new()),
        })
    }

    pub(super) fn range(&mut self, ends: &(Tree<'a>, Tree<'a>, Option<Tree<'a>>)) -> Result<Set> {
        let mut set = Set::default();
        for member in self.progression(ends)?.members()? {
            self.insert(&mut set, member)?;
        }
        Ok(set)
    }

    /// The members of a set. Those of a range are made one at a time, and not stored.
    fn members(&mut self, tree: &Tree<'a>) -> Result<Box<dyn Iterator<Item = Key>>> {
        if let Tree::Range(ends) = tree {
            let members = self.progression(ends)?.members()?;
            // Making a member takes as long as several steps.
            self.draft.spend(3 * members.len())?;
            return Ok(Box::new(members));
        }
        let set = self.set(tree)?;
        Ok(Box::new((0..set.members.len()).map(move |k| set.members[k].clone())))
    }

    pub(super) fn braces(&mut self, indexing: &Indexing<'a>) -> Result<Set> {
        let mut set = Set::default();
        self.for_each(indexing, &mut |reader, key| reader.insert(&mut set, key.into()))?;
        Ok(set)
    }

    pub(super) fn combine_sets(&mut self, a: &Set, operator: &str, b: &Set) -> Result<Set> {
        let mut set = Set::default();
        if operator == "cross" {
            limits::ENTRIES.check(a.members.len().saturating_mul(b.members.len()))?;
            let mut pairs = a
                .members
                .iter()
                .flat_map(|x| b.members.iter().map(move |y| [&x[..], y].concat()));
            return pairs
                .try_for_each(|pair| self.insert(&mut set, pair.into()))
                .map(|()| set);
        }
        self.draft.spend(a.members.len() + b.members.len())?;
        let is_kept = |key: &&Key| match operator {
            "union" => true,
            "inter" => a.contains(key) && b.contains(key),
            "diff" => !b.contains(key),
            _ => a.contains(key) != b.contains(key),
        };
        a.members
            .iter()
            .chain(&b.members)
            .filter(is_kept)
            .try_for_each(|key| self.insert(&mut set, key.clone()))?;
        Ok(set)
    }

    /// Whether `key` is in the set, without listing a range.
    pub(super) fn has(&mut self, set: &Tree<'a>, key: &[Atom]) -> Result<bool> {
        match (set, key) {
            (Tree::Range(ends), [atom]) => {
                let Progression { first, step, count } = self.progression(ends)?;
                Ok(atom
                    .number()
                    .map(|x| (x - first) / step)
                    .is_some_and(|k| k.is_integer() && k >= 0 && k < count))
            }
            _ => Ok(self.set(set)?.contains(key)),
        }
    }

    /// For each part of the pattern: the value that it selects, or else the dummy index that it binds.
    fn pattern(&mut self, item: &Item<'a>) -> Result<Vec<std::result::Result<Atom, &'a str>>> {
        let part = |part: &Tree<'a>| match part {
            Tree::Name(name, subscripts, false)
                if subscripts.is_empty() && (item.pattern.len() == 1 || self.dummy(name).is_none()) =>
            {
                Ok(Err(*name))
            }
            _ => self.atom(part).map(Ok),
        };
        item.pattern.iter().map(part).collect()
    }

    pub(super) fn for_each(&mut self, indexing: &Indexing<'a>, visit: Visitor<'_, 'a, 'd>) -> Result<()> {
        if !self.is_list(indexing) {
            return self.walk(indexing, 0, &mut Vec::new(), visit);
        }
        let mut set = Set::default();
        for item in &indexing.items {
            if !item.pattern.is_empty() || indexing.condition.is_some() {
                return Err(Error::new("these braces mix members with sets or a condition"));
            }
            self.key(&item.set).and_then(|key| self.insert(&mut set, key))?;
        }
        set.members.iter().try_for_each(|key| visit(self, key))
    }

    /// Goes through the items from `depth` on. `key` holds the components that the earlier ones gave.
    fn walk(
        &mut self,
        indexing: &Indexing<'a>,
        depth: usize,
        key: &mut Vec<Atom>,
        visit: Visitor<'_, 'a, 'd>,
    ) -> Result<()> {
        let Some(item) = indexing.items.get(depth) else {
            return if self.meets_condition(indexing)? {
                visit(self, key)
            } else {
                Ok(())
            };
        };
        self.draft.enter()?;
        let (members, pattern) = (self.members(&item.set)?, self.pattern(item)?);
        let (length, dummies) = (key.len(), self.dummies.len());
        for member in members {
            self.draft.spend(cost(&member))?;
            if !pattern.is_empty() && pattern.len() != member.len() {
                return Err(Error::new(format!(
                    "{} indices stand for a member of {} components",
                    pattern.len(),
                    member.len()
                )));
            }
            if pattern
                .iter()
                .zip(&member[..])
                .any(|(part, atom)| part.as_ref().is_ok_and(|wanted| wanted != atom))
            {
                continue;
            }
            for (k, atom) in member
                .iter()
                .enumerate()
                .filter(|(k, _)| pattern.get(*k).is_none_or(|part| part.is_err()))
            {
                key.push(atom.clone());
                self.dummies.extend(
                    pattern
                        .get(k)
                        .and_then(|part| part.as_ref().err())
                        .map(|name| (*name, atom.clone())),
                );
            }
            self.walk(indexing, depth + 1, key, visit)?;
            key.truncate(length);
            self.dummies.truncate(dummies);
        }
        self.draft.leave();
        Ok(())
    }

    fn meets_condition(&mut self, indexing: &Indexing<'a>) -> Result<bool> {
        indexing
            .condition
            .as_ref()
            .map_or(Ok(true), |condition| Ok(self.rational(condition)? != 0))
    }

    /// Binds the dummy indices to `key`, and says whether it is a member.
    pub(super) fn bind(&mut self, indexing: &Indexing<'a>, mut key: &[Atom]) -> Result<bool> {
        if self.is_list(indexing) {
            return Ok(self.braces(indexing)?.contains(key));
        }
        for item in &indexing.items {
            let pattern = self.pattern(item)?;
            let free = if pattern.is_empty() {
                self.arity(&item.set)
            } else {
                pattern.iter().filter(|part| part.is_err()).count()
            };
            let Some((own, rest)) = key.split_at_checked(free) else {
                return Ok(false);
            };
            let (mut given, mut bound) = (own.iter().cloned(), Vec::new());
            let mut fill = |name| given.next().inspect(|atom| bound.push((name, atom.clone())));
            let member: Vec<_> = pattern
                .into_iter()
                .filter_map(|part| part.map_or_else(&mut fill, Some))
                .collect();
            if !self.has(&item.set, if member.is_empty() { own } else { &member })? {
                return Ok(false);
            }
            self.dummies.append(&mut bound);
            key = rest;
        }
        Ok(key.is_empty() && self.meets_condition(indexing)?)
    }
}
