//! The LP format, in the part of it on which exbox, SCIP, HiGHS and Gurobi agree. This file has its sections.

mod indicator;
mod name;
mod polynomial;
mod rows;

use polynomial::{Polynomial, has_products};
use rows::{Constraint, Rows};
use rustc_hash::FxHashSet;

use super::{about_objective, about_row, about_variable, decimal, names};
use crate::{Error, Problem, Range, Result};

/// A line is broken between terms before it has more bytes than this.
const LINE_WIDTH: usize = 100;

/// The refusal of something that only the other format holds.
fn lacks(feature: &str) -> Error {
    Error::new(format!("an .lp file cannot hold {feature}; write an .nl file instead"))
}

struct Writer<'a> {
    problem: &'a Problem,
    rows: &'a Rows,
    /// The names of the variables in the file.
    columns: Vec<String>,
    text: String,
}

pub(super) fn text(problem: &Problem, notices: &mut Vec<String>) -> Result<String> {
    let rows = Rows::of(problem)?;
    let wanted: Vec<_> = problem
        .variables()
        .iter()
        .map(|variable| variable.name.as_str())
        .collect();
    let columns = names::distinct(&wanted, name::of_variable, "variable", notices);
    let wanted: Vec<_> = rows.constraints.iter().map(|row| row.name.as_str()).collect();
    let labels = names::distinct(&wanted, name::of_row, "row", notices);
    let mut writer = Writer {
        problem,
        rows: &rows,
        columns,
        text: "\\ Written by exbox\n".into(),
    };
    let unit = writer
        .objective(&names::fresh("obj", &labels))
        .map_err(about_objective)?;
    writer.text += "Subject To\n";
    for (constraint, label) in rows.constraints.iter().zip(&labels) {
        writer
            .constraint(label, constraint)
            .map_err(|error| about_row(&constraint.name, error))?;
    }
    writer.bounds()?;
    if let Some(unit) = unit {
        writer.text += &format!(" {unit} = 1\n");
        notices.push(format!(
            "solvers disagree on a constant in the objective, so it is the cost of a variable {unit}, which is 1"
        ));
    }
    writer.kinds();
    writer.text += "End\n";
    if rows.constraints.iter().any(|row| row.switch.is_some()) {
        notices.push("HiGHS cannot read this file, because it has an indicator constraint".into());
    } else if rows.constraints.iter().any(|row| has_products(&row.terms)) {
        notices.push("HiGHS cannot read this file, because it has a quadratic row".into());
    }
    Ok(writer.text)
}

impl Writer<'_> {
    /// Returns the name of the variable that carries the constant, if there is one. To Gurobi a number alone is a name.
    fn objective(&mut self, label: &str) -> Result<Option<String>> {
        let objective = self.problem.objective();
        let polynomial = match objective {
            Some(objective) => Polynomial::of(self.problem.nodes(), objective.node)?,
            None => Polynomial::default(),
        };
        let mut numbers = polynomial.terms.values().chain([&polynomial.constant]);
        if let Some(fraction) = numbers.find(|number| !decimal::is_finite(number)) {
            return Err(lacks(&format!("the number {fraction}, which is no finite decimal")));
        }
        let unit = (polynomial.constant != 0).then(|| names::fresh("Constant", &self.columns));
        let mut words = vec![format!("{label}:")];
        if let Some(unit) = &unit {
            words.push(polynomial::term(&polynomial.constant, unit)?);
        }
        words.extend(polynomial::words(&polynomial.terms, &self.columns, true)?);
        let maximize = objective.is_some_and(|objective| objective.maximize);
        self.text += if maximize { "Maximize\n" } else { "Minimize\n" };
        self.lines(&words);
        Ok(unit)
    }

    fn constraint(&mut self, label: &str, constraint: &Constraint) -> Result<()> {
        let mut words = vec![format!("{label}:")];
        if let Some(switch) = constraint.switch {
            words.push(format!(
                "{} = {} ->",
                self.columns[switch.variable],
                u8::from(switch.value)
            ));
        }
        if constraint.terms.is_empty() {
            words.push(format!("0 {}", self.columns[0]));
        }
        words.extend(polynomial::words(&constraint.terms, &self.columns, false)?);
        words.push(match (&constraint.range.lower, &constraint.range.upper) {
            (Some(value), Some(_)) => format!("= {}", decimal::text(value)?),
            (Some(lower), None) => format!(">= {}", decimal::text(lower)?),
            (None, Some(upper)) => format!("<= {}", decimal::text(upper)?),
            (None, None) => ">= -inf".into(),
        });
        self.lines(&words);
        Ok(())
    }

    /// Every variable gets a line, which also declares one that no row has.
    fn bounds(&mut self) -> Result<()> {
        self.text += "Bounds\n";
        for (index, variable) in self.problem.variables().iter().enumerate() {
            let mut bounds = variable.bounds.clone();
            if let Some(threshold) = self.rows.thresholds.get(&index) {
                bounds.lower = Some(threshold.clone());
            }
            let line = bounds_text(&self.columns[index], &bounds);
            let line = line.map_err(|error| about_variable(&variable.name, error))?;
            self.text += &format!(" {line}\n");
        }
        Ok(())
    }

    fn kinds(&mut self) {
        let switches = self.rows.constraints.iter().filter_map(|row| row.switch);
        let switches: FxHashSet<_> = switches.map(|switch| switch.variable).collect();
        let unit_range = Range::new(Some(0.into()), Some(1.into()));
        let mut generals = Vec::new();
        let mut binaries = Vec::new();
        let mut semicontinuous = Vec::new();
        for (index, variable) in self.problem.variables().iter().enumerate() {
            let name = self.columns[index].clone();
            if switches.contains(&index) || variable.integer && variable.bounds == unit_range {
                binaries.push(name);
            } else if variable.integer {
                generals.push(name);
            } else if self.rows.thresholds.contains_key(&index) {
                semicontinuous.push(name);
            }
        }
        self.list("Generals\n", &generals);
        self.list("Binaries\n", &binaries);
        self.list("Semi-continuous\n", &semicontinuous);
    }

    fn list(&mut self, heading: &str, names: &[String]) {
        if !names.is_empty() {
            self.text += heading;
            self.lines(names);
        }
    }

    /// Writes the words on as many indented lines as they need.
    fn lines(&mut self, words: &[String]) {
        let mut width = 0;
        for (k, word) in words.iter().enumerate() {
            if k > 1 && width + word.len() >= LINE_WIDTH {
                self.text += "\n  ";
                width = 2;
            }
            self.text.push(' ');
            self.text += word;
            width += 1 + word.len();
        }
        self.text.push('\n');
    }
}

fn bounds_text(name: &str, bounds: &Range) -> Result<String> {
    Ok(match (&bounds.lower, &bounds.upper) {
        (None, None) => format!("{name} free"),
        (Some(lower), None) => format!("{name} >= {}", decimal::text(lower)?),
        (None, Some(upper)) => format!("-inf <= {name} <= {}", decimal::text(upper)?),
        (Some(lower), Some(upper)) => format!("{} <= {name} <= {}", decimal::text(lower)?, decimal::text(upper)?),
    })
}
