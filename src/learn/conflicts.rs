//! The learnt conflicts. Each watches two of its bounds that do not hold, and denies its last one once all others do.

use exbox_verify::search::Bound;

use super::{
    Trail,
    trail::{Reason, implies, slot},
};

/// A conflict whose bounds come from at most this many levels is kept for good.
const LASTING_GLUE: usize = 2;
/// The counted work of passing over a watch, and of looking into its conflict.
const WATCH_WORK: u64 = 2;
const VISIT_WORK: u64 = 40;

#[derive(Debug)]
struct Entry {
    id: u64,
    /// The first two are watched.
    bounds: Vec<Bound>,
    glue: usize,
    /// Whether it has denied a bound since the latest clearance.
    is_used: bool,
}

#[derive(Clone, Copy, Debug)]
struct Watch {
    position: usize,
    bound: Bound,
    /// The denial of another of its bounds. While this holds, the conflict has nothing to say.
    blocker: Bound,
}

#[derive(Debug, Default)]
pub(super) struct Conflicts {
    entries: Vec<Entry>,
    /// By [`slot`].
    watches: Vec<Vec<Watch>>,
    pub work: u64,
}

impl Conflicts {
    pub fn new(nodes: usize) -> Self {
        Self {
            watches: vec![Vec::new(); 2 * nodes],
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn id(&self, position: usize) -> u64 {
        self.entries[position].id
    }

    pub fn ids(&self) -> impl Iterator<Item = u64> {
        self.entries.iter().map(|entry| entry.id)
    }

    pub fn bounds(&self, position: usize) -> &[Bound] {
        &self.entries[position].bounds
    }

    /// Adds a conflict whose first two bounds are the last to hold, and returns its position.
    pub fn add(&mut self, trail: &Trail, id: u64, bounds: Vec<Bound>, glue: usize) -> usize {
        self.entries.push(Entry {
            id,
            bounds,
            glue,
            is_used: true,
        });
        self.watch(trail, self.entries.len() - 1);
        self.entries.len() - 1
    }

    fn watch(&mut self, trail: &Trail, position: usize) {
        if let [first, second, ..] = self.entries[position].bounds[..] {
            for (bound, other) in [(first, second), (second, first)] {
                self.watches[slot(bound.face)].push(Watch {
                    position,
                    bound,
                    blocker: trail.plain(other.denial()),
                });
            }
        }
    }

    /// Draws what follows from the conflicts now that `moved` holds. Returns the position of one that holds whole.
    pub fn propagate(&mut self, trail: &mut Trail, moved: Bound) -> Option<usize> {
        let mut watches = std::mem::take(&mut self.watches[slot(moved.face)]);
        self.work += WATCH_WORK * watches.len() as u64;
        let mut violated = None;
        watches.retain_mut(|watch| {
            if !implies(moved, watch.bound) || violated.is_some() || trail.holds(watch.blocker) {
                return true;
            }
            self.work += VISIT_WORK;
            let entry = &mut self.entries[watch.position];
            if entry.bounds[0].face == moved.face {
                entry.bounds.swap(0, 1);
            }
            watch.blocker = trail.plain(entry.bounds[0].denial());
            if trail.holds(watch.blocker) {
                return true;
            }
            if let Some(k) = (2..entry.bounds.len()).find(|k| !trail.holds(entry.bounds[*k])) {
                entry.bounds.swap(1, k);
                let bound = entry.bounds[1];
                self.watches[slot(bound.face)].push(Watch { bound, ..*watch });
                return false;
            }
            entry.is_used = true;
            if trail.holds(entry.bounds[0]) {
                violated = Some(watch.position);
            } else {
                trail.impose(watch.blocker, Reason::Conflict(watch.position));
            }
            true
        });
        self.watches[slot(moved.face)] = watches;
        violated
    }

    /// Before any decision, drops the conflicts that can no longer hold, and the worse half of the others. That changes
    /// the positions.
    pub fn clear_out(&mut self, trail: &Trail) {
        self.entries.retain(|entry| {
            !entry
                .bounds
                .iter()
                .any(|bound| trail.holds(trail.plain(bound.denial())))
        });
        self.entries.sort_by_key(|entry| {
            (
                entry.glue > LASTING_GLUE,
                !entry.is_used,
                entry.glue,
                u64::MAX - entry.id,
            )
        });
        let lasting = self.entries.partition_point(|entry| entry.glue <= LASTING_GLUE);
        self.entries.truncate(lasting + (self.entries.len() - lasting) / 2);
        self.watches.iter_mut().for_each(Vec::clear);
        for position in 0..self.entries.len() {
            self.entries[position].is_used = false;
            self.watch(trail, position);
        }
        self.work += 200 * self.entries.len() as u64;
    }
}
