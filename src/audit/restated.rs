//! The constraints that a reader has restated, measured as their solvers measure them.
//!
//! A restated row has the same feasible points as its constraint, but may count a miss in another unit. Most need
//! nothing here: the rows of SOS sets, complementarities, `MAX` and piecewise-linear functions miss by the solver's
//! own amounts. The others are recognised by their shape and by the names that the readers give them.

use exbox_verify::{Exact, Function, Node, NodeId, Problem, Range, Rational, Row};

use crate::{
    Result,
    cases::shifted_variable,
    model::{Logic, cone, values_at},
    read::{JUMPS, SEMICONTINUOUS},
};

/// The value of a node once something has moved by no more than the tolerance.
#[derive(Clone)]
pub(super) struct Nearby {
    pub value: Range,
    /// The longest of the moves.
    pub distance: Rational,
}

/// A problem at a solver's point.
pub(super) struct Restated<'a> {
    pub problem: &'a Problem,
    pub point: &'a [Rational],
    /// The value of each node.
    pub values: &'a [Option<Range>],
    pub tolerance: &'a Rational,
}

/// The point, with each variable that is within the tolerance of a jump of the objective moved there.
pub(super) fn moved_to_jumps_of_objective(
    problem: &Problem,
    point: &[Rational],
    tolerance: &Rational,
) -> Vec<Rational> {
    let nodes = problem.nodes();
    let mut moved = point.to_vec();
    for t in cone(nodes, problem.objective().map(|objective| objective.node)) {
        if let Node::Apply(Function::Sign, difference) = nodes[t]
            && let Some((x, Exact(jump), _)) = shifted_variable(nodes, difference)
            && (jump.clone() - &point[x]).abs() <= *tolerance
        {
            moved[x] = jump;
        }
    }
    moved
}

/// A bound on the size of the numbers in a range.
fn magnitude(range: &Range) -> Option<Rational> {
    Some(range.lower.clone()?.abs().max(range.upper.clone()?.abs()))
}

