//! Near misses. Each kind of step proves a claim that just holds, and fails once the claim is just false.

use serde_json::{Value, json};

use super::{accepts, header, rejects};

const ABOVE_ONE: &str = "1.00000000000000000000000000000000000000001";
const FREE: [&str; 2] = ["-inf", "inf"];
const UNIT: [&str; 2] = ["0", "1"];

/// The last node can be 1, and by these steps nothing more.
#[track_caller]
fn reaches_only_one(mut proof: Value, preparation: &str, steps: &str) {
    let problem = &mut proof["statement"]["problem"];
    let last = problem["variables"].as_array().unwrap().len() + problem["nodes"].as_array().unwrap().len() - 1;
    problem["objective"] = json!({"node": last, "maximize": true});
    let below = format!("0.{}", "9".repeat(40));
    let claim = |z: &str| format!("{preparation}claim none-better-than {z}\n{steps}\nqed\n");
    accepts(&proof, &claim("1"));
    rejects(&proof, &claim(&below));
}

fn integer(mut proof: Value) -> Value {
    let variables = proof["statement"]["problem"]["variables"].as_array_mut().unwrap();
    variables
        .iter_mut()
        .for_each(|variable| variable["integer"] = true.into());
    proof
}

#[test]
#[ignore = "needs exbox-formal"]
fn operations_have_their_exact_ranges() {
    let cases = [
        ([UNIT, ["-1", "2"]], r#"{"sum":["1/3",[[0,"1/3"],[1,"-1/3"]]]}"#),
        ([["-1/3", "0.1"], ["-3", "10"]], r#"{"product":[0,1]}"#),
        ([["-3", "-1"], ["-7", "-3"]], r#"{"quotient":[0,1]}"#),
        ([["-inf", "0"], UNIT], r#"{"max":[0,1]}"#),
        ([["-1", "0.5"], FREE], r#"{"apply":[{"power":4},0]}"#),
        ([["1", "inf"], FREE], r#"{"apply":[{"power":-3},0]}"#),
        ([["-inf", "0"], FREE], r#"{"apply":["exp",0]}"#),
        ([["0", "1.999"], FREE], r#"{"apply":["floor",0]}"#),
        ([["6", "7"], FREE], r#"{"apply":["cos",0]}"#),
        ([["0", "0"], UNIT], r#"{"pow":[0,1]}"#),
        ([FREE, FREE], r#"{"between":["0","1"]}"#),
    ];
    for (bounds, node) in cases {
        reaches_only_one(header(&bounds, node, &[]), "", "absurd operation 2");
        reaches_only_one(header(&bounds, node, &[]), "", "evaluate 2");
    }
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_bound_holds_only_if_all_beyond_it_fails() {
    // x + y ≤ 1 and y ≥ 0, with the objective x.
    let proof = header(
        &[FREE, UNIT],
        r#"{"sum":["0",[[0,"1"],[1,"1"]]]},{"sum":["0",[[0,"1"]]]}"#,
        &[(2, ["-inf", "1"])],
    );
    reaches_only_one(proof.clone(), "", "bound 0 <= 1 operation 2\nevaluate 3");
    let mut beyond = proof;
    beyond["statement"]["problem"]["variables"][0]["bounds"] = json!(["1", "1"]);
    rejects(beyond, "claim infeasible\nbound 0 < 1 operation 2\nqed\n");
}

#[test]
#[ignore = "needs exbox-formal"]
fn each_term_of_a_certificate_is_exact() {
    let parabola = r#"{"apply":[{"power":2},0]},{"sum":["0",[[0,"2"],[1,"-1"]]]}"#;
    for terms in [
        "expanded 2 1 ; ; ;",
        "expanded 2 1 ; 0 7/3 ; ;",
        "expanded 2 1 square -1 0 1 ; ; ; ;",
        "tie 2 -1 ; ; ;",
    ] {
        let steps = format!("absurd certificate gather {terms}");
        reaches_only_one(header(&[FREE], parabola, &[]), "expansions 0 1 2 ;\n", &steps);
    }
    // x y ≤ x where x ≥ 0 and y ≤ 1.
    let (bilinear, expansions) = (
        r#"{"product":[0,1]},{"sum":["1",[[0,"-1"],[2,"1"]]]}"#,
        "expansions 2 3 ;\n",
    );
    let faces = |y: &str, w: &str| format!("absurd certificate gather expanded 3 1 faces 0 >= 0 1 <= {y} {w} ; ; ;");
    reaches_only_one(
        header(&[["0", "inf"], UNIT], bilinear, &[]),
        expansions,
        &faces("1", "1"),
    );
    let wider = header(&[["0", "inf"], ["0", ABOVE_ONE]], bilinear, &[(3, ["2", "inf"])]);
    rejects(
        &wider,
        &format!("{expansions}claim infeasible\n{}\nqed\n", faces("1", "1")),
    );
    rejects(
        &wider,
        "claim infeasible\nabsurd certificate gather faces 0 >= -1 0 >= -1 -1 ; ; ;\nqed\n",
    );
    // 1 − (x − y)², on an unbounded box.
    let ridge = r#"{"sum":["0",[[0,"1"],[1,"-1"]]]},{"apply":[{"power":2},2]},{"sum":["1",[[3,"-1"]]]}"#;
    for terms in ["expanded 4 1", "expanded 4 1 skew 1 0 1"] {
        let steps = format!("absurd certificate absorb {terms} ; ; ;");
        reaches_only_one(header(&[FREE, FREE], ridge, &[]), "expansions 2 3 4 ;\n", &steps);
    }
    // 2 √x − x, by the tie v² = x.
    let root = r#"{"apply":["sqrt",0]},{"sum":["0",[[0,"-1"],[1,"2"]]]}"#;
    reaches_only_one(
        header(&[FREE], root, &[]),
        "expansions 2 ;\n",
        "absurd certificate gather expanded 2 1 tie 1 -1 ; ; ;",
    );
}

#[test]
#[ignore = "needs exbox-formal"]
fn slopes_bound_a_function_on_each_side_of_its_tangent() {
    // 2 + x − exp x
    let proof = header(
        &[["-1", "1"]],
        r#"{"apply":["exp",0]},{"sum":["2",[[0,"1"],[1,"-1"]]]}"#,
        &[],
    );
    let piece = "absurd certificate gather plain 2 1 ; 0 0 ; 1 2 ;";
    reaches_only_one(proof, "", &format!("assume 0 <= 0\n{piece}\nrefuted\n{piece}"));
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_column_narrows_its_own_node() {
    let proof = header(
        &[FREE],
        r#"{"apply":[{"power":2},0]},{"sum":["0",[[0,"1"]]]}"#,
        &[(1, ["-inf", "1"])],
    );
    let steps = |x: &str| format!("combine gather expanded 1 -1 ; ; ;\nbound 0 <= {x} column 0\nevaluate 2");
    reaches_only_one(proof.clone(), "expansions 1 ;\n", &steps("1"));
    let mut at_one = proof;
    at_one["statement"]["box"] = json!([["1", "1"]]);
    rejects(
        at_one,
        &format!(
            "expansions 1 ;\nclaim infeasible\n{}\nqed\n",
            steps("0.999999999999999999999999999999")
        ),
    );
}

#[test]
#[ignore = "needs exbox-formal"]
fn identities_and_expansions_are_exact() {
    // (x + 1)³ − x³ − 3x² − 3x
    let cubic = r#"{"sum":["1",[[0,"1"]]]},{"apply":[{"power":3},1]},{"apply":[{"power":3},0]},{"product":[0,0]},
        {"sum":["0",[[2,"1"],[3,"-1"],[4,"-3"],[0,"-3"]]]}"#;
    reaches_only_one(header(&[FREE], cubic, &[]), "", "identify 5 1 2 3 4 5 ;");
    reaches_only_one(
        header(&[FREE], r#"{"sum":["1",[[0,"1"],[0,"-1"]]]}"#, &[]),
        "expansions 1 ;\n",
        "expand 1",
    );
}

#[test]
#[ignore = "needs exbox-formal"]
fn only_integers_are_rounded() {
    let sum = |w: &str| {
        header(
            &[UNIT, UNIT],
            &format!(r#"{{"sum":["0",[[0,"1"],[1,"{w}"]]]}}"#),
            &[(2, ["1.1", "1.9"])],
        )
    };
    accepts(integer(sum("1")), "claim infeasible\nqed\n");
    rejects(integer(sum("0.5")), "claim infeasible\nqed\n");
    rejects(sum("1"), "claim infeasible\nqed\n");
    let floor = |range| {
        header(
            &[["0.1", "0.9"]],
            r#"{"apply":["floor",0]},{"sum":["0",[[0,"1"],[1,"-1"]]]}"#,
            &[(2, range)],
        )
    };
    accepts(floor(["0", "0"]), "claim infeasible\nqed\n");
    rejects(floor(["0", "0.1"]), "claim infeasible\nqed\n");
}

#[test]
#[ignore = "needs exbox-formal"]
fn an_assumption_ends_with_its_case() {
    // x (2 − x) has the maximum 1, and x is 0 or 1.
    let product = integer(header(&[UNIT], r#"{"sum":["2",[[0,"-1"]]]},{"product":[0,1]}"#, &[]));
    let both = "evaluate 1\nevaluate 2";
    reaches_only_one(product.clone(), "", &format!("assume 0 <= 0\n{both}\nrefuted\n{both}"));
    reaches_only_one(
        product,
        "",
        &format!("assume 0 <= 0\n{both}\notherwise\n{both}\njoin\nabsurd cases 0"),
    );
    let point = header(&[["1", "1"]], "", &[]);
    for steps in [
        "assume 0 < 1",
        "assume 0 <= 1\nrefuted",
        "assume 0 > 1\nrefuted",
        "assume 0 <= 1\notherwise",
        "assume 0 <= 1\notherwise\nrefuted",
        "assume 0 <= 1\notherwise\njoin\nabsurd cases 0",
        "assume 0 < 1\notherwise\njoin\nbound 0 < 1 cases 0",
        "assume 0 < 1\nassume 0 < 0\notherwise\njoin\nrefuted\nabsurd cases 0",
        "absurd cases 0",
        "absurd column 0",
        "refuted",
        "join",
    ] {
        rejects(&point, &format!("claim infeasible\n{steps}\nqed\n"));
    }
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_helper_removes_no_point() {
    let negative = header(&[["-2", "-1"]], "", &[]);
    for helper in ["sqrt 0", "ln 0", "sum 1 1 1 ;"] {
        rejects(
            &negative,
            &format!("helper {helper}\nclaim infeasible\nevaluate 1\nidentify 1 1 ;\nqed\n"),
        );
    }
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_point_meets_every_condition() {
    let at = |x: &str| format!("coordinate {x} ;\nclaim feasible\nqed\n");
    let changed = |pointer: &str, field: &str, value: Value| {
        let mut proof = header(&[["0", "2"]], r#"{"apply":["ln",0]}"#, &[(0, ["-1", "3"])]);
        proof.pointer_mut(&format!("/statement{pointer}")).unwrap()[field] = value;
        proof
    };
    for (proof, outside) in [
        (changed("/problem/variables/0", "bounds", json!(UNIT)), ABOVE_ONE),
        (changed("/problem/variables/0", "inner", json!(UNIT)), ABOVE_ONE),
        (changed("/problem/variables/0", "integer", json!(true)), ABOVE_ONE),
        (changed("/problem/rows/0", "range", json!(UNIT)), ABOVE_ONE),
        (changed("", "box", json!([UNIT])), ABOVE_ONE),
        (changed("", "box", json!([UNIT])), "0"),
    ] {
        accepts(&proof, &at("1"));
        rejects(&proof, &at(outside));
        rejects(&proof, "claim feasible\nqed\n");
    }
    let mut strict = header(&[FREE], "", &[(0, UNIT)]);
    strict["statement"]["problem"]["rows"][0]["strict"] = true.into();
    accepts(&strict, &at("1e-400"));
    rejects(&strict, &at("0"));
    rejects(&strict, "coordinate 1/2 ;\nclaim one-as-good-as 1\nqed\n");
}

#[test]
#[ignore = "needs exbox-formal"]
fn equations_need_a_contraction() {
    let square = |value: &str| header(&[FREE], r#"{"apply":[{"power":2},0]}"#, &[(1, [value, value])]);
    let steps = |x: &str, radius: &str, value: &str, weight: &str| {
        format!("coordinate {x} 0 {radius} ;\nequation 1 {value} {weight}\nclaim feasible\nqed\n")
    };
    accepts(square("2"), &steps("1.414", "0.001", "2", "353"));
    // No solution lies in these boxes.
    rejects(square("2"), &steps("1.414", "0.0002", "2", "1768"));
    for weight in ["0", "1", "1e30", "-1e30"] {
        rejects(square("-1e-60"), &steps("0", "1e-20", "-1e-60", weight));
    }
    // The floor jumps over ½, although its slope is 0 wherever it has one.
    let jump = header(
        &[FREE],
        r#"{"apply":["floor",0]},{"sum":["0",[[0,"100"],[1,"1"]]]}"#,
        &[(2, ["100.5", "100.5"])],
    );
    rejects(
        jump,
        "coordinate 1 0 0.1 ;\nequation 2 100.5 0.1\nclaim feasible\nqed\n",
    );
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_ray_leaves_no_bound_and_moves_only_sums() {
    // Maximises x subject to x − y ≤ 1.
    let problem = |y: [&str; 2], more: &str| {
        let mut proof = header(
            &[FREE, y],
            &format!(r#"{{"sum":["0",[[0,"1"],[1,"-1"]]]}}{more}"#),
            &[(2, ["-inf", "1"])],
        );
        proof["statement"]["problem"]["objective"] = json!({"node": 0, "maximize": true});
        proof
    };
    let steps =
        |x: &str, rates: &str| format!("coordinate {x} ;\ncoordinate 0 ;\ndirection {rates} ;\nclaim unbounded\nqed\n");
    let (free, diagonal) = (problem(["0", "inf"], ""), steps("1", "0 1 1 1"));
    accepts(&free, &diagonal);
    accepts(integer(free.clone()), &diagonal);
    for rates in [&format!("0 {ABOVE_ONE} 1 1"), "0 1 2 0", "1 1", "0 -1"] {
        rejects(&free, &steps("1", rates));
    }
    rejects(&free, &steps(ABOVE_ONE, "0 1 1 1"));
    rejects(integer(free), &steps("1", "0 1/2 1 1/2"));
    rejects(problem(["0", "1e400"], ""), &diagonal);
    rejects(problem(["0", "inf"], r#",{"apply":["asin",1]}"#), &diagonal);
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_conflict_holds_once_refuted_and_only_where_all_its_faces_are_met() {
    // x + y ≤ 1 and y ≥ 0.5, so x may be 0.5 and no more.
    let nodes = r#"{"sum":["0",[[0,"1"],[1,"1"]]]}"#;
    let proof = |x: &str| header(&[[x, "1"], ["0.5", "1"]], nodes, &[(2, ["-inf", "1"])]);
    let claim = |steps: &str| format!("claim infeasible\n{}\nqed\n", steps.replace(", ", "\n"));
    let learnt = "learn 3 0 > 0.5 1 >= 0.5 ;, absurd operation 2, refuted";
    accepts(proof("0.51"), &claim(&format!("{learnt}, absurd conflict 3")));
    for steps in [
        &format!("{learnt}, absurd conflict 3"),
        &format!("{learnt}, bound 0 < 0.5 conflict 3"),
        &format!("{learnt}, absurd conflict 2"),
        "learn 3 0 >= 0.5 1 >= 0.5 ;, absurd operation 2, refuted, absurd conflict 3",
        "learn 3 ;, refuted, absurd conflict 3",
        "learn 3 ;, absurd conflict 3, refuted, absurd conflict 3",
        "learn 3 0 > 2 ;",
        "learn 3 0 > 2 ;, otherwise, join, absurd cases 0",
        "assume 0 > 2, learn 3 ;, refuted, refuted, absurd conflict 3",
        "assume 0 > 2, learn 3 ;, refuted, otherwise, absurd conflict 3, join, absurd cases 0",
    ] {
        rejects(proof("0.5"), &claim(steps));
    }
}

#[test]
#[ignore = "needs exbox-formal"]
fn a_kink_is_exact_and_reads_only_the_difference() {
    // The last node is `max(x, y) − x`, and node 2 is at least −1.
    let proof = |difference: &str| {
        let nodes = format!(r#"{{"sum":{difference}}},{{"max":[0,1]}},{{"sum":["0",[[0,"-1"],[1,"0"],[3,"1"]]]}}"#);
        header(&[FREE, FREE], &nodes, &[(2, ["-1", "inf"])])
    };
    reaches_only_one(proof(r#"["0",[[0,"1"],[1,"-1"]]]"#), "", "absurd kink 4 2");
    for other in [
        r#"["0.1",[[0,"1"],[1,"-1"]]]"#,
        r#"["0",[[1,"1"],[0,"-1"]]]"#,
        r#"["0",[[0,"1.1"],[1,"-1"]]]"#,
        r#"["0",[[0,"1"],[1,"-0.9"]]]"#,
    ] {
        let mut proof = proof(other);
        proof["statement"]["problem"]["objective"] = json!({"node": 4, "maximize": true});
        rejects(proof, "claim none-better-than 1\nabsurd kink 4 2\nqed\n");
    }
}
