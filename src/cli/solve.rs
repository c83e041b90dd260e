//! `exbox solve`.

use std::{
    fmt::Write as _,
    fs::File,
    io::{BufReader, Write},
    path::PathBuf,
};

use exbox::{
    Error, Exact, Interval, Meter, Range, Rational, Reason, Result, Statement, Status, Verified,
    report::{AtomicFile, Size, box_json, box_text, inner_box, inner_part, interval_json, interval_text},
    solve::{Answer, Options, Progress, Search},
};
use exbox_verify::Name;
use serde_json::{Value, json};

use super::{
    Exit, Printer,
    input::Input,
    limits::{Limits, ProofLimit, WorkLimit},
    progress::Display,
    reply::{add_conditions, note},
    verify::under_names_of,
    watchdog,
};

/// The most boxes of one kind that the text lists.
const MAX_LISTED: usize = 200;
/// The longest fraction that the text spells out.
const MAX_SPELLED: usize = 100;

/// Decide a whole problem: prove it infeasible or unbounded, find all its solutions, or enclose its optimum
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox solve model.bch --time-limit 60 -o model.proof")]
pub struct Arguments {
    #[command(flatten)]
    question: Question,
    /// Write the proof here, also a partial one
    #[arg(short, long, value_name = "PROOF")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    proof_limit: ProofLimit,
}

// The problem, and what to prove about it.
#[derive(clap::Args)]
pub struct Question {
    #[command(flatten)]
    pub input: Input,
    /// Decide only the part of the problem in this box, as in 'x=[0,1] y=[2,3]'
    #[arg(long = "box", value_name = "BOX")]
    region: Option<String>,
    #[command(flatten)]
    gaps: Gaps,
    /// Let each equality miss by this much; the report and the proof then say so
    #[arg(long, value_name = "T")]
    equality_tolerance: Option<Exact>,
    /// Do not stop at one feasible point: cover them all with boxes
    #[arg(long)]
    all: bool,
    /// With --all, the width of the boxes along the border of the feasible set
    #[arg(long, value_name = "W", default_value_t = 0.01, requires = "all")]
    width: f64,
    /// Cut each enlarged exclusion box out of its neighbour
    #[arg(long)]
    cut_out: bool,
    /// Go on from this partial proof of the same problem
    #[arg(long, value_name = "PROOF")]
    resume: Option<PathBuf>,
    #[command(flatten)]
    work_limit: WorkLimit,
}

#[derive(clap::Args)]
pub struct Gaps {
    /// Enclose an optimum to this share of its size
    #[arg(long, value_name = "G", default_value_t = Options::default().rel_gap)]
    pub rel_gap: f64,
    /// Or to this width
    #[arg(long, value_name = "G", default_value_t = Options::default().abs_gap)]
    pub abs_gap: f64,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let budget = self.limits.budget(printer);
        watchdog::fall_back_on(|reply| (reply["solutions"], reply["nodes"]) = (json!([]), json!(0)));
        let (statement, mut options) = self.question.load(self.limits.threads())?;
        options.max_proof_bytes = self.proof_limit.bytes();
        let problem = statement.problem.clone();
        watchdog::fall_back_on(nothing_proved(statement.clone()));
        let mut file = self.output.as_ref().map(|path| self.question.input.output(path)).transpose()?;
        let (room, display) = (file.as_ref().and_then(AtomicFile::room), Display::new());
        let show = |progress: &Progress| display.show(progress);
        let search = self.question.search(statement, file.as_mut().map(|file| file as &mut (dyn Write + Send)))?;
        let answer = search.with_room(room).on_progress(&show).answer(&options, &budget);
        watchdog::settle();
        display.clear();
        let Answer { mut verified, reason, proof_bytes, .. } = answer?;
        file.map(AtomicFile::commit).transpose()?;
        if self.question.resume.is_some() {
            verified = under_names_of(&problem, verified)?;
        }
        let size = self.output.map(|_| Size(proof_bytes));
        let reply = || {
            let mut reply = reply(&verified, reason);
            size.into_iter().for_each(|size| reply["proof_bytes"] = size.0.into());
            reply
        };
        let resumes = if reason.is_some_and(Reason::is_stop) { ", and --resume goes on from it" } else { "" };
        let stored = size.map_or(String::new(), |size| format!("\nThe proof has {size}{resumes}."));
        printer.print(reply, || text(&verified, reason) + &stored)?;
        // Freeing the boxes one by one would only delay the exit.
        std::mem::forget(verified);
        Ok(if reason.is_some() { Exit::Undecided } else { Exit::Proved })
    }
}

