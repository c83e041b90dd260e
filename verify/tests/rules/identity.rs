//! Helpers that restate a polynomial.

use exbox_verify::{
    Exact, Function, Interval, Meter, Node, Problem, Range, Rational, Statement, Variable, search::Theory,
};

use crate::{dice::for_all, model::model, oracle::values};

/// What is given of the last helper, over the free variables 0 and 1.
fn given(helpers: Vec<Node>) -> Interval {
    let variables = ["x", "y"].map(|name| Variable::new(name, Range::default())).to_vec();
    let problem = Problem::new(variables, Vec::new(), Vec::new(), None).unwrap();
    *Theory::new(Statement::new(problem), helpers)
        .unwrap()
        .given()
        .last()
        .unwrap()
}

fn sum(constant: impl Into<Rational>, terms: &[(usize, i32)]) -> Node {
    Node::Sum(
        Exact(constant.into()),
        terms
            .iter()
            .map(|(node, weight)| (*node, Exact((*weight).into())))
            .collect(),
    )
}

fn power(node: usize, k: i32) -> Node {
    Node::Apply(Function::Power(k), node)
}

#[test]
fn near_misses_give_nothing() {
    // x³ − 4x + 5 against x (x² − 4), with the last factor and the 4 changed in turn.
    let difference = |factor, shift: i32| {
        given(vec![
            power(0, 3),
            power(0, 2),
            sum(shift, &[(3, 1)]),
            Node::Product(factor, 4),
            sum(5, &[(2, 1), (0, -4), (5, -1)]),
        ])
    };
    assert_eq!(difference(0, -4), Interval::try_from((5.0, 5.0)).unwrap());
    assert!(difference(0, -3).is_entire());
    assert!(difference(1, -4).is_entire(), "it is constant only where x = y");
    // x (x − 1) (x − 2) vanishes at 0, 1 and 2, as a product and as a sum of powers.
    let factors = vec![
        sum(-1, &[(0, 1)]),
        sum(-2, &[(0, 1)]),
        Node::Product(0, 2),
        Node::Product(4, 3),
        sum(0, &[(5, 1)]),
    ];
    assert!(given(factors).is_entire());
    assert!(given(vec![power(0, 3), power(0, 2), sum(0, &[(2, 1), (3, -3), (0, 2)])]).is_entire());
}

#[test]
fn a_polynomial_less_its_horner_form_is_constant_only_if_they_agree() {
    for_all(200, |dice| {
        let coefficients: Vec<Rational> = (0..*dice.pick(&[&4, &5, &9])).map(|_| dice.fraction()).collect();
        let spoilt = dice.one_in(2).then(|| *dice.pick(&[&1, &2, &3]));
        let (mut helpers, mut terms) = (vec![sum(0, &[])], Vec::new());
        for (k, c) in coefficients.iter().enumerate().rev() {
            let form = helpers.len() + 1;
            let error = Rational::from((i64::from(spoilt == Some(k)), 1_i64 << 62));
            helpers.extend([
                power(0, k as i32),
                Node::Product(form, 0),
                sum(c + error, &[(form + 2, 1)]),
            ]);
            terms.push((form + 1, Exact(c.clone())));
        }
        terms.push((helpers.len() + 1, Exact((-1).into())));
        helpers.push(Node::Sum(Exact::default(), terms));
        let value = given(helpers);
        assert!(if spoilt.is_some() {
            value.is_entire()
        } else {
            value.is_singleton() && value.inf() == 0.0
        });
        true
    });
}

/// `⌊x⌋³ − x³` is 0 at every integer.
#[test]
fn a_function_that_is_no_polynomial_gives_nothing() {
    let statement = model("..", "x floor ^3 in .., x ^3 in ..").statement();
    let theory = Theory::new(statement, vec![sum(0, &[(2, 1), (3, -1)])]).unwrap();
    assert!(theory.given()[4].is_entire());
}

