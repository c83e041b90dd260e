//! Checks a proof file on several threads.
//!
//! A visit states the boxes that it leaves, and a lesson its conflicts, so both can be checked in any order. Each thread
//! takes a batch of lines through five stages: read, parse, look up the boxes and conflicts, check, and enter.
//! The first, third and last go in the file's order. The ledger confirms that each record was
//! checked against the box and the conflicts that it really has, so nothing here is trusted.

use std::{
    io::BufRead,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
};

use exbox_verify::{
    Error, Meter, Point, Verified,
    search::{
        Cell, Checked, CheckedLesson, Conflicts, Ending, Finish, Ledger, Lesson, Prover, Reader, Record, Theory, Visit,
    },
};
use rayon::ThreadPool;
use rustc_hash::FxHashMap;

use crate::{
    threads::{self, OnPanic},
    trunk::Trunk,
};

/// A batch of lines holds about this many bytes.
const BATCH_BYTES: usize = 1 << 17;
/// And its boxes about this many intervals and references to lemmas, since all are in memory at once.
const BATCH_INTERVALS: usize = 1 << 19;

/// Lets batches use a value one at a time, in the order of their numbers.
struct Turnstile<T> {
    /// The batch whose turn it is, or `None` once it is jammed.
    state: Mutex<(Option<u64>, T)>,
    moved: Condvar,
}

impl<T> Turnstile<T> {
    fn new(value: T) -> Self {
        Self {
            state: Mutex::new((Some(0), value)),
            moved: Condvar::new(),
        }
    }

    /// `None` if the batch's turn will never come.
    fn wait(&self, batch: u64) -> Option<MutexGuard<'_, (Option<u64>, T)>> {
        let waits = |state: &mut (Option<u64>, T)| state.0.is_some_and(|turn| turn != batch);
        self.moved
            .wait_while(self.state.lock().ok()?, waits)
            .ok()
            .filter(|state| state.0.is_some())
    }

    /// Works in the batch's turn, and keeps the turn.
    fn hold<R>(&self, batch: u64, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        Some(work(&mut self.wait(batch)?.1))
    }

    /// Works in the batch's turn, and ends it.
    fn pass<R>(&self, batch: u64, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        let mut state = self.wait(batch)?;
        let result = work(&mut state.1);
        state.0 = Some(batch + 1);
        self.moved.notify_all();
        Some(result)
    }

    /// Sends away all who wait, now or later.
    fn jam(&self) {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).0 = None;
        self.moved.notify_all();
    }
}

/// What a caller sees of a proof during its check, each in the file's order.
pub(super) struct Observers<'a> {
    /// Takes each line before the finish, unchecked, and tells whether to read on.
    pub line: &'a mut (dyn FnMut(&[u8]) -> bool + Send),
    /// Takes each visit that holds.
    pub visit: &'a mut (dyn FnMut(&Visit) + Send),
}

struct Source<'a, R> {
    reader: &'a mut Reader<R>,
    observer: &'a mut (dyn FnMut(&[u8]) -> bool + Send),
    /// The most visits and lessons in a batch.
    most_visits: usize,
    batches: u64,
    ended: bool,
}

/// Visits and lessons as text, and the line of another kind that ended them, if one did.
struct Batch {
    number: u64,
    lines: Vec<Vec<u8>>,
    last: Option<Result<Record, Error>>,
}

impl<R: BufRead> Source<'_, R> {
    fn next(&mut self) -> Option<Batch> {
        let (mut lines, mut bytes) = (Vec::new(), 0);
        let last = loop {
            if self.ended {
                return None;
            }
            let line = match self.reader.next_line() {
                Ok(line) => line,
                Err(error) => break Some(Err(error)),
            };
            let has_steps = line.starts_with(b"{\"visit\"") || line.starts_with(b"{\"lesson\"");
            let last = (!has_steps).then(|| Record::from_line(line));
            if !matches!(last, Some(Ok(Record::Finish(_)))) {
                self.ended = !(self.observer)(line);
            }
            if last.is_some() {
                break last;
            }
            bytes += line.len();
            lines.push(line.to_vec());
            if bytes >= BATCH_BYTES || lines.len() >= self.most_visits {
                break None;
            }
        };
        self.ended |= matches!(last, Some(Err(_) | Ok(Record::Finish(_))));
        self.batches += 1;
        Some(Batch {
            number: self.batches - 1,
            lines,
            last,
        })
    }
}

/// A record on its way: `V` is a visit and `L` a lesson, before or after its check.
enum Entry<V, L> {
    Visit(V),
    Lesson(L),
    Point(Point),
    Solution(Point),
    Other(Record),
}

/// A visit or a lesson, with what its check needs of the earlier records.
struct Job<R> {
    record: R,
    cell: Cell,
    recalled: Conflicts,
    /// The one that the ending of a visit names.
    solution: Option<Point>,
}

