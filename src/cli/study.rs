//! `exbox study`.

use std::{io::Write, path::PathBuf};

use exbox::{
    Error, Result, read,
    report::AtomicFile,
    study::{Corpus, Settings, Study},
};
use serde_json::json;

use super::{Exit, Printer, input::ReadFlags, limits::Limits, reply};

/// Repeat the paper's comparison of three solvers on a corpus of boxes
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  exbox study cases/corpus --html study.html\n  exbox study mine/ --draw 100")]
pub struct Arguments {
    /// Problem files, or folders of them. The boxes of NAME.bch are in NAME.jsonl
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Write one line for each run of a solver
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the tables and the figures as one page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// The least width of a variable box, as a fraction of each side
    #[arg(long, value_name = "FRACTION", default_value_t = Settings::default().min_width)]
    min_fraction: f64,
    /// A solver has failed after evaluating this many points
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_points)]
    max_points: usize,
    /// Run no study: draw this many boxes by bisection, and write them beside the problems
    #[arg(long, value_name = "N", conflicts_with_all = ["csv", "html"], value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    draw: Option<u32>,
    /// The seed of the bisection search
    #[arg(long, default_value_t = 1, requires = "draw")]
    seed: u64,
    #[command(flatten)]
    flags: ReadFlags,
    #[command(flatten)]
    limits: Limits,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let budget = self.limits.budget(printer);
        let corpus = Corpus::open(
            &self.paths,
            &read::Options {
                format: self.flags.format,
                numbers: self.flags.numbers,
            },
        )?;
        corpus.notices.iter().for_each(reply::notice);
        if let Some(count) = self.draw {
            let drawn = corpus.draw(count as usize, self.seed)?;
            printer.print(
                || json!({"status": "drawn", "boxes": drawn}),
                || format!("Drew {drawn} boxes."),
            )?;
            return Ok(Exit::Proved);
        }
        let cases = corpus.cases()?;
        if self.csv.is_some() && self.csv == self.html {
            return Err(Error::new("--csv and --html name the same file"));
        }
        let [csv, html] = [&self.csv, &self.html].map(|path| {
            path.as_ref()
                .map(|path| AtomicFile::create_beside(path, corpus.files()))
                .transpose()
        });
        let outputs = [(csv?, Study::to_csv as fn(&Study) -> String), (html?, Study::to_html)];

        let mut settings = Settings::default();
        (settings.min_width, settings.max_points) = (self.min_fraction, self.max_points);
        let mut study = exbox::with_threads(self.limits.threads(), || Study::run(&cases, &settings, &budget))??;
        study.corpus = corpus.description();
        for (file, contents) in outputs {
            let Some(mut file) = file else { continue };
            file.write_all(contents(&study).as_bytes())?;
            file.commit()?;
        }

        let (finished, runs) = (cases.len() - study.unfinished, study.records.len());
        let failures = study.records.iter().filter(|record| record.failed()).count();
        printer.print(
            || {
                json!({
                    "status": if study.unfinished == 0 { "finished" } else { "unfinished" },
                    "corpus": study.corpus, "cases": finished, "unfinished": study.unfinished, "runs": runs, "failures": failures,
                    "fixed_box": study.fixed_box, "variable_box": study.variable_box, "tables": study.tables(),
                })
            },
            || {
                let tables: String = study.tables().iter().map(|table| format!("\n{table}")).collect();
                format!(
                    "Studied {finished} of {} boxes: {failures} of {runs} solver runs failed.\nThe corpus is {}.\n{tables}",
                    cases.len(), study.corpus
                )
            },
        )?;
        Ok(if study.unfinished == 0 {
            Exit::Proved
        } else {
            Exit::Undecided
        })
    }
}
