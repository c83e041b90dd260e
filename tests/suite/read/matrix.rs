//! The formats that list coefficients: LP, MPS, QPLIB and JSON.

use exbox::{Quadratic, quadratic_problem};

use super::{model, notices, range, refuses, sample_text, shows};

pub(super) fn lp(body: &str) -> String {
    format!("Maximize\n obj: x\nSubject To\n{body}\nEnd\n")
}

pub(super) fn mps(sections: &str) -> String {
    format!("NAME\nROWS\n N o\n L a\n G b\n E c\n E d\nCOLUMNS\n x o 1 a 1\n x b 1 c 1\n y d 1\n{sections}\nENDATA\n")
}

#[test]
fn lp_rows_and_bounds_have_every_spelling() {
    shows(
        &lp(
            " 2x + 3 -\n - y[1,-2] < 4\n r: -5 =< x - 1e1z <= 5\n end: x => -inf\nBounds\n z free\n 3 >= x\n -INF <= y[1,-2] <= 1e30\nBinary\n b",
        ),
        &[
            "x in [0, 3]",
            "y[1,-2] in [-inf, inf]",
            "z in [-inf, inf]",
            "b in [0, 1], integer",
            "Maximize",
            "c1: 2*x + y[1,-2] <= 1",
            "r: -5 <= x - 10*z <= 5",
            "end: -inf <= x <= inf",
        ],
    );
    shows(
        &lp(" c: gen + bin >= 1\nGeneral\n gen\n bin"),
        &["gen in [0, inf], integer", "bin in [0, inf], integer"],
    );
    shows(&lp(" c: - [ x * y ] / 2 + [x^2] <= 0"), &["c: -0.5*x*y + x^2 <= 0"]);
    notices("Min\n [ x^2 ]\nEnd", "not halved");
    shows("Min\n obj:\nSubject To\n x = 1\nEnd", &["Minimize", "0"]);
}

#[test]
fn a_semicontinuous_variable_is_stated_exactly() {
    let lines = ["x in [0, 5]", "x.semicontinuous: x*(x - 2) >= 0"];
    shows(&lp("Bounds\n 2 <= x <= 5\nSemi-Continuous\n x"), &lines);
    shows(&mps("BOUNDS\n LO B x 2\n SC B x 5"), &lines);
    let late = lp("Bounds\n 2 <= x <= 5\nSemi-Continuous\n x\nGenerals\n x");
    shows(&late, &["x in [0, 5], integer", lines[1]]);
    notices(&late, "to Gurobi it is a plain integer");
    let early = super::model(&lp("Bounds\n 2 <= x <= 5\nGenerals\n x\nSemi-Continuous\n x"));
    assert!(!early.notices.concat().contains("plain integer"));
    shows(
        &lp("Bounds\n -5 <= x <= -2\nSemi\n x"),
        &["x in [-5, 0]", "x.semicontinuous: x*(x + 2) >= 0"],
    );
}

#[test]
fn lp_refuses_what_it_could_misread() {
    refuses(&lp(" x >= 2 + y\n x <= 3"), "right-hand side");
    refuses(&lp(" 1D-3 x >= 2"), "a number or a multiple of a variable");
    refuses(&lp(" 1,5 x >= 2"), "decimal comma");
    refuses(&lp(" x + nan y >= 2"), "not a finite number");
    refuses(&lp(" 1 <= x >= 2"), "both be");
    refuses(
        &lp("Bounds\n x <= -1"),
        "line 5:2: `x`: the lower bound 0 is above the upper bound -1",
    );
}

#[test]
fn mps_ranges_and_bounds_follow_the_table() {
    let text =
        mps("RHS\n a 1 b 1\n c 1 d 1\nRANGES\n R a -2 b -2\n R c -2 d 2\nBOUNDS\n UP B x -1\n MI B y\n UI B y 3");
    shows(
        &text,
        &[
            "x in [-inf, -1]",
            "y in [-inf, 3], integer",
            "a: -1 <= x <= 1",
            "b: 1 <= x <= 3",
            "c: -1 <= x <= 1",
            "d: 1 <= y <= 3",
        ],
    );
    notices(&text, "negative upper bound");
    shows(
        &sample_text("model.mps").replace(" UP BND       k                    5\n", ""),
        &["k in [0, 1], integer"],
    );
    shows(&mps("OBJSENSE\n MAX"), &["Maximize"]);
    shows(&mps("BOUNDS\n FR B z"), &["z in [-inf, inf]"]);
}

