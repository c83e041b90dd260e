//! An exact problem goes in, and an .lp or .nl file with the same feasible set and objective comes out.
//!
//! `restate` first removes what neither format has, such as a bound of 1/3. The writer of the format then makes
//! the whole text, so that no file is touched if it refuses a part. No number is ever rounded.

mod combination;
pub(crate) mod decimal;
mod lp;
mod names;
mod nl;
mod restate;
mod scaled;

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use exbox_verify::Name;

use crate::{
    Error, Exact, Problem, Result,
    read::unpacked_name,
    report::{AtomicFile, bound::constant_text, is_same_place},
};

/// The extensions of the files beside an .nl file that name its variables and its rows.
const NAME_FILES: [&str; 2] = ["col", "row"];

/// The place for a model in the format that its extension names. Dropping it leaves all files as they were.
#[derive(Debug)]
pub struct ModelFile {
    path: PathBuf,
    model: AtomicFile,
    /// Those of [`NAME_FILES`] for an .nl file, and `None` for an .lp file.
    names: Option<[AtomicFile; 2]>,
}

impl ModelFile {
    /// Fails at once if the extension is neither .lp nor .nl, or the place cannot be written. It also fails if the
    /// file, or its .col or .row file, would overwrite one of `inputs` or the .col or .row file beside an .nl input.
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let is_nl = has_extension(path, "nl");
        if !is_nl && !has_extension(path, "lp") {
            return Err(Error::new("the name of a model to write must end in .lp or .nl").in_file(path));
        }
        let model = create_apart(path, inputs)?;
        let names = if is_nl {
            let [columns, rows] = NAME_FILES.map(|extension| path.with_extension(extension));
            Some([create_apart(&columns, inputs)?, create_apart(&rows, inputs)?])
        } else {
            None
        };
        Ok(Self {
            path: path.into(),
            model,
            names,
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether one of its files is this one.
    pub fn is_at(&self, path: &Path) -> bool {
        let is_names = |extension: &&str| is_same_place(&self.path.with_extension(extension), path);
        is_same_place(&self.path, path) || self.names.is_some() && NAME_FILES.iter().any(is_names)
    }

    /// Writes the problem, and returns notices for the user. No file is replaced until all are written in full.
    pub fn write(self, problem: &Problem) -> Result<Vec<String>> {
        let mut notices = Vec::new();
        let path = self.path.clone();
        let mut contents = self
            .contents(problem, &mut notices)
            .map_err(|error| error.in_file(path))?;
        for (file, text) in &mut contents {
            file.write_all(text.as_bytes())?;
            file.flush()?;
        }
        for (file, _) in contents {
            file.commit()?;
        }
        Ok(notices)
    }

    /// Each file with its text. The model comes last, so that it never appears without its names.
    fn contents(self, problem: &Problem, notices: &mut Vec<String>) -> Result<Vec<(AtomicFile, String)>> {
        let problem = restate::restated(problem, notices)?;
        let Some([columns, rows]) = self.names else {
            return Ok(vec![(self.model, lp::text(&problem, notices)?)]);
        };
        let texts = nl::texts(&problem, notices)?;
        Ok(vec![
            (columns, texts.columns),
            (rows, texts.rows),
            (self.model, texts.model),
        ])
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted))
}

/// A file that is neither an input nor holds the names of one.
fn create_apart(path: &Path, inputs: &[PathBuf]) -> Result<AtomicFile> {
    for input in inputs {
        let unpacked = unpacked_name(input);
        for names in NAME_FILES.map(|extension| unpacked.with_extension(extension)) {
            // An .nl file that has no names yet would take the new ones for its own.
            if has_extension(&unpacked, "nl") && is_same_place(&names, path) {
                let cause = format!("the output would overwrite the names of the input {}", input.display());
                return Err(Error::new(cause).in_file(path));
            }
        }
    }
    AtomicFile::create_beside(path, inputs)
}

/// Says which row an error is about.
fn about_row(name: &str, error: Error) -> Error {
    Error::new(format!("the row {}: {}", Name(name), error.cause))
}

fn about_variable(name: &str, error: Error) -> Error {
    Error::new(format!("the variable {}: {}", Name(name), error.cause))
}

fn about_objective(error: Error) -> Error {
    Error::new(format!("the objective: {}", error.cause))
}

/// The refusal of an unknown constant between two numbers.
fn interval_constant(lower: &Exact, upper: &Exact) -> Error {
    Error::new(format!(
        "the interval constant [{}, {}] cannot be written; state it as a variable with those bounds",
        constant_text(lower),
        constant_text(upper)
    ))
}
