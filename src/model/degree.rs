//! The degrees and domains of nodes. Recognises polynomials like `(x + 1)³ − x³`, whose terms of degree above 2 cancel.

use std::collections::{BTreeMap, BinaryHeap};

use exbox_verify::{Function, Node, NodeId, Problem};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, expr::bits};

/// The most products of terms in one expansion. A polynomial that needs more counts as general.
const MAX_PRODUCTS: usize = 200_000;
/// The highest power that is multiplied out.
const MAX_POWER: i32 = 64;
/// The modulus of the quick test.
const PRIME: u64 = 2_147_483_647;

/// The coefficient of each product of variables.
type Polynomial = BTreeMap<Vec<NodeId>, Rational>;

/// Whether the node is affine, if it is quadratic. A problem that is written multiplied out is not expanded for that.
pub(crate) fn is_affine(problem: &Problem, node: NodeId) -> Option<bool> {
    let (n, mut pairs) = (problem.variables().len(), FxHashSet::default());
    let mut is_new_monomial = |t: NodeId| match problem.nodes()[t] {
        Node::Product(a, b) => a.max(b) < n && pairs.insert((a.max(b), a.min(b))),
        Node::Apply(Function::Power(2), a) => a < n && pairs.insert((a, a)),
        _ => t < n,
    };
    let is_multiplied_out = match &problem.nodes()[node] {
        Node::Sum(_, terms) => terms.iter().all(|(t, weight)| !weight.is_zero() && is_new_monomial(*t)),
        _ => is_new_monomial(node),
    };
    if is_multiplied_out {
        Some(pairs.is_empty())
    } else {
        Some(problem.quadratic(node)?.is_affine())
    }
}

/// The nodes that `roots` read, themselves included, ascending.
pub(crate) fn cone(nodes: &[Node], roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
    let (mut pending, mut found) = (BinaryHeap::from_iter(roots), Vec::new());
    while let Some(t) = pending.pop() {
        if found.last() != Some(&t) {
            found.push(t);
            pending.extend(nodes[t].operands());
        }
    }
    found.reverse();
    found
}

/// Whether any node is a floor or a ceiling.
pub(crate) fn has_floor(problem: &Problem) -> bool {
    let rounds = |node: &Node| matches!(node, Node::Apply(Function::Floor | Function::Ceil, _));
    problem.nodes().iter().any(rounds)
}

/// Whether the operation may lack a value where its operands have one.
pub(crate) fn is_partial(node: &Node) -> bool {
    use Function::{Abs, Asinh, Atan, Ceil, Cos, Cosh, Exp, Floor, Power, Sign, Sin, Sinh, Tanh};
    match node {
        Node::Apply(function, _) => !matches!(
            function,
            Power(0..) | Exp | Sin | Cos | Atan | Sinh | Cosh | Tanh | Asinh | Abs | Sign | Floor | Ceil
        ),
        _ => matches!(node, Node::Quotient(..) | Node::Pow(..) | Node::Atan2(..)),
    }
}

/// The exact expansion of a node, if it is a polynomial of degree at most 2.
pub(crate) fn quadratic_terms(nodes: &[Node], node: NodeId) -> Option<Polynomial> {
    as_quadratic(nodes, &Expr::node(node), &mut 0)
}

