//! How much a box has shrunk, in bits: the number of halvings that this amounts to.

use exbox_verify::Interval;

/// One side counts for at most this much, so that a single collapsing side does not hide the others.
const MOST: f64 = 3.0;
/// What it counts for that an unbounded side has moved.
const UNBOUNDED: f64 = 0.2;

pub(crate) fn bits_gained(before: &[Interval], after: &[Interval]) -> f64 {
    let side = |(old, new): (&Interval, &Interval)| {
        if old == new || old.wid() <= 1e-13 * old.mig() + 1e-100 {
            return 0.0;
        }
        let ratio = old.wid() / new.wid();
        if ratio >= 1.0 {
            ratio.log2().min(MOST)
        } else {
            UNBOUNDED
        }
    };
    before.iter().zip(after).map(side).sum()
}

/// What it counts for that a box with `n` sides is closed.
pub(crate) fn bits_of_exclusion(n: usize) -> f64 {
    0.5 * n as f64 + 2.0
}
