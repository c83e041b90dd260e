//! The vertex of an LP with short numbers is most often a point of simple fractions. Trying that is far cheaper than an exact LP.

use exbox_verify::{Coordinate, Exact, Interval, Point, Witness, search::Theory};

use super::simplest_near;
use crate::local::Local;

/// How far the fractions may lie from the vertex, relative to its size, and how long they may be.
const REACH: f64 = 1e-7;
const MAX_DENOMINATOR: u32 = 100_000;
/// A point that misses a row by more than this in doubles is not put to the checker.
const ROUNDING: f64 = 1e-10;
/// The counted work for each node, in doubles and in the checker.
const LOOK_WORK: u64 = 100;
const CHECK_WORK: u64 = 500;

/// `x` with each integer variable at its nearest integer.
pub(crate) fn with_integers_rounded(theory: &Theory, x: &[f64]) -> Vec<f64> {
    let rounded = |(x, is_integer): (&f64, &bool)| if *is_integer { x.round() } else { *x };
    x.iter().zip(theory.integral()).map(rounded).collect()
}

/// The point of simple fractions next to `x`, if that is feasible.
pub(crate) fn snapped(local: &mut Local, x: &[f64]) -> Option<Point> {
    let nodes = local.tape.values().len() as u64;
    local.work += LOOK_WORK * nodes;
    let simple = |x: &f64| simplest_near(*x, REACH * (10.0 + x.abs())).filter(|x| *x.denom() <= MAX_DENOMINATOR);
    let exact: Vec<_> = x.iter().map(simple).collect::<Option<_>>()?;
    let rounded: Vec<_> = exact.iter().map(|x| x.to_f64()).collect();
    let is_met = |(x, given): (&f64, &Interval)| (given.inf() - x).max(x - given.sup()) <= ROUNDING * (1.0 + x.abs());
    if !local.tape.evaluate(&rounded) || !local.tape.values().iter().zip(local.theory.given()).all(is_met) {
        return None;
    }
    local.work += CHECK_WORK * nodes;
    let mut witness = Witness::default();
    witness.coordinates = exact.into_iter().map(|x| Coordinate::Rational(Exact(x))).collect();
    Point::prove(&local.theory, witness).ok()
}