/// The expansion of a polynomial expression, if it has degree at most 2. Adds its cost to `work`.
pub(super) fn as_quadratic(nodes: &[Node], expr: &Expr, work: &mut usize) -> Option<Polynomial> {
    let cone = cone(nodes, expr.terms.iter().map(|term| term.0));
    *work += cone.len();
    if is_surely_cubic(nodes, &cone, expr) {
        return None;
    }
    let (mut known, limit) = (FxHashMap::<NodeId, Polynomial>::default(), *work + MAX_PRODUCTS);
    let constant = |c: &Rational| Polynomial::from([(Vec::new(), c.clone())]);
    let mut add_product = |mut total: Polynomial, a: &Polynomial, b: &Polynomial| {
        for (x, c) in a {
            for (y, d) in b {
                let mut factors = [&x[..], y].concat();
                *work += 1 + factors.len() / 8 + ((bits(c) + bits(d)) / 512) as usize;
                if *work > limit {
                    return None;
                }
                factors.sort_unstable();
                *total.entry(factors).or_default() += Rational::from(c * d);
            }
        }
        Some(total)
    };
    for t in cone {
        let mut polynomial = match &nodes[t] {
            Node::Variable => Polynomial::from([(vec![t], 1.into())]),
            Node::Sum(c, terms) => terms
                .iter()
                .try_fold(constant(c), |sum, (a, w)| add_product(sum, &known[a], &constant(w)))?,
            Node::Product(a, b) => add_product(Polynomial::new(), &known[a], &known[b])?,
            Node::Apply(Function::Power(k @ 0..=MAX_POWER), a) => (0..*k)
                .try_fold(constant(&1.into()), |power, _| {
                    add_product(Polynomial::new(), &power, &known[a])
                })?,
            _ => return None,
        };
        polynomial.retain(|_, c| *c != 0);
        known.insert(t, polynomial);
    }
    let mut total = expr.terms.iter().try_fold(constant(&expr.constant), |sum, (a, w)| {
        add_product(sum, &known[a], &constant(w))
    })?;
    total.retain(|_, c| *c != 0);
    total.keys().all(|factors| factors.len() <= 2).then_some(total)
}

/// Along a line, a quadratic's third difference is 0, also modulo a prime. This spares nearly
/// every true cubic the expansion.
fn is_surely_cubic(nodes: &[Node], cone: &[NodeId], expr: &Expr) -> bool {
    let power = |base: u64, k: u64| {
        (0..32).rev().fold(1, |p, bit| {
            p * p % PRIME * if k >> bit & 1 == 1 { base } else { 1 } % PRIME
        })
    };
    let residue = |c: &Rational| {
        let [above, below] = [c.numer(), c.denom()].map(|k| u64::from(k.mod_u(PRIME as u32)));
        if below == 1 {
            above
        } else {
            above * power(below, PRIME - 2) % PRIME
        }
    };
    let mut values = FxHashMap::<NodeId, [u64; 4]>::default();
    let add = |sum: [u64; 4], x: [u64; 4], w: u64| std::array::from_fn(|s| (sum[s] + w * x[s]) % PRIME);
    for t in cone {
        let value = match &nodes[*t] {
            Node::Sum(c, terms) => terms
                .iter()
                .fold([residue(c); 4], |sum, (a, w)| add(sum, values[a], residue(w))),
            Node::Product(a, b) => std::array::from_fn(|s| values[a][s] * values[b][s] % PRIME),
            Node::Apply(Function::Power(k), a) => values[a].map(|x| power(x, *k as u64)),
            _ => {
                let mut random = fastrand::Rng::with_seed(*t as u64);
                add([random.u64(..PRIME); 4], [0, 1, 2, 3], random.u64(..PRIME))
            }
        };
        values.insert(*t, value);
    }
    let [a, b, c, d] = expr
        .terms
        .iter()
        .fold([0; 4], |sum, (a, w)| add(sum, values[a], residue(w)));
    (d + 3 * b) % PRIME != (a + 3 * c) % PRIME
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Exact, Range, Variable};

    #[test]
    fn a_node_is_affine_if_its_expansion_is() {
        let sum = |terms: &[(NodeId, i32)]| {
            Node::Sum(
                Exact::default(),
                terms.iter().map(|(a, w)| (*a, Exact((*w).into()))).collect(),
            )
        };
        let products = [
            Node::Product(0, 1),
            Node::Product(1, 0),
            Node::Product(2, 0),
            Node::Apply(Function::Power(2), 2),
        ];
        let sums = [
            [(0, 1), (1, 2)],
            [(0, 1), (2, 1)],
            [(0, 1), (2, 0)],
            [(2, 1), (3, -1)],
            [(0, 1), (4, 1)],
        ];
        let nodes = products.into_iter().chain(sums.map(|terms| sum(&terms))).collect();
        let problem = Problem::new(vec![Variable::new("x", Range::default()); 2], nodes, Vec::new(), None).unwrap();
        for node in 0..problem.nodes().len() {
            assert_eq!(
                is_affine(&problem, node),
                problem.quadratic(node).map(|e| e.is_affine()),
                "node {node}"
            );
        }
    }
}
