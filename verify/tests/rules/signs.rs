//! The signs that follow from other signs, against all points of a grid.

use exbox_verify::{
    Exact, Function, Interval, Node, Rational, Row,
    search::{
        Algebra,
        signs::{NEGATIVE, POSITIVE, Signs, ZERO},
    },
};

use crate::{
    dice::for_all,
    model::{Model, model, range},
    oracle::{FUNCTIONS, values},
};

pub fn sign_of(x: &Rational) -> Signs {
    [NEGATIVE, ZERO, POSITIVE][(x.cmp0() as i32 + 1) as usize]
}

/// Adds a row that leaves node `t` these signs.
fn restrict(model: &mut Model, t: usize, signs: Signs) {
    let (expression, side) = match signs & !ZERO {
        0 => (format!("#{t}"), "0"),
        NEGATIVE => (format!("#{t}"), "..0"),
        POSITIVE => (format!("#{t}"), "0.."),
        _ => (format!("#{t} abs"), "0.."),
    };
    let mut row = Row::new("sign", model.node(&expression), range(side));
    row.strict = signs & ZERO == 0;
    model.rows.push(row);
}

/// For each choice of signs for the variables and the last node, the checker keeps all that occur at a point of the grid.
/// If `is_sharp`, it keeps no others.
fn compare(model: &Model, is_sharp: bool) {
    let (n, last) = (model.variables.len(), model.variables.len() + model.nodes.len() - 1);
    let grid = [-12, -8, -4, -2, -1, 0, 1, 2, 4, 8, 12].map(|quarters| Rational::from((quarters, 4)));
    let point = |k: usize| Vec::from_iter((0..n as u32).map(|i| grid[k / grid.len().pow(i) % grid.len()].clone()));
    let at = (0..grid.len().pow(n as u32))
        .map(|k| values(&model.nodes, &point(k)))
        .filter(|at| at.1.is_none());
    let patterns: Vec<Vec<_>> = at.map(|at| at.0.iter().map(|x| sign_of(&x.middle)).collect()).collect();
    for choice in 0..7_usize.pow(n as u32 + 1) {
        let allowed: Vec<_> = (0..=n as u32)
            .map(|i| 1 + (choice / 7_usize.pow(i) % 7) as Signs)
            .collect();
        let mut model = model.clone();
        (0..=last)
            .zip(&allowed)
            .for_each(|(t, signs)| restrict(&mut model, t, *signs));
        let found = Algebra::default()
            .signs_on(&model.theory(), &vec![Interval::ENTIRE; n])
            .unwrap();
        let kept = patterns
            .iter()
            .filter(|pattern| pattern.iter().zip(&allowed).all(|(sign, set)| sign & set != 0));
        let occurring = kept.fold(vec![0; n + 1], |sets, pattern| {
            sets.iter().zip(pattern).map(|(a, b)| a | b).collect()
        });
        let is_sound = occurring
            .iter()
            .zip(&found)
            .all(|(occurring, found)| occurring & !found == 0);
        let is_exact = if occurring.contains(&0) {
            found.contains(&0)
        } else {
            found[..=n] == occurring
        };
        assert!(
            is_sound && (is_exact || !is_sharp),
            "{:?} from {allowed:?}: {found:?}, not {occurring:?}",
            model.nodes[0]
        );
    }
}

fn of_node(variables: &str, node: Node) -> Model {
    Model {
        nodes: vec![node],
        ..model(variables, "")
    }
}

#[test]
fn a_function_keeps_the_signs_that_occur() {
    use Function::*;
    for function in FUNCTIONS {
        let is_sharp = !matches!(
            function,
            Sin | Cos | Tan | Acos | Acosh | Floor | Ceil | Fractional(..0, _)
        );
        compare(&of_node("..", Node::Apply(function, 0)), is_sharp);
    }
}

#[test]
fn an_operation_on_two_nodes_keeps_the_signs_that_occur() {
    [Node::Product(0, 1), Node::Quotient(0, 1), Node::Max(0, 1)]
        .into_iter()
        .for_each(|node| compare(&of_node(".. ..", node), true));
    [Node::Pow(0, 1), Node::Atan2(0, 1)]
        .into_iter()
        .for_each(|node| compare(&of_node(".. ..", node), false));
    [Node::Product(0, 0), Node::Quotient(0, 0)]
        .into_iter()
        .for_each(|node| compare(&of_node("..", node), false));
}

fn sum(constant: i32, terms: &[(usize, i32)]) -> Node {
    Node::Sum(
        Exact(constant.into()),
        terms.iter().map(|(a, weight)| (*a, Exact((*weight).into()))).collect(),
    )
}

#[test]
fn a_sum_keeps_the_signs_that_occur() {
    for (constant, weight) in [(0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (0, 0), (1, 0)] {
        compare(&of_node(".. ..", sum(constant, &[(0, 1), (1, weight)])), true);
    }
    compare(&of_node("..", sum(0, &[(0, 2), (0, -1)])), false);
}

#[test]
fn a_long_sum_keeps_the_signs_of_any_point() {
    for_all(300, |dice| {
        let x: Vec<Rational> = (0..4).map(|_| dice.pick(&[-2, -1, 0, 0, 1, 2]).into()).collect();
        let terms = dice.some(5, |dice| (dice.below(4), dice.pick(&[-1, 0, 1, 2])));
        let mut model = of_node(".. .. .. ..", sum(dice.pick(&[-1, 0, 0, 1]), &terms));
        let own: Vec<_> = values(&model.nodes, &x).0.iter().map(|x| sign_of(&x.middle)).collect();
        own.iter()
            .enumerate()
            .for_each(|(t, own)| restrict(&mut model, t, own | dice.pick(&[0, 0, 1, 2, 4])));
        let found = Algebra::default()
            .signs_on(&model.theory(), &[Interval::ENTIRE; 4])
            .unwrap();
        assert!(
            own.iter().zip(&found).all(|(own, found)| own & found != 0),
            "{model:?} at {x:?}: {found:?}"
        );
        true
    });
}
