//! [`Precise`] numbers in less time and space, for the millions of coefficients of large expansions.
//!
//! Most of those are short fractions, which machine words hold, and most others have a few words. Neither kind is
//! cancelled, since that is what takes the time. Each operation gives the same set as in [`Precise`].

use std::{borrow::Cow, cmp::Ordering, num::NonZeroI64};

use inari::Interval;
use rug::{Float, Integer, Rational, float::Round};

use super::{Enclosure, Fraction, Precise, span};
use crate::{Function, work};

/// The integers up to this one are doubles.
const MAX_SHORT: u128 = 1 << 53;
/// The units of work of an operation on short fractions, and of finding their common denominator.
const PER_OPERATION: usize = 40;
const PER_COMMON_DENOMINATOR: usize = 100;
/// The most bits of a medium fraction's two integers together. [`Precise`] rounds no such number, and it lies in the
/// range of normal doubles.
const MAX_MEDIUM_BITS: u32 = 1_000;
/// The units of work of an operation on medium fractions. A common denominator or a division takes twice as many.
const PER_MEDIUM_OPERATION: usize = 200;

/// A quotient of two integers that are doubles. It need not be in lowest terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Short {
    above: i64,
    /// Positive.
    below: NonZeroI64,
}

impl Short {
    /// `below` must be positive.
    fn new(above: i128, below: i128) -> Option<Self> {
        if above.unsigned_abs() > MAX_SHORT || below.unsigned_abs() > MAX_SHORT {
            return None;
        }
        Some(Self {
            above: above as i64,
            below: NonZeroI64::new(below as i64)?,
        })
    }

    fn of(x: &Rational) -> Option<Self> {
        Self::new(x.numer().to_i64()?.into(), x.denom().to_i64()?.into())
    }

    fn times(self, other: Self) -> Option<Self> {
        work::spend(PER_OPERATION);
        Self::new(
            product(self.above, other.above),
            product(self.below.get(), other.below.get()),
        )
    }

    /// `a/b + c/d = (a (d/g) + c (b/g)) / (b (d/g))`, for a common factor `g` of `b` and `d`.
    fn plus(self, other: Self) -> Option<Self> {
        work::spend(PER_OPERATION);
        let a = self.above;
        let b = self.below.get();
        let c = other.above;
        let d = other.below.get();
        if b == d {
            return Self::new((a + c).into(), b.into());
        }
        work::spend(PER_COMMON_DENOMINATOR);
        let g = common_factor(b, d);
        Self::new(product(a, d / g) + product(c, b / g), product(b, d / g))
    }

    fn outward(self) -> Interval {
        work::spend(PER_OPERATION);
        Interval::point(self.above as f64) / Interval::point(self.below.get() as f64)
    }
}

