//! A proof that is held in memory while its records are checked.

use exbox_verify::{
    Error, Status, Verified,
    search::{Ledger, Record, Theory, header_line},
};

/// A finished proof.
pub(crate) struct Evidence {
    pub verified: Verified,
    pub text: Vec<u8>,
}

pub(super) struct Script {
    pub ledger: Ledger,
    records: Vec<Record>,
}

impl Script {
    pub fn new(theory: &Theory) -> Self {
        Self {
            ledger: Ledger::new(theory),
            records: Vec::new(),
        }
    }

    /// Keeps the record that `check` enters in the ledger, unless it is rejected.
    pub fn enter(&mut self, check: impl FnOnce(&mut Ledger) -> Result<Record, Error>) -> Option<()> {
        let checked = check(&mut self.ledger);
        self.records.push(checked.ok()?);
        Some(())
    }

    /// The proof, if `status` follows and its lines are within the checker's limits.
    pub fn finish(mut self, status: Status) -> Option<Evidence> {
        let theory = self.ledger.theory().clone();
        let finish = self.ledger.finish(status);
        let verified = self.ledger.verified(&finish).ok()?;
        self.records.push(Record::Finish(finish));
        let mut text = Vec::new();
        let lines = self.records.iter().map(Record::to_line);
        for line in [header_line(&theory)].into_iter().chain(lines) {
            text.extend_from_slice(&theory.fitted(line.as_bytes(), text.len() as u64).ok()?);
        }
        Some(Evidence { verified, text })
    }
}

/// The proof `text` with `status` as its conclusion, if the checker finds that it follows.
pub(super) fn concluded(mut text: Vec<u8>, status: Status, meter: &exbox_verify::Meter) -> Option<Evidence> {
    let last = text.trim_ascii_end().iter().rposition(|byte| *byte == b'\n')? + 1;
    let Ok(Record::Finish(mut finish)) = Record::from_line(&text.split_off(last)) else {
        return None;
    };
    finish.status = status;
    text.extend_from_slice(Record::Finish(finish).to_line().as_bytes());
    let checked = exbox_verify::check_with(&text[..], meter);
    let verified = checked.ok()?;
    Some(Evidence { verified, text })
}
