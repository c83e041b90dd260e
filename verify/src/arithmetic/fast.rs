//! The first stage: inari's intervals of doubles.

use std::cmp::Ordering;

use inari::Interval;

use super::{Enclosure, Precise, table};
use crate::{Function, work};

/// The units of work of a function that inari computes through MPFR.
pub(super) const THROUGH_MPFR: usize = 10_000;

/// `[lower, upper]`; the whole line if that is no interval, which errs on the safe side.
#[inline]
pub(crate) fn span(lower: f64, upper: f64) -> Interval {
    Interval::try_from((lower, upper)).unwrap_or(Interval::ENTIRE)
}

impl Enclosure for Interval {
    #[inline]
    fn point(x: f64) -> Self {
        span(x, x)
    }
    #[inline]
    fn from_interval(x: Interval) -> Self {
        x
    }
    fn from_precise(x: &Precise) -> Self {
        x.outward()
    }
    #[inline]
    fn outward(&self) -> Interval {
        *self
    }
    fn pi() -> Self {
        Self::PI
    }
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }
    #[inline]
    fn negated(&self) -> Self {
        -*self
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        *self * *other
    }
    #[inline]
    fn over(&self, other: &Self) -> Self {
        *self / *other
    }
    #[inline]
    fn maximum(&self, other: &Self) -> Self {
        self.max(*other)
    }
    #[inline]
    fn meet(&self, other: &Self) -> Self {
        self.intersection(*other)
    }
    #[inline]
    fn hull(&self, other: &Self) -> Self {
        self.convex_hull(*other)
    }
    #[inline]
    fn magnitudes(&self) -> Self {
        self.abs()
    }
    #[inline]
    fn squared(&self) -> Self {
        self.sqr()
    }

    fn elementary(&self, function: Function) -> Self {
        work::spend(match function {
            Function::Sqrt | Function::Sign | Function::Floor | Function::Ceil => 10,
            Function::Exp | Function::Ln | Function::Sin | Function::Cos => 100,
            _ => THROUGH_MPFR,
        });
        match function {
            Function::Sqrt => self.sqrt(),
            Function::Exp => table::exp(*self),
            Function::Ln => table::ln(*self),
            Function::Sin => table::sin(*self),
            Function::Cos => table::cos(*self),
            Function::Tan => self.tan(),
            Function::Asin => self.asin(),
            Function::Acos => self.acos(),
            Function::Atan => self.atan(),
            Function::Sinh => self.sinh(),
            Function::Cosh => self.cosh(),
            Function::Tanh => self.tanh(),
            Function::Asinh => self.asinh(),
            Function::Acosh => self.acosh(),
            Function::Atanh => self.atanh(),
            Function::Sign => self.sign(),
            Function::Floor => self.floor(),
            Function::Ceil => self.ceil(),
            Function::Power(_) | Function::Fractional(..) | Function::Abs => Self::ENTIRE,
        }
    }

    #[inline]
    fn is_void(&self) -> bool {
        self.is_empty()
    }
    #[inline]
    fn top(&self) -> Option<Self> {
        self.sup().is_finite().then(|| Self::point(self.sup()))
    }
    #[inline]
    fn top_sign(&self) -> Ordering {
        self.sup().partial_cmp(&0.0).unwrap_or(Ordering::Greater)
    }
}
