//! The steps `learn` and `recall`. The kernel forgets no conflict, so each gets a number of its own.

use exbox_verify::search::{Conflict, Knowledge};
use rustc_hash::FxHashMap;

use super::{
    case::Opening,
    text::{self, Relation},
    trace::{Id, Text, Trace},
};

/// A conflict that the kernel has.
pub struct Learnt {
    pub conflict: Conflict,
    /// The kernel's number for it.
    number: usize,
    /// Where its lesson stands in the file.
    offset: u64,
    by: Id,
}

/// The case of a conflict.
pub struct Learning {
    opening: Opening,
    id: u64,
    conflict: Conflict,
}

/// All conflicts that have had each number of the proof, in the order of the file.
#[derive(Default)]
pub struct Conflicts {
    by_id: FxHashMap<u64, Vec<Learnt>>,
    count: usize,
}

impl Conflicts {
    /// Opens the case of the next conflict.
    pub fn learn(&self, trace: &mut Trace, id: u64, conflict: &Conflict) -> Learning {
        let bounds = text::list(conflict.iter().copied().map(Relation));
        let opening = Opening::new(trace, format!("learn {} {bounds}\n", self.count), Vec::new());
        for bound in conflict.iter() {
            trace.learn(*bound, opening.id);
        }
        Learning {
            opening,
            id,
            conflict: conflict.clone(),
        }
    }

    /// Closes that case, in the lesson at this offset of the file.
    pub fn refuted(&mut self, trace: &mut Trace, learning: Learning, offset: u64) {
        self.by_id.entry(learning.id).or_default().push(Learnt {
            conflict: learning.conflict,
            number: self.count,
            offset,
            by: learning.opening.refuted(trace),
        });
        self.count += 1;
    }

    /// The conflict that the record at this offset knows by `id`.
    pub fn get(&self, id: u64, offset: u64) -> Option<&Learnt> {
        let all = self.by_id.get(&id)?;
        all[..all.partition_point(|learnt| learnt.offset <= offset)].last()
    }
}

impl Learnt {
    /// Adds what the ordinary checker draws from the conflict, where it has this `knowledge`.
    pub fn recall(&self, trace: &mut Trace, knowledge: &Knowledge) {
        let (met, open): (Vec<_>, Vec<_>) = self.conflict.iter().copied().partition(|bound| knowledge.holds(*bound));
        let premises = met.iter().map(|bound| trace.known(bound.face).by);
        let premises = premises.chain([self.by]).collect();
        match open[..] {
            [] => trace.contradict(Text::Steps(format!("absurd conflict {}\n", self.number)), premises),
            [last] if trace.is_news(last.denial()) => trace.infer(last.denial(), "conflict", self.number, premises),
            _ => {}
        }
    }
}
