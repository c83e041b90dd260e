//! Problems without a margin. Each has a neighbour, 10⁻⁴⁰ away, of which the opposite is true.

use exbox::{Budget, Status, solve::Options};

use super::{assert_optimum, assert_solutions, prove_with, solve, statement};

/// Asserts that `left` is never negative, and that it is not proved to be at least 10⁻⁴⁰.
#[track_caller]
fn assert_tight(variables: &str, left: &str, more: &str) {
    let below = |bound: &str| format!("Variables {variables} Constraints {left} < {bound}; {more} end");
    assert_eq!(solve(&below("0")).status(), Status::Infeasible, "{left}");
    let search = exbox::solve::Search::new(statement(&below("1e-40")), None).unwrap();
    let moved = search
        .run(&Options::default(), &Budget::of(std::time::Duration::from_secs(1)))
        .unwrap();
    assert_ne!(moved.status(), Status::Infeasible, "{left}");
}

#[test]
fn a_polynomial_that_touches_zero_is_a_sum_of_squares() {
    assert_tight("x in [0,3];", "x^2 - 2*x + 1", "");
    assert_tight("a; b; c;", "a^2 + b^2 + c^2 - a*b - b*c - c*a", "");
    assert_tight("a; b; c; d;", "(a^2 + b^2)*(c^2 + d^2) - (a*c + b*d)^2", "");
    assert_tight("x; y;", "2*x^4 + 2*x^3*y - x^2*y^2 + 5*y^4", "");
}

#[test]
fn bounds_and_rows_multiply_the_squares() {
    assert_tight("a in [0,+oo]; b in [0,+oo];", "a^3 + b^3 - a^2*b - a*b^2", "");
    assert_tight("x; y;", "1/2 - x*y", "x^2 + y^2 = 1;");
    assert_tight("x; y;", "x + y - 2", "x*y >= 1; x >= 0;");
}

#[test]
fn quotients_and_roots_give_way_to_their_definitions() {
    assert_tight("x in [0,+oo];", "x + 1/x - 2", "");
    assert_tight("a in [0,9]; b in [0,9];", "a + b - 2*sqrt(a)*sqrt(b)", "");
    assert_tight("x in [-9,9];", "sin(x)^2 + cos(x)^2 - 1", "");
}

#[test]
fn a_function_touches_its_taylor_polynomial() {
    assert_tight("x;", "exp(x) - 1 - x", "");
    assert_tight("x in [0,4];", "x - sin(x)", "");
    assert_tight("x in [0,9];", "x - 1 - ln(x)", "");
    assert_tight("x in [-3,3];", "cos(x) - 1 + x^2/2", "");
    assert_tight("x in [0,+oo];", "x*ln(x) - x + 1", "");
}

#[test]
fn the_lyapunov_function_of_a_pendulum_falls() {
    assert_tight(
        "x in [-0.5,0.5]; y in [-0.5,0.5];",
        "(x + 2*y)*(sin(x) + y) - (2*x + y)*y",
        "",
    );
}

#[test]
fn a_power_outgrows_a_logarithm_and_exp_outgrows_a_power() {
    assert_tight("x in [-1,+oo];", "x - ln(1 + x)", "");
    assert_solutions("Variables x in [0,+oo]; Constraints ln(x) = sqrt(x); end", &[]);
    assert_solutions("Variables x; Constraints x^2*exp(-x) = exp(1); end", &[&[-1.0]]);
    assert_optimum(
        "Variables x in [0,+oo]; Minimize x - 2*ln(x); end",
        2.0 - 2.0 * 2_f64.ln(),
    );
    assert_optimum("Variables x in [0,+oo]; Minimize -x*exp(-x); end", -(-1_f64).exp());
    assert_optimum(
        "Variables x in [0,1]; Minimize sqrt(x)*ln(x); end",
        -2.0 * (-1_f64).exp(),
    );
    assert_optimum("Variables x in [0,9]; Minimize 1/x + ln(x); end", 1.0);
}

