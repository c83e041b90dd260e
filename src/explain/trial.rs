//! Some members go in, and out comes a proof that they conflict, a point that meets them, or neither.

use std::{
    io::{self, BufWriter, Seek, Write},
    time::Duration,
};

use exbox_verify::{Member, Members, Part, Proof, search::ConflictWriter};
use rustc_hash::FxHashSet;
use tempfile::SpooledTempFile;

use super::{Guess, Options};
use crate::{
    Budget, Error, Problem, Range, Rational, Reason, Result, Statement, Status, Verified,
    model::variable_of,
    solve::{self, Progress, Search},
};

/// A longer proof waits in a temporary file.
const MAX_IN_MEMORY: usize = 8 << 20;
/// A trial may take this many times the work of the latest proof, and at least this much. Work is counted in about nanoseconds.
const EFFORT_FACTOR: u64 = 4;
pub(super) const LEAST_EFFORT: u64 = 20_000_000;
/// A trial that may take this much work is worth starting threads for.
const THREADED_EFFORT: u64 = 1_000_000_000;

/// A proof that may yet be replaced by one about fewer members.
#[derive(Debug)]
pub(super) struct Text(SpooledTempFile);

impl Text {
    pub fn copy_to(&mut self, out: &mut dyn Write) -> Result<()> {
        self.0.rewind()?;
        io::copy(&mut self.0, out)?;
        Ok(())
    }
}

/// Members that are proved to conflict.
pub(super) struct Infeasible {
    /// Ascending, and without those that are kept.
    pub members: Vec<Member>,
    pub part: Part,
    /// That the part is infeasible.
    pub verified: Verified,
    pub text: Option<Text>,
    /// The counted work of finding that.
    pub work: u64,
}

impl Infeasible {
    /// The work that a first trial of a problem like this one may take.
    pub fn effort(&self) -> u64 {
        (EFFORT_FACTOR * self.work).max(LEAST_EFFORT)
    }
}

pub(super) enum Verdict {
    Infeasible(Box<Infeasible>),
    Feasible(Guess),
    Unknown(Reason),
}

/// The members without the bounds and the integrality of variables that their `part` lacks. They make the same part.
fn within(mut members: Vec<Member>, part: &Part) -> Vec<Member> {
    members.retain(|member| variable_of(*member).is_none_or(|i| part.variables.binary_search(&i).is_ok()));
    members
}

/// The range, with each finite end moved outward by some times its size.
pub(super) fn widened(range: &Range) -> Range {
    const TIMES: u32 = 10;
    let sizes = range.lower.iter().chain(&range.upper).map(|end| end.clone().abs());
    range.widened(&(sizes.fold(Rational::from(1), Rational::max) * TIMES))
}

/// What all trials of one problem share.
#[derive(Clone)]
pub(super) struct Trials<'a> {
    pub all: Members,
    /// Ascending.
    pub kept: Vec<Member>,
    pub options: &'a Options,
    pub budget: Budget,
    /// The constraint of each row.
    owners: Vec<usize>,
}

impl<'a> Trials<'a> {
    pub fn new(problem: &Problem, options: &'a Options, budget: &Budget) -> Self {
        let all = Members::of(problem);
        let mut kept = options.kept.clone();
        kept.sort_unstable();
        kept.dedup();
        let mut owners = vec![0; problem.rows().len()];
        for (position, rows) in all.constraints().iter().enumerate() {
            rows.iter().for_each(|k| owners[*k] = position);
        }
        Self {
            all,
            kept,
            options,
            budget: budget.clone(),
            owners,
        }
    }

    /// The same, with this share of the time that is left.
    pub fn with_share(&self, share: f64) -> Self {
        let limit = self
            .budget
            .remaining()
            .map_or(Duration::MAX, |left| left.mul_f64(share));
        Self {
            budget: self.budget.within(limit),
            ..self.clone()
        }
    }

    /// The constraint that a row of the whole problem belongs to.
    pub fn member_of_row(&self, row: usize) -> Member {
        Member::Constraint(self.owners[row])
    }

    /// Those of `members` that are no constraints, or have one of these rows of their `part`.
    pub fn with_rows(&self, members: &[Member], part: &Part, rows: &[usize]) -> Vec<Member> {
        let used: FxHashSet<_> = rows.iter().map(|k| self.member_of_row(part.rows[*k])).collect();
        let stays = |member: &&Member| !matches!(member, Member::Constraint(_)) || used.contains(member);
        members.iter().filter(stays).copied().collect()
    }

