//! Long replies and long lists of lemmas, under a cap on memory.

use std::process::{Command, Output};

use serde_json::{Value, json};

use super::resume::partial_proof;
use crate::desk::Desk;

/// Runs `exbox` with at most this many megabytes of data.
fn run_within(megabytes: usize, desk: &Desk, line: &str) -> Output {
    let script = format!("ulimit -d {} 2>/dev/null; exec \"$0\" {line}", 1_000 * megabytes);
    Command::new("sh")
        .current_dir(desk.path("."))
        .args(["-c", &script, env!("CARGO_BIN_EXE_exbox")])
        .output()
        .unwrap()
}

/// The boxes take 32 MB as intervals, and over 400 MB as a tree of JSON values.
#[test]
fn a_long_reply_is_streamed() {
    const SIZE: usize = 1_400;
    let problem = format!("Variables x[{SIZE}] in [0,1]; Constraints x(1)*x(2) >= 0.5; end");
    let desk = Desk::with(&[("problem", &problem)]);
    let split = |k: usize| json!({"box": 2 * k, "end": {"split": [k, 0.5, [2 * k + 1, 2 * k + 2]]}}).to_string();
    let open: Vec<_> = (0..SIZE).map(|k| 2 * k + 1).chain([2 * SIZE]).collect();
    desk.save(
        "part",
        &partial_proof(&desk, &(0..SIZE).map(split).collect::<Vec<_>>(), &open),
    );
    let output = run_within(
        300,
        &desk,
        "solve problem --resume part --search-limit 0 --threads 1 --json",
    );
    assert_eq!(
        output.status.code(),
        Some(3),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    #[derive(serde::Deserialize)]
    struct Reply {
        undecided: Vec<Vec<[f64; 2]>>,
    }
    let Reply { undecided } = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((undecided.len(), &undecided[SIZE]), (SIZE + 1, &vec![[0.5, 1.0]; SIZE]));
}

/// Each visit after the first adds one lemma to a long list, and so makes a new list. A batch has about 1,000 of them.
#[test]
fn the_parallel_check_holds_few_lists_of_lemmas_at_once() {
    const LEMMAS: usize = 30_000;
    const VISITS: usize = 1_200;
    let desk = Desk::with(&[("problem", "Variables x in [0,1]; Constraints x^2 = 0.5; end")]);
    // The k-th lemma says that x is at least -1, and its certificate names the opposite.
    let lemma =
        |k: usize| json!({"lemma": {"claim": {"terms": [[0, 1]], "bound": -1}, "cases": [{"lemmas": [[k, 1]]}]}});
    let visit = |id: usize, steps: Value| json!({"box": id, "steps": steps, "end": {"open": id + 1}}).to_string();
    let mut visits = vec![visit(0, (0..LEMMAS).map(lemma).collect())];
    visits.extend((1..VISITS).map(|id| visit(id, json!([lemma(LEMMAS + id - 1)]))));
    let part = partial_proof(&desk, &visits, &[VISITS]);
    desk.save("part", &part);
    let output = run_within(250, &desk, "verify part --threads 2");
    assert_eq!(output.status.code(), Some(3), "{output:?}");

    // A fault in a batch that goes through in parts keeps its line.
    desk.save("false", &part.replace("{\"box\":100,", "{\"box\":99,"));
    let (exit, reply) = desk.json("verify false --threads 2");
    assert_eq!((exit, &reply["line"]), (1, &json!(102)));
}
