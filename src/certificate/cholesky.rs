//! A symmetric matrix goes in, and the squares that its Cholesky factor spells come out.

use exbox_verify::{Meter, Square};
use feral::{
    CscMatrix, NumericParams,
    numeric::factorize::factorize_multifrontal_supernodal,
    scaling::ScalingStrategy,
    symbolic::{OrderingMethod, OrderingPreprocess, SupernodeParams, symbolic_factorize_with_method},
};
use nalgebra::DMatrix;

/// A pivot this small, relative to its diagonal entry, is 0.
const ZERO_PIVOT: f64 = 1e-11;
/// The most products of two entries of a sparse factor's row, in all rows. Nothing can stop the
/// factorisation, which then takes a fraction of a second, and the checker forms them all again.
const MAX_PRODUCTS: usize = 1 << 30;
/// The most entries of a sparse factor, which keeps it within the checker's limits on terms and on a line.
const MAX_ENTRIES: usize = 5_000_000;
/// The units of work of ordering and factorising, for each entry of the matrix.
const PER_ENTRY: usize = 300;

/// A symmetric matrix, by the entries `(i, j, Q_ij)` with `i ≥ j`. Repeated entries add up.
#[derive(Clone, Debug)]
pub(super) struct Symmetric {
    pub order: usize,
    pub entries: Vec<(usize, usize, f64)>,
}

impl Symmetric {
    /// Adds up repeated entries, and drops zeros.
    pub fn collect(&mut self) {
        self.entries.sort_by_key(|(i, j, _)| (*j, *i));
        self.entries.dedup_by(|next, kept| {
            let same = (next.0, next.1) == (kept.0, kept.1);
            if same {
                kept.2 += next.2;
            }
            same
        });
        self.entries.retain(|entry| entry.2 != 0.0);
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.order];
        self.entries
            .iter()
            .filter(|(i, j, _)| i == j)
            .for_each(|(i, _, q)| diagonal[*i] += q);
        diagonal
    }

    /// For each row, the sum of the sizes of its entries off the diagonal.
    pub fn couplings(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.order];
        for (i, j, q) in self.entries.iter().filter(|(i, j, _)| i != j) {
            (sums[*i], sums[*j]) = (sums[*i] + q.abs(), sums[*j] + q.abs());
        }
        sums
    }

    /// Rows of `R` with `RᵀR = Q − margin · diag Q`, by pivoted Cholesky. With no margin `Q` may be singular.
    pub fn dense_squares(&self, margin: f64) -> Option<Vec<Square>> {
        let (diagonal, couplings) = (self.diagonal(), self.couplings());
        let mut left: Vec<usize> = (0..self.order)
            .filter(|i| diagonal[*i] != 0.0 || couplings[*i] != 0.0)
            .collect();
        if !left.iter().all(|i| diagonal[*i] > 0.0) {
            return None;
        }
        let mut matrix = DMatrix::<f64>::zeros(self.order, self.order);
        self.entries.iter().for_each(|(i, j, q)| matrix[(*i, *j)] += q);
        matrix.fill_upper_triangle_with_lower_triangle();
        left.iter().for_each(|i| matrix[(*i, *i)] *= 1.0 - margin);
        let mut squares = Vec::new();
        while let Some(best) = (0..left.len()).max_by(|a, b| {
            let share = |k: &usize| matrix[(left[*k], left[*k])] / diagonal[left[*k]];
            share(a).total_cmp(&share(b))
        }) {
            let pivot = left[best];
            if matrix[(pivot, pivot)] <= ZERO_PIVOT * diagonal[pivot] {
                let is_zero =
                    |i: &usize, j: &usize| matrix[(*i, *j)].abs() <= 1e-7 * (diagonal[*i] * diagonal[*j]).sqrt();
                return (margin == 0.0 && left.iter().all(|i| left.iter().all(|j| is_zero(i, j)))).then_some(squares);
            }
            let root = matrix[(pivot, pivot)].sqrt();
            let terms: Vec<_> = left
                .iter()
                .map(|i| (*i, matrix[(*i, pivot)] / root))
                .filter(|term| term.1 != 0.0)
                .collect();
            terms
                .iter()
                .for_each(|(j, s)| terms.iter().for_each(|(i, r)| matrix[(*i, *j)] -= r * s));
            squares.push(Square { terms, offset: None });
            left.swap_remove(best);
        }
        Some(squares)
    }

    /// The same in a fill-reducing order, where that matrix is definite. A row that has only its
    /// diagonal entry gets no square.
    pub fn sparse_squares(&self, margin: f64) -> Option<Vec<Square>> {
        let (diagonal, couplings) = (self.diagonal(), self.couplings());
        let may_be_semidefinite = |(q, sum): (&f64, &f64)| *q > 0.0 || *q == 0.0 && *sum == 0.0;
        if !diagonal.iter().zip(&couplings).all(may_be_semidefinite) {
            return None;
        }
        if !Meter::allows(PER_ENTRY * self.entries.len()) {
            return None;
        }
        let coupled: Vec<usize> = (0..self.order).filter(|i| couplings[*i] > 0.0).collect();
        if coupled.is_empty() {
            return Some(Vec::new());
        }
        let mut positions = vec![0; self.order];
        coupled
            .iter()
            .enumerate()
            .for_each(|(position, i)| positions[*i] = position);
        // The matrix is scaled to a diagonal of ones.
        let roots: Vec<_> = diagonal.iter().map(|q| q.sqrt()).collect();
        let mixed = self.entries.iter().filter(|(i, j, q)| i != j && *q != 0.0);
        let mixed = mixed.map(|(i, j, q)| (positions[*i], positions[*j], q / (roots[*i] * roots[*j])));
        let (rows, columns, numbers): (Vec<_>, Vec<_>, Vec<_>) =
            (0..coupled.len()).map(|k| (k, k, 1.0 - margin)).chain(mixed).collect();
        if !numbers.iter().all(|q| q.abs() <= 1.0 - margin) {
            return None;
        }
        let matrix = CscMatrix::from_triplets(coupled.len(), &rows, &columns, &numbers).ok()?;

        let analysis = SupernodeParams {
            preprocess: OrderingPreprocess::None,
            ..SupernodeParams::default()
        };
        let symbolic = symbolic_factorize_with_method(&matrix, &analysis, OrderingMethod::Amd).ok()?;
        let total = |power: u32| symbolic.col_counts.iter().map(|count| count.pow(power)).sum::<usize>();
        if total(1) > MAX_ENTRIES || total(2) > MAX_PRODUCTS || !Meter::allows(total(2)) {
            return None;
        }
        // A definite matrix needs no pivoting.
        let settings = NumericParams {
            sqd_mode: true,
            allow_delayed_pivots: false,
            scaling: ScalingStrategy::Identity,
            cascade_break_ratio: None,
            cascade_break_eps: None,
            ..NumericParams::default()
        };
        let factor = factorize_multifrontal_supernodal(&matrix, &symbolic, &settings)
            .ok()?
            .0
            .ldlt_export();
        let square = |(ends, pivot): (&[usize], &f64)| {
            let term = |entry: usize| {
                let i = coupled[factor.perm[factor.l_indices[entry]]];
                (i, factor.l_values[entry] * pivot.sqrt() * roots[i])
            };
            (*pivot > 0.0).then(|| Square {
                terms: (ends[0]..ends[1]).map(term).collect(),
                offset: None,
            })
        };
        factor.l_indptr.windows(2).zip(&factor.d_diag).map(square).collect()
    }
}
