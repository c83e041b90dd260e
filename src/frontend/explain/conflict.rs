//! A conflict as JSON and as text.

use std::collections::HashMap;

use exbox_verify::{Explanation, Member, Name};
use serde_json::{Value, json};

use super::listing::{Entry, abridged, listing, number};
use crate::{
    Rational, Reason,
    explain::{Answer, Sum, Term},
    frontend::Screen,
    report::{Texts, bound::bound_text, table::counted},
};

pub(super) fn explanation(answer: &Answer) -> Option<&Explanation> {
    answer.verified.as_ref()?.explanation()
}

fn is_kept(explanation: &Explanation, term: &Term) -> bool {
    explanation.kept().binary_search(&term.member).is_ok()
}

fn sum_json(sum: &Sum, explanation: &Explanation) -> Value {
    let all = explanation.all();
    let term = |term: &Term| {
        json!({
            "name": term.row.map_or(all.name(term.member), |k| &all.problem().rows()[k].name),
            "kind": if term.row.is_some() { "constraint" } else { "bound" },
            "side": if term.weight > 0 { "lower" } else { "upper" },
            "weight": term.weight.to_f64(),
            "exact": term.weight.to_string(),
            "kept": is_kept(explanation, term),
        })
    };
    json!({
        "terms": sum.terms.iter().map(term).collect::<Value>(),
        "shortfall": sum.shortfall.to_f64(),
        "exact": sum.shortfall.to_string(),
    })
}

pub(super) fn json(answer: &Answer) -> Value {
    let mut reply = json!({"status": "explained"});
    let Some((verified, explanation)) = answer.verified.as_ref().zip(explanation(answer)) else {
        return reply;
    };
    reply["proves"] = verified.to_string().into();
    crate::frontend::add_fields(&mut reply, json!(explanation));
    if let Some(reason) = answer.reason {
        reply["reason"] = json!(reason);
        reply["unproved"] = explanation.names(explanation.unproved());
    }
    reply["within_tolerance"] = answer.is_within_tolerance.into();
    if let Some(sum) = &answer.sum {
        reply["sum"] = sum_json(sum, explanation);
    }
    reply["arithmetic"] = verified.arithmetic().to_string().into();
    reply
}

/// The lists of the members, each with its weight if there is a sum.
struct Lists<'a> {
    explanation: &'a Explanation,
    weights: HashMap<(Member, Option<usize>), &'a Rational>,
    screen: Screen,
}

impl<'a> Lists<'a> {
    fn entry(&self, member: Member, row: Option<usize>, text: String) -> Entry<'a> {
        let weight = self.weights.get(&(member, row));
        Entry {
            name: self.explanation.all().name(member),
            text: text + &weight.map_or(String::new(), |weight| format!("  (weight {})", number(weight))),
        }
    }

    /// The constraints and the objective among these members, and the subexpressions that those name.
    fn formulas(&self, members: &[Member], heading: &str) -> String {
        let all = self.explanation.all();
        let Ok(part) = all.part(members.iter().copied()) else {
            return String::new();
        };
        let texts = Texts::of(&part.problem);
        let mut entries = Vec::new();
        for member in members {
            let Member::Constraint(position) = member else { continue };
            let rows = &all.constraints()[*position];
            let formula = |k: &usize| part.rows.binary_search(k).map_or("", |at| &texts.rows[at]);
            let name = Name(all.name(*member));
            let weighted: Vec<_> = rows
                .iter()
                .filter(|k| self.weights.contains_key(&(*member, Some(**k))))
                .collect();
            for k in &weighted {
                entries.push(self.entry(
                    *member,
                    Some(**k),
                    format!("{name}: {}", abridged(formula(k), self.screen)),
                ));
            }
            if weighted.is_empty() {
                let formulas: Vec<_> = rows.iter().map(|k| abridged(formula(k), self.screen)).collect();
                entries.push(self.entry(*member, None, format!("{name}: {}", formulas.join("; and "))));
            }
        }
        if let Some(objective) = &texts.objective {
            let text = format!("the objective has a value: {}", abridged(objective, self.screen));
            entries.push(self.entry(Member::Objective, None, text));
        }
        let definition = |text: &String| Entry {
            name: "",
            text: abridged(text, self.screen),
        };
        let definitions: Vec<_> = texts.definitions.iter().map(definition).collect();
        listing(heading, "row", &entries, self.screen)
            + &listing("Subexpressions", "subexpression", &definitions, self.screen)
    }

    fn bounds(&self, members: &[Member], heading: &str) -> String {
        let variables = self.explanation.all().problem().variables();
        let entry = |member: &Member| {
            let (variable, sign, is_upper) = match *member {
                Member::Lower(i) => (&variables[i], ">=", false),
                Member::Upper(i) => (&variables[i], "<=", true),
                _ => return None,
            };
            let text = format!("{} {sign} {}", Name(&variable.name), bound_text(variable, is_upper).0);
            Some(self.entry(*member, None, text))
        };
        listing(
            heading,
            "bound",
            &Vec::from_iter(members.iter().filter_map(entry)),
            self.screen,
        )
    }

    fn integers(&self, members: &[Member]) -> String {
        let integers = members.iter().filter(|member| matches!(member, Member::Integer(_)));
        let entry = |member: &Member| self.entry(*member, None, Name(self.explanation.all().name(*member)).to_string());
        listing(
            "Integers",
            "variable",
            &Vec::from_iter(integers.map(entry)),
            self.screen,
        )
    }
}

