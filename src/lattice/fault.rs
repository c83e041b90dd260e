//! A point of the linear system may miss the problem itself. This finds a case whose split brings the two closer.

use exbox_verify::{
    Face, Function, Node, NodeId,
    search::{Bound, Knowledge, Theory},
};

use crate::model::{Tape, cone};

/// A node that misses a bound by less than this, relative to its size, meets it.
const FEASIBILITY: f64 = 1e-12;

pub(crate) enum Fault {
    /// A case of a disjunction, of a sign or of a binary factor. There are finitely many of those.
    Case(Bound),
    /// One side of the value of an integer that a nonlinear node reads. With both sides, the node has one unknown less.
    Value(Bound),
}

pub(crate) struct Faults {
    theory: Theory,
    tape: Tape,
    /// For each node whether it is an integer, with floors and ceilings among those.
    is_integer: Vec<bool>,
}

fn integer_nodes(theory: &Theory) -> Vec<bool> {
    let mut is_integer: Vec<bool> = Vec::new();
    for (t, node) in theory.statement().problem.nodes().iter().enumerate() {
        is_integer.push(match node {
            Node::Apply(Function::Floor | Function::Ceil | Function::Sign, _) => true,
            Node::Sum(constant, terms) => {
                constant.is_integer() && terms.iter().all(|(a, weight)| is_integer[*a] && weight.is_integer())
            }
            Node::Product(..) | Node::Apply(Function::Abs | Function::Power(0..), _) => {
                node.operands().all(|a| is_integer[a])
            }
            _ => theory.integral()[t],
        });
    }
    is_integer
}

impl Faults {
    pub fn new(theory: &Theory) -> Self {
        Self {
            theory: theory.clone(),
            tape: Tape::of(theory),
            is_integer: integer_nodes(theory),
        }
    }

    /// Takes `x` as the point at hand. Returns whether it may be feasible, as far as doubles can tell.
    pub fn look_at(&mut self, x: &[f64], knowledge: &Knowledge) -> bool {
        self.tape.evaluate(x);
        // A rounding error can change a jump.
        let is_exact = x.iter().all(|x| x.fract() == 0.0 && x.abs() < 1e5);
        !is_exact || (0..self.is_integer.len()).all(|t| !self.is_missed(t, knowledge))
    }

    fn is_missed(&self, t: NodeId, knowledge: &Knowledge) -> bool {
        let value = self.tape.values()[t];
        let slack = FEASIBILITY * (1.0 + value.abs());
        let [lower, upper] = [false, true].map(|is_upper| knowledge.bound(Face::new(t, is_upper)));
        let is_on = |bound: Bound| bound.is_strict && value == bound.value;
        !(lower.value - slack..=upper.value + slack).contains(&value) || is_on(lower) || is_on(upper)
    }

    /// What to split for the point at hand. Cases go before values.
    pub fn find(&self, knowledge: &Knowledge) -> Option<Fault> {
        let missed: Vec<_> = (0..self.is_integer.len())
            .filter(|t| self.is_missed(*t, knowledge))
            .collect();
        let disjunction = missed.iter().find_map(|t| self.case_of_maximum(*t, knowledge));
        if let Some(bound) = disjunction {
            return Some(Fault::Case(bound));
        }
        let nodes = self.theory.statement().problem.nodes();
        missed.iter().find_map(|t| {
            // A square that is too small leaves two cases for its operand.
            if let Node::Apply(Function::Power(2), a) = nodes[*t]
                && self.tape.values()[*t] <= knowledge.values()[*t].inf()
                && let Some(bound) = self.side_of_zero(a, knowledge)
            {
                return Some(Fault::Case(bound));
            }
            let read = cone(nodes, [*t]);
            if let Some(bound) = read.iter().find_map(|t| self.case_of_sign(*t, knowledge)) {
                return Some(Fault::Case(bound));
            }
            let factors = read.iter().flat_map(|t| self.open_integers(*t, knowledge));
            let width = |a: &NodeId| knowledge.values()[*a].wid();
            let narrowest = factors.min_by(|a, b| width(a).total_cmp(&width(b)))?;
            let bound = self.side_of_value(narrowest, knowledge)?;
            Some(if width(&narrowest) <= 1.0 {
                Fault::Case(bound)
            } else {
                Fault::Value(bound)
            })
        })
    }

    /// That the larger operand of a maximum reaches its lower bound, unless either is known to.
    fn case_of_maximum(&self, t: NodeId, knowledge: &Knowledge) -> Option<Bound> {
        let Node::Max(a, b) = self.theory.nodes()[t] else {
            return None;
        };
        let least = knowledge.values()[t].inf();
        let values = self.tape.values();
        let cases = [a, b].map(|operand| Bound::at_least(operand, least));
        let is_open = values[t] < least && !cases.iter().any(|case| knowledge.holds(*case));
        is_open.then_some(cases[usize::from(values[b] > values[a])])
    }

    /// The side of 0 on which node `a` lies, unless it is known to keep to one.
    fn side_of_zero(&self, a: NodeId, knowledge: &Knowledge) -> Option<Bound> {
        let sides = [Bound::at_least(a, 0.0), Bound::at_most(a, 0.0)];
        let is_decided = sides.iter().any(|side| knowledge.holds(*side));
        (!is_decided).then_some(sides[usize::from(self.tape.values()[a] < 0.0)])
    }

    /// A case for the operand of an absolute value or a sign that is not decided.
    fn case_of_sign(&self, t: NodeId, knowledge: &Knowledge) -> Option<Bound> {
        match self.theory.nodes()[t] {
            Node::Apply(Function::Abs, a) => self.side_of_zero(a, knowledge),
            Node::Apply(Function::Sign, a) => {
                let mut sides = [Bound::at_least(a, 0.0), Bound::at_most(a, 0.0)].into_iter();
                sides.find(|side| is_open(*side, knowledge))
            }
            _ => None,
        }
    }

    /// The integers among the operands of a node that is not linear in the box.
    fn open_integers(&self, t: NodeId, knowledge: &Knowledge) -> Vec<NodeId> {
        let is_fixed = |a: NodeId| knowledge.values()[a].is_singleton();
        let operands = match self.theory.nodes()[t] {
            Node::Sum(..) | Node::Apply(Function::Floor | Function::Ceil | Function::Abs | Function::Sign, _) => vec![],
            Node::Product(a, b) if is_fixed(a) || is_fixed(b) => vec![],
            Node::Quotient(_, b) => vec![b],
            ref node => node.operands().collect(),
        };
        let is_wanted = |a: &NodeId| self.is_integer[*a] && !is_fixed(*a);
        operands.into_iter().filter(is_wanted).collect()
    }

    /// A bound at the value of an integer node, or at the nearest end of its interval.
    fn side_of_value(&self, a: NodeId, knowledge: &Knowledge) -> Option<Bound> {
        let known = knowledge.values()[a];
        let value = self.tape.values()[a].max(known.inf()).min(known.sup()).round() + 0.0;
        let sides = [Bound::at_least(a, value), Bound::at_most(a, value)];
        let mut open = sides.into_iter().filter(|side| is_open(*side, knowledge));
        open.next().filter(|_| value.is_finite())
    }
}

/// Whether the bound is known neither to hold nor to fail.
fn is_open(bound: Bound, knowledge: &Knowledge) -> bool {
    !knowledge.holds(bound) && !knowledge.holds(bound.denial())
}
