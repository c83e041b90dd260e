//! Checks a proof file on several threads.
//!
//! A visit states the boxes that it leaves, so visits can be checked in any order. Each thread
//! takes a batch of lines through five stages: read, parse, look up the boxes, check, and enter.
//! The first, third and last go in the file's order. The ledger confirms that each visit was
//! checked against the box that is really open, so nothing here is trusted.

use std::{
    io::BufRead,
    sync::{Condvar, Mutex, PoisonError},
};

use exbox_verify::{
    Error, Meter, Point, Verified,
    search::{Cell, Checked, Ending, Finish, Ledger, Prover, Reader, Record, Theory, Visit},
};
use rustc_hash::FxHashMap;

use crate::threads::{self, OnPanic};

/// A batch of lines holds about this many bytes.
const BATCH_BYTES: usize = 1 << 17;
/// And its boxes at most this many intervals, since all are in memory at once.
const BATCH_INTERVALS: usize = 1 << 19;

/// Lets batches use a value one at a time, in the order of their numbers.
struct Turnstile<T> {
    /// The batch whose turn it is, or `None` once it is jammed.
    state: Mutex<(Option<u64>, T)>,
    moved: Condvar,
}

impl<T> Turnstile<T> {
    fn new(value: T) -> Self {
        Self { state: Mutex::new((Some(0), value)), moved: Condvar::new() }
    }

