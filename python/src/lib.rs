//! `exbox._native`: the library's jobs as Python functions. The package around it is the interface.
//!
//! Numbers arrive as literals, so that only the library's readers say what they mean.

mod explain;
mod jobs;
mod model;
mod outcome;
mod worker;

use exbox_processor as _;
use pyo3::prelude::*;

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        explain::explain,
        jobs::{audit, exclude, regress, solve, verify},
        model::{Model, graph, parse, read},
        outcome::{Outcome, Proof, write_file},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// The library's error as `exbox.Error`, with the message that the command prints.
fn exception(py: Python<'_>, error: &exbox::Error) -> PyErr {
    let file = error.file.as_ref().map(|path| path.as_os_str());
    let class = py.import("exbox._error").and_then(|module| module.getattr("Error"));
    let value = class.and_then(|class| class.call1((error.to_string(), file, error.line, error.column)));
    value.map_or_else(|failure| failure, PyErr::from_value)
}
