//! When a search must stop.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use crate::{Meter, Reason};

/// A deadline, and a flag by which another thread or a signal handler can ask for a stop.
/// The default never ends. A search that is stopped still reports what it has proved.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    interrupt: Arc<AtomicBool>,
}

impl Budget {
    /// A budget that ends `limit` from now.
    pub fn of(limit: Duration) -> Self {
        Self::default().within(limit)
    }

    /// A budget that ends with this one, or `limit` from now if that is sooner.
    pub fn within(&self, limit: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(limit)).min();
        Self {
            deadline,
            interrupt: self.interrupt.clone(),
        }
    }

    /// Setting this flag ends the budget and all made from it.
    pub fn interrupt(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    /// The time until the deadline, if there is one.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Whether the search must stop now.
    pub fn is_spent(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// What has ended the budget, if anything has.
    pub fn reason(&self) -> Option<Reason> {
        let is_interrupted = self.interrupt.load(Ordering::Relaxed);
        self.is_spent().then_some(if is_interrupted {
            Reason::Interrupted
        } else {
            Reason::TimeLimit
        })
    }

    /// A meter under which the checker's long steps fail once the budget is spent.
    pub(crate) fn meter(&self) -> Meter {
        self.meter_of(f64::INFINITY)
    }

    /// The same, within this multiple of the limit on the work of checking a file.
    pub(crate) fn meter_of(&self, times: f64) -> Meter {
        let budget = self.clone();
        Meter::new(times, move || budget.is_spent())
    }

    /// The same for checking a result that is at hand, which may go on a moment past the deadline.
    pub(crate) fn closing_meter(&self) -> Meter {
        const MOMENT: Duration = Duration::from_millis(300);
        let end = self.deadline.and_then(|deadline| deadline.checked_add(MOMENT));
        Meter::new(f64::INFINITY, move || end.is_some_and(|end| Instant::now() >= end))
    }
}
