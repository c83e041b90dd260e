//! Whole problems: a tree of boxes, each visit checked as it is made and streamed to a proof file.

mod blocks;
mod check;
mod diagnosis;
mod driver;
mod exact;
mod exchange;
mod frontier;
mod progress;
mod regions;
mod resume;
mod scheduler;
mod sink;
mod statistics;
mod task;
mod worker;

use std::io::Write;

pub use check::{check, check_with};
use diagnosis::diagnose;
pub(crate) use driver::Driver;
use exbox_verify::{
    Interval, Point, Statement, Status, Verified,
    search::{Ledger, Record, Theory, header_line},
};
use frontier::{Frontier, Remains};
pub use progress::Progress;
use progress::Tally;
pub(crate) use regions::{meet, regions};
use sink::Sink;
pub use statistics::{ToolKind, ToolStatistics};
use task::Task;
use worker::Worker;

pub use crate::search::Options;
use crate::{
    Budget, Error, Reason, Result,
    contract::auxiliary_nodes,
    report::Room,
    search::{Aim, Plan, side},
    threads::{OnPanic, on_threads},
};

/// The end of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// What is proved.
    pub verified: Verified,
    /// Why its status is undecided, if it is.
    pub reason: Option<Reason>,
    /// Of a finished [paving](Options::paving): feasible points in other regions of it than [`Verified::point`].
    /// They are all different, and the proof holds them.
    pub further_points: Vec<Point>,
    /// The length of the proof; 0 if none is written.
    pub proof_bytes: u64,
    /// What each tool that suits the problem has done in this run, added up over the threads.
    pub statistics: Vec<ToolStatistics>,
}

/// A proof in the making.
///
/// ```
/// use exbox::{Budget, Statement, Status, read, solve::{Options, Search}};
///
/// let model = read::parse(b"Variables x in [-2,2]; Constraints x^2 = 2; end", &Default::default())?;
/// let mut proof = Vec::new();
/// let search = Search::new(Statement::new(model.problem), Some(&mut proof))?;
/// let verified = search.run(&Options::default(), &Budget::default())?;
/// assert_eq!((verified.status(), verified.solutions().len()), (Status::Solved, 2));
/// assert_eq!(exbox::solve::check(&proof[..], 1)?.status(), Status::Solved);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Search<'a> {
    pub(crate) ledger: Ledger,
    pub(crate) proof: Sink<'a>,
    progress: Option<&'a (dyn Fn(&Progress) + Sync)>,
    earlier: Tally,
}

impl<'a> Search<'a> {
    /// Begins a proof about `statement`, to be written to `proof`.
    pub fn new(statement: Statement, proof: Option<&'a mut (dyn Write + Send)>) -> Result<Self> {
        let (auxiliaries, minimum) = auxiliary_nodes(&statement);
        let theory = Theory::new(statement, auxiliaries)?;
        let mut proof = Sink::new(proof, &theory);
        if proof.is_open() {
            proof.write(header_line(&theory).as_bytes())?;
        }
        let search = Self {
            ledger: Ledger::new(&theory),
            proof,
            progress: None,
            earlier: Tally::default(),
        };
        // The helpers of a decomposition are of use only under the cutoff of the minimum that they were made for.
        match minimum.and_then(|x| crate::point::prove(&mut crate::local::Local::new(&theory, &Budget::default()), &x))
        {
            Some(point) => search.with_point(&point),
            None => Ok(search),
        }
    }

    /// What the proof is about.
    pub fn statement(&self) -> &Statement {
        self.ledger.theory().statement()
    }

    /// Begins with a known point of the problem, if it is feasible for this statement too.
    pub fn with_point(mut self, point: &Point) -> Result<Self> {
        if let Ok(point) = Point::prove(self.ledger.theory(), point.witness().clone()) {
            let line = self.ledger.enter_point(point)?.to_line();
            self.proof.write(line.as_bytes())?;
        }
        Ok(self)
    }

    /// Calls `progress` a few times a second while the search runs.
    pub fn on_progress(self, progress: &'a (dyn Fn(&Progress) + Sync)) -> Self {
        Self {
            progress: Some(progress),
            ..self
        }
    }

    /// Ends the search with a valid partial proof before the proof's file outgrows its disk.
    #[doc(hidden)]
    pub fn with_room(mut self, room: Option<Room>) -> Self {
        self.proof.room = room;
        self
    }

    /// Searches until the problem is decided or the budget is spent, and finishes the proof.
    pub fn run(self, options: &Options, budget: &Budget) -> Result<Verified> {
        self.answer(options, budget).map(|answer| answer.verified)
    }

