//! The polynomials whose signs matter on one box, and the ways to restate them so that the signs show.

use std::collections::BTreeSet;

use exbox_verify::{
    Function, Interval, Node, NodeId,
    search::{
        Algebra, Helper, Theory,
        signs::{NEGATIVE, POSITIVE, Signs, ZERO},
    },
};
use rug::Rational;

use super::{
    Polynomial,
    effort::{go_on, spend, within},
    factor::factors,
    ideal::Ideal,
    script::Script,
};
use crate::{model::Logic, point::simplest_near};

/// The effort for factoring one polynomial.
const FACTORING: u64 = 10_000_000;
/// The highest degree of a tie, and of a polynomial that gets a second form on a bounded box.
const MAX_TIE: i64 = 128;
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
        let (all, factored, factors, signs) = Default::default();
        let mut facts = Self { theory, script: Script::new(problem), values, all, factored, factors, signs };
        let rows = theory.rows().iter().filter(|row| !Logic::is_logical(problem.nodes(), row));
        for (t, range) in theory.bounds().iter().enumerate().chain(rows.map(|row| (row.node, &row.range))) {
            range.lower.iter().chain(&range.upper).for_each(|end| facts.add_shift(t, end));
        }
        Logic::of(problem).iter().flat_map(Logic::compared).for_each(|t| facts.add_shift(t, &0.into()));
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
        spend(self.script.cost).then_some(())?;
        self.signs = checker(&self.script.whole()).ok()?;
        Some(self.signs.contains(&0))
    }

    pub fn signs(&self, t: NodeId) -> Signs {
        self.signs.get(t).copied().unwrap_or(NEGATIVE | ZERO | POSITIVE)
    }

    /// Whether anything is known of its sign.
    fn is_telling(&self, fact: &Fact) -> bool {
        self.signs(fact.node) != NEGATIVE | ZERO | POSITIVE
    }

    pub fn value(&self, t: NodeId) -> Interval {
        self.values[..self.script.own.len()].get(t).copied().unwrap_or(Interval::ENTIRE)
    }

    pub fn atoms(&self) -> BTreeSet<NodeId> {
        self.all.iter().flat_map(|fact| fact.polynomial.atoms()).collect()
    }

    /// The tie of an algebraic atom, as `lead · v^k − rest` with `lead` a power of a node.
    fn tie(&mut self, v: NodeId) -> Option<Tie> {
        let (a, p, q) = match *self.script.node(v)? {
            Node::Quotient(a, b) => {
                let [rest, lead] = [self.script.polynomial(a)?, self.script.polynomial(b)?];
                return Some(Tie { node: self.script.add(Helper::Tie(v)), v, k: 1, lead, power: (b, 1), rest });
            }
            Node::Apply(Function::Power(k @ ..0), a) => (a, k.into(), 1),
            Node::Apply(Function::Fractional(p, q), a) => (a, p, q),
            Node::Apply(Function::Sqrt, a) => (a, 1, 2),
            Node::Apply(Function::Abs, a) => (a, 2, 2),
            _ => return None,
        };
        let base = self.script.polynomial(a).filter(|_| p.abs().max(q) <= MAX_TIE)?;
        let [above, below] = [p.max(0) as usize, (-p).max(0) as usize];
        let node = self.script.add(Helper::Tie(v));
        Some(Tie { node, v, k: q as usize, lead: base.power(below), power: (a, below), rest: base.power(above) })
    }

    /// The tie by which `v = φ(a)` is its Taylor polynomial and a rest, if the box is by a point at which the
    /// polynomial is rational, or reaches far out where it grows.
    fn series(&mut self, v: NodeId, order: usize) -> Option<Tie> {
        let Node::Apply(function, a) = *self.script.own.get(v)? else { return None };
        let grows = matches!(function, Function::Exp | Function::Sinh | Function::Cosh) && self.value(v).mag() > 1e100;
        let x = self.value(a);
        let near = || simplest_in(x + Interval::try_from((-x.wid(), x.wid())).ok()?);
        let centre =
            if grows { 0.into() } else { near().filter(|_| x.wid() < 2.0 && !self.theory.expansion(a).is_over(0))? };
        let is_smooth = !matches!(function, Function::Power(_) | Function::Sign | Function::Floor | Function::Ceil);
        let coefficients = is_smooth.then(|| function.exact_series(&centre, order)).flatten()?;
        let hull = x.convex_hull(exbox_verify::Exact(centre.clone()).enclosure());
        (function.series_on(hull, order).is_some() && spend(20_000)).then_some(())?;
        let offset = &self.script.polynomial(a)? - &Polynomial::constant(&centre);
        let shift = Node::Sum(exbox_verify::Exact(-centre), vec![(a, exbox_verify::Exact(1.into()))]);
        let shift = self.script.add(Helper::Node(shift));
        let rest = self.script.add(Helper::Rest(v, shift, order));
        self.script.cost += 100_000;
        let horner = |sum: Polynomial, c: &Rational| &(&sum * &offset) + &Polynomial::constant(c);
        let sum = coefficients.iter().rev().fold(Polynomial::atom(rest), horner);
        // This tie is the series less `v`.
        let tie = self.script.add(Helper::Tie(rest));
        let node = self.script.sum(0.into(), [(tie, (-1).into())]);
        Some(Tie { node, v, k: 1, lead: Polynomial::constant(1), power: (a, 0), rest: sum })
    }

    /// The equations that hold between the atoms by their definitions. With `completes`, each sine gets its
    /// cosine and each cosine its sine.
    pub fn relations(&mut self, completes: bool) -> Vec<Fact> {
        let (mut pending, mut seen, mut relations) = (self.atoms(), BTreeSet::new(), Vec::new());
        while let Some(v) = pending.pop_last() {
            let relation = seen.insert(v).then(|| self.tie(v).map(Tie::fact).or_else(|| self.circle(v, completes)));
            if let Some(fact) = relation.flatten().filter(|new| relations.iter().all(|old: &Fact| old.node != new.node))
            {
                pending.extend(fact.polynomial.atoms());
                relations.push(fact);
            }
        }
        relations
    }

    fn circle(&mut self, v: NodeId, completes: bool) -> Option<Fact> {
        let Node::Apply(function, a) = *self.script.node(v)? else { return None };
        let (pair, sign) = match function {
            Function::Cos | Function::Sin => ([Function::Cos, Function::Sin], 1),
            Function::Cosh | Function::Sinh => ([Function::Cosh, Function::Sinh], -1),
            _ => return None,
        };
        let [c, s] = pair.map(|function| {
            let node = Node::Apply(function, a);
            let own = self.script.own.iter().position(|other| *other == node);
            own.or_else(|| (completes && sign > 0).then(|| self.script.add(Helper::Node(node))))
        });
        let (c, s) = (c?, s?);
        let polynomial = Polynomial::of([(vec![c, c], 1.into()), (vec![s, s], sign.into()), (vec![], (-1).into())]);
        Some(Fact { node: self.script.add(Helper::Circle(c, s)), polynomial })
    }

    /// Restates the facts without their denominators. With an `order`, functions give way to their series too.
    pub fn substitute(&mut self, order: Option<usize>) {
        for fact in self.all.clone() {
            _ = self.is_telling(&fact).then(|| self.substitute_in(&fact, order));
        }
    }

    fn substitute_in(&mut self, fact: &Fact, order: Option<usize>) -> Option<()> {
        // The product of `powers` and the fact is `p`, plus these multiples of ties.
        let (mut p, mut powers, mut multiples) = (fact.polynomial.clone(), vec![(fact.node, 1)], Vec::new());
        let (mut below, mut has_series) = (self.script.own.len(), false);
        while let Some(v) = p.atoms().range(..below).last().copied() {
            below = v;
            let series = order.and_then(|order| self.series(v, order));
            has_series |= series.is_some();
            let Some(tie) = series.or_else(|| self.tie(v)) else { continue };
            while let Some((k, top)) = p.by_powers(v).pop_last().filter(|top| top.0 >= tie.k) {
                let times = top.divided(&tie.lead).unwrap_or_else(|| {
                    p = &p * &tie.lead;
                    multiples.iter_mut().for_each(|(m, _, _)| *m = &*m * &tie.lead);
                    powers.push(tie.power);
                    top
                });
                let (times, Fact { node, polynomial }) =
                    (&times * &Polynomial::monomial(vec![v; k - tie.k]), tie.clone().fact());
                p = &p - &(&times * &polynomial);
                multiples.push((times, node, polynomial.0.len()));
                go_on()?;
            }
        }
        (!multiples.is_empty() && has_series == order.is_some()).then_some(())?;
        let mut terms: Vec<_> = multiples.iter().map(|(m, tie, size)| self.script.times(m, *tie, *size)).collect();
        let node = self.script.flat(&p);
        terms.extend([(node, 1.into()), (self.script.product(powers), (-1).into())]);
        self.script.equate(0.into(), terms);
        self.add(node, p);
        Some(())
    }

    /// The ideal of the facts and factors that are 0, and of `relations`.
    pub fn ideal(&self, relations: &[Fact]) -> Option<Ideal> {
        let zeros = self.factors.iter().chain(&self.all).filter(|fact| self.signs(fact.node) == ZERO);
        let (mut ideal, mut equations) = (Ideal::default(), Vec::from_iter(zeros.chain(relations)));
        equations.sort_by_key(|fact| fact.polynomial.degree());
        equations.into_iter().try_for_each(|fact| ideal.add(fact.node, fact.polynomial.clone()))?;
        Some(ideal)
    }

    /// Adds what the equations leave of each other fact.
    pub fn reduce(&mut self, ideal: &mut Ideal) -> Option<()> {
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
            let found = if work < FACTORING { found } else { vec![(polynomial.monic(), 1)] };
            hints.extend(found.iter().map(|factor| factor.0.clone()));
            let powers: Vec<_> = found.into_iter().map(|(factor, k)| (self.factor_node(factor), k)).collect();
            let (product, lead) = (self.script.product(powers), polynomial.lead().map(|lead| lead.1.clone()));
            self.script.cost += 4_000 * polynomial.0.len() as u64;
            self.script.equate(0.into(), vec![(node, (-1).into()), (product, lead.unwrap_or_default())]);
        }
        Some(())
    }

    fn factor_node(&mut self, polynomial: Polynomial) -> NodeId {
        let node = self.script.flat(&polynomial);
        if self.factors.iter().any(|factor| factor.node == node) {
            return node;
        }
        let mut atoms: Vec<_> = polynomial.atoms().into_iter().filter(|x| *x < self.script.own.len()).collect();
        let degree_in = |x: NodeId| polynomial.0.keys().map(|m| m.iter().filter(|a| **a == x).count()).max();
        atoms.sort_by_cached_key(|x| std::cmp::Reverse((self.value(*x).mag() > 1e100, degree_in(*x))));
        let is_far = atoms.first().is_some_and(|x| self.value(*x).mag() > 1e100);
        if polynomial.degree() > 1 && polynomial.0.len() > 2 && (is_far || polynomial.degree() <= MAX_NESTED) {
            let nested = self.script.nested(&polynomial, &atoms);
            self.script.equate(0.into(), vec![(node, 1.into()), (nested, (-1).into())]);
        }
        self.factors.push(Fact { node, polynomial });
        node
    }
}

/// A node that is 0, and multiplies out to `lead · v^k − rest`.
#[derive(Clone)]
struct Tie {
    node: NodeId,
    v: NodeId,
    k: usize,
    lead: Polynomial,
    /// `lead` as a power of a node that is not 0.
    power: (NodeId, usize),
    rest: Polynomial,
}

impl Tie {
    fn fact(self) -> Fact {
        Fact { node: self.node, polynomial: &(&self.lead * &Polynomial::monomial(vec![self.v; self.k])) - &self.rest }
    }
}
