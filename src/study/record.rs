//! What a study found: one record for each run of a solver.

use serde::Serialize;

use crate::nonsmooth::{Method, Termination};
use crate::paper::Scale;
use crate::report::csv::{csv_cell, csv_table};

/// The three optimisation problems of the study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// Problem (27) on the whole box.
    FixedBox,
    /// Problem (27) with `u` and `v` free.
    VariableBox,
    /// Problem (28), from an excluded sub-box.
    Enlargement,
}

impl Kind {
    pub(super) const ALL: [Kind; 3] = [Kind::FixedBox, Kind::VariableBox, Kind::Enlargement];

    pub(super) fn label(self) -> &'static str {
        match self {
            Kind::FixedBox => "fixed box",
            Kind::VariableBox => "variable box",
            Kind::Enlargement => "enlargement",
        }
    }
}

pub(super) const SCALES: [Scale; 2] = [Scale::One, Scale::Norm];

pub(super) fn scale_label(scale: Scale) -> &'static str {
    match scale {
        Scale::One => "1",
        Scale::Norm => "‖y‖",
    }
}

/// One run of one solver on one case.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Record {
    /// The case's id.
    pub case: String,
    /// The optimisation problem.
    pub kind: Kind,
    /// `T`.
    pub scale: Scale,
    /// The solver.
    pub solver: Method,
    /// The paper's `N`: `m + n` for a fixed box, else `m + 3n`.
    pub variables: usize,
    /// Why the run ended.
    pub termination: Termination,
    /// Whether the checker proved the paper's `f` negative on a box.
    pub excluded: bool,
    /// Whether the checker accepted a feasible point.
    pub feasible: bool,
    /// The search directions computed.
    pub iterations: usize,
    /// The points evaluated.
    pub points: usize,
    /// The cost (40).
    pub cost: usize,
    /// The wall time, with the checker's.
    pub milliseconds: f64,
    /// For an enlargement, the verified volume over that of the first box.
    pub volume_ratio: Option<f64>,
    /// For an enlargement, whether the box fills the variables' bounds, so that `f ≤ δ` did not bind.
    pub reached_limit: Option<bool>,
    /// For an enlargement, whether it ended short of that limit, where `f ≤ δ` fails on a slightly larger box.
    pub certificate_binds: Option<bool>,
    /// The part of `milliseconds` spent in solving QPs or QCQPs.
    pub programme_milliseconds: f64,
}

impl Record {
    /// Whether the solver met none of its own criteria for ending.
    pub fn failed(&self) -> bool {
        !matches!(self.termination, Termination::Converged | Termination::Stopped)
    }
}

/// What the start point of Algorithm 1 decides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Split {
    /// Cases whose `z` is proved feasible.
    pub feasible: usize,
    /// Cases whose box is proved empty.
    pub excluded: usize,
    /// Cases left to the solvers.
    pub rest: usize,
}

/// The results of a study.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Study {
    /// Where the cases are from, for the HTML page, as [`Corpus::description`](super::Corpus::description) gives it.
    pub corpus: String,
    /// The start points with a fixed box.
    pub fixed_box: Split,
    /// The start points with a variable box.
    pub variable_box: Split,
    /// Cases left out or cut short at the time limit.
    pub unfinished: usize,
    /// The runs, with the cases in order of size.
    pub records: Vec<Record>,
}

impl Study {
    /// One solver's runs on one kind of problem. Every solver has the same cases, in the same order.
    pub fn runs(&self, kind: Kind, scale: Scale, solver: Method) -> impl Iterator<Item = &Record> + Clone {
        self.records
            .iter()
            .filter(move |record| (record.kind, record.scale, record.solver) == (kind, scale, solver))
    }

    /// The records as CSV with a header, one on each line. An id that a spreadsheet would run as a
    /// formula gets a leading apostrophe.
    pub fn to_csv(&self) -> String {
        csv_table(self.records.iter().map(|record| Record {
            case: csv_cell(&record.case),
            ..record.clone()
        }))
    }
}
