//! One of exbox's own certificate files goes in with a problem, and the checker's verdict on it comes out.

use std::io::{self, BufReader, Read};

use exbox_verify::{ErrorKind, Problem, Status, Verified, search::Reader};
use serde_json::{Value, json};

use super::Verdict;
use crate::{Budget, Error, Result, paper::Terms};

/// The judgement of a proof file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofAudit {
    /// What the file proves, under the names of the problem given.
    pub verified: Option<Verified>,
    /// Why it proves nothing about that problem. With neither, the budget ran out.
    pub refuted: Option<String>,
    /// The paper's `Z`, `Y` and `f`, if the file is one certificate in the paper's terms.
    pub terms: Option<Terms>,
}

impl ProofAudit {
    /// The checker's answer. A valid file that leaves boxes open is undecided.
    pub fn verdict(&self) -> Verdict {
        match (&self.verified, &self.refuted) {
            (Some(verified), _) if verified.status() != Status::Undecided => Verdict::Confirmed,
            (None, Some(_)) => Verdict::Refuted,
            _ => Verdict::Undecided,
        }
    }
}

/// Checks the text of a proof file against `problem`.
pub fn proof(problem: &Problem, text: &str, budget: &Budget) -> Result<ProofAudit> {
    let (_, theory) = Reader::open(text.as_bytes())?;
    if !problem.is_same_as(&theory.statement().problem) {
        return Ok(ProofAudit { verified: None, refuted: Some("it is about a different problem".into()), terms: None });
    }
    // The file's own problem may have other names, and the verdict must speak in those of the user's.
    let (header, records) = text.split_once('\n').unwrap_or((text, ""));
    let mut header: Value = serde_json::from_str(header.trim_start_matches('\u{feff}')).map_err(Error::new)?;
    let Some(own) = header.pointer_mut("/statement/problem") else {
        return Err(Error::new("the header and its statement must be objects").on_line(1));
    };
    *own = json!(problem);
    let text = format!("{header}\n{records}");
    let (verified, refuted) = match exbox_verify::check(BufReader::new(Rationed { rest: text.as_bytes(), budget })) {
        Ok(verified) => (Some(verified), None),
        Err(error) if error.kind == ErrorKind::Rejected => (None, Some(error.to_string())),
        Err(_) if budget.is_spent() => return Ok(ProofAudit { verified: None, refuted: None, terms: None }),
        Err(error) => return Err(error.into()),
    };
    Ok(ProofAudit { verified, refuted, terms: Terms::of_text(&text) })
}

/// Bytes that stop coming once the budget is spent.
struct Rationed<'a> {
    rest: &'a [u8],
    budget: &'a Budget,
}

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.budget.is_spent() { Err(io::ErrorKind::TimedOut.into()) } else { self.rest.read(buffer) }
    }
}
