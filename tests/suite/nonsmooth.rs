//! One suite for every solver: the classic nonsmooth problems (as collected by Lukšan and Vlček)
//! and constrained problems of Hock and Schittkowski, from their standard starting points.

use std::ops::ControlFlow;

use exbox::nonsmooth::{Function, Method, Outcome, Polyhedron, Task, Termination};
use nalgebra::DMatrix;

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const POSITIVE: [f64; 2] = [0.0, f64::INFINITY];

/// The maximum of smooth pieces, differentiated by central differences of the largest.
#[derive(Clone, Copy)]
struct Max(fn(&[f64]) -> Vec<f64>);

impl Max {
    fn largest(&self, x: &[f64]) -> (usize, f64) {
        self.0(x)
            .into_iter()
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap()
    }

    fn moved(&self, piece: usize, x: &[f64], moves: &[(usize, f64)]) -> f64 {
        let mut x = x.to_vec();
        moves.iter().for_each(|&(i, by)| x[i] += by);
        self.0(&x)[piece]
    }
}

impl Function for Max {
    fn subgradient(&self, x: &[f64], slope: &mut [f64]) -> f64 {
        let (piece, value) = self.largest(x);
        for (i, entry) in slope.iter_mut().enumerate() {
            *entry = (self.moved(piece, x, &[(i, 1e-5)]) - self.moved(piece, x, &[(i, -1e-5)])) / 2e-5;
        }
        value
    }

    fn value(&self, x: &[f64]) -> f64 {
        self.largest(x).1
    }

    fn hessian(&self, x: &[f64], curvature: &mut DMatrix<f64>) {
        let piece = self.largest(x).0;
        *curvature = DMatrix::from_fn(x.len(), x.len(), |i, j| {
            let at = |a: f64, b: f64| a * b * self.moved(piece, x, &[(i, 1e-3 * a), (j, 1e-3 * b)]);
            (at(1.0, 1.0) + at(-1.0, -1.0) + (at(1.0, -1.0) + at(-1.0, 1.0))) / 4e-6
        });
    }
}

struct Case {
    name: &'static str,
    objective: Max,
    constraint: Option<Max>,
    region: Polyhedron,
    start: Vec<f64>,
    optimum: f64,
}

fn case(name: &'static str, start: &[f64], optimum: f64, objective: fn(&[f64]) -> Vec<f64>) -> Case {
    let region = Polyhedron::new(vec![FREE; start.len()]);
    Case {
        name,
        objective: Max(objective),
        constraint: None,
        region,
        start: start.to_vec(),
        optimum,
    }
}

impl Case {
    fn within(self, bounds: &[[f64; 2]]) -> Self {
        Case {
            region: Polyhedron::new(bounds.to_vec()),
            ..self
        }
    }

    fn row(mut self, coefficients: &[f64], limit: f64) -> Self {
        self.region
            .add_row(coefficients.iter().copied().enumerate().collect(), limit);
        self
    }

    fn equation(self, coefficients: &[f64], value: f64) -> Self {
        self.row(coefficients, value)
            .row(&coefficients.iter().map(|a| -a).collect::<Vec<_>>(), -value)
    }

    fn subject_to(self, at_most_zero: fn(&[f64]) -> Vec<f64>) -> Self {
        Case {
            constraint: Some(Max(at_most_zero)),
            ..self
        }
    }

    fn task(&self) -> Task<'_> {
        let mut task = Task::new(&self.objective, &self.region, &self.start);
        task.constraint = self.constraint.as_ref().map(|constraint| constraint as &dyn Function);
        task
    }
}

fn sq(x: f64) -> f64 {
    x * x
}

/// The objective, then the three constraints.
fn rosen_suzuki(x: &[f64]) -> Vec<f64> {
    let [a, b, c, d] = [x[0], x[1], x[2], x[3]];
    vec![
        a * a + b * b + 2.0 * c * c + d * d - 5.0 * a - 5.0 * b - 21.0 * c + 7.0 * d,
        a * a + b * b + c * c + d * d + a - b + c - d - 8.0,
        a * a + 2.0 * b * b + c * c + 2.0 * d * d - a - d - 10.0,
        2.0 * a * a + b * b + c * c + 2.0 * a - b - d - 5.0,
    ]
}

