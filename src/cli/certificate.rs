//! What `exbox audit --certificate` prints.

use exbox::{
    Interval, Reason,
    audit::{CertificateAudit, ProofAudit, Verdict},
    paper::{Scale, Terms},
    report::{box_text, inner_box, interval_json, interval_text},
};
use exbox_verify::{Assessment, Escaped};
use serde_json::{Value, json};

use super::reply::add_conditions;

/// The ends, printed outward unless both are the same infinity.
fn outward<T>(ends: [f64; 2], finite: fn(Interval) -> T, infinite: fn([f64; 2]) -> T) -> T {
    Interval::try_from((ends[0], ends[1])).map_or_else(|_| infinite(ends), finite)
}

fn enclosure_json(ends: [f64; 2]) -> Value {
    outward(ends, interval_json, interval_json)
}

fn enclosure_text(ends: [f64; 2]) -> String {
    outward(ends, interval_text, interval_text)
}

/// A box's id as the start of a line, in quotes unless it is a word that cannot pass for a verdict.
pub fn label(id: Option<&Value>) -> String {
    let Some(id) = id else { return String::new() };
    let is_plain = |text: &&str| {
        let is_verdict = |word: &str| text.to_ascii_lowercase().starts_with(word);
        text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.#/".contains(c))
            && !["excluded", "feasible", "undecided", "confirmed", "refuted"].into_iter().any(is_verdict)
    };
    match id.as_str().filter(is_plain) {
        Some(text) => format!("{text}: "),
        None => format!("{}: ", Escaped(&id.to_string())),
    }
}

/// The words after "f", as in `in [-2, -1], for T = 1`.
pub fn value_text(value: Option<[f64; 2]>, scale: Scale) -> String {
    let value = value.map_or("undefined".into(), |ends| format!("in {}", enclosure_text(ends)));
    format!("{value}, for T = {}", if scale == Scale::One { "1" } else { "|y|" })
}

fn sides_text(assessment: &Assessment, value: Option<[f64; 2]>, scale: Scale) -> String {
    let [spread, distance] = [assessment.spread, assessment.distance].map(enclosure_text);
    format!("  Z in {spread}\n  Y in {distance}\n  f {}", value_text(value, scale))
}

pub fn claim_reply(audit: &CertificateAudit, scale: Scale, id: Option<&Value>) -> Value {
    let assessment = audit.assessment();
    let mut reply = json!({
        "status": audit.verdict(),
        "reason": assessment.refuted,
        "Z": enclosure_json(assessment.spread),
        "Y": enclosure_json(assessment.distance),
        "f": audit.value(scale).map(enclosure_json),
        "scale": scale,
        "arithmetic": assessment.arithmetic.to_string(),
    });
    id.into_iter().for_each(|id| reply["id"] = id.clone());
    if audit.verdict() == Verdict::Undecided {
        reply["reason"] = json!(Reason::Precision);
    }
    reply
}

pub fn claim_text(audit: &CertificateAudit, scale: Scale, id: Option<&Value>) -> String {
    let assessment = audit.assessment();
    let verdict = match (&assessment.confirmed, assessment.refuted) {
        (Some(verified), _) => {
            let statement = verified.statement();
            let sides = box_text(statement.problem.variables(), &inner_box(&statement.bounds()));
            let cutoff = statement.cutoff.as_ref().map(|cutoff| format!(" with an objective of {cutoff} or better"));
            format!("Confirmed: f < 0, so the box {sides} holds no feasible point{}.", cutoff.unwrap_or_default())
        }
        (None, Some(reason)) => format!("Refuted: {reason}. The certificate says nothing about the box."),
        (None, None) => format!("Undecided: the enclosures of Z and Y overlap. {}", Reason::Precision.advice()),
    };
    let sides = sides_text(assessment, audit.value(scale), scale);
    format!("{}{verdict}\n{sides}\nComputed by {}.", label(id), assessment.arithmetic)
}

/// `stop` is what ended the budget, if anything did.
pub fn proof_reply(audit: &ProofAudit, scale: Scale, stop: Option<Reason>) -> Value {
    let (verified, terms) = (audit.verified.as_ref(), audit.terms.as_ref());
    let mut reply = json!({
        "status": audit.verdict(),
        "reason": audit.refuted,
        "proves": verified.map(ToString::to_string),
        "conclusion": verified.map(|verified| verified.status()),
        "paper_excludes": terms.is_some_and(Terms::excludes),
        "Z": terms.map(|terms| enclosure_json(terms.assessment().spread)),
        "Y": terms.map(|terms| enclosure_json(terms.assessment().distance)),
        "f": terms.and_then(|terms| terms.value(scale)).map(enclosure_json),
        "scale": scale,
        "arithmetic": verified.map(|verified| verified.arithmetic().to_string()),
    });
    if audit.verdict() == Verdict::Undecided {
        reply["reason"] = json!(if verified.is_some() { Some(Reason::PartialProof) } else { stop });
    }
    verified
        .into_iter()
        .for_each(|verified| add_conditions(&mut reply, verified.statement(), verified.point().is_some()));
    reply
}

pub fn proof_text(audit: &ProofAudit, scale: Scale, stop: Option<Reason>) -> String {
    let Some(verified) = &audit.verified else {
        return match &audit.refuted {
            Some(reason) => format!("Refuted: {reason}. The certificate says nothing about the problem."),
            None => {
                format!("Undecided: the check did not reach the end of the file.\n{}", stop.map_or("", Reason::advice))
            }
        };
    };
    let sides = match &audit.terms {
        Some(terms) => {
            let remark = "\nThe paper's f is not proved negative; the checker's sharper bound excludes the box.";
            sides_text(terms.assessment(), terms.value(scale), scale) + if terms.excludes() { "" } else { remark }
        }
        None => "The file is not one certificate in the paper's terms, so Z and Y do not apply.".into(),
    };
    match verified.status() {
        exbox::Status::Undecided => {
            format!("Undecided: the file is valid, and proves only that {verified}.\n{}", Reason::PartialProof.advice())
        }
        _ => format!("Confirmed: {verified}.\n{sides}\nDecided by {}.", verified.arithmetic()),
    }
}
