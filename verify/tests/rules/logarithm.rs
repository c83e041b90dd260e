//! Helpers that are logarithms, and the rule *logarithm*.

use exbox_verify::{
    Error, Exact, Function, Interval, Node, Rational,
    search::{Prover, Theory},
};

use crate::{
    dice::for_all,
    model::{Model, assert_rejected, exact, model, rational},
    oracle::{Missing, Real, value, values},
    planted::Planted,
};

/// The helpers for the sum of these expressions' logarithms, each with its weight.
fn helpers(model: &mut Model, terms: &[(&str, Exact)]) -> Vec<Node> {
    let operands: Vec<_> = terms.iter().map(|(expression, _)| model.node(expression)).collect();
    let first = model.variables.len() + model.nodes.len();
    let weights = terms.iter().map(|(_, weight)| weight.clone());
    let sum = Node::Sum(exact("0"), (first..).zip(weights).collect());
    let logarithms = operands.into_iter().map(|a| Node::Apply(Function::Ln, a));
    logarithms.chain([sum]).collect()
}

/// What the header knows of that sum.
fn given(mut model: Model, terms: &[(&str, &str)]) -> Result<Interval, Error> {
    let terms: Vec<_> = terms.iter().map(|(a, weight)| (*a, exact(weight))).collect();
    let helpers = helpers(&mut model, &terms);
    Ok(*Theory::new(model.statement(), helpers)?.given().last().unwrap())
}

#[test]
fn a_sum_of_logarithms_is_constant_only_if_all_nodes_cancel() {
    let product = "x ^1/3 y ^-2 * z sqrt /";
    let of = |x: &str, y: &str, z: &str| {
        let terms = [(product, "1"), ("x", x), ("y", y), ("z", z)];
        given(model("1..2 1..2 1..2", ""), &terms).unwrap()
    };
    assert_eq!(of("-1/3", "2", "1/2").mag(), 0.0);
    assert!(of("-0.3333333333333333333333", "2", "1/2").is_entire());
    assert!(of("-1/3", "-2", "1/2").is_entire());
    assert!(of("-1/3", "2", "-1/2").is_entire());
    assert!(of("-1/3", "2", "1").is_entire());
    for other in ["x y +", "x exp", "x y larger", "x y pow"] {
        let terms = [(other, "1"), ("x", "-1"), ("y", "-1")];
        assert!(given(model("1..2 1..2", ""), &terms).unwrap().is_entire(), "{other}");
    }
}

#[test]
fn a_multiple_adds_its_logarithm_and_an_offset_stops_the_rule() {
    let of = |sum: &str| {
        let mut model = model("1..2", "");
        model.nodes.push(crate::model::json(sum));
        given(model, &[("#1 ^2", "1"), ("x", "-2")]).unwrap()
    };
    let constant = of("{'sum':['0',[[0,'-3']]]}");
    assert!(
        constant.contains(9.0_f64.ln()) && constant.wid() < 1e-14,
        "{constant:?}"
    );
    assert!(of("{'sum':['1e-300',[[0,'3']]]}").is_entire());
}

#[test]
fn the_logarithm_of_an_exponential_is_its_exponent() {
    // The helpers are ln(exp(x) · exp(3 ln y + 2)), and that plus multiples of x and of ln y.
    let of = |x: &str, y: &str| {
        let mut model = model("-1..1 1..2", "y ln in ..");
        model.nodes.push(crate::model::json("{'sum':['2',[[2,'3']]]}"));
        let product = model.node("x exp #3 exp *");
        let terms = vec![(product + 1, exact("1")), (0, exact(x)), (2, exact(y))];
        let helpers = vec![Node::Apply(Function::Ln, product), Node::Sum(exact("5"), terms)];
        *Theory::new(model.statement(), helpers).unwrap().given().last().unwrap()
    };
    assert_eq!(of("-1", "-3"), crate::model::point(7.0));
    assert!(of("-1.0000000000000000000001", "-3").is_entire());
    assert!(of("-1", "-3.0000000000000000000001").is_entire());
    assert!(of("0", "-3").is_entire());
}

#[test]
fn a_logarithm_needs_an_operand_that_is_positive_at_every_feasible_point() {
    const NOT_POSITIVE: &str = "may not be positive";
    let of = |bounds: &str, rows: &str, operand: &str| given(model(bounds, rows), &[(operand, "1")]);
    assert!(of("1e-300..", "", "x").is_ok());
    assert!(of("..", "x in 1..", "x ^3").is_ok());
    assert_rejected(of("0..", "", "x"), NOT_POSITIVE);
    assert_rejected(of("-1..1", "", "x ^2"), NOT_POSITIVE);
    assert_rejected(of("1..2 1..2", "", "x y -"), NOT_POSITIVE);

    let mut relaxed = model("1..2", "").statement();
    relaxed.feasibility_tolerance = Some(exact("1"));
    assert_rejected(Theory::new(relaxed, vec![Node::Apply(Function::Ln, 0)]), NOT_POSITIVE);
}

