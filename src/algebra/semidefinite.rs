//! Linear equations go in, and the most definite matrix that meets them comes out.
//!
//! Among the block-diagonal `X` of order `n` with `⟨A_k, X⟩ = 0` and the trace `n`, the least eigenvalue `t` is to be
//! as large as possible. With `X = Z + t I` the trace gives `t = 1 − tr Z / n`, and leaves the pair
//!
//! ```text
//! minimise tr Z  where  ⟨B_k, Z⟩ = b_k        and  Z ⪰ 0,        B_k = A_k − (tr A_k / n) I,
//! maximise bᵀy   where  S = I − Σ y_k B_k     and  S ⪰ 0,        b_k = −tr A_k.
//! ```
//!
//! Both have an interior point that is easy to find. From there a primal-dual method follows the central path, with
//! the scaling of Nesterov and Todd and the corrector of Mehrotra. Each step is solved as a least-squares problem, as
//! Todd, Toh and Tütüncü propose. The normal equations would lose the digits by which a singular `X` shows its range.

use std::f64::consts::SQRT_2;

use nalgebra::{DMatrix, DVector};

use super::{
    effort::{left, spend},
    orthogonal::Orthogonal,
};
use crate::Budget;

/// The least eigenvalue counts as positive above this, and as negative below the other. Between them it counts as 0.
const POSITIVE: f64 = 1e-6;
const NEGATIVE: f64 = -1e-4;
/// A positive one is large enough once it could grow by at most this share.
const POSITIVE_GAP: f64 = 0.01;
/// Any other is pursued until it could grow by at most this, or until rounding errors end the method.
const SINGULAR_GAP: f64 = 1e-13;
/// The steps for which the effort must suffice if a run is to start, and the most that it takes.
const USUAL_STEPS: u64 = 6;
const MAX_STEPS: usize = 50;
/// A step goes this share of the way to the boundary of the cone.
const TO_BOUNDARY: f64 = 0.95;
/// An equation follows from those before it if they leave less than this share of its length.
const DEPENDENT: f64 = 1e-10;
/// The most iterations for the eigenvalues of one block.
const EIGEN_ITERATIONS: usize = 10_000;

/// The coefficients of some entries. The entries are numbered by block, and down each column of its lower triangle.
pub(super) type Equation = Vec<(usize, f64)>;

/// A matrix that meets the equations and is about semidefinite.
pub(super) struct Solution {
    /// Its blocks, whose traces add up to their sizes.
    pub matrices: Vec<DMatrix<f64>>,
    /// Whether they are definite by a margin. If not, their rank is as high as the equations allow.
    pub is_definite: bool,
}

/// The most definite blocks on which the equations are 0. The sizes are positive. `None` if only zeros are semidefinite
/// and meet the equations, or if the effort or the budget ends.
pub(super) fn most_definite(sizes: &[usize], equations: &[Equation], budget: &Budget) -> Option<Solution> {
    let work = work_of_step(sizes, equations);
    if left() < USUAL_STEPS * work {
        spend(left());
        return None;
    }
    if !spend(work / 2) {
        return None;
    }
    let (program, mut iterate) = Program::with_start(sizes, equations, budget)?;
    for _ in 0..MAX_STEPS {
        let least = program.least(&iterate);
        let gap = iterate.gap() / program.order;
        if least + gap < NEGATIVE || gap < SINGULAR_GAP || least > POSITIVE && gap < POSITIVE_GAP * least {
            break;
        }
        if !spend(work) {
            return None;
        }
        match program.step(&iterate, budget) {
            Some(next) => iterate = next,
            None => break,
        }
    }
    let least = program.least(&iterate);
    if budget.is_spent() || least < NEGATIVE {
        return None;
    }
    Some(Solution {
        matrices: program.unpacked(&(iterate.primal + least * &program.identity)),
        is_definite: least > POSITIVE,
    })
}

