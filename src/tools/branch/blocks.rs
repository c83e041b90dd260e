//! Splits the helpers of a [decomposition](crate::blocks), one after another, a little below 0.
//!
//! Once all are above that, their sum is too high for the cutoff. Each lower case gets a search in its block alone.

use crate::search::{BranchingRule, Context, Moment, Plan, Split, Terms, Tool};

/// The splits together use this share of the room that the cutoff leaves below 0.
const SHARE_OF_GAP: f64 = 0.95;

struct Blocks;

pub(super) fn new(plan: &Plan) -> Option<Tool> {
    let suits = plan.splits && plan.blocks.is_some();
    suits.then(|| Tool::branching_rule(Blocks, Terms::unrationed(&[Moment::Split])))
}

impl BranchingRule for Blocks {
    fn choose(&mut self, cx: &mut Context) -> Option<Split> {
        let blocks = cx.plan.blocks.as_ref().filter(|_| !cx.is_case_of_block)?;
        let room = Some(cx.values()[blocks.sum].sup()).filter(|room| *room < 0.0)?;
        let at = SHARE_OF_GAP * room / blocks.blocks.len() as f64;
        let mut helpers = blocks.blocks.iter().map(|block| block.node);
        let open = helpers.find(|t| cx.values()[*t].inf() < at / SHARE_OF_GAP.sqrt())?;
        Some(Split::Variable(open, at))
    }
}
