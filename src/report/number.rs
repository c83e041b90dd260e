//! Enclosures as text and JSON. A printed number stays on the safe side both as the decimal that
//! it spells and as the double that a program reads from it.

use std::cmp::Ordering;

use exbox_verify::{Exact, Interval, Name, Range, Variable};
use rug::{Float, Rational, float::Round};
use serde_json::{Value, json};

/// The double nearest to `x` whose shortest decimal lies at or beyond `x`, upward or downward.
fn safe_double(x: &Rational, upward: bool) -> f64 {
    let enclosure = Exact(x.clone()).enclosure();
    let is_safe = |y: f64| match format!("{y:e}").parse::<Exact>() {
        Ok(decimal) => decimal.0 == *x || (decimal.0 > *x) == upward,
        Err(_) => (y > 0.0) == upward,
    };
    let [inner, outer, beyond] = match upward {
        true => [enclosure.inf(), enclosure.sup(), enclosure.sup().next_up()],
        false => [enclosure.sup(), enclosure.inf(), enclosure.inf().next_down()],
    };
    // A number that the user wrote, such as 0.1, is printed as it was written.
    let spells_x = format!("{inner:e}")
        .parse::<Exact>()
        .is_ok_and(|decimal| decimal.0 == *x);
    if spells_x {
        inner
    } else {
        Some(outer).filter(|y| is_safe(*y)).unwrap_or(beyond)
    }
}

/// The shortest decimal that rounds to `x`, or `None` for an infinite one.
pub(crate) fn decimal(x: f64) -> Option<Rational> {
    format!("{x:e}").parse::<Exact>().ok().map(|exact| exact.0)
}

/// The range that [`interval_text`] spells.
pub(crate) fn printed(interval: Interval) -> Range {
    let [lower, upper] = interval.ends().map(decimal);
    Range::new(lower, upper)
}

/// How the shortest decimal of `x` compares with `x`, if 128 bits can tell. A reply may have millions of numbers.
fn decimal_against(x: f64) -> Option<Ordering> {
    if !x.is_normal() {
        return (x == 0.0).then_some(Ordering::Equal);
    }
    let text = format!("{:e}", x.abs());
    let (mantissa, exponent) = text.split_once('e')?;
    let digits = mantissa
        .bytes()
        .filter(u8::is_ascii_digit)
        .fold(0, |sum, digit| 10 * sum + u128::from(digit - b'0'));
    // The decimal is `digits · 10^tens`, and the double `bits · 2^twos`.
    let tens = exponent.parse::<i32>().ok()? - mantissa.len().saturating_sub(2) as i32;
    let (bits, twos) = (
        u128::from(x.to_bits() & ((1 << 52) - 1) | 1 << 52),
        (x.abs().to_bits() >> 52) as i32 - 1075,
    );
    let scaled = |number: u128, fives: i32, twos: i32| {
        let [fives, twos] = [(5_u128, fives), (2, twos)].map(|(base, power)| base.checked_pow(power.max(0) as u32));
        number.checked_mul(fives?)?.checked_mul(twos?)
    };
    let order = scaled(digits, tens, tens - twos)?.cmp(&scaled(bits, -tens, twos - tens)?);
    Some(if x < 0.0 { order.reverse() } else { order })
}

fn outward([lower, upper]: [f64; 2]) -> [f64; 2] {
    let end = |x: f64, upward: bool| match decimal_against(x) {
        Some(order) if order.is_eq() || order.is_gt() == upward => x + 0.0,
        Some(_) => (if upward { x.next_up() } else { x.next_down() }) + 0.0,
        None => Rational::from_f64(x).map_or(x, |x| safe_double(&x, upward) + 0.0),
    };
    [end(lower, false), end(upper, true)]
}

/// The box with its ends rounded inward, so that a printed excluded box is never larger than the
/// proved one. A side narrower than the spacing of doubles comes out with its ends crossed.
pub fn inner_box(sides: &[Range]) -> Vec<[f64; 2]> {
    rounded_box(sides, true)
}

/// The box with its ends rounded outward, so that it loses no point.
pub fn outer_box(sides: &[Range]) -> Vec<[f64; 2]> {
    rounded_box(sides, false)
}

/// The part of a box within `bounds`, with its ends rounded inward.
pub fn inner_part(sides: &[Interval], bounds: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let side = |(side, [lower, upper]): (&Interval, &[f64; 2])| {
        let [to, from] = outward([side.sup(), side.inf()]);
        [from.max(*lower), to.min(*upper)]
    };
    sides.iter().zip(bounds).map(side).collect()
}

