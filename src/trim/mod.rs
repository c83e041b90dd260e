//! A proof goes in, and a shorter one with the same conclusion comes out.
//!
//! A search writes as it goes, and cannot know which points, lemmas, conflicts and steps its conclusion will use.
//! Trimming leaves the others out, and checks each record that it writes.

mod lines;
mod parts;
mod scope;
mod selection;

use std::io::{BufRead, Seek, SeekFrom, Write};

use exbox_verify::{
    Meter, Status, Verified,
    search::{Checked, Ending, Ledger, Prover, Reader, Record, Step, Visit, header_line},
};
use selection::Selection;

use crate::{Error, Point, Result};

/// Of each visit, at most this many steps are left out on trial, since each trial checks the visit again.
const MAX_TRIALS: usize = 8;

/// The numbers of the boxes that replace a visited one.
pub(crate) fn successor_ids(end: &Ending) -> &[u64] {
    match end {
        Ending::Split(_, _, ids) | Ending::Either(_, _, ids) => ids,
        Ending::Open(id) => std::slice::from_ref(id),
        _ => &[],
    }
}

/// The steps to leave out on trial, ascending. An assumption stands for its whole cases, and outer steps go first.
fn trials(steps: &[Step]) -> Vec<usize> {
    let mut optional = Vec::new();
    let mut depth = 0;
    for (k, step) in steps.iter().enumerate() {
        let is_named = step.is_line() || step.claim().is_some();
        let ends_case = step.nesting() < 0 || matches!(step, Step::Otherwise);
        if !is_named && !ends_case {
            optional.push((depth, k));
        }
        depth += step.nesting();
    }
    optional.sort_unstable();
    let mut chosen: Vec<_> = optional.into_iter().take(MAX_TRIALS).map(|(_, k)| k).collect();
    chosen.sort_unstable();
    chosen
}

/// Checks a visit, without those of its steps that its bounds and its ending can do without.
fn shortened(prover: &mut Prover, ledger: &Ledger, mut visit: Visit) -> Result<Checked> {
    let cell = ledger.cell(visit.id)?;
    let solution = if let Ending::Unique(k) = visit.end {
        ledger.solutions().get(k)
    } else {
        None
    };
    let mut check = |visit: Visit| prover.replay_with(cell, visit, solution, ledger.conflicts());
    for k in trials(&visit.steps).into_iter().rev() {
        let mut trial = visit.clone();
        trial.steps.drain(k..scope::end_of(&visit.steps, k));
        if check(trial.clone()).is_ok() {
            visit = trial;
        }
    }
    lines::drop_idle(&mut visit.steps);
    Ok(check(visit)?)
}

/// Checks the proof in `input` under `meter`, and writes one with the same conclusion and only what that uses.
///
/// It keeps the best point alone, and only the lemmas and conflicts that some step rests on. A proof that some point is
/// feasible loses its tree, unless that has boxes which are feasible throughout. So does one whose boxes a lesson closes.
/// A record that is left out takes its cutoff with it, so the bound on an optimum may become tighter.
pub fn trim(mut input: impl BufRead + Seek, output: &mut dyn Write, meter: &Meter) -> Result<Verified> {
    let whole = exbox_verify::check_with(&mut input, meter)?;
    if whole.status().is_local() {
        return Err(Error::new("a proof about local optima cannot be trimmed"));
    }
    input.rewind()?;
    // The claim of a conflict and its witnesses stay as they are.
    for _ in 0..whole
        .explanation()
        .map_or(0, |explanation| 1 + explanation.members().len())
    {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line)?;
        output.write_all(&line)?;
    }
    let header = input.stream_position()?;
    let mut selection = Selection::of(&mut input)?;
    input.seek(SeekFrom::Start(header))?;
    let needs_tree = !matches!(whole.status(), Status::Feasible | Status::Unbounded) || !whole.inner().is_empty();
    let (mut reader, theory) = Reader::open(input)?;
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    let mut written = 0;
    let mut write = |line: String| -> Result<()> {
        let line = theory.fitted(line.as_bytes(), written)?;
        written += line.len() as u64;
        Ok(output.write_all(&line)?)
    };
    write(header_line(&theory))?;
    let mut best = whole.point().map(|point| point.witness().clone());
    loop {
        let record = match reader.next_record()? {
            Record::Visit(_) | Record::Lesson(_) if !needs_tree => continue,
            Record::Visit(visit) => {
                let Some(visit) = selection.visit(visit) else { continue };
                let checked = shortened(&mut prover, &ledger, visit)?;
                Record::Visit(ledger.enter(checked)?)
            }
            Record::Lesson(lesson) => {
                let Some(mut lesson) = selection.lesson(lesson) else {
                    continue;
                };
                lines::drop_idle(&mut lesson.steps);
                let checked = prover.replay_lesson(ledger.trunk(), lesson, ledger.conflicts())?;
                Record::Lesson(ledger.enter_lesson(checked)?)
            }
            Record::Point(witness) => match best.take_if(|best| best.coordinates == witness.coordinates) {
                Some(best) => ledger.enter_point(Point::prove(&theory, best)?)?,
                None => continue,
            },
            Record::Solution(witness) => ledger.enter_solution(Point::prove(&theory, witness)?)?,
            Record::Ray(ray) => ledger.enter_ray(ray)?,
            Record::HalfLine(witness, ray) => ledger.enter_half_line(Point::prove(&theory, witness)?, ray)?,
            Record::Finish(_) => break,
            _ => return Err(Error::new("this kind of record cannot be trimmed").on_line(reader.line() as usize)),
        };
        write(record.to_line())?;
    }
    let finish = ledger.finish(whole.status());
    write(Record::Finish(finish.clone()).to_line())?;
    let trimmed = ledger.verified(&finish)?;
    Ok(if whole.explanation().is_some() { whole } else { trimmed })
}
