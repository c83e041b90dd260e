//! A pseudocost is the mean rise of the bound for each unit by which a split has moved the vertex (Bénichou and others, 1971).

use exbox_verify::NodeId;

use crate::search::{Split, Step};

/// The weight of how often a split has closed a box, beside the rise of the bound.
const CLOSING: f64 = 0.05;

/// The observations on one side of one node's splits.
#[derive(Clone, Copy, Debug, Default)]
struct Record {
    rise: f64,
    count: f64,
    /// The boxes that were infeasible.
    closed: f64,
}

impl Record {
    fn pseudocost(&self) -> Option<f64> {
        (self.count > 0.0).then(|| self.rise / self.count)
    }
}

pub(super) struct Pseudocosts {
    /// Down and up: for each node that a rule may split, and for all together.
    records: Vec<Option<[Record; 2]>>,
    overall: [Record; 2],
}

/// A node with the rise of the bound to expect, down and up.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub node: NodeId,
    pub rises: [f64; 2],
    pub score: f64,
}

impl Pseudocosts {
    pub fn new(nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let mut records = Vec::new();
        for node in nodes {
            records.resize(records.len().max(node + 1), None);
            records[node] = Some([Record::default(); 2]);
        }
        Self {
            records,
            overall: [Record::default(); 2],
        }
    }

    fn of(&self, node: NodeId) -> [Record; 2] {
        self.records[node].unwrap_or_default()
    }

    /// How many observations the side has that has fewer.
    pub fn observations(&self, node: NodeId) -> f64 {
        let [down, up] = self.of(node).map(|record| record.count + record.closed);
        down.min(up)
    }

    pub fn candidate(&self, node: NodeId, rises: [f64; 2]) -> Candidate {
        let mean: f64 = self
            .overall
            .iter()
            .map(|record| 0.5 * record.pseudocost().unwrap_or(1.0))
            .sum();
        let unit = mean.max(f64::MIN_POSITIVE.sqrt());
        let side = |k: usize| {
            let Record { count, closed, .. } = self.of(node)[k];
            rises[k] / unit + CLOSING * closed / (count + closed + 1.0) + 1e-3
        };
        Candidate {
            node,
            rises,
            score: side(0) * side(1),
        }
    }

    /// The split with these two sides, judged by its pseudocosts.
    pub fn estimate(&self, steps: [Step; 2]) -> Candidate {
        let node = steps[0].node;
        let rises = steps.map(|step| {
            let side = usize::from(step.is_up);
            let pseudocost = self.of(node)[side].pseudocost().or(self.overall[side].pseudocost());
            pseudocost.unwrap_or(1.0) * step.distance
        });
        self.candidate(node, rises)
    }

    /// The most promising of some splits, each of a node at a point, with its lower and its upper side.
    pub fn best_split(&self, splits: impl IntoIterator<Item = (f64, [Step; 2])>) -> Option<Split> {
        let judged = splits.into_iter().map(|(at, steps)| (self.estimate(steps), at, steps));
        let (best, at, [down, up]) = judged.max_by(|a, b| a.0.score.total_cmp(&b.0.score))?;
        let is_up_first = best.rises[1] <= best.rises[0];
        Some(Split::Fraction(at, if is_up_first { [down, up] } else { [up, down] }))
    }

    /// Learns the bound on one side of a split, if the node is one of its own.
    pub fn learn(&mut self, step: Step, bound: f64) {
        let side = usize::from(step.is_up);
        let Some(Some(own)) = self.records.get_mut(step.node) else {
            return;
        };
        for record in [&mut own[side], &mut self.overall[side]] {
            if bound.is_finite() && step.bound.is_finite() {
                record.rise += (bound - step.bound).max(0.0) / step.distance;
                record.count += 1.0;
            }
            record.closed += f64::from(bound == f64::INFINITY);
        }
    }
}
