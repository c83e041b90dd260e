//! Local optimisation and Newton's method, in floating point.

mod newton;
mod qp;
mod sqp;
#[cfg(test)]
mod tests;

use exbox_verify::{NodeId, search::Theory};
pub(crate) use newton::System;

use crate::{
    Budget,
    model::{Tape, goal_of},
};

/// Dense matrices of more variables than this take too long to be of use to a descent.
const MAX_VARIABLES: usize = 1_200;

/// The most entries of a Jacobian, or of all nodes' gradients. This bounds a local search's memory.
pub(crate) const MAX_ENTRIES: usize = 8_000_000;

/// The rows on one node, rounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub node: NodeId,
    pub lower: f64,
    pub upper: f64,
}

/// A point at which a local search stopped.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub point: Vec<f64>,
    /// The objective, negated when maximising; 0 if there is none.
    pub cost: f64,
    /// Nodes and their multipliers, positive on a lower bound.
    pub multipliers: Vec<(NodeId, f64)>,
}

/// The problem in floating point, with the state of one thread's local searches.
#[derive(Debug)]
pub(crate) struct Local {
    pub theory: Theory,
    pub budget: Budget,
    pub tape: Tape,
    /// Whether the gradients fit. If not, every search fails at its first point.
    fits: bool,
    /// Doubles within each variable's exact bounds, and within its rows if it is a row's node.
    pub bounds: Vec<[f64; 2]>,
    /// The same as exact ranges.
    pub ranges: Vec<exbox_verify::Range>,
    pub limits: Vec<Limit>,
    /// The exact range of each limit.
    pub limit_ranges: Vec<exbox_verify::Range>,
    /// The nodes of interval constants, with their widths.
    pub parameters: Vec<(NodeId, f64)>,
    /// The objective's node, and the sign under which it is minimised.
    goal: Option<(NodeId, f64)>,
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
}

impl Local {
    pub fn new(theory: &Theory, budget: &Budget) -> Self {
        let problem = &theory.statement().problem;
        let mut ranges = theory.bounds().to_vec();
        for (range, variable) in ranges.iter_mut().zip(problem.variables()) {
            *range = variable.inner.as_ref().map_or(range.clone(), |inner| range.meet(inner));
        }
        let mut by_node = std::collections::BTreeMap::new();
        for row in theory.rows() {
            let range = match ranges.get_mut(row.node).filter(|_| !row.strict) {
                Some(range) => range,
                None => by_node.entry(row.node).or_insert_with(exbox_verify::Range::default),
            };
            *range = range.meet(&row.range);
        }
        let limit = |(node, range): (&NodeId, &exbox_verify::Range)| match range.as_point() {
            Some(value) => Limit { node: *node, lower: value.to_f64(), upper: value.to_f64() },
            None => Limit { node: *node, lower: range.enclosure().inf(), upper: range.enclosure().sup() },
        };
        let parameter = |t: NodeId| {
            matches!(problem.nodes()[t], exbox_verify::Node::Between(..)).then(|| (t, theory.given()[t].wid()))
        };
        let tape = Tape::new(&theory.nodes()[..problem.nodes().len()]);
        Self {
            theory: theory.clone(),
            budget: budget.clone(),
            fits: tape.gradient_entries() <= MAX_ENTRIES,
            tape,
            bounds: ranges.iter().map(inner_doubles).collect(),
            ranges,
            limits: by_node.iter().map(limit).collect(),
            limit_ranges: by_node.into_values().collect(),
            parameters: (0..problem.nodes().len()).filter_map(parameter).collect(),
            goal: goal_of(problem),
            work: 0,
        }
    }

    /// Moves the tape to `x`. Returns whether every node has a value there.
    pub fn evaluate(&mut self, x: &[f64]) -> bool {
        self.work += 12 * self.tape.values().len() as u64;
        self.fits && self.tape.evaluate(x)
    }

    pub fn differentiate(&mut self) {
        self.work += 30 * self.tape.values().len() as u64;
        self.tape.differentiate();
    }

    fn cost(&self) -> f64 {
        self.goal.map_or(0.0, |(node, sign)| sign * self.tape.values()[node])
    }

    pub fn violation(&self, limit: &Limit) -> f64 {
        let value = self.tape.values()[limit.node];
        (limit.lower - value).max(value - limit.upper).max(0.0)
    }

    /// The cost at `x`, if `x` meets every row as it stands.
    pub fn cost_if_feasible(&mut self, x: &[f64]) -> Option<f64> {
        (self.evaluate(x) && self.limits.iter().all(|limit| self.violation(limit) == 0.0)).then(|| self.cost())
    }

    /// Whether `x` misses no bound and no row by more than a generous rounding error.
    pub fn is_nearly_feasible(&mut self, x: &[f64]) -> bool {
        /// Relative to the size of the coordinate or the row's terms.
        const SLACK: f64 = 1e-10;
        let is_within = |(x, [lower, upper]): (&f64, &[f64; 2])| (lower - x).max(x - upper) <= SLACK * (x.abs() + 1e-3);
        x.iter().zip(&self.bounds).all(is_within) && self.evaluate(x) && {
            self.differentiate();
            self.limits.iter().all(|limit| self.violation(limit) <= SLACK * (self.size(limit, x) + 1e-3))
        }
    }

    /// The size of the terms that a row adds up, which its rounding error is proportional to.
    /// Needs the gradients.
    pub fn size(&self, limit: &Limit, x: &[f64]) -> f64 {
        let terms: f64 = self.tape.gradient(limit.node).iter().map(|(i, g)| (g * x[*i]).abs()).sum();
        let operands: f64 = match &self.theory.nodes()[limit.node] {
            exbox_verify::Node::Sum(_, terms) => {
                terms.iter().map(|(a, w)| (w.mag() * self.tape.values()[*a]).abs()).sum()
            }
            _ => 0.0,
        };
        terms + operands + self.tape.values()[limit.node].abs()
    }
}

/// The doubles within a range; or the nearest one twice, if there is none.
fn inner_doubles(range: &exbox_verify::Range) -> [f64; 2] {
    let end = |end: &Option<rug::Rational>| end.clone().map(|x| exbox_verify::Exact(x).enclosure());
    let lower = end(&range.lower).map_or(f64::NEG_INFINITY, |x| x.sup());
    [lower, end(&range.upper).map_or(f64::INFINITY, |x| x.inf()).max(lower)]
}

/// A point of the box to start from: the midpoint, or on a very wide side a point of modest size.
pub(crate) fn start_in(sides: &[exbox_verify::Interval]) -> Vec<f64> {
    let coordinate = |x: &exbox_verify::Interval| match x.mig() {
        nearest if x.wid() < 1e4 * (1.0 + nearest) => x.mid(),
        nearest if x.sup() > 1.0 => nearest + 1.0,
        nearest => -nearest - 1.0,
    };
    sides.iter().map(coordinate).collect()
}
