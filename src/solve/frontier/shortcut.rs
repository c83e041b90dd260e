//! One visit that closes the statement's own box may replace the tree, as long as the proof holds its lines back.

use exbox_verify::{
    Point,
    search::{Checked, Record},
};

use super::{Frontier, State};
use crate::{Result, search::Aim};

/// The first lines of a small problem's proof are held back, up to this many visits and bytes, since one step of
/// exact algebra may replace them all.
const MAX_HELD_VISITS: u64 = 200_000;
const MAX_HELD_BYTES: usize = 32 << 20;

impl Frontier<'_, '_> {
    /// Writes the lines that are held back, once they are too many or no single step could replace them.
    pub(super) fn release_lines(&self, state: &mut State) {
        let is_long = |bytes: usize| state.visited > MAX_HELD_VISITS || bytes > MAX_HELD_BYTES;
        let is_in_vain = self.plan.aim != Aim::Optimum && state.ledger.best().is_some();
        if (is_in_vain || state.proof.held().is_some_and(is_long)) && !state.stopped {
            state.failure = state.failure.take().or(state.proof.release().err());
        }
    }

    /// Whether boxes are left, no limit has been reached, and a point does not rule out that one step closes them all.
    pub fn may_be_refuted(&self) -> bool {
        let state = self.lock();
        let is_open = state.ledger.boxes()[0] > 0 && state.limit.is_none() && !self.plan.budget.is_spent();
        let allows = |best: &Point| self.plan.aim == Aim::Optimum && !self.plan.is_content(best);
        is_open && !state.ledger.has_ray() && state.shortcut.is_none() && state.ledger.best().is_none_or(allows)
    }

    /// Ends the search with a visit that closes the statement's own box. If it is too late for that, the boxes
    /// that were given up come back.
    pub fn cut_short(&self, visit: Checked) {
        let mut state = self.lock();
        if state.proof.held().is_some() {
            state.shortcut = Some(visit);
            state.stopped = true;
        } else {
            state.take_back();
        }
        self.changed.notify_all();
    }
}

impl State<'_> {
    /// Replaces the lines that are held back by the best point and the shortcut, if there is one and it fits.
    pub(super) fn take_shortcut(&mut self, most: Option<u64>) -> Result<()> {
        let Some((mut ledger, visit)) = self.start.take().zip(self.shortcut.take()) else {
            return Ok(());
        };
        let point = self
            .ledger
            .best()
            .map(|best| ledger.enter_point(best.clone()))
            .transpose()?;
        let visit = Record::Visit(ledger.enter(visit)?);
        let lines: String = point
            .iter()
            .chain([&visit])
            .filter(|_| self.proof.is_open())
            .map(Record::to_line)
            .collect();
        let refusal = self
            .proof
            .refusal(lines.len().saturating_sub(self.proof.held().unwrap_or(0)), 0, most);
        self.stop_at(refusal);
        if refusal.is_none() {
            self.proof.discard();
            self.proof.write(lines.as_bytes())?;
            self.ledger = ledger;
        }
        Ok(())
    }
}
