//! Polynomials of any degree in the values of nodes, for the rule [*identity*](super::identity).

use std::collections::BTreeMap;

use crate::{Enclosure, NodeId, Precise, work};

/// The most factors in all products of two monomials together, which bounds the memory.
const MAX_FACTORS: usize = 1 << 27;
/// A product counts as at least this many factors, since its coefficient takes memory too.
const LEAST_FACTORS: usize = 32;

/// What the products of one computation may still take.
pub(super) struct Limits {
    pub max_degree: usize,
    /// What is left of [`MAX_FACTORS`].
    room: usize,
}

impl Limits {
    pub fn new(max_degree: usize) -> Self {
        Self {
            max_degree,
            room: MAX_FACTORS,
        }
    }

    /// Whether it is worth beginning on this many products of two monomials.
    fn admit_pairs(&self, pairs: usize) -> bool {
        LEAST_FACTORS * pairs <= self.room && work::spend(50)
    }

    /// Counts one product of this degree, and tells whether it is within the limits.
    fn admit_product(&mut self, degree: usize) -> bool {
        let Some(room) = self.room.checked_sub(degree.max(LEAST_FACTORS)) else {
            return false;
        };
        self.room = room;
        degree <= self.max_degree && work::spend(500 + 10 * degree)
    }
}

/// An enclosure of the coefficient of each monomial. A monomial is the sorted list of its factors, so `x² y` is
/// `[x, x, y]`. The default is 0.
#[derive(Clone, Default)]
pub(super) struct Polynomial(BTreeMap<Vec<NodeId>, Precise>);

impl Polynomial {
    pub fn constant(c: Precise) -> Self {
        Self(BTreeMap::from([(Vec::new(), c)]))
    }

    /// `c · v_t^k`.
    pub fn power(c: Precise, t: NodeId, k: usize) -> Self {
        Self(BTreeMap::from([(vec![t; k], c)]))
    }

    /// The coefficient `c`, if this is `c · v_t`.
    pub fn as_multiple_of(&self, t: NodeId) -> Option<&Precise> {
        if self.0.len() != 1 {
            return None;
        }
        self.0.get([t].as_slice())
    }

    /// The value, if no monomial has a factor.
    pub fn as_constant(&self) -> Option<Precise> {
        if !self.0.keys().all(Vec::is_empty) {
            return None;
        }
        Some(self.0.values().next().map_or(Precise::point(0.0), Precise::clone))
    }

    /// This plus `a · b`, by the distributive law. `None` past a limit.
    pub fn plus_product(mut self, a: &Self, b: &Self, limits: &mut Limits) -> Option<Self> {
        if !limits.admit_pairs(a.0.len() * b.0.len()) {
            return None;
        }
        // No work would be counted for a walk through `b`.
        if a.0.is_empty() {
            return Some(self);
        }
        for (right, d) in &b.0 {
            for (left, c) in &a.0 {
                let mut factors = [left.as_slice(), right].concat();
                factors.sort_unstable();
                if !limits.admit_product(factors.len()) {
                    return None;
                }
                self.add_monomial(factors, c.times(d));
            }
        }
        Some(self)
    }

    fn add_monomial(&mut self, factors: Vec<NodeId>, c: Precise) {
        let sum = match self.0.remove(&factors) {
            Some(earlier) => earlier.plus(&c),
            None => c,
        };
        // A monomial is dropped only if its coefficient is exactly 0.
        if !sum.is_zero() {
            self.0.insert(factors, sum);
        }
    }
}
