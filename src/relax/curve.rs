//! Lines along the graph of a function: where to cut for the checker, and the range to expect.

use std::f64::consts::{PI, TAU};

use exbox_verify::{Function, Interval};

use crate::model::derivatives;

/// A line has at most this many cuts, which covers two periods of a wave.
const MAX_CUTS: usize = 6;

/// The line `φ(a) − slope · a` over an interval.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chord {
    pub slope: f64,
    pub range: [f64; 2],
    cuts: [f64; MAX_CUTS],
    count: usize,
}

/// The function over a bounded interval on which it is continuous.
pub(crate) struct Curve {
    function: Function,
    ends: [f64; 2],
    /// The value and the first two derivatives at each end.
    at_ends: [[f64; 3]; 2],
}

impl Curve {
    /// `None` where lines would be useless.
    pub fn new(function: Function, x: Interval) -> Option<Self> {
        let ends = [x.inf(), x.sup()];
        let smooth = match function {
            Function::Sign | Function::Floor | Function::Ceil => false,
            Function::Power(..0) => !x.contains(0.0),
            Function::Tan => (ends[0] / PI).round() == (ends[1] / PI).round(),
            Function::Sin | Function::Cos => x.wid() < 1.5 * TAU,
            _ => true,
        };
        (smooth && x.is_common_interval() && ends[0] < ends[1]).then(|| Self {
            function,
            ends,
            at_ends: ends.map(|end| derivatives(function, end)),
        })
    }

    pub fn secant(&self) -> f64 {
        (self.at_ends[1][0] - self.at_ends[0][0]) / (self.ends[1] - self.ends[0])
    }

    /// The slopes at both ends, unless the curve is so nearly straight that the secant does as well.
    pub fn end_slopes(&self) -> impl Iterator<Item = f64> {
        let [first, last] = self.at_ends.map(|at| at[1]);
        let bent = (first - last).abs() > 1e-3 * (first.abs() + last.abs())
            || !(first + last).is_finite()
            || (first - self.secant()).abs() > 1e-3 * first.abs();
        [first, last].into_iter().filter(move |_| bent)
    }

    pub fn chord(&self, slope: f64) -> Option<Chord> {
        let heights = [0, 1].map(|end| self.at_ends[end][0] - slope * self.ends[end]);
        if !slope.is_finite() || heights.iter().any(|height| height.is_nan()) {
            return None;
        }
        let range = [heights[0].min(heights[1]), heights[0].max(heights[1])];
        let mut chord = Chord {
            slope,
            range,
            cuts: [0.0; MAX_CUTS],
            count: 0,
        };
        let (points, period) = stationary_points(self.function, slope);
        for point in points {
            let first = period.map_or(point, |period| {
                point + period * ((self.ends[0] - point) / period).ceil()
            });
            for cut in [Some(first), period.map(|period| first + period)].into_iter().flatten() {
                if self.ends[0] < cut && cut < self.ends[1] && !chord.cuts().contains(&cut) {
                    let height = derivatives(self.function, cut)[0] - slope * cut;
                    chord.range = [chord.range[0].min(height), chord.range[1].max(height)];
                    chord.cuts[chord.count] = cut;
                    chord.count += 1;
                }
            }
        }
        chord.cuts[..chord.count].sort_unstable_by(f64::total_cmp);
        Some(chord)
    }
}

impl Chord {
    pub fn cuts(&self) -> &[f64] {
        &self.cuts[..self.count]
    }
}

/// Points that include all at which the derivative equals `s`, up to a period. NaN is no point.
fn stationary_points(function: Function, s: f64) -> ([f64; 2], Option<f64>) {
    let both = |x: f64| [x, -x];
    let only = |x: f64| [x, f64::NAN];
    let root = |c: f64| (s / c).abs().powf(1.0 / (c - 1.0));
    let points = match function {
        Function::Power(2) => only(s / 2.0),
        Function::Power(3) => both((s / 3.0).sqrt()),
        Function::Power(-1) => both((-1.0 / s).sqrt()),
        Function::Power(k) if k % 2 == 0 => only(root(k.into()).copysign(s * f64::from(k))),
        Function::Power(k) => both(root(k.into())),
        Function::Fractional(p, q) => only(root(p as f64 / q as f64)),
        Function::Sqrt => only(0.25 / (s * s)),
        Function::Exp => only(s.ln()),
        Function::Ln => only(1.0 / s),
        Function::Sin => return (both(s.clamp(-1.0, 1.0).acos()), Some(TAU)),
        Function::Cos => return (both(s.clamp(-1.0, 1.0).acos()).map(|x| x - PI / 2.0), Some(TAU)),
        Function::Tan => return (both((s - 1.0).sqrt().atan()), Some(PI)),
        Function::Asin | Function::Acos => both((1.0 - 1.0 / (s * s)).sqrt()),
        Function::Atan => both((1.0 / s - 1.0).sqrt()),
        Function::Sinh => both(s.acosh()),
        Function::Cosh => only(s.asinh()),
        Function::Tanh => both((1.0 - s).sqrt().atanh()),
        Function::Asinh => both((1.0 / (s * s) - 1.0).sqrt()),
        Function::Acosh => only((1.0 + 1.0 / (s * s)).sqrt()),
        Function::Atanh => both((1.0 - 1.0 / s).sqrt()),
        _ => only(0.0),
    };
    (points, None)
}
