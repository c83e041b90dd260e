//! Auxiliary nodes that restate a coercive polynomial as a sum of squares, less a constant.
//!
//! Where `x` and `y` are unbounded, `x⁴ − 3xy + y²` evaluates to `∞ − ∞` on every box that reaches
//! far out. As `(y − 3x/2)² + (x² − 2)² + 7x²/4 − 4` it has a lower bound, and an upper bound on it
//! bounds each square and so each variable. The constant need not be sharp, since the tree does the rest.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{Exact, Function, Node, NodeId, Problem, Range, Statement};
use rug::Rational;

use super::{
    complete::Auxiliaries,
    squares::{MAX_VARIABLES, Squares, is_mixed, powers},
};
use crate::algebra::{Expander, Limits, Monomial, Polynomial};

/// A sum of more terms than this is long.
const SHORT_SUM: usize = 100;
/// The most terms in all the polynomials that are tried, so that a large problem starts at once.
const MAX_TRIED_TERMS: usize = 20_000;

/// Why propagation may fail to bound the variables of a sum.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trouble {
    /// Its products and odd powers may cancel its even powers.
    Products,
    /// It has only even powers, but a variable of theirs may stand beside them.
    LinearTerms,
    /// It has only squares of linear terms, which may leave a direction in which nothing bounds the variables.
    Singular,
}

/// The sums of a problem, by what they do with its unbounded variables.
struct Sums<'a> {
    problem: &'a Problem,
    is_unbounded: Vec<bool>,
    /// For each node, whether it is a polynomial with a product of an unbounded variable.
    multiplies: Vec<bool>,
}

impl<'a> Sums<'a> {
    fn new(statement: &'a Statement) -> Self {
        let nodes = statement.problem.nodes();
        let is_open = |side: &Range| side.lower.is_none() || side.upper.is_none();
        let mut is_unbounded: Vec<_> = statement.bounds().iter().map(is_open).collect();
        is_unbounded.resize(nodes.len(), false);
        let mut reads = is_unbounded.clone();
        let mut multiplies = vec![false; nodes.len()];
        for (t, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_polynomial()) {
            reads[t] = node.operands().any(|a| reads[a]);
            multiplies[t] = match node {
                Node::Sum(..) => node.operands().any(|a| multiplies[a]),
                _ => reads[t],
            };
        }
        Self {
            problem: &statement.problem,
            is_unbounded,
            multiplies,
        }
    }

    /// The trouble of node `t`, where `is_free` tells the variables that its nonlinear terms may read.
    fn trouble(&self, t: NodeId, is_free: impl Fn(NodeId) -> bool) -> Option<Trouble> {
        let nodes = self.problem.nodes();
        let is_even = |a: NodeId| matches!(nodes[a], Node::Apply(Function::Power(k), _) if k % 2 == 0);
        if !(matches!(nodes[t], Node::Sum(..)) && self.multiplies[t]) {
            None
        } else if nodes[t].operands().any(|a| self.multiplies[a] && !is_even(a)) {
            Some(Trouble::Products)
        } else if nodes[t].operands().any(is_free) {
            Some(Trouble::LinearTerms)
        } else if self.problem.variables().len() <= MAX_VARIABLES + 1 && self.problem.quadratic(t).is_some() {
            Some(Trouble::Singular)
        } else {
            None
        }
    }

    /// The unbounded variables of the terms that have at least this degree.
    fn unbounded_in(&self, polynomial: &Polynomial, degree: usize) -> BTreeSet<NodeId> {
        let products = polynomial.0.keys().filter(|monomial| monomial.len() >= degree);
        products.flatten().copied().filter(|x| self.is_unbounded[*x]).collect()
    }
}

