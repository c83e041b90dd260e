//! Linear programming. Nothing here knows of certificates, and nothing here is trusted.

pub(crate) mod dense;
mod engine;
pub(crate) mod exact;
mod highs;
mod sparse;
#[cfg(test)]
mod tests;
mod watched;

pub(crate) use engine::Engine;
pub(crate) use highs::LONG_ROW;
pub(crate) use sparse::{Settings, Sparse};

/// Where a column or a row stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Position {
    Lower,
    Basic,
    Upper,
    /// Not basic, and with no bound to be at.
    Zero,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The multipliers bound the cost, and the vertex is feasible.
    Optimal,
    /// The multipliers bound the cost by the cutoff. The vertex need not be feasible.
    Beyond,
    /// The multipliers combine the constraints into a contradiction.
    Infeasible,
    /// The cost may fall without end.
    Unbounded,
    /// The run was given up.
    Stopped,
}

impl Outcome {
    /// Whether the multipliers show that no point is feasible and under the cutoff.
    pub fn is_conflict(self) -> bool {
        matches!(self, Self::Infeasible | Self::Beyond)
    }
}
