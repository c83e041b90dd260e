//! Finds the program `exbox-formal`, and has it check a proof.

use std::{
    env,
    fs::File,
    io::{BufReader, BufWriter, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use exbox_verify::Verified;

use super::{Failure, elaborate};
use crate::{Error, Result};

const PROGRAM: &str = "exbox-formal";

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

/// The program that holds the kernel.
pub struct Kernel(PathBuf);

impl Kernel {
    /// Looks beside the running program, and then on the PATH.
    pub fn find() -> Result<Self> {
        let beside = env::current_exe().ok().and_then(|own| Some(own.parent()?.to_path_buf()));
        let folders = beside
            .into_iter()
            .chain(env::var_os("PATH").into_iter().flat_map(|all| Vec::from_iter(env::split_paths(&all))));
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

    /// Elaborates the proof at `path`, whose ordinary check gave `verified`, and runs the kernel on the steps.
    pub fn confirm(&self, path: &Path, verified: &Verified) -> Result<Verdict> {
        let mut steps = BufWriter::new(tempfile::NamedTempFile::new()?);
        match elaborate(BufReader::new(File::open(path)?), verified, &mut steps) {
            Ok(()) => steps.flush()?,
            Err(Failure::Unsupported(rule)) => return Ok(Verdict::Unsupported(rule)),
            Err(Failure::Error(error)) => return Err(error),
        }
        let steps = steps.get_ref().path();
        let run = Command::new(&self.0).args([path, steps]).stdin(Stdio::null()).output();
        let run = run.map_err(|error| Error::new(error).in_file(&self.0))?;
        let [printed, complaint] = [&run.stdout, &run.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        let claims = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("proved: ")).map(String::from));
        match (run.status.code(), complaint.trim().strip_prefix(&format!("rejected: {}:", steps.display()))) {
            (Some(0), _) if !claims.is_empty() => Ok(Verdict::Confirmed(claims)),
            (Some(1), Some(cause)) => Ok(Verdict::Rejected(format!("the elaborated steps fail on line {cause}"))),
            _ => Err(Error::new(format!("it gave no verdict ({}): {}", run.status, complaint.trim())).in_file(&self.0)),
        }
    }
}
