//! Why a question stayed undecided, and what to try next.

use serde::Serialize;

/// Why nothing more was proved. It is a diagnosis and no proved statement. In JSON it is the
/// variant's name in the form `time-limit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reason {
    /// The deadline came.
    TimeLimit,
    /// A signal, or the budget's flag, stopped the search.
    Interrupted,
    /// The proof reached the size allowed, or the search the number of open boxes allowed.
    SizeLimit,
    /// The disk had no room for a longer proof.
    DiskFull,
    /// A point seems feasible, and could not be proved so.
    NoFeasiblePoint,
    /// A root could not be proved to be the only one near it.
    MultipleRoot,
    /// The far end of an unbounded side could not be excluded.
    UnboundedVariable,
    /// What is left touches a pole, a jump, or the edge of an expression's domain.
    DomainEdge,
    /// The answer turns on a bound or an inequality that is met exactly or very nearly.
    NoMargin,
    /// The arithmetic is too coarse for what was asked.
    Precision,
    /// An integer variable is too large for the search to tell its values apart.
    Integrality,
    /// No single certificate was found for the box.
    NoCertificate,
    /// Jobs of a split have work left.
    UnfinishedJobs,
    /// A valid proof leaves boxes open, and does not record why.
    PartialProof,
    /// Derivatives up to the second do not tell whether a local optimum is near, and a search of the vicinity did not either.
    Degenerate,
}

impl Reason {
    /// Whether the search was stopped, and would go on from its partial proof.
    pub fn is_stop(self) -> bool {
        matches!(
            self,
            Self::TimeLimit | Self::Interrupted | Self::SizeLimit | Self::DiskFull
        )
    }

    /// The cause and what to try next, as sentences for a person.
    pub fn advice(self) -> &'static str {
        match self {
            Self::TimeLimit => "The time limit ended the run. Try a longer --time-limit.",
            Self::Interrupted => "The run was interrupted. Try again, and let it finish.",
            Self::SizeLimit => {
                "The proof reached its limit on size. Try a larger --max-proof-size on a disk with room for it, or wider gaps."
            }
            Self::DiskFull => "The disk has no room for a longer proof. Try again with more free space.",
            Self::NoFeasiblePoint => {
                "A point seems feasible, but could not be proved so, as happens where equalities depend on each other. \
                 Try `exbox solve --equality-tolerance 1e-8`."
            }
            Self::MultipleRoot => {
                "The equations seem to have a multiple root or a curve of roots, where no root can be proved to be alone. \
                 Try `exbox audit --claim feasible` for one root, or `exbox solve --all --equality-tolerance 1e-8` to cover all."
            }
            Self::UnboundedVariable => {
                "The far end of an unbounded variable could not be ruled out. Try giving each variable finite bounds."
            }
            Self::DomainEdge => {
                "What is left touches a pole, a jump or the edge of a function's domain, as ln(x) does at 0. \
                 Try a bound that keeps a little away from it."
            }
            Self::NoMargin => {
                "The answer turns on a bound, an inequality or a claimed value that is met exactly or very nearly. \
                 Try moving it a little."
            }
            Self::Precision => {
                "The arithmetic is too coarse to decide this. Try wider gaps or tolerances, or scale the problem."
            }
            Self::Integrality => {
                "An integer variable is too large for the search to tell its values apart. \
                 Try stating it as its distance from a value nearby."
            }
            Self::NoCertificate => {
                "No single certificate was found. Try a smaller box, or `exbox solve --box`, which splits it."
            }
            Self::UnfinishedJobs => "Some jobs have work left. Try running them again, and then merge.",
            Self::PartialProof => "It is partial; `exbox solve --resume` goes on from it.",
            Self::Degenerate => {
                "Slopes and curvatures do not settle this, as where the cost is nearly flat, optima are not isolated, \
                 or active constraints depend on each other. Try a tighter tolerance in the solver, or another --radius."
            }
        }
    }
}
