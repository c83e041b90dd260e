//! A sparse symmetric matrix as a sum of squares with signs, by elimination with pivots of one or two positions.
//!
//! The order is that of least degree, and the pivots follow Bunch and Kaufman (1977). Each pivot of two is rotated to
//! its eigenvectors, so it gives two squares.

use std::{cmp::Reverse, collections::BinaryHeap};

use rustc_hash::FxHashMap;

use crate::Budget;

/// A diagonal entry is a good pivot if it is at least this share of each other entry in its row.
const GOOD_PIVOT: f64 = 1e-2;
/// It is still taken down to this share, where the alternative is to fill the matrix.
const POOR_PIVOT: f64 = 1e-6;
/// A second position of a pivot is linked to the first by at least this share of the largest entry in that row.
const GOOD_LINK: f64 = 0.1;
/// A partner is dense if it has more than this many times the entries of the first position, and this many more.
const DENSE_TIMES: usize = 4;
const DENSE_EXTRA: usize = 24;
/// An entry of a factor below this is left out. The matrix is scaled to entries of about 1.
const NEGLIGIBLE: f64 = 1e-19;
/// The most entries of all factors, which take about 25 bytes each in a line of the proof.
const MAX_ENTRIES: usize = 6_000_000;

/// A vector, by ascending position.
pub(super) type Sparse = Vec<(usize, f64)>;

/// The matrix is about `Σ a aᵀ − Σ b bᵀ`.
#[derive(Default)]
pub(super) struct Squares {
    pub added: Vec<Sparse>,
    pub subtracted: Vec<Sparse>,
}

/// What is left of the matrix.
pub(super) struct Remainder {
    diagonal: Vec<f64>,
    /// The other entries, in both triangles.
    rows: Vec<FxHashMap<usize, f64>>,
}

enum Pivot {
    One(usize),
    Two(usize, usize),
    /// It has to wait until positions of this degree have their turn.
    Later(usize),
}

impl Remainder {
    pub fn zero(size: usize) -> Self {
        Self {
            diagonal: vec![0.0; size],
            rows: vec![FxHashMap::default(); size],
        }
    }

    /// Adds to the entry `(i, j)` and to its mirror image.
    pub fn add(&mut self, i: usize, j: usize, x: f64) {
        if i == j {
            self.diagonal[i] += x;
        } else if x != 0.0 {
            *self.rows[i].entry(j).or_default() += x;
            *self.rows[j].entry(i).or_default() += x;
        }
    }

    /// The pivot by which to eliminate `i`, whose `turn` it is.
    fn pivot(&self, i: usize, turn: usize) -> Pivot {
        let row = &self.rows[i];
        let own = self.diagonal[i].abs();
        let largest = row.values().fold(0.0, |largest, x| x.abs().max(largest));
        let linked = row.iter().filter(|(_, x)| x.abs() >= GOOD_LINK * largest);
        let partner = linked.min_by_key(|(j, _)| (self.rows[**j].len(), **j));
        let Some((&j, link)) = partner.filter(|_| own < GOOD_PIVOT * largest) else {
            return Pivot::One(i);
        };
        let degree = self.rows[j].len();
        if degree > DENSE_TIMES * row.len() + DENSE_EXTRA {
            if own >= POOR_PIVOT * largest {
                return Pivot::One(i);
            } else if degree > turn {
                return Pivot::Later(degree);
            }
        }
        if own * self.diagonal[j].abs() > 0.5 * link * link {
            Pivot::One(j)
        } else {
            Pivot::Two(i, j)
        }
    }

    /// Removes the row and the column of `i`, and returns the row without its diagonal entry.
    fn take(&mut self, i: usize) -> FxHashMap<usize, f64> {
        let row = std::mem::take(&mut self.rows[i]);
        for j in row.keys() {
            self.rows[*j].remove(&i);
        }
        row
    }

