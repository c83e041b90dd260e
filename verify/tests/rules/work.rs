//! The limit on work: short files that ask for much of it, and what a stop does to a step.

use std::sync::atomic::{AtomicU32, Ordering};

use exbox_verify::{
    Certificate, ErrorKind, Function, Meter, Node, Proof, Row, Status, Variable, check, check_with,
    search::{Prover, Theory},
};
use serde_json::{Value, json};

use crate::{
    file::FROZEN,
    model::{Model, assert_malformed, assert_rejected, exact, json, range},
};

/// A file about `n` variables in [0, 1], with these further nodes, a free row on the last, and these records.
fn file(n: usize, nodes: Vec<Value>, records: Vec<Value>) -> String {
    let rows = [json!({"name": "r", "node": n + nodes.len() - 1, "range": ["-inf", "inf"]})];
    let variables = vec![json!({"name": "x", "bounds": ["0", "1"]}); n];
    let problem = json!({"variables": variables, "nodes": nodes, "rows": rows});
    let finish = json!({"finish": {"status": "undecided", "records": records.len(), "open": [records.len()]}});
    let lines = [json!({"exbox_proof": 1, "statement": {"problem": problem}})]
        .into_iter()
        .chain(records)
        .chain([finish]);
    lines.map(|line| format!("{line}\n")).collect()
}

fn sum(nodes: std::ops::Range<usize>) -> Value {
    json!({"sum": ["0", nodes.map(|a| json!([a, "1"])).collect::<Value>()]})
}

fn power(k: u32, a: usize) -> Value {
    json!({"apply": [{"power": k}, a]})
}

fn visit(id: usize, steps: Vec<Value>) -> Value {
    json!({"visit": {"box": id, "steps": steps, "end": {"open": id + 1}}})
}

/// Squares of a sum of `n` variables whose weight has 20,000 digits.
fn long_coefficients(n: usize, squares: usize) -> String {
    let weight = [
        json!({"sum": ["13/17", []]}),
        power(4_000, n),
        sum(0..n),
        json!({"product": [n + 1, n + 2]}),
    ];
    file(
        n,
        weight.into_iter().chain(vec![power(2, n + 3); squares]).collect(),
        Vec::new(),
    )
}

#[test]
fn a_short_file_that_asks_for_minutes_is_refused() {
    let text = long_coefficients(40, 40);
    assert!(text.len() < 4_000);
    assert_malformed(
        check(text.as_bytes()),
        "line 1: the check needs more work than the limit",
    );
}

#[test]
fn expanding_in_short_numbers_is_left_to_the_limit_on_terms() {
    // A variance has n³/2 terms in a file that grows with n.
    let (n, mut nodes) = (30, vec![sum(0..30)]);
    for i in 0..n {
        nodes.extend([json!({"sum": ["0", [[i, "1"], [n, "-1/30"]]]}), power(2, n + 1 + 2 * i)]);
    }
    assert!(check_with(file(n, nodes, Vec::new()).as_bytes(), &Meter::times(0.002)).is_ok());
}

#[test]
fn so_is_expanding_in_doubles_and_in_enclosures_of_irrational_numbers() {
    let n = 30;
    let double = json!({"sum": ["-7090512508573237/576460752303423488", []]});
    // Stored proofs rest on these shares of the limit.
    for (weight, share) in [(double, 0.003), (json!({"apply": ["sqrt", n + 1]}), 0.07)] {
        let mut nodes = vec![
            sum(0..n),
            json!({"sum": ["2", []]}),
            weight,
            json!({"product": [n, n + 2]}),
        ];
        for i in 0..n {
            nodes.extend([json!({"sum": ["0", [[i, "1"], [n + 3, "1"]]]}), power(2, n + 4 + 2 * i)]);
        }
        let text = file(n, nodes, Vec::new());
        assert!(check_with(text.as_bytes(), &Meter::times(share)).is_ok());
    }
}

