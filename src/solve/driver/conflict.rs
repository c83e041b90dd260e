//! Shortens a proof of infeasibility by one visit, so that it names fewer constraints.

use exbox_verify::search::{Cell, Checked, Prover, Step};

use crate::search::Plan;

/// The most nodes that all trial checks together may revise.
const MAX_REVISIONS: usize = 20_000;

/// Leaves out the propagation of one row after another, wherever the checker accepts the rest.
pub(super) fn without_idle_rows(plan: &Plan, prover: &mut Prover, cell: &Cell, mut checked: Checked) -> Checked {
    let size = |step: &Step| match step {
        Step::Propagate(nodes) => nodes.len(),
        Step::Cases(_, _, slices) => slices.iter().map(Vec::len).sum(),
        _ => plan.columns(),
    };
    let cost = plan.theory.nodes().len() + checked.visit().steps.iter().map(size).sum::<usize>();
    for row in plan.theory.rows().iter().take(MAX_REVISIONS / cost.max(1)) {
        let mut visit = checked.visit().clone();
        for step in &mut visit.steps {
            match step {
                Step::Propagate(nodes) => nodes.retain(|t| *t != row.node),
                Step::Cases(_, _, slices) => slices.iter_mut().for_each(|nodes| nodes.retain(|t| *t != row.node)),
                _ => {}
            }
        }
        if visit != *checked.visit() {
            checked = prover.replay(cell, visit, None).unwrap_or(checked);
        }
    }
    checked
}
