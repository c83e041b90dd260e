//! Local optimisation and Newton's method, in floating point.

mod active_set;
mod descent;
mod downhill;
mod elimination;
mod interior;
mod kkt;
mod lu;
mod newton;
mod presolve;
mod qp;
mod repair;
mod sqp;
mod stationary;
#[cfg(test)]
mod tests;
mod zeros;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use elimination::Elimination;
use exbox_verify::{NodeId, Range, search::Theory};
pub(crate) use lu::{Lu, Rows};
pub(crate) use newton::System;
pub(crate) use stationary::{Pace, Stationary};

use crate::{
    Budget,
    model::{Goal, Tape},
};

/// With more variables than this the sparse methods are the faster.
const LARGE: usize = 100;
/// Up to this many, dense matrices are still quick enough for a second try.
const DENSE: usize = 300;
/// A long loop looks at the clock after this much work.
const STRIDE: u64 = 1 << 20;

/// The rows on one node, rounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub node: NodeId,
    pub lower: f64,
    pub upper: f64,
    /// Whether this stands for a row such as `node² = 0`, which the checker accepts only at an exact zero.
    pub is_zero: bool,
}

impl Limit {
    fn new(node: NodeId, range: &Range, is_zero: bool) -> Self {
        let rounded = || [range.enclosure().inf(), range.enclosure().sup()];
        let [lower, upper] = range.as_point().map_or_else(rounded, |value| [value.to_f64(); 2]);
        Self {
            node,
            lower,
            upper,
            is_zero,
        }
    }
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
    /// Doubles within each variable's exact bounds, and within its rows if it is a row's node.
    pub bounds: Vec<[f64; 2]>,
    /// The same as exact ranges.
    pub ranges: Vec<Range>,
    pub limits: Vec<Limit>,
    /// The exact range of each limit.
    pub limit_ranges: Vec<Range>,
    /// The nodes of interval constants, with their widths.
    pub parameters: Vec<(NodeId, f64)>,
    goal: Option<Goal>,
    /// Whether the ranges and the limits are those of [`Self::presolved`].
    is_presolved: bool,
    /// The descents that have failed or not converged.
    failures: u64,
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
    /// A descent stops where it is once `work` has passed this.
    pub work_limit: u64,
}

impl Local {
    pub fn new(theory: &Theory, budget: &Budget) -> Self {
        let problem = &theory.statement().problem;
        let mut ranges = theory.bounds().to_vec();
        for (range, variable) in ranges.iter_mut().zip(problem.variables()) {
            *range = variable.inner.as_ref().map_or(range.clone(), |inner| range.meet(inner));
        }
        let (mut by_node, mut squared) = (BTreeMap::new(), BTreeSet::new());
        let mut restrict = |node: NodeId, by: &Range, is_strict: bool| {
            let range = match ranges.get_mut(node).filter(|_| !is_strict) {
                Some(range) => range,
                None => by_node.entry(node).or_insert_with(Range::default),
            };
            *range = range.meet(by);
        };
        for row in theory.rows() {
            match zeros::zeros(problem.nodes(), row.node, &row.range).filter(|_| !row.strict) {
                Some(nodes) => squared.extend(nodes),
                None => restrict(row.node, &row.range, row.strict),
            }
        }
        squared
            .iter()
            .for_each(|node| restrict(*node, &Range::point(0.into()), false));
        let limit = |(node, range): (&NodeId, &Range)| Limit::new(*node, range, squared.contains(node));
        let parameter = |t: NodeId| {
            matches!(problem.nodes()[t], exbox_verify::Node::Between(..)).then(|| (t, theory.given()[t].wid()))
        };
        let tape = Tape::of(theory);
        Self {
            theory: theory.clone(),
            budget: budget.clone(),
            tape,
            bounds: ranges.iter().map(inner_doubles).collect(),
            ranges,
            limits: by_node.iter().map(limit).collect(),
            limit_ranges: by_node.into_values().collect(),
            parameters: (0..problem.nodes().len()).filter_map(parameter).collect(),
            goal: Goal::of(problem),
            is_presolved: false,
            failures: 0,
            work: 0,
            work_limit: u64::MAX,
        }
    }

    /// Whether the sparse methods go first.
    pub fn is_large(&self) -> bool {
        self.bounds.len() > LARGE
    }

