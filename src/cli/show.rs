//! `exbox show`.

use exbox::{Result, frontend::Shown};
use serde_json::json;

use super::{Exit, Printer, input::Input};

/// Print a problem as it was understood
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox show model.bch")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Print it as a proof stores it; `itemized` is the reading that the proof of a conflict has
    #[arg(long, value_name = "READING", num_args = 0..=1, require_equals = true, default_missing_value = "usual")]
    exact: Option<Reading>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Reading {
    Usual,
    Itemized,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let model = self.input.load()?;
        let exact = match self.exact {
            None => return printer.reply(&Shown(&model)),
            Some(Reading::Usual) => json!({"problem": model.problem, "kept": []}),
            Some(Reading::Itemized) => {
                let itemized = model.itemized()?;
                json!({"problem": itemized.problem, "kept": itemized.kept})
            }
        };
        printer.print(|| exact.clone(), || exact.to_string())?;
        Ok(Exit::Proved)
    }
}
