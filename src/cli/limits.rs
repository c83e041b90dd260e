//! The flags that every search takes.

use std::{num::NonZeroUsize, time::Duration};

use exbox::{Budget, frontend::thread_count, report::Size};

use super::{Printer, signals, watchdog};

#[derive(clap::Args)]
pub struct Limits {
    /// Stop after this long, and report what is proved so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// How many threads to use [default: all cores]; one thread is reproducible
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

// The flag of the searches that write a proof as they go.
#[derive(clap::Args)]
pub struct ProofLimit {
    /// Stop with a valid partial proof before the proof is longer than this, such as 500MB or 2GB
    #[arg(long, value_name = "SIZE")]
    max_proof_size: Option<Size>,
}

impl ProofLimit {
    pub fn bytes(&self) -> Option<u64> {
        self.max_proof_size.map(|size| size.0)
    }
}

// The flag of the commands that check a proof which may be a stranger's.
#[derive(clap::Args)]
pub struct WorkLimit {
    /// To check a proof, allow this multiple of the work that its size permits; `inf` is no limit
    #[arg(long = "work-limit", value_name = "TIMES", default_value_t = 1.0, value_parser = positive)]
    pub times: f64,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|times| *times > 0.0)
        .ok_or("not a positive number")
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("not a number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

impl Limits {
    /// Starts the clock. If the command overruns it, `printer` says so and the process ends.
    pub fn budget(&self, printer: &Printer) -> Budget {
        interruptible(self.start_clock(printer))
    }

    /// The same, but no signal ends the budget.
    pub fn start_clock(&self, printer: &Printer) -> Budget {
        if self.threads == Some(NonZeroUsize::MIN) {
            share_one_heap();
        }
        if let Some(limit) = self.time_limit {
            watchdog::arm(limit, *printer);
        }
        self.time_limit.map_or_else(Budget::default, Budget::of)
    }

    pub fn threads(&self) -> usize {
        thread_count(self.threads)
    }
}

/// The GNU C library gives each new thread a heap of its own. Beside a single search, the other threads only read the
/// file or wait, and making their heaps is a noticeable part of a small problem's time.
fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes no pointer, and only sets a limit of the allocator.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Lets Ctrl-C, SIGTERM or a hang-up end the budget.
pub fn interruptible(budget: Budget) -> Budget {
    signals::stop_on_request(&budget);
    signals::stop_on_hang_up(&budget);
    budget
}
