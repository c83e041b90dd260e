//! Auxiliary nodes that restate a product of powers by logarithms: `ln(x^a y^b z^c) − a ln x − b ln y − c ln z` is 0.
//!
//! The LP then bounds each logarithm by itself, which is exact wherever the product is convex or concave. A chain of
//! products loses something at each link.

use std::collections::BTreeMap;

use exbox_verify::{
    Exact, Function, Node, NodeId, Statement,
    search::{Prover, Theory},
};
use rug::Rational;
use rustc_hash::FxHashMap;

use super::complete::Auxiliaries;

/// McCormick's rows serve a product of fewer nodes.
const LEAST_FACTORS: usize = 3;
/// A larger product is left as it is.
const MAX_NODES: usize = 1_000;

/// The operands of a product, a quotient, a power or a multiple, with their exponents.
fn powers(node: &Node) -> Option<Vec<(NodeId, Rational)>> {
    Some(match *node {
        Node::Product(a, b) => vec![(a, 1.into()), (b, 1.into())],
        Node::Quotient(a, b) => vec![(a, 1.into()), (b, (-1).into())],
        Node::Apply(Function::Power(k), a) => vec![(a, k.into())],
        Node::Apply(Function::Fractional(p, q), a) => vec![(a, (p, q).into())],
        Node::Apply(Function::Sqrt, a) => vec![(a, (1, 2).into())],
        Node::Sum(ref constant, ref terms) if constant.is_zero() && terms.len() == 1 => vec![(terms[0].0, 1.into())],
        _ => return None,
    })
}

/// The exponent of each factor of node `t`, if it has many and is no polynomial in them.
fn factors(nodes: &[Node], t: NodeId) -> Option<Vec<(NodeId, Rational)>> {
    let mut open = BTreeMap::from([(t, Rational::from(1))]);
    let mut factors = Vec::new();
    for _ in 0..MAX_NODES {
        let Some((t, exponent)) = open.pop_last() else {
            let has_root = factors.iter().any(|(_, p): &(_, Rational)| !p.is_integer());
            return (factors.len() >= LEAST_FACTORS && has_root).then_some(factors);
        };
        match powers(&nodes[t]) {
            _ if exponent == 0 => {}
            Some(powers) => {
                for (a, p) in powers {
                    *open.entry(a).or_default() += p * &exponent;
                }
            }
            None => factors.push((t, exponent)),
        }
    }
    None
}

/// The nodes that are read other than as a factor.
fn outermost(statement: &Statement) -> Vec<NodeId> {
    let problem = &statement.problem;
    let is_product = |node: &Node| !matches!(node, Node::Sum(..)) && powers(node).is_some();
    let readers = problem.nodes().iter().filter(|node| !is_product(node));
    let mut nodes: Vec<_> = readers.flat_map(Node::operands).collect();
    nodes.extend(problem.rows().iter().map(|row| row.node));
    nodes.extend(problem.objective().map(|objective| objective.node));
    nodes.retain(|t| is_product(&problem.nodes()[*t]));
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// They must be the first auxiliary nodes, where the relaxation looks for them.
pub(super) fn add_logarithms(statement: &Statement, auxiliaries: &mut Auxiliaries) {
    let nodes = statement.problem.nodes();
    let is_root = |node: &Node| matches!(node, Node::Apply(Function::Fractional(..) | Function::Sqrt, _));
    if !nodes.iter().any(is_root) {
        return;
    }
    let with_factors = |t: NodeId| Some((t, factors(nodes, t)?));
    let mut products: Vec<_> = outermost(statement).into_iter().filter_map(with_factors).collect();
    if products.is_empty() {
        return;
    }
    let Ok(theory) = Theory::new(statement.clone(), Vec::new()) else {
        return;
    };
    let prover = Prover::new(&theory);
    let is_positive = |t: NodeId| prover.knowledge().values()[t].inf() > 0.0;
    products.retain(|(t, factors)| is_positive(*t) && factors.iter().all(|factor| is_positive(factor.0)));

    let mut helpers = Vec::new();
    let mut logarithms = FxHashMap::default();
    for (t, factors) in products {
        let mut terms = Vec::new();
        for (a, exponent) in factors.into_iter().chain([(t, (-1).into())]) {
            let logarithm = *logarithms.entry(a).or_insert_with(|| {
                helpers.push(Node::Apply(Function::Ln, a));
                nodes.len() + helpers.len() - 1
            });
            terms.push((logarithm, Exact(exponent)));
        }
        helpers.push(Node::Sum(Exact::default(), terms));
    }
    // A visit rounds integers, and so may know of a sign that the header does not.
    if Theory::new(statement.clone(), helpers.clone()).is_ok() {
        for helper in helpers {
            auxiliaries.add(helper);
        }
    }
}
