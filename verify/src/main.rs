//! The stand-alone checker: `exbox-verify PROOF`.

use std::io::{self, BufReader, Write};
use std::{
    env,
    fs::File,
    process::{Command, ExitCode, Stdio},
};

use exbox_processor as _;
use exbox_verify::{Error, ErrorKind, Escaped, Interval, Member, Meter, Problem, Status, Verified, check_with};
use serde::Deserialize;
use serde_json::{Value, json};

const USAGE: &str = "usage: exbox-verify [--json] [--problem MODEL] [--whole] [--work-limit TIMES] PROOF

Checks a certificate or proof that exbox wrote; `-` is standard input.
  --problem MODEL     Confirm also that the proof is about this file, which the program `exbox` beside this one reads.
  --whole             Reject a proof that holds only in a box, under a cutoff or within a tolerance.
  --work-limit TIMES  Allow this multiple of the work that the file's size permits; `inf` is no limit.
Exit status: 0 valid, 1 invalid, 2 unreadable or cannot print, 3 valid with undecided boxes.";

struct Request<'a> {
    path: &'a str,
    problem: Option<&'a str>,
    as_json: bool,
    whole: bool,
    times: f64,
}

fn parse<'a>(arguments: &[&'a str]) -> Option<Request<'a>> {
    let mut path = None;
    let mut problem = None;
    let mut as_json = false;
    let mut whole = false;
    let mut times = "1";
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        match (*word, word.split_once('=')) {
            ("--json", _) => as_json = true,
            ("--whole", _) => whole = true,
            ("--problem", _) => problem = Some(*words.next()?),
            (_, Some(("--problem", value))) => problem = Some(value),
            ("--work-limit", _) => times = words.next()?,
            (_, Some(("--work-limit", value))) => times = value,
            _ if word.starts_with("--") || path.is_some() => return None,
            _ => path = Some(*word),
        }
    }
    Some(Request {
        path: path?,
        problem,
        as_json,
        whole,
        times: times.parse().ok().filter(|times| *times > 0.0)?,
    })
}

/// What `exbox show --exact` prints.
#[derive(Deserialize)]
struct Model {
    problem: Problem,
    /// The members that each conflict must keep.
    kept: Vec<Member>,
}

/// Has `exbox` read a model, since this program has no readers. `is_itemized` asks for the reading of a conflict.
fn read_model(path: &str, is_itemized: bool) -> Result<Model, String> {
    let reader = env::current_exe()
        .map_err(|error| error.to_string())?
        .with_file_name("exbox");
    let reading = if is_itemized { "--exact=itemized" } else { "--exact" };
    let output = Command::new(&reader)
        .args(["show", reading, "--", path])
        .stdin(Stdio::inherit())
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| format!("--problem needs {}: {error}", reader.display()))?;
    let model = serde_json::from_slice(&output.stdout).ok();
    model
        .filter(|_| output.status.success())
        .ok_or_else(|| format!("{path} could not be read"))
}

/// What the program says of a proof that it could read.
struct Verdict {
    /// The exit status.
    status: u8,
    /// For `--json`.
    reply: Value,
    text: String,
}

fn valid(verified: &Verified) -> Verdict {
    let statement = verified.statement();
    let arithmetic = verified.arithmetic();
    let mut reply = json!({
        "status": "valid",
        "proves": verified.to_string(),
        "conclusion": verified.status(),
        "arithmetic": arithmetic.to_string(),
        "whole_problem": statement.is_whole(),
    });
    let sides = || statement.bounds().into_iter().map(<[String; 2]>::from);
    let ends = |sides: &[Interval]| Vec::from_iter(sides.iter().map(|side| [side.inf(), side.sup()]));
    let optional = [
        ("local_optimum", json!(verified.local_optimum().map(ends))),
        ("exact", json!(verified.exact_optimum().map(ToString::to_string))),
        ("box", json!(statement.region.as_ref().map(|_| Vec::from_iter(sides())))),
        ("cutoff", json!(statement.cutoff.as_ref().map(ToString::to_string))),
        (
            "equality_tolerance",
            json!(statement.equality_tolerance.as_ref().map(ToString::to_string)),
        ),
        (
            "feasibility_tolerance",
            json!(statement.feasibility_tolerance.as_ref().map(ToString::to_string)),
        ),
    ];
    for (key, value) in optional {
        if !value.is_null() {
            reply[key] = value;
        }
    }
    if let Value::Object(fields) = json!(verified.explanation()) {
        fields.into_iter().for_each(|(key, value)| reply[key] = value);
    }
    if verified.status() != Status::Undecided {
        let text = format!("The proof is valid: {verified}.\nDecided by {arithmetic}.");
        return Verdict { status: 0, reply, text };
    }
    reply["reason"] = "partial-proof".into();
    let text = format!("The proof is valid: {verified}.\nIt is partial; `exbox solve --resume` goes on from it.");
    Verdict { status: 3, reply, text }
}

fn invalid(error: &Error) -> Verdict {
    Verdict {
        status: 1,
        reply: json!({"status": "invalid", "line": error.line, "step": error.step, "reason": error.cause}),
        text: format!("The proof is invalid: {error}."),
    }
}

/// The exit status and the text to print.
fn run(arguments: &[&str]) -> (u8, String) {
    let Request {
        path,
        problem,
        as_json,
        whole,
        times,
    } = match (arguments, parse(arguments)) {
        (["-h" | "--help"], _) => return (0, USAGE.into()),
        (["-V" | "--version"], _) => return (0, format!("exbox-verify {}", env!("CARGO_PKG_VERSION"))),
        (_, Some(request)) => request,
        (_, None) => return (2, USAGE.into()),
    };
    let meter = Meter::times(times);
    let mut result = if path == "-" {
        check_with(io::stdin().lock(), &meter)
    } else {
        match File::open(path) {
            Ok(file) => check_with(BufReader::new(file), &meter),
            Err(error) => return (2, format!("error: {}: {error}", Escaped(path))),
        }
    };
    if let (Ok(verified), Some(path)) = (&result, problem) {
        match read_model(path, verified.explanation().is_some()) {
            Ok(model) => result = result.and_then(|verified| verified.about(&model.problem)?.keeping(&model.kept)),
            Err(cause) => return (2, format!("error: {}", Escaped(&cause))),
        }
    }
    if whole {
        result = result.and_then(Verified::whole);
    }
    let Verdict { status, reply, text } = match result {
        Ok(verified) => valid(&verified),
        Err(error) if error.kind == ErrorKind::Rejected => invalid(&error),
        Err(error) => return (2, format!("error: {}: {error}", Escaped(path))),
    };
    (status, if as_json { reply.to_string() } else { text })
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into())
        .collect();
    let (status, text) = run(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
    if status == 2 {
        _ = writeln!(io::stderr(), "{text}");
        return status.into();
    }
    match writeln!(io::stdout(), "{text}") {
        // A reader that has gone away is no error: the exit status still carries the verdict.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            _ = writeln!(io::stderr(), "error: standard output: {error}");
            2.into()
        }
        _ => status.into(),
    }
}
