//! Reverse operations: the part of an operand that can give a wanted result.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use inari::Interval;

use super::{Enclosure, span};
use crate::Function;

/// Encloses the `a ∈ x` with `a b ∈ product` for some `b ∈ other`.
#[inline]
pub(crate) fn factor(product: Interval, other: Interval, x: Interval) -> Interval {
    if other.is_nonzero() {
        return x.intersection(product / other);
    }
    let [left, right] = other.mul_rev_to_pair(product);
    x.intersection(left).convex_hull(x.intersection(right))
}

/// Encloses the `a ∈ x` at which `function` has a value in `y`.
pub(crate) fn preimage(function: Function, y: Interval, x: Interval) -> Interval {
    let either_sign = |size: Interval| x.intersection(size).convex_hull(x.intersection(-size));
    let inverse = |inverse: Function| x.intersection(inverse.value(&y));
    let unit = span(0.0, 1.0);
    match function {
        Function::Power(0) => x,
        Function::Power(1) => x.intersection(y),
        Function::Power(2) => either_sign(y.sqrt()),
        Function::Power(k @ ..0) => preimage(Function::Power(-k), y.recip(), x),
        Function::Power(k) => {
            let root = |y| Function::Fractional(1, k.into()).value(&y);
            if k % 2 == 0 {
                either_sign(root(y))
            } else {
                x.intersection(root(y).convex_hull(-root(-y)))
            }
        }
        Function::Fractional(p, q) => inverse(Function::Fractional(q * p.signum(), p.abs())),
        Function::Sqrt => x.intersection(y.non_negative_part().sqr()),
        Function::Exp => inverse(Function::Ln),
        Function::Ln => inverse(Function::Exp),
        Function::Asin => inverse(Function::Sin),
        Function::Acos => inverse(Function::Cos),
        Function::Atan => inverse(Function::Tan),
        Function::Sinh => inverse(Function::Asinh),
        Function::Cosh => either_sign(Function::Acosh.value(&y)),
        // No real number has a hyperbolic tangent of ±1, so `atanh` loses nothing there.
        Function::Tanh => inverse(Function::Atanh),
        Function::Asinh => inverse(Function::Sinh),
        Function::Acosh => inverse(Function::Cosh),
        Function::Atanh => inverse(Function::Tanh),
        Function::Abs => either_sign(y.non_negative_part()),
        Function::Floor => x.intersection(y + unit),
        Function::Ceil => x.intersection(y - unit),
        Function::Sign => {
            let lower = if y.inf() > -1.0 { 0.0 } else { f64::NEG_INFINITY };
            x.intersection(span(lower, if y.sup() < 1.0 { 0.0 } else { f64::INFINITY }))
        }
        // `tan a = t` means `sin a = t cos a`, which also holds where `x` straddles a pole.
        Function::Tan if (Function::Sin.value(&x) - y * Function::Cos.value(&x)).is_nonzero() => Interval::EMPTY,
        // The cosine is even, the others are odd.
        Function::Sin | Function::Cos | Function::Tan => {
            let x = trim_left(function, y, x);
            -trim_left(function, if function == Function::Cos { y } else { -y }, -x)
        }
    }
}

/// Cuts from the left of `x` a piece on which a periodic function provably misses `y`.
/// The cut is guessed in doubles, and counts only once forward evaluation confirms it.
fn trim_left(function: Function, y: Interval, x: Interval) -> Interval {
    /// How far the cut stays from the guess, relative to its size, so that rounding cannot spoil it.
    const MARGIN: f64 = 1e-13;
    let start = x.inf();
    if !start.is_finite() || y.is_empty() {
        return x;
    }
    let next = |angle: f64, period: f64| start + (angle - start).rem_euclid(period);
    let guess = if function == Function::Tan {
        let pole = next(FRAC_PI_2, PI);
        next(libm::atan(y.inf()), PI).min(pole)
    } else {
        // As a cosine, the function rises into `y` at −acos(inf y) and falls into it at acos(sup y).
        let shift = if function == Function::Sin { FRAC_PI_2 } else { 0.0 };
        match libm::cos(start - shift) {
            height if height < y.inf() => next(shift - libm::acos(y.inf().min(1.0) - MARGIN), TAU),
            height if height > y.sup() => next(shift + libm::acos(y.sup().max(-1.0) + MARGIN), TAU),
            _ => return x,
        }
    };
    let cut = (guess - MARGIN * (1.0 + guess.abs())).min(x.sup());
    if cut > start && function.value(&span(start, cut)).disjoint(y) {
        span(cut, x.sup())
    } else {
        x
    }
}
