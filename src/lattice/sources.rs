//! The facts that the checker can give of a box, each as the inference that yields it.

use std::collections::BTreeSet;

use exbox_verify::{
    Face, Function, Node, NodeId, Range,
    search::{Bound, Inference, Knowledge, Theory},
};

/// Whether the node is `(a − b)²` in a row that says `a ≠ b`. Its terms would only hide that the system is linear, and
/// once the sign of `a − b` is known, propagation passes its bounds on.
fn is_inequation(theory: &Theory, t: NodeId) -> bool {
    let given = theory.given()[t];
    let is_square = matches!(theory.nodes()[t], Node::Apply(Function::Power(2), _));
    is_square && given.inf() == 0.0 && given.sup() == f64::INFINITY
}

fn finite_bounds(knowledge: &Knowledge, t: NodeId) -> impl Iterator<Item = Bound> {
    let bounds = [false, true].map(|is_upper| knowledge.bound(Face::new(t, is_upper)));
    bounds.into_iter().filter(|bound| bound.value.is_finite())
}

/// Those that are linear in the problem's own terms. The exact ones go first.
pub(super) fn linear(theory: &Theory, knowledge: &Knowledge) -> Vec<Inference> {
    let nodes = theory.statement().problem.nodes();
    let mut sources = Vec::new();
    for is_upper in [false, true] {
        let has_end = |range: &Range| if is_upper { &range.upper } else { &range.lower }.is_some();
        for (i, side) in theory.bounds().iter().enumerate() {
            if has_end(side) {
                sources.push(Inference::Side(i, is_upper));
            }
        }
        for (k, row) in theory.rows().iter().enumerate() {
            if has_end(&row.range) && !is_inequation(theory, row.node) {
                sources.push(Inference::Row(k, is_upper));
            }
        }
    }
    for (t, node) in nodes.iter().enumerate().filter(|(t, _)| !is_inequation(theory, *t)) {
        if let Node::Apply(Function::Floor | Function::Ceil, a) = *node {
            sources.extend([Inference::Gap(t, false), Inference::Gap(t, true)]);
            if matches!(nodes[a], Node::Quotient(..)) {
                sources.extend([Inference::Remainder(t, false), Inference::Remainder(t, true)]);
            }
        }
        sources.extend(finite_bounds(knowledge, t).map(Inference::Known));
    }
    sources
}

/// McCormick's inequalities for these pairs of nodes, and for the problem's products that are not linear in the box.
pub(super) fn products(
    theory: &Theory,
    knowledge: &Knowledge,
    pairs: impl Iterator<Item = [NodeId; 2]>,
) -> Vec<Inference> {
    let mut pairs: BTreeSet<_> = pairs.collect();
    for node in theory.statement().problem.nodes() {
        if let Node::Product(a, b) = *node {
            pairs.insert([a.min(b), a.max(b)]);
        }
    }
    pairs.retain(|pair| !pair.iter().any(|t| knowledge.values()[*t].is_singleton()));
    let mut sources = Vec::new();
    for [a, b] in pairs {
        for first in finite_bounds(knowledge, a) {
            sources.extend(finite_bounds(knowledge, b).map(|second| Inference::Product(first, second)));
        }
    }
    sources
}
