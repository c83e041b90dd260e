//! Exact numbers as they are written to a proof. Most are short, and need no arithmetic in rug.

use rug::Rational;
use serde::{Serialize, Serializer};

use super::{Exact, MAX_DIGITS, Range};
use crate::word;

/// The decimal of a number whose digits fit a machine word, at the end of `buffer`.
fn short_text<'a>(x: &Rational, buffer: &'a mut [u8; 24]) -> Option<&'a str> {
    let above = word(x.numer())?;
    let below = word(x.denom())?;
    let places = (below.trailing_zeros()..20).find(|places| 10_u64.pow(*places) % below == 0)?;
    let mut digits = above.checked_mul(10_u64.pow(places) / below)?;
    let mut start = buffer.len();
    let mut put = |byte| {
        start -= 1;
        buffer[start] = byte;
    };
    for place in 0..=places.max(digits.checked_ilog10().unwrap_or(0)) {
        if place == places && place > 0 {
            put(b'.');
        }
        put(b'0' + (digits % 10) as u8);
        digits /= 10;
    }
    if x.is_negative() {
        put(b'-');
    }
    str::from_utf8(&buffer[start..]).ok()
}

/// A long decimal has twice the characters as a fraction, which may be more than the checker reads.
fn long_text(x: &Exact) -> String {
    let text = x.to_string();
    if text.len() > MAX_DIGITS {
        x.decimal(MAX_DIGITS).unwrap_or(text)
    } else {
        text
    }
}

fn write<S: Serializer>(x: &Rational, out: S) -> Result<S::Ok, S::Error> {
    match short_text(x, &mut [b'0'; 24]) {
        Some(text) => out.serialize_str(text),
        None => out.serialize_str(&long_text(&Exact(x.clone()))),
    }
}

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        write(self, out)
    }
}

/// An end of a range.
struct End<'a> {
    value: &'a Option<Rational>,
    /// The text if there is no value.
    infinite: &'a str,
}

impl Serialize for End<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.value {
            Some(x) => write(x, out),
            None => out.serialize_str(self.infinite),
        }
    }
}

impl Serialize for Range {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let lower = End {
            value: &self.lower,
            infinite: "-inf",
        };
        let upper = End {
            value: &self.upper,
            infinite: "inf",
        };
        [lower, upper].serialize(out)
    }
}
