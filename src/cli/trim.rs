//! `exbox trim`.

use std::{fs::File, io::BufReader, path::PathBuf};

use exbox::{Error, Meter, Result, Status, frontend::sentence, report::AtomicFile};
use serde_json::json;

use super::{Exit, Printer, limits::WorkLimit};

/// Shorten a proof to what its conclusion uses
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox trim model.proof -o short.proof")]
pub struct Arguments {
    /// The file that `-o` wrote
    #[arg(value_name = "PROOF")]
    proof: PathBuf,
    /// Write the shorter proof here
    #[arg(short, long, value_name = "PROOF")]
    output: PathBuf,
    #[command(flatten)]
    work_limit: WorkLimit,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let input = File::open(&self.proof).map_err(|error| Error::new(error).in_file(&self.proof))?;
        let (before, mut file) = (
            input.metadata()?.len(),
            AtomicFile::create_beside(&self.output, [&self.proof])?,
        );
        let trimmed = exbox::trim(BufReader::new(input), &mut file, &Meter::times(self.work_limit.times));
        let verified = trimmed.map_err(|error| error.in_file(&self.proof))?;
        file.commit()?;
        let after = self.output.metadata().map_or(0, |written| written.len());
        let reply = || {
            let (proves, conclusion) = (verified.to_string(), verified.status());
            json!({"status": "trimmed", "proves": proves, "conclusion": conclusion, "bytes_before": before, "bytes": after})
        };
        let proved = || sentence(&verified, printer.screen());
        printer.print(reply, || {
            format!(
                "Trimmed from {before} to {after} bytes. The proof shows that {}",
                proved()
            )
        })?;
        Ok(if verified.status() == Status::Undecided {
            Exit::Undecided
        } else {
            Exit::Proved
        })
    }
}
