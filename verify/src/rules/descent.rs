//! The rule *descent*: a box holds no local optimum, because a curve leads downhill from each of its feasible points.
//!
//! The curve keeps some *held* nodes constant. As many *unknowns* among the variables see to that, and each other variable
//! moves at its rate in the direction.
//!
//! **Theorem.** At each feasible point `x` of the box, let the nodes that move be smooth, and the derivatives of the held
//! nodes in the unknowns be regular. Then there is such a curve `x + s T + s² W + o(s²)`. Let each node that moves and is not held
//! have a rate along `T` that leads strictly away from each limit on which it may lie. Let the cost along the curve change by
//! `a s + b s² + o(s²)`. If `a < 0`, then `x` is no local optimum. Neither is it if `b < 0`, and `a ≤ 0` or no such limit exists.
//!
//! *Proof.* The implicit function theorem gives the curve. It is feasible for small `s > 0`, and without such a limit also for
//! small `s < 0`. In each case the cost falls on one of those sides. ∎
//!
//! The held nodes do not change, so `a` and `b` are also those of the Lagrangian, whatever its multipliers. The curve may
//! leave the statement's box: only the problem's own bounds limit it.

use inari::Interval;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{inverse::Sparse, motion};
use crate::{Cell, Enclosure, Error, Node, NodeId, Slopes, Theory, curvatures, rates, require, solutions, value, work};

const NOT_SMOOTH: &str = "an expression may not be smooth in the box";
const NOT_DOWNHILL: &str = "the cost is not proved to fall";

/// The claim that an open box holds no local optimum.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Descent {
    /// The number of the box.
    #[serde(rename = "box")]
    pub id: u64,
    /// The variables that move, ascending, with their rates. The rate of an unknown is only a guess.
    pub direction: Vec<(NodeId, f64)>,
    /// The nodes that keep their values, each with its multiplier in the Lagrangian.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub held: Vec<(NodeId, f64)>,
    /// As many of the variables that move, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unknowns: Vec<NodeId>,
}

/// The coefficients of `s` and of `s²` in each node along a straight line.
struct Series {
    first: Vec<Interval>,
    second: Vec<Interval>,
}

/// The problem's nodes at the feasible points of a box.
struct Landscape {
    /// With constants for those that do not move.
    nodes: Vec<Node<Interval>>,
    over: Vec<Interval>,
    moves: Vec<bool>,
}

impl Landscape {
    fn new(theory: &Theory, cell: &Cell, direction: &[(NodeId, f64)]) -> Self {
        let mut over: Vec<Interval> = Vec::new();
        for (t, node) in theory.own(theory.fast()).iter().enumerate() {
            let known = cell.get(t).intersection(theory.given()[t]);
            over.push(value(node, |a| &over[a]).intersection(known));
        }
        let mut variables = vec![false; theory.bounds().len()];
        direction.iter().for_each(|(i, _)| variables[*i] = true);
        let moves = motion::moving_nodes(theory, variables);
        let nodes = motion::frozen_nodes(theory, &moves);
        Self { nodes, over, moves }
    }

    /// The series along the line with these rates of the variables. It fails unless all nodes that move are smooth.
    fn along(&self, tangent: &[Interval]) -> Result<Series, Error> {
        let zero = Interval::point(0.0);
        let mut first = tangent.to_vec();
        let mut second = vec![zero; tangent.len()];
        for node in &self.nodes[tangent.len()..] {
            let expansion = rates(node, &self.over).zip(curvatures(node, &self.over));
            let (linear, quadratic) = expansion.ok_or_else(|| Error::rejected(NOT_SMOOTH))?;
            let (mut slope, mut bend) = (zero, zero);
            for (a, rate) in linear {
                slope += rate * first[a];
                bend += rate * second[a];
            }
            for term in quadratic {
                let (left, right) = (first[term.left], first[term.right]);
                bend += term.coefficient
                    * if term.left == term.right {
                        left.sqr()
                    } else {
                        left * right
                    };
            }
            first.push(slope);
            second.push(bend);
        }
        Ok(Series { first, second })
    }
}

fn dot(terms: &[(NodeId, Interval)], values: &[Interval]) -> Interval {
    let products = terms.iter().map(|(t, weight)| *weight * values[*t]);
    products.fold(Interval::point(0.0), |sum, product| sum + product)
}

/// Whether the set has members, and all are negative.
fn falls(x: Interval) -> bool {
    !x.is_empty() && x.is_negative()
}

