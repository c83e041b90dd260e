//! The reply of `solve`.

use std::io::{self, Write};

use exbox_verify::Name;
use serde::{Serialize, Serializer, ser::SerializeMap};
use serde_json::{Value, json};

use super::{Exit, Reply, Screen, SolveRequest, add_conditions, explain::POINTER, sentence};
use crate::{
    Exact, Interval, Point, Problem, Rational, Reason, Status, Verified,
    report::{
        Size, box_json, inner_box, inner_part, interval_json, interval_text,
        scope::sentence_with,
        table::{self, column, counted, grid},
    },
    solve::{Answer, ToolStatistics, regions},
};

/// The longest fraction that the text spells out unasked.
const MAX_SPELLED: usize = 60;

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
    /// See [`Answer::statistics`], if they were asked for.
    pub statistics: Option<Vec<ToolStatistics>>,
}

/// The solutions of a square system, or else the one proved point and the further ones, ascending.
pub(super) fn points<'a>(verified: &'a Verified, further: &'a [Point]) -> Vec<&'a Point> {
    let lone = verified.point().filter(|_| verified.solutions().is_empty());
    let mut points: Vec<_> = verified.solutions().iter().chain(lone).chain(further).collect();
    let middle = |point: &&'a Point| point.sides().iter().map(|side| side.mid());
    points.sort_by(|a, b| middle(a).partial_cmp(middle(b)).unwrap_or(std::cmp::Ordering::Equal));
    points
}

/// The boxes that are left, without any that has an empty side and so no point.
fn undecided(verified: &Verified) -> Vec<&[Interval]> {
    let mut boxes = verified.undecided();
    boxes.retain(|sides| !sides.iter().any(|side| side.is_empty()));
    boxes
}

/// The fields of [`add_conditions`]. In this reply the equality tolerance is always a number.
fn conditions(verified: &Verified) -> Value {
    let mut fields = json!({});
    add_conditions(&mut fields, verified.statement(), verified.point().is_some());
    if let Some(tolerance) = &verified.statement().equality_tolerance
        && fields["equality_tolerance"].is_string()
    {
        fields["equality_tolerance"] = json!(tolerance.enclosure().mid());
    }
    fields
}

pub(super) fn rows_used(verified: &Verified) -> Vec<String> {
    let rows = verified.statement().rows();
    verified.rows_used().into_iter().map(|k| rows[k].name.clone()).collect()
}

