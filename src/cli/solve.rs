//! `exbox solve`.

use std::{
    fs::File,
    io::{BufReader, Seek, Write},
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

use exbox::{
    Budget, Error, Exact, Interval, Meter, Range, Reason, Result, Statement,
    frontend::{self, EarlierProof, SolveIo, SolveRequest, add_conditions},
    read::Model,
    report::{AtomicFile, box_json, interval_json},
    solve::{Options, Search},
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
    /// Also print the calls, the work and the gain of each tool of the search
    #[arg(long)]
    statistics: bool,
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
        let request = SolveRequest {
            max_proof_bytes: self.proof_limit.bytes(),
            search_limit: self.search_limit,
            statistics: self.statistics,
            ..self.question.request(&model, self.limits.threads())
        };
        let (statement, _) = request.statement_and_options()?;
        watchdog::fall_back_on(nothing_proved(statement.clone()));

        let mut file = self
            .output
            .as_ref()
            .map(|path| self.question.input.output(path))
            .transpose()?;
        let inputs = self.question.resume.iter().chain([&self.question.input.problem]);
        let solution = self.solution.open(inputs, self.output.as_ref())?;
        let earlier = self.question.open_earlier()?;

        let display = Display::new();
        let check = StoppableCheck::begin();
        let meter = check.meter(self.question.work_limit.times, &budget);
        let io = SolveIo {
            earlier: earlier.as_ref().map(|earlier| earlier.checked_under(meter)),
            room: file.as_ref().and_then(AtomicFile::room),
            proof: file.as_mut().map(|file| file as &mut (dyn Write + Send)),
            notify: &mut |text| notice(text),
            on_progress: &|progress| display.show(progress),
            on_search_end: &watchdog::settle,
        };
        let solved = frontend::solve(&request, &budget, io);
        drop(display);
        if let (Some(earlier), Some(reason)) = (&earlier, check.stop.get()) {
            earlier.notice_stop(check.began.elapsed());
            return print_unchecked(printer, *reason, statement);
        }

        let solved = solved?;
        if let Some(file) = file {
            file.commit()?;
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
        if statement.problem.objective().is_some() {
            reply["objective"] = interval_json(Interval::ENTIRE);
        }
        add_conditions(reply, &statement, false);
    }
}

impl Question {
    /// What the flags ask about the problem that has been read.
    pub fn request<'a>(&'a self, model: &'a Model, threads: usize) -> SolveRequest<'a> {
        SolveRequest {
            model,
            file: Some(&self.input.problem),
            region: self.region.as_deref(),
            equality_tolerance: self.equality_tolerance.clone().map(|exact| exact.0),
            paving: self.all.then_some(self.width),
            rel_gap: self.gaps.rel_gap,
            abs_gap: self.gaps.abs_gap,
            cut_out: self.cut_out,
            threads,
            max_proof_bytes: None,
            search_limit: None,
            statistics: false,
        }
    }

    /// A new search, or the one that `--resume` names. No budget ends the check of that proof.
    pub fn search<'a>(
        &self,
        request: &SolveRequest,
        statement: Statement,
        proof: &'a mut (dyn Write + Send),
    ) -> Result<Search<'a>> {
        let file = self.open_earlier()?;
        let meter = Meter::times(self.work_limit.times);
        let earlier = file.as_ref().map(|file| file.checked_under(meter));
        request.start(statement, earlier, &Budget::default(), Some(proof), &mut |text| {
            notice(text)
        })
    }

    fn open_earlier(&self) -> Result<Option<EarlierFile<'_>>> {
        let Some(path) = &self.resume else {
            return Ok(None);
        };
        let file = File::open(path).map_err(|error| Error::new(error).in_file(path))?;
        Ok(Some(EarlierFile { path, file }))
    }
}

/// The proof that `--resume` names.
struct EarlierFile<'a> {
    path: &'a Path,
    file: File,
}

impl EarlierFile<'_> {
    fn checked_under(&self, meter: Meter) -> EarlierProof<'_> {
        EarlierProof {
            reader: Box::new(BufReader::new(&self.file)),
            file: Some(self.path),
            meter,
        }
    }

    /// Says that its check was stopped after this long, and how far it had come.
    fn notice_stop(&self, taken: Duration) {
        let estimate = share_read(&self.file).map_or(String::new(), |share| {
            let total = (taken.as_secs_f64() / share).ceil();
            format!(" at {:.0}%, and would take about {total} s in all", 100.0 * share)
        });
        notice(format_args!(
            "the check of {} was stopped{estimate}; no file has changed",
            self.path.display()
        ));
    }
}

/// How far into a file the reading has come. `None` for a pipe.
fn share_read(mut file: &File) -> Option<f64> {
    let share = file.stream_position().ok()? as f64 / file.metadata().ok()?.len() as f64;
    share.is_normal().then_some(share)
}

/// The check of an earlier proof, which the budget may end.
struct StoppableCheck {
    began: Instant,
    /// What has ended it, if anything has.
    stop: Arc<OnceLock<Reason>>,
}

impl StoppableCheck {
    fn begin() -> Self {
        Self {
            began: Instant::now(),
            stop: Arc::default(),
        }
    }

    /// Holds the check to this multiple of its limit on work, and to the budget.
    fn meter(&self, times: f64, budget: &Budget) -> Meter {
        let began = self.began;
        let stop = Arc::clone(&self.stop);
        let budget = budget.clone();
        Meter::new(times, move || match budget.reason() {
            Some(Reason::TimeLimit) if began.elapsed() < BRIEF_CHECK => false,
            Some(reason) => {
                _ = stop.set(reason);
                true
            }
            None => false,
        })
    }
}
