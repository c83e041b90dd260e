//! Links the C++ library that HiGHS needs into the program itself, where the compiler has it as an archive.
//!
//! Loading it at each start would take a millisecond, which is a quarter of the time of a small problem.

use std::{env, fs, path::PathBuf, process::Command};

const ARCHIVE: &str = "libstdc++.a";

/// A folder that holds only the archive. The linker looks there before it meets the shared library.
fn folder_with_archive() -> Option<PathBuf> {
    if env::var("HOST") != env::var("TARGET") {
        return None;
    }
    // The wheel needs the shared library in any case, and the archive would tie it to this machine's C library.
    if env::var_os("EXBOX_WHEEL").is_some() {
        return None;
    }
    let compiler = env::var("CXX").unwrap_or_else(|_| "c++".into());
    let found = Command::new(compiler)
        .arg(format!("-print-file-name={ARCHIVE}"))
        .output()
        .ok()?
        .stdout;
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::write(
        folder.join(ARCHIVE),
        fs::read(str::from_utf8(&found).ok()?.trim()).ok()?,
    )
    .ok()?;
    Some(folder)
}

fn main() {
    println!("cargo::rerun-if-env-changed=CXX");
    println!("cargo::rerun-if-env-changed=EXBOX_WHEEL");
    if let Some(folder) = folder_with_archive() {
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}