    /// The problem of these members and those that are kept.
    pub fn part(&self, members: &[Member]) -> Result<Part> {
        Ok(self.all.part(self.kept.iter().chain(members).copied())?)
    }

    /// The claim that these members conflict, as yet without witnesses.
    pub fn writer(&self, members: &[Member]) -> Result<ConflictWriter> {
        Ok(ConflictWriter::new(
            self.all.clone(),
            self.kept.clone(),
            members.into(),
        )?)
    }

    /// The text of a proof of one record, if that is wanted.
    pub fn text_of(&self, proof: &Proof) -> Result<Option<Text>> {
        if !self.options.keeps_proof {
            return Ok(None);
        }
        let mut file = SpooledTempFile::new(MAX_IN_MEMORY);
        file.write_all(proof.try_text()?.as_bytes())?;
        Ok(Some(Text(file)))
    }

    /// The settings of a search for any point, with at most this much work.
    pub fn search_options(&self, effort: Option<u64>) -> solve::Options {
        let is_long = effort.is_none_or(|effort| effort >= THREADED_EFFORT);
        solve::Options {
            any_point: true,
            max_work: effort,
            is_like_optimisation: self.all.problem().objective().is_some(),
            threads: if is_long { self.options.search.threads } else { 1 },
            max_proof_bytes: self.options.search.max_proof_bytes,
            ..solve::Options::default()
        }
    }

    /// Decides all members, for as long as that takes.
    pub fn decide_whole(&self, members: Vec<Member>, progress: &(dyn Fn(&Progress) + Sync)) -> Result<Verdict> {
        self.search(members, None, None, progress)
    }

    /// Decides some members, with at most this much work. A point is first sought near `start`.
    pub fn decide(&self, members: Vec<Member>, effort: u64, start: Option<&Guess>) -> Result<Verdict> {
        self.search(members, Some(effort), start, &|_| {})
    }

    /// Seeks a point of these members in a box that lies beyond the bound `missed`, and not far from all other bounds.
    /// Where bounds have been left out, a search finds one there far sooner than in the whole space.
    pub fn point_nearby(&self, members: &[Member], missed: Member, effort: u64) -> Result<Option<Guess>> {
        let part = self.part(members)?;
        let side = |i: &usize| {
            let given = &self.all.problem().variables()[*i].bounds;
            let wide = widened(given);
            match missed {
                Member::Lower(j) if j == *i => Range::new(wide.lower, given.lower.clone()),
                Member::Upper(j) if j == *i => Range::new(given.upper.clone(), wide.upper),
                _ => wide,
            }
        };
        let mut statement = Statement::new(part.problem);
        statement.region = Some(part.variables.iter().map(side).collect());
        let verified = Search::new(statement, None)?.run(&self.search_options(Some(effort)), &self.budget)?;
        Ok(verified.point().map(|point| Guess::new(point, part.variables)))
    }

    fn search(
        &self,
        members: Vec<Member>,
        effort: Option<u64>,
        start: Option<&Guess>,
        progress: &(dyn Fn(&Progress) + Sync),
    ) -> Result<Verdict> {
        let part = self.part(&members)?;
        let mut options = self.search_options(effort);
        options.start = start.map(|start| start.approximate(part.problem.variables(), &part.variables));
        let mut file = self
            .options
            .keeps_proof
            .then(|| BufWriter::new(SpooledTempFile::new(MAX_IN_MEMORY)));
        let out = file.as_mut().map(|file| file as &mut (dyn Write + Send));
        let search = Search::new(Statement::new(part.problem.clone()), out)?.on_progress(progress);
        let answer = search.answer(&options, &self.budget)?;
        if let Some(point) = answer.verified.point() {
            return Ok(Verdict::Feasible(Guess::new(point, part.variables)));
        }
        if answer.verified.status() != Status::Infeasible {
            return Ok(Verdict::Unknown(answer.reason.unwrap_or(Reason::Precision)));
        }
        let file = file.map(|file| file.into_inner().map_err(Error::new)).transpose()?;
        Ok(Verdict::Infeasible(Box::new(Infeasible {
            members: within(members, &part),
            part,
            verified: answer.verified,
            text: file.map(Text),
            work: answer.statistics.iter().map(|tool| tool.work).sum(),
        })))
    }
}
