//! Disjunctions in a search: which one to split, and a point for one case of each.

mod factors;
mod restriction;

use std::hash::BuildHasher;

use exbox_verify::{Exact, Interval, Node, NodeId, Point, search::Theory};
pub(crate) use factors::point_with_fixed_factors;
pub(crate) use restriction::Restriction;
use rustc_hash::FxBuildHasher;

use crate::{
    Budget, Relation,
    linear::{self, Completion},
    local::Local,
    model::{Condition, Logic, Tape},
    point,
};

/// A disjunction that a point misses by less than this counts as met.
const FEASIBILITY: f64 = 1e-7;
/// The counted work of stating a problem anew, for each of its nodes.
pub(crate) const RESTATING: u64 = 5_000;

/// A case on one variable has at most this many operations above it, as `x − 1 ≠ 0` has.
const SWITCH_DEPTH: usize = 6;

/// A disjunction that must hold in a box, and neither of whose cases is known to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Open {
    pub node: NodeId,
    /// Its operands, the one that is nearer to holding first.
    pub cases: [NodeId; 2],
    /// By how much each of those holds at the point at hand.
    pub margins: [f64; 2],
}

impl Open {
    /// Whether that point misses both cases.
    pub fn is_violated(&self) -> bool {
        self.margins[0] < -FEASIBILITY
    }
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
        self.tape.evaluate(&point::with_integers_rounded(&self.theory, x));
        self.margins = self.logic.margins(self.tape.values(), self.theory.integral());
    }

    /// The disjunctions that are open in a box.
    pub fn all_open(&self, values: &[Interval]) -> impl Iterator<Item = Open> {
        self.logic.conditions.iter().filter_map(|condition| {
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
            let [first, second] = parts.map(|part| self.margins[part]);
            let (cases, margins) = if first >= second {
                ([a, b], [first, second])
            } else {
                ([b, a], [second, first])
            };
            Some(Open { node, cases, margins })
        })
    }

    /// The one of them that the point at hand misses by the most, or meets by the least.
    pub fn open(&self, values: &[Interval]) -> Option<Open> {
        self.all_open(values)
            .min_by(|a, b| a.margins[0].total_cmp(&b.margins[0]))
    }

    /// The variable with two integer values that one case of the disjunction is about, if there is one.
    pub fn switch_of(&self, open: Open, values: &[Interval]) -> Option<usize> {
        let nodes = self.theory.statement().problem.nodes();
        let mut variables = open
            .cases
            .into_iter()
            .filter_map(|case| sole_variable(nodes, case, SWITCH_DEPTH));
        variables.find(|i| self.theory.integral()[*i] && values[*i].wid() == 1.0)
    }

    /// `x` with the other value for each switch whose disjunction it violates. `None` if there is no such switch.
    pub fn with_switches_turned(&mut self, x: &[f64], values: &[Interval]) -> Option<Vec<f64>> {
        self.look_at(x);
        let mut turned = x.to_vec();
        let violated = self.all_open(values).filter(Open::is_violated);
        for i in violated.filter_map(|open| self.switch_of(open, values)) {
            turned[i] = values[i].inf() + values[i].sup() - x[i].round();
        }
        Some(turned).filter(|turned| turned != x)
    }

    /// The cases that are nearest to the point at hand, among those that its integers allow.
    fn nearest(&self) -> Vec<(NodeId, Relation)> {
        let margins = self
            .logic
            .margins_for_fixed_integers(self.tape.values(), self.theory.integral());
        self.logic.cases(&margins)
    }

    /// Tells the cases that are nearest to the point at hand from any others.
    pub fn fingerprint(&self) -> u64 {
        FxBuildHasher.hash_one(self.nearest())
    }

    /// A feasible point with the integers of `x` and the cases that are nearest to it. With `optimises` it is the
    /// best that a local search finds, and else one near `x`.
    pub fn point_from(&mut self, x: &[f64], optimises: bool, budget: &Budget) -> Option<Point> {
        self.look_at(x);
        self.work += RESTATING * self.tape.values().len() as u64;
        let restriction = Restriction {
            cases: &self.nearest(),
            ..Restriction::default()
        };
        let theory = restriction.of(&self.theory)?;
        if optimises && linear::is_linear(&theory.statement().problem) {
            match linear::complete(&theory, x, budget) {
                Completion::Point(point) => return point_of_whole(&self.theory, &point),
                Completion::Infeasible => return None,
                Completion::Unknown => {}
            }
        }
        let mut local = Local::new(&theory, budget);
        let has_objective = theory.statement().problem.objective().is_some();
        let minimum = if optimises && has_objective {
            local.descend(x, true)
        } else {
            None
        };
        let near = minimum.map(|found| found.point).or_else(|| local.feasible_near(x));
        let point = near.and_then(|near| point::prove(&mut local, &near));
        self.work += local.work;
        point_of_whole(&self.theory, &point?)
    }
}

/// A point of a [`Restriction`] as one of the statement itself.
pub(crate) fn point_of_whole(theory: &Theory, point: &Point) -> Option<Point> {
    // The whole problem may enclose the objective less tightly.
    let mut witness = point.witness().clone();
    witness.objective = None;
    Point::prove(theory, witness).ok()
}

/// The one variable that node `t` reads, through at most `depth` operations.
fn sole_variable(nodes: &[Node], t: NodeId, depth: usize) -> Option<usize> {
    if nodes[t] == Node::Variable {
        return Some(t);
    }
    let below = depth.checked_sub(1)?;
    let mut variables = nodes[t].operands().map(|a| sole_variable(nodes, a, below));
    let first = variables.next()??;
    Some(first).filter(|_| variables.all(|other| other == Some(first)))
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
