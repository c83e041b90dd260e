//! Space on a disk, set aside before it is needed, so that a growing file can still be given its end.

use std::{fs::File, io};

use rustix::{
    fs::fstatvfs,
    io::Errno,
    process::{Resource, getrlimit},
};

/// Space is set aside in steps of this many bytes.
const STEP: u64 = 1 << 20;

/// The space that one file can count on.
#[derive(Debug)]
pub struct Room {
    file: File,
    /// The length up to which writing will succeed.
    assured: u64,
    /// The length past which the process may not write a file.
    ceiling: u64,
}

impl Room {
    pub(crate) fn of(file: &File) -> io::Result<Self> {
        let ceiling = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        let mut room = Self {
            file: file.try_clone()?,
            assured: 0,
            ceiling,
        };
        // Most proofs are short, and on a disk with space to spare they need no reservation.
        room.assured = STEP.min(room.free() / 4);
        Ok(room)
    }

    /// How many bytes the disk could take now.
    pub fn free(&self) -> u64 {
        // Some network file systems report no size at all.
        let disk = fstatvfs(&self.file).ok().filter(|disk| disk.f_blocks > 0);
        disk.map_or(u64::MAX, |disk| disk.f_bavail.saturating_mul(disk.f_frsize))
            .min(self.ceiling)
    }

    /// Whether the file can grow to this length.
    pub(crate) fn allows(&mut self, length: u64) -> bool {
        length <= self.assured || self.reserve(length + STEP) || self.reserve(length)
    }

    fn reserve(&mut self, length: u64) -> bool {
        let more = length - self.assured;
        let is_assured = length <= self.ceiling
            && match allocate(&self.file, length) {
                Ok(()) => true,
                Err(Errno::NOSPC | Errno::DQUOT | Errno::FBIG) => false,
                // The file system cannot set space aside, so a step's worth is left for other writers.
                Err(_) => self.free() >= more + STEP,
            };
        if is_assured {
            self.assured = length;
        }
        is_assured
    }
}

/// Gives the file blocks up to `length`, without changing what it holds.
#[cfg(target_os = "linux")]
fn allocate(file: &File, length: u64) -> Result<(), Errno> {
    let start = file.metadata().map_or(0, |metadata| metadata.len()).min(length - 1);
    rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, start, length - start)
}

#[cfg(not(target_os = "linux"))]
fn allocate(_: &File, _: u64) -> Result<(), Errno> {
    Err(Errno::NOTSUP)
}
