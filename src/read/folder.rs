//! The files of a folder, told apart by their names.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::Format;
use crate::{Error, Result};

const CERTIFICATES: [&str; 2] = [".cert.json", ".proof"];

/// The files below `folder`, in order, but for hidden ones. Links to folders are not followed.
pub(crate) fn files(folder: &Path) -> Result<Vec<PathBuf>> {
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

pub(crate) fn is_certificate(path: &Path) -> bool {
    CERTIFICATES
        .iter()
        .any(|ending| path.to_string_lossy().ends_with(ending))
}

/// For a problem file: its path without the extensions, and its format.
pub(crate) fn problem_file(path: &Path) -> Option<(PathBuf, Format)> {
    let plain = if path.extension()? == "gz" {
        path.with_extension("")
    } else {
        path.into()
    };
    let format = plain
        .extension()?
        .to_str()?
        .parse()
        .ok()
        .filter(|_| !is_certificate(&plain))?;
    Some((plain.with_extension(""), format))
}
