//! The rule *strict*: bounds that a node does not attain.
//!
//! **Invariant.** At no feasible point of the box does a node take a value that is noted as *unattained* for it.
//!
//! An end of an interval that is such a value is *open*. A node whose interval is one unattained value has no value,
//! so the box is empty. An integer above `v` is at least `⌊v⌋ + 1`. An open end at 0 passes from node to node by the
//! rule of [signs](super::signs), since it removes the sign of 0.

use inari::Interval;
use serde::{Deserialize, Serialize};

use super::{
    Face, Knowledge,
    signs::{self, NEGATIVE, POSITIVE, Signs, ZERO},
};
use crate::{Enclosure, Error, Function, Node, NodeId, require};

/// That a node lies on the inner side of a face which stands at `value`, or on that face unless the bound is strict.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Written", into = "Written")]
pub struct Bound {
    /// The node, and the side from which it is bounded.
    pub face: Face,
    /// Where the face stands.
    pub value: f64,
    /// Whether the node differs from the value.
    pub is_strict: bool,
}

/// A bound in a file.
#[derive(Serialize, Deserialize)]
struct Written(
    Face,
    f64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")] bool,
);

impl From<Written> for Bound {
    fn from(Written(face, value, is_strict): Written) -> Self {
        Self { face, value, is_strict }
    }
}

impl From<Bound> for Written {
    fn from(bound: Bound) -> Self {
        Self(bound.face, bound.value, bound.is_strict)
    }
}

impl Bound {
    /// `node ≥ value`.
    pub fn at_least(node: NodeId, value: f64) -> Self {
        Self {
            face: Face::new(node, false),
            value,
            is_strict: false,
        }
    }

    /// `node ≤ value`.
    pub fn at_most(node: NodeId, value: f64) -> Self {
        Self {
            face: Face::new(node, true),
            value,
            is_strict: false,
        }
    }

    /// The node.
    pub fn node(self) -> NodeId {
        self.face.node()
    }

    /// The bound that holds just where this one fails.
    pub fn denial(self) -> Self {
        Self {
            face: Face::new(self.node(), !self.face.is_upper()),
            value: self.value,
            is_strict: !self.is_strict,
        }
    }

    /// Fails unless the value is finite and the node is among the first `nodes`.
    pub(crate) fn admit(self, nodes: usize) -> Result<(), Error> {
        require(self.value.is_finite(), "a number is not finite")?;
        require(self.node() < nodes, "no such node")
    }

    /// A half-line that contains each integer which meets this strict bound.
    fn integers(self) -> Interval {
        let one = Interval::point(1.0);
        self.face.at(if self.face.is_upper() {
            (Interval::point(self.value.ceil()) - one).sup()
        } else {
            (Interval::point(self.value.floor()) + one).inf()
        })
    }
}

/// The values that the nodes do not attain, one for each face.
#[derive(Debug)]
pub(crate) struct Unattained {
    /// By node, for the lower and the upper face. NaN stands for none.
    values: Vec<[f64; 2]>,
    /// Each face that has been given a value, with its earlier one.
    history: Vec<(Face, f64)>,
}

impl Unattained {
    pub fn new(nodes: usize) -> Self {
        Self {
            values: vec![[f64::NAN; 2]; nodes],
            history: Vec::new(),
        }
    }

    /// The value that is noted for a face, or NaN.
    #[inline]
    pub fn at(&self, face: Face) -> f64 {
        self.values[face.node()][usize::from(face.is_upper())]
    }

    /// Whether the node is known to differ from `value`.
    #[inline]
    pub fn contains(&self, node: NodeId, value: f64) -> bool {
        let [lower, upper] = self.values[node];
        lower == value || upper == value
    }

    pub fn insert(&mut self, face: Face, value: f64) {
        self.history.push((face, self.at(face)));
        self.values[face.node()][usize::from(face.is_upper())] = value;
    }

    /// How many values have been noted.
    pub fn count(&self) -> usize {
        self.history.len()
    }

    /// Forgets all but the first `count` of them.
    pub fn truncate(&mut self, count: usize) {
        for (face, old) in self.history.drain(count..).rev() {
            self.values[face.node()][usize::from(face.is_upper())] = old;
        }
    }
}

impl Knowledge {
    /// The tightest bound that is known at a face. Its value may be infinite.
    #[inline]
    pub fn bound(&self, face: Face) -> Bound {
        let x = self.values[face.node()];
        let value = if face.is_upper() { x.sup() } else { x.inf() };
        Bound {
            face,
            value,
            is_strict: self.unattained.contains(face.node(), value),
        }
    }

