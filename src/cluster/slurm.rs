//! Runs a folder of jobs as Slurm job arrays, through `sbatch`, `squeue` and `scancel`.
//!
//! Slurm is asked only whether an array has ended. What each job achieved is read from the folder.

use std::{
    ffi::OsString,
    fs,
    path::{self, Path, PathBuf},
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use super::{DECIDED, Fault, Merged, Split};
use crate::{
    Budget, Error, Result, Status,
    report::{AtomicFile, write_file},
};

/// Appends the job's number to the command that it is given.
const SCRIPT: &str = "#!/bin/sh\nexec \"$@\" \"$SLURM_ARRAY_TASK_ID\"\n";
/// Between two questions to the controller passes a tenth of the time waited, and at least this, to spare it.
const MIN_POLL_INTERVAL: Duration = Duration::from_millis(500);
/// At most this passes, so that the end of a long job is seen soon.
const MAX_POLL_INTERVAL: Duration = Duration::from_secs(60);
/// How soon an interrupt is noticed.
const TICK: Duration = Duration::from_millis(100);
/// A controller may restart. After this many failed questions in a row it counts as gone.
const MAX_FAILED_POLLS: usize = 10;

/// How to submit jobs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slurm {
    /// The `exbox` program, at a path that the nodes see.
    pub program: PathBuf,
    /// How often a job is submitted at most. Default 3.
    pub rounds: usize,
    /// The threads of each job. Default 1.
    pub threads: usize,
    /// How long a job searches in each round. By default, until Slurm ends it.
    pub job_time_limit: Option<Duration>,
    /// The most bytes of each job's piece.
    pub max_proof_bytes: Option<u64>,
    /// More options for `sbatch`.
    pub sbatch: Vec<OsString>,
}

/// What happens during [`Slurm::run`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// These jobs now wait in the array with this number.
    Submitted(&'a [usize], &'a str),
    /// A job is to run again, as its piece is corrupt.
    Retrying(&'a Fault),
}

/// What the command prints, or else why it failed.
fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|error| Error::new(format!("cannot run Slurm's `{name}`: {error}")))?;
    let text = |bytes| String::from_utf8_lossy(bytes).trim().to_string();
    let failure = || Error::new(format!("`{name}` failed: {}", text(&output.stderr)));
    output
        .status
        .success()
        .then(|| text(&output.stdout))
        .ok_or_else(failure)
}

/// `1-3,7-7` for the jobs 1, 2, 3 and 7.
fn ranges(jobs: &[usize]) -> String {
    let runs = jobs
        .chunk_by(|a, b| a + 1 == *b)
        .map(|run| format!("{}-{}", run[0], run[run.len() - 1]));
    runs.collect::<Vec<_>>().join(",")
}

impl Slurm {
    /// The defaults, with the `exbox` program at this path.
    pub fn new(program: impl Into<PathBuf>) -> Self {
        Self {
            program: program.into(),
            rounds: 3,
            threads: 1,
            job_time_limit: None,
            max_proof_bytes: None,
            sbatch: Vec::new(),
        }
    }

    /// Submits the pending jobs until none is left or the rounds are used up, and merges the pieces
    /// into the file `proof`. When the budget ends, the jobs are cancelled and keep their work.
    pub fn run(&self, split: &Split, proof: &Path, budget: &Budget, mut report: impl FnMut(Event)) -> Result<Merged> {
        drop(AtomicFile::create_beside(proof, split.inputs())?);
        let mut rounds = 0;
        loop {
            let (pending, may_submit) = (split.pending(), rounds < self.rounds && !budget.is_spent());
            if may_submit && !pending.is_empty() {
                let array = self.submit(split, &pending)?;
                report(Event::Submitted(&pending, &array.number));
                wait(&array, || budget.is_spent() || split.folder.join(DECIDED).exists())?;
                rounds += 1;
                continue;
            }
            let mut file = AtomicFile::create(proof)?;
            let merged = split.merge(Some(&mut file))?;
            file.commit()?;
            if merged.verified.status() != Status::Undecided || !may_submit {
                return Ok(merged);
            }
            _ = fs::remove_file(split.folder.join(DECIDED));
            for fault in &merged.faults {
                report(Event::Retrying(fault));
                _ = fs::remove_file(split.marker(fault.job));
            }
            if split.pending().is_empty() {
                return Ok(merged);
            }
        }
    }

