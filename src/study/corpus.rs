//! A corpus on disk: problem files, each with its boxes beside it in a `.jsonl` file of the same
//! stem. Paths go in, and cases come out or boxes are written.

use std::path::{Path, PathBuf};

use exbox_verify::{Escaped, Statement};
use serde_json::{Value, json};

use super::{Case, draw};
use crate::read::{self, Format};
use crate::report::{box_json, write_file};
use crate::{Error, Result};

/// Problems, and where their boxes are kept.
#[derive(Clone, Debug)]
pub struct Corpus {
    paths: Vec<PathBuf>,
    members: Vec<Member>,
    numbers: read::Numbers,
    /// What the user should know about how the files were understood.
    pub notices: Vec<String>,
}

#[derive(Clone, Debug)]
struct Member {
    name: String,
    file: PathBuf,
    boxes: PathBuf,
    statement: Statement,
}

fn without_gzip(path: &Path) -> PathBuf {
    if path.extension().is_some_and(|extension| extension == "gz") {
        path.with_extension("")
    } else {
        path.into()
    }
}

/// The path itself, or the files in a folder whose extension is a problem format's, by name.
fn problem_files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = path
        .read_dir()?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    files.retain(|file| {
        without_gzip(file)
            .extension()
            .is_some_and(|e| e.to_string_lossy().parse::<Format>().is_ok())
    });
    files.sort();
    if files.is_empty() {
        Err(Error::new("the folder holds no problem file"))
    } else {
        Ok(files)
    }
}

impl Corpus {
    /// Reads these problem files, and those in these folders.
    pub fn open(paths: &[impl AsRef<Path>], options: &read::Options) -> Result<Self> {
        let given = paths.iter().map(|path| path.as_ref().into()).collect();
        let mut corpus = Corpus {
            paths: given,
            members: Vec::new(),
            numbers: options.numbers,
            notices: Vec::new(),
        };
        for path in paths {
            for file in problem_files(path.as_ref()).map_err(|error| error.in_file(path))? {
                let model = read::problem(&file, options)?;
                let boxes = without_gzip(&file).with_extension("jsonl");
                if corpus.members.iter().any(|member| member.boxes == boxes) {
                    return Err(
                        Error::new(format!("another problem has its boxes in {}", boxes.display())).in_file(file),
                    );
                }
                let name = boxes.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                corpus.notices.extend(model.notices);
                corpus.members.push(Member {
                    name,
                    file,
                    boxes,
                    statement: Statement::new(model.problem),
                });
            }
        }
        Ok(corpus)
    }

    /// The paths that were given and the names of their problems, on one line.
    pub fn description(&self) -> String {
        let paths: Vec<_> = self.paths.iter().map(|path| path.to_string_lossy()).collect();
        let names: Vec<_> = self.members.iter().map(|member| member.name.as_str()).collect();
        let problems = if names.len() == 1 { "problem" } else { "problems" };
        Escaped(&format!(
            "{}, with {} {problems}: {}",
            paths.join(", "),
            names.len(),
            names.join(", ")
        ))
        .to_string()
    }

    /// The files of the problems and of their boxes.
    #[doc(hidden)]
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.members
            .iter()
            .flat_map(|member| [member.file.as_path(), &member.boxes])
    }

    /// One case for each stored box. A problem without a file of boxes is one case, on its bounds.
    pub fn cases(&self) -> Result<Vec<Case>> {
        let mut cases = Vec::new();
        for Member {
            name, boxes, statement, ..
        } in &self.members
        {
            if !boxes.exists() {
                cases.push(Case {
                    id: name.clone(),
                    statement: statement.clone(),
                });
                continue;
            }
            for (k, request) in read::boxes(boxes, &statement.problem, self.numbers)?
                .into_iter()
                .enumerate()
            {
                let id = match request.id {
                    Some(Value::String(text)) => text,
                    other => format!("{name}-{}", other.unwrap_or(k.into())),
                };
                let mut statement = statement.clone();
                (statement.region, statement.cutoff) = (Some(request.region), request.cutoff);
                cases.push(Case { id, statement });
            }
        }
        Ok(cases)
    }

    /// Draws up to `count` boxes in all, shared evenly, writes them beside the problems, and
    /// returns how many there are. If a problem already has boxes, nothing is written.
    pub fn draw(&self, count: usize, seed: u64) -> Result<usize> {
        if let Some(member) = self.members.iter().find(|member| member.boxes.exists()) {
            return Err(Error::new("the file exists; remove it to draw new boxes").in_file(&member.boxes));
        }
        let mut drawn = 0;
        for (
            k,
            Member {
                name, boxes, statement, ..
            },
        ) in self.members.iter().enumerate()
        {
            let share = (count - drawn).div_ceil(self.members.len() - k);
            let regions = draw(statement, share, seed.wrapping_add(k as u64))?;
            let line = |(i, region): (usize, &Vec<_>)| {
                format!("{}\n", json!({"id": format!("{name}-{i}"), "box": box_json(region)}))
            };
            if !regions.is_empty() {
                write_file(boxes, regions.iter().enumerate().map(line).collect::<String>())?;
            }
            drawn += regions.len();
        }
        Ok(drawn)
    }
}
