//! The tools of the search, one to a file, and the list that names them all.
//!
//! A tool's file has a function `new(&Plan) -> Option<Tool>`, which gives `None` if the tool does not suit the problem.

mod arithmetic;
mod binary;
mod claim;
mod dive;
mod pseudocosts;
mod rounding;
mod touching;
mod turns;

use crate::search::{Plan, Tool};

/// The work within which most problems are decided. Tools that few problems need wait for it.
const BRIEF_SEARCH: u64 = 10_000_000;

/// The work that the separators of planes wait for. The proved checker lacks that rule, so a small problem gets longer
/// to do without it.
fn plane_patience(plan: &Plan) -> u64 {
    if plan.is_large() {
        BRIEF_SEARCH
    } else {
        10 * BRIEF_SEARCH
    }
}

/// Declares each tool's module, and makes the function `all`.
macro_rules! tools {
    ($($name:ident: $file:literal,)*) => {
        $(#[path = $file] mod $name;)*

        /// One thread's copy of each tool that suits the plan, with its name.
        pub(crate) fn all(plan: &Plan) -> Vec<(&'static str, Tool)> {
            let tools = [$((stringify!($name), $name::new(plan))),*];
            tools.into_iter().filter_map(|(name, tool)| Some((name, tool?))).collect()
        }
    };
}

// The tools of one moment are called in this order.
tools! {
    start: "heuristic/start.rs",
    learning: "propagate/learning.rs",
    guessing: "heuristic/guessing.rs",
    recall: "propagate/recall.rs",
    probing: "propagate/probing.rs",
    unbounded: "heuristic/unbounded.rs",
    shifting: "heuristic/shifting.rs",
    completion: "heuristic/completion.rs",
    nearest: "heuristic/nearest.rs",
    fixing: "heuristic/fixing.rs",
    ones: "heuristic/ones.rs",
    diving: "heuristic/diving.rs",
    small_integers: "heuristic/small_integers.rs",
    lattice: "propagate/lattice.rs",
    sub_mip: "heuristic/sub_mip.rs",
    pump: "heuristic/pump.rs",
    snapping: "heuristic/snapping.rs",
    multistart: "heuristic/multistart.rs",
    local_search: "heuristic/local_search.rs",
    hopping: "heuristic/hopping.rs",
    random: "heuristic/random.rs",
    newton: "heuristic/newton.rs",
    uniqueness: "propagate/uniqueness.rs",
    cut_out: "propagate/cut_out.rs",
    convexity: "propagate/convexity.rs",
    taylor: "propagate/taylor.rs",
    slicing: "propagate/slicing.rs",
    tightening: "propagate/tightening.rs",
    kink_bounds: "propagate/kink_bounds.rs",
    least_violation: "propagate/least_violation.rs",
    exact_stage: "propagate/exact_stage.rs",
    midpoint: "heuristic/midpoint.rs",
    algebra: "propagate/algebra.rs",
    multiple_root: "heuristic/multiple_root.rs",
    global_tangents: "propagate/global_tangents.rs",
    global_lattice: "propagate/global_lattice.rs",
    global_algebra: "propagate/global_algebra.rs",

    lemmas: "separate/lemmas.rs",
    cycles: "separate/cycles.rs",
    perspectives: "separate/perspectives.rs",
    big_m: "separate/big_m.rs",
    implications: "separate/implications.rs",
    knapsacks: "separate/knapsacks.rs",
    gomory: "separate/gomory.rs",
    aggregation: "separate/aggregation.rs",
    surfaces: "separate/surfaces.rs",
    envelopes: "separate/envelopes.rs",
    tangents: "separate/tangents.rs",
    secants: "separate/secants.rs",
    roofs: "separate/roofs.rs",
    neighbours: "separate/neighbours.rs",
    minors: "separate/minors.rs",
    eigenvectors: "separate/eigenvectors.rs",

    disjunction: "branch/disjunction.rs",
    reliability: "branch/reliability.rs",
    gap: "branch/gap.rs",
    kink: "branch/kink.rs",
    blocks: "branch/blocks.rs",
    argument: "branch/argument.rs",
    spatial: "branch/spatial.rs",
    near_zero: "branch/near_zero.rs",
}
