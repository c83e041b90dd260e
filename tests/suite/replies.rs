//! The paper's certificate in the replies of `exclude` and `enlarge`, and `audit --certificate` on
//! those replies and on exbox's own files.

use serde_json::{Value, json};

use crate::desk::Desk;

const DISCS: &str = "Variables x in [-1, 1]; y in [-1, 1]; Constraints x^2 + y^2 <= 1; x + y >= 1.5; end";
const CORPUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/corpus");

fn ends(enclosure: &Value) -> [f64; 2] {
    [0, 1].map(|k| {
        enclosure[k]
            .as_f64()
            .unwrap_or_else(|| enclosure[k].as_str().unwrap().parse().unwrap())
    })
}

/// Asserts that the audit of a reply agrees with it, in the verdict and in `f`.
#[track_caller]
fn agree(reply: &Value, audit: &Value) {
    let ([lower, upper], [from, to]) = (ends(&reply["f"]), ends(&audit["f"]));
    assert!(lower <= from && to <= upper, "{reply}\n{audit}");
    assert_eq!(
        [audit["status"] == "confirmed", reply["paper_excludes"] == true],
        [upper < 0.0; 2],
        "{reply}\n{audit}"
    );
    assert_eq!([&audit["id"], &audit["scale"]], [&reply["id"], &reply["scale"]]);
}

/// Excludes the box of a problem by the paper's method, audits the reply and the file, and returns the reply.
#[track_caller]
fn round_trip(problem: &str, flags: &str, reading: &str) -> Value {
    let desk = Desk::with(&[("p.bch", problem)]);
    let (exit, reply) = desk.json(&format!("exclude p.bch --method paper -o p.proof{flags}{reading}"));
    assert_eq!(exit, 0, "{reply}");
    desk.save("reply.json", &reply.to_string());
    agree(
        &reply,
        &desk.json(&format!("audit p.bch --certificate reply.json{reading}")).1,
    );
    let scale = reply["scale"].as_str().unwrap();
    let (exit, audit) = desk.json(&format!("audit p.bch --certificate p.proof --scale {scale}{reading}"));
    assert_eq!(
        (exit, &audit["paper_excludes"]),
        (0, &reply["paper_excludes"]),
        "{audit}"
    );
    reply
}

/// How many of the corpus's boxes are excluded, and how many of those by the paper's own `f`.
fn audit_the_corpus(flags: &str, step: usize) -> [usize; 2] {
    let mut files: Vec<_> = std::fs::read_dir(CORPUS)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.retain(|file| file.extension().unwrap() == "bch");
    files.sort();
    let lines = |text: &str| {
        text.lines()
            .filter_map(|line| serde_json::from_str(line).ok())
            .collect::<Vec<Value>>()
    };
    let mut counts = [0; 2];
    for file in files.iter().step_by(step) {
        let [problem, boxes] = ["bch", "jsonl"].map(|end| std::fs::read_to_string(file.with_extension(end)).unwrap());
        let desk = Desk::with(&[("p.bch", &problem), ("p.jsonl", &boxes)]);
        let text = desk.run(&format!("exclude p.bch --boxes p.jsonl --json {flags}")).text;
        desk.save("replies.jsonl", &text);
        let replies: Vec<_> = lines(&text)
            .into_iter()
            .filter(|reply| reply["status"] == "excluded")
            .collect();
        let audits = lines(&desk.run("audit p.bch --certificate replies.jsonl --json").text);
        assert_eq!(replies.len(), audits.len(), "{file:?} {flags}");
        replies
            .iter()
            .zip(&audits)
            .for_each(|(reply, audit)| agree(reply, audit));
        counts[0] += replies.len();
        counts[1] += replies.iter().filter(|reply| reply["paper_excludes"] == true).count();
    }
    counts
}

#[test]
fn the_audit_confirms_each_negative_f_of_the_corpus() {
    assert_eq!(audit_the_corpus("--optimise yz", 1), [218, 216]);
    assert_eq!(audit_the_corpus("--method paper", 1), [224, 222]);
}

#[test]
fn the_audit_agrees_with_every_solver_scale_and_width() {
    for solver in ["proximal", "newton", "shor"] {
        for flags in [
            "--scale norm",
            "--scale one --min-width 30%",
            "--scale norm --min-width 30% --start interior",
        ] {
            assert!(
                audit_the_corpus(&format!("--solver {solver} {flags}"), 5)[1] > 20,
                "{solver} {flags}"
            );
        }
    }
}

