//! The solutions of a square linear system whose numbers are known only by intervals.
//!
//! **Theorem** (Rump). If `C b + (I − C J) Y` lies in the interior of a bounded box `Y` for some matrix `C`, then each matrix
//! within `J` is regular, and its solution for each right side within `b` lies in that set.
//!
//! *Proof.* `y ↦ y + C (b − J y)` maps `Y` into its interior. So `I − C J` has a spectral radius below 1, and the map's one fixed
//! point is the solution. ∎

use inari::Interval;

use super::inverse::{Inverse, Sparse};
use crate::{Enclosure, span};

/// The most boxes that are tried.
const ROUNDS: usize = 8;
/// Each box is the image of the one before, widened by this share of its width,
const INFLATION: f64 = 0.1;
/// and by this share of the largest size of any side, so that no side stays a single number.
const LEAST_INFLATION: f64 = 1e-13;

fn inflated(sides: &[Interval]) -> Vec<Interval> {
    let largest = sides.iter().fold(0.0, |largest, side| side.mag().max(largest));
    let widened = |side: &Interval| {
        let by = INFLATION * side.wid() + LEAST_INFLATION * largest + f64::MIN_POSITIVE;
        *side + span(-by, by)
    };
    sides.iter().map(widened).collect()
}

/// Encloses all solutions, if each matrix within `matrix` surely is regular.
pub(crate) fn solutions(matrix: &[Sparse<Interval>], right: &[Interval]) -> Option<Vec<Interval>> {
    let mut inverse = Inverse::new(matrix, |_, _, x| x.mid())?;
    let mut sides = vec![Interval::point(0.0); right.len()];
    for _ in 0..ROUNDS {
        let mut image = Vec::with_capacity(sides.len());
        // The rows are computed anew each time, since all of them together may be dense.
        for i in 0..sides.len() {
            let rows = inverse.row(i, matrix)?;
            let start = rows.inverse.iter().map(|(k, c)| *c * right[*k]);
            let defect = rows.defect.iter().map(|(j, d)| *d * sides[*j]);
            image.push(start.chain(defect).fold(Interval::point(0.0), |sum, term| sum + term));
        }
        if !image.iter().chain(&sides).all(|side| side.is_common_interval()) {
            return None;
        }
        if image.iter().zip(&sides).all(|(new, old)| new.interior(*old)) {
            return Some(image);
        }
        sides = inflated(&image);
    }
    None
}
