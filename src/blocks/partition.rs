//! Which variables belong together: those that a nonlinear term reads, and those of a row that stays within one such block.

use exbox_verify::{Exact, Node, NodeId, Problem};

use crate::model::cone;

/// A larger problem is left whole.
const MAX_VARIABLES: usize = 60;
const MAX_NODES: usize = 5_000;
/// A tree for more variables is out of reach in any case.
const MAX_BLOCK: usize = 6;

pub(super) struct Partition {
    /// The variables of each block that has a nonlinear term, ascending.
    pub blocks: Vec<Vec<usize>>,
    /// The nodes of the rows that read several blocks, or the objective's variable.
    pub coupling: Vec<NodeId>,
}

/// The terms of a sum. Any other node is its own term.
pub(super) fn terms_of(problem: &Problem, t: NodeId) -> Vec<(NodeId, Exact)> {
    match &problem.nodes()[t] {
        Node::Sum(_, terms) => terms.clone(),
        _ => vec![(t, Exact(1.into()))],
    }
}

pub(super) fn variables_of(problem: &Problem, t: NodeId) -> Vec<usize> {
    let mut read = cone(problem.nodes(), [t]);
    read.truncate(read.partition_point(|t| *t < problem.variables().len()));
    read
}

/// Gives all these variables, and all that share a label with one of them, the same label.
fn unite(labels: &mut [Option<usize>], variables: &[usize]) {
    let old: Vec<_> = variables.iter().filter_map(|i| labels[*i]).collect();
    let new = old.first().or(variables.first()).copied();
    for (i, label) in labels.iter_mut().enumerate() {
        if variables.contains(&i) || label.is_some_and(|label| old.contains(&label)) {
            *label = new;
        }
    }
}

/// `None` unless the problem has several small blocks, and is beyond what its relaxation does well.
pub(super) fn partition(problem: &Problem) -> Option<Partition> {
    let n = problem.variables().len();
    let objective = problem.objective()?.node;
    if n > MAX_VARIABLES || problem.nodes().len() > MAX_NODES || problem.variables().iter().any(|x| x.integer) {
        return None;
    }
    let roots = || problem.rows().iter().map(|row| row.node).chain([objective]);
    let mut labels = vec![None; n];
    // The LP has the hull of a function of one variable, and a quadratic's multipliers mostly leave a duality gap.
    let mut is_hard = false;
    for (t, _) in roots()
        .flat_map(|root| terms_of(problem, root))
        .filter(|term| term.0 >= n)
    {
        let variables = variables_of(problem, t);
        if variables.len() > MAX_BLOCK {
            return None;
        }
        is_hard |= variables.len() > 1 && problem.quadratic(t).is_none();
        unite(&mut labels, &variables);
    }
    if !is_hard {
        return None;
    }
    let mut coupling = Vec::new();
    for row in problem.rows() {
        let variables = variables_of(problem, row.node);
        let mut met: Vec<_> = variables.iter().filter_map(|i| labels[*i]).collect();
        met.dedup();
        if met.len() != 1 || variables.contains(&objective) && labels[objective].is_none() {
            coupling.push(row.node);
        } else if row.range.as_point().is_some() {
            // The search could not tell when such a block has a point after all.
            return None;
        } else {
            unite(&mut labels, &variables);
        }
    }
    let members = |label: usize| (0..n).filter(|i| labels[*i] == Some(label)).collect::<Vec<_>>();
    let blocks: Vec<_> = (0..n).map(members).filter(|block| !block.is_empty()).collect();
    let is_small = blocks.iter().all(|block| block.len() <= MAX_BLOCK);
    (blocks.len() > 1 && is_small && 2 * coupling.len() <= n).then_some(Partition { blocks, coupling })
}
