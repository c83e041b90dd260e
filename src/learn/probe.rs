//! A bound goes in, and what propagation makes of it comes out, with the revisions that prove any part of that.

use std::sync::Arc;

use exbox_verify::{
    Face, NodeId,
    search::{Bound, Ledger},
};

use super::{
    Graph,
    analysis::Analysis,
    trail::{Reason, Trail, faces},
};

pub(crate) struct Prober {
    trail: Trail,
    analysis: Analysis,
    /// The node at which the latest probe has met a contradiction.
    culprit: Option<NodeId>,
    /// How many events before any probe the caller knows of.
    reported: usize,
}

impl Prober {
    /// For a box in which each face has the bound that is `known`.
    pub fn new(graph: &Arc<Graph>, known: impl Fn(Face) -> Bound) -> Self {
        let mut trail = Trail::new(graph.clone(), Ledger::new(&graph.theory).trunk(), None);
        for face in (0..graph.len()).flat_map(faces) {
            trail.give(known(face));
        }
        trail.forget_waiting();
        Self {
            reported: trail.events.len(),
            trail,
            analysis: Analysis::default(),
            culprit: None,
        }
    }

    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub fn work(&self) -> u64 {
        self.trail.work + self.analysis.work
    }

    /// Assumes a bound in place of the last one, and propagates. Returns whether that leaves any point.
    pub fn probe(&mut self, bound: Bound) -> bool {
        self.trail.backtrack(0);
        self.trail.decide(bound);
        self.culprit = self.trail.propagate();
        !self.trail.is_empty()
    }

    /// The bound at a face under the latest assumption.
    pub fn bound(&self, face: Face) -> Bound {
        self.trail.bound(face)
    }

    /// The bounds of the variables that have moved under it. Each face comes once.
    pub fn consequences(&self) -> impl Iterator<Item = Bound> {
        let moved = self.trail.events_beyond(0).iter().map(|event| event.bound);
        moved.filter(|bound| self.trail.graph.is_variable(bound.node()) && *bound == self.trail.bound(bound.face))
    }

    /// The nodes to revise after the assumption so that these bounds follow, or the contradiction if there is one.
    pub fn revisions_for(&mut self, bounds: &[Bound]) -> Vec<NodeId> {
        let Some(culprit) = self.culprit else {
            return self.analysis.revisions_for(&self.trail, bounds);
        };
        let mut needs = Vec::new();
        self.trail.explain(culprit, self.trail.events.len(), None, &mut needs);
        let mut revisions = self.analysis.revisions_for(&self.trail, &needs);
        revisions.push(culprit);
        revisions
    }

    /// Adopts bounds that have been proved for the whole box, and propagates. Returns the nodes that it has revised.
    pub fn adopt(&mut self, bounds: &[Bound]) -> Vec<NodeId> {
        self.trail.backtrack(0);
        for bound in bounds {
            self.trail.give(*bound);
        }
        let culprit = self.trail.propagate();
        let mut revisions = Vec::new();
        for (k, event) in self.trail.events.iter().enumerate().skip(self.reported) {
            if let Reason::Revision(t) = event.reason
                && event.before as usize == k
            {
                revisions.push(t);
            }
        }
        self.reported = self.trail.events.len();
        revisions.extend(culprit);
        revisions
    }
}
