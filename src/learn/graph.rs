//! A problem goes in, and what each node is to a search by cases comes out: who reads it, and which of its changes matter.

use exbox_verify::{Function, Node, NodeId, search::Theory};

use crate::{cases::shifted_variable, model::Logic};

/// An integer with a wider range is split only where an LP gives it a fraction.
const NARROW: f64 = 16.0;

/// What the readers of a node want to know of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Interest {
    Nothing,
    /// Only logical constraints read it.
    Sign,
    Value,
}

/// `constant + Σ weight · node`, with rounded numbers.
#[derive(Debug, Default)]
pub(super) struct Sum {
    pub constant: f64,
    pub terms: Vec<(NodeId, f64)>,
}

#[derive(Debug)]
pub(crate) struct Graph {
    pub(super) theory: Theory,
    pub(super) logic: Logic,
    /// For each node, whether it serves only to state a condition.
    pub(super) is_connective: Vec<bool>,
    pub(super) interest: Vec<Interest>,
    /// For each node, those to revise when it changes, and those to revise when its sign does.
    pub(super) on_change: Vec<Vec<u32>>,
    pub(super) on_sign: Vec<Vec<u32>>,
    /// It is empty for a node that is no sum.
    pub(super) sums: Vec<Sum>,
    /// Whether a bound that is denied stays strict.
    pub(super) is_strict: bool,
}

impl Graph {
    pub fn new(theory: &Theory) -> Self {
        let problem = &theory.statement().problem;
        let nodes = theory.nodes();
        let logic = Logic::of(problem).unwrap_or_default();
        let mut is_connective = vec![false; nodes.len()];
        let mut interest = vec![Interest::Nothing; nodes.len()];
        let mut on_change = vec![Vec::new(); nodes.len()];
        let mut on_sign = vec![Vec::new(); nodes.len()];
        for (t, node) in nodes.iter().enumerate().rev() {
            if node.operands().next().is_none() {
                continue;
            }
            is_connective[t] = logic.is_connective(t) && interest[t] != Interest::Value;
            let (wanted, watchers) = if is_connective[t] {
                (Interest::Sign, &mut on_sign)
            } else {
                (Interest::Value, &mut on_change)
            };
            for a in node.operands() {
                interest[a] = interest[a].max(wanted);
                watchers[a].push(t as u32);
            }
            watchers[t].push(t as u32);
        }
        let sum = |node: &Node<_>| match node {
            Node::Sum(constant, terms) => Sum {
                constant: exbox_verify::Interval::mid(*constant),
                terms: terms.iter().map(|(a, weight)| (*a, weight.mid())).collect(),
            },
            _ => Sum::default(),
        };
        Self {
            theory: theory.clone(),
            logic,
            is_connective,
            interest,
            on_change,
            on_sign,
            sums: nodes.iter().map(sum).collect(),
            is_strict: theory.keeps_strict_bounds(),
        }
    }

    pub fn logic(&self) -> &Logic {
        &self.logic
    }

    /// Whether a case of this disjunction is about one narrow integer, so that deciding the variable decides it.
    pub fn has_switch(&self, disjunction: NodeId) -> bool {
        let nodes = self.theory.statement().problem.nodes();
        let is_switch = |case: NodeId| shifted_variable(nodes, case).is_some_and(|(i, ..)| self.is_narrow_integer(i));
        nodes[disjunction].operands().any(is_switch)
    }

    pub(super) fn is_narrow_integer(&self, variable: NodeId) -> bool {
        self.theory.integral()[variable] && self.theory.given()[variable].wid() <= NARROW
    }

    /// The node `e`, if node `t` serves only in the row `e² > 0`. That states `e ≠ 0`, which the sign of `e` decides.
    pub(super) fn inequation(&self, t: NodeId) -> Option<NodeId> {
        let Node::Apply(Function::Power(2), e) = self.theory.nodes()[t] else {
            return None;
        };
        let given = self.theory.given()[t];
        let is_only_positive = given.inf() == 0.0 && given.sup() == f64::INFINITY;
        Some(e).filter(|_| self.is_strict && is_only_positive && self.interest[t] == Interest::Nothing)
    }

    pub fn has_inequation(&self) -> bool {
        self.theory
            .rows()
            .iter()
            .any(|row| row.strict && self.inequation(row.node).is_some())
    }

    pub(super) fn len(&self) -> usize {
        self.sums.len()
    }

    pub(super) fn is_variable(&self, t: NodeId) -> bool {
        t < self.theory.bounds().len()
    }

    /// Whether the checker rounds the node's bounds to integers.
    pub(super) fn is_integral(&self, t: NodeId) -> bool {
        self.theory.has_integers() && self.theory.integral()[t]
    }
}
