//! Writes the lines with which the proof of a conflict opens.

use std::io::{self, Write};

use rug::Rational;

use super::{check_lengths, fitting::padded, proof::to_line};
use crate::{
    ConflictClaim, Error, Exact, Explainer, FORMAT_VERSION, Member, Members, Part, Preface, Verified, Witness,
    WitnessLine,
    work::{Mark, PER_BYTE},
};

/// An [`Explainer`] that keeps its witnesses for the file.
#[derive(Clone, Debug)]
pub struct ConflictWriter {
    explainer: Explainer,
    /// The work of checking the first line.
    units: u64,
    /// The first exact point that was added.
    base: Vec<Exact>,
    /// For each member, its line and the work of checking that.
    witnesses: Vec<Option<(String, u64)>>,
}

impl ConflictWriter {
    /// As [`Explainer::new`].
    pub fn new(all: Members, kept: Vec<Member>, members: Vec<Member>) -> Result<Self, Error> {
        let start = Mark::now();
        let witnesses = vec![None; members.len()];
        let of_problem = all.problem().graphs.tally.units();
        let explainer = Explainer::new(all, kept, members)?;
        Ok(Self {
            explainer,
            units: of_problem + start.elapsed(),
            base: Vec::new(),
            witnesses,
        })
    }

    /// The problem of the conflict and what is kept.
    pub fn part(&self) -> &Part {
        self.explainer.claimed.part()
    }

    /// As [`Explainer::part_without`].
    pub fn part_without(&self, position: usize) -> Result<Part, Error> {
        self.explainer.part_without(position)
    }

    /// As [`Explainer::add_witness`]. It also fails if a proof cannot hold the witness.
    pub fn add_witness(&mut self, position: usize, mut witness: Witness) -> Result<(), Error> {
        witness.objective = None;
        let line = to_line(&WitnessLine::Witness(witness.clone()));
        check_lengths(line.as_bytes())?;
        let start = Mark::now();
        self.explainer.add_witness(position, witness)?;
        self.witnesses[position] = Some((line, start.elapsed()));
        Ok(())
    }

    /// The same for a point of a linear conflict's [own problem](Self::part).
    pub fn add_point(&mut self, position: usize, point: Vec<Rational>) -> Result<(), Error> {
        if self.base.is_empty() {
            let base: Vec<_> = point.into_iter().map(Exact).collect();
            check_lengths(to_line(&base).as_bytes())?;
            self.add_moves(position, Some(&base), Vec::new())?;
            self.base = base;
            return Ok(());
        }
        let coordinates = point.into_iter().map(Exact).enumerate();
        let moves = coordinates.filter(|(i, x)| self.base.get(*i) != Some(x)).collect();
        self.add_moves(position, None, moves)
    }

    fn add_moves(
        &mut self,
        position: usize,
        new_base: Option<&[Exact]>,
        moves: Vec<(usize, Exact)>,
    ) -> Result<(), Error> {
        let line = to_line(&WitnessLine::Moves(moves.clone()));
        check_lengths(line.as_bytes())?;
        let start = Mark::now();
        self.explainer
            .add_moves(position, new_base.unwrap_or(&self.base), &moves)?;
        self.witnesses[position] = Some((line, start.elapsed()));
        Ok(())
    }

    /// Whether the member at this position has a witness.
    pub fn has_witness(&self, position: usize) -> bool {
        self.witnesses[position].is_some()
    }

    /// Writes the claim and the witnesses. The proof that the conflict is infeasible must follow.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let claimed = &self.explainer.claimed;
        let first = to_line(&Preface {
            exbox_proof: FORMAT_VERSION,
            conflict: ConflictClaim {
                problem: claimed.all().problem().clone(),
                kept: claimed.kept().to_vec(),
                members: claimed.members().to_vec(),
                base: self.base.clone(),
            },
        });
        check_lengths(first.as_bytes()).map_err(io::Error::other)?;
        let lacking = (to_line(&None::<WitnessLine>), 0);
        let others = self.witnesses.iter().map(|line| line.as_ref().unwrap_or(&lacking));
        let mut units = 0;
        let mut written = 0;
        // These lines earn all their work, so that the proof after them has the allowance of any file.
        for (line, work) in [&(first, self.units)].into_iter().chain(others) {
            units += work;
            let needed = (units as f64 / PER_BYTE).ceil() as u64;
            let line = padded(line.as_bytes(), needed.saturating_sub(written)).map_err(io::Error::other)?;
            out.write_all(&line)?;
            written += line.len() as u64;
        }
        Ok(())
    }

    /// As [`Explainer::conclude`].
    pub fn conclude(self, verified: Verified) -> Result<Verified, Error> {
        self.explainer.conclude(verified)
    }
}
