//! Finds the cases of a folder, and runs each: a certificate is checked, a list of boxes excluded,
//! a solution file audited, and any other problem solved.

use std::{
    fs::File,
    io::BufReader,
    path::{Path, PathBuf},
};

use exbox_verify::{Problem, Statement};
use rustc_hash::FxHashSet;

use super::{Entry, Options, Outcome, Snapshot};
use crate::{
    Budget, Error, Exclusion, Method, Result,
    audit::{self, Claim, Verdict},
    exclude,
    read::{
        self, Format, Model,
        folder::{files, is_certificate, problem_file},
    },
    solve::{self, Search},
};

fn beside(stem: &Path, ending: &str) -> PathBuf {
    let mut name = stem.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// The restrictions of a statement, in words.
fn scope(statement: &Statement) -> String {
    let sides = statement
        .problem
        .variables()
        .iter()
        .zip(statement.region.iter().flatten());
    let numbers = [
        ("cutoff", &statement.cutoff),
        ("equality tolerance", &statement.equality_tolerance),
        ("feasibility tolerance", &statement.feasibility_tolerance),
    ];
    let numbers = numbers
        .into_iter()
        .filter_map(|(name, number)| Some(format!("{name} {}", number.as_ref()?)));
    sides
        .map(|(variable, side)| format!("{}={side}", variable.name))
        .chain(numbers)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Whether a name of `stored` stands for another variable in `present`, which would make its scope a false statement.
fn has_moved_names(stored: &Problem, present: &Problem) -> bool {
    let names: FxHashSet<_> = present.variables().iter().map(|variable| &variable.name).collect();
    let mut pairs = stored.variables().iter().zip(present.variables());
    pairs.any(|(stored, present)| stored.name != present.name && names.contains(&stored.name))
}

/// Tells a problem from an edited one. It guards against accidents, not against forgery.
fn checksum(problem: &Problem) -> String {
    let mut crc = flate2::Crc::new();
    crc.update(serde_json::json!(problem).to_string().as_bytes());
    format!("{:08x}", crc.sum())
}

fn broken(error: Error) -> Entry {
    Entry {
        fault: Error { file: None, ..error }.to_string(),
        ..Entry::new(Outcome::Broken)
    }
}

struct Run<'a> {
    folder: &'a Path,
    options: &'a Options,
    budget: &'a Budget,
    snapshot: Snapshot,
}

impl Run<'_> {
    fn name(&self, path: &Path) -> String {
        let parts = path
            .strip_prefix(self.folder)
            .unwrap_or(path)
            .iter()
            .map(|part| part.to_string_lossy());
        parts.collect::<Vec<_>>().join("/")
    }

    fn add(&mut self, path: &Path, entry: Result<Entry>) {
        self.snapshot
            .results
            .insert(self.name(path), entry.unwrap_or_else(broken));
    }

    fn read(&self, path: &Path) -> Result<Model> {
        read::problem(
            path,
            &read::Options {
                format: None,
                numbers: self.options.numbers,
            },
        )
    }

    /// `owners` are the problem files that the certificate is named after. It must be about one of them.
    fn certificate(&self, path: &Path, owners: &[&PathBuf]) -> Result<Entry> {
        let input = BufReader::new(File::open(path)?);
        let verified = solve::check_with(
            input,
            self.options.search.threads,
            &self.budget.meter_of(self.options.work_limit),
        )?;
        let statement = verified.statement();
        let is_about = |owner: &&PathBuf| {
            let is_same =
                |own: &Problem| own.is_same_as(&statement.problem) && !has_moved_names(&statement.problem, own);
            self.read(owner).is_ok_and(|model| is_same(&model.problem))
        };
        if let Some(owner) = owners.first().filter(|_| !owners.iter().any(is_about)) {
            return Err(Error::new(format!(
                "it is not about {} as that now stands",
                self.name(owner)
            )));
        }
        Ok(Entry {
            scope: scope(statement),
            problem: Some(checksum(&statement.problem)),
            ..Entry::of(&verified)
        })
    }

    fn whole(&self, model: Model) -> Result<Entry> {
        let budget = self.budget.within(self.options.case_limit);
        Ok(Entry::of(
            &Search::new(Statement::new(model.problem), None)?.run(&self.options.search, &budget)?,
        ))
    }

    /// Adds a case for each box of `list`, under the problem's name and the box's id or position.
    fn boxes(&mut self, path: &Path, model: &Model, list: &Path) -> Result<()> {
        for (index, request) in read::boxes(list, &model.problem, model.numbers)?
            .into_iter()
            .enumerate()
        {
            if self.budget.is_spent() {
                break;
            }
            let mut statement = Statement::new(model.problem.clone());
            (statement.region, statement.cutoff) = (Some(request.region), request.cutoff);
            let entry = match exclude(
                &statement,
                &Method::default(),
                &self.budget.within(self.options.case_limit),
            )? {
                Exclusion::Excluded(proof) | Exclusion::Feasible(proof) => Entry::of(proof.verified()),
                Exclusion::Undecided => Entry::new(Outcome::Undecided),
            };
            let id = request.id.map_or((index + 1).to_string(), |id| {
                id.as_str().map_or(id.to_string(), Into::into)
            });
            let (name, entry) = (
                format!("{}#{id}", self.name(path)),
                Entry {
                    scope: scope(&statement),
                    ..entry
                },
            );
            if self.snapshot.results.insert(name, entry).is_some() {
                return Err(Error::new(format!("two boxes have the id {id}")));
            }
        }
        Ok(())
    }

    /// The verdict on what a solution file claims. `None` if it cannot be audited: a folder may hold any file.
    fn solution(&self, path: &Path, model: &Path) -> Option<Entry> {
        let model = self.read(model).ok()?;
        let solution = read::solution(path, &model).ok()?;
        let claim = Claim::of_solution(&solution, &model.problem)?;
        let solve::Options {
            rel_gap,
            abs_gap,
            threads,
            ..
        } = self.options.search;
        let feasibility_tolerance = self.options.feasibility_tolerance.clone();
        let options = audit::Options {
            radius: None,
            feasibility_tolerance,
            rel_gap,
            abs_gap,
            threads,
            max_proof_bytes: None,
        };
        let budget = self.budget.within(self.options.case_limit);
        let audit = audit::audit(
            &model.problem,
            &claim,
            solution.point.as_deref(),
            &options,
            &budget,
            None,
        )
        .ok()?;
        let status = match audit.verdict() {
            Verdict::Confirmed => Outcome::Confirmed,
            Verdict::Refuted => Outcome::Refuted,
            Verdict::Undecided => Outcome::Undecided,
        };
        // A claimed value may move within the gap from one run of a solver to the next.
        let claim = claim.to_string();
        Some(Entry {
            scope: format!("the claim {}", claim.split('=').next()?),
            ..Entry::new(status)
        })
    }

    fn problem(&mut self, path: &Path, stem: &Path, format: Format) {
        let list = beside(stem, ".jsonl");
        match self.read(path) {
            // JSON serves many other ends, the baseline among them.
            Err(_) if format == Format::Json => {}
            Ok(model) if list.is_file() => {
                self.boxes(path, &model, &list)
                    .unwrap_or_else(|error| self.add(&list, Err(error)));
            }
            model => self.add(path, model.and_then(|model| self.whole(model))),
        }
    }
}

