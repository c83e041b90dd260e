//! Decomposition: a problem goes in whose blocks of variables are coupled by few rows, and helpers come out by which the
//! search bounds each block alone.
//!
//! With the multipliers of the best local minimum, the Lagrangian is a sum of one function for each block. Each helper is
//! such a function less its value at the minimum. Their sum is below 0 under the cutoff, so one of them must be. If the
//! minimum is global and has no duality gap, none is. Each of those cases is refuted by a tree in its block's variables
//! alone, and the work is a sum over the blocks where it would be a product. For a Gibbs energy this is the tangent-plane
//! criterion.

mod lagrangian;
mod partition;

use exbox_verify::{
    Node, NodeId, Row,
    search::{Cell, Theory},
};
pub(crate) use lagrangian::decompose;

use crate::model::{Goal, cone, lifted_nodes};

#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// Its helper.
    pub node: NodeId,
    /// Its variables, and the nodes of the rows that read no others. Both ascend.
    pub variables: Vec<usize>,
    pub rows: Vec<NodeId>,
}

impl Block {
    /// What a search within the block minimises.
    pub fn goal(&self) -> Goal {
        Goal {
            node: self.node,
            sign: 1.0,
        }
    }
}

/// The blocks of a theory whose helpers come from [`decompose`].
#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    pub blocks: Vec<Block>,
    /// The sum of their helpers.
    pub sum: NodeId,
}

impl Blocks {
    /// They are read from the helpers, so that a search can go on from an earlier proof.
    pub fn of(theory: &Theory) -> Option<Self> {
        let problem = &theory.statement().problem;
        let own = problem.nodes().len();
        let sum = lifted_nodes(theory).len();
        let Node::Sum(_, terms) = theory.helpers().get(sum - own)? else {
            return None;
        };
        if terms.len() < 2 || !terms.iter().all(|(t, weight)| *t >= own && weight.0 == 1) {
            return None;
        }
        let variables_of = |roots: Vec<NodeId>| {
            let mut read = cone(problem.nodes(), roots.into_iter().filter(|t| *t < own));
            read.truncate(read.partition_point(|t| *t < problem.variables().len()));
            read
        };
        let block = |node: NodeId| {
            let variables = variables_of(theory.nodes()[node].operands().collect());
            let is_within = |row: &&Row| variables_of(vec![row.node]).iter().all(|i| variables.contains(i));
            let mut rows: Vec<_> = problem.rows().iter().filter(is_within).map(|row| row.node).collect();
            rows.sort_unstable();
            Block { node, variables, rows }
        };
        let blocks = terms.iter().map(|term| block(term.0)).collect();
        Some(Self { blocks, sum })
    }

    /// The position of the block whose helper is below 0 in a box, if there is one.
    pub fn assumed_in(&self, cell: &Cell) -> Option<usize> {
        self.blocks.iter().position(|block| cell.get(block.node).sup() < 0.0)
    }
}
