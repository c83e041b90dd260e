//! The verdict's sentence: it names every condition, and no text in a file can change what it seems to say.

use exbox_verify::{Escaped, Name, Problem, Statement, Variable, Verified, check};
use serde_json::json;

use crate::model::{assert_rejected, exact, model, range};

/// Proves that `x − y ≥ 5` has no point with `x ≤ 1`, under these two names.
fn in_a_box(names: [&str; 2]) -> Verified {
    let mut model = model("0..10 0..10", "x y - in 5..");
    model
        .variables
        .iter_mut()
        .zip(names)
        .for_each(|(variable, name)| variable.name = name.into());
    let mut statement = model.statement();
    statement.region = Some(vec![range("0..1"), range("6..")]);
    let header = json!({"exbox_proof": 1, "statement": statement});
    let records = r#"{"visit":{"box":0,"end":"empty"}}
        {"finish":{"status":"infeasible","records":1,"open":[]}}"#;
    check(format!("{header}\n{records}").as_bytes()).unwrap()
}

#[test]
fn a_name_that_could_be_read_as_anything_else_is_quoted() {
    for plain in ["x", "flow[a,b]", "M(1,2)", "stock_t-1", "#trucks", "größe", "?v_0"] {
        assert_eq!(Name(plain).to_string(), plain);
    }
    let table = [
        ("", r#""""#),
        ("x=[0,10]", r#""x=[0,10]""#),
        ("a b", r#""a b""#),
        ("x*y", r#""x*y""#),
        ("12", r#""12""#),
        ("a\"b\\", r#""a\"b\\""#),
        ("x.\nValid", r#""x.\nValid""#),
        ("\r\x1b[2K", r#""\r\u{1b}[2K""#),
        ("x\u{9b}8m", r#""x\u{9b}8m""#),
        ("x\u{202e}\u{2028}\u{200b}", r#""x\u{202e}\u{2028}\u{200b}""#),
    ];
    for (name, shown) in table {
        assert_eq!(
            in_a_box([name, "y"]).to_string(),
            format!("no point is feasible, in the box {shown}=[0, 1] y=[6, 10]")
        );
    }
}

#[test]
fn an_error_that_quotes_the_file_stays_on_one_line() {
    assert_eq!(Escaped("é `a b`\t\x7f\u{85}").to_string(), r"é `a b`\t\u{7f}\u{85}");
    let header = json!({"exbox_proof": 1, "\r\x1b[2KThe proof is valid.\n": 0});
    assert!(
        check(header.to_string().as_bytes())
            .unwrap_err()
            .cause
            .contains(r"`\r\u{1b}[2KThe proof is valid.\n`")
    );
}

#[test]
fn facts_take_the_names_of_the_problem_that_they_are_held_against() {
    let swapped = in_a_box(["y", "x"]);
    let about = |rows: &str| swapped.clone().about(&model("0..10 0..10", rows).problem().unwrap());
    assert_eq!(
        about("x y - in 5..").unwrap().to_string(),
        "no point is feasible, in the box x=[0, 1] y=[6, 10]"
    );
    assert_rejected(about("y x - in 5.."), "line 1: it is about a different problem");
    assert_rejected(about("x y - in 4.."), "different problem");
}

#[test]
fn a_box_omits_irrational_bounds_and_those_of_many_variables() {
    let phrase = |sides: [&str; 2], is_irrational: bool| {
        let problem = model("0..3 0..1", "x y - in 5..").problem().unwrap();
        let mut variables = problem.variables().to_vec();
        variables[0].inner = is_irrational.then(|| range("0..2.9"));
        let problem = Problem::new(variables, problem.nodes()[2..].to_vec(), problem.rows().to_vec(), None);
        let mut statement = Statement::new(problem.unwrap());
        statement.region = Some(sides.map(range).into());
        statement.conditions().join(", ")
    };
    assert_eq!(phrase(["1..5", ".."], false), "in the box x=[1, 3] y=[0, 1]");
    assert_eq!(phrase(["1..5", "..0.5"], true), "in the box x=[1, 5] y=[0, 0.5]");
    assert_eq!(phrase(["..", ".."], true), "in the box y=[0, 1]");
    assert_eq!(phrase(["3..5", ".."], false), "in the box x=[3, 3] y=[0, 1]");
    assert_eq!(
        phrase(["1..2", "5..6"], false),
        "in a box that lies outside the bounds of y"
    );

    let among = |count: usize, first: &str| {
        let variables = (0..count)
            .map(|i| Variable::new(format!("x{i}"), range("0..1")))
            .collect();
        let mut statement = Statement::new(Problem::new(variables, Vec::new(), Vec::new(), None).unwrap());
        statement.region = Some((0..count).map(|i| range(if i == 0 { first } else { ".." })).collect());
        statement.conditions().join(", ")
    };
    assert!(among(10, "0.5..2").starts_with("in the box x0=[0.5, 1] x1=[0, 1]"));
    assert_eq!(
        [among(11, "0.5..2"), among(11, "..")],
        ["in the box x0=[0.5, 2]", "in the box of all points"]
    );
}

#[test]
fn each_condition_keeps_a_statement_from_being_whole() {
    type Change = fn(&mut Statement);
    let changes: [(Change, &str); 4] = [
        (|s| s.region = Some(vec![range("0..2")]), "in the box x=[0, 1]"),
        (|s| s.cutoff = Some(exact("0.5")), "with the objective cut off at 0.5"),
        (
            |s| s.equality_tolerance = Some(exact("1/3")),
            "with equalities relaxed by 1/3",
        ),
        (
            |s| s.feasibility_tolerance = Some(exact("100")),
            "with rows and bounds relaxed by 100",
        ),
    ];
    let whole = model("0..1", "x min").statement();
    assert!(whole.is_whole() && whole.conditions().is_empty());
    for (change, words) in changes {
        let mut statement = whole.clone();
        change(&mut statement);
        assert!(!statement.is_whole() && statement.conditions() == [words], "{words}");
    }
    assert_rejected(
        in_a_box(["x", "y"]).whole(),
        "not about the whole problem, but holds only in the box x=[0, 1]",
    );
    assert!(check(crate::file::FROZEN.as_bytes()).unwrap().whole().is_ok());
}