#[test]
fn mps_quadratic_sections_have_their_own_factors() {
    for section in [
        "QUADOBJ\n x y 4",
        "QMATRIX\n x y 4\n y x 4",
        "QSECTION o\n y x 4",
        "QSECTION o\n x y 4\n y x 4",
    ] {
        shows(&mps(&format!("{section}\n x x 6")), &["x + 4*x*y + 3*x^2"]);
    }
    shows(
        &mps("QCMATRIX d\n x y 4\n y x 4\n x x 6"),
        &["d: y + 8*x*y + 6*x^2 = 0"],
    );
    refuses(&mps("QUADOBJ\n x y 4\n y x 4"), "one triangle");
}

#[test]
fn fixed_mps_may_have_spaces_in_names() {
    let text = sample_text("model.mps")
        .replace("ring   ", "my ring")
        .replace("ring\n", "my ring\n");
    shows(&text, &[r#""my ring": 0.1*x + x^2 + 3*x*y <= 4.5"#]);
}

#[test]
fn mps_refuses_what_it_could_misread() {
    refuses(&mps(" y d 2"), "two entries");
    refuses(&mps("RHS\n R e 1"), "unknown row `e`");
    refuses(&mps("RHS\n R a 1\n R a 2"), "a value in this section already");
    refuses(&mps("RHS\n R a 1,5"), "decimal comma");
    refuses(&mps("QMATRIX\n x z 1"), "unknown column `z`");
}

#[test]
fn qplib_leaves_out_the_parts_that_its_type_excludes() {
    let text = "binary\nQBN\nmaximize\n2\n1\n2 1 3\n1\n0\n0\n1e20\n0\n0\n0\n0\n1\n2 second\n";
    shows(
        text,
        &[
            "x1 in [0, 1], integer",
            "second in [0, 1], integer",
            "Maximize",
            "x1 + second + 1.5*x1*second",
        ],
    );
    refuses(
        &text.replace("2 1 3", "3 1 3"),
        "line 6:1: the index `3` is outside 1 to 2",
    );
}

#[test]
fn json_takes_the_shapes_that_matlab_and_python_write() {
    shows(
        r#"{"x":[0,null],"F":[null,1],"c":2,"C":3}"#,
        &["x1 in [0, inf]", "c1: 2*x1 + 3*x1^2 <= 1"],
    );
    shows(
        r#"{"x":[0,1],"F":[[0,1],[2,Infinity]],"c":[1,2],"C":[3,4]}"#,
        &["c2: 2*x1 + 4*x1^2 >= 2"],
    );
    for matrix in [
        "[[1,2],[0,0]]",
        "[[[1,2],[0,0]]]",
        r#"{"base":0,"i":[0,0],"j":[0,1],"v":[1,2]}"#,
    ] {
        let text = format!(r#"{{"x":[[0,1],[0,1]],"F":[-Infinity,"1/3"],"c":[0,5],"C":{matrix}}}"#);
        shows(&text, &["c1: 5*x2 + x1^2 + 2*x1*x2 <= 1/3"]);
    }
    refuses(r#"{"x":[0,1],"F":[0,1],"c":[1,2]}"#, "has 2 entries and needs 1");
    refuses(r#"{"x":[0,1],"F":[0,1],"c":NaN}"#, "`NaN` is not a number");
    refuses(r#"{"x":[0,1],"F":[0,1],"c":1,"C":null,"Q":1}"#, "unknown key `Q`");
    refuses(r#"{"x":[0,1],"F":[0,1],"c":1,"C":[null]}"#, "`null` is not a number");
    refuses(r#"{"x":[0,1],"F":[0,1],"c":1,"c":2}"#, "given twice");
}

#[test]
fn the_library_builds_the_same_problem_from_c_and_capital_c() {
    let row = Quadratic::dense(&[0.0, 5.0], &[[1.0, 2.0], [0.0, 0.0]]).unwrap();
    let built = quadratic_problem(
        &[(row.clone(), range("-inf", "1"))],
        &[range("0", "1"), range("0", "1")],
    )
    .unwrap();
    assert!(built.is_same_as(&model(r#"{"x":[[0,1],[0,1]],"F":[null,1],"c":[0,5],"C":[[1,2],[0,0]]}"#).problem));
    assert!(quadratic_problem(&[(row, range("0", "1"))], &[range("0", "1")]).is_err());
    assert!(Quadratic::dense(&[f64::NAN], &[[0.0]]).is_err());
}
