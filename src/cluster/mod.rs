//! One proof on many machines: a search is split into jobs that share only a folder, and their
//! pieces are merged into one proof.
//!
//! | File | Holds |
//! |---|---|
//! | `base.proof` | The proof up to the split. Its open boxes are dealt out to the jobs in turn. |
//! | `split.json` | The number of jobs and the settings of the search. |
//! | `piece-K.proof` | The base proof, continued by job `K` on its own boxes. |
//! | `piece-K.done` | Nothing. It says that job `K` has no work left. |
//! | `best.point` | The best point that any job has found, if there is an objective. |
//! | `decided` | Nothing. It says that one piece answers the whole problem. |
//!
//! No file is trusted: the merge checks every step again.
//!
//! ```
//! use std::time::Duration;
//!
//! use exbox::{Budget, Statement, Status, cluster::Split, read, solve::Search};
//!
//! let model = read::parse(b"Variables x in [1,100]; Constraints sin(x) = 0; end", &Default::default())?;
//! let (folder, budget) = (tempfile::tempdir()?, Budget::default());
//! let (split, _) = Split::create(folder.path(), 2, &Default::default(), &budget, |proof| {
//!     Search::new(Statement::new(model.problem), Some(proof))
//! })?;
//! for job in split.pending() {
//!     split.work(job, 1, Duration::MAX, &budget)?;
//! }
//! let merged = split.merge(None)?;
//! assert_eq!((merged.verified.status(), merged.verified.solutions().len()), (Status::Solved, 31));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod base;
mod conflicts;
mod merge;
mod slurm;

