//! `exbox STUB -AMPL`, `exbox -v` and `exbox -=`: the calls of the AMPL solver protocol, which have no command.

use std::{env, ffi::OsString};

use exbox::{
    Budget, Error, Result,
    ampl::{self, Options},
    frontend::thread_count,
};
use serde_json::Value;

use super::{Exit, Printer, limits::interruptible, reply::notice};

/// The variable in which AMPL and Pyomo pass options.
const VARIABLE: &str = "exbox_options";

/// Answers the call, if it is one of the protocol's.
pub fn intercept() -> Option<Result<Exit>> {
    let say = |text: String| {
        Printer::new(false, false)
            .print(Value::default, || text)
            .map(|()| Exit::Proved)
    };
    let option = |(name, meaning): &(&str, &str)| format!("{name:20}{meaning}\n");
    match &env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [flag] if flag == "-v" => Some(say(format!("exbox {}", env!("CARGO_PKG_VERSION")))),
        [flag] if flag == "-=" => Some(say(Options::NAMES.iter().map(option).collect())),
        // Callers take any status but 0 for a crash, so the verdict is in the reply alone.
        [stub, flag, words @ ..] if flag == "-AMPL" => Some(solve(stub, words).and_then(say)),
        _ => None,
    }
}

fn solve(stub: &OsString, words: &[OsString]) -> Result<String> {
    let mut options = Options::default();
    options.search.threads = thread_count(None);
    let text = env::var_os(VARIABLE).unwrap_or_default();
    options
        .set_all(&text.to_string_lossy())
        .map_err(|error| Error::new(format!("in {VARIABLE}: {error}")))?;
    let mut words = words.iter().map(|word| word.to_string_lossy());
    while let Some(word) = words.next() {
        match word.split_once('=') {
            Some((name, value)) => options.set(name, value.trim_matches('"')),
            None => options.set(&word, &words.next().unwrap_or_default()),
        }?;
    }
    let reply = ampl::solve(stub.as_ref(), &options, &interruptible(Budget::default()))?;
    reply.notices().iter().for_each(notice);
    Ok(reply.message())
}
