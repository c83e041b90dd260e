//! The itemized reading: what its conflicts and its repairs say holds of the file as the user wrote it.

use exbox::{
    Budget, Members, Meter, Rational,
    explain::{self, Options},
    frontend::{Checked, Reply},
};
use serde_json::Value;

use super::model;

/// Ends in a vertical piece, so that `g` holds only up to `x = 2`.
const VERTICAL_END: &str = "Minimize\n obj: x\nSubject To\n c: y >= 10\nBounds\n x <= 2\n y free
General Constraints\n g: y = PWL ( x ) : (0, 0) (2, 2) (2, 3)\nEnd\n";

/// The names of the file's constraints, each with its number of rows.
fn constraints(text: &str) -> Vec<String> {
    let all = Members::of(&model(text).itemized().unwrap().problem);
    let entry = |(k, rows): (usize, &Vec<usize>)| format!("{} {}", all.name(exbox::Member::Constraint(k)), rows.len());
    all.constraints().iter().enumerate().map(entry).collect()
}

/// The reply of `verify --problem`.
fn checked(proof: &[u8], text: &str) -> Value {
    let checked = Checked::run(proof, Some(&model(text)), false, 1, &Meter::default(), &mut |_| {});
    checked.unwrap().json()
}

/// The proof of the file's conflict, and the names of its members.
fn conflict(text: &str, options: &Options) -> (Vec<u8>, Vec<String>) {
    let problem = model(text).itemized().unwrap().problem;
    let mut answer = explain::conflict(&problem, options, &Budget::default(), &|_| {}).unwrap();
    let mut proof = Vec::new();
    answer.write_proof(&mut proof).unwrap();
    let explanation = answer.verified.as_ref().unwrap().explanation().unwrap();
    assert!(explanation.is_minimal());
    let names = explanation
        .members()
        .iter()
        .map(|member| explanation.all().name(*member).into());
    (proof, names.collect())
}

/// The proof of the file's repair, and the name and the amount of each change, to two decimals.
fn repair(text: &str, options: &Options) -> (Vec<u8>, Vec<String>) {
    let problem = model(text).itemized().unwrap().problem;
    let all = Members::of(&problem);
    let mut proof = Vec::new();
    let repair = explain::repair(&problem, options, &Budget::default(), Some(&mut proof), &|_| {}).unwrap();
    let changes = repair.changes.unwrap().into_iter();
    let changes = changes.map(|change| format!("{} {:.2}", all.name(change.member), change.amount.to_f64()));
    (proof, changes.filter(|change| !change.ends_with(" 0.00")).collect())
}

#[test]
fn constraints_of_one_name_stay_apart() {
    let maxima = "Minimize\n obj: x\nSubject To\nGeneral Constraints
 g: y = MAX ( x , z )\n g: u = MAX ( w , z )\nEnd\n";
    assert_eq!(constraints(maxima), ["g 3", "g#4 3"]);

    let labels = "(declare-const x Real)(declare-const y Real)
        (assert (! (and (> x 1) (> y 0)) :named a))
        (assert (! (and (< x 0) (> y 0)) :named a))";
    assert_eq!(conflict(labels, &Options::default()).1, ["a", "a#3"]);
}

#[test]
fn a_complementarity_with_an_irrational_end_is_one_constraint() {
    let text = "var x; var y; s.t. c: 0 <= x <= sqrt(2) complements y;";
    assert_eq!(constraints(text), ["c 5"]);
}

#[test]
fn a_piecewise_linear_constraint_has_its_own_domain() {
    assert_eq!(conflict(VERTICAL_END, &Options::default()).1, ["c", "g"]);

    let mut options = Options::default();
    options.weights = vec![(exbox::Member::Constraint(0), 5.into())];
    assert_eq!(repair(VERTICAL_END, &options).1, ["c 7.00"]);
}

#[test]
fn a_conflict_that_leaves_out_what_always_holds_is_rejected() {
    // In SMT-LIB `a` and `b` hold together, since 1/0 is any number. Only the guard lets `a` be read as a quotient.
    let text = "(declare-const y Real)(assert (distinct y 0))
        (assert (! (> (/ 1 y) 0) :named a))
        (assert (! (<= y 0) :named b))";
    let mut options = Options::default();
    let (forged, names) = conflict(text, &options);
    assert_eq!(names, ["a", "b"]);
    let reply = checked(&forged, text);
    assert!(reply["reason"].as_str().unwrap().contains("does not keep"), "{reply}");

    options.kept = model(text).itemized().unwrap().kept;
    assert_eq!(checked(&conflict(text, &options).0, text)["minimal"], true);
}

#[test]
fn a_repair_keeps_a_fixed_binary_variable_within_0_and_1() {
    let text = "var b binary, <= 0; s.t. c: 10*b >= 20;";
    assert_eq!(repair(text, &Options::default()).1, ["c 10.00", "b 1.00"]);
}

#[test]
fn a_repair_does_not_move_the_0_of_a_semi_continuous_variable() {
    let text = "Minimize\n obj: x\nSubject To\n c: 10 x <= -10\nBounds\n 2 <= x <= 5\nSemi-continuous\n x\nEnd\n";
    assert_eq!(repair(text, &Options::default()).1, ["c 10.00"]);
}

#[test]
fn a_repair_does_not_move_the_rows_of_an_and() {
    let text = "Minimize\n obj: r\nSubject To\n c: 5 r >= 5\n d: 7 a <= 0\nBinaries\n r a b
General Constraints\n g: r = AND ( a , b )\nEnd\n";
    assert_eq!(repair(text, &Options::default()).1, ["c 5.00"]);
}

#[test]
fn the_verdict_on_a_repair_states_its_weights() {
    let text = "var x >= 0; s.t. c: x <= -1;";
    let mut options = Options::default();
    options.weights = vec![(exbox::Member::Constraint(0), Rational::from((1, 1000)))];
    let reply = checked(&repair(text, &options).0, text);
    let proves = reply["proves"].as_str().unwrap();
    assert!(proves.contains("(2 sides of weights from 0.001 to 1)"), "{proves}");
}

#[test]
fn a_repair_under_other_names_is_rejected() {
    let text = "var x >= 0; var y >= 0; s.t. c: x + 2*y <= -1;";
    let swapped = "var y >= 0; var x >= 0; s.t. c: y + 2*x <= -1;";
    let (proof, _) = repair(text, &Options::default());
    assert_eq!(checked(&proof, text)["conclusion"], "repair");
    assert_eq!(checked(&proof, swapped)["status"], "invalid");
}

#[test]
fn a_repair_that_moves_what_always_holds_is_rejected() {
    let text = "(declare-const x Real)(assert (<= x 0))(assert (! (>= (* 2 x) 2) :named a))";
    let mut options = Options::default();
    assert_eq!(checked(&repair(text, &options).0, text)["status"], "invalid");

    options.kept = model(text).itemized().unwrap().kept;
    assert_eq!(checked(&repair(text, &options).0, text)["exact"], "2");
}
