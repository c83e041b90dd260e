//! `exbox regress`.

use std::{path::PathBuf, time::Duration};

use exbox::{Exact, Result, frontend::Regressed, read::Numbers, regress::Options};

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
        let baseline = self.baseline.as_deref();
        printer.reply(&Regressed::run(
            &self.folder,
            baseline,
            self.update,
            &options,
            &budget,
            super::watchdog::settle,
        )?)
    }
}
