//! The nodes that a relaxation speaks of.

use exbox_verify::{Function, Interval, Node, NodeId, search::Theory};

/// Whether node `t` is a helper that is a logarithm.
pub(crate) fn is_logarithm(theory: &Theory, t: NodeId) -> bool {
    t >= theory.statement().problem.nodes().len() && matches!(theory.nodes()[t], Node::Apply(Function::Ln, _))
}

/// The problem's nodes, and the first helpers as far as those are logarithms, or sums that read no other helpers. That takes
/// in the products that are restated by logarithms, and the blocks of a decomposition.
pub(crate) fn lifted_nodes(theory: &Theory) -> &[Node<Interval>] {
    let nodes = theory.nodes();
    let own = theory.statement().problem.nodes().len();
    let is_plain = |a: NodeId| a < own || is_logarithm(theory, a);
    let is_plain_sum = |t: NodeId| matches!(nodes[t], Node::Sum(..)) && nodes[t].operands().all(is_plain);
    let helpers = (own..nodes.len()).take_while(|t| is_logarithm(theory, *t) || is_plain_sum(*t));
    &nodes[..own + helpers.count()]
}
