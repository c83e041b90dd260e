//! `exbox verify`.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    num::NonZeroUsize,
    path::PathBuf,
};

use exbox::{Error, Meter, Problem, Reason, Result, Status, Verified, report::interval_json};
use exbox_verify::{ErrorKind, Name};
use serde_json::json;

use super::{
    Exit, Printer,
    input::ReadFlags,
    limits::{WorkLimit, thread_count},
    reply::{add_conditions, note},
};

/// Check a certificate or a proof
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox verify model.proof --problem model.bch --whole")]
pub struct Arguments {
    /// The file that `-o` wrote; `-` is standard input
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Confirm also that the proof is about this problem, and state it under that file's names
    #[arg(long, value_name = "PROBLEM")]
    problem: Option<PathBuf>,
    /// Reject a proof that holds only in a box, under a cutoff or within a tolerance
    #[arg(long)]
    whole: bool,
    #[command(flatten)]
    work_limit: WorkLimit,
    #[command(flatten)]
    flags: ReadFlags,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let model = self.problem.as_ref().map(|path| self.flags.load(path)).transpose()?;
        let input: Box<dyn BufRead + Send> = match self.certificate.to_str() {
            Some("-") => Box::new(BufReader::new(io::stdin())),
            _ => {
                let file =
                    File::open(&self.certificate).map_err(|error| Error::new(error).in_file(&self.certificate))?;
                Box::new(BufReader::with_capacity(1 << 16, file))
            }
        };
        let mut checked =
            exbox::solve::check_with(input, thread_count(self.threads), &Meter::times(self.work_limit.times));
        if let Some(model) = &model {
            checked = checked.and_then(|verified| under_names_of(&model.problem, verified));
        }
        match if self.whole { checked.and_then(Verified::whole) } else { checked } {
            Ok(verified) => print(printer, &verified),
            Err(error) if error.kind == ErrorKind::Rejected => {
                let reply =
                    || json!({"status": "invalid", "line": error.line, "step": error.step, "reason": error.cause});
                printer.print(reply, || format!("The proof is invalid: {error}.")).map(|()| Exit::Opposite)
            }
            Err(error) => Err(Error::from(error).in_file(&self.certificate)),
        }
    }
}

/// [`Verified::about`], with a notice if a variable changes its name.
pub fn under_names_of(problem: &Problem, verified: Verified) -> std::result::Result<Verified, exbox_verify::Error> {
    let stored = verified.statement().problem.clone();
    let verified = verified.about(problem)?;
    if let Some((old, new)) = stored.variables().iter().zip(problem.variables()).find(|(a, b)| a.name != b.name) {
        let (old, new) = (Name(&old.name), Name(&new.name));
        note(format_args!("notice: the proof calls {old} what the problem calls {new}; the problem's names are used"));
    }
    Ok(verified)
}

fn print(printer: &Printer, verified: &Verified) -> Result<Exit> {
    let reason = (verified.status() == Status::Undecided).then_some(Reason::PartialProof);
    let reply = || {
        let mut reply = json!({
            "status": "valid",
            "proves": verified.to_string(),
            "conclusion": verified.status(),
            "arithmetic": verified.arithmetic().to_string(),
        });
        verified.objective().into_iter().for_each(|value| reply["objective"] = interval_json(value));
        verified.exact_optimum().into_iter().for_each(|value| reply["exact"] = json!(value.to_string()));
        reason.into_iter().for_each(|reason| reply["reason"] = json!(reason));
        add_conditions(&mut reply, verified.statement(), verified.point().is_some());
        reply
    };
    let last = reason.map_or_else(|| format!("Decided by {}.", verified.arithmetic()), |reason| reason.advice().into());
    printer.print(reply, || format!("The proof is valid: {verified}.\n{last}"))?;
    Ok(if reason.is_some() { Exit::Undecided } else { Exit::Proved })
}
