//! A conflict goes in, and a minimal one with its witnesses comes out.
//!
//! Members are left out on trial, many at a time. Constraints go first and bounds last, since a problem without bounds is
//! the harder to decide. A trial that takes too long keeps its members, and is repeated in a later round with more work.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{
    Member,
    search::{ConflictWriter, Theory},
};

use super::{Guess, Infeasible, Trials, Verdict};
use crate::{Reason, Result, Statement, linear::is_linear, solve::Progress};

/// Each round allows a trial this many times the work of the round before.
const ESCALATION: u64 = 8;
/// Without a time limit, the search ends after the round that allows a trial this much work.
const LAST_EFFORT: u64 = 5_000_000_000;

pub(super) struct Shrinker<'a> {
    trials: &'a Trials<'a>,
    progress: &'a (dyn Fn(&Progress) + Sync),
    conflict: Infeasible,
    /// The members that seem needed, each with a point that should meet the others.
    guesses: BTreeMap<Member, Guess>,
    /// The members that have had a witness. They stay needed as the conflict shrinks.
    witnessed: BTreeSet<Member>,
    /// The members whose trial of this round, or a final one, has ended undecided.
    undecided: BTreeMap<Member, Reason>,
    /// The multiple of the first effort that this round allows.
    multiple: u64,
}

impl<'a> Shrinker<'a> {
    pub fn new(trials: &'a Trials<'a>, conflict: Infeasible, progress: &'a (dyn Fn(&Progress) + Sync)) -> Self {
        Self {
            trials,
            progress,
            conflict,
            guesses: BTreeMap::new(),
            witnessed: BTreeSet::new(),
            undecided: BTreeMap::new(),
            multiple: 1,
        }
    }

    /// The smallest conflict that it reaches, its witnesses, and why some are missing. `first` has witnesses for the
    /// conflict as it is.
    pub fn run(mut self, first: Option<ConflictWriter>) -> Result<(Infeasible, ConflictWriter, Option<Reason>)> {
        let mut writer = first.map_or_else(|| self.trials.writer(&self.conflict.members), Ok)?;
        let mut count = self.conflict.members.len();
        let with_witness = (0..count).filter(|position| writer.has_witness(*position));
        self.witnessed = with_witness.map(|position| self.conflict.members[position]).collect();
        self.drop_unused_rows()?;
        loop {
            self.drop_in_chunks()?;
            if self.conflict.members.len() < count {
                count = self.conflict.members.len();
                writer = self.trials.writer(&self.conflict.members)?;
            }
            self.add_witnesses(&mut writer)?;
            if self.conflict.members.len() < count {
                continue;
            }
            if (0..count).all(|position| writer.has_witness(position)) {
                return Ok((self.conflict, writer, None));
            }
            if let Some(reason) = self.reason_to_stop() {
                return Ok((self.conflict, writer, Some(reason)));
            }
            self.undecided.retain(|_, reason| *reason != Reason::TimeLimit);
            self.multiple = self.multiple.saturating_mul(ESCALATION);
        }
    }

    fn effort(&self) -> u64 {
        self.conflict.effort().saturating_mul(self.multiple)
    }

    /// Why another round is of no use, or not allowed.
    fn reason_to_stop(&self) -> Option<Reason> {
        let budget = &self.trials.budget;
        if budget.is_spent() {
            return budget.reason();
        }
        let mut reasons = self
            .conflict
            .members
            .iter()
            .filter_map(|member| self.undecided.get(member))
            .copied();
        if reasons.clone().all(|reason| reason != Reason::TimeLimit) {
            return Some(reasons.next().unwrap_or(Reason::NoFeasiblePoint));
        }
        (budget.remaining().is_none() && self.effort() >= LAST_EFFORT).then_some(Reason::TimeLimit)
    }

    fn is_needed(&self, member: &Member) -> bool {
        self.guesses.contains_key(member) || self.witnessed.contains(member)
    }