    fn fits_densely(&self) -> bool {
        self.bounds.len() <= DENSE
    }

    /// Counts `work`, and tells whether the search may go on.
    pub fn spend(&mut self, work: u64) -> bool {
        self.work += work;
        self.work / STRIDE == (self.work - work) / STRIDE || !self.budget.is_spent()
    }

    /// Whether a step that cannot be stopped would end within the budget.
    fn has_time_for(&self, work: u64) -> bool {
        !self.budget.is_spent()
            && self
                .budget
                .remaining()
                .is_none_or(|left| left.as_nanos() > u128::from(work))
    }

    fn is_linear(&self, limit: &Limit) -> bool {
        let expansion = self.theory.expansion(limit.node);
        expansion.is_affine() && expansion.is_over(self.bounds.len())
    }

    /// The variables' bounds. With `integral`, integer variables are held at `x`, rounded.
    pub fn search_bounds(&self, x: &[f64], integral: bool) -> Vec<[f64; 2]> {
        let side = |(i, [lower, upper]): (usize, &[f64; 2])| match integral && self.theory.integral()[i] {
            true => [x[i].round().min(upper.floor()).max(lower.ceil()); 2],
            false => [*lower, *upper],
        };
        self.bounds.iter().enumerate().map(side).collect()
    }

    /// Moves the tape to `x`. Returns whether every node has a value there.
    pub fn evaluate(&mut self, x: &[f64]) -> bool {
        self.work += 12 * self.tape.values().len() as u64;
        self.tape.evaluate(x)
    }

    pub fn differentiate(&mut self) {
        self.work += 30 * self.tape.values().len() as u64;
        self.tape.differentiate();
    }

    pub fn cost(&self) -> f64 {
        self.goal.map_or(0.0, |goal| goal.sign * self.tape.values()[goal.node])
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
            self.limits
                .iter()
                .all(|limit| self.violation(limit) <= SLACK * (self.size(limit) + 1e-3))
        }
    }

    /// The size of the terms that a row adds up, which its rounding error is proportional to.
    /// Needs the gradients.
    pub fn size(&self, limit: &Limit) -> f64 {
        let terms: f64 = self
            .tape
            .partials(limit.node)
            .iter()
            .map(|(t, g)| (g * self.tape.values()[*t]).abs())
            .sum();
        let operands: f64 = match &self.theory.nodes()[limit.node] {
            exbox_verify::Node::Sum(_, terms) => terms
                .iter()
                .map(|(a, w)| (w.mag() * self.tape.values()[*a]).abs())
                .sum(),
            _ => 0.0,
        };
        terms + operands + self.tape.values()[limit.node].abs()
    }
}

/// The doubles within a range; or the nearest one twice, if there is none.
fn inner_doubles(range: &Range) -> [f64; 2] {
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

/// A random point of the box to start from, which is uniform in each side of moderate width.
pub(crate) fn random_start(sides: &[exbox_verify::Interval], random: &mut fastrand::Rng) -> Vec<f64> {
    let coordinate = |side: &exbox_verify::Interval| {
        if side.wid() < 1e3 * (1.0 + side.mig()) {
            side.inf() + random.f64() * side.wid()
        } else {
            random_in(*side, random)
        }
    };
    sides.iter().map(coordinate).collect()
}

/// A random member of a side: on a wide one at any order of magnitude from its point nearest to 0, and on another
/// either that from an end or uniform.
pub(crate) fn random_in(side: exbox_verify::Interval, random: &mut fastrand::Rng) -> f64 {
    if side.is_empty() {
        return f64::NAN;
    }
    let ends = [side.inf(), side.sup()];
    let x = if side.wid() > 1e3 * (1.0 + side.mig()) {
        let (near, reach) = (
            0.0_f64.clamp(ends[0], ends[1]),
            (16.0 * random.f64() - 6.0).exp2() * (1.0 + side.mig()),
        );
        if near == ends[1] || near != ends[0] && random.bool() {
            near - reach
        } else {
            near + reach
        }
    } else {
        let share = if random.bool() {
            random.f64()
        } else {
            (-12.0 * random.f64()).exp2()
        };
        if random.bool() {
            ends[0] + share * side.wid()
        } else {
            ends[1] - share * side.wid()
        }
    };
    x.clamp(ends[0], ends[1])
}
