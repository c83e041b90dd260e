//! Polynomials in the values of nodes, with exact coefficients.

use std::collections::BTreeMap;

use exbox_verify::{Function, Node, NodeId};
use rug::Rational;
use rustc_hash::FxHashMap;

/// Beyond these sizes a polynomial is not worth restating. The checker goes up to twice the degree.
const MAX_TERMS: usize = 300;
const MAX_DEGREE: usize = 16;
const MAX_BITS: u32 = 4_000;
/// The deepest nesting that is multiplied out.
const MAX_DEPTH: usize = 50;

/// A product of nodes, sorted, in which a power repeats its base.
pub(super) type Monomial = Vec<NodeId>;

/// The nonzero coefficients.
#[derive(Clone, Debug, Default)]
pub(super) struct Polynomial(pub BTreeMap<Monomial, Rational>);

impl Polynomial {
    pub fn of(terms: impl IntoIterator<Item = (Monomial, Rational)>) -> Self {
        let mut total = Self::default();
        terms.into_iter().for_each(|(monomial, c)| total.add(monomial, c));
        total
    }

    pub fn add(&mut self, mut monomial: Monomial, c: Rational) {
        monomial.sort_unstable();
        let sum = self.0.remove(&monomial).unwrap_or_default() + c;
        self.0.extend((sum != 0).then_some((monomial, sum)));
    }

    /// Adds `weight · a · b`. `None` if that grows too large.
    pub fn add_product(&mut self, weight: &Rational, a: &Self, b: &Self) -> Option<()> {
        for (left, c) in &a.0 {
            for (right, d) in &b.0 {
                let product = Rational::from(c * d) * weight;
                let bits = product.numer().significant_bits() + product.denom().significant_bits();
                (left.len() + right.len() <= MAX_DEGREE && bits <= MAX_BITS && self.0.len() < MAX_TERMS)
                    .then_some(())?;
                self.add([&left[..], right].concat(), product);
            }
        }
        Some(())
    }

    /// The coefficient of `x^k`.
    pub fn coefficient(&self, x: NodeId, k: usize) -> Rational {
        self.0.get(&vec![x; k]).cloned().unwrap_or_default()
    }

    /// The highest power of `x` that stands alone.
    pub fn degree_in(&self, x: NodeId) -> usize {
        self.0.keys().filter(|monomial| monomial.iter().all(|a| *a == x)).map(Vec::len).max().unwrap_or(0)
    }
}

/// Multiplies nodes out, each at most once. A node that is no sum, product or natural power stands for itself.
pub(super) struct Expander<'a> {
    nodes: &'a [Node],
    known: FxHashMap<NodeId, Option<Polynomial>>,
}

impl<'a> Expander<'a> {
    pub fn new(nodes: &'a [Node]) -> Self {
        Self { nodes, known: FxHashMap::default() }
    }

    /// `None` if the node is too large.
    pub fn polynomial(&mut self, t: NodeId) -> Option<Polynomial> {
        self.within(t, MAX_DEPTH)
    }

    fn within(&mut self, t: NodeId, depth: usize) -> Option<Polynomial> {
        if !self.known.contains_key(&t) {
            let polynomial = depth.checked_sub(1).and_then(|depth| self.multiply_out(t, depth));
            self.known.insert(t, polynomial);
        }
        self.known[&t].clone()
    }

    fn multiply_out(&mut self, t: NodeId, depth: usize) -> Option<Polynomial> {
        let (one, unit) = (Rational::from(1), Polynomial::of([(Vec::new(), 1.into())]));
        let mut total = Polynomial::default();
        match self.nodes[t] {
            Node::Sum(ref constant, ref terms) => {
                (terms.len() < MAX_TERMS).then(|| total.add(Vec::new(), constant.0.clone()))?;
                terms.iter().try_for_each(|(a, w)| total.add_product(&w.0, &self.within(*a, depth)?, &unit))?;
            }
            Node::Product(a, b) => total.add_product(&one, &self.within(a, depth)?, &self.within(b, depth)?)?,
            Node::Apply(Function::Power(k @ 0..), a) => {
                let base = self.within(a, depth).filter(|_| k as usize <= MAX_DEGREE)?;
                total = unit;
                for _ in 0..k {
                    let lower = std::mem::take(&mut total);
                    total.add_product(&one, &lower, &base)?;
                }
            }
            _ => total.add(vec![t], one),
        }
        Some(total)
    }
}
