//! The dual active-set method of Goldfarb and Idnani (1983) for strictly convex quadratic programs.

use nalgebra::DMatrix;

use crate::Budget;

/// A constraint may be violated by this much, relative to its bound and the step.
const FEASIBILITY: f64 = 1e-13;
/// A normal with a smaller share outside the span of the active ones depends on them.
const INDEPENDENCE: f64 = 1e-10;

/// A program with this many variables looks at the clock while it runs.
const SLOW_VARIABLES: usize = 50;

/// `lower ≤ normal · d ≤ upper`.
#[derive(Clone, Debug, Default)]
pub(super) struct Constraint {
    pub normal: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Constraint {
    fn at(&self, d: &[f64]) -> f64 {
        self.normal.iter().map(|(i, a)| a * d[*i]).sum()
    }
}

/// The minimiser, and for each constraint a multiplier that is positive on its lower bound.
pub(super) struct Solution {
    pub step: Vec<f64>,
    pub multipliers: Vec<f64>,
}

/// The active constraints `N`, with `Jᵀ N = [R; 0]` and `J Jᵀ = H⁻¹`.
struct Factors {
    n: usize,
    /// `J`, by columns.
    basis: Vec<f64>,
    /// `R`, by columns.
    triangle: Vec<Vec<f64>>,
    /// Each with the sign of its normal, and its multiplier.
    active: Vec<(usize, f64, f64)>,
}

impl Factors {
    /// Rotates columns `k` and `k + 1` of `J` so that `(a, b)` becomes `(length, 0)`.
    fn rotate(&mut self, k: usize, a: f64, b: f64) -> [f64; 3] {
        let length = (a * a + b * b).sqrt();
        if b == 0.0 || length == 0.0 {
            return [1.0, 0.0, a];
        }
        let (cos, sin) = (a / length, b / length);
        let (left, right) = self.basis[k * self.n..(k + 2) * self.n].split_at_mut(self.n);
        for (x, y) in left.iter_mut().zip(right) {
            (*x, *y) = (cos * *x + sin * *y, cos * *y - sin * *x);
        }
        [cos, sin, length]
    }

    fn add(&mut self, mut image: Vec<f64>, entry: (usize, f64, f64)) {
        for k in (self.active.len()..self.n - 1).rev() {
            image[k] = self.rotate(k, image[k], image[k + 1])[2];
        }
        self.active.push(entry);
        image.truncate(self.active.len());
        self.triangle.push(image);
    }

