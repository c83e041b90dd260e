//! Auxiliary nodes that complete squares. Propagation sees `x (1 + x)` as a product of unrelated
//! factors, but handles `(x + ½)² − ¼` exactly. The checker confirms that the two are equal,
//! because their difference expands to a constant.

use std::collections::BTreeMap;

use exbox_verify::{Exact, Function, Node, NodeId, Problem, Statement};
use rug::Rational;
use rustc_hash::FxHashMap;

use crate::{blocks::decompose, model::Logic};

/// A longer sum with mixed products keeps its squares. Those products leave propagation little to gain, and
/// the checker would expand the sum in rationals, at several times the memory of the problem.
const MAX_MIXED_TERMS: usize = 1_000;

/// `a x² + b x + c` as `[c, b, a]`.
type Parabola = [Rational; 3];

/// The node as a polynomial of degree at most 2 in one other node.
fn as_parabola(nodes: &[Node], t: NodeId) -> (NodeId, Parabola) {
    let line = |a: NodeId| match &nodes[a] {
        Node::Sum(c, terms) if terms.len() == 1 => (terms[0].0, c.0.clone(), terms[0].1.0.clone()),
        _ => (a, 0.into(), 1.into()),
    };
    let factors = match nodes[t] {
        Node::Product(a, b) => Some((line(a), line(b))),
        Node::Apply(Function::Power(2), a) => Some((line(a), line(a))),
        _ => None,
    };
    match factors {
        Some(((x, c, b), (y, e, d))) if x == y => (x, [c.clone() * &e, c * &d + e * &b, b * d]),
        _ => (t, [0.into(), 1.into(), 0.into()]),
    }
}

/// The nodes that follow the problem's own.
pub(super) struct Auxiliaries {
    first: NodeId,
    nodes: Vec<Node>,
    squares: FxHashMap<(NodeId, Rational), NodeId>,
}

impl Auxiliaries {
    pub fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.first + self.nodes.len() - 1
    }

    /// The term `a (x + b/2a)²`.
    fn square(&mut self, x: NodeId, [_, b, a]: Parabola) -> (NodeId, Exact) {
        let shift: Rational = b / &a / 2;
        let node = *self.squares.entry((x, shift.clone())).or_insert_with(|| {
            self.nodes.push(Node::Sum(Exact(shift), vec![(x, Exact(1.into()))]));
            self.nodes
                .push(Node::Apply(Function::Power(2), self.first + self.nodes.len() - 1));
            self.first + self.nodes.len() - 1
        });
        (node, Exact(a))
    }

    /// Adds `Σ terms − t`.
    pub fn link(&mut self, t: NodeId, mut terms: Vec<(NodeId, Exact)>) {
        terms.push((t, Exact((-1).into())));
        self.nodes.push(Node::Sum(Exact::default(), terms));
    }
}

/// For each `max(a, b)` of two nodes that vary, the node `a − b`, whose sign tells which is the larger.
fn add_differences(problem: &Problem, auxiliaries: &mut Auxiliaries) {
    let logic = Logic::of(problem).unwrap_or_default();
    let varies = |a: NodeId| !matches!(&problem.nodes()[a], Node::Sum(_, terms) if terms.is_empty());
    for (t, node) in problem.nodes().iter().enumerate() {
        if let Node::Max(a, b) = *node
            && a != b
            && varies(a)
            && varies(b)
            && !logic.is_connective(t)
        {
            auxiliaries.link(b, vec![(a, Exact(1.into()))]);
        }
    }
}

/// Other forms of the statement's expressions, for propagation. If they decompose the problem, the minimum that they are
/// for comes with them.
pub(crate) fn auxiliary_nodes(statement: &Statement) -> (Vec<Node>, Option<Vec<f64>>) {
    let (problem, nodes) = (&statement.problem, statement.problem.nodes());
    let mut auxiliaries = Auxiliaries {
        first: nodes.len(),
        nodes: Vec::new(),
        squares: FxHashMap::default(),
    };
    super::logarithms::add_logarithms(statement, &mut auxiliaries);
    let minimum = decompose(statement, nodes.len() + auxiliaries.nodes.len()).map(|found| {
        auxiliaries.nodes.extend(found.helpers);
        found.minimum
    });
    let base = |t: NodeId| {
        let inner = |a: NodeId| match &nodes[a] {
            Node::Sum(_, terms) if terms.len() == 1 => terms[0].0,
            _ => a,
        };
        match nodes[t] {
            Node::Product(a, b) if inner(a) == inner(b) => inner(a),
            Node::Apply(Function::Power(2), a) => inner(a),
            _ => t,
        }
    };
    // Only then does the checker's expansion look into the square.
    let is_affine = |x: NodeId| {
        problem
            .quadratic(x)
            .map_or(!nodes[x].is_polynomial(), |e| e.is_affine())
    };
    let is_mixed = |t: NodeId| matches!(nodes[t], Node::Product(..)) && base(t) == t;
    for (t, node) in nodes.iter().enumerate() {
        match node {
            Node::Sum(_, terms) if terms.len() > MAX_MIXED_TERMS && terms.iter().any(|term| is_mixed(term.0)) => {}
            Node::Product(..) if base(t) != t && is_affine(base(t)) => {
                let (x, parabola) = as_parabola(nodes, t);
                if parabola[2] != 0 {
                    let square = auxiliaries.square(x, parabola);
                    auxiliaries.link(t, vec![square]);
                }
            }
            Node::Sum(_, terms) if terms.iter().any(|term| base(term.0) != term.0) => {
                let mut groups = BTreeMap::<NodeId, Vec<&(NodeId, Exact)>>::new();
                terms
                    .iter()
                    .for_each(|term| groups.entry(base(term.0)).or_default().push(term));
                if groups.len() == terms.len() {
                    continue;
                }
                let mut rewritten = Vec::new();
                for (x, group) in groups {
                    let mut total = Parabola::default();
                    for (a, weight) in &group {
                        total
                            .iter_mut()
                            .zip(as_parabola(nodes, *a).1)
                            .for_each(|(sum, c)| *sum += c * &weight.0);
                    }
                    match group.len() > 1 && total[2] != 0 && is_affine(x) {
                        true => rewritten.push(auxiliaries.square(x, total)),
                        false => rewritten.extend(group.into_iter().cloned()),
                    }
                }
                if rewritten.len() < terms.len() {
                    auxiliaries.link(t, rewritten);
                }
            }
            _ => {}
        }
    }
    add_differences(problem, &mut auxiliaries);
    super::parallel::link_parallel_sums(problem, &mut auxiliaries);
    super::horner::add_horner_forms(statement, &mut auxiliaries);
    super::coercive::add_coercive_forms(statement, &mut auxiliaries);
    super::entropy::add_entropy_forms(statement, &mut auxiliaries);
    (auxiliaries.nodes, minimum)
}
