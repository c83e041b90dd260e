//! Rows such as `c h² = 0` or `h² + |g| ≤ 0`, which say that some nodes are 0. Their gradients vanish
//! wherever they hold, so a local search takes those nodes as its rows instead.

use exbox_verify::{Function, Node, NodeId, Range};

/// The operand of a node that is never negative, and is 0 exactly where that operand is.
fn base(node: &Node) -> Option<NodeId> {
    match *node {
        Node::Apply(Function::Power(k @ 1..), a) if k % 2 == 0 => Some(a),
        Node::Apply(Function::Abs | Function::Sqrt | Function::Fractional(1.., _), a) => Some(a),
        Node::Product(a, b) if a == b => Some(a),
        _ => None,
    }
}

/// The nodes that are all 0 exactly where node `t` lies in `range`, if that is what the row says.
fn operands_at_zero(nodes: &[Node], t: NodeId, range: &Range) -> Option<Vec<NodeId>> {
    let is_zero = range.as_point().is_some_and(|x| *x == 0);
    let is_odd_power = |a: NodeId| matches!(nodes[a], Node::Apply(Function::Power(3..), _));
    match &nodes[t] {
        Node::Apply(Function::Power(1..), a) if is_zero => Some(vec![*a]),
        Node::Sum(constant, terms) => {
            let is_positive = terms.first()?.1.0 > 0;
            let end = if is_positive { &range.upper } else { &range.lower };
            let is_lone_power = terms.len() == 1 && range.as_point().is_some() && is_odd_power(terms[0].0);
            let has_sign = |(a, w): &(NodeId, exbox_verify::Exact)| {
                w.0 != 0 && (w.0 > 0) == is_positive && (is_lone_power || base(&nodes[*a]).is_some())
            };
            (end.as_ref() == Some(&constant.0) && terms.iter().all(has_sign)).then(|| nodes[t].operands().collect())
        }
        node => base(node)
            .filter(|_| range.upper.as_ref().is_some_and(|x| *x == 0))
            .map(|a| vec![a]),
    }
}

/// The innermost nodes that the row sets to 0, or `None` if it is an ordinary row.
pub(super) fn zeros(nodes: &[Node], t: NodeId, range: &Range) -> Option<Vec<NodeId>> {
    let mut open = std::collections::BTreeSet::from_iter(operands_at_zero(nodes, t, range)?);
    let (zero, mut innermost) = (Range::point(0.into()), Vec::new());
    while let Some(t) = open.pop_last() {
        match operands_at_zero(nodes, t, &zero) {
            Some(operands) => open.extend(operands),
            None => innermost.push(t),
        }
    }
    (!range.is_empty()).then_some(innermost)
}
