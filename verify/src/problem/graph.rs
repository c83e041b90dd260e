//! The nodes of a problem in one arithmetic, each with its expansion.
//!
//! The *expansion* `e_t` of node `t` is a polynomial of degree at most two that equals `v_t`
//! wherever all nodes have values. Sums and products are multiplied out. A factor that is not
//! affine, and any other operation, stays in it as the value of its own node: an *atom*.
//!
//! The graph in doubles is the one in rationals, rounded outward. Most nodes of a large problem are
//! *plain*: their expansions only copy numbers, so that no rationals are needed to find them.

use std::{
    borrow::Cow,
    mem::replace,
    sync::{Arc, OnceLock},
};

use inari::Interval;
use rustc_hash::FxHashSet;

use super::{
    Exact, Expansion, Function, Node, NodeId,
    expansion::{atom, constant, product, sum},
    gaps,
};
use crate::{Enclosure, Error, PRECISIONS, Precise, has_value, value, with_precision, work};

/// The most terms in all expansions and ties together, before any cancel. It bounds the memory that a
/// problem takes, and the time of expanding it in short numbers.
pub(super) const MAX_TERMS: usize = 10_000_000;
/// A product with more terms than this has its factors as atoms.
pub(super) const MAX_PRODUCT_TERMS: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Graph<E> {
    /// A node that reads no variable and surely has a value is a `Sum` without terms here.
    pub nodes: Vec<Node<E>>,
    /// Unset only while the expansions would repeat the nodes, by [`terms_as_written`]. Clones share them.
    expansions: OnceLock<Vec<Arc<Expansion<E>>>>,
    /// The expansion of a *gap*, which is a node of which nothing is known.
    gap: Arc<Expansion<E>>,
    ties: OnceLock<Vec<OnceLock<Box<Expansion<E>>>>>,
    terms: usize,
}

impl<E: Enclosure> Default for Graph<E> {
    fn default() -> Self {
        let gap = Arc::new(constant(E::from_interval(Interval::ENTIRE)));
        Self {
            nodes: Vec::new(),
            expansions: OnceLock::new(),
            gap,
            ties: OnceLock::new(),
            terms: 0,
        }
    }
}

impl<E: Enclosure> Graph<E> {
    pub(super) fn of_gaps(count: usize) -> Self {
        let mut graph = Self::default();
        for _ in 0..count {
            graph.append(None);
        }
        graph
    }

    #[inline]
    pub fn expansions(&self) -> &[Arc<Expansion<E>>] {
        self.expansions.get_or_init(|| {
            let mut graph = Self::default();
            for (t, node) in self.nodes.iter().enumerate() {
                graph.append(Some((Node::Variable, graph.expand(t, node).clone())));
            }
            graph.expansions.into_inner().unwrap_or_default()
        })
    }

    fn expansions_mut(&mut self) -> &mut Vec<Arc<Expansion<E>>> {
        self.expansions();
        self.expansions.get_mut().expect("it has just been set")
    }

    fn tie_slot(&self, t: NodeId) -> &OnceLock<Box<Expansion<E>>> {
        &self.ties.get_or_init(|| vec![OnceLock::new(); self.nodes.len()])[t]
    }

