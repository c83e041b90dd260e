//! `exp`, `ln`, `sin` and `cos` from cached values of inari, which computes each through MPFR.
//!
//! An argument is split into a grid point `g` and a rest `r`, and the addition theorems join the
//! cached enclosure at `g` with a Taylor series in `r`, in intervals. Only a series' tail `q` is
//! summed in doubles. Each has at most 11 terms, whose magnitudes add up to less than 0.6, so
//! Horner's rule with rounded coefficients errs by less than 23 · 2⁻⁵³ · 0.6 < 1.6e-15 (Higham,
//! *Accuracy and Stability of Numerical Algorithms*, section 5.1). The terms left out, and the
//! rounding of the tail's argument, add less than 1e-16.

use std::sync::OnceLock;

use inari::Interval;

use super::{Enclosure, fast::THROUGH_MPFR, span};
use crate::work;

/// Bounds the absolute error of a tail, as derived above.
const TAIL_ERROR: f64 = 2e-15;
/// The grid has 8 points to a unit, so `|r| ≤ 1/16`, and reaches to ±`REACH`.
const REACH: f64 = 700.0;
const GRID_POINTS: usize = 16 * REACH as usize + 1;

/// The coefficients `1 / k!` for `k = 0, 1, …`.
const INVERSE_FACTORIALS: [f64; 13] = {
    let mut table = [1.0; 13];
    let mut factorial = 1.0;
    let mut k = 1;
    while k < 13 {
        factorial *= k as f64;
        table[k] = 1.0 / factorial;
        k += 1;
    }
    table
};

fn tail(x: f64, coefficients: impl DoubleEndedIterator<Item = f64>) -> Interval {
    Interval::point(coefficients.rfold(0.0, |sum, c| sum * x + c)) + span(-TAIL_ERROR, TAIL_ERROR)
}

/// The index of the grid point nearest to `x`, that point, and the rest. Needs `|x| ≤ REACH`.
fn split(x: f64) -> (usize, Interval, Interval) {
    let eighths = (8.0 * x).round();
    let grid = Interval::point(eighths / 8.0);
    ((eighths + 8.0 * REACH) as usize, grid, Interval::point(x) - grid)
}

/// `exp x = exp g · (1 + r + r² q)`, with `q = Σ r^k / (k + 2)!`.
fn exp_at(x: f64) -> Interval {
    static CACHE: [OnceLock<Interval>; GRID_POINTS] = [const { OnceLock::new() }; GRID_POINTS];
    match x {
        ..-746.0 => span(0.0, f64::from_bits(1)),
        710.0.. => span(f64::MAX, f64::INFINITY),
        _ if x.abs() > REACH => {
            work::spend(THROUGH_MPFR);
            Interval::point(x).exp()
        }
        _ => {
            let (index, grid, r) = split(x);
            let at_grid = *CACHE[index].get_or_init(|| grid.exp());
            at_grid + at_grid * (r + r.sqr() * tail(r.sup(), INVERSE_FACTORIALS[2..].iter().copied()))
        }
    }
}

/// With `x = 2^e m`, `m ∈ [3/4, 3/2]`, `g` the multiple of 1/32 nearest to `m` and `r = m/g − 1`:
/// `ln x = e ln 2 + ln g + r − r² q`, with `q = Σ (−r)^k / (k + 2)` and `|r| ≤ 1/48`.
fn ln_at(x: f64) -> Interval {
    static CACHE: [OnceLock<Interval>; 49] = [const { OnceLock::new() }; 49];
    let (m, e) = libm::frexp(x);
    let (m, e) = if m < 0.75 { (2.0 * m, e - 1) } else { (m, e) };
    let index = (32.0 * m).round();
    let grid = Interval::point(index / 32.0);
    let r = (Interval::point(m) - grid) / grid;
    let rest = r - r.sqr() * tail(-r.sup(), (2..13).map(|k| 1.0 / f64::from(k)));
    Interval::point(e.into()) * Interval::LN_2 + (*CACHE[index as usize].get_or_init(|| grid.ln()) + rest)
}

/// `sin x` or `cos x`, from `cos r = 1 − r² Σ (−r²)^k / (2k + 2)!` and
/// `sin r = r − r³ Σ (−r²)^k / (2k + 3)!`.
fn wave_at(x: f64, sine: bool) -> Interval {
    struct AtGrid {
        sin: Interval,
        cos: Interval,
    }
    static CACHE: [OnceLock<AtGrid>; GRID_POINTS] = [const { OnceLock::new() }; GRID_POINTS];
    let (index, grid, r) = split(x);
    let AtGrid { sin, cos } = *CACHE[index].get_or_init(|| AtGrid {
        sin: grid.sin(),
        cos: grid.cos(),
    });
    let (height, slope) = if sine { (sin, cos) } else { (cos, -sin) };
    let square = r.sqr();
    let series = |first: usize| square * tail(-square.sup(), (0..5).map(|k| INVERSE_FACTORIALS[first + 2 * k]));
    height + (slope * (r - r * series(3)) - height * series(2))
}

pub(super) fn exp(x: Interval) -> Interval {
    if x.is_empty() {
        x
    } else {
        span(exp_at(x.inf()).inf(), exp_at(x.sup()).sup())
    }
}

pub(super) fn ln(x: Interval) -> Interval {
    if x.sup() <= 0.0 {
        return Interval::EMPTY;
    }
    let lower = if x.inf() <= 0.0 {
        f64::NEG_INFINITY
    } else {
        ln_at(x.inf()).inf()
    };
    span(
        lower,
        if x.sup().is_finite() {
            ln_at(x.sup()).sup()
        } else {
            f64::INFINITY
        },
    )
}

pub(super) fn sin(x: Interval) -> Interval {
    wave(x, true)
}

pub(super) fn cos(x: Interval) -> Interval {
    wave(x, false)
}

/// The extremes lie at the ends, or where `x/π` (less 1/2 for the sine) is an integer: the
/// value is 1 at an even one and −1 at an odd one.
fn wave(x: Interval, sine: bool) -> Interval {
    let unit = span(-1.0, 1.0);
    if x.is_empty() {
        return x;
    }
    let turns = x / Interval::PI - Interval::point(if sine { 0.5 } else { 0.0 });
    let first = turns.inf().ceil();
    let last = turns.sup().floor();
    if first < last {
        return unit;
    }
    if x.mag() > REACH {
        work::spend(THROUGH_MPFR);
        return if sine { x.sin() } else { x.cos() };
    }
    let ends = wave_at(x.inf(), sine).convex_hull(wave_at(x.sup(), sine));
    let extreme = Interval::point(if first as i64 % 2 == 0 { 1.0 } else { -1.0 });
    unit.intersection(if first == last { ends.convex_hull(extreme) } else { ends })
}

#[cfg(test)]
mod tests;
