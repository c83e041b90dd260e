//! A call that cannot be interrupted goes in, and its result comes out unless the budget ends first.

use std::{
    sync::{
        Arc,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use crate::Budget;

/// The budget is looked at this often. Once it is spent, the call has as long again to end by itself.
const PATIENCE: Duration = Duration::from_millis(50);
/// The stack of a program's first thread, on which the call would otherwise run.
const STACK_BYTES: usize = 8 << 20;

/// Makes the call on a thread of its own, and waits for it. `None` if the budget is spent and the call goes on:
/// it then ends unseen.
pub(super) fn watched<T: Send + 'static>(budget: &Budget, call: impl Fn() -> T + Send + Sync + 'static) -> Option<T> {
    let call = Arc::new(call);
    let own = Arc::clone(&call);
    let (sender, receiver) = mpsc::channel();
    let builder = thread::Builder::new().stack_size(STACK_BYTES);
    let Ok(thread) = builder.spawn(move || _ = sender.send(own())) else {
        return Some(call());
    };
    loop {
        let is_late = budget.is_spent();
        match receiver.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) if is_late => return None,
            Err(RecvTimeoutError::Timeout) => {}
            ended => {
                if let Err(panic) = thread.join() {
                    std::panic::resume_unwind(panic);
                }
                return ended.ok();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, atomic::Ordering};

    use super::*;

    #[test]
    fn a_call_is_waited_for_until_the_budget_ends() {
        let budget = Budget::default();
        let slow = || {
            thread::sleep(3 * PATIENCE);
            7
        };
        assert_eq!(watched(&budget, slow), Some(7));

        // This call cannot end before its caller has gone on.
        let gate = Arc::new(Barrier::new(2));
        let (own, interrupt) = (Arc::clone(&gate), budget.interrupt());
        let stuck = move || {
            interrupt.store(true, Ordering::Relaxed);
            own.wait();
        };
        assert_eq!(watched(&budget, stuck), None);
        gate.wait();
    }
}
