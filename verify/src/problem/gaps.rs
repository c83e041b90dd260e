//! Expands the nodes that are not plain in rationals, and rounds them outward into the gaps of the graph in doubles.
//!
//! An expansion in rationals is kept only until its last reader has been expanded. Large products wait until
//! all that does not read them is done, because their sizes alone may show that the problem is past the limit.

use super::{
    Function, Node, NodeId,
    expansion::product,
    graph::{Graph, MAX_PRODUCT_TERMS, MAX_TERMS, terms_read, too_many_terms},
};
use crate::{Compact, Enclosure, Error, Interval, work};

/// A product is large if it multiplies this many pairs of terms.
const LARGE_PRODUCT: usize = 100;
/// The units of work of multiplying a pair of terms in doubles.
const PER_PAIR: usize = 20;

struct Filler<'a> {
    nodes: &'a [&'a Node],
    is_gap: &'a [bool],
    fast: &'a mut Graph<Interval>,
    exact: Graph<Compact>,
    /// For each node, how many of its uses as an operand are still to come.
    readers: Vec<usize>,
    /// For each node, the terms of its expansion; or a lower bound on them, until it is expanded.
    sizes: Vec<usize>,
    /// What the earlier nodes and the gaps filled so far count towards [`MAX_TERMS`].
    terms: usize,
}

/// Fills each gap of `fast`, which is the graph of `nodes`. Its other nodes count as at least `terms`.
pub(super) fn fill(fast: &mut Graph<Interval>, nodes: &[&Node], is_gap: &[bool], terms: usize) -> Result<(), Error> {
    let count = is_gap.iter().rposition(|is| *is).map_or(0, |last| last + 1);
    let mut readers = vec![0; count];
    let mut needed = Vec::new();
    for t in (0..count).rev() {
        if is_gap[t] || readers[t] > 0 {
            needed.push(t);
            nodes[t].operands().for_each(|a| readers[a] += 1);
        }
    }
    needed.reverse();
    let exact = Graph::of_gaps(count);
    let mut filler = Filler {
        nodes,
        is_gap,
        fast,
        exact,
        readers,
        sizes: vec![0; count],
        terms,
    };

    let mut is_waiting = vec![false; count];
    let mut foreseen = 0;
    for &t in &needed {
        if nodes[t].operands().any(|a| is_waiting[a]) {
            is_waiting[t] = true;
        } else if let Some(least) = filler.large_product(t)? {
            is_waiting[t] = true;
            filler.sizes[t] = least;
        }
        if is_waiting[t] {
            foreseen += filler.share(t);
        } else {
            filler.expand(t)?;
        }
        filler.admit(foreseen)?;
    }
    needed
        .into_iter()
        .filter(|t| is_waiting[*t])
        .try_for_each(|t| filler.expand(t))
}

impl Filler<'_> {
    /// What node `t` adds to the count of terms, as far as the sizes are known.
    fn share(&self, t: NodeId) -> usize {
        if self.is_gap[t] {
            self.sizes[t].max(terms_read(self.nodes[t], |a| self.sizes[a]))
        } else {
            0
        }
    }

    /// Fails if the problem is surely past the limit with `more` terms. The last node may pass it by one product.
    fn admit(&self, more: usize) -> Result<(), Error> {
        if self.terms + more > MAX_TERMS + MAX_PRODUCT_TERMS {
            Err(too_many_terms())
        } else {
            Ok(())
        }
    }

    /// A lower bound on the terms of node `t`, if that is a large product which is multiplied out.
    fn large_product(&self, t: NodeId) -> Result<Option<usize>, Error> {
        let (a, b) = match *self.nodes[t] {
            Node::Product(a, b) => (a, b),
            Node::Apply(Function::Power(2), a) => (a, a),
            _ => return Ok(None),
        };
        let first = self.exact.affine(a);
        let second = self.exact.affine(b);
        let pairs = first.terms() * second.terms();
        if !(LARGE_PRODUCT..=MAX_PRODUCT_TERMS).contains(&pairs) {
            return Ok(None);
        }
        if a == b {
            return Ok(Some((pairs + first.terms()) / 2));
        }
        work::afford(PER_PAIR * pairs)?;
        let rounded = product(&first.map(Compact::outward), &second.map(Compact::outward));
        Ok(Some(
            rounded.quadratic.iter().filter(|term| term.1.is_nonzero()).count(),
        ))
    }

    fn expand(&mut self, t: NodeId) -> Result<(), Error> {
        self.admit(self.share(t))?;
        self.exact
            .fill(t, self.nodes[t].map(|id| id, |number| Compact::exact(number)))?;
        self.sizes[t] = self.exact.expansions()[t].terms();
        self.terms += self.share(t);
        for a in self.nodes[t].operands() {
            self.readers[a] -= 1;
            self.release(a);
        }
        self.release(t);
        Ok(())
    }

    /// Rounds node `t` and frees its rationals, if no node is left to read them.
    fn release(&mut self, t: NodeId) {
        if self.readers[t] > 0 {
            return;
        }
        if self.is_gap[t] {
            let node = self.exact.nodes[t].map(|id| id, Compact::outward);
            let expansion = work::waiving_short(|| self.exact.expansions()[t].map(Compact::outward));
            self.fast.set(t, node, expansion);
        }
        self.exact.clear(t);
    }
}