    /// As [`Self::run`], and tells why the problem is undecided if it is.
    pub fn answer(mut self, options: &Options, budget: &Budget) -> Result<Answer> {
        if !(options.rel_gap >= 0.0 && options.abs_gap >= 0.0)
            || options.paving.is_some_and(|width| width.is_nan() || width <= 0.0)
        {
            return Err(Error::new("a gap must not be negative, and a width must be positive"));
        }
        let mut statistics = Vec::new();
        if let Some(status) = budget
            .meter()
            .run(|| self.decide_as_lp(options, budget, &mut statistics))?
        {
            let answer = finish(status, self.ledger, self.proof, |_| Reason::Precision)?;
            return Ok(Answer { statistics, ..answer });
        }
        let plan = Plan::new(self.ledger.theory(), options, budget);
        let blocks = plan.blocks.iter().flat_map(|blocks| &blocks.blocks);
        let block_plans: Vec<_> = blocks.map(|block| plan.of_block(block)).collect();
        let frontier = Frontier::new(&plan, self.ledger, self.proof, self.progress, &self.earlier);
        on_threads(options.threads, |thread| {
            // The others would wait for ever for the box of a thread that panics.
            let _guard = OnPanic(|| frontier.stop());
            budget
                .meter()
                .run(|| Worker::new(&plan, &block_plans, &frontier, thread).run());
        })?;
        let Remains {
            mut ledger,
            mut proof,
            limit,
            abandoned,
            statistics: of_tools,
        } = frontier.close()?;
        statistics::add_up(&mut statistics, of_tools.iter());
        let status = match status(plan.aim, options, &ledger) {
            Status::Undecided if is_answered_by_point(&plan, &ledger, limit) => Status::Feasible,
            status => status,
        };
        let further_points = match (plan.aim, status) {
            (Aim::Paving(_), Status::Feasible) => enter_further_points(&mut ledger, &mut proof, options, budget)?,
            _ => Vec::new(),
        };
        // No amount of time closes a box that was given up, unless a better point cuts it off.
        let is_final = |task: &&Task| plan.aim == Aim::Roots || task.rank == f64::NEG_INFINITY;
        let lasting = || abandoned.iter().filter(is_final).map(|task| &task.cell);
        let answer = finish(status, ledger, proof, |ledger| match limit {
            Some(Reason::TimeLimit) | None if lasting().next().is_some() => diagnose(&plan, ledger, lasting()),
            Some(limit) => limit,
            None => diagnose(&plan, ledger, abandoned.iter().map(|task| &task.cell)),
        });
        answer.map(|answer| Answer {
            further_points,
            statistics,
            ..answer
        })
    }

    /// Finishes the proof as it stands, taking its open boxes for given up.
    pub(crate) fn conclude(self, options: &Options) -> Result<Answer> {
        let plan = Plan::new(self.ledger.theory(), options, &Budget::default());
        finish(
            status(plan.aim, options, &self.ledger),
            self.ledger,
            self.proof,
            |ledger| {
                diagnose(
                    &plan,
                    ledger,
                    ledger.open().into_iter().filter_map(|id| ledger.cell(id).ok()),
                )
            },
        )
    }
}

/// Proves a point in each region of a finished paving, and enters those that the proof has room for.
fn enter_further_points(
    ledger: &mut Ledger,
    proof: &mut Sink,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Point>> {
    let paving = ledger.clone().verified(&ledger.finish(Status::Feasible))?;
    let boxes = paving
        .undecided()
        .into_iter()
        .chain(paving.inner().iter().map(Vec::as_slice))
        .collect();
    let mut entered = Vec::new();
    for point in regions::further_points(boxes, ledger, budget) {
        let length = Record::Point(point.witness().clone()).to_line().len();
        if proof
            .refusal(length, ledger.boxes()[0], options.max_proof_bytes)
            .is_none()
        {
            proof.write(ledger.enter_point(point.clone())?.to_line().as_bytes())?;
            entered.push(point);
        }
    }
    Ok(entered)
}

fn finish(status: Status, ledger: Ledger, mut proof: Sink, why: impl FnOnce(&Ledger) -> Reason) -> Result<Answer> {
    let finish = ledger.finish(status);
    let reason = (finish.status == Status::Undecided).then(|| why(&ledger));
    proof.write(Record::Finish(finish.clone()).to_line().as_bytes())?;
    proof.flush()?;
    Ok(Answer {
        verified: ledger.verified(&finish)?,
        reason,
        further_points: Vec::new(),
        proof_bytes: proof.bytes,
        statistics: Vec::new(),
    })
}

/// Whether a search for roots that has not listed them all is decided by a point all the same. It is if one point was
/// the question, or if the search has run to its end and isolated no root, so that there is no list to complete.
fn is_answered_by_point(plan: &Plan, ledger: &Ledger, limit: Option<Reason>) -> bool {
    let has_ended = limit.is_none() && plan.options.reserved.is_empty();
    let has_no_list = plan.aim == Aim::Roots && plan.options.paving.is_none() && ledger.solutions().is_empty();
    ledger.best().is_some() && (plan.settles_for_point() || has_ended && has_no_list)
}

/// The strongest conclusion that the ledger bears out. An optimum must also be within the gap.
fn status(aim: Aim, options: &Options, ledger: &Ledger) -> Status {
    let within_gap = |x: Interval| x.wid() <= options.abs_gap.max(options.rel_gap * x.mag());
    let wanted = match aim {
        Aim::Optimum => Status::Optimal,
        Aim::Roots => Status::Solved,
        Aim::Paving(width) => {
            let is_small = |id: &u64| ledger.cell(*id).is_ok_and(|cell| side::is_within(cell.sides(), width));
            if ledger.open().iter().all(is_small) {
                Status::Feasible
            } else {
                Status::Undecided
            }
        }
        Aim::AnyPoint => Status::Feasible,
    };
    let holds = |status: &Status| match ledger.clone().verified(&ledger.finish(*status)) {
        Ok(verified) => {
            *status != Status::Optimal
                || verified.exact_optimum().is_some()
                || verified
                    .objective()
                    .is_some_and(|x| x.is_common_interval() && within_gap(x))
        }
        Err(_) => false,
    };
    [wanted, Status::Infeasible, Status::Unbounded]
        .into_iter()
        .find(holds)
        .unwrap_or(Status::Undecided)
}
