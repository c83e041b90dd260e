//! A file through which searches on several machines share their best point.
//!
//! It holds one point record. Nothing in it is trusted, and a failure to read or write it costs only time.
//! If two searches write at once and the worse point stays, the other one writes again at its next look.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use exbox_verify::{Point, search::Record};

use super::{
    Plan,
    frontier::{Frontier, Incumbents},
};
use crate::report::write_file;

/// The time between two looks at the file, and the least multiple of what a look has taken.
const INTERVAL: Duration = Duration::from_secs(2);
const PAUSE: u32 = 20;

pub(super) struct Mailbox<'p> {
    plan: &'p Plan,
    path: &'p Path,
    due: Instant,
    /// The file as last seen, and the cost of its point if that is feasible.
    seen: (Vec<u8>, Option<f64>),
}

impl<'p> Mailbox<'p> {
    pub fn new(plan: &'p Plan, path: &'p Path) -> Self {
        Self {
            plan,
            path,
            due: Instant::now(),
            seen: Default::default(),
        }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    /// Takes the file's point if it is better than the search's, and replaces it if it is worse.
    pub fn exchange(&mut self, frontier: &Frontier, incumbents: &mut Incumbents) {
        let (began, text) = (Instant::now(), fs::read(self.path).unwrap_or_default());
        if text != self.seen.0 {
            let point = match Record::from_line(&text) {
                Ok(Record::Point(witness)) => Point::prove(&self.plan.theory, witness).ok(),
                _ => None,
            };
            self.seen = (text, point.as_ref().and_then(|point| self.plan.cost(point)));
            point
                .into_iter()
                .for_each(|point| frontier.add_point(point, incumbents));
        }
        if let Some(best) = frontier.best_below(self.seen.1.unwrap_or(f64::INFINITY)) {
            let line = Record::Point(best.witness().clone()).to_line();
            if write_file(self.path, &line).is_ok() {
                self.seen = (line.into_bytes(), self.plan.cost(&best));
            }
        }
        self.due = Instant::now() + INTERVAL.max(PAUSE * began.elapsed());
    }
}
