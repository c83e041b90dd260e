//! The least change that makes a problem feasible: the optimum of its [elastic problem](super::elastic).

use std::{collections::BTreeMap, io::Write};

use exbox_verify::{Coordinate, Member, Members, Point};

use super::{
    Options,
    elastic::{Side, elastic, sides},
    trial::widened,
};
use crate::{
    Budget, Error, Interval, Problem, Range, Rational, Reason, Result, Statement, Verified,
    linear::is_linear,
    report::decimal,
    solve::{self, Progress, Search},
    write,
};

/// A slack below this share of the largest, or of 1, is most likely the margin of a proved point, and no change that is needed.
const NOISE: f64 = 1e-5;
/// The relative gap of the search for a first point.
const FIRST_GAP: f64 = 0.1;
/// The counted work of that search, and of the one for a point without such slacks.
const BRIEF_EFFORT: u64 = 500_000_000;

/// One side that moves outward.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The constraint or the bound.
    pub member: Member,
    /// Of a constraint, the row.
    pub row: Option<usize>,
    /// Whether it is an upper side, which rises. A lower one falls.
    pub is_upper: bool,
    /// Where it stood.
    pub from: Rational,
    /// By how much it moves. Where that is not known exactly, it is rounded up.
    pub amount: Rational,
}

impl Change {
    /// Where the side comes to stand.
    pub fn to(&self) -> Rational {
        if self.is_upper {
            self.from.clone() + &self.amount
        } else {
            self.from.clone() - &self.amount
        }
    }
}

/// The end of a search for a repair.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// What is proved of the elastic problem. Its [objective](Verified::objective) is the weighted sum of violations,
    /// and it is infeasible if no change helps.
    pub verified: Verified,
    /// Why it is undecided, if it is.
    pub reason: Option<Reason>,
    /// The best changes that are proved to make the problem feasible, if any were found. They are none if it is already.
    pub changes: Option<Vec<Change>>,
}

impl Repair {
    /// Encloses the least weighted sum of violations, which is never negative. `None` if no change helps.
    pub fn least(&self) -> Option<Interval> {
        let enclosure = self.verified.objective()?;
        Interval::try_from((enclosure.inf().max(0.0), enclosure.sup())).ok()
    }

    /// The problem, which must be the one that was repaired, with its sides moved. Each goes on to the next short decimal
    /// if it is no decimal itself.
    pub fn applied_to(&self, problem: &Problem) -> Result<Problem> {
        let mut variables = problem.variables().to_vec();
        let mut rows = problem.rows().to_vec();
        for change in self.changes.iter().flatten() {
            let Change {
                member, row, is_upper, ..
            } = *change;
            if let Some(end) = (Side { member, row, is_upper }).end_in(&mut variables, &mut rows) {
                *end = Some(outward(change.to(), is_upper));
            }
        }
        let nodes = problem.nodes()[variables.len()..].to_vec();
        Ok(Problem::new(variables, nodes, rows, problem.objective())?)
    }
}

/// The number itself if it has a finite decimal, and else the short decimal of a double just beyond it.
fn outward(x: Rational, is_upward: bool) -> Rational {
    if write::decimal::is_finite(&x) {
        return x;
    }
    let around = Range::point(x.clone()).enclosure();
    let beyond = if is_upward {
        around.sup().next_up()
    } else {
        around.inf().next_down()
    };
    decimal(beyond).unwrap_or(x)
}

/// A slack at the point, as it is if that is a fraction, and else as a short decimal that is no less.
fn amount(point: &Point, slack: usize) -> Option<Rational> {
    if let Coordinate::Rational(amount) = &point.witness().coordinates[slack] {
        return Some(amount.0.clone());
    }
    let most = point.sides()[slack].sup();
    decimal(most)
        .filter(|short| *short >= most)
        .or_else(|| decimal(most.next_up()))
}

