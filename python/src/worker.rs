//! Runs a job on a thread of its own, while the caller's waits without the GIL and watches for Ctrl-C.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        atomic::Ordering,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use exbox::{Budget, frontend::progress_line, solve::Progress};
use pyo3::{IntoPyObjectExt, exceptions::PyRuntimeError, prelude::*};

use crate::exception;

/// How long the caller waits between two looks at Python's signals.
const SLICE: Duration = Duration::from_millis(50);
/// How often the progress is shown.
const TICK: Duration = Duration::from_millis(500);
/// After Ctrl-C, how long the caller waits for what is proved so far. A job that takes longer ends on its own, unseen.
const GRACE: Duration = Duration::from_secs(1);
/// Twice the stack of a program's first thread, on which the command runs the same jobs.
const STACK_BYTES: usize = 16 << 20;

/// What a running job shares with its caller.
#[derive(Clone, Default)]
pub struct Control {
    pub budget: Budget,
    latest: Arc<Mutex<Option<Progress>>>,
}

impl Control {
    pub fn new(time_limit: Option<f64>) -> Self {
        let budget = time_limit
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .map(Budget::of);
        Self {
            budget: budget.unwrap_or_default(),
            latest: Arc::default(),
        }
    }

    pub fn report(&self, progress: &Progress) {
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(*progress);
    }
}

/// A thread inherits its floating-point modes. Another library in the process may have changed the rounding, or made
/// the processor take the smallest numbers for 0, and interval arithmetic is wrong under either.
fn reset_floating_point() {
    #[cfg(target_os = "linux")]
    {
        unsafe extern "C" {
            fn fesetenv(environment: *const std::ffi::c_void) -> std::ffi::c_int;
        }
        // SAFETY: this address is `FE_DFL_ENV` in glibc and in musl, and those are the modes that Rust assumes.
        unsafe { fesetenv(std::ptr::without_provenance(usize::MAX)) };
    }
}

fn wait<T: Send>(py: Python<'_>, results: &mut Receiver<T>, time: Duration) -> Result<T, RecvTimeoutError> {
    py.detach(move || results.recv_timeout(time))
}

/// The job's result. If a signal's handler raises an exception, the job is stopped, and the exception passes on with
/// the job's result as its attribute `_outcome`. `show` is called with a line of progress now and then.
pub fn run<T: for<'py> IntoPyObject<'py> + Send + 'static>(
    py: Python<'_>,
    control: Control,
    show: Option<&Bound<'_, PyAny>>,
    job: impl FnOnce(&Control) -> exbox::Result<T> + Send + 'static,
) -> PyResult<T> {
    let ((sender, mut results), own) = (mpsc::channel(), control.clone());
    thread::Builder::new()
        .name("exbox".into())
        .stack_size(STACK_BYTES)
        .spawn(move || {
            reset_floating_point();
            _ = sender.send(job(&own));
        })?;
    let (began, mut shown) = (Instant::now(), Instant::now());
    let stop = loop {
        match wait(py, &mut results, SLICE) {
            Ok(result) => return result.map_err(|error| exception(py, &error)),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "exbox has met a bug of its own; standard error has the details",
                ));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let mut tick = || {
            let Some(show) = show.filter(|_| shown.elapsed() >= TICK) else {
                return Ok(());
            };
            shown = Instant::now();
            let latest = *control.latest.lock().unwrap_or_else(PoisonError::into_inner);
            show.call1((progress_line(began.elapsed(), latest.as_ref()),)).map(drop)
        };
        if let Err(stop) = py.check_signals().and_then(|()| tick()) {
            break stop;
        }
    };
    control.budget.interrupt().store(true, Ordering::Relaxed);
    if let Ok(Ok(result)) = wait(py, &mut results, GRACE) {
        _ = result
            .into_bound_py_any(py)
            .and_then(|result| stop.value(py).setattr("_outcome", result));
    }
    Err(stop)
}

/// The same for a job that has no time limit and shows nothing.
pub fn run_plainly<T: for<'py> IntoPyObject<'py> + Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> exbox::Result<T> + Send + 'static,
) -> PyResult<T> {
    run(py, Control::default(), None, |_| job())
}