/// Restates each sum in which an unbounded variable is multiplied by another node, if its highest powers outgrow such terms.
pub(super) fn add_coercive_forms(statement: &Statement, auxiliaries: &mut Auxiliaries) {
    let nodes = statement.problem.nodes();
    let sums = Sums::new(statement);
    let mut expanders = [Limits::SMALL, Limits::LONG].map(|limits| Expander::new(nodes, limits));
    let mut tried = 0;
    let mut directions = None;
    for (t, node) in nodes.iter().enumerate() {
        if tried > MAX_TRIED_TERMS {
            break;
        }
        let Some(trouble) = sums.trouble(t, |a| sums.is_unbounded[a]) else {
            continue;
        };
        let length = node.operands().count();
        tried += length;
        // A large quadratic form has its own factorisation.
        let may_be_large =
            trouble == Trouble::Products && length < Limits::LONG.terms && statement.problem.quadratic(t).is_none();
        let Some(polynomial) = expanders[usize::from(may_be_large && length > SHORT_SUM)].polynomial(t) else {
            continue;
        };
        tried += polynomial.0.len();
        let free = sums.unbounded_in(&polynomial, 2);
        let costly = sums.unbounded_in(&polynomial, if may_be_large { 3 } else { 2 });
        if costly.len() > MAX_VARIABLES || !polynomial.0.keys().any(|monomial| is_mixed(monomial, &free)) {
            continue;
        }
        let Some(trouble) = sums.trouble(t, |a| free.contains(&a)) else {
            continue;
        };
        let signed_form = |sign: i32| {
            let terms = polynomial
                .0
                .iter()
                .map(|(monomial, c)| (monomial.clone(), c.clone() * sign));
            let form = Squares::of(Polynomial::of(terms), &free)?;
            (trouble != Trouble::Singular || form.squares.len() < free.len()).then_some((form, sign))
        };
        if let Some((form, sign)) = [1, -1].into_iter().find_map(signed_form) {
            let directions = directions.get_or_insert_with(|| short_sums(nodes));
            add_form(form, auxiliaries, directions, t, sign);
        }
    }
}

/// The terms of a sum over its first weight, and that weight.
pub(super) fn direction(terms: &[(NodeId, Exact)]) -> Option<(Vec<(NodeId, Rational)>, Rational)> {
    let first = terms.first().filter(|first| first.1.0 != 0)?.1.0.clone();
    Some((
        terms
            .iter()
            .map(|(a, weight)| (*a, weight.0.clone() / &first))
            .collect(),
        first,
    ))
}

/// For the direction of each short sum: its node, its constant and its first weight.
type Directions = BTreeMap<Vec<(NodeId, Rational)>, (NodeId, Rational, Rational)>;

fn short_sums(nodes: &[Node]) -> Directions {
    let entry = |(t, node): (NodeId, &Node)| match node {
        Node::Sum(c, terms) if (2..=MAX_VARIABLES).contains(&terms.len()) => {
            direction(terms).map(|(direction, first)| (direction, (t, c.0.clone(), first)))
        }
        _ => None,
    };
    nodes.iter().enumerate().filter_map(entry).collect()
}

/// Adds the nodes of a form, and their link to node `t`, which is `sign` times the polynomial.
fn add_form(form: Squares, auxiliaries: &mut Auxiliaries, directions: &Directions, t: NodeId, sign: i32) {
    let mut known = BTreeMap::new();
    let mut terms_of = |polynomial: &Polynomial, auxiliaries: &mut Auxiliaries| {
        let terms = polynomial.0.iter().filter(|term| !term.0.is_empty());
        terms
            .map(|(m, c)| (node_of(m, auxiliaries, &mut known), Exact(c.clone())))
            .collect::<Vec<_>>()
    };
    let mut terms = terms_of(&form.rest, auxiliaries);
    for (weight, base) in form.squares {
        let (mut constant, mut parts) = (base.coefficient(0, 0), terms_of(&base, auxiliaries));
        // Propagation learns more if the base is stated in a sum that the problem uses elsewhere.
        if let Some((direction, first)) = direction(&parts)
            && let Some((node, shift, scale)) = directions.get(&direction)
        {
            let ratio = first / scale;
            constant -= ratio.clone() * shift;
            parts = vec![(*node, Exact(ratio))];
        }
        let sum = auxiliaries.add(Node::Sum(Exact(constant), parts));
        terms.push((auxiliaries.add(Node::Apply(Function::Power(2), sum)), Exact(weight)));
    }
    auxiliaries.link(
        t,
        terms
            .into_iter()
            .map(|(a, weight)| (a, Exact(weight.0 * sign)))
            .collect(),
    );
}

/// The node of a monomial that is not 1: a product of powers, so that an even one is plainly not negative.
pub(super) fn node_of(
    monomial: &[NodeId],
    auxiliaries: &mut Auxiliaries,
    known: &mut BTreeMap<Monomial, NodeId>,
) -> NodeId {
    let (first, others) = monomial.split_at(powers(monomial).next().map_or(0, <[_]>::len));
    let node = match known.get(monomial) {
        Some(node) => return *node,
        None if monomial.len() == 1 => return monomial[0],
        None if others.is_empty() => Node::Apply(Function::Power(first.len() as i32), first[0]),
        None => Node::Product(node_of(first, auxiliaries, known), node_of(others, auxiliaries, known)),
    };
    *known.entry(monomial.to_vec()).or_insert(auxiliaries.add(node))
}
