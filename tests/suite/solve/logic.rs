//! Problems with logical constraints, whose answers are known in closed form.

use exbox::Status;

use super::{assert_optimum, solve};
use crate::desk::Desk;

#[test]
fn the_best_case_of_a_disjunction_is_found_with_no_bound_on_its_variables() {
    for (model, optimum) in [
        ("minimize o: y; c: y >= x + 3 or y >= 1 - x; d: y >= abs(x);", 0.5),
        ("minimize o: x^2 + y^2; c: x + y >= 4 or x - y <= -2;", 2.0),
        ("minimize o: (x - 1)^2 + (y - 2)^2; c: x >= 0 complements y >= 0;", 1.0),
        ("maximize o: x + y; c: x^2 + y^2 = 2 or x = 0 and y = 1;", 2.0),
        (
            "var b binary; minimize o: 5*b + y; c: b = 0 ==> y >= 7 else y >= x + 1; d: x >= 0.5;",
            6.5,
        ),
        ("minimize o: y; c: y = <<1, 2; -1, 3, -1>> x; d: 0 <= x <= 4.5;", -1.0),
    ] {
        assert_optimum(&format!("var x; var y; {model}"), optimum);
    }
}

#[test]
fn one_logical_model_has_one_optimum_in_every_format() {
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    for name in ["logic.lp", "logic.mps", "logic.mod", "logic.smt2"] {
        assert_optimum(&std::fs::read_to_string(samples.join(name)).unwrap(), 9.0);
    }
}

#[test]
fn jobs_on_one_machine_are_put_in_order() {
    // The shortest job goes first, so the sum of the starts is 0 + 1 + 3 + 6 + 10.
    let model = "var t {1..5} >= 0; minimize o: sum {i in 1..5} t[i];
        c {i in 1..5, j in i + 1..5}: t[i] + (6 - i) <= t[j] or t[j] + (6 - j) <= t[i];";
    assert_optimum(model, 20.0);
    assert_eq!(
        solve(&format!("{model} d {{i in 1..5}}: t[i] + 6 - i <= 14.5;")).status(),
        Status::Infeasible
    );
}

#[test]
fn a_quotient_by_zero_is_some_value_of_its_dividend() {
    let status = |formula: &str| {
        let declarations = "(declare-const x Real)(declare-const y Real)(declare-const n Int)";
        solve(&format!(
            "{declarations}(assert (and {formula}))(minimize 0)(check-sat)"
        ))
        .status()
    };
    for (formula, expected) in [
        ("(= x 0) (= (/ 1 x) 3) (= (/ 2 x) 4)", Status::Optimal),
        ("(= x 0) (= y 1) (= (/ 1 x) 3) (= (/ y x) 4)", Status::Infeasible),
        ("(<= 0 x 1) (= (/ 1 x) 0.5)", Status::Optimal),
        (
            "(<= (- 1) x 1) (= (/ 1 x) 0.5) (or (<= x (- 0.1)) (>= x 0.1))",
            Status::Infeasible,
        ),
        ("(<= 0 n 6) (= (mod 7 n) 9)", Status::Optimal),
        (
            "(<= (- 6) n 0) (= (mod 7 n) 3) (= (div 7 n) (- 1)) (<= (* n n) 20) (>= (* n n) 1)",
            Status::Optimal,
        ),
        ("(<= (- 3) n 3) (= (mod 7 n) 2) (>= (* n n) 1)", Status::Infeasible),
    ] {
        assert_eq!(status(formula), expected, "{formula}");
    }
}

#[test]
fn the_tolerance_of_an_audit_reaches_into_each_case() {
    let model = "Maximize\n x - 3 b\nSubject To\n c: b = 0 -> x <= 2\nBounds\n x <= 4\nBinary\n b\nEnd\n";
    let desk = Desk::with(&[
        ("m.lp", model),
        ("near.sol", "x 2.0000001\nb 1e-9\nindslack_c 0\n"),
        ("far.sol", "x 2.01\nb 0\n"),
    ]);
    desk.expect(
        "audit m.lp --solution near.sol --claim optimal -o near.proof",
        0,
        "Confirmed",
    );
    desk.expect("audit m.lp --solution far.sol -o far.proof", 1, "row c: missed by 0.01");
    for proof in ["near.proof", "far.proof"] {
        desk.expect(&format!("verify {proof} --problem m.lp"), 0, "valid");
    }
    desk.expect("exclude m.lp --box b=0 --cutoff 2.5", 0, "Excluded");
    desk.expect("exclude m.lp --cutoff 2", 1, "feasible");
}
