//! The numbers of the variables in an .nl file, whose order tells their kinds, and the terms that become defined
//! variables.

use exbox_verify::NodeId;

use super::{
    content::Content,
    term::{Term, TermId},
};
use crate::Variable;

/// A deeper term becomes a defined variable, since solvers read an expression by recursion, as it is written here.
const MAX_DEPTH: usize = 50;

/// Which expressions read a term, in the order of the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Readers {
    Both,
    Rows,
    Objective,
    None,
}

impl Readers {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::Both,
        }
    }
}

pub(super) struct Numbering {
    /// For each term.
    pub readers: Vec<Readers>,
    /// The variables in the order of the file: by their readers, and the integers last in each group.
    pub columns: Vec<NodeId>,
    /// The defined variables in the order of the file, in which each comes after those that it reads.
    pub defined: Vec<TermId>,
    /// For each term that is a variable or a defined one, its number in the file.
    pub numbers: Vec<Option<usize>>,
}

impl Numbering {
    pub fn of(content: &Content, variables: &[Variable]) -> Self {
        let terms = &content.terms;
        let mut readers = vec![Readers::None; terms.len()];
        let mut uses = vec![0_usize; terms.len()];
        let rows = content.row_terms().map(|t| (t, Readers::Rows));
        let objective = content
            .objective
            .iter()
            .map(|body| (body.expression, Readers::Objective));
        for (t, reader) in rows.chain(objective) {
            readers[t] = readers[t].and(reader);
            uses[t] += 1;
        }
        for (t, term) in terms.iter().enumerate().rev() {
            for a in term.operands() {
                readers[*a] = readers[*a].and(readers[t]);
                uses[*a] += 1;
            }
        }
        let mut columns: Vec<_> = (0..variables.len()).collect();
        columns.sort_by_key(|x| (readers[*x], variables[*x].integer));
        let mut defined = shared_or_deep(terms, &uses);
        defined.sort_by_key(|t| readers[*t]);
        let mut numbers = vec![None; terms.len()];
        for (number, t) in columns.iter().chain(&defined).enumerate() {
            numbers[*t] = Some(number);
        }
        Self {
            readers,
            columns,
            defined,
            numbers,
        }
    }

    /// How many of the terms have just these readers.
    pub fn count(&self, terms: &[TermId], readers: Readers) -> usize {
        terms.iter().filter(|t| self.readers[**t] == readers).count()
    }
}

/// The operations that are used twice or lie too deep, ascending.
fn shared_or_deep(terms: &[Term], uses: &[usize]) -> Vec<TermId> {
    let mut found = Vec::new();
    let mut depths = vec![0; terms.len()];
    for (t, term) in terms.iter().enumerate() {
        let Term::Operation(operator, operands) = term else {
            continue;
        };
        let depth = 1 + operands.iter().map(|a| depths[*a]).max().unwrap_or(0);
        if !operator.is_logical() && (uses[t] > 1 || depth > MAX_DEPTH) {
            found.push(t);
        } else {
            depths[t] = depth;
        }
    }
    found
}
