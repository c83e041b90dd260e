//! What goes into a solver and what comes out.

use std::{ops::ControlFlow, time::Duration};

use nalgebra::DMatrix;

use super::Polyhedron;

/// A locally Lipschitz function. A value that is not finite means "no value here".
pub trait Function {
    /// The value at `x`, adding one subgradient to `slope`, which arrives as zeros.
    fn subgradient(&self, x: &[f64], slope: &mut [f64]) -> f64;

    /// The value alone.
    fn value(&self, x: &[f64]) -> f64 {
        self.subgradient(x, &mut vec![0.0; x.len()])
    }

    /// Adds to `curvature`, which arrives as zeros, the Hessian of the smooth piece that gave the
    /// subgradient. The default suits piecewise linear functions, and is only slower for others.
    fn hessian(&self, _x: &[f64], _curvature: &mut DMatrix<f64>) {}
}

/// Minimise `objective` over the points of `region` where `constraint ≤ 0`.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Task<'a> {
    /// The function to minimise.
    pub objective: &'a dyn Function,
    /// The nonsmooth constraint. Several become one by taking their maximum.
    pub constraint: Option<&'a dyn Function>,
    /// The bounds and linear constraints.
    pub region: &'a Polyhedron,
    /// Where to start. It need not be feasible.
    pub start: &'a [f64],
    /// The predicted gain, relative to `1 + |objective|`, below which the run has converged.
    pub tolerance: f64,
    /// The most points to evaluate.
    pub max_points: usize,
}

impl<'a> Task<'a> {
    /// A task without a nonsmooth constraint, to a tolerance of 1e-8 within 20,000 points.
    ///
    /// # Panics
    /// If `start` and `region` differ in dimension.
    pub fn new(objective: &'a dyn Function, region: &'a Polyhedron, start: &'a [f64]) -> Self {
        assert_eq!(
            start.len(),
            region.dimension(),
            "the start and the region differ in dimension"
        );
        Task {
            objective,
            constraint: None,
            region,
            start,
            tolerance: 1e-8,
            max_points: 20_000,
        }
    }
}

/// A point that a solver has just evaluated.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial<'a> {
    /// The point.
    pub point: &'a [f64],
    /// The objective there.
    pub value: f64,
    /// The nonsmooth constraint there, or −∞ if there is none.
    pub constraint: f64,
}

/// Sees each [`Trial`], and ends the run by breaking.
pub type Watch<'a> = dyn FnMut(&Trial) -> ControlFlow<()> + 'a;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Termination {
    /// The method's own test for a stationary point holds.
    Converged,
    /// The watcher asked.
    Stopped,
    /// [`Task::max_points`] points were evaluated.
    Budget,
    /// No step makes progress, though the test for a stationary point fails.
    Stalled,
    /// No point was found that satisfies the constraints.
    NoFeasiblePoint,
    /// A function has no value at the start.
    Undefined,
}

/// How often the functions were evaluated. The constraint is evaluated whenever the objective is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Points at which values were taken.
    pub values: usize,
    /// Subgradients of the objective and of the constraint, together.
    pub subgradients: usize,
    /// Hessians of the objective and of the constraint, together.
    pub hessians: usize,
    /// The cost (40): 1 for each function's value, 3 for a subgradient, and `3N` for a Hessian in
    /// `N` variables.
    pub cost: usize,
}

/// The feasible point of least objective that a run evaluated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Best {
    /// The point.
    pub point: Vec<f64>,
    /// The objective there.
    pub value: f64,
}

/// The result of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The best feasible point, if any was seen.
    pub best: Option<Best>,
    /// Why the run ended.
    pub termination: Termination,
    /// The search directions computed.
    pub iterations: usize,
    /// The evaluations.
    pub counts: Counts,
    /// The wall time spent in solving the QPs or QCQPs of the search directions. The r-algorithm has none.
    pub programme_time: Duration,
}
