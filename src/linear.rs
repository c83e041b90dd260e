//! A linear problem is decided without a tree: it is solved in rationals, and the checker is given
//! the vertex and its multipliers, or a ray.

use std::{borrow::Cow, collections::BTreeMap};

use exbox_verify::{
    Coordinate, Exact, Node, NodeId, Point, Problem, Range, Witness,
    search::{Checked, Combination, Ledger, Prover, Theory},
};
use rug::{Integer, Rational};

use crate::{
    Budget,
    lp::exact::{Answer, Lp, MAX_BITS, MAX_STORED_BITS, Row, bits},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wanted {
    /// Any feasible point.
    Point,
    /// The optimum. If there is none, the point should be better than this objective value.
    Optimum(Option<f64>),
}

/// What decides a linear statement. The point and the visit are checked already.
pub(crate) enum Evidence {
    /// The visit that finds the statement's box empty.
    Infeasible(Checked),
    Feasible(Point),
    /// A point, and the visit that finds no better one.
    Optimal(Point, Checked),
    /// A point, and the rates of a ray.
    Unbounded(Point, Vec<(NodeId, Exact)>),
}

/// Whether every node is a variable or a sum.
pub(crate) fn is_linear(problem: &Problem) -> bool {
    problem
        .nodes()
        .iter()
        .all(|node| matches!(node, Node::Variable | Node::Sum(..)))
}

/// Whether it is linear, and so large that an exact solution is cheaper than the tools for nonlinear problems.
pub(crate) fn is_large_lp(problem: &Problem) -> bool {
    /// The most variables and sums of a small problem.
    const SMALL: usize = 100;
    problem.nodes().len() > SMALL && is_linear(problem)
}

/// The node as a constant and its terms in the variables. `None` if it is not linear.
fn terms(nodes: &[Node], t: NodeId) -> Option<(Rational, Row<'_>)> {
    let is_plain = |(a, weight): &(NodeId, Exact)| nodes[*a] == Node::Variable && !weight.is_zero();
    if let Node::Sum(constant, terms) = &nodes[t]
        && terms.iter().all(is_plain)
        && terms.is_sorted_by(|a, b| a.0 < b.0)
    {
        return Some((constant.0.clone(), Cow::Borrowed(terms)));
    }
    let (mut pending, mut constant, mut found) =
        (BTreeMap::from([(t, Rational::from(1))]), Rational::new(), Vec::new());
    while let Some((t, weight)) = pending.pop_last() {
        if bits(&weight) > MAX_BITS {
            return None;
        }
        match &nodes[t] {
            Node::Variable => found.extend((!weight.is_zero()).then_some((t, Exact(weight)))),
            Node::Sum(offset, terms) => {
                constant += Rational::from(&weight * &offset.0);
                terms
                    .iter()
                    .for_each(|(a, c)| *pending.entry(*a).or_default() += Rational::from(&weight * &c.0));
            }
            _ => return None,
        }
    }
    found.reverse();
    Some((constant, Cow::Owned(found)))
}

/// The statement as an LP, with integrality and strictness relaxed. `None` if it is none, or a range is empty.
fn as_lp<'a>(theory: &'a Theory, wanted: Wanted, budget: &Budget) -> Option<Lp<'a>> {
    if !is_linear(&theory.statement().problem) {
        return None;
    }
    linear_rows(theory, wanted, budget)
}

/// The same for any statement. A row that is not linear, or has too long numbers, is a free one without terms.
pub(crate) fn linear_rows<'a>(theory: &'a Theory, wanted: Wanted, budget: &Budget) -> Option<Lp<'a>> {
    let problem = &theory.statement().problem;
    let mut lp = Lp {
        cost: Vec::new(),
        rows: Vec::new(),
        ranges: theory.bounds().iter().map(Cow::Borrowed).collect(),
    };
    for row in theory.rows() {
        let Some((constant, terms)) = terms(problem.nodes(), row.node) else {
            lp.ranges.push(Cow::Owned(Range::default()));
            lp.rows.push(Cow::Owned(Vec::new()));
            continue;
        };
        if matches!(terms, Cow::Owned(_)) && budget.is_spent() {
            return None;
        }
        let moved = |end: &Option<Rational>| end.clone().map(|end| end - &constant);
        lp.ranges.push(match constant.is_zero() {
            true => Cow::Borrowed(&row.range),
            false => Cow::Owned(Range::new(moved(&row.range.lower), moved(&row.range.upper))),
        });
        lp.rows.push(terms);
    }
    if let Some(objective) = problem.objective().filter(|_| wanted != Wanted::Point) {
        let signed = |(j, c): &(NodeId, Exact)| (*j, if objective.maximize { -c.0.clone() } else { c.0.clone() });
        lp.cost = terms(problem.nodes(), objective.node)?.1.iter().map(signed).collect();
    }
    (!lp.ranges.iter().any(|range| range.is_empty())).then_some(lp)
}

/// `None` if a proof cannot hold the number.
fn short(x: Rational) -> Option<Exact> {
    (bits(&x) <= MAX_BITS).then_some(Exact(x))
}

/// `None` if a line of a proof cannot hold the numbers.
fn storable(vector: Vec<Rational>) -> Option<Vec<Exact>> {
    if vector.iter().map(|x| u64::from(bits(x))).sum::<u64>() > MAX_STORED_BITS {
        return None;
    }
    vector.into_iter().map(short).collect()
}

fn nonzeros(vector: Vec<Rational>) -> Option<Vec<(usize, Exact)>> {
    Some(
        storable(vector)?
            .into_iter()
            .enumerate()
            .filter(|(_, x)| !x.is_zero())
            .collect(),
    )
}

