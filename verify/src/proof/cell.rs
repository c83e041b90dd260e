//! A box of a proof.

use std::sync::Arc;

use inari::Interval;

use crate::{Face, Inequality, NodeId, Theory};

/// A box: an interval for each variable and for some other nodes, and the lemmas that hold in it.
#[derive(Clone, Debug)]
pub struct Cell {
    pub(crate) sides: Vec<Interval>,
    /// Ascending by node.
    pub(crate) others: Vec<(NodeId, Interval)>,
    pub(crate) lemmas: Arc<[Arc<Inequality>]>,
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        let ([ours, theirs], is_same) = ([&self.lemmas, &other.lemmas], |(a, b)| Arc::ptr_eq(a, b) || a == b);
        (&self.sides, &self.others, ours.len()) == (&other.sides, &other.others, theirs.len())
            && (Arc::ptr_eq(ours, theirs) || ours.iter().zip(theirs.iter()).all(is_same))
    }
}

impl Cell {
    /// The statement's own box.
    pub(crate) fn root(theory: &Theory) -> Self {
        Self {
            sides: theory.given()[..theory.bounds().len()].to_vec(),
            others: Vec::new(),
            lemmas: Arc::default(),
        }
    }

    /// How many intervals and references to lemmas it stores.
    pub(crate) fn size(&self) -> usize {
        self.sides.len() + self.others.len() + self.lemmas.len()
    }

    /// The interval of any node.
    pub fn get(&self, node: NodeId) -> Interval {
        let other = || {
            self.others
                .binary_search_by_key(&node, |other| other.0)
                .ok()
                .map(|k| &self.others[k].1)
        };
        self.sides.get(node).or_else(other).copied().unwrap_or(Interval::ENTIRE)
    }

    pub(crate) fn with(mut self, bounds: &[(Face, f64)]) -> Self {
        for (face, bound) in bounds {
            match self.sides.get_mut(face.node()) {
                Some(side) => *side = side.intersection(face.at(*bound)),
                None => self.others.push((face.node(), face.at(*bound))),
            }
        }
        self.others.sort_by_key(|other| other.0);
        self.others.dedup_by(|next, kept| {
            (next.0 == kept.0)
                .then(|| kept.1 = kept.1.intersection(next.1))
                .is_some()
        });
        self
    }
}
