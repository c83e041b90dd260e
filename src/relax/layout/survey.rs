//! A problem goes in, and the nodes that its relaxation must speak of come out.

use exbox_verify::{Expansion, Node, NodeId, search::Theory};
use rustc_hash::FxHashSet;

use crate::{
    blocks::Block,
    model::{Logic, is_logarithm, lifted_nodes},
    relax::Gap,
};

/// Whether expansions keep the node whole.
pub(in crate::relax) fn is_atom(theory: &Theory, t: NodeId) -> bool {
    theory.expansion(t).linear.last().is_some_and(|term| term.0 == t)
}

/// What the relaxation needs of the problem's nodes.
pub(super) struct Survey<'a> {
    /// The rows, the comparisons and the objective, ascending.
    pub roots: Vec<NodeId>,
    pub atoms: Vec<NodeId>,
    /// The atoms with a tie, and those that are bounded by lines. Both descend.
    pub tied: Vec<NodeId>,
    pub curves: Vec<NodeId>,
    /// The expansions that all those read.
    pub definitions: Vec<&'a Expansion>,
}

fn roots(theory: &Theory, gaps: &[Gap]) -> Vec<NodeId> {
    let problem = &theory.statement().problem;
    // A logical constraint has no row. Each of its comparisons has one, which binds once its case is decided.
    let plain = theory
        .rows()
        .iter()
        .filter(|row| !Logic::is_logical(problem.nodes(), row));
    let mut roots: Vec<_> = plain.map(|row| row.node).collect();
    let is_gap: FxHashSet<_> = gaps.iter().map(|gap| gap.node).collect();
    roots.retain(|t| !is_gap.contains(t));
    roots.extend(problem.objective().map(|objective| objective.node));
    let nodes = lifted_nodes(theory);
    let restates_product =
        |t: &NodeId| matches!(nodes[*t], Node::Sum(..)) && nodes[*t].operands().any(|a| is_logarithm(theory, a));
    roots.extend((problem.nodes().len()..nodes.len()).filter(restates_product));
    if let Some(logic) = Logic::of(problem) {
        let n = problem.variables().len();
        let is_bound = |e: &Expansion| e.is_affine() && e.linear.len() <= 1 && e.linear.iter().all(|term| term.0 < n);
        roots.extend(logic.compared().filter(|t| !is_bound(theory.expansion(*t))));
    }
    roots.sort_unstable();
    roots.dedup();
    roots
}

/// From the last node down, each atom that occurs brings in what defines it. The rows of the `gaps` bring in nothing.
/// With a `block`, only its helper and its rows do.
pub(super) fn survey<'a>(theory: &'a Theory, gaps: &[Gap], block: Option<&Block>) -> Survey<'a> {
    let n = theory.bounds().len();
    let nodes = lifted_nodes(theory);
    let roots = match block {
        Some(block) => [&block.rows[..], &[block.node]].concat(),
        None => roots(theory, gaps),
    };
    let mut tied = Vec::new();
    let mut curves = Vec::new();
    let mut definitions = Vec::new();
    let mut occurs = vec![false; nodes.len()];
    occurs[..n].fill(true);
    for t in (n..nodes.len()).rev() {
        let first = definitions.len();
        let is_root = roots.binary_search(&t).is_ok();
        if is_root {
            definitions.push(theory.expansion(t));
        }
        if occurs[t] || is_root && is_atom(theory, t) {
            if !theory.tie(t).linear.is_empty() || !theory.tie(t).is_affine() {
                tied.push(t);
                definitions.push(theory.tie(t));
            }
            if is_atom(theory, t) && !matches!(nodes[t], Node::Quotient(..)) {
                curves.push(t);
                definitions.extend(nodes[t].operands().map(|a| theory.expansion(a)));
            }
        }
        for expansion in &definitions[first..] {
            for (i, _) in &expansion.linear {
                occurs[*i] = true;
            }
            for ((i, j), _) in &expansion.quadratic {
                occurs[*i] = true;
                occurs[*j] = true;
            }
        }
    }
    Survey {
        roots,
        atoms: (0..nodes.len()).filter(|t| occurs[*t]).collect(),
        tied,
        curves,
        definitions,
    }
}

/// Whether the node is affine, with at least two terms.
pub(super) fn is_linear_sum(theory: &Theory, t: NodeId) -> bool {
    theory.expansion(t).is_affine() && theory.expansion(t).linear.len() > 1
}

/// For each variable, whether any nonlinear operation reads it.
pub(super) fn nonlinear_variables(theory: &Theory) -> Vec<bool> {
    let nodes = lifted_nodes(theory);
    let mut nonlinear = vec![false; nodes.len()];
    for (t, node) in nodes.iter().enumerate().rev() {
        let is_nonlinear_product = !matches!(node, Node::Sum(..)) && !theory.expansion(t).is_affine();
        if nonlinear[t] || is_atom(theory, t) || is_nonlinear_product {
            node.operands().for_each(|a| nonlinear[a] = true);
        }
    }
    nonlinear.truncate(theory.bounds().len());
    nonlinear
}
