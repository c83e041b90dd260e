//! The count of work, which bounds a check by the size of its file and ends a search's checks on time.
//!
//! A unit is about a nanosecond. Each loop that can outgrow the file counts its units with [`spend`].
//! Once the [`Meter`] has stopped, those loops end in an error and [`Precise`](crate::arithmetic::Precise)
//! operations give the whole line, so a stop can only make a step fail.

use std::{
    cell::{Cell, RefCell},
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

use crate::Error;

/// The units that any file may take, and those that each byte read adds.
pub(crate) const BASE: f64 = 5e8;
pub(crate) const PER_BYTE: f64 = 5e4;
/// The units of an operation on numbers of a few words.
const SHORT: usize = 1_500;
/// A thread consults its meter after this many units.
const STRIDE: u64 = 1 << 20;

thread_local! {
    static METER: RefCell<Option<Meter>> = const { RefCell::new(None) };
    static UNREPORTED: Cell<u64> = const { Cell::new(0) };
    /// All that the checker has spent on this thread, under any meter or none.
    static SPENT: Cell<u64> = const { Cell::new(0) };
    static WAIVED: Cell<usize> = const { Cell::new(0) };
    static MAY_WAIVE: Cell<bool> = const { Cell::new(true) };
    static STOPPED: Cell<bool> = const { Cell::new(false) };
}

/// Decides when the work under it must stop. Clones share the count, also between threads.
#[derive(Clone)]
pub struct Meter(Arc<Account>);

struct Account {
    /// The multiple of the stated limit that is allowed.
    times: f64,
    is_over: Box<dyn Fn() -> bool + Send + Sync>,
    units: AtomicU64,
    bytes: AtomicU64,
    stopped: AtomicBool,
}

/// The stated limit: 5 · 10⁸ units, and 50,000 more for each byte read.
impl Default for Meter {
    fn default() -> Self {
        Self::times(1.0)
    }
}

impl Meter {
    /// Allows this multiple of the stated limit. Infinity lifts it.
    pub fn times(times: f64) -> Self {
        Self::new(times, || false)
    }

    /// The same, and stops also once `is_over`. That is asked about once a millisecond.
    pub fn new(times: f64, is_over: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(Account {
            times,
            is_over: Box::new(is_over),
            units: AtomicU64::new(0),
            bytes: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        }))
    }

    /// Counts what this thread checks during `work`.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        /// Puts back what this thread ran under before, also after a panic.
        struct Restore {
            meter: Option<Meter>,
            stopped: bool,
        }
        impl Drop for Restore {
            fn drop(&mut self) {
                METER.set(self.meter.take());
                STOPPED.set(self.stopped);
            }
        }
        let _restore = Restore {
            meter: METER.replace(Some(self.clone())),
            stopped: STOPPED.replace(self.0.stopped.load(Relaxed)),
        };
        UNREPORTED.set(0);
        work()
    }

    /// As [`Self::run`], but the error is the limit if the meter has stopped, since a step that
    /// failed then need not be false.
    pub fn check<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let result = self.run(work);
        if !self.0.stopped.load(Relaxed) {
            return result;
        }
        Err(Error {
            line: result.err().and_then(|error| error.line),
            ..past_limit()
        })
    }

    /// Counts units of the caller's own work, and tells whether the meter that this thread runs under lets it go on.
    #[doc(hidden)]
    pub fn allows(units: usize) -> bool {
        charge(units)
    }

    fn has_stopped_after(&self, units: u64) -> bool {
        let Account {
            times,
            is_over,
            units: total,
            bytes,
            stopped,
        } = &*self.0;
        let total = total.fetch_add(units, Relaxed).saturating_add(units);
        let stops = total as f64 > times * (BASE + PER_BYTE * bytes.load(Relaxed) as f64) || is_over();
        stopped.fetch_or(stops, Relaxed) || stops
    }
}

impl fmt::Debug for Meter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Meter({:?} units, {:?} bytes)", self.0.units, self.0.bytes)
    }
}

fn past_limit() -> Error {
    Error::malformed("the check needs more work than the limit for a file of this size; see `verify --work-limit`")
}

/// Counts `units`, and tells whether the work may go on.
#[inline]
pub(crate) fn spend(units: usize) -> bool {
    let counted = units.saturating_sub(WAIVED.get());
    SPENT.set(SPENT.get().saturating_add(counted as u64));
    charge(counted)
}

/// The same for work that is not the checker's, and that no [`Tally`] takes in.
#[inline]
fn charge(units: usize) -> bool {
    let unreported = UNREPORTED.get().saturating_add(units as u64);
    UNREPORTED.set(unreported);
    if unreported >= STRIDE {
        report();
    }
    !STOPPED.get()
}

#[cold]
fn report() {
    let units = UNREPORTED.take();
    STOPPED.set(METER.with_borrow(|meter| meter.as_ref().is_some_and(|meter| meter.has_stopped_after(units))));
}

/// Counts `units`, and fails unless the work may go on.
#[inline]
pub(crate) fn afford(units: usize) -> Result<(), Error> {
    if spend(units) { Ok(()) } else { Err(past_limit()) }
}

/// Runs `work` with operations on short numbers left uncounted, where another limit bounds how many there are.
pub(crate) fn waiving_short<T>(work: impl FnOnce() -> T) -> T {
    let before = WAIVED.replace(if MAY_WAIVE.get() { SHORT } else { 0 });
    let result = work();
    WAIVED.set(before);
    result
}

/// Runs `work` with nothing [waived](waiving_short), where a file can ask for it any number of times.
pub(crate) fn waiving_nothing<T>(work: impl FnOnce() -> T) -> T {
    let before = MAY_WAIVE.replace(false);
    let result = work();
    MAY_WAIVE.set(before);
    result
}

/// A moment in the work of one thread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark(u64);

impl Mark {
    pub fn now() -> Self {
        Self(SPENT.get())
    }

    /// The units that this thread has spent since.
    pub fn elapsed(self) -> u64 {
        SPENT.get().saturating_sub(self.0)
    }
}

/// Units that a later check will spend again, which tell a writer how long the proof must be. No verdict rests on it.
#[derive(Debug, Default)]
pub(crate) struct Tally(AtomicU64);

impl Tally {
    pub fn add(&self, units: u64) {
        self.0.fetch_add(units, Relaxed);
    }

    pub fn units(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// Raises the limit by the share of these bytes of the file.
pub(crate) fn earn(bytes: usize) {
    METER.with_borrow(|meter| {
        if let Some(meter) = meter {
            meter.0.bytes.fetch_add(bytes as u64, Relaxed);
        }
    });
}