#[test]
fn a_long_tolerance_is_counted_for_each_range_that_it_widens() {
    let tolerance = format!(r#""statement":{{"feasibility_tolerance":"0.{}","#, "7".repeat(90_000));
    let text = file(100, vec![sum(0..2)], Vec::new()).replacen(r#""statement":{"#, &tolerance, 1);
    assert_malformed(check(text.as_bytes()), "line 1: the check needs more work");
}

#[test]
fn each_kind_of_repeated_work_is_counted() {
    let narrow = |certificate: Value| vec![visit(0, vec![json!({"narrow": [certificate, []]})])];
    let (square, tangents) = (
        vec![sum(0..30), power(2, 30)],
        (0..300).map(|_| json!({"apply": ["atan", 0]})),
    );
    let dense = (0..30).map(|k| json!([k, 1.0])).collect::<Value>();
    let files = [
        (
            "revisions",
            file(
                300,
                vec![sum(0..300)],
                vec![visit(0, vec![json!({"propagate": vec![300; 3_000]})])],
            ),
        ),
        (
            "nodes",
            file(30, square.clone(), narrow(json!({"nodes": vec![(31, 1.0); 1_000]}))),
        ),
        (
            "rows",
            file(30, square.clone(), narrow(json!({"rows": vec![(0, 1.0); 1_000]}))),
        ),
        (
            "ties",
            file(30, square.clone(), narrow(json!({"ties": vec![(31, 1.0); 1_000]}))),
        ),
        (
            "products",
            file(
                30,
                square.clone(),
                narrow(json!({"products": vec![(60, 61, 1.0); 400]})),
            ),
        ),
        (
            "squares",
            file(
                30,
                square,
                narrow(json!({"squares": vec![json!({"terms": dense}); 400]})),
            ),
        ),
        (
            "functions",
            file(1, tangents.collect(), (0..10).map(|id| visit(id, Vec::new())).collect()),
        ),
        (
            "powers",
            file(
                1,
                vec![power((1 << 30) - 1, 0)],
                vec![visit(0, vec![json!({"propagate": vec![1; 9_000]})])],
            ),
        ),
        (
            "visits",
            file(
                1,
                vec![power(3, 0); 1_000],
                (0..700).map(|id| visit(id, Vec::new())).collect(),
            ),
        ),
    ];
    for (kind, text) in files {
        // The limit is lowered to 10⁷ units, so that the files which pass it are quick to check.
        let times = 1e7 / (5e8 + 5e4 * text.len() as f64);
        let refused = check_with(text.as_bytes(), &Meter::times(times)).expect_err(kind);
        assert!(
            refused.cause.contains("limit") && refused.line > Some(1),
            "{kind}: {refused}"
        );
        assert_eq!(check(text.as_bytes()).expect(kind).status(), Status::Undecided);
    }
}

#[test]
fn the_limit_grows_with_the_file_and_can_be_lifted() {
    let text = long_coefficients(4, 1);
    assert_malformed(check_with(text.as_bytes(), &Meter::times(1e-3)), "limit");
    let padded = text.replacen('{', &format!("{{{}", " ".repeat(5_000_000)), 1);
    assert!(check_with(padded.as_bytes(), &Meter::times(1e-3)).is_ok());
    assert!(check_with(text.as_bytes(), &Meter::times(f64::INFINITY)).is_ok());
    assert!(check_with(FROZEN.as_bytes(), &Meter::times(1e-3)).is_ok());
}

/// The sum of 60 variables in [0, 0.1], squared, is at least `least`. The tie is 36, which no double decides.
fn knife_edge(least: &str) -> (Theory, Certificate) {
    let sum = Node::Sum(exact("0"), (0..60).map(|i| (i, exact("1"))).collect());
    let nodes = vec![sum, Node::Apply(Function::Power(2), 60)];
    let (variables, rows) = (
        vec![Variable::new("x", range("0..0.1")); 60],
        vec![Row::new("r", 61, range(least))],
    );
    (
        Model {
            variables,
            nodes,
            rows,
            objective: None,
        }
        .theory(),
        json("{'ties':[[61,1]],'rows':[[0,1]]}"),
    )
}

/// Stops when it is consulted for the `count`-th time.
fn stopping_at(count: u32) -> Meter {
    let asked = AtomicU32::new(1);
    Meter::new(f64::INFINITY, move || asked.fetch_add(1, Ordering::Relaxed) >= count)
}

#[test]
fn a_stop_at_any_moment_proves_nothing_false_and_spoils_nothing() {
    let (mut failed, mut proved) = (0, 0);
    for count in 1..=16 {
        let (feasible, certificate) = knife_edge("36..");
        assert!(
            stopping_at(count)
                .run(|| Prover::new(&feasible).exclude(&certificate))
                .is_err()
        );
        assert_rejected(Prover::new(&feasible).exclude(&certificate), "not negative");

        let (empty, _) = knife_edge("36.000000000000000000000001..");
        let exclude = || Proof::of_exclusion(empty.statement().clone(), &certificate);
        match stopping_at(count).check(exclude) {
            Ok(_) => proved += 1,
            Err(error) => failed += u32::from(error.kind == ErrorKind::Malformed),
        }
        assert!(exclude().is_ok());
    }
    assert_eq!(failed + proved, 16);
    let (feasible, certificate) = knife_edge("36..");
    assert_malformed(
        stopping_at(2).check(|| Prover::new(&feasible).exclude(&certificate)),
        "limit",
    );
}

#[test]
fn rationals_that_a_stop_has_cut_short_are_built_again() {
    for count in 1..=4 {
        let (empty, certificate) = knife_edge("36.000000000000000000000001..");
        let long = Node::Sum(exact("0"), vec![(61, exact(&format!("0.{}", "3".repeat(2_000))))]);
        let theory = Theory::new(empty.statement().clone(), vec![long]).unwrap();
        assert!(
            stopping_at(count)
                .run(|| Prover::new(&theory).exclude(&certificate))
                .is_err()
        );
        assert!(Prover::new(&theory).exclude(&certificate).is_ok());
    }
}
