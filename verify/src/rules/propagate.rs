//! The rules *propagate* and *cases*, which shrink an interval for each node.
//!
//! **Invariant.** At every feasible point of the box, each node's value lies in its interval.
//!
//! *Propagate* keeps it: the node's value is its operation on its operands' values, so it lies in
//! the forward evaluation, and each operand lies in the reverse operation. *Cases* keeps it: the
//! slices of one node's interval cover that interval, so the hull of what holds in each slice holds.

use std::sync::atomic::{AtomicU64, Ordering};

use inari::Interval;

use super::{Face, entropy, inward};
use crate::{Enclosure, Node, NodeId, Theory, factor, has_value, preimage, span, value};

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

/// An interval for each node, for which the invariant holds. No call can break it.
#[derive(Debug)]
pub struct Knowledge {
    pub(crate) theory: Theory,
    pub(crate) values: Vec<Interval>,
    /// The box holds no feasible point; `values` then means nothing.
    pub(crate) empty: bool,
    /// Whether the intervals of integral nodes are [rounded](super::integral) whenever they change.
    pub(crate) rounds: bool,
    /// The nodes revised since the last recorded step.
    pub(crate) revised: Vec<NodeId>,
    /// The latest change, as nodes and their new intervals.
    pub(crate) changes: Vec<(NodeId, Interval)>,
    /// Tells this from every other `Knowledge`, since a caller can swap two that it has borrowed.
    pub(crate) identity: u64,
    /// Whether `values` speak only of a slice of the box.
    pub(crate) in_slice: bool,
    /// Each node that the slice has changed, with its interval in the whole box.
    pub(crate) trail: Vec<(NodeId, Interval)>,
    /// For each node, whether it is on the trail.
    on_trail: Vec<bool>,
    /// The partial sums of a revision.
    sums: Vec<[Interval; 2]>,
    /// Empty unless there are [`MANY_NODES`].
    swept: Vec<Swept>,
}

