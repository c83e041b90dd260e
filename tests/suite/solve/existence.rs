//! When a proved point decides a problem without an objective, and when all solutions are the question.

use super::reasons::GRID;
use crate::desk::Desk;

/// One equality and one variable that is not fixed, but the equality does not read that variable.
const SEEMS_SQUARE: &str = "var x >= -9, <= 9; var y >= -2, <= -2; e: 3*y = -6; c: x <= -6 or x + y >= 1;";
/// Every integer is a solution.
const ENDLESS: &str = "(declare-const k Int)(assert (= 0 (mod (* k (+ k 1)) 2)))(check-sat)";
/// The root 3 is simple, and no rule isolates the root 1.
const TOUCHING: &str = "Variables x in [0,4]; Constraints (exp(x) - exp(1)*x) * (x - 3) = 0; end";
const TOUCHING_SMT: &str = "(declare-const x Real)(assert (<= 0 x 4))
    (assert (= 0 (* (- (exp x) (* (exp 1) x)) (- x 3))))(check-sat)";
const LINE: &str = "Variables x in [0,1]; y in [0,1]; Constraints x + y = 1; 2*x + 2*y = 2; end";

/// Asserts the status of the reply and of its proof, and that a point is listed.
#[track_caller]
fn assert_status(problem: &str, flags: &str, status: &str) {
    let desk = Desk::with(&[("problem", problem)]);
    let (exit, reply) = desk.json(&format!("solve problem --threads 1 --time-limit 120 -o proof{flags}"));
    assert_eq!(
        (exit, &reply["status"]),
        (if status == "undecided" { 3 } else { 0 }, &status.into())
    );
    assert_eq!(reply.get("reason").is_some(), status == "undecided");
    assert!(!reply["solutions"].as_array().unwrap().is_empty());
    let (checked_exit, checked) = desk.json("verify proof --problem problem");
    assert_eq!((checked_exit, &checked["conclusion"]), (exit, &status.into()));
}

#[test]
fn a_point_decides_where_there_is_no_list_of_solutions() {
    assert_status(SEEMS_SQUARE, "", "feasible");
    assert_status(SEEMS_SQUARE, " --all", "feasible");
    assert_status(LINE, "", "feasible");
}

#[test]
fn a_point_decides_an_smt_query() {
    assert_status(ENDLESS, "", "feasible");
    assert_status(ENDLESS, " --max-proof-size 20kB", "feasible");
    assert_status(TOUCHING_SMT, "", "feasible");
    assert_status("(declare-const x Real)(assert (= (* x x) 2))(check-sat)", "", "solved");
    assert_status(
        "(declare-const x Real)(declare-const y Real)(assert (= (+ x y) 2))(assert (= (- x y) 1))(check-sat)",
        "",
        "solved",
    );
}

#[test]
fn an_incomplete_list_of_solutions_stays_undecided() {
    assert_status(TOUCHING, "", "undecided");
    assert_status(GRID, " --max-proof-size 20kB", "undecided");
    assert_status(ENDLESS, " --all --max-proof-size 20kB", "undecided");
}

#[test]
fn the_rest_of_the_list_can_be_asked_for_later() {
    let query = "(declare-const x Real)(assert (<= 1 x 1000))(assert (= 0 (sin x)))(check-sat)";
    let desk = Desk::with(&[("p.smt2", query)]);
    desk.expect(
        "solve p.smt2 --threads 1 --max-proof-size 20kB -o proof",
        0,
        "The solutions so far",
    );
    desk.expect("solve p.smt2 --resume proof --all", 0, "exactly 318 solutions");
}
