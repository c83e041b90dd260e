//! The solvers' only way to the task's functions: it counts evaluations, keeps the best feasible
//! point and asks the watcher. The end of a run travels up from here as an `Err`.

use std::time::Duration;

use nalgebra::{DMatrix, DVector};

use super::{Best, Counts, Function, Outcome, Task, Termination, Trial, Watch};

/// Which of the task's functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Objective,
    Constraint,
}

/// One function at one point.
#[derive(Clone)]
pub(super) struct Model {
    pub value: f64,
    pub slope: DVector<f64>,
    pub curvature: Option<DMatrix<f64>>,
}

impl Model {
    fn is_finite(&self) -> bool {
        let entries = self.slope.iter().chain(self.curvature.iter().flatten());
        self.value.is_finite() && entries.map(|x| x * x).sum::<f64>().is_finite()
    }
}

/// The functions at one point, all finite.
#[derive(Clone)]
pub(super) struct Sample {
    pub point: DVector<f64>,
    pub objective: Model,
    pub constraint: Option<Model>,
}

impl Sample {
    /// The constraint's value, or −∞ without one.
    pub fn excess(&self) -> f64 {
        self.constraint.as_ref().map_or(f64::NEG_INFINITY, |model| model.value)
    }

    pub fn models(&self) -> impl Iterator<Item = (Role, &Model)> {
        let constraint = self.constraint.iter().map(|model| (Role::Constraint, model));
        constraint.chain([(Role::Objective, &self.objective)])
    }
}

pub(super) struct Oracle<'a, 'w> {
    pub task: &'a Task<'a>,
    pub iterations: usize,
    pub programme_time: Duration,
    watch: &'a mut Watch<'w>,
    counts: Counts,
    best: Option<Best>,
}

impl<'a, 'w> Oracle<'a, 'w> {
    /// Runs `method` from the point of the polyhedron nearest to the task's start.
    pub fn run(
        task: &'a Task<'a>,
        watch: &'a mut Watch<'w>,
        method: impl FnOnce(&mut Self, DVector<f64>) -> Result<(), Termination>,
    ) -> Outcome {
        let mut oracle = Oracle {
            task,
            iterations: 0,
            programme_time: Duration::ZERO,
            watch,
            counts: Counts::default(),
            best: None,
        };
        let start = task.region.project(&DVector::from_column_slice(task.start));
        let ended = start
            .ok_or(Termination::NoFeasiblePoint)
            .and_then(|start| method(&mut oracle, start.point));
        let termination = ended.err().unwrap_or(Termination::Converged);
        let Oracle {
            best,
            iterations,
            counts,
            programme_time,
            ..
        } = oracle;
        Outcome {
            best,
            termination,
            iterations,
            counts,
            programme_time,
        }
    }

    pub fn has_feasible_point(&self) -> bool {
        self.best.is_some()
    }

    pub fn least_feasible_value(&self) -> Option<f64> {
        self.best.as_ref().map(|best| best.value)
    }

    /// The objective and the constraint, without derivatives.
    pub fn values(&mut self, point: &DVector<f64>) -> Result<(f64, f64), Termination> {
        let value = self.task.objective.value(point.as_slice());
        let excess = self
            .task
            .constraint
            .map_or(f64::NEG_INFINITY, |function| function.value(point.as_slice()));
        self.report(point, value, excess)?;
        Ok((value, excess))
    }

    /// A subgradient at a point whose values are already counted.
    pub fn slope(&mut self, role: Role, point: &DVector<f64>) -> DVector<f64> {
        let function = match (role, self.task.constraint) {
            (Role::Constraint, Some(constraint)) => constraint,
            _ => self.task.objective,
        };
        self.model(function, point, false).slope
    }

    /// Both functions with their derivatives, or `None` where one of them has no value.
    pub fn sample(&mut self, point: DVector<f64>, second_order: bool) -> Result<Option<Sample>, Termination> {
        let objective = self.model(self.task.objective, &point, second_order);
        let constraint = self
            .task
            .constraint
            .map(|function| self.model(function, &point, second_order));
        let sample = Sample {
            point,
            objective,
            constraint,
        };
        self.report(&sample.point, sample.objective.value, sample.excess())?;
        let finite = sample.models().all(|(_, model)| model.is_finite());
        Ok(finite.then_some(sample))
    }

    fn model(&mut self, function: &dyn Function, point: &DVector<f64>, second_order: bool) -> Model {
        let n = point.len();
        let mut slope = DVector::zeros(n);
        let value = function.subgradient(point.as_slice(), slope.as_mut_slice());
        self.counts.subgradients += 1;
        self.counts.cost += 3;
        let curvature = second_order.then(|| {
            let mut curvature = DMatrix::zeros(n, n);
            function.hessian(point.as_slice(), &mut curvature);
            self.counts.hessians += 1;
            self.counts.cost += 3 * n;
            curvature
        });
        Model {
            value,
            slope,
            curvature,
        }
    }

    fn report(&mut self, point: &DVector<f64>, value: f64, constraint: f64) -> Result<(), Termination> {
        self.counts.values += 1;
        self.counts.cost += 1 + usize::from(self.task.constraint.is_some());
        let point = point.as_slice();
        if constraint <= 0.0 && value.is_finite() && self.best.as_ref().is_none_or(|best| value < best.value) {
            self.best = Some(Best {
                point: point.to_vec(),
                value,
            });
        }
        if (self.watch)(&Trial {
            point,
            value,
            constraint,
        })
        .is_break()
        {
            Err(Termination::Stopped)
        } else if self.counts.values >= self.task.max_points {
            Err(Termination::Budget)
        } else {
            Ok(())
        }
    }
}