impl Knowledge {
    pub(crate) fn new(theory: Theory) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let (empty, rounds, revised, changes, in_slice, trail, sums) = Default::default();
        let (values, identity) = (theory.given().to_vec(), COUNT.fetch_add(1, Ordering::Relaxed));
        let on_trail = vec![false; values.len()];
        let mut swept = Vec::new();
        for (t, node) in theory.nodes().iter().enumerate().filter(|_| values.len() >= MANY_NODES) {
            swept.push(Swept {
                start: Interval::ENTIRE,
                result: Interval::ENTIRE,
                stale: true,
                readers: Vec::new(),
            });
            node.operands().for_each(|a| swept[a].readers.push(t));
        }
        Self {
            theory,
            values,
            empty,
            rounds,
            revised,
            changes,
            identity,
            in_slice,
            trail,
            on_trail,
            sums,
            swept,
        }
    }

    /// Starts afresh from what is given and `known`, with one forward sweep. Returns the node at
    /// which that finds a contradiction. A node whose inputs are those of the last sweep keeps its result.
    pub(crate) fn restart(&mut self, known: impl Iterator<Item = (NodeId, Interval)>, rounds: bool) -> Option<NodeId> {
        if std::mem::replace(&mut self.rounds, rounds) != rounds {
            self.swept.iter_mut().for_each(|last| last.stale = true);
        }
        self.values.copy_from_slice(self.theory.given());
        known.for_each(|(node, x)| self.values[node] = self.values[node].intersection(x));
        self.revised.clear();
        let (nodes, values, swept) = (self.theory.nodes(), &mut self.values, &mut self.swept);
        let culprit = (0..nodes.len()).find(|&t| {
            let start = values[t];
            values[t] = match swept.get(t) {
                Some(last) if !last.stale && last.start == start => last.result,
                _ if rounds && self.theory.integral()[t] => {
                    inward(start.intersection(value(&nodes[t], |a| &values[a])))
                }
                _ => start.intersection(value(&nodes[t], |a| &values[a])),
            };
            if let Some((last, later)) = swept.get_mut(t..).and_then(<[_]>::split_first_mut) {
                if last.result != values[t] {
                    last.readers
                        .iter()
                        .for_each(|reader| later[reader - t - 1].stale = true);
                }
                (last.start, last.result, last.stale) = (start, values[t], false);
            }
            values[t].is_empty()
        });
        self.empty = culprit.is_some();
        culprit
    }

    /// Evaluates node `t` forward and backward. The result is kept, and `true` returned, if it is
    /// a contradiction or if `worth(node, old, new)` holds for any change.
    #[inline]
    pub fn revise(&mut self, t: NodeId, worth: impl FnMut(NodeId, Interval, Interval) -> bool) -> bool {
        if self.empty {
            return false;
        }
        self.propose(t);
        let kept = self.adopt_if(worth);
        if kept {
            self.revised.push(t);
        }
        kept
    }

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
                terms.iter().fold(constant, |before, (a, weight)| {
                    let term = *weight * values[*a];
                    sums.push([before, term]);
                    before + term
                });
                let mut rest = y;
                for ((a, weight), [before, term]) in terms.iter().zip(&*sums).rev() {
                    if !term.subset(rest - *before) {
                        propose(*a, factor(rest - *before, *weight, values[*a]));
                    }
                    rest -= *term;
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
                    propose(
                        this,
                        if values[other].sup() < y.inf() {
                            y
                        } else {
                            span(f64::NEG_INFINITY, y.sup())
                        },
                    );
                }
            }
            Node::Pow(a, b) if values[a].is_positive() => {
                let (logarithm, product) = (crate::Function::Ln.value(&values[a]), crate::Function::Ln.value(&y));
                propose(a, crate::Function::Exp.value(&factor(product, values[b], logarithm)));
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
            self.changes
                .iter_mut()
                .filter(|change| integral[change.0])
                .for_each(|(_, new)| *new = inward(*new));
        }
    }

    /// Intersects the intervals with `changes`, which then holds the old ones.
    #[inline]
    pub(crate) fn adopt_if(&mut self, mut worth: impl FnMut(NodeId, Interval, Interval) -> bool) -> bool {
        self.round_changes();
        if !self
            .changes
            .iter()
            .any(|&(a, new)| new.is_empty() || worth(a, self.values[a], new))
        {
            return false;
        }
        for (a, change) in &mut self.changes {
            let old = self.values[*a];
            self.values[*a] = old.intersection(*change);
            self.empty |= self.values[*a].is_empty();
            if self.in_slice && !std::mem::replace(&mut self.on_trail[*a], true) {
                self.trail.push((*a, old));
            }
            *change = old;
        }
        true
    }

    /// Lets `explore` revise nodes in each slice of `node` between the `cuts`, and proposes the
    /// hull in `changes`. Returns the nodes revised in each slice. Needs `revised` to be empty.
    pub(crate) fn cases(
        &mut self,
        node: NodeId,
        cuts: &[f64],
        mut explore: impl FnMut(usize, &mut Self),
    ) -> Vec<Vec<NodeId>> {
        let (mut hull, mut slices) = (None::<Vec<(NodeId, Interval)>>, Vec::new());
        let identity = self.identity;
        self.in_slice = true;
        // Slice k is above cut k − 1 and below cut k. In any order of cuts, these cover the line.
        for k in 0..=cuts.len() {
            let above = k
                .checked_sub(1)
                .map_or(Interval::ENTIRE, |k| Face::new(node, false).at(cuts[k]));
            let below = cuts
                .get(k)
                .map_or(Interval::ENTIRE, |cut| Face::new(node, true).at(*cut));
            self.changes.clear();
            self.changes.push((node, above.intersection(below)));
            self.adopt_if(|_, _, _| true);
            explore(k, self);
            assert_eq!(self.identity, identity, "the knowledge of a slice was swapped");
            match &mut hull {
                _ if self.empty => {}
                Some(hull) => hull.iter_mut().for_each(|(a, x)| *x = x.convex_hull(self.values[*a])),
                None => hull = Some(self.trail.iter().map(|(a, _)| (*a, self.values[*a])).collect()),
            }
            for (a, old) in self.trail.drain(..) {
                (self.values[a], self.on_trail[a]) = (old, false);
            }
            self.empty = false;
            slices.push(std::mem::take(&mut self.revised));
        }
        self.in_slice = false;
        self.changes = hull.unwrap_or(vec![(node, Interval::EMPTY)]);
        self.changes.retain(|(a, x)| *x != self.values[*a]);
        slices
    }
}
