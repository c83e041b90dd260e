//! The certificate that a local minimum of a quadratic problem is the minimum over a box.
//!
//! At the minimum `z` the Lagrangian is `gap + gᵀh + hᵀQh` above the cutoff, with `g = 0` but for
//! the variables on a bound. If `Q` is positive semidefinite, its Cholesky factor is the
//! certificate's `R`. Two kinds of product add to `Q` for free: a linear equality with itself, and
//! the two faces of a variable that `g` presses against one of them.

use exbox_verify::{Certificate, Face, Interval, NodeId, search::Theory};

use super::{cholesky::Symmetric, significant};
use crate::{local::Candidate, model::Goal};

/// Up to this many variables the factor is dense. That is quicker there, and its pivoting often finds
/// the exact factor of a singular `Q`.
const MAX_DENSE: usize = 60;
/// An equality with more terms is not multiplied by itself, since the product is dense.
const MAX_EQUALITY_TERMS: usize = 500;
/// The most entries that those products may add to `Q`. The shortest equalities go first.
const MAX_EQUALITY_ENTRIES: usize = 5_000_000;
/// A margin so wide that the factor needs only [`SHORT_DIGITS`], and no products.
const WIDE_MARGIN: f64 = 1e-3;
const SHORT_DIGITS: i32 = 7;
/// The margin that makes a singular `Q` definite. It costs this share of `Q`'s range over the box.
const SINGULAR_MARGIN: f64 = -1e-12;
/// The curvature that a fixed variable is given, relative to the largest entry of `Q`. It costs nothing.
const STIFFNESS: f64 = 1e6;
/// A multiplier that is meant to be too large or too small is so by this share: far more than rounding.
const BIAS: f64 = 1e-13;

/// `None` unless the Lagrangian is convex.
pub(crate) fn lagrangian_certificate(
    theory: &Theory,
    values: &[Interval],
    goal: Goal,
    minimum: &Candidate,
) -> Option<Certificate> {
    let mut certificate = Certificate::default();
    let selects_bound = |(node, y): &(NodeId, f64)| {
        if *y > 0.0 {
            values[*node].inf()
        } else {
            values[*node].sup()
        }
        .is_finite()
    };
    // Rounding gives a multiplier like 1 its exact value, so that a free variable cancels.
    let rows = minimum
        .multipliers
        .iter()
        .map(|(node, y)| (*node, significant(*y, 12)))
        .filter(selects_bound);
    certificate.nodes = rows.chain([(goal.node, -goal.sign)]).collect();
    balance(theory, values, &mut certificate.nodes)?;
    certificate.centre = minimum.point.iter().copied().enumerate().collect();
    convexified(theory, values, certificate)
}

/// The counted work of finding such a certificate in `n` variables, or none, and of checking it.
pub(crate) fn convexity_work(n: usize, certificate: Option<&Certificate>) -> u64 {
    let finding = n * n.min(MAX_DENSE).pow(2);
    let checking = |found: &Certificate| {
        found
            .squares
            .iter()
            .map(|square| square.terms.len().pow(2))
            .sum::<usize>()
    };
    certificate.map_or(finding, |found| 5 * finding.max(checking(found))) as u64
}

/// About the most that rounding adds to the bound of such a certificate, when it is checked in doubles.
pub(crate) fn rounding_error(theory: &Theory, certificate: &Certificate) -> f64 {
    let z = |i: &NodeId| certificate.centre[*i].1;
    let (mut count, mut size) = (0, 0.0);
    for (node, y) in &certificate.nodes {
        let expansion = theory.expansion(*node);
        let linear = expansion.linear.iter().map(|(i, c)| c.mid() * z(i));
        for term in linear.chain(expansion.quadratic.iter().map(|((i, j), q)| q.mid() * z(i) * z(j))) {
            (count, size) = (count + 1, size + (y * term).abs());
        }
    }
    f64::EPSILON * f64::from(count) * size
}

