//! Exact rational points, for where the Krawczyk test cannot work: at a degenerate point, on a
//! bound, or with equations that depend on each other.

use exbox_verify::{Range, search::Theory};
use rug::Rational;

use crate::Budget;

/// The most unknowns of an exact linear solve, whose numbers grow with each one.
const MAX_UNKNOWNS: usize = 150;
/// The most Newton steps, each of which multiplies the length of the numbers.
const MAX_STEPS: usize = 3;
/// No step starts from a coordinate with a longer denominator, in bits.
const MAX_BITS: u32 = 400;

/// The first convergent of the continued fraction of `x` that lies within `tolerance` of it.
pub(super) fn simplest_near(x: f64, tolerance: f64) -> Option<Rational> {
    let (mut rest, mut before, mut now) = (x, [0.0, 1.0], [1.0, 0.0]);
    while now[1] < 1e9 && x.abs() < 1e15 {
        let whole = rest.floor();
        (before, now) = (now, [whole * now[0] + before[0], whole * now[1] + before[1]]);
        if (now[0] / now[1] - x).abs() <= tolerance {
            return Some(Rational::from_f64(now[0])? / Rational::from_f64(now[1])?);
        }
        rest = 1.0 / (rest - whole);
    }
    Rational::from_f64(x)
}

/// Moves the `unknowns` of `point` until each node takes its value exactly.
///
/// This is Newton's method with difference quotients, which are the derivatives of a function that
/// is affine in each unknown. It ends if the system is affine, or becomes so as unknowns settle.
pub(super) fn solve_exactly(
    theory: &Theory,
    point: &mut [Rational],
    unknowns: &[usize],
    equations: &[(usize, Rational)],
    budget: &Budget,
) -> Option<()> {
    let residuals = |point: &[Rational]| -> Option<Vec<Rational>> {
        let values = theory.evaluate(&point.iter().cloned().map(Range::point).collect::<Vec<_>>()).ok()?;
        equations.iter().map(|(node, value)| Some((value - values[*node].as_ref()?.as_point()?).into())).collect()
    };
    let mut base = residuals(point).filter(|_| unknowns.len() <= MAX_UNKNOWNS)?;
    for _ in 0..MAX_STEPS {
        let mut rows: Vec<Vec<Rational>> = vec![Vec::new(); unknowns.len()];
        for i in unknowns {
            (point[*i].denom().significant_bits() <= MAX_BITS && !budget.is_spent()).then_some(())?;
            point[*i] += 1;
            let moved = residuals(point)?;
            point[*i] -= 1;
            rows.iter_mut()
                .zip(moved.into_iter().zip(&base))
                .for_each(|(row, (after, before))| row.push(before - after));
        }
        rows.iter_mut().zip(base).for_each(|(row, residual)| row.push(residual));
        unknowns.iter().zip(eliminate(rows, budget)?).for_each(|(i, step)| point[*i] += step);
        base = residuals(point)?;
        if base.iter().all(|residual| *residual == 0) {
            return Some(());
        }
    }
    None
}

/// Solves the square system whose rows end with the right side.
fn eliminate(mut rows: Vec<Vec<Rational>>, budget: &Budget) -> Option<Vec<Rational>> {
    for k in 0..rows.len() {
        let sparsest =
            (k..rows.len()).filter(|i| rows[*i][k] != 0).min_by_key(|i| rows[*i].iter().filter(|a| **a != 0).count());
        rows.swap(k, sparsest.filter(|_| !budget.is_spent())?);
        let pivot: Vec<Rational> = rows[k].iter().map(|a| (a / &rows[k][k]).into()).collect();
        for row in rows.iter_mut().filter(|row| row[k] != 0) {
            let times = row[k].clone();
            row.iter_mut().zip(&pivot).filter(|(_, p)| **p != 0).for_each(|(a, p)| *a -= Rational::from(&times * p));
        }
        rows[k] = pivot;
    }
    rows.into_iter().map(|mut row| row.pop()).collect()
}
