//! Rigorous arithmetic. All rounding of the checker happens in this folder.
//!
//! Each formula is written once, over [`Enclosure`]. inari's intervals of doubles go first, and
//! [`Precise`] intervals of rationals take over where those cannot decide.

mod compact;
mod derivative;
mod evaluate;
mod fast;
mod fraction;
mod function;
mod precise;
mod preimage;
mod series;
mod slope;
mod sparse;
mod table;

use std::{cmp::Ordering, fmt};

use inari::Interval;

pub use self::fraction::*;
pub(crate) use self::{
    compact::Compact, derivative::*, evaluate::*, fast::*, function::ratio, precise::*, preimage::*, slope::*,
    sparse::*,
};
use crate::Function;

/// The arithmetic that decided a fact, from the cheapest to the dearest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Arithmetic {
    /// Intervals of doubles, by inari.
    #[default]
    Interval,
    /// Rationals by rug, with irrational values enclosed by MPFR at this many bits.
    Rational(u32),
}

impl fmt::Display for Arithmetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interval => write!(f, "inari intervals"),
            Self::Rational(bits) => write!(f, "rug rationals (MPFR at {bits} bits for irrational values)"),
        }
    }
}

/// A closed, connected, possibly empty or unbounded set of real numbers.
///
/// Each operation returns a superset of its values at all members where it has one. An infinite
/// end is no member, so `0 · [0, ∞)` is 0.
pub(crate) trait Enclosure: Clone {
    /// The set of a finite `x`; the whole line for any other.
    fn point(x: f64) -> Self;
    fn from_interval(x: Interval) -> Self;
    fn from_precise(x: &Precise) -> Self;
    fn outward(&self) -> Interval;
    fn pi() -> Self;

    fn plus(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn maximum(&self, other: &Self) -> Self;
    fn meet(&self, other: &Self) -> Self;
    fn hull(&self, other: &Self) -> Self;
    /// Any function but a power or `Abs`, which are built from the operations above.
    fn elementary(&self, function: Function) -> Self;

    fn is_void(&self) -> bool;
    /// The upper end as a set of one number, if it is finite.
    fn top(&self) -> Option<Self>;
    /// How the upper end compares with 0. That of the empty set is −∞.
    fn top_sign(&self) -> Ordering;

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }
    fn bottom(&self) -> Option<Self> {
        self.negated().top().map(|end| end.negated())
    }
    fn non_negative_part(&self) -> Self {
        self.meet(&Self::from_interval(span(0.0, f64::INFINITY)))
    }
    fn magnitudes(&self) -> Self {
        self.non_negative_part().hull(&self.negated().non_negative_part())
    }
    fn squared(&self) -> Self {
        let magnitudes = self.magnitudes();
        magnitudes.times(&magnitudes)
    }

    // Each test speaks of all members, and so holds for the empty set.
    fn is_negative(&self) -> bool {
        self.top_sign() == Ordering::Less
    }
    fn is_positive(&self) -> bool {
        self.negated().is_negative()
    }
    fn is_non_negative(&self) -> bool {
        self.negated().top_sign() != Ordering::Greater
    }
    fn is_nonzero(&self) -> bool {
        self.is_negative() || self.is_positive()
    }
    /// Whether the set is exactly {0}.
    fn is_zero(&self) -> bool {
        self.top_sign() == Ordering::Equal && self.is_non_negative()
    }
}
