//! The logical constraints of a problem, recognised in its nodes.
//!
//! A condition is a node that is not negative just where the condition holds. So `max` is *or*, `min` is
//! *and*, `−|e|` says `e = 0`, and `sign(e) − 1` says `e > 0`. A logical constraint is a row `max(a, b) ≥ 0`.

use exbox_verify::{Function, Node, NodeId, Problem, Row};
use rustc_hash::FxHashMap;

use super::Relation;

/// Its parts are positions of earlier conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    /// The node stands in this relation to 0.
    Atom(NodeId, Relation),
    /// Both parts hold.
    All([usize; 2]),
    /// A part holds, which is to say that this `max` node is not negative.
    Any([usize; 2], NodeId),
}

/// That a node is at least 0, or else at most 0.
type Signed = (NodeId, bool);

enum Shape {
    Atom(NodeId, Relation),
    Same(Signed),
    Both([Signed; 2]),
}

fn shape(nodes: &[Node], (t, is_above): Signed) -> Shape {
    let plain = Shape::Atom(
        t,
        if is_above {
            Relation::GreaterOrEqual
        } else {
            Relation::LessOrEqual
        },
    );
    match &nodes[t] {
        Node::Max(a, b) => Shape::Both([(*a, is_above), (*b, is_above)]),
        Node::Apply(Function::Abs, a) if !is_above => Shape::Atom(*a, Relation::Equal),
        Node::Sum(constant, terms) => match (&terms[..], constant.0 == if is_above { -1 } else { 1 }) {
            ([(a, weight)], _) if constant.is_zero() && !weight.is_zero() => {
                Shape::Same((*a, (weight.0 > 0) == is_above))
            }
            ([(a, weight)], true) if *weight.as_abs() == 1 => match nodes[*a] {
                Node::Apply(Function::Sign, e) if (weight.0 > 0) == is_above => Shape::Atom(e, Relation::Greater),
                Node::Apply(Function::Sign, e) => Shape::Atom(e, Relation::Less),
                _ => plain,
            },
            _ => plain,
        },
        _ => plain,
    }
}

