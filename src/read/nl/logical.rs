//! What an .nl file states beyond rows and bounds: logical constraints and complementarity.

use std::collections::BTreeMap;

use rug::Rational;

use super::Reader;
use crate::{
    Error, Expr, Result,
    read::{draft::about, formula::Literal, number::Extended},
};

#[derive(Default)]
pub(super) struct Logical {
    pub constraints: BTreeMap<usize, Literal>,
    /// A row, the variable that it complements, and whether its lower and its upper bound take part.
    pub complements: Vec<(usize, usize, [bool; 2])>,
}

impl Reader<'_, '_> {
    pub(super) fn logical_constraint(&mut self) -> Result<()> {
        let (index, formula) = (self.stream.index(self.layout.logical)?, self.formula()?);
        self.logical
            .constraints
            .insert(index, formula)
            .map_or(Ok(()), |_| Err(Error::new("this segment is given twice")))
    }

    /// Notes the variable that a row complements. Returns the range that this leaves to the row.
    pub(super) fn complementarity(&mut self, row: usize) -> Result<[Extended; 2]> {
        let (kind, number) = (
            self.stream.index(4)?,
            self.stream.index(self.layout.header.variables + 1)?,
        );
        let variable = number
            .checked_sub(1)
            .ok_or_else(|| Error::new("a complementary variable is counted from 1"))?;
        let [has_lower, has_upper] = [kind & 1 != 0, kind & 2 != 0];
        self.logical.complements.push((row, variable, [has_lower, has_upper]));
        let end = |is_open: bool, infinite| {
            if is_open {
                infinite
            } else {
                Extended::Finite(Rational::new())
            }
        };
        Ok([end(has_upper, Extended::Below), end(has_lower, Extended::Above)])
    }

    /// Adds their rows. `bodies` has the name and the body of each complementary row.
    pub(super) fn add_logic(
        &mut self,
        names: Vec<String>,
        bodies: Vec<(String, Expr)>,
        bounds: &[[Extended; 2]],
    ) -> Result<()> {
        let Logical {
            constraints,
            complements,
        } = std::mem::take(&mut self.logical);
        for ((row, variable, are_finite), (name, body)) in complements.into_iter().zip(bodies) {
            let mut ends = self
                .ends_of(variable, bounds[variable].clone())
                .map(|end| end.finite().map(Expr::from));
            for (end, is_finite) in ends.iter_mut().zip(are_finite) {
                if is_finite && end.is_none() {
                    return Err(about(
                        &name,
                        Error::new("this row complements a bound that its variable lacks"),
                    ));
                }
                if !is_finite && end.take().is_some() {
                    self.draft.notice(
                        "a bound that a complementarity does not name is a plain bound, as Pyomo means it; some solvers complement it too",
                    );
                }
            }
            let first = self.draft.next_row();
            self.draft.complement(
                &name,
                self.draft.builder.column(variable).unwrap_or_default(),
                ends,
                body,
            )?;
            self.draft.group(&name, (first..self.draft.next_row()).chain([row]));
        }
        for (name, formula) in names.iter().zip(constraints.into_values()) {
            self.formulas
                .assert(formula, Some(name), self.draft)
                .map_err(|error| about(name, error))?;
        }
        Ok(())
    }
}
