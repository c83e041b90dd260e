//! The preconditioner `C` of the Krawczyk and uniqueness tests. Any matrix is sound there, so it is
//! computed in doubles. It is kept as sparse factors, which give one row of it at a time.

use inari::Interval;

use crate::{Enclosure, MAX_ENTRIES, SparseSum, work};

/// After scaling, an entry this small is left out. That keeps the rows of `C` short where they decay.
const NEGLIGIBLE: f64 = 1e-30;
/// The entries that a row has room for from the start. A matrix of at most so many columns loses none.
const SHORT: usize = 32;

/// The entries `(position, value)` of a vector that may be nonzero.
pub(super) type Sparse<T> = Vec<(usize, T)>;

/// The elimination of one row.
struct Step {
    /// The multiples of earlier rows that it lost.
    lost: Sparse<f64>,
    pivot: f64,
    /// Its other entries.
    rest: Sparse<f64>,
}

/// A row without the columns of the pivots.
struct Reduced {
    /// The multiple of each step that it lost.
    lost: Sparse<f64>,
    /// What is left of it.
    rest: Sparse<f64>,
}

/// The same row of two matrices.
pub(super) struct Rows {
    /// That of `C`.
    pub inverse: Sparse<Interval>,
    /// That of `I − C J`.
    pub defect: Sparse<Interval>,
}

/// An approximate inverse of a square matrix, from Gaussian elimination row by row with column exchanges.
pub(super) struct Inverse {
    /// What each row was multiplied by.
    row_scales: Vec<f64>,
    /// What each column was then multiplied by.
    column_scales: Vec<f64>,
    /// One for each row so far.
    steps: Vec<Step>,
    /// Each column's place in `sum`: its own number, or `2n − 1 − k` once it has the pivot of step `k`.
    places: Vec<usize>,
    negligible: f64,
    sum: SparseSum<f64>,
    defect: SparseSum<Interval>,
}

impl Inverse {
    /// Factorises the matrix whose entries are what `entry` makes of each row, column and interval.
    pub fn new(matrix: &[Sparse<Interval>], entry: impl Fn(usize, usize, Interval) -> f64) -> Option<Self> {
        let n = matrix.len();
        let entry = &entry;
        let row = |i: usize| {
            matrix[i]
                .iter()
                .map(move |(j, x)| (*j, entry(i, *j, *x)))
                .filter(|(_, x)| *x != 0.0)
        };
        // The largest entry of each row becomes 1, and then that of each column.
        let row_scales: Vec<_> = (0..n)
            .map(|i| 1.0 / row(i).fold(0.0, |size, (_, x)| x.abs().max(size)))
            .collect();
        let mut column_scales = vec![f64::INFINITY; n];
        for (i, scale) in row_scales.iter().enumerate() {
            for (j, x) in row(i) {
                column_scales[j] = column_scales[j].min(1.0 / (scale * x).abs());
            }
        }
        let mut inverse = Self {
            row_scales,
            column_scales,
            steps: Vec::new(),
            places: (0..n).collect(),
            negligible: if n > SHORT { NEGLIGIBLE } else { 0.0 },
            sum: SparseSum::new(2 * n),
            defect: SparseSum::new(n),
        };
        let mut entries = 0;
        for i in 0..n {
            let scaled: Vec<_> = row(i)
                .map(|(j, x)| (j, inverse.row_scales[i] * x * inverse.column_scales[j]))
                .collect();
            let Reduced { lost, mut rest } = inverse.reduce(&scaled);
            let largest = (0..rest.len()).max_by(|a, b| rest[*a].1.abs().total_cmp(&rest[*b].1.abs()))?;
            entries += lost.len() + rest.len();
            let (column, pivot) = rest.swap_remove(largest);
            if entries > MAX_ENTRIES || !pivot.is_normal() || !work::spend(0) {
                return None;
            }
            inverse.places[column] = 2 * n - 1 - i;
            // A copy has no spare capacity.
            let lost = lost.to_vec();
            inverse.steps.push(Step { lost, pivot, rest });
        }
        Some(inverse)
    }

    /// Eliminates the pivots' columns from `row`.
    fn reduce(&mut self, row: &[(usize, f64)]) -> Reduced {
        let n = self.places.len();
        let mut lost = Vec::with_capacity(SHORT);
        let mut rest = Vec::new();
        for (j, x) in row {
            self.sum.add(self.places[*j], *x, |a, b| a + b);
        }
        // The places descend, so the pivots come in the order of their steps.
        while let Some((place, x)) = self.sum.pop() {
            if place < n {
                rest.push((place, x));
                continue;
            }
            let k = 2 * n - 1 - place;
            let step = &self.steps[k];
            if work::spend(30 + 2 * step.rest.len()) && x.abs() > self.negligible {
                lost.push((k, x / step.pivot));
                for (j, u) in &step.rest {
                    self.sum.add(self.places[*j], -x / step.pivot * u, |a, b| a + b);
                }
            }
        }
        Reduced { lost, rest }
    }

    /// `row` times `C`, but for the scales of the columns.
    pub fn times(&mut self, row: &[(usize, f64)]) -> Sparse<f64> {
        let mut product = self.reduce(row).lost;
        for (k, x) in product.drain(..) {
            self.sum.add(k, x, |a, b| a + b);
        }
        while let Some((k, x)) = self.sum.pop() {
            if x.abs() > self.negligible && work::spend(30 + 2 * self.steps[k].lost.len()) {
                for (earlier, times) in &self.steps[k].lost {
                    self.sum.add(*earlier, -x * times, |a, b| a + b);
                }
                product.push((k, x * self.row_scales[k]));
            }
        }
        product
    }

    /// Row `i` of `C`, and of `I − C J` with `matrix` as `J`. `None` after a stop.
    pub fn row(&mut self, i: usize, matrix: &[Sparse<Interval>]) -> Option<Rows> {
        let unscaled = self.times(&[(i, 1.0)]);
        let inverse: Vec<_> = unscaled
            .into_iter()
            .map(|(k, c)| (k, Interval::point(self.column_scales[i] * c)))
            .collect();
        if !work::spend(inverse.iter().map(|(k, _)| 20 + 6 * matrix[*k].len()).sum()) {
            return None;
        }
        self.defect.add(i, Interval::point(1.0), Interval::plus);
        for (k, c) in &inverse {
            for (j, x) in &matrix[*k] {
                self.defect.add(*j, -(*c * *x), Interval::plus);
            }
        }
        let mut defect = Vec::with_capacity(inverse.len() + 2);
        while let Some(entry) = self.defect.pop() {
            defect.push(entry);
        }
        Some(Rows { inverse, defect })
    }
}