    /// The expansion of `node` if that is affine, else its atom.
    pub fn affine(&self, node: NodeId) -> Cow<'_, Expansion<E>> {
        let expansion = &*self.expansions()[node];
        if expansion.is_affine() {
            Cow::Borrowed(expansion)
        } else {
            Cow::Owned(atom(node))
        }
    }

    /// The expansion of `offset + Σ weight · node`.
    pub fn combination(&self, offset: E, terms: &[(NodeId, E)]) -> Expansion<E> {
        sum(
            offset,
            terms.iter().map(|(node, weight)| (&*self.expansions()[*node], weight)),
        )
    }

    /// A polynomial that is 0 wherever all nodes have values, and ties `v_t` to its operands:
    /// `v_t b − a` for an atom `a / b`, `v_t² − a` for an atom `√a`, and else `v_t − e_t`.
    pub fn tie(&self, t: NodeId) -> Cow<'_, Expansion<E>> {
        let kept = self.tie_slot(t).get().map(|tie| Cow::Borrowed(&**tie));
        kept.unwrap_or_else(|| match work::waiving_short(|| self.new_tie(t)) {
            // Arithmetic that was stopped is too blunt to keep.
            tie if !work::spend(0) => Cow::Owned(tie),
            tie => Cow::Borrowed(self.tie_slot(t).get_or_init(|| Box::new(tie))),
        })
    }

    fn new_tie(&self, t: NodeId) -> Expansion<E> {
        let is_atom = self.expansions()[t].linear.last().is_some_and(|term| term.0 == t);
        let (left, right) = match self.nodes[t] {
            Node::Quotient(a, b) if is_atom => (product(&atom(t), &self.affine(b)), a),
            Node::Apply(Function::Sqrt, a) if is_atom => (product(&atom(t), &atom(t)), a),
            _ => (atom(t), t),
        };
        sum(
            E::point(0.0),
            [(&left, &E::point(1.0)), (&*self.expansions()[right], &E::point(-1.0))],
        )
    }

    /// The expansion of `node` as node `t`.
    fn expand(&self, t: NodeId, node: &Node<E>) -> Expansion<E> {
        let e = self.expansions();
        let scaled = |a: NodeId, factor: &E| sum(E::point(0.0), [(&*e[a], factor)]);
        let multiplied = |a: NodeId, b: NodeId| match (self.affine(a), self.affine(b)) {
            (x, y) if x.terms() * y.terms() <= MAX_PRODUCT_TERMS => product(&x, &y),
            _ => product(&atom(a), &atom(b)),
        };
        match *node {
            Node::Sum(ref offset, ref terms) => self.combination(offset.clone(), terms),
            Node::Product(a, b) if e[a].terms() == 0 => scaled(b, &e[a].constant),
            Node::Product(a, b) if e[b].terms() == 0 => scaled(a, &e[b].constant),
            Node::Product(a, b) => multiplied(a, b),
            Node::Quotient(a, b) if e[b].terms() == 0 && e[b].constant.is_nonzero() => {
                scaled(a, &E::point(1.0).over(&e[b].constant))
            }
            Node::Apply(Function::Power(0), _) => constant(E::point(1.0)),
            Node::Apply(Function::Power(2), a) => multiplied(a, a),
            _ => atom(t),
        }
    }

    /// The terms that the expansion or the tie of `node` reads, if the limit leaves room for them.
    fn admit(&self, node: &Node<E>) -> Result<usize, Error> {
        let read = terms_read(node, |a| self.expansions()[a].terms());
        if self.terms + read > MAX_TERMS {
            return Err(too_many_terms());
        }
        Ok(read)
    }

    /// Appends a node, or else a gap.
    fn append(&mut self, entry: Option<(Node<E>, Expansion<E>)>) {
        let (node, expansion) = match entry {
            Some((node, expansion)) => (node, Arc::new(expansion)),
            None => (Node::Variable, self.gap.clone()),
        };
        self.expansions_mut().push(expansion);
        self.nodes.push(node);
    }

    pub(super) fn set(&mut self, t: NodeId, node: Node<E>, expansion: Expansion<E>) {
        self.nodes[t] = node;
        self.expansions_mut()[t] = Arc::new(expansion);
    }

    /// Makes node `t` a gap.
    pub(super) fn clear(&mut self, t: NodeId) {
        self.nodes[t] = Node::Variable;
        self.expansions_mut()[t] = self.gap.clone();
    }

    /// Puts `node`, which reads no gap, into the gap `t`.
    pub(super) fn fill(&mut self, t: NodeId, mut node: Node<E>) -> Result<(), Error> {
        let is_constant = |a: NodeId| matches!(&self.nodes[a], Node::Sum(_, terms) if terms.is_empty());
        let constant_of = |a: NodeId| &self.expansions()[a].constant;
        if !matches!(node, Node::Variable) && node.operands().all(is_constant) && has_value(&node, constant_of) {
            node = Node::Sum(value(&node, constant_of), Vec::new());
        }
        let mut expansion = work::waiving_short(|| self.expand(t, &node));
        expansion.linear.shrink_to_fit();
        expansion.quadratic.shrink_to_fit();
        self.set(t, node, expansion);
        work::afford(0)
    }
}

impl Graph<Precise> {
    pub fn new<'a>(nodes: impl Iterator<Item = &'a Node>) -> Result<Self, Error> {
        let mut graph = Self::default();
        for (t, node) in nodes.enumerate() {
            let node = node.map(|id| id, |number| Precise::exact(number));
            let read = graph.admit(&node)?;
            graph.append(None);
            graph.fill(t, node)?;
            graph.terms += graph.expansions()[t].terms().max(read);
        }
        Ok(graph)
    }
}

