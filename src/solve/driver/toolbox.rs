//! Calls the tools of a moment as far as the scheduler allows, and measures the work and the gain of each call.

use exbox_verify::{Interval, search::Visit};

use crate::{
    search::{Context, Method, Moment, Plan, Split, Step, Tool, bits_of_exclusion},
    solve::{
        scheduler::{Scheduler, ToolId},
        statistics::ToolKind,
    },
    tools,
};

/// What a call counts for at least, so that a tool that counts no work of its own is still rationed.
const CALL_WORK: u64 = 200;

pub(super) struct Toolbox {
    /// A tool's position is its number in the scheduler.
    tools: Vec<Tool>,
    pub scheduler: Scheduler,
    /// Whether the tools may draw on the reserve although the box can still be split.
    pub is_box_stalled: bool,
    /// The work of all calls so far, and that of the heuristics among them.
    pub work: u64,
    pub work_of_heuristics: u64,
    /// The separators' calls in the latest round, whose gain is not known yet.
    round: Vec<Separation>,
    /// The sides before the latest propagator's call.
    before: Vec<Interval>,
}

struct Separation {
    tool: ToolId,
    work: u64,
    cuts: usize,
}

/// The gain of narrowing, where closing the box is 1. A box that collapses on a point gains more.
pub(super) fn narrowing_since(cx: &Context, before: &[Interval]) -> f64 {
    cx.bits_since(before) / bits_of_exclusion(before.len())
}

impl Toolbox {
    pub fn new(plan: &Plan) -> Self {
        let mut scheduler = Scheduler::default();
        let mut tools = Vec::new();
        for (name, tool) in tools::all(plan) {
            // The points of a block alone are none of the problem.
            if plan.block.is_some() && matches!(tool.method, Method::Heuristic(_)) {
                continue;
            }
            let kind = match tool.method {
                Method::Propagator(_) => ToolKind::Propagator,
                Method::Separator(_) => ToolKind::Separator,
                Method::Heuristic(_) => ToolKind::Heuristic,
                Method::BranchingRule(_) => ToolKind::Branching,
            };
            scheduler.add(name, kind, tool.terms);
            tools.push(tool);
        }
        Self {
            tools,
            scheduler,
            is_box_stalled: false,
            work: 0,
            work_of_heuristics: 0,
            round: Vec::new(),
            before: Vec::new(),
        }
    }

    /// Sets the context up for a call, if the tool has this moment.
    fn prepare(&self, tool: ToolId, moment: Moment, cx: &mut Context) -> bool {
        if !self.tools[tool].terms.moments.contains(&moment) {
            return false;
        }
        cx.moment = moment;
        cx.begin_call();
        cx.allowance = self
            .scheduler
            .allowance(tool, cx.work(), cx.is_last_chance || self.is_box_stalled);
        true
    }

    fn is_due(&mut self, tool: ToolId, moment: Moment, cx: &mut Context) -> bool {
        self.prepare(tool, moment, cx)
            && match &mut self.tools[tool].method {
                Method::Propagator(propagator) => propagator.is_due(cx),
                Method::Heuristic(heuristic) => heuristic.is_due(cx),
                Method::Separator(_) | Method::BranchingRule(_) => false,
            }
    }

    /// Whether [`Self::call`] would call any tool.
    pub fn is_any_due(&mut self, moment: Moment, cx: &mut Context) -> bool {
        (0..self.tools.len()).any(|tool| self.is_due(tool, moment, cx))
    }

    /// Ends a call, and returns its work.
    fn finish_call(&mut self, cx: &mut Context) -> u64 {
        cx.spend(CALL_WORK.saturating_sub(cx.work_of_call()));
        self.work += cx.work_of_call();
        cx.work_of_call()
    }

    fn record(&mut self, tool: ToolId, gain: f64, cx: &mut Context) {
        let work = self.finish_call(cx);
        self.scheduler.count(tool, work, gain);
        self.scheduler.charge(tool, cx.unpaid_work(), gain);
    }

