//! What a user asks about a problem goes in as text, and comes out exact: boxes, cutoffs, and
//! certificates in the paper's terms.

use std::path::Path;

use exbox_verify::PaperClaim;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Numbers,
    draft::about,
    json::{Document, Json, Object},
    number::{DECIMAL_COMMA, Extended},
    source::{self, quoted},
};
use crate::{Error, Exact, Problem, Range, Rational, Result, report::inner_box};

/// One line of a file of boxes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoxRequest {
    /// Any JSON value, to be repeated in the reply.
    pub id: Option<serde_json::Value>,
    /// A range for each variable.
    pub region: Vec<Range>,
    /// The cutoff (29) for this box.
    pub cutoff: Option<Exact>,
}

/// A certificate that another program computed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// `y`, `z`, `R` and `S`.
    pub certificate: PaperClaim,
    /// The box that it is said to exclude.
    pub region: Vec<Range>,
    /// The cutoff (29), whose multiplier is the last of `y`.
    pub cutoff: Option<Exact>,
    /// Any JSON value, to be repeated in the reply.
    pub id: Option<serde_json::Value>,
    /// Whether it says `"scale": "norm"`: its `f` is for `T = |y|₂`.
    pub is_scaled: bool,
}

/// What a file of certificates holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Certificates {
    /// Certificates in the paper's terms, and the number of replies among them that hold none.
    Claims(Vec<Claim>, usize),
    /// The text of one of exbox's own proof files.
    Proof(String),
}

/// Reads `x=[0,1] y=[2,3]` or `[[0,1],[2,3]]`. Variables that it does not name are unbounded.
///
/// `x=2` is a point, and the name of an array stands for all its entries.
pub fn box_text(problem: &Problem, text: &str) -> Result<Vec<Range>> {
    box_text_with(problem, text, Numbers::Decimal)
}

/// [`box_text`], with a choice of what its literals mean.
pub fn box_text_with(problem: &Problem, text: &str, numbers: Numbers) -> Result<Vec<Range>> {
    let text = source::plain(text);
    let sides = match text.trim_start().starts_with(['[', '{']) {
        true => Document::new(&text, numbers)
            .value()
            .and_then(|json| region(json, problem)),
        false => named_sides(&text, numbers).and_then(|sides| by_name(problem, sides)),
    };
    sides.map_err(|error| Error::new(format!("in the box: {}", error.cause)))
}

fn named_sides(text: &str, numbers: Numbers) -> Result<Vec<(&str, Range)>> {
    let is_separator = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let (mut sides, mut rest) = (Vec::new(), text.trim_start_matches(is_separator));
    while !rest.is_empty() {
        let malformed = || Error::new(format!("expected NAME=[LOWER,UPPER], found {}", quoted(rest)));
        let (name, value) = rest.split_once('=').ok_or_else(malformed)?;
        let (name, value) = (name.trim(), value.trim_start());
        let (ends, after) = match value.strip_prefix('[') {
            Some(inside) => inside.split_once(']').ok_or_else(malformed)?,
            None => value.split_once(char::is_whitespace).unwrap_or((value, "")),
        };
        let (lower, upper) = match ends.split_once(',').filter(|_| value.starts_with('[')) {
            Some((_, upper)) if upper.contains(',') => return Err(about(name, Error::new(DECIMAL_COMMA))),
            Some(pair) => pair,
            None => (ends.trim_end_matches(is_separator), ends.trim_end_matches(is_separator)),
        };
        let side = || Extended::range(numbers.extended(lower.trim())?, numbers.extended(upper.trim())?);
        sides.push((name, side().map_err(|error| about(name, error))?));
        rest = after.trim_start_matches(is_separator);
    }
    Ok(sides)
}

