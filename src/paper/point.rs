//! The arguments of the certificate function, by name and as one flat vector.

use std::ops::Range;

/// One entry `(row, column, value)` of a sparse matrix, counted from 0.
pub type Entry = (usize, usize, f64);

/// The arguments `(y, z, R, S, u, v)` of the certificate function (15).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Point {
    /// `y`, one for each row.
    pub multipliers: Vec<f64>,
    /// `z`, which must lie in `region` for a negative value to mean anything.
    pub centre: Vec<f64>,
    /// The box `[u, v]`.
    pub region: Vec<[f64; 2]>,
    /// `R`, upper triangular. Entries that are not listed are 0.
    pub squares: Vec<Entry>,
    /// `S`, strictly upper triangular. Entries that are not listed are 0.
    pub skew: Vec<Entry>,
}

/// Where each argument lies in the flat vector `(y, z, u, v, R, S)`.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub multipliers: Range<usize>,
    pub centre: Range<usize>,
    pub lower: Range<usize>,
    pub upper: Range<usize>,
    pub squares: Range<usize>,
    pub skew: Range<usize>,
}

impl Point {
    pub(crate) fn layout(&self) -> Layout {
        let mut end = 0;
        let mut next = |length: usize| {
            end += length;
            end - length..end
        };
        let n = self.centre.len();
        Layout {
            multipliers: next(self.multipliers.len()),
            centre: next(n),
            lower: next(n),
            upper: next(n),
            squares: next(self.squares.len()),
            skew: next(self.skew.len()),
        }
    }

    /// The flat vector `(y, z, u, v, R, S)`, with the listed entries of `R` and `S`.
    pub fn flatten(&self) -> Vec<f64> {
        let ends = [0, 1]
            .into_iter()
            .flat_map(|end| self.region.iter().map(move |side| side[end]));
        let entries = self.squares.iter().chain(&self.skew).map(|entry| entry.2);
        self.multipliers
            .iter()
            .chain(&self.centre)
            .copied()
            .chain(ends)
            .chain(entries)
            .collect()
    }

    /// The point of the same shape whose [`flatten`](Self::flatten) is `flat`.
    pub fn with_values(&self, flat: &[f64]) -> Point {
        let at = self.layout();
        let refill =
            |entries: &[Entry], values: &[f64]| entries.iter().zip(values).map(|(e, x)| (e.0, e.1, *x)).collect();
        Point {
            multipliers: flat[at.multipliers].to_vec(),
            centre: flat[at.centre].to_vec(),
            region: flat[at.lower]
                .iter()
                .zip(&flat[at.upper])
                .map(|(u, v)| [*u, *v])
                .collect(),
            squares: refill(&self.squares, &flat[at.squares]),
            skew: refill(&self.skew, &flat[at.skew]),
        }
    }
}
