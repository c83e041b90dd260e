//! The pieces go in, and one proof comes out. Each step is checked as it is copied.
//!
//! The jobs number their boxes, solutions and conflicts without regard to each other, so all get new numbers. Each piece
//! goes on from the base and so has its trunk, which makes the piece's lessons hold in the merged proof too.
//! A step that fails is dropped with all that rests on it, which leaves its box open.

use std::{fmt, io::Write};

use exbox_verify::search::{Ending, Lesson, Prover, Record, Visit};
use rustc_hash::FxHashMap;

use super::{BASE, Split, buffered, conflicts::Numbering};
use crate::{
    Error, Point, Reason, Result, Verified,
    solve::{Answer, Search},
};

/// The outcome of a merge.
#[derive(Debug)]
#[non_exhaustive]
pub struct Merged {
    /// What the merged proof proves.
    pub verified: Verified,
    /// The pieces that are missing or corrupt.
    pub faults: Vec<Fault>,
    /// Why the problem is undecided, if it is.
    pub reason: Option<Reason>,
}

/// A piece that could not be used in full.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fault {
    /// Its job.
    pub job: usize,
    /// The first thing wrong with it.
    pub error: Error,
    /// How many of the job's boxes stay undecided.
    pub undecided: usize,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "job {} leaves {} boxes undecided: {}",
            self.job, self.undecided, self.error
        )
    }
}

struct Merger<'a> {
    search: Search<'a>,
    prover: Prover,
    next_id: u64,
    /// For each open box of the present piece, its number in the merged proof.
    boxes: FxHashMap<u64, u64>,
    /// For each solution of the present piece, its position in the merged proof.
    solutions: Vec<Option<usize>>,
    conflicts: Numbering,
    /// Whether a lesson has closed all boxes, which leaves only the points of use.
    is_closed: bool,
}

impl Split {
    /// Joins the pieces that there are, and writes the proof to `proof`.
    pub fn merge(&self, proof: Option<&mut (dyn Write + Send)>) -> Result<Merged> {
        let base = self.folder.join(BASE);
        let search = Search::resume(buffered(&base)?, proof).map_err(|error| error.in_file(&base))?;
        let (prover, known) = (Prover::new(search.ledger.theory()), search.ledger.solutions().len());
        let next_id = self.base.open.last().map_or(0, |last| last.wrapping_add(1));
        let mut merger = Merger {
            conflicts: Numbering::new(search.ledger.conflicts()),
            is_closed: false,
            search,
            prover,
            next_id,
            boxes: FxHashMap::default(),
            solutions: Vec::new(),
        };
        let mut faults = Vec::new();
        for job in 1..=self.jobs() {
            let [own, _] = self.boxes(job);
            merger.boxes = own.into_iter().map(|id| (id, id)).collect();
            merger.solutions = (0..known).map(Some).collect();
            let error = merger.copy(self, job)?.map(|error| error.in_file(self.piece(job)));
            faults.extend(error.map(|error| Fault {
                job,
                error,
                undecided: merger.boxes.len(),
            }));
            merger.forget_piece()?;
        }
        if merger.is_closed {
            faults.iter_mut().for_each(|fault| fault.undecided = 0);
        }
        let Answer { verified, reason, .. } = merger.search.conclude(&self.settings.options())?;
        let is_unfinished = !faults.is_empty() || !self.pending().is_empty();
        let reason = reason.map(|reason| if is_unfinished { Reason::UnfinishedJobs } else { reason });
        Ok(Merged {
            verified,
            faults,
            reason,
        })
    }
}

