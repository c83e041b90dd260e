//! Problems that are convex as a whole, although their single operations are not.

use exbox::{Interval, Status, solve::Options};

use super::{is_near, joined, optimum_within, prove_with, statement};

#[test]
fn a_product_of_many_powers_is_restated_by_logarithms() {
    // By the inequality of the means, all variables are 2 at the minimum.
    let text = format!(
        "Variables x[16] in [0.01,10]; Minimize {}; Constraints {} >= 2; end",
        joined(16, "+", |i| format!("x({i})")),
        joined(16, "*", |i| format!("x({i})^(1/16)"))
    );
    let (optimum, proof) = optimum_within(&text, 20);
    assert!(is_near(optimum, 32.0) && proof.contains("\"ln\""), "{optimum}");
}

#[test]
fn a_sum_of_norms_is_closed_by_its_tangents() {
    // The shortest path over 100 unit steps that moves by 200 in each of two other directions.
    let step = |i: usize| format!("sqrt((x({j}) - x({i}))^2 + (y({j}) - y({i}))^2 + 1)", j = i + 1);
    let text = format!(
        "Variables x[101] in [0,200]; y[101] in [0,200]; Minimize {};
        Constraints x(1) = 0; y(1) = 0; x(101) = 200; y(101) = 200; end",
        joined(100, "+", step)
    );
    let (optimum, proof) = optimum_within(&text, 3);
    assert!(is_near(optimum, 300.0) && proof.contains("\"cone\""), "{optimum}");
}

#[test]
fn a_sum_of_quotients_in_one_variable_each_is_closed_by_its_tangents() {
    let sum = joined(150, "+", |i| format!("x({i})"));
    let text = format!(
        "Variables x[150] in [0,1.9]; Minimize {}; Constraints {sum} = 150; end",
        joined(150, "+", |i| format!("x({i})/(2 - x({i}))"))
    );
    let (optimum, proof) = optimum_within(&text, 3);
    assert!(is_near(optimum, 150.0) && proof.contains("\"along\""), "{optimum}");
}

#[test]
fn a_relative_entropy_is_closed_by_its_tangents_although_it_reaches_zero() {
    // By the log-sum inequality, each x is twice its y.
    let [x, y] = ["x", "y"].map(|name| joined(60, "+", |i| format!("{name}({i})")));
    let text = format!(
        "Variables x[60] in [0,5]; y[60] in [0.1,5]; Minimize {}; Constraints {x} = 120; {y} = 60; end",
        joined(60, "+", |i| format!("x({i})*(ln(x({i})/y({i})) + 1)"))
    );
    let (optimum, _) = optimum_within(&text, 10);
    assert!(is_near(optimum, 120.0 * (1.0 + 2.0_f64.ln())), "{optimum}");
}

/// The optimum of a sum around a ring of twelve variables with these bounds, whose mean is 2. Each term is in three
/// neighbours `A`, `B` and `C`. If it is convex, then by symmetry all are 2 at the minimum.
fn on_ring(bounds: &str, term: &str) -> Interval {
    let at = |i: usize| {
        let [a, b, c] = [0, 1, 2].map(|step| format!("x{}", (i + step) % 12 + 1));
        term.replace('A', &a).replace('B', &b).replace('C', &c)
    };
    let text = format!(
        "{} minimize cost: {}; s.t. mean: {} = 24;",
        joined(12, " ", |i| format!("var x{i} {bounds};")),
        joined(12, " + ", at),
        joined(12, " + ", |i| format!("x{i}"))
    );
    optimum_within(&text, 1).0
}

#[test]
fn a_convex_sum_is_closed_however_its_terms_are_written() {
    let ln = f64::ln;
    for (term, value) in [
        ("log(exp(A - B) + exp(B - C) + 2*exp(C - A))", ln(4.0)),
        ("log(1 + exp(A - B) + exp(B - C))", ln(3.0)),
        ("((A - 1)^4 + (B + C - 5)^4 + 14)^0.25", 2.0),
        ("(abs(A - 1)^3 + abs(B + C - 5)^3 + 6)^(1/3)", 2.0),
        ("sqrt(A^2 - A*B + B^2 - B*C + C^2)", 2.0),
        ("(-A*B + A^2 + B^2)/C", 2.0),
        ("A^3/(B*C)", 2.0),
        ("A^3/(22 - B)/(22 - C)", 0.02),
        ("-(A*B*C)^(1/3)", -2.0),
        ("-A^0.3*B^0.7", -2.0),
        ("-1/(1/A + 2/B + 1/C)", -0.5),
        ("-A*B/(A + B)", -1.0),
        ("log(1/A + 1/B + 2/C)", ln(2.0)),
        ("exp(A - B)*exp(C - B)", 1.0),
        ("exp(A - B)/C", 0.5),
        ("A*(log(A) - log(B)) + 1", 1.0),
        ("2*A*log(A) - A*log(B) - A*log(C) + 1", 1.0),
    ] {
        let optimum = on_ring(">= 0.01, <= 20", term);
        assert!(is_near(optimum, 12.0 * value), "{term}: {optimum}");
    }
}

