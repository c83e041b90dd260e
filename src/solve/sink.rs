//! Where a proof's lines go, and whether there is room for more of them.

use std::io::Write;

use crate::{Reason, Result, report::Room};

/// The most bytes of a finish, and of each open box's number in it.
const FINISH: [u64; 2] = [80, 21];

pub(crate) struct Sink<'a> {
    out: Option<&'a mut (dyn Write + Send)>,
    /// How many have been written.
    pub bytes: u64,
    pub room: Option<Room>,
}

impl<'a> Sink<'a> {
    pub fn new(out: Option<&'a mut (dyn Write + Send)>) -> Self {
        Self { out, bytes: 0, room: None }
    }

    /// Whether anyone wants the lines.
    pub fn is_open(&self) -> bool {
        self.out.is_some()
    }

    pub fn write(&mut self, line: &[u8]) -> Result<()> {
        if let Some(out) = &mut self.out {
            out.write_all(line)?;
            self.bytes += line.len() as u64;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.out.as_mut().map_or(Ok(()), |out| out.flush())?)
    }

    /// Why a line of this length must not be written, if a finish with `open` boxes might not fit after it.
    pub fn refusal(&mut self, length: usize, open: usize, most: Option<u64>) -> Option<Reason> {
        self.out.as_ref()?;
        let needed = self.bytes + length as u64 + FINISH[0] + FINISH[1] * open as u64;
        if most.is_some_and(|most| needed > most) {
            return Some(Reason::SizeLimit);
        }
        self.room.as_mut().is_some_and(|room| !room.allows(needed)).then_some(Reason::DiskFull)
    }
}
