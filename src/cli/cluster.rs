//! `exbox split`, `work`, `merge` and `slurm`.

use std::{
    ffi::OsString,
    io::Write,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Duration,
};

use exbox::{
    Budget, Error, Problem, Result, Statement, Status, Verified,
    cluster::{self, Event, Merged},
    frontend::{Reply, SolveRequest, Solved, sentence, shell_word, under_names_of},
    report::AtomicFile,
    solve::Options,
};
use exbox_verify::Escaped;
use serde_json::json;

use super::{
    Exit, Printer,
    limits::{Limits, ProofLimit, seconds},
    reply::{note, notice},
    signals,
    solve::Question,
    watchdog,
};

/// Cut a problem, or a partial proof of it, into independent jobs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox split model.bch --jobs 64 --folder jobs")]
pub struct Split {
    #[command(flatten)]
    question: Question,
    /// How many jobs to make
    #[arg(long, value_name = "N")]
    jobs: usize,
    /// A new or empty folder for them, which all machines see
    #[arg(long, value_name = "FOLDER")]
    folder: PathBuf,
    #[command(flatten)]
    limits: Limits,
}

/// Run one job of a split, or go on with it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox work jobs 7")]
pub struct Work {
    /// The folder that `exbox split` filled
    folder: PathBuf,
    /// The number of the job, from 1
    job: usize,
    /// Search for this long, counted from when the job's earlier piece has been checked
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    search_limit: Option<Duration>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    proof_limit: ProofLimit,
}

/// Join the jobs' pieces into one proof, checking each step
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox merge jobs -o model.proof")]
pub struct Merge {
    /// The folder that `exbox split` filled
    folder: PathBuf,
    /// Write the proof here, also a partial one
    #[arg(short, long, value_name = "PROOF")]
    output: Option<PathBuf>,
}

/// Split a problem, run the jobs as a Slurm array, resubmit the unfinished ones, and merge
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox slurm model.bch --jobs 64 --folder jobs -o model.proof -- --time=2:00:00")]
#[command(mut_arg("threads", |threads| threads.help("How many threads each job has [default: 1]")))]
#[command(mut_arg("max_proof_size", |size| size.help("Stop a job before its piece is longer than this, such as 2GB")))]
#[command(mut_arg("folder", |folder| folder.help("A folder that all nodes see; if it has jobs already, they go on")))]
pub struct Slurm {
    #[command(flatten)]
    split: Split,
    /// Write the proof here, also a partial one [default: FOLDER/merged.proof]
    #[arg(short, long, value_name = "PROOF")]
    output: Option<PathBuf>,
    /// How often to submit a job at most
    #[arg(long, value_name = "N", default_value = "3")]
    rounds: NonZeroUsize,
    /// How long a job searches in each round [default: until Slurm ends it]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    job_time_limit: Option<Duration>,
    #[command(flatten)]
    proof_limit: ProofLimit,
    /// Options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    sbatch: Vec<OsString>,
}

impl Split {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let budget = self.limits.budget(printer);
        let model = self.question.input.load()?;
        let request = self.question.request(&model, self.limits.threads());
        let (statement, options) = request.statement_and_options()?;
        let (split, verified) = self.create(&request, statement, &options, &budget)?;
        let (jobs, boxes, folder) = (split.jobs(), verified.undecided().len(), shell_word(&self.folder));
        let text = || match jobs {
            0 => {
                let proved = sentence(&verified, printer.screen());
                format!("No job is needed: {proved}`exbox merge {folder}` gives the result.")
            }
            _ => format!(
                "Split {boxes} boxes into {jobs} jobs.\n\
                 Run `exbox work {folder} K` for each K from 1 to {jobs}, and then `exbox merge {folder}`."
            ),
        };
        printer.print(
            || json!({"status": "split", "jobs": jobs, "proves": verified.to_string()}),
            text,
        )?;
        Ok(Exit::Proved)
    }

    fn create(
        &self,
        request: &SolveRequest,
        statement: Statement,
        options: &Options,
        budget: &Budget,
    ) -> Result<(cluster::Split, Verified)> {
        cluster::Split::create(&self.folder, self.jobs, options, budget, |proof| {
            self.question.search(request, statement, proof)
        })
    }
}