#[test]
fn a_reply_has_the_doubles_of_the_file() {
    let desk = Desk::with(&[("p.bch", DISCS)]);
    let reply = desk.json("exclude p.bch --method paper -o p.proof").1;
    let visit: Value = serde_json::from_str(desk.read("p.proof").lines().nth(1).unwrap()).unwrap();
    let stored = &visit["visit"]["steps"][0]["exclude"];
    assert_eq!(stored["rows"], json!([[0, reply["y"][0]], [1, reply["y"][1]]]));
    assert_eq!(stored["centre"], json!([[0, reply["z"][0]], [1, reply["z"][1]]]));
    assert_eq!(reply["S"], json!([[0.0, 0.0], [0.0, 0.0]]));
    desk.expect("exclude p.bch --method paper", 0, "The paper's certificate has f in [-");
    assert_eq!(desk.json("exclude p.bch").1.get("paper_excludes"), None);
}

#[test]
fn an_exclusion_by_the_sharper_bound_says_so() {
    let desk = Desk::with(&[("p.bch", include_str!("../../cases/corpus/hs23.bch"))]);
    let line = "exclude p.bch --method paper --box [[2,7.3],[-8,0.3]] -o p.proof";
    desk.expect(line, 0, "The paper's certificate does not show that");
    let reply = desk.json(line).1;
    assert_eq!(
        (&reply["status"], &reply["paper_excludes"]),
        (&json!("excluded"), &json!(false))
    );
    desk.save("reply.json", &reply.to_string());
    desk.expect("audit p.bch --certificate reply.json", 1, "Z is not below Y");
    desk.expect(
        "audit p.bch --certificate p.proof",
        0,
        "the checker's sharper bound excludes the box",
    );
}

#[test]
fn numbers_that_are_no_doubles_survive() {
    let problem = "Variables x in [0.1, 0.7]; y in [0.1, 0.1]; Minimize x + y; Constraints x^2 + y >= 0.3; end";
    assert_eq!(round_trip(problem, " --cutoff 0.3", "")["cutoff"], json!(0.3));
    assert_eq!(round_trip(problem, " --cutoff 1/3", "")["cutoff"], json!("1/3"));
    let reply = round_trip(problem, " --cutoff 0.3", " --numbers binary64");
    assert_eq!(
        (&reply["paper_excludes"], &reply["exact_box"]),
        (&json!(true), &json!([[0.1, 0.7], [0.1, 0.1]]))
    );

    let reply = round_trip(problem, " --box x=1/3", "");
    assert_eq!(
        (&reply["paper_excludes"], &reply["z"]),
        (&json!(true), &json!(["1/3", 0.1]))
    );
    let mut edited = reply;
    edited["box"][0] = json!([0.1, 0.7]);
    let desk = Desk::with(&[("p.bch", problem), ("edited.json", &edited.to_string())]);
    desk.expect(
        "audit p.bch --certificate edited.json",
        2,
        "`box` is not `exact_box` rounded inward",
    );
}

#[test]
fn a_certificate_that_its_decimals_would_spoil_is_written_in_fractions() {
    // Only y₂ = 3 y₁ cancels the free x. That holds for these doubles, and not for their shortest decimals.
    let statement = crate::paper::statement("x", "3*x >= 1; -x >= 0");
    let y = 0.5 + 0.5_f64.powi(41);
    let point = exbox::paper::Point {
        multipliers: vec![y, 3.0 * y],
        centre: vec![0.0],
        ..Default::default()
    };
    let proof = exbox::Proof::of_exclusion(statement, &point.certificate()).unwrap();
    let terms = exbox::paper::Terms::of(&proof).unwrap();
    let mut reply = Value::Object(terms.to_json(Default::default(), Default::default()));
    reply["box"] = json!([["-inf", "inf"]]);
    assert!(
        terms.excludes() && reply["y"][0] == "1099511627777/2199023255552",
        "{reply}"
    );
    let desk = Desk::with(&[
        ("p.bch", "Variables x; Constraints 3*x >= 1; -x >= 0; end"),
        ("r.json", &reply.to_string()),
    ]);
    agree(&reply, &desk.json("audit p.bch --certificate r.json").1);
}