impl Descent {
    fn check_shape(&self, theory: &Theory) -> Result<(), Error> {
        let problem = &theory.statement().problem;
        let may_move = |(i, rate): &(NodeId, f64)| {
            rate.is_finite() && problem.variables().get(*i).is_some_and(|variable| !variable.integer)
        };
        require(
            self.direction.is_sorted_by(|a, b| a.0 < b.0) && self.direction.iter().all(may_move),
            "the direction must list continuous variables, ascending",
        )?;
        require(
            self.held
                .iter()
                .all(|(t, y)| *t < problem.nodes().len() && y.is_finite()),
            "no such node",
        )?;
        let moves = |i: &NodeId| self.direction.binary_search_by_key(i, |entry| entry.0).is_ok();
        require(
            self.unknowns.len() == self.held.len()
                && self.unknowns.is_sorted_by(|a, b| a < b)
                && self.unknowns.iter().all(moves),
            "each held node needs an unknown of the direction, ascending",
        )
    }

    /// Encloses the change of all variables by which the unknowns cancel these `changes` of the held nodes.
    fn correction(
        &self,
        matrix: &[Sparse<Interval>],
        changes: &[Interval],
        variables: usize,
    ) -> Result<Vec<Interval>, Error> {
        let right: Vec<_> = self.held.iter().map(|(t, _)| -changes[*t]).collect();
        let solved = solutions(matrix, &right);
        let solved = solved.ok_or_else(|| Error::rejected("the held nodes are not proved independent"))?;
        let mut correction = vec![Interval::point(0.0); variables];
        for (i, x) in self.unknowns.iter().zip(solved) {
            correction[*i] = x;
        }
        Ok(correction)
    }

    /// Confirms that the curve leaves each limit on which a node may lie, and tells whether there is any.
    fn check_limits(&self, theory: &Theory, landscape: &Landscape, rates: &[Interval]) -> Result<bool, Error> {
        let problem = &theory.statement().problem;
        let held: FxHashSet<_> = self.held.iter().map(|(t, _)| *t).collect();
        let variables = problem.variables().iter().enumerate();
        let bounds = variables.flat_map(|(i, v)| v.inner.iter().chain([&v.bounds]).map(move |range| (i, range)));
        // No feasible point lies on the end of a strict row.
        let rows = problem.rows().iter().filter(|row| !row.strict);
        let mut is_limited = false;
        for (t, range) in bounds.chain(rows.map(|row| (row.node, &row.range))) {
            if !landscape.moves[t] || held.contains(&t) {
                continue;
            }
            let [meets_lower, meets_upper] = motion::ends_met(range, landscape.over[t]);
            require(
                (!meets_lower || falls(-rates[t])) && (!meets_upper || falls(rates[t])),
                "the direction may break a row or a bound",
            )?;
            is_limited |= meets_lower || meets_upper;
        }
        Ok(is_limited)
    }

    /// Checks that `cell` holds no local optimum.
    pub(crate) fn check(&self, theory: &Theory, cell: &Cell) -> Result<(), Error> {
        let lagrangian = motion::lagrangian(motion::exact_goal(theory)?, &self.held);
        self.check_shape(theory)?;
        work::afford(100 * theory.pass())?;
        let landscape = Landscape::new(theory, cell, &self.direction);
        let variables = theory.bounds().len();

        // Slopes between any two points of the box enclose the derivatives.
        let mut slopes = Slopes::new(&landscape.nodes, &landscape.over, &landscape.over);
        let held: Vec<_> = self.held.iter().map(|(t, _)| *t).collect();
        let derivatives = slopes.matrix(&held, &self.unknowns).zip(slopes.of(&lagrangian));
        let (matrix, gradient) = derivatives.ok_or_else(|| Error::rejected(NOT_SMOOTH))?;

        let mut tangent = vec![Interval::point(0.0); variables];
        for (i, rate) in &self.direction {
            tangent[*i] = Interval::point(*rate);
        }
        let correction = self.correction(&matrix, &landscape.along(&tangent)?.first, variables)?;
        tangent.iter_mut().zip(correction).for_each(|(rate, by)| *rate += by);
        let series = landscape.along(&tangent)?;
        let is_limited = self.check_limits(theory, &landscape, &series.first)?;

        let slope = dot(&gradient, &tangent).intersection(dot(&lagrangian, &series.first));
        if falls(slope) {
            return Ok(());
        }
        require(!is_limited || !slope.is_empty() && slope.sup() <= 0.0, NOT_DOWNHILL)?;
        let bend = self.correction(&matrix, &series.second, variables)?;
        require(
            falls(dot(&lagrangian, &series.second) + dot(&gradient, &bend)),
            NOT_DOWNHILL,
        )
    }
}
