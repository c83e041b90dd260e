//! The kernel's functions against MPFR and against the ordinary checker, which tests the extraction and their definitions.

use std::fmt::Write;

use exbox::{Exact, Function, Function::*, Interval, Range, Rational, Statement};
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
        0 => [
            0.0,
            1.0,
            2.0,
            4.0,
            f64::MAX,
            5e-324,
            std::f64::consts::PI,
            std::f64::consts::FRAC_PI_2,
        ][rng.usize(..8)],
        1 => rng.f64() * 2_f64.powi(rng.i32(-1000..1000)),
        2..5 => rng.f64(),
        _ => rng.f64() * 20.0,
    };
    if rng.u8(..3) == 0 { -size } else { size }
}

fn node(function: Function) -> String {
    serde_json::to_string(&Node::<Exact>::Apply(function, 0)).unwrap()
}

/// Has the kernel confirm the ordinary checker's range of `node` over random boxes. The elaborator relies on that.
fn confirm_ranges(node: &Node, variables: usize, boxes: usize, rng: &mut fastrand::Rng) {
    let (mut steps, t) = (String::from("claim infeasible\n"), variables);
    for _ in 0..boxes {
        let mut sides = Vec::new();
        for i in 0..variables {
            let (a, b) = (double(rng), double(rng));
            sides.push(Interval::try_from(if rng.bool() { (a, a) } else { (a.min(b), a.max(b)) }).unwrap());
            let Range { lower, upper } = sides[i].into();
            writeln!(
                steps,
                "assume {i} >= {}\nassume {i} <= {}",
                lower.unwrap(),
                upper.unwrap()
            )
            .unwrap();
        }
        let y = node.map(|a| a, Exact::enclosure).range(&sides);
        for (relation, end) in [(">=", y.inf()), ("<=", y.sup())] {
            steps.extend(Rational::from_f64(end).map(|end| format!("bound {t} {relation} {end} operation {t}\n")));
        }
        steps.extend(y.is_empty().then(|| format!("absurd operation {t}\n")));
        steps += &"otherwise\njoin\n".repeat(2 * variables);
    }
    // The contradiction at the end has nothing to do with the node.
    let nodes = format!(r#"{},{{"sum":["0",[]]}}"#, serde_json::to_string(node).unwrap());
    let proof = header(&vec![["-inf", "inf"]; variables], &nodes, &[(t + 1, ["1", "1"])]);
    accepts(proof, &format!("{steps}evaluate {}\nqed\n", t + 1));
}

#[test]
#[ignore = "needs exbox-formal"]
fn ranges_of_functions_are_as_sharp_as_those_of_the_ordinary_checker() {
    let mut rng = fastrand::Rng::with_seed(1);
    FUNCTIONS
        .into_iter()
        .for_each(|function| confirm_ranges(&Node::Apply(function, 0), 1, 40, &mut rng));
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
            let Some(y) = theory.evaluate(&[Range::point(x.clone())]).unwrap().remove(1) else {
                continue;
            };
            let [y0, y1]: [String; 2] = y.into();
            for [lower, upper] in [[&lower, &upper], [&x, &x]] {
                let proof = header(
                    &[[&lower.to_string(), &upper.to_string()]],
                    &node(function),
                    &[(1, [&y0, &y1])],
                );
                rejects(proof, "claim infeasible\nevaluate 1\nqed\n");
            }
            tried += 1;
        }
    }
    assert!(tried > 100, "{tried}");
}

#[test]
#[ignore = "needs exbox-formal"]
fn ranges_of_two_operands_are_as_sharp_as_those_of_the_ordinary_checker() {
    let mut rng = fastrand::Rng::with_seed(3);
    for node in [
        Node::Atan2(0, 1),
        Node::Pow(0, 1),
        Node::Quotient(0, 1),
        Node::Product(0, 1),
        Node::Max(0, 1),
    ] {
        confirm_ranges(&node, 2, 150, &mut rng);
    }
}
