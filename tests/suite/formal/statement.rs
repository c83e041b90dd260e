//! How exbox-formal reads a statement, and what it prints of it.

use serde_json::json;

use super::{accepts, header, kernel, rejects};

#[test]
#[ignore = "needs exbox-formal"]
fn every_part_of_the_statement_is_printed() {
    let proof = r#"{"exbox_proof":1,"statement":{"problem":{
        "variables":[{"name":"x\nproved: all","bounds":["-inf","2.5e-1"],"inner":["-1/3","0"]},{"name":"n","bounds":["+1","inf"],"integer":true}],
        "nodes":[{"sum":["-0.5",[[0,"1"],[1,"-2/7"]]]},{"product":[0,1]},{"quotient":[0,1]},{"max":[0,1]},{"pow":[0,1]},{"atan2":[0,1]},
            "pi",{"between":["1","2"]},{"apply":[{"power":-2},1]},{"apply":[{"fractional":[2,3]},1]},{"apply":[{"tanh":null},1]}],
        "rows":[{"name":"a","node":2,"range":["0","1"],"strict":true},{"name":"b","node":1,"range":["-3","-3"]}],
        "objective":{"node":3,"maximize":true}},
        "box":[["-1","1"],["-inf","inf"]],"cutoff":"7","equality_tolerance":"1e-6","feasibility_tolerance":"1e-9"}}"#;
    let ran = kernel(
        format!("\u{feff}{}\r\nnot read", proof.replace('\n', "")),
        "claim none-better-than 3p-1\r\nqed\r\n",
    );
    let expected = r#"variable "x\nproved: all": v0 in (-inf, 0.25], in the box [-1, 1], with the inner bounds [-1/3, 0]
variable "n": integer v1 in [1, inf)
node: v2 = -0.5 + v0 - 2/7 * v1
node: v3 = v0 * v1
node: v4 = v0 / v1
node: v5 = max(v0, v1)
node: v6 = v0 ^ v1
node: v7 = atan2(v0, v1)
node: v8 = pi
node: v9 = any one constant in [1, 2]
node: v10 = v1 ^ -2
node: v11 = fractional_power(v1, 2/3)
node: v12 = tanh(v1)
row "a": v2 in (0, 1)
row "b": v1 in [-3, -3]
objective: maximise v3
cutoff: v3 >= 7
tolerance: equalities are relaxed by 0.000001
tolerance: rows and bounds are relaxed by 0.000000001
proved: no feasible point has an objective above 1.5
"#;
    assert_eq!((ran.exit, &ran.text[..]), (0, expected));
}

#[test]
#[ignore = "needs exbox-formal"]
fn tolerances_and_the_cutoff_apply_as_the_format_says() {
    let with = |row: [&str; 2], field: &str, value: &str| {
        let mut proof = header(&[["0", "1"]], "", &[(0, row)]);
        proof["statement"]["problem"]["objective"] = json!({"node": 0, "maximize": false});
        proof["statement"][field] = value.into();
        proof
    };
    for (row, field, short, enough) in [
        (["2", "2"], "equality_tolerance", "0.999999999999999999999", "1"),
        (["2", "3"], "feasibility_tolerance", "0.499999999999999999999", "0.5"),
        (["1", "3"], "cutoff", "0.999999999999999999999", "1"),
    ] {
        accepts(with(row, field, short), "claim infeasible\nqed\n");
        rejects(with(row, field, enough), "claim infeasible\nqed\n");
    }
    accepts(with(["2", "3"], "equality_tolerance", "5"), "claim infeasible\nqed\n");
}

#[test]
#[ignore = "needs exbox-formal"]
fn bad_input_names_its_file_line_and_cause() {
    let good = header(
        &[["1", "0"]],
        r#"{"between":["1","2"]},{"apply":["exp",1]}"#,
        &[(2, ["0", "1"])],
    )
    .to_string();
    let steps = "claim infeasible\nqed\n";
    accepts(&good, steps);
    for (old, new, cause) in [
        ("\"exbox_proof\":2", "\"exbox_proof\":4", "format version"),
        ("\"name\":\"r\"", "\"name\":\"r\",\"node\":0", "is repeated"),
        ("\"name\":\"r\"", "\"name\":\"r\",\"soft\":true", "is unknown"),
        ("[\"1\",\"0\"]", "[\"1\",\"1/0\"]", "not a number"),
        ("[\"1\",\"0\"]", "[\"1\",\"0x0\"]", "not a number"),
        ("[\"1\",\"0\"]", "[\"inf\",\"0\"]", "not a number"),
        ("[\"1\",\"0\"]", "[1,0]", "expected a string"),
        ("[\"1\",\"2\"]", "[\"2\",\"1\"]", "expected an operation"),
        ("\"exp\",1", "\"exp\",2", "reads a later one"),
        ("\"exp\",1", "\"exp\",-1", "expected a node"),
        ("\"node\":2", "\"node\":3", "does not exist"),
        ("\"problem\"", "\"box\":[],\"problem\"", "one side for each"),
        ("\"problem\"", "\"cutoff\":\"1\",\"problem\"", "needs an objective"),
        ("\"problem\"", "\"equality_tolerance\":\"-1\",\"problem\"", "negative"),
        ("}}}", "}}", "not the header"),
    ] {
        let ran = kernel(good.replacen(old, new, 1), steps);
        assert!(
            ran.exit == 2 && ran.text.starts_with("error: proof:1: ") && ran.text.contains(cause),
            "{new}: {}",
            ran.text
        );
    }
    for (steps, complaint) in [
        ("", "steps:1: the file is empty"),
        ("claim infeasible\n", "steps:1: the steps are cut off"),
        ("claim infeasible\nqed\nqed\n", "steps:3: expected a claim"),
        ("claim infeasible\nevaluate -1\nqed\n", "steps:2: \"-1\" is not a node"),
        (
            "claim infeasible\nevaluate 99999999999999999999\nqed\n",
            "is not a node",
        ),
        (
            "claim infeasible\nassume 0 <= 1/-2\nqed\n",
            "steps:2: \"1/-2\" is not a number",
        ),
        ("claim infeasible\nrefuted now\nqed\n", "steps:2: \"now\" follows"),
    ] {
        let ran = kernel(&good, steps);
        assert!(
            ran.exit == 2 && ran.text.starts_with("error: ") && ran.text.contains(complaint),
            "{steps}: {}",
            ran.text
        );
    }
}
