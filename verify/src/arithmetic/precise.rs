//! The second stage: intervals with rational ends, by rug.
//!
//! The four operations are exact until a number outgrows [`MAX_BITS`]. Irrational values are
//! enclosed by MPFR with directed rounding.

use std::{cell::Cell, cmp::Ordering};

use inari::Interval;
use rug::{
    Float, Integer, Rational,
    float::{Constant, Round},
};

use super::{Enclosure, span};
use crate::{Function, Range, work};

/// The precisions that are tried in turn, in bits. Past the last, the answer is "undecided".
pub(crate) const PRECISIONS: [u32; 3] = [128, 512, 2048];
/// A result whose numerator and denominator have more bits together is rounded outward.
const MAX_BITS: u32 = 1 << 16;
/// Results of more bits than this are long.
const SHORT_BITS: u32 = 1 << 10;
/// The bits of all long results of one computation. Later ones are rounded outward to doubles, so
/// that a short file cannot fill the memory with long numbers.
const ALLOWANCE: u64 = 1 << 31;

// Each setting gives enclosures, and only their widths depend on it.
thread_local! {
    static PRECISION: Cell<u32> = const { Cell::new(PRECISIONS[0]) };
    static BITS_LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
    static ROUNDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs one computation, with irrational values at `bits` and a fresh [`ALLOWANCE`].
pub(crate) fn with_precision<T>(bits: u32, work: impl FnOnce() -> T) -> T {
    let precision = PRECISION.replace(bits);
    let bits_left = BITS_LEFT.replace(ALLOWANCE);
    let rounded = ROUNDED.replace(false);
    let result = work();
    PRECISION.set(precision);
    BITS_LEFT.set(bits_left);
    ROUNDED.set(rounded);
    result
}

/// Whether this computation has rounded a sum or a product for its length.
pub(crate) fn has_rounded() -> bool {
    ROUNDED.get()
}

/// The machine words of a number.
pub(crate) fn words(x: &Rational) -> usize {
    x.numer().as_limbs().len() + x.denom().as_limbs().len()
}

/// The units of work of one operation on numbers of this many words together. Most is spent on common factors.
pub(crate) fn cost(words: usize) -> usize {
    200 + words * (30 + 4 * words.isqrt())
}

/// The magnitude of an integer, if it fits one machine word.
pub(crate) fn word(k: &Integer) -> Option<u64> {
    (k.as_limbs().len() <= 1).then(|| k.as_limbs().first().map_or(0, |limb| *limb as _))
}

/// The tightest enclosure of a quotient of two integers that are doubles, which needs no MPFR.
pub(crate) fn short_enclosure(x: &Rational) -> Option<Interval> {
    let double = |k: &Integer| word(k).filter(|k| *k <= 1 << 53).map(|k| Interval::point(k as f64));
    let size = double(x.numer())? / double(x.denom())?;
    Some(if x.is_negative() { -size } else { size })
}

/// An end of an interval. The derived order is that of the extended reals.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Below,
    At(Rational),
    Above,
}

impl End {
    fn sign(&self) -> Ordering {
        match self {
            Self::Below => Ordering::Less,
            Self::At(x) => x.cmp0(),
            Self::Above => Ordering::Greater,
        }
    }

    fn negated(&self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::At(x) => Self::At(-x.clone()),
            Self::Above => Self::Below,
        }
    }

    /// The sum of two lower ends or of two upper ends, so opposite infinities never meet.
    fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::At(a), Self::At(b)) => Self::At((a + b).into()),
            (Self::At(_), infinite) | (infinite, _) => infinite.clone(),
        }
    }

    fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::At(a), Self::At(b)) => Self::At((a * b).into()),
            _ if self.sign().is_eq() || other.sign().is_eq() => Self::At(Rational::new()),
            _ if self.sign() == other.sign() => Self::Above,
            _ => Self::Below,
        }
    }

    /// The reciprocal of a non-negative end.
    fn reciprocal(&self) -> Self {
        match self {
            Self::At(x) if *x == 0 => Self::Above,
            Self::At(x) => Self::At(x.clone().recip()),
            _ => Self::At(Rational::new()),
        }
    }

    fn float(&self, bits: u32, round: Round) -> Float {
        match self {
            Self::Below => Float::with_val(bits, f64::NEG_INFINITY),
            Self::At(x) => Float::with_val_round(bits, x, round).0,
            Self::Above => Float::with_val(bits, f64::INFINITY),
        }
    }

    /// `x`; or, if it is infinite or its exponent is huge, a double beyond it in the direction `round`.
    fn of(x: &Float, round: Round) -> Self {
        let limit = if BITS_LEFT.get() > 0 { MAX_BITS / 2 } else { SHORT_BITS };
        let moderate = x.get_exp().is_none_or(|e| e.unsigned_abs() < limit);
        let value = if moderate {
            x.to_rational()
        } else {
            Rational::from_f64(x.to_f64_round(round))
        };
        value.map_or(if round == Round::Up { Self::Above } else { Self::Below }, Self::At)
    }

    fn shortened(self, round: Round) -> Self {
        let Self::At(x) = &self else { return self };
        let bits = x.numer().significant_bits() + x.denom().significant_bits();
        if bits <= SHORT_BITS {
            return self;
        }
        BITS_LEFT.set(BITS_LEFT.get().saturating_sub(bits.into()));
        let precision = match BITS_LEFT.get() {
            0 => f64::MANTISSA_DIGITS,
            _ if bits > MAX_BITS => MAX_BITS / 16,
            _ => return self,
        };
        ROUNDED.set(true);
        Self::of(&self.float(precision, round), round)
    }
}

