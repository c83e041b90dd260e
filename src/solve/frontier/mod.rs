//! What the threads share: the ledger, the proof file, and the boxes that wait.
//!
//! The most promising box goes first: the lowest bound, or else the one split least often. Once the
//! waiting boxes fill their allowance, each thread finishes its box depth first. That bounds the memory of
//! the search, and of every later check of its proof.

mod lessons;
mod points;
mod shortcut;

use std::{
    collections::BinaryHeap,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use exbox_verify::search::{Checked, Conflict, Ledger};

use super::{
    Progress, Sink, Tally,
    statistics::{self, ToolStatistics},
    task::Task,
};
use crate::{
    Error, Reason, Result,
    search::{Incumbents, Plan},
};

/// The waiting boxes may have this many sides together.
const MAX_WAITING_SIDES: usize = 100_000;
/// With integers the order matters more, and boxes share more of their bounds.
const MAX_DISCRETE_SIDES: usize = 2_000_000;
/// With integers a thread stays in its subtree, where its LP is warm, while the bound there is within this
/// share of the gap. Without a gap it stays for this many visits.
const PLUNGE_SHARE: f64 = 0.4;
const PLUNGE_VISITS: u64 = 200;
/// The search gives up after this many boxes that are too small to split, as on a curve of solutions.
const MAX_ABANDONED: usize = 5_000;
/// Where one solution would do, the search for the others ends after this many visits, since there may be no end to them.
const MAX_OPTIONAL_VISITS: u64 = 10_000;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);
/// The time that one side of a box takes in the report, at most.
const REPORTING: Duration = Duration::from_nanos(1_500);
/// The report may take this long past the deadline. The search ends early by the rest.
const REPORTING_GRACE: Duration = Duration::from_millis(200);

/// Whether a box's bound is out of all proportion to the lowest one, as at the far end of an unbounded side.
fn is_astray(rank: f64, lowest: f64) -> bool {
    const TIMES: f64 = 1e6;
    rank - lowest > TIMES * (1.0 + lowest.abs())
}

struct State<'a> {
    ledger: Ledger,
    proof: Sink<'a>,
    /// The ledger as it was before the lines that the proof holds back.
    start: Option<Ledger>,
    /// A visit that closes the statement's own box, in place of those lines.
    shortcut: Option<Checked>,
    /// The short conflicts, which every visit recalls.
    shared: Vec<(u64, Conflict)>,
    /// Whether a lesson has closed all boxes, and with them those that are being visited.
    is_closed: bool,
    waiting: BinaryHeap<Task>,
    /// The threads that hold a box.
    busy: usize,
    stopped: bool,
    /// The limit that stopped the search, if one did.
    limit: Option<Reason>,
    failure: Option<Error>,
    /// The lowest cost of a point that is feasible as far as floating point can tell, but not proved.
    unproved: f64,
    visited: u64,
    /// The boxes that are too small to split. A lower cost to beat may still close them.
    abandoned: Vec<Task>,
    decided: f64,
    reported: Instant,
    statistics: Vec<ToolStatistics>,
}

pub(super) struct Frontier<'a, 'p> {
    plan: &'p Plan,
    state: Mutex<State<'a>>,
    changed: Condvar,
    progress: Option<&'a (dyn Fn(&Progress) + Sync)>,
    /// The visits of the proof that the search goes on from.
    visited_earlier: u64,
    /// The lowest number that a new box may get.
    pub first_id: u64,
    pub writes: bool,
}

