//! What a running search shows on standard error.

use std::{
    io::{self, IsTerminal, Write},
    sync::atomic::{AtomicU64, Ordering},
};

use exbox::{report::Size, solve::Progress};

use super::reply::note;

/// Off a terminal, a proof is announced when it passes this many bytes, and then each time that it doubles.
const LARGE_PROOF: u64 = 100_000_000;

/// One line that is rewritten on a terminal, and elsewhere only notices of a large proof.
pub struct Display {
    on_terminal: bool,
    next_notice: AtomicU64,
}

impl Display {
    pub fn new() -> Self {
        Self { on_terminal: io::stderr().is_terminal(), next_notice: LARGE_PROOF.into() }
    }

    pub fn show(&self, progress: &Progress) {
        let Progress { visited, open, decided, solutions, objective, proof_bytes, .. } = *progress;
        let (percent, size) = (100.0 * decided, Size(proof_bytes));
        if self.on_terminal {
            let bounds = |[lower, upper]: [f64; 2]| format!("objective in [{lower:.6e}, {upper:.6e}]");
            let found = objective.map_or(format!("{solutions} solutions"), bounds);
            let proof = if proof_bytes > 0 { format!(", proof {size}") } else { String::new() };
            _ = write!(io::stderr(), "\r\x1b[K{visited} boxes, {open} open, {percent:.1}% decided, {found}{proof}");
        } else if proof_bytes >= self.next_notice.load(Ordering::Relaxed) {
            self.next_notice.store(2 * proof_bytes, Ordering::Relaxed);
            note(format_args!("notice: the proof has {size}, with {percent:.1}% decided; --max-proof-size limits it"));
        }
    }

    pub fn clear(&self) {
        if self.on_terminal {
            _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}