/// The reals from `lower` to `upper`. The empty set is `(Above, Below)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Precise {
    lower: End,
    upper: End,
}

impl Precise {
    const EMPTY: Self = Self {
        lower: End::Above,
        upper: End::Below,
    };
    const ENTIRE: Self = Self {
        lower: End::Below,
        upper: End::Above,
    };

    pub fn words(&self) -> usize {
        [&self.lower, &self.upper]
            .iter()
            .map(|end| if let End::At(x) = end { words(x) } else { 0 })
            .sum()
    }

    /// Runs `operation` on the two at a cost of so many quarters of one product, or gives the whole line after a stop.
    fn counted(&self, other: &Self, quarters: usize, operation: impl FnOnce() -> Self) -> Self {
        if work::spend(quarters * cost(self.words() + other.words()) / 4) {
            return operation();
        }
        ROUNDED.set(true);
        Self::ENTIRE
    }

    fn new(lower: End, upper: End) -> Self {
        if lower > upper || lower == End::Above || upper == End::Below {
            return Self::EMPTY;
        }
        Self { lower, upper }
    }

    /// For ends that are known to be in order.
    fn rounded(lower: End, upper: End) -> Self {
        Self {
            lower: lower.shortened(Round::Down),
            upper: upper.shortened(Round::Up),
        }
    }

    pub fn exact(x: &Rational) -> Self {
        Self {
            lower: End::At(x.clone()),
            upper: End::At(x.clone()),
        }
    }

    pub fn range(range: &Range) -> Self {
        work::spend(cost(range.lower.iter().chain(&range.upper).map(words).sum()) / 4);
        Self::new(
            range.lower.clone().map_or(End::Below, End::At),
            range.upper.clone().map_or(End::Above, End::At),
        )
    }

    pub fn to_range(&self) -> Range {
        let finite = |end: &End| if let End::At(x) = end { Some(x.clone()) } else { None };
        if self.is_void() {
            Interval::EMPTY.into()
        } else {
            Range::new(finite(&self.lower), finite(&self.upper))
        }
    }

    pub(super) fn as_point(&self) -> Option<&Rational> {
        if let (End::At(x), true) = (&self.lower, self.lower == self.upper) {
            Some(x)
        } else {
            None
        }
    }

    /// Encloses `function(x)` by MPFR; `None` for a function that MPFR is not asked for.
    fn at(function: Function, x: &Float) -> Option<Self> {
        let apply: fn(&mut Float, Round) -> Ordering = match function {
            Function::Sqrt => Float::sqrt_round,
            Function::Exp => Float::exp_round,
            Function::Ln => Float::ln_round,
            Function::Sin => Float::sin_round,
            Function::Cos => Float::cos_round,
            Function::Tan => Float::tan_round,
            Function::Asin => Float::asin_round,
            Function::Acos => Float::acos_round,
            Function::Atan => Float::atan_round,
            Function::Sinh => Float::sinh_round,
            Function::Cosh => Float::cosh_round,
            Function::Tanh => Float::tanh_round,
            Function::Asinh => Float::asinh_round,
            Function::Acosh => Float::acosh_round,
            Function::Atanh => Float::atanh_round,
            _ => return None,
        };
        let bits = x.prec() as usize;
        if !work::spend(bits * (100 + bits / 16)) {
            return None;
        }
        let [lower, upper] = [Round::Down, Round::Up].map(|round| {
            let mut y = x.clone();
            apply(&mut y, round);
            End::of(&y, round)
        });
        Some(Self { lower, upper })
    }

    /// A continuous function lies between its values at the ends if it is monotone, and else
    /// within the mean value form about the lower end.
    fn refined(&self, function: Function) -> Option<Self> {
        let coarse = self.outward();
        if !coarse.is_common_interval() || !function.is_continuous_on(&coarse) {
            return None;
        }
        let left = self.lower.float(PRECISION.get(), Round::Down);
        let right = self.upper.float(PRECISION.get(), Round::Up);
        let at_left = Self::at(function, &left)?;
        let slope = function.slope(&coarse);
        Some(if slope.inf() >= 0.0 || slope.sup() <= 0.0 {
            at_left.hull(&Self::at(function, &right)?)
        } else {
            at_left.plus(&Self::from_interval(slope).times(&self.minus(&Self::exact(&left.to_rational()?))))
        })
    }
}

