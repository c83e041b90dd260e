//! The text of an .nl file after its header.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{
    content::{Body, Content},
    numbering::Numbering,
    term::{Term, TermId},
};
use crate::{
    Problem, Range, Result,
    write::{about_row, about_variable, decimal},
};

/// The text of a linear coefficient for each variable that a body reads, by its number in the file.
type Gradient<'a> = BTreeMap<usize, &'a str>;

/// The entries of the `J` and the `G` segments.
pub(super) struct Entries<'a> {
    pub rows: Vec<Gradient<'a>>,
    pub objective: Gradient<'a>,
}

impl<'a> Entries<'a> {
    pub fn of(content: &'a Content, numbering: &Numbering) -> Self {
        let gradient = |body| gradient(body, &content.terms, numbering);
        Self {
            rows: content.constraints.iter().map(|row| gradient(&row.body)).collect(),
            objective: content.objective.as_ref().map(gradient).unwrap_or_default(),
        }
    }
}

/// Solvers learn from these entries which derivatives a body has, so a variable of its expression gets one too.
fn gradient<'a>(body: &'a Body, terms: &[Term], numbering: &Numbering) -> Gradient<'a> {
    let mut gradient = Gradient::new();
    let mut pending = vec![body.expression];
    pending.extend(body.linear.keys());
    let mut seen = FxHashSet::default();
    while let Some(t) = pending.pop() {
        if let (Term::Variable, Some(number)) = (&terms[t], numbering.numbers[t]) {
            gradient.insert(number, body.linear.get(&t).map_or("0", String::as_str));
        } else if seen.insert(t) {
            pending.extend(terms[t].operands());
        }
    }
    gradient
}

struct Writer<'a> {
    content: &'a Content<'a>,
    numbering: &'a Numbering,
    text: String,
}

pub(super) fn text(problem: &Problem, content: &Content, numbering: &Numbering, entries: &Entries) -> Result<String> {
    let mut writer = Writer {
        content,
        numbering,
        text: String::new(),
    };
    writer.expressions(problem.objective().is_some_and(|objective| objective.maximize));
    writer.ranges(problem)?;
    writer.entries(entries);
    Ok(writer.text)
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    fn expressions(&mut self, maximize: bool) {
        let (content, numbering) = (self.content, self.numbering);
        for (k, t) in numbering.defined.iter().enumerate() {
            self.line(&format!("V{} 0 0", numbering.columns.len() + k));
            self.spell(*t);
        }
        for (k, row) in content.constraints.iter().enumerate() {
            self.line(&format!("C{k}"));
            self.operand(row.body.expression);
        }
        for (k, row) in content.logical.iter().enumerate() {
            self.line(&format!("L{k}"));
            self.operand(row.formula);
        }
        if let Some(body) = &content.objective {
            self.line(&format!("O0 {}", u8::from(maximize)));
            self.operand(body.expression);
        }
    }

    fn operand(&mut self, t: TermId) {
        match self.numbering.numbers[t] {
            Some(number) => self.line(&format!("v{number}")),
            None => self.spell(t),
        }
    }

    /// Writes a term that is no variable, in prefix notation.
    fn spell(&mut self, t: TermId) {
        let content = self.content;
        match &content.terms[t] {
            Term::Variable => unreachable!("every variable has a number"),
            Term::Number(text) => self.line(&format!("n{text}")),
            Term::Operation(operator, operands) => {
                self.line(&format!("o{}", *operator as u8));
                if operator.is_counted() {
                    self.line(&operands.len().to_string());
                }
                operands.iter().for_each(|a| self.operand(*a));
            }
        }
    }

    fn ranges(&mut self, problem: &Problem) -> Result<()> {
        let (content, numbering) = (self.content, self.numbering);
        if !content.constraints.is_empty() {
            self.line("r");
        }
        for row in &content.constraints {
            self.line(&range_text(&row.range).map_err(|error| about_row(row.name, error))?);
        }
        self.line("b");
        for x in &numbering.columns {
            let variable = &problem.variables()[*x];
            self.line(&range_text(&variable.bounds).map_err(|error| about_variable(&variable.name, error))?);
        }
        Ok(())
    }

    fn entries(&mut self, entries: &Entries) {
        let mut lengths = vec![0_usize; self.numbering.columns.len()];
        for number in entries.rows.iter().flat_map(Gradient::keys) {
            lengths[*number] += 1;
        }
        // The running totals of the columns' lengths leave out the last.
        lengths.pop();
        self.line(&format!("k{}", lengths.len()));
        let mut total = 0;
        for length in lengths {
            total += length;
            self.line(&total.to_string());
        }
        for (k, gradient) in entries.rows.iter().enumerate() {
            self.gradient(&format!("J{k}"), gradient);
        }
        self.gradient("G0", &entries.objective);
    }

    fn gradient(&mut self, segment: &str, gradient: &Gradient) {
        if gradient.is_empty() {
            return;
        }
        self.line(&format!("{segment} {}", gradient.len()));
        for (number, coefficient) in gradient {
            self.line(&format!("{number} {coefficient}"));
        }
    }
}

fn range_text(range: &Range) -> Result<String> {
    Ok(match (&range.lower, &range.upper) {
        (Some(lower), Some(upper)) if lower == upper => format!("4 {}", decimal::text(lower)?),
        (Some(lower), Some(upper)) => format!("0 {} {}", decimal::text(lower)?, decimal::text(upper)?),
        (None, Some(upper)) => format!("1 {}", decimal::text(upper)?),
        (Some(lower), None) => format!("2 {}", decimal::text(lower)?),
        (None, None) => "3".into(),
    })
}
