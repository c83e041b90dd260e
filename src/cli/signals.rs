//! What each signal does to a command: a search stops and stores its proof, and no command leaves a temporary file.

use std::{ffi::c_int, mem::MaybeUninit, ptr, sync::Arc, thread};

use exbox::{Budget, report::AtomicFile};
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ, TERM_SIGNALS},
    flag,
    iterator::Signals,
    low_level::emulate_default_handler,
};

/// Whether the signal is to be ignored, as SIGHUP is under `nohup`.
fn is_ignored(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: without a new action, the call only stores the present one. Zeros are a valid value too.
    let action = unsafe {
        libc::sigaction(signal, ptr::null(), action.as_mut_ptr());
        action.assume_init()
    };
    action.sa_sigaction == libc::SIG_IGN
}

/// Lets a write past `ulimit -f` fail like one to a full disk.
pub fn survive_file_limit() {
    _ = flag::register(SIGXFSZ, Arc::default());
}

/// Lets Ctrl-C or SIGTERM end the budget, and a second Ctrl-C the process. A second SIGTERM means
/// nothing more, since `timeout` and schedulers send it twice.
pub fn stop_on_request(budget: &Budget) {
    for signal in TERM_SIGNALS {
        _ = flag::register(*signal, budget.interrupt());
    }
    clean_up_on(&[SIGINT, SIGQUIT], 1);
}

/// Lets a hang-up end the budget, however often the shell and the terminal report it.
pub fn stop_on_hang_up(budget: &Budget) {
    if !is_ignored(SIGHUP) {
        _ = flag::register(SIGHUP, budget.interrupt());
    }
}

/// For a command that has no partial result: a signal ends it as usual, but without its unfinished files.
pub fn clean_up_on_any() {
    clean_up_on(&[SIGHUP, SIGINT, SIGQUIT, SIGTERM], 0);
}

/// The same for a hang-up alone.
pub fn clean_up_on_hang_up() {
    clean_up_on(&[SIGHUP], 0);
}

/// Lets so many of these signals pass, and ends the process at the next.
fn clean_up_on(signals: &[c_int], passing: usize) {
    let Ok(mut received) = Signals::new([0; 0]) else { return };
    let handle = received.handle();
    let watch = move || {
        if let Some(signal) = received.forever().nth(passing) {
            AtomicFile::abandon_all_and(|| _ = emulate_default_handler(signal));
        }
    };
    // Without the thread the signals must keep their usual effect.
    if thread::Builder::new().spawn(watch).is_ok() {
        for signal in signals.iter().filter(|signal| !is_ignored(**signal)) {
            _ = handle.add_signal(*signal);
        }
    }
}
