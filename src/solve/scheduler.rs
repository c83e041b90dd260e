//! Shares out the work among the tools, by one rule.
//!
//! A tool's *allowance* is its share of the regular work, less what it has wasted. Work is wasted unless the tool's gain
//! pays for it, and the share shrinks while call after call gains nothing. A gain of 1 is a closed box, a closed gap or a
//! new point. All work is *regular* but that of the tools which run on their share alone, so those cannot feed each other.
//!
//! Work is counted, in about nanoseconds, and never timed, so that one thread always takes the same steps.

use super::statistics::{ToolKind, ToolStatistics};
use crate::search::Terms;

/// A gain of 1 pays for this many times the work of its call.
const REWARD: f64 = 3.0;
/// After this many fruitless calls in a row the share is halved. It shrinks by at most the second factor.
const DISCOURAGING_CALLS: f64 = 10.0;
const MOST_DISCOURAGEMENT: f64 = 8.0;
/// The weight that a competing tool's past keeps at each call.
const MEMORY: f64 = 0.97;
/// Competing tools have an account for each size of box, since a relaxation that is useless on large boxes may be the
/// best tool on small ones. There are this many sizes, and this many to one halving of all sides.
const SIZES: usize = 32;
const SIZES_PER_HALVING: f64 = 1.5;

/// The position of a tool in the scheduler.
pub(super) type ToolId = usize;

#[derive(Clone, Copy, Debug, Default)]
struct Account {
    /// The work that no gain has paid for. It is negative if gains have paid for more.
    waste: f64,
    /// The calls since one last gained.
    fruitless: u32,
    /// Decaying sums of the gain and of the work.
    recent_gain: f64,
    recent_work: f64,
}

impl Account {
    fn rate(&self) -> f64 {
        self.recent_gain / self.recent_work.max(1.0)
    }
}

struct Entry {
    terms: Terms,
    statistics: ToolStatistics,
    /// One for each size if the tool competes, and else one for all.
    accounts: Vec<Account>,
}

#[derive(Default)]
pub(super) struct Scheduler {
    entries: Vec<Entry>,
    competitors: Vec<ToolId>,
    /// The size of the box at hand.
    size: usize,
    /// The work that is not regular.
    optional_work: u64,
    /// What each tool may waste beside its share, on boxes that have stalled or are about to be given up.
    pub reserve: u64,
}

impl Scheduler {
    pub fn add(&mut self, name: &'static str, kind: ToolKind, terms: Terms) -> ToolId {
        let id = self.entries.len();
        if terms.standing.is_some() {
            self.competitors.push(id);
        }
        self.entries.push(Entry {
            terms,
            statistics: ToolStatistics::new(name, kind),
            accounts: vec![Account::default(); if terms.standing.is_some() { SIZES } else { 1 }],
        });
        id
    }

    /// Turns to a box whose sides have been halved this often, on average.
    pub fn select_size(&mut self, halvings: f64) {
        self.size = ((SIZES_PER_HALVING * halvings.max(0.0)) as usize).min(SIZES - 1);
    }

    fn position(&self, tool: ToolId) -> usize {
        self.size.min(self.entries[tool].accounts.len() - 1)
    }

    fn account(&self, tool: ToolId) -> &Account {
        &self.entries[tool].accounts[self.position(tool)]
    }

    /// Whether a competing tool has lately gained as fast as the others demand, on boxes of this size.
    fn keeps_up(&self, tool: ToolId) -> bool {
        let rate = self.account(tool).rate();
        let demand = |other: ToolId| self.entries[other].terms.standing.unwrap_or(0.0) * self.account(other).rate();
        let mut others = self.competitors.iter().filter(|other| **other != tool);
        self.entries[tool].terms.standing.is_some() && rate > 0.0 && others.all(|other| rate >= demand(*other))
    }

    /// The work that a tool may waste now, when the thread has done `total` work in all.
    pub fn allowance(&self, tool: ToolId, total: u64, opens_reserve: bool) -> u64 {
        let terms = &self.entries[tool].terms;
        if total < terms.patience && !opens_reserve {
            return 0;
        }
        if terms.share == f64::INFINITY || self.keeps_up(tool) {
            return u64::MAX;
        }
        let regular = total.saturating_sub(self.optional_work);
        let account = self.account(tool);
        let discouragement = (1.0 + f64::from(account.fruitless) / DISCOURAGING_CALLS).min(MOST_DISCOURAGEMENT);
        let granted = regular.min(terms.head_start) + if opens_reserve { self.reserve } else { 0 };
        // A negative allowance becomes 0.
        (granted as f64 + terms.share * regular as f64 / discouragement - account.waste).ceil() as u64
    }

