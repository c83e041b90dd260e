//! LP and MPS as each solver writes them, and the notices where solvers disagree.

use super::{
    matrix::{lp, mps},
    model, notices, refuses, shows,
};

const GUROBI: &str = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
const SCIP: &str = "\\ SCIP STATISTICS\n";

#[track_caller]
fn is_plain(text: &str) {
    assert_eq!(model(text).notices, [""; 0], "{text}");
}

#[test]
fn to_gurobi_only_a_space_ends_a_name() {
    let text = format!(
        "{GUROBI}Minimize\n  end + 3 t-1 - 7 + [ 2 1st ^2 ] / 2\nSubject To\n -r+1: a+b + 2 7 - inf >= 1\nBounds\n \
         7 <= 4\n inf free\n -infinity <= 1st <= -2\n end = 1\nEnd\n"
    );
    let variables = [
        "end in [1, 1]",
        "t-1 in [0, inf]",
        r#""7" in [0, 4]"#,
        r#""1st" in [-inf, -2]"#,
        "a+b in [0, inf]",
    ];
    shows(&text, &variables);
    shows(
        &text,
        &[
            "inf in [-inf, inf]",
            r#"end + 3*"t-1" - "7" + "1st"^2"#,
            r#""-r+1": 2*"7" + "a+b" - "inf" >= 1"#,
        ],
    );
    notices(&text, "`t-1` is read as one name");
    is_plain(&format!("{GUROBI}{}", lp(" c: x - 2 y >= -1")));
}

#[test]
fn a_file_by_hand_has_arithmetic_in_a_word() {
    for (row, expected, word) in [
        ("x-y >= 1", "x - y >= 1", "x-y"),
        ("2x + y >= 1", "2*x + y >= 1", "2x"),
        ("y + x-1 >= 0", "x + y >= 1", "x-1"),
    ] {
        shows(&lp(&format!(" c: {row}")), &[&format!("c: {expected}")]);
        notices(&lp(&format!(" c: {row}")), &format!("`{word}` is read as arithmetic"));
    }
    is_plain(&lp(" demand-1: x - y>=-1"));
    notices(&lp(" c: x + 3 >= 1"), "a number alone on the left");
    notices("Minimize\n x + 3\nEnd", "to Gurobi it is a name");
    refuses(&lp(" c: x + 2*y >= 1"), "found `*`");
    refuses(&lp(" c: x*y >= 1"), "found `*`");
}

