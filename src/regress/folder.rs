//! Finds the cases of a folder, and runs each: a certificate is checked, a list of boxes excluded,
//! and any other problem solved.

use std::{
    fs::{self, File},
    io::BufReader,
    path::{Path, PathBuf},
};

use exbox_verify::{Problem, Statement};
use rustc_hash::FxHashSet;

use super::{Entry, Options, Outcome, Snapshot};
use crate::{
    Budget, Error, Exclusion, Method, Result, exclude,
    read::{self, Format, Model},
    solve::{self, Search},
};

const CERTIFICATES: [&str; 2] = [".cert.json", ".proof"];

/// The files below `folder`, in order, but for hidden ones. Links to folders are not followed.
fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut found, mut waiting) = (Vec::new(), vec![folder.to_path_buf()]);
    while let Some(folder) = waiting.pop() {
        let failed = |error| Error::new(error).in_file(&folder);
        for entry in fs::read_dir(&folder).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            match entry.path() {
                _ if entry.file_name().as_encoded_bytes().starts_with(b".") => {}
                path if entry.file_type().map_err(failed)?.is_dir() => waiting.push(path),
                path => found.extend(path.is_file().then_some(path)),
            }
        }
    }
    found.sort();
    Ok(found)
}

fn is_certificate(path: &Path) -> bool {
    CERTIFICATES.iter().any(|ending| path.to_string_lossy().ends_with(ending))
}

/// For a problem file: its path without the extensions, and its format.
fn problem_file(path: &Path) -> Option<(PathBuf, Format)> {
    let plain = if path.extension()? == "gz" { path.with_extension("") } else { path.into() };
    let format = plain.extension()?.to_str()?.parse().ok().filter(|_| !is_certificate(&plain))?;
    Some((plain.with_extension(""), format))
}

fn beside(stem: &Path, ending: &str) -> PathBuf {
    let mut name = stem.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// The restrictions of a statement, in words.
fn scope(statement: &Statement) -> String {
    let sides = statement.problem.variables().iter().zip(statement.region.iter().flatten());
    let numbers = [
        ("cutoff", &statement.cutoff),
        ("equality tolerance", &statement.equality_tolerance),
        ("feasibility tolerance", &statement.feasibility_tolerance),
    ];
    let numbers = numbers.into_iter().filter_map(|(name, number)| Some(format!("{name} {}", number.as_ref()?)));
    sides.map(|(variable, side)| format!("{}={side}", variable.name)).chain(numbers).collect::<Vec<_>>().join(" ")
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
    Entry { fault: Error { file: None, ..error }.to_string(), ..Entry::new(Outcome::Broken) }
}

struct Run<'a> {
    folder: &'a Path,
    options: &'a Options,
    budget: &'a Budget,
    snapshot: Snapshot,
}

