//! The huge numbers of LP and MPS files, which solvers read as infinite from different sizes on.
//!
//! | Infinite from | SCIP, HiGHS | Gurobi | CPLEX |
//! |---|---|---|---|
//! | a variable's bound | 1e20 | 1e20 | 1e20 |
//! | the side of a linear row | 1e20 | 1e30 | never |
//! | the side of a quadratic or nonlinear row | 1e20 | 1e100 | never |
//! | the side of an indicator's row | 1e20 | 1e100 | 1e20 |
//!
//! A file is read as its writer reads it. But CPLEX writes its own infinity as 1e20, so that one number is infinite,
//! and from 1e100 on a side is infinite whoever wrote it.

use rug::{Integer, Rational, ops::Pow};

use super::{draft::Draft, implied, number::Extended, writer::Writer};
use crate::{Problem, Result};

/// No solver reads a smaller number as infinite.
const HUGE: u128 = 10_u128.pow(20);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowKind {
    Linear,
    Quadratic,
    /// One of Gurobi's expression trees.
    Nonlinear,
    Indicator,
}

impl RowKind {
    pub fn of(has_indicator: bool, has_products: bool) -> Self {
        match (has_indicator, has_products) {
            (true, _) => Self::Indicator,
            (false, true) => Self::Quadratic,
            (false, false) => Self::Linear,
        }
    }
}

fn is_huge(value: &Rational) -> bool {
    *value.as_abs() >= HUGE
}

fn infinity_of(value: &Rational) -> Extended {
    if *value < 0 { Extended::Below } else { Extended::Above }
}

/// Whether a huge side of this size is infinite.
fn is_infinite(size: &Rational, kind: RowKind, writer: Writer) -> bool {
    let reaches = |exponent: u32| *size >= Integer::from(10).pow(exponent);
    match (writer, kind) {
        (Writer::Scip | Writer::Highs, _) => true,
        (Writer::Cplex | Writer::Unknown, RowKind::Indicator) => true,
        (Writer::Unknown, RowKind::Linear) => true,
        (Writer::Gurobi, RowKind::Linear) => reaches(30),
        (Writer::Cplex, _) => *size == HUGE || reaches(100),
        (Writer::Gurobi | Writer::Unknown, _) => reaches(100),
    }
}

impl Draft {
    /// A variable's bound, or the width of a ranged row.
    pub fn bound(&mut self, value: Extended) -> Extended {
        match value {
            Extended::Finite(value) if is_huge(&value) => {
                self.notice("as in CPLEX, Gurobi and SCIP, a bound of size 1e20 or more is read as infinite");
                infinity_of(&value)
            }
            other => other,
        }
    }

    /// A side of the row that is added next.
    pub fn side(&mut self, value: Extended, kind: RowKind, writer: Writer) -> Extended {
        let value = match value {
            Extended::Finite(value) if is_huge(&value) => value,
            other => return other,
        };
        if is_infinite(&value.as_abs(), kind, writer) {
            self.notice(
                "as in SCIP and HiGHS, a right-hand side of size 1e20 or more is read as infinite; Gurobi and CPLEX may keep it",
            );
            return infinity_of(&value);
        }
        self.notice(
            "as in Gurobi, a right-hand side of size 1e20 or more is kept where it can bind; SCIP reads it as infinite",
        );
        if matches!(kind, RowKind::Linear | RowKind::Quadratic) {
            self.note_huge_side();
        }
        Extended::Finite(value)
    }
}

/// The same problem, without the huge sides of these rows, ascending, that the bounds and the other rows imply.
///
/// All solvers agree on such a row. Stored proofs state it without that side, and so they go on matching.
pub(super) fn without_idle_sides(problem: Problem, huge_rows: &[usize]) -> Result<Problem> {
    if huge_rows.is_empty() {
        return Ok(problem);
    }
    let others = problem
        .rows()
        .iter()
        .enumerate()
        .filter(|(k, _)| huge_rows.binary_search(k).is_err());
    let values = implied::values(&problem, others.map(|(_, row)| row.clone()).collect())?;
    let mut rows = problem.rows().to_vec();
    for k in huge_rows {
        let row = &mut rows[*k];
        let reach = values[row.node].clone().unwrap_or_default();
        row.range
            .lower
            .take_if(|end| is_huge(end) && reach.lower.is_some_and(|least| least >= *end));
        row.range
            .upper
            .take_if(|end| is_huge(end) && reach.upper.is_some_and(|most| most <= *end));
    }
    let variables = problem.variables().to_vec();
    let nodes = problem.nodes()[variables.len()..].to_vec();
    Ok(Problem::new(variables, nodes, rows, problem.objective())?)
}
