//! A row of an MPS file: its listed entries go in, and its terms and ends come out.

use rug::Rational;
use rustc_hash::FxHashSet;

use super::Section;
use crate::{
    Error, Quadratic, Result,
    read::{draft::Draft, general::Arrow, number::Extended, source::quoted, writer::Writer},
};

pub(super) struct Row<'a> {
    pub name: &'a str,
    /// `N`, `L`, `G` or `E`.
    pub kind: u8,
    /// Its columns, each with the text of its number. Numbers that are made row by row lie together in memory.
    pub entries: Vec<(usize, &'a str)>,
    pub form: Quadratic,
    pub right: Option<Extended>,
    pub range: Option<Extended>,
    /// The section that gave its quadratic terms.
    pub matrix: Option<Section>,
    /// The binary variable that switches it, with its value.
    pub indicator: Option<((usize, bool), Arrow)>,
}

impl Row<'_> {
    /// Turns the listed entries into the weights of their products.
    pub fn weigh_matrix(&mut self, writer: Writer, draft: &mut Draft) -> Result<()> {
        let listed: FxHashSet<_> = self.form.quadratic.iter().map(|(i, j, _)| (*i, *j)).collect();
        // SCIP lists a zero beside the true entry.
        self.form.linear.retain(|entry| !entry.1.is_zero());
        self.form.linear.sort_by_key(|entry| entry.0);
        // SCIP lists a term as often as its row holds it, and a square as two halves.
        if writer != Writer::Scip {
            // Gurobi and HiGHS keep the first, SCIP adds them up, and CPLEX refuses the file.
            if self.form.linear.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Err(Error::new(format!(
                    "the row {} has two entries in one place",
                    quoted(self.name)
                )));
            }
            if listed.len() < self.form.quadratic.len() {
                draft.notice("as in SCIP, two quadratic entries in one place add up; CPLEX refuses them");
            }
        }
        let mirrors = || {
            listed
                .iter()
                .filter(|(i, j)| i != j)
                .map(|(i, j)| listed.contains(&(*j, *i)))
        };
        let (some_mirrored, all_mirrored) = (mirrors().any(|is| is), mirrors().all(|is| is));
        let is_triangle = match self.matrix {
            Some(Section::Triangle | Section::TriangleOrMatrix) if !some_mirrored => true,
            Some(Section::TriangleOrMatrix) if all_mirrored => {
                draft
                    .notice("a QSECTION with both triangles is read as all of Q; Gurobi and HiGHS double its products");
                false
            }
            Some(Section::Triangle | Section::TriangleOrMatrix) => {
                return Err(Error::new(
                    "this row's quadratic section must hold one triangle; for both, use `QMATRIX`",
                ));
            }
            _ => false,
        };
        if self.matrix == Some(Section::RowMatrix) && self.kind == b'N' {
            draft.notice("as in Gurobi and HiGHS, a QCMATRIX of the objective is halved; CPLEX and SCIP refuse it");
        }
        if !is_triangle && !all_mirrored {
            draft.notice("a QMATRIX or QCMATRIX is not symmetric; as in SCIP, its entries are not mirrored");
        }
        if self.matrix != Some(Section::RowMatrix) || self.kind == b'N' {
            self.form
                .quadratic
                .iter_mut()
                .filter(|(i, j, _)| i == j || !is_triangle)
                .for_each(|term| term.2 /= 2);
        }
        Ok(())
    }
}

/// With a range `R`, an L row is `[b − |R|, b]` and a G row `[b, b + |R|]`; an E row goes by the sign of `R`.
pub(super) fn ends(kind: u8, right: Extended, range: Option<Extended>) -> (Extended, Extended) {
    let is_negative = range
        .as_ref()
        .is_some_and(|range| *range < Extended::Finite(Rational::new()));
    let downward = kind == b'L' || kind == b'E' && is_negative;
    let width = range.map_or((kind == b'E').then(Rational::new), |range| {
        range.finite().map(Rational::abs)
    });
    match (right.clone().finite().zip(width), downward) {
        (Some((end, width)), true) => (Extended::Finite(end - width), right),
        (Some((end, width)), false) => (right, Extended::Finite(end + width)),
        (None, true) => (Extended::Below, right),
        (None, false) => (right, Extended::Above),
    }
}