impl Run<'_> {
    fn name(&self, path: &Path) -> String {
        let parts = path.strip_prefix(self.folder).unwrap_or(path).iter().map(|part| part.to_string_lossy());
        parts.collect::<Vec<_>>().join("/")
    }

    fn add(&mut self, path: &Path, entry: Result<Entry>) {
        self.snapshot.results.insert(self.name(path), entry.unwrap_or_else(broken));
    }

    fn read(&self, path: &Path) -> Result<Model> {
        read::problem(path, &read::Options { format: None, numbers: self.options.numbers })
    }

    /// `owners` are the problem files that the certificate is named after. It must be about one of them.
    fn certificate(&self, path: &Path, owners: &[&PathBuf]) -> Result<Entry> {
        let input = BufReader::new(File::open(path)?);
        let verified =
            solve::check_with(input, self.options.search.threads, &self.budget.meter_of(self.options.work_limit))?;
        let statement = verified.statement();
        let is_about = |owner: &&PathBuf| {
            let is_same =
                |own: &Problem| own.is_same_as(&statement.problem) && !has_moved_names(&statement.problem, own);
            self.read(owner).is_ok_and(|model| is_same(&model.problem))
        };
        if let Some(owner) = owners.first().filter(|_| !owners.iter().any(is_about)) {
            return Err(Error::new(format!("it is not about {} as that now stands", self.name(owner))));
        }
        Ok(Entry { scope: scope(statement), problem: Some(checksum(&statement.problem)), ..Entry::of(&verified) })
    }

    fn whole(&self, model: Model) -> Result<Entry> {
        let budget = self.budget.within(self.options.case_limit);
        Ok(Entry::of(&Search::new(Statement::new(model.problem), None)?.run(&self.options.search, &budget)?))
    }

    /// Adds a case for each box of `list`, under the problem's name and the box's id or position.
    fn boxes(&mut self, path: &Path, model: &Model, list: &Path) -> Result<()> {
        for (index, request) in read::boxes(list, &model.problem, model.numbers)?.into_iter().enumerate() {
            if self.budget.is_spent() {
                break;
            }
            let mut statement = Statement::new(model.problem.clone());
            (statement.region, statement.cutoff) = (Some(request.region), request.cutoff);
            let entry = match exclude(&statement, &Method::default(), &self.budget.within(self.options.case_limit))? {
                Exclusion::Excluded(proof) | Exclusion::Feasible(proof) => Entry::of(proof.verified()),
                Exclusion::Undecided => Entry::new(Outcome::Undecided),
            };
            let id = request.id.map_or((index + 1).to_string(), |id| id.as_str().map_or(id.to_string(), Into::into));
            let (name, entry) = (format!("{}#{id}", self.name(path)), Entry { scope: scope(&statement), ..entry });
            if self.snapshot.results.insert(name, entry).is_some() {
                return Err(Error::new(format!("two boxes have the id {id}")));
            }
        }
        Ok(())
    }

    fn problem(&mut self, path: &Path, stem: &Path, format: Format) {
        let list = beside(stem, ".jsonl");
        match self.read(path) {
            // JSON serves many other ends, the baseline among them.
            Err(_) if format == Format::Json => {}
            Ok(model) if list.is_file() => {
                self.boxes(path, &model, &list).unwrap_or_else(|error| self.add(&list, Err(error)));
            }
            model => self.add(path, model.and_then(|model| self.whole(model))),
        }
    }
}

impl Snapshot {
    /// Checks every certificate below `folder`, and runs every problem there. `None` if the budget
    /// ends first, since a result that was not sought is not lost.
    pub fn take(folder: impl AsRef<Path>, options: &Options, budget: &Budget) -> Result<Option<Self>> {
        if !(options.search.rel_gap >= 0.0 && options.search.abs_gap >= 0.0) {
            return Err(Error::new("a gap must not be negative"));
        }
        let (folder, files) = (folder.as_ref(), files(folder.as_ref())?);
        let problems: Vec<_> = files.iter().filter_map(|path| Some((path, problem_file(path)?))).collect();
        let mut run = Run { folder, options, budget, snapshot: Self::default() };
        for (path, (stem, format)) in problems.iter().take_while(|_| !budget.is_spent()) {
            run.problem(path, stem, *format);
        }
        let is_case = |path: &PathBuf, format| format != Format::Json || run.read(path).is_ok();
        let problems: Vec<_> = problems.iter().filter(|(path, (_, format))| is_case(path, *format)).collect();
        for path in files.iter().filter(|path| is_certificate(path)).take_while(|_| !budget.is_spent()) {
            let is_named_after =
                |stem: &Path| path.to_string_lossy().starts_with(&*beside(stem, ".").to_string_lossy());
            let owners: Vec<_> = problems.iter().filter(|(_, (stem, _))| is_named_after(stem)).map(|p| p.0).collect();
            run.add(path, run.certificate(path, &owners));
        }
        Ok((!budget.is_spent()).then_some(run.snapshot))
    }
}
