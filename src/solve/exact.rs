//! The short way for a linear problem: its exact solution goes into the proof, in place of a tree.

use exbox_verify::{
    Status,
    search::{Ledger, Record},
};

use super::{Aim, Options, Search, ToolKind, ToolStatistics, status};
use crate::{
    Budget, Result,
    linear::{self, Evidence, Wanted},
};

fn enter(ledger: &mut Ledger, evidence: Evidence) -> Result<Vec<Record>> {
    Ok(match evidence {
        Evidence::Infeasible(visit) => vec![Record::Visit(ledger.enter(visit)?)],
        Evidence::Feasible(point) => vec![ledger.enter_point(point)?],
        Evidence::Optimal(point, visit) => vec![ledger.enter_point(point)?, Record::Visit(ledger.enter(visit)?)],
        Evidence::Unbounded(point, ray) => vec![ledger.enter_point(point)?, ledger.enter_ray(ray)?],
    })
}

impl Search<'_> {
    /// Decides a linear problem whose box has not been visited, if its exact solution is within reach
    /// and the proof has room for it. Otherwise nothing changes.
    pub(super) fn decide_as_lp(
        &mut self,
        options: &Options,
        budget: &Budget,
        statistics: &mut Vec<ToolStatistics>,
    ) -> Result<Option<Status>> {
        let theory = self.ledger.theory();
        let is_fresh = self.ledger.boxes() == [1, 0] && self.ledger.cell(0).is_ok();
        // An earlier proof may have its ray already.
        if self.ledger.best().is_some() && self.ledger.has_ray() {
            return Ok(Some(Status::Unbounded));
        }
        if !is_fresh || !options.reserved.is_empty() {
            return Ok(None);
        }
        let aim = Aim::of(theory, options);
        let decided =
            |ledger: &Ledger| Some(status(aim, options, ledger)).filter(|status| *status != Status::Undecided);
        // An earlier proof may have its point already.
        if let Some(status) = self.ledger.best().and_then(|_| decided(&self.ledger)) {
            return Ok(Some(status));
        }
        let wanted = if aim == Aim::Optimum {
            Wanted::Optimum(options.target)
        } else {
            Wanted::Point
        };
        let Some((evidence, work)) = linear::decide_counted(theory, wanted, budget) else {
            return Ok(None);
        };
        statistics.push(ToolStatistics {
            calls: 1,
            work,
            gain: f64::from(evidence.is_some()),
            ..ToolStatistics::new("exact_lp", ToolKind::Relaxation)
        });
        let Some(evidence) = evidence else {
            return Ok(None);
        };
        let mut ledger = self.ledger.clone();
        let Ok(records) = enter(&mut ledger, evidence) else {
            return Ok(None);
        };
        let Some(status) = decided(&ledger) else {
            return Ok(None);
        };
        let lines: Vec<_> = records
            .iter()
            .filter(|_| self.proof.is_open())
            .map(Record::to_line)
            .collect();
        if !lines.iter().all(|line| self.proof.can_hold(line.as_bytes())) {
            return Ok(None);
        }
        if self
            .proof
            .refusal(lines.iter().map(String::len).sum(), 1, options.max_proof_bytes)
            .is_some()
        {
            return Ok(None);
        }
        lines.iter().try_for_each(|line| self.proof.write(line.as_bytes()))?;
        self.ledger = ledger;
        Ok(Some(status))
    }
}
