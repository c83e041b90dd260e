//! The flag that writes a proved point as a solution file.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use exbox::{
    Error, Result,
    frontend::{Reply, solution_text},
    report::{AtomicFile, is_same_place},
};

use super::reply::notice;

#[derive(clap::Args)]
pub struct SolutionFlag {
    /// Write the proved point here, with a line `name value` for each variable
    #[arg(long, value_name = "FILE")]
    pub write_solution: Option<PathBuf>,
}

/// The file that the flag names, if it was given.
pub struct SolutionFile<'a>(Option<(&'a Path, AtomicFile)>);

impl SolutionFlag {
    /// Fails before the search if the file cannot be written, or is one of the command's `inputs` or its `proof`.
    pub fn open<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
        proof: Option<&PathBuf>,
    ) -> Result<SolutionFile<'_>> {
        let Some(path) = &self.write_solution else {
            return Ok(SolutionFile(None));
        };
        if proof.is_some_and(|proof| is_same_place(proof, path)) {
            return Err(Error::new("the solution and the proof need a file each").in_file(path));
        }
        Ok(SolutionFile(Some((path, AtomicFile::create_beside(path, inputs)?))))
    }
}

impl SolutionFile<'_> {
    /// Writes the reply's first point. Without one the file stays as it was.
    pub fn write(self, reply: &impl Reply) -> Result<()> {
        let Some((path, mut file)) = self.0 else { return Ok(()) };
        let Some((problem, points)) = reply.points().filter(|found| !found.1.is_empty()) else {
            notice(format_args!(
                "{} is not written: no point is proved feasible",
                path.display()
            ));
            return Ok(());
        };
        if points.len() > 1 {
            notice(format_args!(
                "{} has the first of the {} points; --json lists all",
                path.display(),
                points.len()
            ));
        }
        file.write_all(solution_text(problem, points[0]).as_bytes())?;
        file.commit()
    }
}
