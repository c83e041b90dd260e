//! The search for a conflict or a repair.

use std::{io::Write, path::PathBuf};

use exbox::{
    Error, Rational, Result,
    frontend::{self, ExplainIo, ExplainRequest, ModelFile, Selector, thread_count},
};
use pyo3::prelude::*;

use crate::{
    jobs::{Limits, decimal, proof_limit},
    model::Model,
    outcome::{Outcome, Proof, spool},
    worker::{Control, run},
};

/// The kind of a [`Selector`] in lower case, and its text.
type Named = (String, String);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Explain {
    keep: Vec<Named>,
    keep_bounds: bool,
    repair: bool,
    weights: Vec<(Named, String)>,
    gaps: (f64, f64),
    write: Option<PathBuf>,
    /// The files that `write` must not replace.
    inputs: Vec<PathBuf>,
    max_proof_size: Option<String>,
}

fn selector((kind, text): Named) -> Result<Selector> {
    match kind.as_str() {
        "pattern" => Ok(Selector::Pattern(text)),
        "constraint" => Ok(Selector::Constraint(text)),
        "variable" => Ok(Selector::Variable(text)),
        "lower" => Ok(Selector::Lower(text)),
        "upper" => Ok(Selector::Upper(text)),
        _ => Err(Error::new(format!("`{kind}` is no kind of name"))),
    }
}

fn weight((named, literal): (Named, String)) -> Result<(Selector, Rational)> {
    Ok((selector(named)?, decimal("weights", &literal)?))
}

#[pyfunction]
pub fn explain(
    py: Python<'_>,
    model: &Model,
    settings: Explain,
    limits: Limits,
    show: Option<&Bound<'_, PyAny>>,
) -> PyResult<Outcome> {
    let model = model.0.clone();
    run(py, Control::new(limits.time_limit), show, move |control| {
        let keep = settings.keep.into_iter().map(selector).collect::<Result<Vec<_>>>()?;
        let weights = settings.weights.into_iter().map(weight).collect::<Result<Vec<_>>>()?;
        let (rel_gap, abs_gap) = settings.gaps;
        let request = ExplainRequest {
            model: &model,
            keep: &keep,
            keep_bounds: settings.keep_bounds,
            repair: settings.repair,
            weights: &weights,
            rel_gap,
            abs_gap,
            threads: thread_count(limits.threads),
            // The proof of a conflict is copied from another temporary file.
            max_proof_bytes: proof_limit(settings.max_proof_size.as_deref(), 0.45)?,
        };
        let file = match &settings.write {
            Some(path) => Some(ModelFile::create(path, &settings.inputs)?),
            None => None,
        };

        let mut spool = spool();
        let io = ExplainIo {
            proof: Some(&mut spool as &mut (dyn Write + Send)),
            on_progress: &|progress| control.report(progress),
            on_search_end: &|| {},
        };
        let explained = frontend::explain(&request, &control.budget, io)?;

        let proof = explained.has_proof.then(|| Proof::of(spool)).transpose()?;
        let written = match file {
            Some(file) => explained.write_model(file),
            None => Ok(Vec::new()),
        };
        // The answer is worth having even if the format cannot hold it.
        Ok(match written {
            Ok(notices) => Outcome::of(&explained, notices, proof),
            Err(error) => Outcome::of(&explained, Vec::new(), proof).with_failure(&error),
        })
    })
}
