//! The point, slacks and multipliers of the interior-point method, and where they start.

use exbox_verify::Node;

use crate::local::Local;

/// The start keeps this far from a bound, relative to its size and to the width.
const PUSH: f64 = 1e-2;
/// Bounds move outward by this much, relative to their size, so that every problem has an interior.
const RELAXATION: f64 = 1e-9;
/// The objective and each row are scaled down until no slope at the start is steeper.
const STEEPEST: f64 = 100.0;
/// A range narrower than this, relative to its size, is one number.
const NARROW: f64 = 1e-11;

/// One finite bound of a variable or a slack.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub index: usize,
    /// 1 for a lower bound, and −1 for an upper one.
    pub sign: f64,
    /// The distance to the bound. It is kept apart from the value, whose rounding would swamp it.
    pub gap: f64,
    pub multiplier: f64,
}

/// The problem is to minimise `weight · objective` with `factor · row = slack` for each limit.
#[derive(Clone, Debug)]
pub(super) struct Iterate {
    /// The variables, and then a slack for each limit.
    pub values: Vec<f64>,
    /// For each of those, 1 if it moves and 0 if it is fixed.
    pub moves: Vec<f64>,
    pub sides: Vec<Side>,
    /// One for each limit.
    pub multipliers: Vec<f64>,
    pub factors: Vec<f64>,
    pub weight: f64,
    /// Free variables that only one row reads, as a term of its sum: each with that limit and its coefficient.
    /// They are solved for at every point, so that an objective that is written as a row acts as one.
    pub defined: Vec<(usize, usize, f64)>,
}

fn is_narrow([lower, upper]: [f64; 2]) -> bool {
    (upper - lower).is_finite() && upper - lower <= NARROW * lower.abs().max(1.0)
}

/// The part of a range that keeps clear of its ends.
fn core([lower, upper]: [f64; 2]) -> [f64; 2] {
    let push = |end: f64| {
        if end.is_finite() {
            PUSH * end.abs().max(1.0).min(upper - lower)
        } else {
            0.0
        }
    };
    if is_narrow([lower, upper]) {
        [lower.midpoint(upper); 2]
    } else {
        [lower + push(lower), upper - push(upper)]
    }
}

/// For each node, whether it is read by an operation that may have no value just beyond a bound.
fn guarded_nodes(local: &Local) -> Vec<bool> {
    let nodes = &local.theory.nodes()[..local.tape.values().len()];
    let mut guarded = vec![false; nodes.len()];
    for (t, node) in nodes.iter().enumerate().rev() {
        if guarded[t] || !node.is_polynomial() {
            node.operands().for_each(|a| guarded[a] = true);
        }
    }
    guarded
}

fn defined_variables(local: &Local, bounds: &[[f64; 2]]) -> Vec<(usize, usize, f64)> {
    let nodes = &local.theory.nodes()[..local.tape.values().len()];
    let is_linear_goal = |t: usize| local.goal.is_some_and(|goal| goal.node == t) && matches!(nodes[t], Node::Sum(..));
    let mut readers = vec![0; nodes.len()];
    for t in (0..nodes.len()).filter(|t| !is_linear_goal(*t)) {
        nodes[t].operands().for_each(|a| readers[a] += 1);
    }
    let defined = |(k, limit): (usize, &crate::local::Limit)| {
        let Node::Sum(_, terms) = &nodes[limit.node] else {
            return None;
        };
        let is_free = |a: usize| bounds.get(a) == Some(&[f64::NEG_INFINITY, f64::INFINITY]);
        let (i, weight) = terms
            .iter()
            .find(|(a, weight)| is_free(*a) && readers[*a] == 1 && weight.mid() != 0.0)?;
        (readers[limit.node] == 0 && !is_linear_goal(limit.node)).then(|| (*i, k, weight.mid()))
    };
    local.limits.iter().enumerate().filter_map(defined).collect()
}

