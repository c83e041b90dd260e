//! Auxiliary nodes in Horner's form. On `[100, ∞)`, `x⁴ − 3x² + x` evaluates to `∞ − ∞`, and
//! `x (x (x² − 3) + 1)` is plainly positive. The checker confirms that the two are equal.

use std::collections::BTreeMap;

use exbox_verify::{Exact, Function, Node, NodeId, Statement};

use super::complete::Auxiliaries;

/// The checker confirms no identity of a higher degree.
const MAX_DEGREE: i32 = 32;

/// Restates the powers of each unbounded variable within each sum.
pub(super) fn add_horner_forms(statement: &Statement, auxiliaries: &mut Auxiliaries) {
    let (nodes, bounds) = (statement.problem.nodes(), statement.bounds());
    let is_unbounded = |x: NodeId| {
        bounds
            .get(x)
            .is_some_and(|side| side.lower.is_none() || side.upper.is_none())
    };
    let as_power = |t: NodeId| match nodes[t] {
        Node::Apply(Function::Power(k @ 2..=MAX_DEGREE), x) => (x, k),
        _ => (t, 1),
    };
    let one = || Exact(1.into());
    for (t, node) in nodes.iter().enumerate() {
        let Node::Sum(_, terms) = node else { continue };
        let mut groups = BTreeMap::<NodeId, BTreeMap<i32, &(NodeId, Exact)>>::new();
        for term in terms.iter().filter(|term| is_unbounded(as_power(term.0).0)) {
            groups
                .entry(as_power(term.0).0)
                .or_default()
                .insert(as_power(term.0).1, term);
        }
        groups.retain(|_, powers| powers.len() > 1 && powers.keys().any(|k| *k > 2));
        let mut rewritten: Vec<_> = terms
            .iter()
            .filter(|term| !groups.contains_key(&as_power(term.0).0))
            .cloned()
            .collect();
        for (x, powers) in &groups {
            // From the highest power down: the form so far plus a coefficient, times the gap to the next.
            let lower = powers.keys().rev().skip(1).chain([&0]);
            let form = powers
                .iter()
                .rev()
                .zip(lower)
                .fold(None, |form: Option<NodeId>, ((k, term), next)| {
                    let sum = auxiliaries.add(Node::Sum(
                        term.1.clone(),
                        form.map(|form| (form, one())).into_iter().collect(),
                    ));
                    let power = if k - next == 1 {
                        *x
                    } else {
                        auxiliaries.add(Node::Apply(Function::Power(k - next), *x))
                    };
                    Some(auxiliaries.add(Node::Product(sum, power)))
                });
            let part = auxiliaries.add(Node::Sum(Exact::default(), powers.values().copied().cloned().collect()));
            auxiliaries.link(part, form.map(|form| (form, one())).into_iter().collect());
            rewritten.push((part, one()));
        }
        if !groups.is_empty() {
            auxiliaries.link(t, rewritten);
        }
    }
}
