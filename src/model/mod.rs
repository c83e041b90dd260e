//! Expressions go in, and an exact [`Problem`](crate::Problem) comes out. The searches evaluate
//! it in floating point through a tape.

mod builder;
mod degree;
mod derivative;
mod expr;
mod logic;
mod quadratic;
mod tape;

pub use builder::{Builder, Relation};
pub(crate) use degree::{cone, is_affine};
pub use expr::Expr;
pub(crate) use logic::{Condition, Logic};
pub use quadratic::{Quadratic, quadratic_problem};
pub(crate) use tape::{Tape, derivatives};

/// The objective's node, and the sign under which it is minimised.
pub(crate) fn goal_of(problem: &crate::Problem) -> Option<(exbox_verify::NodeId, f64)> {
    problem.objective().map(|objective| (objective.node, if objective.maximize { -1.0 } else { 1.0 }))
}
