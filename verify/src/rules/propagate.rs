//! The rule *propagate*, which shrinks an interval for each node.
//!
//! **Invariant.** At every feasible point of the box, each node's value lies in its interval.
//!
//! *Propagate* keeps it: the node's value is its operation on its operands' values, so it lies in
//! the forward evaluation, and each operand lies in the reverse operation.

use std::sync::atomic::{AtomicU64, Ordering};

use inari::Interval;

use super::{Bound, Trail, Unattained, entropy, inward, signs::Signs};
use crate::{Enclosure, Function, Node, NodeId, Theory, factor, has_value, preimage, span, value};

/// With fewer nodes, a whole forward sweep is faster than finding out what has changed.
const MANY_NODES: usize = 500;

/// What the latest forward sweep did at one node. Unless it is `stale`, `result` is `start`
/// intersected with the node's value over its operands' `result`s.
#[derive(Clone, Debug)]
struct Swept {
    start: Interval,
    result: Interval,
    stale: bool,
    readers: Vec<NodeId>,
}

/// Notes what a sweep has done at node `t`. If the result is a new one, those of the node's readers are stale.
#[inline]
fn remember(swept: &mut [Swept], t: NodeId, start: Interval, result: Interval) {
    let (up_to_here, later) = swept.split_at_mut(t + 1);
    let last = &mut up_to_here[t];
    if last.result != result {
        for reader in &last.readers {
            later[reader - (t + 1)].stale = true;
        }
    }
    last.start = start;
    last.result = result;
    last.stale = false;
}

/// One term of a sum, and the sum of the constant and the terms before it.
#[derive(Debug)]
struct Summand {
    term: Interval,
    before: Interval,
}

/// The rules that hold throughout a visit. A proof names them, since a later step may rest on just what they leave.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mode {
    pub rounds: bool,
    pub is_strict: bool,
}

/// An interval for each node, for which the invariant holds. No call can break it.
#[derive(Debug)]
pub struct Knowledge {
    pub(crate) theory: Theory,
    pub(crate) values: Vec<Interval>,
    /// The box holds no feasible point; `values` then means nothing.
    pub(crate) empty: bool,
    /// Whether the intervals of integral nodes are [rounded](super::integral) whenever they change.
    pub(crate) rounds: bool,
    /// Whether [strict](super::strict) bounds are kept as such.
    pub(crate) is_strict: bool,
    pub(crate) unattained: Unattained,
    /// The strict bounds that go with the proposed `changes`, and those that went with the latest adopted ones.
    pub(super) strict_proposals: Vec<Bound>,
    pub(super) strict_changes: Vec<Bound>,
    /// Room for the signs of each node.
    pub(super) signs: Vec<Signs>,
    /// The nodes revised since the last recorded step.
    pub(crate) revised: Vec<NodeId>,
    /// The latest change, as nodes and their new intervals.
    pub(crate) changes: Vec<(NodeId, Interval)>,
    /// Tells this from every other `Knowledge`, since a caller can swap two that it has borrowed.
    pub(crate) identity: u64,
    /// Whether `values` speak only of a slice of the box.
    pub(crate) in_slice: bool,
    pub(crate) trail: Trail,
    /// The partial sums of a revision.
    sums: Vec<Summand>,
    /// Empty unless there are [`MANY_NODES`].
    swept: Vec<Swept>,
}

