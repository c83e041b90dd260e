//! A conflict goes in, and a minimal one with its witnesses comes out.
//!
//! Members are left out on trial, many at a time. Constraints go first and bounds last, since a problem without bounds is
//! the harder to decide. A trial that takes too long keeps its members, and is repeated in a later round with more work.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::{
    Member,
    search::{ConflictWriter, Theory},
};

use super::{Guess, Infeasible, Trials, Verdict, rotation::Rotation, trial::LEAST_EFFORT};
use crate::{Budget, Reason, Result, Statement, linear::is_linear, solve::Progress};

/// Each round allows a trial this many times the work of the round before.
const ESCALATION: u64 = 8;
/// Without a time limit, the search ends after the round that allows a trial this much work.
const LAST_EFFORT: u64 = 5_000_000_000;
/// The trials may take this share of the time, and the proofs of their points go on until this one. The rest is for
/// describing the conflict.
const TRIALS_SHARE: f64 = 0.9;
const WITNESSES_SHARE: f64 = 0.96;
/// A quick look for a point without each member comes first, if all those looks cost no more than this many proofs.
const PROOFS_PER_LOOK: u64 = 10;

pub(super) struct Shrinker<'a> {
    trials: Trials<'a>,
    /// For the proofs of the points.
    closing: Budget,
    progress: &'a (dyn Fn(&Progress) + Sync),
    conflict: Infeasible,
    /// The members that seem needed, each with a point that should meet the others.
    guesses: BTreeMap<Member, Guess>,
    /// The members that have a witness for the first conflict, and no guess. That witness is lost if the conflict shrinks.
    witnessed: BTreeSet<Member>,
    /// The members that a rotation has given a guess. None gets a second, in case the first was wrong.
    rotated: BTreeSet<Member>,
    /// The members whose trial of this round, or a final one, has ended undecided.
    undecided: BTreeMap<Member, Reason>,
    /// The point that was found last.
    latest: Option<Guess>,
    /// Whether each member has had its quick look.
    has_looked: bool,
    /// The multiple of the first effort that this round allows.
    multiple: u64,
}

