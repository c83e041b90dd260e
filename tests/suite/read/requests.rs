//! Boxes, claims and solutions.

use exbox::{
    Range, Result,
    read::{self, Claimed, Numbers, Solution},
};

use super::{exact, model, range, sample, sample_text};

fn solution(text: &str, problem: &str) -> Result<Solution> {
    read::parse_solution(text.as_bytes(), &model(&sample_text(problem)))
}

#[test]
fn a_box_names_variables_arrays_or_every_side() {
    let problem = model("Variables x; M[1][2]; z;").problem;
    let sides = |text| read::box_text(&problem, text).map_err(|error| error.to_string());
    let expected = vec![
        range("0.1", "inf"),
        range("-2", "-2"),
        range("-2", "-2"),
        Range::default(),
    ];
    for text in [
        "x=[0.1,inf] M=\u{2212}2",
        "M(2) = [-2, -2], M(1)=[-2]; x=[1D-1, +oo]",
        "[[0.1,null],[-2,-2],[-2,\"-2\"],[-Infinity,\"inf\"]]",
    ] {
        assert_eq!(sides(text), Ok(expected.clone()), "{text}");
    }
    for (text, cause) in [
        ("y=[0,1]", "`y` is not a variable"),
        ("x=[2,1]", "lower bound 2 is above"),
        ("x=[0,nan]", "`nan` is not a number"),
        ("x=[0,5,1]", "decimal comma"),
        ("x=1,5", "decimal comma"),
        ("x=[0,1] x=[0,2]", "given twice"),
        ("[[0,1]]", "1 sides, and the problem 4"),
    ] {
        assert!(sides(text).unwrap_err().contains(cause), "{text}");
    }
}

#[test]
fn boxes_and_claims_keep_their_decimals() {
    let problem = model(&sample_text("model.bch")).problem;
    let request = read::boxes(sample("boxes.jsonl"), &problem, Numbers::Decimal)
        .unwrap()
        .remove(0);
    assert_eq!(
        (request.id, &request.region[1]),
        (Some("left".into()), &range("1/10", "3/2"))
    );
    assert_eq!(request.cutoff.unwrap().0, exact("5/2"));
    let claim = read::claim(sample("claim.json"), &problem, Numbers::Decimal).unwrap();
    assert_eq!(claim.certificate.centre, ["-1/2", "3/5", "0"].map(exact));

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        sample_text("boxes.jsonl") + "\n{\"box\": [[0, 1], [0, 1], [1, 0]]}",
    )
    .unwrap();
    assert_eq!(
        read::boxes(&file, &problem, Numbers::Decimal).unwrap_err().line,
        Some(3)
    );
    std::fs::write(&file, r#"{"box": [0, 1], "y": 2, "z": 0.5, "R": 3, "S": []}"#).unwrap();
    let claim = read::claim(
        &file,
        &model("Variables x; Constraints x = 2; end").problem,
        Numbers::Decimal,
    )
    .unwrap();
    assert_eq!(
        (claim.certificate.factor, claim.certificate.skew.len()),
        (vec![vec![3.into()]], 0)
    );
    assert!(
        read::claim(&file, &problem, Numbers::Decimal)
            .unwrap_err()
            .cause
            .contains("`y` has 1 entries and needs 3")
    );
}

#[test]
fn every_solver_s_file_gives_the_same_point() {
    let (point, optimal, value) = (
        Some(["1/2", "3/4", "0"].map(exact).to_vec()),
        Some(Claimed::Optimal),
        Some(exact("5/2")),
    );
    for (file, problem, status, objective) in [
        ("ampl.sol", "model.nl", optimal, None),
        ("scip.sol", "model.lp", optimal, value.clone()),
        ("cplex.sol", "model.mps", optimal, value.clone()),
        ("gurobi.sol", "model.lp", None, value.clone()),
        ("gurobi.json", "model.lp", optimal, value.clone()),
        ("highs.sol", "model.lp", optimal, value.clone()),
        ("qplib.sol", "model.qplib", None, value),
    ] {
        let read = solution(&sample_text(file), problem).unwrap();
        assert_eq!(
            (&read.point, read.status, read.objective),
            (&point, status, objective),
            "{file}"
        );
    }
    for text in [
        "name,value\nx,0.5\n\"y\",0.75\nk,0",
        "k = 0;\nx: .5\ny\t3/4",
        "x=0.5 y=0.75 k=0",
        "0.5 0.75\n0",
        "[0.5, 0.75, 0]",
        r#"{"k":0,"x":0.5,"y":0.75}"#,
    ] {
        assert_eq!(solution(text, "model.bch").unwrap().point, point, "{text}");
    }
}

#[test]
fn a_status_may_come_without_a_point() {
    for text in [
        "solution status: infeasible\nno solution available",
        "=infeas=",
        "no\n\nOptions\n5\n1\n3\n0\n3\n0\n3\n0\n1e-5\nobjno 0 220",
    ] {
        let read = solution(text, "model.nl").unwrap();
        assert_eq!((read.point, read.status), (None, Some(Claimed::Infeasible)), "{text}");
    }
}

#[test]
fn a_solution_that_does_not_fit_is_refused() {
    for (text, problem, cause) in [
        ("x 1\ny 1", "model.lp", "`k` has no value"),
        ("x 1\nw 1", "model.lp", "line 2:1: `w` is not a variable"),
        ("x 1\nx 1", "model.lp", "given twice"),
        ("x 1,5", "model.lp", "decimal comma"),
        ("x nan", "model.lp", "not a number"),
        ("1 2", "model.lp", "2 values for 3 variables"),
        ("1 2 3 4 5", "model.lp", "5 values for 3 variables"),
        ("objvar 1\nx1 1", "model.qplib", "`x1` is not a variable"),
        (&sample_text("ampl.sol"), "model.mod", "give that file as the problem"),
        (
            &sample_text("ampl.sol").replace("3\n3\n3\n3", "3\n0\n3\n3"),
            "model.nl",
            "expected `objno`",
        ),
    ] {
        let error = solution(text, problem).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
