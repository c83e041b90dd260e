//! One interface to both simplex methods, for an LP that is built row by row and solved many times.

use super::{Outcome, Sparse, dense::Simplex};

/// The methods are those of [`Simplex`], which documents them.
#[derive(Debug)]
pub(crate) enum Engine {
    Dense(Box<Simplex>),
    Sparse(Box<Sparse>),
}

macro_rules! either {
    ($engine:expr, $lp:ident => $call:expr) => {
        match $engine {
            Engine::Dense($lp) => $call,
            Engine::Sparse($lp) => $call,
        }
    };
}

impl Engine {
    /// For what only the sparse method offers.
    pub fn sparse(&self) -> Option<&Sparse> {
        match self {
            Self::Dense(_) => None,
            Self::Sparse(lp) => Some(lp),
        }
    }

    pub fn sparse_mut(&mut self) -> Option<&mut Sparse> {
        match self {
            Self::Dense(_) => None,
            Self::Sparse(lp) => Some(lp),
        }
    }

    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub fn work(&self) -> u64 {
        either!(self, lp => lp.work)
    }

    pub fn is_interrupted(&self) -> bool {
        either!(self, lp => lp.is_interrupted())
    }

    pub fn reset(&mut self, bounds: &[[f64; 2]]) {
        either!(self, lp => lp.reset(bounds));
    }

    #[inline]
    pub fn add_row(&mut self, entries: impl Iterator<Item = (u32, f64)>, range: [f64; 2]) {
        either!(self, lp => lp.add_row(entries, range));
    }

    #[inline]
    pub fn vertex(&self) -> &[f64] {
        either!(self, lp => lp.vertex())
    }

    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        either!(self, lp => lp.row(row))
    }

    #[inline]
    pub fn range(&self, row: usize) -> [f64; 2] {
        either!(self, lp => lp.range(row))
    }

    /// Replaces `into` by the rows with a multiplier.
    pub fn multipliers(&self, into: &mut Vec<(usize, f64)>) {
        into.clear();
        either!(self, lp => into.extend(lp.multipliers()));
    }

    pub fn start(&mut self, cost: &[f64]) {
        match self {
            Self::Dense(lp) => lp.start(cost),
            Self::Sparse(lp) => lp.start(cost, None),
        }
    }

    pub fn restore(&mut self) -> Outcome {
        either!(self, lp => lp.restore())
    }

    pub fn set_cost(&mut self, cost: &[f64]) {
        match self {
            Self::Dense(lp) => lp.set_cost(cost.iter().copied().enumerate().filter(|(_, c)| *c != 0.0)),
            Self::Sparse(lp) => lp.set_cost(cost),
        }
    }

    pub fn descend(&mut self, enough: impl FnMut(&[f64]) -> bool) -> Outcome {
        either!(self, lp => lp.descend(enough))
    }
}
