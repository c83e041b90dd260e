//! The boxes of a proof, in whatever order its file has them, as nested cases.

use std::io::{BufRead, Seek, SeekFrom, Write};

use exbox_verify::{
    Exact, Face, Interval, Rational,
    search::{Cell, Ending, Ledger, Record, Theory, Visit},
};
use rustc_hash::FxHashMap;

use super::{
    Claim, Failure, Result, identity, propagate,
    text::{self, Bound, Double},
    trace::{GIVEN, Mark, Text, Trace},
    visit::Follower,
};
use crate::trim::successor_ids;

/// Where the visit to a box stands in the file, if there is one, and the positions of the boxes that replace it.
#[derive(Clone, Default)]
struct Place {
    offset: Option<u64>,
    successors: Vec<usize>,
}

fn read_record(proof: &mut impl BufRead) -> Result<(Record, u64)> {
    let mut line = Vec::new();
    proof.read_until(b'\n', &mut line)?;
    Ok((Record::from_line(&line)?, line.len() as u64))
}

fn changed() -> Failure {
    Failure::Error(crate::Error::new("the proof has changed since it was checked"))
}

/// The tree of the records that follow in `proof`. Its root comes first.
fn places(proof: &mut (impl BufRead + Seek)) -> Result<Vec<Place>> {
    let (mut places, mut open) = (vec![Place::default()], FxHashMap::from_iter([(0, 0)]));
    let mut offset = proof.stream_position()?;
    loop {
        let (record, length) = read_record(proof)?;
        match record {
            Record::Visit(visit) => {
                let ids = successor_ids(&visit.end);
                let (place, successors) = (
                    open.remove(&visit.id).ok_or_else(changed)?,
                    places.len()..places.len() + ids.len(),
                );
                open.extend(ids.iter().copied().zip(successors.clone()));
                places.resize(successors.end, Place::default());
                places[place] = Place {
                    offset: Some(offset),
                    successors: successors.collect(),
                };
            }
            Record::Finish(_) => return Ok(places),
            _ => {}
        }
        offset += length;
    }
}

/// What sets a box apart from the one that it replaces.
enum Case {
    Same,
    /// The first of two, in which a bound is assumed.
    Assumed(Face, f64),
    /// The second, in which the opposite bound is known; and for a disjunction, the `max` and its other operand.
    Denied(Face, f64, Option<[usize; 2]>),
}

enum Task {
    Enter(usize, Cell, Case),
    Close(Mark),
}

fn enter(case: Case, theory: &Theory, trace: &mut Trace) {
    let (line, face, at) = match case {
        Case::Same => return,
        Case::Assumed(face, at) => (format!("assume {}\n", Bound(face, Double(at))), face, at),
        Case::Denied(face, at, _) => ("refuted\n".into(), Face::new(face.node(), !face.is_upper()), at),
    };
    let id = trace.add(Text::Steps(line), Vec::new());
    trace.need(id);
    trace.learn(face, at, id);
    if let Case::Denied(_, _, Some([maximum, other])) = case {
        propagate::bound(theory, trace, maximum, Face::new(other, false), 0.0);
    }
}

fn cases(visit: &Visit) -> Result<Vec<Case>> {
    let both = |face, at, either| vec![Case::Assumed(face, at), Case::Denied(face, at, either)];
    match visit.end {
        Ending::Split(node, at, _) => Ok(both(Face::new(node, true), at, None)),
        Ending::Either(maximum, [a, b], _) => Ok(both(Face::new(a, false), 0.0, Some([maximum, b]))),
        Ending::Open(_) => Ok(vec![Case::Same]),
        _ => Err(Failure::Unsupported(propagate::UNFOLLOWED)),
    }
}

/// Notes the bounds, the rows, and that the objective is better than `unbeaten`.
fn given(theory: &Theory, unbeaten: Option<&Rational>, trace: &mut Trace) {
    let rows = theory.rows().iter().map(|row| (row.node, &row.range));
    for (node, range) in theory.bounds().iter().enumerate().chain(rows) {
        trace.learn_range(node, range.enclosure(), GIVEN);
    }
    if let Some((objective, z)) = theory.statement().problem.objective().zip(unbeaten) {
        let outward = |z: Rational| -> Interval { Exact(z).enclosure() };
        let bound = match (theory.integral()[objective.node], objective.maximize) {
            (true, true) => outward(z.clone().floor() + 1).inf(),
            (true, false) => outward(z.clone().ceil() - 1).sup(),
            (false, true) => outward(z.clone()).inf(),
            (false, false) => outward(z.clone()).sup(),
        };
        trace.learn(Face::new(objective.node, !objective.maximize), bound, GIVEN);
    }
}

/// Writes the claim that no point is feasible, or none is better than some value. `proof` stands after its header.
pub fn elaborate(theory: &Theory, mut proof: impl BufRead + Seek, claim: &Claim, output: &mut dyn Write) -> Result<()> {
    let (places, own) = (places(&mut proof)?, theory.statement().problem.nodes().len());
    let mut trace = Trace::new(theory.integral(), own)?;
    let mut tasks = vec![
        Task::Close(trace.mark()),
        Task::Enter(0, Ledger::new(theory).cell(0)?.clone(), Case::Same),
    ];
    let helpers = trace.define(
        theory.helpers().len(),
        theory.helpers().iter().flat_map(text::helper).collect(),
        Vec::new(),
    );
    trace.need(helpers);
    let expansions = trace.define(
        0,
        format!("expansions {}\n", text::list(0..theory.nodes().len())),
        Vec::new(),
    );
    given(
        theory,
        if let Claim::NoneBetterThan(z) = claim {
            Some(z)
        } else {
            None
        },
        &mut trace,
    );
    identity::constants(theory, expansions, &mut trace);
    let mut follower = Follower::new(theory, trace, expansions);
    while let Some(task) = tasks.pop() {
        let (place, cell, case) = match task {
            Task::Enter(place, cell, case) => (&places[place], cell, case),
            Task::Close(mark) => {
                follower.trace.close(mark)?;
                continue;
            }
        };
        tasks.push(Task::Close(follower.trace.mark()));
        enter(case, theory, &mut follower.trace);
        match place.offset {
            _ if follower.trace.contradiction.is_some() => {}
            Some(offset) => {
                proof.seek(SeekFrom::Start(offset))?;
                let Record::Visit(visit) = read_record(&mut proof)?.0 else {
                    return Err(changed());
                };
                follower.follow(&cell, &visit)?;
                if follower.trace.contradiction.is_none() {
                    let boxes = place.successors.iter().zip(visit.successors(&cell)).zip(cases(&visit)?);
                    tasks.extend(boxes.map(|((place, (_, cell)), case)| Task::Enter(*place, cell, case)));
                }
            }
            // The objective of a box that is left open is no better than the claim's bound.
            None => {
                let premises = follower
                    .trace
                    .premises(theory.statement().problem.objective().map(|o| o.node));
                follower.trace.contradict(Text::Steps(String::new()), premises);
            }
        }
        if let Some(id) = follower.trace.contradiction {
            follower.trace.need(id);
        }
    }
    Ok(follower.trace.write(own, claim, output)?)
}