/// By how much a value stands in this relation to 0. An integer must meet a strict one by 1.
fn margin(value: f64, relation: Relation, is_integral: bool) -> f64 {
    let strictly = |excess: f64| if is_integral { excess - 1.0 } else { excess.next_down() };
    match relation {
        Relation::GreaterOrEqual => value,
        Relation::Greater => strictly(value),
        Relation::LessOrEqual => -value,
        Relation::Less => strictly(-value),
        Relation::Equal => -value.abs(),
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Logic {
    pub conditions: Vec<Condition>,
    /// The node of each logical constraint, with the position of its condition.
    roots: FxHashMap<NodeId, usize>,
    /// For the nodes up to the last of those, whether each joins conditions or makes one of a comparison.
    is_connective: Vec<bool>,
}

impl Logic {
    /// `None` if there is no logical constraint.
    pub fn of(problem: &Problem) -> Option<Self> {
        let nodes = problem.nodes();
        let roots: Vec<_> = problem
            .rows()
            .iter()
            .filter(|row| Self::is_logical(nodes, row))
            .map(|row| row.node)
            .collect();
        let mut is_used = vec![[false; 2]; 1 + *roots.iter().max()?];
        roots.iter().for_each(|t| is_used[*t][1] = true);
        let mut used = Vec::new();
        let mut is_connective = vec![false; is_used.len()];
        for signed in (0..is_used.len()).rev().flat_map(|t| [(t, false), (t, true)]) {
            if is_used[signed.0][usize::from(signed.1)] {
                let shape = shape(nodes, signed);
                let parts = match &shape {
                    Shape::Atom(..) => &[][..],
                    Shape::Same(part) => std::slice::from_ref(part),
                    Shape::Both(parts) => parts,
                };
                parts
                    .iter()
                    .for_each(|(a, is_above)| is_used[*a][usize::from(*is_above)] = true);
                let compared = if let Shape::Atom(node, _) = shape {
                    Some(node)
                } else {
                    None
                };
                if compared != Some(signed.0) {
                    is_connective[signed.0] = true;
                    // A strict comparison has a sign between itself and what it compares.
                    for a in nodes[signed.0]
                        .operands()
                        .filter(|a| compared.is_some_and(|node| node != *a))
                    {
                        is_connective[a] = true;
                    }
                }
                used.push((signed, shape));
            }
        }
        let mut conditions = Vec::with_capacity(used.len());
        // For each node, the positions of the conditions that it is at most 0 and at least 0.
        let mut positions = vec![[0; 2]; is_used.len()];
        for (signed, shape) in used.into_iter().rev() {
            let position_of = |(t, is_above): Signed| positions[t][usize::from(is_above)];
            let position = if let Shape::Same(part) = shape {
                position_of(part)
            } else {
                conditions.len()
            };
            conditions.extend(match shape {
                Shape::Same(_) => None,
                Shape::Atom(node, relation) => Some(Condition::Atom(node, relation)),
                Shape::Both(parts) if signed.1 => Some(Condition::Any(parts.map(position_of), signed.0)),
                Shape::Both(parts) => Some(Condition::All(parts.map(position_of))),
            });
            positions[signed.0][usize::from(signed.1)] = position;
        }
        Some(Self {
            conditions,
            roots: roots.into_iter().map(|t| (t, positions[t][1])).collect(),
            is_connective,
        })
    }

    /// Whether the problem has a logical constraint.
    pub fn occurs_in(problem: &Problem) -> bool {
        problem.rows().iter().any(|row| Self::is_logical(problem.nodes(), row))
    }

    pub fn is_logical(nodes: &[Node], row: &Row) -> bool {
        let is_from_zero = row.range.lower.as_ref().is_some_and(|end| *end == 0) && row.range.upper.is_none();
        is_from_zero && !row.strict && matches!(nodes[row.node], Node::Max(..))
    }

    /// The position of a row's condition, if it is a logical constraint.
    pub fn condition_of(&self, nodes: &[Node], row: &Row) -> Option<usize> {
        self.roots
            .get(&row.node)
            .copied()
            .filter(|_| Self::is_logical(nodes, row))
    }

    pub fn is_connective(&self, t: NodeId) -> bool {
        self.is_connective.get(t) == Some(&true)
    }

    /// The nodes that the conditions compare with 0.
    pub fn compared(&self) -> impl Iterator<Item = NodeId> {
        self.conditions.iter().filter_map(|condition| {
            if let Condition::Atom(node, _) = condition {
                Some(*node)
            } else {
                None
            }
        })
    }

    /// By how much each condition holds, given the value of each node. It is negative where one fails.
    pub fn margins(&self, values: &[f64], is_integral: &[bool]) -> Vec<f64> {
        self.margins_by(|t, relation| margin(values[t], relation, is_integral[t]))
    }

    /// The same where the integers are held fixed, so that a comparison of those which fails cannot be mended.
    pub fn margins_for_fixed_integers(&self, values: &[f64], is_integral: &[bool]) -> Vec<f64> {
        self.margins_by(|t, relation| match margin(values[t], relation, is_integral[t]) {
            margin if margin < 0.0 && is_integral[t] => f64::NEG_INFINITY,
            margin => margin,
        })
    }

    fn margins_by(&self, of_atom: impl Fn(NodeId, Relation) -> f64) -> Vec<f64> {
        let mut margins: Vec<f64> = Vec::with_capacity(self.conditions.len());
        for condition in &self.conditions {
            margins.push(match *condition {
                Condition::Atom(t, relation) => of_atom(t, relation),
                Condition::All([a, b]) => margins[a].min(margins[b]),
                Condition::Any([a, b], _) => margins[a].max(margins[b]),
            });
        }
        margins
    }

    /// Comparisons that together imply every logical constraint: of each disjunction, the case with the larger margin.
    pub fn cases(&self, margins: &[f64]) -> Vec<(NodeId, Relation)> {
        self.cases_by(|[a, b], _| margins[a] >= margins[b])
    }

    /// The same where `takes_first(parts, node)` chooses the case of each disjunction.
    pub fn cases_by(&self, takes_first: impl Fn([usize; 2], NodeId) -> bool) -> Vec<(NodeId, Relation)> {
        let (mut is_chosen, mut atoms) = (vec![false; self.conditions.len()], Vec::new());
        self.roots.values().for_each(|k| is_chosen[*k] = true);
        for (k, condition) in self.conditions.iter().enumerate().rev() {
            match *condition {
                _ if !is_chosen[k] => {}
                Condition::Atom(node, relation) => atoms.push((node, relation)),
                Condition::All([a, b]) => (is_chosen[a], is_chosen[b]) = (true, true),
                Condition::Any([a, b], t) => is_chosen[if takes_first([a, b], t) { a } else { b }] = true,
            }
        }
        atoms
    }
}