#[test]
fn a_multiple_root_is_counted_once() {
    assert_solutions(
        "Variables x in [-3,3]; Constraints x^3 - 2*x^2 + x = 0; end",
        &[&[0.0], &[1.0]],
    );
    assert_solutions(
        "Variables x in [0,3]; Constraints x^4 - 4*x^2 + 4 = 0; end",
        &[&[2_f64.sqrt()]],
    );
    assert_solutions("Variables x in [-1,1]; Constraints x - sin(x) = 0; end", &[&[0.0]]);
    assert_solutions("Variables x in [0,3]; Constraints ln(x) = x - 1; end", &[&[1.0]]);
    assert_solutions(
        "Variables x in [0,3]; Constraints sin(x) = 1; end",
        &[&[std::f64::consts::FRAC_PI_2]],
    );
    assert_solutions("Variables x in [0,3]; Constraints x^2 - 2*x + 1 + 1e-40 = 0; end", &[]);
}

#[test]
fn a_tangency_is_counted_once() {
    let circle = "Variables x in [-2,2]; y in [-2,2]; Constraints x^2 + y^2 = 1;";
    assert_solutions(&format!("{circle} 3*x + 4*y = 5; end"), &[&[0.6, 0.8]]);
    assert_solutions(&format!("{circle} y = x^2 + 1; end"), &[&[0.0, 1.0]]);
    assert_solutions(&format!("{circle} 3*x + 4*y = 5 + 1e-40; end"), &[]);
    assert_solutions(
        "Variables x; y; Constraints x^2 + y^2 = 1; y = x^2 - 1; end",
        &[&[-1.0, 0.0], &[0.0, -1.0], &[1.0, 0.0]],
    );
    assert_solutions(
        "Variables x in [-2,2]; y in [-2,2]; Constraints y = exp(x); y = 1 + x; end",
        &[&[0.0, 1.0]],
    );
}

#[test]
fn a_root_on_a_bound_counts_and_one_beyond_it_does_not() {
    let on = |bound: &str| format!("Variables x in [{bound},2]; y in [0,2]; Constraints 9*x^2 = 1; y^2 = 6*x; end");
    assert_solutions(&on("1/3"), &[&[1.0 / 3.0, 2_f64.sqrt()]]);
    assert_solutions(&on("1/3 + 1e-40"), &[]);
}

#[test]
fn tiny_roots_are_told_apart() {
    let verified = solve("Variables x in [-2,2]; Constraints (x^2 - 1e-60)*(x - 1) = 0; end");
    assert_eq!((verified.status(), verified.solutions().len()), (Status::Solved, 3));
    for root in [-1e-30, 1e-30, 1.0] {
        let holds = |point: &exbox::Point| (point.sides()[0].mid() / root - 1.0).abs() < 1e-9;
        assert!(verified.solutions().iter().any(holds), "{root}");
    }
}

#[test]
fn a_polynomial_system_needs_no_bounds() {
    let hyperbola = "Variables x; y; Constraints x*y = 2; x^2 - y^2 = 3; end";
    assert_solutions(hyperbola, &[&[2.0, 1.0], &[-2.0, -1.0]]);
    assert_solutions("Variables x; y; Constraints x*y = 1; x^2*y - x + y^2 + 1 = 0; end", &[]);
    // A short try does not reach its Gröbner basis. The solutions are the rotations of one.
    let cyclic = solve("Variables x; y; z; Constraints x*y*z = 1; x*y + y*z + z*x = 2; x^2*y + y^2*z + z^2*x = 5; end");
    assert_eq!((cyclic.status(), cyclic.solutions().len()), (Status::Solved, 3));
}

