//! The reply of `solve`, and the start of a search from an earlier proof.

use std::io::{BufRead, Write};

use exbox_verify::Name;
use serde_json::{Value, json};

use super::{Exit, Notify, Reply, Screen, add_conditions, sentence};
use crate::{
    Error, Exact, Meter, Point, Problem, Rational, Reason, Result, Statement, Status, Verified,
    report::{
        Size, box_json, inner_box, inner_part, interval_json, interval_text,
        scope::sentence_with,
        table::{self, column, counted, grid},
    },
    solve::{Answer, Search, regions},
};

/// The longest fraction that the text spells out unasked.
const MAX_SPELLED: usize = 60;

/// Goes on from an earlier proof, if that is about what is `wanted`. `source` names the problem in an error.
/// If the user `names_tolerance`, even as 0, the proof must have that one.
pub fn resume<'a>(
    earlier: impl BufRead,
    (wanted, source): (&Statement, &str),
    names_tolerance: bool,
    meter: &Meter,
    proof: Option<&'a mut (dyn Write + Send)>,
    notify: Notify,
) -> Result<Search<'a>> {
    let search = meter.check(|| Ok(Search::resume(earlier, proof)))??;
    let stored = search.statement();
    if !stored.problem.is_same_as(&wanted.problem) {
        return Err(Error::new(format!("this proof is not about {source}")));
    }
    if names_tolerance && stored.equality_tolerance != wanted.equality_tolerance {
        return Err(Error::new("this proof has another equality tolerance"));
    }
    if wanted.region.is_some() && stored.bounds() != wanted.bounds() {
        return Err(Error::new("this proof is about another box"));
    }
    if stored.conditions().len() > wanted.conditions().len() {
        notify(&format!("the proof, and so the answer, holds only {}", stored.conditions().join(", ")));
    }
    Ok(search)
}

/// The end of a search.
pub struct Solved {
    /// What is proved.
    pub verified: Verified,
    /// Why it is undecided, if it is.
    pub reason: Option<Reason>,
    /// See [`Answer::further_points`].
    pub further_points: Vec<Point>,
    /// The length of the proof, if one was written.
    pub proof_bytes: Option<u64>,
    /// Whether all feasible points were asked for.
    pub covers: bool,
}

/// The solutions of a square system, or else the one proved point and the further ones, ascending.
pub(super) fn points<'a>(verified: &'a Verified, further: &'a [Point]) -> Vec<&'a Point> {
    let lone = verified.point().filter(|_| verified.solutions().is_empty());
    let mut points: Vec<_> = verified.solutions().iter().chain(lone).chain(further).collect();
    let middle = |point: &&'a Point| point.sides().iter().map(|side| side.mid());
    points.sort_by(|a, b| middle(a).partial_cmp(middle(b)).unwrap_or(std::cmp::Ordering::Equal));
    points
}

fn rows_used(verified: &Verified) -> Vec<String> {
    let rows = verified.statement().rows();
    verified.rows_used().into_iter().map(|k| rows[k].name.clone()).collect()
}

/// The rate of each variable, as a fraction.
fn ray_json(ray: &[(usize, Exact)], variables: usize) -> Value {
    let mut rates = vec![json!("0"); variables];
    ray.iter().for_each(|(i, rate)| rates[*i] = json!(rate.0.to_string()));
    rates.into()
}

/// The sentence on an optimum that is known exactly.
fn exact_text(value: &Rational, screen: Screen) -> String {
    match Exact(value.clone()).to_string() {
        text if text.len() <= MAX_SPELLED || screen.is_full() => format!("It is exactly {text}.\n"),
        text => format!("It is known exactly, as a fraction of {} characters.\n", text.len()),
    }
}

impl Solved {
    /// `has_proof` tells whether the search wrote one.
    pub fn new(answer: Answer, has_proof: bool, covers: bool) -> Self {
        let Answer { verified, reason, further_points, proof_bytes, .. } = answer;
        Self { verified, reason, further_points, proof_bytes: has_proof.then_some(proof_bytes), covers }
    }

    fn verdict(&self, screen: Screen) -> String {
        let (verified, problem) = (&self.verified, &self.verified.statement().problem);
        match (verified.status(), verified.objective()) {
            (Status::Infeasible, _) => {
                let names: Vec<_> = rows_used(verified).iter().map(|name| Name(name).to_string()).collect();
                let is_outside = verified.statement().bounds().iter().any(crate::Range::is_empty);
                let used =
                    (!is_outside && !names.is_empty()).then(|| format!("Constraints used: {}\n", screen.list(&names)));
                format!("Infeasible: {}{}", sentence(verified, screen), used.unwrap_or_default())
            }
            (Status::Optimal, Some(value)) => {
                let optimum = if problem.objective().is_some_and(|goal| goal.maximize) { "maximum" } else { "minimum" };
                let words = format!("Optimal: the {optimum} lies in {}", interval_text(value));
                let exact = verified.exact_optimum().map(|value| exact_text(value, screen));
                sentence_with(&words, verified, screen) + &exact.unwrap_or_default()
            }
            (status, _) => format!("{status:?}: {}", sentence(verified, screen)),
        }
    }