/// The effort of one step. The weights are measured.
fn work_of_step(sizes: &[usize], equations: &[Equation]) -> u64 {
    let triangle = |size: &usize| size * (size + 1) / 2;
    let entries: usize = sizes.iter().map(triangle).sum();
    let largest = sizes.iter().map(triangle).max().unwrap_or(0);
    let coefficients: usize = equations.iter().map(Vec::len).sum();
    let blocks: usize = sizes.iter().map(|n| 1_200 + 400 * n * n + 10 * n * n * n).sum();
    let scaling = largest * (entries + coefficients / 4);
    let projection = entries * equations.len() * (12 + equations.len() / 4);
    (5_000 + blocks + scaling + projection) as u64
}

/// The lower triangles in one vector. The entries off the diagonal are multiplied by √2, which keeps inner products.
fn packed(matrices: &[DMatrix<f64>]) -> DVector<f64> {
    let mut entries = Vec::new();
    for matrix in matrices {
        for (i, j) in triangle(matrix.nrows()) {
            entries.push(weight(i, j) * matrix[(i, j)].midpoint(matrix[(j, i)]));
        }
    }
    DVector::from_vec(entries)
}

/// The rows and columns of a lower triangle, in the order of its entries.
pub(super) fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |j| (j..size).map(move |i| (i, j)))
}

fn weight(i: usize, j: usize) -> f64 {
    if i == j { 1.0 } else { SQRT_2 }
}

/// A point inside both cones. Its matrices are [packed].
struct Iterate {
    /// `Z`.
    primal: DVector<f64>,
    /// `y`.
    multipliers: DVector<f64>,
    /// `S`.
    slack: DVector<f64>,
}

impl Iterate {
    fn gap(&self) -> f64 {
        self.primal.dot(&self.slack)
    }
}

/// The pair of problems, with [packed] matrices.
struct Program<'a> {
    sizes: &'a [usize],
    /// `n`.
    order: f64,
    identity: DVector<f64>,
    /// For each entry, the `k` of each `A_k` that has it, and its value there. The `A_k` are independent.
    coefficients: Vec<Vec<(usize, f64)>>,
    /// `tr A_k`.
    traces: DVector<f64>,
}

impl<'a> Program<'a> {
    /// Starts from `y = 0`, and from the `X` that is nearest to a multiple of the identity.
    fn with_start(sizes: &'a [usize], equations: &[Equation], budget: &Budget) -> Option<(Self, Iterate)> {
        let places: Vec<_> = sizes.iter().flat_map(|size| triangle(*size)).collect();
        let identity = DVector::from_vec(places.iter().map(|(i, j)| f64::from(i == j)).collect());
        let mut coefficients = vec![Vec::new(); places.len()];
        let mut traces = Vec::new();
        let mut span = Orthogonal::default();
        for equation in equations {
            let mut matrix = DVector::zeros(places.len());
            for &(entry, c) in equation {
                let (i, j) = places[entry];
                matrix[entry] = c / weight(i, j);
            }
            matrix /= matrix.amax();
            if span.push(matrix.clone(), DEPENDENT) {
                for &(entry, _) in equation {
                    coefficients[entry].push((traces.len(), matrix[entry]));
                }
                traces.push(matrix.dot(&identity));
            }
            if budget.is_spent() {
                return None;
            }
        }
        // A semidefinite `X` has `‖X‖ ≤ tr X = ⟨X, nearest⟩ ≤ ‖X‖ ‖nearest‖`, so that it needs `‖nearest‖ ≥ 1`.
        let (nearest, _) = span.nearest(identity.clone(), &DVector::zeros(traces.len()));
        if nearest.norm() < 0.5 {
            return None;
        }
        let order = identity.sum();
        let start = &nearest * (order / nearest.dot(&identity));
        let iterate = Iterate {
            primal: &start + 2.0 * start.norm() * &identity,
            multipliers: DVector::zeros(traces.len()),
            slack: identity.clone(),
        };
        let program = Self {
            sizes,
            order,
            identity,
            coefficients,
            traces: DVector::from_vec(traces),
        };
        Some((program, iterate))
    }

    /// `t`, which is below the least eigenvalue of the iterate's `X`.
    fn least(&self, iterate: &Iterate) -> f64 {
        1.0 - iterate.primal.dot(&self.identity) / self.order
    }