/// A point about as good as `best` whose tiny slacks are 0, if it has any and one is found. The slacks follow `count` variables.
fn without_noise(
    statement: &Statement,
    best: &Point,
    count: usize,
    options: &solve::Options,
    budget: &Budget,
) -> Result<Option<Point>> {
    let slacks = &best.sides()[count..];
    let largest = slacks.iter().map(|slack| slack.sup()).fold(1.0, f64::max);
    let is_noise: Vec<_> = slacks.iter().map(|slack| slack.sup() < NOISE * largest).collect();
    if best.exact_objective().is_some()
        || slacks
            .iter()
            .zip(&is_noise)
            .all(|(slack, is)| !is || slack.sup() == 0.0)
    {
        return Ok(None);
    }
    let side = |is_noise: &bool| {
        if *is_noise {
            Range::point(Rational::new())
        } else {
            Range::default()
        }
    };
    let mut statement = statement.clone();
    statement.region = Some(
        vec![Range::default(); count]
            .into_iter()
            .chain(is_noise.iter().map(side))
            .collect(),
    );
    let cost = |point: &Point| point.objective().map_or(f64::INFINITY, Interval::sup);
    let allowed = cost(best) + options.abs_gap.max(options.rel_gap * cost(best)) / 2.0;
    let options = solve::Options {
        target: Some(allowed),
        max_work: Some(BRIEF_EFFORT),
        ..solve::Options::default()
    };
    let verified = Search::new(statement, None)?.run(&options, budget)?;
    Ok(verified.point().filter(|point| cost(point) <= allowed).cloned())
}

/// A good point of the elastic problem that lies within the bounds of the problem itself, or else near them.
///
/// Its cost limits how far each bound can move. Without that, the search would begin in a box without any bounds.
fn first_point(elastic: &Statement, problem: &Problem, budget: &Budget) -> Result<Option<Point>> {
    let slacks = elastic.problem.variables().len() - problem.variables().len();
    let options = solve::Options {
        rel_gap: FIRST_GAP,
        max_work: Some(BRIEF_EFFORT),
        ..solve::Options::default()
    };
    for side in [Range::clone, widened] {
        let sides = problem.variables().iter().map(|variable| side(&variable.bounds));
        let mut statement = elastic.clone();
        statement.region = Some(sides.chain(vec![Range::default(); slacks]).collect());
        if let Some(point) = Search::new(statement, None)?.run(&options, budget)?.point() {
            return Ok(Some(point.clone()));
        }
    }
    Ok(None)
}

/// Encloses the least weighted sum of violations, and finds changes that reach it. The proof is about the elastic problem.
///
/// Integrality, the bounds of binary variables, irrational bounds, domains and logical constraints always hold.
pub fn repair<'a>(
    problem: &Problem,
    options: &Options,
    budget: &Budget,
    proof: Option<&'a mut (dyn Write + Send)>,
    progress: &'a (dyn Fn(&Progress) + Sync),
) -> Result<Repair> {
    if options.weights.iter().any(|(_, weight)| *weight <= 0) {
        return Err(Error::new("a weight must be positive"));
    }
    let all = Members::of(problem);
    let mut costs: BTreeMap<_, _> = options
        .weights
        .iter()
        .map(|(member, weight)| (*member, Some(weight)))
        .collect();
    costs.extend(options.kept.iter().map(|member| (*member, None)));
    let with_cost = |side: Side| {
        let cost = costs.get(&side.member).copied().unwrap_or(Some(Rational::ONE))?;
        Some((side, cost.clone()))
    };
    let moving: Vec<_> = sides(&all).into_iter().filter_map(with_cost).collect();
    let statement = Statement::new(elastic(&all, &moving)?);
    let mut search = Search::new(statement.clone(), proof)?.on_progress(progress);
    let has_moving_bounds = moving.iter().any(|(side, _)| side.row.is_none());
    let is_lp = is_linear(&statement.problem) && problem.variables().iter().all(|variable| !variable.integer);
    if has_moving_bounds
        && !is_lp
        && let Some(point) = first_point(&statement, problem, budget)?
    {
        search = search.with_point(&point)?;
    }
    let answer = search.answer(&options.search, budget)?;

    let count = problem.variables().len();
    let mut variables = problem.variables().to_vec();
    let mut rows = problem.rows().to_vec();
    let best = answer.verified.point();
    let clean = best
        .map(|best| without_noise(&statement, best, count, &options.search, budget))
        .transpose()?
        .flatten();
    let changes = clean.as_ref().or(best).map(|point| {
        let change = |(slack, (side, _)): (usize, &(Side, Rational))| {
            Some(Change {
                member: side.member,
                row: side.row,
                is_upper: side.is_upper,
                amount: amount(point, slack).filter(|amount| *amount > 0)?,
                from: side.end_in(&mut variables, &mut rows)?.clone()?,
            })
        };
        (count..).zip(&moving).filter_map(change).collect()
    });
    Ok(Repair {
        verified: answer.verified,
        reason: answer.reason,
        changes,
    })
}
