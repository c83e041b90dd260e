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
    signs::{self, ZERO},
};
use crate::{Enclosure, NodeId, Slopes, Theory, evaluate, work};

/// How many steps of the power method look for `u`.
const POWER_STEPS: usize = 24;
/// So many entries of `|I − C J|` are kept between those steps. The other rows are computed again.
const KEPT_ENTRIES: usize = 1 << 22;
/// Up to this many unknowns the first theorem is cheap, and it proves whatever the second does.
const FEW: usize = 30;

/// Whether the box holds at most one feasible point, by the rows or else by the equations that `point` derives from them.
pub(crate) fn has_at_most_one_solution(point: &Point, sides: Vec<Interval>) -> bool {
    if has_regular_rows(&point.theory, &sides) {
        return true;
    }
    match &point.witness().algebra {
        Some(algebra) => has_regular_consequences(&point.theory, algebra, sides),
        None => false,
    }
}

fn free_variables(theory: &Theory) -> Vec<usize> {
    (0..theory.bounds().len())
        .filter(|i| theory.bounds()[*i].as_point().is_none())
        .collect()
}

/// The equations are those of `algebra`, which its signs must show to be 0 at each feasible point of the box.
fn has_regular_consequences(theory: &Theory, algebra: &Algebra, sides: Vec<Interval>) -> bool {
    let nodes = algebra.plain(theory.own(theory.fast()));
    let unknowns = free_variables(theory);
    let over = evaluate(&nodes, sides);
    let Ok(deduced) = algebra.at_feasible(theory, &over) else {
        return false;
    };
    let vanishes = |t: &NodeId| *t < nodes.len() && signs::is_subset(deduced.signs[*t], ZERO);
    if !algebra.equations.iter().all(vanishes) {
        return false;
    }
    let Some(matrix) = Slopes::new(&nodes, &over, &over).matrix(&algebra.equations, &unknowns) else {
        return false;
    };
    matrix.len() == unknowns.len() && is_regular(matrix)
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
    let nodes = theory.own(theory.fast());
    let mut unknowns = free_variables(theory);
    let matrix = |unknowns: &[usize]| {
        let over = evaluate(nodes, sides.to_vec());
        Slopes::new(nodes, &over, &over).matrix(&equations, unknowns)
    };
    if unknowns.len() == equations.len() && matrix(&unknowns).is_some_and(is_regular) {
        return true;
    }
    unknowns.retain(|i| !(theory.integral()[*i] && sides[*i].is_singleton()));
    if !theory.has_integers() {
        return false;
    }
    if unknowns.is_empty() {
        return true;
    }
    let Some(mut matrix) = matrix(&unknowns) else {
        return false;
    };
    matrix.retain(|row| row.iter().any(|entry| !entry.1.is_zero()));
    matrix.len() == unknowns.len() && is_regular(matrix)
}

/// The matrix is square.
fn is_regular(mut matrix: Vec<Sparse<Interval>>) -> bool {
    // A long row that is eliminated early would fill the others.
    matrix.sort_by_key(|row| row.len() > FEW);
    if matrix.len() > FEW && is_dominant(&matrix) {
        return true;
    }
    contracts(&matrix)
}

/// The test of the second theorem. It chooses the entry with the largest least size in each row.
fn is_dominant(matrix: &[Sparse<Interval>]) -> bool {
    let mut chosen = Vec::with_capacity(matrix.len());
    for row in matrix {
        match row.iter().max_by(|a, b| a.1.mig().total_cmp(&b.1.mig())) {
            Some((j, _)) => chosen.push(*j),
            None => return false,
        }
    }
    // The entry of `M` in row `k` and column `j`.
    let entry = |k: usize, j: usize, x: Interval| if j == chosen[k] { x.mig() } else { -x.mag() };
    let Some(mut inverse) = Inverse::new(matrix, entry) else {
        return false;
    };
    // `v` is guessed from `vᵀM = (1, …, 1)`, and `sums` encloses `vᵀM`.
    let ones: Vec<_> = (0..matrix.len()).map(|j| (j, 1.0)).collect();
    let mut sums = vec![Interval::point(0.0); matrix.len()];
    for (k, v) in inverse.times(&ones) {
        for (j, x) in &matrix[k] {
            sums[*j] += Interval::point(v.abs()) * Interval::point(entry(k, *j, *x));
        }
    }
    sums.iter().all(|sum| !sum.is_empty() && sum.inf() > 0.0)
}

/// The test of the first theorem.
fn contracts(matrix: &[Sparse<Interval>]) -> bool {
    let Some(mut defect) = Defect::new(matrix) else {
        return false;
    };
    let Some(u) = defect.guess_weights() else {
        return false;
    };
    let Some(image) = defect.map_rows(|row| product_bound(row, &u)) else {
        return false;
    };
    image
        .iter()
        .zip(&u)
        .all(|(after, before)| *before > 0.0 && after < before)
}

/// An upper bound of `row · u`.
fn product_bound(row: &Sparse<f64>, u: &[f64]) -> f64 {
    let mut sum = Interval::point(0.0);
    for (j, size) in row {
        sum += Interval::point(*size) * Interval::point(u[*j]);
    }
    sum.sup()
}

/// The matrix `|I − C J|`, whose rows are computed when they are needed.
struct Defect<'a> {
    /// `J`.
    matrix: &'a [Sparse<Interval>],
    /// `C`.
    inverse: Inverse,
    /// The first rows.
    kept: Vec<Sparse<f64>>,
    /// How many entries those have.
    entries: usize,
}

impl<'a> Defect<'a> {
    fn new(matrix: &'a [Sparse<Interval>]) -> Option<Self> {
        Some(Self {
            matrix,
            inverse: Inverse::new(matrix, |_, _, x| x.mid())?,
            kept: Vec::new(),
            entries: 0,
        })
    }

    /// Applies `product` to each row. `None` after a stop, or if a diagonal entry rules out every `u`.
    fn map_rows(&mut self, product: impl Fn(&Sparse<f64>) -> f64) -> Option<Vec<f64>> {
        if !work::spend(2 * self.entries) {
            return None;
        }
        let mut image: Vec<_> = self.kept.iter().map(&product).collect();
        for i in self.kept.len()..self.matrix.len() {
            let defect = self.inverse.row(i, self.matrix)?.defect;
            let row: Vec<_> = defect.iter().map(|(j, x)| (*j, x.mag())).collect();
            if !row.iter().all(|(j, size)| *j != i || *size < 1.0) {
                return None;
            }
            image.push(product(&row));
            if self.entries < KEPT_ENTRIES {
                self.entries += row.len();
                self.kept.push(row);
            }
        }
        Some(image)
    }

    /// Looks for `u` by the power method, in doubles. `None` if it gives up.
    fn guess_weights(&mut self) -> Option<Vec<f64>> {
        let mut u = vec![1.0; self.matrix.len()];
        for _ in 0..POWER_STEPS {
            let image = self.map_rows(|row| row.iter().map(|(j, size)| size * u[*j]).sum())?;
            let shrunk = image.iter().zip(&u).filter(|(after, before)| after < before).count();
            if shrunk == u.len() {
                break;
            }
            if shrunk == 0 {
                return None;
            }
            for (weight, after) in u.iter_mut().zip(image) {
                *weight = after + *weight / 16.0;
            }
        }
        Some(u)
    }
}
