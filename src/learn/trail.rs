//! Decisions go in, and the bounds that follow from them come out, each with the step that has found it.
//!
//! The steps are the checker's own, taken by a prover whose record is never used. So the few that matter in the end can be
//! taken again, with the same result, by the prover that writes the proof.

use std::{collections::VecDeque, sync::Arc};

use exbox_verify::{
    Face, Interval, NodeId,
    search::{Bound, Cell, Prover},
};

use super::Graph;
use crate::certificate::has_moved;

/// The first changes of a node in one propagation count if they move an end by this share of the width. Later ones must
/// move it by more, and in the end none counts, since rows in a cycle can push each other for ever.
const LEAST_MOVE: f64 = 1e-4;
const LEAST_LATER_MOVE: f64 = 0.03;
const FIRST_CHANGES: u32 = 4;
const MAX_CHANGES: u32 = 30;
/// The counted work of a look at a node, of revising it, and how much more each is for an operand.
const LOOK_WORK: [u64; 2] = [12, 3];
const REVISION_WORK: [u64; 2] = [120, 20];
/// That of an event, from its record to its undoing.
const EVENT_WORK: u64 = 50;

/// Why a bound holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The prover that writes the proof will know it from the start.
    Given,
    Decision,
    Revision(NodeId),
    /// The learnt conflict at this position.
    Conflict(usize),
}

/// A face has moved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub bound: Bound,
    pub reason: Reason,
    /// How many decisions it comes after.
    pub level: u32,
    /// How many events there were before its step.
    pub before: u32,
    /// The latest earlier event at the same face.
    pub previous: Option<u32>,
}

/// The state before a decision.
#[derive(Clone, Copy, Debug)]
struct Level {
    events: usize,
    depth: usize,
}

/// How often a node has changed in a propagation.
#[derive(Clone, Copy, Debug, Default)]
struct Changes {
    propagation: u32,
    count: u32,
}

pub(super) struct Trail {
    pub graph: Arc<Graph>,
    prover: Prover,
    pub events: Vec<Event>,
    levels: Vec<Level>,
    /// By [`slot`]: the bound at present, the bound before any decision, and the latest event.
    pub bounds: Vec<Bound>,
    pub root: Vec<Bound>,
    latest: Vec<Option<u32>>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    changes: Vec<Changes>,
    propagations: u32,
    moved: Vec<NodeId>,
    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub work: u64,
}

/// The position of a face in a list of all.
#[inline]
pub(super) fn slot(face: Face) -> usize {
    2 * face.node() + usize::from(face.is_upper())
}

pub(super) fn faces(node: NodeId) -> [Face; 2] {
    [Face::new(node, false), Face::new(node, true)]
}

/// Whether one bound says all that another at the same face does.
#[inline]
pub(super) fn implies(known: Bound, wanted: Bound) -> bool {
    if known.value == wanted.value {
        return known.is_strict || !wanted.is_strict;
    }
    (known.value < wanted.value) == wanted.face.is_upper()
}

/// How many of the signs that lie beyond a face it rules out.
#[inline]
pub(super) fn signs_ruled_out(bound: Bound) -> u8 {
    let inward = if bound.face.is_upper() {
        -bound.value
    } else {
        bound.value
    };
    u8::from(inward >= 0.0) + u8::from(inward > 0.0 || inward == 0.0 && bound.is_strict)
}

impl Trail {
    /// Begins in a box, under a cutoff on the objective. All nodes wait for their revision.
    pub fn new(graph: Arc<Graph>, cell: &Cell, cutoff: Option<f64>) -> Self {
        let mut prover = Prover::new(&graph.theory);
        prover.begin(cell, cutoff);
        let count = graph.len();
        let bounds: Vec<_> = (0..count)
            .flat_map(faces)
            .map(|face| prover.knowledge().bound(face))
            .collect();
        let has_operands = |t: &u32| graph.theory.nodes()[*t as usize].operands().next().is_some();
        let queue: VecDeque<_> = (0..count as u32).rev().filter(has_operands).collect();
        Self {
            prover,
            events: Vec::new(),
            levels: Vec::new(),
            root: bounds.clone(),
            latest: vec![None; bounds.len()],
            bounds,
            is_queued: (0..count as u32).map(|t| has_operands(&t)).collect(),
            queue,
            changes: vec![Changes::default(); count],
            propagations: 0,
            moved: Vec::new(),
            work: 200 * count as u64,
            graph,
        }
    }

