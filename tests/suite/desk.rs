//! A temporary folder in which a test saves files and runs the command, as a user would.

use std::{fs, path::PathBuf, process::Command};

use serde_json::Value;

pub struct Desk(tempfile::TempDir);

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    pub exit: i32,
    /// Standard output, and then standard error.
    pub text: String,
}

impl Desk {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| desk.save(name, text));
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn save(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs `exbox` with the words of `line`.
    pub fn run(&self, line: &str) -> Ran {
        let mut command = Command::new(env!("CARGO_BIN_EXE_exbox"));
        let output = command
            .current_dir(&self.0)
            .env_remove("exbox_options")
            .args(line.split(' '))
            .output()
            .unwrap();
        Ran {
            exit: output.status.code().unwrap(),
            text: String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        }
    }

    /// The exit status and the reply, with `--json`.
    pub fn json(&self, line: &str) -> (i32, Value) {
        let Ran { exit, text } = self.run(&format!("{line} --json"));
        (
            exit,
            serde_json::from_str(text.lines().next().unwrap()).unwrap_or_else(|_| panic!("{line}: {text}")),
        )
    }

    /// Asserts the exit status, and that the output holds `words`.
    #[track_caller]
    pub fn expect(&self, line: &str, exit: i32, words: &str) {
        let ran = self.run(line);
        assert!(
            ran.exit == exit && ran.text.contains(words),
            "{line}: exit {}\n{}",
            ran.exit,
            ran.text
        );
    }
}
