//! Bytes go in, as any editor or operating system saves them, and plain text comes out.
//! Every file that a user wrote is unpacked and decoded here.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read},
    path::Path,
};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::limits;
use crate::{Error, Result};

/// The most characters of the user's text that a message repeats.
const MAX_QUOTED: usize = 60;

/// Runs `read` on the unpacked bytes of a file, or of standard input for `-`, and names the file in any error.
pub(super) fn with_bytes<T>(path: &Path, read: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let is_standard_input = path == Path::new("-");
    let open = || {
        let file = File::open(path)?;
        let size = limits::FILE.check(file.metadata()?.len().try_into().unwrap_or(usize::MAX))?;
        bounded(file, size)
    };
    let bytes = if is_standard_input {
        bounded(io::stdin().lock(), 0)
    } else {
        open()
    };
    let name = if is_standard_input {
        Path::new("standard input")
    } else {
        path
    };
    bytes
        .and_then(|bytes| read(&unpacked(&bytes)?))
        .map_err(|error| error.in_file(name))
}

/// Runs `read` on the decoded text of a file.
pub(super) fn with_text<T>(path: &Path, read: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    with_bytes(path, |bytes| read(&decode(bytes)?))
}

fn bounded(reader: impl Read, expected: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected);
    let mut reader = reader.take(limits::FILE.most as u64);
    reader.read_to_end(&mut bytes)?;
    limits::FILE.check(bytes.len() + reader.into_inner().read(&mut [0])?)?;
    Ok(bytes)
}

/// The bytes themselves, or what they hold if they are a gzip stream.
pub(super) fn unpacked(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    limits::FILE.check(bytes.len())?;
    let packer = match bytes {
        [0x1f, 0x8b, ..] => {
            let content = bounded(flate2::read::MultiGzDecoder::new(bytes), 0);
            return content
                .map(Cow::Owned)
                .map_err(|error| Error::new(format!("cannot unpack gzip: {error}")));
        }
        [b'P', b'K', 3, 4, ..] => "zip",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "bzip2",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "xz",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd",
        _ => return Ok(bytes.into()),
    };
    Err(Error::new(format!(
        "this is a {packer} archive; unpack it first (only gzip is read directly)"
    )))
}

/// The text, with line feeds for line ends and ASCII for typographic minus signs and spaces.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let text = characters(bytes)?;
    if let Some(offset) = text.find('\x1b') {
        return Err(locate(
            Error::new("a terminal's colour code: save the text without them"),
            &text,
            &text[offset..],
        ));
    }
    if let Some(offset) = text.find('\0') {
        return Err(locate(
            Error::new("a zero byte: this is not a text file, or it is damaged"),
            &text,
            &text[offset..],
        ));
    }
    Ok(match text.is_ascii() && !text.ends_with('\x1a') {
        true if !text.contains('\r') => text,
        true => with_line_feeds(&text).into(),
        false => plain(&text).into(),
    })
}

/// The text with a line feed for each carriage return, alone or before a line feed.
fn with_line_feeds(text: &str) -> String {
    let (mut result, mut lines) = (String::with_capacity(text.len()), text.split('\r'));
    result.extend(lines.next());
    result.extend(lines.flat_map(|line| [if line.starts_with('\n') { "" } else { "\n" }, line]));
    result
}

fn characters(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let text: Option<String> = bytes
            .chunks(4)
            .map(|four| char::from_u32(unit(four.try_into().ok()?)))
            .collect();
        text.map(Cow::Owned)
            .ok_or_else(|| Error::new("the file is damaged UTF-32"))
    };
    let (encoding, mark) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => return utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => return utf32(u32::from_be_bytes),
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        _ => Encoding::for_bom(bytes).unwrap_or((UTF_8, 0)),
    };
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) => Ok(text),
        // Legacy code pages agree on ASCII, and every format's syntax is ASCII.
        None if encoding == UTF_8 => Ok(WINDOWS_1252.decode_without_bom_handling(&bytes[mark..]).0),
        None => Err(Error::new("the file is damaged UTF-16")),
    }
}

/// The text with what word processors and old systems put in replaced by its plain form.
pub(super) fn plain(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for character in with_line_feeds(text.trim_end_matches('\x1a')).chars() {
        match character {
            '\u{feff}' => {}
            '\u{2212}' => result.push('-'),
            '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' => result.push(' '),
            '≤' => result.push_str("<="),
            '≥' => result.push_str(">="),
            other => result.push(other),
        }
    }
    result
}

/// Gives an error the line and column at which `part`, a slice of `text`, starts.
pub(super) fn locate(error: Error, text: &str, part: &str) -> Error {
    let offset = part.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
    let Some(before) = text.get(..offset).filter(|_| error.line.is_none()) else {
        return error;
    };
    let column = before.chars().rev().take_while(|character| *character != '\n').count() + 1;
    error.at(before.bytes().filter(|byte| *byte == b'\n').count() + 1, column)
}

/// The lines that hold more than a comment, without it and without trailing space.
pub(super) fn lines(text: &str, comment: fn(char) -> bool) -> impl Iterator<Item = &str> + Clone {
    text.lines()
        .filter_map(move |line| line.split(comment).next())
        .map(str::trim_end)
        .filter(|line| !line.is_empty())
}

/// The user's text as a message repeats it: in backquotes, short and printable.
pub(super) fn quoted(text: &str) -> String {
    let mut characters = text
        .chars()
        .map(|character| if character.is_control() { '\u{fffd}' } else { character });
    let start: String = characters.by_ref().take(MAX_QUOTED).collect();
    format!("`{start}{}`", if characters.next().is_some() { "…" } else { "" })
}
