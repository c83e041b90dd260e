//! Interval slopes (11) of expressions.
//!
//! For each node `t` with operands `a` and `b` there are numbers `s_a` and `s_b` with
//! `v_t(x) − v_t(z) = s_a (v_a(x) − v_a(z)) + s_b (v_b(x) − v_b(z))`. Substituting these from the
//! last node down gives the slope in the variables. If `z` ranges over a box as well, the slope
//! holds between any two points of that box.

use inari::Interval;

use super::{Enclosure, has_value, span};
use crate::{Function, Node, NodeId, work};

/// The most rows of a slope matrix. The tests of existence and uniqueness store its inverse in full.
const MAX_EQUATIONS: usize = 5_000;

/// Encloses `s_a` and `s_b` for a node that is no sum, given all nodes at `z` and over the box.
/// `None` unless the node is surely defined and continuous between the two.
pub(crate) fn local_slopes<E: Enclosure>(node: &Node<E>, at: &[E], over: &[E]) -> Option<[E; 2]> {
    let (zero, one) = (E::point(0.0), E::point(1.0));
    let both = |a: NodeId| at[a].hull(&over[a]);
    if node.operands().any(|a| at[a].is_void() || over[a].is_void()) {
        return None;
    }
    match *node {
        Node::Variable | Node::Pi | Node::Between(..) | Node::Sum(..) => Some([zero.clone(), zero]),
        // a b − a₀ b₀ = b₀ (a − a₀) + a (b − b₀)
        Node::Product(a, b) => Some([at[b].clone(), over[a].clone()]),
        // a/b − a₀/b₀ = ((a − a₀) − (a₀/b₀) (b − b₀)) / b
        Node::Quotient(a, b) => {
            both(b).is_nonzero().then(|| [one.over(&over[b]), at[a].over(&at[b]).over(&over[b]).negated()])
        }
        Node::Apply(Function::Power(2), a) => Some([at[a].plus(&over[a]), zero]),
        Node::Apply(function, a) => function.is_continuous_on(&both(a)).then(|| [function.slope(&both(a)), zero]),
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
}

impl<'a, E: Enclosure> Slopes<'a, E> {
    pub fn new(nodes: &'a [Node<E>], at: &[E], over: &[E]) -> Self {
        let mut local: Vec<Option<[E; 2]>> = Vec::with_capacity(nodes.len());
        for node in nodes {
            let sound = node.operands().all(|a| local[a].is_some()) && has_value(node, |a| &at[a]);
            local.push(sound.then(|| local_slopes(node, at, over)).flatten());
        }
        Self { nodes, local }
    }

    /// The slope of `Σ weight · v_node`, as its entries that may be nonzero.
    pub fn of(&self, terms: &[(NodeId, E)]) -> Option<Vec<(NodeId, E)>> {
        let mut weights: Vec<Option<E>> = vec![None; terms.iter().map(|term| term.0 + 1).max().unwrap_or(0)];
        work::spend(2 * weights.len()).then_some(())?;
        let add = |slot: &mut Option<E>, x: E| {
            work::spend(20);
            *slot = Some(slot.as_ref().map_or(x.clone(), |sum| sum.plus(&x)));
        };
        for (node, weight) in terms {
            add(&mut weights[*node], weight.clone());
        }
        let mut slope = Vec::new();
        while let Some(slot) = weights.pop() {
            let (Some(weight), t) = (slot, weights.len()) else { continue };
            let local = self.local[t].as_ref()?;
            match &self.nodes[t] {
                Node::Variable => slope.push((t, weight)),
                Node::Sum(_, terms) => terms.iter().for_each(|(a, c)| add(&mut weights[*a], weight.times(c))),
                node => node.operands().zip(local).for_each(|(a, s)| add(&mut weights[a], weight.times(s))),
            }
        }
        Some(slope)
    }
}

impl Slopes<'_, Interval> {
    /// The slope matrix of the nodes `equations`, by rows, in the variables `unknowns` (ascending).
    pub fn matrix(&self, equations: &[NodeId], unknowns: &[NodeId]) -> Option<Vec<Vec<(usize, Interval)>>> {
        let row = |node: &NodeId| {
            let slope = self.of(&[(*node, Interval::point(1.0))])?;
            Some(slope.into_iter().filter_map(|(i, s)| Some((unknowns.binary_search(&i).ok()?, s))).collect())
        };
        (equations.len() <= MAX_EQUATIONS).then(|| equations.iter().map(row).collect())?
    }
}
