//! The JSON problem file: the paper's `c_k`, `C_k`, `F` and `x`, as MATLAB or Python writes them.
//!
//! MATLAB drops every dimension of length 1, so `F` and `x` give the sizes, and the other arrays
//! are compared with them after those dimensions are dropped from both.

use rug::Rational;

use super::{
    draft::Draft,
    json::{Document, Json, Object},
    limits,
    source::quoted,
};
use crate::{Expr, Quadratic, Result, Variable};

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let document = Document::new(text, draft.numbers);
    let file = with_keys(
        document.value()?,
        &["x", "F", "c", "C", "objective", "names", "comment"],
    )?;
    let (bounds, ranges) = (file.require("x")?.ranges()?, file.require("F")?.ranges()?);
    let (n, m) = (bounds.len(), limits::ROWS.check(ranges.len())?);
    for (name, side) in names(file.get("names"), n)?.into_iter().zip(bounds) {
        draft.variable(Variable::new(name, side))?;
    }
    if m > 0 && file.get("c").or(file.get("C")).is_none() {
        file.require("c")?;
    }
    let (linear, quadratic) = (per_row(&file, "c", m)?, per_row(&file, "C", m)?);
    for (k, range) in ranges.into_iter().enumerate() {
        let expr = form(linear[k], quadratic[k], draft)?;
        draft.builder.constrain(format!("c{}", k + 1), expr, range);
    }
    if let Some(objective) = file.get("objective").filter(|json| !json.is_null()) {
        let objective = with_keys(objective, &["c", "C", "constant", "sense"])?;
        let constant = objective.get("constant").map_or(Ok(Rational::new()), Json::number)?;
        let maximize = objective.get("sense").map_or(Ok(false), |sense| {
            super::lp::sense(&sense.content()).ok_or_else(|| sense.error("`sense` is \"minimize\" or \"maximize\""))
        })?;
        let expr = form(objective.get("c"), objective.get("C"), draft)?;
        draft.optimize(expr + constant.into(), maximize);
    }
    Ok(())
}

/// An object with no other keys than these: a misspelt one would drop part of the problem.
fn with_keys<'a>(json: Json<'a>, keys: &[&str]) -> Result<Object<'a>> {
    let object = json.object()?;
    match object.fields.iter().find(|field| !keys.contains(&field.0.as_str())) {
        Some((key, value)) => Err(value.error(format!(
            "unknown key {}; the keys here are {}",
            quoted(key),
            keys.join(", ")
        ))),
        None => Ok(object),
    }
}

fn names(json: Option<Json>, n: usize) -> Result<Vec<String>> {
    let Some(json) = json else {
        return Ok((1..=n).map(|i| format!("x{i}")).collect());
    };
    let names: Vec<String> = json.items().into_iter().map(|name| name.content().into()).collect();
    if names.len() != n || names.iter().collect::<rustc_hash::FxHashSet<_>>().len() != n {
        return Err(json.error(format!("`names` needs {n} different names")));
    }
    Ok(names)
}

fn per_row<'a>(file: &Object<'a>, key: &str, m: usize) -> Result<Vec<Option<Json<'a>>>> {
    let Some(json) = file.get(key).filter(|json| !json.is_null()) else {
        return Ok(vec![None; m]);
    };
    match json.items() {
        items if items.len() == m => Ok(items.into_iter().map(Some).collect()),
        _ if m == 1 => Ok(vec![Some(json)]),
        items => Err(json.error(format!(
            "`{key}` has {} entries, and needs one for each of the {m} rows of `F`",
            items.len()
        ))),
    }
}

fn form(linear: Option<Json>, quadratic: Option<Json>, draft: &mut Draft) -> Result<Expr> {
    let (n, mut form) = (draft.count(), Quadratic::default());
    let is_given = |json: &Json| !(json.is_array() && json.text[1..].trim_start() == "]");
    if let Some(json) = linear.filter(is_given) {
        form.linear = match json.is_object() {
            true => sparse(json, ["i"], n)?
                .into_iter()
                .map(|([i], value)| (i, value))
                .collect(),
            false => json
                .vector(n, "c_k")?
                .into_iter()
                .enumerate()
                .filter(|entry| entry.1 != 0)
                .collect(),
        };
    }
    match quadratic.filter(|json| is_given(json) && (n == 1 || !json.is_null())) {
        Some(json) if json.is_object() => {
            form.quadratic = sparse(json, ["i", "j"], n)?
                .into_iter()
                .map(|([i, j], value)| (i, j, value))
                .collect();
        }
        Some(json) if json.items().len() != n => return Err(json.error(format!("`C_k` needs {n} rows of {n} entries"))),
        Some(json) => {
            for (i, row) in json.items().into_iter().enumerate() {
                let entries = row
                    .vector(n, "C_k(i,:)")?
                    .into_iter()
                    .enumerate()
                    .filter(|entry| entry.1 != 0);
                form.quadratic.extend(entries.map(|(j, value)| (i, j, value)));
            }
        }
        None => {}
    }
    draft.quadratic(form)
}

/// `{"base": 0 or 1, "i": […], "j": […], "v": […]}`.
fn sparse<const RANK: usize>(json: Json, axes: [&str; RANK], n: usize) -> Result<Vec<([usize; RANK], Rational)>> {
    let object = with_keys(json, &[&axes[..], &["v", "base"]].concat())?;
    let base = object.require("base")?;
    let base = base
        .number()
        .map(|value| (0..=1).find(|k| value == *k))?
        .ok_or_else(|| base.error("`base` is 0 or 1"))?;
    let values = object
        .require("v")?
        .items()
        .into_iter()
        .map(|value| Ok(([0; RANK], value.number()?)));
    let mut entries = values.collect::<Result<Vec<_>>>()?;
    for (axis, key) in axes.into_iter().enumerate() {
        let indices = object.require(key)?;
        for (index, entry) in indices.vector(entries.len(), key)?.into_iter().zip(&mut entries) {
            let i = index
                .numer()
                .to_usize()
                .filter(|i| index.is_integer() && (base..base + n).contains(i));
            entry.0[axis] = i.ok_or_else(|| indices.error(format!("{index} is not the index of a variable")))? - base;
        }
    }
    Ok(entries)
}
