//! The rule *moves*: a short witness for a member of a linear conflict.
//!
//! **Theorem.** If an exact point meets all members of a linear [`Part`] but one, the part without that one is feasible.
//!
//! *Proof.* Sums have a value everywhere. So the point, less the variables that the smaller part lacks, is feasible. ∎
//!
//! The points of one conflict differ in few coordinates, so each is given by those that move away from a common base.

use rug::Rational;

use super::linear::{are_sums, meets, with_sums};
use crate::{Error, Exact, Fraction, Member, Members, Part, require, work};

/// The base with the coordinates of `moves`, which ascend.
fn moved<'a>(base: &'a [Exact], moves: &'a [(usize, Exact)]) -> Result<Vec<&'a Rational>, Error> {
    require(moves.is_sorted_by(|a, b| a.0 < b.0), "the moves do not ascend")?;
    let mut point: Vec<_> = base.iter().map(|x| &x.0).collect();
    for (i, x) in moves {
        *point.get_mut(*i).ok_or_else(|| Error::rejected("no such variable"))? = x;
    }
    Ok(point)
}

/// Confirms that the moved base meets all members of `part` but `spared`, which must be a member of `all`.
pub(crate) fn check_moves(
    all: &Members,
    part: &Part,
    spared: Member,
    base: &[Exact],
    moves: &[(usize, Exact)],
) -> Result<(), Error> {
    let problem = &part.problem;
    work::afford(20 * (problem.nodes().len() + problem.rows().len()))?;
    require(are_sums(problem.nodes()), "moves need a linear conflict")?;
    require(base.len() == part.variables.len(), "the base has the wrong length")?;
    let mut values = Vec::with_capacity(problem.nodes().len());
    for ((x, variable), i) in moved(base, moves)?
        .into_iter()
        .zip(problem.variables())
        .zip(&part.variables)
    {
        require(
            x.is_integer() || !variable.integer || spared == Member::Integer(*i),
            "an integer variable has no integer value",
        )?;
        let value = Fraction::from(x);
        value.afford_with(Rational::ZERO)?;
        for range in variable.inner.iter().chain([&variable.bounds]) {
            let lower = range.lower.as_ref().filter(|_| spared != Member::Lower(*i));
            let upper = range.upper.as_ref().filter(|_| spared != Member::Upper(*i));
            require(meets(&value, [lower, upper], false)?, "the point is outside the bounds")?;
        }
        values.push(value);
    }
    let values = with_sums(problem.nodes(), values, &Rational::ONE.into())?;
    let spared_rows = match spared {
        Member::Constraint(k) => &all.constraints()[k][..],
        _ => &[],
    };
    for (row, k) in problem.rows().iter().zip(&part.rows) {
        let ends = [row.range.lower.as_ref(), row.range.upper.as_ref()];
        require(
            spared_rows.binary_search(k).is_ok() || meets(&values[row.node], ends, row.strict)?,
            "a row is not proved to hold at the point",
        )?;
    }
    Ok(())
}
