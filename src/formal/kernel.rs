//! Finds the program `exbox-formal`, and has it check a proof.

use std::{
    env,
    io::{self, BufRead, BufWriter, Read, Seek},
    path::PathBuf,
    process::{Command, Output, Stdio},
};

use exbox_verify::Verified;

use super::{Claim, Failure, elaborate};
use crate::{Budget, Error, Result};

const PROGRAM: &str = "exbox-formal";
const STOPPED: &str = "the check was stopped";

/// What the proved kernel says of a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It has proved these claims about the statement, in its own words.
    Confirmed(Vec<String>),
    /// The proof rests on this rule, which the kernel lacks.
    Unsupported(&'static str),
    /// It has refused a step, for this reason.
    Rejected(String),
}

/// Fails once the budget is spent.
struct Limited<'a, R>(R, &'a Budget);

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.is_spent() {
            Err(io::Error::other(STOPPED))
        } else {
            self.0.read(buffer)
        }
    }
}

/// The program that holds the kernel.
pub struct Kernel(PathBuf);

impl Kernel {
    /// Looks beside the running program, and then on the PATH.
    pub fn find() -> Result<Self> {
        Self::find_in(
            env::current_exe()
                .ok()
                .and_then(|own| Some(own.parent()?.to_path_buf())),
        )
    }

    /// Looks in the folder of the program `exbox`, and then on the PATH.
    pub fn find_in(beside: Option<PathBuf>) -> Result<Self> {
        let folders = beside.into_iter().chain(
            env::var_os("PATH")
                .into_iter()
                .flat_map(|all| Vec::from_iter(env::split_paths(&all))),
        );
        let found = folders
            .filter(|folder| folder.is_absolute())
            .map(|folder| folder.join(PROGRAM))
            .find(|path| path.is_file());
        found.map(Self).ok_or_else(|| {
            Error::new(format!(
                "{PROGRAM} is neither beside exbox nor on the PATH. To build it, run `make formal` in the source of exbox, \
                 which installs Coq; then copy target/release/{PROGRAM} to either place"
            ))
        })
    }

    /// Hands the program a header and steps through one pipe, so that it ends if this process does.
    fn run(&self, mut input: impl Read) -> io::Result<Output> {
        let mut command = Command::new(&self.0);
        let mut child = command
            .args(["-", "-"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let sent = child
            .stdin
            .take()
            .map_or(Ok(0), |mut pipe| io::copy(&mut input, &mut pipe));
        let output = child.wait_with_output()?;
        // A program that rejects a step reads no further. One that succeeds must have had all claims.
        if output.status.success() {
            sent.map(|_| output)
        } else {
            Ok(output)
        }
    }

    /// Elaborates a proof whose ordinary check gave `verified`, and runs the kernel on the steps.
    pub fn confirm(&self, proof: impl BufRead + Seek, verified: &Verified, budget: &Budget) -> Result<Verdict> {
        let verdict = budget.meter().run(|| self.verdict(proof, verified, budget));
        // Work that was cut short can look like a missing rule or a false step.
        if budget.is_spent() {
            Err(Error::new(STOPPED))
        } else {
            verdict
        }
    }

    fn verdict(&self, mut proof: impl BufRead + Seek, verified: &Verified, budget: &Budget) -> Result<Verdict> {
        let mut steps = BufWriter::new(tempfile::tempfile()?);
        match elaborate(&mut proof, verified, &mut steps) {
            Ok(()) => steps.rewind().and_then(|()| proof.rewind())?,
            Err(Failure::Unsupported(rule)) => return Ok(Verdict::Unsupported(rule)),
            Err(Failure::Error(error)) => return Err(error),
        }
        let mut header = Vec::new();
        proof.read_until(b'\n', &mut header)?;
        let input = Limited(header.chain(steps.get_ref()), budget);
        let run = self.run(input).map_err(|error| Error::new(error).in_file(&self.0))?;
        let [printed, complaint] = [&run.stdout, &run.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        let claims = Vec::from_iter(
            printed
                .lines()
                .filter_map(|line| line.strip_prefix("proved: "))
                .map(String::from),
        );
        let is_proved = |wanted: &Claim| claims.iter().any(|sentence| wanted.is_stated_by(sentence));
        let is_whole = Claim::all_of(verified).is_ok_and(|wanted| wanted.iter().all(is_proved));
        match (run.status.code(), complaint.trim().strip_prefix("rejected: -:")) {
            (Some(0), _) if is_whole => Ok(Verdict::Confirmed(claims)),
            (Some(0), _) => Ok(Verdict::Rejected(
                "what it has proved is not the proof's conclusion".into(),
            )),
            (Some(1), Some(cause)) => Ok(Verdict::Rejected(format!("the elaborated steps fail on line {cause}"))),
            _ => Err(Error::new(format!("it gave no verdict ({}): {}", run.status, complaint.trim())).in_file(&self.0)),
        }
    }
}
