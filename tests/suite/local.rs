//! The claim that a local optimum lies near the solver's point, on problems whose local optima are known.

use std::{fmt::Write, fs};

use serde_json::{Value, json};

use crate::desk::Desk;

/// It has the local minima −1 and 2, and the local maximum 0.
const VALLEYS: &str = "var x >= -3, <= 3; minimize cost: 3*x^4 - 4*x^3 - 12*x^2;";
const AUDIT: &str = "audit m.mod --solution m.sol --claim local";

fn desk(model: &str, point: &str) -> Desk {
    Desk::with(&[("m.mod", model), ("m.sol", &point.replace(", ", "\n"))])
}

/// The reply, once the checker has confirmed that its proof has the conclusion that the verdict needs.
#[track_caller]
fn audited(model: &str, point: &str, flags: &str) -> Value {
    let desk = desk(model, point);
    let (exit, reply) = desk.json(format!("{AUDIT} -o m.proof {flags}").trim_end());
    let conclusion = match (exit, reply["status"].as_str().unwrap()) {
        (0, "confirmed") => "local_optimum",
        (1, "refuted") => "no_local_optimum",
        (3, "undecided") => {
            assert!(!desk.path("m.proof").exists());
            return reply;
        }
        _ => panic!("exit {exit} for {reply}"),
    };
    for threads in [1, 2] {
        let (exit, checked) = desk.json(&format!("verify m.proof --problem m.mod --threads {threads}"));
        assert_eq!((exit, &checked["conclusion"]), (0, &json!(conclusion)), "{model}");
        assert_eq!(checked["proves"], reply["proves"]);
    }
    reply
}

/// Asserts that the claim is confirmed, where the nearest local optimum is `distance` away.
#[track_caller]
fn assert_confirmed(model: &str, point: &str, distance: f64) {
    let reply = audited(model, point, "");
    let proved = reply["local_optimum_within"].as_f64();
    let proved = proved.unwrap_or_else(|| panic!("{model}: {reply}"));
    assert!(
        distance <= proved && proved <= reply["radius"].as_f64().unwrap(),
        "{model}: {proved}"
    );
}

#[track_caller]
fn assert_refuted(model: &str, point: &str) {
    let reply = audited(model, point, "");
    assert_eq!(
        (&reply["status"], &reply["local_optimum_within"]),
        (&json!("refuted"), &Value::Null),
        "{model}"
    );
}

#[test]
fn strict_optima_are_confirmed_inside_and_on_limits() {
    assert_confirmed(VALLEYS, "x -1.00000002", 2e-8);
    assert_confirmed(
        "var x; var y; maximize area: x*y; s.t. fence: x + 2*y = 4;",
        "x 2.0001, y 1",
        1e-4,
    );
    assert_confirmed(
        "var x; var y; minimize c: x + y; s.t. disc: x^2 + y^2 <= 2;",
        "x -1, y -0.99999",
        1e-5,
    );
    assert_confirmed("var x >= 0.1, <= 2; minimize c: -(x - 1)^2;", "x 0.09999999", 1e-8);
    // The bound is active, and its multiplier is 0.
    assert_confirmed("var x >= 0; minimize c: exp(x) - x;", "x 0.00005", 5e-5);
    // Three limits meet in a vertex of the plane.
    assert_confirmed(
        "var x >= 0; var y >= 0; minimize c: x + y - x*y; s.t. r: sin(x) + y >= 0;",
        "x 1e-9, y 1e-9",
        1e-9,
    );
}

#[test]
fn kinks_flat_minima_and_optima_that_are_not_isolated_are_confirmed() {
    assert_confirmed(
        "var x; var y; minimize c: abs(x - 1) + abs(y + x);",
        "x 1.00001, y -1",
        1e-5,
    );
    assert_confirmed("var x; minimize c: (x - 1)^4;", "x 1.0005", 5e-4);
    assert_confirmed("var x; var y; minimize c: exp(x - 3*y) - x + 3*y;", "x 0.3, y 0.1", 0.0);
    assert_confirmed(
        "var x; var s >= 0; minimize c: x^2; s.t. r: s^2 + x <= 4;",
        "x 1e-7, s 1",
        1e-7,
    );
    assert_confirmed(
        "var x >= 0; var y >= 0; minimize c: x + y; s.t. r: x + y >= 1;",
        "x 0.4, y 0.60001",
        5e-6,
    );
}

