//! The reply of `verify --formal`.

use std::io::{self, BufRead, BufReader, Read, Seek};

use serde_json::{Value, json};

use super::{Checked, Exit, Reply, Screen};
use crate::{
    Budget, Point, Problem, Result,
    formal::{Kernel, Verdict},
};

/// The ordinary check of a proof, and what the proved kernel says of it.
pub struct Confirmed {
    checked: Checked,
    verdict: Verdict,
}

/// Says that the kernel lacks a rule.
pub fn unsupported_sentence(rule: &str) -> String {
    format!("The proved checker cannot confirm the proof, because it does not cover this: {rule}.")
}

impl Confirmed {
    /// Puts a proof to the kernel, if the ordinary `check` finds it valid.
    pub fn run(
        kernel: &Kernel,
        proof: &mut dyn Read,
        check: impl FnOnce(&mut (dyn BufRead + Send)) -> Result<Checked>,
        budget: &Budget,
    ) -> Result<Self> {
        // The proof is read several times. A copy stays the same throughout, and can come from a pipe.
        let mut copy = BufReader::with_capacity(1 << 16, tempfile::tempfile()?);
        io::copy(proof, copy.get_mut())?;
        copy.rewind()?;
        let checked = check(&mut copy)?;
        let invalid = || {
            Ok(Verdict::Rejected(
                "the ordinary check has failed, so there are no steps".into(),
            ))
        };
        let verdict = checked
            .verified()
            .map_or_else(invalid, |verified| kernel.confirm(copy, verified, budget))?;
        Ok(Self { checked, verdict })
    }
}

impl Reply for Confirmed {
    fn exit(&self) -> Exit {
        match self.verdict {
            Verdict::Confirmed(_) => self.checked.exit(),
            Verdict::Unsupported(_) => Exit::Undecided,
            Verdict::Rejected(_) => Exit::Opposite,
        }
    }

    fn json(&self) -> Value {
        let (word, field, detail) = match &self.verdict {
            Verdict::Confirmed(claims) => ("confirmed", "formal_proves", json!(claims)),
            Verdict::Unsupported(rule) => ("unsupported", "formal_rule", json!(rule)),
            Verdict::Rejected(reason) => ("rejected", "formal_reason", json!(reason)),
        };
        let mut reply = self.checked.json();
        (reply["formal"], reply[field]) = (word.into(), detail);
        reply
    }

    fn text(&self, screen: Screen) -> String {
        let last = match &self.verdict {
            _ if self.checked.verified().is_none() => return self.checked.text(screen),
            Verdict::Confirmed(claims) => {
                format!(
                    "Of the same statement, the proved checker confirms that {}.",
                    claims.join(", and that ")
                )
            }
            Verdict::Unsupported(rule) => unsupported_sentence(rule),
            Verdict::Rejected(reason) => format!(
                "The proved checker REJECTS the proof: {reason}. Do not rely on it; one of the two checkers or the elaborator has a bug."
            ),
        };
        format!("{}\n{last}", self.checked.text(screen))
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        self.checked.points()
    }
}
