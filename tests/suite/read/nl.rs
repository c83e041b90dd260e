//! AMPL's .nl format.

use exbox::{
    Rational,
    read::{self, Options},
};

use super::{model, refuses, sample, sample_text, shows};

const HEADER: &str = "3 1 1 0\n 2 1 0 0 0\n 1 0\n 0 0\n 2 0 0\n 0 0 ARITHMETIC 1\n 0 0 0 1 0\n 0 0\n 0 0\n 0 0 0 0 0\n";

/// The row `expression ≤ 1`, with a space for each line break.
pub(super) fn row(expression: &str) -> String {
    format!(
        "g{}C0\n{}\nr\n1 1\nb\n3\n3\n",
        HEADER.replace("ARITHMETIC", "0"),
        expression.replace(' ', "\n")
    )
}

#[test]
fn operators_have_their_codes() {
    let names = "tanh tan sqrt sinh sin - ln exp cosh cos atanh - atan asinh asin acosh acos";
    for (code, name) in (37..).zip(names.split(' ')).filter(|entry| entry.1 != "-") {
        shows(&row(&format!("o{code} v0")), &[&format!("c0: {name}(x0) <= 1")]);
    }
    for (expression, expected) in [
        ("o1 v0 o16 o3 v1 v0", "x0 + x1/x0"),
        ("o48 v0 v1", "atan2(x0, x1)"),
        ("o42 v0", "ln(x0)/ln(10)"),
        ("o12 3 v0 v1 n2", "max(max(x0, x1), 2)"),
        ("o2 v0 o4 n-7 n4", "-3*x0"),
        ("o2 v0 o55 n-7 n4", "-x0"),
        ("o35 o21 o22 n1 n2 o30 n1 n1 v0 o15 v1", "abs(x1)"),
    ] {
        shows(
            &row(expression),
            &[
                "x0 in [-inf, inf]",
                "x1 in [-inf, inf], integer",
                &format!("c0: {expected} <= 1"),
            ],
        );
    }
}

#[test]
fn the_binary_form_has_exact_doubles_in_either_byte_order() {
    for arithmetic in ["1", "2"] {
        let mut bytes = format!("b{}", HEADER.replace("ARITHMETIC", arithmetic)).into_bytes();
        let (zero, two, tenth) = (0_i32.to_le_bytes(), 2_i32.to_le_bytes(), 0.1_f64.to_le_bytes());
        let parts: [(&[u8], &[u8]); 6] = [
            (b"C", &zero),
            (b"o", &two),
            (b"s", &(-3_i16).to_le_bytes()),
            (b"v", &zero),
            (b"r1", &tenth),
            (b"b33", &[]),
        ];
        for (keys, value) in parts {
            bytes.extend(keys);
            bytes.extend(if arithmetic == "1" {
                value.to_vec()
            } else {
                value.iter().rev().copied().collect()
            });
        }
        let model = read::parse(&bytes, &Options::default()).unwrap();
        assert_eq!(model.problem.rows()[0].range.upper, Rational::from_f64(0.1));
        assert!(exbox::report::problem_text(&model.problem).contains("c0: -3*x0 <="));
        assert!(model.nl.unwrap().binary);
    }
}

#[test]
fn names_come_from_the_files_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stub.nl");
    std::fs::copy(sample("model.nl"), &path).unwrap();
    std::fs::write(path.with_extension("col"), "x\r\ny['a b']\r\nk\r\n").unwrap();
    std::fs::write(path.with_extension("row"), "ring\nline\ntotal\ncost\n").unwrap();
    let problem = read::problem(&path, &Options::default()).unwrap().problem;
    assert_eq!(
        (&*problem.variables()[1].name, &*problem.rows()[2].name),
        ("y['a b']", "total")
    );

    std::fs::write(path.with_extension("col"), "stale\n").unwrap();
    let model = read::problem(&path, &Options::default()).unwrap();
    assert!(model.problem.variables()[0].name == "x0" && model.notices[0].contains("does not hold 3 names"));
}

#[test]
fn the_header_is_kept_for_the_reply() {
    let header = model(&sample_text("model.nl").replace("g3 1 1 0", "g3 1 3 0 1e-5"))
        .nl
        .unwrap();
    assert_eq!(
        (header.options, header.vbtol, header.variables, header.constraints),
        (vec![1, 3, 0], Some(1e-5), 3, 3)
    );
}

#[test]
fn what_is_not_supported_is_named() {
    refuses(&row("o61 1"), "line 12: the operator o61 (an operation on strings");
    refuses(
        &(row("v0") + "S0 1 sos\n0 1\n"),
        "a value of the suffix `sos` that AMPL does not write",
    );
    refuses(&row("f0 1 v0"), "an imported function");
    refuses(&row("v2"), "the index 2");
}

#[test]
fn scip_lists_no_linear_entries_for_a_nonlinear_row() {
    let header = "g3 1 1 0\n 2 2 0 0 0\n 1 0\n 0 0\n 2 2 0\n 0 0 0 1\n 0 0 0 0 0\n 3 0\n 0 0\n 0 0 0 0 0\n";
    let body = "b\n3\n3\nr\n1 4\n2 1\nC0\no0\no2\nv0\nv0\nv1\nC1\nn0\n";
    shows(
        &format!("{header}{body}J1 1\n1 3\n"),
        &["c0: x1 + x0^2 <= 4", "c1: 3*x1 >= 1"],
    );
    refuses(&format!("{header}{body}"), "cut off");
    refuses(
        &format!("{}{body}J1 1\n1 3\n", header.replace("\n 2 2 0\n", "\n 2 0 0\n")),
        "cut off",
    );
}
