//! The parts of the local search against the conditions that define their answers.

use exbox_verify::{Statement, search::Theory};
use nalgebra::{DMatrix, DVector};
use rug::Rational;

use super::{
    Elimination, Local,
    qp::{Constraint, solve},
};
use crate::{Budget, model::Tape, read};

#[test]
fn the_quadratic_program_meets_its_optimality_conditions() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut number = move || 2.0 * random.f64() - 1.0;
    for n in (1..9).cycle().take(200) {
        let factor = DMatrix::from_fn(n, n, |i, j| if i == j { 1.5 + number() } else { number() }).lower_triangle();
        let (gradient, inside) = (
            DVector::from_fn(n, |_, _| 5.0 * number()),
            DVector::from_fn(n, |_, _| number()),
        );
        let normals: Vec<_> = (0..2 * n).map(|_| DVector::from_fn(n, |_, _| number())).collect();
        let constraint = |(k, normal): (usize, &DVector<f64>)| {
            let (value, room) = (normal.dot(&inside), if k < n / 2 { 0.0 } else { 0.3 });
            Constraint {
                normal: normal.iter().copied().enumerate().collect(),
                lower: value - room,
                upper: value + room,
            }
        };
        let constraints: Vec<_> = normals.iter().enumerate().map(constraint).collect();
        let solution = solve(
            Some(&factor),
            gradient.as_slice(),
            &constraints,
            0.0,
            &Budget::default(),
            &mut 0,
        )
        .unwrap();
        let step = DVector::from_vec(solution.step);
        let mut residual = &factor * factor.transpose() * &step + gradient;
        for ((normal, constraint), y) in normals.iter().zip(&constraints).zip(solution.multipliers) {
            let (above, below) = (
                normal.dot(&step) - constraint.lower,
                constraint.upper - normal.dot(&step),
            );
            assert!(above.min(below) > -1e-9 && (y * if y > 0.0 { above } else { below }).abs() < 1e-7);
            residual -= normal * y;
        }
        assert!(residual.amax() < 1e-7);
    }
}

#[test]
fn the_tapes_derivatives_match_differences() {
    let text = "Variables x; y; Minimize x^3*y^-2 + x^1.5 + sqrt(x*y) + exp(x/y) + ln(y)*sin(x) + cos(y)*tan(x) + asin(x)*acos(y)
        + atan(x*y) + sinh(x)*cosh(y) + tanh(y) + asinh(x) + acosh(1 + y) + atanh(x) + abs(x - y) + x^y + atan2(x, y) + max(x^2, y);";
    let problem = read::parse(text.as_bytes(), &Default::default()).unwrap().problem;
    let node = problem.objective().unwrap().node;
    let mut tape = Tape::new(Theory::new(Statement::new(problem), Vec::new()).unwrap().nodes());
    let mut at = |x: [f64; 2]| {
        assert!(tape.evaluate(&x));
        tape.differentiate();
        (
            tape.values()[node],
            [0, 1].map(|i| tape.gradient(node)[i].1),
            tape.hessian([(node, 1.0)]),
        )
    };
    let ((_, gradient, hessian), step) = (at([0.3, 0.6]), 1e-6);
    for i in 0..2 {
        let [before, after] = [-step, step].map(|by| at(if i == 0 { [0.3 + by, 0.6] } else { [0.3, 0.6 + by] }));
        assert!(((after.0 - before.0) / (2.0 * step) - gradient[i]).abs() < 1e-6);
        assert!((0..2).all(|j| ((after.1[j] - before.1[j]) / (2.0 * step) - hessian[(i, j)]).abs() < 1e-6));
    }
}

fn local(text: &str) -> Local {
    let problem = read::parse(text.as_bytes(), &Default::default()).unwrap().problem;
    Local::new(
        &Theory::new(Statement::new(problem), Vec::new()).unwrap(),
        &Budget::default(),
    )
}

fn joined(range: std::ops::Range<usize>, by: &str, part: impl FnMut(usize) -> String) -> String {
    range.map(part).collect::<Vec<_>>().join(by)
}

/// Asserts that the descent from this value of each variable ends where the optimality conditions hold.
#[track_caller]
fn assert_descends(text: &str, start: f64) -> (f64, u64) {
    let mut local = local(text);
    let minimum = local.descend(&vec![start; local.bounds.len()], false).unwrap();
    assert!(local.is_nearly_feasible(&minimum.point));
    let tolerance = 1e-9 * minimum.cost.abs().max(10.0);
    for (node, y) in &minimum.multipliers {
        let limit = local.limits.iter().find(|limit| limit.node == *node).unwrap();
        assert!(
            (y * (local.tape.values()[*node] - if *y > 0.0 { limit.lower } else { limit.upper })).abs() < tolerance
        );
    }
    let slopes = local.tape.adjoints(
        minimum
            .multipliers
            .iter()
            .map(|(node, y)| (*node, -y))
            .chain(local.goal.map(|goal| (goal.node, goal.sign))),
    );
    for ((x, [lower, upper]), slope) in minimum.point.iter().zip(&local.bounds).zip(slopes) {
        let room = if slope > 0.0 { x - lower } else { upper - x };
        assert!(
            slope.abs() < 1e-6 || slope.abs() * room < tolerance,
            "slope {slope} at {x}"
        );
    }
    (minimum.cost, local.work)
}