use std::{
    fs::{self, File},
    io::{BufReader, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use base::Base;
pub use merge::{Fault, Merged};
use serde::{Deserialize, Serialize};
pub use slurm::{Event, Slurm};

use crate::{
    Budget, Error, Reason, Result, Statement, Status, Verified,
    report::{AtomicFile, write_file},
    solve::{Answer, Options, Search},
};

/// Boxes differ widely in their cost, and several for each job even that out.
const BOXES_PER_JOB: usize = 16;
/// Each job has a few files in one folder, and a copy of the base.
const MAX_JOBS: usize = 10_000;
const FORMAT_VERSION: u64 = 1;
const BASE: &str = "base.proof";
const SETTINGS: &str = "split.json";
const DECIDED: &str = "decided";
const BEST: &str = "best.point";

/// What decides the answer, and so must be the same for all jobs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Settings {
    exbox_split: u64,
    jobs: usize,
    rel_gap: f64,
    abs_gap: f64,
    paving: Option<f64>,
    any_point: bool,
    target: Option<f64>,
    cut_out: bool,
}

impl Settings {
    fn new(jobs: usize, options: &Options) -> Self {
        let Options {
            rel_gap,
            abs_gap,
            paving,
            any_point,
            target,
            cut_out,
            ..
        } = *options;
        // JSON has no infinity.
        let finite = |x: f64| x.clamp(f64::MIN, f64::MAX);
        let (rel_gap, abs_gap, paving, target) =
            (finite(rel_gap), finite(abs_gap), paving.map(finite), target.map(finite));
        Self {
            exbox_split: FORMAT_VERSION,
            jobs,
            rel_gap,
            abs_gap,
            paving,
            any_point,
            target,
            cut_out,
        }
    }

    fn read(path: &Path) -> Result<Self> {
        let settings: Self = serde_json::from_reader(buffered(path)?).map_err(Error::new)?;
        match settings {
            Self {
                exbox_split: FORMAT_VERSION,
                jobs: ..=MAX_JOBS,
                ..
            } => Ok(settings),
            Self {
                exbox_split: FORMAT_VERSION,
                ..
            } => Err(Error::new(format!("there are over {MAX_JOBS} jobs"))),
            _ => Err(Error::new("another version of exbox made this split")),
        }
    }

    fn options(&self) -> Options {
        let Self {
            rel_gap,
            abs_gap,
            paving,
            any_point,
            target,
            cut_out,
            ..
        } = *self;
        Options {
            rel_gap,
            abs_gap,
            paving,
            any_point,
            target,
            cut_out,
            ..Options::default()
        }
    }
}

fn buffered(path: &Path) -> Result<BufReader<File>> {
    File::open(path)
        .map(BufReader::new)
        .map_err(|error| Error::new(error).in_file(path))
}

/// A folder of jobs, which count from 1.
#[derive(Debug)]
pub struct Split {
    folder: PathBuf,
    settings: Settings,
    base: Base,
}

impl Split {
    /// Runs the search that `start` begins until it has enough boxes for `jobs` jobs, and stores it
    /// in `folder`, which must be new or empty. Returns also what is proved so far. A problem that
    /// is decided sooner gets no jobs.
    pub fn create(
        folder: impl AsRef<Path>,
        jobs: usize,
        options: &Options,
        budget: &Budget,
        start: impl FnOnce(&mut (dyn Write + Send)) -> Result<Search<'_>>,
    ) -> Result<(Self, Verified)> {
        let folder = folder.as_ref();
        if !(1..=MAX_JOBS).contains(&jobs) {
            return Err(Error::new(format!("the number of jobs must be from 1 to {MAX_JOBS}")));
        }
        let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder));
        if entries
            .map_err(|error| Error::new(error).in_file(folder))?
            .next()
            .is_some()
        {
            return Err(Error::new("the folder is not empty").in_file(folder));
        }
        let mut base = AtomicFile::create(folder.join(BASE))?;
        let room = base.room();
        let verified = start(&mut base)?.with_room(room).run(
            &Options {
                max_open: Some(jobs * BOXES_PER_JOB),
                ..options.clone()
            },
            budget,
        )?;
        base.commit()?;
        let boxes = if verified.status() == Status::Undecided {
            verified.undecided().len()
        } else {
            0
        };
        let settings = serde_json::to_string_pretty(&Settings::new(jobs.min(boxes), options)).map_err(Error::new)?;
        write_file(folder.join(SETTINGS), settings + "\n")?;
        Ok((Self::open(folder)?, verified))
    }

    /// Whether [`Self::create`] has finished in this folder.
    pub fn exists(folder: impl AsRef<Path>) -> bool {
        folder.as_ref().join(SETTINGS).exists()
    }

    /// Opens a folder that [`Self::create`] has filled.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref().to_path_buf();
        if !Self::exists(&folder) {
            return Err(Error::new(format!("not a folder of jobs: it has no {SETTINGS}")).in_file(folder));
        }
        let [settings, base] = [SETTINGS, BASE].map(|name| folder.join(name));
        let settings = Settings::read(&settings).map_err(|error| error.in_file(&settings))?;
        Ok(Self {
            base: Base::read(&base).map_err(|error| error.in_file(&base))?,
            folder,
            settings,
        })
    }

    /// Whether these jobs answer that question.
    pub fn is_for(&self, statement: &Statement, options: &Options) -> bool {
        let terms = |s: &Statement| {
            (
                s.bounds(),
                s.rows().into_iter().map(|row| row.range).collect::<Vec<_>>(),
            )
        };
        self.base.statement.problem.is_same_as(&statement.problem)
            && terms(&self.base.statement) == terms(statement)
            && self.settings == Settings::new(self.jobs(), options)
    }

    /// The number of jobs.
    pub fn jobs(&self) -> usize {
        self.settings.jobs
    }

    /// The jobs that have not run, have failed, or have run out of time.
    pub fn pending(&self) -> Vec<usize> {
        let jobs = if self.folder.join(DECIDED).exists() {
            0
        } else {
            self.jobs()
        };
        (1..=jobs).filter(|job| !self.marker(*job).exists()).collect()
    }

    /// The files that a merge reads, and so must not write.
    #[doc(hidden)]
    pub fn inputs(&self) -> Vec<PathBuf> {
        let pieces = (1..=self.jobs()).map(|job| self.piece(job));
        [BASE, SETTINGS]
            .map(|name| self.folder.join(name))
            .into_iter()
            .chain(pieces)
            .collect()
    }

    fn piece(&self, job: usize) -> PathBuf {
        self.folder.join(format!("piece-{job}.proof"))
    }

    fn marker(&self, job: usize) -> PathBuf {
        self.piece(job).with_extension("done")
    }

    /// The base's open boxes that are the job's, and the others.
    fn boxes(&self, job: usize) -> [Vec<u64>; 2] {
        let mut boxes = [Vec::new(), Vec::new()];
        self.base
            .open
            .iter()
            .enumerate()
            .for_each(|(k, id)| boxes[usize::from(k % self.jobs() + 1 != job)].push(*id));
        boxes
    }

    /// Runs a job, and writes its piece. It goes on from its earlier piece if that is sound, and
    /// `limit` counts from when that has been checked. Returns whether the job has no work left.
    pub fn work(&self, job: usize, threads: usize, limit: Duration, budget: &Budget) -> Result<bool> {
        Ok(self.work_within(job, threads, limit, None, budget)?.is_none())
    }

    /// As [`Self::work`], with a limit on the bytes of the piece. Returns what stopped the job, if it has work left.
    pub fn work_within(
        &self,
        job: usize,
        threads: usize,
        limit: Duration,
        max_proof_bytes: Option<u64>,
        budget: &Budget,
    ) -> Result<Option<Reason>> {
        if !(1..=self.jobs()).contains(&job) {
            let cause = format!("there is no job {job}: the folder has {}, counted from 1", self.jobs());
            return Err(Error::new(cause).in_file(&self.folder));
        }
        let ([_, reserved], piece) = (self.boxes(job), self.piece(job));
        let shared_point = Some(self.folder.join(BEST));
        let options = Options {
            threads,
            reserved,
            leaves_learning: job > 1,
            shared_point,
            max_proof_bytes,
            ..self.settings.options()
        };
        // The outer error is about `earlier`, and the inner one about the search.
        let go_on_from = |earlier: &Path| -> Result<Result<Option<Reason>>> {
            self.base.skip(buffered(earlier)?)?;
            let mut file = AtomicFile::create(&piece)?;
            let room = file.room();
            let search = Search::resume(buffered(earlier)?, Some(&mut file))?.with_room(room);
            // A lesson may close the boxes of all jobs.
            let is_closed = search.ledger.open().is_empty();
            if !is_closed && options.reserved.iter().any(|id| search.ledger.cell(*id).is_err()) {
                return Err(Error::new("it has worked on another job's boxes").on_line(1));
            }
            let budget = budget.within(limit);
            let searched = search.answer(&options, &budget);
            Ok(searched.and_then(|Answer { verified, reason, .. }| {
                let stop = reason.filter(|reason| reason.is_stop()).or(budget.reason());
                let is_done = stop.is_none() || verified.undecided().len() <= options.reserved.len();
                file.commit()?;
                if is_done {
                    write_file(self.marker(job), "")?;
                }
                let is_decided = verified.status() != Status::Undecided;
                if is_decided {
                    write_file(self.folder.join(DECIDED), "")?;
                }
                Ok(stop.filter(|_| !is_done && !is_decided))
            }))
        };
        let base = self.folder.join(BASE);
        match go_on_from(&piece) {
            // A failure to write must not cost the earlier piece.
            Err(error) if error.line.is_none() && piece.exists() => Err(error),
            Err(_) => go_on_from(&base).map_err(|error| error.in_file(&base))?,
            Ok(result) => result,
        }
    }
}