#[test]
fn a_constant_sum_of_logarithms_has_that_value_at_every_point() {
    // Each with its exponents of x and y, in halves.
    const FACTORS: [(&str, [i32; 2]); 10] = [
        ("x ln exp", [2, 0]),
        ("x ln y ln - exp", [2, -2]),
        ("y exp", [0, 2]),
        ("x", [2, 0]),
        ("y ^-1", [0, -2]),
        ("x sqrt", [1, 0]),
        ("y ^3/2", [0, 3]),
        ("x y * ^2", [4, 4]),
        ("x y /", [2, -2]),
        ("x y +", [2, 0]),
    ];
    for_all(600, |dice| {
        let (first, mut halves) = dice.pick(&FACTORS);
        let mut product = first.to_string();
        for _ in 0..dice.below(3) {
            let (factor, own) = dice.pick(&FACTORS);
            let (operation, sign) = dice.pick(&[("*", 1), ("/", -1)]);
            product += &format!(" {factor} {operation}");
            halves = [0, 1].map(|i| halves[i] + sign * own[i]);
        }
        let [x, y] = halves.map(|half| Exact(Rational::from((dice.pick(&[0, 0, 0, 1]) - half, 2))));
        let mut model = model("0.5..4 0.5..4", "");
        let helpers = helpers(&mut model, &[(&product, exact("1")), ("x", x), ("y", y)]);
        let theory = Theory::new(model.statement(), helpers.clone()).unwrap();
        let known = *theory.given().last().unwrap();
        let point = [0, 1].map(|_| rational(dice.between(0.5, 4.0)));
        let sum = helpers.last().unwrap();
        let (at, missing) = values(&[&model.nodes[..], &helpers[..3]].concat(), &point);
        let Node::Sum(_, terms) = sum else { unreachable!() };
        if missing.is_some() {
            return false;
        }
        let value = Real::sum(0.into(), terms.iter().map(|(t, weight)| (&at[*t], weight.0.clone())));
        assert!(value.is_in(known), "{product}: {known:?}");
        !known.is_entire()
    });
}

#[test]
fn a_sum_that_cancels_does_not_vouch_for_the_operands_of_its_logarithms() {
    // The helpers are ln x², ln x, and ln x² − 2 ln x.
    let of = |bounds: &str, rows: &str| given(model(bounds, rows), &[("x ^2", "1"), ("x", "-2")]);
    assert_eq!(of("1..2", "").unwrap().mag(), 0.0);
    assert_rejected(of("-2..-1", ""), "may not be positive");
    assert_rejected(of("-2..2", "x ^2 in 1.."), "may not be positive");
}

#[test]
fn steps_on_helpers_that_are_logarithms_lose_no_feasible_point() {
    for_all(600, |dice| {
        let mut planted = Planted::new(dice, 5);
        let statement = planted.model.statement();
        let mut helpers = Vec::new();
        for _ in 0..6 {
            let (a, b) = (planted.node(dice), planted.node(dice));
            let sum = Node::Sum(exact("1"), vec![(a, Exact(dice.fraction())), (b, exact("1"))]);
            let logarithm = Node::Apply(Function::Ln, a);
            let helper = dice.pick(&[sum, Node::Product(a, b), logarithm.clone(), logarithm]);
            if Theory::new(
                statement.clone(),
                [&helpers[..], std::slice::from_ref(&helper)].concat(),
            )
            .is_err()
            {
                continue;
            }
            match value(&helper, &planted.values) {
                Ok(x) => planted.values.push(x),
                Err(missing) => {
                    assert_eq!(missing, Missing::Unknown, "{helper:?} in {planted:?}");
                    continue;
                }
            }
            planted.model.nodes.push(helper.clone());
            helpers.push(helper);
        }
        let has_logarithm = helpers.iter().any(|helper| !helper.is_polynomial());
        let mut prover = Prover::new(&Theory::new(statement, helpers).unwrap());
        for _ in 0..3 {
            planted.cases(dice, &mut prover);
            planted.narrow(dice, &mut prover);
        }
        planted.assert_kept(prover.knowledge());
        has_logarithm
    });
}
