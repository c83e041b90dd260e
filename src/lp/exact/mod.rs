//! Linear programs, solved in rationals.
//!
//! HiGHS finds a basis in floating point, and its solutions are then computed exactly. If they are
//! not quite feasible, iterative refinement mends the basis, and an exact simplex method has the last word.

mod basis;
mod circuit;
mod lifting;
mod modular;
mod pivot;
mod rounded;
mod system;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use basis::Basis;
pub(crate) use circuit::Circuit;
use exbox_verify::{Exact, Range};
use pivot::State;
use rounded::Rounded;
use rug::Rational;

use super::{Outcome, Position};
use crate::Budget;

/// The most bits of a numerator and its denominator together. A proof allows a number 100,000 digits.
pub(crate) const MAX_BITS: u32 = 330_000;
/// The most bits of one solution. In decimal that is 211 MB, and a line of a proof may have 268 MB.
pub(crate) const MAX_STORED_BITS: u64 = 700_000_000;
/// The most counted work on one LP in exact arithmetic, in about nanoseconds.
const MAX_WORK: u64 = 60_000_000_000;
/// The clock is read after this much work.
const STRIDE: u64 = 1 << 20;
/// Refinement gains about seven digits a round, so few LPs need a second.
const MAX_REFINEMENTS: usize = 6;

/// The terms of a row, ascending by column and not 0.
pub(crate) type Row<'a> = Cow<'a, [(usize, Exact)]>;

/// The problem of minimising a cost, with each column and each row within its range.
#[derive(Debug)]
pub(crate) struct Lp<'a> {
    pub cost: Vec<(usize, Rational)>,
    pub rows: Vec<Row<'a>>,
    /// Those of the columns, and then those of the rows. None is empty.
    pub ranges: Vec<Cow<'a, Range>>,
}

/// What an LP comes to. A row's multiplier is positive on its lower end.
#[derive(Debug)]
pub(crate) enum Answer {
    Optimal {
        point: Vec<Rational>,
        multipliers: Vec<Rational>,
    },
    Infeasible {
        multipliers: Vec<Rational>,
        /// The basis that they come from.
        positions: Vec<Position>,
    },
    Unbounded {
        point: Vec<Rational>,
        ray: Vec<Rational>,
    },
}

pub(crate) fn bits(x: &Rational) -> u32 {
    x.numer().significant_bits() + x.denom().significant_bits()
}

/// The work and the memory of the exact arithmetic so far.
struct Effort {
    budget: Budget,
    work: u64,
    most: u64,
    /// The work at which the clock is read next.
    next_look: u64,
    /// The bits of the solution in the making.
    stored: u64,
}

impl Effort {
    fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            work: 0,
            most: MAX_WORK,
            next_look: STRIDE,
            stored: 0,
        }
    }

    /// `None` once the work must stop.
    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work as u64;
        if self.work >= self.next_look {
            if self.work > self.most || self.budget.is_spent() {
                return None;
            }
            self.next_look = self.work + STRIDE;
        }
        Some(())
    }

    fn store(&mut self, bits: u32) -> Option<()> {
        self.stored += u64::from(bits);
        if self.stored > MAX_STORED_BITS {
            return None;
        }
        Some(())
    }
}

impl Lp<'_> {
    pub fn columns(&self) -> usize {
        self.ranges.len() - self.rows.len()
    }

    /// The vertex that HiGHS finds, if it is exactly feasible. Also returns the exact work, which is at `most` this.
    pub fn feasible_vertex(&self, budget: &Budget, most: u64) -> (Option<Vec<Rational>>, u64) {
        let mut effort = Effort {
            most,
            ..Effort::new(budget)
        };
        let guess = Rounded::new(self, budget)
            .solve()
            .filter(|guess| guess.outcome == Outcome::Optimal);
        let state = guess.and_then(|guess| State::new(Basis::new(self, guess.positions), &mut effort));
        (
            state
                .filter(|state| state.violations.is_empty())
                .map(|state| state.vertex.columns),
            effort.work,
        )
    }

    /// `None` if the answer is too long, or takes too long to find. Also returns the counted work.
    pub fn solve_counted(&self, budget: &Budget) -> (Option<Answer>, u64) {
        // If the exact answer is out of reach, a search with rounded numbers should still have time.
        let own_budget = budget
            .remaining()
            .map_or(budget.clone(), |left| budget.within(left / 4 * 3));
        let mut effort = Effort::new(&own_budget);
        let rounded = Rounded::new(self, budget);
        let answer = self.refine_and_finish(&rounded, &mut effort, budget);
        (answer, effort.work + rounded.work.get())
    }

    pub fn solve(&self, budget: &Budget) -> Option<Answer> {
        self.solve_counted(budget).0
    }

    fn refine_and_finish(&self, rounded: &Rounded, effort: &mut Effort, budget: &Budget) -> Option<Answer> {
        let mut guess = rounded.solve();
        let mut latest = None;
        for round in 0..=MAX_REFINEMENTS {
            let Some(found) = guess.take().filter(|_| !budget.is_spent()) else {
                break;
            };
            let Some(state) = State::new(Basis::new(self, found.positions), effort) else {
                break;
            };
            let state = latest.insert(state);
            if let Some(culprit) = state
                .violations
                .iter()
                .find(|violation| Some(violation.0) == found.culprit)
            {
                let dual = state.basis.dual(std::slice::from_ref(culprit), effort)?;
                if state.basis.improving(&dual).is_empty() {
                    return Some(Answer::Infeasible {
                        positions: state.basis.positions.clone(),
                        multipliers: dual.multipliers,
                    });
                }
            }
            let cost = if found.outcome == Outcome::Infeasible && !state.violations.is_empty() {
                &[][..]
            } else {
                &self.cost
            };
            let dual = state.basis.dual(cost, effort)?;
            let improving = state.basis.improving(&dual);
            if state.violations.is_empty() && improving.is_empty() {
                return Some(Answer::Optimal {
                    point: latest?.vertex.columns,
                    multipliers: dual.multipliers,
                });
            }
            // An LP that HiGHS calls unbounded needs only its last edge.
            let has_no_end = matches!(found.outcome, Outcome::Unbounded | Outcome::Stopped);
            let is_last = round == MAX_REFINEMENTS || has_no_end && state.violations.is_empty();
            guess = if is_last {
                None
            } else {
                rounded.refine(state, &dual, &improving)
            };
            guess = guess.filter(|next| next.positions != state.basis.positions || next.culprit != found.culprit);
        }
        if budget.is_spent() {
            return None;
        }
        latest
            .or_else(|| State::new(Basis::slack(self), effort))?
            .finish(effort)
    }
}
