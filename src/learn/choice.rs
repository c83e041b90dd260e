//! Which bound to decide next: one on the open choice that has been most active in recent conflicts (Moskewicz and others,
//! 2001), on the side where it stood last.

use std::{cmp::Ordering, collections::BinaryHeap};

use exbox_verify::{Face, Node, NodeId, search::Bound};

use super::{Graph, Trail, guess, trail::signs_ruled_out};
use crate::{model::Condition, relax::is_fractional};

/// After each conflict the earlier ones count this much less.
const DECAY: f64 = 0.95;
/// All activities are scaled down before they overflow.
const MAX_ACTIVITY: f64 = 1e100;
/// The counted work of taking a node from the queue.
const QUEUE_WORK: u64 = 60;

/// What is to be decided about a node.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Choice {
    #[default]
    Nothing,
    /// Which integer it is.
    Integer,
    /// Whether it holds, as a case of these disjunctions.
    Case(Vec<NodeId>),
    /// Its sign.
    Sign,
    /// Which of these values it takes. They ascend.
    Among(Vec<f64>),
}

#[derive(PartialEq)]
struct Queued {
    activity: f64,
    node: NodeId,
}

impl Eq for Queued {}

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        self.activity
            .total_cmp(&other.activity)
            .then(other.node.cmp(&self.node))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(super) struct Chooser {
    choices: Vec<Choice>,
    /// For each node, the value to try first. For a case only its sign counts.
    pub phases: Vec<f64>,
    activities: Vec<f64>,
    increment: f64,
    /// A node waits with its activity at the time. Entries with another activity than `queued` has are stale.
    queue: BinaryHeap<Queued>,
    queued: Vec<Option<f64>>,
    /// The nodes that have left the queue, with the level at which they were not open.
    parked: Vec<(usize, NodeId)>,
    /// How many events have been searched for disjunctions that must now hold.
    seen: usize,
    pub work: u64,
}

/// The choices that decide the integers, the inequations and the logical constraints.
pub(super) fn discrete_choices(graph: &Graph) -> Vec<Choice> {
    let theory = &graph.theory;
    let nodes = theory.statement().problem.nodes();
    let mut choices = vec![Choice::Nothing; graph.len()];
    let read = guess::read_nonlinearly(graph);
    for variable in (0..theory.bounds().len()).filter(|i| theory.integral()[*i]) {
        // Trying the values of any other might never end. It waits until the LP gives it a fraction.
        if graph.is_narrow_integer(variable) || read.binary_search(&variable).is_ok() {
            choices[variable] = Choice::Integer;
        }
    }
    for unequal in (0..nodes.len()).filter_map(|t| graph.inequation(t)) {
        if choices[unequal] != Choice::Integer {
            choices[unequal] = Choice::Sign;
        }
    }
    for condition in &graph.logic.conditions {
        if let Condition::Any(_, t) = *condition
            && let Node::Max(a, b) = nodes[t]
            && !graph.has_switch(t)
        {
            for case in [a, b] {
                match &mut choices[case] {
                    Choice::Case(disjunctions) => disjunctions.push(t),
                    choice => *choice = Choice::Case(vec![t]),
                }
            }
        }
    }
    choices
}

impl Chooser {
    pub fn new(choices: Vec<Choice>) -> Self {
        let count = choices.len();
        let mut chooser = Self {
            choices,
            phases: vec![0.0; count],
            activities: vec![0.0; count],
            increment: 1.0,
            queue: BinaryHeap::new(),
            queued: vec![None; count],
            parked: Vec::new(),
            seen: 0,
            work: 0,
        };
        (0..count).for_each(|node| chooser.enqueue(node));
        chooser
    }

    fn enqueue(&mut self, node: NodeId) {
        let activity = self.activities[node];
        if self.choices[node] != Choice::Nothing && self.queued[node] != Some(activity) {
            self.queued[node] = Some(activity);
            self.queue.push(Queued { activity, node });
        }
    }

    /// Notes the nodes that have had a part in a conflict.
    pub fn bump(&mut self, nodes: &[NodeId]) {
        for node in nodes {
            self.activities[*node] += self.increment;
            if self.queued[*node].is_some() {
                self.enqueue(*node);
            }
        }
        self.increment /= DECAY;
        let scale = if self.increment > MAX_ACTIVITY {
            MAX_ACTIVITY.recip()
        } else {
            1.0
        };
        if scale < 1.0 || self.queue.len() > 4 * self.choices.len() {
            self.increment *= scale;
            self.queue.clear();
            for node in 0..self.choices.len() {
                self.activities[node] *= scale;
                if self.queued[node].take().is_some() {
                    self.enqueue(node);
                }
            }
        }
    }

