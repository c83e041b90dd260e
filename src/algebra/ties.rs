//! The equations that define the atoms, and the facts restated by them: without denominators and roots, with series in
//! place of functions, or with the ratio that decides far out.

use std::collections::BTreeSet;

use exbox_verify::{Function, Interval, Node, NodeId, search::Helper};
use rug::Rational;

use super::{
    Polynomial,
    effort::{go_on, spend},
    facts::{Fact, Facts, simplest_in},
};

/// The highest degree of a tie.
const MAX_TIE: i64 = 128;
/// A series at 0 or 1 serves an argument that is this near.
const NEAR: f64 = 0.25;
/// An exponent or a logarithm is far out if it is at least this large and has no bound.
const FAR: f64 = 4.0;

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
        Fact {
            node: self.node,
            polynomial: &(&self.lead * &Polynomial::monomial(vec![self.v; self.k])) - &self.rest,
        }
    }
}

impl Facts<'_> {
    /// The tie of an algebraic atom, as `lead · v^k − rest` with `lead` a power of a node.
    fn tie(&mut self, v: NodeId) -> Option<Tie> {
        let (a, p, q) = match *self.script.node(v)? {
            Node::Quotient(a, b) => {
                let [rest, lead] = [self.script.polynomial(a)?, self.script.polynomial(b)?];
                return Some(Tie {
                    node: self.script.add(Helper::Tie(v)),
                    v,
                    k: 1,
                    lead,
                    power: (b, 1),
                    rest,
                });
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
        Some(Tie {
            node,
            v,
            k: q as usize,
            lead: base.power(below),
            power: (a, below),
            rest: base.power(above),
        })
    }

    /// The tie by which `v = φ(a)` is its Taylor polynomial and a rest, if the box is by a point at which the
    /// polynomial is rational, or reaches far out where it grows.
    fn series(&mut self, v: NodeId, order: usize) -> Option<Tie> {
        let Node::Apply(function, a) = *self.script.own.get(v)? else {
            return None;
        };
        let grows = matches!(function, Function::Exp | Function::Sinh | Function::Cosh) && self.value(v).mag() > 1e100;
        let x = self.value(a);
        let is_smooth = !matches!(
            function,
            Function::Power(_) | Function::Sign | Function::Floor | Function::Ceil
        );
        let is_small = x.wid() < 2.0 && !self.theory.expansion(a).is_over(0);
        if !is_smooth || !(grows || is_small) {
            return None;
        }
        let within = Interval::try_from((-x.wid(), x.wid()))
            .ok()
            .and_then(|room| simplest_in(x + room))
            .filter(|_| !grows);
        let usual = [0, 1]
            .into_iter()
            .filter(|c| grows || (x.mid() - f64::from(*c)).abs() < NEAR)
            .map(Rational::from);
        // Most centres fail on the first coefficient, and a whole series of long numbers is slow.
        let is_rational = |c: &Rational| spend(20_000) && function.exact_series(c, 1).is_some();
        let centre = within.into_iter().chain(usual).find(is_rational)?;
        let mut coefficients = function.exact_series(&centre, order + 1)?;
        // A rest that is not 0 at the centre has a sign near it.
        coefficients.pop_if(|last| *last != 0);
        let order = coefficients.len();
        let hull = x.convex_hull(exbox_verify::Exact(centre.clone()).enclosure());
        let enclosure = function.series_on(hull, order).filter(|_| spend(20_000))?[order];
        let offset = &self.script.polynomial(a)? - &Polynomial::constant(&centre);
        let shift = Node::Sum(exbox_verify::Exact(-centre), vec![(a, exbox_verify::Exact(1.into()))]);
        let shift = self.script.add(Helper::Node(shift));
        let rest = self.script.add(Helper::Rest(v, shift, order));
        self.script.cost += 100_000;
        self.rests.push((v, rest, enclosure));
        let horner = |sum: Polynomial, c: &Rational| &(&sum * &offset) + &Polynomial::constant(c);
        let sum = coefficients.iter().rev().fold(Polynomial::atom(rest), horner);
        Some(self.replacement(v, sum, rest))
    }

    /// The tie of `v = exp u` or `v = ln s` far out, to a product or a quotient that the rule *entropy* keeps small there.
    fn growth(&mut self, v: NodeId, order: usize) -> Option<Tie> {
        let Node::Apply(function @ (Function::Exp | Function::Ln), a) = *self.script.own.get(v)? else {
            return None;
        };
        let far = self.value(if function == Function::Exp { a } else { v });
        let is_far = far.mig() >= FAR && !far.is_common_interval() && (function == Function::Ln || far.sup() < 0.0);
        if !is_far {
            return None;
        }
        let power = if function == Function::Exp {
            (a, order)
        } else {
            (self.slowest_power(a), 1)
        };
        let (polynomial, node) = (
            self.script.polynomial(power.0)?.power(power.1),
            self.script.product([power]),
        );
        if far.sup() < 0.0 {
            // The product multiplies out to the other side by itself.
            let (zero, product) = (
                self.script.sum(0.into(), []),
                self.script.add(Helper::Node(Node::Product(node, v))),
            );
            return Some(Tie {
                node: zero,
                v,
                k: 1,
                lead: polynomial,
                power,
                rest: Polynomial::atom(product),
            });
        }
        let quotient = self.script.add(Helper::Node(Node::Quotient(v, node)));
        Some(self.replacement(v, &polynomial * &Polynomial::atom(quotient), quotient))
    }

    /// The tie that replaces `v` by `p`, where the tie of `helper` is `p − v`.
    fn replacement(&mut self, v: NodeId, p: Polynomial, helper: NodeId) -> Tie {
        let tie = self.script.add(Helper::Tie(helper));
        let node = self.script.sum(0.into(), [(tie, (-1).into())]);
        Tie {
            node,
            v,
            k: 1,
            lead: Polynomial::constant(1),
            power: (v, 0),
            rest: p,
        }
    }

    /// `s`, or the problem's root of it that has the least exponent.
    fn slowest_power(&self, s: NodeId) -> NodeId {
        let roots = self.script.own.iter().enumerate().filter_map(|(t, node)| match *node {
            Node::Apply(Function::Sqrt, a) if a == s => Some((0.5, t)),
            Node::Apply(Function::Fractional(p @ 1.., q), a) if a == s => Some((p as f64 / q as f64, t)),
            _ => None,
        });
        roots
            .fold((1.0, s), |slowest, root| if root < slowest { root } else { slowest })
            .1
    }

    /// The equations that hold between the atoms by their definitions. With `completes`, each sine gets its
    /// cosine and each cosine its sine.
    pub fn relations(&mut self, completes: bool) -> Vec<Fact> {
        let (mut pending, mut seen, mut relations) = (self.atoms(), BTreeSet::new(), Vec::new());
        while let Some(v) = pending.pop_last() {
            if !seen.insert(v) {
                continue;
            }
            let relation = self.tie(v).map(Tie::fact).or_else(|| self.circle(v, completes));
            if let Some(fact) = relation.filter(|new| relations.iter().all(|old: &Fact| old.node != new.node)) {
                pending.extend(fact.polynomial.atoms());
                relations.push(fact);
            }
        }
        relations
    }

    fn circle(&mut self, v: NodeId, completes: bool) -> Option<Fact> {
        let Node::Apply(function, a) = *self.script.node(v)? else {
            return None;
        };
        let (pair, sign) = match function {
            Function::Cos | Function::Sin => ([Function::Cos, Function::Sin], 1),
            Function::Cosh | Function::Sinh => ([Function::Cosh, Function::Sinh], -1),
            _ => return None,
        };
        let [c, s] = pair.map(|function| {
            let node = Node::Apply(function, a);
            let own = self.script.own.iter().position(|other| *other == node);
            if own.is_none() && completes && sign > 0 {
                return Some(self.script.add(Helper::Node(node)));
            }
            own
        });
        let (c, s) = (c?, s?);
        let polynomial = Polynomial::of([(vec![c, c], 1.into()), (vec![s, s], sign.into()), (vec![], (-1).into())]);
        Some(Fact {
            node: self.script.add(Helper::Circle(c, s)),
            polynomial,
        })
    }

    /// Restates the facts without their denominators. With an `order`, functions give way to their series too.
    pub fn substitute(&mut self, order: Option<usize>) {
        for fact in self.all.clone() {
            if self.is_telling(&fact) {
                self.substitute_in(&fact, order);
            }
        }
    }

    fn substitute_in(&mut self, fact: &Fact, order: Option<usize>) -> Option<()> {
        // The product of `powers` and the fact is `p`, plus these multiples of ties.
        let (mut p, mut powers, mut multiples) = (fact.polynomial.clone(), vec![(fact.node, 1)], Vec::new());
        let (mut below, mut has_series) = (self.script.own.len(), false);
        while let Some(v) = p.atoms().range(..below).last().copied() {
            below = v;
            let series = order.and_then(|order| self.growth(v, order).or_else(|| self.series(v, order)));
            has_series |= series.is_some();
            let Some(tie) = series.or_else(|| self.tie(v)) else {
                continue;
            };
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
        if multiples.is_empty() || has_series != order.is_some() {
            return None;
        }
        let mut terms: Vec<_> = multiples
            .iter()
            .map(|(m, tie, size)| self.script.times(m, *tie, *size))
            .collect();
        let node = self.script.flat(&p);
        terms.extend([(node, 1.into()), (self.script.product(powers), (-1).into())]);
        self.script.equate(0.into(), terms);
        self.add(node, p);
        Some(())
    }
}