impl<'a> Shrinker<'a> {
    pub fn new(trials: &Trials<'a>, conflict: Infeasible, progress: &'a (dyn Fn(&Progress) + Sync)) -> Self {
        Self {
            trials: trials.with_share(TRIALS_SHARE),
            closing: trials.with_share(WITNESSES_SHARE).budget,
            progress,
            conflict,
            guesses: BTreeMap::new(),
            witnessed: BTreeSet::new(),
            rotated: BTreeSet::new(),
            undecided: BTreeMap::new(),
            latest: None,
            has_looked: false,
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
                if !std::mem::take(&mut self.witnessed).is_empty() {
                    continue;
                }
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

    /// The members that are neither needed nor undecided.
    fn open(&self) -> Vec<Member> {
        let is_open = |member: &&Member| !self.is_needed(member) && !self.undecided.contains_key(member);
        self.conflict.members.iter().filter(is_open).copied().collect()
    }

    /// The conflict without these members, which ascend.
    fn without(&self, chunk: &[Member]) -> Vec<Member> {
        let mut others = self.conflict.members.clone();
        others.retain(|member| chunk.binary_search(member).is_err());
        others
    }

    fn report(&self) {
        let members = &self.conflict.members;
        (self.progress)(&Progress {
            members: Some(members.len()),
            needed: members.iter().filter(|member| self.is_needed(member)).count(),
            ..Progress::default()
        });
    }

    /// Takes in a point that meets all members but some of `chunk`. It shows that a member is needed if it misses only that.
    fn learn_from(&mut self, guess: Guess, chunk: &[Member]) -> Result<()> {
        let part = &self.conflict.part;
        let x = guess.approximate(part.problem.variables(), &part.variables);
        self.latest = Some(guess.clone());
        let mut rotation = Rotation::new(&self.trials, &self.conflict)?;
        let sole = if let [member] = chunk {
            Some(*member)
        } else {
            rotation.sole_miss(&x)
        };
        let Some(missed) = sole.filter(|member| chunk.contains(member)) else {
            return Ok(());
        };
        self.guesses.insert(missed, guess);
        self.undecided.remove(&missed);
        rotation.spread(x, missed, |member, guess| {
            let is_new = self.conflict.members.binary_search(&member).is_ok()
                && !self.witnessed.contains(&member)
                && !self.guesses.contains_key(&member)
                && self.rotated.insert(member);
            if is_new {
                self.guesses.insert(member, guess());
                self.undecided.remove(&member);
            }
            is_new
        });
        Ok(())
    }

    /// Leaves out these members, which ascend, if the others still conflict. Returns whether they do.
    fn try_without(&mut self, chunk: &[Member]) -> Result<bool> {
        self.report();
        let verdict = self
            .trials
            .decide(self.without(chunk), self.effort(), self.latest.as_ref())?;
        match (verdict, chunk) {
            (Verdict::Infeasible(smaller), _) => {
                self.conflict = *smaller;
                return Ok(true);
            }
            (Verdict::Feasible(guess), _) => self.learn_from(guess, chunk)?,
            (Verdict::Unknown(reason), [member]) => {
                self.undecided.insert(*member, reason);
                if self.has_lost_bounds(*member) {
                    self.look_without(*member, self.effort() / 2)?;
                }
            }
            (Verdict::Unknown(_), _) => {}
        }
        Ok(false)
    }

    /// Whether a variable of the conflict without this member lacks a bound that the whole problem gives it.
    fn has_lost_bounds(&self, member: Member) -> bool {
        let part = &self.conflict.part;
        let whole = self.trials.all.problem().variables();
        let mut pairs = part.problem.variables().iter().zip(&part.variables);
        is_bound(member) || pairs.any(|(variable, i)| variable.bounds != whole[*i].bounds)
    }

    /// Seeks only a point without the member.
    fn look_without(&mut self, member: Member, effort: u64) -> Result<()> {
        self.report();
        match self.trials.point_nearby(&self.without(&[member]), member, effort)? {
            Some(guess) => self.learn_from(guess, &[member]),
            None => Ok(()),
        }
    }

    /// Where a proof is dear, finds the members that are plainly needed. The others can then often go in one trial.
    /// Returns whether it has looked.
    fn look_without_each(&mut self) -> Result<bool> {
        let open = self.open();
        let of_looks = open.len() as u64 * LEAST_EFFORT;
        let of_proof = self.conflict.work;
        if self.has_looked || of_proof < LEAST_EFFORT || of_looks > PROOFS_PER_LOOK * of_proof {
            return Ok(false);
        }
        self.has_looked = true;
        for member in open {
            if !self.is_needed(&member) && !self.trials.budget.is_spent() {
                self.look_without(member, LEAST_EFFORT)?;
            }
        }
        Ok(true)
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
            let unused = self.without(&self.trials.with_rows(members, part, &verified.rows_used()));
            if unused.is_empty() || !self.try_without(&unused)? {
                break;
            }
        }
        Ok(())
    }

    /// Tries each open member. A chunk that can go doubles the next, and one that cannot is halved.
    fn drop_in_chunks(&mut self) -> Result<()> {
        let mut size = usize::MAX;
        let mut is_from_end = false;
        while !self.trials.budget.is_spent() {
            if self.look_without_each()? {
                size = usize::MAX;
            }
            let mut chunk = self.open();
            let Some(first) = chunk.first().copied() else { break };
            chunk.retain(|member| is_of_one_kind(*member, first));
            size = size.min(match (self.multiple, self.has_looked) {
                (1, false) => chunk.len().div_ceil(2),
                (1, true) => chunk.len(),
                // The members of a later round are hard to decide even one at a time.
                _ => 1,
            });
            if is_from_end {
                chunk.drain(..chunk.len() - size);
            } else {
                chunk.truncate(size);
            }
            if self.try_without(&chunk)? {
                self.drop_unused_rows()?;
                size *= 2;
            } else {
                // In a chain of periods a rotation often runs only one way, so the next member comes from the other end.
                is_from_end ^= size == 1;
                size = size.div_ceil(2);
            }
        }
        Ok(())
    }

    /// Proves the point of each member that seems needed, or else seeks another. That may shrink the conflict, which ends this.
    fn add_witnesses(&mut self, writer: &mut ConflictWriter) -> Result<()> {
        for (position, member) in self.conflict.members.clone().into_iter().enumerate() {
            if self.closing.is_spent() {
                break;
            }
            if writer.has_witness(position) || !self.is_needed(&member) || self.add_witness(writer, position)? {
                continue;
            }
            self.guesses.remove(&member);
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
        let budget = &self.closing;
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

/// Whether both are constraints, both integrality conditions, or both bounds.
fn is_of_one_kind(a: Member, b: Member) -> bool {
    is_bound(a) && is_bound(b) || std::mem::discriminant(&a) == std::mem::discriminant(&b)
}
