//! The details of a [`Verified`], for a report. Its sentence needs none of them.

use inari::Interval;

use crate::{Exact, NodeId, Point, Status, Verified, own_floor};

impl Verified {
    /// How many boxes the proof visits.
    pub fn visits(&self) -> u64 {
        self.ledger.visits
    }

    /// A feasible point; the best one if there is an objective.
    pub fn point(&self) -> Option<&Point> {
        self.ledger.best()
    }

    /// The boxes about which nothing is proved.
    pub fn undecided(&self) -> Vec<&[Interval]> {
        self.ledger
            .open()
            .iter()
            .map(|id| self.ledger.open[id].sides())
            .collect()
    }

    /// Boxes in which every point within the statement's bounds is feasible.
    pub fn inner(&self) -> &[Vec<Interval>] {
        &self.ledger.inner
    }

    /// For an unbounded statement, a direction from [`Self::point`] in which the objective improves
    /// without end. It lists the variables that move, with their rates.
    pub fn ray(&self) -> Option<&[(NodeId, Exact)]> {
        self.ledger.ray.as_deref().filter(|_| self.status == Status::Unbounded)
    }

    /// For an infeasible statement: rows that are infeasible by themselves, given the bounds and
    /// the domains of all expressions. The set need not be minimal.
    pub fn rows_used(&self) -> Vec<usize> {
        let (theory, [nodes, rows]) = (&self.ledger.theory, &self.ledger.used);
        // Evaluation passes the range of a row on to each node that reads it.
        let mut read = nodes.clone();
        read[..theory.bounds().len()].fill(self.ledger.has_evaluated);
        if self.ledger.has_evaluated {
            theory
                .nodes()
                .iter()
                .flat_map(crate::Node::operands)
                .for_each(|a| read[a] = true);
        }
        // Rounding and splits rest on the rows that make integers, and do not name them.
        let makes_integer = |k: usize| {
            self.ledger.has_evaluated && own_floor(theory.statement().problem.nodes(), &theory.rows()[k]).is_some()
        };
        (0..rows.len())
            .filter(|k| rows[*k] || read[theory.rows()[*k].node] || makes_integer(*k))
            .collect()
    }
}