impl<'a, 'p> Frontier<'a, 'p> {
    pub fn new(
        plan: &'p Plan,
        ledger: Ledger,
        mut proof: Sink<'a>,
        progress: Option<&'a (dyn Fn(&Progress) + Sync)>,
        earlier: &Tally,
    ) -> Self {
        let open = ledger.open();
        let mine: Vec<_> = open
            .iter()
            .filter(|id| plan.options.reserved.binary_search(id).is_err())
            .collect();
        let task = |id: &&u64| {
            let cell = ledger.cell(**id).ok()?.clone();
            let (rank, weight) = (plan.rank(&cell, 0), earlier.share(**id));
            Some(Task {
                id: **id,
                cell,
                rank,
                depth: 0,
                weight,
                origin: None,
            })
        };
        let waiting = mine.iter().filter_map(task).collect();
        let first_id = open.last().map_or(0, |last| last.wrapping_add(1));
        let writes = proof.is_open();
        let is_fresh = ledger.cell(0).is_ok() && mine.len() == 1 && open.len() == 1;
        let start = (is_fresh && plan.suits_algebra).then(|| ledger.clone());
        if start.is_some() {
            proof.hold();
        }
        let mut shared = lessons::conflicts_of(&ledger);
        shared.retain(|(_, conflict)| lessons::is_shared(conflict));
        let state = State {
            stopped: ledger.best().is_some_and(|best| plan.is_content(best)),
            ledger,
            proof,
            start,
            shortcut: None,
            shared,
            is_closed: false,
            waiting,
            busy: 0,
            limit: None,
            failure: None,
            unproved: f64::INFINITY,
            visited: 0,
            abandoned: Vec::new(),
            decided: earlier.decided,
            reported: Instant::now(),
            statistics: Vec::new(),
        };
        Self {
            plan,
            state: Mutex::new(state),
            changed: Condvar::new(),
            progress,
            visited_earlier: earlier.visited,
            first_id,
            writes,
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What is left once all threads have ended.
    pub fn close(self) -> Result<Remains<'a>> {
        let mut state = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        state.take_shortcut(self.plan.options.max_proof_bytes)?;
        if let Some(failure) = state.failure {
            return Err(failure);
        }
        Ok(Remains {
            ledger: state.ledger,
            proof: state.proof,
            limit: state.limit.or(self.plan.budget.reason()),
            abandoned: state.abandoned,
            statistics: state.statistics,
        })
    }

    /// Ends the search for all threads.
    pub fn stop(&self) {
        self.lock().stopped = true;
        self.changed.notify_all();
    }

    /// The same at a limit.
    pub fn stop_at(&self, limit: Reason) {
        self.lock().stop_at(Some(limit));
        self.changed.notify_all();
    }

    pub fn is_stopped(&self) -> bool {
        self.lock().stopped
    }

    /// Stops the search unless the proof has room for this line.
    fn admits(&self, state: &mut State, line: &[u8]) -> bool {
        // A visit opens at most one more box.
        let refusal = state.proof.refusal(
            line.len(),
            state.ledger.boxes()[0] + 1,
            self.plan.options.max_proof_bytes,
        );
        let refusal = if state.proof.can_hold(line) {
            refusal
        } else {
            Some(Reason::SizeLimit)
        };
        state.stop_at(refusal);
        refusal.is_none()
    }

    /// Why there is no time for another visit, if there is none.
    fn lateness(&self, ledger: &Ledger) -> Option<Reason> {
        let boxes = ledger.boxes().iter().sum::<usize>() + ledger.solutions().len();
        let sides = boxes
            .saturating_mul(self.plan.theory.bounds().len() + 1)
            .try_into()
            .unwrap_or(u32::MAX);
        let needed = (REPORTING * sides).saturating_sub(REPORTING_GRACE);
        let is_short = !needed.is_zero() && self.plan.budget.remaining().is_some_and(|left| left < needed);
        self.plan.budget.reason().or(is_short.then_some(Reason::TimeLimit))
    }

    /// The next box for a thread that holds none, or `None` when the search is over.
    pub fn take(&self, incumbents: &mut Incumbents) -> Option<Task> {
        let mut state = self.lock();
        while !state.stopped && state.waiting.is_empty() && state.busy > 0 {
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        self.update(&state, incumbents);
        let task = if state.stopped || self.plan.budget.is_spent() {
            None
        } else {
            state.waiting.pop()
        };
        state.busy += usize::from(task.is_some());
        task
    }

    /// Enters a visit and its line. `held` has the thread's boxes, the visit's successors last;
    /// those that there is room for join the waiting ones. Returns the thread's next box, if it has one.
    pub fn submit(
        &self,
        visit: Result<Checked>,
        line: &[u8],
        outcome: Outcome,
        held: &mut Vec<Task>,
        incumbents: &mut Incumbents,
    ) -> Option<Task> {
        let mut state = self.lock();
        let mut entered = None;
        if !state.is_closed && self.admits(&mut state, line) {
            let written = visit.and_then(|checked| {
                entered = Some(state.ledger.enter(checked)?);
                state.proof.write(line)
            });
            state.failure = state.failure.take().or(written.err());
            state.visited += 1;
            state.decided += outcome.decided;
            state.abandoned.extend(outcome.abandoned);
        }
        self.release_lines(&mut state);
        self.share_out(&mut state, held, incumbents);
        self.stop_if_due(&mut state, held.len());
        self.update(&state, incumbents);
        self.report(&mut state, held);
        let next = if state.stopped {
            None
        } else {
            held.pop().or_else(|| state.waiting.pop())
        };
        state.busy -= usize::from(next.is_none());
        let wakes = self.plan.options.threads > 1 && state.busy < self.plan.options.threads;
        // The visit is freed outside the lock.
        drop((state, entered));
        if wakes {
            self.changed.notify_all();
        }
        next
    }

    /// Lets as many of a thread's boxes wait for any thread as there is room for.
    fn share_out(&self, state: &mut State, held: &mut Vec<Task>, incumbents: &Incumbents) {
        let options = &self.plan.options;
        let sides = if self.plan.is_discrete() {
            MAX_DISCRETE_SIDES
        } else {
            MAX_WAITING_SIDES
        };
        let boxes = sides / (self.plan.theory.bounds().len() + 10);
        let room = boxes.max(options.max_open.unwrap_or(0)).max(4 * options.threads);
        let spare = held.len() - self.kept(state, held, incumbents);
        let moved = spare.min(room.saturating_sub(state.waiting.len()));
        state.waiting.extend(held.drain(..moved));
    }

    /// Ends the search at a limit or a failure, or where going on is of no use. The calling thread has `held` boxes.
    fn stop_if_due(&self, state: &mut State, held: usize) {
        let is_full = self
            .plan
            .options
            .max_open
            .is_some_and(|most| state.waiting.len() + held >= most);
        let limit = self.lateness(&state.ledger).or(is_full.then_some(Reason::SizeLimit));
        state.stop_at(limit);
        let has_answer = self.plan.settles_for_point() && state.ledger.best().is_some();
        state.stopped |= state.failure.is_some()
            || state.abandoned.len() > MAX_ABANDONED
            || has_answer && state.visited > MAX_OPTIONAL_VISITS;
    }

    /// How many of its latest boxes a thread keeps for itself.
    fn kept(&self, state: &State, held: &[Task], incumbents: &Incumbents) -> usize {
        let Some(next) = held
            .last()
            .filter(|_| self.plan.is_discrete() && self.plan.options.max_open.is_none())
        else {
            return 0;
        };
        let lowest = state
            .waiting
            .peek()
            .into_iter()
            .chain(held)
            .fold(next.rank, |lowest, task| task.rank.min(lowest));
        let stays = match incumbents.cost {
            Some(cost) => next.rank <= lowest + PLUNGE_SHARE * (cost - lowest),
            None => !state.visited.is_multiple_of(PLUNGE_VISITS) && !is_astray(next.rank, lowest),
        };
        let wanted = self
            .plan
            .options
            .threads
            .saturating_sub(state.busy + state.waiting.len());
        if stays {
            held.len().saturating_sub(wanted).max(1)
        } else {
            0
        }
    }

    fn report(&self, state: &mut State, held: &[Task]) {
        let Some(progress) = self.progress.filter(|_| state.reported.elapsed() >= PROGRESS_INTERVAL) else {
            return;
        };
        state.reported = Instant::now();
        let best = state
            .ledger
            .best()
            .and_then(|point| self.plan.cost(point))
            .unwrap_or(f64::INFINITY);
        let lowest = state
            .waiting
            .peek()
            .into_iter()
            .chain(held)
            .fold(best, |lowest, task| task.rank.min(lowest));
        progress(&Progress {
            visited: self.visited_earlier + state.visited,
            open: state.waiting.len() + held.len(),
            decided: state.decided,
            solutions: state.ledger.solutions().len(),
            proof_bytes: state.proof.bytes,
            objective: self.plan.goal.map(|goal| {
                if goal.sign > 0.0 {
                    [lowest, best]
                } else {
                    [-best, -lowest]
                }
            }),
            ..Progress::default()
        });
    }

    /// Lets the boxes that were given up wait for another visit, if the search can go on.
    pub fn take_back(&self) {
        let mut state = self.lock();
        if !state.stopped && !self.plan.budget.is_spent() {
            state.take_back();
        }
    }

    pub fn add_statistics<'s>(&self, own: impl Iterator<Item = &'s ToolStatistics>) {
        statistics::add_up(&mut self.lock().statistics, own);
    }
}

/// What a visit adds to the counts.
#[derive(Debug, Default)]
pub(super) struct Outcome {
    /// The share of the tree that it closed.
    pub decided: f64,
    /// The box, if it is too small to split.
    pub abandoned: Option<Task>,
}

/// What a search leaves.
pub(super) struct Remains<'a> {
    pub ledger: Ledger,
    pub proof: Sink<'a>,
    /// The limit that stopped it, if one did.
    pub limit: Option<Reason>,
    /// The boxes that it could not split.
    pub abandoned: Vec<Task>,
    pub statistics: Vec<ToolStatistics>,
}

impl State<'_> {
    fn take_back(&mut self) {
        self.waiting.extend(self.abandoned.drain(..));
    }

    fn stop_at(&mut self, limit: Option<Reason>) {
        self.stopped |= limit.is_some();
        self.limit = self.limit.or(limit);
    }
}
