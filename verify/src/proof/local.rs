//! The ledger's conclusions about local optima, and their words.
//!
//! A [descent](crate::Descent) closes a box that may hold feasible points. From then on the ledger's invariant speaks
//! only of the local optima, and no other conclusion follows from it.

use std::fmt;

use inari::Interval;
use rug::Rational;

use super::{Ledger, Record, verified::spoken};
use crate::{Descent, Error, Growth, Name, Point, Problem, check_basin, exact_goal, require, work};

/// A box with more sides is not spelled out in a sentence.
const MAX_SPOKEN_SIDES: usize = 10;

impl Ledger {
    /// Checks and enters the claim that a local optimum lies near `point`.
    pub fn enter_growth(&mut self, point: Point, growth: Growth) -> Result<Record, Error> {
        let start = work::Mark::now();
        let sides = growth.check(&point)?;
        self.theory().tally().add(start.elapsed());
        let witness = point.witness().clone();
        self.enter_point(point)?;
        self.local_optimum = Some(sides);
        Ok(Record::Growth(witness, Box::new(growth)))
    }

    /// Checks and enters the claim that an open box holds no local optimum, which closes it.
    pub fn enter_descent(&mut self, descent: Descent) -> Result<Record, Error> {
        let start = work::Mark::now();
        descent.check(self.theory(), self.cell(descent.id)?)?;
        self.theory().tally().add(start.elapsed());
        self.close_by_descent(descent.id);
        Ok(Record::Descent(descent))
    }

    /// A box that holds a local optimum of the problem: by a growth record, or else by the rule basin.
    pub(super) fn locate_optimum(&self) -> Result<Vec<Interval>, Error> {
        if let Some(sides) = &self.local_optimum {
            return Ok(sides.clone());
        }
        let goal = exact_goal(self.theory())?;
        let costs = |values: Interval| if goal.maximize { -values } else { values };
        let cost = |value: &Rational| if goal.maximize { -value.clone() } else { value.clone() };
        let point = self.best().ok_or_else(|| Error::rejected("no point is proved"))?;
        let enclosed = point.objective().and_then(|x| Rational::from_f64(costs(x).sup()));
        let reached = point.exact_objective().map(cost).or(enclosed);
        let reached = reached.ok_or_else(|| Error::rejected("the point's objective has no bound"))?;
        // Whether no member is better than the point.
        let is_no_better = |values: Interval| {
            values.is_empty() || Rational::from_f64(costs(values).inf()).is_some_and(|least| least >= reached)
        };
        require(
            is_no_better(self.cutoffs) && self.better_than.as_ref().is_none_or(|value| cost(value) >= reached),
            "a cutoff is better than the best point",
        )?;
        work::afford(self.open.len() * crate::cost(crate::words(&reached)))?;
        // With an objective no box ends as inside or unique. So each better point lies in an open box.
        let better = self.open.values().filter(|cell| {
            let values = cell.get(goal.node).intersection(self.theory().given()[goal.node]);
            !is_no_better(values)
        });
        check_basin(point, better.map(|cell| cell.sides()))
    }

    /// Whether no local optimum lies in the statement's box, given that no box is open and none had a cutoff.
    pub(super) fn may_deny_optima(&self) -> bool {
        self.theory().statement().cutoff.is_none() && exact_goal(self.theory()).is_ok()
    }
}

/// Says that the box `sides` holds a local optimum of the problem, or without a box that no point is one.
pub(super) fn write_local(f: &mut fmt::Formatter<'_>, problem: &Problem, sides: Option<&[Interval]>) -> fmt::Result {
    let maximize = problem.objective().is_some_and(|objective| objective.maximize);
    let optimum = if maximize { "maximum" } else { "minimum" };
    let held = if problem.variables().iter().any(|variable| variable.integer) {
        ", with the integers held,"
    } else {
        ""
    };
    let Some(sides) = sides else {
        return write!(f, "no point is{held} a local {optimum} of the problem");
    };
    write!(f, "a local {optimum}{held} lies in the box")?;
    for (variable, side) in problem.variables().iter().zip(sides).take(MAX_SPOKEN_SIDES) {
        write!(f, " {}={}", Name(&variable.name), spoken(*side))?;
    }
    match sides.len().saturating_sub(MAX_SPOKEN_SIDES) {
        0 => Ok(()),
        1 => write!(f, " and 1 more side"),
        more => write!(f, " and {more} more sides"),
    }
}
