//! Regression tests for a user's models: a folder goes in, a [`Snapshot`] of its verified results
//! comes out, and a [`Diff`] says how that differs from a stored one.
//!
//! A snapshot holds conclusions and no times or paths, so a better search changes it only by gains.

mod diff;
mod folder;

use std::{collections::BTreeMap, path::Path, time::Duration};

pub use diff::{Change, ChangeKind, Diff};
use exbox_verify::{Interval, Range, Rational, Status, Verified};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Result, audit,
    read::Numbers,
    report::{printed, write_file},
    solve,
};

/// The name of the baseline in its folder.
pub const BASELINE: &str = "exbox-baseline.json";
/// The format of the baseline that this version writes and reads.
const VERSION: u64 = 1;

/// How the cases are run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The time for one problem, or for one box of a list. Default 10 s.
    pub case_limit: Duration,
    /// The gaps and the threads.
    pub search: solve::Options,
    /// What a literal such as `0.1` means.
    pub numbers: Numbers,
    /// The multiple of the stated limit on work that checking a certificate may take. Default 1.
    pub work_limit: f64,
    /// By how much the point of a solution file may miss a row, a bound or an integer. Default 1e-6.
    pub feasibility_tolerance: Rational,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            case_limit: Duration::from_secs(10),
            search: Default::default(),
            numbers: Default::default(),
            work_limit: 1.0,
            feasibility_tolerance: audit::Options::default().feasibility_tolerance,
        }
    }
}

/// What became of a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Outcome {
    Excluded,
    Infeasible,
    Solved,
    Optimal,
    Feasible,
    Unbounded,
    #[serde(rename = "local_optimum")]
    LocalOptimum,
    #[serde(rename = "no_local_optimum")]
    NoLocalOptimum,
    /// The verdicts on a solution file.
    Confirmed,
    Refuted,
    Undecided,
    /// The file cannot be read, or it is a certificate that does not hold.
    Broken,
}

impl Outcome {
    /// For a person.
    fn words(self) -> String {
        match self {
            Self::LocalOptimum => "local optimum".into(),
            Self::NoLocalOptimum => "no local optimum".into(),
            other => format!("{other:?}").to_lowercase(),
        }
    }
}

/// The result of one case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    status: Outcome,
    /// For a certificate or a listed box, what the result is about: the box, the cutoff and the tolerances.
    /// For a solution file, its claim.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    scope: String,
    /// For a certificate, a checksum of the problem in it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    problem: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    objective: Option<Range>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    solutions: Vec<Vec<Range>>,
    /// Why it is broken.
    #[serde(skip)]
    fault: String,
}

impl Entry {
    fn new(status: Outcome) -> Self {
        Self {
            status,
            scope: String::new(),
            problem: None,
            objective: None,
            solutions: Vec::new(),
            fault: String::new(),
        }
    }

    /// An undecided search records nothing more, since its bounds depend on the clock.
    fn of(verified: &Verified) -> Self {
        let mut entry = Self::new(match verified.status() {
            Status::Infeasible if verified.statement().region.is_some() => Outcome::Excluded,
            Status::Infeasible => Outcome::Infeasible,
            Status::Solved => Outcome::Solved,
            Status::Optimal => Outcome::Optimal,
            Status::Feasible => Outcome::Feasible,
            Status::Unbounded => Outcome::Unbounded,
            Status::LocalOptimum => Outcome::LocalOptimum,
            Status::NoLocalOptimum => Outcome::NoLocalOptimum,
            _ => Outcome::Undecided,
        });
        entry.objective = verified
            .objective()
            .filter(|_| entry.status == Outcome::Optimal)
            .map(printed);
        if entry.status == Outcome::Solved {
            let sides = |sides: &[Interval]| sides.iter().copied().map(printed).collect();
            entry.solutions = verified.solutions().iter().map(|point| sides(point.sides())).collect();
            entry
                .solutions
                .sort_by(|a, b| a.iter().map(|x| &x.lower).cmp(b.iter().map(|x| &x.lower)));
        }
        entry
    }
}

/// The verified results of a folder, by the name of each case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Snapshot {
    exbox_baseline: u64,
    results: BTreeMap<String, Entry>,
}

impl Default for Snapshot {
    fn default() -> Self {
        Self {
            exbox_baseline: VERSION,
            results: BTreeMap::new(),
        }
    }
}

impl Snapshot {
    /// Reads a stored baseline. It is a record of the past, and proves nothing.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            exbox_baseline: u64,
        }

        let read = || {
            let bytes = std::fs::read(&path)?;
            let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
            let malformed = |error| Error::new(format!("not a whole exbox baseline: {error}"));
            match serde_json::from_slice(bytes).map_err(malformed)? {
                Version {
                    exbox_baseline: VERSION,
                } => serde_json::from_slice(bytes).map_err(malformed),
                Version { exbox_baseline } => Err(Error::new(format!(
                    "the baseline has version {exbox_baseline}, and this exbox reads {VERSION}"
                ))),
            }
        };
        read().map_err(|error| error.in_file(&path))
    }

    /// Stores it as a baseline, with one line for each case.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let line = |(name, entry)| format!("  {}: {}", serde_json::json!(name), serde_json::json!(entry));
        let lines: Vec<_> = self.results.iter().map(line).collect();
        write_file(
            path,
            format!(
                "{{\"exbox_baseline\": {VERSION}, \"results\": {{\n{}\n}}}}\n",
                lines.join(",\n")
            ),
        )
    }
}
