//! The nodes of a problem in one arithmetic, each with its expansion.
//!
//! The *expansion* `e_t` of node `t` is a polynomial of degree at most two that equals `v_t`
//! wherever all nodes have values. Sums and products are multiplied out. A factor that is not
//! affine, and any other operation, stays in it as the value of its own node: an *atom*.

use std::{borrow::Cow, sync::OnceLock};

use inari::Interval;

use super::{
    Expansion, Function, Node, NodeId,
    expansion::{atom, constant, product, sum},
};
use crate::{
    Error,
    arithmetic::{Enclosure, Precise, has_value, value},
    work,
};

/// The most terms in all expansions and ties together, before any cancel. It bounds the memory that a
/// problem takes, and the time of expanding it in short numbers.
const MAX_TERMS: usize = 10_000_000;
/// A product with more terms than this has its factors as atoms.
const MAX_PRODUCT_TERMS: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Graph<E> {
    /// A node that reads no variable and surely has a value is a `Sum` without terms here.
    pub nodes: Vec<Node<E>>,
    pub expansions: Vec<Expansion<E>>,
    ties: Vec<OnceLock<Expansion<E>>>,
    terms: usize,
}

impl<E> Default for Graph<E> {
    fn default() -> Self {
        Self { nodes: Vec::new(), expansions: Vec::new(), ties: Vec::new(), terms: 0 }
    }
}

impl<E: Enclosure> Graph<E> {
    /// The expansion of `node` if that is affine, else its atom.
    pub fn affine(&self, node: NodeId) -> Cow<'_, Expansion<E>> {
        let expansion = &self.expansions[node];
        if expansion.is_affine() { Cow::Borrowed(expansion) } else { Cow::Owned(atom(node)) }
    }

    /// The expansion of `offset + Σ weight · node`.
    pub fn combination(&self, offset: E, terms: &[(NodeId, E)]) -> Expansion<E> {
        sum(offset, terms.iter().map(|(node, weight)| (&self.expansions[*node], weight)))
    }

    /// A polynomial that is 0 wherever all nodes have values, and ties `v_t` to its operands:
    /// `v_t b − a` for an atom `a / b`, `v_t² − a` for an atom `√a`, and else `v_t − e_t`.
    pub fn tie(&self, t: NodeId) -> Cow<'_, Expansion<E>> {
        self.ties[t].get().map(Cow::Borrowed).unwrap_or_else(|| match work::waiving_short(|| self.new_tie(t)) {
            // Arithmetic that was stopped is too blunt to keep.
            tie if !work::spend(0) => Cow::Owned(tie),
            tie => Cow::Borrowed(self.ties[t].get_or_init(|| tie)),
        })
    }

    fn new_tie(&self, t: NodeId) -> Expansion<E> {
        let is_atom = self.expansions[t].linear.last().is_some_and(|term| term.0 == t);
        let (left, right) = match self.nodes[t] {
            Node::Quotient(a, b) if is_atom => (product(&atom(t), &self.affine(b)), a),
            Node::Apply(Function::Sqrt, a) if is_atom => (product(&atom(t), &atom(t)), a),
            _ => (atom(t), t),
        };
        sum(E::point(0.0), [(&left, &E::point(1.0)), (&self.expansions[right], &E::point(-1.0))])
    }
}

impl Graph<Precise> {
    pub fn push(&mut self, node: &Node) -> Result<(), Error> {
        let mut node = node.map(|id| id, |number| Precise::exact(number));
        let is_constant = |a: NodeId| matches!(&self.nodes[a], Node::Sum(_, terms) if terms.is_empty());
        let constant_of = |a: NodeId| &self.expansions[a].constant;
        if !matches!(node, Node::Variable) && node.operands().all(is_constant) && has_value(&node, constant_of) {
            node = Node::Sum(value(&node, constant_of), Vec::new());
        }
        let read: usize = match node {
            Node::Sum(..) | Node::Product(..) | Node::Quotient(..) | Node::Apply(Function::Sqrt, _) => {
                node.operands().map(|a| self.expansions[a].terms()).sum()
            }
            _ => 0,
        };
        if self.terms + read > MAX_TERMS {
            return Err(Error::malformed(format!("the problem expands to more than {MAX_TERMS} terms")));
        }
        let expansion = work::waiving_short(|| self.expand(&node));
        work::afford(0)?;
        self.terms += expansion.terms().max(read);
        self.expansions.push(expansion);
        self.ties.push(OnceLock::new());
        self.nodes.push(node);
        Ok(())
    }

    fn expand(&self, node: &Node<Precise>) -> Expansion<Precise> {
        let e = &self.expansions;
        let scaled = |a: NodeId, factor: &Precise| sum(Precise::point(0.0), [(&e[a], factor)]);
        let multiplied = |a: NodeId, b: NodeId| match (self.affine(a), self.affine(b)) {
            (x, y) if x.terms() * y.terms() <= MAX_PRODUCT_TERMS => product(&x, &y),
            _ => product(&atom(a), &atom(b)),
        };
        match *node {
            Node::Sum(ref offset, ref terms) => sum(offset.clone(), terms.iter().map(|(a, weight)| (&e[*a], weight))),
            Node::Product(a, b) if e[a].terms() == 0 => scaled(b, &e[a].constant),
            Node::Product(a, b) if e[b].terms() == 0 => scaled(a, &e[b].constant),
            Node::Product(a, b) => multiplied(a, b),
            Node::Quotient(a, b) if e[b].terms() == 0 && e[b].constant.is_nonzero() => {
                scaled(a, &Precise::point(1.0).over(&e[b].constant))
            }
            Node::Apply(Function::Power(0), _) => constant(Precise::point(1.0)),
            Node::Apply(Function::Power(2), a) => multiplied(a, a),
            _ => atom(self.nodes.len()),
        }
    }
}

impl Graph<Interval> {
    /// As [`Self::tie`]. A stop does not blunt doubles, so this one is always kept.
    pub fn kept_tie(&self, t: NodeId) -> &Expansion {
        self.ties[t].get_or_init(|| self.new_tie(t))
    }

    /// Appends the nodes that `precise` has beyond ours, rounded outward.
    pub fn follow(&mut self, precise: &Graph<Precise>) {
        for t in self.nodes.len()..precise.nodes.len() {
            self.nodes.push(precise.nodes[t].map(|id| id, Precise::outward));
            self.expansions.push(work::waiving_short(|| precise.expansions[t].map(Precise::outward)));
            self.ties.push(OnceLock::new());
        }
    }
}
