//! Which variable to split.
//!
//! Three signs are added up: the variable's share in the relaxation's error, in the widths of the
//! rows, and what its slices promised. The sum is weighted by what its earlier splits gained.

use exbox_verify::{Interval, Node, NodeId};

use super::{
    Aim, Plan,
    effort::bits_of_exclusion,
    side::{LARGEST, can_split},
};

/// The weights of the three signs. The relaxation's error is known only with an objective.
const BLAME: f64 = 1.0;
const INFLUENCE: f64 = 0.15;
const PROMISE: f64 = 0.25;
/// How fast the record of a variable follows its latest splits.
const LEARNING: f64 = 0.1;
/// A side counts as at most this many times wider than its size.
const WIDEST: f64 = 1e4;

#[derive(Debug)]
pub(super) struct Brancher {
    /// For each node, how much the relaxation's bound suffers from it in this visit.
    pub blame: Vec<f64>,
    /// For each variable, the bits that its slices promised in this visit.
    pub promise: Vec<f64>,
    /// For each variable, a running mean of the bits gained in the halves of its splits.
    record: Vec<f64>,
    /// The width of each variable at the first split.
    first_widths: Vec<f64>,
}

impl Brancher {
    pub fn new(plan: &Plan) -> Self {
        let (n, nodes) = (
            plan.theory.bounds().len(),
            plan.theory.statement().problem.nodes().len(),
        );
        // Starting from the best possible record gives each variable a try.
        Self {
            blame: vec![0.0; nodes],
            promise: vec![0.0; n],
            record: vec![bits_of_exclusion(n); n],
            first_widths: Vec::new(),
        }
    }

    pub fn begin(&mut self) {
        self.blame.fill(0.0);
        self.promise.fill(0.0);
    }

    /// Notes the bits gained in one half of a split of `variable`.
    pub fn learn(&mut self, variable: usize, bits: f64) {
        self.record[variable] += LEARNING * (bits.min(bits_of_exclusion(self.record.len())) - self.record[variable]);
    }

    /// How often the sides have been halved since the first split, on average.
    pub fn halvings(&self, sides: &[Interval]) -> f64 {
        let each = sides
            .iter()
            .zip(&self.first_widths)
            .map(|(x, first)| (first / x.wid()).log2().clamp(-4.0, 40.0));
        each.filter(|halvings| !halvings.is_nan()).sum::<f64>() / sides.len().max(1) as f64
    }

    /// For each variable, how much the relaxation's bound suffers from it.
    pub fn blame_of_variables(&self, plan: &Plan, values: &[Interval]) -> Vec<f64> {
        let mut blame = self.blame.clone();
        spread(plan.theory.nodes(), values, &mut blame);
        blame.truncate(self.record.len());
        blame
    }

    /// The variable to split, given the interval of each node. It is among the `preferred`, which ascend,
    /// if there are any. `None` if no side is worth it.
    pub fn choose(&mut self, plan: &Plan, values: &[Interval], preferred: &[usize]) -> Option<usize> {
        let sides = &values[..self.record.len()];
        if self.first_widths.is_empty() {
            self.first_widths = sides.iter().map(|x| x.wid().min(WIDEST * (1.0 + x.mig()))).collect();
        }
        let is_allowed = |i: &usize| preferred.is_empty() || preferred.binary_search(i).is_ok();
        let candidates = || (0..sides.len()).filter(|i| can_split(sides[*i]) && !plan.is_idle[*i] && is_allowed(i));
        if let (Aim::Paving(width), []) = (plan.aim, preferred) {
            return candidates()
                .filter(|i| sides[*i].wid() > width)
                .max_by(|a, b| sides[*a].wid().total_cmp(&sides[*b].wid()));
        }
        let influence = influence(plan, values);
        spread(plan.theory.nodes(), values, &mut self.blame);
        // The relaxation is exact in a variable that occurs only linearly, so that is split last.
        let is_nonlinear = |i: &usize| plan.layout.as_ref().is_none_or(|layout| layout.is_nonlinear(*i));
        let total = |scores: &[f64]| {
            candidates()
                .filter(is_nonlinear)
                .map(|i| scores[i])
                .sum::<f64>()
                .max(f64::MIN_POSITIVE)
        };
        let (all_blame, all_influence, all_promise) =
            (total(&self.blame), total(&influence), total(&self.promise) + 0.5);
        let width = |i: usize| (sides[i].wid() / self.first_widths[i]).min(WIDEST);
        let widest = candidates()
            .filter(is_nonlinear)
            .map(width)
            .fold(f64::MIN_POSITIVE, f64::max);
        let score = |i: usize| {
            let signs = BLAME * self.blame[i] / all_blame
                + INFLUENCE * influence[i] / all_influence
                + PROMISE * self.promise[i] / all_promise;
            // A slight pull towards wide sides makes sure that none is passed over for ever.
            let width = (width(i) / widest).min(1.0);
            signs * (0.05 + self.record[i]).powi(2) * width.powf(0.1) + 1e-6 * width
        };
        let ranked = candidates().map(|i| (is_nonlinear(&i), score(i), i));
        ranked
            .max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
            .map(|best| best.2)
    }
}

/// For each variable, its share in the widths of the objective and of the rows that may be tight.
pub(super) fn influence(plan: &Plan, values: &[Interval]) -> Vec<f64> {
    let theory = &plan.theory;
    let mut influence = vec![0.0; theory.statement().problem.nodes().len()];
    let tight = theory
        .rows()
        .iter()
        .map(|row| row.node)
        .filter(|t| !values[*t].interior(theory.given()[*t]));
    tight
        .chain(plan.goal.map(|goal| goal.0))
        .for_each(|t| influence[t] = 1.0);
    spread(theory.nodes(), values, &mut influence);
    influence.truncate(theory.bounds().len());
    influence
}

/// Passes the score of each node down to the variables, to each operand by how much of the
/// node's width it accounts for.
fn spread(nodes: &[Node<Interval>], values: &[Interval], scores: &mut [f64]) {
    let width = |a: NodeId| values[a].wid().min(LARGEST);
    let size = |a: NodeId| values[a].mag().min(LARGEST);
    for t in (0..scores.len()).rev() {
        let total = scores[t];
        let mut share = |parts: &mut dyn Iterator<Item = (NodeId, f64)>, sum: f64| {
            parts
                .filter(|_| sum > 0.0)
                .for_each(|(a, part)| scores[a] += total * (part / sum));
        };
        let pair = match nodes[t] {
            _ if total == 0.0 => continue,
            Node::Sum(_, ref terms) => {
                let parts = || {
                    terms
                        .iter()
                        .map(|(a, weight)| (*a, weight.mag().min(LARGEST) * width(*a)))
                };
                share(&mut parts(), parts().map(|part| part.1).sum());
                continue;
            }
            Node::Apply(_, a) => [(a, 1.0), (a, 0.0)],
            Node::Product(a, b) => [(a, size(b) * width(a)), (b, size(a) * width(b))],
            Node::Quotient(a, b) => [(a, width(a)), (b, size(t) * width(b))],
            Node::Max(a, b) | Node::Pow(a, b) | Node::Atan2(a, b) => [(a, width(a)), (b, width(b))],
            _ => continue,
        };
        share(&mut pair.into_iter(), pair[0].1 + pair[1].1);
    }
}
