//! The boxes of a proof, in whatever order its file has them, as nested cases.
//!
//! All lessons are followed within the trunk, so that the kernel has their conflicts in every box.

use std::io::{BufRead, Seek, SeekFrom, Write};

use exbox_verify::{
    Exact, Face, Interval, Rational,
    search::{Bound, Cell, Ending, Ledger, Record, Theory, Visit},
};
use rustc_hash::FxHashMap;

use super::{
    Claim, Failure, Result, identity, propagate,
    text::{self, Relation, closed, ends},
    trace::{GIVEN, Mark, Text, Trace},
    visit::Follower,
};
use crate::{trim::successor_ids, trunk::Trunk};

/// Where the visit to a box stands in the file, if there is one, and the positions of the boxes that replace it.
#[derive(Clone, Default)]
struct Place {
    offset: Option<u64>,
    successors: Vec<usize>,
}

/// The records of a proof, by their offsets in the file.
struct Tree {
    /// The root comes first.
    places: Vec<Place>,
    /// For the positions of the trunk, the lessons that are about the box before its visit.
    lessons_before: FxHashMap<usize, Vec<u64>>,
    /// For the last of them, the lessons that are about what its visit leaves.
    lessons_after: FxHashMap<usize, Vec<u64>>,
}

fn read_record(proof: &mut impl BufRead) -> Result<(Record, u64)> {
    let mut line = Vec::new();
    proof.read_until(b'\n', &mut line)?;
    Ok((Record::from_line(&line)?, line.len() as u64))
}

fn changed() -> Failure {
    Failure::Error(crate::Error::new("the proof has changed since it was checked"))
}

/// The tree of the records that follow in `proof`.
fn tree(proof: &mut (impl BufRead + Seek)) -> Result<Tree> {
    let mut tree = Tree {
        places: vec![Place::default()],
        lessons_before: FxHashMap::default(),
        lessons_after: FxHashMap::default(),
    };
    let mut open = FxHashMap::from_iter([(0, 0)]);
    let mut trunk = Trunk::new(0);
    let mut offset = proof.stream_position()?;
    loop {
        let (record, length) = read_record(proof)?;
        match record {
            Record::Visit(visit) => {
                let ids = successor_ids(&visit.end);
                let place = open.remove(&visit.id).ok_or_else(changed)?;
                let successors = tree.places.len()..tree.places.len() + ids.len();
                let stays_open = matches!(visit.end, Ending::Open(_));
                trunk.follow(&visit, || if stays_open { successors.start } else { place });
                open.extend(ids.iter().copied().zip(successors.clone()));
                tree.places.resize(successors.end, Place::default());
                tree.places[place] = Place {
                    offset: Some(offset),
                    successors: successors.collect(),
                };
            }
            Record::Lesson(_) if trunk.is_final() => tree.lessons_after.entry(trunk.value).or_default().push(offset),
            Record::Lesson(_) => tree.lessons_before.entry(trunk.value).or_default().push(offset),
            Record::Finish(_) => return Ok(tree),
            _ => {}
        }
        offset += length;
    }
}

fn record_at(proof: &mut (impl BufRead + Seek), offset: u64) -> Result<Record> {
    proof.seek(SeekFrom::Start(offset))?;
    Ok(read_record(proof)?.0)
}

/// Follows the lessons at these offsets, up to the first that finds the trunk empty.
fn follow_lessons(
    follower: &mut Follower,
    proof: &mut (impl BufRead + Seek),
    trunk: &Cell,
    offsets: &[u64],
) -> Result<()> {
    for offset in offsets {
        if follower.trace.contradiction.is_some() {
            break;
        }
        let Record::Lesson(lesson) = record_at(proof, *offset)? else {
            return Err(changed());
        };
        follower.follow_lesson(trunk, lesson, *offset)?;
    }
    Ok(())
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
    let (line, bound) = match case {
        Case::Same => return,
        Case::Assumed(face, at) => (format!("assume {}\n", Relation(closed(face, at))), closed(face, at)),
        Case::Denied(face, at, _) => ("refuted\n".into(), closed(face, at).denial()),
    };
    let id = trace.add(Text::Steps(line), Vec::new());
    trace.need(id);
    trace.learn(bound, id);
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
    for row in theory.rows().iter().filter(|row| row.strict && !row.range.is_empty()) {
        for (face, value) in ends(row.node, row.range.enclosure()) {
            let bound = Bound {
                face,
                value,
                is_strict: true,
            };
            trace.learn(bound, GIVEN);
        }
    }
    if let Some((objective, z)) = theory.statement().problem.objective().zip(unbeaten) {
        let outward = |z: Rational| -> Interval { Exact(z).enclosure() };
        let bound = match (theory.integral()[objective.node], objective.maximize) {
            (true, true) => outward(z.clone().floor() + 1).inf(),
            (true, false) => outward(z.clone().ceil() - 1).sup(),
            (false, true) => outward(z.clone()).inf(),
            (false, false) => outward(z.clone()).sup(),
        };
        trace.learn(closed(Face::new(objective.node, !objective.maximize), bound), GIVEN);
    }
}

/// Writes the claim that no point is feasible, or none is better than some value. `proof` stands after its header.
pub fn elaborate(theory: &Theory, mut proof: impl BufRead + Seek, claim: &Claim, output: &mut dyn Write) -> Result<()> {
    let (tree, own) = (tree(&mut proof)?, theory.statement().problem.nodes().len());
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
        let (position, cell, case) = match task {
            Task::Enter(position, cell, case) => (position, cell, case),
            Task::Close(mark) => {
                follower.trace.close(mark)?;
                continue;
            }
        };
        tasks.push(Task::Close(follower.trace.mark()));
        enter(case, theory, &mut follower.trace);
        if let Some(offsets) = tree.lessons_before.get(&position) {
            follow_lessons(&mut follower, &mut proof, &cell, offsets)?;
        }
        let place = &tree.places[position];
        match place.offset {
            _ if follower.trace.contradiction.is_some() => {}
            Some(offset) => {
                let Record::Visit(visit) = record_at(&mut proof, offset)? else {
                    return Err(changed());
                };
                follower.follow(&cell, &visit, offset)?;
                if let Some(offsets) = tree.lessons_after.get(&position) {
                    follow_lessons(&mut follower, &mut proof, &visit.narrowed(&cell), offsets)?;
                }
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
