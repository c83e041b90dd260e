//! Nonlinear problems with integers: their first points, and the cuts for switches and for products of binary variables.

use exbox::{
    Budget, Status,
    solve::{Options, Search},
};

use super::{is_near, joined, optimum_within, statement};

/// The gain of a tool in the search for the optimum.
fn gain_of(tool: &str, text: &str) -> f64 {
    let search = Search::new(statement(text), None).unwrap();
    let answer = search.answer(&Options::default(), &Budget::default()).unwrap();
    assert_eq!(answer.verified.status(), Status::Optimal);
    answer.statistics.iter().find(|row| row.name == tool).unwrap().gain
}

/// The largest cut of a graph whose vertex `i` has an edge to each of these steps ahead, on a ring of `n`.
fn largest_cut(n: usize, steps: &[usize]) -> String {
    let edge = |i: usize, step: usize| {
        let j = (i + step - 1) % n + 1;
        format!("x{i} + x{j} - 2*x{i}*x{j}")
    };
    let edges = joined(n, " + ", |i| {
        Vec::from_iter(steps.iter().map(|step| edge(i, *step))).join(" + ")
    });
    format!(
        "{} maximize cut: {edges};",
        joined(n, " ", |i| format!("var x{i} binary;"))
    )
}

fn largest_cut_by_trial(n: usize, steps: &[usize]) -> f64 {
    let cut = |set: u32| {
        let is_cut = |i: usize, step: usize| set >> i & 1 != set >> ((i + step) % n) & 1;
        (0..n)
            .flat_map(|i| steps.iter().filter(move |step| is_cut(i, **step)))
            .count()
    };
    (0..1 << (n - 1)).map(cut).max().unwrap() as f64
}

#[test]
fn odd_cycles_close_the_largest_cut_of_a_sparse_graph() {
    let text = largest_cut(17, &[1, 2]);
    assert!(is_near(optimum_within(&text, 30).0, largest_cut_by_trial(17, &[1, 2])));
    assert!(gain_of("cycles", &text) > 0.0);
}

#[test]
fn a_shift_of_the_diagonal_bounds_a_dense_form_in_binary_variables() {
    // The complete graph on 21 vertices is cut best into 10 and 11.
    let steps = Vec::from_iter(1..=10);
    assert!(is_near(optimum_within(&largest_cut(21, &steps), 50).0, 110.0));
}

#[test]
fn perspective_cuts_close_a_choice_of_switched_squares() {
    // Each open site costs 1 and takes an equal share of 6. So k sites cost k + 36 / k, and the last five cost more.
    let declarations = joined(20, " ", |i| {
        format!("var x{i} >= 0; var z{i} binary; s.t. on{i}: x{i} <= 6*z{i};")
    });
    let costs = joined(20, " + ", |i| {
        format!("x{i}^2 + {}*z{i}", if i > 6 { 1.0 + i as f64 / 100.0 } else { 1.0 })
    });
    let all = joined(20, " + ", |i| format!("x{i}"));
    let text = format!("{declarations} minimize cost: {costs}; s.t. demand: {all} = 6;");
    assert!(is_near(optimum_within(&text, 40).0, 12.0));
    assert!(gain_of("perspectives", &text) > 0.0);
}

#[test]
fn minors_show_that_no_line_of_a_network_has_a_negative_loss() {
    // The two flows of a line add up to the square of its voltage drop. The cosine keeps the cost from being quadratic.
    let line = |i: usize| {
        let j = i % 40 + 1;
        format!("s.t. a{i}: p{i} = v{i}^2 - v{i}*v{j}; s.t. b{i}: q{i} = v{j}^2 - v{i}*v{j};")
    };
    let declarations = joined(40, " ", |i| format!("var v{i} >= 0.9, <= 1.1; var p{i}; var q{i};"));
    let losses = joined(40, " + ", |i| format!("p{i} + q{i}"));
    let text = format!(
        "{declarations} var t >= 0, <= 1; minimize cost: {losses} + 100*cos(t); {}",
        joined(40, " ", line)
    );
    assert!(is_near(optimum_within(&text, 20).0, 100.0 * 1.0_f64.cos()));
    assert!(gain_of("minors", &text) > 0.0);
}

#[test]
fn a_point_is_proved_where_switches_leave_no_interior() {
    // A pump that is off has no flow and no head. One that is on has its head by two big-M rows.
    let pump = |i: usize| {
        format!(
            "var z{i} binary; var q{i} >= 0; var h{i} >= 0; var p{i} >= 0;
            s.t. a{i}: q{i} <= 3*z{i}; s.t. b{i}: h{i} <= 50*z{i}; s.t. c{i}: p{i} = q{i}*h{i} + q{i}^3;
            s.t. d{i}: h{i} - exp(q{i}/3) <= 70*(1 - z{i}); s.t. e{i}: h{i} - exp(q{i}/3) >= -70*(1 - z{i});"
        )
    };
    let costs = joined(30, " + ", |i| format!("p{i} + {}*z{i}", 4 * i));
    let flows = joined(30, " + ", |i| format!("q{i}"));
    let text = format!(
        "{} minimize cost: {costs}; s.t. demand: {flows} = 1;",
        joined(30, " ", pump)
    );
    assert!(is_near(optimum_within(&text, 40).0, 5.0 + (1.0_f64 / 3.0).exp()));
}
