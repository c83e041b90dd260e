//! Finds the parts of a problem that are one function of one node however many operations they take, such as
//! `x / (x + 1)` or `x⁶ − 2 x³`, and the perspectives of such functions, such as `x ln(x / y)`.

use std::collections::BTreeMap;

use exbox_verify::{
    Function, Interval, Node, NodeId,
    search::{Composite, Theory},
};

/// A perspective is sought among so many nodes below a term.
const MAX_PERSPECTIVE: usize = 12;

/// A weighted sum of nodes that is a function of the one node in `along`, or is homogeneous in the two.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Whole {
    pub terms: Vec<(NodeId, f64)>,
    pub along: Vec<NodeId>,
}

impl Whole {
    /// The terms, and then the nodes that they lie along.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.terms.iter().map(|term| term.0).chain(self.along.iter().copied())
    }
}

/// What a node is a function of.
#[derive(Clone, Copy)]
struct Ancestry {
    /// The one node through which it reads all variables. That is the node itself if there is no other.
    base: NodeId,
    /// The nonlinear operations between that and the node.
    bends: usize,
}

/// `None` for a constant.
fn ancestries(nodes: &[Node<Interval>]) -> Vec<Option<Ancestry>> {
    let mut all: Vec<Option<Ancestry>> = Vec::with_capacity(nodes.len());
    for (t, node) in nodes.iter().enumerate() {
        let own = Ancestry { base: t, bends: 0 };
        let varying: Vec<_> = node.operands().filter_map(|a| all[a]).collect();
        let bends = match node {
            Node::Sum(..) => 0,
            Node::Product(..) => varying.len().saturating_sub(1),
            Node::Quotient(_, b) if all[*b].is_none() => 0,
            Node::Quotient(..) => varying.len(),
            _ => 1,
        };
        let is_smooth = !matches!(
            node,
            Node::Max(..)
                | Node::Pow(..)
                | Node::Atan2(..)
                | Node::Apply(Function::Abs | Function::Sign | Function::Floor | Function::Ceil, _)
        );
        all.push(match varying.first() {
            None => matches!(node, Node::Variable).then_some(own),
            Some(first) if is_smooth && varying.iter().all(|other| other.base == first.base) => Some(Ancestry {
                base: first.base,
                bends: varying.iter().fold(bends, |sum, other| sum.saturating_add(other.bends)),
            }),
            Some(_) => Some(own),
        });
    }
    all
}

fn logarithm_of(nodes: &[Node<Interval>], t: NodeId) -> Option<NodeId> {
    match nodes[t] {
        Node::Apply(Function::Ln, a) => Some(a),
        _ => None,
    }
}

/// The `x` and `y` of a sum of `ln x` and `ln y`.
fn logarithms_of(nodes: &[Node<Interval>], terms: &[(NodeId, Interval)]) -> Option<[NodeId; 2]> {
    let [(a, _), (b, _)] = *terms else { return None };
    Some([logarithm_of(nodes, a)?, logarithm_of(nodes, b)?])
}

/// Each `x ln x − x ln y` of which both products are nodes.
fn relative_entropies(nodes: &[Node<Interval>]) -> Vec<Whole> {
    let mut products = BTreeMap::new();
    for (t, node) in nodes.iter().enumerate() {
        if let Node::Product(a, b) = *node {
            products.extend(
                [[a, b], [b, a]]
                    .into_iter()
                    .filter_map(|[x, other]| Some(([x, logarithm_of(nodes, other)?], t))),
            );
        }
    }
    let whole = |([x, y], t): (&[NodeId; 2], &NodeId)| {
        let own = products.get(&[*x, *x]).filter(|_| x != y)?;
        Some(Whole {
            terms: vec![(*t, -1.0), (*own, 1.0)],
            along: vec![*x, *y],
        })
    };
    products.iter().filter_map(whole).collect()
}

/// Two nodes in which node `t` is homogeneous: the operands of a quotient or a product below it, or of two logarithms.
fn perspective_of(theory: &Theory, t: NodeId) -> Option<Vec<NodeId>> {
    let mut below = vec![t];
    for k in 0..MAX_PERSPECTIVE {
        let node = &theory.nodes()[*below.get(k)?];
        let pair = match *node {
            Node::Quotient(x, y) | Node::Product(x, y) if k > 0 => Some([x, y]),
            // The second node must be positive, and the factor of a relative entropy need not be.
            Node::Sum(_, ref terms) => logarithms_of(theory.nodes(), terms).map(|[x, y]| {
                let is_factor = theory.nodes()[t].operands().any(|a| a == y);
                if is_factor { [y, x] } else { [x, y] }
            }),
            _ => None,
        };
        if let Some(pair) = pair
            && Composite::new(theory, &[t], &pair).is_some_and(|composite| composite.admits(&[1.0]))
        {
            return Some(pair.into());
        }
        below.extend(node.operands().take(MAX_PERSPECTIVE));
    }
    None
}

pub(crate) fn wholes(theory: &Theory) -> Vec<Whole> {
    let problem = &theory.statement().problem;
    let nodes = &theory.nodes()[..problem.nodes().len()];
    let ancestries = ancestries(nodes);
    let mut wholes = Vec::new();
    let mut add_sum = |terms: &[(NodeId, f64)]| {
        let mut by_base = BTreeMap::<NodeId, (usize, Vec<(NodeId, f64)>)>::new();
        for term in terms {
            if let Some(Ancestry {
                base,
                bends: bends @ 1..,
            }) = ancestries[term.0]
            {
                let (all_bends, group) = by_base.entry(base).or_default();
                *all_bends = all_bends.saturating_add(bends);
                group.push(*term);
            }
        }
        for (base, (bends, terms)) in by_base {
            let is_quadratic = terms.iter().all(|term| theory.expansion(term.0).is_over(base + 1));
            if bends > 1 && !is_quadratic {
                wholes.push(Whole {
                    terms,
                    along: vec![base],
                });
            }
        }
    };
    let is_joint = |t: NodeId| ancestries[t].is_some_and(|ancestry| ancestry.base == t);
    let mut alone: Vec<_> = problem.rows().iter().map(|row| row.node).collect();
    alone.extend(problem.objective().map(|objective| objective.node));
    for (_, node) in nodes.iter().enumerate().filter(|(t, _)| is_joint(*t)) {
        match node {
            Node::Sum(_, terms) => add_sum(&terms.iter().map(|(a, w)| (*a, w.mid())).collect::<Vec<_>>()),
            _ => alone.extend(node.operands()),
        }
    }
    alone.sort_unstable();
    alone.dedup();
    for t in alone {
        add_sum(&[(t, 1.0)]);
    }
    if nodes
        .iter()
        .any(|node| matches!(node, Node::Quotient(..) | Node::Apply(Function::Ln, _)))
    {
        let is_product = |t: NodeId| matches!(nodes[t], Node::Product(..) | Node::Quotient(..));
        for t in (0..nodes.len()).filter(|t| is_joint(*t) && is_product(*t)) {
            let terms = vec![(t, 1.0)];
            wholes.extend(perspective_of(theory, t).map(|along| Whole { terms, along }));
        }
        wholes.extend(relative_entropies(nodes));
    }
    wholes
}
