//! One thread of a search: it takes boxes from the frontier, has the driver visit them, and hands the visits back.

use super::{
    blocks::BlockDrivers,
    driver::{Driver, Numbering, Visited},
    exchange::Exchange,
    frontier::{Frontier, Outcome},
    task::Task,
};
use crate::{
    Reason,
    search::{Aim, Plan},
};

/// The work of the last try at the whole problem, once no box is left to split.
const LAST_EFFORT: u64 = 600_000_000;

pub(super) struct Worker<'a, 'p> {
    plan: &'p Plan,
    frontier: &'p Frontier<'a, 'p>,
    driver: Driver<'p>,
    blocks: BlockDrivers<'p>,
    numbering: Numbering,
    exchange: Option<Exchange<'p>>,
    /// Whether this thread is to begin the last round, and has not yet.
    owes_last_round: bool,
}

impl<'a, 'p> Worker<'a, 'p> {
    pub fn new(plan: &'p Plan, block_plans: &'p [Plan], frontier: &'p Frontier<'a, 'p>, thread: usize) -> Self {
        let is_first = thread == 0;
        let shared_point = plan
            .options
            .shared_point
            .as_deref()
            .filter(|_| is_first && plan.aim == Aim::Optimum);
        Self {
            plan,
            frontier,
            driver: Driver::new(plan, frontier, is_first),
            blocks: BlockDrivers::new(plan, block_plans, frontier),
            numbering: Numbering {
                next: frontier.first_id.wrapping_add(thread as u64),
                stride: plan.options.threads.max(1) as u64,
            },
            exchange: shared_point.map(|path| Exchange::new(plan, path)),
            owes_last_round: is_first && plan.suits_algebra,
        }
    }

    pub fn run(mut self) {
        let mut held = Vec::new();
        let mut line = Vec::new();
        let mut next = None;
        while let Some(mut task) = next.or_else(|| self.take()) {
            if let Some(exchange) = self.exchange.as_mut().filter(|exchange| exchange.is_due()) {
                exchange.run(self.frontier, self.driver.incumbents());
            }
            if self.driver.work_on_whole_tree(&task) && self.frontier.is_stopped() {
                // The other threads may be waiting for this box.
                self.frontier.stop();
                break;
            }
            line.clear();
            let mut outcome = Outcome::default();
            let visit = self
                .blocks
                .visit(&mut self.driver, &mut task, &mut self.numbering)
                .map(|mut visited| {
                    outcome = self.sort_out(&task, &mut visited, &mut held);
                    if self.frontier.writes {
                        line.extend(b"{\"visit\":");
                        serde_json::to_writer(&mut line, visited.checked.visit())
                            .expect("a visit has only lists and numbers");
                        line.extend(b"}\n");
                    }
                    visited.checked
                });
            // The box just visited still counts as open, so this try comes in time even if that box is the last.
            if task.id != 0 && self.driver.is_whole_due() {
                self.try_whole(None);
            }
            next = self
                .frontier
                .submit(visit, &line, outcome, &mut held, self.driver.incumbents());
            if next.is_some() && (self.driver.is_worn_out() || self.blocks.is_worn_out()) {
                self.frontier.stop_at(Reason::TimeLimit);
                break;
            }
        }
        if let Some(exchange) = &mut self.exchange {
            exchange.run(self.frontier, self.driver.incumbents());
        }
        self.frontier
            .add_statistics(self.driver.statistics().chain(self.blocks.statistics()));
    }

    /// Moves the successors that are worth a visit to `held`.
    fn sort_out(&self, task: &Task, visited: &mut Visited, held: &mut Vec<Task>) -> Outcome {
        let mut outcome = Outcome::default();
        if visited.successors.is_empty() || visited.is_final && self.plan.aim.is_paving() {
            outcome.decided = task.weight;
        } else if visited.is_final {
            outcome.abandoned = visited.successors.pop();
        } else {
            held.append(&mut visited.successors);
        }
        outcome
    }

    /// Once no box waits, the tools get their full effort: for the whole problem, and then for the boxes that were given up.
    fn take(&mut self) -> Option<Task> {
        let task = self.frontier.take(self.driver.incumbents());
        if task.is_some() || !std::mem::take(&mut self.owes_last_round) {
            return task;
        }
        let most = self.plan.options.max_work.unwrap_or(LAST_EFFORT);
        self.try_whole(Some(LAST_EFFORT.min(most)));
        self.driver.fill_reserve();
        self.frontier.take_back();
        self.frontier.take(self.driver.incumbents())
    }

    fn try_whole(&mut self, last_effort: Option<u64>) {
        if self.frontier.may_be_refuted()
            && let Some(visit) = self.driver.try_whole(last_effort)
        {
            self.frontier.cut_short(visit);
        }
    }
}