    /// Whether the bounds contradict each other. The events are then those before the step that has shown it.
    pub fn is_empty(&self) -> bool {
        self.prover.knowledge().is_empty()
    }

    /// How many decisions are in force.
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    #[inline]
    pub fn bound(&self, face: Face) -> Bound {
        self.bounds[slot(face)]
    }

    /// The lower and the upper end of a node.
    #[inline]
    pub fn ends(&self, node: NodeId) -> [f64; 2] {
        [self.bounds[2 * node].value, self.bounds[2 * node + 1].value]
    }

    /// The value of a node, if it has only one left.
    pub fn value(&self, node: NodeId) -> Option<f64> {
        let [lower, upper] = self.ends(node);
        (lower == upper).then_some(lower)
    }

    #[inline]
    pub fn holds(&self, bound: Bound) -> bool {
        implies(self.bound(bound.face), bound)
    }

    /// Whether the bound holds before any decision.
    pub fn holds_at_root(&self, bound: Bound) -> bool {
        implies(self.root[slot(bound.face)], bound)
    }

    /// The events at a face that rest on a decision, the latest first, with their positions.
    pub fn history(&self, face: Face) -> impl Iterator<Item = (usize, &Event)> {
        std::iter::successors(self.latest[slot(face)], |k| self.events[*k as usize].previous)
            .map(|k| (k as usize, &self.events[k as usize]))
    }

    /// The bound at a face when there were only this many events.
    pub fn bound_before(&self, face: Face, position: usize) -> Bound {
        let earlier = self.history(face).find(|(k, _)| *k < position);
        earlier.map_or(self.root[slot(face)], |(_, event)| event.bound)
    }

    /// The position of the event since which a bound has held. `None` if it rests on no decision.
    pub fn first_holding(&self, bound: Bound) -> Option<usize> {
        if self.holds_at_root(bound) {
            return None;
        }
        let holding = self
            .history(bound.face)
            .take_while(|(_, event)| implies(event.bound, bound));
        holding.last().map(|(k, _)| k)
    }

    /// The events that going back to a level undoes.
    pub fn events_beyond(&self, level: usize) -> &[Event] {
        &self.events[self.levels.get(level).map_or(self.events.len(), |level| level.events)..]
    }

    pub fn decide(&mut self, bound: Bound) {
        self.levels.push(Level {
            events: self.events.len(),
            depth: self.prover.depth(),
        });
        self.propagations += 1;
        self.impose(bound, Reason::Decision);
    }

    /// Before any decision, adopts a bound that the prover which writes the proof will know by itself.
    pub fn give(&mut self, bound: Bound) {
        if bound.value.is_finite() && !self.holds(bound) {
            self.propagations += 1;
            self.impose(bound, Reason::Given);
        }
    }

    pub fn impose(&mut self, bound: Bound, reason: Reason) {
        if !self.is_empty() && self.prover.assume(bound).is_ok() {
            self.note_step(reason);
        }
    }

    /// Undoes all but this many decisions.
    pub fn backtrack(&mut self, level: usize) {
        let Some(Level { events, depth }) = self.levels.get(level).copied() else {
            return;
        };
        self.levels.truncate(level);
        self.prover.retract(depth);
        while self.events.len() > events {
            let event = self.events.pop().expect("there are more");
            let face = slot(event.bound.face);
            self.latest[face] = event.previous;
            self.bounds[face] = event
                .previous
                .map_or(self.root[face], |k| self.events[k as usize].bound);
        }
        self.forget_waiting();
        self.propagations += 1;
    }

    /// Drops the revisions that are due.
    pub fn forget_waiting(&mut self) {
        for t in self.queue.drain(..) {
            self.is_queued[t as usize] = false;
        }
    }

