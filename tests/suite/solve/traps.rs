//! Kinds of problem on which floating-point and interval solvers have given false answers.

use std::f64::consts::{LN_2, PI};

use exbox::Status;

use super::{assert_optimum, assert_solutions, solve};

#[test]
fn decimals_are_exact() {
    let corner = |sum| {
        solve(&format!(
            "Variables a in [0,0.2]; b in [0,0.1]; Constraints a + b >= {sum}; end"
        ))
        .status()
    };
    assert_eq!(corner("0.3"), Status::Feasible);
    assert_eq!(corner("0.3000000000000000000000001"), Status::Infeasible);
    assert_solutions(
        "Variables a in [0,5]; Constraints a + 1e17 + 1e17 = 200000000000000003; end",
        &[&[3.0]],
    );
}

#[test]
fn touching_and_nearly_touching_discs_differ() {
    let discs = |radius| {
        solve(&format!(
            "Variables a; b; Constraints a^2 + b^2 <= 1; (a-1.2)^2 + (b-1.6)^2 <= {radius}; end"
        ))
    };
    assert_eq!(discs("1").status(), Status::Feasible);
    assert_eq!(discs("0.999999999999").status(), Status::Infeasible);
}

#[test]
fn a_point_without_a_value_is_no_solution() {
    assert_eq!(
        solve("Variables a in [-2,2]; Constraints a - 1 + 0/(a - 1) = 0; end").status(),
        Status::Infeasible
    );
    assert_eq!(
        solve("Variables a in [-2,-1]; Constraints 0*ln(a) <= 1; end").status(),
        Status::Infeasible
    );
    let verified = solve("Variables a in [-9,9]; b in [-9,9]; Constraints ln(b/a) + a = 0; b = 2*a; end");
    assert!(matches!(verified.solutions(), [only] if super::is_near(only.sides()[0], -LN_2)));
}

#[test]
fn poles_hide_no_root() {
    assert_solutions(
        "Variables a in [-4,7]; Constraints tan(a) = 0; end",
        &[&[-PI], &[0.0], &[PI], &[2.0 * PI]],
    );
}

#[test]
fn a_factor_that_may_be_zero_keeps_both_branches() {
    let points: [&[f64]; 4] = [&[2.0, 0.0], &[-2.0, 0.0], &[0.0, 2.0], &[0.0, -2.0]];
    assert_solutions(
        "Variables a in [-3,3]; b in [-3,3]; Constraints a*b = 0; a^2 + b^2 = 4; end",
        &points,
    );
}

#[test]
fn roots_on_bounds_and_splits_count_once() {
    assert_solutions(
        "Variables a in [-2,2]; Constraints a^3 - 4*a = 0; end",
        &[&[-2.0], &[0.0], &[2.0]],
    );
    assert_solutions(
        "Variables a; Constraints a^3 - 4*a = 0; end",
        &[&[-2.0], &[0.0], &[2.0]],
    );
}

#[test]
fn powers_keep_their_domains() {
    assert_optimum("Variables a in [-2,1]; Minimize a^0 + a^3;", -7.0);
    assert_optimum("Variables a; Minimize a; Constraints a^1.5 <= 8; end", 0.0);
}

#[test]
fn an_unbounded_objective_has_no_optimum() {
    assert_eq!(solve("Variables a; Minimize -a^2;").status(), Status::Unbounded);
    // This one falls without end only along a curve.
    let verified = solve("Variables a; b; Minimize -a; Constraints b = a^2; end");
    assert_eq!(
        (verified.status(), verified.objective().unwrap().inf()),
        (Status::Undecided, f64::NEG_INFINITY)
    );
}

#[test]
fn a_solution_below_the_smallest_double_is_not_lost() {
    assert_ne!(
        solve("Variables a in [0,1]; Constraints a = 0.5^1100; a*2^1100 >= 1; end").status(),
        Status::Infeasible
    );
}

#[test]
fn a_double_root_is_proved_or_left_undecided_and_covered() {
    assert_solutions(
        "Variables a in [0,3]; Constraints (a^2 - 2)^2 = 0; end",
        &[&[2.0_f64.sqrt()]],
    );
    let verified = solve("Variables a in [0,3]; Constraints exp(a^2) = exp(2)*(a^2 - 1); end");
    assert_eq!(verified.status(), Status::Undecided);
    assert!(
        verified
            .undecided()
            .iter()
            .any(|sides| sides[0].contains(2.0_f64.sqrt()))
    );
}