fn maxquad(x: &[f64]) -> Vec<f64> {
    static DATA: std::sync::LazyLock<Vec<(DMatrix<f64>, Vec<f64>)>> = std::sync::LazyLock::new(|| {
        let piece = |k: f64| {
            let off = |i: f64, j: f64| {
                if i == j {
                    0.0
                } else {
                    (i.min(j) / i.max(j)).exp() * (i * j).cos() * k.sin()
                }
            };
            let mut matrix = DMatrix::from_fn(10, 10, |i, j| off(i as f64 + 1.0, j as f64 + 1.0));
            for i in 0..10 {
                matrix[(i, i)] = (i as f64 + 1.0) / 10.0 * k.sin().abs() + matrix.row(i).abs().sum();
            }
            (
                matrix,
                (1..=10).map(f64::from).map(|i| (i / k).exp() * (i * k).sin()).collect(),
            )
        };
        (1..=5).map(f64::from).map(piece).collect()
    });
    let dot = |a: &[f64]| a.iter().zip(x).map(|(a, x)| a * x).sum::<f64>();
    let form = |matrix: &DMatrix<f64>| dot(&matrix.as_slice().chunks(10).map(dot).collect::<Vec<_>>());
    DATA.iter().map(|(matrix, linear)| form(matrix) - dot(linear)).collect()
}

#[rustfmt::skip]
fn classics() -> Vec<Case> {
    vec![
        case("CB2", &[1.0, -0.1], 1.9522245, |x| {
            vec![sq(x[0]) + x[1].powi(4), sq(2.0 - x[0]) + sq(2.0 - x[1]), 2.0 * (x[1] - x[0]).exp()]
        }),
        case("CB3", &[2.0, 2.0], 2.0, |x| {
            vec![x[0].powi(4) + sq(x[1]), sq(2.0 - x[0]) + sq(2.0 - x[1]), 2.0 * (x[1] - x[0]).exp()]
        }),
        case("DEM", &[1.0, 1.0], -3.0, |x| {
            vec![5.0 * x[0] + x[1], x[1] - 5.0 * x[0], sq(x[0]) + sq(x[1]) + 4.0 * x[1]]
        }),
        case("QL", &[-1.0, 5.0], 7.2, |x| {
            let pieces = [0.0, 4.0 - 4.0 * x[0] - x[1], 6.0 - x[0] - 2.0 * x[1]];
            pieces.map(|piece| sq(x[0]) + sq(x[1]) + 10.0 * piece).to_vec()
        }),
        case("LQ", &[-0.5, -0.5], -std::f64::consts::SQRT_2, |x| {
            vec![-x[0] - x[1], -x[0] - x[1] + sq(x[0]) + sq(x[1]) - 1.0]
        }),
        case("Mifflin 1", &[0.8, 0.6], -1.0, |x| vec![-x[0], -x[0] + 20.0 * (sq(x[0]) + sq(x[1]) - 1.0)]),
        case("Mifflin 2", &[-1.0, -1.0], -1.0, |x| {
            [3.75, 0.25].map(|weight| -x[0] + weight * (sq(x[0]) + sq(x[1]) - 1.0)).to_vec()
        }),
        case("Rosen-Suzuki", &[0.0; 4], -44.0, |x| {
            let f = rosen_suzuki(x);
            [0.0, f[1], f[2], f[3]].map(|piece| f[0] + 10.0 * piece).to_vec()
        }),
        case("Crescent", &[-1.5, 2.0], 0.0, |x| {
            let circle = sq(x[0]) + sq(x[1] - 1.0) - 1.0;
            vec![x[1] + circle, x[1] - circle]
        }),
        case("MAXQUAD", &[1.0; 10], -0.8414083, maxquad),
        case("Rosenbrock", &[-1.2, 1.0], 0.0, |x| vec![100.0 * sq(x[1] - sq(x[0])) + sq(1.0 - x[0])]),
    ]
}

