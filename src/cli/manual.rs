//! `exbox completions` and `exbox man`, both made from the definitions of the commands.

use std::path::PathBuf;

use clap::CommandFactory;
use clap_complete::Shell;
use exbox::{Error, Result, report::write_file};
use exbox_verify::Escaped;
use serde_json::json;

use super::{Arguments, Exit, Printer};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox completions bash > ~/.local/share/bash-completion/completions/exbox")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

/// Write the man pages
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox man ~/.local/share/man/man1")]
pub struct Man {
    /// Where to put exbox.1, and a page for each command
    folder: PathBuf,
}

impl Completions {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "exbox", &mut script);
        let script = String::from_utf8_lossy(&script);
        printer.print(|| json!({"status": "written", "script": script}), || script.to_string())?;
        Ok(Exit::Proved)
    }
}

impl Man {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        std::fs::create_dir_all(&self.folder).map_err(|error| Error::new(error).in_file(&self.folder))?;
        let mut exbox = Arguments::command().disable_help_subcommand(true);
        exbox.build();
        let write = |command: &clap::Command| {
            let page = clap_mangen::Man::new(command.clone()).source(concat!("exbox ", env!("CARGO_PKG_VERSION")));
            let (mut text, name) = (Vec::new(), page.get_filename());
            page.render(&mut text)?;
            write_file(self.folder.join(&name), text).map(|()| name)
        };
        let pages = exbox
            .get_subcommands()
            .chain([&exbox])
            .map(write)
            .collect::<Result<Vec<_>>>()?;
        let text = || {
            format!(
                "Wrote {} pages to {}.",
                pages.len(),
                Escaped(&self.folder.to_string_lossy())
            )
        };
        printer
            .print(|| json!({"status": "written", "pages": pages}), text)
            .map(|()| Exit::Proved)
    }
}