#[test]
fn a_geometric_program_is_closed_in_the_logarithms_of_its_variables() {
    // The product of all terms is 1, so by the inequality of the means their sum is least where each is 1.
    let terms = |i: usize| {
        let [a, b, c] = [0, 1, 2].map(|step| format!("x({})", (i + step) % 10 + 1));
        format!("{a}*{b}^2/{c} + {c}/({a}*{b}) + exp(-0.5*ln({a}))/sqrt({b})")
    };
    let text = format!(
        "Variables x[10] in [0.1,30]; Minimize {}; end",
        joined(10, " + ", terms)
    );
    let (optimum, _) = optimum_within(&text, 200);
    assert!(is_near(optimum, 30.0), "{optimum}");
}

#[test]
fn squares_of_the_variables_take_the_place_of_their_bounds() {
    let optimum = on_ring("", "log(exp(A) + exp(B) + exp(C)) - A + A^2/10");
    assert!(is_near(optimum, 12.0 * (3.0_f64.ln() + 0.4)), "{optimum}");
}

#[test]
fn tangents_around_the_minimum_take_the_place_of_bounds() {
    for (term, value) in [
        (
            "log(1 + exp(3*A - B - C - 2)) + log(1 + exp(2 + B + C - 3*A))",
            4.0_f64.ln(),
        ),
        ("exp(3*A - B - C - 2) - (3*A - B - C - 2)", 1.0),
        ("sqrt(1 + (3*A - B - C - 2)^2)/3", 1.0 / 3.0),
    ] {
        let optimum = on_ring("", term);
        assert!(is_near(optimum, 12.0 * value), "{term}: {optimum}");
    }
}

#[test]
fn tangents_at_the_least_violation_refute_a_convex_problem() {
    // Each pair of terms is at least ln 4, and twelve of those are 16.635…
    let pair = |i: usize| {
        let argument = format!("3*x({i}) - x({}) - x({})", i % 12 + 1, (i + 1) % 12 + 1);
        format!("ln(1 + exp({argument})) + ln(1 + exp(-({argument})))")
    };
    for bounds in ["in [-5,7]", ""] {
        let below = |bound: f64| {
            let text = format!(
                "Variables x[12] {bounds}; Constraints {} <= {bound}; end",
                joined(12, " + ", pair)
            );
            let mut options = Options::default();
            options.any_point = true;
            options.max_open = Some(2_000);
            prove_with(statement(&text), &options).0.status()
        };
        assert_eq!([below(16.63), below(16.64)], [Status::Infeasible, Status::Feasible]);
    }
}

#[test]
fn a_singular_sum_of_squares_needs_no_bounds() {
    // With s = x + 2 y + 3 z this is (s − 1)² + (2 s − 1)², which is least at s = 3/5.
    let text = "Variables x; y; z; Minimize (x + 2*y + 3*z - 1)^2 + (2*x + 4*y + 6*z - 1)^2; end";
    assert!(is_near(optimum_within(text, 3).0, 0.2));
}

#[test]
fn a_function_of_a_long_sum_is_split_at_its_argument() {
    // All variables are equal at the minimum, by symmetry and convexity for each value of the sum.
    let sum = joined(20, "+", |i| format!("x({i})"));
    let squares = joined(20, "+", |i| format!("(x({i}) - 1)^2"));
    let text = format!("Variables x[20] in [0,2]; Minimize {squares} + sin({sum}); end");
    let on_diagonal = |s: f64| (s - 20.0).powi(2) / 20.0 + s.sin();
    let least = (0..=400_000)
        .map(|k| on_diagonal(f64::from(k) * 1e-4))
        .fold(9.0, f64::min);
    let (optimum, _) = optimum_within(&text, 200);
    assert!(optimum.inf() <= least && least <= optimum.sup() + 1e-7, "{optimum}");
}

#[test]
fn a_row_keeps_a_divisor_with_the_same_terms_from_zero() {
    let text = "Variables x in [0,9]; y in [0,9]; Minimize 1/(10 - 2*x - 4*y) - x; Constraints x + 2*y <= 4.99; end";
    // With y = 0, the slope vanishes where (10 − 2 x)² = 2.
    assert!(is_near(optimum_within(text, 100).0, 2.0_f64.sqrt() - 5.0));
}

#[test]
fn a_long_sum_of_parabolas_beside_other_terms_needs_no_bounds() {
    // Each x is least at −y/2. That leaves 10 y² − 20 y, whose minimum is −10, the sine, and a term that can be 0.
    let parabolas = joined(120, "+", |i| format!("x({i})^2 + x({i})*y"));
    let text = format!(
        "Variables x[120]; y; z in [0,6]; w in [0,1]; Minimize {parabolas} + 40*y^2 - 20*y + sin(z) + (y*w)^4; end"
    );
    assert!(is_near(optimum_within(&text, 50).0, -11.0));
}
