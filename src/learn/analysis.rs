//! A contradiction goes in, and a conflict comes out with the steps that refute it.
//!
//! Each bound is replaced by its reasons, the latest first, until one is left that rests on the latest decision: the first
//! unique implication point of Marques-Silva and Sakallah (1999).

use std::collections::BinaryHeap;

use exbox_verify::{NodeId, search::Bound};

use super::{
    Trail,
    conflicts::Conflicts,
    trail::{Reason, implies},
};

/// The counted work of replacing a bound, and how much more it is for each reason.
const REPLACING_WORK: [u64; 2] = [100, 40];
/// The same for each term of a sum that is looked at for those reasons.
const TERM_WORK: u64 = 15;
/// Along a row with many terms, each of as many bounds takes a pass over it. An analysis ends crudely after this work.
const MAX_WORK: u64 = 20_000_000;
/// The search for a proof that a bound follows from the others of its conflict goes this deep.
const MAX_DEPTH: usize = 12;

/// A step that the checker can take again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hint {
    Revise(NodeId),
    /// The conflict with this number.
    Recall(u64),
}

#[derive(Debug, Default)]
pub(super) struct Learnt {
    /// The latest to hold is the first. There are none if the contradiction rests on no decision.
    pub bounds: Vec<Bound>,
    /// What leads from them to the bounds that contradict each other.
    pub hints: Vec<Hint>,
    /// The level at which all bounds but the first hold, and the number of levels that they come from.
    pub level: usize,
    pub glue: usize,
    /// The nodes of all bounds that have had a part in it.
    pub involved: Vec<NodeId>,
}

#[derive(Debug, Default)]
pub(super) struct Analysis {
    /// By event, as much of its bound as is needed.
    needed: Vec<Option<Bound>>,
    /// The events that are needed and have not had their turn, and all that are needed.
    open: BinaryHeap<usize>,
    marked: Vec<usize>,
    /// The events whose steps must be taken again.
    replaced: Vec<usize>,
    /// By event, whether it has turned out not to follow from the conflict's bounds.
    is_independent: Vec<bool>,
    reasons: Vec<Bound>,
    pub work: u64,
    /// The work at which the present analysis ends.
    limit: u64,
}

impl Analysis {
    fn begin(&mut self, trail: &Trail, needs: &[Bound]) {
        for k in self.marked.drain(..) {
            self.needed[k] = None;
            self.is_independent[k] = false;
        }
        if self.needed.len() < trail.events.len() {
            self.needed.resize(trail.events.len(), None);
            self.is_independent.resize(trail.events.len(), false);
        }
        self.limit = self.work + MAX_WORK;
        self.replaced.clear();
        self.open.clear();
        for bound in needs {
            self.need(trail, *bound);
        }
    }

    fn need(&mut self, trail: &Trail, bound: Bound) {
        let bound = trail.plain(bound);
        let Some(k) = trail.first_holding(bound) else { return };
        match self.needed[k] {
            Some(known) if implies(known, bound) => {}
            Some(_) => self.needed[k] = Some(bound),
            None => {
                self.needed[k] = Some(bound);
                self.open.push(k);
                self.marked.push(k);
            }
        }
    }

    /// Adds the reasons for this much of an event's bound to `reasons`.
    fn reasons_for(&mut self, trail: &Trail, conflicts: &Conflicts, k: usize, wanted: Bound, reasons: &mut Vec<Bound>) {
        let event = &trail.events[k];
        match event.reason {
            Reason::Given | Reason::Decision => {}
            Reason::Revision(t) => {
                self.work += TERM_WORK * trail.graph.sums[t].terms.len() as u64;
                trail.explain(t, event.before as usize, Some(wanted), reasons);
            }
            Reason::Conflict(position) => {
                let is_denied = |bound: &&Bound| bound.denial().face == event.bound.face;
                reasons.extend(conflicts.bounds(position).iter().filter(|bound| !is_denied(bound)));
            }
        }
        self.work += REPLACING_WORK[0] + REPLACING_WORK[1] * reasons.len() as u64;
    }

    fn replace(&mut self, trail: &Trail, conflicts: &Conflicts, k: usize, wanted: Bound) {
        let mut reasons = std::mem::take(&mut self.reasons);
        self.reasons_for(trail, conflicts, k, wanted, &mut reasons);
        for bound in reasons.drain(..) {
            self.need(trail, bound);
        }
        self.reasons = reasons;
        self.replaced.push(k);
    }

    /// Takes every step since the first decision, whether it is needed or not. Returns the decisions, the latest first.
    fn replace_all(&mut self, trail: &Trail) -> Vec<usize> {
        let events = trail.events.len() - trail.events_beyond(0).len()..trail.events.len();
        let (decisions, steps): (Vec<_>, _) = events.rev().partition(|k| trail.events[*k].reason == Reason::Decision);
        self.open.clear();
        self.replaced = steps;
        for k in &decisions {
            self.needed[*k] = Some(trail.events[*k].bound);
            self.marked.push(*k);
        }
        decisions
    }

