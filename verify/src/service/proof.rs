//! Writes the lines of a proof, and proofs of one record.

use serde::Serialize;

use crate::{
    Cell, Certificate, Checked, Ending, Error, FORMAT_VERSION, Finish, Header, Ledger, Mode, Point, Prover, Record,
    Statement, Status, Theory, Verified, Witness,
};

pub(super) fn to_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("a record has only lists, strings and numbers") + "\n"
}

/// The first line of a proof about `theory`, with its line end.
pub fn header_line(theory: &Theory) -> String {
    to_line(&Header {
        exbox_proof: FORMAT_VERSION,
        statement: theory.statement().clone(),
        helpers: theory.helpers().to_vec(),
    })
}

impl Record {
    /// The record's line, with its line end.
    pub fn to_line(&self) -> String {
        to_line(self)
    }
}

/// A proof of one record, held in memory with what it proves.
#[derive(Clone, Debug)]
pub struct Proof {
    record: Record,
    verified: Verified,
    theory: Theory,
    finish: Finish,
}

impl Proof {
    /// Checks that `certificate` excludes the statement's box, with integrality relaxed.
    pub fn of_exclusion(statement: Statement, certificate: &Certificate) -> Result<Self, Error> {
        let theory = Theory::new(statement, Vec::new())?;
        let mut prover = Prover::new(&theory);
        prover.restart(&Cell::root(&theory), None, Mode::default());
        prover.exclude(certificate)?;
        Self::of_visit(&theory, prover.conclude(0, Vec::new(), Ending::Empty, None)?)
    }

    /// The proof by one visit that finds the statement's box empty.
    pub fn of_visit(theory: &Theory, checked: Checked) -> Result<Self, Error> {
        let mut ledger = Ledger::new(theory);
        let record = Record::Visit(ledger.enter(checked)?);
        Self::new(ledger, record, Status::Infeasible)
    }

    /// Checks that `witness` shows a feasible point.
    pub fn of_point(statement: Statement, witness: Witness) -> Result<Self, Error> {
        let mut ledger = Ledger::new(&Theory::new(statement, Vec::new())?);
        let record = ledger.enter_point(Point::prove(ledger.theory(), witness)?)?;
        Self::new(ledger, record, Status::Feasible)
    }

    fn new(ledger: Ledger, record: Record, status: Status) -> Result<Self, Error> {
        let theory = ledger.theory().clone();
        let finish = ledger.finish(status);
        Ok(Self {
            record,
            verified: ledger.verified(&finish)?,
            theory,
            finish,
        })
    }

    /// What it proves.
    pub fn verified(&self) -> &Verified {
        &self.verified
    }

    /// Its one record.
    pub fn record(&self) -> &Record {
        &self.record
    }

    /// The proof file. The checker refuses it if [`Self::try_text`] fails.
    pub fn text(&self) -> String {
        self.try_text().unwrap_or_else(|_| self.lines().concat())
    }

    /// The proof file, unless a number or a line of it is too long for the checker.
    pub fn try_text(&self) -> Result<String, Error> {
        let mut text = Vec::new();
        for line in self.lines() {
            text.extend_from_slice(&self.theory.fitted(line.as_bytes(), text.len() as u64)?);
        }
        String::from_utf8(text).map_err(Error::malformed)
    }

    fn lines(&self) -> [String; 3] {
        [
            header_line(&self.theory),
            self.record.to_line(),
            Record::Finish(self.finish.clone()).to_line(),
        ]
    }
}