impl Knowledge {
    pub(crate) fn new(theory: Theory) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let values = theory.given().to_vec();
        let mut swept = Vec::new();
        if values.len() >= MANY_NODES {
            for (t, node) in theory.nodes().iter().enumerate() {
                swept.push(Swept {
                    start: Interval::ENTIRE,
                    result: Interval::ENTIRE,
                    stale: true,
                    readers: Vec::new(),
                });
                node.operands().for_each(|a| swept[a].readers.push(t));
            }
        }
        let count = values.len();
        Self {
            theory,
            values,
            empty: false,
            rounds: false,
            is_strict: false,
            unattained: Unattained::new(count),
            strict_proposals: Vec::new(),
            strict_changes: Vec::new(),
            signs: vec![0; count],
            revised: Vec::new(),
            changes: Vec::new(),
            identity: COUNT.fetch_add(1, Ordering::Relaxed),
            in_slice: false,
            trail: Trail::new(count),
            sums: Vec::new(),
            swept,
        }
    }

    /// The interval of each node.
    pub fn values(&self) -> &[Interval] {
        &self.values
    }

    /// Whether the box is known to hold no feasible point.
    pub fn is_empty(&self) -> bool {
        self.empty
    }

    /// The nodes that the latest successful step changed, each with its interval before that.
    pub fn changes(&self) -> &[(NodeId, Interval)] {
        &self.changes
    }

    /// Starts afresh from what is given and `known`, with one forward sweep. Returns the node at
    /// which that finds a contradiction. A node whose inputs are those of the last sweep keeps its result.
    pub(crate) fn restart(&mut self, known: impl Iterator<Item = (NodeId, Interval)>, mode: Mode) -> Option<NodeId> {
        self.is_strict = mode.is_strict;
        self.trail.clear();
        self.unattained.truncate(0);
        self.strict_proposals.clear();
        self.strict_changes.clear();
        if self.rounds != mode.rounds {
            self.rounds = mode.rounds;
            for last in &mut self.swept {
                last.stale = true;
            }
        }
        self.values.copy_from_slice(self.theory.given());
        known.for_each(|(node, x)| self.values[node] = self.values[node].intersection(x));
        self.revised.clear();
        let culprit = self.sweep();
        self.empty = culprit.is_some();
        if self.is_strict && !self.empty {
            return self.impose_strict_rows();
        }
        culprit
    }

    /// Evaluates each node forward, up to the first whose interval becomes empty, and returns that one.
    fn sweep(&mut self) -> Option<NodeId> {
        let Self {
            theory, values, swept, ..
        } = self;
        for (t, node) in theory.nodes().iter().enumerate() {
            let start = values[t];
            values[t] = match swept.get(t) {
                Some(last) if !last.stale && last.start == start => last.result,
                _ if self.rounds && theory.integral()[t] => inward(start.intersection(value(node, |a| &values[a]))),
                _ => start.intersection(value(node, |a| &values[a])),
            };
            if !swept.is_empty() {
                remember(swept, t, start, values[t]);
            }
            if values[t].is_empty() {
                return Some(t);
            }
        }
        None
    }

    /// Evaluates node `t` forward and backward. The result is kept, and `true` returned, if it is
    /// a contradiction, has a new strict bound, or if `worth(node, old, new)` holds for any change.
    #[inline]
    pub fn revise(&mut self, t: NodeId, worth: impl FnMut(NodeId, Interval, Interval) -> bool) -> bool {
        if self.empty {
            return false;
        }
        self.propose(t);
        if self.is_strict && self.has_open_zero(t) {
            for bound in self.bounds_by_signs(t) {
                self.propose_bound(bound);
            }
        }
        let kept = self.adopt_if(worth);
        if kept {
            self.revised.push(t);
        }
        kept
    }

    /// Leaves in `changes` the narrower intervals that node `t` gives to itself and to its operands.
    pub(crate) fn propose(&mut self, t: NodeId) {
        let Self {
            theory,
            values,
            changes,
            sums,
            ..
        } = self;
        let node = &theory.nodes()[t];
        changes.clear();
        let mut propose = |a: NodeId, new: Interval| {
            if !values[a].subset(new) {
                changes.push((a, new.intersection(values[a])));
            }
        };
        let mut forward = value(node, |a| &values[a]);
        if !forward.is_common_interval() || matches!(node, Node::Pow(..)) {
            forward = entropy::range(theory.nodes(), values, node).map_or(forward, |range| range.intersection(forward));
        }
        let y = values[t].intersection(forward);
        propose(t, y);
        if y.is_empty() || y == forward && has_value(node, |a| &values[a]) {
            return;
        }
        match *node {
            Node::Sum(constant, ref terms) => {
                sums.clear();
                let mut before = constant;
                for (a, weight) in terms {
                    let term = *weight * values[*a];
                    sums.push(Summand { term, before });
                    before += term;
                }
                // Each term is `y` less the terms after it and those before it.
                let mut rest = y;
                for ((a, weight), summand) in terms.iter().zip(&*sums).rev() {
                    let allowed = rest - summand.before;
                    if !summand.term.subset(allowed) {
                        propose(*a, factor(allowed, *weight, values[*a]));
                    }
                    rest -= summand.term;
                }
            }
            Node::Product(a, b) => {
                let first = factor(y, values[b], values[a]);
                propose(a, first);
                propose(b, factor(y, first, values[b]));
            }
            Node::Quotient(a, b) => {
                let above = values[a].intersection(y * values[b]);
                propose(a, above);
                propose(b, factor(above, y, values[b]));
            }
            Node::Apply(function, a) => propose(a, preimage(function, y, values[a])),
            Node::Max(a, b) => {
                for (this, other) in [(a, b), (b, a)] {
                    if values[other].sup() < y.inf() {
                        // The other operand is too small to be the maximum.
                        propose(this, y);
                    } else {
                        // No operand exceeds the maximum.
                        propose(this, span(f64::NEG_INFINITY, y.sup()));
                    }
                }
            }
            // b ln a = ln y
            Node::Pow(a, b) if values[a].is_positive() => {
                let logarithm = Function::Ln.value(&values[a]);
                let product = Function::Ln.value(&y);
                propose(a, Function::Exp.value(&factor(product, values[b], logarithm)));
                propose(b, factor(product, logarithm, values[b]));
            }
            _ => {}
        }
    }

    /// Rounds the `changes` of integral nodes, in a visit that does so.
    #[inline]
    pub(crate) fn round_changes(&mut self) {
        if self.rounds {
            let integral = self.theory.integral();
            for (node, new) in &mut self.changes {
                if integral[*node] {
                    *new = inward(*new);
                }
            }
        }
    }

    /// Intersects the intervals with `changes`, which then holds the old ones.
    #[inline]
    pub(crate) fn adopt_if(&mut self, mut worth: impl FnMut(NodeId, Interval, Interval) -> bool) -> bool {
        self.round_changes();
        let is_wanted = |&(a, new): &(NodeId, Interval)| new.is_empty() || worth(a, self.values[a], new);
        if !self.changes.iter().any(is_wanted) && self.strict_proposals.is_empty() {
            return false;
        }
        for (a, change) in &mut self.changes {
            let old = self.values[*a];
            self.values[*a] = old.intersection(*change);
            self.empty |= self.values[*a].is_empty();
            self.trail.save(*a, old);
            *change = old;
        }
        if self.is_strict {
            self.adopt_strict_proposals();
        }
        true
    }
}