#[test]
fn a_square_in_two_variables_is_its_terms_and_no_others() {
    // (x² − 3y)² against x⁴ − 6x²y + 9y², with the 6 and the mixed term changed in turn.
    let difference = |mixed, weight| {
        let square = [power(0, 2), sum(0, &[(2, 1), (1, -3)]), power(3, 2)];
        let terms = [
            power(0, 4),
            mixed,
            power(1, 2),
            sum(7, &[(4, 1), (5, -1), (6, weight), (7, -9)]),
        ];
        given(square.into_iter().chain(terms).collect())
    };
    assert_eq!(
        difference(Node::Product(1, 2), 6),
        Interval::try_from((7.0, 7.0)).unwrap()
    );
    assert!(difference(Node::Product(1, 2), 5).is_entire());
    assert!(difference(Node::Product(0, 2), 6).is_entire());
    assert!(difference(Node::Product(1, 0), 6).is_entire());
}

#[test]
fn a_node_past_the_highest_degree_stands_for_itself() {
    let difference = |k| {
        given(vec![
            power(0, k),
            power(0, k - 1),
            Node::Product(0, 3),
            sum(0, &[(2, 1), (4, -1)]),
        ])
    };
    assert!(difference(32).is_singleton() && difference(33).is_entire());
    assert!(given(vec![power(0, 33), power(1, 33), sum(0, &[(2, 1), (3, -1)])]).is_entire());
}

#[test]
fn a_constant_that_is_found_is_the_value_at_any_point() {
    for_all(400, |dice| {
        // Random nodes; then (a + w b) c against a c + w b c, where one factor may be another.
        let mut nodes = vec![Node::Variable; 2];
        for _ in 0..4 {
            let [a, b] = [(); 2].map(|()| dice.below(nodes.len()));
            let choices = [
                Node::Product(a, b),
                power(a, dice.below(3) as i32),
                sum(dice.fraction(), &[(a, 2), (b, -1)]),
            ];
            nodes.push(dice.pick(&choices));
        }
        let [a, b, c, other] = [(); 4].map(|()| dice.below(nodes.len()));
        let last = dice.pick(&[c, other]);
        nodes.extend([
            sum(0, &[(a, 1), (b, 3)]),
            Node::Product(6, c),
            Node::Product(c, a),
            Node::Product(b, last),
        ]);
        nodes.push(sum(dice.fraction(), &[(7, 1), (8, -1), (9, -3)]));
        let found = given(nodes[2..].to_vec());
        assert!(last != c || found.is_common_interval(), "{nodes:?}");
        let (values, _) = values(&nodes[2..], &[dice.fraction(), dice.fraction()]);
        let Some(value) = values.get(10) else { return false };
        assert!(value.is_in(found), "{nodes:?}");
        last != c
    });
}

#[test]
fn a_helper_that_is_no_identity_is_not_multiplied_out() {
    // The power has 58,905 terms, and finding them takes more work than a short file is allowed.
    let all = sum(0, &[0, 1, 2, 3, 4].map(|a| (a, 1)));
    let statement = model(".. .. .. ..", "x exp in ..").statement();
    let theory = Meter::times(0.01).check(|| Theory::new(statement, vec![all, power(5, 32), sum(0, &[(6, 1)])]));
    assert!(theory.unwrap().given()[7].is_entire());
}

#[test]
fn a_product_with_the_zero_polynomial_is_zero() {
    let difference = |weight| {
        let factors = [power(0, 3), sum(0, &[(1, 1), (1, weight)]), Node::Product(0, 3)];
        given(
            factors
                .into_iter()
                .chain([Node::Product(2, 4), power(5, 3), sum(7, &[(6, 1)])])
                .collect(),
        )
    };
    assert_eq!(difference(-1), Interval::try_from((7.0, 7.0)).unwrap());
    assert!(difference(-2).is_entire());
}
