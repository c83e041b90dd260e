//! Square linear systems: small ones by dense elimination, and the others by the sparse LU of `feral`.

use feral::{LuParams, SparseColMatrix, SparseLu};

/// Up to this many unknowns the dense elimination is the faster.
const MAX_DENSE: usize = 50;

/// A matrix, as the entries `(column, value)` of each row.
pub(crate) type Rows = Vec<Vec<(usize, f64)>>;

/// A square matrix that is ready for solving.
pub(crate) struct Lu {
    /// What each row was multiplied by.
    scales: Vec<f64>,
    form: Form,
}

enum Form {
    Dense(Vec<Vec<f64>>),
    Sparse(Box<SparseLu>),
}

/// Solves the system whose rows end with the right side, by elimination that skips zeros.
fn eliminate(rows: &mut [Vec<f64>]) -> Option<Vec<f64>> {
    let n = rows.len();
    for k in 0..n {
        let largest = (k..n).max_by(|a, b| rows[*a][k].abs().total_cmp(&rows[*b][k].abs()))?;
        rows.swap(k, largest);
        let (pivot, below) = rows[k..].split_first_mut()?;
        for row in below.iter_mut().filter(|row| row[k] != 0.0) {
            let times = row[k] / pivot[k];
            row[k..].iter_mut().zip(&pivot[k..]).for_each(|(x, p)| *x -= times * p);
        }
    }
    let mut solution = vec![0.0; n];
    for k in (0..n).rev() {
        let known: f64 = rows[k][k + 1..n]
            .iter()
            .zip(&solution[k + 1..])
            .map(|(a, x)| a * x)
            .sum();
        solution[k] = (rows[k][n] - known) / rows[k][k];
    }
    Some(solution)
}

impl Lu {
    /// `None` if the matrix is seen to be singular.
    pub fn new(rows: &[Vec<(usize, f64)>], work: &mut u64) -> Option<Self> {
        let n = rows.len();
        let scale = |row: &Vec<(usize, f64)>| 1.0 / row.iter().fold(0.0, |size, (_, a)| a.abs().max(size));
        let scales: Vec<_> = rows.iter().map(scale).collect();
        if !scales.iter().all(|scale| scale.is_normal()) {
            return None;
        }
        let entries = rows
            .iter()
            .enumerate()
            .flat_map(|(k, row)| row.iter().map(move |(j, a)| (k, *j, *a)));
        let form = if n <= MAX_DENSE {
            let mut dense = vec![vec![0.0; n + 1]; n];
            entries.for_each(|(k, j, a)| dense[k][j] = a * scales[k]);
            Form::Dense(dense)
        } else {
            let mut columns = vec![Vec::new(); n];
            entries.for_each(|(k, j, a)| columns[j].push((k, a * scales[k])));
            // The columns have no common scale, so only a pivot near 0 counts as none.
            let parameters = LuParams {
                zero_pivot_tol: 1e-30,
                ..Default::default()
            };
            *work += 500 * n as u64;
            let matrix = SparseColMatrix::from_sparse_columns(n, &columns).ok()?;
            let factors = SparseLu::factor_markowitz(&matrix, parameters).ok()?;
            *work += (factors.factor_nnz() * (50 + factors.factor_nnz() / n)) as u64;
            Form::Sparse(Box::new(factors))
        };
        Some(Self { scales, form })
    }

    /// The solution for this right side, if it is finite.
    pub fn solve(&mut self, right: &[f64], work: &mut u64) -> Option<Vec<f64>> {
        let (n, scaled) = (right.len(), right.iter().zip(&self.scales).map(|(b, scale)| b * scale));
        let solution = match &mut self.form {
            Form::Dense(rows) => {
                let mut rows = rows.clone();
                rows.iter_mut().zip(scaled).for_each(|(row, b)| row[n] = b);
                *work += (n * n * (2 + n.min(30) / 8) + 60 * n) as u64;
                eliminate(&mut rows)?
            }
            Form::Sparse(factors) => {
                let mut solution: Vec<_> = scaled.collect();
                *work += 5 * factors.factor_nnz() as u64;
                factors.ftran(&mut solution).ok().map(|()| solution)?
            }
        };
        solution.iter().all(|x| x.is_finite()).then_some(solution)
    }
}
