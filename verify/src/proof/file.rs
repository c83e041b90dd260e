//! The proof file: a header and then one record on each line, all in JSON, read as a stream.

use std::io::{BufRead, Read};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{Ledger, Prover, Record, Verified};
use crate::{
    Error, Meter, Node, Statement, Theory,
    object::{self, Object},
    work,
};

/// The format that this version writes, and the newest that it reads.
pub const FORMAT_VERSION: u64 = 3;
/// The longest line, in bytes.
pub(crate) const MAX_LINE: u64 = 1 << 28;

#[derive(Deserialize)]
struct Version {
    exbox_proof: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Header {
    pub exbox_proof: u64,
    #[serde(deserialize_with = "object::one")]
    pub statement: Statement,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub helpers: Vec<Node>,
}

fn parse<T: DeserializeOwned>(line: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(line).map_err(|error| {
        let cause = error.to_string().replace(" at line 1 column", " at column");
        Error::malformed(if error.is_eof() { "the proof is cut off" } else { &cause })
    })
}

impl Record {
    /// Reads a line that [`Reader::next_line`] gave.
    pub fn from_line(line: &[u8]) -> Result<Self, Error> {
        parse(line)
    }
}

/// Reads a proof file line by line. It checks no step.
#[derive(Debug)]
pub struct Reader<R> {
    input: R,
    buffer: Vec<u8>,
    line: u64,
}

impl<R> Reader<R> {
    /// The number of the line read last.
    pub fn line(&self) -> u64 {
        self.line
    }
}

impl<R: BufRead> Reader<R> {
    /// Reads the header.
    pub fn open(input: R) -> Result<(Self, Theory), Error> {
        let mut reader = Self {
            input,
            buffer: Vec::new(),
            line: 0,
        };
        let line = reader.next_line()?;
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let theory = match parse(line).map(|Object(version)| version) {
            Ok(Version {
                exbox_proof: 1..=FORMAT_VERSION,
            }) => parse(line).and_then(|h: Header| Theory::new(h.statement, h.helpers)),
            Ok(Version { exbox_proof }) => Err(Error::malformed(format!(
                "the proof has format version {exbox_proof}, and this checker reads versions 1 to {FORMAT_VERSION}"
            ))),
            Err(error) => Err(Error::malformed(format!("not a whole exbox proof: {error}"))),
        };
        Ok((reader, theory.map_err(|error| error.on_line(1))?))
    }

    fn fill(&mut self) -> Result<usize, Error> {
        self.buffer.clear();
        self.line += 1;
        match (&mut self.input).take(MAX_LINE).read_until(b'\n', &mut self.buffer) {
            Ok(length) if length as u64 == MAX_LINE => {
                Err(Error::malformed(format!("a line has over {MAX_LINE} bytes")))
            }
            result => result.map_err(Error::malformed),
        }
        .map_err(|error| error.on_line(self.line))
    }

    /// The next line. There must be one, as the caller has not yet seen the finish.
    pub fn next_line(&mut self) -> Result<&[u8], Error> {
        match self.fill()? {
            0 => return Err(Error::malformed("the proof is cut off: it has no finish").on_line(self.line)),
            length => work::earn(length),
        }
        Ok(&self.buffer)
    }

    /// The next record.
    pub fn next_record(&mut self) -> Result<Record, Error> {
        Record::from_line(self.next_line()?).map_err(|error| error.on_line(self.line))
    }

    /// Confirms that only white space is left.
    pub fn close(&mut self) -> Result<(), Error> {
        while self.fill()? > 0 {
            if !self.buffer.trim_ascii().is_empty() {
                return Err(Error::malformed("text follows the finish").on_line(self.line));
            }
        }
        Ok(())
    }
}

/// Checks a proof file, within the stated limit on work.
pub fn check(input: impl BufRead) -> Result<Verified, Error> {
    check_with(input, &Meter::default())
}

/// Checks a proof file, for as long as `meter` allows.
pub fn check_with(input: impl BufRead, meter: &Meter) -> Result<Verified, Error> {
    meter.check(|| replay(input))
}

fn replay(input: impl BufRead) -> Result<Verified, Error> {
    let (mut reader, theory) = Reader::open(input)?;
    let mut ledger = Ledger::new(&theory);
    let mut prover = Prover::new(&theory);
    loop {
        let record = reader.next_record()?;
        let placed = |error: Error| error.on_line(reader.line);
        if let Some(finish) = ledger.replay(&mut prover, record).map_err(placed)? {
            let verified = ledger.verified(&finish).map_err(placed)?;
            return reader.close().map(|()| verified);
        }
    }
}
