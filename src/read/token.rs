//! Text goes in, and a cursor over its tokens comes out. Each language brings its own scanner.

use super::{
    limits,
    number::{DECIMAL_COMMA, literal_length},
    source::{locate, quoted},
};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    Symbol,
    /// A string, with its quotes.
    Text,
    /// A comment, which no cursor yields.
    Comment,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

/// Scans what the modelling languages share: `/* */`, a comment to the end of the line, a name, a
/// number, one of the `symbols`, or else one character. Gives the kind and the length.
pub(super) fn scan(rest: &str, comment: &str, symbols: &[&str]) -> Result<(Kind, usize)> {
    let first = rest.chars().next().unwrap_or_default();
    if first.is_alphabetic() || first == '_' {
        return Ok((
            Kind::Name,
            rest.find(|c: char| !c.is_alphanumeric() && c != '_')
                .unwrap_or(rest.len()),
        ));
    }
    if rest.starts_with(comment) {
        return Ok((Kind::Comment, rest.find('\n').unwrap_or(rest.len())));
    }
    if let Some(inside) = rest.strip_prefix("/*") {
        return Ok((
            Kind::Comment,
            4 + inside
                .find("*/")
                .ok_or_else(|| Error::new("this comment is never closed"))?,
        ));
    }
    Ok(match literal_length(rest, b"eEdD") {
        0 => (
            Kind::Symbol,
            symbols
                .iter()
                .find(|s| rest.starts_with(**s))
                .map_or(first.len_utf8(), |s| s.len()),
        ),
        length => (Kind::Number, length),
    })
}

/// Scans a string that opens with the first byte of `rest`. A doubled quote stands for one.
pub(super) fn scan_string(rest: &str) -> Result<(Kind, usize)> {
    let (quote, mut length) = (&rest[..1], 0);
    while rest[length..].starts_with(quote) {
        length += 2 + rest[length + 1..]
            .find(quote)
            .ok_or_else(|| Error::new("this quote is never closed"))?;
    }
    Ok((Kind::Text, length))
}

pub(super) struct Cursor<'a> {
    text: &'a str,
    /// The kind of each token, and where it starts and ends in the text. The last is `Kind::End`.
    tokens: Vec<(Kind, [u32; 2])>,
    /// The index of the next token. A reader may set it back to read a loop's body again.
    pub position: usize,
    /// Where the first comment opens that holds the opening of another.
    nested_comment: Option<&'a str>,
}

impl<'a> Cursor<'a> {
    /// `scanner` gives the kind and length of the token with which its text starts.
    pub fn new(text: &'a str, mut scanner: impl FnMut(&'a str) -> Result<(Kind, usize)>) -> Result<Self> {
        let (mut tokens, mut rest, mut nested_comment) = (Vec::new(), text.trim_ascii(), None);
        // A file within the limit has far fewer than 2³² bytes, in any encoding.
        let span = |part: &str| [0, part.len()].map(|k| (part.as_ptr().addr() - text.as_ptr().addr() + k) as u32);
        while !rest.is_empty() {
            let scanned = limits::TOKENS.check(tokens.len()).and_then(|_| scanner(rest));
            let (kind, length) = scanned.map_err(|error| locate(error, text, rest))?;
            if kind != Kind::Comment {
                tokens.push((kind, span(&rest[..length])));
            } else if rest.starts_with("/*") && rest[2..length - 2].contains("/*") {
                nested_comment.get_or_insert(rest);
            }
            rest = rest[length..].trim_ascii_start();
        }
        tokens.push((Kind::End, span(rest)));
        Ok(Self {
            text,
            tokens,
            position: 0,
            nested_comment,
        })
    }

    /// The notice that a comment may have lost its end, and so taken what follows for its own.
    pub fn doubt(&self) -> Option<String> {
        let line = self.place(self.nested_comment?, Error::new("")).line?;
        Some(format!(
            "the comment that opens on line {line} holds another `/*`: make sure that no `*/` is missing"
        ))
    }

    #[inline]
    fn token(&self, index: usize) -> Token<'a> {
        let (kind, [start, end]) = self.tokens[index];
        Token {
            kind,
            text: &self.text[start as usize..end as usize],
        }
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn ahead(&self, count: usize) -> Token<'a> {
        self.token((self.position + count).min(self.tokens.len() - 1))
    }

    /// The token taken last.
    pub fn last(&self) -> Token<'a> {
        self.token(self.position.saturating_sub(1))
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    pub fn is_done(&self) -> bool {
        self.peek().kind == Kind::End
    }

    /// The text between the last token and the next.
    pub fn gap(&self) -> &'a str {
        let offset = |part: &str| part.as_ptr().addr() - self.text.as_ptr().addr();
        let start = if self.position == 0 {
            0
        } else {
            offset(self.last().text) + self.last().text.len()
        };
        &self.text[start..offset(self.peek().text)]
    }

    /// Whether `word` is next, in any letter case.
    pub fn is(&self, word: &str) -> bool {
        self.peek().text.eq_ignore_ascii_case(word)
    }

    /// Takes `word` if it is next.
    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.is(word);
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        if self.eat(word) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{word}`")))
        }
    }

    pub fn name(&mut self) -> Result<&'a str> {
        if self.peek().kind == Kind::Name {
            Ok(self.advance().text)
        } else {
            Err(self.unexpected("a name"))
        }
    }

    /// The error that the next token is not what was `expected`.
    pub fn unexpected(&self, expected: &str) -> Error {
        let token = self.peek();
        let found = if self.is_done() {
            "the end of the file".into()
        } else {
            quoted(token.text)
        };
        let follows_digit = self.last().kind == Kind::Number;
        let touches_next = token.text.as_ptr().addr() + 1 == self.ahead(1).text.as_ptr().addr();
        let advice = match token.text {
            "," if follows_digit && touches_next && self.ahead(1).kind == Kind::Number => format!(": {DECIMAL_COMMA}"),
            text if token.kind == Kind::Symbol && !text.is_ascii() => ", which is not ASCII".into(),
            _ => String::new(),
        };
        self.place(
            token.text,
            Error::new(format!("expected {expected}, found {found}{advice}")),
        )
    }

    /// Gives an error the place of the token whose text is `part`.
    pub fn place(&self, part: &str, error: Error) -> Error {
        locate(error, self.text, part)
    }

    /// Gives an error the place of the token taken last.
    pub fn place_here(&self, error: Error) -> Error {
        self.place(self.last().text, error)
    }
}
