//! What cannot be written is refused, and no file changes.

use std::{fs, path::PathBuf};

use exbox::{Exact, Problem, Range, Rational, Variable, frontend::ModelFile, read};
use exbox_verify::{Node, Row};

use super::{LP, NL, minibex, parsed, range, refusal, round_trip};
use crate::desk::Desk;

#[test]
fn an_lp_file_refuses_what_only_nl_holds() {
    let reals = "(declare-const x Real) (declare-const y Real)";
    let cases = [
        (
            minibex("x", "x >= 0; sin(x) <= 0"),
            "the row c2: ",
            "neither linear nor quadratic",
        ),
        (
            minibex("x", "x + 0*ln(x) <= 1"),
            "the row c1: ",
            "neither linear nor quadratic",
        ),
        (minibex("x", "x^3 <= 1"), "the row c1: ", "degree above 2"),
        (minibex("x", "pi*x <= 1"), "the row c1: ", "the number π"),
        (minibex("x", "1e20*x <= 1"), "the row c1: ", "the coefficient 1e20"),
        (
            parsed(&format!("{reals} (assert (< x y))")),
            "the row c1: ",
            "a strict inequality",
        ),
        (
            parsed(&format!("{reals} (assert (or (<= x 0) (<= y 0)))")),
            "the row c1: ",
            "a logical constraint",
        ),
        (
            parsed("var x; minimize cost: x/3;"),
            "the objective: ",
            "the number 1/3",
        ),
        (
            parsed("var x; minimize cost: exp(x);"),
            "the objective: ",
            "neither linear nor quadratic",
        ),
    ];
    for (problem, place, cause) in cases {
        let message = refusal(&problem, LP);
        assert!(message.starts_with(place) && message.contains(cause), "{message}");
        assert!(message.ends_with("write an .nl file instead"), "{message}");
        round_trip(&problem, NL);
    }
}

#[test]
fn a_number_that_no_format_holds_is_refused() {
    let arrays = read::problem("tests/samples/arrays.bch", &Default::default()).unwrap();
    assert!(refusal(&arrays.problem, NL).contains("the interval constant [0.25, 0.5]"));
    let tiny = Exact(Rational::from(1) >> 400_000);
    let long = Problem::new(
        vec![Variable::new("x", Range::default())],
        vec![Node::Sum(Exact::default(), vec![(0, tiny)])],
        vec![Row::new("c1", 1, range(0, 1))],
        None,
    );
    let cases = [
        (
            minibex("x in [0, 1e20]", "x >= 1"),
            "the variable x: the bound 1e20 has size",
        ),
        (minibex("x", "x >= -2.5e30"), "the row c1: the side -2.5e30 has size"),
        (
            minibex("x in [0, sqrt(2)]", "x >= 1"),
            "the variable x: its bounds [0, 1.41421356237309…] cannot",
        ),
        (
            parsed("Constants t in [1, 2]; Variables x; Constraints t*x >= 1; end"),
            "the row c1: the interval constant [1, 2]",
        ),
        (long.unwrap(), "is too long to be read back"),
    ];
    for (problem, cause) in cases {
        for name in [LP, NL] {
            let message = refusal(&problem, name);
            assert!(message.contains(cause), "{message}");
        }
    }
}

fn listing(desk: &Desk) -> Vec<String> {
    let entries = fs::read_dir(desk.path("")).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_bad_place_is_refused_at_once() {
    let files = ["a.lp", "b.nl.gz", "b.row", "c.nl", "d.col"];
    let desk = Desk::with(&files.map(|name| (name, "kept")));
    let inputs: Vec<PathBuf> = ["a.lp", "b.nl.gz", "c.nl", "d.col"].map(|name| desk.path(name)).into();
    for (name, cause) in [
        ("out.mps", "must end in .lp or .nl"),
        ("out", "must end in .lp or .nl"),
        ("missing/out.lp", "cannot write"),
        ("./a.lp", "would overwrite an input"),
        ("c.nl", "would overwrite an input"),
        ("d.nl", "would overwrite"),
        ("b.nl", "would overwrite the names of the input"),
        ("c.NL", "would overwrite the names of the input"),
    ] {
        let error = ModelFile::create(&desk.path(name), &inputs).unwrap_err();
        assert!(error.cause.contains(cause), "{name}: {error}");
    }
    for name in ["a.nl", "b.lp", "OUT.LP", "OUT.Nl"] {
        ModelFile::create(&desk.path(name), &inputs).unwrap();
    }
    assert_eq!(listing(&desk), files);
}

#[test]
fn an_error_changes_no_file() {
    let files = ["out.col", LP, NL];
    let desk = Desk::with(&files.map(|name| (name, "kept")));
    let problem = minibex("x", "x <= 1e25");
    for name in [LP, NL] {
        let error = ModelFile::create(&desk.path(name), &[])
            .unwrap()
            .write(&problem)
            .unwrap_err();
        assert_eq!(error.file, Some(desk.path(name)));
    }
    assert_eq!(listing(&desk), files);
    assert!(files.iter().all(|name| desk.read(name) == "kept"));
}
