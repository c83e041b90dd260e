//! An earlier proof goes in, is checked and copied, and a search comes out that goes on from its open boxes.

use std::io::{BufRead, Write};

use exbox_verify::{
    Meter,
    search::{Finish, Ledger, Prover, Reader, Record, Theory, header_line},
};

use super::{
    Search, Sink, Tally,
    check::{Observers, replay_on},
};
use crate::{Error, Result, threads};

impl<'a> Search<'a> {
    /// Checks an earlier proof, copies its steps to `proof`, and goes on from its open boxes.
    pub fn resume(earlier: impl BufRead, proof: Option<&'a mut (dyn Write + Send)>) -> Result<Self> {
        let (reader, theory) = Reader::open(earlier)?;
        Self::resume_alone(reader, &theory, proof)
    }

    /// The same on several threads, for a proof whose header has been read. The caller runs under `meter`.
    pub(crate) fn resume_on(
        threads: usize,
        mut reader: Reader<impl BufRead + Send>,
        theory: &Theory,
        meter: &Meter,
        proof: Option<&'a mut (dyn Write + Send)>,
    ) -> Result<Self> {
        let pool = (threads > 1).then(|| threads::pool(threads).ok()).flatten();
        let Some(pool) = pool else {
            return Self::resume_alone(reader, theory, proof);
        };
        let mut proof = Sink::new(proof, theory);
        proof.write(header_line(theory).as_bytes())?;
        let (mut tally, mut written) = (Tally::default(), Ok(()));
        let observers = Observers {
            line: &mut |line| {
                written = proof.write(line);
                written.is_ok()
            },
            visit: &mut |visit| tally.count(visit),
        };
        let replayed = replay_on(&pool, &mut reader, theory, meter, observers);
        written?;
        let (ledger, finish) = replayed?.expect("only a failure to write ends the reading early");
        Self::going_on(reader, ledger, &finish, proof, tally)
    }

    fn resume_alone(
        mut reader: Reader<impl BufRead>,
        theory: &Theory,
        proof: Option<&'a mut (dyn Write + Send)>,
    ) -> Result<Self> {
        let mut proof = Sink::new(proof, theory);
        proof.write(header_line(theory).as_bytes())?;
        let (mut ledger, mut prover, mut tally) = (Ledger::new(theory), Prover::new(theory), Tally::default());
        loop {
            let number = reader.line() + 1;
            let line = reader.next_line()?;
            let record = Record::from_line(line).map_err(|error| error.on_line(number))?;
            if let Record::Visit(visit) = &record {
                tally.count(visit);
            }
            match ledger
                .replay(&mut prover, record)
                .map_err(|error| error.on_line(number))?
            {
                None => proof.write(line)?,
                Some(finish) => return Self::going_on(reader, ledger, &finish, proof, tally),
            }
        }
    }

    /// Checks the end of the earlier proof.
    fn going_on(
        mut reader: Reader<impl BufRead>,
        ledger: Ledger,
        finish: &Finish,
        proof: Sink<'a>,
        earlier: Tally,
    ) -> Result<Self> {
        ledger
            .clone()
            .verified(finish)
            .map_err(|error| error.on_line(reader.line()))?;
        if finish.status.is_local() {
            return Err(Error::new(
                "this proof is about local optima, and no search goes on from it",
            ));
        }
        reader.close()?;
        Ok(Self {
            ledger,
            proof,
            progress: None,
            earlier,
        })
    }
}
