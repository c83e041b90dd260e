//! Short decimals for the proof file, and when a narrowing is worth its place there.

use exbox_verify::Interval;

/// A bound must move by this share of the width to be worth a step.
const LEAST_MOVE: f64 = 0.02;
/// An interval narrower than this, relative to its size, is as good as a point.
const THIN: f64 = 1e-14;

/// The powers of ten that are doubles.
const POWERS: [f64; 23] = {
    let (mut powers, mut k) = ([1.0; 23], 1);
    while k < 23 {
        powers[k] = 10.0 * powers[k - 1];
        k += 1;
    }
    powers
};

/// About `log10 |x|`, rounded down.
fn decade(x: f64) -> i32 {
    (((x.to_bits() >> 52 & 0x7ff) as i32 - 1023) * 1233) >> 12
}

/// `x` with `places` decimals, rounded by `round`; `x` itself if that takes too large a power of ten.
fn to_places(x: f64, places: i32, round: fn(f64) -> f64) -> f64 {
    match POWERS.get(places.unsigned_abs() as usize) {
        Some(power) if places >= 0 => round(x * power) / power,
        Some(power) => round(x / power) * power,
        None => x,
    }
}

/// `x` to about this many digits.
pub(crate) fn significant(x: f64, digits: i32) -> f64 {
    to_places(x, digits - 1 - decade(x), f64::round_ties_even)
}

/// A superset of `x` with short ends, larger by about a ten-thousandth.
pub(crate) fn shortened(x: Interval) -> Interval {
    let places = |end: f64| 4 - decade(x.wid().min(end.abs()));
    let lower = to_places(x.inf(), places(x.inf()), f64::floor).min(x.inf());
    let upper = to_places(x.sup(), places(x.sup()), f64::ceil).max(x.sup());
    Interval::try_from((lower, upper)).unwrap_or(x)
}

/// Whether an end has moved by `share` of the width. On a wide interval the end's own size is the
/// yardstick, so that `[0, 10⁸]` becoming `[1, 10⁸]` counts.
#[inline]
pub(crate) fn has_moved(old: Interval, new: Interval, share: f64) -> bool {
    let (lower, upper) = (old.inf(), old.sup());
    let width = upper - lower;
    let moved = |by: f64, end: f64| by > share * width.min(1.0 + end.abs()) + THIN * end.abs() + 1e-200;
    moved(new.inf() - lower, new.inf()) || moved(upper - new.sup(), new.sup())
}

/// The bounds to state for a narrowing, if it is worth stating.
pub(crate) fn worthwhile(old: Interval, new: Interval) -> Option<Interval> {
    has_moved(old, new, LEAST_MOVE).then(|| shortened(new))
}
