//! The bytes of an .nl file go in, and its keys, integers and numbers come out, alike for the text
//! form and the binary one.

use rug::Rational;

use crate::{
    Error, Result,
    read::{
        draft::Draft,
        number::{Extended, natural},
        source::quoted,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Stream<'a> {
    bytes: &'a [u8],
    position: usize,
    pub encoding: Encoding,
}

fn cut_off() -> Error {
    Error::new("the file ends early: is it cut off?")
}

impl<'a> Stream<'a> {
    /// Starts as text, which the header always is.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            position: 0,
            encoding: Encoding::Text,
        }
    }

    pub fn place(&self, error: Error) -> Error {
        match self.encoding {
            Encoding::Text => error.on_line(
                1 + self.bytes[..self.position]
                    .iter()
                    .filter(|byte| **byte == b'\n')
                    .count(),
            ),
            _ => Error {
                cause: format!("at byte {}: {}", self.position, error.cause),
                ..error
            },
        }
    }

    fn take_while(&mut self, goes_on: impl Fn(u8) -> bool) -> &'a [u8] {
        let start = self.position;
        self.position += self.bytes[start..].iter().take_while(|byte| goes_on(**byte)).count();
        &self.bytes[start..self.position]
    }

    /// The words of the rest of this line of the header, before its comment.
    pub fn header_line(&mut self) -> Result<Vec<&'a str>> {
        self.take_while(|byte| byte.is_ascii_whitespace());
        let content = self.take_while(|byte| byte != b'\n' && byte != b'#');
        self.take_while(|byte| byte != b'\n');
        let content = str::from_utf8(content).map_err(|_| Error::new("the header is damaged"))?;
        if self.position == self.bytes.len() {
            Err(cut_off())
        } else {
            Ok(content.split_whitespace().take(16).collect())
        }
    }

    /// Leaves the header.
    pub fn switch_to(&mut self, encoding: Encoding) {
        self.position += 1;
        self.encoding = encoding;
    }

    /// Whether all is read. In text, this moves past spaces and comments.
    pub fn is_done(&mut self) -> bool {
        while self.encoding == Encoding::Text {
            self.take_while(|byte| byte.is_ascii_whitespace());
            if self.bytes.get(self.position) != Some(&b'#') {
                break;
            }
            self.take_while(|byte| byte != b'\n');
        }
        self.position == self.bytes.len()
    }

    /// The next bytes, the least significant first.
    fn raw<const COUNT: usize>(&mut self) -> Result<[u8; COUNT]> {
        let mut bytes = *self.bytes[self.position..].first_chunk().ok_or_else(cut_off)?;
        self.position += COUNT;
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// The character that opens a segment, an operand or a range.
    pub fn key(&mut self) -> Result<u8> {
        if self.is_done() {
            Err(cut_off())
        } else {
            self.raw().map(|[key]| key)
        }
    }

    fn word(&mut self) -> Result<&'a str> {
        if self.is_done() {
            return Err(cut_off());
        }
        let word = self.take_while(|byte| !byte.is_ascii_whitespace() && byte != b'#');
        str::from_utf8(word).map_err(|_| Error::new("this line is damaged"))
    }

    pub fn natural(&mut self) -> Result<usize> {
        match self.encoding {
            Encoding::Text => natural(self.word()?),
            _ => i32::from_le_bytes(self.raw()?)
                .try_into()
                .map_err(|_| Error::new("a count or an index is negative")),
        }
    }

    /// An index below `count`.
    pub fn index(&mut self, count: usize) -> Result<usize> {
        match self.natural()? {
            index if index < count => Ok(index),
            index => Err(Error::new(format!(
                "the index {index} is beyond the {count} that the header declares"
            ))),
        }
    }

    /// The operand after the key `n` (a double), `l` (a long integer) or `s` (a short one).
    pub fn extended(&mut self, key: u8, draft: &mut Draft) -> Result<Extended> {
        let double = match (self.encoding, key) {
            (Encoding::Text, _) => return draft.extended(self.word()?),
            (_, b's') => i16::from_le_bytes(self.raw()?).into(),
            (_, b'l') => i32::from_le_bytes(self.raw()?).into(),
            _ => f64::from_le_bytes(self.raw()?),
        };
        match Rational::from_f64(double) {
            Some(value) => draft.spend(1).map(|()| Extended::Finite(value)),
            None if double.is_nan() => Err(Error::new("`NaN` is not a number")),
            None => Ok(if double < 0.0 { Extended::Below } else { Extended::Above }),
        }
    }

    pub fn finite(&mut self, key: u8, draft: &mut Draft) -> Result<Rational> {
        self.extended(key, draft)?
            .finite()
            .ok_or_else(|| Error::new("an infinite number in an expression"))
    }

    /// Moves past `count` pairs of an index and a value, which is a double or else an integer.
    pub fn skip_pairs(&mut self, count: usize, is_double: bool) -> Result<()> {
        (0..count).try_for_each(|_| match (self.natural()?, self.encoding) {
            (_, Encoding::Text) => self.word().map(drop),
            _ if is_double => self.raw::<8>().map(drop),
            _ => self.raw::<4>().map(drop),
        })
    }

    pub fn name(&mut self) -> Result<&'a [u8]> {
        if self.encoding == Encoding::Text {
            return self.word().map(str::as_bytes);
        }
        let length = self.natural()?;
        let name = self.bytes[self.position..].get(..length).ok_or_else(cut_off)?;
        self.position += length;
        Ok(name)
    }
}

pub(super) fn unexpected(expected: &str, key: u8) -> Error {
    Error::new(format!(
        "expected {expected}, found {}",
        quoted(&key.escape_ascii().to_string())
    ))
}
