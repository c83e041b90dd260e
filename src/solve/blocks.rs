//! Hands each case of a [decomposition](crate::blocks) to a driver that knows only its block.

use super::{
    driver::{Driver, Numbering, Visited},
    statistics::ToolStatistics,
    task::Task,
};
use crate::{
    Result,
    blocks::Block,
    local::start_in,
    model::{Tape, lifted_nodes},
    search::{Plan, Store},
};

/// One thread's drivers. There are none unless the problem is decomposed.
pub(super) struct BlockDrivers<'p> {
    plan: &'p Plan,
    drivers: Vec<Driver<'p>>,
    tape: Option<Tape>,
}

impl<'p> BlockDrivers<'p> {
    /// There is one of `plans` for each block of the `plan`.
    pub fn new(plan: &'p Plan, plans: &'p [Plan], store: &'p dyn Store) -> Self {
        Self {
            plan,
            drivers: plans.iter().map(|plan| Driver::new(plan, store, false)).collect(),
            tape: plan.blocks.as_ref().map(|_| Tape::new(lifted_nodes(&plan.theory))),
        }
    }

    /// Whether the block alone has a point in the middle of the box. Only the whole problem can close the box then.
    fn has_point(&mut self, block: &Block, task: &Task) -> bool {
        let Some(tape) = &mut self.tape else { return false };
        tape.evaluate(&start_in(task.cell.sides()));
        let holds = |t: &usize| self.plan.theory.given()[*t].contains(tape.values()[*t]);
        tape.values()[block.node] <= task.cell.get(block.node).sup() && block.rows.iter().all(holds)
    }

    /// The visit by the driver of the box's block, or else by the one for the `whole` problem.
    pub fn visit(&mut self, whole: &mut Driver, task: &mut Task, numbering: &mut Numbering) -> Result<Visited> {
        let Some(blocks) = &self.plan.blocks else {
            return whole.visit(task, numbering);
        };
        let assumed = blocks.assumed_in(&task.cell);
        let position = assumed.filter(|k| !self.has_point(&blocks.blocks[*k], task));
        // What one driver's split has gained is no news to another.
        let node = position.map(|k| blocks.blocks[k].node);
        task.origin.take_if(|origin| origin.block != node);
        let Some(position) = position else {
            return whole.visit(task, numbering);
        };
        let mut visited = self.drivers[position].visit(task, numbering)?;
        for successor in &mut visited.successors {
            successor.rank = self.plan.rank(&successor.cell, successor.depth);
        }
        Ok(visited)
    }

    pub fn is_worn_out(&self) -> bool {
        self.drivers.iter().any(Driver::is_worn_out)
    }

    pub fn statistics(&self) -> impl Iterator<Item = &ToolStatistics> {
        self.drivers.iter().flat_map(Driver::statistics)
    }
}
