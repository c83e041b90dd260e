//! A proof that may become the evidence of an audit.

use std::io::{self, Seek, Write};

use exbox_verify::{Proof, Verified};
use tempfile::SpooledTempFile;

use crate::{Result, optimality::Evidence};

/// What one proof shows, and its text.
pub(super) struct Finding {
    verified: Verified,
    text: Text,
}

enum Text {
    /// It is written only if someone asks for it.
    Unwritten(Box<Proof>),
    /// Empty if no one has asked for it.
    Written(SpooledTempFile),
}

impl From<Proof> for Finding {
    fn from(proof: Proof) -> Self {
        Self {
            verified: proof.verified().clone(),
            text: Text::Unwritten(Box::new(proof)),
        }
    }
}

impl Finding {
    pub fn new(verified: Verified, text: SpooledTempFile) -> Self {
        let text = Text::Written(text);
        Self { verified, text }
    }

    /// The text stays in memory, where it already is.
    pub fn of_evidence(evidence: Evidence) -> Result<Self> {
        let mut text = SpooledTempFile::new(evidence.text.len());
        text.write_all(&evidence.text)?;
        Ok(Self::new(evidence.verified, text))
    }

    pub fn deliver(self, proof: Option<&mut dyn Write>) -> Result<Verified> {
        match (self.text, proof) {
            (_, None) => {}
            (Text::Unwritten(unwritten), Some(proof)) => proof.write_all(unwritten.try_text()?.as_bytes())?,
            (Text::Written(mut text), Some(proof)) => {
                text.rewind()?;
                io::copy(&mut text, proof)?;
            }
        }
        Ok(self.verified)
    }
}