/// The terms that the expansion or the tie of `node` reads, given the terms of each operand.
pub(super) fn terms_read<N>(node: &Node<N>, terms_of: impl Fn(NodeId) -> usize) -> usize {
    match node {
        Node::Sum(..) | Node::Product(..) | Node::Quotient(..) | Node::Apply(Function::Sqrt, _) => {
            node.operands().map(terms_of).sum()
        }
        _ => 0,
    }
}

pub(super) fn too_many_terms() -> Error {
    Error::malformed(format!("the problem expands to more than {MAX_TERMS} terms"))
}

/// The count of terms of a problem that is written multiplied out, as a linear or quadratic program is: its
/// nodes are variables, distinct products of two, and sums of distinct ones of those. All of them are plain.
fn terms_as_written(nodes: &[&Node]) -> Option<usize> {
    let mut pairs = FxHashSet::default();
    let mut last_reader = vec![0; nodes.len()];
    let is_variable = |a: NodeId| matches!(nodes[a], Node::Variable);
    let mut is_new = |a, b| is_variable(a) && is_variable(b) && pairs.insert((a.max(b), a.min(b)));
    let count = |(t, node): (NodeId, &&Node)| match **node {
        Node::Variable => Some(1),
        Node::Product(a, b) => is_new(a, b).then_some(2),
        Node::Apply(Function::Power(2), a) => is_new(a, a).then_some(1),
        Node::Sum(_, ref terms) => {
            let mut is_fit = |a: NodeId| !matches!(nodes[a], Node::Sum(..)) && replace(&mut last_reader[a], t) != t;
            terms
                .iter()
                .all(|(a, weight)| is_fit(*a) && !weight.is_zero())
                .then_some(terms.len())
        }
        _ => None,
    };
    nodes.iter().enumerate().map(count).sum()
}

impl Graph<Interval> {
    /// As [`Self::tie`]. A stop does not blunt doubles, so this one is always kept.
    pub fn kept_tie(&self, t: NodeId) -> &Expansion {
        self.tie_slot(t).get_or_init(|| Box::new(self.new_tie(t)))
    }

    /// The expansion of node `t` if that is a constant, and else the whole line.
    pub fn constant(&self, t: NodeId) -> Interval {
        match (&self.nodes[t], self.expansions.get()) {
            (Node::Sum(value, terms), None) if terms.is_empty() => *value,
            (_, Some(e)) if e[t].terms() == 0 => e[t].constant,
            _ => Interval::ENTIRE,
        }
    }

    /// Appends those of `exact` that lie beyond our nodes, rounded outward.
    pub fn extend(&mut self, exact: &[&Node]) -> Result<(), Error> {
        self.ties.take();
        if let Some(terms @ ..=MAX_TERMS) = terms_as_written(exact) {
            let nodes = exact.iter().map(|node| node.map(|id| id, Exact::enclosure)).collect();
            *self = Self {
                nodes,
                terms,
                ..Self::default()
            };
            return work::afford(0);
        }
        let known = self.nodes.len();
        let mut is_gap = vec![false; exact.len()];
        for t in known..exact.len() {
            let entry = self.plain(exact[t]);
            is_gap[t] = entry.is_none();
            self.append(entry);
        }
        let earlier_terms = self.terms;
        with_precision(PRECISIONS[0], || gaps::fill(self, exact, &is_gap, earlier_terms))?;
        for t in known..exact.len() {
            self.terms += self.expansions()[t].terms().max(self.admit(&self.nodes[t])?);
        }
        work::afford(0)
    }

    /// The next node and its expansion, if it is plain. Either it is a polynomial in monomials with
    /// the coefficient 1, so that doubles only multiply by 0 and 1 unless like terms are collected.
    /// Or it is an atom, because no operand is constant.
    fn plain(&self, node: &Node) -> Option<(Node<Interval>, Expansion)> {
        let is_fit = |e: &Expansion| {
            if node.is_polynomial() {
                e.is_monomial()
            } else {
                e.terms() > 0
            }
        };
        if matches!(node, Node::Pi | Node::Between(..)) || !node.operands().all(|a| is_fit(&self.expansions()[a])) {
            return None;
        }
        let node = node.map(|id| id, Exact::enclosure);
        // A clone has no spare capacity.
        let expansion = self.expand(self.nodes.len(), &node).clone();
        (!matches!(&node, Node::Sum(_, terms) if terms.len() > expansion.terms())).then_some((node, expansion))
    }
}

#[cfg(test)]
mod tests;
