//! What a writer does to keep a proof within the limits.

use exbox_verify::{
    Certificate, Function, Meter, Node, Proof, Row, Variable, check, check_with, search::check_lengths,
};

use crate::model::{Model, assert_malformed, exact, range};

#[test]
fn only_a_number_of_too_many_characters_is_refused() {
    let line = |text: String| check_lengths(format!("{{\"a\":\"{text}\",\"b\":\"1\"}}\n").as_bytes());
    assert!(line("7".repeat(100_000)).is_ok());
    assert_malformed(line("7".repeat(100_001)), "a number in it");
    assert_malformed(line(format!("-{0}/{0}", "7".repeat(60_000))), "a number in it");
    assert!(line(format!("x{}", "7".repeat(100_001))).is_ok());
}

#[test]
fn a_decimal_that_is_too_long_as_a_fraction_is_stored_as_a_decimal() {
    let stored = |places: usize| serde_json::to_string(&exact(&format!("0.{}", "3".repeat(places)))).unwrap();
    assert!(stored(49_999).contains('/') && stored(50_000).starts_with("\"0.333"));
}

/// A short file in which the weight of a sum has thousands of digits, and that sum is squared many times.
fn costly(squares: usize) -> Proof {
    let n = 20;
    let mut nodes = vec![
        Node::Sum(exact("13/17"), Vec::new()),
        Node::Apply(Function::Power(800), n),
        Node::Sum(exact("0"), (0..n).map(|i| (i, exact("1"))).collect()),
        Node::Product(n + 1, n + 2),
    ];
    nodes.extend(vec![Node::Apply(Function::Power(2), n + 3); squares]);
    let variables = vec![Variable::new("x", range("0..1")); n];
    let model = Model {
        variables,
        nodes,
        rows: vec![Row::new("r", n + 2, range("..-1"))],
        objective: None,
    };
    Proof::of_exclusion(model.statement(), &Certificate::default()).unwrap()
}

#[test]
fn a_proof_is_padded_only_if_it_would_not_earn_its_work() {
    assert!(!costly(1).try_text().unwrap().contains("  "));
    let padded = costly(70).try_text().unwrap();
    let bare: String = padded.lines().map(|line| format!("{}\n", line.trim_end())).collect();
    assert_malformed(check(bare.as_bytes()), "more work than the limit");
    assert!(check(padded.as_bytes()).is_ok());
    assert_malformed(
        check_with(padded.as_bytes(), &Meter::times(0.3)),
        "more work than the limit",
    );
}

#[test]
fn a_line_of_the_length_that_the_reader_refuses_is_not_written() {
    assert_malformed(check_lengths(&vec![0; 1 << 28]), "a line of it");
}
