//! Linear programming. Nothing here knows of certificates, and nothing here is trusted.

pub(crate) mod dense;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The multipliers bound the cost, and the vertex is feasible.
    Optimal,
    /// The multipliers combine the constraints into a contradiction.
    Infeasible,
    /// The run was given up.
    Stopped,
}
