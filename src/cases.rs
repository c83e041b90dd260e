//! Disjunctions in a search: which one to split, and a point for one case of each.

use std::hash::BuildHasher;

use exbox_verify::{Exact, Interval, Node, NodeId, Point, Problem, Range, Row, Statement, search::Theory};
use rustc_hash::FxBuildHasher;

use crate::{
    Budget, Relation, linear,
    local::Local,
    model::{Condition, Logic, Tape, cone},
    point,
};

/// A disjunction that a point misses by less than this counts as met.
const FEASIBILITY: f64 = 1e-7;
/// The counted work of stating a problem anew, for each of its nodes.
const RESTATING: u64 = 5_000;

/// A disjunction that must hold in a box, and neither of whose cases is known to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Open {
    pub node: NodeId,
    /// Its operands, the one that is nearer to holding first.
    pub cases: [NodeId; 2],
    /// Whether the point at hand misses both.
    pub is_violated: bool,
}

pub(crate) struct Cases {
    theory: Theory,
    logic: Logic,
    tape: Tape,
    /// Those of the conditions at the point at hand.
    margins: Vec<f64>,
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
}

impl Cases {
    /// `None` if the problem has no logical constraint.
    pub fn new(theory: &Theory) -> Option<Self> {
        let problem = &theory.statement().problem;
        let (logic, tape) = (Logic::of(problem)?, Tape::of(theory));
        Some(Self {
            theory: theory.clone(),
            margins: vec![0.0; logic.conditions.len()],
            logic,
            tape,
            work: 0,
        })
    }

    /// Takes `x`, with its integers rounded, as the point at hand.
    pub fn look_at(&mut self, x: &[f64]) {
        let rounded = x
            .iter()
            .zip(self.theory.integral())
            .map(|(x, is)| if *is { x.round() } else { *x });
        self.tape.evaluate(&rounded.collect::<Vec<_>>());
        self.margins = self.logic.margins(self.tape.values());
    }

    /// The open disjunction of a box that the point at hand misses by the most, or meets by the least.
    pub fn open(&self, values: &[Interval]) -> Option<Open> {
        let open = |(condition, margin): (&Condition, &f64)| {
            let Condition::Any(parts, node) = *condition else {
                return None;
            };
            let Node::Max(a, b) = self.theory.nodes()[node] else {
                return None;
            };
            let is_open = values[node].inf() >= 0.0 && values[a].inf() < 0.0 && values[b].inf() < 0.0;
            if !is_open {
                return None;
            }
            let cases = if self.margins[parts[0]] >= self.margins[parts[1]] {
                [a, b]
            } else {
                [b, a]
            };
            Some((
                *margin,
                Open {
                    node,
                    cases,
                    is_violated: *margin < -FEASIBILITY,
                },
            ))
        };
        let all = self.logic.conditions.iter().zip(&self.margins).filter_map(open);
        all.min_by(|a, b| a.0.total_cmp(&b.0)).map(|least| least.1)
    }

    /// The variable with two integer values that one case of the disjunction is about, if there is one.
    pub fn switch_of(&self, open: Open, values: &[Interval]) -> Option<usize> {
        let nodes = self.theory.statement().problem.nodes();
        let mut variables = open
            .cases
            .into_iter()
            .filter_map(|case| Some(shifted_variable(nodes, case)?.0));
        variables.find(|i| self.theory.integral()[*i] && values[*i].wid() == 1.0)
    }

    /// Tells the cases that are nearest to the point at hand from any others.
    pub fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one(self.logic.cases(&self.margins))
    }

    /// The statement with those cases in place of its logical constraints. Each node that it still needs keeps its number.
    fn restricted(&self) -> Option<Theory> {
        let problem = &self.theory.statement().problem;
        let (nodes, mut variables) = (problem.nodes(), problem.variables().to_vec());
        variables
            .iter_mut()
            .zip(self.theory.bounds())
            .for_each(|(variable, side)| variable.bounds = side.clone());
        let is_kept = |(k, _): &(usize, &Row)| !problem.rows().get(*k).is_some_and(|row| Logic::is_logical(nodes, row));
        let mut rows: Vec<_> = self
            .theory
            .rows()
            .iter()
            .enumerate()
            .filter(is_kept)
            .map(|row| row.1.clone())
            .collect();
        for (node, relation) in self.logic.cases(&self.margins) {
            if let Some((i, side)) = as_bound(nodes, node, relation) {
                variables[i].bounds = Some(variables[i].bounds.meet(&side)).filter(|side| !side.is_empty())?;
            } else {
                let mut row = Row::new("", node, relation.range());
                row.strict = relation.is_strict();
                rows.push(row);
            }
        }
        let read = cone(
            nodes,
            rows.iter()
                .map(|row| row.node)
                .chain(problem.objective().map(|goal| goal.node)),
        );
        let unread = Node::Sum(Exact::default(), Vec::new());
        let kept = |t: usize| {
            if read.binary_search(&t).is_ok() {
                &nodes[t]
            } else {
                &unread
            }
            .clone()
        };
        let nodes = (variables.len()..nodes.len()).map(kept).collect();
        Theory::new(
            Statement::new(Problem::new(variables, nodes, rows, problem.objective()).ok()?),
            Vec::new(),
        )
        .ok()
    }

    /// A feasible point with the integers of `x` and the cases that are nearest to it. With `optimises` it is the
    /// best that a local search finds, and else one near `x`.
    pub fn point_from(&mut self, x: &[f64], optimises: bool, budget: &Budget) -> Option<Point> {
        self.look_at(x);
        self.work += RESTATING * self.tape.values().len() as u64;
        let theory = self.restricted()?;
        let is_exact = optimises && linear::is_linear(&theory.statement().problem);
        let point = is_exact
            .then(|| linear::complete(&theory, x, budget))
            .flatten()
            .or_else(|| {
                let mut local = Local::new(&theory, budget);
                let minimum =
                    (optimises && theory.statement().problem.objective().is_some()).then(|| local.descend(x, true));
                let near = minimum
                    .flatten()
                    .map(|found| found.point)
                    .or_else(|| local.feasible_near(x));
                let point = near.and_then(|near| point::prove(&mut local, &near));
                self.work += local.work;
                point
            })?;
        // The whole problem may enclose the objective less tightly.
        let mut witness = point.witness().clone();
        witness.objective = None;
        Point::prove(&self.theory, witness).ok()
    }
}

/// For a node `weight · x + constant`: the variable, the value at which that is 0, and whether it rises.
pub(crate) fn shifted_variable(nodes: &[Node], t: NodeId) -> Option<(usize, Exact, bool)> {
    match &nodes[t] {
        Node::Variable => Some((t, Exact::default(), true)),
        Node::Sum(constant, terms) => match &terms[..] {
            [(x, weight)] if nodes[*x] == Node::Variable && !weight.is_zero() => {
                Some((*x, Exact(-constant.0.clone() / &weight.0), weight.0 > 0))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The comparison of a node with 0 as a range of a variable, if it is one.
fn as_bound(nodes: &[Node], t: NodeId, relation: Relation) -> Option<(usize, Range)> {
    let (variable, root, is_rising) = shifted_variable(nodes, t).filter(|_| !relation.is_strict())?;
    let Range { lower, upper } = if is_rising { relation } else { relation.mirrored() }.range();
    Some((
        variable,
        Range::new(lower.map(|_| root.0.clone()), upper.map(|_| root.0)),
    ))
}