    /// Enters a call in the statistics.
    pub fn count(&mut self, tool: ToolId, work: u64, gain: f64) {
        let statistics = &mut self.entries[tool].statistics;
        statistics.calls += 1;
        statistics.work += work;
        statistics.gain += gain.min(1.0);
    }

    /// Enters a call in the tool's account.
    pub fn charge(&mut self, tool: ToolId, work: u64, gain: f64) {
        let position = self.position(tool);
        let Terms { standing, share, .. } = self.entries[tool].terms;
        if standing.is_none() && share.is_finite() {
            self.optional_work += work;
        }
        let work = work as f64;
        let account = &mut self.entries[tool].accounts[position];
        account.recent_gain = MEMORY * account.recent_gain + gain;
        account.recent_work = MEMORY * account.recent_work + work;
        let paid = match standing {
            Some(_) if self.keeps_up(tool) => work,
            Some(_) => 0.0,
            None => REWARD * gain.min(1.0) * work,
        };
        let account = &mut self.entries[tool].accounts[position];
        account.waste += work - paid;
        account.fruitless = if gain > 0.0 {
            0
        } else {
            account.fruitless.saturating_add(1)
        };
    }

    /// Enters a gain that shows only after the call, as that of a split does.
    pub fn credit(&mut self, tool: ToolId, gain: f64) {
        let position = self.position(tool);
        let entry = &mut self.entries[tool];
        entry.statistics.gain += gain;
        if gain > 0.0 {
            entry.accounts[position].fruitless = 0;
        }
    }

    pub fn statistics(&self) -> impl Iterator<Item = &ToolStatistics> {
        self.entries.iter().map(|entry| &entry.statistics)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CALL: u64 = 1_000;

    fn add(scheduler: &mut Scheduler, terms: Terms) -> ToolId {
        scheduler.add("tool", ToolKind::Propagator, terms)
    }

    /// Lets each tool be called whenever it has an allowance, beside other work of one call in each of many steps.
    /// Returns the share of the steps in which each was called.
    fn simulate(scheduler: &mut Scheduler, gains: &[f64]) -> Vec<f64> {
        const STEPS: u32 = 10_000;
        let mut total = 0;
        let mut calls = vec![0.0; gains.len()];
        for _ in 0..STEPS {
            total += CALL;
            for (tool, gain) in gains.iter().enumerate() {
                if scheduler.allowance(tool, total, false) > 0 {
                    scheduler.count(tool, CALL, *gain);
                    scheduler.charge(tool, CALL, *gain);
                    total += CALL;
                    calls[tool] += 1.0 / f64::from(STEPS);
                }
            }
        }
        calls
    }

    #[test]
    fn a_tool_gets_more_work_the_more_it_gains() {
        let share_at = |gain: f64| {
            let mut scheduler = Scheduler::default();
            add(&mut scheduler, Terms::rationed(&[], 0.2));
            simulate(&mut scheduler, &[gain])[0]
        };
        let expected = [
            (0.0, 0.2 / MOST_DISCOURAGEMENT),
            (1e-9, 0.2),
            (0.5 / REWARD, 0.4),
            (1.0, 1.0),
        ];
        for (gain, share) in expected {
            assert!(
                (share_at(gain) - share).abs() < 0.002,
                "{} at a gain of {gain}",
                share_at(gain)
            );
        }
    }

    #[test]
    fn a_competing_tool_that_falls_behind_only_explores_on_boxes_of_that_size() {
        let mut scheduler = Scheduler::default();
        for standing in [1.0, 1.0, 0.1] {
            add(&mut scheduler, Terms::competing(&[], standing));
        }
        // The last is the best, but the first matches the tenth of it that it demands.
        let calls = simulate(&mut scheduler, &[0.2, 0.1, 1.0]);
        assert!(
            calls[0] > 0.99 && (0.01..0.1).contains(&calls[1]) && calls[2] > 0.99,
            "{calls:?}"
        );
        scheduler.select_size(3.0);
        assert!(scheduler.allowance(1, 100_000 * CALL, false) > 1_000 * CALL);
    }

    #[test]
    fn the_reserve_ends_the_waiting_and_adds_to_the_allowance() {
        let mut scheduler = Scheduler::default();
        let terms = Terms {
            patience: 100,
            head_start: 150,
            ..Terms::rationed(&[], 0.5)
        };
        let tool = add(&mut scheduler, terms);
        scheduler.reserve = 1_000;
        assert_eq!(
            [98, 100, 200].map(|total| scheduler.allowance(tool, total, false)),
            [0, 150, 250]
        );
        assert_eq!(scheduler.allowance(tool, 10, true), 1_015);
    }
}
