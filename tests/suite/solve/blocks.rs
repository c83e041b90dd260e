//! Sums: of blocks that few rows couple, and of many terms in few variables.

use std::time::Duration;

use exbox::{
    Budget, Status,
    solve::{Options, Search},
};

use super::{is_near, joined, optimum_within, statement};

/// Four blocks, each with a valley at ±(1, 1) that `tilt` makes uneven, and one row on all of them.
fn valleys(tilt: f64, total: f64) -> String {
    let block = |i: usize| {
        format!(
            "x({i})^2*y({i})^2 - 2*x({i})*y({i}) + 1 + (x({i})^2 - 2*x({i})*y({i}) + y({i})^2)*exp(x({i})*y({i})/9) + {tilt}*x({i})"
        )
    };
    let sum = joined(4, "+", |i| format!("x({i})"));
    format!(
        "Variables x[4] in [-2,2]; y[4] in [-2,2]; Minimize {}; Constraints {sum} = {total}; end",
        joined(4, "+", block)
    )
}

#[test]
fn blocks_without_a_duality_gap_are_bounded_one_by_one() {
    // Three blocks lie in one valley and one in the other, and the row makes the tilts add up to a constant.
    let (optimum, proof) = optimum_within(&valleys(0.5, 2.0), 3_000);
    assert!(is_near(optimum, 1.0), "{optimum}");
    // The first split is that of a helper.
    let split = proof.split("\"split\":[").nth(1).unwrap();
    assert!(
        split.split(',').next().unwrap().parse::<usize>().unwrap() >= 8,
        "{split:.20}"
    );
}

#[test]
fn blocks_with_a_duality_gap_are_searched_together() {
    let text = "Variables x[2] in [0,1]; y[2] in [1,2];
        Minimize sqrt(x(1)*y(1) + 1) + sqrt(x(2)*y(2) + 1); Constraints x(1) + x(2) = 1.5; end";
    assert!(is_near(optimum_within(text, 1_000).0, 2.0_f64.sqrt() + 1.5_f64.sqrt()));
}

#[test]
fn a_fit_to_ten_times_the_data_takes_no_more_boxes() {
    let boxes_for = |count: usize| {
        let term = |i: usize| {
            let time = 3.0 * i as f64 / count as f64;
            let datum = 2.0 * (-1.3 * time).exp() + if i.is_multiple_of(2) { 0.05 } else { -0.05 };
            format!("(a*exp(b*{time:.3}) - ({datum:.4}))^2")
        };
        let text = format!(
            "Variables a in [0,5]; b in [-3,0]; Minimize {}; end",
            joined(count, "+", term)
        );
        optimum_within(&text, 300).1.matches("{\"visit\":").count()
    };
    assert!(boxes_for(1_000) <= 2 * boxes_for(100));
}

#[test]
fn a_certificate_that_weighs_a_helper_may_have_unbounded_variables() {
    // The objective rises without end as x0 falls.
    let text = "Variables x0 in [-oo, (17/1e4)]; x1 in [(-54875/8), 1000]; x2 in [-oo, 2453125e10];
        Maximize 0 - ((pow((((1/1e16) * x2) * ((1/1e16) * x2)), 2) * ((1000 * x0) - x0)) + (1 * (x2 + x1)));
        Constraints ((((((1/1000) * x1) * ((1/1000) * x1)) - (2639/1000)) + (1e15 * (x2 - 3))) - (-1/375e157)) <= 0; end";
    let search = Search::new(statement(text), None).unwrap();
    let verified = search.run(&Options::default(), &Budget::of(Duration::from_secs(1)));
    assert!(matches!(
        verified.unwrap().status(),
        Status::Unbounded | Status::Undecided
    ));
}
