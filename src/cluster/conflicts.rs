//! The numbers that the conflicts of each piece have in the merged proof.

use exbox_verify::search::{Conflicts, Lesson, Step};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Numbering {
    /// The conflicts of the base, which keep their numbers. None is forgotten, since a later piece may recall it.
    base: FxHashSet<u64>,
    /// For each other number that the present piece uses, the one in the merged proof.
    own: FxHashMap<u64, u64>,
    next: u64,
}

impl Numbering {
    /// For pieces that go on from a base with these conflicts.
    pub fn new(base: &Conflicts) -> Self {
        let base: FxHashSet<_> = base.iter().map(|(id, _)| id).collect();
        Self {
            next: base.iter().max().map_or(0, |last| last.wrapping_add(1)),
            base,
            own: FxHashMap::default(),
        }
    }

    fn fresh(&mut self) -> u64 {
        loop {
            let id = self.next;
            self.next = id.wrapping_add(1);
            if !self.base.contains(&id) {
                return id;
            }
        }
    }

    /// A number that the piece has no conflict for gets one that the merged proof has none for.
    fn recalled(&mut self, id: u64) -> u64 {
        match self.own.get(&id) {
            Some(merged) => *merged,
            None if self.base.contains(&id) => id,
            None => self.fresh(),
        }
    }

    /// Gives the steps of the present piece the numbers of the merged proof.
    pub fn renumber_steps(&mut self, steps: &mut [Step]) {
        for step in steps {
            match step {
                Step::Learn(id, _) => {
                    let merged = self.fresh();
                    self.own.insert(*id, merged);
                    *id = merged;
                }
                Step::Recall(ids) => {
                    for id in ids {
                        *id = self.recalled(*id);
                    }
                }
                _ => {}
            }
        }
    }

    /// The same for a whole lesson.
    pub fn renumber_lesson(&mut self, lesson: &mut Lesson) {
        self.renumber_steps(&mut lesson.steps);
        lesson.forget = lesson.forget.iter().filter_map(|id| self.own.remove(id)).collect();
        lesson.forget.sort_unstable();
    }

    /// Turns to the next piece. Returns the numbers of the conflicts that this one has not forgotten, ascending.
    pub fn end_piece(&mut self) -> Vec<u64> {
        let mut left: Vec<_> = self.own.drain().map(|(_, merged)| merged).collect();
        left.sort_unstable();
        left
    }
}
