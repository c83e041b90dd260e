//! The ordinary search within a box around the point, for what the conditions of second order leave open.
//!
//! It proves a local optimum if it ends with a point that nothing beats, or with boxes that keep off the faces. That
//! covers kinks, flat minima, and linear problems with many optima. It proves that there is none if the box is empty.

use exbox_verify::{Point, Statement, Status};

use super::{
    Vicinity,
    script::{Evidence, concluded},
};
use crate::{
    Rational,
    solve::{Options, Search},
};

/// The text of a search's proof stays in memory, up to this length.
const MAX_BYTES: u64 = 1 << 27;

/// What a search has found, and its proof.
struct Found {
    status: Status,
    point: Option<Point>,
    text: Vec<u8>,
}

impl Vicinity<'_> {
    /// Searches with no gap, for about `work` nanoseconds of counted work.
    fn search(&self, statement: Statement, known: Option<&Point>, work: u64) -> Option<Found> {
        let mut text = Vec::new();
        let mut search = Search::new(statement, Some(&mut text)).ok()?;
        if let Some(point) = known {
            search = search.with_point(point).ok()?;
        }
        let options = Options {
            rel_gap: 0.0,
            abs_gap: 0.0,
            max_work: Some(work),
            max_proof_bytes: Some(MAX_BYTES),
            start: Some(self.start.clone()),
            ..Default::default()
        };
        let verified = search.run(&options, self.budget).ok()?;
        Some(Found {
            status: verified.status(),
            point: verified.point().cloned(),
            text,
        })
    }

    /// The best point that a search finds within `radius`, with the integers held.
    pub(super) fn best_within(&self, radius: &Rational, work: u64) -> Option<Point> {
        self.search(self.slice(radius), None, work)?.point
    }

    /// Searches the whole vicinity with the integers held, from a `known` point if there is one.
    pub(super) fn basin(&self, known: Option<&Point>, work: u64) -> Option<Evidence> {
        let found = self.search(self.slice(self.radius), known, work)?;
        let meter = self.budget.closing_meter();
        if found.status != Status::Infeasible {
            return concluded(found.text, Status::LocalOptimum, &meter).filter(|evidence| self.holds(evidence));
        }
        // Other values of the integers may lie within the radius too.
        let whole = if self.theory.has_integers() {
            self.search(self.statement(self.radius), None, work)?
        } else {
            found
        };
        concluded(whole.text, Status::NoLocalOptimum, &meter)
    }
}
