//! The order in which nodes are revised. The revising itself is the checker's.

use std::{cmp::Ordering, mem::replace};

use exbox_verify::{
    Function, Interval, Meter, Node, NodeId,
    search::{Knowledge, Prover, Theory},
};

use crate::{certificate::has_moved, model::Logic};

/// A change of an interval counts if it moves an end by this share of the width.
const LEAST_MOVE: f64 = 0.07;
/// The hull of a variable's slices is kept if it moves a variable by this share of its width.
const LEAST_SLICING: f64 = 0.1;
/// The most sweeps within a slice, and after a hull is kept.
const SWEEPS_IN_SLICE: usize = 6;
const SWEEPS_AFTER_HULL: usize = 10;
/// After this much work, a run asks whether the search's time is up.
const LONG_RUN: u64 = 10_000_000;

fn signs(x: Interval) -> [Option<Ordering>; 2] {
    [x.inf(), x.sup()].map(|end| end.partial_cmp(&0.0))
}

/// What slicing one variable has come to.
pub(crate) struct Sliced {
    pub is_kept: bool,
    /// The bits by which the slices together are smaller than their hull.
    pub promise: f64,
}

/// Keeps the set of nodes that may have something new to tell, and sweeps it up and down.
#[derive(Debug)]
pub(crate) struct Propagation {
    /// For each node, those to revise when it changes: itself and its readers.
    watchers: Vec<Vec<u32>>,
    /// The nodes with a given range, which start a propagation.
    seeds: Vec<NodeId>,
    pending: Vec<u64>,
    /// Whether the problem has logical constraints, for which any change of sign counts.
    has_logic: bool,
    /// What each revision costs.
    costs: Vec<u32>,
    /// What it costs to revise all nodes.
    pub pass: u64,
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
}

