//! A point of a bilinear problem, with one factor of each product held where it is. What is left is a linear problem.
//!
//! That is solved exactly, so it does not matter how many rows are tight or depend on each other, as they do in a pooling
//! model whose flows are mostly 0.

use std::borrow::Cow;

use exbox_verify::{Function, Node, Point, Range, search::Theory};
use rug::Rational;

use super::{RESTATING, Restriction, point_of_whole};
use crate::{
    Budget,
    linear::{self, Wanted},
    lp::exact::Answer,
    point::simplest_near,
};

/// The exact LPs are dear, so a problem with more nodes is left alone.
const MAX_NODES: usize = 20_000;
/// A factor moves to a simple fraction within the first share of its size. Rows among the factors may move it by the second.
const ROUNDING: f64 = 1e-11;
const REACH: f64 = 1e-8;
/// The counted work of the exact LPs for each node.
const LP_WORK: u64 = 20_000;

/// The two factors of each product. `None` unless all other nodes are sums, and the factors are variables.
fn products(theory: &Theory) -> Option<Vec<[usize; 2]>> {
    let mut products = Vec::new();
    for node in theory.statement().problem.nodes() {
        match *node {
            Node::Variable | Node::Sum(..) => {}
            Node::Product(a, b) => products.push([a, b]),
            Node::Apply(Function::Power(2), a) if theory.integral()[a] => products.push([a, a]),
            _ => return None,
        }
    }
    let are_variables = products.iter().flatten().all(|a| *a < theory.bounds().len());
    (are_variables && !products.is_empty()).then_some(products)
}

/// The integers, and a factor of each product that has none. That is the one with the narrower bounds, such as a share, or
/// with `is_wider` the other.
fn held_variables(theory: &Theory, products: &[[usize; 2]], is_wider: bool) -> Vec<usize> {
    let n = theory.bounds().len();
    let mut is_held = theory.integral()[..n].to_vec();
    for [a, b] in products {
        if !is_held[*a] && !is_held[*b] {
            let is_narrower = theory.given()[*a].wid() <= theory.given()[*b].wid();
            is_held[if is_narrower != is_wider { *a } else { *b }] = true;
        }
    }
    (0..n).filter(|i| is_held[*i]).collect()
}

/// Values next to `x` that meet the bounds of these variables, and the linear rows that read no others.
fn exact_values(theory: &Theory, held: &[usize], x: &[f64], budget: &Budget) -> Option<Vec<(usize, Rational)>> {
    let mut lp = linear::linear_rows(theory, Wanted::Point, budget)?;
    let n = x.len();
    let mut is_in_equation = vec![false; n];
    for (row, range) in lp.rows.iter().zip(&mut lp.ranges[n..]) {
        if row.iter().all(|(i, _)| held.binary_search(i).is_ok()) {
            row.iter().for_each(|(i, _)| is_in_equation[*i] = true);
        } else {
            *range = Cow::Owned(Range::default());
        }
    }
    for i in held {
        let size = 1.0 + x[*i].abs();
        let side = if theory.integral()[*i] {
            Range::point(Rational::from_f64(x[*i].round())?)
        } else {
            let near = Range::point(simplest_near(x[*i], ROUNDING * size)?);
            let bounds = &theory.bounds()[*i];
            let is_on_bound = [&bounds.lower, &bounds.upper].contains(&&near.lower);
            let may_move = is_in_equation[*i] && !is_on_bound || near.meet(bounds).is_empty();
            near.widened(&Rational::from_f64(if may_move { REACH * size } else { 0.0 })?)
        };
        lp.ranges[*i] = Cow::Owned(Some(side.meet(&lp.ranges[*i])).filter(|side| !side.is_empty())?);
    }
    match lp.solve(budget)? {
        Answer::Optimal { point, .. } => Some(held.iter().map(|i| (*i, point[*i].clone())).collect()),
        _ => None,
    }
}

/// The best point that has the integers of `x`, and one factor of each product next to it. Also returns the counted work.
pub(crate) fn point_with_fixed_factors(theory: &Theory, x: &[f64], budget: &Budget) -> (Option<Point>, u64) {
    let nodes = theory.statement().problem.nodes().len();
    let Some(products) = products(theory).filter(|_| nodes <= MAX_NODES) else {
        return (None, 0);
    };
    let mut work = 0;
    let point = [false, true].into_iter().find_map(|is_wider| {
        work += (RESTATING + LP_WORK) * nodes as u64;
        let restriction = Restriction {
            fixed: exact_values(theory, &held_variables(theory, &products, is_wider), x, budget)?,
            ..Restriction::default()
        };
        point_of_whole(theory, &linear::complete(&restriction.of(theory)?, x, budget).point()?)
    });
    (point, work)
}

#[cfg(test)]
mod tests {
    use exbox_verify::Statement;

    use super::*;
    use crate::read;

    #[test]
    fn a_rounded_point_of_a_pool_keeps_its_whole_value() {
        // Haverly's pool, with shares. Its known minimum is −400.
        let text = "Variables a in [0,1]; b in [0,1]; x in [0,100]; y in [0,200]; u in [0,100]; v in [0,200];
            Minimize 6*a*x + 6*a*y + 16*b*x + 16*b*y + u - 5*v - 9*x - 15*y;
            Constraints a + b = 1; x + u <= 100; y + v <= 200;
            3*a*x + b*x - 2.5*x - 0.5*u <= 0; 3*a*y + b*y - 1.5*y + 0.5*v <= 0; end";
        let problem = read::parse(text.as_bytes(), &Default::default()).unwrap().problem;
        let theory = Theory::new(Statement::new(problem), Vec::new()).unwrap();
        let rounded = [-2e-14, 1.0 + 3e-13, 1e-13, 100.0 - 1e-12, 0.0, 100.0 + 4e-12];
        let point = point_with_fixed_factors(&theory, &rounded, &Budget::default())
            .0
            .unwrap();
        let value = point.objective().unwrap();
        assert!(value.contains(-400.0) && value.wid() < 1e-11, "{value}");
    }
}
