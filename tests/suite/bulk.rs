//! `exbox audit DIR`, and its verdicts in a baseline.

use serde_json::{Value, json};

use crate::desk::Desk;

/// The maximum is 4, at x = 2.
const MODEL: &str = "Maximize\n 2 x\nSubject To\n c: 2 x <= 5\nGeneral\n x\nEnd\n";

fn optimal(x: f64) -> String {
    format!(
        "solution status: optimal solution found\nobjective value: {}\nx {x}\n",
        2.0 * x
    )
}

/// The exit status, and each row's solution file, model and status.
fn table(desk: &Desk, line: &str) -> (i32, Value) {
    let ran = desk.run(&format!("{line} --json"));
    let rows = ran
        .text
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok());
    (
        ran.exit,
        rows.map(|row| json!([row["solution_file"], row["problem_file"], row["status"]]))
            .collect(),
    )
}

#[test]
fn each_solution_file_gets_a_row_and_its_evidence() {
    let desk = Desk::with(&[
        ("m/a.lp", MODEL),
        ("m/a.sol", &optimal(2.0)),
        ("m/a.early.sol", &optimal(1.0)),
        ("m/a.lp.sol", &optimal(2.5)),
        ("m/lone.lp", MODEL),
        ("m/settings.json", "{}"),
    ]);
    let rows = json!([
        ["a.early.sol", "a.lp", "refuted"],
        ["a.lp.sol", "a.lp", "refuted"],
        ["a.sol", "a.lp", "confirmed"]
    ]);
    assert_eq!(table(&desk, "audit m -o proofs --csv t.csv"), (1, rows));
    for name in ["a.sol", "a.early.sol", "a.lp.sol"] {
        desk.expect(&format!("verify proofs/{name}.proof --problem m/a.lp"), 0, "valid");
    }
    let csv = desk.read("t.csv");
    assert!(
        csv.lines().count() == 4 && csv.contains("\na.sol,a.lp,optimal,confirmed,,4.0,4.0,4.0,4.0,true,false,\n"),
        "{csv}"
    );
    for words in [
        "\nconfirmed  a.sol        a.lp   optimal ",
        "\n1 confirmed, 2 refuted.\n",
        "without a solution file: 1",
    ] {
        desk.expect("audit m", 1, words);
    }
}

#[test]
fn no_file_s_name_is_a_formula_or_a_control_code_in_the_table() {
    let best = optimal(2.0);
    let desk = Desk::with(&[
        ("m/=1+1.lp", MODEL),
        ("m/=1+1.sol", &best),
        ("m/b\x1b.lp", MODEL),
        ("m/b\x1b.sol", &best),
    ]);
    desk.expect("audit m --csv t.csv", 0, "2 confirmed");
    let csv = desk.read("t.csv");
    assert!(
        csv.contains("\n'=1+1.sol,'=1+1.lp,optimal,confirmed,") && !csv.contains('\x1b'),
        "{csv}"
    );
}

#[test]
fn a_solution_goes_with_the_longest_name_and_then_the_nearest_folder() {
    let (other, best) = (MODEL.replace("<= 5", "<= 7"), optimal(2.0));
    let desk = Desk::with(&[
        ("m/p/a.lp", MODEL),
        ("m/q/a.lp", &other),
        ("m/q/a.2.lp", MODEL),
        ("s/p/a.sol", &best),
        ("s/q/a.sol", &best),
        ("s/run/a.2.scip.sol", &best),
        ("s/run/a.2.json", r#"{"x": 2}"#),
    ]);
    let rows = json!([
        ["p/a.sol", "p/a.lp", "confirmed"],
        ["q/a.sol", "q/a.lp", "refuted"],
        ["run/a.2.json", "q/a.2.lp", "confirmed"],
        ["run/a.2.scip.sol", "q/a.2.lp", "confirmed"],
    ]);
    assert_eq!(table(&desk, "audit m --solution s"), (1, rows));
    desk.save("s/run/a.sol", &best);
    desk.expect(
        "audit m --solution s",
        2,
        "s/run/a.sol: its name fits both m/p/a.lp and m/q/a.lp",
    );
}

#[test]
fn a_bad_file_spoils_only_its_own_row() {
    let desk = Desk::with(&[
        ("m/a.lp", MODEL),
        ("m/a.sol", "y 1\n"),
        ("m/b.lp", "Maximize\n 2 x\nSubject To\n c: <= \nEnd\n"),
        ("m/b.sol", &optimal(2.0)),
        ("m/c.sol", &optimal(2.0)),
        ("m/d.lp", MODEL),
        ("m/d.sol", &optimal(2.0)),
    ]);
    for words in [
        "m/a.sol:1",
        "m/b.lp:",
        "m/c.sol: no model has its name",
        "1 confirmed, 3 in error.",
    ] {
        desk.expect("audit m", 2, words);
    }
    desk.expect("audit m --csv m/d.sol", 2, "d.sol");
    assert_eq!(desk.read("m/d.sol"), optimal(2.0));
}

#[test]
fn a_claim_can_be_put_to_models_alone() {
    let desk = Desk::with(&[
        ("m/a.lp", &MODEL.replace("<=", "=")),
        ("m/b.lp", MODEL),
        ("empty/notes.txt", ""),
    ]);
    assert_eq!(
        table(&desk, "audit m --claim infeasible"),
        (1, json!([[null, "a.lp", "confirmed"], [null, "b.lp", "refuted"]]))
    );
    desk.expect("audit m --claim infeasible --time-limit 0", 3, "2 undecided");
    for (line, words) in [
        ("m", "holds no solution file"),
        ("empty --claim feasible", "holds no model"),
        ("m --solution m/a.lp", "must be a folder too"),
        ("m --certificate m/a.lp", "needs one model"),
        ("m/a.lp --claim feasible --csv t.csv", "need a folder"),
    ] {
        desk.expect(&format!("audit {line}"), 2, words);
    }
}

#[test]
fn a_baseline_locks_the_verdicts() {
    let desk = Desk::with(&[("m/a.lp", MODEL), ("m/a.sol", &optimal(2.0)), ("m/stray.sol", "junk")]);
    desk.expect(
        "regress m --update",
        0,
        "new a.sol\n  + confirmed, for the claim optimal",
    );
    desk.save("m/a.sol", &optimal(2.0000001));
    desk.expect("regress m", 0, "Passed: 2 unchanged.");
    desk.expect("regress m --feasibility-tolerance 0", 1, "changed a.sol");
    for (text, words) in [
        (&*optimal(1.0), "+ refuted"),
        ("x 2\n", "+ confirmed, for the claim feasible"),
        ("junk", "lost a.sol"),
    ] {
        desk.save("m/a.sol", text);
        desk.expect("regress m", 1, words);
    }
}
