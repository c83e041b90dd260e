//! The kernel's functions against MPFR and against the ordinary checker, which tests the extraction and their definitions.

use std::fmt::Write;

use exbox::{Function, Function::*, Interval, Range, Rational, Statement};
use exbox_verify::{Node, Problem, Variable, search::Theory};

use super::{accepts, header, rejects};

const FUNCTIONS: [Function; 26] = [
    Power(2),
    Power(3),
    Power(-1),
    Power(-2),
    Fractional(2, 3),
    Fractional(-3, 2),
    Fractional(5, 2),
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    Sign,
    Floor,
    Ceil,
];

fn double(rng: &mut fastrand::Rng) -> f64 {
    let size = match rng.u8(..8) {
        0 => [0.0, 1.0, 2.0, 4.0, f64::MAX, 5e-324, std::f64::consts::PI, std::f64::consts::FRAC_PI_2][rng.usize(..8)],
        1 => rng.f64() * 2_f64.powi(rng.i32(-1000..1000)),
        2..5 => rng.f64(),
        _ => rng.f64() * 20.0,
    };
    if rng.u8(..3) == 0 { -size } else { size }
}

fn node(function: Function) -> String {
    serde_json::to_string(&Node::<exbox::Exact>::Apply(function, 0)).unwrap()
}

/// The elaborator relies on this.
#[test]
#[ignore = "needs exbox-formal"]
fn ranges_are_as_sharp_as_those_of_the_ordinary_checker() {
    let mut rng = fastrand::Rng::with_seed(1);
    for function in FUNCTIONS {
        let mut steps = String::from("claim infeasible\n");
        for _ in 0..40 {
            let (a, b) = (double(&mut rng), double(&mut rng));
            let x = Interval::try_from(if rng.bool() { (a, a) } else { (a.min(b), a.max(b)) }).unwrap();
            let (y, Range { lower, upper }) = (function.range(x), Range::from(x));
            writeln!(steps, "assume 0 >= {}\nassume 0 <= {}", lower.unwrap(), upper.unwrap()).unwrap();
            for (relation, end) in [(">=", y.inf()), ("<=", y.sup())] {
                steps.extend(Rational::from_f64(end).map(|end| format!("bound 1 {relation} {end} operation 1\n")));
            }
            steps += if y.is_empty() { "absurd operation 1\n" } else { "" };
            steps += "otherwise\njoin\notherwise\njoin\n";
        }
        // The contradiction at the end has nothing to do with the function.
        let nodes = format!(r#"{},{{"sum":["0",[]]}}"#, node(function));
        accepts(header(&[["-inf", "inf"]], &nodes, &[(2, ["1", "1"])]), &(steps + "evaluate 2\nqed\n"));
    }
}

#[test]
#[ignore = "needs exbox-formal"]
fn no_range_loses_a_value() {
    let (mut rng, mut tried) = (fastrand::Rng::with_seed(2), 0);
    for function in FUNCTIONS {
        let variables = vec![Variable::new("x", Range::default())];
        let problem = Problem::new(variables, vec![Node::Apply(function, 0)], Vec::new(), None).unwrap();
        let theory = Theory::new(Statement::new(problem), Vec::new()).unwrap();
        for _ in 0..6 {
            let mut three = [(); 3].map(|()| double(&mut rng).clamp(-500.0, 500.0));
            three.sort_by(f64::total_cmp);
            let [lower, x, upper] = three.map(|x| Rational::from_f64(x).unwrap());
            // This encloses the value at `x` to 128 bits.
            let Some(y) = theory.evaluate(&[Range::point(x.clone())]).unwrap().remove(1) else { continue };
            let [y0, y1]: [String; 2] = y.into();
            for [lower, upper] in [[&lower, &upper], [&x, &x]] {
                let proof = header(&[[&lower.to_string(), &upper.to_string()]], &node(function), &[(1, [&y0, &y1])]);
                rejects(proof, "claim infeasible\nevaluate 1\nqed\n");
            }
            tried += 1;
        }
    }
    assert!(tried > 100, "{tried}");
}