fn rounded_box(sides: &[Range], inward: bool) -> Vec<[f64; 2]> {
    let side = |side: &Range| {
        let lower = side
            .lower
            .as_ref()
            .map_or(f64::NEG_INFINITY, |x| safe_double(x, inward) + 0.0);
        [
            lower,
            side.upper
                .as_ref()
                .map_or(f64::INFINITY, |x| safe_double(x, !inward) + 0.0),
        ]
    };
    sides.iter().map(side).collect()
}

/// Ends that can be printed: an [`Interval`] is rounded outward, and `[f64; 2]` is taken as it is.
pub trait Ends: Copy {
    /// The doubles to print.
    fn ends(self) -> [f64; 2];
}

impl Ends for Interval {
    fn ends(self) -> [f64; 2] {
        outward([self.inf(), self.sup()])
    }
}

impl Ends for [f64; 2] {
    fn ends(self) -> [f64; 2] {
        self
    }
}

/// `[lo, hi]`, with `"-inf"` and `"inf"` for infinite ends.
pub fn interval_json(interval: impl Ends) -> Value {
    interval
        .ends()
        .iter()
        .map(|x| if x.is_finite() { json!(x) } else { json!(x.to_string()) })
        .collect()
}

/// `[[lo, hi], …]`.
pub fn box_json(sides: &[impl Ends]) -> Value {
    sides.iter().map(|side| interval_json(*side)).collect()
}

/// The shortest decimal of `x`, with an exponent only if it is very small or very large.
pub(crate) fn plain(x: f64) -> String {
    if x == 0.0 || (1e-5..1e16).contains(&x.abs()) {
        format!("{x}")
    } else {
        format!("{x:e}")
    }
}

/// The double nearest to `x` rounded to this many digits.
pub(crate) fn to_digits(x: f64, digits: usize) -> f64 {
    format!("{x:.0$e}", digits - 1).parse().unwrap_or(x)
}

/// Plain or with an exponent, whichever is shorter.
pub(crate) fn shortest(x: f64) -> String {
    let (plain, scientific) = (format!("{x}"), format!("{x:e}"));
    if scientific.len() + 1 < plain.len() {
        scientific
    } else {
        plain
    }
}

/// A bound of two digits on a distance.
pub(crate) fn at_most(x: f64) -> String {
    // Two digits lie at most a tenth apart, so one of these rounds upward.
    let candidates = [1.0, 1.005, 1.02, 1.06].into_iter().map(|up| to_digits(x * up, 2));
    let mut bounds = candidates
        .chain([x.next_up()])
        .filter(|short| decimal(*short).is_some_and(|short| short >= x));
    shortest(bounds.next().unwrap_or(f64::INFINITY))
}

/// `[lo, hi]`.
pub fn interval_text(interval: impl Ends) -> String {
    let [lower, upper] = interval.ends().map(plain);
    format!("[{lower}, {upper}]")
}

/// `[lo, hi]`, rounded outward to this many digits, which must be fewer than a double has.
pub(crate) fn rounded_interval(interval: Interval, digits: usize) -> String {
    let end = |x: f64, round: Round| {
        // An end that is short already stays, though its double may lie a little outside its decimal.
        let nearest = (to_digits(x, digits) == x).then_some(x);
        let beyond = || {
            Float::with_val(64, x)
                .to_string_radix_round(10, Some(digits), round)
                .parse()
                .ok()
        };
        nearest.or_else(beyond).unwrap_or(x) + 0.0
    };
    let [lower, upper] = interval.ends();
    interval_text([end(lower, Round::Down), end(upper, Round::Up)])
}

/// `x=[0, 1] y=[2, 3]`.
pub fn box_text(variables: &[Variable], sides: &[impl Ends]) -> String {
    let named = variables
        .iter()
        .zip(sides)
        .map(|(variable, side)| format!("{}={}", Name(&variable.name), interval_text(*side)));
    named.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_in_integers_agrees_with_rounding_in_rationals() {
        let (mut random, mut quick) = (fastrand::Rng::with_seed(1), 0);
        for case in 0..20_000 {
            let x = match case % 3 {
                0 => (random.f64() - 0.5) * 10.0_f64.powi(random.i32(-25..45)),
                1 => f64::from(random.i32(-999..999)) / [1.0, 8.0, 10.0, 1e9][random.usize(..4)],
                _ => f64::from_bits(random.u64(..)),
            };
            let Some(exact) = Rational::from_f64(x) else { continue };
            assert_eq!(
                outward([x, x]),
                [false, true].map(|upward| safe_double(&exact, upward)),
                "{x:e}"
            );
            quick += usize::from(decimal_against(x).is_some());
        }
        assert!(quick > 10_000);
    }
}
