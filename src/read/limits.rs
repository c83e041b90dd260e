//! The limits on input, each far above real use. Past one, a reader stops and names it.

use crate::{Error, Result};

/// The most of something that a file may ask for.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub most: usize,
    unit: &'static str,
}

/// Before and after gzip.
pub(super) const FILE: Limit = Limit {
    most: 256 << 20,
    unit: "bytes in a file",
};
pub(super) const TOKENS: Limit = Limit {
    most: 20_000_000,
    unit: "names, numbers and signs in a file",
};
pub(super) const NESTING: Limit = Limit {
    most: 5_000,
    unit: "levels of nesting",
};
pub(super) const VARIABLES: Limit = Limit {
    most: 1_000_000,
    unit: "variables",
};
pub(super) const ROWS: Limit = Limit {
    most: 1_000_000,
    unit: "constraints",
};
pub(super) const ENTRIES: Limit = Limit {
    most: 1_000_000,
    unit: "entries in one array, set or loop",
};
pub(super) const NODES: Limit = Limit {
    most: 2_000_000,
    unit: "distinct operations",
};
/// Of a sum of constants, whose text in a proof must stay within the checker's limit on digits.
pub(super) const BITS: Limit = Limit {
    most: 300_000,
    unit: "bits in one exact number",
};
/// A step is about one operand evaluated, or one term or machine word of a number copied.
pub(super) const STEPS: Limit = Limit {
    most: 20_000_000,
    unit: "steps in expanding loops, sums and definitions",
};

/// The stack of the reading thread: 13 kB for each level of nesting, twice what an unoptimised build takes.
const STACK_BYTES: usize = 64 << 20;

impl Limit {
    /// `count`, if it is within the limit.
    pub fn check(self, count: usize) -> Result<usize> {
        if count <= self.most {
            return Ok(count);
        }
        Err(Error::new(format!("beyond the limit of {} {}", self.most, self.unit)))
    }
}

/// Runs `read` on a stack of its own, so that the limit on nesting is safe whatever thread calls.
pub(super) fn with_deep_stack<T: Send>(read: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let reader = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, read);
        let reader = reader.map_err(|error| Error::new(format!("cannot start to read: {error}")))?;
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
