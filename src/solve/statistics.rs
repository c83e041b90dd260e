//! What each tool of a search has done.

use std::fmt;

use serde::Serialize;

/// What a tool does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ToolKind {
    /// Narrows a box or closes it.
    Propagator,
    /// Solves a linear program.
    Relaxation,
    /// Adds cuts to one.
    Separator,
    /// Looks for feasible points.
    Heuristic,
    /// Chooses a split.
    Branching,
}

impl fmt::Display for ToolKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Propagator => "propagator",
            Self::Relaxation => "relaxation",
            Self::Separator => "separator",
            Self::Heuristic => "heuristic",
            Self::Branching => "branching",
        })
    }
}

/// The work of one tool in a search, and what it has gained. Nothing in it is a proved statement.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ToolStatistics {
    /// The set of tools and their names may change from release to release.
    pub name: &'static str,
    /// What it does.
    pub kind: ToolKind,
    /// How often it has run.
    pub calls: u64,
    /// Its counted work, in about nanoseconds.
    pub work: u64,
    /// The sum of its calls' gains. A gain of 1 is a closed box, a closed gap or a new point.
    pub gain: f64,
}

impl ToolStatistics {
    pub(super) fn new(name: &'static str, kind: ToolKind) -> Self {
        Self {
            name,
            kind,
            calls: 0,
            work: 0,
            gain: 0.0,
        }
    }
}

/// Adds one thread's statistics to those of the others, and sorts them by kind.
pub(super) fn add_up<'a>(all: &mut Vec<ToolStatistics>, own: impl Iterator<Item = &'a ToolStatistics>) {
    for tool in own {
        match all.iter_mut().find(|known| known.name == tool.name) {
            Some(known) => {
                known.calls += tool.calls;
                known.work += tool.work;
                known.gain += tool.gain;
            }
            None => all.push(tool.clone()),
        }
    }
    all.sort_by_key(|tool| tool.kind);
}
