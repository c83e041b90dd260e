//! The base proof, as far as it must be known to deal out its boxes and to recognise its pieces.

use std::{
    hash::{DefaultHasher, Hasher},
    io::BufRead,
    path::Path,
};

use exbox_verify::search::{Reader, Record, Theory, header_line};

use super::buffered;
use crate::{Error, Result, Statement};

#[derive(Debug)]
pub(super) struct Base {
    pub statement: Statement,
    /// The numbers of its open boxes, ascending.
    pub open: Vec<u64>,
    /// How many lines lie between its header and its finish.
    records: u64,
    /// Of all lines but the finish, without the spaces with which a writer may pad them.
    digest: u64,
}

fn hasher(theory: &Theory) -> DefaultHasher {
    let mut hasher = DefaultHasher::new();
    hasher.write(header_line(theory).as_bytes());
    hasher
}

impl Base {
    /// Checks no step.
    pub fn read(path: &Path) -> Result<Self> {
        let (mut reader, theory) = Reader::open(buffered(path)?)?;
        let (mut hasher, mut records) = (hasher(&theory), 0);
        loop {
            let line = reader.next_line()?;
            if line.starts_with(b"{\"finish\"")
                && let Ok(Record::Finish(finish)) = Record::from_line(line)
            {
                let statement = theory.statement().clone();
                return Ok(Self {
                    statement,
                    open: finish.open,
                    records,
                    digest: hasher.finish(),
                });
            }
            hasher.write(line.trim_ascii_end());
            records += 1;
        }
    }

    /// Reads past the copy of the base with which a piece begins.
    pub fn skip<R: BufRead>(&self, piece: R) -> Result<Reader<R>> {
        let (mut reader, theory) = Reader::open(piece)?;
        let mut hasher = hasher(&theory);
        for _ in 0..self.records {
            hasher.write(reader.next_line()?.trim_ascii_end());
        }
        let foreign = || Error::new("it does not begin with this folder's base proof").on_line(1);
        (hasher.finish() == self.digest).then_some(reader).ok_or_else(foreign)
    }
}