fn product(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// The greatest common divisor of two positive integers.
fn common_factor(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn is_medium(above: &Integer, below: &Integer) -> bool {
    above.significant_bits() + below.significant_bits() <= MAX_MEDIUM_BITS
}

/// The tightest enclosure of a medium fraction.
fn medium_outward(x: &Fraction) -> Interval {
    work::spend(2 * PER_MEDIUM_OPERATION);
    let above = Float::with_val(x.above.significant_bits().max(1), &x.above);
    let (rounded, side) = Float::with_val_round(f64::MANTISSA_DIGITS, &above / &x.below, Round::Down);
    let lower = rounded.to_f64();
    span(lower, if side.is_eq() { lower } else { lower.next_up() })
}

/// A set of reals that needs no memory on the heap if it is one short fraction.
#[derive(Clone, Debug)]
pub(crate) enum Compact {
    Short(Short),
    /// Not 0.
    Medium(Box<Fraction>),
    Long(Box<Precise>),
}

impl Compact {
    pub fn exact(x: &Rational) -> Self {
        match Short::of(x) {
            Some(short) => Self::Short(short),
            None if is_medium(x.numer(), x.denom()) => Self::Medium(Box::new(x.into())),
            None => Self::Long(Box::new(Precise::exact(x))),
        }
    }

    /// The result of an operation, unless it is too long to stay uncancelled.
    fn of_fraction(x: Fraction) -> Option<Self> {
        if x.sign().is_eq() {
            return Short::new(0, 1).map(Self::Short);
        }
        is_medium(&x.above, &x.below).then(|| Self::Medium(Box::new(x)))
    }

    fn fraction(&self) -> Option<Cow<'_, Fraction>> {
        match self {
            Self::Short(x) => Some(Cow::Owned(Fraction {
                above: x.above.into(),
                below: x.below.get().into(),
            })),
            Self::Medium(x) => Some(Cow::Borrowed(x)),
            Self::Long(_) => None,
        }
    }

    fn medium_sum(&self, other: &Self) -> Option<Self> {
        let mut sum = self.fraction()?.into_owned();
        let term = other.fraction()?;
        work::spend(PER_MEDIUM_OPERATION * if sum.below == term.below { 1 } else { 2 });
        sum.add_product(Rational::ONE, &term);
        Self::of_fraction(sum)
    }

    fn medium_product(&self, other: &Self) -> Option<Self> {
        let a = self.fraction()?;
        let b = other.fraction()?;
        work::spend(PER_MEDIUM_OPERATION);
        Self::of_fraction(Fraction {
            above: (&a.above * &b.above).into(),
            below: (&a.below * &b.below).into(),
        })
    }

    fn precise(&self) -> Cow<'_, Precise> {
        match self {
            Self::Short(x) => Cow::Owned(Precise::exact(&Rational::from((x.above, x.below.get())))),
            Self::Medium(x) => Cow::Owned(Precise::exact(&Rational::from((&x.above, &x.below)))),
            Self::Long(x) => Cow::Borrowed(x),
        }
    }
}

impl From<Precise> for Compact {
    fn from(x: Precise) -> Self {
        match x.as_point() {
            Some(point) if is_medium(point.numer(), point.denom()) => Self::exact(point),
            _ => Self::Long(Box::new(x)),
        }
    }
}

impl Enclosure for Compact {
    fn point(x: f64) -> Self {
        let integer = x as i32;
        match Short::new(integer.into(), 1) {
            Some(short) if f64::from(integer) == x => Self::Short(short),
            _ => Precise::point(x).into(),
        }
    }

    fn from_interval(x: Interval) -> Self {
        Precise::from_interval(x).into()
    }

    fn from_precise(x: &Precise) -> Self {
        x.clone().into()
    }

    fn outward(&self) -> Interval {
        match self {
            Self::Short(x) => x.outward(),
            Self::Medium(x) => medium_outward(x),
            Self::Long(x) => x.outward(),
        }
    }

    fn pi() -> Self {
        Precise::pi().into()
    }

    fn plus(&self, other: &Self) -> Self {
        if let (Self::Short(a), Self::Short(b)) = (self, other)
            && let Some(sum) = a.plus(*b)
        {
            return Self::Short(sum);
        }
        self.medium_sum(other)
            .unwrap_or_else(|| self.precise().plus(&other.precise()).into())
    }

    fn negated(&self) -> Self {
        self.precise().negated().into()
    }

    fn times(&self, other: &Self) -> Self {
        if let (Self::Short(a), Self::Short(b)) = (self, other)
            && let Some(product) = a.times(*b)
        {
            return Self::Short(product);
        }
        self.medium_product(other)
            .unwrap_or_else(|| self.precise().times(&other.precise()).into())
    }

    fn over(&self, other: &Self) -> Self {
        self.precise().over(&other.precise()).into()
    }

    fn maximum(&self, other: &Self) -> Self {
        self.precise().maximum(&other.precise()).into()
    }

    fn meet(&self, other: &Self) -> Self {
        self.precise().meet(&other.precise()).into()
    }

    fn hull(&self, other: &Self) -> Self {
        self.precise().hull(&other.precise()).into()
    }

    fn elementary(&self, function: Function) -> Self {
        self.precise().elementary(function).into()
    }

    fn is_void(&self) -> bool {
        self.precise().is_void()
    }

    fn top(&self) -> Option<Self> {
        self.precise().top().map(Self::from)
    }

    fn top_sign(&self) -> Ordering {
        self.precise().top_sign()
    }

    fn is_zero(&self) -> bool {
        match self {
            Self::Short(x) => x.above == 0,
            Self::Medium(_) => false,
            Self::Long(x) => x.is_zero(),
        }
    }
}

#[cfg(test)]
mod tests;
