//! Ends the process on time, whatever it is doing.
//!
//! A search watches its budget and stops with what it has proved. Reading a file, preparing a
//! problem and checking an earlier proof do not, and have no result to lose.

use std::{
    process,
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use exbox::{Reason, report::AtomicFile};
use serde_json::{Value, json};

use super::{Exit, Printer, reply::notice};

/// A limit of `T` promises an end within `1.1 T + 1` seconds. The rest of that second is for the exit itself.
const OVERRUN: f64 = 1.1;
const GRACE: Duration = Duration::from_millis(600);

/// Adds a command's own fields to the late reply.
type Fields = Box<dyn FnOnce(&mut Value) + Send>;

struct State {
    is_settled: bool,
    fields: Option<Fields>,
}

static STATE: Mutex<State> = Mutex::new(State {
    is_settled: false,
    fields: None,
});

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Answers "undecided" and exits once `limit` is well past, unless the command has [settled](settle).
pub fn arm(limit: Duration, printer: Printer) {
    let Ok(wait) = Duration::try_from_secs_f64(OVERRUN * limit.as_secs_f64()) else {
        return;
    };
    let watch = move || {
        thread::sleep(wait.saturating_add(GRACE));
        let mut state = state();
        if state.is_settled {
            return;
        }
        // Holding the output keeps the command from adding to it.
        let _output = std::io::stdout().lock();
        let _progress = std::io::stderr().lock();
        super::progress::clear_line();
        AtomicFile::abandon_all();
        let reply = || {
            let mut reply = json!({"status": "undecided", "reason": Reason::TimeLimit});
            if let Some(fields) = state.fields.take() {
                fields(&mut reply);
            }
            reply
        };
        let text = || format!("Undecided: there is no result yet.\n{}", Reason::TimeLimit.advice());
        _ = printer.print_part(false, reply, text);
        process::exit(Exit::Undecided as i32);
    };
    if let Err(error) = thread::Builder::new().spawn(watch) {
        notice(format_args!(
            "only the search itself is held to the time limit: {error}"
        ));
    }
}

/// Sets what the late reply says beside its status and reason.
pub fn fall_back_on(fields: impl FnOnce(&mut Value) + Send + 'static) {
    state().fields = Some(Box::new(fields));
}

/// Says that the command has its result, and only stores and prints it from here on.
pub fn settle() {
    state().is_settled = true;
}