#[test]
fn integers_are_held() {
    let model = "var k integer >= 0, <= 5; var x; minimize c: (x - k)^2 - k;";
    assert_confirmed(model, "k 2.000001, x 2", 1e-6);
    assert_refuted(model, "k 2, x 2.1");
    assert_refuted(model, "k 2.5, x 2.5");
    desk(model, "k 2, x 2").expect(AUDIT, 0, "A local minimum, with the integers held, lies");
}

#[test]
fn slopes_saddles_and_empty_boxes_are_refuted() {
    assert_refuted(VALLEYS, "x 0");
    assert_refuted("var x >= 0; minimize c: 1/(1 + x);", "x 1e5");
    assert_refuted("var x; var y; minimize c: x*y;", "x 0, y 0");
    assert_refuted("var x >= 0; minimize c: -x^2;", "x 0");
    assert_refuted("var x; var y; minimize c: y; s.t. outside: x^2 + y^2 >= 1;", "x 0, y 1");
    assert_refuted(
        "var x >= 0; var y >= 0; minimize c: x + 2*y; s.t. r: x + y >= 1;",
        "x 0, y 1",
    );
    assert_refuted("var x; minimize c: x; s.t. r: x^2 <= 1;", "x -1.01");
}

#[test]
fn the_radius_decides_and_its_edge_is_never_refuted() {
    let verdict = |radius: &str| audited(VALLEYS, "x -0.75", &format!("--radius {radius}"))["status"].clone();
    assert_eq!(verdict("0.249"), "refuted");
    assert_eq!(verdict("0.251"), "confirmed");
    assert_ne!(verdict("1/4"), "refuted");
    assert_eq!(audited(VALLEYS, "x -0.75", "")["radius"], 0.001);
    assert_eq!(audited(VALLEYS, "x 2.5", "")["radius"], 0.0025);
}

#[test]
fn a_point_beyond_the_tolerance_is_judged_by_its_distance() {
    let reply = audited("var x >= 1; minimize c: x^2;", "x 0.9999", "");
    assert_eq!(
        (&reply["status"], &reply["solution"]["within_tolerance"]),
        (&json!("confirmed"), &json!(false))
    );
}

#[test]
fn an_inflection_stays_undecided_with_a_reason() {
    let reply = audited("var x; minimize c: x^3;", "x 0", "");
    assert_eq!(
        (&reply["status"], &reply["reason"]),
        (&json!("undecided"), &json!("degenerate"))
    );
    let stopped = audited(VALLEYS, "x -1", "--time-limit 1e-9");
    assert_eq!(stopped["reason"], "time-limit");
    assert_eq!(audited(VALLEYS, "x -1", "--max-proof-size 100")["reason"], "size-limit");
}

/// A chain whose cost is `sign (Σ x)² + Σ (x_i − x_{i−1})² + x_0²`, with `y_i = sin x_i`. The origin is stationary.
fn chain(length: usize, sign: &str) -> (String, String) {
    let model = format!(
        "var x{{0..{length}}}; var y{{0..{length}}}; s.t. r{{i in 0..{length}}}: y[i] = sin(x[i]);
         minimize c: {sign} (sum{{i in 0..{length}}} y[i])^2 + sum{{i in 1..{length}}} (x[i] - x[i-1])^2 + x[0]^2;"
    );
    let mut point = String::new();
    (0..=length).for_each(|i| writeln!(point, "x[{i}] 1e-8\ny[{i}] 1e-8").unwrap());
    (model, point)
}

#[test]
fn a_long_chain_under_a_function_of_its_sum_stays_sparse() {
    let (model, point) = chain(1_000, "+");
    assert_confirmed(&model, &point, 1e-8);
    let desk = desk(&model, &point);
    desk.expect(&format!("{AUDIT} -o m.proof"), 0, "Confirmed");
    assert!(desk.read("m.proof").len() < 3_000_000);
    let (model, point) = chain(1_000, "-");
    assert_refuted(&model, &point);
}

