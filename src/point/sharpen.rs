//! The objective at a point where a function jumps, which doubles enclose with the whole jump.

use exbox_verify::{Point, search::Theory};

use crate::model::has_floor;

/// An enclosure that is wider than this, relative to its size, has more than rounding errors in it.
const ROUNDING: f64 = 1e-9;

/// The same point, with a better bound on its objective if the checker finds one in rationals.
pub(crate) fn sharpened(theory: &Theory, point: Point) -> Point {
    let problem = &theory.statement().problem;
    let Some((value, objective)) = point.objective().zip(problem.objective()) else {
        return point;
    };
    if value.wid() <= ROUNDING * (1.0 + value.mig()) || !has_floor(problem) {
        return point;
    }
    // The checker turns to rationals for any bound that doubles miss.
    let mut witness = point.witness().clone();
    witness.objective = Some(if objective.maximize {
        value.inf().next_up()
    } else {
        value.sup().next_down()
    });
    Point::prove(theory, witness).unwrap_or(point)
}
