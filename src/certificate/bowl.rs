//! The tangents around a local minimum that close a convex problem whose variables have no bounds.
//!
//! With the Hessian `H` of the Lagrangian, the gradient at a move by `δ H⁻¹ e_i` points along variable `i`. That tangent
//! passes `δ² (H⁻¹)_ii / 2` below the minimum.

use exbox_verify::{
    Interval, NodeId,
    search::{Bowl, Theory},
};

use super::significant;
use crate::model::Tape;

/// The most variables that move, since the Hessian is dense.
const MAX_VARIABLES: usize = 300;
/// The tangents lose this share of the gap. Shorter moves would drown in the error of the minimum, and on longer ones
/// the Hessian changes too much.
const LOSS: f64 = 1e-3;
/// A variable is pressed against a bound if moving it freely would gain more than this share of the gap.
const PRESSED: f64 = 1e-6;
/// The counted work of one tangent, for each unit of a pass of propagation.
const PASSES: u64 = 4;

/// The bowl of the weighted nodes of a certificate, if an unbounded variable moves and the Hessian is definite.
pub(crate) fn bowl(theory: &Theory, values: &[Interval], weights: &[(NodeId, f64)], centre: &[f64]) -> Option<Bowl> {
    if centre.len() > MAX_VARIABLES || values[..centre.len()].iter().all(|side| side.is_common_interval()) {
        return None;
    }
    // Rounding gives a multiplier like 1 its exact value, so that a free variable cancels.
    let nodes = Vec::from_iter(weights.iter().map(|(t, y)| (*t, -significant(*y, 12))));
    let end = |(t, y): &(NodeId, f64)| if *y > 0.0 { values[*t].sup() } else { values[*t].inf() };

    let mut tape = Tape::of(theory);
    if !tape.evaluate(centre) {
        return None;
    }
    tape.differentiate();
    let gap: f64 = nodes
        .iter()
        .map(|term| term.1 * (tape.values()[term.0] - end(term)))
        .sum();
    let hessian = tape.hessian(nodes.iter().copied());
    let slopes = tape.adjoints(nodes.iter().copied());
    let moves = |i: &usize| slopes[*i].powi(2) < PRESSED * gap * hessian[(*i, *i)];
    let variables = Vec::from_iter((0..centre.len()).filter(moves));
    if !(gap > 0.0 && variables.iter().any(|i| !values[*i].is_common_interval())) {
        return None;
    }
    let inverse = hessian
        .select_rows(&variables)
        .select_columns(&variables)
        .cholesky()?
        .inverse();
    let moves = inverse.column_iter().enumerate().map(|(i, column)| {
        let length = (2.0 * LOSS * gap / column[i]).sqrt();
        column.iter().map(|x| significant(length * x, 10)).collect()
    });
    let mut bowl = Bowl::default();
    bowl.moves = moves.collect();
    bowl.nodes = nodes;
    bowl.centre = centre.to_vec();
    bowl.variables = variables;
    Some(bowl)
}

/// The counted work of finding and of checking a bowl, where a pass of propagation takes this much.
pub(crate) fn bowl_work(bowl: &Bowl, pass: u64) -> u64 {
    let count = bowl.variables.len() as u64;
    count.pow(3) + 2 * count * PASSES * pass
}
