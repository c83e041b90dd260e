//! A reply as plain data, and the proof that goes with it.

use std::{
    io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write},
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
};

use exbox::{
    Error, Result,
    frontend::{Reply, Screen, approximate, solution_text},
    report::AtomicFile,
};
use pyo3::prelude::*;
use tempfile::SpooledTempFile;

use crate::worker::run_plainly;

/// A longer proof waits in a temporary file that has no name, and so never outlives the process.
const MAX_IN_MEMORY: usize = 8 << 20;

/// Takes a proof as it is written.
pub fn spool() -> BufWriter<SpooledTempFile> {
    BufWriter::with_capacity(1 << 16, SpooledTempFile::new(MAX_IN_MEMORY))
}

#[pyclass(frozen, from_py_object, module = "exbox._native")]
#[derive(Clone)]
pub struct Proof(Arc<Mutex<SpooledTempFile>>);

/// Reads a proof from its start. Several threads may each have one.
struct Cursor(Proof, u64);

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.0.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.1))?;
        file.read(buffer).inspect(|count| self.1 += *count as u64)
    }
}

impl Proof {
    pub fn of(spool: BufWriter<SpooledTempFile>) -> Result<Self> {
        Ok(Self(Arc::new(spool.into_inner().map_err(Error::new)?.into())))
    }

    pub fn of_bytes(bytes: &[u8]) -> Result<Self> {
        let mut spool = spool();
        spool.write_all(bytes)?;
        Self::of(spool)
    }

    pub fn reader(&self) -> impl BufRead + Send + use<> {
        BufReader::with_capacity(1 << 16, Cursor(self.clone(), 0))
    }
}

#[pymethods]
impl Proof {
    #[new]
    fn new(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        Self::of_bytes(bytes).map_err(|error| crate::exception(py, &error))
    }

    /// For `pickle`.
    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        let mut bytes = Vec::new();
        self.reader().read_to_end(&mut bytes)?;
        Ok((bytes,))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
        store(py, self.reader(), path, inputs)
    }
}

fn store(py: Python<'_>, mut content: impl Read + Send + 'static, path: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
    run_plainly(py, move || {
        let mut file = AtomicFile::create_beside(path, inputs)?;
        io::copy(&mut content, &mut file)?;
        file.commit()
    })
}

/// Replaces the file once the text is whole, unless it is one of the `inputs`.
#[pyfunction]
pub fn write_file(py: Python<'_>, path: PathBuf, text: String, inputs: Vec<PathBuf>) -> PyResult<()> {
    store(py, io::Cursor::new(text), path, inputs)
}

#[pyclass(frozen, get_all, module = "exbox._native")]
pub struct Outcome {
    exit: u8,
    json: String,
    text: String,
    notices: Vec<String>,
    /// Of the variables, if the reply has any.
    names: Vec<String>,
    /// Each proved point, in doubles.
    points: Vec<Vec<f64>>,
    /// The first of them as a solution file.
    solution: Option<String>,
    proof: Option<Proof>,
    /// The message of an error that came after the answer was found.
    failure: Option<String>,
}

impl Outcome {
    pub fn of(reply: &impl Reply, notices: Vec<String>, proof: Option<Proof>) -> Self {
        let screen = Screen {
            way_to_all: "the result's attributes have all",
            ..Screen::default()
        };
        let mut names = Vec::new();
        let mut points = Vec::new();
        let mut solution = None;
        if let Some((problem, found)) = reply.points() {
            names = problem
                .variables()
                .iter()
                .map(|variable| variable.name.clone())
                .collect();
            points = found.iter().map(|point| approximate(point)).collect();
            solution = found.first().map(|point| solution_text(problem, point));
        }
        let mut json = Vec::new();
        reply.write_json(&mut json).expect("writing to memory cannot fail");
        let json = String::from_utf8(json).expect("JSON is UTF-8");
        let (exit, text) = (reply.exit() as u8, reply.text(screen).trim_end().into());
        Self {
            exit,
            json,
            text,
            notices,
            names,
            points,
            solution,
            proof,
            failure: None,
        }
    }

    pub fn with_failure(mut self, error: &Error) -> Self {
        self.failure = Some(error.to_string());
        self
    }
}
