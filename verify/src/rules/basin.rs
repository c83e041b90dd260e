//! The rule *basin*: a local optimum lies where a search has left all the points that beat a feasible point `p`.
//!
//! **Theorem.** Let a box `H` hold `p`, and each point that is feasible for the statement and better than `p`. Let `H` give each
//! integer variable one value, and keep off each other face of the statement's box, unless that face cuts nothing from the
//! problem's bounds. If the best value in `H` is [attained](super::motion), then `H` holds a local optimum of the problem. If no
//! point is better than `p`, then `p` is one.
//!
//! *Proof.* Take the best feasible point of `H`. It is as good as `p`, so it meets the statement's cutoff, and so does any better
//! point. A better feasible point near it would lie in the statement's box, and so in `H`. ∎

use inari::Interval;

use super::motion;
use crate::{Enclosure, Error, Point, Range, Variable, evaluate, require, work};

/// Whether `face` holds all the values that the variable can take near a member of `side`.
fn is_clear(variable: &Variable, face: &Range, side: Interval) -> bool {
    if variable.integer {
        return side.is_singleton();
    }
    let allowed = variable.bounds.meet(face);
    let side = Range::from(side);
    let is_above = side.lower.is_some() && side.lower > allowed.lower;
    let is_below = side.upper.is_some() && side.upper < allowed.upper;
    (allowed.lower == variable.bounds.lower || is_above) && (allowed.upper == variable.bounds.upper || is_below)
}

/// Checks the theorem, where the boxes `better` hold all the points that beat `point`, and returns `H`.
pub(crate) fn check_basin<'a>(
    point: &Point,
    better: impl Iterator<Item = &'a [Interval]>,
) -> Result<Vec<Interval>, Error> {
    let theory = &point.theory;
    motion::exact_goal(theory)?;
    let mut hull = point.sides().to_vec();
    let mut is_unbeaten = true;
    for sides in better {
        work::afford(5 * sides.len())?;
        is_unbeaten = false;
        for (whole, side) in hull.iter_mut().zip(sides) {
            *whole = whole.hull(side);
        }
    }
    work::afford(20 * theory.pass())?;
    let variables = theory.statement().problem.variables();
    let everywhere = Range::default();
    let face = |i: usize| {
        theory
            .statement()
            .region
            .as_ref()
            .map_or(&everywhere, |region| &region[i])
    };
    require(
        (0..hull.len()).all(|i| is_clear(&variables[i], face(i), hull[i])),
        "a point as good as the best one may lie on a face of the box",
    )?;
    if !is_unbeaten {
        let is_free =
            |(variable, side): (&Variable, &Interval)| !side.is_singleton() && variable.bounds.as_point().is_none();
        let moves = motion::moving_nodes(theory, variables.iter().zip(&hull).map(is_free).collect());
        motion::check_attained(theory, &evaluate(theory.own(theory.fast()), hull.clone()), &moves)?;
    }
    Ok(hull)
}