#[test]
fn poles_and_the_edges_of_domains_close() {
    assert_solutions("Variables x; Constraints 1/x - 1/x^2 = 2/9; end", &[&[1.5], &[3.0]]);
    assert_solutions("Variables x in [0,2]; Constraints sqrt(x) = x; end", &[&[0.0], &[1.0]]);
    assert_solutions(
        "Variables x in [-1,1]; Constraints sqrt(1 - x^2) = 1 - x; end",
        &[&[0.0], &[1.0]],
    );
    assert_optimum("Variables x in [0,1]; Minimize x*ln(x); end", -(-1_f64).exp());
    assert_optimum(
        "Variables p in [0,1]; Minimize p*ln(p) - (p - 1)*ln(1 - p); end",
        -(2_f64.ln()),
    );
}

#[test]
fn a_pole_closes_where_its_powers_overflow() {
    let payments: String = (1..=80)
        .map(|k| format!(" + {}/x^{k}", if k % 7 == 0 { -1 } else { 2 }))
        .collect();
    let verified = solve(&format!("Variables x in [-0.5,3]; Constraints 0{payments} = 30; end"));
    assert_eq!((verified.status(), verified.solutions().len()), (Status::Solved, 1));
}

#[test]
fn a_random_point_meets_strict_rows_where_a_local_search_ends_on_their_border() {
    let text = "(declare-const x Real) (declare-const y Real) (declare-const z Real)
        (assert (< (* x y z) (- 1))) (assert (or (> y 1) (> z 1))) (assert (or (> x 1) (> z 1)))
        (assert (or (> (* z y (- x 7) x) (+ y 1)) (> z 1))) (check-sat)";
    let (verified, proof) = prove_with(statement(text), &Options::default());
    assert!(
        verified.status() == Status::Feasible && proof.lines().count() < 10,
        "{proof}"
    );
}

#[test]
fn taylor_models_prove_a_smooth_inequality_that_cancels_much() {
    let text = "Variables x[5] in [1,1.5]; Constraints
        atan(x(1)*x(2)/x(3)) + atan(x(3)/(x(1)*x(2))) + sqrt(x(4)*x(5)) - sqrt(x(4))*sqrt(x(5)) <= pi/2 - 1e-3; end";
    let (verified, proof) = prove_with(statement(text), &Options::default());
    assert!(verified.status() == Status::Infeasible && proof.contains("\"taylor\""));
}

#[test]
fn one_step_of_algebra_replaces_the_tree_that_was_begun() {
    // Many threads close the tree before any one of them has done the work for a regular try.
    for threads in [1, 2, 8, 16, 32] {
        let mut options = Options::default();
        options.threads = threads;
        let text = "Variables a; b; c; Constraints a^2 + b^2 + c^2 < a*b + b*c + c*a; end";
        let (verified, proof) = prove_with(statement(text), &options);
        assert_eq!(
            (verified.status(), proof.lines().count()),
            (Status::Infeasible, 3),
            "{threads} threads"
        );
    }
}

#[test]
fn it_also_replaces_a_tree_that_closes_at_once() {
    for row in ["x^4 - 4*x^2 + 4 < 0", "exp(x) < 1 + x"] {
        let text = format!("Variables x in [-1,3]; Constraints {row}; end");
        let (verified, proof) = prove_with(statement(&text), &Options::default());
        assert_eq!(
            (verified.status(), proof.lines().count()),
            (Status::Infeasible, 3),
            "{row}"
        );
    }
}

#[test]
fn a_single_box_is_excluded_by_algebra_too() {
    let below = |bound: &str| {
        let text = format!("Variables x in [0,1]; y in [0,1]; Constraints x^2 + y^2 - 2*x*y < {bound}; end");
        exbox::exclude(&statement(&text), &exbox::Method::Strong, &Budget::default()).unwrap()
    };
    assert!(matches!(below("0"), exbox::Exclusion::Excluded(_)));
    assert!(!matches!(below("1e-40"), exbox::Exclusion::Excluded(_)));
}
