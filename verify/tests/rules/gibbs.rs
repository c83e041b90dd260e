//! Planes by the rule *Gibbs*.

use exbox_verify::{Error, Interval, Node, Rational, search::Plane};

use crate::{
    composite::{assert_holds, range_of},
    dice::for_all,
    model::{Model, assert_rejected, exact, model, rational},
    oracle::values,
};

/// The logarithm of a constant plus weighted expressions, and its plane with these slopes in `x`, `y` and so on.
fn logarithm(constant: &str, terms: &[(&str, &str)], slopes: &[f64]) -> (Model, Plane) {
    let mut model = model(".. .. ..", "");
    let terms = terms.iter().map(|(weight, term)| (model.node(term), exact(weight)));
    let sum = Node::Sum(exact(constant), terms.collect());
    model.nodes.push(sum);
    let t = model.node(&format!("#{} ln", model.nodes.len() + 2));
    let mut plane = Plane::default();
    plane.cone = Some(t);
    plane.terms = vec![(t, 1.0)];
    plane.terms.extend(slopes.iter().copied().enumerate());
    (model, plane)
}

fn range(constant: &str, terms: &[(&str, &str)], slopes: &[f64]) -> Result<Interval, Error> {
    let (model, plane) = logarithm(constant, terms, slopes);
    range_of(&model, &plane)
}

const PAIR: [(&str, &str); 2] = [("1", "x exp"), ("3", "y exp")];

#[test]
fn a_plane_of_a_logarithm_of_exponentials_holds_everywhere() {
    for_all(2_000, |dice| {
        let terms = ["x exp", "y exp", "z exp"].map(|term| (dice.pick(&["1", "0.1", "7/3"]), term));
        let mut slopes = [0; 3].map(|_| (1.0 - dice.below(10) as f64) / 16.0);
        if dice.one_in(2) {
            slopes[2] = -1.0 - slopes[0] - slopes[1];
        }
        let constant = dice.pick(&["0", "1", "0.3"]);
        let (model, plane) = logarithm(constant, &terms, &slopes);
        let range = range_of(&model, &plane).unwrap();
        for _ in 0..10 {
            // Near the place where it touches, and far from there.
            let reach = dice.pick(&[0.0, 1e-3, 1.0, 30.0]);
            let touching = |k: usize| (slopes[k].abs().max(1e-30) / exact(terms[k].0).0.to_f64()).ln();
            let x: Vec<Rational> = (0..3)
                .map(|k| rational(touching(k) + reach * dice.between(-1.0, 1.0)))
                .collect();
            if let (at, None) = values(&model.nodes, &x) {
                assert_holds(&plane, range, &at);
            }
        }
        !range.is_entire()
    });
}

#[test]
fn the_bound_is_the_one_that_touches() {
    let is_just_below = |range: Interval, x: f64| (x - 1e-14..=x).contains(&range.inf()) && range.sup().is_infinite();
    assert!(is_just_below(range("0", &PAIR, &[-0.25, -0.75]).unwrap(), 4.0_f64.ln()));
    assert!(is_just_below(
        range("4", &PAIR, &[-0.125, -0.375]).unwrap(),
        8.0_f64.ln()
    ));
    assert!(is_just_below(range("4", &PAIR, &[-1.0, 0.0]).unwrap(), 0.0));
}

#[test]
fn the_shares_must_not_be_negative_and_must_add_up_to_one() {
    for (constant, slopes) in [
        ("0", [-0.25, (-0.75_f64).next_up()]),
        ("0", [-0.25, (-0.75_f64).next_down()]),
        ("0", [-1.0, -1e-300]),
        ("1", [-0.25, (-0.75_f64).next_down()]),
        ("1", [1e-300, -0.5]),
        ("0", [0.25, -1.25]),
    ] {
        assert!(range(constant, &PAIR, &slopes).unwrap().is_entire(), "{slopes:?}");
    }
}

#[test]
fn a_node_that_only_resembles_a_logarithm_of_exponentials_is_rejected() {
    const NO_CONE: &str = "not those of a cone";
    let halves = [-0.5, -0.5];
    assert_rejected(range("-1e-300", &PAIR, &halves), NO_CONE);
    assert_rejected(range("0", &[PAIR[0], ("-1e-300", "y exp")], &halves), NO_CONE);
    assert_rejected(range("0", &[PAIR[0], ("0", "y exp")], &halves), NO_CONE);
    assert_rejected(range("0", &[PAIR[0], ("1", "y cosh")], &halves), NO_CONE);
    assert_rejected(range("0", &[PAIR[1], PAIR[0]], &halves), NO_CONE);
    assert_rejected(range("0", &PAIR, &[-1.0]), NO_CONE);
    assert_rejected(range("0", &PAIR, &[-0.5, -0.5, 0.0]), NO_CONE);
    let (mut model, mut plane) = logarithm("0", &PAIR, &halves);
    plane.terms[0].1 = 2.0;
    assert_rejected(range_of(&model, &plane), NO_CONE);
    let root = model.node(&format!("#{} sqrt", plane.terms[0].0 - 1));
    plane.terms[0] = (root, 1.0);
    assert_rejected(range_of(&model, &plane), NO_CONE);
    plane.cone = Some(root);
    assert_rejected(range_of(&model, &plane), NO_CONE);
}
