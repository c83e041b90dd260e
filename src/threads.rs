//! The one place that makes thread pools.

use rayon::ThreadPool;

use crate::{Error, Result};

/// A pool of this many threads.
pub(crate) fn pool(threads: usize) -> Result<ThreadPool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(Error::new)
}

/// Runs `work` with this many threads for the parallel parts in it, such as those of a [study](crate::study).
pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    Ok(pool(threads)?.install(work))
}

/// Runs `work(k)` for each `k < threads`, each on a thread of its own.
pub(crate) fn on_threads(threads: usize, work: impl Fn(usize) + Sync) -> Result<()> {
    if threads <= 1 {
        work(0);
    } else {
        pool(threads)?.broadcast(|context| work(context.index()));
    }
    Ok(())
}

/// Calls its function if it is dropped by a panic.
pub(crate) struct OnPanic<F: Fn()>(pub F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0();
        }
    }
}
