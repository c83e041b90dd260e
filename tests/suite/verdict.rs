//! What a verdict says is what was proved: under the user's names, with every condition, and on its own lines.

use serde_json::json;

use crate::desk::Desk;

const MODEL: &str = "Variables x in [0,10]; y in [0,10]; Minimize x; Constraints x - y >= 5; end";
const SWAPPED: &str = "Variables y in [0,10]; x in [0,10]; Minimize y; Constraints y - x >= 5; end";

/// A desk with a certificate of the box in which the first variable is at most 1, made under swapped names.
fn desk() -> Desk {
    let desk = Desk::with(&[("model.bch", MODEL), ("swapped.bch", SWAPPED)]);
    desk.expect("exclude swapped.bch --box y=[0,1] -o box.proof", 0, "Excluded");
    desk
}

#[test]
fn a_proof_is_stated_under_the_names_of_the_problem() {
    let desk = desk();
    desk.expect("verify box.proof", 0, "in the box y=[0, 1] x=[0, 10]");
    for line in [
        "verify box.proof --problem model.bch",
        "solve model.bch --resume box.proof",
    ] {
        desk.expect(line, 0, "in the box x=[0, 1] y=[0, 10]");
        desk.expect(line, 0, "notice: the proof calls y what the problem calls x");
    }
    desk.expect(
        "audit model.bch --certificate box.proof",
        0,
        "in the box x=[0, 1] y=[0, 10]",
    );
    desk.save("cases/model.bch", MODEL);
    desk.save("cases/model.proof", &desk.read("box.proof"));
    desk.expect("regress cases --update", 1, "it is not about model.bch");
}

#[test]
fn a_script_can_tell_a_proof_about_the_whole_problem() {
    let desk = desk();
    desk.expect("exclude model.bch --cutoff 0.1 -o cutoff.proof", 0, "Excluded");
    desk.expect(
        "solve model.bch --equality-tolerance 1e-8 -o loose.proof",
        0,
        "with equalities relaxed by 0.00000001",
    );
    let tolerant = desk
        .read("loose.proof")
        .replace("equality_tolerance", "feasibility_tolerance");
    let header = tolerant.lines().next().unwrap();
    desk.save(
        "tolerant.proof",
        &format!(
            "{header}\n{}",
            r#"{"finish":{"status":"undecided","records":0,"open":[0]}}"#
        ),
    );
    let table = [
        ("box", "box", json!([[0.0, 1.0], [0.0, 10.0]])),
        ("cutoff", "cutoff", json!(0.1)),
        ("loose", "equality_tolerance", json!(1e-8)),
        ("tolerant", "feasibility_tolerance", json!(1e-8)),
    ];
    for (name, key, value) in table {
        let (_, reply) = desk.json(&format!("verify {name}.proof"));
        assert_eq!(
            (&reply["status"], &reply["whole_problem"], &reply[key]),
            (&json!("valid"), &json!(false), &value)
        );
        let (_, reply) = desk.json(&format!("solve model.bch --resume {name}.proof"));
        assert_eq!((&reply["whole_problem"], &reply[key]), (&json!(false), &value));
        desk.expect(
            &format!("verify {name}.proof --whole"),
            1,
            "not about the whole problem",
        );
    }
    assert_eq!(desk.json("solve model.bch -o whole.proof").1["whole_problem"], true);
    let (exit, reply) = desk.json("verify whole.proof --whole --problem model.bch");
    assert_eq!(
        (exit, &reply["whole_problem"], reply.get("box")),
        (0, &json!(true), None)
    );
    desk.expect("plot proof box.proof -o box.svg", 0, "box.svg");
    assert!(desk.read("box.svg").contains("Proved: no point is feasible, in a box"));
}

#[test]
fn an_answer_about_a_box_says_so_and_resumes_only_in_that_box() {
    let desk = desk();
    let (exit, reply) = desk.json("solve model.bch --box y=[2,30] -o part.proof");
    assert_eq!(
        (exit, &reply["whole_problem"], &reply["box"]),
        (0, &json!(false), &json!([[0.0, 10.0], [2.0, 10.0]]))
    );
    let [lower, upper] = [0, 1].map(|end| reply["objective"][end].as_f64().unwrap());
    assert!(6.99 < lower && lower <= 7.0 && (7.0..7.01).contains(&upper), "{reply}");
    desk.expect(
        "solve model.bch --box y=[2,30] --resume part.proof",
        0,
        "in the box x=[0, 10] y=[2, 10]",
    );
    desk.expect(
        "solve model.bch --box y=[3,30] --resume part.proof",
        2,
        "about another box",
    );
    desk.expect(
        "solve model.bch --box y=[6,7]",
        0,
        "Infeasible: no point is feasible, in the box",
    );
}