    fn remove(&mut self, position: usize) {
        self.active.remove(position);
        self.triangle.remove(position);
        for k in position..self.active.len() {
            let [cos, sin, _] = self.rotate(k, self.triangle[k][k], self.triangle[k][k + 1]);
            for column in &mut self.triangle[k..] {
                (column[k], column[k + 1]) = (
                    cos * column[k] + sin * column[k + 1],
                    cos * column[k + 1] - sin * column[k],
                );
            }
            self.triangle[k].pop();
        }
    }
}

/// Minimises `gradient · d + ½ dᵀ L Lᵀ d`, where `factor` is `L` or else the identity. A
/// constraint that cannot be met is passed over if it misses by less than `leniency`.
pub(super) fn solve(
    factor: Option<&DMatrix<f64>>,
    gradient: &[f64],
    constraints: &[Constraint],
    leniency: f64,
    budget: &Budget,
    work: &mut u64,
) -> Option<Solution> {
    let n = gradient.len();
    let in_time = || n < SLOW_VARIABLES || !budget.is_spent();
    let mut basis = DMatrix::identity(n, n);
    if let Some(factor) = factor {
        // The inverse is lower triangular too, so column `j` begins in row `j`.
        for j in 0..n {
            let mut column = basis.view_range_mut(j.., j);
            if !in_time() || !factor.view_range(j.., j..).solve_lower_triangular_mut(&mut column) {
                return None;
            }
        }
        basis.transpose_mut();
        *work += (n * n * n / 8) as u64;
    }
    let mut factors = Factors {
        n,
        basis: basis.data.into(),
        triangle: Vec::new(),
        active: Vec::new(),
    };
    let mut step = vec![0.0; n];
    let advance = |step: &mut [f64], basis: &[f64], weights: &[f64], times: f64| {
        for (column, weight) in basis.chunks_exact(n).zip(weights).filter(|term| *term.1 != 0.0) {
            step.iter_mut().zip(column).for_each(|(d, j)| *d += times * weight * j);
        }
    };
    let slopes: Vec<f64> = factors
        .basis
        .chunks_exact(n)
        .map(|j| j.iter().zip(gradient).map(|(j, g)| j * g).sum())
        .collect();
    advance(&mut step, &factors.basis, &slopes, -1.0);

    let mut settled = vec![false; constraints.len()];
    let entries: usize = constraints.iter().map(|c| c.normal.len() + 3).sum();
    for _ in 0..4 * (n + constraints.len()) + 10 {
        let tolerance = FEASIBILITY * step.iter().fold(0.0, |size, d| d.abs().max(size));
        let violations = constraints
            .iter()
            .enumerate()
            .filter(|(k, _)| !settled[*k])
            .map(|(k, c)| {
                let value = c.at(&step);
                if c.lower - value > value - c.upper {
                    (c.lower - value, k, 1.0)
                } else {
                    (value - c.upper, k, -1.0)
                }
            });
        let Some((mut violation, k, sign)) = violations
            .filter(|v| v.0 > tolerance)
            .max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            let mut multipliers = vec![0.0; constraints.len()];
            factors
                .active
                .iter()
                .for_each(|(k, sign, u)| multipliers[*k] = sign * u);
            return step
                .iter()
                .all(|d| d.is_finite())
                .then_some(Solution { step, multipliers });
        };
        let mut multiplier = 0.0;
        settled[k] = true;
        loop {
            if !in_time() {
                return None;
            }
            *work += (n * n / 2 + entries + 200) as u64;
            let q = factors.active.len();
            let image: Vec<f64> = factors
                .basis
                .chunks_exact(n)
                .map(|column| sign * constraints[k].at(column))
                .collect();
            let mut rates = image[..q].to_vec();
            for (j, column) in factors.triangle.iter().enumerate().rev() {
                rates[j] /= column[j];
                (0..j).for_each(|i| rates[i] -= rates[j] * column[i]);
            }
            let [inside, outside] = [&image[..q], &image[q..]].map(|part| part.iter().map(|x| x * x).sum::<f64>());
            let independent = outside > INDEPENDENCE * INDEPENDENCE * inside;
            if !independent && violation <= leniency && multiplier == 0.0 {
                break;
            }
            let full = if independent {
                violation / outside
            } else {
                f64::INFINITY
            };
            let noise = 1e-12 * rates.iter().fold(0.0, |size, r| r.abs().max(size));
            let droppable = (0..q).filter(|j| {
                rates[*j] > noise && constraints[factors.active[*j].0].lower < constraints[factors.active[*j].0].upper
            });
            let partial = droppable
                .map(|j| (factors.active[j].2 / rates[j], j))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let length = Some(partial.map_or(full, |partial| partial.0.min(full))).filter(|t| t.is_finite())?;
            if independent {
                advance(&mut step, &factors.basis[q * n..], &image[q..], length);
                violation -= length * outside;
            }
            factors
                .active
                .iter_mut()
                .zip(&rates)
                .for_each(|(entry, rate)| entry.2 -= length * rate);
            multiplier += length;
            match partial.filter(|partial| partial.0 < full) {
                Some((_, j)) => {
                    settled[factors.active[j].0] = false;
                    factors.remove(j);
                }
                None => break factors.add(image, (k, sign, multiplier)),
            }
        }
    }
    None
}