/// A variable with no curvature must not slope towards an infinite side, however little. Where it
/// stands in one row, as `t` does in `min t` with `t ≥ q(x)`, this sets that row's weight so that it
/// cancels, or else leans to its finite side. The objective is the last of `weights`.
fn balance(theory: &Theory, values: &[Interval], weights: &mut [(NodeId, f64)]) -> Option<()> {
    let (problem, n) = (&theory.statement().problem, theory.bounds().len());
    let point = |y: f64| Interval::try_from((y, y)).ok();
    // For each variable: the objective's slope, how many terms of rows hold it, and the last of them.
    let (mut slopes, mut counts, mut last) = (vec![point(0.0)?; n], vec![0_usize; n], vec![None; n]);
    for (k, (node, y)) in weights.iter().enumerate() {
        let expansion = problem.quadratic(*node)?;
        expansion
            .quadratic
            .iter()
            .flat_map(|((i, j), _)| [*i, *j])
            .for_each(|i| counts[i] += 2);
        for (i, c) in &expansion.linear {
            if k + 1 == weights.len() {
                slopes[*i] = point(*y)? * *c;
            } else {
                (counts[*i], last[*i]) = (counts[*i] + 1, Some((k, *c)));
            }
        }
    }
    for (i, (k, c)) in (0..n).filter(|i| counts[*i] == 1).filter_map(|i| Some((i, last[i]?))) {
        if ((slopes[i] + point(weights[k].1)? * c) * values[i]).sup() == f64::INFINITY {
            let (exact, side) = (-slopes[i] / c, if values[i].sup().is_finite() { 1.0 } else { -1.0 });
            let bias = if exact.is_singleton() && c.is_singleton() {
                0.0
            } else {
                BIAS * exact.mag()
            };
            weights[k].1 = exact.mid() + side * bias * c.mid().signum();
        }
    }
    Some(())
}

/// `Q` and `g` of the weighted nodes at `z`, if they are quadratic.
fn derivatives(theory: &Theory, weights: &[(NodeId, f64)], z: &[f64]) -> Option<(Symmetric, Vec<f64>)> {
    let (mut curvature, mut slope) = (
        Symmetric {
            order: z.len(),
            entries: Vec::new(),
        },
        vec![0.0; z.len()],
    );
    for (node, y) in weights {
        let expansion = theory.statement().problem.quadratic(*node)?;
        expansion.linear.iter().for_each(|(i, c)| slope[*i] -= y * c.mid());
        for ((i, j), q) in &expansion.quadratic {
            curvature
                .entries
                .push((*i, *j, if i == j { -1.0 } else { -0.5 } * y * q.mid()));
            slope[*i] -= y * q.mid() * z[*j];
            slope[*j] -= y * q.mid() * z[*i];
        }
    }
    curvature.collect();
    Some((curvature, slope))
}

/// The linear equalities that may be multiplied by themselves.
fn equalities(theory: &Theory, values: &[Interval]) -> Vec<NodeId> {
    let length = |node: &NodeId| theory.expansion(*node).linear.len();
    let is_equality = |node: &NodeId| {
        values[*node].wid() < 1e-7
            && theory
                .statement()
                .problem
                .quadratic(*node)
                .is_some_and(|e| e.is_affine())
    };
    let mut nodes: Vec<_> = theory.rows().iter().map(|row| row.node).filter(is_equality).collect();
    nodes.sort_by_key(length);
    let mut entries = 0;
    nodes.retain(|node| {
        entries += length(node).pow(2) / 2;
        length(node) <= MAX_EQUALITY_TERMS && entries <= MAX_EQUALITY_ENTRIES
    });
    nodes
}

/// Adds the product of each equality with itself, scaled to `size`, to both.
fn penalise(theory: &Theory, equalities: &[NodeId], size: f64, curvature: &mut Symmetric, to: &mut Certificate) {
    for node in equalities {
        let terms = &theory.expansion(*node).linear;
        let weight = size / terms.iter().map(|(_, c)| c.mid().powi(2)).sum::<f64>();
        if weight.is_finite() {
            for (k, (i, c)) in terms.iter().enumerate() {
                curvature
                    .entries
                    .extend(terms[..=k].iter().map(|(j, d)| (*i, *j, weight * c.mid() * d.mid())));
            }
            to.products
                .push((Face::new(*node, false), Face::new(*node, true), weight));
        }
    }
    curvature.collect();
}