    fn points_text(&self, screen: Screen) -> Option<String> {
        let (verified, points) = (&self.verified, points(&self.verified, &self.further_points));
        let (heading, noun) = match (verified.status(), points.len(), verified.solutions().is_empty()) {
            (_, 0, _) => return None,
            (Status::Solved, 1, _) => ("The solution:".into(), "solution"),
            (Status::Solved, ..) => ("The solutions:".into(), "solution"),
            (_, _, false) => ("The solutions so far:".into(), "solution"),
            _ if verified.objective().is_some() => ("The best point found, which is proved feasible:".into(), "point"),
            (_, 1, _) => ("This point is proved feasible:".into(), "point"),
            (_, count, _) => (format!("These {count} points are proved feasible:"), "point"),
        };
        Some(format!("{heading}\n{}", table::points(verified.statement().problem.variables(), &points, noun, screen)))
    }

    fn ray_text(&self, screen: Screen) -> Option<String> {
        let (ray, variables) = (self.verified.ray()?, self.verified.statement().problem.variables());
        let first = &ray[..ray.len().min(screen.rows)];
        let names = column("variable", first.iter().map(|(i, _)| screen.name(&variables[*i])));
        let table = grid(&[names, column("rate", first.iter().map(|(_, rate)| rate.to_string()))]);
        let rest = screen.rest(&[(ray.len() - first.len(), "variable")]);
        Some(format!("From there the objective improves without end as these variables move:\n{table}{rest}"))
    }

    /// The boxes that are left: undecided, or the cover of all feasible points.
    fn regions_text(&self, screen: Screen) -> Option<String> {
        let (verified, mut boxes) = (&self.verified, self.verified.undecided());
        let (inner, open) = (verified.inner().len(), boxes.len());
        let cover = match verified.status() {
            Status::Undecided if inner == 0 => String::new(),
            Status::Feasible if self.covers && inner == 0 => {
                format!("No box is feasible throughout, and {} may hold feasible points.\n", counted(open, "box"))
            }
            Status::Undecided | Status::Feasible if inner > 0 => {
                let verb = if inner == 1 { "is" } else { "are" };
                let border =
                    if open == 0 { String::new() } else { format!(", and {open} more may hold feasible points") };
                format!("{} {verb} feasible throughout{border}.\n", counted(inner, "box"))
            }
            _ => return None,
        };
        let subject = if verified.status() == Status::Feasible {
            boxes.extend(verified.inner().iter().map(Vec::as_slice));
            "Every feasible point"
        } else {
            "What is undecided"
        };
        let regions = regions(boxes);
        let place = match regions.len() {
            0 => return Some(cover).filter(|cover| !cover.is_empty()),
            1 => "this region".into(),
            count => format!("one of these {count} regions"),
        };
        let table = table::boxes(verified.statement().problem.variables(), &regions, "region", screen);
        Some(format!("{cover}{subject} lies in {place}:\n{table}"))
    }
}

impl Reply for Solved {
    fn exit(&self) -> Exit {
        if self.verified.status() == Status::Undecided { Exit::Undecided } else { Exit::Proved }
    }

    fn json(&self) -> Value {
        let (verified, points) = (&self.verified, points(&self.verified, &self.further_points));
        let mut reply = json!({
            "status": verified.status(),
            "proves": verified.to_string(),
            "solutions": points.into_iter().map(|point| box_json(point.sides())).collect::<Value>(),
            "undecided": verified.undecided().into_iter().map(box_json).collect::<Value>(),
            "nodes": verified.visits(),
            "arithmetic": verified.arithmetic().to_string(),
        });
        let optional = [
            ("objective", verified.objective().map(interval_json)),
            ("exact", verified.exact_optimum().map(|value| json!(value.to_string()))),
            ("ray", verified.ray().map(|ray| ray_json(ray, verified.statement().problem.variables().len()))),
            ("constraints", (verified.status() == Status::Infeasible).then(|| json!(rows_used(verified)))),
            (
                "inner",
                Some(verified.inner()).filter(|inner| !inner.is_empty()).map(|inner| {
                    let bounds = inner_box(&verified.statement().bounds());
                    inner.iter().map(|sides| box_json(&inner_part(sides, &bounds))).collect()
                }),
            ),
            ("reason", self.reason.map(|reason| json!(reason))),
        ];
        optional.into_iter().filter_map(|(key, value)| Some((key, value?))).for_each(|(key, value)| reply[key] = value);
        add_conditions(&mut reply, verified.statement(), verified.point().is_some());
        // In this reply the tolerance is always a number.
        let tolerance =
            verified.statement().equality_tolerance.as_ref().filter(|_| reply["equality_tolerance"].is_string());
        tolerance.into_iter().for_each(|tolerance| reply["equality_tolerance"] = json!(tolerance.enclosure().mid()));
        self.proof_bytes.into_iter().for_each(|bytes| reply["proof_bytes"] = bytes.into());
        reply
    }

    fn text(&self, screen: Screen) -> String {
        let tables = [self.points_text(screen), self.ray_text(screen), self.regions_text(screen)];
        let tables: String = tables.into_iter().flatten().map(|table| format!("\n{table}")).collect();
        let resumes = if self.reason.is_some_and(Reason::is_stop) { ", and --resume goes on from it" } else { "" };
        let stored =
            self.proof_bytes.map_or(String::new(), |bytes| format!(" The proof has {}{resumes}.", Size(bytes)));
        let (gap, visits) = (if tables.is_empty() { "" } else { "\n" }, self.verified.visits());
        let last = match self.reason {
            Some(reason) => format!("{stored}\n{}", reason.advice()),
            None => format!(" Decided by {}.{stored}", self.verified.arithmetic()),
        };
        format!("{}{tables}{gap}Boxes visited: {visits}.{last}", self.verdict(screen))
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        Some((&self.verified.statement().problem, points(&self.verified, &self.further_points)))
    }
}
