//! How wide a box around an approximate solution must be to pass the Krawczyk test.

use super::structure;
use crate::local::{Local, Lu, Rows, System};

/// A block of at most this many unknowns has its whole inverse computed, so that a chain of them loses nothing.
const SMALL_BLOCK: usize = 16;
/// The box allows for this many times the rounding error of an equation.
const SAFETY: f64 = 8.0;
/// It allows at least for this error, which covers the curvature of an equation whose terms are all 0.
const LEAST_ERROR: f64 = 1e-20;
/// What other unknowns add to an error counts this much more, for the rounding of the slopes.
const INFLATION: f64 = 1.0 + 1e-11;
/// Over a wider box, relative to its place, the slopes would vary too much.
const WIDEST: f64 = 1e-5;

/// How well each equation can be evaluated: its rounding error, and the width of its interval constants.
pub(super) fn uncertainties(local: &Local, system: &System) -> Vec<f64> {
    let spreads = (!local.parameters.is_empty()).then(|| local.tape.spreads(&local.parameters));
    let of = |(k, _): &(usize, f64)| {
        let limit = &local.limits[*k];
        // Each term of a sum rounds outward once more.
        let roundings = (local.theory.nodes()[limit.node].operands().count() as f64 / 16.0).max(1.0);
        f64::EPSILON * roundings * local.size(limit) + spreads.as_ref().map_or(0.0, |s| s[limit.node]) / SAFETY
    };
    system.equations.iter().map(of).collect()
}

/// How far the unknowns respond to these errors of the equations, with signs drawn at random.
pub(super) fn responses(factors: &mut Lu, errors: &[f64], work: &mut u64) -> Option<Vec<f64>> {
    let (mut radii, mut random) = (vec![0.0_f64; errors.len()], fastrand::Rng::with_seed(0));
    for trial in 0..3 {
        let signed = errors
            .iter()
            .map(|error| error * if trial == 0 { 1.0 } else { 4.0 * random.f64() - 2.0 });
        let response = factors.solve(&signed.collect::<Vec<_>>(), work)?;
        radii
            .iter_mut()
            .zip(response)
            .for_each(|(radius, d)| *radius = radius.max(d.abs()));
    }
    Some(radii)
}

/// Radii for a test in which each equation of `rows` answers for the unknown at its own position.
/// There are such if the diagonal dominates after some scaling.
fn dominant_radii(rows: &Rows, errors: &[f64], work: &mut u64) -> Option<Vec<f64>> {
    let compared = |(k, row): (usize, &Vec<(usize, f64)>)| {
        row.iter()
            .map(|(j, a)| (*j, if *j == k { a.abs() } else { -INFLATION * a.abs() }))
            .collect()
    };
    let radii = Lu::new(&rows.iter().enumerate().map(compared).collect::<Rows>(), work)?.solve(errors, work)?;
    radii.iter().all(|radius| *radius > 0.0).then_some(radii)
}

/// Radii for a test of `rows` as one block.
fn block_radii(rows: &Rows, errors: &[f64], work: &mut u64) -> Option<Vec<f64>> {
    let (n, mut factors) = (rows.len(), Lu::new(rows, work)?);
    if n > SMALL_BLOCK {
        // Errors of the worst signs add up, where those of random signs partly cancel.
        let radii = responses(&mut factors, errors, work)?;
        let widest = radii.iter().copied().fold(0.0, f64::max);
        return Some(
            radii
                .iter()
                .map(|radius| (n as f64).sqrt() * (radius + 0.1 * widest))
                .collect(),
        );
    }
    let mut radii = vec![0.0; n];
    for (k, error) in errors.iter().enumerate() {
        let error: Vec<_> = (0..n).map(|i| if i == k { *error } else { 0.0 }).collect();
        radii
            .iter_mut()
            .zip(factors.solve(&error, work)?)
            .for_each(|(radius, d)| *radius += INFLATION * d.abs());
    }
    Some(radii)
}

/// A box that passes the test block by block. All is by positions in the system.
pub(super) struct Blocks {
    /// Each unknown with its equation.
    pub blocks: Vec<Vec<(usize, usize)>>,
    pub radii: Vec<f64>,
}

impl Blocks {
    /// `None` if errors grow too much from block to block. Needs the gradients at `x`.
    pub fn new(local: &mut Local, system: &System, x: &[f64], uncertainties: &[f64]) -> Option<Self> {
        let rows = local.jacobian(system)?;
        let equations = structure::matching(&rows, &local.budget)?;
        let (mut blocks, mut radii) = (Vec::new(), vec![0.0; rows.len()]);
        for mut block in structure::blocks(&rows, &equations, 0..rows.len()) {
            // The equations keep the order of their elimination, in which the checker's factors stay sparse.
            block.sort_unstable_by_key(|j| equations[*j]);
            let own = |j: &usize| block.binary_search_by_key(&equations[*j], |j| equations[*j]).ok();
            let (mut inner, mut errors) = (Rows::new(), Vec::new());
            for k in block.iter().map(|j| equations[*j]) {
                let inherited: f64 = rows[k].iter().map(|(j, a)| a.abs() * radii[*j]).sum();
                errors.push(SAFETY * uncertainties[k] + LEAST_ERROR + INFLATION * inherited);
                inner.push(rows[k].iter().filter_map(|(j, a)| Some((own(j)?, *a))).collect());
            }
            let is_narrow = |found: &Vec<f64>| {
                found
                    .iter()
                    .zip(&block)
                    .all(|(radius, j)| *radius <= WIDEST * (1.0 + x[system.unknowns[*j]].abs()))
            };
            let pairs = block.iter().map(|j| (*j, equations[*j]));
            let may_split = block.len() == 1 || block.len() > SMALL_BLOCK;
            let split = may_split
                .then(|| dominant_radii(&inner, &errors, &mut local.work))
                .flatten()
                .filter(is_narrow);
            if split.is_some() {
                blocks.extend(pairs.map(|pair| vec![pair]));
            } else {
                blocks.push(pairs.collect());
            }
            let found = split.or_else(|| block_radii(&inner, &errors, &mut local.work).filter(is_narrow))?;
            block.iter().zip(found).for_each(|(j, radius)| radii[*j] = radius);
            if !local.spend(500) {
                return None;
            }
        }
        Some(Self { blocks, radii })
    }
}