/// The fields of a reply that leaves all of the problem undecided.
fn nothing_proved(statement: Statement) -> impl FnOnce(&mut Value) {
    move |reply| {
        let sides: Vec<_> = statement.bounds().iter().map(Range::enclosure).collect();
        (reply["solutions"], reply["undecided"], reply["nodes"]) = (json!([]), json!([box_json(&sides)]), json!(0));
        (reply["proves"], reply["arithmetic"]) = (json!("nothing"), json!("none"));
        statement.problem.objective().into_iter().for_each(|_| reply["objective"] = interval_json(Interval::ENTIRE));
        add_conditions(reply, &statement, false);
    }
}

impl Question {
    /// Reads the problem.
    pub fn load(&self, threads: usize) -> Result<(Statement, Options)> {
        let mut statement = self.input.statement(&self.input.load()?, self.region.as_deref(), None)?;
        statement.equality_tolerance = self.equality_tolerance.clone().filter(|tolerance| tolerance.0 != 0);
        if self.all && statement.problem.objective().is_some() {
            return Err(Error::new("--all is for problems without an objective").in_file(&self.input.problem));
        }
        let mut options = Options::default();
        (options.rel_gap, options.abs_gap, options.threads) = (self.gaps.rel_gap, self.gaps.abs_gap, threads);
        (options.paving, options.cut_out) = (self.all.then_some(self.width), self.cut_out);
        Ok((statement, options))
    }

    /// A new search, or the one that `--resume` names.
    pub fn search<'a>(&self, statement: Statement, proof: Option<&'a mut (dyn Write + Send)>) -> Result<Search<'a>> {
        match &self.resume {
            None => Search::new(statement, proof),
            Some(path) => self.resumed(path, &statement, proof).map_err(|error| error.in_file(path)),
        }
    }

    fn resumed<'a>(
        &self,
        path: &PathBuf,
        wanted: &Statement,
        proof: Option<&'a mut (dyn Write + Send)>,
    ) -> Result<Search<'a>> {
        let earlier = BufReader::new(File::open(path)?);
        let search = Meter::times(self.work_limit.times).check(|| Ok(Search::resume(earlier, proof)))??;
        let stored = search.statement();
        if !stored.problem.is_same_as(&wanted.problem) {
            return Err(Error::new(format!("this proof is not about {}", self.input.problem.display())));
        }
        if self.equality_tolerance.is_some() && stored.equality_tolerance != wanted.equality_tolerance {
            return Err(Error::new("this proof has another equality tolerance"));
        }
        if self.region.is_some() && stored.bounds() != wanted.bounds() {
            return Err(Error::new("this proof is about another box"));
        }
        if stored.conditions().len() > wanted.conditions().len() {
            note(format_args!("notice: the proof, and so the answer, holds only {}", stored.conditions().join(", ")));
        }
        Ok(search)
    }
}

