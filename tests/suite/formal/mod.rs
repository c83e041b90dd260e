//! The proved checker. The tests that need the program exbox-formal are ignored, and `make formal` runs them.

mod command;
mod functions;
mod statement;
mod steps;

use std::process::Command;

use serde_json::{Value, json};

use crate::desk::{Desk, Ran};

/// The header for variables with these bounds, the `nodes` in JSON, and rows that are each a node and a range.
fn header(bounds: &[[&str; 2]], nodes: &str, rows: &[(usize, [&str; 2])]) -> Value {
    let variables = Vec::from_iter(bounds.iter().map(|bounds| json!({"name": "x", "bounds": bounds})));
    let rows = Vec::from_iter(
        rows.iter()
            .map(|(node, range)| json!({"name": "r", "node": node, "range": range})),
    );
    let nodes: Value = serde_json::from_str(&format!("[{nodes}]")).unwrap();
    json!({"exbox_proof": 2, "statement": {"problem": {"variables": variables, "nodes": nodes, "rows": rows}}})
}

/// Runs exbox-formal on a proof, of which it reads only the header, and on some steps.
fn kernel(proof: impl ToString, steps: &str) -> Ran {
    let desk = Desk::with(&[("proof", &proof.to_string()), ("steps", steps)]);
    let output = Command::new("exbox-formal")
        .current_dir(desk.path(""))
        .args(["proof", "steps"])
        .output();
    let output = output.expect("exbox-formal is not on the PATH; run these tests with `make formal`");
    Ran {
        exit: output.status.code().unwrap(),
        text: String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    }
}

#[track_caller]
fn accepts(proof: impl ToString, steps: &str) {
    let ran = kernel(proof, steps);
    let numbered = || String::from_iter(steps.lines().zip(1..).map(|(line, k)| format!("{k}: {line}\n")));
    assert!(
        ran.exit == 0 && ran.text.lines().last().unwrap().starts_with("proved: "),
        "{}{}",
        numbered(),
        ran.text
    );
}

#[track_caller]
fn rejects(proof: impl ToString, steps: &str) {
    let ran = kernel(proof, steps);
    assert!(
        ran.exit == 1 && ran.text.starts_with("rejected: steps:"),
        "{steps}\n{}",
        ran.text
    );
}
