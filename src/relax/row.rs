//! A row of the relaxation, and what it says in the checker's terms.

use std::ops::BitOrAssign;

use exbox_verify::{Face, Interval, NodeId};

use super::dot;

/// Why a row holds. A fact does not depend on the LP's units.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fact {
    /// The node's expansion lies in its interval.
    Range(NodeId),
    Tie(NodeId),
    /// The node less these multiples of its operands is bounded.
    Line {
        node: NodeId,
        slopes: [f64; 2],
    },
    /// A whole expression is bounded, by its position among the LP's planes.
    Plane(usize),
    /// The distances to two faces have a product that is not negative.
    Product(Face, Face),
    /// The distance from a face that stood at `end`, times a node whose interval is a point. So the multiplier may have
    /// either sign, and the row holds in every box.
    EqualityProduct {
        face: Face,
        end: f64,
        node: NodeId,
    },
    /// The column of a square lies above its tangent where the base has this value.
    Tangent {
        square: usize,
        at: f64,
    },
    /// The column of an atom's square lies below its secant.
    Secant,
    /// The square of an affine function is not negative, by its position among the LP's squares.
    Square(usize),
    /// The lemma at this position in the box's list.
    Lemma(usize),
    /// A cutting plane that the checker has not seen yet, by its position among those.
    Pending(usize),
}

/// The sides from which something is bounded, or needs to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sides {
    pub below: bool,
    pub above: bool,
}

impl Sides {
    pub const NEITHER: Self = Self {
        below: false,
        above: false,
    };
    pub const BOTH: Self = Self {
        below: true,
        above: true,
    };

    pub fn only(below: bool) -> Self {
        Self { below, above: !below }
    }

    pub fn has(self, below: bool) -> bool {
        if below { self.below } else { self.above }
    }
}

impl BitOrAssign for Sides {
    fn bitor_assign(&mut self, other: Self) {
        self.below |= other.below;
        self.above |= other.above;
    }
}

/// What the relaxation knows of a row beside its numbers.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub fact: Fact,
    /// The row is the fact times this.
    pub scale: f64,
    /// In a kept LP, it holds in a box where these nodes lie within these intervals.
    pub needs: Vec<(NodeId, Interval)>,
    /// The times that it has had no multiplier, since it last had one.
    pub age: u32,
}

impl Row {
    pub fn new(fact: Fact) -> Self {
        Self {
            fact,
            scale: 1.0,
            needs: Vec::new(),
            age: 0,
        }
    }

    pub fn holds_in(&self, values: &[Interval]) -> bool {
        self.needs.iter().all(|(node, needed)| values[*node].subset(*needed))
    }
}

/// A row with its numbers, in the LP's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowView<'a> {
    pub fact: Fact,
    pub scale: f64,
    pub entries: &'a [(u32, f64)],
    pub range: [f64; 2],
}

impl RowView<'_> {
    pub fn at(&self, x: &[f64]) -> f64 {
        dot(self.entries, x)
    }

    pub fn norm(&self) -> f64 {
        norm(self.entries)
    }
}

#[inline]
pub(super) fn norm(entries: &[(u32, f64)]) -> f64 {
    entries.iter().map(|(_, a)| a * a).sum::<f64>().sqrt()
}

/// By how much a value misses a range. It is negative within the range.
pub(crate) fn violation(value: f64, [lower, upper]: [f64; 2]) -> f64 {
    (lower - value).max(value - upper)
}