impl Enclosure for Precise {
    fn point(x: f64) -> Self {
        Self::from_interval(span(x, x))
    }

    fn from_interval(x: Interval) -> Self {
        let range = Range::from(x);
        Self::new(
            range.lower.map_or(End::Below, End::At),
            range.upper.map_or(End::Above, End::At),
        )
    }

    fn from_precise(x: &Precise) -> Self {
        x.clone()
    }

    fn outward(&self) -> Interval {
        if self.is_void() {
            return Interval::EMPTY;
        }
        let short = |end: &End| {
            if let End::At(x) = end {
                short_enclosure(x)
            } else {
                Some(Interval::ENTIRE)
            }
        };
        if let Some((lower, upper)) = short(&self.lower).zip(short(&self.upper)) {
            return span(lower.inf(), upper.sup());
        }
        work::spend(300 + 10 * self.words());
        let double = |end: &End, round| end.float(53, round).to_f64_round(round);
        span(double(&self.lower, Round::Down), double(&self.upper, Round::Up))
    }

    fn pi() -> Self {
        let end = |round| End::of(&Float::with_val_round(PRECISION.get(), Constant::Pi, round).0, round);
        Self {
            lower: end(Round::Down),
            upper: end(Round::Up),
        }
    }

    fn plus(&self, other: &Self) -> Self {
        if self.is_void() || other.is_void() {
            return Self::EMPTY;
        }
        self.counted(other, 4, || {
            Self::rounded(self.lower.plus(&other.lower), self.upper.plus(&other.upper))
        })
    }

    fn negated(&self) -> Self {
        work::spend(100 + self.words());
        Self {
            lower: self.upper.negated(),
            upper: self.lower.negated(),
        }
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_void() || other.is_void() {
            return Self::EMPTY;
        }
        let are_points = self.lower == self.upper && other.lower == other.upper;
        self.counted(other, if are_points { 4 } else { 12 }, || {
            let first = self.lower.times(&other.lower);
            if are_points {
                return Self::rounded(first.clone(), first);
            }
            let mut corners = [
                first,
                self.lower.times(&other.upper),
                self.upper.times(&other.lower),
                self.upper.times(&other.upper),
            ];
            corners.sort();
            let [lower, _, _, upper] = corners;
            Self::rounded(lower, upper)
        })
    }

    fn over(&self, other: &Self) -> Self {
        let over_positive = |divisor: &Self| match divisor.non_negative_part() {
            part if part.top_sign().is_gt() => self.times(&Self::new(part.upper.reciprocal(), part.lower.reciprocal())),
            _ => Self::EMPTY,
        };
        over_positive(other).hull(&over_positive(&other.negated()).negated())
    }

    fn maximum(&self, other: &Self) -> Self {
        self.counted(other, 1, || {
            Self::new(
                (&self.lower).max(&other.lower).clone(),
                (&self.upper).max(&other.upper).clone(),
            )
        })
    }

    fn meet(&self, other: &Self) -> Self {
        self.counted(other, 1, || {
            Self::new(
                (&self.lower).max(&other.lower).clone(),
                (&self.upper).min(&other.upper).clone(),
            )
        })
    }

    fn hull(&self, other: &Self) -> Self {
        self.counted(other, 1, || {
            Self::new(
                (&self.lower).min(&other.lower).clone(),
                (&self.upper).max(&other.upper).clone(),
            )
        })
    }

    fn elementary(&self, function: Function) -> Self {
        if !work::spend(cost(self.words())) {
            return Self::ENTIRE;
        }
        let exact = self.as_point().and_then(|x| match function {
            Function::Sign => Some(x.clone().signum()),
            Function::Floor => Some(x.clone().floor()),
            Function::Ceil => Some(x.clone().ceil()),
            Function::Sqrt if x.numer().is_perfect_square() && x.denom().is_perfect_square() => {
                Some((x.numer().clone().sqrt(), x.denom().clone().sqrt()).into())
            }
            _ => None,
        });
        exact.map(|y| Self::exact(&y)).unwrap_or_else(|| {
            let coarse = Self::from_interval(self.outward().elementary(function));
            self.refined(function).map_or(coarse.clone(), |fine| fine.meet(&coarse))
        })
    }

    fn is_void(&self) -> bool {
        self.lower == End::Above
    }

    fn top(&self) -> Option<Self> {
        if let End::At(x) = &self.upper {
            Some(Self::exact(x))
        } else {
            None
        }
    }

    fn top_sign(&self) -> Ordering {
        self.upper.sign()
    }

    fn is_zero(&self) -> bool {
        self.lower.sign().is_eq() && self.upper.sign().is_eq()
    }
}

#[cfg(test)]
mod tests;
