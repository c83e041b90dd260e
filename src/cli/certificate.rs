//! What `exbox audit --certificate` prints.

use exbox::{
    Reason,
    audit::{CertificateAudit, ProofAudit, Verdict},
    frontend::{Scope, Screen, add_conditions, enclosure_json, enclosure_text, label, sentence, value_text},
    paper::{Scale, Terms},
};
use exbox_verify::Assessment;
use serde_json::{Value, json};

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
    if let Some(id) = id {
        reply["id"] = id.clone();
    }
    if audit.verdict() == Verdict::Undecided {
        reply["reason"] = json!(Reason::Precision);
    }
    reply
}

pub fn claim_text(audit: &CertificateAudit, scale: Scale, id: Option<&Value>, screen: Screen) -> String {
    let assessment = audit.assessment();
    let verdict = match (&assessment.confirmed, assessment.refuted) {
        (Some(verified), _) => {
            let statement = verified.statement();
            let Scope { phrase, details, .. } = Scope::of(statement, false, screen);
            let cutoff = statement
                .cutoff
                .as_ref()
                .map(|cutoff| format!(" with an objective of {cutoff} or better"));
            let cutoff = cutoff.unwrap_or_default();
            format!("Confirmed: f < 0, so {phrase} holds no feasible point{cutoff}.\n{details}")
                .trim_end()
                .into()
        }
        (None, Some(reason)) => format!("Refuted: {reason}. The certificate says nothing about the box."),
        (None, None) => format!(
            "Undecided: the enclosures of Z and Y overlap. {}",
            Reason::Precision.advice()
        ),
    };
    let sides = sides_text(assessment, audit.value(scale), scale);
    format!(
        "{}{verdict}\n{sides}\nComputed by {}.",
        label(id),
        assessment.arithmetic
    )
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
        reply["reason"] = json!(if verified.is_some() {
            Some(Reason::PartialProof)
        } else {
            stop
        });
    }
    if let Some(verified) = verified {
        add_conditions(&mut reply, verified.statement(), verified.point().is_some());
    }
    reply
}

pub fn proof_text(audit: &ProofAudit, scale: Scale, stop: Option<Reason>, screen: Screen) -> String {
    let Some(verified) = &audit.verified else {
        return match &audit.refuted {
            Some(reason) => format!("Refuted: {reason}. The certificate says nothing about the problem."),
            None => {
                format!(
                    "Undecided: the check did not reach the end of the file.\n{}",
                    stop.map_or("", Reason::advice)
                )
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
    let proved = sentence(verified, screen);
    match verified.status() {
        exbox::Status::Undecided => {
            format!(
                "Undecided: the file is valid, and proves only that {proved}{}",
                Reason::PartialProof.advice()
            )
        }
        _ => format!("Confirmed: {proved}{sides}\nDecided by {}.", verified.arithmetic()),
    }
}
