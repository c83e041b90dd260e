//! The variables of an LP or MPS file, which are named before their bounds and kinds are known.

use rug::Rational;
use rustc_hash::FxHashMap;

use super::{
    draft::{Draft, about, unsupported},
    number::Extended,
    source::locate,
};
use crate::{Error, Expr, Range, Relation, Result, Variable};

/// CPLEX, Gurobi and SCIP read a bound of this size or more as infinite.
const INFINITE_BOUND: u128 = 10_u128.pow(20);

pub(super) const USER_CUTS: &str = "as in Gurobi and SCIP, user cuts are read as constraints; CPLEX may leave them out";

pub(super) struct Column<'a> {
    /// A slice of the file: where it was last given a bound, or else first named.
    pub name: &'a str,
    /// `None` is the default, 0.
    pub lower: Option<Extended>,
    /// `None` is the default, +∞.
    pub upper: Option<Extended>,
    pub integer: bool,
    pub binary: bool,
    /// It may also be 0.
    pub semicontinuous: bool,
    /// An indicator or a logical constraint needs it to be binary.
    pub is_switch: bool,
}

#[derive(Default)]
pub(super) struct Columns<'a> {
    indices: FxHashMap<&'a str, usize>,
    pub list: Vec<Column<'a>>,
}

impl<'a> Columns<'a> {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// The index of the variable, which is declared if it is new.
    pub fn declare(&mut self, name: &'a str, draft: &mut Draft) -> Result<usize> {
        // An MPS file names each column many times in a row.
        if self.list.last().is_some_and(|last| last.name == name) {
            return Ok(self.list.len() - 1);
        }
        if let Some(index) = self.find(name) {
            return Ok(index);
        }
        draft.variable(Variable::new(name, Range::default()))?;
        self.indices.insert(name, self.list.len());
        let (lower, upper, integer, binary, semicontinuous, is_switch) = Default::default();
        self.list.push(Column { name, lower, upper, integer, binary, semicontinuous, is_switch });
        Ok(self.list.len() - 1)
    }

    /// Gives each variable its bounds, after the file's own rows are in place.
    pub fn finish(self, text: &str, draft: &mut Draft) -> Result<()> {
        self.list.into_iter().enumerate().try_for_each(|(index, column)| {
            let name = column.name;
            column.finish(index, draft).map_err(|error| locate(about(name, error), text, name))
        })
    }
}

impl Column<'_> {
    fn finish(self, index: usize, draft: &mut Draft) -> Result<()> {
        let zero = || Extended::Finite(Rational::new());
        let has_upper = self.upper.is_some();
        let (mut lower, mut upper) = (self.lower.unwrap_or_else(zero), self.upper.unwrap_or(Extended::Above));
        if self.binary {
            if lower < zero() || has_upper && upper > Extended::Finite(1.into()) {
                draft.notice(
                    "as in Gurobi, a binary variable with wider bounds lies in [0, 1]; other solvers may differ",
                );
            }
            (lower, upper) = (lower.max(zero()), upper.min(Extended::Finite(1.into())));
        }
        if self.semicontinuous {
            let bounds = Extended::range(lower.clone(), upper.clone())?;
            // On the hull of 0 and the bounds, x·(x − e) ≥ 0 removes just the gap between 0 and the nearer end e.
            if let Some(end) = bounds.lower.filter(|end| *end > 0).or(bounds.upper.filter(|end| *end < 0)) {
                let x = draft.builder.column(index).unwrap_or_default();
                let product = draft.builder.mul(x.clone(), x - end.into());
                draft.compare(
                    format!("{}.semicontinuous", self.name),
                    product,
                    Relation::GreaterOrEqual,
                    Expr::from(0),
                )?;
                draft.notice(
                    "a semi-continuous variable x with the bound l is stated exactly, by a last row x*(x - l) >= 0",
                );
            }
            (lower, upper) = (lower.min(zero()), upper.max(zero()));
        }
        let bounds = Extended::range(lower, upper)?;
        let is_within_unit = bounds.meet(&Range::new(Some(0.into()), Some(1.into()))) == bounds;
        if self.is_switch && !(is_within_unit && (self.integer || self.binary)) {
            return Err(Error::new("an indicator, `AND` or `OR` uses this variable, so it must be declared binary"));
        }
        let variable = &mut draft.builder.variables_mut()[index];
        (variable.bounds, variable.integer) = (bounds, self.integer || self.binary);
        Ok(())
    }
}

/// A bound or right-hand side as the solvers that write these files mean it.
pub(super) fn bound(value: Extended, draft: &mut Draft) -> Extended {
    match value {
        Extended::Finite(value) if *value.as_abs() >= INFINITE_BOUND => {
            draft.notice("as in CPLEX, Gurobi and SCIP, a bound of size 1e20 or more is read as infinite");
            if value < 0 { Extended::Below } else { Extended::Above }
        }
        other => other,
    }
}

pub(super) fn multiple_objectives() -> Error {
    unsupported("more than one objective", "keep one, or write their weighted sum")
}
