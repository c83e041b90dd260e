//! `exbox show`.

use exbox::{Result, frontend::Shown};

use super::{Exit, Printer, input::Input};

/// Print a problem as it was understood
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox show model.bch")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        printer.reply(&Shown(&self.input.load()?))
    }
}
