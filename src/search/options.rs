//! The settings of a search.

use std::path::PathBuf;

/// The settings of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// An optimum is enclosed to this share of its size, or to `abs_gap`. Default 1e-4.
    pub rel_gap: f64,
    /// In the objective's unit. Default 1e-6.
    pub abs_gap: f64,
    /// Without an objective, do not stop at one feasible point: cover them all, by boxes that are
    /// feasible throughout and by undecided ones of at most this width.
    pub paving: Option<f64>,
    /// Stop at the first feasible point, also where there is an objective or the system is square.
    pub any_point: bool,
    /// The question is only whether a point exists, as in an SMT-LIB file. If a short search does not list all the
    /// solutions of a square system, one of them makes it [`Feasible`](crate::Status::Feasible). A paving overrides this.
    pub point_suffices: bool,
    /// Instead of closing the gap, prove only that no point is better than this objective value,
    /// and stop at one that is.
    pub target: Option<f64>,
    /// Apply the certificate that excluded a box to its neighbour too, which cuts the enlarged
    /// exclusion box out of it.
    pub cut_out: bool,
    /// With one thread the search is reproducible. Default 1.
    pub threads: usize,
    /// Stop once this many boxes are open.
    pub max_open: Option<usize>,
    /// Stop before the proof is longer than this. Its header and its finish are written in any case.
    pub max_proof_bytes: Option<u64>,
    /// Stop, as at a time limit, after the visit in which a thread's counted work passes this.
    pub(crate) max_work: Option<u64>,
    /// Whether the LPs and the propagators are used as if there were an objective. That suits the parts of a model that has one.
    pub(crate) is_like_optimisation: bool,
    /// A value for each variable, near which a point is sought first.
    pub(crate) start: Option<Vec<f64>>,
    /// The open boxes that are left to other jobs, ascending.
    pub(crate) reserved: Vec<u64>,
    /// Whether another of those jobs learns conflicts. That is work on the whole problem, which each job would do alike.
    pub(crate) leaves_learning: bool,
    /// The file through which those jobs share their best point.
    pub(crate) shared_point: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            rel_gap: 1e-4,
            abs_gap: 1e-6,
            paving: None,
            any_point: false,
            point_suffices: false,
            target: None,
            cut_out: false,
            threads: 1,
            max_open: None,
            max_proof_bytes: None,
            max_work: None,
            is_like_optimisation: false,
            start: None,
            reserved: Vec::new(),
            leaves_learning: false,
            shared_point: None,
        }
    }
}
