//! `exbox solve`.

use std::{
    fs::File,
    io::{BufReader, Write},
    path::PathBuf,
};

use exbox::{
    Error, Exact, Interval, Meter, Range, Result, Statement,
    frontend::{Solved, add_conditions, question, resume, under_names_of},
    report::{AtomicFile, box_json, interval_json},
    solve::{Options, Progress, Search},
};
use serde_json::{Value, json};

use super::{
    Exit, Printer,
    input::Input,
    limits::{Limits, ProofLimit, WorkLimit},
    progress::Display,
    reply::notice,
    solution::SolutionFlag,
    watchdog,
};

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
    solution: SolutionFlag,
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
        let inputs = self.question.resume.iter().chain([&self.question.input.problem]);
        let solution = self.solution.open(inputs, self.output.as_ref())?;
        let (room, display) = (file.as_ref().and_then(AtomicFile::room), Display::new());
        let show = |progress: &Progress| display.show(progress);
        let search = self.question.search(statement, file.as_mut().map(|file| file as &mut (dyn Write + Send)))?;
        let answer = search.with_room(room).on_progress(&show).answer(&options, &budget);
        watchdog::settle();
        drop(display);
        let mut solved = Solved::new(answer?, file.is_some(), self.question.all);
        file.map(AtomicFile::commit).transpose()?;
        if self.question.resume.is_some() {
            solved.verified = under_names_of(&problem, solved.verified, &mut |text| notice(text))?;
        }
        solution.write(&solved)?;
        let exit = printer.reply(&solved);
        // Freeing the boxes one by one would only delay the exit.
        std::mem::forget(solved);
        exit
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
        let statement = self.input.statement(&self.input.load()?, self.region.as_deref(), None)?;
        let asked =
            question(statement, self.equality_tolerance.clone().map(|exact| exact.0), self.all.then_some(self.width));
        let (statement, mut options) = asked.map_err(|error| error.in_file(&self.input.problem))?;
        (options.rel_gap, options.abs_gap, options.threads) = (self.gaps.rel_gap, self.gaps.abs_gap, threads);
        options.cut_out = self.cut_out;
        Ok((statement, options))
    }

    /// A new search, or the one that `--resume` names.
    pub fn search<'a>(&self, statement: Statement, proof: Option<&'a mut (dyn Write + Send)>) -> Result<Search<'a>> {
        let Some(path) = &self.resume else { return Search::new(statement, proof) };
        let (source, meter) = (self.input.problem.display().to_string(), Meter::times(self.work_limit.times));
        let earlier = File::open(path).map(BufReader::new).map_err(Error::from);
        let is_named = self.equality_tolerance.is_some();
        let search = earlier.and_then(|earlier| {
            resume(earlier, (&statement, &source), is_named, &meter, proof, &mut |text| notice(text))
        });
        search.map_err(|error| error.in_file(path))
    }
}
