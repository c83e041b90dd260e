//! A solver's solution file goes in, and its point and what it claims come out, exactly.

mod added;
mod ampl;
mod cplex;
mod gurobi;
mod highs;
mod listing;
mod sheet;

use std::path::Path;

use rug::Rational;
use sheet::Sheet;

use super::{Model, draft::unsupported, limits, source};
use crate::{Error, Result};

/// What a solver says of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claimed {
    /// The point is optimal. A local solver says so of a local optimum.
    Optimal,
    /// The point is feasible.
    Feasible,
    /// There is no feasible point.
    Infeasible,
    /// The objective has no bound.
    Unbounded,
    /// The solver reached a limit or failed.
    Unknown,
}

/// The content of a solution file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// A value for each variable, in the problem's order, if the file has a point.
    pub point: Option<Vec<Rational>>,
    /// The solver does not stand by the point as it is listed: it is rounded for display, or the solver
    /// stopped and calls it infeasible.
    pub is_rough: bool,
    /// The status, if the file has one.
    pub status: Option<Claimed>,
    /// The objective's value, if the file states it.
    pub objective: Option<Rational>,
    /// What the user should know about how the file was understood.
    pub notices: Vec<String>,
}

/// Reads a solution file of AMPL, SCIP, Gurobi, CPLEX, HiGHS, QPLIB or MIPLIB, or a list of names
/// and values, telling which by its content. Its literals are read as the model's were.
pub fn solution(path: impl AsRef<Path>, model: &Model) -> Result<Solution> {
    source::with_bytes(path.as_ref(), |bytes| read(bytes, model))
}

/// [`solution`], from the bytes of a file.
pub fn parse_solution(bytes: &[u8], model: &Model) -> Result<Solution> {
    read(&source::unpacked(bytes)?, model)
}

fn read(bytes: &[u8], model: &Model) -> Result<Solution> {
    if bytes.get(4..10) == Some(b"binary") && bytes[..4].contains(&0) {
        return Err(unsupported(
            "AMPL's binary .sol",
            "give the solver a text .nl file (`write gmodel;`), and it answers in text",
        ));
    }
    let (text, mut sheet) = (source::decode(bytes)?, Sheet::new(model));
    match (text.trim_start().chars().next(), highs::Style::of(&text)) {
        (None, _) => Err(Error::new("the file is empty")),
        (_, Some(style)) => highs::read(&text, style, &mut sheet),
        _ if text.lines().any(|line| line.trim() == "Options") => ampl::read(&text, &mut sheet),
        (Some('<'), _) => limits::with_deep_stack(|| cplex::read(&text, &mut sheet)),
        (Some('{' | '['), _) => listing::json(&text, &mut sheet),
        _ => listing::lines(&text, &mut sheet),
    }?;
    sheet.finish()
}