#[test]
fn no_rounding_in_a_reply_says_more_than_was_proved() {
    let tenth = "Variables x in [0.1,1]; Minimize x; end";
    let files = [
        ("tenth.bch", tenth),
        ("inner.bch", &tenth.replace("Minimize x;", "Constraints x <= 2;")),
        ("third.bch", "Variables x in [0,1]; Constraints 3*x >= 1; end"),
    ];
    let desk = Desk::with(&files);
    desk.expect(
        "exclude tenth.bch --cutoff 0.09999999999999999999 -o tenth.proof",
        0,
        "Excluded",
    );
    assert_eq!(
        desk.json("verify tenth.proof").1["cutoff"],
        "9999999999999999999/100000000000000000000"
    );
    for line in ["exclude third.bch --box x=[0,1/3] -o third.proof", "verify third.proof"] {
        assert_eq!(
            desk.json(line).1["box"],
            json!([[0.0, 0.333_333_333_333_333_37]]),
            "{line}"
        );
    }
    assert_eq!(desk.json("verify third.proof").1["exact_box"], json!([[0.0, "1/3"]]));
    assert_eq!(desk.json("solve inner.bch --all").1["inner"], json!([[[0.1, 1.0]]]));
}

#[test]
fn an_id_cannot_pass_for_a_verdict() {
    let ids =
        ["Excluded", "x\u{ff1a} Excluded", "box-7"].map(|id| json!({"box": [[0, 10], [0, 10]], "id": id}).to_string());
    let desk = Desk::with(&[("model.bch", MODEL), ("boxes", &ids.join("\n"))]);
    let text = desk.run("exclude model.bch --boxes boxes").text;
    let starts: Vec<_> = text
        .lines()
        .filter_map(|line| Some(line.split_once(": Feasible")?.0))
        .collect();
    assert_eq!(starts, ["\"Excluded\"", "\"x\u{ff1a} Excluded\"", "box-7"]);
}

#[test]
fn each_command_that_checks_a_proof_keeps_the_limit_on_work() {
    let variables = vec![json!({"name": "x", "bounds": ["0", "1"]}); 30];
    let terms: Vec<_> = (0..30).map(|i| (i, format!("1/{}", "7".repeat(500 + i)))).collect();
    let nodes = [json!({"sum": ["0", terms]}), json!({"product": [30, 30]})];
    let header =
        json!({"exbox_proof": 1, "statement": {"problem": {"variables": variables, "nodes": nodes, "rows": []}}});
    let proof = format!(
        "{header}\n{}",
        r#"{"finish":{"status":"undecided","records":0,"open":[0]}}"#
    );
    let desk = Desk::with(&[("model.bch", MODEL), ("cases/slow.proof", &proof)]);
    let lines = [
        ("verify cases/slow.proof", 2),
        ("solve model.bch --resume cases/slow.proof", 2),
        ("regress cases --update", 1),
    ];
    for (line, exit) in lines {
        desk.expect(&format!("{line} --work-limit 0.001"), exit, "more work than the limit");
    }
    desk.expect("verify cases/slow.proof", 3, "valid");
}

#[test]
fn no_name_adds_a_line_or_a_control_code_to_any_output() {
    let name = "x\nForged\r\u{1b}[2K\u{9b}\u{202e}</text><script>";
    let problem = json!({"x": [[0, 1], [0, 1]], "F": [[1.5, "inf"]], "c": [[1, 1]], "names": [name, "y"]}).to_string();
    let boxes = json!({"box": [[0, 0.1], [0, 1]], "id": name}).to_string();
    let (point, stranger) = (
        json!({name: -1, "y": 0}).to_string(),
        json!({format!("{name}2"): 0}).to_string(),
    );
    let desk = Desk::with(&[
        ("cases/p.json", &problem),
        ("cases/p.jsonl", &boxes),
        ("point", &point),
        ("other", &stranger),
    ]);
    desk.save(&format!("cases/{}.bch", name.replace('/', "")), MODEL);
    let lines = [
        "show cases/p.json",
        "solve cases/p.json -o whole.proof",
        "exclude cases/p.json --boxes cases/p.jsonl -o boxes",
        "verify boxes/1.cert.json",
        "enlarge boxes/1.cert.json",
        "audit cases/p.json --certificate boxes/1.cert.json",
        "audit cases/p.json --solution point --claim feasible",
        "audit cases/p.json --solution other --claim feasible",
        "audit cases/p.json --claim infeasible",
        "regress cases --update",
    ];
    let is_clean = |text: &str| {
        let is_unsafe = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
        text.contains("Forged") && !text.contains("\nForged") && !text.contains(is_unsafe)
    };
    for line in lines {
        let text = desk.run(line).text;
        assert!(is_clean(&text), "{line}: {text}");
    }
    for subject in ["proof whole.proof", "problem cases/p.json"] {
        desk.expect(&format!("plot {subject} -o picture.svg"), 0, "picture.svg");
        assert!(is_clean(&desk.read("picture.svg")) && !desk.read("picture.svg").contains("<script"));
    }
}
