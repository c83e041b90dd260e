//! Keeps a proof that is being written within the limits by which a file is refused.
//!
//! A prover meets the limits on terms and memory itself, since it runs the same rules. The limits on the text are left:
//! the length of a line and of a number, and the work that the bytes so far allow. A line that takes more work
//! than its proof has earned is padded with spaces.

use std::borrow::Cow;

use crate::{
    Error, MAX_LINE, Theory,
    problem::MAX_DIGITS,
    work::{BASE, PER_BYTE},
};

/// Fails if the checker would refuse this line of a proof for its length, or for that of a number in it.
pub fn check_lengths(line: &[u8]) -> Result<(), Error> {
    if line.len() as u64 >= MAX_LINE {
        return Err(line_too_long());
    }
    let is_number = |text: &[u8]| text.iter().all(|byte| byte.is_ascii_digit() || b"-./".contains(byte));
    let is_too_long = |text: &[u8]| text.len() > MAX_DIGITS && is_number(text);
    if line.len() > MAX_DIGITS && line.split(|byte| *byte == b'"').any(is_too_long) {
        return Err(Error::malformed(format!(
            "no proof can be written: a number in it would be beyond the limit of {MAX_DIGITS} characters"
        )));
    }
    Ok(())
}

fn line_too_long() -> Error {
    Error::malformed(format!(
        "no proof can be written: a line of it would be beyond the limit of {MAX_LINE} bytes"
    ))
}

impl Theory {
    /// The bytes that earn the work of checking the header, and all visits and points that have been proved of it so far.
    pub fn least_proof_bytes(&self) -> u64 {
        // Half of what any file may take is left for what is not tallied, such as the start of each thread.
        ((self.tallied() as f64 - BASE / 2.0) / PER_BYTE).ceil() as u64
    }

    /// The `line`, which ends in a line feed, as it must stand after `written` bytes of a proof about this theory.
    pub fn fitted<'a>(&self, line: &'a [u8], written: u64) -> Result<Cow<'a, [u8]>, Error> {
        check_lengths(line)?;
        padded(line, self.least_proof_bytes().saturating_sub(written))
    }
}

/// The `line`, with spaces before its line feed if it has fewer bytes than `needed`.
pub(super) fn padded(line: &[u8], needed: u64) -> Result<Cow<'_, [u8]>, Error> {
    if needed <= line.len() as u64 {
        return Ok(Cow::Borrowed(line));
    }
    if needed >= MAX_LINE {
        return Err(line_too_long());
    }
    let mut padded = line.trim_ascii_end().to_vec();
    padded.resize(needed as usize - 1, b' ');
    padded.push(b'\n');
    Ok(Cow::Owned(padded))
}
