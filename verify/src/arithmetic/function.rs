//! The range, the domain and the slopes of each function of one argument.

use inari::Interval;

use super::{Enclosure, span};
use crate::{Function, work};

/// `x^k` for non-negative `x` and `k ≥ 1`, by repeated squaring.
fn natural_power<E: Enclosure>(x: &E, k: u32) -> E {
    work::spend(60 * k.ilog2() as usize);
    (0..k.ilog2()).rev().fold(x.clone(), |power, bit| {
        let square = power.squared();
        if k >> bit & 1 == 1 { square.times(x) } else { square }
    })
}

/// `p / q`. The halves of an `i64` are doubles.
pub(crate) fn ratio<E: Enclosure>(p: i64, q: i64) -> E {
    let integer = |k: i64| E::point((k >> 32 << 32) as f64).plus(&E::point((k & 0xffff_ffff) as f64));
    integer(p).over(&integer(q))
}

/// `x^y = exp(y ln x)` for positive `x`, and `0^y = 0` for positive `y`.
pub(super) fn real_power<E: Enclosure>(x: &E, y: &E) -> E {
    let power = x.elementary(Function::Ln).times(y).elementary(Function::Exp);
    if x.is_nonzero() || y.top_sign().is_le() {
        power
    } else {
        power.hull(&E::point(0.0))
    }
}

impl Function {
    pub(crate) fn value<E: Enclosure>(self, x: &E) -> E {
        match self {
            Self::Power(0) if x.is_void() => x.clone(),
            Self::Power(0) => E::point(1.0),
            Self::Power(2) => x.squared(),
            Self::Power(k) => {
                let half = |x: &E| natural_power(&x.non_negative_part(), k.unsigned_abs());
                let power = if k % 2 == 0 {
                    half(&x.magnitudes())
                } else {
                    half(x).hull(&half(&x.negated()).negated())
                };
                if k < 0 { E::point(1.0).over(&power) } else { power }
            }
            Self::Fractional(p, q) => real_power(x, &ratio(p, q)),
            Self::Abs => x.magnitudes(),
            _ => x.elementary(self),
        }
    }

    /// Whether the function surely has a value at every point of `x`.
    pub(crate) fn is_defined_on<E: Enclosure>(self, x: &E) -> bool {
        let room = || E::point(1.0).minus(&x.magnitudes());
        match self {
            Self::Power(..0) => x.is_nonzero(),
            Self::Ln | Self::Fractional(..0, _) => x.is_positive(),
            Self::Sqrt | Self::Fractional(..) => x.is_non_negative(),
            Self::Tan => x.elementary(Self::Cos).is_nonzero(),
            Self::Asin | Self::Acos => room().is_non_negative(),
            Self::Atanh => room().is_positive(),
            Self::Acosh => x.minus(&E::point(1.0)).is_non_negative(),
            _ => true,
        }
    }

    /// Whether the function surely is defined and continuous on all of `x`.
    pub(crate) fn is_continuous_on<E: Enclosure>(self, x: &E) -> bool {
        match self {
            Self::Sign | Self::Floor | Self::Ceil => self.value(x).outward().is_singleton(),
            _ => self.is_defined_on(x),
        }
    }

    /// Encloses `(φ(a) − φ(b)) / (a − b)` for all distinct `a` and `b` in `x` at which `φ` has
    /// values: the derivative's range, by the mean value theorem. Across a jump or a pole it is
    /// the whole line. Never empty.
    pub(crate) fn slope<E: Enclosure>(self, x: &E) -> E {
        let one = E::point(1.0);
        let entire = E::from_interval(Interval::ENTIRE);
        let inverse_root = |y: E| one.over(&y.elementary(Self::Sqrt));
        let slope = match self {
            Self::Power(..0) | Self::Tan | Self::Sign | Self::Floor | Self::Ceil if !self.is_continuous_on(x) => {
                return entire;
            }
            Self::Power(0) | Self::Sign | Self::Floor | Self::Ceil => E::point(0.0),
            Self::Power(k) => E::point(k.into()).times(&Self::Power(k - 1).value(x)),
            Self::Fractional(p, q) => ratio::<E>(p, q).times(&real_power(x, &ratio(p - q, q))),
            Self::Sqrt => E::point(0.5).times(&inverse_root(x.clone())),
            Self::Exp => x.elementary(Self::Exp),
            Self::Ln => one.over(&x.non_negative_part()),
            Self::Sin => x.elementary(Self::Cos),
            Self::Cos => x.elementary(Self::Sin).negated(),
            Self::Tan => one.over(&x.elementary(Self::Cos).squared()),
            Self::Asin => inverse_root(one.minus(&x.squared())),
            Self::Acos => inverse_root(one.minus(&x.squared())).negated(),
            Self::Atan => one.over(&one.plus(&x.squared())),
            Self::Sinh => x.elementary(Self::Cosh),
            Self::Cosh => x.elementary(Self::Sinh),
            Self::Tanh => one.minus(&x.elementary(Self::Tanh).squared()),
            Self::Asinh => inverse_root(x.squared().plus(&one)),
            Self::Acosh => inverse_root(x.squared().minus(&one)),
            Self::Atanh => one.over(&one.minus(&x.squared()).non_negative_part()),
            Self::Abs if x.is_non_negative() => one,
            Self::Abs if x.negated().is_non_negative() => one.negated(),
            Self::Abs => E::from_interval(span(-1.0, 1.0)),
        };
        if slope.is_void() { entire } else { slope }
    }
}
