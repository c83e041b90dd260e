//! Folders go in, and each solution file comes out with the model that it is named after.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Error, Result,
    read::{
        self, Format,
        folder::{files, is_certificate, problem_file},
    },
};

/// A solution file and its model, or a model that has none.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pair {
    /// The model, or why the solution file has none.
    pub model: Result<PathBuf>,
    /// What a solver wrote.
    pub solution: Option<PathBuf>,
}

/// The models by the names that a solution file may begin with: with their extensions and without.
#[derive(Default)]
struct Models<'a>(FxHashMap<String, Vec<&'a Path>>);

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl<'a> Models<'a> {
    fn add(&mut self, path: &'a Path, stem: &Path) {
        let name = name_of(path);
        let plain = name.strip_suffix(".gz").map(String::from);
        for key in [name, name_of(stem)].into_iter().chain(plain) {
            self.0.entry(key).or_default().push(path);
        }
    }

    /// The model with the longest name that the solution's begins with. Among namesakes it is the nearest.
    fn of(&self, solution: &Path, nearness: impl Fn(&Path) -> usize) -> Option<Result<PathBuf>> {
        let name = name_of(solution);
        let mut named = name
            .rmatch_indices('.')
            .find_map(|(end, _)| self.0.get(&name[..end]))?
            .clone();
        let nearest = named.iter().map(|model| nearness(model)).max();
        named.retain(|model| Some(nearness(model)) == nearest);
        Some(match named[..] {
            [first, second, ..] => Err(Error::new(format!(
                "its name fits both {} and {}; name it {}.sol to choose the first",
                first.display(),
                second.display(),
                name_of(first)
            ))),
            _ => Ok(named.first()?.into()),
        })
    }
}

/// How well two folders below their roots agree: best if they are the same, and else by their common start.
fn agreement(a: &Path, b: &Path) -> usize {
    if a == b {
        usize::MAX
    } else {
        a.iter().zip(b).take_while(|(a, b)| a == b).count()
    }
}

/// Pairs each solution file below `solutions` with its model below `models`, which may be the same folder.
/// The models that are left follow, each alone.
///
/// A solution file ends in `.sol`, or in `.json` if it is no problem, and may be gzipped. Its name begins
/// with that of its model and a dot, as do `a.sol`, `a.lp.sol` and `a.gurobi.json` for `a.lp`.
pub fn pairs(models: impl AsRef<Path>, solutions: impl AsRef<Path>) -> Result<Vec<Pair>> {
    let (models, solutions) = (models.as_ref(), solutions.as_ref());
    let is_model = |path: &Path, format| format != Format::Json || read::problem(path, &Default::default()).is_ok();
    let listed = files(models)?;
    let found = listed.iter().filter_map(|path| Some((path, problem_file(path)?)));
    let found: Vec<_> = found.filter(|(path, (_, format))| is_model(path, *format)).collect();
    let mut named = Models::default();
    found.iter().for_each(|(path, (stem, _))| named.add(path, stem));

    let below = |root: &Path, path: &Path| Some(path.parent()?.strip_prefix(root).ok()?.to_path_buf());
    let mut pairs = Vec::new();
    for path in files(solutions)? {
        let (name, own) = (
            name_of(&path).to_ascii_lowercase(),
            below(solutions, &path).unwrap_or_default(),
        );
        let nearness = |model: &Path| agreement(&below(models, model).unwrap_or_default(), &own);
        let model = match name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.') {
            Some((_, "sol")) => named
                .of(&path, nearness)
                .or(Some(Err(Error::new("no model has its name")))),
            // JSON serves many other ends.
            Some((_, "json")) if !is_certificate(&path) => {
                named.of(&path, nearness).filter(|_| !is_model(&path, Format::Json))
            }
            _ => None,
        };
        let placed = |model: Result<PathBuf>| model.map_err(|error| error.in_file(&path));
        pairs.extend(model.map(|model| Pair {
            model: placed(model),
            solution: Some(path.clone()),
        }));
    }
    let paired: FxHashSet<_> = pairs.iter().filter_map(|pair| pair.model.clone().ok()).collect();
    let alone = found.into_iter().filter(|(path, _)| !paired.contains(*path));
    pairs.extend(alone.map(|(path, _)| Pair {
        model: Ok(path.clone()),
        solution: None,
    }));
    Ok(pairs)
}