    fn unpacked(&self, entries: &DVector<f64>) -> Vec<DMatrix<f64>> {
        let mut matrices = Vec::new();
        let mut entries = entries.iter();
        for &size in self.sizes {
            let mut matrix = DMatrix::zeros(size, size);
            for ((i, j), entry) in triangle(size).zip(&mut entries) {
                matrix[(i, j)] = entry / weight(i, j);
                matrix[(j, i)] = matrix[(i, j)];
            }
            matrices.push(matrix);
        }
        matrices
    }

    /// `b_k − ⟨B_k, Z⟩`, which is `−⟨A_k, X⟩`. Only rounding errors make it differ from 0.
    fn residuals(&self, iterate: &Iterate) -> DVector<f64> {
        let mut residuals = -self.least(iterate) * &self.traces;
        for (coefficients, z) in self.coefficients.iter().zip(&iterate.primal) {
            for &(k, c) in coefficients {
                residuals[k] -= c * z;
            }
        }
        residuals
    }

    /// `I − Σ y_k B_k`.
    fn slack(&self, multipliers: &DVector<f64>) -> DVector<f64> {
        let mut slack = (1.0 + multipliers.dot(&self.traces) / self.order) * &self.identity;
        for (coefficients, s) in self.coefficients.iter().zip(&mut slack) {
            for &(k, c) in coefficients {
                *s -= c * multipliers[k];
            }
        }
        slack
    }

    /// The matrices `Gᵀ B_k G`, made orthogonal.
    fn scaled_equations(&self, scalings: &[Scaling], budget: &Budget) -> Option<Orthogonal> {
        let squares: Vec<_> = scalings.iter().map(|s| s.factor.transpose() * &s.factor).collect();
        let identity = packed(&squares);
        let mut matrices: Vec<_> = self
            .traces
            .iter()
            .map(|trace| -trace / self.order * &identity)
            .collect();
        let mut first = 0;
        for scaling in scalings {
            let size = scaling.factor.nrows();
            for ((i, j), coefficients) in triangle(size).zip(&self.coefficients[first..]) {
                let unit = scaling.scaled_unit(i, j);
                for &(k, c) in coefficients {
                    for (entry, u) in matrices[k].as_mut_slice()[first..].iter_mut().zip(&unit) {
                        *entry += c * u;
                    }
                }
            }
            first += size * (size + 1) / 2;
        }
        let mut span = Orthogonal::default();
        for matrix in matrices {
            if budget.is_spent() || !span.push(matrix, 0.0) {
                return None;
            }
        }
        Some(span)
    }

    /// The next iterate. `None` once rounding errors outweigh the gap, or the budget is spent.
    fn step(&self, iterate: &Iterate, budget: &Budget) -> Option<Iterate> {
        let pairs = self
            .unpacked(&iterate.primal)
            .into_iter()
            .zip(self.unpacked(&iterate.slack));
        let scalings: Vec<_> = pairs.map(|(z, s)| Scaling::new(z, &s)).collect::<Option<_>>()?;
        let span = self.scaled_equations(&scalings, budget)?;
        let residuals = self.residuals(iterate);
        // The scaled changes of `Z` and `S` add up to `sum`. The second lies in the span, and the first meets the equations.
        let direction = |sum: DVector<f64>| {
            let (primal, multipliers) = span.nearest(sum.clone(), &residuals);
            let slack = self.unpacked(&(sum - &primal));
            let primal = self.unpacked(&primal);
            Some(Direction {
                primal_length: length(&scalings, &primal)?,
                dual_length: length(&scalings, &slack)?,
                primal,
                multipliers,
                slack,
            })
        };

        let point = packed(&Vec::from_iter(
            scalings.iter().map(|s| DMatrix::from_diagonal(&s.point)),
        ));
        let predictor = direction(-&point)?;
        let primal = &point + predictor.primal_length * packed(&predictor.primal);
        let slack = &point + predictor.dual_length * packed(&predictor.slack);
        let centring = (primal.dot(&slack) / iterate.gap()).powi(2);
        let target = centring * iterate.gap() / self.order;
        let sums =
            (0..scalings.len()).map(|k| scalings[k].corrected(target, &predictor.primal[k], &predictor.slack[k]));
        let corrector = direction(packed(&Vec::from_iter(sums)))?;

        let changes = scalings.iter().zip(&corrector.primal);
        let changes = changes.map(|(s, change)| &s.factor * change * s.factor.transpose());
        let multipliers = &iterate.multipliers + corrector.dual_length * corrector.multipliers;
        let next = Iterate {
            primal: &iterate.primal + corrector.primal_length * packed(&Vec::from_iter(changes)),
            slack: self.slack(&multipliers),
            multipliers,
        };
        (next.gap() > 0.0 && next.gap().is_finite()).then_some(next)
    }
}

