//! The rule *cases*, as far as it concerns intervals: what holds in each of some cases that cover the box, holds.
//!
//! Within a case the [`Knowledge`] speaks only of the feasible points that meet the case's assumptions. Leaving the
//! case undoes all that was found in it. A node lies in the hull of its intervals in the cases that are not empty.

use inari::Interval;

use super::{Face, Knowledge};
use crate::NodeId;

/// What it takes to leave the open cases again.
#[derive(Debug)]
pub(crate) struct Trail {
    /// Each node that a case has changed, with its interval before that case.
    saved: Vec<(NodeId, Interval)>,
    /// For each node, how many cases were open when it was last saved, or else 0. So no case saves a node twice.
    depths: Vec<usize>,
    /// For each entry of `saved`, the depth that its node had before.
    earlier_depths: Vec<usize>,
    /// The open cases, the innermost last.
    levels: Vec<Level>,
}

/// The state before a case.
#[derive(Clone, Copy, Debug)]
struct Level {
    saved: usize,
    unattained: usize,
    was_empty: bool,
}

impl Trail {
    pub fn new(nodes: usize) -> Self {
        Self {
            saved: Vec::new(),
            depths: vec![0; nodes],
            earlier_depths: Vec::new(),
            levels: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        for (node, _) in self.saved.drain(..) {
            self.depths[node] = 0;
        }
        self.earlier_depths.clear();
        self.levels.clear();
    }

    /// How many intervals it holds.
    pub fn size(&self) -> usize {
        self.saved.len()
    }

    /// Notes the interval of a node that is about to change, unless the innermost case has changed it before.
    #[inline]
    pub fn save(&mut self, node: NodeId, old: Interval) {
        if self.depths[node] < self.levels.len() {
            self.saved.push((node, old));
            self.earlier_depths.push(self.depths[node]);
            self.depths[node] = self.levels.len();
        }
    }
}

/// Intervals of some nodes that hold in each of the cases so far. `None` while all those are empty.
pub(crate) type Hull = Option<Vec<(NodeId, Interval)>>;

impl Knowledge {
    /// Within a case, the nodes that it has changed, each with its interval before the case.
    pub fn trail(&self) -> &[(NodeId, Interval)] {
        &self.trail.saved[self.trail.levels.last().map_or(0, |level| level.saved)..]
    }

    pub(crate) fn open_case(&mut self) {
        self.trail.levels.push(Level {
            saved: self.trail.saved.len(),
            unattained: self.unattained.count(),
            was_empty: self.empty,
        });
    }

    /// Goes back to what was known before the innermost case.
    pub(crate) fn leave_case(&mut self) {
        let trail = &mut self.trail;
        let level = trail.levels.pop().expect("a case is open");
        let depths = trail.earlier_depths.drain(level.saved..);
        for ((node, old), depth) in trail.saved.drain(level.saved..).zip(depths) {
            self.values[node] = old;
            trail.depths[node] = depth;
        }
        // A revision that a panic has cut short leaves its proposals behind.
        self.strict_proposals.clear();
        self.unattained.truncate(level.unattained);
        self.empty = level.was_empty;
    }

    /// Widens `hull` so that it holds in the innermost case too.
    pub(crate) fn include_case(&self, hull: &mut Hull) {
        match hull {
            // An empty case adds nothing.
            _ if self.empty => {}
            Some(hull) => {
                for (a, x) in hull {
                    *x = x.convex_hull(self.values[*a]);
                }
            }
            // A node that the first case leaves as it is cannot be narrower in the hull.
            None => *hull = Some(self.trail().iter().map(|(a, _)| (*a, self.values[*a])).collect()),
        }
    }

    /// Proposes in `changes` the hull of cases that cover the box, and that differ in `node`.
    pub(crate) fn propose_hull(&mut self, hull: Hull, node: NodeId) {
        self.changes = hull.unwrap_or(vec![(node, Interval::EMPTY)]);
        self.changes.retain(|(a, x)| *x != self.values[*a]);
    }

    /// Lets `explore` revise nodes in each slice of `node` between the `cuts`, and proposes the
    /// hull in `changes`. Returns the nodes revised in each slice. Needs `revised` to be empty.
    pub(crate) fn slices(
        &mut self,
        node: NodeId,
        cuts: &[f64],
        mut explore: impl FnMut(usize, &mut Self),
    ) -> Vec<Vec<NodeId>> {
        let mut hull = None;
        let mut slices = Vec::new();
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
            self.open_case();
            self.changes.clear();
            self.changes.push((node, above.intersection(below)));
            self.adopt_if(|_, _, _| true);
            explore(k, self);
            assert_eq!(self.identity, identity, "the knowledge of a slice was swapped");
            self.include_case(&mut hull);
            self.leave_case();
            slices.push(std::mem::take(&mut self.revised));
        }
        self.in_slice = false;
        self.propose_hull(hull, node);
        slices
    }
}
