//! The trunk of a proof, for those who read its records without a ledger.

use exbox_verify::search::{Ending, Visit};

/// Something that is known of the box that a lesson is about.
pub(crate) struct Trunk<T> {
    pub value: T,
    /// The number of the one open box, while that is the trunk.
    id: Option<u64>,
}

impl<T> Trunk<T> {
    /// At the start of a proof, with the value of the statement's own box.
    pub fn new(value: T) -> Self {
        Self { value, id: Some(0) }
    }

    /// Whether a visit has ended the trunk, so that no later one narrows it.
    pub fn is_final(&self) -> bool {
        self.id.is_none()
    }

    /// Takes the value that `narrowed` gives, if `visit` is one to the trunk.
    pub fn follow(&mut self, visit: &Visit, narrowed: impl FnOnce() -> T) {
        if self.id == Some(visit.id) {
            self.value = narrowed();
            self.id = match visit.end {
                Ending::Open(id) => Some(id),
                _ => None,
            };
        }
    }
}