/// The solutions of a square system, or else the one proved point.
fn points(verified: &Verified) -> Vec<&[Interval]> {
    let lone = verified.point().filter(|_| verified.solutions().is_empty());
    let mut points: Vec<_> = verified.solutions().iter().chain(lone).map(|point| point.sides()).collect();
    let order = |a: &&[Interval], b: &&[Interval]| a.iter().map(|x| x.mid()).partial_cmp(b.iter().map(|x| x.mid()));
    points.sort_by(|a, b| order(a, b).unwrap_or(std::cmp::Ordering::Equal));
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
fn exact_text(value: &Rational) -> String {
    match Exact(value.clone()).to_string() {
        text if text.len() <= MAX_SPELLED => format!("It is exactly {text}.\n"),
        text => format!("It is known exactly: --json gives the fraction, of {} characters.\n", text.len()),
    }
}

pub fn reply(verified: &Verified, reason: Option<Reason>) -> Value {
    let mut reply = json!({
        "status": verified.status(),
        "proves": verified.to_string(),
        "solutions": points(verified).into_iter().map(box_json).collect::<Value>(),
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
        ("reason", reason.map(|reason| json!(reason))),
    ];
    optional.into_iter().filter_map(|(key, value)| Some((key, value?))).for_each(|(key, value)| reply[key] = value);
    add_conditions(&mut reply, verified.statement(), verified.point().is_some());
    // In this reply the tolerance is always a number.
    let tolerance =
        verified.statement().equality_tolerance.as_ref().filter(|_| reply["equality_tolerance"].is_string());
    tolerance.into_iter().for_each(|tolerance| reply["equality_tolerance"] = json!(tolerance.enclosure().mid()));
    reply
}

pub fn text(verified: &Verified, reason: Option<Reason>) -> String {
    let (problem, undecided) = (&verified.statement().problem, verified.undecided());
    let optimum = if problem.objective().is_some_and(|objective| objective.maximize) { "maximum" } else { "minimum" };
    let mut text = match (verified.status(), verified.objective()) {
        (Status::Infeasible, _) => {
            let names: Vec<_> = rows_used(verified).iter().map(|name| Name(name).to_string()).collect();
            format!("Infeasible: {verified}.\nConstraints used: {}\n", names.join(", "))
        }
        (Status::Solved, _) => format!("Solved: {verified}.\n"),
        (Status::Optimal, Some(value)) => {
            let conditions: String =
                verified.statement().conditions().iter().map(|words| format!(", {words}")).collect();
            let exact = verified.exact_optimum().map_or(String::new(), exact_text);
            format!("Optimal: the {optimum} lies in {}{conditions}.\n{exact}", interval_text(value))
        }
        (Status::Feasible, _) => format!("Feasible: {verified}.\n"),
        (Status::Unbounded, _) => format!("Unbounded: {verified}.\n"),
        _ => format!("Undecided: {verified}.\n"),
    };
    let label = if verified.solutions().is_empty() { "feasible point" } else { "solution" };
    let left = if verified.status() == Status::Undecided { &undecided[..] } else { &[] };
    for (label, boxes, most) in [(label, &points(verified)[..], MAX_LISTED), ("undecided", left, 5)] {
        boxes
            .iter()
            .take(most)
            .for_each(|sides| _ = writeln!(text, "  {label}: {}", box_text(problem.variables(), sides)));
        if boxes.len() > most {
            _ = writeln!(text, "  and {} more, which --json lists", boxes.len() - most);
        }
    }
    if let Some(ray) = verified.ray() {
        let rates: Vec<_> =
            ray.iter().map(|(i, rate)| format!("{}={rate}", Name(&problem.variables()[*i].name))).collect();
        _ = writeln!(text, "  ray: {}", rates.join(" "));
    }
    if !verified.inner().is_empty() {
        _ = writeln!(
            text,
            "{} boxes are feasible throughout, and {} lie along their border.",
            verified.inner().len(),
            undecided.len()
        );
    }
    match reason {
        Some(reason) => text + &format!("Boxes visited: {}.\n{}", verified.visits(), reason.advice()),
        None => text + &format!("Boxes visited: {}. Decided by {}.", verified.visits(), verified.arithmetic()),
    }
}
