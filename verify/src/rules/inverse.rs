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

/// An approximate inverse of a square matrix, from Gaussian elimination row by row with column exchanges.
pub(super) struct Inverse {
    /// What the rows and then the columns were multiplied by.
    scales: [Vec<f64>; 2],
    /// For each row so far: the multiples of earlier rows that it lost, its pivot, and its other entries.
    steps: Vec<(Sparse<f64>, f64, Sparse<f64>)>,
    /// Each column's place in `sum`: its own number, or `2n − 1 − k` once it has the pivot of step `k`.
    places: Vec<usize>,
    negligible: f64,
    sum: SparseSum<f64>,
    defect: SparseSum<Interval>,
}

impl Inverse {
    /// Factorises the matrix whose entries are what `entry` makes of each row, column and interval.
    pub fn new(matrix: &[Sparse<Interval>], entry: impl Fn(usize, usize, Interval) -> f64) -> Option<Self> {
        let (n, entry) = (matrix.len(), &entry);
        let row = |i: usize| {
            matrix[i]
                .iter()
                .map(move |(j, x)| (*j, entry(i, *j, *x)))
                .filter(|(_, x)| *x != 0.0)
        };
        let by_row: Vec<_> = (0..n)
            .map(|i| 1.0 / row(i).fold(0.0, |size, (_, x)| x.abs().max(size)))
            .collect();
        let mut by_column = vec![f64::INFINITY; n];
        (0..n).for_each(|i| row(i).for_each(|(j, x)| by_column[j] = by_column[j].min(1.0 / (by_row[i] * x).abs())));
        let (scales, places, mut entries) = ([by_row, by_column], (0..n).collect(), 0);
        let (sum, defect) = (SparseSum::new(2 * n), SparseSum::new(n));
        let negligible = if n > SHORT { NEGLIGIBLE } else { 0.0 };
        let mut inverse = Self {
            scales,
            steps: Vec::new(),
            places,
            negligible,
            sum,
            defect,
        };
        for i in 0..n {
            let scaled: Vec<_> = row(i)
                .map(|(j, x)| (j, inverse.scales[0][i] * x * inverse.scales[1][j]))
                .collect();
            let [lost, mut rest] = inverse.reduce(&scaled);
            let largest = (0..rest.len()).max_by(|a, b| rest[*a].1.abs().total_cmp(&rest[*b].1.abs()))?;
            entries += lost.len() + rest.len();
            let (column, pivot) = rest.swap_remove(largest);
            (entries <= MAX_ENTRIES && pivot.is_normal() && work::spend(0)).then_some(())?;
            inverse.places[column] = 2 * n - 1 - i;
            inverse.steps.push((lost.to_vec(), pivot, rest));
        }
        Some(inverse)
    }

    /// Eliminates the pivots' columns from `row`. Returns the multiple of each step, and what is left.
    fn reduce(&mut self, row: &[(usize, f64)]) -> [Sparse<f64>; 2] {
        let (n, [mut lost, mut rest]) = (self.places.len(), [Vec::with_capacity(SHORT), Vec::new()]);
        row.iter()
            .for_each(|(j, x)| self.sum.add(self.places[*j], *x, |a, b| a + b));
        while let Some((place, x)) = self.sum.pop() {
            if place < n {
                rest.push((place, x));
            } else if let (_, pivot, entries) = &self.steps[2 * n - 1 - place]
                && work::spend(30 + 2 * entries.len())
                && x.abs() > self.negligible
            {
                lost.push((2 * n - 1 - place, x / pivot));
                entries
                    .iter()
                    .for_each(|(j, u)| self.sum.add(self.places[*j], -x / pivot * u, |a, b| a + b));
            }
        }
        [lost, rest]
    }

    /// `row` times `C`, but for the scales of the columns.
    pub fn times(&mut self, row: &[(usize, f64)]) -> Sparse<f64> {
        let [mut product, _] = self.reduce(row);
        product.drain(..).for_each(|(k, x)| self.sum.add(k, x, |a, b| a + b));
        while let Some((k, x)) = self.sum.pop() {
            if x.abs() > self.negligible && work::spend(30 + 2 * self.steps[k].0.len()) {
                self.steps[k]
                    .0
                    .iter()
                    .for_each(|(earlier, times)| self.sum.add(*earlier, -x * times, |a, b| a + b));
                product.push((k, x * self.scales[0][k]));
            }
        }
        product
    }

    /// Row `i` of `C`, and of `I − C J` with `matrix` as `J`. `None` after a stop.
    pub fn row(&mut self, i: usize, matrix: &[Sparse<Interval>]) -> Option<[Sparse<Interval>; 2]> {
        let row = self.times(&[(i, 1.0)]);
        let row: Vec<_> = row
            .into_iter()
            .map(|(k, c)| (k, Interval::point(self.scales[1][i] * c)))
            .collect();
        work::spend(row.iter().map(|(k, _)| 20 + 6 * matrix[*k].len()).sum()).then_some(())?;
        self.defect.add(i, Interval::point(1.0), Interval::plus);
        for (k, c) in &row {
            matrix[*k]
                .iter()
                .for_each(|(j, x)| self.defect.add(*j, -(*c * *x), Interval::plus));
        }
        let mut defect = Vec::with_capacity(row.len() + 2);
        defect.extend(std::iter::from_fn(|| self.defect.pop()));
        Some([row, defect])
    }
}
