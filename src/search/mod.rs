//! What the driver and its tools share: the plan of a search, the state of a visit, and the traits of the tools.

mod context;
mod gain;
mod hints;
mod options;
mod plan;
mod points;
mod refutations;
pub(crate) mod side;
mod tool;

pub(crate) use context::{Context, SWEEPS};
pub(crate) use gain::{bits_gained, bits_of_exclusion};
pub(crate) use hints::influence;
pub use options::Options;
pub(crate) use plan::{Aim, Plan};
pub(crate) use points::{Incumbents, Store};
pub(crate) use refutations::{CHEAP_ALGEBRA, is_suspect, terms_of_algebra};
pub(crate) use tool::{BranchingRule, Heuristic, Method, Moment, Propagator, Separator, Split, Step, Terms, Tool};
