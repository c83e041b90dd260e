//! A binary variable or its complement, in the node LP and in the checker's terms.

use std::sync::Arc;

use exbox_verify::{
    Face,
    search::{Bound, Inequality},
};

use crate::{
    learn::{Graph, Prober},
    relax::Relaxation,
};

/// That a variable which is 0 or 1 has this value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Literal {
    pub variable: usize,
    pub is_one: bool,
}

pub(super) fn is_binary(lp: &Relaxation, column: usize) -> bool {
    lp.is_integer(column) && lp.bounds()[column] == [0.0, 1.0]
}

impl Literal {
    /// The one that a tighter bound on a binary variable states.
    pub fn of(bound: Bound) -> Self {
        Self {
            variable: bound.node(),
            is_one: !bound.face.is_upper(),
        }
    }

    pub fn bound(self) -> Bound {
        if self.is_one {
            Bound::at_least(self.variable, 1.0)
        } else {
            Bound::at_most(self.variable, 0.0)
        }
    }

    pub fn complement(self) -> Self {
        Self {
            is_one: !self.is_one,
            ..self
        }
    }

    /// How true it is at the LP's vertex, from 0 to 1.
    pub fn value(self, lp: &Relaxation) -> f64 {
        let x = lp.vertex()[self.variable];
        if self.is_one { x } else { 1.0 - x }
    }
}

/// That no more than `most` of the literals hold.
pub(super) fn at_most(most: usize, literals: &[Literal]) -> Inequality {
    let term = |literal: &Literal| (literal.variable, if literal.is_one { -1.0 } else { 1.0 });
    let complements = literals.iter().filter(|literal| !literal.is_one).count();
    Inequality {
        terms: literals.iter().map(term).collect(),
        bound: complements as f64 - most as f64,
    }
}

/// A prober for the LP's box.
pub(super) fn prober(graph: &Arc<Graph>, lp: &Relaxation) -> Prober {
    Prober::new(graph, |face: Face| {
        let x = lp.values()[face.node()];
        if face.is_upper() {
            Bound::at_most(face.node(), x.sup())
        } else {
            Bound::at_least(face.node(), x.inf())
        }
    })
}