impl Propagation {
    pub fn new(theory: &Theory) -> Self {
        let nodes = theory.nodes();
        let mut watchers = vec![Vec::new(); nodes.len()];
        for (t, node) in nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| node.operands().next().is_some())
        {
            node.operands().chain([t]).for_each(|a| watchers[a].push(t as u32));
        }
        let objective = theory.statement().problem.objective().map(|objective| objective.node);
        // Revising `s ln s` bounds it next to 0, which evaluating it does not.
        let is_logarithm = |a: NodeId| matches!(nodes[a], Node::Apply(Function::Ln, _));
        let is_entropy = |t: NodeId| matches!(nodes[t], Node::Product(a, b) if is_logarithm(a) || is_logarithm(b));
        let is_seed = |t: &NodeId| {
            !theory.given()[*t].is_entire() || Some(*t) == objective || !nodes[*t].is_polynomial() || is_entropy(*t)
        };
        let seeds = (0..nodes.len())
            .filter(is_seed)
            .filter(|t| nodes[*t].operands().next().is_some())
            .collect();
        let cost = |node: &Node<Interval>| match node {
            Node::Sum(..) | Node::Product(..) | Node::Quotient(..) | Node::Apply(Function::Power(2), _) => {
                40 + 15 * node.operands().count() as u32
            }
            Node::Atan2(..) => 5_000,
            _ => 200,
        };
        let costs: Vec<_> = nodes.iter().map(cost).collect();
        let pass = costs.iter().map(|cost| u64::from(*cost)).sum();
        let has_logic = Logic::occurs_in(&theory.statement().problem);
        Self {
            watchers,
            seeds,
            has_logic,
            pending: vec![0; nodes.len().div_ceil(64)],
            costs,
            pass,
            work: 0,
        }
    }

    /// Notes that a node's interval has changed.
    #[inline]
    pub fn wake(&mut self, node: NodeId) {
        for t in &self.watchers[node] {
            self.pending[*t as usize / 64] |= 1 << (t % 64);
        }
    }

    /// Notes the changes of the latest step.
    pub fn wake_changes(&mut self, knowledge: &Knowledge) {
        knowledge.changes().iter().for_each(|(node, _)| self.wake(*node));
        self.wake_strict_changes(knowledge);
    }

    #[inline]
    fn wake_strict_changes(&mut self, knowledge: &Knowledge) {
        knowledge
            .strict_changes()
            .iter()
            .for_each(|bound| self.wake(bound.node()));
    }

    /// Notes all that may be out of date at the start of a visit.
    pub fn wake_all(&mut self) {
        self.seeds.iter().for_each(|t| self.pending[t / 64] |= 1 << (t % 64));
        self.work += 15 * self.costs.len() as u64;
    }

    /// Revises until nothing moves much, or for at most `sweeps` sweeps in each direction.
    pub fn run(&mut self, knowledge: &mut Knowledge, sweeps: usize) {
        let mut metered = self.work;
        for _ in 0..sweeps {
            if knowledge.is_empty() || self.pending.iter().all(|word| *word == 0) {
                break;
            }
            if self.work > metered + LONG_RUN && !Meter::allows((self.work - replace(&mut metered, self.work)) as usize)
            {
                break;
            }
            self.work += self.pending.len() as u64 / 16 * 16;
            for word in (0..self.pending.len()).rev() {
                let mut ahead = u64::MAX;
                while self.pending[word] & ahead != 0 {
                    let bit = (self.pending[word] & ahead).ilog2();
                    ahead = (1 << bit) - 1;
                    self.revise(64 * word + bit as usize, knowledge);
                }
            }
            for word in 0..self.pending.len() {
                let mut ahead = u64::MAX;
                while self.pending[word] & ahead != 0 {
                    let bit = (self.pending[word] & ahead).trailing_zeros();
                    ahead = u64::MAX << bit << 1;
                    self.revise(64 * word + bit as usize, knowledge);
                }
            }
        }
        self.pending.fill(0);
    }

    #[inline]
    fn revise(&mut self, t: NodeId, knowledge: &mut Knowledge) {
        let has_logic = self.has_logic;
        let counts =
            |old: Interval, new: Interval| has_moved(old, new, LEAST_MOVE) || has_logic && signs(old) != signs(new);
        if knowledge.revise(t, |_, old, new| counts(old, new)) {
            for (node, old) in knowledge.changes() {
                if counts(*old, knowledge.values()[*node]) {
                    self.wake(*node);
                }
            }
            self.wake_strict_changes(knowledge);
        }
        self.pending[t / 64] &= !(1 << (t % 64));
        self.work += if knowledge.is_empty() { 2 } else { self.costs[t].into() };
    }

    /// Propagates in each slice of a variable, and keeps the hull if one of the first `n` nodes
    /// gains enough by it.
    pub fn slice(&mut self, prover: &mut Prover, variable: NodeId, cuts: &[f64], n: usize) -> Sliced {
        // The share of the box that is left after some changes, each a node with its earlier interval.
        let volume = |changes: &[(NodeId, Interval)], values: &[Interval]| {
            let share = |(i, old): &(NodeId, Interval)| (values[*i].wid() / old.wid()).clamp(0.1, 1.0);
            changes
                .iter()
                .filter(|change| change.0 < n)
                .map(share)
                .filter(|s| !s.is_nan())
                .product::<f64>()
        };
        let mut total = 0.0;
        let explore = |_, knowledge: &mut Knowledge| {
            self.wake(variable);
            self.run(knowledge, SWEEPS_IN_SLICE);
            total += if knowledge.is_empty() {
                0.0
            } else {
                volume(knowledge.trail(), knowledge.values())
            };
        };
        let worth = |node: NodeId, old: Interval, new: Interval| node < n && has_moved(old, new, LEAST_SLICING);
        let kept = prover.cases(variable, cuts, explore, worth);
        let hull = if kept {
            volume(prover.knowledge().changes(), prover.knowledge().values())
        } else {
            1.0
        };
        let beyond_hull = (hull / total).log2().clamp(0.0, 30.0);
        if kept {
            self.wake_changes(prover.knowledge());
            self.run(prover.knowledge_mut(), SWEEPS_AFTER_HULL);
        }
        Sliced {
            is_kept: kept,
            promise: if beyond_hull.is_nan() { 0.0 } else { beyond_hull },
        }
    }
}
