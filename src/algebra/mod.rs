//! Exact algebra, for what intervals leave undecided because it has no margin.
//!
//! Everything here writes helpers and identities for the checker's rule *algebra*. A computation that runs
//! out of [effort](effort) gives a wrong polynomial, which the checker then refuses.

mod effort;
mod expand;
mod factor;
mod facts;
mod gram;
mod ideal;
mod orthogonal;
mod polynomial;
mod positive;
mod refute;
mod root;
mod script;
mod semidefinite;
#[cfg(test)]
mod tests;
mod ties;

pub(crate) use effort::within;
pub(crate) use expand::Expander;
pub(crate) use polynomial::{Limits, Monomial, Polynomial};
pub(crate) use refute::{Refutation, refutation};
pub(crate) use root::root_near;

/// The most variables and nodes of a problem that gets any of this.
const MAX_VARIABLES: usize = 40;
const MAX_NODES: usize = 5_000;

/// Whether the problem is small enough.
pub(crate) fn suits(problem: &exbox_verify::Problem) -> bool {
    problem.variables().len() <= MAX_VARIABLES && problem.nodes().len() <= MAX_NODES
}