#[test]
fn the_work_on_a_sparse_quadratic_program_follows_its_size() {
    let works = [500, 5_000].map(|n| {
        let mut random = fastrand::Rng::with_seed(1);
        let cost = joined(1..n, "+", |i| {
            format!("2*x({i})^2 + x({i})*x({}) + ({})*x({i})", i + 1, random.i32(-7..7))
        });
        let sums = joined(1..n / 10, ";", |k| format!("x({}) + 2*x({}) = 0.3", 10 * k, 10 * k + 3));
        let gaps = joined(1..n / 10, ";", |k| format!("x({}) - x({}) <= 0.1", 10 * k, 10 * k - 6));
        assert_descends(
            &format!("Variables x[{n}] in [-1,1]; Minimize {cost}; Constraints {sums}; {gaps}; end"),
            0.0,
        )
        .1
    });
    assert!(works[1] < 15 * works[0], "{works:?}");
}

#[test]
fn the_interior_point_method_bears_dependent_rows_no_interior_and_concavity() {
    let (n, cost) = (200, joined(1..201, "+", |i| format!("{}*x({i}) - x({i})^2", i % 3)));
    // The last row of the cycle follows from the others, and the first two variables have no room.
    let cycle = joined(3..n + 1, ";", |i| {
        format!("x({i}) = x({})", if i == n { 3 } else { i + 1 })
    });
    let text = format!("Variables x[{n}] in [0,2]; Minimize {cost}; Constraints x(1) + x(2) = 0; {cycle}; end");
    assert!((assert_descends(&text, 1.5).0 + 396.0).abs() < 1e-9);
}

#[test]
fn rows_that_start_far_off_do_not_jam_the_interior_point_method() {
    // Each stage passes on what it does not keep, and keeping costs least at the last.
    let n = 400;
    let flows = joined(1..n, ";", |i| format!("f({i}) = f({}) + k({i})", i + 1));
    let cost = joined(1..n + 1, "+", |i| format!("{}*k({i})", 2 * n - i));
    let rows = format!("f(1) = 1e8; f({n}) = k({n}); {flows};");
    let text = format!("Variables f[{n}] in [0,oo]; k[{n}] in [0,1e6]; Minimize {cost}; Constraints {rows} end");
    let (cost, _) = assert_descends(&text, 0.0);
    assert!((cost / (1e8 * (n as f64 + 49.5)) - 1.0).abs() < 1e-9, "{cost}");
}

#[test]
fn a_function_of_a_long_sum_keeps_the_matrix_sparse() {
    let (n, sum) = (3_000, joined(1..3_001, "+", |i| format!("x({i})")));
    let logarithms = joined(1..n + 1, "+", |i| format!("ln(x({i}))"));
    let (cost, work) = assert_descends(
        &format!("Variables x[{n}] in [0,9]; Minimize {n}*exp(({sum})/{n} - 1) - ({logarithms});"),
        3.0,
    );
    assert!(
        (cost - n as f64).abs() < 1e-7 && work < 100_000 * n as u64,
        "{cost} after {work}"
    );
}

#[test]
fn the_partial_derivatives_along_a_chain_grow_with_its_length() {
    let n = 2_000;
    let mut nodes = vec![exbox_verify::Node::Variable; n];
    let one = exbox_verify::Interval::try_from((1.0, 1.0)).unwrap();
    for i in 1..n {
        nodes.push(exbox_verify::Node::Apply(
            exbox_verify::Function::Sin,
            if i == 1 { 0 } else { nodes.len() - 1 },
        ));
        nodes.push(exbox_verify::Node::Sum(
            one - one,
            vec![(nodes.len() - 1, one), (i, one)],
        ));
    }
    let mut tape = Tape::new(&nodes);
    assert!(tape.evaluate(&vec![1e-6; n]));
    tape.differentiate();
    assert!((0..nodes.len()).map(|t| tape.partials(t).len()).sum::<usize>() < 30 * n);
    let (gradient, adjoints) = (tape.gradient(nodes.len() - 1), tape.adjoints([(nodes.len() - 1, 1.0)]));
    assert!(gradient.len() == n && gradient.iter().all(|(i, g)| (g - adjoints[*i]).abs() < 1e-12));
}

#[test]
fn elimination_solves_the_independent_rows_and_combines_them_into_the_others() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..300 {
        let (m, n) = (random.usize(1..9), random.usize(1..9));
        let mut entry = || Rational::from(if random.bool() { random.i32(-2..3) } else { 0 });
        let matrix: Vec<Vec<_>> = (0..m).map(|_| (0..n).map(|_| entry()).collect()).collect();
        let (right, classes): (Vec<_>, _) = ((0..m).map(|_| entry()).collect(), vec![0; m]);
        let rows = matrix
            .iter()
            .map(|row| row.iter().cloned().enumerate().collect())
            .collect();
        let done = Elimination::new(rows, n, (case % 2 == 0).then_some(&classes[..]), |_| true).unwrap();
        assert_eq!(done.pivots.len() + done.dependent.len(), m);
        let solution = done.solve(&right, n, |_| true).unwrap();
        for (k, _) in &done.pivots {
            assert_eq!(
                matrix[*k]
                    .iter()
                    .zip(&solution)
                    .map(|(a, x)| a.clone() * x)
                    .sum::<Rational>(),
                right[*k]
            );
        }
        for (k, j) in done.dependent.iter().flat_map(|k| (0..n).map(|j| (*k, j))) {
            let terms = done
                .combination(k)
                .into_iter()
                .map(|(at, weight)| weight * &matrix[done.pivots[at].0][j]);
            assert_eq!(terms.sum::<Rational>(), matrix[k][j]);
        }
    }
}
