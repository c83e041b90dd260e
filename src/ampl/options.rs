//! The solver's options, from `key=value` words.

use std::{path::PathBuf, str::FromStr, time::Duration};

use crate::{Error, Exact, Result, read::Numbers, report::Size, solve};

/// The most threads that an option may ask for.
const MAX_THREADS: usize = 1_024;

/// The settings of one call.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The gaps and the threads.
    pub search: solve::Options,
    /// When to stop, and reply with what is proved so far.
    pub time_limit: Option<Duration>,
    /// By how much each equality may miss.
    pub equality_tolerance: Option<Exact>,
    /// What a literal such as `0.1` means.
    pub numbers: Numbers,
    /// Where to write the proof.
    pub proof: Option<PathBuf>,
}

impl Options {
    /// Each option's name and meaning.
    pub const NAMES: &[(&str, &str)] = &[
        ("abs_gap", "enclose the optimum to this width"),
        ("equality_tolerance", "let each equality miss by this much"),
        (
            "max_proof_size",
            "stop before the proof is longer than this, such as 2GB",
        ),
        ("numbers", "decimal or binary64: what a literal such as 0.1 means"),
        ("proof", "write the proof to this file"),
        ("rel_gap", "enclose the optimum to this share of its size"),
        ("threads", "how many threads to use"),
        ("time_limit", "stop after this many seconds"),
    ];

    /// Sets one option. Case, `_` and `-` in its name do not matter.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        fn parsed<T: FromStr>(value: &str, is_allowed: impl Fn(&T) -> bool) -> Option<T> {
            value.parse().ok().filter(is_allowed)
        }
        let size = || parsed(value, |x: &f64| *x >= 0.0);
        let done = match name.to_ascii_lowercase().replace(['_', '-'], "").as_str() {
            "absgap" => size().map(|gap| self.search.abs_gap = gap),
            "relgap" => size().map(|gap| self.search.rel_gap = gap),
            "equalitytolerance" => parsed(value, |t: &Exact| t.0 >= 0).map(|t| self.equality_tolerance = Some(t)),
            "maxproofsize" => value
                .parse()
                .ok()
                .map(|Size(most)| self.search.max_proof_bytes = Some(most)),
            "numbers" => value.parse().ok().map(|numbers| self.numbers = numbers),
            "proof" if value.is_empty() => None,
            "proof" => {
                self.proof = Some(value.into());
                Some(())
            }
            "threads" => parsed(value, |n| (1..=MAX_THREADS).contains(n)).map(|n| self.search.threads = n),
            "timelimit" | "timelim" => {
                size().map(|seconds| self.time_limit = Duration::try_from_secs_f64(seconds).ok())
            }
            // The reply is always written.
            "wantsol" => Some(()),
            _ => {
                let names: Vec<_> = Self::NAMES.iter().map(|entry| entry.0).collect();
                return Err(Error::new(format!(
                    "`{name}` is not an option; they are {}",
                    names.join(", ")
                )));
            }
        };
        done.ok_or_else(|| Error::new(format!("`{value}` is not a value of the option {name}")))
    }

    /// Sets the options of a text such as `time_limit=10 threads 2 proof="my model.proof"`.
    pub fn set_all(&mut self, text: &str) -> Result<()> {
        let is_gap = |c: char| c.is_whitespace() || c == '=';
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let (name, after) = rest.split_once(is_gap).unwrap_or((rest, ""));
            let after = after.trim_start_matches(is_gap);
            let (value, after) = match after.chars().next() {
                Some(quote @ ('"' | '\'')) => after[1..]
                    .split_once(quote)
                    .ok_or_else(|| Error::new(format!("the value of the option {name} has no closing quote")))?,
                _ => after.split_once(char::is_whitespace).unwrap_or((after, "")),
            };
            self.set(name, value)?;
            rest = after.trim_start();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_sets_options_in_each_spelling() {
        let mut options = Options::default();
        options
            .set_all(" TimeLim 2.5 rel-gap = 0.5 proof='a b=c' threads=3 threads=2")
            .unwrap();
        assert_eq!(
            (options.time_limit, options.proof),
            (Some(Duration::from_millis(2_500)), Some("a b=c".into()))
        );
        assert_eq!((options.search.rel_gap, options.search.threads), (0.5, 2));
    }

    #[test]
    fn every_listed_name_is_known_and_refuses_an_empty_value() {
        for (name, _) in Options::NAMES {
            assert!(
                Options::default()
                    .set_all(name)
                    .unwrap_err()
                    .cause
                    .contains("is not a value"),
                "{name}"
            );
        }
    }

    #[test]
    fn bad_options_are_refused() {
        for text in [
            "speed=9",
            "threads=0",
            "rel_gap=-1",
            "abs_gap=nan",
            "proof=\"a",
            "numbers=roman",
            "=1",
        ] {
            assert!(Options::default().set_all(text).is_err(), "{text}");
        }
    }
}
