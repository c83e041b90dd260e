//! Reading: each format against the meaning that its specification gives, then files as people
//! save them, and the limits.

mod ampl;
mod builder;
mod dialects;
mod extremes;
mod itemized;
mod limits;
mod logic;
mod matrix;
mod minibex;
mod missing;
mod nl;
mod requests;
mod saved;
mod smt;
mod solutions;

use std::path::{Path, PathBuf};

use exbox::{
    Problem, Range, Rational,
    read::{self, Model, Options},
    report::problem_text,
};
use exbox_verify::{Statement, search::Theory};

/// One model in every format.
const MODELS: [&str; 8] = [
    "model.bch",
    "model.json",
    "model.lp",
    "model.mod",
    "model.mps",
    "model.nl",
    "model.qplib",
    "model.smt2",
];

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

fn sample_text(name: &str) -> String {
    std::fs::read_to_string(sample(name)).unwrap()
}

#[track_caller]
fn model(text: &str) -> Model {
    match read::parse(text.as_bytes(), &Options::default()) {
        Ok(model) => model,
        Err(error) => panic!("{error}\n{text}"),
    }
}

/// Checks that these lines, in this order, are among those that `exbox show` prints.
#[track_caller]
fn shows(text: &str, expected: &[&str]) {
    let shown = problem_text(&model(text).problem);
    let mut lines = shown.lines().map(str::trim);
    for line in expected {
        assert!(lines.any(|shown| shown == *line), "`{line}` is not in\n{shown}");
    }
}

#[track_caller]
fn refuses(text: &str, cause: &str) {
    match read::parse(text.as_bytes(), &Options::default()) {
        Ok(model) => panic!("read\n{text}\nas\n{}", problem_text(&model.problem)),
        Err(error) => assert!(error.to_string().contains(cause), "`{error}` does not say `{cause}`"),
    }
}

#[track_caller]
fn notices(text: &str, notice: &str) {
    let notices = model(text).notices;
    assert!(
        notices.iter().any(|given| given.contains(notice)),
        "{notices:?} lacks `{notice}`"
    );
}

fn exact(text: &str) -> Rational {
    text.parse::<exbox::Exact>().unwrap().0
}

fn range(lower: &str, upper: &str) -> Range {
    [lower.to_string(), upper.to_string()].try_into().unwrap()
}

/// Each node's enclosure at a point; `None` where it has no value.
fn values(problem: &Problem, point: &[Rational]) -> Vec<Option<Range>> {
    let sides: Vec<_> = point.iter().cloned().map(Range::point).collect();
    Theory::new(Statement::new(problem.clone()), Vec::new())
        .unwrap()
        .evaluate(&sides)
        .unwrap()
}

#[test]
fn one_model_in_every_format_has_the_same_exact_values() {
    for name in MODELS {
        let problem = read::problem(sample(name), &Options::default()).unwrap().problem;
        assert!(
            problem.is_same_as(&model(&sample_text(name)).problem),
            "{name} without its extension"
        );
        let bounds: Vec<_> = problem
            .variables()
            .iter()
            .map(|variable| variable.bounds.clone())
            .collect();
        assert_eq!(bounds, [range("-1", "2"), range("0", "inf"), range("0", "5")], "{name}");
        let integers: Vec<_> = problem.variables().iter().map(|variable| variable.integer).collect();
        assert_eq!(
            integers,
            [false, false, !["model.bch", "model.json"].contains(&name)],
            "{name}"
        );
        let ranges: Vec<_> = problem.rows().iter().take(3).map(|row| row.range.clone()).collect();
        assert_eq!(
            ranges,
            [range("-inf", "4.5"), range("-1", "inf"), range("2", "2")],
            "{name}"
        );

        let at = values(&problem, &["1/3", "7", "-11"].map(exact));
        let goal = problem.objective().unwrap();
        let nodes = problem.rows().iter().take(3).map(|row| row.node).chain([goal.node]);
        let found: Vec<_> = nodes.map(|node| at[node].clone().unwrap()).collect();
        assert_eq!(
            found,
            ["643/90", "-20/3", "10/3", "-149/18"].map(|x| Range::point(exact(x))),
            "{name}"
        );
        assert!(!goal.maximize);
    }
}

#[test]
fn binary64_reads_each_literal_as_its_nearest_double() {
    let options = Options {
        format: None,
        numbers: read::Numbers::Binary64,
    };
    for name in MODELS {
        let problem = read::problem(sample(name), &options).unwrap().problem;
        let ring = values(&problem, &["1", "0", "0"].map(exact))[problem.rows()[0].node].clone();
        assert_eq!(ring, Some(Range::point(Rational::from_f64(0.1).unwrap() + 1)), "{name}");
    }
}

#[test]
fn a_cut_off_file_is_never_a_smaller_problem() {
    for name in ["model.json", "model.lp", "model.mps", "model.nl", "model.qplib"] {
        let text = sample_text(name);
        for (end, _) in text.trim_end().match_indices('\n') {
            assert!(
                read::parse(&text.as_bytes()[..=end], &Options::default()).is_err(),
                "{name} up to byte {end}"
            );
        }
    }
}

#[test]
fn show_prints_json_and_reports_bad_input_with_its_place() {
    let show = |path: &Path| {
        std::process::Command::new(env!("CARGO_BIN_EXE_exbox"))
            .args(["show", "--json"])
            .arg(path)
            .output()
            .unwrap()
    };
    let output = show(&sample("model.lp"));
    let reply: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &reply["status"], &reply["format"]),
        (Some(0), &"read".into(), &"lp".into())
    );
    assert_eq!(reply["box"].to_string(), r#"[[-1.0,2.0],[0.0,"inf"],[0.0,5.0]]"#);
    assert_eq!(reply["rows"][0]["expression"], "0.1*x + x^2 + 3*x*y");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a model.bch");
    std::fs::write(&path, "Variables x;\nConstraints\n  x + y <= 1;\nend").unwrap();
    let output = show(&path);
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("a model.bch:3:7: unknown name `y`"));
}
