//! Proofs of conflicts that try to pass for more than they show, or to take more work than their size allows.

use exbox_verify::{Member, check};
use serde_json::{Value, json};

use crate::model::{assert_malformed, assert_rejected};

fn text(lines: impl IntoIterator<Item = Value>) -> String {
    lines.into_iter().map(|line| format!("{line}\n")).collect()
}

/// That `n = 1/2` and `n ≥ 2` are a minimal conflict, which holds only since it leaves out that `n` is an integer.
fn conflict_without_integrality() -> String {
    let problem = |is_integer: bool| {
        json!({
            "variables": [{"name": "n", "bounds": ["-inf", "inf"], "integer": is_integer}],
            "nodes": [],
            "rows": [
                {"name": "half", "node": 0, "range": ["1/2", "1/2"]},
                {"name": "large", "node": 0, "range": ["2", "inf"]},
            ],
        })
    };
    let members = [Member::Constraint(0), Member::Constraint(1)];
    text([
        json!({"exbox_proof": 3, "conflict": {"problem": problem(true), "members": members}}),
        json!({"witness": {"coordinates": [2]}}),
        json!({"witness": {"coordinates": [0.5]}}),
        json!({"exbox_proof": 3, "statement": {"problem": problem(false)}}),
        json!({"visit": {"box": 0, "end": "empty"}}),
        json!({"finish": {"status": "infeasible", "records": 1, "open": []}}),
    ])
}

#[test]
fn a_conflict_must_keep_what_always_holds() {
    let verified = check(conflict_without_integrality().as_bytes()).unwrap();
    let verified = verified.keeping(&[]).unwrap();
    assert!(verified.explanation().unwrap().is_minimal());
    assert_rejected(verified.clone().keeping(&[Member::Integer(0)]), "does not keep");
    assert_rejected(verified.keeping(&[Member::Constraint(0)]), "does not keep");
}

/// The claim of a conflict with a witness for each of `count` bounds. The one row that it keeps expands to 10⁶ terms.
fn dense_claim(count: usize) -> String {
    const VARIABLES: usize = 100;
    const MULTIPLES: usize = 100;
    let terms: Value = (0..VARIABLES).map(|i| json!([i, "3/7"])).collect();
    let mut nodes = vec![
        json!({"sum": ["0", terms]}),
        json!({"apply": [{"power": 2}, VARIABLES]}),
    ];
    let square = VARIABLES + 1;
    nodes.extend((0..MULTIPLES).map(|k| json!({"sum": [k.to_string(), [[square, "2/3"]]]})));
    let multiples: Value = (1..=MULTIPLES).map(|k| json!([square + k, "1"])).collect();
    nodes.push(json!({"sum": ["0", multiples]}));

    let problem = json!({
        "variables": vec![json!({"name": "x", "bounds": ["0", "1"]}); VARIABLES],
        "nodes": nodes,
        "rows": [{"name": "r", "node": square + MULTIPLES + 1, "range": ["-inf", "inf"]}],
    });
    let members: Vec<_> = (0..count).map(Member::Lower).collect();
    let claim = json!({"problem": problem, "kept": [Member::Constraint(0)], "members": members});
    let witnesses = vec![json!({"witness": {"coordinates": vec![0; VARIABLES]}}); count];
    text(
        [json!({"exbox_proof": 3, "conflict": claim})]
            .into_iter()
            .chain(witnesses),
    )
}

#[test]
fn the_expansion_for_each_witness_counts_as_work() {
    assert_malformed(check(dense_claim(1).as_bytes()), "it has no finish");
    assert_malformed(check(dense_claim(100).as_bytes()), "more work than the limit");
}
