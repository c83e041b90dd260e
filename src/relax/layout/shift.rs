//! How much of a quadratic form's diagonal can be taken out, so that the rest is still convex.
//!
//! That pays for a variable whose square has stronger rows than tangents: a binary one, or one that is switched off. A
//! negative shift makes a form in binary variables convex, since there `x²` is `x`.

use exbox_verify::{Interval, search::Theory};
use nalgebra::DMatrix;

/// The weights of the barrier, relative to the mean size of the matrix's eigenvalues, and the sweeps at each.
const BARRIERS: [f64; 5] = [0.3, 0.1, 0.03, 0.01, 0.003];
const SWEEPS: usize = 3;

/// What a variable's square allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shift {
    None,
    /// A switch sets the variable to 0.
    Positive,
    /// The variable is 0 or 1.
    Any,
}

/// One for each variable.
pub(super) fn allowed_shifts(theory: &Theory) -> Vec<Shift> {
    let n = theory.bounds().len();
    let is_binary = |i: usize| {
        i < n && theory.integral()[i] && theory.given()[i] == Interval::try_from((0.0, 1.0)).unwrap_or(Interval::EMPTY)
    };
    let mut shifts: Vec<_> = (0..n)
        .map(|i| if is_binary(i) { Shift::Any } else { Shift::None })
        .collect();
    for row in theory.rows() {
        let expansion = theory.expansion(row.node);
        if let [(a, _), (b, _)] = expansion.linear[..]
            && expansion.is_affine()
            && is_binary(a) != is_binary(b)
            && a.max(b) < n
        {
            shifts[if is_binary(a) { b } else { a }] = Shift::Positive;
        }
    }
    shifts
}

/// A diagonal with about the largest sum that leaves `matrix` positive definite when it is subtracted. `start` must do so.
///
/// Each entry in turn maximises that sum plus a barrier, the logarithm of the determinant (Dong, 2016).
pub(super) fn largest_shift(matrix: &DMatrix<f64>, allowed: &[Shift], start: Vec<f64>) -> Option<Vec<f64>> {
    let order = matrix.nrows();
    let unit = matrix.norm() / (order as f64).sqrt();
    let mut shift = start;
    for barrier in BARRIERS {
        let mut rest = matrix.clone();
        (0..order).for_each(|i| rest[(i, i)] -= shift[i]);
        let mut inverse = rest.cholesky()?.inverse();
        for i in (0..SWEEPS).flat_map(|_| 0..order) {
            let best = 1.0 / inverse[(i, i)] - barrier * unit;
            let step = match allowed[i] {
                Shift::None => continue,
                Shift::Positive => best.max(-shift[i]),
                Shift::Any => best,
            };
            shift[i] += step;
            let column = inverse.column(i).clone_owned();
            inverse.ger(step / (1.0 - step * column[i]), &column, &column, 1.0);
        }
    }
    Some(shift)
}
