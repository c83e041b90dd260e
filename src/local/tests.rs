//! The parts of the local search against the conditions that define their answers.

use exbox_verify::{Statement, search::Theory};
use nalgebra::{DMatrix, DVector};

use super::qp::{Constraint, solve};
use crate::{Budget, model::Tape, read};

#[test]
fn the_quadratic_program_meets_its_optimality_conditions() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut number = move || 2.0 * random.f64() - 1.0;
    for n in (1..9).cycle().take(200) {
        let factor = DMatrix::from_fn(n, n, |i, j| if i == j { 1.5 + number() } else { number() }).lower_triangle();
        let (gradient, inside) = (DVector::from_fn(n, |_, _| 5.0 * number()), DVector::from_fn(n, |_, _| number()));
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
        let solution =
            solve(Some(&factor), gradient.as_slice(), &constraints, 0.0, &Budget::default(), &mut 0).unwrap();
        let step = DVector::from_vec(solution.step);
        let mut residual = &factor * factor.transpose() * &step + gradient;
        for ((normal, constraint), y) in normals.iter().zip(&constraints).zip(solution.multipliers) {
            let (above, below) = (normal.dot(&step) - constraint.lower, constraint.upper - normal.dot(&step));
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
        (tape.values()[node], [0, 1].map(|i| tape.gradient(node)[i].1), tape.hessian([(node, 1.0)]))
    };
    let ((_, gradient, hessian), step) = (at([0.3, 0.6]), 1e-6);
    for i in 0..2 {
        let [before, after] = [-step, step].map(|by| at(if i == 0 { [0.3 + by, 0.6] } else { [0.3, 0.6 + by] }));
        assert!(((after.0 - before.0) / (2.0 * step) - gradient[i]).abs() < 1e-6);
        assert!((0..2).all(|j| ((after.1[j] - before.1[j]) / (2.0 * step) - hessian[(i, j)]).abs() < 1e-6));
    }
}