#[test]
fn large_matrices_are_listed_by_entries() {
    let problem = "Variables x[150] in [0, 1]; Constraints x(1)*x(150) + x(2)^2 <= -5; end";
    let reply = round_trip(problem, "", "");
    assert_eq!(
        (&reply["S"]["entries"][0][0], &reply["S"]["entries"][0][1]),
        (&json!(0), &json!(149))
    );
    let desk = Desk::with(&[("p.bch", DISCS)]);
    for (entries, exit, words) in [
        ("[[0, 0, 1], [1, 1, 1]]", 0, "Z in [0, 0]"),
        ("[]", 1, "Refuted"),
        ("[[0, 2, 1]]", 2, "whole numbers below 2"),
        ("[[0, 0]]", 2, "expected [row, column, value]"),
        ("[[0, 0, 1], [0, 0, 1]]", 2, "given twice"),
    ] {
        let start = r#""box": [[-1, 1], [-1, 1]], "y": [-1, 1.5], "z": [0.75, 0.75]"#;
        desk.save("c.json", &format!(r#"{{{start}, "R": {{"entries": {entries}}}}}"#));
        desk.expect("audit p.bch --certificate c.json", exit, words);
    }
}

#[test]
fn own_files_get_the_verdict_of_the_checker() {
    let renamed = DISCS.replace('x', "u");
    let desk = Desk::with(&[
        ("p.bch", DISCS),
        ("renamed.bch", &renamed),
        ("other.bch", &DISCS.replace("1.5", "1")),
    ]);
    desk.expect("exclude p.bch --box x=[0,1] -o strong.proof", 0, "Excluded");
    desk.expect(
        "audit p.bch --certificate strong.proof -o copy.proof",
        0,
        "Z and Y do not apply",
    );
    assert_eq!(desk.read("copy.proof"), desk.read("strong.proof"));
    let audit = desk.json("audit p.bch --certificate strong.proof").1;
    assert_eq!(
        [&audit["conclusion"], &audit["Z"]],
        [&json!("infeasible"), &Value::Null]
    );
    desk.expect("audit other.bch --certificate strong.proof", 1, "a different problem");
    desk.expect("audit renamed.bch --certificate strong.proof", 0, "u=[0, 1]");

    desk.expect("exclude p.bch --method paper -o paper.proof", 0, "Excluded");
    desk.expect("audit p.bch --certificate paper.proof", 0, "  f in [-");
    let text = desk.read("paper.proof");
    desk.save("forged.proof", &text.replace(r#""rows":[[0,-"#, r#""rows":[[0,"#));
    desk.expect(
        "audit p.bch --certificate forged.proof -o never.proof",
        1,
        "never.proof is not written",
    );
    desk.save("cut.proof", &text[..text.len() / 2]);
    desk.expect("audit p.bch --certificate cut.proof", 2, "cut off");

    desk.expect("exclude other.bch -o point.proof", 1, "Feasible");
    desk.expect(
        "audit other.bch --certificate point.proof",
        0,
        "Confirmed: a feasible point exists",
    );
}

#[test]
fn a_reply_without_a_certificate_is_named_as_such() {
    let desk = Desk::with(&[
        ("p.bch", DISCS),
        ("boxes.jsonl", r#"{"id": "a\nb\u001b", "box": [[2, 3], [0, 1]]}"#),
    ]);
    desk.save("reply.json", &desk.json("exclude p.bch").1.to_string());
    desk.expect(
        "audit p.bch --certificate reply.json",
        2,
        "this reply holds no certificate",
    );
    desk.expect(
        "exclude p.bch --boxes boxes.jsonl --method paper",
        0,
        r#""a\nb\u001b": Excluded"#,
    );
    assert_eq!(
        desk.json("exclude p.bch --boxes boxes.jsonl --method paper").1["paper_excludes"],
        false
    );
}

#[test]
fn the_reply_of_an_enlargement_is_a_certificate() {
    let desk = Desk::with(&[("p.bch", include_str!("../../cases/example3.bch"))]);
    desk.expect(
        "exclude p.bch --method paper --box [[1,2],[1,2]] -o small.proof",
        0,
        "Excluded",
    );
    let reply = desk.json("enlarge small.proof --method paper").1;
    assert!(
        reply["paper_excludes"] == true && ends(&reply["box"][1])[1] > 2.0,
        "{reply}"
    );
    desk.save("reply.json", &reply.to_string());
    agree(&reply, &desk.json("audit p.bch --certificate reply.json").1);
}
