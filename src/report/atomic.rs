//! A file that replaces its target only once it is whole.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::TempPath;

use super::Room;
use crate::{Error, Result};

/// The temporary files of this process.
fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A temporary file, which is listed in [`unfinished`] for as long as this lives.
#[derive(Debug)]
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// Collects output in a temporary file beside the target. Dropping it leaves the target as it was.
#[derive(Debug)]
pub struct AtomicFile {
    target: PathBuf,
    writer: BufWriter<File>,
    /// `None` for a device or a pipe, which is written directly and must not be replaced.
    temporary: Option<(TempPath, Listed)>,
}

impl AtomicFile {
    /// Fails at once if the target cannot be written.
    pub fn create(target: impl AsRef<Path>) -> Result<Self> {
        let named = target.as_ref();
        // Resolving the name writes through a symbolic link instead of replacing it.
        let target = fs::canonicalize(named).unwrap_or(named.into());
        let open = || -> io::Result<_> {
            let existing = fs::metadata(&target).ok();
            if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
                return Ok((File::options().write(true).open(&target)?, None));
            }
            let folder = target
                .parent()
                .filter(|folder| *folder != Path::new(""))
                .unwrap_or(Path::new("."));
            let create = |path: &Path| File::options().write(true).create_new(true).open(path);
            let mut paths = unfinished();
            let temporary = tempfile::Builder::new()
                .prefix(".exbox-")
                .suffix(".partial")
                .make_in(folder, create)?;
            let (file, path) = temporary.into_parts();
            existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
            let listed = Listed(path.to_path_buf());
            paths.push(listed.0.clone());
            Ok((file, Some((path, listed))))
        };
        let (file, temporary) = open().map_err(|error| failure(named, &error))?;
        Ok(Self {
            target,
            writer: BufWriter::with_capacity(1 << 16, file),
            temporary,
        })
    }

    /// The same, unless the target is one of the job's `inputs`.
    pub fn create_beside(target: impl AsRef<Path>, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self> {
        let is_input = |real: PathBuf| {
            inputs
                .into_iter()
                .any(|input| fs::canonicalize(input).is_ok_and(|i| i == real))
        };
        if fs::canonicalize(&target).is_ok_and(is_input) {
            return Err(Error::new("the output would overwrite an input").in_file(target));
        }
        Self::create(target)
    }

    /// The file's space on its disk; `None` for a device or a pipe.
    #[doc(hidden)]
    pub fn room(&self) -> Option<Room> {
        self.temporary
            .as_ref()
            .and_then(|_| Room::of(self.writer.get_ref()).ok())
    }

    /// Deletes the temporary files of all that are not committed, for a process that exits without dropping them.
    #[doc(hidden)]
    pub fn abandon_all() {
        Self::abandon_all_and(|| ());
    }

    /// The same, and lets no thread create another until `end`, which may end the process, has run.
    #[doc(hidden)]
    pub fn abandon_all_and(end: impl FnOnce()) {
        let mut paths = unfinished();
        paths.drain(..).for_each(|path| _ = fs::remove_file(path));
        end();
    }

    /// Puts the file in the target's place.
    pub fn commit(mut self) -> Result<()> {
        let finished = self.writer.flush().and_then(|()| {
            let Some((temporary, _listed)) = self.temporary.take() else {
                return Ok(());
            };
            let file = self.writer.get_ref();
            // This gives back the space that a `Room` set aside.
            _ = file.metadata().and_then(|metadata| file.set_len(metadata.len()));
            file.sync_data()?;
            temporary.persist(&self.target).map_err(|failed| failed.error)
        });
        finished.map_err(|error| failure(&self.target, &error))
    }
}

/// Whether both paths lead to one file, which need not exist yet.
pub fn is_same_place(first: &Path, second: &Path) -> bool {
    let resolved = |path: &Path| {
        let in_real_folder = || {
            let folder = fs::canonicalize(std::path::absolute(path).ok()?.parent()?).ok()?;
            Some(folder.join(path.file_name()?))
        };
        fs::canonicalize(path).ok().or_else(in_real_folder)
    };
    resolved(first).is_some_and(|place| Some(place) == resolved(second))
}

fn failure(path: &Path, error: &io::Error) -> Error {
    let cause = error
        .raw_os_error()
        .map_or(error.kind().to_string(), |_| error.to_string());
    Error::new(format!("cannot write: {cause}")).in_file(path)
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer
            .write(bytes)
            .map_err(|error| io::Error::other(failure(&self.target, &error)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer
            .flush()
            .map_err(|error| io::Error::other(failure(&self.target, &error)))
    }
}

/// Writes `contents` to `path` through an [`AtomicFile`].
pub fn write_file(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(contents.as_ref())?;
    file.commit()
}
