//! The rule *either*: the two cases of a disjunction, which a problem states as `max(a, b) ≥ 0`.
//!
//! **Theorem.** Where `max(a, b) ≥ 0`, either `a ≥ 0`, or `a ≤ 0` and `b ≥ 0`.
//!
//! *Proof.* If `a < 0`, then the maximum is not `a`, so it is `b`. ∎

use inari::Interval;

use crate::{Error, Node, NodeId, Theory, require};

/// Succeeds only if the cases `[a, b]` cover the points at which each node lies in its interval.
pub(crate) fn covers(theory: &Theory, values: &[Interval], node: NodeId, cases: [NodeId; 2]) -> Result<(), Error> {
    let is_maximum = matches!(theory.nodes().get(node), Some(Node::Max(a, b)) if [[*a, *b], [*b, *a]].contains(&cases));
    require(is_maximum, "either: the cases are not the operands of a maximum")?;
    require(values[node].inf() >= 0.0, "either: the maximum may be negative")
}
