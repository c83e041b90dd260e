//! The bound of a sparse quadratic form from below, by squares with signs.
//!
//! **Theorem.** Let `K` be symmetric, and `E = K − Σ a aᵀ + Σ b bᵀ` for some *added* vectors `a` and *subtracted* vectors
//! `b`. For positive weights `s`, let the *margin* `e_i` be at most `E_ii − Σ_{j≠i} |E_ij| s_j / s_i`. Then `K − diag(e)` is
//! negative definite on no subspace whose dimension exceeds the number of subtracted vectors.
//!
//! *Proof.* `2 |v_i v_j| ≤ v_i² s_j / s_i + v_j² s_i / s_j`, so `E − diag(e)` is positive semidefinite. A subspace of a higher
//! dimension holds a `v ≠ 0` with all `b·v = 0`, and there `vᵀ (K − diag(e)) v ≥ Σ (a·v)² ≥ 0`. ∎

use inari::Interval;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Enclosure, Error, SparseSum, require, work};

/// The most entries of a matrix. It bounds their memory.
const MAX_STORED: usize = 10_000_000;

/// The lower triangle of a symmetric matrix, each entry of which lies in its interval.
#[derive(Clone, Debug)]
pub struct Symmetric {
    rows: Vec<FxHashMap<usize, Interval>>,
    stored: usize,
}

/// An approximate factorisation of a symmetric matrix. Each vector lists its entries by ascending position.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Factors {
    /// The weight `s` of each position.
    pub weights: Vec<f64>,
    /// The vectors `a`.
    pub added: Vec<Vec<(usize, f64)>>,
    /// The vectors `b`.
    pub subtracted: Vec<Vec<(usize, f64)>>,
}

impl Symmetric {
    pub(super) fn zero(size: usize) -> Self {
        Self {
            rows: vec![FxHashMap::default(); size],
            stored: 0,
        }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// The entries `(i, j, K_ij)` with `i ≥ j` that may differ from 0.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, Interval)> {
        let rows = self.rows.iter().enumerate();
        rows.flat_map(|(i, row)| row.iter().map(move |(j, x)| (i, *j, *x)))
    }

    /// Adds `factor · (left·v) · (right·v)` to the form `vᵀ K v`.
    pub(super) fn add_product(
        &mut self,
        factor: Interval,
        left: &[(usize, Interval)],
        right: &[(usize, Interval)],
    ) -> Result<(), Error> {
        for (i, a) in left {
            work::afford(50 * right.len())?;
            let whole = factor * *a;
            let half = whole * Interval::point(0.5);
            for (j, b) in right {
                let entry = self.rows[*i.max(j)].entry(*i.min(j)).or_insert_with(|| {
                    self.stored += 1;
                    Interval::point(0.0)
                });
                *entry += if i == j { whole * *b } else { half * *b };
            }
            if self.stored > MAX_STORED {
                return Err(Error::malformed(format!("a matrix has over {MAX_STORED} entries")));
            }
        }
        Ok(())
    }

    /// The margins `e`, which hold for each matrix within the intervals.
    pub(super) fn margins(&self, factors: &Factors) -> Result<Vec<f64>, Error> {
        let size = self.size();
        let weights = &factors.weights;
        require(
            weights.len() == size && weights.iter().all(|s| s.is_finite() && *s > 0.0),
            "each position needs a positive weight",
        )?;
        // For each position, the vectors that have it: their signs in `E`, and their entries up to that position.
        let mut users = vec![Vec::new(); size];
        let added = factors.added.iter().map(|vector| (-1.0, vector));
        for (sign, vector) in added.chain(factors.subtracted.iter().map(|vector| (1.0, vector))) {
            require(
                vector.is_sorted_by(|a, b| a.0 < b.0) && vector.iter().all(|entry| entry.0 < size),
                "the positions of a factor do not exist or do not ascend",
            )?;
            for (k, (i, x)) in vector.iter().enumerate() {
                users[*i].push((Interval::point(sign * x), &vector[..=k]));
            }
        }
        let mut margins = vec![Interval::point(0.0); size];
        let mut row = SparseSum::new(size);
        for i in 0..size {
            for (j, x) in &self.rows[i] {
                row.add(*j, *x, Interval::plus);
            }
            for (x, entries) in &users[i] {
                work::afford(20 + 10 * entries.len())?;
                for (j, y) in *entries {
                    row.add(*j, *x * Interval::point(*y), Interval::plus);
                }
            }
            while let Some((j, residual)) = row.pop() {
                if j == i {
                    margins[i] += residual;
                } else {
                    let ratio = Interval::point(weights[j]) / Interval::point(weights[i]);
                    margins[i] -= residual.abs() * ratio;
                    margins[j] -= residual.abs() / ratio;
                }
            }
        }
        require(
            margins.iter().all(|margin| margin.is_common_interval()),
            "a second derivative has no bound",
        )?;
        Ok(margins.iter().map(|margin| margin.inf()).collect())
    }
}
