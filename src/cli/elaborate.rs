//! `exbox elaborate`.

use std::{fs::File, io::BufReader, path::PathBuf};

use exbox::{
    Error, Meter, Result,
    frontend::{Failure, elaborate, unsupported_sentence},
    report::AtomicFile,
};
use serde_json::json;

use super::{Exit, Printer, limits::WorkLimit};

/// Write a proof out as steps for the proved checker, exbox-formal
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  exbox elaborate model.proof -o model.steps\n  exbox-formal model.proof model.steps"
)]
pub struct Arguments {
    /// The file that `-o` wrote
    #[arg(value_name = "PROOF")]
    proof: PathBuf,
    /// Write the steps here
    #[arg(short, long, value_name = "STEPS")]
    output: PathBuf,
    #[command(flatten)]
    work_limit: WorkLimit,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let placed = |error: Error| error.in_file(&self.proof);
        let mut input = BufReader::new(File::open(&self.proof).map_err(|error| placed(error.into()))?);
        let mut file = AtomicFile::create_beside(&self.output, [&self.proof])?;
        let verified = exbox_verify::check_with(&mut input, &Meter::times(self.work_limit.times));
        match elaborate(input, &verified.map_err(|error| placed(error.into()))?, &mut file) {
            Ok(()) => {
                file.commit()?;
                let text = || "The steps are written. Nothing is confirmed until exbox-formal has checked them.".into();
                printer
                    .print(|| json!({"status": "elaborated"}), text)
                    .map(|()| Exit::Proved)
            }
            Err(Failure::Unsupported(rule)) => {
                let reply = || json!({"status": "unsupported", "rule": rule});
                printer
                    .print(reply, || unsupported_sentence(rule))
                    .map(|()| Exit::Undecided)
            }
            Err(Failure::Error(error)) => Err(placed(error)),
        }
    }
}
