//! The preconditioner of the Krawczyk and uniqueness tests. Any matrix is sound there, so it is
//! computed in doubles.

use inari::Interval;

use crate::{arithmetic::Enclosure, work};

/// A square interval matrix, as the entries `(column, value)` of each row.
pub(super) type Matrix = [Vec<(usize, Interval)>];

/// An approximate inverse of the midpoint matrix, by rows, from Gaussian elimination with row
/// exchanges. It skips zeros, so a band matrix costs its width times `n²`.
pub(super) fn approximate_inverse(matrix: &Matrix) -> Option<Vec<Vec<f64>>> {
    let n = matrix.len();
    work::spend(30 * n * n).then_some(())?;
    let mut rows = vec![vec![0.0; 2 * n]; n];
    for (i, entries) in matrix.iter().enumerate() {
        let scale = 1.0 / entries.iter().fold(0.0, |size, (_, x)| x.mag().max(size));
        entries.iter().for_each(|(j, x)| rows[i][*j] = scale * x.mid());
        rows[i][n + i] = scale;
    }
    let subtract = |row: &mut [f64], times: f64, pivot: &[f64]| {
        if times != 0.0 && work::spend(row.len() / 2) {
            row.iter_mut().zip(pivot).for_each(|(x, p)| *x -= times * p);
        }
    };
    for k in 0..n {
        let largest = (k..n).max_by(|a, b| rows[*a][k].abs().total_cmp(&rows[*b][k].abs()))?;
        rows.swap(k, largest);
        let (pivot, below) = rows[k..].split_first_mut()?;
        let scale = 1.0 / pivot[k];
        pivot[k..].iter_mut().for_each(|x| *x *= scale);
        for row in below {
            let times = row[k];
            subtract(&mut row[k..], times, &pivot[k..]);
        }
    }
    for k in (0..n).rev() {
        let (pivot, above) = rows[..=k].split_last_mut()?;
        for row in above {
            let times = row[k];
            subtract(&mut row[n..], times, &pivot[n..]);
        }
    }
    rows.iter_mut().for_each(|row| drop(row.drain(..n)));
    (work::spend(0) && rows.iter().flatten().all(|x| x.is_finite())).then_some(rows)
}

/// Row `i` of `I − C J`, where `inverse_row` is row `i` of `C`. `None` after a stop.
pub(super) fn defect_row(i: usize, inverse_row: &[f64], matrix: &Matrix) -> Option<Vec<Interval>> {
    let mut units = 10 * matrix.len();
    let mut defect = vec![Interval::point(0.0); matrix.len()];
    defect[i] = Interval::point(1.0);
    for (c, entries) in inverse_row.iter().zip(matrix).filter(|(c, _)| **c != 0.0) {
        let c = Interval::point(*c);
        units += 4 * entries.len();
        entries.iter().for_each(|(j, x)| defect[*j] -= c * *x);
    }
    work::spend(units).then_some(defect)
}
