//! A box of a proof.

use std::sync::Arc;

use inari::Interval;

use crate::{Face, Inequality, NodeId, Theory};

/// A box: an interval for each variable and for some other nodes, and the lemmas that hold in it.
#[derive(Clone, Debug)]
pub struct Cell {
    sides: Vec<Interval>,
    /// Ascending by node.
    others: Vec<(NodeId, Interval)>,
    lemmas: Arc<[Arc<Inequality>]>,
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.sides == other.sides && self.others == other.others && are_same(&self.lemmas, &other.lemmas)
    }
}

/// Whether the lists are equal. Most are shared, as a whole or lemma by lemma, which spares the comparison.
fn are_same(ours: &Arc<[Arc<Inequality>]>, theirs: &Arc<[Arc<Inequality>]>) -> bool {
    if Arc::ptr_eq(ours, theirs) {
        return true;
    }
    ours.len() == theirs.len() && ours.iter().zip(theirs.iter()).all(|(a, b)| Arc::ptr_eq(a, b) || a == b)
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

    /// The interval of each variable.
    pub fn sides(&self) -> &[Interval] {
        &self.sides
    }

    /// The other nodes that have been given a bound, with their intervals.
    pub fn others(&self) -> &[(NodeId, Interval)] {
        &self.others
    }

    /// The lemmas that the visits on the way to this box have proved, in their order.
    pub fn lemmas(&self) -> &[Arc<Inequality>] {
        &self.lemmas
    }

    pub(super) fn into_sides(self) -> Vec<Interval> {
        self.sides
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.sides.clone_from(&other.sides);
        self.others.clone_from(&other.others);
        self.lemmas.clone_from(&other.lemmas);
    }

    /// How many intervals and references to lemmas it stores.
    pub(super) fn size(&self) -> usize {
        self.sides.len() + self.others.len() + self.lemmas.len()
    }

    /// The interval of any node.
    pub fn get(&self, node: NodeId) -> Interval {
        if let Some(side) = self.sides.get(node) {
            return *side;
        }
        match self.others.binary_search_by_key(&node, |other| other.0) {
            Ok(k) => self.others[k].1,
            Err(_) => Interval::ENTIRE,
        }
    }

    /// The same box, with these lemmas after its own.
    pub(super) fn with_lemmas(mut self, claims: &[&Arc<Inequality>]) -> Self {
        if !claims.is_empty() {
            self.lemmas = self.lemmas.iter().chain(claims.iter().copied()).cloned().collect();
        }
        self
    }

    /// The part of the box that meets these bounds.
    pub(super) fn with(mut self, bounds: &[(Face, f64)]) -> Self {
        for (face, bound) in bounds {
            match self.sides.get_mut(face.node()) {
                Some(side) => *side = side.intersection(face.at(*bound)),
                None => self.others.push((face.node(), face.at(*bound))),
            }
        }
        self.others.sort_by_key(|other| other.0);
        self.others.dedup_by(|next, kept| {
            let is_same_node = next.0 == kept.0;
            if is_same_node {
                kept.1 = kept.1.intersection(next.1);
            }
            is_same_node
        });
        self
    }
}
