//! A proof goes in, and a shorter one with the same conclusion comes out.
//!
//! A search writes as it goes, and cannot know which points, lemmas and steps its conclusion will use.
//! Trimming leaves the others out, and checks each record that it writes.

use std::{
    io::{BufRead, Seek, Write},
    rc::Rc,
};

use exbox_verify::{
    Certificate, Meter, Status, Verified,
    search::{Cell, Checked, Ending, Ledger, Prover, Reader, Record, Step, Visit, header_line},
};
use rustc_hash::FxHashMap;

use crate::{Error, Point, Result};

/// Of each visit, at most this many steps are left out on trial, since each trial checks the visit again.
const MAX_TRIALS: usize = 8;

fn certificates(step: &mut Step) -> &mut [Certificate] {
    match step {
        Step::Narrow(certificate, _) | Step::Exclude(certificate) => std::slice::from_mut(certificate),
        Step::Lemma(lemma) => &mut lemma.cases,
        _ => &mut [],
    }
}

/// The numbers of the boxes that replace a visited one.
pub(crate) fn successor_ids(end: &Ending) -> &[u64] {
    match end {
        Ending::Split(_, _, ids) | Ending::Either(_, _, ids) => ids,
        Ending::Open(id) => std::slice::from_ref(id),
        _ => &[],
    }
}

/// Numbers the lemmas in the order of the file, and knows which ones each open box has.
#[derive(Default)]
struct Lemmas {
    of_boxes: FxHashMap<u64, Rc<Vec<usize>>>,
    count: usize,
}

impl Lemmas {
    /// Calls `each` with every step, the lemmas before it, and its own number if it is one.
    fn follow(&mut self, visit: &mut Visit, mut each: impl FnMut(&mut Step, &[usize], Option<usize>)) {
        let mut known = self.of_boxes.remove(&visit.id).unwrap_or_default();
        for step in &mut visit.steps {
            let own = matches!(step, Step::Lemma(_)).then_some(self.count);
            each(step, &known, own);
            if let Some(own) = own {
                Rc::make_mut(&mut known).push(own);
                self.count += 1;
            }
        }
        self.of_boxes
            .extend(successor_ids(&visit.end).iter().map(|id| (*id, known.clone())));
    }
}

/// For each lemma of a proof, whether a step other than a lemma rests on it.
fn used_lemmas(input: impl BufRead) -> Result<Vec<bool>> {
    let (mut reader, mut lemmas) = (Reader::open(input)?.0, Lemmas::default());
    let (mut is_used, mut premises) = (Vec::new(), Vec::<Vec<usize>>::new());
    loop {
        match reader.next_record()? {
            Record::Visit(mut visit) => lemmas.follow(&mut visit, |step, known, own| {
                let named = certificates(step).iter().flat_map(|certificate| &certificate.lemmas);
                let named = named.filter_map(|term| known.get(term.0).copied());
                if own.is_some() {
                    premises.push(named.collect());
                    is_used.push(false);
                } else {
                    named.for_each(|lemma| is_used[lemma] = true);
                }
            }),
            Record::Finish(_) => break,
            _ => {}
        }
    }
    for (lemma, premises) in premises.iter().enumerate().rev() {
        if is_used[lemma] {
            premises.iter().for_each(|premise| is_used[*premise] = true);
        }
    }
    Ok(is_used)
}

fn drop_lemmas(visit: &mut Visit, lemmas: &mut Lemmas, is_used: &[bool]) {
    let mut is_kept = Vec::new();
    lemmas.follow(visit, |step, known, own| {
        is_kept.push(own.is_none_or(|own| is_used.get(own) == Some(&true)));
        let dropped = known
            .iter()
            .enumerate()
            .filter(|(_, lemma)| is_used.get(**lemma) == Some(&false));
        let dropped: Vec<_> = dropped.map(|(position, _)| position).collect();
        for (position, _) in certificates(step)
            .iter_mut()
            .flat_map(|certificate| &mut certificate.lemmas)
        {
            *position -= dropped.partition_point(|other| other < position);
        }
    });
    let mut is_kept = is_kept.into_iter();
    visit.steps.retain(|_| is_kept.next() == Some(true));
}

/// Leaves out the lines that no certificate of the visit names.
fn drop_lines(visit: &mut Visit) {
    let named = visit
        .steps
        .iter_mut()
        .flat_map(certificates)
        .flat_map(|certificate| &certificate.lines);
    let mut named: Vec<_> = named.map(|term| term.0).collect();
    named.sort_unstable();
    named.dedup();
    for (position, _) in visit
        .steps
        .iter_mut()
        .flat_map(certificates)
        .flat_map(|certificate| &mut certificate.lines)
    {
        *position = named.partition_point(|other| other < position);
    }
    let mut lines = 0..;
    visit
        .steps
        .retain(|step| !matches!(step, Step::Line(_)) || lines.next().is_some_and(|k| named.binary_search(&k).is_ok()));
}

/// Checks a visit, without those of its steps that its bounds and its ending can do without.
fn shortened(prover: &mut Prover, cell: &Cell, mut visit: Visit, solution: Option<&Point>) -> Result<Checked> {
    let is_optional = |step: &Step| !matches!(step, Step::Line(_) | Step::Lemma(_));
    let optional: Vec<_> = (0..visit.steps.len())
        .filter(|k| is_optional(&visit.steps[*k]))
        .take(MAX_TRIALS)
        .collect();
    for k in optional.into_iter().rev() {
        let mut trial = visit.clone();
        trial.steps.remove(k);
        if prover.replay(cell, trial.clone(), solution).is_ok() {
            visit = trial;
        }
    }
    drop_lines(&mut visit);
    Ok(prover.replay(cell, visit, solution)?)
}

/// Checks the proof in `input` under `meter`, and writes one with the same conclusion and only what that uses.
///
/// It keeps the best point alone, and only the lemmas that some step rests on. A proof that some point is
/// feasible loses its tree, unless that has boxes which are feasible throughout.
pub fn trim(mut input: impl BufRead + Seek, output: &mut dyn Write, meter: &Meter) -> Result<Verified> {
    let whole = exbox_verify::check_with(&mut input, meter)?;
    input.rewind()?;
    let is_used = used_lemmas(&mut input)?;
    input.rewind()?;
    let needs_tree = !matches!(whole.status(), Status::Feasible | Status::Unbounded) || !whole.inner().is_empty();
    let (mut reader, theory) = Reader::open(input)?;
    let (mut ledger, mut prover, mut lemmas) = (Ledger::new(&theory), Prover::new(&theory), Lemmas::default());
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
            Record::Visit(mut visit) if needs_tree => {
                drop_lemmas(&mut visit, &mut lemmas, &is_used);
                let solution = if let Ending::Unique(k) = visit.end {
                    ledger.solutions().get(k)
                } else {
                    None
                };
                let checked = shortened(&mut prover, ledger.cell(visit.id)?, visit, solution)?;
                Record::Visit(ledger.enter(checked)?)
            }
            Record::Visit(_) => continue,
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
    Ok(ledger.verified(&finish)?)
}
