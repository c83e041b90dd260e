//! The rule *round*.
//!
//! **Theorem.** An *integral* node is an integer at every feasible point. So if it lies in `[l, u]`,
//! it lies in `[⌈l⌉, ⌊u⌋]`.
//!
//! *Proof.* By induction over the nodes: each operation below maps integers to an integer. ∎

use inari::Interval;
use rustc_hash::FxHashSet;

use crate::{Function, Node, NodeId, Problem, Row};

/// The variable `x` of a row `x − ⌊x⌋ = 0`, which is how Minibex declares an integer.
pub(crate) fn own_floor(nodes: &[Node], row: &Row) -> Option<NodeId> {
    let Node::Sum(constant, terms) = &nodes[row.node] else {
        return None;
    };
    let [(x, one), (floor, minus_one)] = &terms[..] else {
        return None;
    };
    let is_difference = constant.is_zero() && one.0 == 1 && minus_one.0 == -1;
    let is_zero = row.range.as_point().is_some_and(|value| *value == 0);
    (is_difference && is_zero && nodes[*floor] == Node::Apply(Function::Floor, *x)).then_some(*x)
}

/// For each node and then each helper, whether it is integral. `rows` are those of the statement.
pub(crate) fn integral_nodes<'a>(problem: &Problem, rows: &[Row], nodes: impl Iterator<Item = &'a Node>) -> Vec<bool> {
    let stated: FxHashSet<_> = rows.iter().filter_map(|row| own_floor(problem.nodes(), row)).collect();
    let mut integral: Vec<bool> = Vec::new();
    for (t, node) in nodes.enumerate() {
        integral.push(match node {
            Node::Variable => problem.variables()[t].integer || stated.contains(&t),
            Node::Sum(constant, terms) => {
                constant.is_integer() && terms.iter().all(|(a, weight)| integral[*a] && weight.is_integer())
            }
            Node::Product(..) | Node::Max(..) | Node::Apply(Function::Power(0..) | Function::Abs, _) => {
                node.operands().all(|a| integral[a])
            }
            _ => false,
        });
    }
    integral
}

/// The hull of the integers in `x`.
#[inline]
pub(crate) fn inward(x: Interval) -> Interval {
    Interval::try_from((x.inf().ceil(), x.sup().floor())).unwrap_or(Interval::EMPTY)
}
