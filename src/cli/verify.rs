//! `exbox verify`.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    num::NonZeroUsize,
    path::PathBuf,
};

use exbox::{
    Error, Meter, Result,
    frontend::{Checked, thread_count},
};

use super::{Exit, Printer, input::ReadFlags, limits::WorkLimit, reply::notice};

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
        let (problem, meter) = (model.as_ref().map(|model| &model.problem), Meter::times(self.work_limit.times));
        let checked =
            Checked::run(input, problem, self.whole, thread_count(self.threads), &meter, &mut |text| notice(text));
        printer.reply(&checked.map_err(|error| error.in_file(&self.certificate))?)
    }
}