    /// Before the trail goes back to a level, notes where the nodes stand, and lets those wait again that will be open.
    pub fn backtrack(&mut self, trail: &Trail, level: usize) {
        let undone = trail.events_beyond(level);
        for event in undone {
            let node = event.bound.node();
            let [lower, upper] = trail.ends(node);
            match self.choices[node] {
                Choice::Nothing => {}
                Choice::Case(_) | Choice::Sign if trail.holds(Bound::at_least(node, 0.0).denial()) => {
                    self.phases[node] = -1.0
                }
                Choice::Case(_) | Choice::Sign if trail.holds(Bound::at_most(node, 0.0).denial()) => {
                    self.phases[node] = 1.0
                }
                _ => self.phases[node] = self.phases[node].max(lower).min(upper),
            }
        }
        self.seen = self.seen.min(trail.events.len() - undone.len());
        while let Some((_, node)) = self.parked.pop_if(|(since, _)| *since > level) {
            self.enqueue(node);
        }
    }

    /// `None` once nothing is open.
    pub fn next(&mut self, trail: &Trail) -> Option<Bound> {
        for event in &trail.events[self.seen..] {
            if let Node::Max(a, b) = trail.graph.theory.nodes()[event.bound.node()]
                && !event.bound.face.is_upper()
            {
                self.enqueue(a);
                self.enqueue(b);
            }
        }
        self.seen = trail.events.len();
        while let Some(&Queued { activity, node }) = self.queue.peek() {
            self.work += QUEUE_WORK;
            if self.queued[node] == Some(activity) {
                if let Some(bound) = self.decision_on(trail, node) {
                    return Some(bound);
                }
                self.queued[node] = None;
                self.parked.push((trail.level(), node));
            }
            self.queue.pop();
        }
        None
    }

    /// The side that is nearer to `point`, of a split of the most active integer that has a fraction there.
    pub fn split_at(&mut self, trail: &Trail, point: &[f64]) -> Option<Bound> {
        self.work += point.len() as u64;
        let is_inside = |i: NodeId| trail.ends(i)[0] < point[i] && point[i] < trail.ends(i)[1];
        let variable = (0..point.len())
            .filter(|i| trail.graph.theory.integral()[*i] && is_fractional(point[*i]) && is_inside(*i))
            .max_by(|a, b| self.activities[*a].total_cmp(&self.activities[*b]))?;
        let nearest = point[variable].round();
        Some(if nearest < point[variable] {
            Bound::at_most(variable, nearest)
        } else {
            Bound::at_least(variable, nearest)
        })
    }

    /// `None` if the node is not open.
    fn decision_on(&self, trail: &Trail, node: NodeId) -> Option<Bound> {
        let [lower, upper] = trail.ends(node);
        let phase = self.phases[node];
        // Each takes the node a step towards a value that lies between its ends.
        let towards = |value: f64| {
            if value < upper {
                Bound::at_most(node, value)
            } else {
                Bound::at_least(node, value)
            }
        };
        let is_undecided = |bound: &Bound| !trail.holds(*bound) && !trail.holds(trail.plain(bound.denial()));
        match &self.choices[node] {
            Choice::Nothing => None,
            Choice::Integer | Choice::Among(_) if lower == upper => None,
            Choice::Integer => Some(towards(phase.round().max(lower).min(upper))),
            Choice::Among(values) => {
                let left = values.iter().filter(|value| (lower..=upper).contains(*value));
                let nearest = left.min_by(|a, b| (*a - phase).abs().total_cmp(&(*b - phase).abs()))?;
                Some(towards(*nearest)).filter(is_undecided)
            }
            Choice::Sign => {
                let [not_negative, not_positive] = [Bound::at_least(node, 0.0), Bound::at_most(node, 0.0)];
                let sides = [
                    if phase < 0.0 {
                        not_negative.denial()
                    } else {
                        not_negative
                    },
                    if phase > 0.0 {
                        not_positive.denial()
                    } else {
                        not_positive
                    },
                ];
                sides.into_iter().find(is_undecided)
            }
            Choice::Case(disjunctions) => {
                let is_true = |node: NodeId| signs_ruled_out(trail.bound(Face::new(node, false))) > 0;
                let is_open = |t: &NodeId| is_true(*t) && !trail.graph.theory.nodes()[*t].operands().any(is_true);
                let holds = Bound::at_least(node, 0.0);
                let bound = if phase < 0.0 { holds.denial() } else { holds };
                Some(bound).filter(|bound| is_undecided(bound) && disjunctions.iter().any(is_open))
            }
        }
    }
}
