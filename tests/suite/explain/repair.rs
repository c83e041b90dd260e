//! The least change that makes a model feasible.

use serde_json::{Value, json};

use crate::desk::Desk;

const SUPPLY: &str = "Minimize\n obj: x + y\nSubject To\n need: 2 x + y >= 20\n room: y <= 3\nBounds\n x <= 5\nEnd\n";

fn changes(reply: &Value) -> Value {
    let changes = reply["changes"].as_array().unwrap_or_else(|| panic!("{reply}")).iter();
    changes
        .map(|change| json!([change["name"], change["side"], change["exact"]]))
        .collect()
}

#[test]
fn keeping_and_weighting_choose_the_side_that_moves() {
    let desk = Desk::with(&[("m.lp", SUPPLY)]);
    for (flags, least, moved) in [
        ("", "7/2", json!([["x", "upper", "7/2"]])),
        (" --keep-bounds --keep room", "7", json!([["need", "lower", "7"]])),
        (
            " --weight *=3 --weight room=1/2",
            "7/2",
            json!([["room", "upper", "7"]]),
        ),
        (
            " --weight room=0.1 --keep room --weight need=2",
            "7/2",
            json!([["x", "upper", "7/2"]]),
        ),
    ] {
        let (exit, reply) = desk.json(&format!("explain m.lp --repair{flags}"));
        assert_eq!(
            (exit, &reply["status"], &reply["exact"]),
            (0, &json!("repaired"), &json!(least)),
            "{flags}"
        );
        assert_eq!(changes(&reply), moved, "{flags}");
    }
    desk.expect(
        "explain m.lp --repair",
        0,
        "x: raise the upper bound by 3.5, from 5 to 8.5",
    );
    // A printed change is never too small.
    desk.save(
        "long.lp",
        &SUPPLY.replace("20", "13.0000000000002").replace("y <= 3", "y <= 1"),
    );
    desk.expect("explain long.lp --repair", 0, "by ~1.000001, from 5 to ~6.000001");
    let (exit, reply) = desk.json("explain m.lp --repair --keep *");
    assert_eq!((exit, &reply["status"]), (1, &json!("infeasible")));
}

#[test]
fn the_repaired_model_is_feasible() {
    let thirds = "Minimize\n obj: x\nSubject To\n need: 3 x >= 4\nBounds\n x <= 1\nEnd\n";
    let discs = "Variables x in [-9,9]; y in [-9,9]; Minimize y; Constraints x^2 + y^2 <= 1; x + y >= 3; y >= -5; end";
    let desk = Desk::with(&[("m.lp", thirds), ("m.bch", discs)]);
    for name in ["m.lp", "m.bch"] {
        desk.expect(&format!("explain {name} --repair --write mended.nl"), 0, "Repaired");
        desk.expect(
            "audit mended.nl --claim feasible --feasibility-tolerance 0",
            0,
            "Confirmed",
        );
    }
    // The line moves to the disc, and nothing else does.
    let (_, reply) = desk.json("explain m.bch --repair");
    let least = 3.0 - 2_f64.sqrt();
    assert!(reply["objective"][0].as_f64().unwrap() <= least && least <= reply["objective"][1].as_f64().unwrap());
    let [change] = &reply["changes"].as_array().unwrap()[..] else {
        panic!("{reply}")
    };
    assert!(change["name"] == "c2" && (change["amount"].as_f64().unwrap() - least).abs() < 1e-3);
}

#[test]
fn binaries_logic_and_domains_stay() {
    let switched = "Minimize\n obj: x\nSubject To\n both: a + b >= 3\n off: a = 1 -> x <= 0\n need: x >= 0.25\nBinary\n a b\nEnd\n";
    let domain = "Variables x in [-9,9]; Minimize sqrt(x); Constraints x <= -2; end";
    let desk = Desk::with(&[("m.lp", switched), ("m.bch", domain)]);
    let total = |name: &str| {
        desk.json(&format!("explain {name} --repair")).1["objective"][1]
            .as_f64()
            .unwrap()
    };
    assert!((total("m.lp") - 1.25).abs() < 1e-3 && (total("m.bch") - 2.0).abs() < 1e-3);
}

#[test]
fn its_proof_passes_for_a_repair_of_the_model_and_for_nothing_else() {
    let desk = Desk::with(&[("m.lp", SUPPLY), ("other.lp", &SUPPLY.replace("20", "21"))]);
    desk.expect(
        "explain m.lp --repair --weight need=2 --keep room -o proof",
        0,
        "Repaired",
    );
    let (exit, reply) = desk.json("verify proof --problem m.lp");
    assert_eq!(
        (exit, &reply["conclusion"], &reply["exact"]),
        (0, &json!("repair"), &json!("7/2"))
    );
    assert_eq!(reply["whole_problem"], false);
    desk.expect("verify proof --problem m.lp --whole", 1, "a different problem");
    desk.expect("verify proof --problem other.lp", 1, "a different problem");
}

/// The vertex of the LP is the optimum, but several rows hold there only with equality, and nothing has a bound at first.
#[test]
fn repairs_with_cases_and_kinks_are_decided() {
    let kinked = "var x >= 0, <= 6; var y >= 1, <= 4; var z >= -3, <= 2; var b binary;
        s.t. need: 2*x - b >= 3; s.t. off: b = 0 or y + z >= 5;
        s.t. curve: z = 1.9 + 0.6*x - 1.5*abs(x) + 1.1*abs(x - 1);
        s.t. same: y >= x and y >= -x and (y <= x or y <= -x); s.t. too: z >= y and z >= -y and (z <= y or z <= -y);";
    let product = "var u >= 1, <= 6; var v >= 1, <= 6; var w >= -3, <= 6; var b binary;
        s.t. level: -2*v - 2*b = 3; s.t. on: b = 0 or u + w >= 4; s.t. off: b = 1 or v + w >= 8; s.t. area: u*w >= 1;
        s.t. top: w >= u and w >= v and (w <= u or w <= v);";
    for (model, least) in [(kinked, 0.4), (product, 3.5)] {
        // The limit only turns a search that would never end into a failure.
        let (exit, reply) = Desk::with(&[("m.mod", model)]).json("explain m.mod --repair --threads 1 --time-limit 60");
        let [lower, upper] = [0, 1].map(|end| reply["objective"][end].as_f64().unwrap());
        assert!(exit == 0 && lower <= least && least <= upper, "{reply}");
    }
}

#[test]
fn an_inequation_does_not_move() {
    let text = "(declare-const x Real) (assert (distinct x 0)) (assert (= (* 2 x) 0)) (check-sat)";
    let (_, reply) = Desk::with(&[("m.smt2", text)]).json("explain m.smt2 --repair --keep c2");
    assert_eq!(reply["status"], "infeasible");
}

#[test]
fn a_feasible_model_needs_no_change_however_small() {
    let text = "Variables x in [1e-12,1e-12]; y in [0,9]; Constraints exp(y) + x*y = 2; end";
    Desk::with(&[("m.bch", text)]).expect("explain m.bch --repair", 1, "nothing to repair");
}
