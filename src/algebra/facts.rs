//! The polynomials whose signs matter on one box, and the ways to restate them so that the signs show.

use std::collections::BTreeSet;

use exbox_verify::{
    Interval, NodeId,
    search::{
        Algebra, Theory,
        signs::{NEGATIVE, POSITIVE, Signs, ZERO},
    },
};
use rug::Rational;

use super::{
    Polynomial,
    effort::{go_on, spend, within},
    factor::factors,
    gram::squares_of_quadratic,
    ideal::Ideal,
    script::Script,
};
use crate::{model::Logic, point::simplest_near};

/// The effort for factoring one polynomial.
const FACTORING: u64 = 10_000_000;
/// The highest degree of a polynomial that gets a second form on a bounded box.
const MAX_NESTED: usize = 24;

/// A node that multiplies out to this polynomial.
#[derive(Clone)]
pub(super) struct Fact {
    pub node: NodeId,
    pub polynomial: Polynomial,
}

#[derive(Clone)]
pub(super) struct Facts<'a> {
    pub theory: &'a Theory,
    pub script: Script<'a>,
    /// Encloses each of the problem's nodes.
    values: &'a [Interval],
    /// Each function that has given way to a series, with the rest of that and an enclosure of the rest.
    pub rests: Vec<(NodeId, NodeId, Interval)>,
    /// The distance of each row from each of its ends, the nodes that conditions compare, and what came of those.
    pub all: Vec<Fact>,
    /// How many of them have been factored.
    factored: usize,
    /// The monic factors, and the nodes that restate them.
    pub factors: Vec<Fact>,
    /// What the checker found for each node when it was last asked.
    signs: Vec<Signs>,
}

/// The simplest rational in the interval, or next to it.
pub(super) fn simplest_in(x: Interval) -> Option<Rational> {
    match x.is_common_interval() {
        _ if x.contains(0.0) => Some(0.into()),
        true => simplest_near(x.mid(), x.rad() * 1.001 + 1e-13 * x.mag()),
        false => None,
    }
}

impl<'a> Facts<'a> {
    pub fn new(theory: &'a Theory, values: &'a [Interval]) -> Self {
        let problem = &theory.statement().problem;

        let mut facts = Self {
            theory,
            script: Script::new(problem),
            values,
            rests: Vec::new(),
            all: Vec::new(),
            factored: 0,
            factors: Vec::new(),
            signs: Vec::new(),
        };
        let rows = theory
            .rows()
            .iter()
            .filter(|row| !Logic::is_logical(problem.nodes(), row));
        for (t, range) in theory
            .bounds()
            .iter()
            .enumerate()
            .chain(rows.map(|row| (row.node, &row.range)))
        {
            for end in range.lower.iter().chain(&range.upper) {
                facts.add_shift(t, end);
            }
        }
        for t in Logic::of(problem).iter().flat_map(Logic::compared) {
            facts.add_shift(t, &0.into());
        }
        facts
    }

    /// Adds `v_t − c`.
    pub fn add_shift(&mut self, t: NodeId, c: &Rational) {
        let node = self.script.shift(t, c);
        if let Some(p) = self.script.polynomial(t) {
            self.add(node, &p - &Polynomial::constant(c));
        }
    }

    pub fn add(&mut self, node: NodeId, polynomial: Polynomial) {
        if self.all.iter().all(|fact| fact.node != node) {
            self.all.push(Fact { node, polynomial });
        }
    }

    /// Asks `checker` for the signs. Returns whether they are a contradiction.
    pub fn ask<E>(&mut self, checker: impl FnOnce(&Algebra) -> Result<Vec<Signs>, E>) -> Option<bool> {
        if !spend(self.script.cost) {
            return None;
        }
        self.signs = checker(&self.script.whole()).ok()?;
        Some(self.signs.contains(&0))
    }

    pub fn signs(&self, t: NodeId) -> Signs {
        self.signs.get(t).copied().unwrap_or(NEGATIVE | ZERO | POSITIVE)
    }

    /// Whether anything is known of its sign.
    pub fn is_telling(&self, fact: &Fact) -> bool {
        self.signs(fact.node) != NEGATIVE | ZERO | POSITIVE
    }

    pub fn value(&self, t: NodeId) -> Interval {
        let rest = || self.rests.iter().find(|rest| rest.1 == t).map(|rest| &rest.2);
        self.values[..self.script.own.len()]
            .get(t)
            .or_else(rest)
            .copied()
            .unwrap_or(Interval::ENTIRE)
    }

    pub fn atoms(&self) -> BTreeSet<NodeId> {
        self.all.iter().flat_map(|fact| fact.polynomial.atoms()).collect()
    }

