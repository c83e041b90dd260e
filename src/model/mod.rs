//! Expressions go in, and an exact [`Problem`](crate::Problem) comes out. The searches evaluate
//! it in floating point through a tape.

mod builder;
mod composite;
mod degree;
mod derivative;
mod expr;
mod goal;
mod lifted;
mod logic;
mod members;
mod quadratic;
mod range;
mod tape;

pub use builder::{Builder, Relation};
pub(crate) use composite::{Whole, wholes};
pub(crate) use degree::{cone, has_floor, is_affine, is_partial, quadratic_terms};
pub use expr::Expr;
pub(crate) use goal::Goal;
pub(crate) use lifted::{is_logarithm, lifted_nodes};
pub(crate) use logic::{Condition, Logic};
pub(crate) use members::{every_member, variable_of};
pub use quadratic::{Quadratic, quadratic_problem};
pub(crate) use range::{end, half_line};
pub(crate) use tape::{Tape, derivatives};

/// The exact value of each node at a point, or an enclosure of it. `None` where it may have no value.
pub(crate) fn values_at(
    problem: &crate::Problem,
    point: &[crate::Rational],
) -> crate::Result<Vec<Option<crate::Range>>> {
    let sides: Vec<_> = point.iter().cloned().map(crate::Range::point).collect();
    let theory = exbox_verify::search::Theory::new(crate::Statement::new(problem.clone()), Vec::new())?;
    Ok(theory.evaluate(&sides)?)
}

/// The statement about a box within its bounds. An end on an irrational bound is left open, which states the same box
/// without that bound's long fraction.
pub(crate) fn within(statement: &crate::Statement, mut region: Vec<crate::Range>) -> crate::Statement {
    let is_exact = statement.feasibility_tolerance.is_none();
    for (side, variable) in region
        .iter_mut()
        .zip(statement.problem.variables())
        .filter(|_| is_exact)
    {
        let (outer, Some(inner)) = (&variable.bounds, &variable.inner) else {
            continue;
        };
        side.lower
            .take_if(|end| outer.lower.as_ref() == Some(end) && outer.lower != inner.lower);
        side.upper
            .take_if(|end| outer.upper.as_ref() == Some(end) && outer.upper != inner.upper);
    }
    let mut part = statement.clone();
    part.region = Some(region);
    part
}
