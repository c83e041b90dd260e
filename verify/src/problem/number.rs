//! Exact numbers and ranges, and their text.

use std::{fmt, ops::Deref, str::FromStr};

use inari::Interval;
use rug::{Integer, Rational, ops::Pow};
use serde::Deserialize;

use crate::{Enclosure, Error, Precise, cost, short_enclosure, words, work};

/// The most characters in one number.
pub(crate) const MAX_DIGITS: usize = 100_000;
/// A number with more decimal places than this is printed as a fraction.
const MAX_PLACES: usize = 60;
/// The largest decimal exponent of a number, in magnitude.
const MAX_EXPONENT: u32 = 10_000;
/// The largest decimal exponent of a stored number. Those are written out in full, so that a file's size bounds theirs.
const MAX_STORED_EXPONENT: u32 = 400;

/// A rational number. Its text is a decimal, read exactly, or `p/q`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct Exact(pub Rational);

impl Exact {
    /// The tightest interval of doubles around the number.
    pub fn enclosure(&self) -> Interval {
        short_enclosure(self).unwrap_or_else(|| Precise::exact(self).outward())
    }

    /// The number with a decimal point, if it is no integer and needs no more places than this.
    pub(super) fn decimal(&self, most_places: usize) -> Option<String> {
        let (rest, twos) = self.denom().clone().remove_factor(&Integer::from(2));
        let (rest, fives) = rest.remove_factor(&Integer::from(5));
        let places = twos.max(fives) as usize;
        if rest != 1 || places == 0 || places > most_places {
            return None;
        }
        let digits = Integer::from(10).pow(places as u32) * self.numer() / self.denom();
        let digits = digits.abs().to_string();
        let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - places);
        Some(format!("{}{whole}.{fraction}", if self.0 < 0 { "-" } else { "" }))
    }

    fn read(text: &str, max_exponent: u32) -> Result<Self, Error> {
        if text.len() > MAX_DIGITS {
            return Err(Error::malformed(format!("a number has more than {MAX_DIGITS} digits")));
        }
        let bad = || Error::malformed(format!("`{text}` is not a number"));
        let natural = |digits: &str| {
            let plain = digits.bytes().all(|b| b.is_ascii_digit());
            plain.then(|| digits.parse::<Integer>().ok()).flatten().ok_or_else(bad)
        };
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let magnitude = if let Some(short) = short_decimal(unsigned) {
            short
        } else if let Some((above, below)) = unsigned.split_once('/') {
            let below = Some(natural(below)?).filter(|q| *q != 0).ok_or_else(bad)?;
            Rational::from((natural(above)?, below))
        } else {
            let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
            let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            natural(exponent.strip_prefix(['-', '+']).unwrap_or(exponent))?;
            let exponent = exponent
                .parse::<i32>()
                .ok()
                .filter(|e| e.unsigned_abs() <= max_exponent);
            let exponent = exponent.ok_or_else(|| {
                Error::malformed(format!(
                    "the exponent of `{text}` is beyond the limit of {max_exponent}"
                ))
            })?;
            let digits = natural(&[whole, fraction].concat())?;
            let shift = exponent - fraction.len() as i32;
            let scale = Integer::from(10).pow(shift.unsigned_abs());
            if shift < 0 {
                (digits, scale).into()
            } else {
                (digits * scale).into()
            }
        };
        Ok(Self(if text.starts_with('-') { -magnitude } else { magnitude }))
    }
}

impl Deref for Exact {
    type Target = Rational;
    fn deref(&self) -> &Rational {
        &self.0
    }
}

/// An unsigned decimal without an exponent whose digits fit a machine word, as nearly all do.
fn short_decimal(text: &str) -> Option<Rational> {
    let (whole, fraction) = text.split_at(text.bytes().position(|b| b == b'.').unwrap_or(text.len()));
    let fraction = fraction.get(1..).unwrap_or_default();
    if !(1..20).contains(&(whole.len() + fraction.len())) {
        return None;
    }
    let mut digits = whole.bytes().chain(fraction.bytes());
    let digits = digits.try_fold(0, |n, b| b.is_ascii_digit().then(|| 10 * n + u64::from(b - b'0')))?;
    let scale = 10_u64.pow(fraction.len() as u32);
    Some(if digits % scale == 0 {
        (digits / scale).into()
    } else {
        (digits, scale).into()
    })
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.decimal(MAX_PLACES) {
            Some(decimal) => f.write_str(&decimal),
            None => write!(f, "{}", self.0),
        }
    }
}

impl FromStr for Exact {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(text, MAX_EXPONENT)
    }
}

impl From<Exact> for String {
    fn from(number: Exact) -> Self {
        number.to_string()
    }
}

impl TryFrom<String> for Exact {
    type Error = Error;
    fn try_from(text: String) -> Result<Self, Error> {
        Self::read(&text, MAX_STORED_EXPONENT)
    }
}

/// A closed range of real numbers with exact ends.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "[String; 2]")]
pub struct Range {
    /// The lower end; `None` is −∞.
    pub lower: Option<Rational>,
    /// The upper end; `None` is +∞.
    pub upper: Option<Rational>,
}

impl Range {
    /// The range from `lower` to `upper`.
    pub fn new(lower: Option<Rational>, upper: Option<Rational>) -> Self {
        Self { lower, upper }
    }

    /// The range that holds `value` alone.
    pub fn point(value: Rational) -> Self {
        Self::new(Some(value.clone()), Some(value))
    }

    /// Whether the lower end lies above the upper.
    pub fn is_empty(&self) -> bool {
        matches!((&self.lower, &self.upper), (Some(lower), Some(upper)) if lower > upper)
    }

    /// The only member, if there is exactly one.
    pub fn as_point(&self) -> Option<&Rational> {
        self.lower.as_ref().filter(|_| self.lower == self.upper)
    }

    /// The intersection, which may be empty.
    pub fn meet(&self, other: &Self) -> Self {
        let upper = [&self.upper, &other.upper].into_iter().flatten().min();
        Self::new(self.lower.as_ref().max(other.lower.as_ref()).cloned(), upper.cloned())
    }

    /// The range with both ends moved outward by `margin`.
    pub fn widened(&self, margin: &Rational) -> Self {
        work::spend(cost(2 * words(margin)));
        Self::new(
            self.lower.clone().map(|end| end - margin),
            self.upper.clone().map(|end| end + margin),
        )
    }

    /// The tightest interval of doubles around the range.
    pub fn enclosure(&self) -> Interval {
        Precise::range(self).outward()
    }
}

impl From<Interval> for Range {
    fn from(interval: Interval) -> Self {
        if interval.is_empty() {
            return Self::new(Some(1.into()), Some(0.into()));
        }
        Self::new(Rational::from_f64(interval.inf()), Rational::from_f64(interval.sup()))
    }
}

impl TryFrom<[String; 2]> for Range {
    type Error = Error;
    fn try_from([lower, upper]: [String; 2]) -> Result<Self, Error> {
        let end = |text: String, infinite| {
            (text != infinite)
                .then(|| Exact::try_from(text).map(|e| e.0))
                .transpose()
        };
        Ok(Self::new(end(lower, "-inf")?, end(upper, "inf")?))
    }
}

impl From<Range> for [String; 2] {
    fn from(range: Range) -> Self {
        let end = |end: Option<Rational>, infinite: &str| end.map_or(infinite.into(), |e| Exact(e).to_string());
        [end(range.lower, "-inf"), end(range.upper, "inf")]
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [lower, upper] = self.clone().into();
        write!(f, "[{lower}, {upper}]")
    }
}