#[rustfmt::skip]
fn hock_schittkowski() -> Vec<Case> {
    let exponentials = |x: &[f64]| vec![x[0].exp() - x[1], x[1].exp() - x[2]];
    let their_bounds = [[0.0, 100.0], [0.0, 100.0], [0.0, 10.0]];
    vec![
        case("HS10", &[-10.0, 10.0], -1.0, |x| vec![x[0] - x[1]])
            .subject_to(|x| vec![3.0 * sq(x[0]) - 2.0 * x[0] * x[1] + sq(x[1]) - 1.0]),
        case("HS11", &[4.9, 0.1], -8.498464223, |x| vec![sq(x[0] - 5.0) + sq(x[1]) - 25.0])
            .subject_to(|x| vec![sq(x[0]) - x[1]]),
        case("HS12", &[0.0, 0.0], -30.0, |x| vec![0.5 * sq(x[0]) + sq(x[1]) - x[0] * x[1] - 7.0 * (x[0] + x[1])])
            .subject_to(|x| vec![4.0 * sq(x[0]) + sq(x[1]) - 25.0]),
        case("HS18", &[2.0, 2.0], 5.0, |x| vec![0.01 * sq(x[0]) + sq(x[1])])
            .within(&[[2.0, 50.0], [0.0, 50.0]])
            .subject_to(|x| vec![25.0 - x[0] * x[1], 25.0 - sq(x[0]) - sq(x[1])]),
        case("HS21", &[-1.0, -1.0], -99.96, |x| vec![0.01 * sq(x[0]) + sq(x[1]) - 100.0])
            .within(&[[2.0, 50.0], [-50.0, 50.0]]).row(&[-10.0, 1.0], -10.0),
        case("HS22", &[2.0, 2.0], 1.0, |x| vec![sq(x[0] - 2.0) + sq(x[1] - 1.0)])
            .row(&[1.0, 1.0], 2.0).subject_to(|x| vec![sq(x[0]) - x[1]]),
        case("HS29", &[1.0; 3], -16.0 * std::f64::consts::SQRT_2, |x| vec![-x[0] * x[1] * x[2]])
            .subject_to(|x| vec![sq(x[0]) + 2.0 * sq(x[1]) + 4.0 * sq(x[2]) - 48.0]),
        case("HS31", &[1.0; 3], 6.0, |x| vec![9.0 * sq(x[0]) + sq(x[1]) + 9.0 * sq(x[2])])
            .within(&[[-10.0, 10.0], [1.0, 10.0], [-10.0, 1.0]]).subject_to(|x| vec![1.0 - x[0] * x[1]]),
        case("HS34", &[0.0, 1.05, 2.9], -10f64.ln().ln(), |x| vec![-x[0]])
            .within(&their_bounds).subject_to(exponentials),
        case("HS35", &[0.5; 3], 1.0 / 9.0, |x| {
            let square = 2.0 * sq(x[0]) + 2.0 * sq(x[1]) + sq(x[2]) + 2.0 * x[0] * (x[1] + x[2]);
            vec![9.0 - 8.0 * x[0] - 6.0 * x[1] - 4.0 * x[2] + square]
        }).within(&[POSITIVE; 3]).row(&[1.0, 1.0, 2.0], 3.0),
        case("HS36", &[10.0; 3], -3300.0, |x| vec![-x[0] * x[1] * x[2]])
            .within(&[[0.0, 20.0], [0.0, 11.0], [0.0, 42.0]]).row(&[1.0, 2.0, 2.0], 72.0),
        case("HS43", &[0.0; 4], -44.0, |x| rosen_suzuki(x)[..1].to_vec()).subject_to(|x| rosen_suzuki(x).split_off(1)),
        case("HS48", &[3.0, 5.0, -3.0, 2.0, -2.0], 0.0, |x| vec![sq(x[0] - 1.0) + sq(x[1] - x[2]) + sq(x[3] - x[4])])
            .equation(&[1.0; 5], 5.0).equation(&[0.0, 0.0, 1.0, -2.0, -2.0], -3.0),
        case("HS65", &[-5.0, 5.0, 0.0], 0.9535288567, |x| {
            vec![sq(x[0] - x[1]) + sq(x[0] + x[1] - 10.0) / 9.0 + sq(x[2] - 5.0)]
        }).within(&[[-4.5, 4.5], [-4.5, 4.5], [-5.0, 5.0]]).subject_to(|x| vec![sq(x[0]) + sq(x[1]) + sq(x[2]) - 48.0]),
        case("HS66", &[0.0, 1.05, 2.9], 0.5181632741, |x| vec![0.2 * x[2] - 0.8 * x[0]])
            .within(&their_bounds).subject_to(exponentials),
        case("HS76", &[0.5; 4], -4.681818181, |x| {
            let square = sq(x[0]) + 0.5 * sq(x[1]) + sq(x[2]) + 0.5 * sq(x[3]) + x[2] * (x[3] - x[0]);
            vec![square - x[0] - 3.0 * x[1] + x[2] - x[3]]
        }).within(&[POSITIVE; 4])
            .row(&[1.0, 2.0, 1.0, 1.0], 5.0).row(&[3.0, 1.0, 2.0, -1.0], 4.0).row(&[0.0, -1.0, -4.0, 0.0], -1.5),
        case("HS100", &[1.0, 2.0, 0.0, 4.0, 0.0, 1.0, 1.0], 680.6300573, |x| {
            let first = sq(x[0] - 10.0) + 5.0 * sq(x[1] - 12.0) + x[2].powi(4) + 3.0 * sq(x[3] - 11.0);
            let second = 10.0 * x[4].powi(6) + 7.0 * sq(x[5]) + x[6].powi(4) - 4.0 * x[5] * x[6];
            vec![first + second - 10.0 * x[5] - 8.0 * x[6]]
        }).subject_to(|x| vec![
            2.0 * sq(x[0]) + 3.0 * x[1].powi(4) + x[2] + 4.0 * sq(x[3]) + 5.0 * x[4] - 127.0,
            7.0 * x[0] + 3.0 * x[1] + 10.0 * sq(x[2]) + x[3] - x[4] - 282.0,
            23.0 * x[0] + sq(x[1]) + 6.0 * sq(x[5]) - 8.0 * x[6] - 196.0,
            4.0 * sq(x[0]) + sq(x[1]) - 3.0 * x[0] * x[1] + 2.0 * sq(x[2]) + 5.0 * x[5] - 11.0 * x[6],
        ]),
    ]
}

