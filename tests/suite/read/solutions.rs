//! Solution files as solvers write them: their own variables, their styles, and no invented value.

use exbox::{
    audit::Claim,
    read::{self, Claimed, Solution},
};

use super::{exact, model};

/// Its optimum is 7, at x = 3 and y = 2.
const LP: &str = "Minimize\n x + 2 y\nSubject To\n r: x + y >= 5\n s: 3 y >= 6\nEnd\n";

fn solution(problem: &str, text: &str) -> exbox::Result<Solution> {
    read::parse_solution(text.as_bytes(), &model(problem))
}

#[track_caller]
fn has_point(problem: &str, text: &str, expected: &[&str]) {
    assert_eq!(
        solution(problem, text).unwrap().point,
        Some(expected.iter().map(|x| exact(x)).collect()),
        "{text}"
    );
}

#[track_caller]
fn fails(problem: &str, text: &str, cause: &str) {
    let error = solution(problem, text).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

fn claim(text: &str) -> Option<String> {
    Claim::of_solution(&solution(LP, text).unwrap(), &model(LP).problem).map(|claim| claim.to_string())
}

fn gurobi(summary: &str, rest: &str) -> String {
    format!(r#"{{"SolutionInfo": {{{summary}}}{rest}}}"#)
}

fn cplex(header: &str, variables: &[(&str, usize, &str)]) -> String {
    let line =
        |(name, i, x): &(&str, usize, &str)| format!("<variable name=\"{name}\" index=\"{i}\" value=\"{x}\"/>\n");
    let rows = "<quadraticConstraints>\n<constraint name=\"a&b\"/>\n</quadraticConstraints>";
    format!(
        "<CPLEXSolution>\n<header {header}/>\n{rows}\n{}</CPLEXSolution>\n",
        String::from_iter(variables.iter().map(line))
    )
}

fn highs(status: &str, rest: &str) -> String {
    format!("Model status\n{status}\n\n# Primal solution values\n{rest}\n")
}

fn highs_styles() -> [String; 6] {
    [
        highs("Optimal", "Feasible\nObjective 7\n# Columns 2\nx 3\ny 2\n# Rows 2\nr 5\ns 6"),
        highs("Optimal", "Feasible\nObjective 7\n# Columns -2 sparse\nx 3 0\ny 2 1"),
        "Columns\n Index Status Lower Upper Primal Dual Type Name\n 0 BS 0 inf 3 0 Continuous x\n 1 0 inf 2 Integer y\n\
         Rows\n\nModel status: Optimal\n\nObjective value: 7\n"
            .into(),
        "c Problem:\nc Status: OPTIMAL\ns bas 2 2 f f 7\ni 1 l 5 1\ni 2 l 6 0\nj 1 b 3 0\nj 2 b 2 0\ne o f\n".into(),
        "Problem:\nRows: 2\nColumns: 2\nStatus: INTEGER OPTIMAL\nObjective: o = 7 (MINimum)\n\n No. Column name\n--- ---\n \
         1 x B 3 0\n 2 y\n * 2 0\n\nEnd of output\n"
            .into(),
        "2 2 : Number of columns and rows\nT Primal solution\nF Dual\nF Basis\nColumns\n3\n2\nRows\n5\n6\n".into(),
    ]
}

#[test]
fn highs_has_six_styles() {
    highs_styles().iter().for_each(|text| has_point(LP, text, &["3", "2"]));
    let claims = highs_styles().map(|text| claim(&text).unwrap());
    assert_eq!(
        claims,
        ["optimal", "optimal", "minimum=7", "optimal", "minimum=7", "feasible"]
    );
    let reordered = LP.replace("x + 2 y", "2 y + x");
    fails(&reordered, &highs_styles()[3], "have no names");
    fails(&reordered, &highs_styles()[5], "have no names");
    let symmetric = "Minimize\n 0 y\nSubject To\n a: x >= 1\n b: y >= 1\nEnd\n";
    fails(symmetric, &highs_styles()[5].replace("5\n6", "3\n2"), "have no names");
}

#[test]
fn a_cut_off_file_has_the_whole_point_or_none() {
    let others = [
        "objective value: 7\nx 3 (obj:1)\ny 2.00 (obj:2)\n".into(),
        "# Objective value = 7\nx 3\ny 20e-1\n".into(),
        gurobi(
            r#""Status": 2, "ObjVal": 7"#,
            r#", "Vars": [{"VarName": "x", "X": 3}, {"VarName": "y", "X": 2}]"#,
        ),
        cplex(r#"objectiveValue="7" writeLevel="3""#, &[("x", 0, "3"), ("y", 1, "2")]),
    ];
    for text in highs_styles().into_iter().chain(others) {
        // A first line that is cut down to `2 2` is a list of values.
        for end in 5..text.len() {
            let point = solution(LP, &text[..end]).ok().and_then(|solution| solution.point);
            assert!(
                point.is_none_or(|point| point == ["3", "2"].map(exact)),
                "{}",
                &text[..end]
            );
        }
    }
}

#[test]
fn a_file_without_a_point_has_none() {
    for (text, status) in [
        (
            gurobi(r#""Status": 9, "ObjVal": 1e+100, "SolCount": 0"#, ""),
            Claimed::Unknown,
        ),
        (gurobi(r#""Status": 7, "ObjVal": 0"#, ""), Claimed::Unknown),
        (gurobi(r#""Status": 5, "ObjVal": -2e+30"#, ""), Claimed::Unbounded),
        (highs("Infeasible", "None"), Claimed::Infeasible),
        (highs("Time limit reached", "None"), Claimed::Unknown),
        (
            "c Problem:\nc Status: INTEGER EMPTY\ns mip 2 2 n inf\n".into(),
            Claimed::Infeasible,
        ),
        (
            "solution status: time limit reached\nno solution available\n".into(),
            Claimed::Unknown,
        ),
    ] {
        let read = solution(LP, &text).unwrap();
        assert_eq!((read.point, read.status), (None, Some(status)), "{text}");
    }
    let stopped = highs("Time limit reached", "Infeasible\nObjective 0\n# Columns 2\nx 0\ny 0");
    let values = [("x", 0, "0"), ("y", 1, "0")];
    assert_eq!(
        (
            claim(&stopped),
            claim(&cplex(r#"solutionStatusValue="11" primalFeasible="0""#, &values))
        ),
        (None, None)
    );
}

#[test]
fn a_missing_variable_is_0_only_where_the_writer_leaves_zeros_out() {
    for text in [
        gurobi(r#""Status": 2, "ObjVal": 0"#, r#", "Vars": []"#),
        "objective value: 0\n".into(),
        highs("Optimal", "Feasible\nObjective 0\n# Columns 0 sparse"),
        cplex(r#"objectiveValue="0" writeLevel="3""#, &[]),
    ] {
        has_point(LP, &text, &["0", "0"]);
    }
    fails(
        LP,
        &gurobi(r#""Status": 2, "ObjVal": 7"#, r#", "Vars": []"#),
        "states the objective 7",
    );
    fails(
        LP,
        &gurobi(r#""Status": 2"#, r#", "Vars": [{"VTag": ["t"], "X": 3}]"#),
        "tags in place of names",
    );
    fails(
        LP,
        &highs("Optimal", "Feasible\nObjective 3\n# Columns 1\nx 3"),
        "`y` has no value",
    );
    fails(
        LP,
        &cplex(r#"objectiveValue="3" writeLevel="4""#, &[("x", 0, "3")]),
        "`y` has no value",
    );
    let integer = LP.replace("End", "Generals\n y\nEnd");
    has_point(
        &integer,
        &cplex(r#"objectiveValue="3" writeLevel="4""#, &[("x", 0, "3")]),
        &["3", "0"],
    );
}

#[test]
fn added_variables_are_worked_out_from_the_rest() {
    let problem = "Minimize\n x + 3 Constant + quadobjvar\nSubject To\n r: 2 x - Rgr = 1\n s: x + MPS_Rgs = 9\n \
                   q: - quadobjvar + [ x^2 ] <= 0\nBounds\n Constant = 1\n quadobjvar free\nEnd\n";
    has_point(problem, "x 2", &["2", "1", "4", "3", "7"]);
    has_point(
        problem,
        &gurobi(r#""Status": 2"#, r#", "Vars": [{"VarName": "x", "X": 2}]"#),
        &["2", "1", "4", "3", "7"],
    );
    has_point(problem, "x 2\nRgr 5", &["2", "1", "4", "5", "7"]);
    fails(
        &problem.replace("s: x", "s: Rgr + x"),
        "x 2\nMPS_Rgs 0",
        "`Rgr` has no value",
    );

    has_point(LP, "x 3\ny 2\nMPS_Rgr 4\nRgs 1\nConstant 1\nqmatrixvar 9", &["3", "2"]);
    fails(LP, "x 3\ny 2\nRgt 1", "`Rgt` is not a variable");
    let unused = "objective value: 7\nx 3 (obj:1)\ny 2 (obj:2)\nz 50000 (obj:0)\n";
    has_point(&format!("\\ SCIP STATISTICS\n{LP}"), unused, &["3", "2"]);
    fails(LP, unused, "`z` is not a variable");
}

#[test]
fn names_are_followed_through_a_writer_s_changes() {
    let problem = |x: &str, y: &str| format!("\\ LP format - for model browsing\nMinimize\n {x} + {y}\nEnd\n");
    has_point(
        &problem("#trucks", "a="),
        "# Objective value = 3\n#trucks 1\na= 2\n",
        &["1", "2"],
    );
    has_point(
        &problem("y#1", "xm1#0"),
        &cplex("", &[("x-1", 0, "1"), ("y", 1, "2")]),
        &["2", "1"],
    );
    has_point(
        &problem("c1", "c0"),
        &highs("Optimal", "Feasible\nObjective 3\n# Columns 2\nx-1 1\ny 2"),
        &["2", "1"],
    );
    has_point(&problem("a_b", "y"), r#"{"a b": 1, "y": 2}"#, &["1", "2"]);
    fails(
        &problem("a_b", "y"),
        "C0(1) 1\nC1(1) 2\n",
        "write the solution as .json",
    );
}
