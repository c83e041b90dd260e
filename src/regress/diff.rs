//! Two snapshots go in, and what was lost and gained between them comes out.

use std::{collections::BTreeSet, fmt};

use exbox_verify::{Escaped, Range};
use serde::Serialize;

use super::{Entry, Outcome, Snapshot};

/// How a case differs from the baseline, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChangeKind {
    /// A file cannot be read, or a certificate does not hold.
    Broken,
    /// A proved result is now undecided, or its case is gone.
    Lost,
    /// Something else is proved now.
    Changed,
    /// An undecided case is now decided.
    Gained,
    /// The baseline does not have the case.
    New,
    /// A case that had no result is gone.
    Removed,
}

/// One case that differs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The file within the folder, and for a listed box `#` and its id.
    pub case: String,
    /// How it differs.
    pub kind: ChangeKind,
    /// The baseline's result, in words.
    pub before: Option<String>,
    /// The present one.
    pub after: Option<String>,
}

/// All that differs. Its [`Display`](fmt::Display) is the report.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// The cases that differ, the gravest first.
    pub changes: Vec<Change>,
    /// How many do not.
    pub unchanged: usize,
}

fn overlap(a: &[Range], b: &[Range]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| !a.meet(b).is_empty())
}

impl Entry {
    fn is_decided(&self) -> bool {
        !matches!(self.status, Outcome::Undecided | Outcome::Broken)
    }

    /// A solution that `other` does not have.
    fn lone_solution(&self, other: &Self) -> Option<&Vec<Range>> {
        self.solutions
            .iter()
            .find(|own| !other.solutions.iter().any(|theirs| overlap(own, theirs)))
    }

    /// Whether both can be the same fact. Enclosures need only meet, as two searches give different ones.
    fn agrees_with(&self, other: &Self) -> bool {
        (self.status, &self.scope, &self.problem) == (other.status, &other.scope, &other.problem)
            && overlap(self.objective.as_slice(), other.objective.as_slice())
            && self.solutions.len() == other.solutions.len()
            && self.lone_solution(other).is_none()
    }

    /// The result in words, with the details in which it differs from `other`.
    fn describe(&self, other: Option<&Self>) -> String {
        if self.status == Outcome::Broken && !self.fault.is_empty() {
            return self.fault.clone();
        }
        let (status, other) = (self.status.words(), other.filter(|o| o.status == self.status));
        let sides = |sides: &Vec<Range>| sides.iter().map(Range::to_string).collect::<Vec<_>>().join(" ");
        let details = [
            self.objective.as_ref().map(|value| format!("objective in {value}")),
            (self.status == Outcome::Solved).then(|| format!("solutions: {}", self.solutions.len())),
            other
                .and_then(|other| self.lone_solution(other))
                .map(|lone| format!("one in {}", sides(lone))),
            (!self.scope.is_empty()).then(|| format!("for {}", self.scope)),
            self.problem
                .as_ref()
                .filter(|_| other.is_some_and(|o| o.problem != self.problem))
                .map(|sum| format!("of problem {sum}")),
        ];
        [status]
            .into_iter()
            .chain(details.into_iter().flatten())
            .collect::<Vec<_>>()
            .join(", ")
    }
}

fn kind(before: Option<&Entry>, after: Option<&Entry>) -> Option<ChangeKind> {
    match (before, after) {
        (_, Some(after)) if after.status == Outcome::Broken => Some(ChangeKind::Broken),
        (None, _) => Some(ChangeKind::New),
        (Some(before), None) => Some(if before.is_decided() {
            ChangeKind::Lost
        } else {
            ChangeKind::Removed
        }),
        (Some(before), Some(after)) => match (before.is_decided(), after.is_decided()) {
            (true, true) => (!before.agrees_with(after)).then_some(ChangeKind::Changed),
            (true, false) => Some(ChangeKind::Lost),
            (false, true) => Some(ChangeKind::Gained),
            (false, false) => None,
        },
    }
}

impl Snapshot {
    /// How these results differ from those of `baseline`.
    pub fn since(&self, baseline: &Self) -> Diff {
        let mut diff = Diff::default();
        for case in baseline
            .results
            .keys()
            .chain(self.results.keys())
            .collect::<BTreeSet<_>>()
        {
            let (old, new) = (baseline.results.get(case), self.results.get(case));
            let (before, after) = (old.map(|old| old.describe(new)), new.map(|new| new.describe(old)));
            match kind(old, new) {
                Some(kind) => diff.changes.push(Change {
                    case: case.clone(),
                    kind,
                    before,
                    after,
                }),
                None => diff.unchanged += 1,
            }
        }
        diff.changes.sort_by_key(|change| change.kind);
        diff
    }
}

impl Diff {
    /// Whether a result is lost or changed, or a file is broken.
    pub fn is_regression(&self) -> bool {
        self.changes.iter().any(|change| change.kind <= ChangeKind::Changed)
    }

    /// Whether a file is broken.
    pub fn has_broken(&self) -> bool {
        self.changes.iter().any(|change| change.kind == ChangeKind::Broken)
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |change: &Change| format!("{:?}", change.kind).to_lowercase();
        for alike in self.changes.chunk_by(|a, b| a.kind == b.kind) {
            write!(f, "{} {}, ", alike.len(), word(&alike[0]))?;
        }
        writeln!(f, "{} unchanged.", self.unchanged)?;
        for change in &self.changes {
            writeln!(f, "{} {}", word(change), Escaped(&change.case))?;
            if let Some(before) = &change.before {
                writeln!(f, "  - {}", Escaped(before))?;
            }
            if let Some(after) = &change.after {
                writeln!(f, "  + {}", Escaped(after))?;
            }
        }
        Ok(())
    }
}
