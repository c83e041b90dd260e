//! The proof file: a header and then one record on each line, all in JSON, read as a stream.
//!
//! The proof of a conflict opens with its claim and a line for each member, and goes on as a proof about the conflict.

use std::io::{BufRead, Read};

use serde::{
    Deserialize, Serialize,
    de::{DeserializeOwned, IgnoredAny},
};

use super::{ConflictClaim, Explainer, Ledger, Prover, Record, Verified, WitnessLine};
use crate::{
    Error, Members, Meter, Node, Statement, Theory,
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
    conflict: Option<IgnoredAny>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Preface {
    pub exbox_proof: u64,
    #[serde(deserialize_with = "object::one")]
    pub conflict: ConflictClaim,
}

/// What a proof's first line can be.
enum Opening {
    Header(Theory),
    Conflict(Box<ConflictClaim>),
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

impl Opening {
    fn from_line(line: &[u8]) -> Result<Self, Error> {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let Object(Version { exbox_proof, conflict }) =
            parse(line).map_err(|error| Error::malformed(format!("not a whole exbox proof: {error}")))?;
        if !(1..=FORMAT_VERSION).contains(&exbox_proof) {
            return Err(Error::malformed(format!(
                "the proof has format version {exbox_proof}, and this checker reads versions 1 to {FORMAT_VERSION}"
            )));
        }
        if conflict.is_some() {
            return parse(line).map(|preface: Preface| Self::Conflict(Box::new(preface.conflict)));
        }
        let header: Header = parse(line)?;
        Theory::new(header.statement, header.helpers).map(Self::Header)
    }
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
    fn new(input: R) -> Self {
        Self {
            input,
            buffer: Vec::new(),
            line: 0,
        }
    }

    /// Reads the header.
    pub fn open(input: R) -> Result<(Self, Theory), Error> {
        let mut reader = Self::new(input);
        let theory = reader.header()?;
        Ok((reader, theory))
    }

    /// The same, also for the proof of a conflict, whose witnesses it checks.
    pub fn open_any(input: R) -> Result<(Self, Theory, Option<Explainer>), Error> {
        let mut reader = Self::new(input);
        let claim = match reader.opening()? {
            Opening::Header(theory) => return Ok((reader, theory, None)),
            Opening::Conflict(claim) => *claim,
        };
        let count = claim.members.len();
        let explainer = Explainer::new(Members::of(&claim.problem), claim.kept, claim.members);
        let mut explainer = explainer.map_err(|error| error.on_line(1))?;
        for position in 0..count {
            let line = parse(reader.next_line()?);
            let checked = line.and_then(|line| match line {
                Some(WitnessLine::Witness(witness)) => explainer.add_witness(position, witness),
                Some(WitnessLine::Moves(moves)) => explainer.add_moves(position, &claim.base, &moves),
                None => Ok(()),
            });
            checked.map_err(|error| error.on_line(reader.line))?;
        }
        let theory = reader.header()?;
        Ok((reader, theory, Some(explainer)))
    }

    fn opening(&mut self) -> Result<Opening, Error> {
        Opening::from_line(self.next_line()?).map_err(|error| error.on_line(self.line))
    }

    fn header(&mut self) -> Result<Theory, Error> {
        match self.opening()? {
            Opening::Header(theory) => Ok(theory),
            Opening::Conflict(_) => Err(Error::malformed(
                "this is the proof of a conflict, which can only be verified or trimmed",
            )
            .on_line(self.line)),
        }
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
    let (mut reader, theory, explainer) = Reader::open_any(input)?;
    let mut ledger = Ledger::new(&theory);
    let mut prover = Prover::new(&theory);
    loop {
        let record = reader.next_record()?;
        let placed = |error: Error| error.on_line(reader.line);
        if let Some(finish) = ledger.replay(&mut prover, record).map_err(placed)? {
            let mut verified = ledger.verified(&finish).map_err(placed)?;
            if let Some(explainer) = explainer {
                verified = explainer.conclude(verified).map_err(placed)?;
            }
            return reader.close().map(|()| verified);
        }
    }
}
