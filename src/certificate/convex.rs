//! The certificate that a local minimum of a quadratic problem is the minimum over a box.
//!
//! At the minimum `z` the Lagrangian is `gap + gᵀh + hᵀQh` above the cutoff, with `g = 0` but for
//! the variables on a bound. If `Q` is positive semidefinite, its Cholesky factor is the
//! certificate's `R`. Two kinds of product add to `Q` for free: a linear equality with itself, and
//! the two faces of a variable that `g` presses against one of them.

use exbox_verify::{Certificate, Face, Interval, NodeId, Square, search::Theory};
use nalgebra::DMatrix;

use super::significant;
use crate::local::Candidate;

/// The factorisation is dense, and the checker's work is the cube of this.
const MAX_VARIABLES: usize = 400;
/// A pivot this small, relative to its diagonal entry, is 0.
const ZERO_PIVOT: f64 = 1e-11;

/// `None` unless the Lagrangian is convex. `goal` is the objective's node and its sign.
pub(crate) fn lagrangian_certificate(
    theory: &Theory,
    values: &[Interval],
    goal: (NodeId, f64),
    minimum: &Candidate,
) -> Option<Certificate> {
    let mut certificate = Certificate::default();
    let selects_bound =
        |(node, y): &(NodeId, f64)| if *y > 0.0 { values[*node].inf() } else { values[*node].sup() }.is_finite();
    // Rounding gives a multiplier like 1 its exact value, so that a free variable cancels.
    let rows = minimum.multipliers.iter().map(|(node, y)| (*node, significant(*y, 12))).filter(selects_bound);
    certificate.nodes = rows.chain([(goal.0, -goal.1)]).collect();
    certificate.centre = minimum.point.iter().copied().enumerate().collect();
    convexified(theory, values, certificate)
}

/// Adds squares and products to a certificate that has weighted nodes and a centre for each variable.
pub(crate) fn convexified(theory: &Theory, values: &[Interval], mut certificate: Certificate) -> Option<Certificate> {
    let (z, problem): (Vec<f64>, _) =
        (certificate.centre.iter().map(|entry| entry.1).collect(), &theory.statement().problem);
    let n = Some(z.len()).filter(|n| *n <= MAX_VARIABLES)?;
    let (mut curvature, mut slope) = (DMatrix::<f64>::zeros(n, n), vec![0.0; n]);
    for (node, y) in &certificate.nodes {
        let expansion = problem.quadratic(*node)?;
        expansion.linear.iter().for_each(|(i, c)| slope[*i] -= y * c.mid());
        for ((i, j), q) in &expansion.quadratic {
            for (a, b) in [(*i, *j), (*j, *i)] {
                curvature[(a, b)] -= 0.5 * y * q.mid();
                slope[a] -= y * q.mid() * z[b];
            }
        }
    }
    let size = curvature.amax();
    if size == 0.0 && values[..n].iter().all(|x| x.is_common_interval()) {
        return Some(certificate);
    }
    let size = if size > 0.0 { size } else { 1.0 };
    let mut fixed = vec![false; n];
    for i in 0..n {
        let (x, near) = (values[i], if slope[i] > 0.0 { values[i].inf() } else { values[i].sup() });
        fixed[i] = x.wid() <= 1e-14 * x.mig();
        let weight = 0.9 * slope[i].abs() / x.wid();
        if !fixed[i] && weight > 1e-9 * size && (z[i] - near) * slope[i].signum() <= 1e-9 * x.wid() {
            let weight = weight.min(1e4 * size);
            certificate.products.push((Face::new(i, false), Face::new(i, true), weight));
            curvature[(i, i)] += weight;
        }
    }
    let is_equality =
        |node: &NodeId| values[*node].wid() < 1e-7 && problem.quadratic(*node).is_some_and(|e| e.is_affine());
    let equalities: Vec<_> = theory.rows().iter().map(|row| row.node).filter(is_equality).collect();
    let free: Vec<usize> = (0..n).filter(|i| !fixed[*i]).collect();

    // A margin on the diagonal absorbs rounding errors on a box of any size, but needs a definite `Q`.
    let attempts = [(0.0, 1e-7), (1.0, 1e-7), (1e3, 1e-9), (0.0, 0.0), (1.0, 0.0), (1e3, 0.0)];
    attempts.into_iter().filter(|(penalty, _)| *penalty == 0.0 || !equalities.is_empty()).find_map(
        |(penalty, margin)| {
            let (mut curvature, mut products) = (curvature.clone(), Vec::new());
            for node in equalities.iter().filter(|_| penalty > 0.0) {
                let terms = &theory.expansion(*node).linear;
                let weight = penalty * size / terms.iter().map(|(_, c)| c.mid().powi(2)).sum::<f64>();
                terms.iter().for_each(|(i, c)| {
                    terms.iter().for_each(|(j, d)| curvature[(*i, *j)] += weight * c.mid() * d.mid())
                });
                products.extend(weight.is_finite().then_some((
                    Face::new(*node, false),
                    Face::new(*node, true),
                    weight,
                )));
            }
            let needs_margin = |i: &usize| margin > 0.0 && curvature[(*i, *i)] == 0.0 && values[*i].wid() > 1e9;
            if penalty == 0.0 && !equalities.is_empty() && free.iter().any(needs_margin) {
                return None;
            }
            let mut certificate = certificate.clone();
            certificate.squares = factorise(curvature, &free, margin)?;
            certificate.products.append(&mut products);
            certificate.absorb = margin > 0.0;
            Some(certificate)
        },
    )
}

/// Rows of `R` with `RᵀR = Q − margin · diag Q` on the `free` variables, by pivoted Cholesky.
fn factorise(mut matrix: DMatrix<f64>, free: &[usize], margin: f64) -> Option<Vec<Square>> {
    let diagonal: Vec<f64> = matrix.diagonal().iter().copied().collect();
    let mut left: Vec<usize> = free.iter().copied().filter(|i| free.iter().any(|j| matrix[(*i, *j)] != 0.0)).collect();
    left.iter().all(|i| diagonal[*i] > 0.0).then_some(())?;
    left.iter().for_each(|i| matrix[(*i, *i)] *= 1.0 - margin);
    let mut squares = Vec::new();
    while let Some(best) = (0..left.len()).max_by(|a, b| {
        let share = |k: &usize| matrix[(left[*k], left[*k])] / diagonal[left[*k]];
        share(a).total_cmp(&share(b))
    }) {
        let pivot = left[best];
        if matrix[(pivot, pivot)] <= ZERO_PIVOT * diagonal[pivot] {
            let is_zero = |i: &usize, j: &usize| matrix[(*i, *j)].abs() <= 1e-7 * (diagonal[*i] * diagonal[*j]).sqrt();
            return (margin == 0.0 && left.iter().all(|i| left.iter().all(|j| is_zero(i, j)))).then_some(squares);
        }
        let root = matrix[(pivot, pivot)].sqrt();
        let terms: Vec<_> =
            left.iter().map(|i| (*i, matrix[(*i, pivot)] / root)).filter(|term| term.1 != 0.0).collect();
        terms.iter().for_each(|(j, s)| terms.iter().for_each(|(i, r)| matrix[(*i, *j)] -= r * s));
        squares.push(Square { terms, offset: None });
        left.swap_remove(best);
    }
    Some(squares)
}