/// The line that names them, if there are any and they matter.
pub(super) fn rows_used_text(verified: &Verified, screen: Screen) -> String {
    let names: Vec<_> = rows_used(verified).iter().map(|name| Name(name).to_string()).collect();
    if names.is_empty() || verified.statement().bounds().iter().any(crate::Range::is_empty) {
        return String::new();
    }
    format!("Constraints used: {}\n", screen.list(&names))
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

/// A table of the tools that have been called, with their shares of the work.
fn statistics_text(tools: &[ToolStatistics]) -> String {
    let called = || tools.iter().filter(|tool| tool.calls > 0);
    if called().next().is_none() {
        return "\n\nNo tool was called.".into();
    }
    let total = called().map(|tool| tool.work).sum::<u64>().max(1) as f64;
    let table = grid(&[
        column("tool", called().map(|tool| tool.name.into())),
        column("kind", called().map(|tool| tool.kind.to_string())),
        column("calls", called().map(|tool| tool.calls.to_string())),
        column("work", called().map(|tool| format!("{:.3}", tool.work as f64 / 1e6))),
        column(
            "share",
            called().map(|tool| format!("{:.0}%", 100.0 * tool.work as f64 / total)),
        ),
        column("gain", called().map(|tool| format!("{:.2}", tool.gain))),
    ]);
    format!(
        "\n\n{table}\nWork is counted, in about milliseconds. A gain of 1 is a closed box, a closed gap or a new point."
    )
}

impl Solved {
    /// `has_proof` tells whether the search wrote one.
    pub(super) fn new(answer: Answer, has_proof: bool, request: &SolveRequest) -> Self {
        let Answer {
            verified,
            reason,
            further_points,
            proof_bytes,
            statistics,
        } = answer;
        Self {
            verified,
            reason,
            further_points,
            proof_bytes: has_proof.then_some(proof_bytes),
            covers: request.paving.is_some(),
            statistics: request.statistics.then_some(statistics),
        }
    }

    fn verdict(&self, screen: Screen) -> String {
        let (verified, problem) = (&self.verified, &self.verified.statement().problem);
        match (verified.status(), verified.objective()) {
            (Status::Infeasible, _) => {
                let used = rows_used_text(verified, screen);
                let pointer = verified.statement().is_whole().then(|| format!("{POINTER}\n"));
                let details = used + &pointer.unwrap_or_default();
                format!("Infeasible: {}{details}", sentence(verified, screen))
            }
            (Status::Optimal, Some(value)) => {
                let optimum = if problem.objective().is_some_and(|goal| goal.maximize) {
                    "maximum"
                } else {
                    "minimum"
                };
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
        Some(format!(
            "{heading}\n{}",
            table::points(verified.statement().problem.variables(), &points, noun, screen)
        ))
    }

    /// The objective's own variable, if the ray leaves that to the row that defines it.
    fn ray_follower(&self) -> Option<usize> {
        let problem = &self.verified.statement().problem;
        let i = problem.objective()?.node;
        (i < problem.variables().len() && self.verified.ray()?.iter().all(|(other, _)| *other != i)).then_some(i)
    }

    fn ray_text(&self, screen: Screen) -> Option<String> {
        let (ray, variables) = (self.verified.ray()?, self.verified.statement().problem.variables());
        let first = &ray[..ray.len().min(screen.rows)];
        let names = column("variable", first.iter().map(|(i, _)| screen.name(&variables[*i])));
        let table = grid(&[names, column("rate", first.iter().map(|(_, rate)| rate.to_string()))]);
        let rest = screen.rest(&[(ray.len() - first.len(), "variable")]);
        let follows = match self.ray_follower() {
            Some(i) => format!(", and {} follows its row", screen.name(&variables[i])),
            None => String::new(),
        };
        Some(format!(
            "From there the objective improves without end as these variables move{follows}:\n{table}{rest}"
        ))
    }

    /// The boxes that are left: undecided, or the cover of all feasible points.
    fn regions_text(&self, screen: Screen) -> Option<String> {
        let (verified, mut boxes) = (&self.verified, undecided(&self.verified));
        let (inner, open) = (verified.inner().len(), boxes.len());
        let cover = match verified.status() {
            Status::Undecided if inner == 0 => String::new(),
            Status::Feasible if self.covers && inner == 0 => {
                format!(
                    "No box is feasible throughout, and {} may hold feasible points.\n",
                    counted(open, "box")
                )
            }
            Status::Undecided | Status::Feasible if inner > 0 => {
                let verb = if inner == 1 { "is" } else { "are" };
                let border = if open == 0 {
                    String::new()
                } else {
                    format!(", and {open} more may hold feasible points")
                };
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

/// A list whose items are made one at a time as it is written, since all together can be far larger than their text.
struct Streamed<I>(I);

impl<I: Iterator<Item = Value> + Clone> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

impl Serialize for Solved {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (verified, statement) = (&self.verified, self.verified.statement());
        let (points, undecided) = (points(verified, &self.further_points), undecided(verified));
        let mut reply = serializer.serialize_map(None)?;
        reply.serialize_entry("status", &verified.status())?;
        reply.serialize_entry("proves", &verified.to_string())?;
        reply.serialize_entry(
            "solutions",
            &Streamed(points.iter().map(|point| box_json(point.sides()))),
        )?;
        reply.serialize_entry("undecided", &Streamed(undecided.iter().map(|sides| box_json(sides))))?;
        reply.serialize_entry("nodes", &verified.visits())?;
        reply.serialize_entry("arithmetic", &verified.arithmetic().to_string())?;
        if let Some(value) = verified.objective() {
            reply.serialize_entry("objective", &interval_json(value))?;
        }
        if let Some(value) = verified.exact_optimum() {
            reply.serialize_entry("exact", &value.to_string())?;
        }
        if let Some(ray) = verified.ray() {
            reply.serialize_entry("ray", &ray_json(ray, statement.problem.variables().len()))?;
            if let Some(i) = self.ray_follower() {
                reply.serialize_entry("ray_follower", &statement.problem.variables()[i].name)?;
            }
        }
        if verified.status() == Status::Infeasible {
            reply.serialize_entry("constraints", &rows_used(verified))?;
        }
        if !verified.inner().is_empty() {
            let bounds = inner_box(&statement.bounds());
            let boxes = verified
                .inner()
                .iter()
                .map(|sides| box_json(&inner_part(sides, &bounds)));
            reply.serialize_entry("inner", &Streamed(boxes))?;
        }
        if let Some(reason) = self.reason {
            reply.serialize_entry("reason", &reason)?;
        }
        for (key, value) in conditions(verified).as_object().into_iter().flatten() {
            reply.serialize_entry(key, value)?;
        }
        if let Some(bytes) = self.proof_bytes {
            reply.serialize_entry("proof_bytes", &bytes)?;
        }
        if let Some(statistics) = &self.statistics {
            reply.serialize_entry("statistics", statistics)?;
        }
        reply.end()
    }
}

impl Reply for Solved {
    fn exit(&self) -> Exit {
        if self.verified.status() == Status::Undecided {
            Exit::Undecided
        } else {
            Exit::Proved
        }
    }

    fn json(&self) -> Value {
        json!(self)
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        Ok(serde_json::to_writer(out, self)?)
    }

    fn text(&self, screen: Screen) -> String {
        let tables = [
            self.points_text(screen),
            self.ray_text(screen),
            self.regions_text(screen),
        ];
        let tables: String = tables.into_iter().flatten().map(|table| format!("\n{table}")).collect();
        let resumes = if self.reason.is_some_and(Reason::is_stop) {
            ", and --resume goes on from it"
        } else {
            ""
        };
        let stored = self.proof_bytes.map_or(String::new(), |bytes| {
            format!(" The proof has {}{resumes}.", Size(bytes))
        });
        let (gap, visits) = (if tables.is_empty() { "" } else { "\n" }, self.verified.visits());
        let last = match self.reason {
            Some(reason) => format!("{stored}\n{}", reason.advice()),
            None => format!(" Decided by {}.{stored}", self.verified.arithmetic()),
        };
        let statistics = self.statistics.as_deref().map(statistics_text).unwrap_or_default();
        format!(
            "{}{tables}{gap}Boxes visited: {visits}.{last}{statistics}",
            self.verdict(screen)
        )
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        Some((
            &self.verified.statement().problem,
            points(&self.verified, &self.further_points),
        ))
    }
}
