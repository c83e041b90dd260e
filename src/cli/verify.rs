//! `exbox verify`.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    num::NonZeroUsize,
    path::PathBuf,
};

use exbox::{
    Budget, Error, Meter, Result,
    frontend::{Checked, Confirmed, Kernel, thread_count},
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
    /// Have the proved checker, exbox-formal, confirm the proof as well
    #[arg(long)]
    formal: bool,
    #[command(flatten)]
    work_limit: WorkLimit,
    #[command(flatten)]
    flags: ReadFlags,
    /// How many threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl Arguments {
    fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(if self.certificate.to_str() == Some("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(&self.certificate)?)
        })
    }

    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let kernel = self.formal.then(Kernel::find).transpose()?;
        let model = self.problem.as_ref().map(|path| self.flags.load(path)).transpose()?;
        let meter = Meter::times(self.work_limit.times);
        let placed = |error: Error| error.in_file(&self.certificate);
        let check = |input: &mut (dyn BufRead + Send)| {
            Checked::run(
                input,
                model.as_ref(),
                self.whole,
                thread_count(self.threads),
                &meter,
                &mut |text| notice(text),
            )
        };
        let mut input = BufReader::with_capacity(1 << 16, self.open().map_err(|error| placed(error.into()))?);
        match kernel {
            None => printer.reply(&check(&mut input).map_err(placed)?),
            Some(kernel) => {
                printer.reply(&Confirmed::run(&kernel, &mut input, check, &Budget::default()).map_err(placed)?)
            }
        }
    }
}
