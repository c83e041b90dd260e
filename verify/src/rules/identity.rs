//! The rule *identity*, by which a helper can restate a polynomial of any degree.
//!
//! **Theorem.** Multiply out sums, products and natural powers, and let any other node stand for
//! its own value. If only a constant is left of a node, the node has that value wherever all nodes have one.
//!
//! *Proof.* By induction each node equals its polynomial in the values of nodes, by the
//! distributive law. A coefficient is enclosed, and a term is dropped only if that is exactly 0. ∎

use std::{
    borrow::Cow,
    collections::{BTreeMap, btree_map::Entry},
    iter::repeat_n,
};

use super::polynomial::{Limits, Polynomial};
use crate::{Enclosure, Function, Node, NodeId, Precise};

/// A coefficient times powers of nodes.
#[derive(Clone)]
pub(super) struct Term {
    coefficient: Precise,
    /// Each node with its exponent.
    powers: Vec<(NodeId, usize)>,
}

impl Term {
    pub fn new(coefficient: Precise, powers: Vec<(NodeId, usize)>) -> Self {
        Self { coefficient, powers }
    }

    pub fn constant(value: Precise) -> Self {
        Self::new(value, Vec::new())
    }

    /// The term with the coefficient 1.
    pub fn monic(powers: Vec<(NodeId, usize)>) -> Self {
        Self::new(Precise::point(1.0), powers)
    }
}

/// A sum, a product or a natural power as a sum of terms in its operands.
pub(super) fn terms_of(node: &Node) -> Option<Vec<Term>> {
    match *node {
        Node::Sum(ref constant, ref weighted) => {
            let mut terms = Vec::with_capacity(weighted.len() + 1);
            terms.push(Term::constant(Precise::exact(constant)));
            for (a, weight) in weighted {
                terms.push(Term::new(Precise::exact(weight), vec![(*a, 1)]));
            }
            Some(terms)
        }
        Node::Product(a, b) => Some(vec![Term::monic(vec![(a, 1), (b, 1)])]),
        Node::Apply(Function::Power(k @ 0..), a) => Some(vec![Term::monic(vec![(a, k as usize)])]),
        _ => None,
    }
}

/// The polynomials of some nodes.
struct Multiplied {
    /// By node. That of a node which no root reads is left at 0, and is never used.
    polynomials: Vec<Polynomial>,
    limits: Limits,
    /// The number 1, and the polynomial 1.
    one: Precise,
    unit: Polynomial,
}

/// The value of each of `roots` that multiplies out to a constant.
///
/// There are `count` nodes, and `terms` gives each as a sum of terms in earlier ones, or `None` if it is to stand for itself.
pub(super) fn constants(
    count: usize,
    terms: impl Fn(NodeId) -> Option<Vec<Term>>,
    roots: &[NodeId],
    max_degree: usize,
) -> impl Iterator<Item = Option<Precise>> {
    let mut multiplied = Multiplied::new(count, max_degree);
    // The nodes ascend, so each finds the polynomials of those that it reads.
    for (t, terms) in nodes_read(roots, terms) {
        multiplied.enter(t, terms);
    }
    roots.iter().map(move |t| multiplied.polynomials[*t].as_constant())
}

/// The roots and all nodes that they read through their terms, each with its own terms.
fn nodes_read(roots: &[NodeId], terms: impl Fn(NodeId) -> Option<Vec<Term>>) -> BTreeMap<NodeId, Option<Vec<Term>>> {
    let mut read = BTreeMap::new();
    let mut pending = roots.to_vec();
    while let Some(t) = pending.pop() {
        let Entry::Vacant(entry) = read.entry(t) else { continue };
        if let Some(terms) = entry.insert(terms(t)) {
            for term in terms {
                pending.extend(term.powers.iter().map(|(a, _)| *a));
            }
        }
    }
    read
}

impl Multiplied {
    fn new(count: usize, max_degree: usize) -> Self {
        Self {
            polynomials: vec![Polynomial::default(); count],
            limits: Limits::new(max_degree),
            one: Precise::point(1.0),
            unit: Polynomial::constant(Precise::point(1.0)),
        }
    }

    /// Finds the polynomial of node `t`.
    fn enter(&mut self, t: NodeId, terms: Option<Vec<Term>>) {
        self.polynomials[t] = match terms.and_then(|terms| self.sum(terms)) {
            Some(polynomial) => polynomial,
            // Any node equals its own value, so it may stand for that if it has no terms or is past a limit.
            None => Polynomial::power(self.one.clone(), t, 1),
        };
    }

    /// The sum of the terms, with each node replaced by its polynomial. `None` past a limit.
    fn sum(&mut self, terms: Vec<Term>) -> Option<Polynomial> {
        let mut total = Polynomial::default();
        for term in terms {
            total = self.plus_term(total, term)?;
        }
        Some(total)
    }

    fn plus_term(&mut self, total: Polynomial, term: Term) -> Option<Polynomial> {
        let Term { coefficient, powers } = term;
        if powers.iter().any(|(_, k)| *k > self.limits.max_degree) {
            return None;
        }
        // A power of a node that stands for itself is one monomial.
        if let [(a, k)] = powers[..]
            && self.polynomials[a].as_multiple_of(a) == Some(&self.one)
        {
            return total.plus_product(&Polynomial::power(coefficient, a, k), &self.unit, &mut self.limits);
        }
        // Any other term is its coefficient times each node's polynomial, as often as the exponent says.
        let mut factors = powers.iter().flat_map(|(a, k)| repeat_n(&self.polynomials[*a], *k));
        // One factor is kept back, so that the last product goes straight into the total.
        let kept_back = factors.next().unwrap_or(&self.unit);
        // A coefficient of 1 needs no product of its own.
        let first = if coefficient == self.one { factors.next() } else { None };
        let mut product = match first {
            Some(factor) => Cow::Borrowed(factor),
            None => Cow::Owned(Polynomial::constant(coefficient)),
        };
        for factor in factors {
            product = Cow::Owned(Polynomial::default().plus_product(&product, factor, &mut self.limits)?);
        }
        total.plus_product(&product, kept_back, &mut self.limits)
    }
}
