//! A repair as JSON and as text.

use exbox_verify::{Members, Name};
use rug::float::Round;
use serde_json::{Value, json};

use super::listing::{Entry, listing, number, rounded};
use crate::{
    Problem, Range, Status,
    explain::{Change, Repair},
    frontend::{Exit, Screen},
    report::{interval_json, interval_text, outer_box},
};

const RIGID: &str = "Integrality, the bounds of binary variables, domains and logical constraints do not move.";

pub(super) fn exit(repair: &Repair) -> Exit {
    match repair.verified.status() {
        Status::Optimal => Exit::Proved,
        Status::Infeasible => Exit::Opposite,
        _ => Exit::Undecided,
    }
}

fn side(change: &Change) -> &'static str {
    if change.is_upper { "upper" } else { "lower" }
}

fn change_json(change: &Change, all: &Members) -> Value {
    // Both are rounded so that the side moves no less than is proved to suffice.
    let around = outer_box(&[Range::point(change.amount.clone()), Range::point(change.to())]);
    json!({
        "name": all.name(change.member),
        "row": change.row.map(|k| &all.problem().rows()[k].name),
        "kind": if change.row.is_some() { "constraint" } else { "bound" },
        "side": side(change),
        "amount": around[0][1],
        "exact": change.amount.to_string(),
        "from": change.from.to_f64(),
        "to": around[1][usize::from(change.is_upper)],
    })
}

pub(super) fn json(repair: &Repair, problem: &Problem) -> Value {
    let status = match exit(repair) {
        Exit::Proved => "repaired",
        Exit::Opposite => "infeasible",
        _ => "undecided",
    };
    let mut reply = json!({"status": status});
    if let Some(value) = repair.least() {
        reply["objective"] = interval_json(value);
    }
    if let Some(value) = repair.verified.exact_optimum() {
        reply["exact"] = value.to_string().into();
    }
    if let Some(changes) = &repair.changes {
        let all = Members::of(problem);
        reply["changes"] = changes.iter().map(|change| change_json(change, &all)).collect();
    }
    if let Some(reason) = repair.reason {
        reply["reason"] = json!(reason);
    }
    reply
}

fn entry<'a>(change: &Change, all: &'a Members) -> Entry<'a> {
    let name = all.name(change.member);
    let shown = change.row.map_or(name, |k| &all.problem().rows()[k].name);
    let mut text = format!(
        "{}: {} the {} {} by {}",
        Name(shown),
        if change.is_upper { "raise" } else { "reduce" },
        side(change),
        if change.row.is_some() { "side" } else { "bound" },
        rounded(&change.amount, Round::Up),
    );
    let [from, to] = [number(&change.from), number(&change.to())];
    if from.trim_start_matches('~') != to.trim_start_matches('~') {
        let outward = if change.is_upper { Round::Up } else { Round::Down };
        text += &format!(", from {from} to {}", rounded(&change.to(), outward));
    }
    Entry { name, text }
}

pub(super) fn text(repair: &Repair, problem: &Problem, screen: Screen) -> String {
    let Some(value) = repair.least() else {
        return format!("Infeasible: no move of the sides that may move makes the problem feasible.\n{RIGID}");
    };
    let least = match repair.verified.exact_optimum().map(number) {
        Some(exact) if !exact.starts_with('~') => format!("is exactly {exact}"),
        _ => format!("lies in {}", interval_text(value)),
    };
    let verdict = if repair.reason.is_some() {
        "Undecided"
    } else {
        "Repaired"
    };
    let all = Members::of(problem);
    let entries: Vec<_> = repair
        .changes
        .iter()
        .flatten()
        .map(|change| entry(change, &all))
        .collect();
    let changes = listing(
        "These changes are proved to make the problem feasible:",
        "change",
        &entries,
        screen,
    );
    let advice = repair
        .reason
        .map_or(String::new(), |reason| format!("\n{}", reason.advice()));
    format!("{verdict}: the least weighted sum of violations {least}.\n{changes}{advice}")
}
