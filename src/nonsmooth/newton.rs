//! The second-order bundle method, after the bundle-Newton method of Lukšan and Vlček and its
//! extension to constraints by Fendl and Schichl (BNLC and BNLCn).

use std::time::Duration;

use nalgebra::DMatrix;

use super::bundle::Bundle;
use super::descent::{Directions, descend, timed};
use super::direction::{Metric, Programme, Step};
use super::oracle::{Oracle, Role, Sample};
use super::{Outcome, Polyhedron, Solver, Task, Watch};

/// After this many null steps in a row new elements are linear (`i_ρ`): quadratic models that keep
/// failing describe another piece of the function than the centre's.
const QUADRATIC_NULL_STEPS: usize = 3;

/// A Hessian is damped to at most this norm (`C_G`), which keeps the moved models finite.
const LARGEST_CURVATURE: f64 = 1e10;

/// The least eigenvalue of `W` relative to its norm, so that its Cholesky factor exists.
const LEAST_EIGENVALUE: f64 = 1e-10;

/// Sweeps of the eigenvalue iteration for each variable; it needs about two.
const EIGEN_SWEEPS: usize = 30;

/// The second-order bundle method. Each element is a damped quadratic model, moved to the current
/// point. A direction minimises `v + ½ dᵀWd` under the cuts, where `W` is a positive definite
/// modification of the aggregated Hessian, and the constraint's cuts share one quadratic term.
/// Every iterate after the first strictly feasible one is strictly feasible.
#[derive(Clone, Copy, Debug, Default)]
pub struct Newton;

impl Solver for Newton {
    fn minimise_watched(&self, task: &Task, watch: &mut Watch) -> Outcome {
        Oracle::run(task, watch, |oracle, start| {
            descend(oracle, start, Aggregates::default())
        })
    }
}

/// The Hessians under the last direction's multipliers.
#[derive(Default)]
struct Aggregates {
    objective: Option<DMatrix<f64>>,
    constraint: Option<DMatrix<f64>>,
    /// The constraint's multiplier `κ`.
    multiplier: f64,
}

impl Directions for Aggregates {
    const SECOND_ORDER: bool = true;

    fn next(&mut self, bundle: &Bundle, region: &Polyhedron, clock: &mut Duration) -> Option<Step> {
        let centre = &bundle.centre;
        let n = centre.point.len();
        let (cuts, half_spaces, likely) = (bundle.cuts(), region.half_spaces(&centre.point), bundle.likely());
        let programme = Programme {
            cuts: &cuts,
            half_spaces: &half_spaces,
            likely: &likely,
        };

        let objective = self.objective.take().or_else(|| centre.objective.curvature.clone())?;
        let mut metric = if bundle.is_inside() {
            convex_part(objective)?
        } else {
            DMatrix::zeros(n, n)
        };
        metric += DMatrix::identity(n, n) * bundle.weight.max(LEAST_EIGENVALUE * metric.norm());
        let step = match &centre.constraint {
            None => timed(clock, || programme.solve(&Metric::Matrix(metric.cholesky()?)))?,
            Some(own) => {
                let bend = convex_part(self.constraint.take().or_else(|| own.curvature.clone())?)?;
                timed(clock, || {
                    programme.solve_curved(&metric, &bend, bundle.first_constraint(), self.multiplier)
                })?
            }
        };

        let hessian = |role| bundle.aggregate(role, &step).and_then(|mean| mean.model.curvature);
        self.objective = hessian(Role::Objective);
        self.constraint = hessian(Role::Constraint);
        self.multiplier = step.multipliers[bundle.first_constraint()..].iter().sum();
        Some(step)
    }

    fn damp(&self, sample: &mut Sample, null_steps: usize) {
        let models = sample.constraint.iter_mut().chain([&mut sample.objective]);
        for curvature in models.filter_map(|model| model.curvature.as_mut()) {
            let trusted = f64::from(null_steps <= QUADRATIC_NULL_STEPS);
            *curvature *= trusted * (LARGEST_CURVATURE / curvature.norm()).min(1.0);
        }
    }
}

/// The nearest positive semidefinite matrix.
fn convex_part(matrix: DMatrix<f64>) -> Option<DMatrix<f64>> {
    if matrix.iter().all(|entry| *entry == 0.0) {
        return Some(matrix);
    }
    let sweeps = EIGEN_SWEEPS * matrix.nrows();
    let mut eigen = matrix.try_symmetric_eigen(f64::EPSILON, sweeps)?;
    eigen.eigenvalues.apply(|value| *value = value.max(0.0));
    Some(eigen.recompose())
}
