//! The steps and the reply of `verify`.

use std::io::BufRead;

use exbox_verify::{ErrorKind, Name, Node};
use serde_json::{Value, json};

use super::{Exit, Notify, Reply, Screen, add_conditions, add_fields, sentence};
use crate::{
    Meter, Point, Problem, Reason, Result, Status, Verified,
    explain::is_repair_of,
    read::Model,
    report::{box_json, interval_json, table::counted},
    solve,
};

/// What a file proves, or why it proves nothing.
pub struct Checked {
    outcome: std::result::Result<Verified, exbox_verify::Error>,
    /// Whether the proof is about the user's problem with some of its sides free to move.
    is_repair: bool,
}

/// What the proof of a repair is about. Its writer chose the sides and their weights, and the optimum depends on both.
fn scope_of_repair(elastic: &Problem) -> String {
    let costs = match elastic.objective().map(|objective| &elastic.nodes()[objective.node]) {
        Some(Node::Sum(_, costs)) => &costs[..],
        _ => &[],
    };
    // A term of weight 0 keeps the domain of the model's own objective.
    let weights: Vec<_> = costs.iter().map(|cost| &cost.1).filter(|weight| weight.0 > 0).collect();
    let weighted = match weights.iter().min().zip(weights.iter().max()) {
        None => String::new(),
        Some((least, most)) if least == most => format!(" of weight {least}"),
        Some((least, most)) => format!(" of weights from {least} to {most}"),
    };
    format!(
        "for the problem with sides that move ({}{weighted}), and the weighted sum of their moves as its objective",
        counted(weights.len(), "side")
    )
}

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
    /// Checks a proof; also that it is about `model`, and with `whole` about all of it. An unreadable one is an error.
    pub fn run(
        proof: impl BufRead + Send,
        model: Option<&Model>,
        whole: bool,
        threads: usize,
        meter: &Meter,
        notify: Notify,
    ) -> Result<Self> {
        let mut outcome = solve::check_with(proof, threads, meter);
        let mut is_repair = false;
        if let (Ok(verified), Some(model)) = (&outcome, model) {
            let stored = &verified.statement().problem;
            if verified.explanation().is_some() {
                let itemized = model.itemized()?;
                outcome = outcome
                    .and_then(|verified| under_names_of(&itemized.problem, verified, notify))
                    .and_then(|verified| verified.keeping(&itemized.kept));
            } else if !whole && !stored.is_same_as(&model.problem) && is_repair_of(stored, model) {
                is_repair = true;
            } else {
                outcome = outcome.and_then(|verified| under_names_of(&model.problem, verified, notify));
            }
        }
        if whole {
            outcome = outcome.and_then(Verified::whole);
        }
        match outcome {
            Err(error) if error.kind != ErrorKind::Rejected => Err(error.into()),
            outcome => Ok(Self { outcome, is_repair }),
        }
    }

    pub(super) fn verified(&self) -> Option<&Verified> {
        self.outcome.as_ref().ok()
    }
}

impl Reply for Checked {
    fn exit(&self) -> Exit {
        match &self.outcome {
            Ok(verified) if verified.status() == Status::Undecided => Exit::Undecided,
            Ok(_) => Exit::Proved,
            Err(_) => Exit::Opposite,
        }
    }

    fn json(&self) -> Value {
        let verified = match &self.outcome {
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
        if let Some(sides) = verified.local_optimum() {
            reply["local_optimum"] = box_json(sides);
        }
        if self.exit() == Exit::Undecided {
            reply["reason"] = json!(Reason::PartialProof);
        }
        add_conditions(&mut reply, verified.statement(), verified.point().is_some());
        add_fields(&mut reply, json!(verified.explanation()));
        if self.is_repair {
            reply["proves"] = format!("{}, {verified}", scope_of_repair(&verified.statement().problem)).into();
            reply["conclusion"] = "repair".into();
            reply["whole_problem"] = false.into();
        }
        reply
    }

    fn text(&self, screen: Screen) -> String {
        let verified = match &self.outcome {
            Ok(verified) => verified,
            Err(error) => return format!("The proof is invalid: {error}."),
        };
        let last = match self.exit() {
            Exit::Undecided => Reason::PartialProof.advice().into(),
            _ => format!("Decided by {}.", verified.arithmetic()),
        };
        let scope = if self.is_repair {
            format!("{}, ", scope_of_repair(&verified.statement().problem))
        } else {
            String::new()
        };
        format!("The proof is valid: {scope}{}{last}", sentence(verified, screen))
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        self.outcome
            .as_ref()
            .ok()
            .map(|verified| (&verified.statement().problem, super::solve::points(verified, &[])))
    }
}
