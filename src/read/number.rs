//! The text of a literal goes in, and the exact number that it means comes out.

use std::{fmt, str::FromStr};

use rug::Rational;

use super::source::{plain, quoted};
use crate::{Error, Exact, Range, Result};

/// What a literal means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Numbers {
    /// The decimal that it spells: `0.1` is 1/10.
    #[default]
    Decimal,
    /// The nearest double, which is what a floating-point solver saw.
    Binary64,
}

/// What to say when a comma stands between digits where no comma belongs.
pub(super) const DECIMAL_COMMA: &str =
    "write numbers with a decimal point, and no decimal comma or thousands separator";

/// Reads one finite number, such as a cutoff: `-1.5e3`, `1D-3` or `1/3`.
pub fn number(text: &str, numbers: Numbers) -> Result<Exact> {
    numbers.finite(plain(text).trim()).map(Exact)
}

/// A number or an infinity, in their order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Extended {
    Below,
    Finite(Rational),
    Above,
}

impl Extended {
    pub fn finite(self) -> Option<Rational> {
        if let Self::Finite(value) = self {
            Some(value)
        } else {
            None
        }
    }

    /// The range between two ends, which must be in order and hold a number.
    pub fn range(lower: Self, upper: Self) -> Result<Range> {
        if lower > upper {
            return Err(Error::new(format!(
                "the lower bound {lower} is above the upper bound {upper}"
            )));
        }
        if lower == Self::Above || upper == Self::Below {
            return Err(Error::new(format!(
                "no number lies between the bounds {lower} and {upper}"
            )));
        }
        Ok(Range::new(lower.finite(), upper.finite()))
    }
}

impl fmt::Display for Extended {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Below => f.write_str("-inf"),
            Self::Finite(value) => Exact(value.clone()).fmt(f),
            Self::Above => f.write_str("inf"),
        }
    }
}

impl Numbers {
    /// A decimal, with `e` or Fortran's `d` before its exponent, or an exact fraction `p/q`.
    pub(super) fn finite(self, text: &str) -> Result<Rational> {
        if self == Self::Decimal
            && let Ok(Exact(value)) = text.parse()
        {
            return Ok(value);
        }
        if !text
            .bytes()
            .all(|byte| byte.is_ascii_digit() || b"+-./eEdD".contains(&byte))
        {
            let advice = match infinity(text) {
                Some(_) => ": it must be finite here".into(),
                None if text.contains(',') => format!(": {DECIMAL_COMMA}"),
                None => String::new(),
            };
            return Err(Error::new(format!("{} is not a number{advice}", quoted(text))));
        }
        let standard = text.replace(['d', 'D'], "e");
        match standard.parse::<f64>() {
            Ok(double) if self == Self::Binary64 => Rational::from_f64(double)
                .ok_or_else(|| Error::new(format!("{} is beyond the range of binary64", quoted(text)))),
            _ => standard
                .parse::<Exact>()
                .map(|exact| exact.0)
                .map_err(|error| Error::new(error.to_string().replace(&format!("`{standard}`"), &quoted(text)))),
        }
    }

    /// A number, or an infinity in any usual spelling.
    pub(super) fn extended(self, text: &str) -> Result<Extended> {
        infinity(text).map_or_else(|| self.finite(text).map(Extended::Finite), Ok)
    }
}

/// The steps that a literal costs: one, and one more for each 77 digits (256 bits) of its value.
pub(super) fn cost(text: &str) -> usize {
    let mark = text.bytes().rposition(|byte| matches!(byte, b'e' | b'E' | b'd' | b'D'));
    let exponent = mark.and_then(|mark| text[mark + 1..].parse::<i16>().ok());
    1 + (text.len() + usize::from(exponent.map_or(0, i16::unsigned_abs))) / 77
}

/// A count or an index.
pub(super) fn natural(text: &str) -> Result<usize> {
    text.parse()
        .map_err(|_| Error::new(format!("expected a count or an index, found {}", quoted(text))))
}

pub(super) fn infinity(text: &str) -> Option<Extended> {
    let word = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_infinite = ["inf", "infinity", "oo", "∞"]
        .iter()
        .any(|spelling| spelling.eq_ignore_ascii_case(word));
    is_infinite.then(|| {
        if text.starts_with('-') {
            Extended::Below
        } else {
            Extended::Above
        }
    })
}

/// Whether it is a decimal with no exponent that costs one step, as nearly all literals are.
pub(super) fn is_short_decimal(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    (1..20).contains(&unsigned.len()) && literal_length(unsigned, b"") == unsigned.len()
}

/// The length of the unsigned decimal with which `text` starts, or 0. `marks` are the letters of an exponent.
pub(super) fn literal_length(text: &str, marks: &[u8]) -> usize {
    let bytes = text.as_bytes();
    let digits_from = |start: usize| start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits_from(0);
    // In `1..5` the dots are an operator.
    let has_point = bytes.get(whole) == Some(&b'.') && bytes.get(whole + 1) != Some(&b'.');
    let end = if has_point { digits_from(whole + 1) } else { whole };
    match bytes[end..] {
        _ if end == usize::from(has_point) => 0,
        [mark, b'0'..=b'9', ..] | [mark, b'+' | b'-', b'0'..=b'9', ..] if marks.contains(&mark) => digits_from(end + 2),
        _ => end,
    }
}

impl FromStr for Numbers {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Decimal, Self::Binary64]
            .into_iter()
            .find(|known| known.to_string() == name);
        known.ok_or_else(|| Error::new("choose decimal or binary64"))
    }
}

impl fmt::Display for Numbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Decimal { "decimal" } else { "binary64" })
    }
}