type JobEntry = Entry<Job<Visit>, Job<Lesson>>;
type CheckedEntry = Entry<Checked, CheckedLesson>;

/// What the ledger will hold, if all records so far do.
struct Forecast {
    open: FxHashMap<u64, Cell>,
    trunk: Trunk<Cell>,
    conflicts: Conflicts,
    solutions: Vec<Point>,
}

impl Forecast {
    /// Looks up the boxes of as many records as fit in memory at once.
    fn take_some(
        &mut self,
        theory: &Theory,
        records: impl Iterator<Item = Result<Record, Error>>,
    ) -> Vec<Result<JobEntry, Error>> {
        let (mut jobs, mut total) = (Vec::new(), 0);
        for record in records {
            let job = record.and_then(|record| self.take(theory, record));
            total += job.as_ref().map_or(0, size);
            jobs.push(job);
            if total > BATCH_INTERVALS {
                break;
            }
        }
        jobs
    }

    fn take(&mut self, theory: &Theory, record: Record) -> Result<JobEntry, Error> {
        Ok(match record {
            Record::Visit(visit) => self.take_visit(visit),
            Record::Lesson(lesson) => self.take_lesson(lesson),
            Record::Point(witness) => Entry::Point(Point::prove(theory, witness)?),
            Record::Solution(witness) => {
                let point = Point::prove(theory, witness)?;
                self.solutions.push(point.clone());
                Entry::Solution(point)
            }
            other => Entry::Other(other),
        })
    }

    fn take_visit(&mut self, visit: Visit) -> JobEntry {
        // The ledger rejects a visit to a box that is not open, and says so.
        let Some(cell) = self.open.remove(&visit.id) else {
            return Entry::Other(Record::Visit(visit));
        };
        self.open.extend(visit.successors(&cell));
        self.trunk.follow(&visit, || visit.narrowed(&cell));
        let solution = if let Ending::Unique(k) = visit.end {
            self.solutions.get(k).cloned()
        } else {
            None
        };
        Entry::Visit(Job {
            recalled: self.conflicts.recalled_in(&visit.steps),
            record: visit,
            cell,
            solution,
        })
    }

    fn take_lesson(&mut self, lesson: Lesson) -> JobEntry {
        let recalled = self.conflicts.recalled_in(&lesson.steps);
        self.conflicts.follow(&lesson);
        if lesson.empty {
            self.open.clear();
        }
        Entry::Lesson(Job {
            record: lesson,
            cell: self.trunk.value.clone(),
            recalled,
            solution: None,
        })
    }
}

/// The memory of a job, in intervals. The boxes that a visit leaves share its list of lemmas, unless it adds to that.
fn size(job: &JobEntry) -> usize {
    let intervals = |cell: &Cell| cell.sides().len() + cell.others().len();
    match job {
        Entry::Visit(Job { record, cell, .. }) => {
            let adds_lemmas = record.steps.iter().any(|step| step.claim().is_some());
            intervals(cell) + if adds_lemmas { cell.lemmas().len() } else { 0 }
        }
        Entry::Lesson(job) => intervals(&job.cell),
        _ => 0,
    }
}

fn checked(prover: &mut Prover, jobs: Vec<Result<JobEntry, Error>>) -> Vec<Result<CheckedEntry, Error>> {
    let check = |job: Result<JobEntry, Error>| {
        Ok(match job? {
            Entry::Visit(job) => {
                Entry::Visit(prover.replay_with(&job.cell, job.record, job.solution.as_ref(), &job.recalled)?)
            }
            Entry::Lesson(job) => Entry::Lesson(prover.replay_lesson(&job.cell, job.record, &job.recalled)?),
            Entry::Point(point) => Entry::Point(point),
            Entry::Solution(point) => Entry::Solution(point),
            Entry::Other(record) => Entry::Other(record),
        })
    };
    jobs.into_iter().map(check).collect()
}

/// What the records that have been entered come to.
struct Account<'a> {
    ledger: Ledger,
    /// The finish, or the first error.
    outcome: Result<Option<Finish>, Error>,
    /// The number of the line entered last.
    line: u64,
    observer: &'a mut (dyn FnMut(&Visit) + Send),
}