fn all_reach_their_optimum(cases: &[Case]) {
    let mut misses = Vec::new();
    for (case, method) in cases.iter().flat_map(|case| Method::ALL.map(|method| (case, method))) {
        let Outcome {
            best,
            termination,
            counts,
            ..
        } = method.solver().minimise(&case.task());
        let error = best.as_ref().map_or(f64::INFINITY, |best| best.value - case.optimum);
        let line = format!(
            "{:13} {method:9} {termination:?}, {} points, off by {error:.1e}",
            case.name, counts.values
        );
        println!("{line}");
        let feasible = best
            .zip(case.constraint)
            .is_none_or(|(best, constraint)| constraint.value(&best.point) <= 0.0);
        if error.abs() > 1e-4 || termination != Termination::Converged || !feasible {
            misses.push(line);
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn every_solver_solves_the_classic_nonsmooth_problems() {
    all_reach_their_optimum(&classics());
}

#[test]
fn every_solver_solves_the_hock_schittkowski_problems() {
    all_reach_their_optimum(&hock_schittkowski());
}

#[test]
fn the_watcher_sees_only_the_polyhedron_and_can_stop_the_run() {
    let case = hock_schittkowski()
        .into_iter()
        .find(|case| case.name == "HS76")
        .unwrap();
    for method in Method::ALL {
        let mut seen = 0;
        let outcome = method.solver().minimise_watched(&case.task(), &mut |trial| {
            assert!(
                trial.point[1] + 4.0 * trial.point[2] >= 1.5 - 1e-9,
                "{method} left the polyhedron"
            );
            seen += 1;
            if seen == 4 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        assert_eq!(
            (outcome.termination, outcome.counts.values),
            (Termination::Stopped, 4),
            "{method}"
        );
    }
}

#[test]
fn the_cost_follows_the_credit_system() {
    let case = hock_schittkowski()
        .into_iter()
        .find(|case| case.name == "HS43")
        .unwrap();
    let counts = |method: Method| method.solver().minimise(&case.task()).counts;
    let [proximal, newton, shor] = Method::ALL.map(counts);
    assert_eq!(proximal.cost, 2 * proximal.values * (1 + 3));
    assert_eq!(newton.cost, 2 * newton.values * (1 + 3 + 3 * 4));
    assert_eq!(shor.cost, 2 * shor.values + 3 * shor.subgradients);
    assert!(shor.subgradients < 2 * shor.values && newton.values < proximal.values);
}

#[test]
fn hopeless_tasks_end_with_their_reason() {
    let line = || case("line", &[1.0], 0.0, |x| vec![x[0]]);
    let undefined = case("root", &[-1.0], 0.0, |x| vec![x[0].sqrt()]);
    for (case, reason) in [
        (
            line().within(&[[0.0, 1.0]]).row(&[-1.0], -2.0),
            Termination::NoFeasiblePoint,
        ),
        (
            line().within(&[[-2.0, 2.0]]).subject_to(|x| vec![sq(x[0]) + 1.0]),
            Termination::NoFeasiblePoint,
        ),
        (undefined, Termination::Undefined),
    ] {
        for method in Method::ALL {
            let outcome = method.solver().minimise(&case.task());
            assert_eq!(
                (outcome.termination, outcome.best.is_some()),
                (reason, false),
                "{method}"
            );
        }
    }
    for method in Method::ALL {
        let line = line();
        let mut task = line.task();
        task.max_points = 5;
        assert_eq!(
            method.solver().minimise(&task).termination,
            Termination::Budget,
            "{method}"
        );
    }
}