    fn hints(&mut self, trail: &Trail, conflicts: &Conflicts) -> Vec<Hint> {
        self.replaced.sort_unstable();
        self.replaced.dedup_by_key(|k| trail.events[*k].before);
        let hint = |k: &usize| match trail.events[*k].reason {
            Reason::Revision(t) => Some(Hint::Revise(t)),
            Reason::Conflict(position) => Some(Hint::Recall(conflicts.id(position))),
            Reason::Given | Reason::Decision => None,
        };
        self.replaced.iter().filter_map(hint).collect()
    }

    /// The nodes whose revisions lead from the decisions to these bounds, where no conflict has had a part.
    pub fn revisions_for(&mut self, trail: &Trail, needs: &[Bound]) -> Vec<NodeId> {
        let none = Conflicts::default();
        self.begin(trail, needs);
        while let Some(k) = self.open.pop() {
            self.replace(trail, &none, k, self.needed[k].expect("an open event is needed"));
            if self.work > self.limit {
                self.replace_all(trail);
            }
        }
        let revision = |hint: Hint| if let Hint::Revise(t) = hint { Some(t) } else { None };
        self.hints(trail, &none).into_iter().filter_map(revision).collect()
    }

    /// The conflict behind these bounds, which hold and contradict each other. Only the nodes that `is_watched` may stand
    /// in it, since the trail lets the intervals of the others lag behind.
    pub fn conflict(&mut self, trail: &Trail, conflicts: &Conflicts, is_watched: &[bool], needs: &[Bound]) -> Learnt {
        self.begin(trail, needs);
        let graph = &trail.graph;
        let mut kept: Vec<usize> = Vec::new();
        while let Some(k) = self.open.pop() {
            let event = &trail.events[k];
            let node = event.bound.node();
            let mut wanted = self.needed[k].expect("an open event is needed");
            if !graph.is_variable(node) && event.bound.value == 0.0 {
                wanted = if wanted.value == 0.0 { wanted } else { event.bound };
                self.needed[k] = Some(wanted);
            }
            let is_alone = self
                .open
                .peek()
                .is_none_or(|next| trail.events[*next].level < event.level);
            // The denial of the first bound must contradict it.
            let may_lead = is_alone && (graph.is_strict || graph.is_integral(node));
            let may_stand = is_watched[node] && (graph.is_variable(node) || wanted.value == 0.0);
            if event.reason == Reason::Decision || may_stand && (may_lead || !kept.is_empty()) {
                kept.push(k);
            } else {
                self.replace(trail, conflicts, k, wanted);
            }
            if self.work > self.limit {
                kept = self.replace_all(trail);
            }
        }
        let involved = self.marked.iter().map(|k| trail.events[*k].bound.node()).collect();
        self.shorten(trail, conflicts, &mut kept);

        let mut learnt = Learnt {
            hints: self.hints(trail, conflicts),
            involved,
            ..Learnt::default()
        };
        let mut levels = Vec::new();
        for k in kept {
            let bound = self.needed[k].expect("a kept event is needed");
            // A later bound at the same face is the tighter one.
            if learnt.bounds.iter().all(|later| later.face != bound.face) {
                learnt.bounds.push(bound);
                levels.push(trail.events[k].level as usize);
            }
        }
        learnt.level = levels.get(1).copied().unwrap_or(0);
        levels.dedup();
        learnt.glue = levels.len();
        learnt
    }

    /// Drops the events that follow from earlier ones of the conflict.
    fn shorten(&mut self, trail: &Trail, conflicts: &Conflicts, kept: &mut Vec<usize>) {
        let mut position = 1;
        while let Some(&k) = kept.get(position) {
            let steps = self.replaced.len();
            let wanted = self.needed[k].expect("a kept event is needed");
            if self.follows(trail, conflicts, k, wanted, MAX_DEPTH) {
                kept.remove(position);
            } else {
                self.replaced.truncate(steps);
                position += 1;
            }
        }
    }

    /// Whether this much of an event's bound follows from the bounds that are needed in any case. Notes the steps.
    fn follows(&mut self, trail: &Trail, conflicts: &Conflicts, k: usize, wanted: Bound, depth: usize) -> bool {
        if depth == 0 || self.work > self.limit || self.is_independent[k] || trail.events[k].reason == Reason::Decision
        {
            return false;
        }
        let mut reasons = Vec::new();
        self.reasons_for(trail, conflicts, k, wanted, &mut reasons);
        for bound in reasons {
            let bound = trail.plain(bound);
            let Some(earlier) = trail.first_holding(bound) else {
                continue;
            };
            let is_needed = |j: usize| self.needed[j].is_some_and(|needed| implies(needed, bound));
            let is_there = trail
                .history(bound.face)
                .take_while(|(j, _)| *j >= earlier)
                .any(|(j, _)| j < trail.events[k].before as usize && is_needed(j));
            if !is_there && !self.follows(trail, conflicts, earlier, bound, depth - 1) {
                self.is_independent[k] = true;
                self.marked.push(k);
                return false;
            }
        }
        self.replaced.push(k);
        true
    }
}