impl Account<'_> {
    /// Enters the next records, and hands their visits and lessons back. `None` once any record has failed.
    fn enter_all(&mut self, prover: &mut Prover, entries: Vec<Result<CheckedEntry, Error>>) -> Option<Vec<Record>> {
        self.outcome.as_ref().ok()?;
        let mut spent = Vec::new();
        for entry in entries {
            self.line += 1;
            let entered = entry.and_then(|entry| self.enter(prover, entry, &mut spent));
            self.outcome = entered.map_err(|error| error.on_line(self.line));
            self.outcome.as_ref().ok()?;
        }
        for record in &spent {
            if let Record::Visit(visit) = record {
                (self.observer)(visit);
            }
        }
        Some(spent)
    }

    /// Enters one record. Returns it if it is the finish.
    fn enter(
        &mut self,
        prover: &mut Prover,
        entry: CheckedEntry,
        spent: &mut Vec<Record>,
    ) -> Result<Option<Finish>, Error> {
        match entry {
            Entry::Visit(checked) => spent.push(Record::Visit(self.ledger.enter(checked)?)),
            Entry::Lesson(checked) => spent.push(Record::Lesson(self.ledger.enter_lesson(checked)?)),
            Entry::Point(point) => _ = self.ledger.enter_point(point)?,
            Entry::Solution(point) => _ = self.ledger.enter_solution(point)?,
            Entry::Other(record) => return self.ledger.replay(prover, record),
        }
        Ok(None)
    }
}

/// Checks a proof file, as [`exbox_verify::check`] does, with this many threads.
pub fn check(input: impl BufRead + Send, threads: usize) -> Result<Verified, Error> {
    check_with(input, threads, &Meter::default())
}

/// The same, for as long as `meter` allows.
pub fn check_with(input: impl BufRead + Send, threads: usize, meter: &Meter) -> Result<Verified, Error> {
    let pool = (threads > 1).then(|| threads::pool(threads).ok()).flatten();
    let Some(pool) = pool else {
        return exbox_verify::check_with(input, meter);
    };
    meter.check(|| check_on(&pool, input, meter))
}

fn check_on(pool: &ThreadPool, input: impl BufRead + Send, meter: &Meter) -> Result<Verified, Error> {
    let (mut reader, theory, explainer) = Reader::open_any(input)?;
    let observers = Observers {
        line: &mut |_| true,
        visit: &mut |_| {},
    };
    let replayed = replay_on(pool, &mut reader, &theory, meter, observers)?;
    let (ledger, finish) = replayed.expect("no observer ends the reading early");
    let placed = |error: Error| error.on_line(reader.line());
    let mut verified = ledger.verified(&finish).map_err(placed)?;
    if let Some(explainer) = explainer {
        verified = explainer.conclude(verified).map_err(placed)?;
    }
    reader.close().map(|()| verified)
}

/// Checks the records up to the finish, and returns that unchecked. `None` if an observer has ended the reading.
pub(super) fn replay_on(
    pool: &ThreadPool,
    reader: &mut Reader<impl BufRead + Send>,
    theory: &Theory,
    meter: &Meter,
    observers: Observers,
) -> Result<Option<(Ledger, Finish)>, Error> {
    let ledger = Ledger::new(theory);
    let most_visits = BATCH_INTERVALS / theory.nodes().len().max(1);
    let source = Mutex::new(Source {
        reader,
        observer: observers.line,
        most_visits,
        batches: 0,
        ended: false,
    });
    let open = [(0, ledger.cell(0)?.clone())].into_iter().collect();
    let forecast = Turnstile::new(Forecast {
        open,
        trunk: Trunk::new(ledger.trunk().clone()),
        conflicts: Conflicts::default(),
        solutions: Vec::new(),
    });
    let account = Turnstile::new(Account {
        ledger,
        outcome: Ok(None),
        line: 1,
        observer: observers.visit,
    });
    let source_now = || source.lock().unwrap_or_else(PoisonError::into_inner);
    let take_batches = || {
        // The others would wait for ever for the batch of a thread that panics. The pool passes the panic on.
        // The account goes first, since a thread that waits for it may hold the forecast.
        let _guard = OnPanic(|| {
            account.jam();
            forecast.jam();
        });
        let mut prover = Prover::new(theory);
        while let Some(Batch { number, lines, last }) = { source_now().next() } {
            let records: Vec<_> = lines.iter().map(|line| Record::from_line(line)).chain(last).collect();
            let mut records = records.into_iter();
            let jobs = forecast.pass(number, |forecast| {
                loop {
                    let jobs = forecast.take_some(theory, &mut records);
                    if records.len() == 0 {
                        return Some(jobs);
                    }
                    // The batch does not fit in memory at once. The later ones wait while it goes through in parts.
                    let entries = checked(&mut prover, jobs);
                    account.hold(number, |account| account.enter_all(&mut prover, entries))??;
                }
            })?;
            let entries = checked(&mut prover, jobs.unwrap_or_default());
            // The records are freed outside the turnstile.
            let spent = account.pass(number, |account| account.enter_all(&mut prover, entries))?;
            if spent.is_none() {
                source_now().ended = true;
            }
        }
        Some(())
    };
    pool.broadcast(|_| meter.run(take_batches));
    let (_, Account { ledger, outcome, .. }) = account.state.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(outcome?.map(|finish| (ledger, finish)))
}