/// The changes of `y` and of the scaled `Z` and `S`, and the shares of them that keep those definite.
struct Direction {
    primal: Vec<DMatrix<f64>>,
    multipliers: DVector<f64>,
    slack: Vec<DMatrix<f64>>,
    primal_length: f64,
    dual_length: f64,
}

/// The share of `changes`, at most 1, that stays inside the cone.
fn length(scalings: &[Scaling], changes: &[DMatrix<f64>]) -> Option<f64> {
    let mut fall = TO_BOUNDARY;
    for (Scaling { point, .. }, change) in scalings.iter().zip(changes) {
        let relative = DMatrix::from_fn(point.len(), point.len(), |i, j| {
            change[(i, j)] / (point[i] * point[j]).sqrt()
        });
        // No eigenvalue is larger than the norm.
        if relative.norm() > fall {
            let eigen = relative.try_symmetric_eigen(f64::EPSILON, EIGEN_ITERATIONS)?;
            fall = fall.max(-eigen.eigenvalues.min());
        }
    }
    Some(TO_BOUNDARY / fall)
}

/// For one block, the `G` by which `G⁻¹ Z G⁻ᵀ` and `Gᵀ S G` are the same diagonal matrix `Λ`.
struct Scaling {
    /// `G`.
    factor: DMatrix<f64>,
    /// The diagonal of `Λ`.
    point: DVector<f64>,
}

impl Scaling {
    /// With `Z = L Lᵀ` and `Lᵀ S L = V Λ² Vᵀ`, it is `G = L V / √Λ`. `None` unless both are definite.
    fn new(primal: DMatrix<f64>, slack: &DMatrix<f64>) -> Option<Self> {
        let lower = primal.cholesky()?.unpack();
        let eigen = (lower.transpose() * slack * &lower).try_symmetric_eigen(f64::EPSILON, EIGEN_ITERATIONS)?;
        if !eigen.eigenvalues.iter().all(|value| *value > 0.0) {
            return None;
        }
        let point = eigen.eigenvalues.map(f64::sqrt);
        let mut factor = lower * eigen.eigenvectors;
        for (mut column, value) in factor.column_iter_mut().zip(&point) {
            column /= value.sqrt();
        }
        Some(Self { factor, point })
    }

    /// `Gᵀ E G`, packed, where `E` has this one packed entry.
    fn scaled_unit(&self, i: usize, j: usize) -> Vec<f64> {
        let g = &self.factor;
        let entry = |(p, q)| weight(i, j) * weight(p, q) / 2.0 * (g[(i, p)] * g[(j, q)] + g[(j, p)] * g[(i, q)]);
        triangle(g.nrows()).map(entry).collect()
    }

