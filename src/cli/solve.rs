//! `exbox solve`.

use std::{
    fs::File,
    io::{BufReader, Seek, Write},
    path::PathBuf,
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use exbox::{
    Budget, Error, Exact, Interval, Meter, Range, Reason, Result, Statement,
    frontend::{Recheck, Solved, add_conditions, question, resume, under_names_of},
    read::{Format, Model},
    report::{AtomicFile, box_json, interval_json},
    solve::{Options, Progress, Search},
};
use serde_json::{Value, json};

use super::{
    Exit, Printer,
    input::Input,
    limits::{Limits, ProofLimit, WorkLimit, seconds},
    progress::Display,
    reply::notice,
    solution::SolutionFlag,
    watchdog,
};

/// The check of an earlier proof has this long whatever the time limit, so that even a limit of 0 shows what a short one holds.
const BRIEF_CHECK: Duration = Duration::from_millis(300);

/// What comes before the search.
enum Start<'a> {
    Search(Box<Search<'a>>),
    /// The run has ended in the check of the earlier proof.
    Stopped(Reason),
}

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
    /// Search for this long, counted from when the problem has been read and the proof of --resume checked
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    search_limit: Option<Duration>,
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
        let model = self.question.input.load()?;
        let (statement, mut options) = self.question.about(&model, self.limits.threads())?;
        options.point_suffices = model.format == Format::Smt2;
        options.max_proof_bytes = self.proof_limit.bytes();
        let problem = statement.problem.clone();
        watchdog::fall_back_on(nothing_proved(statement.clone()));
        let mut file = self
            .output
            .as_ref()
            .map(|path| self.question.input.output(path))
            .transpose()?;
        let inputs = self.question.resume.iter().chain([&self.question.input.problem]);
        let solution = self.solution.open(inputs, self.output.as_ref())?;
        let (room, display) = (file.as_ref().and_then(AtomicFile::room), Display::new());
        let show = |progress: &Progress| display.show(progress);
        let proof = file.as_mut().map(|file| file as &mut (dyn Write + Send));
        let search = match self.question.start(&statement, options.threads, &budget, proof)? {
            Start::Search(search) => *search,
            Start::Stopped(reason) => {
                drop(display);
                return print_unchecked(printer, reason, statement);
            }
        };
        let budget = budget.within(self.search_limit.unwrap_or(Duration::MAX));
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

/// The reply of a run that has ended in the check of the earlier proof.
fn print_unchecked(printer: &Printer, reason: Reason, statement: Statement) -> Result<Exit> {
    let reply = || {
        let mut reply = json!({"status": "undecided", "reason": reason});
        nothing_proved(statement)(&mut reply);
        reply
    };
    let advice = match reason {
        Reason::TimeLimit => {
            "The time limit ended the run. Try --search-limit, which counts from the end of the check."
        }
        _ => reason.advice(),
    };
    let text = || format!("Undecided: the earlier proof is not checked yet, so the search has not begun.\n{advice}");
    printer.print(reply, text).map(|()| Exit::Undecided)
}

/// The fields of a reply that leaves all of the problem undecided.
fn nothing_proved(statement: Statement) -> impl FnOnce(&mut Value) {
    move |reply| {
        let sides: Vec<_> = statement.bounds().iter().map(Range::enclosure).collect();
        (reply["solutions"], reply["undecided"], reply["nodes"]) = (json!([]), json!([box_json(&sides)]), json!(0));
        (reply["proves"], reply["arithmetic"]) = (json!("nothing"), json!("none"));
        statement
            .problem
            .objective()
            .into_iter()
            .for_each(|_| reply["objective"] = interval_json(Interval::ENTIRE));
        add_conditions(reply, &statement, false);
    }
}

impl Question {
    /// Reads the problem.
    pub fn load(&self, threads: usize) -> Result<(Statement, Options)> {
        self.about(&self.input.load()?, threads)
    }

    fn about(&self, model: &Model, threads: usize) -> Result<(Statement, Options)> {
        let statement = self.input.statement(model, self.region.as_deref(), None)?;
        let asked = question(
            statement,
            self.equality_tolerance.clone().map(|exact| exact.0),
            self.all.then_some(self.width),
        );
        let (statement, mut options) = asked.map_err(|error| error.in_file(&self.input.problem))?;
        (options.rel_gap, options.abs_gap, options.threads) = (self.gaps.rel_gap, self.gaps.abs_gap, threads);
        options.cut_out = self.cut_out;
        Ok((statement, options))
    }

    /// A new search, or the one that `--resume` names.
    pub fn search<'a>(&self, statement: Statement, proof: Option<&'a mut (dyn Write + Send)>) -> Result<Search<'a>> {
        let Some(path) = &self.resume else {
            return Search::new(statement, proof);
        };
        let check = Recheck {
            meter: &Meter::times(self.work_limit.times),
            threads: 1,
            budget: &Budget::default(),
        };
        let earlier = File::open(path).map_err(Error::from);
        earlier
            .and_then(|earlier| self.go_on(&earlier, &statement, check, proof))
            .map_err(|error| error.in_file(path))
    }

    /// The same, but the budget may end the check of the earlier proof.
    fn start<'a>(
        &self,
        statement: &Statement,
        threads: usize,
        budget: &Budget,
        proof: Option<&'a mut (dyn Write + Send)>,
    ) -> Result<Start<'a>> {
        let Some(path) = &self.resume else {
            return Ok(Start::Search(Search::new(statement.clone(), proof)?.into()));
        };
        let earlier = File::open(path).map_err(|error| Error::new(error).in_file(path))?;
        let (began, stop) = (Instant::now(), Arc::new(OnceLock::new()));
        let meter = Meter::new(self.work_limit.times, {
            let (budget, stop) = (budget.clone(), Arc::clone(&stop));
            move || match budget.reason() {
                Some(Reason::TimeLimit) if began.elapsed() < BRIEF_CHECK => false,
                Some(reason) => {
                    _ = stop.set(reason);
                    true
                }
                None => false,
            }
        });
        let search = self.go_on(
            &earlier,
            statement,
            Recheck {
                meter: &meter,
                threads,
                budget,
            },
            proof,
        );
        let Some(reason) = stop.get() else {
            return Ok(Start::Search(search.map_err(|error| error.in_file(path))?.into()));
        };
        let estimate = share_read(&earlier).map_or(String::new(), |share| {
            let total = (began.elapsed().as_secs_f64() / share).ceil();
            format!(" at {:.0}%, and would take about {total} s in all", 100.0 * share)
        });
        notice(format_args!(
            "the check of {} was stopped{estimate}; no file has changed",
            path.display()
        ));
        Ok(Start::Stopped(*reason))
    }

    fn go_on<'a>(
        &self,
        earlier: &File,
        statement: &Statement,
        check: Recheck,
        proof: Option<&'a mut (dyn Write + Send)>,
    ) -> Result<Search<'a>> {
        let (source, is_named) = (
            self.input.problem.display().to_string(),
            self.equality_tolerance.is_some(),
        );
        resume(
            BufReader::new(earlier),
            (statement, &source),
            is_named,
            check,
            proof,
            &mut |text| notice(text),
        )
    }
}

/// How far into a file the reading has come. `None` for a pipe.
fn share_read(mut file: &File) -> Option<f64> {
    let share = file.stream_position().ok()? as f64 / file.metadata().ok()?.len() as f64;
    share.is_normal().then_some(share)
}
