//! The replies, the files and the limits of the command.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use exbox::{Budget, Reason, explain, read};
use serde_json::json;

use super::{PLAN, members};
use crate::desk::Desk;

fn shares(third: &str) -> String {
    let bounds = format!(" a = {third}\n b = {third}\n c = {third}\n");
    format!("Minimize\n obj: a\nSubject To\n total: 2 a + 2 b + 2 c = 2\n idle: a + y >= 0\nBounds\n{bounds}End\n")
}

#[test]
fn a_linear_conflict_has_its_sum() {
    let desk = Desk::with(&[("m.lp", &shares("0.3"))]);
    let (_, reply) = desk.json("explain m.lp --keep c");
    let terms = reply["sum"]["terms"].as_array().unwrap().iter();
    let terms: Vec<_> = terms
        .map(|term| json!([term["name"], term["side"], term["exact"], term["kept"]]))
        .collect();
    let expected = json!([
        ["total", "lower", "1", false],
        ["a", "upper", "-2", false],
        ["b", "upper", "-2", false],
        ["c", "upper", "-2", true]
    ]);
    assert_eq!((json!(terms), &reply["sum"]["exact"]), (expected, &json!("1/5")));
    assert_eq!(reply["within_tolerance"], false);
    desk.expect("explain m.lp", 0, "  a <= 0.3  (weight -2)\n");
    desk.expect("explain m.lp", 0, "The shortfall is 0.2.\nWithout any one member");
}

#[test]
fn a_conflict_from_rounded_data_is_said_to_be_one() {
    let curved = |gap: &str| format!("Variables x; y; Constraints x^2 + y^2 <= 1; x >= 1 + {gap}; end");
    let desk = Desk::with(&[
        ("m.lp", &shares("0.3333333333333333")),
        ("near.bch", &curved("1e-9")),
        ("far.bch", &curved("1e-3")),
    ]);
    let (_, reply) = desk.json("explain m.lp");
    assert_eq!(members(&reply), "total a.upper b.upper c.upper");
    assert_eq!(reply["sum"]["shortfall"], 2e-16);
    desk.expect("explain m.lp", 0, "probably comes from rounded data");
    assert_eq!(desk.json("explain near.bch").1["within_tolerance"], true);
    assert_eq!(desk.json("explain far.bch").1["within_tolerance"], false);
}

#[test]
fn members_are_grouped_by_family() {
    let desk = Desk::with(&[("m.mod", PLAN)]);
    let family = "  demand[*]: 22 rows\n    demand[1]: make[1] + stock[0] - stock[1] = 8.2  (weight 1)\n";
    desk.expect("explain m.mod --keep store", 0, family);
    desk.expect(
        "explain m.mod --keep store",
        0,
        "  and 19 more rows; --full lists all\n",
    );
    desk.expect("explain m.mod --keep store --full", 0, "    demand[22]: ");
}

#[test]
fn a_feasible_model_gets_a_point_and_its_proof() {
    let smt = "(declare-const x Real) (declare-const d Real) (assert (> d 1)) (assert (= (/ x d) 2)) (check-sat)";
    let ampl = "var unread integer >= 2.5; var x; minimize cost: x; s.t. root: x^2 = 2;";
    for (name, text) in [("m.smt2", smt), ("m.mod", ampl)] {
        let desk = Desk::with(&[(name, text), ("old.lp", "kept")]);
        let (exit, reply) = desk.json(&format!("explain {name} -o proof --write old.lp"));
        assert_eq!((exit, &reply["status"]), (1, &json!("feasible")));
        assert_eq!(reply["point"].as_array().unwrap().len(), 2);
        desk.expect(&format!("verify proof --problem {name}"), 0, "a feasible point exists");
        assert_eq!(desk.read("old.lp"), "kept");
        desk.expect(&format!("explain {name} --repair"), 1, "nothing to repair");
    }
}

#[test]
fn an_undecided_model_leaves_the_files_alone() {
    let desk = Desk::with(&[("m.mod", PLAN), ("proof", "kept")]);
    let (exit, reply) = desk.json("explain m.mod --time-limit 0 -o proof");
    assert_eq!(
        (exit, reply),
        (3, json!({"status": "undecided", "reason": "time-limit"}))
    );
    assert_eq!(desk.read("proof"), "kept");
}

