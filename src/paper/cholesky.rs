//! The modified Cholesky factorisation (34), after Gill, Murray and Wright: a sparse symmetric `Â`
//! goes in, and `R̂` and a diagonal `D ≥ 0` with `Â + D = R̂ᵀR̂` come out.

use std::collections::BTreeMap;

use super::Entry;

/// A correction below this fraction of the largest entry is rounding, and is left out so that a
/// semidefinite matrix gets `D = 0` (Remark 6).
const ROUNDING: f64 = 1e-13;

pub(super) struct Factorisation {
    /// `R̂`, upper triangular.
    #[cfg_attr(not(test), expect(dead_code, reason = "Algorithm 1 needs only D"))]
    pub factor: Vec<Entry>,
    /// `D`.
    pub correction: Vec<f64>,
}

/// Factors the symmetric matrix with this upper triangle, eliminating in the natural order.
pub(super) fn modified_cholesky(n: usize, upper: &[Entry]) -> Factorisation {
    let mut diagonal = vec![0.0; n];
    let mut rows = vec![BTreeMap::<usize, f64>::new(); n];
    for &(i, j, value) in upper.iter().filter(|entry| entry.2 != 0.0) {
        *if i == j {
            &mut diagonal[i]
        } else {
            rows[i].entry(j).or_default()
        } += value;
    }
    let largest = |values: &mut dyn Iterator<Item = &f64>| values.fold(0.0, |most: f64, x| most.max(x.abs()));
    let on = largest(&mut diagonal.iter());
    let off = largest(&mut rows.iter().flat_map(BTreeMap::values));
    // β², which bounds the squares of the factor's entries. It is the least value that leaves a
    // semidefinite matrix alone and minimises the bound on D.
    let bound = on.max(off / ((n * n) as f64 - 1.0).max(1.0).sqrt());

    let (mut factor, mut correction) = (Vec::new(), vec![0.0; n]);
    for i in 0..n {
        let row = std::mem::take(&mut rows[i]);
        // A negative pivot rises only as far as it must: any more would add to Z. The floor
        // keeps a row of rounding errors from being divided by a smaller one.
        let pivot = diagonal[i]
            .max(largest(&mut row.values()).powi(2) / bound)
            .max(0.5 * ROUNDING * bound);
        if pivot - diagonal[i] > ROUNDING * bound {
            correction[i] = pivot - diagonal[i];
        }
        if pivot == 0.0 {
            continue;
        }
        factor.push((i, i, pivot.sqrt()));
        for (&j, &first) in &row {
            factor.push((i, j, first / pivot.sqrt()));
            diagonal[j] -= first * first / pivot;
            for (&k, &second) in row.range(j + 1..) {
                *rows[j].entry(k).or_default() -= first * second / pivot;
            }
        }
    }
    Factorisation { factor, correction }
}