impl Merger<'_> {
    /// Copies a job's own records, and returns the first fault in them. Only writing can fail.
    fn copy(&mut self, split: &Split, job: usize) -> Result<Option<Error>> {
        let path = split.piece(job);
        let opened = if path.exists() {
            buffered(&path)
        } else {
            Err(Error::new("the piece is missing"))
        };
        let mut reader = match opened.and_then(|piece| split.base.skip(piece)) {
            Ok(reader) => reader,
            Err(error) => return Ok(Some(error)),
        };
        let mut fault = None;
        for records in reader.line() - 1.. {
            let entered = match reader.next_line().map(Record::from_line) {
                Err(error) => return Ok(fault.or(Some(error.into()))),
                Ok(Ok(Record::Finish(finish))) => {
                    let miscounted = Error::new("the number of records is not that stated");
                    return Ok(fault.or((finish.records != records).then_some(miscounted)));
                }
                Ok(record) => record.map_err(Error::from).and_then(|record| self.enter(record)),
            };
            match entered {
                Ok(Some(record)) => self.write(&record)?,
                Err(error) => fault = fault.or(Some(error.on_line(reader.line() as usize))),
                Ok(None) => {}
            }
        }
        Ok(fault)
    }

    fn write(&mut self, record: &Record) -> Result<()> {
        if self.search.proof.is_open() {
            self.search.proof.write(record.to_line().as_bytes())?;
        }
        Ok(())
    }

    /// Forgets the conflicts that the present piece has left, since no other recalls them.
    fn forget_piece(&mut self) -> Result<()> {
        let mut lesson = Lesson::default();
        lesson.forget = self.conflicts.end_piece();
        if lesson.forget.is_empty() {
            return Ok(());
        }
        let record = self.enter_lesson(lesson)?;
        self.write(&record)
    }

    /// Checks a record of the piece, and gives the one that stands for it in the merged proof.
    fn enter(&mut self, record: Record) -> Result<Option<Record>> {
        let ledger = &mut self.search.ledger;
        match record {
            Record::Visit(_) | Record::Lesson(_) if self.is_closed => Ok(None),
            Record::Visit(visit) => self.enter_visit(visit).map(|visit| Some(Record::Visit(visit))),
            Record::Lesson(mut lesson) => {
                self.conflicts.renumber_lesson(&mut lesson);
                self.enter_lesson(lesson).map(Some)
            }
            Record::Point(witness) => Ok(Some(ledger.enter_point(Point::prove(ledger.theory(), witness)?)?)),
            Record::Solution(witness) => {
                let position = self.solutions.len();
                self.solutions.push(None);
                let point = Point::prove(ledger.theory(), witness)?;
                // Two jobs may find one solution. The rule for uniqueness confirms that it is the same.
                let meets = |other: &Point| crate::solve::meet(other.sides(), point.sides());
                let earlier = ledger.solutions().iter().position(meets);
                let record = if earlier.is_none() {
                    Some(ledger.enter_solution(point)?)
                } else {
                    None
                };
                self.solutions[position] = earlier.or(Some(ledger.solutions().len() - 1));
                Ok(record)
            }
            Record::Ray(ray) => Ok(Some(ledger.enter_ray(ray)?)),
            Record::HalfLine(witness, ray) => {
                let point = Point::prove(ledger.theory(), witness)?;
                Ok(Some(ledger.enter_half_line(point, ray)?))
            }
            _ => Err(Error::new("this kind of record cannot be merged")),
        }
    }

    /// Checks a lesson whose conflicts have their numbers in the merged proof.
    fn enter_lesson(&mut self, lesson: Lesson) -> Result<Record> {
        let ledger = &mut self.search.ledger;
        let checked = self.prover.replay_lesson(ledger.trunk(), lesson, ledger.conflicts())?;
        let lesson = ledger.enter_lesson(checked)?;
        self.is_closed |= lesson.empty;
        Ok(Record::Lesson(lesson))
    }

    fn enter_visit(&mut self, mut visit: Visit) -> Result<Visit> {
        let (ledger, own_id, mut opened) = (&mut self.search.ledger, visit.id, Vec::new());
        let not_open = || Error::new(format!("box {own_id} is not one of this job's open boxes"));
        visit.id = *self.boxes.get(&own_id).ok_or_else(not_open)?;
        let mut renumber = |id: &mut u64| {
            opened.push((std::mem::replace(id, self.next_id), self.next_id));
            self.next_id = self.next_id.wrapping_add(1);
        };
        let mut solution = None;
        match &mut visit.end {
            Ending::Split(_, _, halves) | Ending::Either(_, _, halves) => halves.iter_mut().for_each(renumber),
            Ending::Open(id) => renumber(id),
            Ending::Unique(k) => {
                *k = self
                    .solutions
                    .get(*k)
                    .copied()
                    .flatten()
                    .ok_or_else(|| Error::new("no such solution"))?;
                solution = ledger.solutions().get(*k);
            }
            _ => {}
        }
        self.conflicts.renumber_steps(&mut visit.steps);
        let cell = ledger.cell(visit.id)?;
        let checked = self.prover.replay_with(cell, visit, solution, ledger.conflicts())?;
        let visit = ledger.enter(checked)?;
        self.boxes.remove(&own_id);
        self.boxes.extend(opened);
        Ok(visit)
    }
}
