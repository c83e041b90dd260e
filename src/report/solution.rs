//! A proved point as plain numbers, and as a solution file.

use exbox_verify::{Coordinate, Escaped, Exact, Interval, Point, Problem, Range};
use rug::Float;
use rustc_hash::FxHashSet;

use super::number::plain;

/// The point's coordinate `i`: one number where the proof states it exactly.
pub(crate) fn coordinate(point: &Point, i: usize) -> Range {
    match &point.witness().coordinates[i] {
        Coordinate::Rational(x) => Range::point(x.0.clone()),
        _ => point.sides()[i].into(),
    }
}

/// The double nearest to each coordinate, or to the middle of its enclosure.
pub fn approximate(point: &Point) -> Vec<f64> {
    let nearest = |(coordinate, side): (&Coordinate, &Interval)| match coordinate {
        Coordinate::Rational(Exact(x)) => Float::with_val(f64::MANTISSA_DIGITS, x).to_f64(),
        _ => side.mid(),
    };
    point
        .witness()
        .coordinates
        .iter()
        .zip(point.sides())
        .map(|pair| nearest(pair) + 0.0)
        .collect()
}

/// The format of MIPLIB, which Gurobi, HiGHS and SCIP read: the objective, and a line `name value` for each variable.
/// If the names would not be read back, the values stand alone, in order.
pub fn solution_text(problem: &Problem, point: &Point) -> String {
    let names: Vec<_> = problem
        .variables()
        .iter()
        .map(|variable| variable.name.as_str())
        .collect();
    let is_plain = |name: &&str| !name.is_empty() && name.trim() == *name && Escaped(name).to_string() == *name;
    let has_names = names.iter().all(is_plain) && names.iter().collect::<FxHashSet<_>>().len() == names.len();
    let value = point.objective().filter(|value| value.is_common_interval());
    let value = plain(value.map_or(0.0, Interval::mid));
    let mut text = if has_names {
        format!("=obj= {value}\n")
    } else {
        String::new()
    };
    let line = |(name, x): (&&str, f64)| {
        if has_names {
            format!("{name} {}\n", plain(x))
        } else {
            plain(x) + "\n"
        }
    };
    text.extend(names.iter().zip(approximate(point)).map(line));
    text
}
