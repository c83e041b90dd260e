//! Problems whose relaxations are too large for the dense simplex method.

use std::f64::consts::E;

use exbox::Status;

use super::{assert_optimum, solve};

const N: usize = 500;

/// `item(i, i′)` for each place on a ring and the next.
fn around(item: impl Fn(usize, usize) -> String, separator: &str) -> String {
    (1..=N).map(|i| item(i, i % N + 1)).collect::<Vec<_>>().join(separator)
}

#[test]
fn a_convex_cost_is_minimised_in_either_form() {
    let cost = around(|i, _| format!("exp(x({i}))"), "+");
    let rows = around(|i, j| format!("x({i}) + 2*x({j}) >= 3;"), "");
    assert_optimum(
        &format!("Variables x[{N}] in [0,3]; Minimize {cost}; Constraints {rows} end"),
        N as f64 * E,
    );
    let level = format!("Variables x[{N}] in [0,3]; t; Minimize t; Constraints t >= {cost}; {rows} end");
    assert_optimum(&level, N as f64 * E);
}

/// No row bounds an `x` above, not even under the cutoff, since `y` can follow it.
#[test]
fn unbounded_linear_variables_do_not_spoil_the_bound() {
    let cost = around(|i, _| format!("1.1*x({i}) - y({i})"), "+");
    let rows = around(
        |i, j| format!("0.3*x({i}) + 0.7*x({j}) - y({i}) >= 0; y({i}) >= 1 + z;"),
        "",
    );
    let variables = format!("x[{N}] in [0,oo]; y[{N}] in [0,oo]; z in [0,1];");
    assert_optimum(
        &format!("Variables {variables} Minimize {cost} + sqrt(1 + z); Constraints {rows} end"),
        51.0,
    );
}

/// The rows add up to `Σ exp x ≤ 0.9 N`, once the free variables have cancelled exactly.
#[test]
fn a_conflict_is_found_among_many_free_variables() {
    let rows = around(|i, j| format!("exp(x({i})) + 0.1*y({i}) - 0.1*y({j}) <= 0.9;"), "");
    let text = format!("Variables x[{N}] in [0,1]; y[{N}]; Constraints {rows} end");
    assert_eq!(solve(&text).status(), Status::Infeasible);
}

/// On the ring `Σ x x′ ≥ Σ (x + x′ − 1)` by McCormick's inequality, and equality holds where ½ and 1 alternate.
#[test]
fn a_bilinear_cost_is_minimised() {
    let cost = around(|i, j| format!("x({i})*x({j})"), "+");
    let rows = around(|i, j| format!("x({i}) + x({j}) >= 1.5;"), "");
    assert_optimum(
        &format!("Variables x[{N}] in [0,1]; Minimize {cost}; Constraints {rows} end"),
        N as f64 / 2.0,
    );
}
