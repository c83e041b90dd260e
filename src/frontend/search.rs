//! The steps of `solve`: a request goes in, a search begins or goes on from an earlier proof, and its reply comes out.

use std::{
    io::{BufRead, Write},
    path::Path,
    time::{Duration, Instant},
};

use exbox_verify::search::Reader;

use super::{Notify, Solved, statement, under_names_of};
use crate::{
    Budget, Error, Exact, Meter, Rational, Result, Statement,
    read::{Format, Model},
    report::{Room, to_digits},
    solve::{Options, Progress, Search},
};

/// A problem, what to prove about it, and the settings of the search.
pub struct SolveRequest<'a> {
    /// The problem.
    pub model: &'a Model,
    /// Its file, which errors name.
    pub file: Option<&'a Path>,
    /// The box to decide, as text.
    pub region: Option<&'a str>,
    /// How far each equality may miss. If it is given, even as 0, an earlier proof must have the same.
    pub equality_tolerance: Option<Rational>,
    /// See [`Options::paving`].
    pub paving: Option<f64>,
    /// See [`Options::rel_gap`].
    pub rel_gap: f64,
    /// See [`Options::abs_gap`].
    pub abs_gap: f64,
    /// See [`Options::cut_out`].
    pub cut_out: bool,
    /// How many threads search, and check an earlier proof.
    pub threads: usize,
    /// See [`Options::max_proof_bytes`].
    pub max_proof_bytes: Option<u64>,
    /// A time limit that counts from the end of the check of an earlier proof.
    pub search_limit: Option<Duration>,
    /// Whether the reply tells what each tool has done.
    pub statistics: bool,
}

/// A partial proof to go on from.
pub struct EarlierProof<'a> {
    /// Its text.
    pub reader: Box<dyn BufRead + Send + 'a>,
    /// Its file, which errors name.
    pub file: Option<&'a Path>,
    /// It may end the check, which is then an error.
    pub meter: Meter,
}

/// What a solve reads and writes while it runs.
pub struct SolveIo<'a> {
    /// Without one, a new search begins.
    pub earlier: Option<EarlierProof<'a>>,
    /// Takes the proof.
    pub proof: Option<&'a mut (dyn Write + Send)>,
    /// The space that the proof's file can count on.
    pub room: Option<Room>,
    /// Takes the notices.
    pub notify: Notify<'a>,
    /// Called a few times a second during the search.
    pub on_progress: &'a (dyn Fn(&Progress) + Sync),
    /// Called as soon as the search has ended, well or not.
    pub on_search_end: &'a dyn Fn(),
}

/// Decides the request's problem, as far as the budget allows.
pub fn solve(request: &SolveRequest, budget: &Budget, io: SolveIo) -> Result<Solved> {
    let (statement, mut options) = request.statement_and_options()?;
    // A split does not store this setting for its jobs, so only a solve has it.
    options.point_suffices = request.model.format == Format::Smt2;
    let is_resumed = io.earlier.is_some();
    let has_proof = io.proof.is_some();

    let search = request.start(statement, io.earlier, budget, io.proof, io.notify)?;
    let search = search.with_room(io.room).on_progress(io.on_progress);
    let budget = budget.within(request.search_limit.unwrap_or(Duration::MAX));
    let answer = search.answer(&options, &budget);
    (io.on_search_end)();

    let mut solved = Solved::new(answer?, has_proof, request);
    if is_resumed {
        solved.verified = under_names_of(&request.model.problem, solved.verified, io.notify)?;
    }
    Ok(solved)
}

impl SolveRequest<'_> {
    /// What is to be proved, and the settings that a solve and a split share.
    pub fn statement_and_options(&self) -> Result<(Statement, Options)> {
        let mut statement = statement(self.model, self.region, None)?;
        statement.validate().map_err(|error| in_file(error.into(), self.file))?;
        let tolerance = self.equality_tolerance.clone();
        statement.equality_tolerance = tolerance.filter(|tolerance| *tolerance != 0).map(Exact);
        if self.paving.is_some() && statement.problem.objective().is_some() {
            let error = Error::new("--all is for problems without an objective");
            return Err(in_file(error, self.file));
        }
        let options = Options {
            rel_gap: self.rel_gap,
            abs_gap: self.abs_gap,
            paving: self.paving,
            cut_out: self.cut_out,
            threads: self.threads,
            max_proof_bytes: self.max_proof_bytes,
            ..Options::default()
        };
        Ok((statement, options))
    }

    /// A new search, or one that goes on from `earlier`. A notice tells if that check has used up most of `budget`.
    pub fn start<'p>(
        &self,
        statement: Statement,
        earlier: Option<EarlierProof>,
        budget: &Budget,
        proof: Option<&'p mut (dyn Write + Send)>,
        notify: Notify,
    ) -> Result<Search<'p>> {
        let Some(earlier) = earlier else {
            return Search::new(statement, proof);
        };
        let began = Instant::now();
        let file = earlier.file;
        let search = self
            .resume(&statement, earlier, proof)
            .map_err(|error| in_file(error, file))?;
        let taken = began.elapsed();

        let conditions = search.statement().conditions();
        if conditions.len() > statement.conditions().len() {
            let conditions = conditions.join(", ");
            notify(&format!("the proof, and so the answer, holds only {conditions}"));
        }
        if let Some(left) = budget.remaining().filter(|left| *left < taken) {
            let [taken, left] = [taken, left].map(|time| to_digits(time.as_secs_f64(), 2));
            notify(&format!(
                "checking the earlier proof took {taken} s, and leaves the search {left} s of the time limit"
            ));
        }
        Ok(search)
    }

    /// Checks an earlier proof and goes on from it, if it is about what is `wanted`.
    fn resume<'p>(
        &self,
        wanted: &Statement,
        earlier: EarlierProof,
        proof: Option<&'p mut (dyn Write + Send)>,
    ) -> Result<Search<'p>> {
        let EarlierProof { reader, meter, .. } = earlier;
        let check = || {
            let (reader, theory) = Reader::open(reader)?;
            let stored = theory.statement();
            if !stored.problem.is_same_as(&wanted.problem) {
                let source = self.file.map_or("this problem".into(), Path::to_string_lossy);
                return Err(Error::new(format!("this proof is not about {source}")));
            }
            if self.equality_tolerance.is_some() && stored.equality_tolerance != wanted.equality_tolerance {
                return Err(Error::new("this proof has another equality tolerance"));
            }
            if wanted.region.is_some() && stored.bounds() != wanted.bounds() {
                return Err(Error::new("this proof is about another box"));
            }
            Search::resume_on(self.threads, reader, &theory, &meter, proof)
        };
        meter.check(|| Ok(check()))?
    }
}

/// Names the file in the error, if there is one.
fn in_file(error: Error, file: Option<&Path>) -> Error {
    match file {
        Some(file) => error.in_file(file),
        None => error,
    }
}
