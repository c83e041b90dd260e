//! Helpers that restate a polynomial in one variable.

use exbox_verify::{Exact, Function, Interval, Node, Problem, Range, Rational, Statement, Variable, search::Theory};

use crate::{dice::for_all, model::model};

/// What is given of the last helper, over the free variables 0 and 1.
fn given(helpers: Vec<Node>) -> Interval {
    let variables = ["x", "y"].map(|name| Variable::new(name, Range::default())).to_vec();
    let problem = Problem::new(variables, Vec::new(), Vec::new(), None).unwrap();
    *Theory::new(Statement::new(problem), helpers).unwrap().given().last().unwrap()
}

fn sum(constant: impl Into<Rational>, terms: &[(usize, i32)]) -> Node {
    Node::Sum(Exact(constant.into()), terms.iter().map(|(node, weight)| (*node, Exact((*weight).into()))).collect())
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
    // x (x − 1) (x − 2) vanishes at all test points but the last, as a product and as a sum of powers.
    let factors =
        vec![sum(-1, &[(0, 1)]), sum(-2, &[(0, 1)]), Node::Product(0, 2), Node::Product(4, 3), sum(0, &[(5, 1)])];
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
            helpers.extend([power(0, k as i32), Node::Product(form, 0), sum(c + error, &[(form + 2, 1)])]);
            terms.push((form + 1, Exact(c.clone())));
        }
        terms.push((helpers.len() + 1, Exact((-1).into())));
        helpers.push(Node::Sum(Exact::default(), terms));
        let value = given(helpers);
        assert!(if spoilt.is_some() { value.is_entire() } else { value.is_singleton() && value.inf() == 0.0 });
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

/// `x (x − 1) (x − 2) (x − 3)` vanishes at all the points that the cubic before it needs.
#[test]
fn each_sum_is_tested_up_to_its_own_degree() {
    let quartic = sum(0, &[(5, 1), (2, -6), (4, 11), (0, -6)]);
    assert!(given(vec![power(0, 3), sum(0, &[(2, 1)]), power(0, 2), power(0, 4), quartic]).is_entire());
}