fn by_name(problem: &Problem, sides: Vec<(&str, Range)>) -> Result<Vec<Range>> {
    let (mut entries, mut arrays) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
    for (i, variable) in problem.variables().iter().enumerate() {
        entries.entry(variable.name.as_str()).or_default().push(i);
        if let Some((array, _)) = variable.name.split_once(['(', '[']) {
            arrays.entry(array).or_default().push(i);
        }
    }
    let mut region = vec![None; problem.variables().len()];
    for (name, side) in sides {
        let indices = entries.get(name).or_else(|| arrays.get(name)).ok_or_else(|| {
            let some: Vec<_> = problem
                .variables()
                .iter()
                .take(4)
                .map(|variable| quoted(&variable.name))
                .collect();
            Error::new(format!(
                "{} is not a variable; the problem's first are {}",
                quoted(name),
                some.join(", ")
            ))
        })?;
        if let Some(i) = indices.iter().find(|i| region[**i].replace(side.clone()).is_some()) {
            return Err(Error::new(format!(
                "{} is given twice",
                quoted(&problem.variables()[*i].name)
            )));
        }
    }
    Ok(region.into_iter().map(Option::unwrap_or_default).collect())
}

fn region(json: Json, problem: &Problem) -> Result<Vec<Range>> {
    if json.is_object() {
        let fields = json.object()?.fields;
        let sides = fields
            .iter()
            .map(|(name, side)| Ok((name.as_str(), side.range()?)))
            .collect::<Result<_>>()?;
        return by_name(problem, sides).map_err(|error| json.place(error));
    }
    let (sides, n) = (json.ranges()?, problem.variables().len());
    if sides.len() != n {
        return Err(json.error(format!(
            "the box has {} sides, and the problem {n} variables",
            sides.len()
        )));
    }
    Ok(sides)
}

fn cutoff(object: &Object, problem: &Problem) -> Result<Option<Exact>> {
    match object.get("cutoff").filter(|json| !json.is_null()) {
        Some(json) if problem.objective().is_none() => {
            Err(json.error("a cutoff needs an objective, and the problem has none"))
        }
        json => json.map(|json| json.number().map(Exact)).transpose(),
    }
}

fn id(object: &Object) -> Result<Option<serde_json::Value>> {
    object
        .get("id")
        .map(|id| serde_json::from_str(id.text).map_err(|_| id.error("cannot read this `id`")))
        .transpose()
}

/// Reads JSON Lines, or a JSON array, of objects with `box` and optionally `id` and `cutoff`.
/// Other keys are ignored.
pub fn boxes(path: impl AsRef<Path>, problem: &Problem, numbers: Numbers) -> Result<Vec<BoxRequest>> {
    let request = |json: Json| {
        let object = json.object()?;
        let region = region(object.require("box")?, problem)?;
        Ok(BoxRequest {
            id: id(&object)?,
            region,
            cutoff: cutoff(&object, problem)?,
        })
    };
    source::with_text(path.as_ref(), |text| {
        let document = Document::new(text, numbers);
        let requests: Vec<_> = document
            .values()?
            .into_iter()
            .flat_map(Json::items)
            .map(request)
            .collect::<Result<_>>()?;
        if requests.is_empty() {
            Err(Error::new("the file holds no box"))
        } else {
            Ok(requests)
        }
    })
}

/// Reads a JSON object with `box`, `y`, `z`, and optionally `R`, `S` and `cutoff`. A matrix is given by
/// rows, or as `{"entries": [[i, j, value], …]}` with `i` and `j` counted from 0.
pub fn claim(path: impl AsRef<Path>, problem: &Problem, numbers: Numbers) -> Result<Claim> {
    source::with_text(path.as_ref(), |text| {
        claim_of(Document::new(text, numbers).value()?, problem)
    })
}