impl Iterate {
    /// An interior point near `start`, with the tape and the gradients on it.
    pub fn new(local: &mut Local, start: &[f64], bounds: &[[f64; 2]], minimises: bool) -> Option<Self> {
        let mut values = local.defined_start(start, &bounds.iter().copied().map(core).collect::<Vec<_>>())?;
        local.differentiate();
        let (n, guarded) = (values.len(), guarded_nodes(local));
        let factor = |node| {
            let slopes = local
                .tape
                .partials(node)
                .iter()
                .filter(|(t, _)| *t >= n || !is_narrow(bounds[*t]));
            (STEEPEST / slopes.fold(STEEPEST, |steepest, (_, g)| g.abs().max(steepest))).max(1e-8)
        };
        let factors: Vec<_> = local.limits.iter().map(|limit| factor(limit.node)).collect();
        let mut defined = defined_variables(local, bounds);
        let goal = local.goal.filter(|_| minimises);
        let costs = local.tape.adjoints(goal.map(|goal| (goal.node, goal.sign)));
        defined.retain(|(i, ..)| costs[*i] != 0.0);
        let through_rows = defined
            .iter()
            .map(|(i, k, weight)| factors[*k] * (weight / costs[*i]).abs());
        let weight = goal.map_or(0.0, |goal| goal.sign * through_rows.fold(factor(goal.node), f64::min));

        let mut ranges = bounds.to_vec();
        for (limit, factor) in local.limits.iter().zip(&factors) {
            ranges.push([factor * limit.lower, factor * limit.upper]);
            let [lower, upper] = core(ranges[values.len()]);
            values.push((factor * local.tape.values()[limit.node]).max(lower).min(upper));
        }
        let mut sides = Vec::new();
        for (index, range) in ranges.iter().enumerate().filter(|(_, range)| !is_narrow(**range)) {
            for (end, sign) in range.iter().zip([1.0, -1.0]).filter(|(end, _)| end.is_finite()) {
                let unit = if index < n {
                    f64::from(!guarded[index])
                } else {
                    factors[index - n]
                };
                let slack = RELAXATION * end.abs().max(unit).min(range[1] - range[0]) * f64::from(unit > 0.0);
                let gap = sign * (values[index] - end) + slack;
                sides.push(Side {
                    index,
                    sign,
                    gap,
                    multiplier: (100.0 / gap).min(1.0),
                });
            }
        }
        let moves = ranges.iter().map(|range| f64::from(!is_narrow(*range))).collect();
        let mut multipliers = vec![0.0; factors.len()];
        defined
            .iter()
            .for_each(|(i, k, by)| multipliers[*k] = weight.abs() * costs[*i] / (by * factors[*k]));
        let mut iterate = Self {
            values,
            moves,
            sides,
            multipliers,
            factors,
            weight,
            defined,
        };
        iterate.evaluate(local)?;
        local.differentiate();
        Some(iterate)
    }

    /// The same with each gap at least `reach`, as far as the bounds allow.
    pub fn widened(&self, reach: f64) -> Self {
        let mut gaps = vec![[f64::INFINITY; 2]; self.values.len()];
        self.sides
            .iter()
            .for_each(|side| gaps[side.index][usize::from(side.sign < 0.0)] = side.gap);
        let inward = |[below, above]: &[f64; 2]| {
            let wanted = reach.min((below + above) / 2.0);
            (wanted - below).max(0.0) - (wanted - above).max(0.0)
        };
        self.moved(&gaps.iter().map(inward).collect::<Vec<_>>(), 1.0)
    }

    /// Moves the tape here, and returns each limit's residual.
    pub fn evaluate(&mut self, local: &mut Local) -> Option<Vec<f64>> {
        let n = local.bounds.len();
        if !local.evaluate(&self.values[..n]) {
            return None;
        }
        if !self.defined.is_empty() {
            for (i, k, weight) in &self.defined {
                let wanted = self.values[n + k] / self.factors[*k];
                self.values[*i] += (wanted - local.tape.values()[local.limits[*k].node]) / weight;
            }
            if !local.evaluate(&self.values[..n]) {
                return None;
            }
        }
        Some(self.residuals(local))
    }

    /// Needs the tape here.
    pub fn residuals(&self, local: &Local) -> Vec<f64> {
        let rows = local
            .limits
            .iter()
            .zip(&self.factors)
            .zip(&self.values[local.bounds.len()..]);
        rows.map(|((limit, factor), slack)| factor * local.tape.values()[limit.node] - slack)
            .collect()
    }

    /// The longest step along `direction`, up to 1, that keeps this share of every gap.
    pub fn longest_step(&self, direction: &[f64], kept: f64) -> f64 {
        let closing = self
            .sides
            .iter()
            .map(|side| -side.sign * direction[side.index] / side.gap);
        1.0 / (closing.fold(0.0, f64::max) / (1.0 - kept)).max(1.0)
    }

    pub fn moved(&self, direction: &[f64], length: f64) -> Self {
        let mut next = self.clone();
        next.values
            .iter_mut()
            .zip(direction)
            .for_each(|(x, d)| *x += length * d);
        next.sides
            .iter_mut()
            .for_each(|side| side.gap += length * side.sign * direction[side.index]);
        next
    }
}