    /// Revises nodes until one has changed something, and returns that one.
    pub fn revise_next(&mut self) -> Option<NodeId> {
        while let Some(t) = self.queue.pop_front() {
            let t = t as usize;
            self.is_queued[t] = false;
            let operands = self.graph.sums[t].terms.len() as u64;
            self.work += LOOK_WORK[0] + LOOK_WORK[1] * operands;
            if !self.may_tell(t, LEAST_MOVE) {
                continue;
            }
            self.work += REVISION_WORK[0] + REVISION_WORK[1] * operands;
            let Self {
                graph,
                changes,
                propagations,
                ..
            } = self;
            let worth = |a: NodeId, old: Interval, new: Interval| {
                let signs = |x: Interval| [x.inf(), x.sup()].map(|end| end.partial_cmp(&0.0));
                let count = if changes[a].propagation == *propagations {
                    changes[a].count
                } else {
                    0
                };
                signs(old) != signs(new) || !graph.is_connective[t] && counts(old, new, count, graph.is_integral(a))
            };
            if self.prover.knowledge_mut().revise(t, worth) {
                self.note_step(Reason::Revision(t));
                return Some(t);
            }
        }
        None
    }

    /// Revises until nothing changes. Returns the node at which that finds a contradiction.
    pub fn propagate(&mut self) -> Option<NodeId> {
        while !self.is_empty() {
            let t = self.revise_next()?;
            if self.is_empty() {
                return Some(t);
            }
        }
        None
    }

    /// Makes events of what the prover's latest step has changed.
    fn note_step(&mut self, reason: Reason) {
        if self.is_empty() {
            return;
        }
        let before = self.events.len() as u32;
        let mut moved = std::mem::take(&mut self.moved);
        let knowledge = self.prover.knowledge();
        moved.extend(knowledge.changes().iter().map(|(node, _)| *node));
        moved.extend(knowledge.strict_changes().iter().map(|bound| bound.node()));
        for node in moved.drain(..) {
            for face in faces(node) {
                let bound = self.prover.knowledge().bound(face);
                if !self.holds(bound) {
                    self.note_event(bound, reason, before);
                }
            }
        }
        self.moved = moved;
    }

    fn note_event(&mut self, bound: Bound, reason: Reason, before: u32) {
        let node = bound.node();
        let face = slot(bound.face);
        let old = std::mem::replace(&mut self.bounds[face], bound);
        self.events.push(Event {
            bound,
            reason,
            level: self.levels.len() as u32,
            before,
            previous: self.latest[face],
        });
        if self.levels.is_empty() {
            self.root[face] = bound;
        } else {
            self.latest[face] = Some(self.events.len() as u32 - 1);
        }
        self.work += EVENT_WORK;

        let changes = &mut self.changes[node];
        if changes.propagation != self.propagations {
            *changes = Changes {
                propagation: self.propagations,
                count: 0,
            };
        }
        changes.count += 1;
        let has_new_sign = signs_ruled_out(bound) != signs_ruled_out(old);
        let is_news = has_new_sign || changes.count <= MAX_CHANGES;
        let on_sign = if has_new_sign {
            &self.graph.on_sign[node][..]
        } else {
            &[]
        };
        let on_change = if is_news { &self.graph.on_change[node][..] } else { &[] };
        // A second revision finds nothing, unless the first has rounded an operand.
        let is_done =
            |t: u32| reason == Reason::Revision(t as usize) && (t as usize == node || !self.graph.is_integral(node));
        for t in on_sign.iter().chain(on_change) {
            if !self.is_queued[*t as usize] && !is_done(*t) {
                self.is_queued[*t as usize] = true;
                self.queue.push_back(*t);
            }
        }
    }
}

/// Whether a change is worth making, after this many others of its node in the same propagation.
fn counts(old: Interval, new: Interval, earlier: u32, is_integral: bool) -> bool {
    match earlier {
        MAX_CHANGES.. => false,
        _ if is_integral => old != new,
        FIRST_CHANGES.. => has_moved(old, new, LEAST_LATER_MOVE),
        _ => has_moved(old, new, LEAST_MOVE),
    }
}
