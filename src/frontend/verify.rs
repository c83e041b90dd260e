//! The steps and the reply of `verify`.

use std::io::BufRead;

use exbox_verify::{ErrorKind, Name};
use serde_json::{Value, json};

use super::{Exit, Notify, Reply, Screen, add_conditions, sentence};
use crate::{Meter, Point, Problem, Reason, Result, Status, Verified, report::interval_json, solve};

/// What a file proves, or why it proves nothing.
pub struct Checked(std::result::Result<Verified, exbox_verify::Error>);

/// [`Verified::about`], with a notice if a variable changes its name.
pub fn under_names_of(
    problem: &Problem,
    verified: Verified,
    notify: Notify,
) -> std::result::Result<Verified, exbox_verify::Error> {
    let stored = verified.statement().problem.clone();
    let verified = verified.about(problem)?;
    if let Some((old, new)) = stored
        .variables()
        .iter()
        .zip(problem.variables())
        .find(|(a, b)| a.name != b.name)
    {
        let (old, new) = (Name(&old.name), Name(&new.name));
        notify(&format!(
            "the proof calls {old} what the problem calls {new}; the problem's names are used"
        ));
    }
    Ok(verified)
}

impl Checked {
    /// Checks a proof; also that it is about `problem`, and with `whole` about all of it. An unreadable one is an error.
    pub fn run(
        proof: impl BufRead + Send,
        problem: Option<&Problem>,
        whole: bool,
        threads: usize,
        meter: &Meter,
        notify: Notify,
    ) -> Result<Self> {
        let mut checked = solve::check_with(proof, threads, meter);
        if let Some(problem) = problem {
            checked = checked.and_then(|verified| under_names_of(problem, verified, notify));
        }
        match if whole {
            checked.and_then(Verified::whole)
        } else {
            checked
        } {
            Err(error) if error.kind != ErrorKind::Rejected => Err(error.into()),
            checked => Ok(Self(checked)),
        }
    }

    pub(super) fn verified(&self) -> Option<&Verified> {
        self.0.as_ref().ok()
    }
}

impl Reply for Checked {
    fn exit(&self) -> Exit {
        match &self.0 {
            Ok(verified) if verified.status() == Status::Undecided => Exit::Undecided,
            Ok(_) => Exit::Proved,
            Err(_) => Exit::Opposite,
        }
    }

    fn json(&self) -> Value {
        let verified = match &self.0 {
            Ok(verified) => verified,
            Err(error) => {
                return json!({"status": "invalid", "line": error.line, "step": error.step, "reason": error.cause});
            }
        };
        let mut reply = json!({
            "status": "valid",
            "proves": verified.to_string(),
            "conclusion": verified.status(),
            "arithmetic": verified.arithmetic().to_string(),
        });
        if let Some(value) = verified.objective() {
            reply["objective"] = interval_json(value);
        }
        if let Some(value) = verified.exact_optimum() {
            reply["exact"] = json!(value.to_string());
        }
        if self.exit() == Exit::Undecided {
            reply["reason"] = json!(Reason::PartialProof);
        }
        add_conditions(&mut reply, verified.statement(), verified.point().is_some());
        reply
    }

    fn text(&self, screen: Screen) -> String {
        let verified = match &self.0 {
            Ok(verified) => verified,
            Err(error) => return format!("The proof is invalid: {error}."),
        };
        let last = match self.exit() {
            Exit::Undecided => Reason::PartialProof.advice().into(),
            _ => format!("Decided by {}.", verified.arithmetic()),
        };
        format!("The proof is valid: {}{last}", sentence(verified, screen))
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        self.0
            .as_ref()
            .ok()
            .map(|verified| (&verified.statement().problem, super::solve::points(verified, &[])))
    }
}