    /// Leaves out these members, which ascend, if the others still conflict. Returns whether they do.
    fn try_without(&mut self, chunk: &[Member]) -> Result<bool> {
        let members = &self.conflict.members;
        (self.progress)(&Progress {
            members: Some(members.len()),
            needed: members.iter().filter(|member| self.is_needed(member)).count(),
            ..Progress::default()
        });
        let mut others = members.clone();
        others.retain(|member| chunk.binary_search(member).is_err());
        let t = std::time::Instant::now();
        let verdict = self.trials.decide(others, self.effort())?;
        if std::env::var("DBG").is_ok() {
            eprintln!(
                "{} -{} {:?} eff {} -> {} {:?}",
                members.len(),
                chunk.len(),
                chunk[0],
                self.effort() / 1000000,
                match &verdict {
                    Verdict::Infeasible(i) => format!("inf {}", i.work / 1000),
                    Verdict::Feasible(_) => "feas".into(),
                    Verdict::Unknown(r) => format!("{r:?}"),
                },
                t.elapsed()
            );
        }
        match (verdict, chunk) {
            (Verdict::Infeasible(smaller), _) => {
                self.conflict = *smaller;
                return Ok(true);
            }
            (Verdict::Feasible(guess), [member]) => _ = self.guesses.insert(*member, guess),
            (Verdict::Unknown(reason), [member]) => _ = self.undecided.insert(*member, reason),
            _ => {}
        }
        Ok(false)
    }

    /// Leaves out the constraints that the latest proof does not rest on, for as long as there are any.
    fn drop_unused_rows(&mut self) -> Result<()> {
        while !self.trials.budget.is_spent() {
            let Infeasible {
                members,
                part,
                verified,
                ..
            } = &self.conflict;
            let used: Vec<_> = verified.rows_used().into_iter().map(|k| part.rows[k]).collect();
            let is_unused = |member: &&Member| match member {
                Member::Constraint(k) => self.trials.all.constraints()[*k]
                    .iter()
                    .all(|row| used.binary_search(row).is_err()),
                _ => false,
            };
            let unused: Vec<_> = members.iter().filter(is_unused).copied().collect();
            if unused.is_empty() || !self.try_without(&unused)? {
                break;
            }
        }
        Ok(())
    }

    /// Tries each member that is neither needed nor undecided. A chunk that can go doubles the next, and one that cannot is halved.
    fn drop_in_chunks(&mut self) -> Result<()> {
        let mut size = if self.multiple == 1 { usize::MAX } else { 1 };
        while !self.trials.budget.is_spent() {
            let is_open = |member: &&Member| !self.is_needed(member) && !self.undecided.contains_key(member);
            let mut open: Vec<_> = self.conflict.members.iter().filter(is_open).copied().collect();
            let Some(first) = open.first().copied() else { break };
            open.retain(|member| {
                is_bound(*member) == is_bound(first)
                    && (is_bound(first) || std::mem::discriminant(member) == std::mem::discriminant(&first))
            });
            size = size.min(open.len().div_ceil(2));
            open.truncate(size);
            if self.try_without(&open)? {
                self.drop_unused_rows()?;
                size *= 2;
            } else {
                size = size.div_ceil(2);
            }
        }
        Ok(())
    }

    /// Proves the point of each member that seems needed, or else seeks another. That may shrink the conflict, which ends this.
    fn add_witnesses(&mut self, writer: &mut ConflictWriter) -> Result<()> {
        for (position, member) in self.conflict.members.clone().into_iter().enumerate() {
            if self.trials.budget.is_spent() {
                break;
            }
            if writer.has_witness(position) || !self.is_needed(&member) || self.add_witness(writer, position)? {
                continue;
            }
            self.guesses.remove(&member);
            self.witnessed.remove(&member);
            if self.try_without(&[member])? {
                break;
            }
            if self.guesses.contains_key(&member) && !self.add_witness(writer, position)? {
                self.guesses.remove(&member);
                self.undecided.insert(member, Reason::NoFeasiblePoint);
            }
        }
        Ok(())
    }

    /// Whether the guess for the member at this position has become its witness.
    fn add_witness(&self, writer: &mut ConflictWriter, position: usize) -> Result<bool> {
        let Some(guess) = self.guesses.get(&self.conflict.members[position]) else {
            return Ok(false);
        };
        let budget = &self.trials.budget;
        let part = &self.conflict.part;
        budget.meter().run(|| {
            if is_linear(&part.problem)
                && let Some(point) = guess.exact(part.problem.variables(), &part.variables)
                && writer.add_point(position, point).is_ok()
            {
                return Ok(true);
            }
            let Ok(others) = writer.part_without(position) else {
                return Ok(false);
            };
            let Ok(theory) = Theory::new(Statement::new(others.problem), Vec::new()) else {
                return Ok(false);
            };
            let point = guess.prove(&theory, &others.variables, budget);
            Ok(point.is_some_and(|point| writer.add_witness(position, point.witness().clone()).is_ok()))
        })
    }
}

fn is_bound(member: Member) -> bool {
    matches!(member, Member::Lower(_) | Member::Upper(_))
}
