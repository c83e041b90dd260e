//! SMT-LIB 2.

use serde_json::json;

use super::{exact, model, notices, refuses, shows, values};
use crate::desk::Desk;

fn script(assertion: &str) -> String {
    format!("(declare-const x Real)(declare-fun |a y| () Real)(assert {assertion})(check-sat)")
        .replace(" y ", " |a y| ")
}

#[test]
fn negation_reaches_the_atoms() {
    shows(
        &script("(not (or (<= x 1) (> x 2)))"),
        &["x in [1, 2]", "c1: x > 1", "c2: x <= 2"],
    );
    shows(
        &script("(not (=> (< (* -2 x) 4) (= x y )))"),
        &["x in [-2, inf]", "c1: -2*x < 4", r#"c2: (x - "a y")^2 > 0"#],
    );
    shows(
        &script("(! (or false (distinct x 1)) :named one)"),
        &["one: (x - 1)^2 > 0"],
    );
    shows(&script("(and (> x 2) (< x 1))"), &["x in [2, inf]", "c2: x < 1"]);
    shows(&script("(and (> x 2) (not true))"), &["c1: 0 = -1"]);
}

#[test]
fn let_binds_in_parallel_and_ends_with_its_body() {
    shows(
        &script("(and (let ((x 2) (z x)) (let ((x (+ x 1))) (= z x))) (< x 9))"),
        &["c1: x = 3", "c2: x < 9"],
    );
}

#[test]
fn integer_division_leaves_a_non_negative_remainder() {
    shows(
        &script("(and (= x (div (- 7) 2)) (= x (mod (- 7) (- 2))) (= x (div 7 (- 2))))"),
        &["c1: x = -4", "c2: x = 1", "c3: x = -3"],
    );
}

#[test]
fn ite_takes_the_branch_that_its_condition_says() {
    let problem = model(&script("(= 0 (- (ite (or (< x 0) (= x 2)) 5 y )))")).problem;
    let row = &problem.rows()[0];
    let at = |x| {
        values(&problem, &[exact(x), exact("7")])[row.node]
            .clone()
            .unwrap()
            .lower
            .unwrap()
            - row.range.as_point().unwrap()
    };
    assert_eq!(["-1", "0", "2", "3"].map(at), [5, 7, 5, 7]);
}

#[test]
fn a_division_stays_one_where_its_divisor_is_kept_from_zero() {
    notices(&script("(and (= x 0) (= (/ 1 x) 3))"), "a further variable");
    refuses(&script("(= (^ x (- 1)) 3)"), "a divisor that may be 0");
    for guard in ["(> x 0)", "(distinct x 0)", "(<= x (- 1))", "(> (* x y ) 0)"] {
        assert_eq!(
            model(&script(&format!("(and {guard} (= (/ y (* x x)) 3))")))
                .problem
                .variables()
                .len(),
            2
        );
    }
    notices(
        "(declare-fun x () Real [-1, 1])(assert (= (/ 1 x) (arctan x)))(check-sat)",
        "as in dReal",
    );
}

#[test]
fn a_remainder_or_quotient_by_zero_may_be_anything() {
    let script = |body: &str| format!("(declare-const n Int)(declare-const m Int){body}(check-sat)");
    for term in [
        "(mod 7 n)",
        "(mod 0 n)",
        "(* m (mod 7 n))",
        "(- (mod m n) m)",
        "(div m n)",
        "(mod m 0)",
        "(div 0 0)",
    ] {
        for start in ["", "(set-option :precision 0.1)"] {
            notices(&script(&format!("{start}(assert (= {term} 7))")), "a further variable");
        }
    }
    for guard in ["(distinct n 0)", "(> n 0)", "(> (abs n) 0)"] {
        model(&script(&format!("(assert {guard})(assert (= (mod 7 n) (div m n)))")));
    }
    shows(
        &script("(assert (let ((unused (mod 1 0))) (= n (ite true 2 (div 1 0)))))"),
        &["c1: n = 2"],
    );
}

#[test]
fn a_real_power_must_be_kept_where_solvers_agree() {
    // z3 takes −2 for the cube root of −8.
    for assertion in [
        "(= (^ x (/ 1 3)) (- 2))",
        "(= (^ x y ) 2)",
        "(and (>= x 0) (= (^ x (- 0.5)) 2))",
    ] {
        refuses(&script(assertion), "a power whose base may be negative or 0");
        notices(
            &format!("(set-option :precision 0.1){}", script(assertion)),
            "as in dReal",
        );
    }
    model(&script("(and (>= (- x y ) 0) (= (^ (- x y ) 0.5) 2))"));
    model(&script("(and (> x 0) (= (^ x y ) (^ y 3)))"));
}

/// The reply to these commands, about two integers, a real and three truth values.
fn answer(commands: &str) -> serde_json::Value {
    let integers = "(declare-const n Int)(declare-const m Int)(declare-const x Real)";
    let truths = "(declare-const p Bool)(declare-const q Bool)(declare-const r Bool)";
    Desk::with(&[("f.smt2", &format!("{integers}{truths}{commands}(check-sat)"))])
        .json("solve f.smt2 --threads 1")
        .1
}

/// Asserts of each formula whether it is satisfiable.
#[track_caller]
fn decides(table: &[(&str, bool)]) {
    for (formula, is_satisfiable) in table {
        let status = &answer(&format!("(assert {formula})"))["status"];
        assert!(
            status != "undecided" && (status != "infeasible") == *is_satisfiable,
            "{formula}: {status}"
        );
    }
}

#[test]
fn a_power_of_two_ints_is_an_int() {
    decides(&[
        ("(= (^ 2 (- 1)) 0)", true),
        ("(= (^ 2 (- 1)) 0.5)", false),
        ("(= (^ 2.0 (- 1)) 0.5)", true),
        ("(= (^ (- 1) (- 3)) (- 1))", true),
        ("(and (<= 2 n 5) (= (^ n (- 1)) 0))", true),
        ("(and (<= 2 n 5) (= (^ (to_real n) (- 1)) 0))", false),
        ("(and (<= (- 3) n 3) (= (^ 2 n) 0))", true),
        ("(and (<= (- 3) n 3) (< 0 (^ 2 n) 1))", false),
        ("(and (<= (- 3) n 3) (= m (^ 2 n)) (<= m 0))", true),
    ]);
    notices(&script("(= x (^ 2 (- 1)))"), "as in z3, `^` on two Ints");
    // An exponent that cannot be negative needs no guard, and numerals are no Ints for dReal or in a logic of reals.
    shows(
        "(declare-const n Int)(assert (>= n 0))(assert (= (^ 2 n) 8))",
        &["c2: exp(n*ln(2)) = 8"],
    );
    let linked = "(declare-const n Int)(declare-const m Int)(assert (and (<= 0 m 3) (= n (+ m 1))))";
    shows(&format!("{linked}(assert (= (^ 2 n) 8))"), &["c4: exp(n*ln(2)) = 8"]);
    for start in ["(set-logic QF_NRA)", "(set-option :precision 0.1)"] {
        shows(&format!("{start}{}", script("(= x (^ 2 (- 1)))")), &["c1: x = 0.5"]);
    }
}

#[test]
fn integrality_and_chains() {
    decides(&[
        ("(and (= x 0.5) (is_int (* 2 x)))", true),
        ("(and (<= 0.1 x 0.9) (is_int x))", false),
        ("(and (<= 0 n 9) (not (is_int (to_real n))))", false),
        ("(and (= x 0.5) (not (is_int x)))", true),
        ("(and (= n (- 25)) (= (div n 2 3) (- 5)))", true),
        ("(and (= n 25) (distinct (div n (- 2) 5) (- 3)))", false),
        ("(distinct p q)", true),
        ("(distinct p q r)", false),
        ("(not (distinct p q r))", true),
        ("(and (<= 0 n 1) (<= 0 m 1) (distinct n m 1))", false),
    ]);
}

#[test]
fn a_label_stands_for_its_term_and_names_its_rows() {
    let reply = answer("(assert (! (> x 1) :named big))(assert (! (not big) :named |not so|))");
    assert_eq!(
        (&reply["status"], &reply["constraints"]),
        (&json!("infeasible"), &json!(["big", "not so"]))
    );
    decides(&[("(and (= (! (+ n 1) :named next) 3) (= next 3))", true)]);
    decides(&[("(and (= (! (+ n 1) :named next) 3) (= next 4))", false)]);
    refuses(
        &script("(and (! (> x 1) :named a) (! (> x 2) :named a) a)"),
        "more than one term",
    );
    refuses(
        &script("(and (exists ((t Real)) (! (> t x) :named a)) a)"),
        "inside a quantifier",
    );
}

#[test]
fn a_quantifier_that_only_declares_variables_is_read() {
    decides(&[
        ("(not (forall ((a Real) (b Real)) (>= (* (- a b) (- a b)) 0)))", false),
        ("(not (forall ((a Real)) (> (* a a) 0)))", true),
        ("(and (= n 7) (exists ((k Int)) (= n (* 2 k))))", false),
        (
            "(and (= n 7) (exists ((n Int)) (= n 8)) (exists ((n Int)) (= n 9)))",
            true,
        ),
        ("(=> (forall ((a Real)) (< a 1)) false)", true),
    ]);
    shows(
        &script("(and (> x 1) (exists ((x Real)) (< x 0)))"),
        &["c1: x > 1", r#"c2: "x\\2" < 0"#],
    );
    let some = "(exists ((t Real)) (< t x))";
    for universal in [
        "(not @)",
        "(=> @ false)",
        "(= @ true)",
        "(xor @ true)",
        "(ite @ true false)",
        "(= x (ite @ 1 2))",
    ] {
        refuses(
            &script(&universal.replace('@', some)),
            "a quantifier that asks something of all values",
        );
    }
    refuses(&script(&format!("(let ((a {some})) (and a (not a)))")), "a quantifier");
    refuses(&script(&format!("(and (! {some} :named a) (not a))")), "a quantifier");
}

#[test]
fn what_is_not_supported_is_named() {
    refuses(
        &script("(or (< x 0) (> (log x) 1))"),
        "a disjunction with a case that may have no value",
    );
    refuses(&script("(forall ((t Real)) (< t x))"), "a quantifier");
    refuses(&script("(< x 1,5)"), "decimal comma");
    refuses(&(script("true") + "(assert (< x 0))"), "a second query");
    refuses("(push 1)", "the command `push`");
    refuses("(declare-fun f (Real) Real)", "an uninterpreted function");
}