/// Adds squares and products to a certificate that has weighted nodes and a centre for each variable.
pub(crate) fn convexified(theory: &Theory, values: &[Interval], mut certificate: Certificate) -> Option<Certificate> {
    let z: Vec<f64> = certificate.centre.iter().map(|entry| entry.1).collect();
    let (n, (mut curvature, slope)) = (z.len(), derivatives(theory, &certificate.nodes, &z)?);
    let size = curvature.entries.iter().map(|entry| entry.2.abs()).fold(0.0, f64::max);
    if size == 0.0 && values[..n].iter().all(|x| x.is_common_interval()) {
        return Some(certificate);
    }
    let size = if size > 0.0 { size } else { 1.0 };
    let is_fixed = |i: usize| values[i].wid() <= 1e-14 * values[i].mig();
    // Squares that leave this share of the diagonal, which absorbs rounding errors on a box of any size.
    let squares = |mut curvature: Symmetric, margin: f64| {
        if margin <= 0.0 {
            curvature.entries.retain(|(i, j, _)| !is_fixed(*i) && !is_fixed(*j));
        } else {
            curvature
                .entries
                .extend((0..n).filter(|i| is_fixed(*i)).map(|i| (i, i, STIFFNESS * size)));
        }
        if n <= MAX_DENSE {
            curvature.dense_squares(margin)
        } else {
            curvature.sparse_squares(margin)
        }
    };
    // An unbounded variable with no curvature of its own can get it from an equality.
    let (equalities, diagonal) = (equalities(theory, values), curvature.diagonal());
    let mut bound_variables = equalities.iter().flat_map(|node| &theory.expansion(*node).linear);
    let needs_penalty = bound_variables.any(|(i, _)| diagonal[*i] == 0.0 && values[*i].wid() > 1e9);

    if n > MAX_DENSE && !needs_penalty {
        let is_dominant = diagonal
            .iter()
            .zip(curvature.couplings())
            .all(|(q, sum)| sum <= (1.0 - WIDE_MARGIN) * q);
        if let Some(mut short) = if is_dominant {
            Some(Vec::new())
        } else {
            squares(curvature.clone(), WIDE_MARGIN)
        } {
            let terms = short.iter_mut().flat_map(|square| &mut square.terms);
            terms.for_each(|term| term.1 = significant(term.1, SHORT_DIGITS));
            (certificate.squares, certificate.absorb) = (short, true);
            return Some(certificate);
        }
    }
    for i in (0..n).filter(|i| !is_fixed(*i)) {
        let (x, near) = (
            values[i],
            if slope[i] > 0.0 {
                values[i].inf()
            } else {
                values[i].sup()
            },
        );
        let weight = 0.9 * slope[i].abs() / x.wid();
        if weight > 1e-9 * size && (z[i] - near) * slope[i].signum() <= 1e-6 * x.wid() {
            let weight = weight.min(1e4 * size);
            certificate
                .products
                .push((Face::new(i, false), Face::new(i, true), weight));
            curvature.entries.push((i, i, weight));
        }
    }
    let attempts: &[(f64, f64)] = match n {
        ..=MAX_DENSE => &[
            (0.0, 1e-7),
            (1.0, 1e-7),
            (1e3, 1e-9),
            (0.0, 0.0),
            (1.0, 0.0),
            (1e3, 0.0),
        ],
        // The least eigenvalue of a long chain of differences falls with the square of its length.
        _ => &[
            (0.0, 1e-7),
            (1.0, 1e-7),
            (1e3, 1e-9),
            (1.0, 1e-12),
            (0.0, SINGULAR_MARGIN),
            (1.0, SINGULAR_MARGIN),
        ],
    };
    let is_apt = |(penalty, margin): &&(f64, f64)| match *penalty > 0.0 {
        true => !equalities.is_empty() || *margin == 1e-12,
        false => !(needs_penalty && *margin > 0.0),
    };
    attempts.iter().filter(is_apt).find_map(|(penalty, margin)| {
        let (mut curvature, mut certificate) = (curvature.clone(), certificate.clone());
        if *penalty > 0.0 {
            penalise(theory, &equalities, penalty * size, &mut curvature, &mut certificate);
        }
        (certificate.squares, certificate.absorb) = (squares(curvature, *margin)?, *margin > 0.0);
        Some(certificate)
    })
}

#[cfg(test)]
mod tests;
