//! The steps and the reply of `regress`.

use std::path::Path;

use serde_json::{Value, json};

use super::{Exit, Reply, Screen};
use crate::{
    Budget, Error, Reason, Result,
    regress::{BASELINE, Diff, Options, Snapshot},
};

/// How a folder's results compare with its baseline.
pub struct Regressed {
    /// Or why a case was left.
    diff: std::result::Result<Diff, Reason>,
    updates: bool,
}

impl Regressed {
    /// Runs the folder's cases, calls `on_results`, and with `updates` stores them unless one is broken.
    pub fn run(
        folder: &Path,
        baseline: Option<&Path>,
        updates: bool,
        options: &Options,
        budget: &Budget,
        on_results: impl FnOnce(),
    ) -> Result<Self> {
        let path = baseline.map_or_else(|| folder.join(BASELINE), Into::into);
        let baseline = match path.exists() {
            _ if !folder.is_dir() => return Err(Error::new("this is not a folder").in_file(folder)),
            true => Snapshot::load(&path)?,
            false if updates => Snapshot::default(),
            false => return Err(Error::new("there is no baseline yet; --update records one").in_file(&path)),
        };
        let Some(snapshot) = Snapshot::take(folder, options, budget)? else {
            return Ok(Self {
                diff: Err(budget.reason().unwrap_or(Reason::TimeLimit)),
                updates,
            });
        };
        on_results();
        let diff = snapshot.since(&baseline);
        if diff == Diff::default() {
            return Err(Error::new("the folder holds no problem and no certificate").in_file(folder));
        }
        if updates && !diff.has_broken() {
            snapshot.save(&path)?;
        }
        Ok(Self {
            diff: Ok(diff),
            updates,
        })
    }

    /// The status, its words and the exit status.
    fn verdict(&self, diff: &Diff) -> (&'static str, &'static str, Exit) {
        match self.updates {
            true if diff.has_broken() => ("failed", "Failed, so the baseline is as it was", Exit::Opposite),
            true => ("updated", "Baseline updated", Exit::Proved),
            false if diff.is_regression() => ("failed", "Failed", Exit::Opposite),
            false => ("passed", "Passed", Exit::Proved),
        }
    }
}

impl Reply for Regressed {
    fn exit(&self) -> Exit {
        self.diff.as_ref().map_or(Exit::Undecided, |diff| self.verdict(diff).2)
    }

    fn json(&self) -> Value {
        match &self.diff {
            Ok(diff) => json!({"status": self.verdict(diff).0, "unchanged": diff.unchanged, "changes": diff.changes}),
            Err(reason) => json!({"status": "undecided", "reason": reason}),
        }
    }

    fn text(&self, _: Screen) -> String {
        match &self.diff {
            Ok(diff) => format!("{}: {diff}", self.verdict(diff).1),
            Err(reason) => format!(
                "Undecided: a case was left. The baseline is as it was.\n{}",
                reason.advice()
            ),
        }
    }
}
