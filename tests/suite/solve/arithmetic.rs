//! Integers without bounds, `div` and `mod`, and unbounded problems with integers or logic.

use exbox::{
    Status,
    solve::{Options, Search},
};

use super::{assert_optimum, prove_with, solve, statement};

/// A formula over the integers `x`, `y`, `z` and the real `r`.
fn formula(assertions: &str, objective: &str) -> String {
    let integers = ["x", "y", "z"].map(|name| format!("(declare-const {name} Int)"));
    let integers = integers.concat();
    format!("{integers}(declare-const r Real)(assert (and true {assertions})){objective}(check-sat)")
}

#[test]
fn a_line_of_arithmetic_refutes_each_of_these() {
    for assertions in [
        "(< 0 (- x y) 1)",
        "(= (+ (* 6 x) (* 9 y)) (+ (* 15 z) 1))",
        "(= x (* 2 y)) (= x (+ (* 2 z) 1))",
        "(>= (* 3 (- x y)) 1) (>= (* 3 (- y z)) 1) (>= (* 3 (- z x)) (- 2))",
        "(<= 27 (+ (* 11 (- x z)) (* 13 (- y z))) 45) (<= (- 10) (- (* 7 (- x z)) (* 9 (- y z))) 4)",
        "(< 0.2 r 0.8) (= (+ x r) y)",
        "(= (+ (to_int r) r) 1.5)",
        "(>= x 1) (< (div (+ x 2) 3) 1)",
        "(distinct (div (div x 2) 3) (div x 6))",
        "(= (mod x 6) 1) (= (mod x 4) 2)",
        "(> y 0) (>= (mod x y) y)",
        "(distinct (+ (to_int r) (to_int (+ r 0.5))) (to_int (* 2 r)))",
        "(= (mod (* x (+ x 1)) 2) 1)",
        "(= (+ (* x x) (* y y)) (+ (* 4 z) 3))",
        "(distinct (mod (- (* x x x x x) x) 30) 0)",
        "(= (ite (> x y) (* 2 x) (* 4 y)) (+ 1 (* 2 z)))",
    ] {
        assert_eq!(
            solve(&formula(assertions, "")).status(),
            Status::Infeasible,
            "{assertions}"
        );
    }
}

#[test]
fn a_point_is_found_among_integers_without_bounds() {
    let mut options = Options::default();
    options.any_point = true;
    for assertions in [
        "(= (+ (* 12345 x) (* 54322 y)) 1)",
        "(= (mod x 101) 5) (= (mod x 103) 7) (= (mod x 107) 11) (> x 100000000)",
        "(< 100000000000000000000 x 100000000000000000003) (= (mod x 2) 1)",
        "(< 0.2 r 0.21) (= (+ (/ x 7) r) (/ y 11))",
        "(= (+ (* x x x) (* y y y) (* z z z)) 29)",
    ] {
        let (verified, _) = prove_with(statement(&formula(assertions, "")), &options);
        assert_eq!(verified.status(), Status::Feasible, "{assertions}");
    }
}

#[test]
fn an_optimum_rests_on_residues() {
    let remainders = "(> x 0) (= (mod x 101) 5) (= (mod x 103) 7)";
    assert_optimum(&formula(remainders, "(minimize x)"), 10_307.0);
    assert_optimum(&formula("", "(maximize (mod (* x x) 8))"), 4.0);
}

#[test]
fn the_objective_is_exact_where_a_floor_jumps() {
    // In doubles, a third of 9 may be less than 3.
    assert_optimum(&formula("(<= 8 x 10)", "(minimize (mod x 3))"), 0.0);
    assert_optimum(&formula("(<= 8 x 9)", "(maximize (div x 3))"), 3.0);
}

#[test]
fn secants_between_neighbours_close_a_separable_convex_problem_without_a_split() {
    let sum = |term: &str| Vec::from_iter((1..=12).map(|i| term.replace('#', &i.to_string()))).join(" + ");
    for (term, each) in [("x(#)^2 - 5*x(#)", -6.0), ("cosh(x(#)) - 2*x(#)", 1.0_f64.cosh() - 2.0)] {
        let integers = sum("integer(x(#));").replace(" + ", " ");
        let text = format!(
            "Variables x[12] in [-4,6]; Minimize {}; Constraints {integers} end",
            sum(term)
        );
        let (verified, _) = prove_with(statement(&text), &Options::default());
        assert!(
            (verified.objective().unwrap().sup() - 12.0 * each).abs() < 1e-9,
            "{verified}"
        );
        assert!(verified.visits() < 12, "{} visits for {term}", verified.visits());
    }
}

const INDICATOR: &str =
    "Maximize\n x + 100 b\nSubject To\n x - 2 y = 1\n b = 1 -> x <= 5\nGenerals\n x y\nBinaries\n b\nEnd";

#[test]
fn a_discrete_problem_is_unbounded_by_a_ray_that_keeps_its_cases() {
    let sos = "Maximize\n x + 3 y\nSubject To\n y <= 4\nSOS\n s: S1:: x:1 y:2\nEnd";
    let choice = formula("(or (<= x 0) (>= x 50)) (distinct x y) (= (mod x 3) 1)", "(maximize x)");
    for text in [INDICATOR, sos, &choice] {
        let verified = solve(text);
        assert!(
            verified.status() == Status::Unbounded && verified.is_ray_anchored(),
            "{text}"
        );
    }
    let verified = solve(&formula(
        "(= (+ (* 7 x) (* 2 y) (* 3 z)) 8)",
        "(maximize (+ x (* 3 y) (* 5 z)))",
    ));
    assert!(verified.status() == Status::Unbounded && !verified.is_ray_anchored());
}

#[test]
fn an_unbounded_relaxation_is_not_enough() {
    let odd = formula("(= (* 2 x) (+ (* 2 y) 1))", "(maximize x)");
    assert_eq!(solve(&odd).status(), Status::Infeasible);
    assert_optimum(&formula("(or (<= x 3) (= (* 2 x) (+ (* 4 y) 1)))", "(maximize x)"), 3.0);
}

#[test]
fn a_ray_starts_beyond_the_target() {
    let mut options = Options::default();
    options.target = Some(1e6);
    let search = Search::new(statement(INDICATOR), None).unwrap();
    let verified = search.run(&options, &Default::default()).unwrap();
    assert!(verified.point().unwrap().objective().unwrap().inf() > 1e6);
}