#[test]
fn the_other_dialect_is_taken_where_only_it_makes_sense() {
    let stock = lp(" c: stock_t-1 + x >= 4");
    shows(&stock, &["stock_t-1 in [0, inf]", r#"c: x + "stock_t-1" >= 4"#]);
    notices(&stock, "read as Gurobi reads");
    shows(&lp(" c: x-y >= 4\nBounds\n x-y <= 5"), &["x-y in [0, 5]"]);

    let edited = format!("{GUROBI}{}", lp(" c: x-y>=1"));
    shows(&edited, &["c: x - y >= 1"]);
    notices(&edited, "Gurobi cannot read this file");
    refuses(&format!("{GUROBI}{}", lp(" c: t-1 + x>=1")), "or a comparison");

    let written = format!("{SCIP}Minimize\n Obj: +1 a-b -2 -c +3\nSubject to\n q: [ +1 a-b^2 ] <= +4\nEnd\n");
    shows(
        &written,
        &["a-b in [0, inf]", r#""-c" in [0, inf]"#, r#"q: "a-b"^2 <= 4"#],
    );
    shows(
        &format!("{SCIP}{}", lp(" c: +1 ,a +1 ;b -1 /c >= 1\n d: x-y >= 0")),
        &[r#"c: ,a + ;b - "/c" >= 1"#, "d: x - y >= 0"],
    );
}

#[test]
fn lazy_constraints_may_have_a_level() {
    let named = lp("Lazy Constraints 2\n c: x >= 1\nLazy Constraints 3\n d: x <= 5");
    shows(&named, &["c: x >= 1", "d: x <= 5"]);
    is_plain(&named);
    for (section, row, reading) in [
        ("2\n x", "c1: x >= 1", "as a level"),
        ("2 x", "c1: 2*x >= 1", "as a coefficient"),
    ] {
        shows(&lp(&format!("Lazy Constraints {section} >= 1")), &[row]);
        notices(&lp(&format!("Lazy Constraints {section} >= 1")), reading);
    }
    is_plain(&lp("Lazy Constraints\n 2 x >= 1"));
    shows(&mps("").replace(" G b", "LAZYCONS 2\n G b"), &["b: x >= 0"]);
    notices(&lp("User Cuts\n c: x >= 1"), "user cuts are read as constraints");
    notices(
        &mps("").replace(" G b", "USERCUTS\n G b"),
        "user cuts are read as constraints",
    );
}

#[test]
fn a_heading_may_stand_within_a_line() {
    let text = lp(" c: x + y <= 10\nGenerals x Binaries y");
    shows(&text, &["x in [0, inf], integer", "y in [0, 1], integer"]);
    notices(&text, "`Binaries` within a line");
    shows(
        "Maximize x + 2 bin Subject To c: x <= 3 Bounds x <= 2 End",
        &["x in [0, 2]", "x + 2*bin", "c: x <= 3"],
    );
    notices(
        &lp(" c: x + bin <= 10\nGenerals\n x bin"),
        "`bin` is read as a variable",
    );
    shows("Minimize\n end + 2 y\nEnd", &["end + 2*y"]);
}

#[test]
fn lp_names_the_reading_where_solvers_disagree() {
    notices(&lp("Integers\n x"), "CPLEX takes [0, 1]");
    notices(&lp("Bounds\n x <= 4\n x free"), "`free` removes an earlier upper bound");
    notices(&lp("Bounds\n x <= 4\nBinary\n x"), "wider bounds");
    notices(&format!("{GUROBI}{}", lp("Bounds\n x <= 4\n x <= 5")), "share a name");
    let trailing = lp("") + "Bounds\n x <= 1";
    shows(&trailing, &["x in [0, inf]"]);
    notices(&trailing, "after `End` is ignored");
}

#[test]
fn mps_names_the_reading_where_solvers_disagree() {
    for (sections, line, notice) in [
        ("RHS\n R a 1\n S a 2 b 3", "b: x >= 0", "first vector of RHS"),
        ("RANGES\n R a 1\n S b 3", "b: x >= 0", "first vector of RANGES"),
        ("BOUNDS\n UP B x 4\n UP C x 6", "x in [0, 4]", "first vector of BOUNDS"),
        ("BOUNDS\n UP B x 4\n UP B x 6", "x in [0, 6]", "given twice"),
        ("BOUNDS\n FX B x 1\n BV B x", "x in [1, 1], integer", "both hold"),
        (
            "QCMATRIX o\n x x 2\n x y 4\n y x 4",
            "x + x^2 + 4*x*y",
            "QCMATRIX of the objective is halved",
        ),
        ("QCMATRIX d\n x x 1\n x x 2", "d: y + 3*x^2 = 0", "add up"),
        ("QUADOBJ\n z z 2", "x + z^2", "it becomes a variable"),
        ("OBJSENSE MAX", "Maximize", "CPLEX overlooks it"),
        (
            "ENDATA\nBOUNDS\n UP B x 4",
            "x in [0, inf]",
            "after `ENDATA` is ignored",
        ),
    ] {
        shows(&mps(sections), &[line]);
        notices(&mps(sections), notice);
    }
    let of_scip = format!("* SCIP STATISTICS\n{}", mps("QCMATRIX d\n x x 0.5\n x x 0.5"));
    shows(&of_scip, &["d: y + x^2 = 0"]);
    is_plain(&of_scip);
}

#[test]
fn several_objectives_are_refused_by_name() {
    let objectives = "Minimize multi-objectives\n a: Priority=0 Weight=1\n  x\nEnd\n";
    for text in [
        objectives.into(),
        format!("{GUROBI}{objectives}"),
        mps("").replace(" N o", " N o 2 1 1e-06 0"),
    ] {
        refuses(&text, "more than one objective");
    }
}
