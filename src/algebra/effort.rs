//! The count of work in exact algebra, in about nanoseconds. It ends computations that would take for ever.

use std::cell::Cell;

use exbox_verify::Meter;

thread_local! {
    /// The work so far, and the most that is allowed.
    static SPENT: Cell<u64> = const { Cell::new(0) };
    static MOST: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// Runs `work` with at most this much effort, or what is left of an enclosing allowance. Also returns what it took.
pub(crate) fn within<T>(limit: u64, work: impl FnOnce() -> T) -> (T, u64) {
    let before = SPENT.get();
    let most = MOST.get();
    MOST.set(most.min(before.saturating_add(limit)));
    let result = work();
    MOST.set(most);
    (result, SPENT.get() - before)
}

/// Counts work, and tells whether more may follow.
pub(super) fn spend(units: u64) -> bool {
    let spent = SPENT.get() + units;
    let most = MOST.get();
    SPENT.set(spent);
    spent < most && (most == u64::MAX || Meter::allows(units as usize))
}

/// `None` once the effort is used up.
pub(super) fn go_on() -> Option<()> {
    spend(0).then_some(())
}

pub(super) fn left() -> u64 {
    MOST.get().saturating_sub(SPENT.get())
}
