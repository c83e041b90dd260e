//! Auxiliary nodes that bring out `s ln s`, which the checker bounds next to `s = 0`. So `(x − 1) ln(1 − x)` is
//! restated as `−s ln s` with `s = 1 − x`, and `x² y ln x` as `x y · x ln x`.

use std::collections::BTreeMap;

use exbox_verify::{Exact, Function, Node, Statement};

use super::{coercive::node_of, complete::Auxiliaries};
use crate::algebra::{Expander, Limits};

pub(super) fn add_entropy_forms(statement: &Statement, auxiliaries: &mut Auxiliaries) {
    let nodes = statement.problem.nodes();
    let (mut expander, mut known) = (Expander::new(nodes, Limits::SMALL), BTreeMap::new());
    for (t, node) in nodes.iter().enumerate() {
        let Node::Product(a, b) = *node else { continue };
        for (factor, logarithm) in [(a, b), (b, a)] {
            let Node::Apply(Function::Ln, s) = nodes[logarithm] else {
                continue;
            };
            if s == factor {
                continue;
            }
            let mut ratio = || expander.polynomial(factor)?.divided(&expander.polynomial(s)?);
            let Some(ratio) = ratio() else {
                continue;
            };
            let entropy = auxiliaries.add(Node::Product(s, logarithm));
            let term = |(monomial, c): (Vec<_>, _)| {
                (
                    node_of(&[&monomial[..], &[entropy]].concat(), auxiliaries, &mut known),
                    Exact(c),
                )
            };
            let terms = ratio.0.into_iter().map(term).collect();
            auxiliaries.link(t, terms);
        }
    }
}