    /// Calls the propagators and the heuristics that are due, until the visit is settled.
    pub fn call(&mut self, moment: Moment, cx: &mut Context) {
        for tool in 0..self.tools.len() {
            if cx.is_settled() {
                return;
            }
            if !self.is_due(tool, moment, cx) || cx.plan.budget.is_spent() {
                continue;
            }
            match &mut self.tools[tool].method {
                Method::Propagator(propagator) => {
                    self.before.clear();
                    self.before.extend(cx.sides());
                    propagator.narrow(cx);
                    let gain = cx.own_gain.unwrap_or_else(|| narrowing_since(cx, &self.before));
                    self.record(tool, gain, cx);
                }
                Method::Heuristic(heuristic) => {
                    let finds = cx.points.finds;
                    heuristic.search(cx);
                    let gain = if cx.points.finds > finds {
                        1.0
                    } else {
                        cx.own_gain.unwrap_or(0.0)
                    };
                    self.record(tool, gain, cx);
                    self.work_of_heuristics += cx.work_of_call();
                }
                Method::Separator(_) | Method::BranchingRule(_) => {}
            }
        }
    }

    /// Calls the separators on the LP at hand. Returns whether they have found any cut. [`Self::end_round`] must follow.
    pub fn separate(&mut self, moment: Moment, cx: &mut Context) -> bool {
        for tool in 0..self.tools.len() {
            if self.prepare(tool, moment, cx)
                && cx.has_allowance()
                && let Method::Separator(separator) = &mut self.tools[tool].method
                && let Some(lp) = cx.lps.at_hand().filter(|lp| separator.suits(lp))
            {
                let cuts = separator.separate(lp);
                let work = self.finish_call(cx);
                self.round.push(Separation { tool, work, cuts });
            }
        }
        self.round.iter().any(|call| call.cuts > 0)
    }

    /// Makes lemmas of the separators' constraints, for the LP at hand.
    pub fn stock_constraints(&mut self, cx: &mut Context) {
        let lp = cx.lps.solved();
        for tool in &mut self.tools {
            if let Method::Separator(separator) = &mut tool.method {
                for cut in separator.constraints(lp) {
                    lp.stock(cut, &mut cx.prover);
                }
            }
        }
    }

    /// Divides the gain of a round among its separators, by their cuts.
    pub fn end_round(&mut self, gain: f64) {
        let all: usize = self.round.iter().map(|call| call.cuts).sum();
        for Separation { tool, work, cuts } in self.round.drain(..) {
            let gain = gain * cuts as f64 / all.max(1) as f64;
            self.scheduler.count(tool, work, gain);
            self.scheduler.charge(tool, work, gain);
        }
    }

    /// The split of the first branching rule that has one, with that rule.
    pub fn branch(&mut self, moment: Moment, cx: &mut Context) -> Option<(ToolId, Split)> {
        for tool in 0..self.tools.len() {
            if self.prepare(tool, moment, cx)
                && let Method::BranchingRule(rule) = &mut self.tools[tool].method
            {
                let split = rule.choose(cx);
                self.record(tool, 0.0, cx);
                if let Some(split) = split {
                    return Some((tool, split));
                }
            }
        }
        None
    }

    pub fn teach_bound(&mut self, step: Step, bound: f64) {
        for tool in &mut self.tools {
            if let Method::BranchingRule(rule) = &mut tool.method {
                rule.learn_bound(step, bound);
            }
        }
    }

    pub fn teach_narrowing(&mut self, variable: usize, bits: f64) {
        for tool in &mut self.tools {
            if let Method::BranchingRule(rule) = &mut tool.method {
                rule.learn_narrowing(variable, bits);
            }
        }
    }

    pub fn show(&mut self, cx: &Context, visit: &Visit) {
        for tool in &mut self.tools {
            if let Method::Propagator(propagator) = &mut tool.method {
                propagator.observe(cx, visit);
            }
        }
    }
}