#[test]
fn a_global_claim_that_fails_says_where_the_point_is_a_local_optimum() {
    let optimal = "audit m.mod --solution m.sol --claim optimal";
    for flags in ["", " --time-limit 60"] {
        let (exit, reply) = desk(VALLEYS, "x -1.000001").json(&format!("{optimal}{flags}"));
        assert!(
            exit == 1 && reply["local_optimum_within"].as_f64().unwrap() >= 1e-6,
            "{reply}"
        );
    }
    desk(VALLEYS, "x -1").expect(optimal, 1, "the claim `local` confirms it");
    for point in ["x 0", "x 2"] {
        assert_eq!(
            desk(VALLEYS, point).json(optimal).1["local_optimum_within"],
            Value::Null
        );
    }
}

#[test]
fn a_claim_that_cannot_be_judged_is_an_error() {
    let valleys = desk(VALLEYS, "x -1");
    valleys.expect("audit m.mod --claim local", 2, "needs a point");
    valleys.expect(&format!("{AUDIT} --radius 0"), 2, "must be positive");
    valleys.expect(&format!("{AUDIT} --radius -1"), 2, "must be positive");
    valleys.expect(&format!("{AUDIT} --radius wide"), 2, "--radius");
    valleys.expect(
        "audit m.mod --solution m.sol --claim optimal --radius 1",
        2,
        "a radius is for the claim `local`",
    );
    desk("var x; s.t. r: x^2 = 1;", "x 1").expect(AUDIT, 2, "needs an objective");
}

#[test]
fn numbers_beyond_doubles_give_no_wrong_verdict() {
    assert_ne!(audited(VALLEYS, "x -1", "--radius 1e400")["status"], "refuted");
    assert_ne!(audited(VALLEYS, "x -1", "--radius 1e-400")["status"], "refuted");
    assert_ne!(audited("var x; minimize c: x^2;", "x 1e300", "")["status"], "confirmed");
    assert_ne!(audited("var x; minimize c: log(x);", "x 0", "")["status"], "confirmed");
}

#[test]
fn a_folder_is_audited_and_its_proofs_are_kept_by_regress() {
    let desk = Desk::with(&[
        ("m/a.mod", VALLEYS),
        ("m/a.sol", "x -1"),
        ("m/b.mod", VALLEYS),
        ("m/b.sol", "x 0"),
    ]);
    desk.expect(
        "audit m --claim local --radius 0.01 -o proofs",
        1,
        "1 confirmed, 1 refuted",
    );
    desk.expect("regress proofs --update", 0, "");
    desk.expect("regress proofs", 0, "");
    fs::copy(desk.path("proofs/b.sol.proof"), desk.path("proofs/a.sol.proof")).unwrap();
    desk.expect("regress proofs", 1, "no local optimum");
}

#[test]
fn the_other_commands_refuse_such_proofs() {
    for name in ["growth", "basin", "descent"] {
        let stored = |extension: &str| fs::read_to_string(format!("tests/frozen/3/{name}.{extension}")).unwrap();
        let desk = Desk::with(&[("m.mod", &stored("mod")), ("m.proof", &stored("proof"))]);
        desk.expect("verify m.proof --problem m.mod", 0, "local minimum");
        desk.expect("trim m.proof -o short.proof", 2, "about local optima");
        desk.expect("solve m.mod --resume m.proof", 2, "about local optima");
        desk.expect(
            "split m.mod --resume m.proof --jobs 2 --folder jobs",
            2,
            "about local optima",
        );
        desk.expect("plot proof m.proof -o m.svg", 2, "about local optima");
        desk.expect("enlarge m.proof", 2, "only an excluded box");
        let unsupported = json!({"status": "unsupported", "rule": "local optimality"});
        assert_eq!(desk.json("elaborate m.proof -o m.steps"), (3, unsupported));
    }
}
