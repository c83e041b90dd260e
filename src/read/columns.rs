//! The variables of an LP or MPS file, which are named before their bounds and kinds are known.

use rug::Rational;
use rustc_hash::FxHashMap;

use super::{
    draft::{Draft, about, unsupported},
    number::Extended,
    piecewise::Graph,
    source::locate,
    writer::Writer,
};
use crate::{Error, Expr, Range, Relation, Result, Variable};

/// What follows a semi-continuous variable's name in the name of its row.
pub(crate) const SEMICONTINUOUS: &str = ".semicontinuous";

pub(super) const USER_CUTS: &str = "as in Gurobi and SCIP, user cuts are read as constraints; CPLEX may leave them out";

#[derive(Default)]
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
    /// An indicator or a logical constraint makes it binary.
    pub is_switch: bool,
    /// Where its piecewise-linear functions have a value.
    domain: Option<Box<Range>>,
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
        self.list.push(Column {
            name,
            ..Column::default()
        });
        Ok(self.list.len() - 1)
    }

    /// Gives each variable its bounds, after the file's own rows are in place.
    pub fn finish(self, text: &str, draft: &mut Draft) -> Result<()> {
        let is_from_solver = Writer::of(text) != Writer::Unknown;
        self.list.into_iter().enumerate().try_for_each(|(index, column)| {
            let name = column.name;
            column
                .finish(index, is_from_solver, draft)
                .map_err(|error| locate(about(name, error), text, name))
        })
    }
}

/// The bounds of a column while its kinds are applied to them. They may be crossed.
struct Bounds {
    lower: Extended,
    upper: Extended,
}

fn zero() -> Extended {
    Extended::Finite(Rational::new())
}

fn one() -> Extended {
    Extended::Finite(1.into())
}

impl Bounds {
    /// The part within `[0, 1]`.
    fn clipped_to_unit(self) -> Self {
        Self {
            lower: self.lower.max(zero()),
            upper: self.upper.min(one()),
        }
    }
}

impl Column<'_> {
    /// `is_from_solver` says that a solver wrote the file. Crossed bounds are then its model, and no slip of the pen.
    ///
    /// The steps add nodes and rows, which stored proofs match in this order.
    fn finish(mut self, index: usize, is_from_solver: bool, draft: &mut Draft) -> Result<()> {
        let x = draft.builder.column(index).unwrap_or_default();
        let has_upper = self.upper.is_some();
        let mut bounds = Bounds {
            lower: self.lower.take().unwrap_or_else(zero),
            upper: self.upper.take().unwrap_or(Extended::Above),
        };
        if self.binary {
            bounds = binary_bounds(bounds, has_upper, draft);
        }
        if self.semicontinuous {
            bounds = self.semicontinuous_bounds(bounds, &x, is_from_solver, draft)?;
        }
        if self.is_switch {
            bounds = self.switch_bounds(bounds, draft)?;
        }
        let Bounds { lower, upper } = bounds;
        let range = if is_from_solver && draft.are_crossed(self.name, &lower, &upper) {
            draft.crossed_end(self.name, x, upper)?;
            Extended::range(lower, Extended::Above)?
        } else {
            let range = Extended::range(lower, upper)?;
            self.check_domain(&range)?;
            range
        };
        let variable = &mut draft.builder.variables_mut()[index];
        variable.bounds = range;
        variable.integer = self.integer || self.binary || self.is_switch;
        Ok(())
    }

    /// The hull of the bounds and 0. A new row removes the gap between them.
    fn semicontinuous_bounds(
        &self,
        bounds: Bounds,
        x: &Expr,
        is_from_solver: bool,
        draft: &mut Draft,
    ) -> Result<Bounds> {
        let Bounds { lower, upper } = bounds;
        // If the upper bound is negative too, the solvers disagree, and the bounds are refused.
        if is_from_solver && lower > upper && upper >= zero() {
            draft.notice("a semi-continuous variable with its lower bound above its upper bound is 0");
            return Ok(Bounds {
                lower: zero(),
                upper: zero(),
            });
        }
        let range = Extended::range(lower.clone(), upper.clone())?;
        exclude_gap(self.name, x.clone(), range, draft)?;
        Ok(Bounds {
            lower: lower.min(zero()),
            upper: upper.max(zero()),
        })
    }

    /// The bounds of a variable that an indicator or a logical constraint makes binary.
    fn switch_bounds(&self, bounds: Bounds, draft: &mut Draft) -> Result<Bounds> {
        let is_integer = self.integer || self.binary;
        if is_integer && bounds.lower >= zero() && bounds.upper <= one() {
            return Ok(bounds);
        }
        if self.semicontinuous || bounds.lower > zero() || bounds.upper < one() {
            return Err(Error::new(
                "it is a variable of an indicator, `AND` or `OR`, and solvers disagree on it with these bounds; \
                 declare it binary",
            ));
        }
        draft.notice(
            "as in Gurobi and CPLEX, a variable of an indicator, `AND` or `OR` is binary, however it is declared",
        );
        Ok(bounds.clipped_to_unit())
    }

    /// Fails if its piecewise-linear functions have no value somewhere in `range`.
    fn check_domain(&self, range: &Range) -> Result<()> {
        if let Some(domain) = &self.domain
            && range.meet(domain) != *range
        {
            return Err(Error::new(
                "its piecewise-linear function ends in a vertical piece, so its bounds must not reach beyond that",
            ));
        }
        Ok(())
    }

    /// Notes that it is the argument of this function.
    pub fn confine_to(&mut self, graph: &Graph) {
        let known = self.domain.take().unwrap_or_default();
        self.domain = Some(Box::new(known.meet(&graph.domain())));
    }
}

/// The bounds of a variable that is declared binary. `has_upper` says that the file gives the upper one.
fn binary_bounds(bounds: Bounds, has_upper: bool, draft: &mut Draft) -> Bounds {
    if bounds.lower < zero() || has_upper && bounds.upper > one() {
        draft.notice("as in Gurobi, a binary variable with wider bounds lies in [0, 1]; other solvers may differ");
    }
    bounds.clipped_to_unit()
}

/// On the hull of 0 and the bounds, `x·(x − e) ≥ 0` removes just the gap between 0 and the nearer end `e`.
///
/// An audit knows this row by its name and its shape, and stored proofs match it node for node.
fn exclude_gap(name: &str, x: Expr, bounds: Range, draft: &mut Draft) -> Result<()> {
    let Some(end) = bounds
        .lower
        .filter(|end| *end > 0)
        .or(bounds.upper.filter(|end| *end < 0))
    else {
        return Ok(());
    };
    let product = draft.builder.mul(x.clone(), x - end.into());
    draft.notice("a semi-continuous variable x with the bound l is stated exactly, by a last row x*(x - l) >= 0");
    draft.compare(
        format!("{name}{SEMICONTINUOUS}"),
        product,
        Relation::GreaterOrEqual,
        Expr::from(0),
    )
}

pub(super) fn multiple_objectives() -> Error {
    unsupported("more than one objective", "keep one, or write their weighted sum")
}
