//! What rests on multiplying out: constant nodes, the header's identities, and the step `exact`.

use std::collections::BTreeSet;

use exbox_verify::{
    Node, NodeId,
    search::{Combination, Theory},
};

use super::{
    text::{self, closed, ends},
    trace::{Id, Text, Trace},
};

/// The nodes that `open` gives an operation, and that `roots` are or read through such nodes, ascending.
pub fn below<'a>(roots: &[NodeId], open: impl Fn(NodeId) -> Option<&'a Node>) -> Vec<NodeId> {
    let (mut found, mut pending) = (BTreeSet::new(), roots.to_vec());
    while let Some(t) = pending.pop() {
        pending.extend(open(t).filter(|_| found.insert(t)).into_iter().flat_map(Node::operands));
    }
    found.into_iter().collect()
}

/// Adds the intervals that the ordinary checker gives to constants before any step.
pub fn constants(theory: &Theory, expansions: Id, trace: &mut Trace) {
    let nodes = text::exact_nodes(theory);
    for (t, given) in theory.given().iter().enumerate() {
        if ends(t, *given)
            .iter()
            .any(|(face, bound)| trace.is_news(closed(*face, *bound)))
        {
            let id = if theory.expansion(t).is_over(0) {
                trace.add(Text::Steps(format!("expand {t}\n")), vec![expansions])
            } else {
                let path = below(&[t], |a| Some(nodes[a]).filter(|node| node.is_polynomial()));
                trace.add(Text::Steps(format!("identify {t} {}\n", text::list(path))), Vec::new())
            };
            trace.learn_range(t, *given, id);
        }
    }
}

/// The sum of the rows becomes a helper. Its range by the rows and its range by the variables are disjoint.
pub fn exact_sum(theory: &Theory, combination: &Combination, trace: &mut Trace) {
    let (problem, helper) = (&theory.statement().problem, trace.next_node);
    let objective = problem
        .objective()
        .map(|objective| objective.node)
        .zip(combination.objective.as_ref());
    let terms = Vec::from_iter(
        combination
            .rows
            .iter()
            .map(|(k, y)| (theory.rows()[*k].node, y))
            .chain(objective),
    );
    let definition = trace.define(1, text::sum(0, terms.iter().map(|(t, y)| (*t, &y.0))), Vec::new());
    let roots = Vec::from_iter(terms.iter().map(|term| term.0));
    let sums = below(&roots, |t| {
        Some(&problem.nodes()[t]).filter(|node| matches!(node, Node::Sum(..)))
    });
    let steps = format!(
        "evaluate {helper}\nidentify {helper} {}\n",
        text::list(sums.into_iter().chain([helper]))
    );
    trace.contradict(Text::Steps(steps), vec![definition]);
}
