//! Interval slopes (11) of expressions.
//!
//! For each node `t` with operands `a` and `b` there are numbers `s_a` and `s_b` with
//! `v_t(x) − v_t(z) = s_a (v_a(x) − v_a(z)) + s_b (v_b(x) − v_b(z))`. Substituting these from the
//! last node down gives the slope in the variables. If `z` ranges over a box as well, the slope
//! holds between any two points of that box.

use inari::Interval;

use super::{Enclosure, MAX_ENTRIES, SparseSum, has_value, span};
use crate::{Function, Node, NodeId, work};

/// Encloses `s_a` and `s_b` for a node that is no sum, given all nodes at `z` and over the box.
/// `None` unless the node is surely defined and continuous between the two.
pub(crate) fn local_slopes<E: Enclosure>(node: &Node<E>, at: &[E], over: &[E]) -> Option<[E; 2]> {
    let zero = E::point(0.0);
    let one = E::point(1.0);
    let both = |a: NodeId| at[a].hull(&over[a]);
    if node.operands().any(|a| at[a].is_void() || over[a].is_void()) {
        return None;
    }
    match *node {
        Node::Variable | Node::Pi | Node::Between(..) | Node::Sum(..) => Some([zero.clone(), zero]),
        // a b − a₀ b₀ = b₀ (a − a₀) + a (b − b₀)
        Node::Product(a, b) => Some([at[b].clone(), over[a].clone()]),
        // a/b − a₀/b₀ = ((a − a₀) − (a₀/b₀) (b − b₀)) / b
        Node::Quotient(a, b) => both(b)
            .is_nonzero()
            .then(|| [one.over(&over[b]), at[a].over(&at[b]).over(&over[b]).negated()]),
        Node::Apply(Function::Power(2), a) => Some([at[a].plus(&over[a]), zero]),
        Node::Apply(function, a) => function
            .is_continuous_on(&both(a))
            .then(|| [function.slope(&both(a)), zero]),
        Node::Max(a, b) => Some(match both(a).minus(&both(b)) {
            lead if lead.is_non_negative() => [one, zero],
            lead if lead.negated().is_non_negative() => [zero, one],
            _ => [(); 2].map(|()| E::from_interval(span(0.0, 1.0))),
        }),
        Node::Pow(a, b) => both(a).is_positive().then(|| {
            let logarithm = both(a).elementary(Function::Ln);
            let power = logarithm.times(&both(b)).elementary(Function::Exp);
            [power.times(&both(b)).over(&both(a)), power.times(&logarithm)]
        }),
        // The angle jumps across the negative horizontal axis.
        Node::Atan2(a, b) => (both(a).is_nonzero() || both(b).is_positive()).then(|| {
            let radius = both(a).squared().plus(&both(b).squared());
            [both(b).over(&radius), both(a).over(&radius).negated()]
        }),
    }
    .filter(|slopes| !slopes.iter().any(E::is_void))
}

/// The local slopes of a graph between a centre and a box.
pub(crate) struct Slopes<'a, E> {
    nodes: &'a [Node<E>],
    /// `None` where the node, or one that it reads, may be undefined or discontinuous.
    local: Vec<Option<[E; 2]>>,
    /// Empty between calls.
    weights: SparseSum<E>,
}

impl<'a, E: Enclosure> Slopes<'a, E> {
    pub fn new(nodes: &'a [Node<E>], at: &[E], over: &[E]) -> Self {
        let mut local: Vec<Option<[E; 2]>> = Vec::with_capacity(nodes.len());
        for node in nodes {
            let sound = node.operands().all(|a| local[a].is_some()) && has_value(node, |a| &at[a]);
            local.push(sound.then(|| local_slopes(node, at, over)).flatten());
        }
        Self {
            nodes,
            local,
            weights: SparseSum::new(nodes.len()),
        }
    }

    /// The slope of `Σ weight · v_node`, as its entries that may be nonzero. It costs only the nodes that
    /// those read.
    pub fn of(&mut self, terms: &[(NodeId, E)]) -> Option<Vec<(NodeId, E)>> {
        let weights = &mut self.weights;
        let mut slope = Vec::new();
        let mut is_sound = true;
        for (node, weight) in terms {
            weights.add(*node, weight.clone(), E::plus);
        }
        while let Some((t, weight)) = weights.pop() {
            let add = |(a, s): (NodeId, &E)| weights.add(a, weight.times(s), E::plus);
            let node = &self.nodes[t];
            match &self.local[t] {
                Some(local) if work::spend(30 + 20 * node.operands().count()) => match node {
                    Node::Variable => slope.push((t, weight)),
                    Node::Sum(_, terms) => terms.iter().map(|(a, c)| (*a, c)).for_each(add),
                    _ => node.operands().zip(local).for_each(add),
                },
                // The loop goes on, so that `weights` is left empty.
                _ => is_sound = false,
            }
        }
        is_sound.then_some(slope)
    }
}

impl Slopes<'_, Interval> {
    /// The slope matrix of the nodes `equations`, by rows, in the variables `unknowns` (ascending).
    pub fn matrix(&mut self, equations: &[NodeId], unknowns: &[NodeId]) -> Option<Vec<Vec<(usize, Interval)>>> {
        let mut matrix = Vec::with_capacity(equations.len());
        let mut entries = 0;
        for node in equations {
            let slope = self.of(&[(*node, Interval::point(1.0))])?;
            // `into_iter` would keep the memory of the slopes in all other variables.
            let row: Vec<_> = slope
                .iter()
                .filter_map(|(i, s)| Some((unknowns.binary_search(i).ok()?, *s)))
                .collect();
            entries += row.len();
            if entries > MAX_ENTRIES {
                return None;
            }
            matrix.push(row);
        }
        Some(matrix)
    }
}

#[cfg(test)]
mod tests;
