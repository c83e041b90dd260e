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

use super::frontier::Frontier;
use crate::{
    report::write_file,
    search::{Incumbents, Plan, Store},
};

/// The time between two looks at the file, and the least multiple of what a look has taken.
const INTERVAL: Duration = Duration::from_secs(2);
const PAUSE: u32 = 20;

pub(super) struct Exchange<'p> {
    plan: &'p Plan,
    path: &'p Path,
    due: Instant,
    /// The file as last seen, and the cost of its point if that is feasible.
    seen: Vec<u8>,
    seen_cost: Option<f64>,
}

impl<'p> Exchange<'p> {
    pub fn new(plan: &'p Plan, path: &'p Path) -> Self {
        Self {
            plan,
            path,
            due: Instant::now(),
            seen: Vec::new(),
            seen_cost: None,
        }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    /// Takes the file's point if it is better than the search's, and replaces it if it is worse.
    pub fn run(&mut self, frontier: &Frontier, incumbents: &mut Incumbents) {
        let began = Instant::now();
        let text = fs::read(self.path).unwrap_or_default();
        if text != self.seen {
            let point = match Record::from_line(&text) {
                Ok(Record::Point(witness)) => Point::prove(&self.plan.theory, witness).ok(),
                _ => None,
            };
            self.seen = text;
            self.seen_cost = point.as_ref().and_then(|point| self.plan.cost(point));
            if let Some(point) = point {
                frontier.add_point(point, incumbents);
            }
        }
        if let Some(best) = frontier.best_below(self.seen_cost.unwrap_or(f64::INFINITY)) {
            let line = Record::Point(best.witness().clone()).to_line();
            if write_file(self.path, &line).is_ok() {
                self.seen = line.into_bytes();
                self.seen_cost = self.plan.cost(&best);
            }
        }
        self.due = Instant::now() + INTERVAL.max(PAUSE * began.elapsed());
    }
}
