//! `exclude`, `solve` and `verify` from the command line: fields, exit statuses and bad input.

use serde_json::json;

use super::HS71;
use crate::desk::Desk;

const RING: &str = "Variables x in [-2,2]; y in [-2,2]; Minimize x + y; Constraints x^2 + y^2 = 1; end";

#[test]
fn exclude_tells_its_three_answers_apart() {
    let desk = Desk::with(&[
        ("ring.bch", RING),
        (
            "double.bch",
            "Variables x in [1,2]; Constraints x^4 - 4*x^2 + 4 = 0; end",
        ),
    ]);
    let (exit, reply) = desk.json("exclude ring.bch --box [[-0.1,0.7],[0,0.7]] -o box.json");
    assert_eq!(
        (exit, &reply["status"], &reply["box"]),
        (0, &json!("excluded"), &json!([[-0.1, 0.7], [0.0, 0.7]]))
    );
    desk.expect(
        "verify box.json --problem ring.bch",
        0,
        "no point is feasible, in the box x=[-0.1, 0.7]",
    );
    desk.expect("verify box.json --problem double.bch", 1, "different problem");
    desk.expect("exclude ring.bch --box x=[0,1]", 1, "Feasible");
    desk.expect("exclude ring.bch --cutoff -1.4143", 0, "Excluded");
    desk.expect("exclude ring.bch --cutoff -1.4142", 1, "Feasible");
    desk.expect("exclude double.bch -o none.json", 3, "Undecided");
    assert!(!desk.path("none.json").exists());
}

#[test]
fn the_strong_certificate_reaches_where_the_papers_does_not() {
    // On the simplex, xy + yz + zx is at most 1/3. That needs products with the equality, and squares.
    let simplex =
        "Variables x in [0,1]; y in [0,1]; z in [0,1]; Constraints x + y + z = 1; x*y + y*z + z*x >= 0.34; end";
    let desk = Desk::with(&[("p.bch", simplex)]);
    desk.expect("exclude p.bch --method paper --optimise yz", 3, "Undecided");
    desk.expect("exclude p.bch -o p.json", 0, "Excluded");
    assert!(
        desk.read("p.json").contains(r#""steps":[{"exclude""#),
        "one certificate does it"
    );
}

#[test]
fn many_boxes_keep_their_order_and_give_the_highest_status() {
    let boxes = r#"{"id": "far", "box": [[1.5, 2], [0, 1]]}
{"id": 7, "box": [[0, 1], [0, 1]]}
{"box": [[0, 1], [0, 1]], "cutoff": 0.9}"#;
    let desk = Desk::with(&[("ring.bch", RING), ("boxes.jsonl", boxes)]);
    let ran = desk.run("exclude ring.bch --boxes boxes.jsonl --threads 2 --json -o out");
    let replies: Vec<serde_json::Value> = ran
        .text
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let fields: Vec<_> = replies
        .iter()
        .map(|reply| json!([reply["id"], reply["status"]]))
        .collect();
    assert_eq!(
        (ran.exit, json!(fields)),
        (1, json!([["far", "excluded"], [7, "feasible"], [null, "excluded"]]))
    );
    desk.expect("verify out/3.cert.json", 0, "cut off at 0.9");
}

#[test]
fn solve_reports_its_fields_and_a_spent_limit_is_undecided() {
    let desk = Desk::with(&[("p.bch", HS71)]);
    let (exit, reply) = desk.json("solve p.bch -o p.proof");
    let [lower, upper] = [0, 1].map(|end| reply["objective"][end].as_f64().unwrap());
    assert!(
        exit == 0 && reply["status"] == "optimal" && lower <= 17.014_017_28 && 17.014_017_28 <= upper,
        "{reply}"
    );
    assert_eq!(
        (reply["solutions"].as_array().unwrap().len(), &reply["undecided"]),
        (1, &json!([]))
    );
    desk.expect("verify p.proof --problem p.bch", 0, "valid");

    let (exit, reply) = desk.json("solve p.bch --time-limit 0 -o p.proof");
    assert_eq!(
        (exit, &reply["objective"], &reply["undecided"][0][0]),
        (3, &json!(["-inf", "inf"]), &json!([1.0, 5.0]))
    );
    desk.expect("verify p.proof", 3, "undecided");
    desk.expect("solve p.bch --resume p.proof -o p.proof", 0, "Optimal");
}

#[test]
fn bad_usage_is_named_and_overwrites_nothing() {
    let desk = Desk::with(&[
        ("ring.bch", RING),
        ("p.bch", HS71),
        ("free.bch", "Variables x; Constraints x >= 1; end"),
    ]);
    desk.expect("solve ring.bch -o ring.proof", 0, "Optimal");
    let proof = desk.read("ring.proof");
    for (line, words) in [
        ("solve ring.bch -o ring.bch", "overwrite"),
        ("exclude ring.bch -o ring.bch", "overwrite"),
        ("solve ring.bch --rel-gap=-1 -o ring.proof", "negative"),
        ("solve ring.bch --equality-tolerance=-1 -o ring.proof", "negative"),
        ("solve ring.bch --time-limit nan", "seconds"),
        ("solve ring.bch --all", "without an objective"),
        ("solve p.bch --resume ring.proof -o ring.proof", "not about"),
        ("exclude free.bch --cutoff 1", "needs an objective"),
        ("exclude ring.bch --method strong --solver shor", "--method paper"),
        ("verify ring.bch", "ring.bch:1"),
    ] {
        desk.expect(line, 2, words);
    }
    assert_eq!((desk.read("ring.bch"), desk.read("ring.proof")), (RING.into(), proof));
}

#[test]
fn a_relaxed_proof_is_not_resumed_for_one_who_asks_for_exact_equalities() {
    let desk = Desk::with(&[("p.bch", "Variables x in [0,2]; Constraints x^2 = 2; end")]);
    desk.expect("solve p.bch --equality-tolerance 0.1 -o proof", 0, "relaxed by 0.1");
    desk.expect(
        "solve p.bch --resume proof --equality-tolerance 0",
        2,
        "another equality tolerance",
    );
    desk.expect(
        "solve p.bch --resume proof",
        0,
        "holds only with equalities relaxed by 0.1",
    );
}
