//! Numbers as exact decimals, which are all that the two formats have.

use rug::{Integer, Rational, ops::Pow};

use crate::{Error, Exact, Result};

/// Solvers read a number of this size or more as infinite.
const HUGE: u128 = 10_u128.pow(20);
/// A number that would need more zeros than this beside its digits gets an exponent.
const MAX_ZEROS: usize = 9;
/// exbox surely reads a number with no more characters than this, and no larger exponent.
const SURELY_READ: usize = 1_000;

/// The least positive integer whose product with the number is a finite decimal.
pub(super) fn repeating_part(number: &Rational) -> Integer {
    let (odd, _) = number.denom().clone().remove_factor(&2.into());
    odd.remove_factor(&5.into()).0
}

/// Whether the number is a finite decimal.
pub(crate) fn is_finite(number: &Rational) -> bool {
    number.is_integer() || repeating_part(number) == 1
}

pub(super) fn is_huge(number: &Rational) -> bool {
    *number.as_abs() >= HUGE
}

/// Fails if solvers would read the number as infinite. `role` says what it is, such as `bound`.
pub(super) fn check_size(number: &Rational, role: &str) -> Result<()> {
    if !is_huge(number) {
        return Ok(());
    }
    let shown = text(number).unwrap_or_else(|_| Exact(number.clone()).to_string());
    Err(Error::new(format!(
        "the {role} {shown} has size 1e20 or more, and solvers would read it as infinite"
    )))
}

/// The exact text of a finite decimal.
pub(super) fn text(number: &Rational) -> Result<String> {
    if number.is_zero() {
        return Ok("0".into());
    }
    let (odd, twos) = number.denom().clone().remove_factor(&2.into());
    let (rest, fives) = odd.remove_factor(&5.into());
    if rest != 1 {
        return Err(Error::new(format!("the number {number} is no finite decimal")));
    }
    let places = twos.max(fives);
    let shifted = Integer::from(10).pow(places) * number.numer() / number.denom();
    let (digits, zeros) = shifted.abs().remove_factor(&10.into());
    let exponent = i64::from(zeros) - i64::from(places);
    let sign = if *number < 0 { "-" } else { "" };
    let text = format!("{sign}{}", unsigned_text(&digits.to_string(), exponent));
    if text.len().max(exponent.unsigned_abs() as usize) > SURELY_READ && text.parse::<Exact>().is_err() {
        let start: String = text.chars().take(20).collect();
        return Err(Error::new(format!("the number {start}… is too long to be read back")));
    }
    Ok(text)
}

/// The text of `digits · 10^exponent`.
fn unsigned_text(digits: &str, exponent: i64) -> String {
    let shift = exponent.unsigned_abs() as usize;
    if exponent >= 0 && shift <= MAX_ZEROS {
        format!("{digits}{}", "0".repeat(shift))
    } else if exponent < 0 && shift < digits.len() {
        let (whole, fraction) = digits.split_at(digits.len() - shift);
        format!("{whole}.{fraction}")
    } else if exponent < 0 && shift - digits.len() <= MAX_ZEROS {
        format!("0.{}{digits}", "0".repeat(shift - digits.len()))
    } else {
        let (first, others) = digits.split_at(1);
        let point = if others.is_empty() { "" } else { "." };
        format!("{first}{point}{others}e{}", exponent + others.len() as i64)
    }
}
