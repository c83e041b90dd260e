//! The first two derivatives of a node in its operands.
//!
//! Where a node with the operands `a` and `b` is smooth on a box of those, Taylor's theorem gives its change as
//! `f_a Δa + f_b Δb + s_aa Δa² + s_ab Δa Δb + s_bb Δb²`. Here `f` is taken at the start, and `s` somewhere in the box.

use inari::Interval;

use super::{Enclosure, local_slopes, span};
use crate::{Function, Node, NodeId};

const ZERO: Interval = inari::const_interval!(0.0, 0.0);
const HALF: Interval = inari::const_interval!(0.5, 0.5);
const ONE: Interval = inari::const_interval!(1.0, 1.0);

/// The term `coefficient · Δleft · Δright`.
pub(crate) struct Curvature {
    pub left: NodeId,
    pub right: NodeId,
    pub coefficient: Interval,
}

/// Each operand with an enclosure of `f` over `values`. It is the derivative only where the node has [`curvatures`].
pub(crate) fn rates(node: &Node<Interval>, values: &[Interval]) -> Option<Vec<(NodeId, Interval)>> {
    match node {
        Node::Sum(_, terms) => Some(terms.clone()),
        _ => Some(node.operands().zip(local_slopes(node, values, values)?).collect()),
    }
}

/// Encloses the terms `s`, if the node surely is twice continuously differentiable around each point of `values`.
pub(crate) fn curvatures(node: &Node<Interval>, values: &[Interval]) -> Option<Vec<Curvature>> {
    if node.operands().any(|a| values[a].is_empty()) {
        return None;
    }
    let terms = match *node {
        Node::Variable | Node::Pi | Node::Between(..) | Node::Sum(..) => Vec::new(),
        Node::Product(a, b) => vec![(a, b, ONE)],
        Node::Quotient(a, b) if values[b].is_nonzero() => {
            let square = values[b].sqr();
            vec![(a, b, -ONE / square), (b, b, values[a] / values[b] / square)]
        }
        Node::Apply(function, a) => vec![(a, a, half_second_derivative(function, values[a])?)],
        Node::Max(a, b) if (values[a] - values[b]).is_nonzero() => Vec::new(),
        Node::Pow(a, b) if values[a].is_positive() => {
            let (base, exponent) = (values[a], values[b]);
            let logarithm = base.elementary(Function::Ln);
            let power = (logarithm * exponent).elementary(Function::Exp);
            vec![
                (a, a, HALF * exponent * (exponent - ONE) * power / base.sqr()),
                (a, b, (ONE + exponent * logarithm) * power / base),
                (b, b, HALF * logarithm.sqr() * power),
            ]
        }
        // The angle jumps across the negative horizontal axis.
        Node::Atan2(a, b) if values[a].is_nonzero() || values[b].is_positive() => {
            let (y, x) = (values[a], values[b]);
            let divisor = (x.sqr() + y.sqr()).sqr();
            let product = x * y / divisor;
            vec![(a, a, -product), (a, b, (y.sqr() - x.sqr()) / divisor), (b, b, product)]
        }
        Node::Quotient(..) | Node::Max(..) | Node::Pow(..) | Node::Atan2(..) => return None,
    };
    let curvature = |(left, right, coefficient): (NodeId, NodeId, Interval)| {
        (!coefficient.is_empty()).then_some(Curvature {
            left,
            right,
            coefficient,
        })
    };
    terms.into_iter().map(curvature).collect()
}

fn half_second_derivative(function: Function, x: Interval) -> Option<Interval> {
    match function {
        Function::Power(0 | 1) => Some(ZERO),
        Function::Power(k @ 2..) => {
            let factor = HALF * Interval::point(k.into()) * Interval::point((k - 1).into());
            Some(factor * Function::Power(k - 2).value(&x))
        }
        // A step must be constant a little beyond the interval too.
        Function::Sign | Function::Floor | Function::Ceil => {
            let around = span(x.inf().next_down(), x.sup().next_up());
            function.is_continuous_on(&around).then_some(ZERO)
        }
        // The series has a second coefficient only off the edges of the domain, and off the kink of `abs`.
        _ => Some(function.series(&x, 2)?[2]),
    }
}
