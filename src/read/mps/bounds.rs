//! The `BOUNDS` section of an MPS file.

use super::Reader;
use crate::{
    Error, Result,
    read::{number::Extended, source::quoted},
};

impl<'a> Reader<'a, '_> {
    /// `rest` is `[vector] column [value]`.
    pub(super) fn bound(&mut self, kind: &str, rest: &[&'a str]) -> Result<()> {
        let kind = kind.to_ascii_uppercase();
        let needs_value = ["UP", "LO", "FX", "LI", "UI"].contains(&kind.as_str());
        let is_name = |field: &str| self.columns.find(field).is_some() || self.draft.numbers.extended(field).is_err();
        let has_vector = rest.len() == 3 || rest.len() == 2 && !needs_value && is_name(rest[1]);
        let (vector, rest) = rest.split_at(usize::from(has_vector));
        if !self.is_first_vector(vector) {
            return Ok(());
        }
        if self.columns.find(rest[0]).is_none() {
            self.draft
                .notice("BOUNDS names a column that COLUMNS lacks; as in SCIP, it becomes a variable");
        }
        let index = self.columns.declare(rest[0], self.draft)?;
        let value = rest.get(1).map(|text| self.draft.extended(text)).transpose()?;
        let (column, value) = (
            &mut self.columns.list[index],
            value.map(|value| self.draft.bound(value)),
        );
        column.name = rest[0];
        column.integer |= ["LI", "UI", "SI"].contains(&kind.as_str());
        let earlier = [column.lower.clone(), column.upper.clone()];
        match (kind.as_str(), value) {
            ("UP" | "UI", value @ Some(_)) => column.upper = value,
            ("LO" | "LI", value @ Some(_)) => column.lower = value,
            ("FX", value @ Some(_)) => (column.lower, column.upper) = (value.clone(), value),
            ("FR", _) => (column.lower, column.upper) = (Some(Extended::Below), Some(Extended::Above)),
            ("MI", _) => column.lower = Some(Extended::Below),
            ("PL", _) => column.upper = Some(Extended::Above),
            ("BV", _) => column.binary = true,
            ("SC" | "SI", None) => {
                (column.semicontinuous, column.upper) = (true, Some(Extended::Above));
                self.draft
                    .notice("an SC bound without a value is read as infinite; CPLEX and SCIP read it as 0");
            }
            ("SC" | "SI", value) => (column.semicontinuous, column.upper) = (true, value),
            _ if needs_value => return Err(Error::new("this bound needs a value")),
            _ => return Err(Error::new(format!("unknown kind of bound {}", quoted(&kind)))),
        }
        if earlier
            .iter()
            .zip([&column.lower, &column.upper])
            .any(|(old, new)| old.is_some() && old != new)
        {
            self.draft
                .notice("a bound is given twice; as in SCIP the last holds, while Gurobi and HiGHS keep the first");
        }
        if column.binary && (column.lower.is_some() || column.upper.is_some()) {
            self.draft
                .notice("a column has a BV bound and another one; both hold, though solvers may drop either");
        }
        Ok(())
    }

    /// Sets the bounds that the section implies by leaving them out.
    pub(super) fn default_bounds(&mut self) {
        for column in &mut self.columns.list {
            match (&column.lower, &column.upper) {
                (None, None) if column.integer && !column.binary => {
                    column.binary = true;
                    self.draft
                        .notice("as in CPLEX, Gurobi and SCIP, a marked integer variable without bounds is binary");
                }
                (None, Some(Extended::Finite(upper))) if *upper < 0 => {
                    column.lower = Some(Extended::Below);
                    self.draft
                        .notice("as in CPLEX, a negative upper bound without a lower bound makes the lower bound -inf");
                }
                _ => {}
            }
        }
    }
}
