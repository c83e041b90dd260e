//! The objective as a cost, which every search minimises.

use exbox_verify::{Face, Interval, NodeId, Problem};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Goal {
    /// The objective's node.
    pub node: NodeId,
    /// The cost is the objective times this, which is 1 or −1.
    pub sign: f64,
}

impl Goal {
    pub fn of(problem: &Problem) -> Option<Self> {
        problem.objective().map(|objective| Self {
            node: objective.node,
            sign: if objective.maximize { -1.0 } else { 1.0 },
        })
    }

    /// The costs of these values of the objective.
    pub fn costs(self, values: Interval) -> Interval {
        if self.sign > 0.0 { values } else { -values }
    }

    /// The end of the objective's interval at which the cost is lowest.
    pub fn best_face(self) -> Face {
        Face::new(self.node, self.sign < 0.0)
    }
}
