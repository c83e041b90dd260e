//! One box, one certificate: the entry point of both methods.

use std::cell::Cell;

use exbox_verify::{
    Point, Proof, Statement, Status,
    search::{Checked, Theory},
};
use rayon::prelude::*;

use crate::{
    Budget, Result, algebra,
    linear::{self, Evidence, Wanted},
    paper,
    search::{Incumbents, Plan, Store},
    solve::Driver,
    threads,
};

/// The effort for exact algebra on a box that has no other certificate, in about nanoseconds.
const ALGEBRA: u64 = 200_000_000;

/// How a certificate is sought.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Method {
    /// Multipliers, products of faces and squares, by linear programming; failing those, exact algebra.
    #[default]
    Strong,
    /// The paper's certificate function, lowered by a nonsmooth solver.
    Paper(paper::Options),
}

/// The answer about one box.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Exclusion {
    /// The box of the proof's statement holds no feasible point.
    Excluded(Proof),
    /// The box holds a feasible point.
    Feasible(Proof),
    /// Neither was proved.
    Undecided,
}

/// Seeks a certificate that the statement's box holds no feasible point.
pub fn exclude(statement: &Statement, method: &Method, budget: &Budget) -> Result<Exclusion> {
    metered(statement, budget, || match (seek(statement, method, budget)?, method) {
        (Exclusion::Undecided, Method::Strong) => by_algebra(statement, budget),
        (answer, _) => Ok(answer),
    })
}

/// The strong method without exact algebra, for a caller that expects many failures.
pub(crate) fn exclude_by_margin(statement: &Statement, budget: &Budget) -> Result<Exclusion> {
    metered(statement, budget, || seek(statement, &Method::Strong, budget))
}

fn metered(statement: &Statement, budget: &Budget, search: impl FnOnce() -> Result<Exclusion>) -> Result<Exclusion> {
    statement.validate()?;
    // Once the budget is spent, a check that was cut short is no fault of the statement.
    budget
        .meter()
        .run(search)
        .or_else(|error| budget.is_spent().then_some(Exclusion::Undecided).ok_or(error))
}

/// Holds the point that ends the visit to a box.
#[derive(Default)]
struct FirstPoint(Cell<Option<Point>>);

impl Store for FirstPoint {
    fn add_point(&self, point: Point, incumbents: &mut Incumbents) {
        self.0.set(Some(point));
        incumbents.has_point = true;
    }

    fn add_unproved(&self, _: f64, _: &mut Incumbents) {}
}

/// Lets the driver of `solve` make one visit, in which it does not split.
fn drive(
    statement: &Statement,
    budget: &Budget,
    visit: impl FnOnce(&mut Driver) -> Result<Option<Checked>>,
) -> Result<Exclusion> {
    let plan = Plan::without_splits(&Theory::new(statement.clone(), Vec::new())?, budget);
    let found = FirstPoint::default();
    let closing = visit(&mut Driver::new(&plan, &found, true))?;
    Ok(match (found.0.take(), closing) {
        (Some(point), _) => Exclusion::Feasible(Proof::of_point(statement.clone(), point.witness().clone())?),
        (None, Some(closing)) => Exclusion::Excluded(Proof::of_visit(&plan.theory, closing)?),
        (None, None) => Exclusion::Undecided,
    })
}

fn in_doubles(statement: &Statement, budget: &Budget) -> Result<Exclusion> {
    drive(statement, budget, |driver| driver.exclude())
}

fn by_algebra(statement: &Statement, budget: &Budget) -> Result<Exclusion> {
    if budget.is_spent() || !algebra::suits(&statement.problem) {
        return Ok(Exclusion::Undecided);
    }
    drive(statement, budget, |driver| Ok(driver.try_whole(Some(ALGEBRA))))
}

fn seek(statement: &Statement, method: &Method, budget: &Budget) -> Result<Exclusion> {
    match method {
        Method::Strong if linear::is_linear(&statement.problem) => of_linear(statement, budget),
        Method::Strong => in_doubles(statement, budget),
        Method::Paper(options) => Ok(match paper::search(statement, options, budget)? {
            Some(proof) if proof.verified().status() == Status::Infeasible => Exclusion::Excluded(proof),
            Some(proof) => Exclusion::Feasible(proof),
            None => Exclusion::Undecided,
        }),
    }
}

/// A small linear problem gets a certificate in doubles where there is one, since that can be enlarged.
/// A large one is solved exactly first.
fn of_linear(statement: &Statement, budget: &Budget) -> Result<Exclusion> {
    let exactly = || -> Result<Exclusion> {
        let theory = Theory::new(statement.clone(), Vec::new())?;
        Ok(match linear::decide(&theory, Wanted::Point, budget) {
            Some(Evidence::Infeasible(visit)) => Exclusion::Excluded(Proof::of_visit(&theory, visit)?),
            Some(Evidence::Feasible(point)) => {
                Exclusion::Feasible(Proof::of_point(statement.clone(), point.witness().clone())?)
            }
            _ => Exclusion::Undecided,
        })
    };
    if linear::is_large_lp(&statement.problem) {
        return match exactly()? {
            Exclusion::Undecided => in_doubles(statement, budget),
            answer => Ok(answer),
        };
    }
    match in_doubles(statement, budget)? {
        Exclusion::Undecided => exactly(),
        answer => Ok(answer),
    }
}

/// Works on many boxes with this many threads, and hands each answer to `report` in order, with
/// the statement's position.
pub fn exclude_each(
    statements: &[Statement],
    method: &Method,
    budget: &Budget,
    threads: usize,
    mut report: impl FnMut(usize, Exclusion) -> Result<()>,
) -> Result<()> {
    /// The boxes for each thread between two rounds of reports.
    const BATCH: usize = 32;
    let is_late = || statements.len() > 1 && budget.is_spent();
    let one = |statement| {
        if is_late() {
            Ok(Exclusion::Undecided)
        } else {
            exclude(statement, method, budget)
        }
    };
    if threads.min(statements.len()) <= 1 {
        return statements
            .iter()
            .enumerate()
            .try_for_each(|(index, statement)| report(index, one(statement)?));
    }
    let pool = threads::pool(threads)?;
    let answers = statements
        .chunks(BATCH * threads)
        .flat_map(|batch| pool.install(|| batch.par_iter().map(one).collect::<Vec<_>>()));
    answers
        .enumerate()
        .try_for_each(|(index, answer)| report(index, answer?))
}
