//! Seeded random programmes, and their solution by Clarabel: the oracle of the tests and the
//! yardstick of the benchmark.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use nalgebra::{DMatrix, DVector};

use super::{Cut, HalfSpace, Metric, Programme};

/// A programme with a half-space on each side of each variable, whose later cuts may be curved.
pub struct Instance {
    metric: DMatrix<f64>,
    /// `F` with `bend = FᵀF`.
    bend_root: Option<DMatrix<f64>>,
    cuts: Vec<(DVector<f64>, f64)>,
    half_spaces: Vec<([(usize, f64); 1], f64)>,
}

impl Instance {
    pub fn random(seed: u64, n: usize, curved: bool) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut matrix = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| 2.0 * random.f64() - 1.0);
        let root = matrix(n, n);
        let bend_root = curved.then(|| matrix(n.div_ceil(2), n));
        let mut cuts: Vec<(DVector<f64>, f64)> = (0..n + 3)
            .map(|_| (matrix(n, 1).column(0).into(), matrix(1, 1)[0].max(0.0)))
            .collect();
        // Repeated slopes are the usual degeneracy of a bundle.
        cuts[1].0 = cuts[0].0.clone();
        let half_spaces = (0..2 * n)
            .map(|k| ([(k / 2, [1.0, -1.0][k % 2])], matrix(1, 1)[0].max(0.0)))
            .collect();
        Instance {
            metric: root.tr_mul(&root) / n as f64 + DMatrix::identity(n, n) * 0.01,
            bend_root,
            cuts,
            half_spaces,
        }
    }

    fn first_curved(&self) -> usize {
        if self.bend_root.is_some() {
            self.cuts.len() / 2
        } else {
            self.cuts.len()
        }
    }

    fn share(&self, cut: usize) -> f64 {
        if cut < self.first_curved() { 1.0 } else { 0.1 }
    }

    /// The least `v + ½ dᵀWd`, by the active-set method.
    pub fn by_active_set(&self) -> f64 {
        let cut = |(j, (slope, error)): (usize, _)| Cut {
            slope,
            error,
            share: self.share(j),
        };
        let cuts: Vec<_> = self
            .cuts
            .iter()
            .map(|(slope, error)| (slope, *error))
            .enumerate()
            .map(cut)
            .collect();
        let half_spaces: Vec<_> = self
            .half_spaces
            .iter()
            .map(|(terms, slack)| HalfSpace { terms, slack: *slack })
            .collect();
        let programme = Programme {
            cuts: &cuts,
            half_spaces: &half_spaces,
            likely: &[],
        };
        let step = match &self.bend_root {
            Some(root) => programme.solve_curved(&self.metric, &root.tr_mul(root), self.first_curved(), 0.0),
            None => programme.solve(&Metric::Matrix(self.metric.clone().cholesky().unwrap())),
        };
        let step = step.unwrap();
        step.level + 0.5 * step.direction.dot(&(&self.metric * &step.direction))
    }

    /// The same by Clarabel, in the variables `(d, v, t)` with `t ≥ ½ |Fd|²`.
    pub fn by_clarabel(&self) -> f64 {
        let n = self.metric.nrows();
        let row = |slope: &[f64], v: f64, t: f64| [slope, &[v, t]].concat();
        let zero = vec![0.0; n];
        let mut rows = vec![(row(&zero, 0.0, -1.0), 0.0)];
        for (j, (slope, error)) in self.cuts.iter().enumerate() {
            rows.push((
                row(slope.as_slice(), -self.share(j), f64::from(j >= self.first_curved())),
                *error,
            ));
        }
        for ([(i, sign)], slack) in &self.half_spaces {
            rows.push(((0..n + 2).map(|k| if k == *i { *sign } else { 0.0 }).collect(), *slack));
        }
        let mut cones = vec![SupportedConeT::NonnegativeConeT(rows.len())];
        if let Some(root) = &self.bend_root {
            rows.extend([0.5, -0.5].map(|offset| (row(&zero, 0.0, -1.0), offset)));
            rows.extend(
                root.row_iter()
                    .map(|line| (row(line.transpose().as_slice(), 0.0, 0.0), 0.0)),
            );
            cones.push(SupportedConeT::SecondOrderConeT(2 + root.nrows()));
        }
        let (lines, limits): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let padded = self.metric.upper_triangle().resize(n + 2, n + 2, 0.0);
        let (quadratic, linear) = (CscMatrix::from(padded.row_iter()), row(&zero, 1.0, 0.0));
        let settings = DefaultSettings {
            verbose: false,
            ..DefaultSettings::default()
        };
        let mut solver =
            DefaultSolver::new(&quadratic, &linear, &CscMatrix::from(&lines), &limits, &cones, settings).unwrap();
        solver.solve();
        assert!(matches!(
            solver.solution.status,
            SolverStatus::Solved | SolverStatus::AlmostSolved
        ));
        solver.solution.obj_val
    }
}

#[test]
fn the_active_set_method_agrees_with_clarabel() {
    for seed in 0..300 {
        let curved = seed % 2 == 1;
        let instance = Instance::random(seed, 1 + seed as usize % 13, curved);
        let (ours, theirs) = (instance.by_active_set(), instance.by_clarabel());
        let allowed = if curved {
            1e-6 + 3.0 * super::CURVED_ACCURACY * theirs.abs()
        } else {
            1e-6
        };
        assert!((ours - theirs).abs() <= allowed, "seed {seed}: {ours} against {theirs}");
    }
}
