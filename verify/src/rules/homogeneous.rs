//! How a node changes when its two leaves `x` and `y` are both multiplied by one number `s > 0`.

use inari::Interval;

use crate::{Enclosure, Function, Node};

/// A higher degree counts as none.
const MAX_DEGREE: i128 = 1 << 20;

/// What becomes of the node's value `v`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scaling {
    /// `s^k v`: it is homogeneous of degree `k`.
    Degree(i128),
    /// `v + c ln s`, as for `ln y`.
    Shift(Interval),
    /// `s (v + c x ln s)`, as for `x ln y`.
    Entropy(Interval),
}

/// The scaling of each node, if all have one. The first two nodes are `x` and `y`.
pub(super) fn scalings(nodes: &[Node<Interval>]) -> Option<Vec<Scaling>> {
    let mut all = vec![Scaling::Degree(1); 2];
    for node in &nodes[2..] {
        let scaling = degree_of(node, &all).map(Scaling::Degree);
        all.push(scaling.or_else(|| of_logarithms(node, &all))?);
    }
    Some(all)
}

fn degree_of(node: &Node<Interval>, all: &[Scaling]) -> Option<i128> {
    let degree = |a: usize| match all[a] {
        Scaling::Degree(k) => Some(k),
        _ => None,
    };
    let power = |a: usize, p: i64, q: i64| {
        let scaled = degree(a)? * i128::from(p);
        (scaled % i128::from(q) == 0).then(|| scaled / i128::from(q))
    };
    let own = match *node {
        Node::Sum(offset, ref terms) => {
            let first = terms.first().filter(|_| offset.is_zero());
            let common = first.map_or(Some(0), |term| degree(term.0));
            common.filter(|_| terms.iter().all(|term| degree(term.0) == common))?
        }
        Node::Product(a, b) => degree(a)? + degree(b)?,
        Node::Quotient(a, b) => degree(a)? - degree(b)?,
        Node::Apply(Function::Power(k), a) => power(a, k.into(), 1)?,
        Node::Apply(Function::Fractional(p, q), a) => power(a, p, q)?,
        Node::Apply(Function::Sqrt, a) => power(a, 1, 2)?,
        _ if node.operands().all(|a| degree(a) == Some(0)) => 0,
        _ => return None,
    };
    Some(own).filter(|own| own.abs() <= MAX_DEGREE)
}

fn of_logarithms(node: &Node<Interval>, all: &[Scaling]) -> Option<Scaling> {
    let shift = |a: usize| match all[a] {
        Scaling::Shift(c) => Some(c),
        Scaling::Degree(0) => Some(Interval::point(0.0)),
        _ => None,
    };
    match *node {
        Node::Apply(Function::Ln, a) => match all[a] {
            Scaling::Degree(k) => Some(Scaling::Shift(Interval::point(k as f64))),
            _ => None,
        },
        Node::Sum(_, ref terms) => {
            let add = |sum: Interval, (a, weight): &(usize, Interval)| Some(sum + *weight * shift(*a)?);
            let c = terms.iter().try_fold(Interval::point(0.0), add)?;
            Some(if c.is_zero() {
                Scaling::Degree(0)
            } else {
                Scaling::Shift(c)
            })
        }
        Node::Product(0, a) | Node::Product(a, 0) => shift(a).map(Scaling::Entropy),
        _ => None,
    }
}