/// The sentences on the members that are not proved to be needed.
fn doubts(explanation: &Explanation, reason: Reason, screen: Screen) -> String {
    let label = |member: Member| {
        let suffix = match member {
            Member::Integer(_) => ".integer",
            Member::Lower(_) => ".lower",
            Member::Upper(_) => ".upper",
            _ => "",
        };
        format!("{}{suffix}", Name(explanation.all().name(member)))
    };
    let labels: Vec<_> = explanation.unproved().map(label).collect();
    let advice = match reason {
        // Without a time limit the trials have one of their own.
        Reason::TimeLimit => "Their trials ran out of time. Try a longer --time-limit.",
        Reason::Interrupted | Reason::SizeLimit => reason.advice(),
        _ => "Without one of those, neither a point nor infeasibility could be proved. Try --keep-bounds.",
    };
    format!("Not proved to be needed: {}\n{advice}\n", screen.list(&labels))
}

pub(super) fn text(answer: &Answer, screen: Screen) -> String {
    let Some(explanation) = explanation(answer) else {
        return String::new();
    };
    let terms = || answer.sum.iter().flat_map(|sum| &sum.terms);
    let lists = Lists {
        explanation,
        weights: terms().map(|term| ((term.member, term.row), &term.weight)).collect(),
        screen,
    };
    let members = explanation.members();
    let mut text = format!("Explained: {explanation}.\n");
    text += &lists.formulas(members, "Constraints");
    text += &lists.bounds(members, "Bounds");
    text += &lists.integers(members);
    let mut notes = String::new();
    if let Some(sum) = &answer.sum {
        let kept = terms().filter(|term| is_kept(explanation, term));
        let mut kept: Vec<_> = kept.map(|term| term.member).collect();
        kept.sort_unstable();
        kept.dedup();
        text += &lists.formulas(&kept, "Kept constraints in the sum");
        text += &lists.bounds(&kept, "Kept bounds in the sum");
        notes += &format!(
            "Add up the {} with these weights: all variables cancel, and 0 >= {1} is left.\nThe shortfall is {1}.\n",
            counted(sum.terms.len(), "line"),
            number(&sum.shortfall),
        );
    }
    if answer.is_within_tolerance {
        notes += "The conflict vanishes if each row and bound may miss by 1e-6, as solvers allow.\n\
                  So it probably comes from rounded data.\n";
    }
    match answer.reason {
        Some(reason) => notes += &doubts(explanation, reason, screen),
        None if members.is_empty() => notes += "To see a conflict, keep less, or in SMT-LIB label more assertions.\n",
        None => notes += "Without any one member, the others are proved to hold.\n",
    }
    format!("{text}\n{notes}")
}
