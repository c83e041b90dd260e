//! The searches and the check. Each takes its settings as a dictionary, which the package has checked for types.

use std::{
    fs::File,
    io::{BufRead, BufReader, Write},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Duration,
};

use exbox::{
    Error, Meter, Method, Rational, Result,
    audit::Claim,
    frontend::{
        self, Audited, Checked, Confirmed, EarlierProof, Excluded, Kernel, Regressed, SolveIo, SolveRequest,
        thread_count,
    },
    read::{self, Numbers},
    report::Size,
};
use pyo3::prelude::*;

use crate::{
    model::Model,
    outcome::{Outcome, Proof, spool},
    worker::{Control, run},
};

/// Names the keyword that an error is about.
fn about<T>(keyword: &str, result: Result<T>) -> Result<T> {
    result.map_err(|error| Error::new(format!("{keyword}: {error}")))
}

pub fn numbers(name: &str) -> Result<Numbers> {
    about("numbers", name.parse())
}

pub fn decimal(keyword: &str, literal: &str) -> Result<Rational> {
    about(keyword, read::number(literal, Numbers::Decimal)).map(|exact| exact.0)
}

/// What every search takes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Limits {
    pub time_limit: Option<f64>,
    pub threads: Option<NonZeroUsize>,
}

/// The limit on a proof that waits in the temporary folder: the one asked for, and at most this share of the space there.
pub fn proof_limit(asked: Option<&str>, share: f64) -> Result<Option<u64>> {
    let asked = about("max_proof_size", asked.map(str::parse::<Size>).transpose())?;
    let free = frontend::free_space(&std::env::temp_dir()).map(|free| (share * free as f64) as u64);
    Ok(asked.map(|size| size.0).into_iter().chain(free).min())
}

/// A proof in a file, or in a result.
#[derive(FromPyObject)]
pub enum Stored {
    Held(Proof),
    File(PathBuf),
}

impl Stored {
    fn file(&self) -> Option<&Path> {
        match self {
            Self::Held(_) => None,
            Self::File(path) => Some(path),
        }
    }

    fn open(&self) -> Result<Box<dyn BufRead + Send>> {
        match self {
            Self::Held(proof) => Ok(Box::new(proof.reader())),
            Self::File(path) => {
                let file = File::open(path).map_err(|error| Error::from(error).in_file(path))?;
                Ok(Box::new(BufReader::new(file)))
            }
        }
    }

    /// Hands the proof to `work`, and names its file in any error.
    fn read<T>(&self, work: impl FnOnce(Box<dyn BufRead + Send>) -> Result<T>) -> Result<T> {
        work(self.open()?).map_err(|error| match self.file() {
            Some(path) => error.in_file(path),
            None => error,
        })
    }
}

