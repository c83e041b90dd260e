//! Feasible points where equations are many, depend on each other, or leave no interior.

use exbox::{Point, Status, solve::Options};
use exbox_verify::Coordinate;

use super::{assert_optimum, prove_with, statement};

/// Stops at the first point that is proved.
fn any_point(text: &str) -> Point {
    let mut options = Options::default();
    options.any_point = true;
    let (verified, _) = prove_with(statement(text), &options);
    assert_eq!(verified.status(), Status::Feasible);
    verified.point().unwrap().clone()
}

fn rows(range: std::ops::Range<usize>, row: impl Fn(usize) -> String) -> String {
    range.map(|i| row(i) + ";").collect()
}

#[test]
fn a_variable_that_is_fixed_at_no_double_is_held_exactly() {
    let text = "Variables a in [0.1,0.1]; x in [0,9]; y in [0,9]; Minimize y; Constraints exp(x) = 3 + a; y >= x; end";
    assert_optimum(text, 3.1_f64.ln());
}

#[test]
fn a_square_that_must_vanish_is_solved_through_its_base() {
    let with = |rows: &str| {
        format!("Variables x in [0,1]; y in [0,1]; t; Minimize t; Constraints t = exp(3*x) + exp(3*y); {rows} end")
    };
    for rows in [
        "20*(x + y - 0.7)^2 = 0;",
        "x + y = 0.7; 3*(x + y - 0.7)^4 <= 0;",
        "(x + y - 0.7)^2 + abs(x - y) = 0;",
    ] {
        assert_optimum(&with(rows), 2.0 * 1.05_f64.exp());
    }
    assert_optimum(
        "Variables x in [0,3]; Minimize x; Constraints 5*(exp(x) - 2)^2 = 0; end",
        2.0_f64.ln(),
    );
    // These hold elsewhere too, so their bases are no equations.
    assert_optimum(
        &with("(x + y - 0.7)^2 >= 0; (x + y - 0.7)^3 <= 0; (x - 0.5)^2 - (y - 0.5)^2 = 0;"),
        2.0,
    );
}

#[test]
fn rounded_data_may_leave_a_variable_just_inside_its_bound() {
    // The product exceeds 1 by 5.9e-16.
    let text = "Variables k in [3,3]; c in [1,9]; Minimize ln(c); Constraints c = 0.759835685651593*k^0.25; end";
    assert_optimum(text, 0.0);
}

#[test]
fn rows_that_depend_on_others_are_solved_exactly_and_the_rest_enclosed() {
    let point = any_point(
        "Variables x in [0,1]; y in [0,1]; z in [0,1]; t; Constraints x + 3*y = 1; x - 4*z = 0.1; t = exp(x + y);
        (x + 3*y)*(x - 4*z) = 0.1; z >= 0.0123456789; t*z >= 0.123456789; end",
    );
    assert!(matches!(point.witness().coordinates[3], Coordinate::Unknown(_)));
}

#[test]
fn a_row_that_defines_the_objective_far_from_the_start_is_followed() {
    let chain = rows(1..8, |i| format!("x({}) = 0.9*x({i}) + 0.3*u({i}) - 59.4", i + 1));
    let squares: String = (1..8)
        .map(|i| format!(" + (x({}) - 400)^2 + (u({i}) - 331)^2", i + 1))
        .collect();
    let text = format!("Variables x[8]; u[7]; t; Minimize t; Constraints x(1) = 401; t = 7{squares}; {chain} end");
    let mut options = Options::default();
    options.target = Some(20.0);
    let (verified, _) = prove_with(statement(&text), &options);
    assert!(verified.point().unwrap().objective().unwrap().sup() < 20.0);
}

#[test]
fn a_large_model_whose_inequalities_leave_no_interior_has_its_minimum_proved() {
    // The cycle makes all x equal, and each y is then at most 0.
    let n = 200;
    let cycle = rows(1..n + 1, |i| format!("x({i}) + y({i}) <= x({})", i % n + 1));
    let cost: String = (1..=n).map(|i| format!(" + (x({i}) - {})^2 - y({i})", i % 2)).collect();
    assert_optimum(
        &format!("Variables x[{n}] in [-9,9]; y[{n}] in [0,9]; Minimize 0{cost}; Constraints {cycle} end"),
        50.0,
    );
}

#[test]
fn a_long_chain_of_definitions_is_tested_in_blocks_of_one() {
    let n = 3_000;
    let chain = rows(1..n, |i| format!("x({}) = 0.5*x({i}) + cos(x({i}))/4 + u", i + 1));
    let point = any_point(&format!(
        "Variables x[{n}] in [-9,9]; u in [0.1,0.1]; Constraints x(1) = 1; {chain} end"
    ));
    assert_eq!(point.witness().blocks.len(), n - 1);
    assert!(point.sides().iter().all(|side| side.wid() < 1e-12));
}

#[test]
fn a_rotation_whose_errors_grow_from_block_to_block_is_tested_as_one() {
    let n = 200;
    let turn = |i: usize| {
        format!(
            "x({j}) = 0.6*x({i}) - 0.8*y({i}); y({j}) = 0.8*x({i}) + 0.6*y({i})",
            j = i + 1
        )
    };
    let point = any_point(&format!(
        "Variables x[{n}]; y[{n}]; Constraints exp(x(1)) = 2; y(1)^3 + y(1) = 1; {} end",
        rows(1..n, turn)
    ));
    assert!(point.witness().blocks.is_empty() && point.sides().iter().all(|side| side.wid() < 1e-9));
}

#[test]
fn a_boundary_value_problem_of_thousands_of_unknowns_has_exactly_one_solution() {
    let n = 6_000;
    let x = |i: usize| {
        if (1..=n).contains(&i) {
            format!("x({i})")
        } else {
            "0".into()
        }
    };
    let row = |i: usize| {
        format!(
            "2*{0} - {1} - {2} + ({0} + 2)^3/{3} = 0",
            x(i),
            x(i - 1),
            x(i + 1),
            2 * n * n
        )
    };
    let text = format!("Variables x[{n}] in [-1,1]; Constraints {} end", rows(1..n + 1, row));
    let (verified, _) = prove_with(statement(&text), &Options::default());
    assert_eq!((verified.status(), verified.solutions().len()), (Status::Solved, 1));
}

#[test]
fn hundreds_of_unknowns_are_solved_in_rationals() {
    let n = 400;
    let pairs = rows(1..n, |i| format!("(3*x({}) - 2*x({i}) - 1/7)^2 = 0", i + 1));
    let point = any_point(&format!(
        "Variables x[{n}] in [-9,9]; Constraints x(1) = 1; {pairs} end"
    ));
    assert!(point.witness().equations.is_empty());
}
