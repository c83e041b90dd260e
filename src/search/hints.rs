//! What the tools of a visit find out on the way about which variable to split.

use exbox_verify::{Interval, Node, NodeId, search::Theory};

use super::{Plan, side::LARGEST};
use crate::model::lifted_nodes;

/// A side counts as at most this many times wider than its size.
const WIDEST: f64 = 1e4;

#[derive(Debug)]
pub(crate) struct Hints {
    /// For each node, how much the relaxation's bound suffers from it in this visit.
    pub blame: Vec<f64>,
    /// For each variable, the bits that its slices promised in this visit.
    pub promise: Vec<f64>,
    /// The width of each variable at the first split.
    first_widths: Vec<f64>,
}

impl Hints {
    pub fn new(theory: &Theory) -> Self {
        Self {
            blame: vec![0.0; lifted_nodes(theory).len()],
            promise: vec![0.0; theory.bounds().len()],
            first_widths: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.blame.fill(0.0);
        self.promise.fill(0.0);
    }

    /// Takes these sides as the yardstick for all later ones, unless there is one.
    pub fn note_first_sides(&mut self, sides: &[Interval]) {
        if self.first_widths.is_empty() {
            self.first_widths = sides.iter().map(|x| x.wid().min(WIDEST * (1.0 + x.mig()))).collect();
        }
    }

    /// A variable's width by that yardstick.
    pub fn relative_width(&self, variable: usize, side: Interval) -> f64 {
        (side.wid() / self.first_widths[variable]).min(WIDEST)
    }

    /// How often the sides have been halved by it, on average.
    pub fn halvings(&self, sides: &[Interval]) -> f64 {
        let pairs = sides.iter().zip(&self.first_widths);
        let each = pairs.map(|(x, first)| (first / x.wid()).log2().clamp(-4.0, 40.0));
        each.filter(|halvings| !halvings.is_nan()).sum::<f64>() / sides.len().max(1) as f64
    }

    /// For each variable, how much the relaxation's bound suffers from it.
    pub fn blame_of_variables(&self, theory: &Theory, values: &[Interval]) -> Vec<f64> {
        spread(theory, values, self.blame.clone())
    }
}

/// For each variable, its share in the widths of the objective and of the rows that may be tight.
pub(crate) fn influence(plan: &Plan, values: &[Interval]) -> Vec<f64> {
    let theory = &plan.theory;
    let mut scores = vec![0.0; lifted_nodes(theory).len()];
    let tight = plan.rows().filter(|t| !values[*t].interior(theory.given()[*t]));
    for t in tight.chain(plan.goal.map(|goal| goal.node)) {
        scores[t] = 1.0;
    }
    spread(theory, values, scores)
}

/// Passes the score of each node down to the variables, to each operand by how much of the node's width it accounts for.
fn spread(theory: &Theory, values: &[Interval], mut scores: Vec<f64>) -> Vec<f64> {
    let width = |a: NodeId| values[a].wid().min(LARGEST);
    let size = |a: NodeId| values[a].mag().min(LARGEST);
    for t in (theory.bounds().len()..scores.len()).rev() {
        let score = scores[t];
        if score == 0.0 {
            continue;
        }
        let parts = match theory.nodes()[t] {
            Node::Sum(_, ref terms) => {
                let parts = terms
                    .iter()
                    .map(|(a, weight)| (*a, weight.mag().min(LARGEST) * width(*a)));
                divide(score, parts, &mut scores);
                continue;
            }
            Node::Apply(_, a) => [(a, 1.0), (a, 0.0)],
            Node::Product(a, b) => [(a, size(b) * width(a)), (b, size(a) * width(b))],
            Node::Quotient(a, b) => [(a, width(a)), (b, size(t) * width(b))],
            Node::Max(a, b) | Node::Pow(a, b) | Node::Atan2(a, b) => [(a, width(a)), (b, width(b))],
            _ => continue,
        };
        divide(score, parts.into_iter(), &mut scores);
    }
    scores.truncate(theory.bounds().len());
    scores
}

/// Adds to the scores of some nodes, in proportion to their parts.
fn divide(score: f64, parts: impl Iterator<Item = (NodeId, f64)> + Clone, scores: &mut [f64]) {
    let sum: f64 = parts.clone().map(|(_, part)| part).sum();
    if sum > 0.0 {
        for (a, part) in parts {
            scores[a] += score * (part / sum);
        }
    }
}
