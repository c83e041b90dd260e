//! `exbox regress`.

use std::{path::PathBuf, time::Duration};

use exbox::{
    Error, Exact, Reason, Result,
    read::Numbers,
    regress::{BASELINE, Options, Snapshot},
};
use serde_json::json;

use super::{
    Exit, Printer,
    limits::{Limits, WorkLimit, seconds},
    solve::Gaps,
};

/// Check a folder's certificates, rerun its problems, and compare the verified results with a baseline
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  exbox regress models --update\n  exbox regress models")]
pub struct Arguments {
    /// The folder of problems, lists of boxes (NAME.jsonl), solution files (NAME.sol) and certificates (*.cert.json, *.proof)
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Store the present results as the baseline
    #[arg(long)]
    update: bool,
    /// The baseline [default: DIR/exbox-baseline.json]
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// The time for one problem, listed box or solution file [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    case_limit: Option<Duration>,
    /// `decimal` reads 0.1 as 1/10; `binary64` as the nearest double
    #[arg(long, value_name = "KIND", default_value_t)]
    numbers: Numbers,
    /// By how much the point of a solution file may miss a row, a bound or an integer
    #[arg(long, value_name = "T", default_value_t = Exact(Options::default().feasibility_tolerance))]
    feasibility_tolerance: Exact,
    #[command(flatten)]
    gaps: Gaps,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    work_limit: WorkLimit,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let (budget, mut options) = (self.limits.budget(printer), Options::default());
        (options.case_limit, options.numbers) = (self.case_limit.unwrap_or(options.case_limit), self.numbers);
        (options.search.rel_gap, options.search.abs_gap) = (self.gaps.rel_gap, self.gaps.abs_gap);
        (options.search.threads, options.work_limit) = (self.limits.threads(), self.work_limit.times);
        options.feasibility_tolerance = self.feasibility_tolerance.0;
        let path = self.baseline.unwrap_or_else(|| self.folder.join(BASELINE));
        let baseline = match path.exists() {
            _ if !self.folder.is_dir() => return Err(Error::new("this is not a folder").in_file(&self.folder)),
            true => Snapshot::load(&path)?,
            false if self.update => Snapshot::default(),
            false => return Err(Error::new("there is no baseline yet; --update records one").in_file(&path)),
        };
        let Some(snapshot) = Snapshot::take(&self.folder, &options, &budget)? else {
            let reason = budget.reason().unwrap_or(Reason::TimeLimit);
            let text = || format!("Undecided: a case was left. The baseline is as it was.\n{}", reason.advice());
            return printer.print(|| json!({"status": "undecided", "reason": reason}), text).map(|()| Exit::Undecided);
        };
        super::watchdog::settle();
        let diff = snapshot.since(&baseline);
        let (status, verdict, exit) = match self.update {
            _ if diff == Default::default() => {
                return Err(Error::new("the folder holds no problem and no certificate").in_file(&self.folder));
            }
            true if diff.has_broken() => ("failed", "Failed, so the baseline is as it was", Exit::Opposite),
            true => snapshot.save(&path).map(|()| ("updated", "Baseline updated", Exit::Proved))?,
            false if diff.is_regression() => ("failed", "Failed", Exit::Opposite),
            false => ("passed", "Passed", Exit::Proved),
        };
        let reply = || json!({"status": status, "unchanged": diff.unchanged, "changes": diff.changes});
        printer.print(reply, || format!("{verdict}: {diff}")).map(|()| exit)
    }
}