impl Restated<'_> {
    fn is_binary(&self, node: NodeId) -> bool {
        let unit = Range::new(Some(0.into()), Some(1.into()));
        self.problem
            .variables()
            .get(node)
            .is_some_and(|x| x.integer && x.bounds.meet(&unit) == x.bounds)
    }

    /// If the row is the `x·(x − l) ≥ 0` of a semi-continuous variable, how far `x` is from leaving the gap between 0 and `l`.
    pub fn depth_in_gap(&self, row: &Row) -> Option<Rational> {
        let Node::Product(x, shifted) = self.problem.nodes()[row.node] else {
            return None;
        };
        let (other, Exact(end), _) = shifted_variable(self.problem.nodes(), shifted)?;
        if other != x || !row.name.ends_with(SEMICONTINUOUS) || row.range != Range::new(Some(0.into()), None) {
            return None;
        }
        let below = end.clone().min(Rational::new());
        let above = end.max(Rational::new());
        Some((self.point[x].clone() - below).min(above - &self.point[x]))
    }

    /// If the row is an indicator that is switched on, the value of its condition alone. The whole disjunction would
    /// never miss by more than the 1 that switches it off.
    fn switched_on(&self, row: &Row) -> Option<Range> {
        let nodes = self.problem.nodes();
        let Node::Max(switch, condition) = nodes[row.node] else {
            return None;
        };
        let (variable, ..) = shifted_variable(nodes, switch)?;
        let margin = self.values[switch].as_ref()?.as_point()?;
        if !Logic::is_logical(nodes, row) || !self.is_binary(variable) || *margin > Rational::from((-1, 2)) {
            return None;
        }
        self.values[condition].clone()
    }

    /// The value that is held to the row's range.
    pub fn value(&self, row: &Row) -> Range {
        if let Some(depth) = self.depth_in_gap(row) {
            return Range::point(-depth);
        }
        self.switched_on(row)
            .or_else(|| self.values[row.node].clone())
            .unwrap_or_default()
    }

    /// For each node that reads a comparison whose sides differ by no more than the tolerance, its value if all such
    /// sides are equal. That is how solvers count nonzeros, and how they choose a branch or the side of a jump.
    pub fn with_ties(&self) -> Result<Vec<Option<Nearby>>> {
        let mut distances: Vec<Option<Rational>> = Vec::new();
        let mut ties = Vec::new();
        for (t, node) in self.problem.nodes().iter().enumerate() {
            let mut distance = node.operands().filter_map(|a| distances[a].as_ref()).max().cloned();
            if let Node::Apply(Function::Sign, difference) = node
                && let Some(size) = self.values[*difference].as_ref().and_then(magnitude)
                && size > 0
                && size <= *self.tolerance
            {
                ties.push(t);
                distance = distance.max(Some(size));
            }
            distances.push(distance);
        }
        if ties.is_empty() {
            return Ok(vec![None; distances.len()]);
        }
        let n = self.point.len();
        let mut nodes = self.problem.nodes()[n..].to_vec();
        for t in ties {
            nodes[t - n] = Node::Sum(Exact(Rational::new()), Vec::new());
        }
        let tied = Problem::new(self.problem.variables().to_vec(), nodes, Vec::new(), None)?;
        let values = values_at(&tied, self.point)?.into_iter().zip(distances);
        Ok(values
            .map(|(value, distance)| {
                Some(Nearby {
                    value: value?,
                    distance: distance?,
                })
            })
            .collect())
    }

    /// The rows `g.1`, …, `g.m` and `g` of an `AND` or an `OR`, if row `last` is that `g`.
    fn gate_rows(&self, last: usize) -> Option<std::ops::Range<usize>> {
        let rows = self.problem.rows();
        let number = |k: usize| {
            rows[k]
                .name
                .strip_prefix(&rows[last].name)?
                .strip_prefix('.')?
                .parse::<usize>()
                .ok()
        };
        let first = last.checked_sub(number(last.checked_sub(1)?)?)?;
        let is_of_binaries = |row: &Row| match &self.problem.nodes()[row.node] {
            Node::Sum(_, terms) => terms.iter().all(|term| self.is_binary(term.0)),
            _ => self.is_binary(row.node),
        };
        let is_gate =
            (first..last).all(|k| number(k) == Some(k - first + 1)) && rows[first..=last].iter().all(is_of_binaries);
        is_gate.then_some(first..last + 1)
    }

    /// The two rows of a piecewise-linear constraint with jumps, if row `last` is the second.
    fn jump_rows(&self, last: usize) -> Option<std::ops::Range<usize>> {
        let rows = self.problem.rows();
        let first = last.checked_sub(1)?;
        (rows[last].name.strip_suffix(JUMPS)? == rows[first].name).then_some(first..last + 1)
    }

    /// The rows of gates and of functions with jumps, each with its value where the variables that are within the
    /// tolerance of an integer, or of a jump, have moved there.
    pub fn with_moves(&self) -> Result<Vec<(usize, Nearby)>> {
        let (nodes, rows) = (self.problem.nodes(), self.problem.rows());
        let mut moved = self.point.to_vec();
        let mut found = Vec::new();
        for last in 0..rows.len() {
            let (group, is_gate) = match (self.gate_rows(last), self.jump_rows(last)) {
                (Some(group), _) => (group, true),
                (None, Some(group)) => (group, false),
                (None, None) => continue,
            };
            let read = cone(nodes, rows[group.clone()].iter().map(|row| row.node));
            let mut variables = Vec::new();
            for (x, Exact(root), _) in read.into_iter().filter_map(|t| shifted_variable(nodes, t)) {
                let target = if is_gate { self.point[x].clone().round() } else { root };
                if (target.clone() - &self.point[x]).abs() <= *self.tolerance {
                    moved[x] = target;
                }
                variables.push(x);
            }
            found.push((group, variables));
        }
        if moved == self.point {
            return Ok(Vec::new());
        }
        let values = values_at(self.problem, &moved)?;
        let mut nearby = Vec::new();
        for (group, variables) in found {
            let distances = variables.into_iter().map(|x| (moved[x].clone() - &self.point[x]).abs());
            let distance = distances.max().unwrap_or_default();
            for k in group {
                let value = values[rows[k].node].clone().unwrap_or_default();
                nearby.push((
                    k,
                    Nearby {
                        value,
                        distance: distance.clone(),
                    },
                ));
            }
        }
        Ok(nearby)
    }
}