fn prove(theory: &Theory, point: Vec<Rational>) -> Option<Point> {
    let mut witness = Witness::default();
    witness.coordinates = storable(point)?.into_iter().map(Coordinate::Rational).collect();
    Point::prove(theory, witness).ok()
}

/// Scales the ray so that it moves each integer variable by an integer, and moves the point along it
/// to beyond the cost `target`.
fn fit_ray(theory: &Theory, lp: &Lp, target: Option<Rational>, point: &mut [Rational], ray: &mut [Rational]) {
    let integers = ray
        .iter()
        .zip(theory.statement().problem.variables())
        .filter(|(_, variable)| variable.integer);
    let scale = integers.fold(Integer::from(1), |scale, (rate, _)| scale.lcm(rate.denom()));
    ray.iter_mut().for_each(|rate| *rate *= &scale);
    let cost = |x: &[Rational]| {
        lp.cost
            .iter()
            .map(|(j, c)| Rational::from(c * &x[*j]))
            .sum::<Rational>()
    };
    if let Some(target) = target {
        // Well beyond it, so that rounding the objective to doubles hides nothing.
        let excess: Rational = (cost(point) - &target).max(Rational::new()) + target.abs() + 1;
        let steps = (excess / -cost(ray)).ceil();
        point
            .iter_mut()
            .zip(&*ray)
            .for_each(|(x, rate)| *x += Rational::from(&steps * rate));
    }
}

/// An objective value as a value of the LP's cost, which has no constant.
fn as_cost(problem: &Problem, value: f64) -> Option<Rational> {
    let objective = problem.objective()?;
    let value = Rational::from_f64(value)? - terms(problem.nodes(), objective.node)?.0;
    Some(if objective.maximize { -value } else { value })
}

/// Closes the statement's box by these multipliers. With `optimum` that is for the points that would beat it.
pub(crate) fn close(theory: &Theory, multipliers: Vec<Rational>, optimum: Option<Exact>) -> Option<Checked> {
    let (objective, mut combination) = (theory.statement().problem.objective(), Combination::default());
    combination.rows = nonzeros(multipliers)?;
    combination.objective = optimum
        .as_ref()
        .and(objective)
        .map(|o| Exact(if o.maximize { 1 } else { -1 }.into()));
    Prover::new(theory)
        .conclude_exactly(0, Ledger::new(theory).cell(0).ok()?, combination, optimum)
        .ok()
}

/// What becomes of a choice of the integers.
pub(crate) enum Completion {
    Point(Box<Point>),
    Infeasible,
    /// The exact solution is out of reach, or lies on a strict inequality.
    Unknown,
}

impl Completion {
    pub fn point(self) -> Option<Point> {
        match self {
            Self::Point(point) => Some(*point),
            Self::Infeasible | Self::Unknown => None,
        }
    }
}

/// The best point of a linear statement whose integer variables are those of `x`, rounded.
pub(crate) fn complete(theory: &Theory, x: &[f64], budget: &Budget) -> Completion {
    let found = |point: Option<Point>| point.map_or(Completion::Unknown, |point| Completion::Point(Box::new(point)));
    let integers = || x.iter().enumerate().filter(|(i, _)| theory.integral()[*i]);
    if integers().count() == x.len() {
        let mut witness = Witness::default();
        witness.coordinates = x.iter().map(|x| Coordinate::Double(x.round() + 0.0)).collect();
        return found(Point::prove(theory, witness).ok());
    }
    let answer = as_lp(theory, Wanted::Optimum(None), budget).and_then(|mut lp| {
        for (i, x) in integers() {
            lp.ranges[i] = Cow::Owned(Range::point(Rational::from_f64(x.round())?));
        }
        lp.solve(budget)
    });
    match answer {
        Some(Answer::Optimal { point, .. } | Answer::Unbounded { point, .. }) => found(prove(theory, point)),
        Some(Answer::Infeasible { .. }) => Completion::Infeasible,
        None => Completion::Unknown,
    }
}

/// `None` if the statement is not linear, its exact solution is out of reach, or its vertex misses an
/// integer or lies on a strict inequality.
pub(crate) fn decide(theory: &Theory, wanted: Wanted, budget: &Budget) -> Option<Evidence> {
    decide_counted(theory, wanted, budget)?.0
}

/// The same with the counted work, if the statement is linear.
pub(crate) fn decide_counted(theory: &Theory, wanted: Wanted, budget: &Budget) -> Option<(Option<Evidence>, u64)> {
    let lp = as_lp(theory, wanted, budget)?;
    let (answer, work) = lp.solve_counted(budget);
    Some((answer.and_then(|answer| evidence(theory, &lp, answer, wanted)), work))
}

fn evidence(theory: &Theory, lp: &Lp, answer: Answer, wanted: Wanted) -> Option<Evidence> {
    Some(match (answer, wanted) {
        (Answer::Infeasible { multipliers, .. }, _) => Evidence::Infeasible(close(theory, multipliers, None)?),
        (Answer::Optimal { point, .. } | Answer::Unbounded { point, .. }, Wanted::Point) => {
            Evidence::Feasible(prove(theory, point)?)
        }
        (Answer::Optimal { point, multipliers }, Wanted::Optimum(_)) => {
            let point = prove(theory, point)?;
            let optimum = short(point.exact_objective()?.clone())?;
            Evidence::Optimal(point, close(theory, multipliers, Some(optimum))?)
        }
        (Answer::Unbounded { mut point, mut ray }, Wanted::Optimum(target)) => {
            let target = target.and_then(|value| as_cost(&theory.statement().problem, value));
            fit_ray(theory, lp, target, &mut point, &mut ray);
            Evidence::Unbounded(prove(theory, point)?, nonzeros(ray)?)
        }
    })
}