/// Holds the check of a proof to this multiple of its limit on work, and ends it at Ctrl-C.
fn meter(times: f64, control: &Control) -> Meter {
    let interrupt = control.budget.interrupt();
    Meter::new(times, move || interrupt.load(std::sync::atomic::Ordering::Relaxed))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Solve {
    region: Option<String>,
    gaps: (f64, f64),
    equality_tolerance: String,
    /// With `all`.
    width: Option<f64>,
    resume: Option<Stored>,
    proof: bool,
    statistics: bool,
    max_proof_size: Option<String>,
    work_limit: f64,
}

#[pyfunction]
pub fn solve(
    py: Python<'_>,
    model: &Model,
    settings: Solve,
    limits: Limits,
    show: Option<&Bound<'_, PyAny>>,
) -> PyResult<Outcome> {
    let model = model.0.clone();
    run(py, Control::new(limits.time_limit), show, move |control| {
        let tolerance = decimal("equality_tolerance", &settings.equality_tolerance)?;
        let (rel_gap, abs_gap) = settings.gaps;
        let request = SolveRequest {
            model: &model,
            file: None,
            region: settings.region.as_deref(),
            // 0 is the keyword's default, which leaves the tolerance to an earlier proof.
            equality_tolerance: Some(tolerance).filter(|tolerance| *tolerance != 0),
            paving: settings.width,
            rel_gap,
            abs_gap,
            cut_out: false,
            threads: thread_count(limits.threads),
            max_proof_bytes: proof_limit(settings.max_proof_size.as_deref(), 0.9)?,
            search_limit: None,
            statistics: settings.statistics,
        };
        let earlier = match &settings.resume {
            Some(stored) => Some(EarlierProof {
                reader: stored.open()?,
                file: stored.file(),
                meter: meter(settings.work_limit, control),
            }),
            None => None,
        };
        let mut spool = settings.proof.then(spool);
        let mut notices = Vec::new();
        let io = SolveIo {
            earlier,
            proof: spool.as_mut().map(|spool| spool as &mut (dyn Write + Send)),
            room: None,
            notify: &mut |text| notices.push(text.into()),
            on_progress: &|progress| control.report(progress),
            on_search_end: &|| {},
        };
        let solved = frontend::solve(&request, &control.budget, io)?;
        Ok(Outcome::of(&solved, notices, spool.map(Proof::of).transpose()?))
    })
}

#[pyfunction]
pub fn exclude(
    py: Python<'_>,
    model: &Model,
    region: Option<String>,
    cutoff: Option<String>,
    by_paper: bool,
    limits: Limits,
) -> PyResult<Outcome> {
    let model = model.0.clone();
    run(
        py,
        Control::new(limits.time_limit),
        None,
        move |Control { budget, .. }| {
            let statement = frontend::statement(&model, region.as_deref(), cutoff.as_deref())?;
            let method = if by_paper {
                Method::Paper(Default::default())
            } else {
                Method::Strong
            };
            let answer = exbox::exclude(&statement, &method, budget)?;
            let reply = Excluded::new(&statement, &answer, &method, budget, model.numbers);
            let proof = reply
                .proof()
                .map(|proof| Proof::of_bytes(proof.try_text()?.as_bytes()))
                .transpose()?;
            Ok(Outcome::of(&reply, Vec::new(), proof))
        },
    )
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Audit {
    radius: Option<String>,
    claim: Option<String>,
    /// The solver's point, as JSON.
    point: Option<String>,
    solution_file: Option<PathBuf>,
    gaps: (f64, f64),
    feasibility_tolerance: String,
    max_proof_size: Option<String>,
}

#[pyfunction]
pub fn audit(py: Python<'_>, model: &Model, settings: Audit, limits: Limits) -> PyResult<Outcome> {
    let model = model.0.clone();
    run(
        py,
        Control::new(limits.time_limit),
        None,
        move |Control { budget, .. }| {
            let placeless = |error: Error| Error::new(format!("in the solution: {}", error.cause));
            let solution = match (&settings.solution_file, &settings.point) {
                (Some(path), _) => read::solution(path, &model)?,
                (_, Some(point)) => read::parse_solution(point.as_bytes(), &model).map_err(placeless)?,
                _ => Default::default(),
            };
            let claim = about("claim", settings.claim.as_deref().map(str::parse).transpose())?;
            let claim = claim.or_else(|| Claim::of_solution(&solution, &model.problem));
            let claim =
                claim.ok_or_else(|| Error::new("nothing is claimed; name a claim, as in claim=\"infeasible\""))?;
            let mut options = exbox::audit::Options::default();
            options.feasibility_tolerance = decimal("feasibility_tolerance", &settings.feasibility_tolerance)?;
            let radius = settings.radius.as_deref().map(|radius| decimal("radius", radius));
            options.radius = radius.transpose()?;
            ((options.rel_gap, options.abs_gap), options.threads) = (settings.gaps, thread_count(limits.threads));
            // The evidence is copied from another temporary file.
            options.max_proof_bytes = proof_limit(settings.max_proof_size.as_deref(), 0.45)?;
            let (mut spool, mut notices) = (spool(), solution.notices.clone());
            let mut notify = |text: &str| notices.push(text.into());
            let audited = Audited::run(
                &model.problem,
                (claim, solution),
                &options,
                budget,
                Some(&mut spool),
                &mut notify,
            )?;
            let proof = audited.audit.evidence().map(|_| Proof::of(spool)).transpose()?;
            Ok(Outcome::of(&audited, notices, proof))
        },
    )
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Verify {
    whole: bool,
    /// With `formal`, where pip has put the programs.
    programs: Option<PathBuf>,
    work_limit: f64,
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    proof: Stored,
    model: Option<&Model>,
    settings: Verify,
    limits: Limits,
) -> PyResult<Outcome> {
    let model = model.map(|model| model.0.clone());
    run(py, Control::default(), None, move |control| {
        let kernel = settings
            .programs
            .map(|folder| Kernel::find_in(Some(folder)))
            .transpose()?;
        let threads = thread_count(limits.threads);
        let (meter, mut notices) = (meter(settings.work_limit, control), Vec::new());
        let mut notify = |text: &str| notices.push(text.into());
        let mut check = |proof: &mut (dyn BufRead + Send)| {
            Checked::run(proof, model.as_deref(), settings.whole, threads, &meter, &mut notify)
        };
        let Some(kernel) = kernel else {
            let checked = proof.read(|mut proof| check(&mut proof))?;
            return Ok(Outcome::of(&checked, notices, None));
        };
        let confirmed = proof.read(|mut proof| Confirmed::run(&kernel, &mut proof, check, &control.budget))?;
        Ok(Outcome::of(&confirmed, notices, None))
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Regress {
    update: bool,
    baseline: Option<PathBuf>,
    case_limit: f64,
    numbers: String,
    gaps: (f64, f64),
    feasibility_tolerance: String,
    work_limit: f64,
}

#[pyfunction]
pub fn regress(py: Python<'_>, folder: PathBuf, settings: Regress, limits: Limits) -> PyResult<Outcome> {
    run(
        py,
        Control::new(limits.time_limit),
        None,
        move |Control { budget, .. }| {
            let mut options = exbox::regress::Options::default();
            options.case_limit = Duration::try_from_secs_f64(settings.case_limit).unwrap_or(Duration::MAX);
            (options.numbers, options.work_limit) = (numbers(&settings.numbers)?, settings.work_limit);
            (options.search.rel_gap, options.search.abs_gap) = settings.gaps;
            options.search.threads = thread_count(limits.threads);
            options.feasibility_tolerance = decimal("feasibility_tolerance", &settings.feasibility_tolerance)?;
            let baseline = settings.baseline.as_deref();
            let regressed = Regressed::run(&folder, baseline, settings.update, &options, budget, || {})?;
            Ok(Outcome::of(&regressed, Vec::new(), None))
        },
    )
}
