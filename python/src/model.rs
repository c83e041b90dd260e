//! A problem that has been read or built.

use std::{collections::HashMap, path::PathBuf, sync::Arc};

use exbox::{
    Result,
    frontend::{self, Shown},
    read::Options,
};
use pyo3::prelude::*;

use crate::{outcome::Outcome, worker::run_plainly};

#[pyclass(frozen, module = "exbox._native")]
pub struct Model(pub Arc<exbox::read::Model>);

#[pymethods]
impl Model {
    fn names(&self) -> Vec<&str> {
        self.0
            .problem
            .variables()
            .iter()
            .map(|variable| variable.name.as_str())
            .collect()
    }

    fn notices(&self) -> Vec<String> {
        self.0.notices.clone()
    }

    fn show(&self, py: Python<'_>) -> PyResult<Outcome> {
        let model = self.0.clone();
        run_plainly(py, move || Ok(Outcome::of(&Shown(&model), Vec::new(), None)))
    }
}

fn options(format: Option<&str>, numbers: &str) -> Result<Options> {
    Ok(Options {
        format: format.map(str::parse).transpose()?,
        numbers: crate::jobs::numbers(numbers)?,
    })
}

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf, format: Option<String>, numbers: String) -> PyResult<Model> {
    run_plainly(py, move || {
        Ok(Model(
            exbox::read::problem(path, &options(format.as_deref(), &numbers)?)?.into(),
        ))
    })
}

/// `names` has new names for variables and rows, by those in the text.
#[pyfunction]
pub fn parse(
    py: Python<'_>,
    text: String,
    format: Option<String>,
    numbers: String,
    names: Option<HashMap<String, String>>,
) -> PyResult<Model> {
    run_plainly(py, move || {
        let model = exbox::read::parse(text.as_bytes(), &options(format.as_deref(), &numbers)?)?;
        Ok(Model(
            if let Some(names) = names {
                frontend::with_names(model, &names)?
            } else {
                model
            }
            .into(),
        ))
    })
}

#[pyfunction]
pub fn graph(py: Python<'_>, text: String, numbers: String) -> PyResult<Model> {
    run_plainly(py, move || {
        Ok(Model(frontend::graph(&text, crate::jobs::numbers(&numbers)?)?.into()))
    })
}
