//! The arguments that name a problem and say how to read it.

use std::path::{Path, PathBuf};

use exbox::{
    Error, Result, Statement, frontend,
    read::{self, Format, Model, Numbers, Options},
    report::AtomicFile,
};

use super::reply;

#[derive(clap::Args)]
pub struct Input {
    /// The problem file, plain or gzipped; `-` is standard input
    #[arg(value_name = "PROBLEM")]
    pub problem: PathBuf,
    #[command(flatten)]
    pub flags: ReadFlags,
}

#[derive(clap::Args)]
pub struct ReadFlags {
    /// minibex, json, nl, lp, mps, qplib, smt2 or ampl [default: by content and extension]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Format>,
    /// `decimal` reads 0.1 as 1/10; `binary64` as the nearest double, which a floating-point solver saw
    #[arg(long, value_name = "KIND", default_value_t)]
    pub numbers: Numbers,
}

impl Input {
    /// Reads the problem, and prints its notices on standard error.
    pub fn load(&self) -> Result<Model> {
        self.flags.load(&self.problem)
    }

    /// The problem with what `--box` and `--cutoff` say.
    pub fn statement(&self, model: &Model, region: Option<&str>, cutoff: Option<&str>) -> Result<Statement> {
        let statement = frontend::statement(model, region, cutoff)?;
        statement
            .validate()
            .map_err(|error| Error::from(error).in_file(&self.problem))?;
        Ok(statement)
    }

    /// Opens an output file, unless it would replace the problem.
    pub fn output(&self, path: &Path) -> Result<AtomicFile> {
        AtomicFile::create_beside(path, [&self.problem])
    }
}

impl ReadFlags {
    /// Reads a problem, and prints its notices on standard error.
    pub fn load(&self, path: &Path) -> Result<Model> {
        let model = read::problem(
            path,
            &Options {
                format: self.format,
                numbers: self.numbers,
            },
        )?;
        model.notices.iter().for_each(reply::notice);
        // The process ends with the command, and freeing a large problem would take it past its time limit.
        std::mem::forget(model.problem.clone());
        Ok(model)
    }
}