    /// The facts with each function as its first Taylor term that varies, whose coefficient is then an unknown within
    /// bounds: `sin x` is `r x`, and `cos x` is `1 + r x²`. `None` if no function has such a term.
    pub fn in_sectors(&self) -> Option<Self> {
        let mut facts = self.clone();
        facts.substitute(Some(1));
        let replaced: BTreeSet<_> = facts.rests.iter().map(|rest| rest.0).collect();
        for list in [&mut facts.all, &mut facts.factors] {
            list.retain(|fact| fact.polynomial.atoms().is_disjoint(&replaced));
        }
        facts.factored = 0;
        (!replaced.is_empty()).then_some(facts)
    }

    /// The ideal of the facts and factors that are 0, and of `relations`.
    pub fn ideal(&self, relations: &[Fact]) -> Option<Ideal> {
        let zeros = self
            .factors
            .iter()
            .chain(&self.all)
            .filter(|fact| self.signs(fact.node) == ZERO);
        let (mut ideal, mut equations) = (Ideal::default(), Vec::from_iter(zeros.chain(relations)));
        equations.sort_by_key(|fact| fact.polynomial.degree());
        equations
            .into_iter()
            .try_for_each(|fact| ideal.add(fact.node, fact.polynomial.clone()))?;
        Some(ideal)
    }

    /// Adds what the equations leave of each other fact, and each quadratic among them that is a sum of squares.
    pub fn reduce(&mut self, ideal: &mut Ideal) -> Option<()> {
        let squares: Vec<_> = ideal
            .basis()
            .filter(|p| squares_of_quadratic(p).is_some())
            .cloned()
            .collect();
        squares.into_iter().try_for_each(|p| self.add_member(ideal, p))?;
        for fact in self.all.clone() {
            let is_reducible = fact.polynomial.0.keys().any(|monomial| ideal.reduces(monomial));
            if is_reducible && self.is_telling(&fact) && self.signs(fact.node) != ZERO {
                let (node, rest) = ideal.link(vec![(fact.node, 1.into())], &fact.polynomial, &mut self.script)?;
                self.add(node, rest);
            }
        }
        Some(())
    }

    /// Adds a member of the ideal.
    pub fn add_member(&mut self, ideal: &mut Ideal, p: Polynomial) -> Option<()> {
        ideal.node_of(&p, &mut self.script).map(|node| self.add(node, p))
    }

    /// Restates each new fact as a product of factors, which the facts then share.
    pub fn factor(&mut self) -> Option<()> {
        let mut new = self.all[std::mem::replace(&mut self.factored, self.all.len())..].to_vec();
        new.sort_by_key(|fact| fact.polynomial.degree());
        // A factor is likely to vanish at a simple point of the box.
        let through = |x: NodeId| Some(&Polynomial::atom(x) - &Polynomial::constant(simplest_in(self.value(x))?));
        let mut hints: Vec<_> = self.atoms().into_iter().filter_map(through).collect();
        hints.extend(self.factors.iter().map(|factor| factor.polynomial.clone()));
        for Fact { node, polynomial } in new {
            let (found, work) = within(FACTORING, || factors(&polynomial, &hints));
            go_on()?;
            let found = if work < FACTORING {
                found
            } else {
                vec![(polynomial.monic(), 1)]
            };
            hints.extend(found.iter().map(|factor| factor.0.clone()));
            let powers: Vec<_> = found
                .into_iter()
                .map(|(factor, k)| (self.factor_node(factor), k))
                .collect();
            let (product, lead) = (
                self.script.product(powers),
                polynomial.lead().map(|lead| lead.1.clone()),
            );
            self.script.cost += 4_000 * polynomial.0.len() as u64;
            self.script
                .equate(0.into(), vec![(node, (-1).into()), (product, lead.unwrap_or_default())]);
        }
        Some(())
    }

    fn factor_node(&mut self, polynomial: Polynomial) -> NodeId {
        let node = self.script.flat(&polynomial);
        if self.factors.iter().any(|factor| factor.node == node) {
            return node;
        }
        let mut atoms: Vec<_> = polynomial
            .atoms()
            .into_iter()
            .filter(|x| *x < self.script.own.len())
            .collect();
        let degree_in = |x: NodeId| polynomial.0.keys().map(|m| m.iter().filter(|a| **a == x).count()).max();
        atoms.sort_by_cached_key(|x| std::cmp::Reverse((self.value(*x).mag() > 1e100, degree_in(*x))));
        let is_far = atoms.first().is_some_and(|x| self.value(*x).mag() > 1e100);
        if polynomial.degree() > 1 && polynomial.0.len() > 2 && (is_far || polynomial.degree() <= MAX_NESTED) {
            let nested = self.script.nested(&polynomial, &atoms);
            self.script
                .equate(0.into(), vec![(node, 1.into()), (nested, (-1).into())]);
        }
        if let Some(squares) = squares_of_quadratic(&polynomial) {
            let squares = self.script.squares(&squares);
            self.script
                .equate(0.into(), vec![(node, 1.into()), (squares, (-1).into())]);
        }
        self.factors.push(Fact { node, polynomial });
        node
    }
}