impl Work {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let (job, limit, budget) = (
            self.job,
            self.search_limit.unwrap_or(Duration::MAX),
            self.limits.budget(printer),
        );
        watchdog::fall_back_on(move |reply| (reply["status"], reply["job"]) = ("stopped".into(), job.into()));
        let split = cluster::Split::open(&self.folder)?;
        let Some(reason) = split.work_within(job, self.limits.threads(), limit, self.proof_limit.bytes(), &budget)?
        else {
            printer.print(
                || json!({"status": "done", "job": job}),
                || format!("Job {job} is done."),
            )?;
            return Ok(Exit::Proved);
        };
        let text = || {
            format!(
                "Job {job} was stopped; the same command goes on with it.\n{}",
                reason.advice()
            )
        };
        printer
            .print(|| json!({"status": "stopped", "job": job, "reason": reason}), text)
            .map(|()| Exit::Undecided)
    }
}

impl Merge {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let split = cluster::Split::open(&self.folder)?;
        let mut file = self
            .output
            .map(|path| AtomicFile::create_beside(path, split.inputs()))
            .transpose()?;
        let merged = split.merge(file.as_mut().map(|file| file as &mut (dyn Write + Send)))?;
        if let Some(file) = file {
            file.commit()?;
        }
        print(printer, &split, merged, None, &self.folder)
    }
}

impl Slurm {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let Split {
            question,
            folder,
            limits,
            ..
        } = &self.split;
        let budget = limits.start_clock(printer);
        signals::stop_on_request(&budget);
        // A lost connection must not cancel the jobs. The same command takes them up again.
        signals::clean_up_on_hang_up();
        let model = question.input.load()?;
        // The split runs on the login node, which others share.
        let request = question.request(&model, 1);
        let (statement, options) = request.statement_and_options()?;
        let output = self.output.unwrap_or_else(|| folder.join("merged.proof"));
        let split = if cluster::Split::exists(folder) {
            let split = cluster::Split::open(folder)?;
            if !split.is_for(&statement, &options) {
                return Err(Error::new("its jobs are for another problem or other settings").in_file(folder));
            }
            split
        } else {
            self.split.create(&request, statement, &options, &budget)?.0
        };
        drop(question.input.output(&output)?);
        let mut slurm = cluster::Slurm::new(std::env::current_exe()?);
        (slurm.rounds, slurm.threads) = (self.rounds.get(), limits.threads.map_or(1, NonZeroUsize::get));
        (slurm.job_time_limit, slurm.sbatch) = (self.job_time_limit, self.sbatch);
        slurm.max_proof_bytes = self.proof_limit.bytes();
        let mut merged = slurm.run(&split, &output, &budget, |event| match event {
            Event::Submitted(jobs, array) => note(format_args!("Submitted {} jobs as array {array}.", jobs.len())),
            Event::Retrying(fault) => notice(fault),
            _ => {}
        })?;
        merged.reason = merged.reason.map(|reason| budget.reason().unwrap_or(reason));
        print(printer, &split, merged, Some(&model.problem), folder)
    }
}

/// The result as `solve` prints it, under the names of `problem`, and the jobs that it waits for.
fn print(
    printer: &Printer,
    split: &cluster::Split,
    merged: Merged,
    problem: Option<&Problem>,
    folder: &Path,
) -> Result<Exit> {
    let Merged {
        mut verified,
        faults,
        reason,
        ..
    } = merged;
    if let Some(problem) = problem {
        verified = under_names_of(problem, verified, &mut |text| notice(text))?;
    }
    let is_open = verified.status() == Status::Undecided;
    let mut unfinished: Vec<_> = split
        .pending()
        .into_iter()
        .chain(faults.iter().map(|fault| fault.job))
        .collect();
    unfinished.retain(|_| is_open);
    unfinished.sort_unstable();
    unfinished.dedup();
    let solved = Solved {
        verified,
        reason,
        further_points: Vec::new(),
        proof_bytes: None,
        covers: false,
        statistics: None,
    };
    let reply = || {
        let mut reply = solved.json();
        let fault = |f: &cluster::Fault| json!({"job": f.job, "reason": f.error.to_string(), "undecided": f.undecided});
        (reply["faults"], reply["unfinished"]) = (faults.iter().map(fault).collect(), json!(unfinished));
        reply
    };
    let text = || {
        let faults = faults
            .iter()
            .filter(|_| is_open)
            .map(|fault| format!("\nThe piece of {fault}."));
        let rest = format!(
            "\nThe jobs {unfinished:?} of {} are unfinished.",
            Escaped(&folder.to_string_lossy())
        );
        solved.text(printer.screen())
            + &faults
                .chain((!unfinished.is_empty()).then_some(rest))
                .collect::<String>()
    };
    printer.print(reply, text).map(|()| solved.exit())
}
