//! The rule *unique*.
//!
//! **Theorem.** Let `J` enclose the slopes of `n` equations in `n` unknowns between any two points
//! of a box. If `|I − C J| u < u` for some matrix `C` and some `u > 0`, then the box holds at most
//! one solution.
//!
//! *Proof.* Two solutions differ by some `d` with `J d = 0` for a member of `J`. So
//! `d = (I − C J) d`, and that map shrinks the norm `max |d_i| / u_i`. Hence `d = 0`. ∎
//!
//! **Theorem.** Choose one entry in each row of `J`. Let `M` have the least size of each chosen entry,
//! and minus the largest size of each other. If `vᵀM > 0` for some `v ≥ 0`, the same holds.
//!
//! *Proof.* Row `k` of `J d = 0` gives `(M |d|)_k ≤ 0`. So `vᵀM |d| ≤ 0`, and `d = 0`. ∎

use inari::Interval;

use super::{
    Algebra, Point,
    inverse::{Inverse, Sparse},
    signs::ZERO,
};
use crate::{Enclosure, Slopes, Theory, evaluate, work};

/// How many steps of the power method look for `u`.
const POWER_STEPS: usize = 24;
/// So many entries of `|I − C J|` are kept between those steps. The other rows are computed again.
const KEPT_ENTRIES: usize = 1 << 22;
/// Up to this many unknowns the first theorem is cheap, and it proves whatever the second does.
const FEW: usize = 30;

/// Whether the box holds at most one feasible point, by the rows or else by the equations that `point` derives from them.
pub(crate) fn has_at_most_one_solution(point: &Point, sides: Vec<Interval>) -> bool {
    let by_algebra = |algebra| has_regular_consequences(&point.theory, algebra, sides.clone()).is_some();
    has_regular_rows(&point.theory, &sides) || point.witness().algebra.as_deref().is_some_and(by_algebra)
}

fn free_variables(theory: &Theory) -> Vec<usize> {
    (0..theory.bounds().len())
        .filter(|i| theory.bounds()[*i].as_point().is_none())
        .collect()
}

fn has_regular_consequences(theory: &Theory, algebra: &Algebra, sides: Vec<Interval>) -> Option<()> {
    let (nodes, unknowns) = (algebra.plain(theory.own(theory.fast())), free_variables(theory));
    let over = evaluate(&nodes, sides);
    let signs = algebra.at_feasible(theory, &over).ok()?.signs;
    algebra
        .equations
        .iter()
        .all(|t| *t < nodes.len() && signs[*t] & !ZERO == 0)
        .then_some(())?;
    let matrix = Slopes::new(&nodes, &over, &over).matrix(&algebra.equations, &unknowns)?;
    (matrix.len() == unknowns.len() && is_regular(matrix)).then_some(())
}

/// The equations are the equality rows, and the unknowns the variables that are not fixed. Failing that, integer
/// variables with one value in the box count as fixed, and equations that then are constant are left out.
fn has_regular_rows(theory: &Theory, sides: &[Interval]) -> bool {
    let equations: Vec<_> = theory
        .rows()
        .iter()
        .filter(|r| r.range.as_point().is_some())
        .map(|r| r.node)
        .collect();
    let (nodes, mut unknowns) = (theory.own(theory.fast()), free_variables(theory));
    let matrix = |unknowns: &[usize]| {
        let over = evaluate(nodes, sides.to_vec());
        Slopes::new(nodes, &over, &over).matrix(&equations, unknowns)
    };
    if unknowns.len() == equations.len() && matrix(&unknowns).is_some_and(is_regular) {
        return true;
    }
    unknowns.retain(|i| !(theory.integral()[*i] && sides[*i].is_singleton()));
    theory.has_integers()
        && (unknowns.is_empty()
            || matrix(&unknowns).is_some_and(|mut matrix| {
                matrix.retain(|row| row.iter().any(|entry| !entry.1.is_zero()));
                matrix.len() == unknowns.len() && is_regular(matrix)
            }))
}

/// The matrix is square.
fn is_regular(mut matrix: Vec<Sparse<Interval>>) -> bool {
    // A long row that is eliminated early would fill the others.
    matrix.sort_by_key(|row| row.len() > FEW);
    matrix.len() > FEW && is_dominant(&matrix).is_some() || contracts(&matrix).is_some()
}

fn is_dominant(matrix: &[Sparse<Interval>]) -> Option<()> {
    let choose = |row: &Sparse<Interval>| Some(row.iter().max_by(|a, b| a.1.mig().total_cmp(&b.1.mig()))?.0);
    let chosen = matrix.iter().map(choose).collect::<Option<Vec<_>>>()?;
    let entry = |k: usize, j: usize, x: Interval| if j == chosen[k] { x.mig() } else { -x.mag() };
    let mut sums = vec![Interval::point(0.0); matrix.len()];
    for (k, v) in Inverse::new(matrix, entry)?.times(&(0..matrix.len()).map(|j| (j, 1.0)).collect::<Vec<_>>()) {
        matrix[k]
            .iter()
            .for_each(|(j, x)| sums[*j] += Interval::point(v.abs()) * Interval::point(entry(k, *j, *x)));
    }
    sums.iter().all(|sum| !sum.is_empty() && sum.inf() > 0.0).then_some(())
}

fn contracts(matrix: &[Sparse<Interval>]) -> Option<()> {
    let (n, mut inverse) = (matrix.len(), Inverse::new(matrix, |_, _, x| x.mid())?);
    let (mut kept, mut entries, mut u) = (Vec::<Sparse<f64>>::new(), 0, vec![1.0; n]);
    // Applies `product` to each row of `|I − C J|`.
    let mut image = |product: &dyn Fn(&Sparse<f64>) -> f64| {
        work::spend(2 * entries).then_some(())?;
        let mut image: Vec<_> = kept.iter().map(product).collect();
        for i in kept.len()..n {
            let row: Vec<_> = inverse.row(i, matrix)?[1].iter().map(|(j, x)| (*j, x.mag())).collect();
            row.iter().all(|(j, size)| *j != i || *size < 1.0).then_some(())?;
            image.push(product(&row));
            if entries < KEPT_ENTRIES {
                entries += row.len();
                kept.push(row);
            }
        }
        Some(image)
    };
    for _ in 0..POWER_STEPS {
        let image = image(&|row| row.iter().map(|(j, size)| size * u[*j]).sum())?;
        match image.iter().zip(&u).filter(|(after, before)| after < before).count() {
            shrunk if shrunk == n => break,
            0 => return None,
            _ => u.iter_mut().zip(image).for_each(|(u, after)| *u = after + *u / 16.0),
        }
    }
    let term = |(j, size): &(usize, f64)| Interval::point(*size) * Interval::point(u[*j]);
    let image = image(&|row| {
        row.iter()
            .map(term)
            .fold(Interval::point(0.0), |sum, term| sum + term)
            .sup()
    })?;
    image
        .iter()
        .zip(&u)
        .all(|(after, before)| *before > 0.0 && after < before)
        .then_some(())
}