    /// Subtracts the square of the row `rest` over its `pivot`. `own` is the pivot's unit vector. Returns the factor.
    fn eliminate(&mut self, pivot: f64, own: &[(usize, f64)], rest: impl Iterator<Item = (usize, f64)>) -> Sparse {
        let root = pivot.abs().sqrt();
        let scaled = rest.map(|(j, x)| (j, x / root));
        let mut factor: Sparse = scaled.filter(|entry| entry.1.abs() > NEGLIGIBLE).collect();
        for (i, a) in &factor {
            let times = -pivot.signum() * a;
            let row = &mut self.rows[*i];
            for (j, b) in factor.iter().filter(|entry| entry.0 != *i) {
                *row.entry(*j).or_default() += times * b;
            }
            self.diagonal[*i] += times * a;
        }
        factor.extend(own.iter().map(|(i, x)| (*i, x * root * pivot.signum())));
        factor.sort_unstable_by_key(|entry| entry.0);
        factor
    }

    /// Eliminates two positions. Returns each eigenvalue of their block with its factor.
    fn eliminate_two(&mut self, i: usize, j: usize) -> Vec<(f64, Sparse)> {
        let mut first = self.take(i);
        let (a, b, d) = (self.diagonal[i], first.remove(&j).unwrap_or(0.0), self.diagonal[j]);
        let mut both: FxHashMap<_, _> = first.into_iter().map(|(k, x)| (k, [x, 0.0])).collect();
        for (k, x) in self.take(j) {
            both.entry(k).or_default()[1] = x;
        }
        // Jacobi's rotation.
        let cotangent = (d - a) / (2.0 * b);
        let tangent = cotangent.signum() / (cotangent.abs() + cotangent.hypot(1.0));
        let cosine = 1.0 / tangent.hypot(1.0);
        let sine = tangent * cosine;
        let eigenpairs = [(a - tangent * b, [cosine, -sine]), (d + tangent * b, [sine, cosine])];
        let eliminate = |(pivot, [p, q]): (f64, [f64; 2])| {
            let rest = both.iter().map(|(k, [x, y])| (*k, p * x + q * y));
            (pivot, self.eliminate(pivot, &[(i, p), (j, q)], rest))
        };
        eigenpairs.into_iter().map(eliminate).collect()
    }

    /// `None` if more than `most_negative` eigenvalues are negative, or the factors take too much room or time.
    pub fn factorise(mut self, most_negative: usize, budget: &Budget) -> Option<Squares> {
        let size = self.rows.len();
        let mut turns: Vec<_> = self.rows.iter().map(|row| Some(row.len())).collect();
        let mut queue: BinaryHeap<_> = (0..size).map(|i| Reverse((self.rows[i].len(), i))).collect();
        let (mut squares, mut entries) = (Squares::default(), 0);
        while let Some(Reverse((turn, i))) = queue.pop() {
            if turns[i] != Some(turn) {
                continue;
            }
            let mut touched: Vec<_> = self.rows[i].keys().copied().collect();
            let factors = match self.pivot(i, turn) {
                Pivot::Later(turn) => {
                    turns[i] = Some(turn);
                    queue.push(Reverse((turn, i)));
                    continue;
                }
                Pivot::One(k) => {
                    turns[k] = None;
                    let (pivot, row) = (self.diagonal[k], self.take(k));
                    touched.extend(row.keys());
                    vec![(pivot, self.eliminate(pivot, &[(k, 1.0)], row.into_iter()))]
                }
                Pivot::Two(k, l) => {
                    (turns[k], turns[l]) = (None, None);
                    touched.extend(self.rows[l].keys());
                    self.eliminate_two(k, l)
                }
            };
            touched.sort_unstable();
            touched.dedup();
            for j in touched {
                if turns[j].is_some() {
                    turns[j] = Some(self.rows[j].len());
                    queue.push(Reverse((self.rows[j].len(), j)));
                }
            }
            for (pivot, factor) in factors {
                entries += factor.len();
                if !factor.iter().all(|entry| entry.1.is_finite()) {
                    return None;
                } else if pivot > 0.0 {
                    squares.added.push(factor);
                } else if pivot < 0.0 {
                    squares.subtracted.push(factor);
                }
            }
            if squares.subtracted.len() > most_negative || entries > MAX_ENTRIES || budget.is_spent() {
                return None;
            }
        }
        Some(squares)
    }
}
