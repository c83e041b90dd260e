//! Auxiliary nodes that restate a product of powers by logarithms: `ln(x^a y^b z^c) − a ln x − b ln y − c ln z` is 0.
//!
//! The LP then bounds each logarithm by itself, where a chain of products loses something at each link. In a geometric
//! program, which is convex in the logarithms of its variables, it loses nothing at all.

use std::collections::BTreeMap;

use exbox_verify::{
    Exact, Function, Node, NodeId, Problem, Statement,
    search::{Prover, Theory},
};
use rug::Rational;
use rustc_hash::FxHashMap;

use super::complete::Auxiliaries;

/// McCormick's rows serve a product of fewer nodes.
const LEAST_FACTORS: usize = 3;
/// Splits serve a geometric program of fewer products, and the proved checker can confirm those.
const LEAST_PRODUCTS: usize = 5;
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

/// A node that is read other than as a factor, with the exponent of each of its own factors.
struct Product {
    node: NodeId,
    factors: Vec<(NodeId, Rational)>,
}

fn exponent_of(node: &Node) -> Option<NodeId> {
    match *node {
        Node::Apply(Function::Exp, u) => Some(u),
        _ => None,
    }
}

impl Product {
    fn new(nodes: &[Node], node: NodeId) -> Option<Self> {
        let mut open = BTreeMap::from([(node, Rational::from(1))]);
        let mut factors = Vec::new();
        for _ in 0..MAX_NODES {
            let Some((t, exponent)) = open.pop_last() else {
                return Some(Self { node, factors });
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

    /// Whether a factor has a fractional exponent, or is an exponential.
    fn has_root(&self, nodes: &[Node]) -> bool {
        let is_root = |(a, p): &(NodeId, Rational)| !p.is_integer() || exponent_of(&nodes[*a]).is_some();
        self.factors.iter().any(is_root)
    }
}

fn products(problem: &Problem) -> Vec<Product> {
    let is_product = |node: &Node| !matches!(node, Node::Sum(..)) && powers(node).is_some();
    let readers = problem.nodes().iter().filter(|node| !is_product(node));
    let mut nodes: Vec<_> = readers.flat_map(Node::operands).chain(roots(problem)).collect();
    nodes.retain(|t| is_product(&problem.nodes()[*t]));
    nodes.sort_unstable();
    nodes.dedup();
    nodes
        .into_iter()
        .filter_map(|t| Product::new(problem.nodes(), t))
        .collect()
}

/// The nodes of the rows and of the objective.
fn roots(problem: &Problem) -> impl Iterator<Item = NodeId> {
    let rows = problem.rows().iter().map(|row| row.node);
    rows.chain(problem.objective().map(|objective| objective.node))
}

/// Whether each row and the objective is a sum of products of powers of variables, in which all terms but a single
/// variable have one sign.
fn is_geometric(problem: &Problem) -> bool {
    let nodes = problem.nodes();
    let mut is_monomial: Vec<bool> = Vec::with_capacity(nodes.len());
    for node in nodes {
        let is_link = match node {
            Node::Variable | Node::Product(..) | Node::Quotient(..) => true,
            Node::Sum(_, terms) => terms.len() == 1,
            Node::Apply(function, _) => powers(node).is_some() || matches!(function, Function::Exp | Function::Ln),
            _ => false,
        };
        is_monomial.push(is_link && node.operands().all(|a| is_monomial[a]));
    }
    let is_posynomial = |t: NodeId| match &nodes[t] {
        Node::Sum(_, terms) => {
            let (positive, negative): (Vec<_>, Vec<_>) = terms.iter().partition(|(_, weight)| weight.0 > 0);
            let is_slight =
                |side: &[&(NodeId, Exact)]| side.len() <= 1 && side.iter().all(|term| nodes[term.0] == Node::Variable);
            terms.iter().all(|term| is_monomial[term.0]) && (is_slight(&positive) || is_slight(&negative))
        }
        _ => is_monomial[t],
    };
    roots(problem).all(is_posynomial)
}

/// The products that are worth restating, if their factors are positive. `logarithms` are those of the problem.
fn chosen_products(problem: &Problem, logarithms: &FxHashMap<NodeId, NodeId>) -> Vec<Product> {
    let nodes = problem.nodes();
    if nodes.iter().all(|node| node.is_polynomial() || *node == Node::Variable) {
        return Vec::new();
    }
    let mut products = products(problem);
    let is_long = |product: &Product| product.factors.len() >= LEAST_FACTORS;
    if !(products.len() >= LEAST_PRODUCTS && products.iter().any(is_long) && is_geometric(problem)) {
        products
            .retain(|product| is_long(product) && (product.has_root(nodes) || logarithms.contains_key(&product.node)));
    }
    products
}

/// They must be the first auxiliary nodes, where the relaxation looks for them.
pub(super) fn add_logarithms(statement: &Statement, auxiliaries: &mut Auxiliaries) {
    let nodes = statement.problem.nodes();
    let mut logarithms = FxHashMap::default();
    for (t, node) in nodes.iter().enumerate() {
        if let Node::Apply(Function::Ln, a) = *node {
            logarithms.insert(a, t);
        }
    }
    let mut products = chosen_products(&statement.problem, &logarithms);
    if products.is_empty() {
        return;
    }
    let Ok(theory) = Theory::new(statement.clone(), Vec::new()) else {
        return;
    };
    let prover = Prover::new(&theory);
    let is_positive = |t: NodeId| prover.knowledge().values()[t].inf() > 0.0;
    products.retain(|product| is_positive(product.node) && product.factors.iter().all(|factor| is_positive(factor.0)));

    let mut helpers = Vec::new();
    for Product { node, factors } in products {
        let mut terms = Vec::new();
        for (a, exponent) in factors.into_iter().chain([(node, (-1).into())]) {
            let logarithm = exponent_of(&nodes[a]).unwrap_or_else(|| {
                *logarithms.entry(a).or_insert_with(|| {
                    helpers.push(Node::Apply(Function::Ln, a));
                    nodes.len() + helpers.len() - 1
                })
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
