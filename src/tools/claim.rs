//! A cut in doubles goes in, and a slightly weaker inequality comes out that the checker can confirm despite rounding.

use exbox_verify::search::Inequality;

use crate::{
    certificate::significant,
    relax::{Entries, Relaxation, collected},
};

/// A coefficient of a cut this much smaller than the largest gives way to its column's bound.
const NEGLIGIBLE: f64 = 1e-6;
/// The rounding error of a sum, relative to the size of its terms, with a wide margin.
const ROUNDING: f64 = 1e-12;

/// A cut `Σ terms ≤ most` over columns.
pub(super) struct ColumnCut {
    pub terms: Entries,
    pub most: f64,
    /// Each column with the size of what was added up there.
    pub sizes: Entries,
}

impl ColumnCut {
    /// What makes its largest coefficient 1.
    pub fn factor(&self) -> Option<f64> {
        let largest = self.terms.iter().fold(0.0, |largest, (_, c)| c.abs().max(largest));
        Some(1.0 / largest).filter(|factor| factor.is_normal())
    }
}

/// `factor` times the cut, with short coefficients, and weakened by all that rounding may have added.
pub(super) fn claim(lp: &Relaxation, cut: ColumnCut, factor: f64) -> Option<Inequality> {
    let mut claim = Inequality {
        terms: Vec::new(),
        bound: -factor * cut.most,
    };
    for (j, size) in collected(cut.sizes) {
        let position = cut.terms.binary_search_by_key(&j, |(column, _)| *column);
        let exact = position.map_or(0.0, |k| -factor * cut.terms[k].1);
        let [lower, upper] = lp.bounds()[j as usize];
        let error = ROUNDING * factor * size;
        // Towards an unbounded side the coefficient must err on the safe side.
        let stated = match (lower.is_finite(), upper.is_finite()) {
            (true, false) => exact + error,
            (false, true) => exact - error,
            _ if exact.abs() < NEGLIGIBLE => 0.0,
            (true, true) => significant(exact, 9),
            (false, false) => exact,
        };
        let ends = [lower, upper].into_iter().filter(|end| end.is_finite());
        let change = ends.clone().map(|end| (stated - exact) * end).reduce(f64::min);
        let reach = ends.fold(1.0 + lp.vertex()[j as usize].abs(), |reach, end| end.abs().max(reach));
        claim.bound += change.unwrap_or(0.0) - error * reach;
        let node = lp.layout().node_of(j as usize);
        if stated != 0.0 && (exact.abs() >= NEGLIGIBLE || node.is_some()) {
            claim.terms.push((node?, stated));
        }
    }
    claim.bound -= 1e-9 * (1.0 + claim.bound.abs());
    Some(claim)
}
