//! What an .nl file states beyond rows and bounds: logical constraints, complementarity and SOS sets.

use std::collections::BTreeMap;

use rug::Rational;

use super::Reader;
use crate::{
    Error, Expr, Result,
    read::{
        draft::{about, unsupported},
        formula::Literal,
        number::Extended,
    },
};

#[derive(Default)]
pub(super) struct Logical {
    pub constraints: BTreeMap<usize, Literal>,
    /// A row, the variable that it complements, and whether its lower and its upper bound take part.
    pub complements: Vec<(usize, usize, [bool; 2])>,
    /// The suffixes `sosno` and `ref`, by the variable.
    suffixes: [BTreeMap<usize, Rational>; 2],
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
        let (kind, number) = (self.stream.index(4)?, self.stream.index(self.layout.header.variables + 1)?);
        let variable = number.checked_sub(1).ok_or_else(|| Error::new("a complementary variable is counted from 1"))?;
        let [has_lower, has_upper] = [kind & 1 != 0, kind & 2 != 0];
        self.logical.complements.push((row, variable, [has_lower, has_upper]));
        let end = |is_open: bool, infinite| if is_open { infinite } else { Extended::Finite(Rational::new()) };
        Ok([end(has_upper, Extended::Below), end(has_lower, Extended::Above)])
    }

    pub(super) fn suffix(&mut self) -> Result<()> {
        let (kind, count, name) = (self.stream.natural()?, self.stream.natural()?, self.stream.name()?);
        let (is_of_variables, is_double) = (kind & 3 == 0, kind & 4 != 0);
        let slot = match name {
            b"sos" if count > 0 => {
                let way_round =
                    "set `option pl_linearize 0;`, so that AMPL writes the piecewise-linear terms themselves";
                return Err(unsupported("the suffix `sos`", way_round));
            }
            b"sosno" if is_of_variables => 0,
            b"ref" if is_of_variables => 1,
            _ => return self.stream.skip_pairs(count, is_double),
        };
        for _ in 0..count {
            let variable = self.stream.index(self.layout.header.variables)?;
            let value = self.stream.finite(if is_double { b'n' } else { b'l' }, self.draft)?;
            self.logical.suffixes[slot].insert(variable, value);
        }
        Ok(())
    }

    /// Adds their rows, once the bounds are known. `bodies` has the name and the body of each complementary row.
    pub(super) fn add_logic(&mut self, names: Vec<String>, bodies: Vec<(String, Expr)>) -> Result<()> {
        let Logical { constraints, complements, suffixes } = std::mem::take(&mut self.logical);
        for ((_, variable, are_finite), (name, body)) in complements.into_iter().zip(bodies) {
            let bounds = self.draft.builder.variables_mut()[variable].bounds.clone();
            let mut ends = [bounds.lower, bounds.upper].map(|end| end.map(Expr::from));
            for (end, is_finite) in ends.iter_mut().zip(are_finite) {
                if is_finite && end.is_none() {
                    return Err(about(&name, Error::new("this row complements a bound that its variable lacks")));
                }
                if !is_finite && end.take().is_some() {
                    self.draft.notice(
                        "a bound that a complementarity does not name is a plain bound, as Pyomo means it; some solvers complement it too",
                    );
                }
            }
            self.draft.complement(&name, self.draft.builder.column(variable).unwrap_or_default(), ends, body)?;
        }
        for (name, formula) in names.iter().zip(constraints.into_values()) {
            self.formulas.assert(formula, Some(name), self.draft).map_err(|error| about(name, error))?;
        }
        self.draft.numbered_sets(suffixes)
    }
}