impl Snapshot {
    /// Checks every certificate below `folder`, runs every problem there, and audits every solution file.
    /// `None` if the budget ends first, since a result that was not sought is not lost.
    pub fn take(folder: impl AsRef<Path>, options: &Options, budget: &Budget) -> Result<Option<Self>> {
        if !(options.search.rel_gap >= 0.0 && options.search.abs_gap >= 0.0) {
            return Err(Error::new("a gap must not be negative"));
        }
        if options.feasibility_tolerance < 0 {
            return Err(Error::new("the feasibility tolerance must not be negative"));
        }
        let (folder, files) = (folder.as_ref(), files(folder.as_ref())?);
        let problems: Vec<_> = files
            .iter()
            .filter_map(|path| Some((path, problem_file(path)?)))
            .collect();
        let mut run = Run {
            folder,
            options,
            budget,
            snapshot: Self::default(),
        };
        for (path, (stem, format)) in problems.iter().take_while(|_| !budget.is_spent()) {
            run.problem(path, stem, *format);
        }
        for pair in audit::pairs(folder, folder)?
            .into_iter()
            .take_while(|_| !budget.is_spent())
        {
            if let Some((path, model)) = pair.solution.zip(pair.model.ok())
                && let Some(entry) = run.solution(&path, &model)
            {
                run.add(&path, Ok(entry));
            }
        }
        let is_case = |path: &PathBuf, format| format != Format::Json || run.read(path).is_ok();
        let problems: Vec<_> = problems
            .iter()
            .filter(|(path, (_, format))| is_case(path, *format))
            .collect();
        for path in files
            .iter()
            .filter(|path| is_certificate(path))
            .take_while(|_| !budget.is_spent())
        {
            let is_named_after = |stem: &Path| {
                path.to_string_lossy()
                    .starts_with(&*beside(stem, ".").to_string_lossy())
            };
            let owners: Vec<_> = problems
                .iter()
                .filter(|(_, (stem, _))| is_named_after(stem))
                .map(|p| p.0)
                .collect();
            run.add(path, run.certificate(path, &owners));
        }
        Ok((!budget.is_spent()).then_some(run.snapshot))
    }
}
