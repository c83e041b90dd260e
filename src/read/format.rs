//! The formats of problems, and how to tell them apart.

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
};

use super::{lp, source};
use crate::{Error, Result};

/// The format of a problem file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The language of Ibex.
    Minibex,
    /// The paper's form `c_k`, `C_k`, `F`, `x`, as JSON.
    Json,
    /// AMPL's .nl, text or binary.
    Nl,
    /// The LP format of CPLEX, Gurobi and SCIP.
    Lp,
    /// MPS, free or fixed, with its quadratic sections.
    Mps,
    /// The format of QPLIB.
    Qplib,
    /// SMT-LIB 2.
    Smt2,
    /// The AMPL language.
    Ampl,
}

/// Each format's name, then its other extensions.
const NAMES: [(Format, &[&str]); 8] = [
    (Format::Minibex, &["minibex", "bch", "mbx"]),
    (Format::Json, &["json"]),
    (Format::Nl, &["nl"]),
    (Format::Lp, &["lp"]),
    (Format::Mps, &["mps", "qps"]),
    (Format::Qplib, &["qplib"]),
    (Format::Smt2, &["smt2", "smt"]),
    (Format::Ampl, &["ampl", "mod"]),
];

impl Format {
    /// By the content where that is plain, else by the extension.
    pub(super) fn detect(text: &str, path: Option<&Path>) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(Error::new("the file is empty"));
        }
        let extension = path
            .map(unpacked_name)
            .and_then(|path| path.extension()?.to_str()?.parse().ok());
        by_content(text, extension).or(extension).ok_or_else(|| {
            Error::new(format!(
                "cannot tell the format; give --format, one of {}",
                NAMES.map(|entry| entry.1[0]).join(", ")
            ))
        })
    }
}

/// The path without a last `.gz`.
pub(crate) fn unpacked_name(path: &Path) -> PathBuf {
    let is_packed = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    if is_packed {
        path.with_extension("")
    } else {
        path.into()
    }
}

fn by_content(text: &str, extension: Option<Format>) -> Option<Format> {
    let start = without_comments(text);
    let word = start
        .split(|c: char| !c.is_ascii_alphanumeric())
        .next()?
        .to_ascii_lowercase();
    let lines = source::lines(start, |c| matches!(c, '#' | '!' | '%'));
    let first_word = |k: usize| {
        lines
            .clone()
            .nth(k)
            .and_then(|line| line.split_whitespace().next())
            .unwrap_or_default()
    };
    let is_sense = ["minimize", "maximize"]
        .iter()
        .any(|sense| first_word(2).eq_ignore_ascii_case(sense));
    let is_numeric = |line: &str| {
        line.bytes()
            .all(|byte| byte.is_ascii_digit() || b" \t.+-e".contains(&byte))
    };
    Some(match word.as_str() {
        _ if is_sense && first_word(1).len() == 3 && first_word(3).parse::<usize>().is_ok() => Format::Qplib,
        _ if start.starts_with('{') => Format::Json,
        _ if start.starts_with('(') => Format::Smt2,
        _ if start.starts_with('g') && is_numeric(&lines.clone().next()?[1..]) => Format::Nl,
        // A word could be the name of a problem or a constraint in the format that the extension gives.
        _ if matches!(extension, Some(Format::Qplib | Format::Ampl)) => return None,
        "constants" | "variables" => Format::Minibex,
        "function" if text.contains("return") || text.contains("Return") => Format::Minibex,
        "name" | "rows" | "objsense" => Format::Mps,
        "var" | "param" | "set" | "option" | "model" | "reset" => Format::Ampl,
        _ if lp::sense(&word).is_some() => Format::Lp,
        _ => return None,
    })
}

/// The text after the comments, in any format's syntax, with which it opens.
fn without_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    loop {
        let end = match rest.as_bytes() {
            [b'/', b'*', ..] => "*/",
            [b'/', b'/', ..] | [b'#' | b'*' | b'\\' | b';' | b'!' | b'%', ..] => "\n",
            _ => return rest,
        };
        rest = rest.split_once(end).map_or("", |parts| parts.1.trim_start());
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = NAMES
            .iter()
            .find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)));
        known.map(|entry| entry.0).ok_or_else(|| {
            Error::new(format!(
                "unknown format `{name}`; choose from {}",
                NAMES.map(|entry| entry.1[0]).join(", ")
            ))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES
            .iter()
            .filter(|entry| entry.0 == *self)
            .try_for_each(|entry| f.write_str(entry.1[0]))
    }
}