/// Reads one [`claim`], one on each line as `exclude --boxes` replies, or a proof file.
pub fn certificates(path: impl AsRef<Path>, problem: &Problem, numbers: Numbers) -> Result<Certificates> {
    let has = |json: Json, key: &str| json.object().is_ok_and(|object| object.require(key).is_ok());
    source::with_text(path.as_ref(), |text| {
        let first = text.lines().next().unwrap_or_default();
        let is_proof = Document::new(first, numbers)
            .value()
            .is_ok_and(|header| has(header, "exbox_proof"));
        if is_proof || first.starts_with(r#"{"exbox_proof""#) {
            return Ok(Certificates::Proof(text.into()));
        }
        let document = Document::new(text, numbers);
        let (bare, full): (Vec<_>, Vec<_>) = document
            .values()?
            .into_iter()
            .partition(|json| has(*json, "status") && !has(*json, "y"));
        if full.is_empty() {
            let advice = "this reply holds no certificate: only an exclusion by `--method paper` has `y` and `z`; \
                          for any other, audit the file that `-o` writes";
            return Err(bare
                .first()
                .map_or(Error::new("the file holds no certificate"), |json| json.error(advice)));
        }
        let claims = full
            .into_iter()
            .map(|json| claim_of(json, problem))
            .collect::<Result<_>>()?;
        Ok(Certificates::Claims(claims, bare.len()))
    })
}

fn claim_of(json: Json, problem: &Problem) -> Result<Claim> {
    let object = json.object()?;
    let (n, cutoff) = (problem.variables().len(), cutoff(&object, problem)?);
    let matrix = |name: &str| match object.get(name).filter(|json| !json.is_null()) {
        Some(json) if json.is_object() => Ok((Vec::new(), entries(json, n)?)),
        Some(json) if json.rows().len() != n => Err(json.error(format!("`{name}` needs {n} rows of {n} entries"))),
        Some(json) => {
            let rows = json
                .rows()
                .into_iter()
                .map(|row| row.vector(n, &format!("{name}(i,:)")));
            Ok((rows.collect::<Result<_>>()?, Vec::new()))
        }
        None => match object.get(&name.to_lowercase()) {
            Some(json) => Err(json.error(format!("write the key `{name}` as a capital letter"))),
            None => Ok(Default::default()),
        },
    };
    let mut certificate = PaperClaim::default();
    certificate.multipliers = object
        .require("y")?
        .vector(problem.rows().len() + cutoff.iter().len(), "y")?;
    certificate.centre = object.require("z")?.vector(n, "z")?;
    (certificate.factor, certificate.factor_entries) = matrix("R")?;
    (certificate.skew, certificate.skew_entries) = matrix("S")?;
    let is_scaled = object.get("scale").is_some_and(|json| json.content() == "norm");
    Ok(Claim {
        certificate,
        region: claimed_region(&object, problem)?,
        cutoff,
        id: id(&object).ok().flatten(),
        is_scaled,
    })
}

/// The entries of an `n` by `n` matrix.
fn entries(json: Json, n: usize) -> Result<Vec<(usize, usize, Rational)>> {
    let mut seen = FxHashSet::default();
    let entry = |entry: Json| {
        let [i, j, value] = entry.items()[..] else {
            return Err(entry.error("expected [row, column, value]"));
        };
        let index = |json: Json| {
            let index = json.text.parse().ok().filter(|index| *index < n);
            index.ok_or_else(|| json.error(format!("rows and columns are whole numbers below {n}, counted from 0")))
        };
        let (i, j) = (index(i)?, index(j)?);
        if seen.insert((i, j)) {
            Ok((i, j, value.number()?))
        } else {
            Err(entry.error("this entry is given twice"))
        }
    };
    json.object()?
        .require("entries")?
        .rows()
        .into_iter()
        .map(entry)
        .collect()
}

/// `box`, or the `exact_box` of which a reply's `box` is the rounding.
fn claimed_region(object: &Object, problem: &Problem) -> Result<Vec<Range>> {
    let shown = object.require("box")?;
    let Some(exact) = object.get("exact_box") else {
        return region(shown, problem);
    };
    let sides = region(exact, problem)?;
    let ends = shown
        .rows()
        .into_iter()
        .flat_map(Json::items)
        .map(|end| end.content().parse::<f64>().ok());
    match ends.eq(inner_box(&sides).into_iter().flatten().map(Some)) {
        true => Ok(sides),
        false => Err(shown.error("`box` is not `exact_box` rounded inward; remove `exact_box` to audit another box")),
    }
}
