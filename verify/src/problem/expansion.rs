//! Polynomials of degree at most two in the values of nodes.

use inari::Interval;

use super::NodeId;
use crate::arithmetic::Enclosure;

/// A sum collects its like terms on the way whenever it has doubled and has this many more, which bounds its memory.
const UNCOLLECTED_TERMS: usize = 1 << 16;

/// `constant + Σ c v_i + Σ q v_i v_j`, where `v_i` is the value of node `i`.
///
/// Each coefficient encloses one real number. Terms are sorted, distinct and not exactly zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expansion<E = Interval> {
    /// The constant term.
    pub constant: E,
    /// The terms `(i, c)`.
    pub linear: Vec<(NodeId, E)>,
    /// The terms `((i, j), q)` with `i ≥ j`.
    pub quadratic: Vec<((NodeId, NodeId), E)>,
}

impl<E> Expansion<E> {
    /// Whether it has no quadratic term.
    pub fn is_affine(&self) -> bool {
        self.quadratic.is_empty()
    }

    /// Whether it reads only the first `count` nodes.
    pub fn is_over(&self, count: usize) -> bool {
        self.linear.iter().all(|(i, _)| *i < count) && self.quadratic.iter().all(|((i, _), _)| *i < count)
    }

    pub(crate) fn terms(&self) -> usize {
        self.linear.len() + self.quadratic.len()
    }

    pub(crate) fn map<F>(&self, f: impl Fn(&E) -> F) -> Expansion<F> {
        Expansion {
            constant: f(&self.constant),
            linear: self.linear.iter().map(|(i, c)| (*i, f(c))).collect(),
            quadratic: self.quadratic.iter().map(|(ij, q)| (*ij, f(q))).collect(),
        }
    }

    /// The `c` of `v_i`, unless it is 0.
    fn coefficient(&self, i: NodeId) -> Option<&E> {
        let position = self.linear.binary_search_by_key(&i, |term| term.0).ok()?;
        Some(&self.linear[position].1)
    }

    fn collect_terms(&mut self)
    where
        E: Enclosure,
    {
        collect_terms(&mut self.linear);
        collect_terms(&mut self.quadratic);
    }
}

impl Expansion {
    /// Whether it is exactly `v_i` or `v_i v_j`.
    pub(super) fn is_monomial(&self) -> bool {
        let one = Interval::point(1.0);
        self.constant.is_zero()
            && matches!((&self.linear[..], &self.quadratic[..]), ([(_, c)], []) | ([], [(_, c)]) if *c == one)
    }
}

pub(super) fn constant<E>(constant: E) -> Expansion<E> {
    Expansion {
        constant,
        linear: Vec::new(),
        quadratic: Vec::new(),
    }
}

/// The value of one node.
pub(crate) fn atom<E: Enclosure>(node: NodeId) -> Expansion<E> {
    Expansion {
        linear: vec![(node, E::point(1.0))],
        ..constant(E::point(0.0))
    }
}

/// `offset + Σ weight · part`.
pub(crate) fn sum<'a, E: Enclosure + 'a>(
    offset: E,
    parts: impl IntoIterator<Item = (&'a Expansion<E>, &'a E)>,
) -> Expansion<E> {
    let mut total = constant(offset);
    let mut collected = 0;
    for (part, weight) in parts {
        if total.terms() >= 2 * collected + UNCOLLECTED_TERMS {
            total.collect_terms();
            collected = total.terms();
        }
        if !part.constant.is_zero() {
            total.constant = total.constant.plus(&part.constant.times(weight));
        }
        total
            .linear
            .extend(part.linear.iter().map(|(i, c)| (*i, c.times(weight))));
        total
            .quadratic
            .extend(part.quadratic.iter().map(|(ij, q)| (*ij, q.times(weight))));
    }
    total.collect_terms();
    total
}

/// The product of two affine expansions.
pub(crate) fn product<E: Enclosure>(a: &Expansion<E>, b: &Expansion<E>) -> Expansion<E> {
    let mut total = sum(E::point(0.0), [(a, &b.constant), (b, &a.constant)]);
    total.constant = a.constant.times(&b.constant);
    let mut nodes: Vec<_> = a.linear.iter().chain(&b.linear).map(|term| term.0).collect();
    nodes.sort_unstable();
    nodes.dedup();
    // Sorting the terms `v_i v_j` of one `i` at a time takes one merge.
    let mut row = Vec::new();
    for i in nodes {
        if let Some(c) = a.coefficient(i) {
            let up_to_i = b.linear.iter().take_while(|term| term.0 <= i);
            row.extend(up_to_i.map(|(j, d)| ((i, *j), c.times(d))));
        }
        if let Some(d) = b.coefficient(i) {
            let below_i = a.linear.iter().take_while(|term| term.0 < i);
            row.extend(below_i.map(|(j, c)| ((i, *j), c.times(d))));
        }
        collect_terms(&mut row);
        total.quadratic.append(&mut row);
    }
    total
}

fn collect_terms<K: Ord + Copy, E: Enclosure>(terms: &mut Vec<(K, E)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 = kept.1.plus(&next.1);
        }
        same
    });
    terms.retain(|term| !term.1.is_zero());
}
