//! The user's names go in, and distinct names that a format allows come out.

use exbox_verify::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most bytes of a name before the number that tells it from its like. Gurobi reads 255 in all.
const MAX_BYTES: usize = 240;

/// A name for each of `wanted`, where `allowed` gives the nearest name that the format allows.
///
/// The first use of a name that is allowed keeps it. A notice about the `kind` of names tells of any change.
pub(super) fn distinct(
    wanted: &[&str],
    allowed: fn(&str) -> String,
    kind: &str,
    notices: &mut Vec<String>,
) -> Vec<String> {
    let mut names: Vec<_> = wanted.iter().map(|name| shortened(allowed(name))).collect();
    let mut taken = FxHashSet::default();
    let mut changed = Vec::new();
    for (k, name) in names.iter().enumerate() {
        let is_kept = name == wanted[k] && taken.insert(name.clone());
        if !is_kept {
            changed.push(k);
        }
    }
    let mut last_numbers = FxHashMap::<String, usize>::default();
    for k in &changed {
        let stem = names[*k].clone();
        let number = last_numbers.entry(stem.clone()).or_insert(1);
        while !taken.insert(names[*k].clone()) {
            *number += 1;
            names[*k] = format!("{stem}_{number}");
        }
    }
    if let Some(first) = changed.first() {
        let example = format!("{} is written as {}", Name(wanted[*first]), Name(&names[*first]));
        notices.push(match changed.len() {
            1 => format!("the name of a {kind} had to be changed: {example}"),
            count => format!("the names of {count} {kind}s had to be changed: for instance, {example}"),
        });
    }
    names
}

/// `stem`, with as many underscores after it as make it none of `names`.
pub(super) fn fresh(stem: &str, names: &[String]) -> String {
    let mut name = stem.to_string();
    while names.contains(&name) {
        name.push('_');
    }
    name
}

fn shortened(mut name: String) -> String {
    if name.len() > MAX_BYTES {
        while name.len() >= MAX_BYTES {
            name.pop();
        }
        // Else it could end in a space.
        name.push('_');
    }
    name
}
