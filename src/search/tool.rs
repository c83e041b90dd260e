//! The four kinds of tool, and the terms on which the driver calls one.

use exbox_verify::{NodeId, search::Visit};

use super::Context;
use crate::relax::{Cut, Relaxation};

/// The places at which the driver calls tools, in the order of a visit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Moment {
    /// Before a thread's first visit, on the box without a cutoff. A problem with a node LP goes without.
    Start,
    /// After the first propagation of a visit.
    Beginning,
    /// After that on the first box, and again when it has lost many of its choices.
    Presolve,
    /// In `exclude`: after the plain and after the dense LP of the box as it was given.
    Untouched,
    /// At a vertex of any LP, in each round of cuts.
    Separation,
    /// At the node LP's vertex on a box that gets cutting planes, before those. The first box always does.
    FirstVertex,
    /// In each round of cutting planes on that box.
    RootSeparation,
    /// At the node LP's last vertex in a visit.
    NodeVertex,
    /// Once the node LP has nothing to split, or if there is none.
    Opening,
    /// In each round of narrowing, before the plain LP.
    Round,
    /// In each such round after that LP, or in its place if it is not due.
    Vertex,
    /// Once the rounds have ended.
    Last,
    /// After that, to choose a split.
    Split,
    /// Between two visits, on the statement's own box.
    Whole,
    /// Before a visit, for a tool that works on the whole tree and not on the box at hand.
    Between,
}

/// When a tool is called, and how much work it may waste. Work is counted, in about nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub moments: &'static [Moment],
    /// What it may waste for each unit of the regular work.
    pub share: f64,
    /// The work of any kind that it waits for.
    pub patience: u64,
    /// Up to this much of the regular work, it may waste as much again.
    pub head_start: u64,
    /// For a tool that competes with others in narrowing: the share of its gain for each unit of work that they must
    /// match. It wastes nothing while it matches them in turn.
    pub standing: Option<f64>,
}

impl Terms {
    pub fn rationed(moments: &'static [Moment], share: f64) -> Self {
        Self {
            moments,
            share,
            patience: 0,
            head_start: 0,
            standing: None,
        }
    }

    /// For a tool that costs little beside what it works on.
    pub fn unrationed(moments: &'static [Moment]) -> Self {
        Self::rationed(moments, f64::INFINITY)
    }

    /// For a tool that competes with others in narrowing.
    pub fn competing(moments: &'static [Moment], standing: f64) -> Self {
        /// What it may waste on boxes of one size, to find out whether it has begun to pay.
        const EXPLORATION: f64 = 0.02;
        Self {
            standing: Some(standing),
            ..Self::rationed(moments, EXPLORATION)
        }
    }
}

/// Narrows the box or closes it, by steps that it hands to `cx.prover`.
pub(crate) trait Propagator {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.has_allowance()
    }

    fn narrow(&mut self, cx: &mut Context);

    /// Sees how a visit has ended.
    fn observe(&mut self, _cx: &Context, _visit: &Visit) {}
}

/// Cuts off the vertex of an LP.
pub(crate) trait Separator {
    fn suits(&self, lp: &Relaxation) -> bool;

    /// The cuts that all boxes should have at hand, whether or not the first vertex violates them.
    fn constraints(&mut self, _lp: &Relaxation) -> Vec<Cut> {
        Vec::new()
    }

    /// Adds rows to the LP or offers cuts to its pool. Returns how many.
    fn separate(&mut self, lp: &mut Relaxation) -> usize;
}

/// Looks for feasible points, and hands them to `cx.points`.
pub(crate) trait Heuristic {
    fn is_due(&mut self, cx: &mut Context) -> bool {
        cx.has_allowance()
    }

    fn search(&mut self, cx: &mut Context);
}

/// Chooses how to split the box. It is asked whatever its allowance, and the first rule that answers decides.
pub(crate) trait BranchingRule {
    fn choose(&mut self, cx: &mut Context) -> Option<Split>;

    /// Learns the node LP's bound on one side of a split, which is infinite if nothing is feasible there.
    fn learn_bound(&mut self, _step: Step, _bound: f64) {}

    /// Learns how many bits a visit has gained on one side of a split of this variable.
    fn learn_narrowing(&mut self, _variable: usize, _bits: f64) {}
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Split {
    /// A variable, or some other node, is at most and at least a value.
    Variable(usize, f64),
    /// The same for an integer or a kink that the node LP's vertex misses. The more promising side is the last.
    Fraction(f64, [Step; 2]),
    /// The cases of a disjunction. The more promising one is the last. They have steps if that vertex misses both.
    Cases(NodeId, [NodeId; 2], Option<[Step; 2]>),
}

/// One side of a split that cuts off the node LP's vertex.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub node: NodeId,
    pub is_up: bool,
    /// How far the node must move from the parent's vertex, and the bound there.
    pub distance: f64,
    pub bound: f64,
}

pub(crate) enum Method {
    Propagator(Box<dyn Propagator>),
    Separator(Box<dyn Separator>),
    Heuristic(Box<dyn Heuristic>),
    BranchingRule(Box<dyn BranchingRule>),
}

/// One thread's copy of a tool.
pub(crate) struct Tool {
    pub method: Method,
    pub terms: Terms,
}

impl Tool {
    pub fn propagator(tool: impl Propagator + 'static, terms: Terms) -> Self {
        let method = Method::Propagator(Box::new(tool));
        Self { method, terms }
    }

    pub fn separator(tool: impl Separator + 'static, terms: Terms) -> Self {
        let method = Method::Separator(Box::new(tool));
        Self { method, terms }
    }

    pub fn heuristic(tool: impl Heuristic + 'static, terms: Terms) -> Self {
        let method = Method::Heuristic(Box::new(tool));
        Self { method, terms }
    }

    pub fn branching_rule(tool: impl BranchingRule + 'static, terms: Terms) -> Self {
        let method = Method::BranchingRule(Box::new(tool));
        Self { method, terms }
    }
}
