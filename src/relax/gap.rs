//! A row such as `x (x − l) ≥ 0`, which states a semi-continuous variable, leaves a gap in its side. The best that an LP can
//! know of that is the side itself, so the node LP goes without the row, and a split in the gap does the rest.

use exbox_verify::{Interval, NodeId, Row, search::Theory};

use super::Relaxation;

/// A vertex that lies in a gap by less than this share of its width is at its end.
const TOLERANCE: f64 = 1e-7;

/// A variable that does not lie strictly between two ends, by the row on this node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub node: NodeId,
    pub variable: usize,
    pub ends: [f64; 2],
}

impl Gap {
    pub fn of(theory: &Theory, row: &Row) -> Option<Self> {
        let expansion = theory.expansion(row.node);
        let range = theory.given()[row.node];
        let ([((variable, other), square)], [(same, slope)]) = (&expansion.quadratic[..], &expansion.linear[..]) else {
            return None;
        };
        let is_in_one_variable = variable == other && variable == same && *variable < theory.bounds().len();
        let is_from_zero = range.inf() == 0.0 && range.sup() == f64::INFINITY && expansion.constant.mag() == 0.0;
        let root = -slope.mid() / square.mid();
        (is_in_one_variable && is_from_zero && square.inf() > 0.0 && root.is_normal()).then_some(Self {
            node: row.node,
            variable: *variable,
            ends: [root.min(0.0), root.max(0.0)],
        })
    }

    pub fn middle(&self) -> f64 {
        0.5 * (self.ends[0] + self.ends[1])
    }

    /// Whether the box has points on both sides.
    pub fn is_open(&self, values: &[Interval]) -> bool {
        values[self.variable].inf() < self.middle() && self.middle() < values[self.variable].sup()
    }
}

impl Relaxation {
    /// The gaps in which the latest vertex lies, with its distances from their ends.
    pub fn missed_gaps(&self) -> impl Iterator<Item = (Gap, [f64; 2])> {
        self.layout.gaps.iter().filter_map(|gap| {
            let [lower, upper] = gap.ends;
            let x = self.column_value(gap.variable);
            let distances = [x - lower, upper - x];
            (distances[0].min(distances[1]) > TOLERANCE * (upper - lower)).then_some((*gap, distances))
        })
    }
}