#[test]
fn a_stop_leaves_the_smallest_conflict_so_far_with_its_proof() {
    let rows: String = (1..=30).map(|k| format!("x^2 + y^2 <= {k}; ")).collect();
    let text = format!("Variables x in [-9,9]; y in [-9,9]; Constraints {rows} x*y >= 20; end");
    let problem = read::parse(text.as_bytes(), &Default::default()).unwrap().problem;
    let mut sizes = Vec::new();
    for trials in [0, 3, usize::MAX] {
        let budget = Budget::default();
        let count = AtomicUsize::new(0);
        let progress = |progress: &exbox::solve::Progress| {
            if progress.members.is_some() && count.fetch_add(1, Relaxed) == trials {
                budget.interrupt().store(true, Relaxed);
            }
        };
        let mut answer = explain::conflict(&problem, &Default::default(), &budget, &progress).unwrap();
        let mut proof = Vec::new();
        assert!(answer.write_proof(&mut proof).unwrap());
        let verified = exbox_verify::check(&proof[..]).unwrap().about(&problem).unwrap();
        let explanation = verified.explanation().unwrap();
        assert_eq!(explanation.is_minimal(), trials == usize::MAX);
        assert_eq!(answer.reason, (trials < usize::MAX).then_some(Reason::Interrupted));
        sizes.push(explanation.members().len());
    }
    assert!(sizes[0] > sizes[1] && sizes[1] > sizes[2], "{sizes:?}");
}

#[test]
fn the_written_conflict_is_infeasible_by_itself() {
    let desk = Desk::with(&[("m.mod", PLAN), ("e.bch", "Variables x; Constraints exp(x) <= -1; end")]);
    for name in ["part.lp", "part.nl"] {
        desk.expect(
            &format!("explain m.mod --keep store --keep-bounds --write {name}"),
            0,
            "Explained",
        );
        desk.expect(&format!("solve {name}"), 0, "Infeasible");
    }
    // The answer and its proof are not lost with the file.
    let ran = desk.run("explain e.bch --write e.lp -o e.proof");
    assert!(
        ran.exit == 2 && ran.text.starts_with("Explained") && ran.text.contains("error: e.lp"),
        "{ran:?}"
    );
    assert!(!desk.path("e.lp").exists() && desk.path("e.proof").exists());
}

#[test]
fn bad_usage_is_refused_before_the_search() {
    let desk = Desk::with(&[("m.mod", PLAN)]);
    desk.expect(
        "explain m.mod --keep demnad",
        2,
        "no constraint, bound or variable matches demnad",
    );
    desk.expect("explain m.mod --keep variable:demand", 2, "matches");
    desk.expect("explain m.mod --keep demand[??]?", 2, "matches");
    desk.expect("explain m.mod --weight demand=2", 2, "--repair");
    desk.expect("explain m.mod --repair --weight demand=0", 2, "not a positive number");
    desk.expect("explain m.mod --write part.mps", 2, "must end in .lp or .nl");
    desk.expect("explain m.mod --write a.nl -o a.row", 2, "need a file each");
    desk.expect("explain m.mod -o m.mod", 2, "would overwrite an input");
    assert_eq!(desk.read("m.mod"), PLAN);
}

#[test]
fn other_commands_point_to_it_and_take_its_proof() {
    let desk = Desk::with(&[("m.mod", PLAN), ("other.mod", &PLAN.replace("<= 40", "<= 41"))]);
    desk.expect("solve m.mod", 0, "`exbox explain` names");
    desk.expect("audit m.mod --claim infeasible", 0, "`exbox explain` names");
    assert!(
        desk.json("audit m.mod --claim infeasible").1["constraints"]
            .as_array()
            .unwrap()
            .len()
            > 1
    );
    desk.expect("explain m.mod -o proof", 0, "Explained");
    desk.expect("verify proof --problem other.mod", 1, "a different problem");
    desk.expect("trim proof -o short", 0, "the conflict is minimal");
    desk.expect("verify short --problem m.mod", 0, "the conflict is minimal");
    desk.expect("elaborate proof -o steps", 3, "a conflict within a model");
    desk.expect("solve m.mod --resume proof", 2, "the proof of a conflict");
}

#[test]
fn frozen_conflicts_hold_and_match_their_problems() {
    for (name, expected) in [
        ("supply.lp", "south x.upper y.upper"),
        ("core.smt2", "guard ratio less"),
    ] {
        let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/frozen/3")
            .join(name);
        let read = |path| std::fs::read_to_string(path).unwrap();
        let desk = Desk::with(&[("proof", &read(path.with_extension("proof"))), (name, &read(path))]);
        let (exit, reply) = desk.json(&format!("verify proof --problem {name}"));
        assert_eq!(
            (exit, members(&reply), &reply["minimal"]),
            (0, expected.into(), &json!(true))
        );
    }
}
