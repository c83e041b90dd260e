//! How a lesson enters the proof, and how each thread learns of its short conflicts.

use exbox_verify::search::{CheckedLesson, Conflict, Ledger};

use super::{Frontier, State};
use crate::learn::SHARED_LENGTH;

/// The conflicts that a ledger holds, by ascending number.
pub(super) fn conflicts_of(ledger: &Ledger) -> Vec<(u64, Conflict)> {
    let known = ledger.conflicts().iter();
    let mut conflicts: Vec<_> = known.map(|(id, conflict)| (id, conflict.clone())).collect();
    conflicts.sort_unstable_by_key(|(id, _)| *id);
    conflicts
}

pub(super) fn is_shared(conflict: &Conflict) -> bool {
    conflict.len() <= SHARED_LENGTH
}

impl Frontier<'_, '_> {
    /// Returns whether the proof has taken it. A lesson that closes all boxes ends the search.
    pub(super) fn enter_lesson(&self, state: &mut State, checked: CheckedLesson) -> bool {
        let mut line = Vec::new();
        if self.writes {
            line.extend(b"{\"lesson\":");
            serde_json::to_writer(&mut line, checked.lesson()).expect("a lesson has only lists and numbers");
            line.extend(b"}\n");
        }
        if state.is_closed || !self.admits(state, &line) {
            return false;
        }
        let Ok(lesson) = state.ledger.enter_lesson(checked) else {
            return false;
        };
        state.failure = state.failure.take().or(state.proof.write(&line).err());
        let shared = lesson.learnt().filter(|(_, conflict)| is_shared(conflict));
        state.shared.extend(shared.map(|(id, conflict)| (id, conflict.clone())));
        if lesson.empty {
            state.is_closed = true;
            state.stopped = true;
            state.abandoned.clear();
            self.changed.notify_all();
        }
        true
    }
}
