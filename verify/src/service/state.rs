//! What a search may read of a proof in the making.

use std::sync::Arc;

use inari::Interval;

use crate::{
    Cell, Checked, Expansion, Finish, Graph, Inequality, Knowledge, Ledger, Meter, Node, NodeId, Point, Reader, Status,
    Theory, Visit, work,
};

impl Theory {
    /// A polynomial of degree at most two that equals the node. Sums and products are multiplied
    /// out; a factor that is not affine, and any other operation, stays in it as its own node.
    pub fn expansion(&self, node: NodeId) -> &Expansion {
        &self.fast().expansions()[node]
    }

    /// A polynomial that vanishes: `v b − a` for a node `v = a / b`, `v² − a` for `v = √a`, and
    /// else the node less its expansion.
    pub fn tie(&self, node: NodeId) -> &Expansion {
        self.fast().kept_tie(node)
    }

    /// The helpers of the proof's header, which are numbered on from the problem's nodes.
    pub fn helpers(&self) -> &[Node] {
        &self.graphs().helpers
    }
}

impl Graph<Interval> {
    /// As [`Self::tie`]. A stop does not blunt doubles, so this one is always kept.
    fn kept_tie(&self, t: NodeId) -> &Expansion {
        self.tie_slot(t).get_or_init(|| Box::new(self.new_tie(t)))
    }
}

impl Cell {
    /// The interval of each variable.
    pub fn sides(&self) -> &[Interval] {
        &self.sides
    }

    /// The other nodes that have been given a bound, with their intervals.
    pub fn others(&self) -> &[(NodeId, Interval)] {
        &self.others
    }

    /// The lemmas that the visits on the way to this box have proved, in their order.
    pub fn lemmas(&self) -> &[Arc<Inequality>] {
        &self.lemmas
    }
}

impl Knowledge {
    /// The interval of each node.
    pub fn values(&self) -> &[Interval] {
        &self.values
    }

    /// Whether the box is known to hold no feasible point.
    pub fn is_empty(&self) -> bool {
        self.empty
    }

    /// The nodes that the latest successful step changed, each with its interval before that.
    pub fn changes(&self) -> &[(NodeId, Interval)] {
        &self.changes
    }

    /// Within a slice, the nodes that it has changed, each with its interval in the whole box.
    pub fn trail(&self) -> &[(NodeId, Interval)] {
        &self.trail
    }
}

impl Checked {
    /// The record of the visit.
    pub fn visit(&self) -> &Visit {
        &self.visit
    }

    /// The boxes that replace the visited one, with their numbers.
    pub fn successors(&self) -> &[(u64, Cell)] {
        &self.successors
    }
}

impl Ledger {
    /// What the proof is about.
    pub fn theory(&self) -> &Theory {
        &self.theory
    }

    /// How many boxes are open, and how many are feasible throughout.
    pub fn boxes(&self) -> [usize; 2] {
        [self.open.len(), self.inner.len()]
    }

    /// The solutions, in the order of their records.
    pub fn solutions(&self) -> &[Point] {
        &self.solutions
    }

    /// The proved point with the best objective.
    pub fn best(&self) -> Option<&Point> {
        self.best.as_ref()
    }

    /// The last line of a proof that ends here with `status`.
    pub fn finish(&self, status: Status) -> Finish {
        Finish {
            status,
            records: self.records,
            open: self.open(),
        }
    }
}

impl Meter {
    /// Counts units of the caller's own work, and tells whether the meter that this thread runs under lets it go on.
    pub fn allows(units: usize) -> bool {
        work::charge(units)
    }
}

impl<R> Reader<R> {
    /// The number of the line read last.
    pub fn line(&self) -> u64 {
        self.line
    }
}