    /// The `D` with `Λ ∘ D = target I − Λ² − primal ∘ slack`, where `A ∘ B` is `(A B + B A) / 2`.
    fn corrected(&self, target: f64, primal: &DMatrix<f64>, slack: &DMatrix<f64>) -> DMatrix<f64> {
        let product = primal * slack;
        DMatrix::from_fn(self.point.len(), self.point.len(), |i, j| {
            let wanted = if i == j { target - self.point[i].powi(2) } else { 0.0 };
            (2.0 * wanted - product[(i, j)] - product[(j, i)]) / (self.point[i] + self.point[j])
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{super::within, *};

    fn solved(sizes: &[usize], equations: &[Equation]) -> Option<Solution> {
        most_definite(sizes, equations, &Budget::default())
    }

    /// `x₀₀ = x₁₁` and `x₁₀ = c x₀₀`, so that the eigenvalues are `1 ± c`.
    fn correlated(c: f64) -> Vec<Equation> {
        vec![vec![(0, 1.0), (2, -1.0)], vec![(1, 1.0), (0, -c)]]
    }

    /// A matrix `F Fᵀ` of this rank, and equations that it meets. One of them keeps every solution within its range.
    fn planted(size: usize, rank: usize, count: usize, seed: u64) -> (DMatrix<f64>, Vec<Equation>) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut matrix = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| random.f64() - 0.5);
        let factor = matrix(size, rank);
        let planted = &factor * factor.transpose();
        let inverse = (factor.transpose() * &factor).cholesky().unwrap().inverse();
        let mut all = vec![DMatrix::identity(size, size) - &factor * inverse * factor.transpose()];
        for _ in 0..count {
            let other = matrix(size, size);
            all.push(&other - &planted * (other.dot(&planted) / planted.norm_squared()));
        }
        let equation = |a: &DMatrix<f64>| {
            let coefficient = |(i, j)| if i == j { a[(i, i)] } else { a[(i, j)] + a[(j, i)] };
            triangle(size).map(coefficient).enumerate().collect()
        };
        (planted, all.iter().map(equation).collect())
    }

    #[test]
    fn the_sign_of_the_least_eigenvalue_decides() {
        for (c, is_definite) in [
            (0.5, Some(true)),
            (0.99999, Some(true)),
            (1.0, Some(false)),
            (1.001, None),
        ] {
            let solution = solved(&[2], &correlated(c));
            assert_eq!(solution.as_ref().map(|found| found.is_definite), is_definite, "{c}");
            if let Some(Solution { matrices, .. }) = solution {
                assert!((&matrices[0] - DMatrix::from_vec(2, 2, vec![1.0, c, c, 1.0])).amax() < 1e-12);
            }
        }
    }

    #[test]
    fn the_least_eigenvalue_is_nearly_the_largest_possible() {
        // With `a = 4 b + 5 c` and `a + b + c = 3`, the least is largest at `b = c = 3/11`.
        let solution = solved(&[1, 1, 1], &[vec![(0, 1.0), (1, -4.0), (2, -5.0)]]).unwrap();
        let least = solution.matrices.iter().flatten().copied().fold(f64::MAX, f64::min);
        assert!((0.99..1.000001).contains(&(least * 11.0 / 3.0)), "{least}");
    }

    #[test]
    fn a_singular_solution_shows_its_whole_range() {
        for seed in 0..30 {
            let (size, rank) = (5 + seed as usize % 6, 1 + seed as usize % 4);
            let (planted, equations) = planted(size, rank, seed as usize, seed);
            let solution = solved(&[size], &equations).unwrap();
            let matrix = &solution.matrices[0];
            let rank_of = |matrix: DMatrix<f64>| {
                let eigen = matrix.symmetric_eigen();
                eigen.eigenvalues.iter().filter(|value| value.abs() > 1e-8).count()
            };
            assert!(!solution.is_definite);
            assert_eq!(
                [rank_of(matrix.clone()), rank_of(matrix + planted)],
                [rank; 2],
                "{seed}"
            );
        }
    }

    #[test]
    fn equations_may_be_repeated_missing_or_too_many() {
        let repeated = [correlated(0.5), correlated(0.5), vec![Vec::new()]].concat();
        assert!(solved(&[2], &repeated).unwrap().is_definite);
        assert!(solved(&[3, 1], &[]).unwrap().is_definite);
        assert!(solved(&[2], &[correlated(0.5), correlated(0.6)].concat()).is_none());
        assert!(solved(&[2], &[vec![(0, 1.0), (2, 1.0)]]).is_none());
        assert!(solved(&[], &[]).is_none());
    }

    #[test]
    fn a_run_ends_with_its_budget_or_its_effort() {
        let (_, equations) = planted(8, 3, 10, 1);
        let (solution, needed) = within(u64::MAX, || solved(&[8], &equations));
        assert!(solution.is_some());
        let (solution, work) = within(needed * 3 / 4, || solved(&[8], &equations));
        assert!(solution.is_none() && work < needed);
        let (solution, work) = within(u64::MAX, || {
            most_definite(&[8], &equations, &Budget::of(Duration::ZERO))
        });
        assert!(solution.is_none() && work < needed / 4);
    }
}
