//! Enlargement by trial: an excluded box goes in, its faces move out one at a time while the strong
//! search still excludes it, and the last proof comes out.

use exbox_verify::{Proof, Range};

use crate::paper::Frame;
use crate::{Budget, Exclusion, exclude::exclude_by_margin};

/// A face's first stride, as a fraction of its side. Small, so that no face takes the others' room.
const FIRST_STRIDE: f64 = 0.125;
/// A face rests once its stride is below this fraction of its side.
const LAST_STRIDE: f64 = 0.002;
/// A side of no width strides as if it were this fraction of the outer box.
const THINNEST: f64 = 1e-6;

/// The proof for the largest box reached, if any face moved.
pub(super) fn grow(frame: &Frame, from: &[Range], budget: &Budget) -> Option<Proof> {
    let ask = |part: &[[f64; 2]]| {
        frame.prove(part, Some(from), |statement| {
            match exclude_by_margin(&statement, budget) {
                Ok(Exclusion::Excluded(proof)) => Some(proof),
                _ => None,
            }
        })
    };
    let mut part = frame.part(from);
    if let Some(proof) = ask(&frame.region) {
        return Some(proof);
    }
    let length = |part: &[[f64; 2]], j: usize| {
        (part[j][1] - part[j][0]).max(THINNEST * (frame.region[j][1] - frame.region[j][0]))
    };
    // Each face doubles its stride until it first fails, and from then on bisects.
    let mut faces: Vec<_> = (0..2 * part.len())
        .map(|k| (k / 2, k % 2, FIRST_STRIDE * length(&part, k / 2), 2.0))
        .collect();
    let mut best = None;
    while !faces.is_empty() {
        faces.retain_mut(|(j, end, stride, growth)| {
            let (old, [lower, upper]) = (part[*j][*end], frame.region[*j]);
            let new = (old + [-*stride, *stride][*end]).max(lower).min(upper);
            if new == old || budget.is_spent() {
                return false;
            }
            part[*j][*end] = new;
            match ask(&part) {
                Some(proof) => best = Some(proof),
                None => (part[*j][*end], *growth) = (old, 0.5),
            }
            *stride = *growth * (new - old).abs();
            *stride > LAST_STRIDE * length(&part, *j) && stride.is_finite()
        });
    }
    best
}
