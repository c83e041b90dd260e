//! Where to cut one side of a box.

use exbox_verify::Interval;

use crate::{
    certificate::{shortened, significant},
    relax::is_fractional,
};

/// A side narrower than this, relative to its size, is not split.
const SMALLEST: f64 = 1e-11;
/// Below this size, widths are judged in absolute terms.
const SMALL_SIZE: f64 = 1e-3;
/// A side beyond this is not split: its products would overflow.
pub(crate) const LARGEST: f64 = 1e150;
/// A side this many times wider than its size is cut by orders of magnitude.
const WIDE: f64 = 1e3;
/// Where a side is cut. Solutions like to lie at round places, such as the middle.
const NEAR_MIDDLE: f64 = 0.49;
/// How far a cut moves from the middle towards the relaxation's vertex.
const PULL: f64 = 0.3;

/// Whether the side is narrower than `share` of its size.
pub(crate) fn is_narrow(x: Interval, share: f64) -> bool {
    x.wid() <= share * (x.mig() + SMALL_SIZE)
}

/// Whether the box is so narrow that the ordinary tools should have closed it.
pub(crate) fn is_stalled(sides: &[Interval]) -> bool {
    sides.iter().all(|x| is_narrow(*x, 1e-3))
}

pub(crate) fn can_split(x: Interval) -> bool {
    !is_narrow(x, SMALLEST) && x.mig() < LARGEST
}

/// Whether each side has at most this width, or cannot be split.
pub(crate) fn is_within(sides: &[Interval], width: f64) -> bool {
    sides.iter().all(|x| x.wid() <= width || !can_split(*x))
}

/// The point at which to split a side, towards `hint` if there is one.
pub(crate) fn split_point(x: Interval, hint: Option<f64>) -> f64 {
    let (lower, upper, near) = (x.inf(), x.sup(), 1.0 + x.mig());
    let point = if x.wid() <= WIDE * near {
        let share = hint.map_or(NEAR_MIDDLE, |hint| {
            0.5 + PULL * ((hint - lower) / (upper - lower) - 0.5).clamp(-0.5, 0.5)
        });
        let point = lower + share * (upper - lower);
        Interval::try_from((point, point + 0.1 * (upper - lower))).map_or(point, |rough| shortened(rough).inf())
    } else if lower < -1.0 && upper > 1.0 {
        0.0
    } else {
        let far = if x.is_common_interval() {
            (near * x.mag()).sqrt()
        } else {
            100.0 * near * near.sqrt()
        };
        significant(if upper > 1.0 { far } else { -far }, 2)
    };
    if lower < point && point < upper { point } else { x.mid() }
}

/// Points that cut a side into four slices.
pub(crate) fn slices(x: Interval) -> [f64; 3] {
    let middle = split_point(x, None);
    let within = |ends: (f64, f64)| Interval::try_from(ends).map_or(middle, |half| split_point(half, None));
    [within((x.inf(), middle)), middle, within((middle, x.sup()))]
}

/// The same for an integer variable: half-way between two integers, which have `hint` between them if it is none.
pub(crate) fn integer_split_point(x: Interval, hint: Option<f64>) -> f64 {
    let near = hint
        .filter(|hint| is_fractional(*hint))
        .unwrap_or_else(|| split_point(x, hint));
    near.floor().min(x.sup() - 1.0).max(x.inf()) + 0.5
}
