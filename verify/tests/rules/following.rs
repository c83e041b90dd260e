//! What a program learns that follows a check. It is what the next step would find, and changes nothing.

use exbox_verify::{
    Certificate, Interval,
    search::{
        Prover, Theory,
        signs::{NEGATIVE, POSITIVE, ZERO},
    },
};

use crate::{
    integral::with_integers,
    model::{interval, json, model, range},
};

/// An integer `x` in `[0, 10]`, with `x + ¼` in this range as row 0 and node 2.
fn shifted_in(side: &str) -> Prover {
    Prover::new(&with_integers(model("0..10", &format!("x 0.25 + in {side}")), &[0]).theory())
}

#[test]
fn proposals_are_not_rounded_and_not_adopted() {
    let mut prover = shifted_in("1.75..3.75");
    let before = prover.knowledge().values().to_vec();
    assert_eq!(prover.knowledge_mut().proposals(2), [(0, interval(1.5, 3.5))]);
    assert_eq!(prover.knowledge().values(), before);
}

#[test]
fn consequences_tell_a_negative_sum_from_a_side_without_an_integer() {
    let (above, below): (Certificate, Certificate) = (json("{'rows':[[0,1.0]]}"), json("{'rows':[[0,-1.0]]}"));
    let mut prover = shifted_in("1.75..3.75");
    assert_eq!(prover.consequences(&above), Some(vec![(0, interval(1.5, 10.0))]));
    assert_eq!(prover.consequences(&json("{'rows':[[9,1.0]]}")), Some(Vec::new()));
    assert!(prover.narrow(&below, |_, _, new| Some(new)));
    assert_eq!(prover.knowledge().values()[0], interval(0.0, 3.0));

    let mut prover = Prover::new(&model("0..10", "x ^2 x - in ..-1").theory());
    assert_eq!(prover.consequences(&below), None);
    assert!(!prover.knowledge().is_empty());

    // (x − 2.5)² ≤ 1/16
    let mut prover = Prover::new(&with_integers(model("0..10", "x 2.5 - ^2 in ..0.0625"), &[0]).theory());
    assert!(prover.narrow(&below, |_, _, _| None) && prover.knowledge().is_empty());
    assert_eq!(prover.consequences(&below), Some(vec![(0, interval(2.25, 2.75))]));
    assert!(prover.knowledge().is_empty());
}

#[test]
fn nodes_are_evaluated_in_doubles_in_rationals_and_in_signs() {
    let theory = model("0.1..0.3", "x ^2 in ..").theory();
    assert_eq!(theory.nodes()[1].range(&[interval(-1.0, 2.0)]), interval(0.0, 4.0));
    assert_eq!(
        theory.sharpened(&[Interval::ENTIRE; 2]),
        Some(vec![range("0.1..0.3"), range("0.01..0.09")])
    );
    let (square, mut signs) = (&theory.statement().problem.nodes()[1], [NEGATIVE | ZERO, POSITIVE]);
    square.revise_signs(1, &mut signs);
    assert_eq!(signs, [NEGATIVE, POSITIVE]);
    let helped = Theory::new(theory.statement().clone(), vec![square.clone()]).unwrap();
    assert_eq!(helped.helpers(), std::slice::from_ref(square));
}
