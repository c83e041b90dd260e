//! The parts of a proof, which are kept or left out as a whole: its lemmas, conflicts and lessons, its trunk and its tree.

use std::rc::Rc;

use exbox_verify::search::{Lesson, Step, Visit};
use rustc_hash::FxHashMap;

use super::{scope::Scope, successor_ids};
use crate::trunk::Trunk;

/// The number of a part. The lemmas, conflicts and lessons are numbered in the order of the file.
pub(super) type Part = usize;

/// The visits to the trunk, without their lemmas.
pub(super) const TRUNK: Part = 0;
/// The same for all other visits.
pub(super) const TREE: Part = 1;

/// Where a step stands.
pub(super) struct Place<'a> {
    /// The innermost part that holds it.
    pub part: Part,
    /// The part around that one, if the step begins a lemma or a conflict.
    pub outer: Option<Part>,
    /// The lemmas that its certificates can name, by position.
    pub lemmas: &'a [Part],
    /// The conflicts that it can recall, by number.
    pub conflicts: &'a FxHashMap<u64, Part>,
}

/// Numbers the parts of the records that it follows.
pub(super) struct Parts {
    /// The lemmas of each open box, and those of the trunk.
    of_boxes: FxHashMap<u64, Rc<Vec<Part>>>,
    trunk: Trunk<Rc<Vec<Part>>>,
    conflicts: FxHashMap<u64, Part>,
    count: usize,
}

impl Parts {
    pub fn new() -> Self {
        Self {
            of_boxes: FxHashMap::default(),
            trunk: Trunk::new(Rc::default()),
            conflicts: FxHashMap::default(),
            count: TREE + 1,
        }
    }

    /// How many there have been so far.
    pub fn count(&self) -> usize {
        self.count
    }

    fn begin_part(&mut self) -> Part {
        self.count += 1;
        self.count - 1
    }

    /// Calls `each` with every step of a visit. Returns the part that the visit belongs to.
    pub fn follow_visit(&mut self, visit: &mut Visit, each: impl FnMut(&mut Step, Place)) -> Part {
        let part = if self.trunk.is_final() { TREE } else { TRUNK };
        let inherited = self.of_boxes.remove(&visit.id).unwrap_or_default();
        let lemmas = self.follow_steps(&mut visit.steps, part, &inherited, each);
        let lemmas = if lemmas.len() > inherited.len() {
            Rc::new(lemmas)
        } else {
            inherited
        };
        self.trunk.follow(visit, || lemmas.clone());
        for id in successor_ids(&visit.end) {
            self.of_boxes.insert(*id, lemmas.clone());
        }
        part
    }

    /// The same for a lesson, which is a part of its own. Returns also the parts that it forgets, with their numbers.
    pub fn follow_lesson(
        &mut self,
        lesson: &mut Lesson,
        each: impl FnMut(&mut Step, Place),
    ) -> (Part, Vec<(u64, Part)>) {
        let part = self.begin_part();
        let inherited = self.trunk.value.clone();
        self.follow_steps(&mut lesson.steps, part, &inherited, each);
        let forgotten = lesson.forget.iter().filter_map(|id| self.conflicts.remove_entry(id));
        (part, forgotten.collect())
    }

    /// Returns the lemmas after the steps, which stand in the part `record`.
    fn follow_steps(
        &mut self,
        steps: &mut [Step],
        record: Part,
        inherited: &[Part],
        mut each: impl FnMut(&mut Step, Place),
    ) -> Vec<Part> {
        let mut lemmas = Scope::new(inherited.to_vec());
        // The part that holds each open case.
        let mut open = Vec::new();
        for step in steps {
            let around = open.last().copied().unwrap_or(record);
            let begins_part = step.claim().is_some() || matches!(step, Step::Learn(..));
            let part = if begins_part { self.begin_part() } else { around };
            let place = Place {
                part,
                outer: begins_part.then_some(around),
                lemmas: &lemmas.items,
                conflicts: &self.conflicts,
            };
            each(step, place);
            if step.claim().is_some() {
                lemmas.items.push(part);
            }
            if let Step::Learn(id, _) = step {
                self.conflicts.insert(*id, part);
            }
            lemmas.follow(step);
            match step.nesting() {
                1.. => open.push(part),
                0 => {}
                _ => _ = open.pop(),
            }
        }
        lemmas.items
    }
}
