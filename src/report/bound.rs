//! A variable's bound as its author wrote it. A problem holds an irrational bound as two fractions,
//! one on either side, and what is proved holds for every bound between them.

use exbox_verify::{Exact, Variable};
use rug::{
    Float, Rational,
    float::{Constant, Round},
};

use crate::model::end;

/// A multiple of π is recognised if its numerator and its denominator are no larger than this.
const MAX_TERM: u32 = 1_000;
/// Two fractions stand for one number if they agree to this many bits.
const AGREEMENT: u32 = 80;
/// A rounded constant agrees with its number to this many bits.
const ROUNDING: u32 = 120;
/// More than the bits of those fractions.
const PRECISION: u32 = 1_024;
/// The digits of any other irrational bound.
const DIGITS: usize = 15;

/// The fractions on either side of this bound, ascending, if it is irrational.
fn bracket(variable: &Variable, is_upper: bool) -> Option<[&Rational; 2]> {
    let (outer, inner) = (
        end(&variable.bounds, is_upper)?,
        end(variable.inner.as_ref()?, is_upper)?,
    );
    let is_narrow = (Rational::from(outer - inner) << AGREEMENT).abs() < *outer.as_abs();
    (outer != inner && is_narrow).then(|| [outer.min(inner), outer.max(inner)])
}

/// `π`, `-2π` or `3π/4`, if such a number lies between the two fractions of this bound.
pub(crate) fn as_multiple_of_pi(variable: &Variable, is_upper: bool) -> Option<String> {
    bracket(variable, is_upper).and_then(multiple_of_pi)
}

/// The fraction by which π is multiplied in [`as_multiple_of_pi`].
pub(crate) fn factor_of_pi(variable: &Variable, is_upper: bool) -> Option<Rational> {
    bracket(variable, is_upper).and_then(fraction_of_pi).map(Rational::from)
}

/// An end of an interval constant, which is a long fraction if it was rounded outward from a multiple of π.
pub(crate) fn constant_text(end: &Exact) -> String {
    let margin = Rational::from(end.abs_ref()) >> ROUNDING;
    let is_rounded = end.denom().is_power_of_two() && end.numer().significant_bits() > AGREEMENT;
    let pi = is_rounded.then(|| multiple_of_pi([&(end.0.clone() - &margin), &(margin + &end.0)]));
    pi.flatten().unwrap_or_else(|| end.to_string())
}

/// The numerator and the denominator of a multiple of π between the two.
fn fraction_of_pi([below, above]: [&Rational; 2]) -> Option<(i32, u32)> {
    let pi =
        [Round::Down, Round::Up].map(|round| Float::with_val_round(PRECISION, Constant::Pi, round).0.to_rational());
    let [Some(short), Some(long)] = pi else { return None };
    let turns = below.to_f64() / std::f64::consts::PI;
    let fraction = |q: u32| Some((turns * f64::from(q)).round()).filter(|p| (p - turns * f64::from(q)).abs() < 1e-9);
    let (p, q) =
        (1..=MAX_TERM).find_map(|q| Some((fraction(q).filter(|p| p.abs() <= f64::from(MAX_TERM))? as i32, q)))?;
    let is_between = |pi: Rational| (below..=above).contains(&&(pi * p / q));
    (is_between(short) && is_between(long)).then_some((p, q))
}

fn multiple_of_pi(bracket: [&Rational; 2]) -> Option<String> {
    let (p, q) = fraction_of_pi(bracket)?;
    let factor = if p.abs() == 1 {
        p.to_string().replace('1', "")
    } else {
        p.to_string()
    };
    let divisor = if q == 1 { String::new() } else { format!("/{q}") };
    Some(format!("{factor}π{divisor}"))
}

/// The first digits of an irrational bound, as in `1.41421356237309…`.
fn first_digits(variable: &Variable, is_upper: bool) -> Option<String> {
    let digits = |x: &Rational| Float::with_val(PRECISION, x).to_string_radix_round(10, Some(DIGITS), Round::Zero);
    let [first, second] = bracket(variable, is_upper)?.map(digits);
    let (mantissa, exponent) = first.split_at(first.find('e').unwrap_or(first.len()));
    (first == second).then(|| format!("{mantissa}…{exponent}"))
}

/// One bound, and whether it is rounded outward.
pub(crate) fn bound_text(variable: &Variable, is_upper: bool) -> (String, bool) {
    if let Some(text) = as_multiple_of_pi(variable, is_upper).or_else(|| first_digits(variable, is_upper)) {
        return (text, false);
    }
    let outer = end(&variable.bounds, is_upper);
    let is_rounded = variable
        .inner
        .as_ref()
        .is_some_and(|inner| end(inner, is_upper) != outer);
    let infinite = if is_upper { "inf" } else { "-inf" };
    (
        outer.map_or(infinite.into(), |x| Exact(x.clone()).to_string()),
        is_rounded,
    )
}

/// `[0, 2π]`.
pub(crate) fn bounds_text(variable: &Variable) -> String {
    let (lower, is_lower_rounded) = bound_text(variable, false);
    let (upper, is_upper_rounded) = bound_text(variable, true);
    let is_rounded = is_lower_rounded || is_upper_rounded;
    format!(
        "[{lower}, {upper}]{}",
        if is_rounded { ", rounded outward" } else { "" }
    )
}
