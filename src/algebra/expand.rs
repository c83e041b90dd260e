//! Multiplies nodes out.

use exbox_verify::{Function, Node, NodeId};
use rug::Rational;
use rustc_hash::FxHashMap;

use super::{Limits, Polynomial};

/// Multiplies nodes out, each at most once. A node that is no sum, product or natural power stands for itself.
#[derive(Clone)]
pub(crate) struct Expander<'a> {
    nodes: &'a [Node],
    limits: Limits,
    known: FxHashMap<NodeId, Option<Polynomial>>,
}

impl<'a> Expander<'a> {
    pub fn new(nodes: &'a [Node], limits: Limits) -> Self {
        Self {
            nodes,
            limits,
            known: FxHashMap::default(),
        }
    }

    /// Lets this node stand for itself too.
    pub fn keep_whole(&mut self, t: NodeId) {
        self.known.insert(t, Some(Polynomial::atom(t)));
    }

    /// `None` if the node is too large.
    pub fn polynomial(&mut self, t: NodeId) -> Option<Polynomial> {
        self.within(t, self.limits.depth)
    }

    fn within(&mut self, t: NodeId, depth: usize) -> Option<Polynomial> {
        if !self.known.contains_key(&t) {
            let polynomial = depth.checked_sub(1).and_then(|depth| self.multiply_out(t, depth));
            self.known.insert(t, polynomial);
        }
        self.known[&t].clone()
    }

    fn multiply_out(&mut self, t: NodeId, depth: usize) -> Option<Polynomial> {
        let (one, unit) = (Rational::from(1), Polynomial::constant(1));
        let (mut total, limits) = (Polynomial::default(), self.limits);
        match self.nodes[t] {
            Node::Sum(ref constant, ref terms) => {
                if terms.len() >= limits.terms {
                    return None;
                }
                total.add_term(Vec::new(), constant.0.clone());
                for (a, w) in terms {
                    total.add_product(&w.0, &self.within(*a, depth)?, &unit, limits)?;
                }
            }
            Node::Product(a, b) => total.add_product(&one, &self.within(a, depth)?, &self.within(b, depth)?, limits)?,
            Node::Apply(Function::Power(k @ 0..), a) => {
                let base = self.within(a, depth).filter(|_| k as usize <= limits.degree)?;
                total = unit;
                for _ in 0..k {
                    let lower = std::mem::take(&mut total);
                    total.add_product(&one, &lower, &base, limits)?;
                }
            }
            _ => total.add_term(vec![t], one),
        }
        Some(total)
    }
}
