//! An audit measures the constraints that a reader restates as their solvers do.

use exbox::{
    Exact, Status,
    audit::Verdict::{Confirmed, Refuted},
};

use crate::audit::audited;

/// A file whose variables are `names` in that order, with no cost.
fn lp(names: &str, rest: &str) -> String {
    let terms: Vec<_> = names.split(' ').map(|name| format!("0 {name}")).collect();
    format!("Minimize\n {}\nSubject To\n{rest}\nEnd", terms.join(" + "))
}

/// Asserts the worst miss of each point, and the verdict that follows at the tolerance 1e-6, with its evidence.
#[track_caller]
fn misses(text: &str, table: &[(&str, &str)]) {
    for (point, expected) in table {
        let (audit, proof) = audited(text, "feasible", &point.split(' ').collect::<Vec<_>>());
        let expected: Exact = expected.parse().unwrap();
        let worst = audit.residuals().unwrap().violations().first();
        let amount = worst
            .map(|violation| violation.amount.as_point().unwrap().clone())
            .unwrap_or_default();
        assert_eq!(Exact(amount), expected, "at {point} in\n{text}");
        let is_within = expected <= "1e-6".parse().unwrap();
        assert_eq!(
            audit.verdict(),
            if is_within { Confirmed } else { Refuted },
            "at {point} in\n{text}"
        );
        assert_eq!(
            proof.unwrap().status() == Status::Infeasible,
            !is_within,
            "at {point} in\n{text}"
        );
    }
}

#[test]
fn a_semicontinuous_variable_misses_by_its_distance() {
    let file = |bounds: &str| lp("x", &format!("Bounds\n {bounds}\nSemi-continuous\n x"));
    let small = [
        ("5e-4", "5e-4"),
        ("1.1e-6", "1.1e-6"),
        ("1e-6", "1e-6"),
        ("0.000998", "2e-6"),
        ("0.001", "0"),
    ];
    misses(&file("0.001 <= x <= 1"), &small);
    let large = [
        ("1e-9", "1e-9"),
        ("29999.9999999", "1e-7"),
        ("29999.9999", "1e-4"),
        ("-1e-4", "1e-4"),
        ("0", "0"),
    ];
    misses(&file("30000 <= x <= 50000"), &large);
    misses(
        &file("-5 <= x <= -0.001"),
        &[("-4e-4", "4e-4"), ("-0.0009999", "1e-7"), ("-2", "0")],
    );
}

#[test]
fn the_same_product_in_a_row_of_the_user_s_misses_by_its_value() {
    misses(
        "var x >= 0; c: x * (x - 30000) >= 0;",
        &[("1e-9", "0.000029999999999999")],
    );
}

#[test]
fn an_indicator_that_is_on_misses_by_its_row() {
    let text = lp("b x", " c: b = 1 -> 1000 x <= 1000\nBinaries\n b");
    misses(
        &text,
        &[
            ("1 3", "2000"),
            ("1 1.0000001", "1e-4"),
            ("1 1.0000000001", "1e-7"),
            ("1e-7 3", "1e-7"),
        ],
    );
}

#[test]
fn a_set_and_a_complementarity_miss_by_what_should_be_zero() {
    let set = lp("x y z", "SOS\n s: S2:: x:1 y:2 z:3");
    misses(&set, &[("1e5 7 1e-7", "1e-7"), ("0.001 7 1e-4", "1e-4")]);
    misses(
        "var x; var y; c: x >= 0 complements y >= 0;",
        &[("1e5 1e-7", "1e-7"), ("0.001 1e-4", "1e-4")],
    );
}

#[test]
fn a_gate_is_measured_at_the_rounded_binaries() {
    let text = lp(
        "r x y z",
        "Binaries\n r x y z\nGeneral Constraints\n g: r = AND ( x , y , z )",
    );
    misses(
        &text,
        &[
            ("0.9999991 1.0000009 1.0000009 1", "9e-7"),
            ("0 1 1 1", "1"),
            ("1 1 0 1", "1"),
        ],
    );
    // A row of the user's is measured as it stands.
    let sum = lp("x y", " g.1: x + y <= 0\nBinaries\n x y");
    misses(&sum, &[("9e-7 9e-7", "1.8e-6")]);
}

#[test]
fn a_number_within_the_tolerance_of_zero_need_not_be_counted() {
    let norm = lp("r x y", "General Constraints\n g: r = NORM ( 0 ) ( x , y )");
    misses(
        &norm,
        &[
            ("1 1e-9 3", "1e-9"),
            ("2 1e-9 3", "0"),
            ("1 1e-4 3", "1"),
            ("0 1e-9 3", "1"),
        ],
    );
    let count = "var x {1..2}; c: atleast 2 {i in 1..2} (x[i] >= 3);";
    misses(count, &[("2.9999999 4", "1e-7"), ("2.9999 4", "1")]);
}

#[test]
fn a_piecewise_linear_function_misses_vertically_except_at_a_jump() {
    let text = lp(
        "x y",
        "Bounds\n x <= 2\nGeneral Constraints\n g: y = PWL ( x ) : (0, 0) (0, 5) (2, 200005)",
    );
    misses(
        &text,
        &[
            ("1 100005.0001", "1e-4"),
            ("1.0000001 100005", "0.01"),
            ("1e-7 0", "1e-7"),
            ("0 2", "2"),
        ],
    );
    assert_eq!(audited(&text, "feasible", &["1e-4", "0"]).0.verdict(), Refuted);
}

#[test]
fn within_the_tolerance_of_a_jump_in_the_objective_either_value_counts() {
    let file = |least: &str| {
        format!(
            "Minimize\n __pwl(x)\nSubject To\n c: x >= {least}\nBounds\n x <= 2\nPWLObj\n x: (0, 0) (0, 5) (2, 7)\nEnd"
        )
    };
    for (least, x, verdict) in [
        ("0", "1e-9", Confirmed),
        ("1e-9", "1e-9", Confirmed),
        ("0", "1e-4", Refuted),
    ] {
        assert_eq!(
            audited(&file(least), "optimal", &[x]).0.verdict(),
            verdict,
            "{least} {x}"
        );
    }
}

#[test]
fn the_value_at_a_jump_counts_only_if_the_rows_allow_that_point_and_is_never_called_the_point_s_own() {
    let model = |least: u32| {
        format!(
            "var x >= 0, <= 1; var y >= 0, <= 1000; c: 1e7*x >= {least}; minimize o: (if x > 0 then 1000 else 0) + y;"
        )
    };
    for (least, y, value, verdict) in [
        (5, "1000", 2_000, Refuted),
        (0, "100", 1_100, Refuted),
        (0, "0", 1_000, Confirmed),
    ] {
        let audit = audited(&model(least), "optimal", &["5e-7", y]).0;
        assert_eq!(
            (audit.verdict(), audit.rests_on_tolerance()),
            (verdict, verdict == Confirmed),
            "{audit}"
        );
        assert!(
            audit
                .to_string()
                .contains(&format!("exactly feasible, with the value {value}.")),
            "{audit}"
        );
    }
}