    fn submit(&self, split: &Split, jobs: &[usize]) -> Result<Array> {
        let folder = path::absolute(&split.folder)?;
        let script = folder.join("job.sh");
        write_file(&script, SCRIPT)?;
        let mut sbatch = Command::new("sbatch");
        sbatch.args([
            "--parsable",
            "--job-name=exbox",
            "--ntasks=1",
            "--output=job-%a.log",
            "--open-mode=append",
        ]);
        sbatch
            .arg(format!("--cpus-per-task={}", self.threads))
            .args(&self.sbatch);
        sbatch
            .arg(format!("--array={}", ranges(jobs)))
            .arg("--chdir")
            .arg(&folder)
            .arg(script);
        sbatch
            .arg(&self.program)
            .args(["work", &format!("--threads={}", self.threads)]);
        sbatch.args(
            self.job_time_limit
                .map(|limit| format!("--search-limit={}", limit.as_secs_f64())),
        );
        sbatch.args(self.max_proof_bytes.map(|most| format!("--max-proof-size={most}")));
        let reply = output(sbatch.arg(folder))?;
        let array = reply.lines().rev().find_map(Array::from_reply);
        array.ok_or_else(|| Error::new(format!("`sbatch` gave no job number: {reply}")))
    }
}

/// A job array that was submitted.
struct Array {
    number: String,
    /// Where it went, if the site has several clusters.
    cluster: Option<String>,
}

impl Array {
    /// From `sbatch --parsable`, which answers `number` or `number;cluster`.
    fn from_reply(line: &str) -> Option<Self> {
        let (number, cluster) = line.trim().split_once(';').unwrap_or((line.trim(), ""));
        let cluster = (!cluster.is_empty()).then(|| cluster.into());
        Some(Self {
            number: number.parse::<u64>().ok()?.to_string(),
            cluster,
        })
    }

    /// A command for the array's cluster. Its number may be another job's on the local one.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.args(self.cluster.iter().map(|cluster| format!("--clusters={cluster}")));
        command
    }
}

/// Waits until the array has ended, and cancels it once `is_over`.
fn wait(array: &Array, is_over: impl Fn() -> bool) -> Result<()> {
    let (mut start, mut cancelled, mut failures) = (Instant::now(), false, 0);
    loop {
        let next_poll = Instant::now() + (start.elapsed() / 10).clamp(MIN_POLL_INTERVAL, MAX_POLL_INTERVAL);
        while Instant::now() < next_poll && (cancelled || !is_over()) {
            std::thread::sleep(TICK);
        }
        if !cancelled && is_over() {
            // It fails for an array that has just ended. `squeue` has the last word.
            _ = output(array.command("scancel").arg(&array.number));
            (start, cancelled) = (Instant::now(), true);
        }
        match output(
            array
                .command("squeue")
                .args(["--noheader", "--format=%i", "--jobs", &array.number]),
        ) {
            // With a cluster named, a line `CLUSTER: name` comes first even so.
            Ok(queued) if queued.lines().all(|line| line.starts_with("CLUSTER:")) => return Ok(()),
            Ok(_) => failures = 0,
            // The controller forgets an array some minutes after its end.
            Err(error) if error.cause.contains("Invalid job id") => return Ok(()),
            Err(_) if failures < MAX_FAILED_POLLS => failures += 1,
            Err(error) => {
                return Err(Error::new(format!(
                    "{error}; job array {} may still be running",
                    array.number
                )));
            }
        }
    }
}
