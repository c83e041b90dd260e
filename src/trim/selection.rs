//! Finds the parts of a proof that its conclusion rests on, and leaves the others out of each record.

use std::io::BufRead;

use exbox_verify::search::{Lesson, Reader, Record, Step, Visit};
use rustc_hash::FxHashSet;

use super::{
    parts::{Part, Parts, Place, TREE, TRUNK},
    scope::certificates,
};
use crate::Result;

/// Each part with another that it rests on.
#[derive(Default)]
struct Premises(FxHashSet<(Part, Part)>);

impl Premises {
    fn note(&mut self, step: &mut Step, place: Place) {
        let mut rest_on = |premise: Option<&Part>| self.0.extend(premise.map(|premise| (place.part, *premise)));
        rest_on(place.outer.as_ref());
        for certificate in certificates(step) {
            for (position, _) in &certificate.lemmas {
                rest_on(place.lemmas.get(*position));
            }
        }
        if let Step::Recall(ids) = step {
            for id in ids {
                rest_on(place.conflicts.get(id));
            }
        }
    }

    /// For each of `count` parts, whether the `roots` rest on it.
    fn needed_by(self, mut roots: Vec<Part>, count: usize) -> Vec<bool> {
        let mut pairs = Vec::from_iter(self.0);
        pairs.sort_unstable();
        let mut is_needed = vec![false; count];
        while let Some(part) = roots.pop() {
            if !std::mem::replace(&mut is_needed[part], true) {
                let first = pairs.partition_point(|pair| pair.0 < part);
                let own = pairs[first..].iter().take_while(|pair| pair.0 == part);
                roots.extend(own.map(|pair| pair.1));
            }
        }
        is_needed
    }
}

/// Takes the records of a proof in their order, and leaves only their needed parts.
pub(super) struct Selection {
    parts: Parts,
    is_needed: Vec<bool>,
}

impl Selection {
    /// Reads a valid proof. If a lesson closes all its boxes, the tree is not needed.
    pub fn of(input: impl BufRead) -> Result<Self> {
        let mut reader = Reader::open(input)?.0;
        let mut parts = Parts::new();
        let mut premises = Premises::default();
        let mut closing = None;
        loop {
            match reader.next_record()? {
                Record::Visit(mut visit) => {
                    _ = parts.follow_visit(&mut visit, |step, place| premises.note(step, place))
                }
                Record::Lesson(mut lesson) => {
                    let (part, _) = parts.follow_lesson(&mut lesson, |step, place| premises.note(step, place));
                    if lesson.empty && closing.is_none() {
                        closing = Some(part);
                    }
                }
                Record::Finish(_) => break,
                _ => {}
            }
        }
        let roots = vec![TRUNK, closing.unwrap_or(TREE)];
        Ok(Self {
            is_needed: premises.needed_by(roots, parts.count()),
            parts: Parts::new(),
        })
    }

    /// What is needed of the next record, which is this visit.
    pub fn visit(&mut self, mut visit: Visit) -> Option<Visit> {
        let mut sieve = Sieve::new(&self.is_needed);
        let part = self
            .parts
            .follow_visit(&mut visit, |step, place| sieve.note(step, place));
        sieve.apply(&mut visit.steps);
        sieve.needs(part).then_some(visit)
    }

    /// The same for a lesson. Of one that is not needed, only the needed conflicts that it forgets are left.
    pub fn lesson(&mut self, mut lesson: Lesson) -> Option<Lesson> {
        let mut sieve = Sieve::new(&self.is_needed);
        let (part, forgotten) = self
            .parts
            .follow_lesson(&mut lesson, |step, place| sieve.note(step, place));
        sieve.apply(&mut lesson.steps);
        if !sieve.needs(part) {
            lesson = Lesson::default();
        }
        let forgotten = forgotten.into_iter().filter(|(_, conflict)| sieve.needs(*conflict));
        lesson.forget = forgotten.map(|(id, _)| id).collect();
        (lesson != Lesson::default()).then_some(lesson)
    }
}

/// Sorts the steps of one record.
struct Sieve<'a> {
    is_needed: &'a [bool],
    /// For each step so far, whether it stays.
    stays: Vec<bool>,
}

impl<'a> Sieve<'a> {
    fn new(is_needed: &'a [bool]) -> Self {
        Self {
            is_needed,
            stays: Vec::new(),
        }
    }

    fn needs(&self, part: Part) -> bool {
        self.is_needed.get(part) == Some(&true)
    }

    /// Notes whether the step stays, and gives the lemmas that it names their new positions.
    fn note(&mut self, step: &mut Step, place: Place) {
        self.stays.push(self.needs(place.part));
        for certificate in certificates(step).iter_mut().filter(|c| !c.lemmas.is_empty()) {
            let dropped: Vec<_> = (0..place.lemmas.len())
                .filter(|k| !self.needs(place.lemmas[*k]))
                .collect();
            for (position, _) in &mut certificate.lemmas {
                *position -= dropped.partition_point(|other| other < position);
            }
        }
    }

    fn apply(&self, steps: &mut Vec<Step>) {
        let mut stays = self.stays.iter();
        steps.retain(|_| stays.next() == Some(&true));
    }
}
