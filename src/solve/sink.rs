//! Where a proof's lines go, and whether there is room for more of them.

use std::io::Write;

use exbox_verify::search::{Theory, check_lengths};

use crate::{Reason, Result, report::Room};

/// The most bytes of a finish, and of each open box's number in it.
const FINISH_BYTES: u64 = 80;
const BYTES_PER_OPEN_BOX: u64 = 21;

pub(crate) struct Sink<'a> {
    out: Option<&'a mut (dyn Write + Send)>,
    /// Tells how long the proof must be to earn the work of its check.
    theory: Theory,
    /// How many have been written.
    pub bytes: u64,
    pub room: Option<Room>,
    /// The latest lines, while they may still be taken back. They count as written.
    held: Option<Vec<u8>>,
}

impl<'a> Sink<'a> {
    pub fn new(out: Option<&'a mut (dyn Write + Send)>, theory: &Theory) -> Self {
        Self {
            out,
            theory: theory.clone(),
            bytes: 0,
            room: None,
            held: None,
        }
    }

    /// Whether anyone wants the lines.
    pub fn is_open(&self) -> bool {
        self.out.is_some()
    }

    /// Whether the checker would read this line, as far as its length and that of its numbers go.
    pub fn can_hold(&self, line: &[u8]) -> bool {
        !self.is_open() || check_lengths(line).is_ok()
    }

    /// Pads the line if the proof is too short for its work. Fails unless it [can hold](Self::can_hold) the line.
    pub fn write(&mut self, line: &[u8]) -> Result<()> {
        if let Some(out) = &mut self.out {
            let line = &*self.theory.fitted(line, self.bytes)?;
            match &mut self.held {
                Some(held) => held.extend_from_slice(line),
                None => out.write_all(line)?,
            }
            self.bytes += line.len() as u64;
        }
        Ok(())
    }

    /// Keeps the lines from here on in memory.
    pub fn hold(&mut self) {
        self.held = Some(Vec::new());
    }

    /// The length of those lines, if they are still held.
    pub fn held(&self) -> Option<usize> {
        self.held.as_ref().map(Vec::len)
    }

    /// Passes them on.
    pub fn release(&mut self) -> Result<()> {
        Ok(self
            .held
            .take()
            .zip(self.out.as_mut())
            .map_or(Ok(()), |(held, out)| out.write_all(&held))?)
    }

    /// Takes them back.
    pub fn discard(&mut self) {
        self.bytes -= self.held.take().map_or(0, |held| held.len() as u64);
    }

    pub fn flush(&mut self) -> Result<()> {
        self.release()?;
        Ok(self.out.as_mut().map_or(Ok(()), |out| out.flush())?)
    }

    /// Why a line of this length must not be written, if a finish with `open` boxes might not fit after it.
    pub fn refusal(&mut self, length: usize, open: usize, most: Option<u64>) -> Option<Reason> {
        self.out.as_ref()?;
        let with_line = self.theory.least_proof_bytes().max(self.bytes + length as u64);
        let needed = with_line + FINISH_BYTES + BYTES_PER_OPEN_BOX * open as u64;
        if most.is_some_and(|most| needed > most) {
            return Some(Reason::SizeLimit);
        }
        self.room
            .as_mut()
            .is_some_and(|room| !room.allows(needed))
            .then_some(Reason::DiskFull)
    }
}