    /// `None` if the batch's turn will never come.
    fn pass<R>(&self, batch: u64, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        let waits = |state: &mut (Option<u64>, T)| state.0.is_some_and(|turn| turn != batch);
        let mut state = self.moved.wait_while(self.state.lock().ok()?, waits).ok().filter(|state| state.0.is_some())?;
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

struct Source<R> {
    reader: Reader<R>,
    /// The most visits in a batch, beside its last line.
    most_visits: usize,
    batches: u64,
    ended: bool,
}

/// Visits as text, and the line that ended them.
struct Batch {
    number: u64,
    first_line: u64,
    lines: Vec<Vec<u8>>,
    last: Result<Record, Error>,
}

impl<R: BufRead> Source<R> {
    fn next(&mut self) -> Option<Batch> {
        (!self.ended).then_some(())?;
        let (first_line, mut lines, mut bytes) = (self.reader.line() + 1, Vec::new(), 0);
        let last = loop {
            match self.reader.next_line() {
                Ok(line)
                    if bytes < BATCH_BYTES && lines.len() < self.most_visits && line.starts_with(b"{\"visit\"") =>
                {
                    bytes += line.len();
                    lines.push(line.to_vec());
                }
                other => break other.and_then(Record::from_line),
            }
        };
        self.ended = matches!(last, Err(_) | Ok(Record::Finish(_)));
        self.batches += 1;
        Some(Batch { number: self.batches - 1, first_line, lines, last })
    }
}

/// A record on its way: `V` is a visit before or after its check.
enum Entry<V> {
    Visit(V),
    Point(Point),
    Solution(Point),
    Other(Record),
}

/// A visit with its box, and the solution that its ending names.
type Job = (Visit, Cell, Option<Point>);

/// The open boxes and the solutions as they will be, if all records so far hold.
struct Forecast {
    open: FxHashMap<u64, Cell>,
    solutions: Vec<Point>,
}

impl Forecast {
    fn take(&mut self, theory: &Theory, record: Record) -> Result<Entry<Job>, Error> {
        Ok(match record {
            Record::Visit(visit) => {
                // The ledger rejects a visit to a box that is not open, and says so.
                let Some(cell) = self.open.remove(&visit.id) else { return Ok(Entry::Other(Record::Visit(visit))) };
                self.open.extend(visit.successors(&cell));
                let solution = if let Ending::Unique(k) = visit.end { self.solutions.get(k).cloned() } else { None };
                Entry::Visit((visit, cell, solution))
            }
            Record::Point(witness) => Entry::Point(Point::prove(theory, witness)?),
            Record::Solution(witness) => {
                let point = Point::prove(theory, witness)?;
                self.solutions.push(point.clone());
                Entry::Solution(point)
            }
            other => Entry::Other(other),
        })
    }
}

/// Enters one record. Returns it if it is the finish.
fn enter(
    ledger: &mut Ledger,
    prover: &mut Prover,
    entry: Entry<Checked>,
    spent: &mut Vec<Visit>,
) -> Result<Option<Finish>, Error> {
    match entry {
        Entry::Visit(checked) => spent.push(ledger.enter(checked)?),
        Entry::Point(point) => _ = ledger.enter_point(point)?,
        Entry::Solution(point) => _ = ledger.enter_solution(point)?,
        Entry::Other(record) => return ledger.replay(prover, record),
    }
    Ok(None)
}

/// Checks a proof file, as [`exbox_verify::check`] does, with this many threads.
pub fn check(input: impl BufRead + Send, threads: usize) -> Result<Verified, Error> {
    check_with(input, threads, &Meter::default())
}

/// The same, for as long as `meter` allows.
pub fn check_with(input: impl BufRead + Send, threads: usize, meter: &Meter) -> Result<Verified, Error> {
    let pool = (threads > 1).then(|| threads::pool(threads).ok()).flatten();
    let Some(pool) = pool else { return exbox_verify::check_with(input, meter) };
    meter.check(|| check_on(&pool, input, meter))
}

fn check_on(pool: &rayon::ThreadPool, input: impl BufRead + Send, meter: &Meter) -> Result<Verified, Error> {
    let (reader, theory) = Reader::open(input)?;
    let (ledger, most_visits) = (Ledger::new(&theory), BATCH_INTERVALS / theory.nodes().len().max(1));
    let forecast =
        Turnstile::new(Forecast { open: [(0, ledger.cell(0)?.clone())].into_iter().collect(), solutions: Vec::new() });
    let (source, account) =
        (Mutex::new(Source { reader, most_visits, batches: 0, ended: false }), Turnstile::new((ledger, Ok(None))));
    let source_now = || source.lock().unwrap_or_else(PoisonError::into_inner);
    let take_batches = || {
        // The others would wait for ever for the batch of a thread that panics. The pool passes the panic on.
        let _guard = OnPanic(|| {
            forecast.jam();
            account.jam();
        });
        let mut prover = Prover::new(&theory);
        while let Some(Batch { number, first_line, lines, last }) = { source_now().next() } {
            let records: Vec<_> = lines.iter().map(|line| Record::from_line(line)).chain([last]).collect();
            let jobs: Vec<_> = forecast
                .pass(number, |forecast| records.into_iter().map(|record| forecast.take(&theory, record?)).collect())?;
            let checked = |job: Result<Entry<Job>, Error>| {
                Ok(match job? {
                    Entry::Visit((visit, cell, solution)) => {
                        Entry::Visit(prover.replay(&cell, visit, solution.as_ref())?)
                    }
                    Entry::Point(point) => Entry::Point(point),
                    Entry::Solution(point) => Entry::Solution(point),
                    Entry::Other(record) => Entry::Other(record),
                })
            };
            let entries: Vec<Result<_, Error>> = jobs.into_iter().map(checked).collect();
            // The visits are freed outside the turnstile.
            let mut spent = Vec::new();
            let failed = account.pass(number, |(ledger, outcome)| {
                for (line, entry) in (first_line..).zip(entries) {
                    if outcome.is_ok() {
                        *outcome = entry
                            .and_then(|entry| enter(ledger, &mut prover, entry, &mut spent))
                            .map_err(|error| error.on_line(line));
                    }
                }
                outcome.is_err()
            })?;
            if failed {
                source_now().ended = true;
            }
        }
        Some(())
    };
    pool.broadcast(|_| meter.run(take_batches));
    let (_, (ledger, outcome)) = account.state.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut reader = source.into_inner().unwrap_or_else(PoisonError::into_inner).reader;
    let finish = outcome?.expect("reading ends only at a finish or an error");
    let verified = ledger.verified(&finish).map_err(|error| error.on_line(reader.line()))?;
    reader.close().map(|()| verified)
}
