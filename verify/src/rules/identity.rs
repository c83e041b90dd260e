//! The rule *identity*, by which a helper can restate a polynomial of any degree.
//!
//! **Theorem.** Multiply out sums, products and natural powers, and let any other node stand for
//! its own value. If only a constant is left of a node, the node has that value wherever all nodes have one.
//!
//! *Proof.* By induction each node equals its polynomial in the values of nodes, by the
//! distributive law. A coefficient is enclosed, and a term is dropped only if that is exactly 0. ∎

use std::f64::consts::{E, PI};
use std::{borrow::Cow, collections::BTreeMap};

use inari::Interval;

use crate::{Enclosure, Function, Graphs, Node, NodeId, Precise, value, work};

/// In the header, a node of a higher degree stands for itself.
const MAX_DEGREE: usize = 32;
/// So does any node that would take the factors in products of two terms beyond this number, which bounds the memory.
const MAX_FACTORS: usize = MAX_DEGREE << 22;

/// A node as a sum of terms, each a coefficient times powers of earlier nodes.
pub(super) type Terms = Vec<(Precise, Vec<(NodeId, usize)>)>;
/// The coefficient of each product of nodes, whose factors are sorted.
type Polynomial = BTreeMap<Vec<NodeId>, Precise>;

/// The terms of a sum, a product or a natural power.
pub(super) fn terms_of(node: &Node) -> Option<Terms> {
    match *node {
        Node::Sum(ref c, ref terms) => {
            let terms = terms.iter().map(|(a, weight)| (Precise::exact(weight), vec![(*a, 1)]));
            Some([(Precise::exact(c), Vec::new())].into_iter().chain(terms).collect())
        }
        Node::Product(a, b) => Some(vec![(Precise::point(1.0), vec![(a, 1), (b, 1)])]),
        Node::Apply(Function::Power(k @ 0..), a) => Some(vec![(Precise::point(1.0), vec![(a, k as usize)])]),
        _ => None,
    }
}

/// The value of each of `roots` that is a constant. A node stands for itself if it has no `terms`, or is past a limit.
pub(super) fn multiply_out(
    count: usize,
    terms: impl Fn(NodeId) -> Option<Terms>,
    roots: &[NodeId],
    degree: usize,
) -> impl Iterator<Item = Option<Precise>> {
    let (mut needed, mut pending) = (BTreeMap::new(), roots.to_vec());
    while let Some(t) = pending.pop() {
        needed.entry(t).or_insert_with(|| {
            terms(t).inspect(|terms| pending.extend(terms.iter().flat_map(|term| &term.1).map(|power| power.0)))
        });
    }
    let (mut all, mut room) = (vec![Polynomial::new(); count], MAX_FACTORS);
    let mut plus_product = |mut total: Polynomial, a: &Polynomial, b: &Polynomial| {
        (room.checked_sub(MAX_DEGREE * a.len() * b.len()).is_some() && work::spend(50)).then_some(())?;
        let pairs = b.iter().flat_map(|second| a.iter().map(move |first| (first, second)));
        for ((left, c), (right, d)) in pairs.take(a.len() * b.len()) {
            let mut factors = [&left[..], right].concat();
            factors.sort_unstable();
            room = room.checked_sub(factors.len().max(MAX_DEGREE))?;
            (factors.len() <= degree && work::spend(500 + 10 * factors.len())).then_some(())?;
            let sum = total
                .remove(&factors)
                .map_or_else(|| c.times(d), |earlier| earlier.plus(&c.times(d)));
            total.extend((!sum.is_zero()).then_some((factors, sum)));
        }
        Some(total)
    };
    let unit = Polynomial::from([(Vec::new(), Precise::point(1.0))]);
    for (t, terms) in needed {
        let add = |total, (c, powers): (Precise, Vec<(NodeId, usize)>)| {
            powers.iter().all(|power| power.1 <= degree).then_some(())?;
            if let [(a, k)] = powers[..]
                && all[a].len() == 1
                && all[a].get(&[a][..]) == unit.get(&[][..])
            {
                return plus_product(total, &[(vec![a; k], c)].into(), &unit);
            }
            let mut factors = powers.iter().flat_map(|(a, k)| std::iter::repeat_n(&all[*a], *k));
            let last = factors.next().unwrap_or(&unit);
            let first = (c == unit[&vec![]]).then(|| factors.next()).flatten();
            let first = first.map_or_else(|| Cow::Owned([(vec![], c)].into()), Cow::Borrowed);
            let others = factors.try_fold(first, |p, factor| plus_product([].into(), &p, factor).map(Cow::Owned))?;
            plus_product(total, &others, last)
        };
        let multiplied = terms.and_then(|terms| terms.into_iter().try_fold(Polynomial::new(), add));
        all[t] = multiplied.unwrap_or_else(|| Polynomial::from([(vec![t], Precise::point(1.0))]));
    }
    let constant = |p: &Polynomial| p.values().next().map_or(Precise::point(0.0), Precise::clone);
    roots
        .iter()
        .map(move |t| all[*t].keys().all(Vec::is_empty).then(|| constant(&all[*t])))
}

/// The nodes' polynomials at some point in general position, one for each `seed`. It only saves work.
fn sample(nodes: &[Node<Interval>], seed: f64) -> Vec<Interval> {
    let mut values = Vec::with_capacity(nodes.len());
    for node in nodes {
        let any = || Interval::point(0.5 + (seed * (2.0 + values.len() as f64).sqrt()).fract() / 2.0);
        values.push(if node.is_polynomial() {
            value(node, |a| &values[a])
        } else {
            any()
        });
    }
    values
}

/// The sums among the nodes from `first` on that are constant by the theorem, with their values.
pub(crate) fn constant_sums(graphs: &Graphs, first: NodeId) -> Vec<(NodeId, Precise)> {
    let nodes = Vec::from_iter(graphs.exact());
    // An expansion that reads only variables has told all.
    let variables = nodes.partition_point(|node| matches!(node, Node::Variable));
    let is_tested =
        |t: NodeId| t >= first && matches!(nodes[t], Node::Sum(..)) && !graphs.fast.expansions()[t].is_over(variables);
    let mut tested: Vec<_> = (0..nodes.len()).filter(|t| is_tested(*t)).collect();
    if tested.is_empty() {
        return Vec::new();
    }
    // Most helpers are no identities, and a short one can take all the work that a file is allowed.
    let [here, there] = [PI, E].map(|seed| sample(&graphs.fast.nodes, seed));
    tested.retain(|t| !here[*t].disjoint(there[*t]));
    let constants = multiply_out(nodes.len(), |t| terms_of(nodes[t]), &tested, MAX_DEGREE);
    tested
        .iter()
        .zip(constants)
        .filter_map(|(t, c)| Some((*t, c?)))
        .collect()
}
