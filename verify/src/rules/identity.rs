//! The rule *identity*, by which a helper can restate a polynomial of any degree.
//!
//! **Theorem.** Multiply out sums, products and natural powers, and let any other node stand for
//! its own value. If only a constant is left of a node, the node has that value wherever all nodes have one.
//!
//! *Proof.* By induction each node equals its polynomial in the values of nodes, by the
//! distributive law. A coefficient is enclosed, and a term is dropped only if that is exactly 0. ∎

use std::{
    collections::BTreeMap,
    f64::consts::{E, PI},
};

use inari::Interval;

use crate::{
    Function, Node, NodeId,
    arithmetic::{Enclosure, Precise, value},
    problem::Graphs,
    work,
};

/// A node of a higher degree stands for itself.
const MAX_DEGREE: i32 = 32;
/// So does one that would take the products of two terms beyond this number, which bounds the memory.
const MAX_PRODUCTS: usize = 1 << 22;

/// The coefficient of each product of nodes, whose factors are sorted.
type Polynomial = BTreeMap<Vec<NodeId>, Precise>;

/// `total + a b`, if there is `room` for its products.
fn plus_product(mut total: Polynomial, a: &Polynomial, b: &Polynomial, room: &mut usize) -> Option<Polynomial> {
    *room = room.checked_sub(a.len() * b.len())?;
    if b.is_empty() {
        return Some(total);
    }
    for ((left, c), (right, d)) in a.iter().flat_map(|first| b.iter().map(move |second| (first, second))) {
        let mut factors = [&left[..], right].concat();
        factors.sort_unstable();
        (factors.len() <= MAX_DEGREE as usize && work::spend(500)).then_some(())?;
        let sum = total.remove(&factors).map_or_else(|| c.times(d), |earlier| earlier.plus(&c.times(d)));
        total.extend((!sum.is_zero()).then_some((factors, sum)));
    }
    Some(total)
}

/// The nodes' polynomials at some point in general position, one for each `seed`. It only saves work.
fn sample(nodes: &[Node<Interval>], seed: f64) -> Vec<Interval> {
    let mut values = Vec::with_capacity(nodes.len());
    for node in nodes {
        let any = || Interval::point(0.5 + (seed * (2.0 + values.len() as f64).sqrt()).fract() / 2.0);
        values.push(if node.is_polynomial() { value(node, |a| &values[a]) } else { any() });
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
    let mut is_needed: Vec<_> = (0..nodes.len()).map(is_tested).collect();
    if !is_needed.contains(&true) {
        return Vec::new();
    }
    // Most helpers are no identities, and a short one can take all the work that a file is allowed.
    let [here, there] = [PI, E].map(|seed| sample(&graphs.fast.nodes, seed));
    is_needed.iter_mut().enumerate().for_each(|(t, is)| *is &= !here[t].disjoint(there[t]));
    let is_tested = is_needed.clone();
    for (t, node) in nodes.iter().enumerate().rev().filter(|(_, node)| node.is_polynomial()) {
        node.operands().for_each(|a| is_needed[a] |= is_needed[t]);
    }

    let term = |factors: &[NodeId], c: Precise| Polynomial::from([(factors.to_vec(), c)]);
    let (mut all, mut room) = (vec![Polynomial::new(); nodes.len()], MAX_PRODUCTS);
    for t in (0..nodes.len()).filter(|t| is_needed[*t]) {
        let mut add = |total, a: &Polynomial, b: NodeId| plus_product(total, a, &all[b], &mut room);
        let multiplied = match *nodes[t] {
            Node::Sum(ref c, ref terms) => (terms.iter())
                .try_fold(term(&[], Precise::exact(c)), |sum, (a, w)| add(sum, &term(&[], Precise::exact(w)), *a)),
            Node::Product(a, b) => add(Polynomial::new(), &all[a], b),
            Node::Apply(Function::Power(k @ 0..=MAX_DEGREE), a) => {
                (0..k).try_fold(term(&[], Precise::point(1.0)), |power, _| add(Polynomial::new(), &power, a))
            }
            _ => None,
        };
        all[t] = multiplied.unwrap_or_else(|| term(&[t], Precise::point(1.0)));
    }
    let constants = all.into_iter().enumerate().filter(|(t, p)| is_tested[*t] && p.keys().all(Vec::is_empty));
    constants.map(|(t, p)| (t, p.into_values().next().unwrap_or(Precise::point(0.0)))).collect()
}
