//! What the lines of a proof file say. Nothing here is checked yet.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Cell, Conflict, Status};
use crate::{
    Algebra, Bound, Bowl, Certificate, Combination, Descent, Exact, Face, Growth, Inequality, Inference, Lemma, Line,
    NodeId, Plane, Witness, object,
};

/// One line of a proof file after the header.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Record {
    /// Works on an open box.
    Visit(#[serde(deserialize_with = "object::one")] Visit),
    /// A feasible point exists.
    Point(#[serde(deserialize_with = "object::one")] Witness),
    /// A solution of a square system exists, and is the only one in its box.
    Solution(#[serde(deserialize_with = "object::one")] Witness),
    /// From any feasible point the objective improves without end in this direction, given by variable.
    Ray(Vec<(NodeId, Exact)>),
    /// The last line.
    Finish(#[serde(deserialize_with = "object::one")] Finish),
    /// Proves conflicts that hold in every box.
    Lesson(#[serde(deserialize_with = "object::one")] Lesson),
    /// A feasible point, and a direction in which the objective improves without end from there.
    HalfLine(#[serde(deserialize_with = "object::one")] Witness, Vec<(NodeId, Exact)>),
    /// A feasible point, and the proof that a local optimum lies near it.
    Growth(
        #[serde(deserialize_with = "object::one")] Witness,
        #[serde(deserialize_with = "object::one")] Box<Growth>,
    ),
    /// An open box holds no local optimum.
    Descent(#[serde(deserialize_with = "object::one")] Descent),
}

/// The conclusion of a proof.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Finish {
    /// What is proved.
    pub status: Status,
    /// How many lines lie between the header and this one.
    pub records: u64,
    /// The numbers of the boxes that are left, ascending.
    pub open: Vec<u64>,
}

/// Takes an open box, narrows it by some steps, and closes or replaces it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Visit {
    /// The number of the box; the statement's own box is 0.
    #[serde(rename = "box")]
    pub id: u64,
    /// The visit speaks only of points whose objective is at least this good.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cutoff: Option<f64>,
    /// The visit speaks only of points whose objective is strictly better than this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub better_than: Option<Exact>,
    /// The intervals of integral nodes are rounded inward throughout the visit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub round: bool,
    /// Strict bounds are kept as such throughout the visit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
    /// The inferences, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
    /// The new bounds that the steps prove. Only these, and the lemmas, reach later visits.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<(Face, f64)>,
    /// What becomes of the box.
    pub end: Ending,
}

/// Takes steps in the [trunk](super::Ledger::trunk). Only the conflicts that it learns outlast it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Lesson {
    /// As [`Visit::cutoff`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cutoff: Option<f64>,
    /// As [`Visit::round`].
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub round: bool,
    /// As [`Visit::strict`].
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
    /// The inferences, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
    /// The numbers of conflicts that no later record recalls.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub forget: Vec<u64>,
    /// The steps reach a contradiction, which closes every open box.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub empty: bool,
}

impl Lesson {
    /// The conflicts that it proves if it holds, with their numbers.
    pub fn learnt(&self) -> impl Iterator<Item = (u64, &Conflict)> {
        self.steps.iter().filter_map(|step| match step {
            Step::Learn(id, conflict) => Some((*id, conflict)),
            _ => None,
        })
    }
}

/// One inference within a [`Visit`] or a [`Lesson`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Step {
    /// Evaluates these nodes forward and backward, in order.
    Propagate(Vec<NodeId>),
    /// Cuts a node's interval at some points, propagates a list of nodes in each slice, and keeps the hull.
    Cases(NodeId, Vec<f64>, Vec<Vec<NodeId>>),
    /// Bounds a line, for later certificates.
    Line(#[serde(deserialize_with = "object::one")] Line),
    /// A certificate, and the new bounds that it proves.
    Narrow(
        #[serde(deserialize_with = "object::one")] Box<Certificate>,
        Vec<(Face, f64)>,
    ),
    /// A certificate that the box holds no feasible point.
    Exclude(#[serde(deserialize_with = "object::one")] Box<Certificate>),
    /// Rows with exact weights whose sum is a contradiction.
    Exact(#[serde(deserialize_with = "object::one")] Box<Combination>),
    /// An inequality for the later certificates of this visit, and of all visits to parts of its box.
    Lemma(#[serde(deserialize_with = "object::one")] Box<Lemma>),
    /// Finds the Taylor models of these nodes, which ascend, for later certificates.
    Taylor(Vec<NodeId>),
    /// Helpers and identities that leave some node no sign.
    Algebra(#[serde(deserialize_with = "object::one")] Box<Algebra>),
    /// Opens the case in which a bound holds.
    Assume(Bound),
    /// Opens the case in which an inequality fails. There its opposite is a lemma.
    Deny(#[serde(deserialize_with = "object::shared")] Arc<Inequality>),
    /// In a lesson, opens the case in which all these bounds hold.
    Learn(u64, Conflict),
    /// Closes a case that has reached a contradiction. An assumed bound then fails, a denied inequality is a lemma, and
    /// the bounds to be learnt are a conflict under their number.
    Refuted,
    /// Goes from the case of an assumed bound to the case in which it fails.
    Otherwise,
    /// Closes that second case, and keeps the hull of both.
    Join,
    /// Applies the conflicts with these numbers, in order.
    Recall(Vec<u64>),
    /// Exact inferences on integers that end in a contradiction.
    Derive(Vec<Inference>),
    /// Bounds a whole expression, which later certificates name as the next line.
    Plane(#[serde(deserialize_with = "object::one")] Box<Plane>),
    /// Excludes the box by the tangents around the minimum of a convex sum.
    Bowl(#[serde(deserialize_with = "object::one")] Box<Bowl>),
}

impl Step {
    /// By how much it changes the number of open cases.
    pub fn nesting(&self) -> isize {
        match self {
            Self::Assume(_) | Self::Deny(_) | Self::Learn(..) => 1,
            Self::Refuted | Self::Join => -1,
            _ => 0,
        }
    }

    /// Whether certificates can name it among their `lines`.
    pub fn is_line(&self) -> bool {
        matches!(self, Self::Line(_) | Self::Plane(_))
    }

    /// The inequality that is a lemma once the step, or the case that it opens, is complete.
    pub fn claim(&self) -> Option<&Arc<Inequality>> {
        match self {
            Self::Lemma(lemma) => Some(&lemma.claim),
            Self::Deny(claim) => Some(claim),
            _ => None,
        }
    }
}

/// The end of a [`Visit`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// The steps reached a contradiction.
    Empty,
    /// The box holds no solution but the one with this position among the solution records.
    Unique(usize),
    /// Every point of the box is feasible.
    Inside,
    /// Two boxes with these numbers replace it: where the node is at most the point, and at least.
    Split(NodeId, f64, [u64; 2]),
    /// The node is the `max` of these two, and is not negative. Two boxes with these numbers replace
    /// the box: where the first operand is not negative, and where it is not positive and the second is not negative.
    Either(NodeId, [NodeId; 2], [u64; 2]),
    /// It stays undecided, under this number.
    Open(u64),
}

impl Visit {
    /// The boxes that replace `cell` if the visit holds. The two halves of a split share their
    /// face, so no gap can hide between them.
    pub fn successors(&self, cell: &Cell) -> Vec<(u64, Cell)> {
        // A node that is too large for a face does not exist, and the check of the visit refuses it.
        let face = |node: NodeId, upper| Face::new(node.min(usize::MAX / 2), upper);
        let at_most = |node: NodeId, bound: f64| (face(node, true), bound);
        let at_least = |node: NodeId, bound: f64| (face(node, false), bound);
        match self.end {
            Ending::Split(node, at, [first, second]) => {
                let whole = self.narrowed(cell);
                let below = whole.clone().with(&[at_most(node, at)]);
                let above = whole.with(&[at_least(node, at)]);
                vec![(first, below), (second, above)]
            }
            Ending::Either(_, [a, b], [first, second]) => {
                let whole = self.narrowed(cell);
                let by_a = whole.clone().with(&[at_least(a, 0.0)]);
                let by_b = whole.with(&[at_most(a, 0.0), at_least(b, 0.0)]);
                vec![(first, by_a), (second, by_b)]
            }
            Ending::Open(id) => vec![(id, self.narrowed(cell))],
            Ending::Empty | Ending::Unique(_) | Ending::Inside => Vec::new(),
        }
    }

    /// `cell` with the bounds of this visit, and with its lemmas that stand in no case.
    pub fn narrowed(&self, cell: &Cell) -> Cell {
        let mut claims = Vec::new();
        let mut depth = 0;
        for step in &self.steps {
            if depth == 0 {
                claims.extend(step.claim());
            }
            depth += step.nesting();
        }
        cell.clone().with_lemmas(&claims).with(&self.bounds)
    }
}
