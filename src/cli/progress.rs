//! What a running search shows on standard error.

use std::{
    io::{self, IsTerminal, Write},
    sync::{
        atomic::{AtomicBool, AtomicU64, Ordering},
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use exbox::{frontend::progress_line, report::Size, solve::Progress};

use super::reply::{notice, terminal_size};

/// Off a terminal, a proof is announced when it passes this many bytes, and then each time that it doubles.
const LARGE_PROOF: u64 = 100_000_000;
/// The line is written again this often, so that its clock runs through a long visit too.
const TICK: Duration = Duration::from_millis(250);
/// Returns to the start of the line, and clears it.
const CLEAR: &str = "\r\x1b[K";

/// Whether a line has been written.
static IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// One line that is rewritten on a terminal until this is dropped, and elsewhere only notices of a large proof.
pub struct Display {
    /// The thread that writes the line, and its news.
    writer: Option<(Sender<Progress>, JoinHandle<()>)>,
    next_notice: AtomicU64,
}

/// Makes room on a terminal for other output, where a progress line may stand.
pub fn clear_line() {
    if IS_SHOWN.load(Ordering::Relaxed) {
        _ = write!(io::stderr(), "{CLEAR}");
    }
}

impl Display {
    pub fn new() -> Self {
        let start = || {
            let ((sender, news), began, mut latest) = (mpsc::channel(), Instant::now(), None);
            let write = move || {
                loop {
                    match news.recv_timeout(TICK) {
                        Ok(progress) => latest = Some(progress),
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(RecvTimeoutError::Disconnected) => return clear_line(),
                    }
                    // A line that wraps could not be written over.
                    let most = terminal_size(io::stderr()).map_or(usize::MAX, |[columns, _]| columns - 1);
                    let line: String = progress_line(began.elapsed(), latest.as_ref())
                        .chars()
                        .take(most)
                        .collect();
                    IS_SHOWN.store(true, Ordering::Relaxed);
                    _ = io::stderr().write_all(format!("{CLEAR}{line}").as_bytes());
                }
            };
            Some((sender, thread::Builder::new().spawn(write).ok()?))
        };
        Self {
            writer: io::stderr().is_terminal().then(start).flatten(),
            next_notice: LARGE_PROOF.into(),
        }
    }

    pub fn show(&self, progress: &Progress) {
        if let Some((sender, _)) = &self.writer {
            _ = sender.send(*progress);
        } else if progress.proof_bytes >= self.next_notice.load(Ordering::Relaxed) {
            self.next_notice.store(2 * progress.proof_bytes, Ordering::Relaxed);
            let (percent, size) = (100.0 * progress.decided, Size(progress.proof_bytes));
            notice(format_args!(
                "the proof has {size}, with {percent:.1}% decided; --max-proof-size limits it"
            ));
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.writer.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}
