//! One interface to both simplex methods, for an LP that is built row by row and solved many times.

use super::{Outcome, Position, dense::Simplex, sparse::Sparse};
use crate::Budget;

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
    pub fn new(is_sparse: bool, budget: &Budget) -> Self {
        if is_sparse {
            Self::Sparse(Sparse::new(budget).into())
        } else {
            Self::Dense(Simplex::new(budget).into())
        }
    }

    /// Roughly the nanoseconds spent so far, counted and not timed.
    pub fn work(&self) -> u64 {
        either!(self, lp => lp.work)
    }

    pub fn is_interrupted(&self) -> bool {
        either!(self, lp => lp.is_interrupted())
    }

    pub fn is_feasible(&self) -> bool {
        either!(self, lp => lp.is_feasible())
    }

    pub fn is_infeasible(&self) -> bool {
        either!(self, lp => lp.is_infeasible())
    }

    pub fn reset(&mut self, bounds: impl Iterator<Item = [f64; 2]>) {
        either!(self, lp => lp.reset(bounds));
    }

    #[inline]
    pub fn add_row(&mut self, entries: impl Iterator<Item = (u32, f64)>, lower: f64, upper: f64) {
        either!(self, lp => lp.add_row(entries, lower, upper));
    }

    #[inline]
    pub fn bounds(&self, column: usize) -> [f64; 2] {
        either!(self, lp => lp.bounds(column))
    }

    #[inline]
    pub fn vertex(&self) -> &[f64] {
        either!(self, lp => lp.vertex())
    }

    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        either!(self, lp => lp.row(row))
    }

    /// Replaces `into` by the rows with a multiplier.
    pub fn multipliers(&self, into: &mut Vec<(usize, f64)>) {
        into.clear();
        either!(self, lp => into.extend(lp.multipliers()));
    }

    #[inline]
    pub fn allows(&self, row: usize, multiplier: f64) -> bool {
        either!(self, lp => lp.allows(row, multiplier))
    }

    /// Only the sparse method takes a `basis`.
    pub fn start(&mut self, cost: &[f64], basis: Option<Vec<Position>>) {
        match self {
            Self::Dense(lp) => lp.start(cost),
            Self::Sparse(lp) => lp.start(cost, basis),
        }
    }

    /// The optimal basis of the sparse method: the columns and then the rows.
    pub fn basis(&self) -> Option<Vec<Position>> {
        if let Self::Sparse(lp) = self { lp.basis() } else { None }
    }

    pub fn restore(&mut self) -> Outcome {
        either!(self, lp => lp.restore())
    }

    pub fn set_cost(&mut self, terms: impl Iterator<Item = (usize, f64)>) {
        either!(self, lp => lp.set_cost(terms));
    }

    pub fn descend(&mut self, enough: impl FnMut(&[f64]) -> bool) -> Outcome {
        either!(self, lp => lp.descend(enough))
    }
}