    /// Whether the bound is known to hold.
    #[inline]
    pub fn holds(&self, bound: Bound) -> bool {
        let x = self.values[bound.node()];
        let (end, is_beyond) = if bound.face.is_upper() {
            (x.sup(), x.sup() < bound.value)
        } else {
            (x.inf(), x.inf() > bound.value)
        };
        is_beyond || end == bound.value && (!bound.is_strict || self.unattained.contains(bound.node(), end))
    }

    /// The strict bounds that the latest successful step has added.
    pub fn strict_changes(&self) -> &[Bound] {
        &self.strict_changes
    }

    /// Adds a bound to the proposed changes, unless it is known.
    pub(crate) fn propose_bound(&mut self, bound: Bound) {
        if self.holds(bound) {
            return;
        }
        let node = bound.node();
        let mut allowed = bound.face.at(bound.value);
        if bound.is_strict && self.rounds && self.theory.integral()[node] {
            allowed = bound.integers();
        } else if bound.is_strict && self.is_strict {
            self.strict_proposals.push(bound);
        }
        if !self.values[node].subset(allowed) {
            self.changes.push((node, allowed.intersection(self.values[node])));
        }
    }

    /// Adopts a bound that the caller has proved or assumes. Returns whether anything has changed.
    pub(crate) fn impose(&mut self, bound: Bound) -> bool {
        self.changes.clear();
        self.strict_changes.clear();
        self.propose_bound(bound);
        self.adopt_if(|_, _, _| true)
    }

    /// Adopts the ends of the strict rows as unattained. Returns the node at which that finds a contradiction.
    pub(super) fn impose_strict_rows(&mut self) -> Option<NodeId> {
        let theory = self.theory.clone();
        for row in theory.rows().iter().filter(|row| row.strict) {
            let range = row.range.enclosure();
            for (is_upper, value) in [(false, range.inf()), (true, range.sup())] {
                if value.is_finite() {
                    self.impose(Bound {
                        face: Face::new(row.node, is_upper),
                        value,
                        is_strict: true,
                    });
                }
            }
            if self.empty {
                return Some(row.node);
            }
        }
        None
    }

    /// After the intervals have changed, adopts the proposed strict bounds, and finds a node that is left no value.
    pub(super) fn adopt_strict_proposals(&mut self) {
        self.strict_changes.clear();
        self.strict_changes.append(&mut self.strict_proposals);
        for bound in &self.strict_changes {
            self.unattained.insert(bound.face, bound.value);
        }
        let narrowed = self.changes.iter().map(|change| change.0);
        let opened = self.strict_changes.iter().map(|bound| bound.node());
        for node in narrowed.chain(opened) {
            let x = self.values[node];
            self.empty |= x.is_singleton() && self.unattained.contains(node, x.inf());
        }
    }

    fn signs_of(&self, node: NodeId) -> Signs {
        let signs = signs::of(&self.values[node]);
        if self.unattained.contains(node, 0.0) {
            signs & !ZERO
        } else {
            signs
        }
    }

    /// Whether the signs of node `t` and its operands may tell more than their intervals.
    #[inline]
    pub(crate) fn has_open_zero(&self, t: NodeId) -> bool {
        let node = &self.theory.nodes()[t];
        let is_open = |a: NodeId| self.unattained.contains(a, 0.0) && self.values[a].contains(0.0);
        matches!(node, Node::Apply(Function::Sign, _)) || is_open(t) || node.operands().any(is_open)
    }

    /// The new bounds at 0 that the signs of node `t` and of its operands give to each other.
    ///
    /// A helper gives none. Nor does a constant, whose operands no step reads or counts as work.
    pub(crate) fn bounds_by_signs(&mut self, t: NodeId) -> Vec<Bound> {
        let mut bounds = Vec::new();
        let Some(node) = self.theory.statement().problem.nodes().get(t) else {
            return bounds;
        };
        if self.theory.nodes()[t].operands().next().is_none() {
            return bounds;
        }
        for a in node.operands().chain([t]) {
            self.signs[a] = self.signs_of(a);
        }
        signs::revise(node, t, &mut self.signs);
        for a in node.operands().chain([t]) {
            let signs = self.signs[a];
            for (is_upper, beyond) in [(false, NEGATIVE), (true, POSITIVE)] {
                let bound = Bound {
                    face: Face::new(a, is_upper),
                    value: 0.0,
                    is_strict: signs & ZERO == 0,
                };
                if signs & beyond == 0 && !self.holds(bound) {
                    bounds.push(bound);
                }
            }
        }
        bounds
    }
}
