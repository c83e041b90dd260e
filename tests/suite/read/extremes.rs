//! Huge sides and crossed bounds, which are read as the file's writer reads them.

use super::{model, nl, notices, range, refuses, shows};

const GUROBI: &str = "\\ LP format - for model browsing.\n";
const CPLEX: &str = "\\ENCODING=ISO-8859-1\n";
const SCIP: &str = "\\ SCIP STATISTICS\n";
const HIGHS: &str = "\\ File written by HiGHS .lp file handler\n";

fn lp(mark: &str, row: &str, rest: &str) -> String {
    format!("{mark}Maximize\n obj: 1 x\nSubject To\n c: {row}\n{rest}\nEnd\n")
}

fn has_side(text: &str) -> bool {
    model(text)
        .problem
        .rows()
        .iter()
        .any(|row| row.range != Default::default())
}

#[test]
fn a_huge_side_is_infinite_only_where_its_writer_says_so() {
    let sizes = ["9e19", "1e20", "4e22", "1e30", "1e100"];
    // How many of those sizes are kept in a linear row, in a quadratic one, and in an indicator's.
    let table = [
        ("", [1, 4, 1]),
        (GUROBI, [3, 4, 4]),
        (SCIP, [1, 1, 1]),
        (HIGHS, [1, 1, 1]),
        (CPLEX, [4, 4, 1]),
    ];
    for (mark, counts) in table {
        for (left, count) in ["1 x", "[ 1 x * y ]", "b = 1 -> 1 x"].into_iter().zip(counts) {
            for (k, size) in sizes.into_iter().enumerate() {
                let is_kept = k < count && (mark, size) != (CPLEX, "1e20");
                for side in [format!("<= {size}"), format!(">= -{size}")] {
                    let text = lp(
                        mark,
                        &format!("{left} {side}"),
                        "Bounds\n x free\n y free\nBinaries\n b",
                    );
                    assert_eq!(has_side(&text), is_kept, "{text}");
                }
            }
        }
    }
    notices(
        &lp("", "[ x ^ 2 ] <= 4e22", ""),
        "as in Gurobi, a right-hand side of size 1e20 or more is kept",
    );
    notices(&lp("", "x <= 4e22", ""), "as in SCIP and HiGHS, a right-hand side");
    shows(&lp(GUROBI, "x >= 1", "Bounds\n x <= 1e20"), &["x in [0, inf]"]);
}

#[test]
fn mps_keeps_the_huge_side_of_a_quadratic_or_nonlinear_row() {
    let file =
        |side: &str, rest: &str| format!("NAME\nROWS\n N o\n L c\nCOLUMNS\n x c 1\nRHS\n R c {side}\n{rest}\nENDATA");
    assert_eq!(
        model(&file("4e22", "QCMATRIX c\n x x 1")).problem.rows()[0].range,
        range("-inf", "4e22")
    );
    assert!(!has_side(&file("1e100", "QCMATRIX c\n x x 1")));
    assert!(!has_side(&file("4e22", "")));
    assert!(has_side(&format!("* Written by Gurobi\n{}", file("4e22", ""))));
    let tree = |side: &str| file("inf", &format!("NLCONS\n a L {side}\n EXP -1 -1\n VARIABLE x 0"));
    assert!(has_side(&tree("1e30")));
    assert!(!has_side(&tree("1e100")));
}

/// So a stored proof, which states such a row without its side, still matches.
#[test]
fn a_huge_side_that_the_bounds_imply_is_left_out() {
    let problem = |side: &str, bound: &str| {
        model(&lp(
            "",
            &format!("[ x ^ 2 ] <= {side}"),
            &format!("Bounds\n x <= {bound}"),
        ))
        .problem
    };
    assert!(problem("4e22", "2e11").is_same_as(&problem("inf", "2e11")));
    assert_eq!(problem("4e22", "200000000000.1").rows()[0].range, range("-inf", "4e22"));
    assert_eq!(problem("9e19", "1").rows()[0].range, range("-inf", "9e19"));
    assert_eq!(
        model(&lp("", "[ x ^ 2 ] = 4e22", "Bounds\n x <= 1")).problem.rows()[0].range,
        range("4e22", "inf")
    );
}

#[test]
fn a_huge_side_that_other_rows_imply_is_left_out() {
    let sides = |rest: &str| {
        let problem = model(&lp("", "[ x ^2 ] <= 1e30", rest)).problem;
        problem
            .rows()
            .iter()
            .filter(|row| row.range != Default::default())
            .count()
    };
    assert_eq!(sides(" d: x - y <= 0\n e: y <= 5"), 2);
    assert_eq!(sides(" d: x - y <= 0\n e: y <= 2e15"), 3);
    // Two such rows do not vouch for each other.
    assert_eq!(sides(" d: [ x ^2 ] <= 1e30"), 2);
}

#[test]
fn crossed_ends_in_a_program_s_file_are_stated_and_noticed() {
    let variable = nl::row("v1").replace("b\n3\n3", "b\n0 10 9\n3");
    shows(&variable, &["x0 in [10, inf]", "c0: x1 <= 1", "x0.upper: x0 <= 9"]);
    notices(
        &variable,
        "`x0` has its lower bound above its upper bound, so no point is feasible",
    );
    shows(
        &nl::row("v1").replace("r\n1 1", "r\n0 3 2"),
        &["c0: x1 >= 3", "c0.upper: x1 <= 2"],
    );
    refuses(
        &nl::row("v1").replace("b\n3\n3", "b\n2 Infinity\n3"),
        "no number lies between",
    );
    for mark in [GUROBI, CPLEX, SCIP, HIGHS] {
        shows(
            &lp(mark, "1 x >= 0", "Bounds\n 10 <= x <= 9"),
            &["x in [10, inf]", "x.upper: x <= 9"],
        );
        shows(
            &lp(mark, "1 x >= 0", "Bounds\n 10 <= x <= 9\nSemi-continuous\n x"),
            &["x in [0, 0]"],
        );
        refuses(
            &lp(mark, "1 x >= -9", "Bounds\n 0 <= x <= -5\nSemi-continuous\n x"),
            "above the upper bound",
        );
    }
    refuses(
        &lp("", "x >= 0", "Bounds\n 10 <= x <= 9"),
        "the lower bound 10 is above the upper bound 9",
    );
}
