//! The rule *algebra*: exact identities between polynomials, and the signs that follow from them.
//!
//! **Theorem.** Let each of the problem's nodes have a value at a point. Then each helper has one there, a tie
//! and a circle are 0, and an [identity](super::identity) has its constant value. So the [signs](super::signs)
//! that follow from these and from what else is known of the point include each node's own.
//!
//! *Proof.* A rest is defined by its tie; where the offset is 0, as its Taylor coefficient. By Lagrange's
//! theorem it is that coefficient at some point between, and of order 1 it is a slope. Any other tie is a definition. ∎

use inari::Interval;
use rug::Rational;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{
    entropy,
    identity::{Terms, multiply_out, terms_of},
    signs::{self, NEGATIVE, POSITIVE, Signs, ZERO},
};
use crate::{
    Enclosure, Error, Exact, Function, Node, NodeId, PRECISIONS, Precise, Range, Theory, require, size, value,
    with_precision, work,
};

/// The highest degree of a term, and the highest order of a rest.
const MAX_DEGREE: usize = 512;
const MAX_ORDER: usize = 32;

/// A further node, for one [`Algebra`] alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Helper {
    /// The polynomial that is 0 by the definition of this node, as `v b − a` is for `v = a / b`.
    Tie(NodeId),
    /// `cos² + sin² − 1` or `cosh² − sinh² − 1`, of these two nodes.
    Circle(NodeId, NodeId),
    /// For a node `φ(a)`, a node `d = a − c` and an order `k`: what Taylor's polynomial at `c` of degree
    /// `k − 1` leaves of `φ(a)`, over `dᵏ`.
    Rest(NodeId, NodeId, usize),
    /// A sum, a product, a natural power, a sine, a cosine, or a quotient whose divisor's interval lacks 0.
    #[serde(untagged)]
    Node(Node),
}

/// Helpers, and the identities between them and the problem's nodes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Algebra {
    /// They are numbered on from the problem's own nodes, whatever helpers the proof's header has.
    pub helpers: Vec<Helper>,
    /// Nodes that multiply out to a constant.
    pub identities: Vec<NodeId>,
    /// Nodes that stand for their own values in that.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub atoms: Vec<NodeId>,
    /// In a solution: nodes that are 0 at each feasible point near it, for the uniqueness test.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub equations: Vec<NodeId>,
}

/// That a node lies in a range, and whether strictly.
pub(crate) type Within<'a> = (NodeId, &'a Range, bool);

/// The signs of all nodes and helpers.
pub(crate) struct Deduced {
    pub signs: Vec<Signs>,
    /// The last node that is `v_t − c`, by `t` and `c`.
    shifts: FxHashMap<(NodeId, Rational), NodeId>,
}

impl Deduced {
    /// For each finite end of the range, the node for the distance from it, and the signs that are within.
    fn ends(&self, (t, range, strict): Within) -> impl Iterator<Item = (Option<NodeId>, Signs)> + use<> {
        let node = |end: &Rational| {
            if *end == 0 {
                Some(t)
            } else {
                self.shifts.get(&(t, end.clone())).copied()
            }
        };
        let (sides, on_end) = (
            [(&range.lower, POSITIVE), (&range.upper, NEGATIVE)],
            if strict { 0 } else { ZERO },
        );
        sides
            .map(|(end, side)| Some((node(end.as_ref()?), side | on_end)))
            .into_iter()
            .flatten()
    }

    /// Whether the signs show this.
    pub fn shows(&self, within: Within) -> bool {
        self.ends(within)
            .all(|(node, allowed)| node.is_some_and(|t| self.signs[t] & !allowed == 0))
    }
}

fn is_total(node: &Node) -> bool {
    node.is_polynomial() || matches!(node, Node::Apply(Function::Sin | Function::Cos, _))
}

/// `t` and `c` of a node `v_t − c`.
fn as_shift(node: &Node) -> Option<(NodeId, Rational)> {
    let Node::Sum(constant, terms) = node else { return None };
    matches!(&terms[..], [(_, weight)] if weight.0 == 1).then(|| (terms[0].0, -constant.0.clone()))
}

/// The terms of the tie of a quotient or a power.
fn tie(node: &Node, t: NodeId) -> Option<Terms> {
    let power = |a: NodeId, p: i64, q: i64| match (usize::try_from(p), q as usize, p.unsigned_abs() as usize) {
        (Ok(p), q, _) => (vec![(t, q)], vec![(a, p)]),
        (_, q, p) => (vec![(t, q), (a, p)], vec![]),
    };
    let (left, right) = match *node {
        Node::Quotient(a, b) => (vec![(t, 1), (b, 1)], vec![(a, 1)]),
        Node::Apply(Function::Power(k), a) => power(a, k.into(), 1),
        Node::Apply(Function::Fractional(p, q), a) => power(a, p, q),
        Node::Apply(Function::Sqrt, a) => power(a, 1, 2),
        Node::Apply(Function::Abs, a) => power(a, 2, 2),
        _ => return None,
    };
    Some(vec![(Precise::point(1.0), left), (Precise::point(-1.0), right)])
}

impl Algebra {
    /// `own`, and then the helpers up to the first that is a quotient or no [`Helper::Node`].
    pub(crate) fn plain<E: Enclosure>(&self, own: &[Node<E>]) -> Vec<Node<E>> {
        let plain = self.helpers.iter().map_while(|helper| {
            if let Helper::Node(node) = helper {
                Some(node)
            } else {
                None
            }
        });
        let fitting = (own.len()..)
            .zip(plain)
            .take_while(|(t, node)| node.fits_at(*t) && is_total(node));
        let number = |x: &Exact| E::from_precise(&Precise::exact(x));
        own.iter()
            .cloned()
            .chain(fitting.map(|(_, node)| node.map(|a| a, number)))
            .collect()
    }

    /// The signs at all feasible points at which the problem's nodes lie in `values`.
    pub(crate) fn at_feasible(&self, theory: &Theory, values: &[Interval]) -> Result<Deduced, Error> {
        let bounds = theory.bounds().iter().enumerate().map(|(i, side)| (i, side, false));
        self.deduce(
            theory,
            values,
            bounds.chain(theory.rows().iter().map(|row| (row.node, &row.range, row.strict))),
        )
    }

    /// The signs at all points at which the problem's nodes have values in `values`, and `known` holds.
    pub(crate) fn deduce<'a>(
        &self,
        theory: &Theory,
        values: &[Interval],
        known: impl Iterator<Item = Within<'a>>,
    ) -> Result<Deduced, Error> {
        let mut nodes = Vec::from_iter(theory.statement().problem.nodes());
        let (mut values, mut terms) = (values[..nodes.len()].to_vec(), FxHashMap::default());
        work::afford(20 * theory.pass())?;
        with_precision(PRECISIONS[0], || {
            for (k, helper) in self.helpers.iter().enumerate() {
                let entry = self.entry(k, &nodes, &values).filter(|_| work::spend(0));
                let (x, polynomial) = entry.ok_or_else(|| Error::rejected("algebra: a helper is ill-formed"))?;
                terms.extend(polynomial.map(|polynomial| (nodes.len(), polynomial)));
                nodes.push(if let Helper::Node(node) = helper {
                    node
                } else {
                    &Node::Variable
                });
                values.push(x);
            }
            require(self.identities.iter().all(|t| *t < nodes.len()), "no such node")?;
            let atoms = rustc_hash::FxHashSet::from_iter(&self.atoms);
            let terms = |t| {
                terms
                    .get(&t)
                    .cloned()
                    .or_else(|| terms_of(nodes[t]))
                    .filter(|_| !atoms.contains(&t))
            };
            let mut signs: Vec<_> = values.iter().map(signs::of).collect();
            let constants = multiply_out(nodes.len(), terms, &self.identities, MAX_DEGREE);
            for (t, constant) in self.identities.iter().zip(constants) {
                let c = constant.ok_or_else(|| Error::rejected("algebra: an identity does not hold"))?;
                signs[*t] &= signs::of(&c);
            }
            let shifts = nodes
                .iter()
                .enumerate()
                .filter_map(|(t, node)| Some((as_shift(node)?, t)))
                .collect();
            let mut deduced = Deduced { signs, shifts };
            for within in known {
                deduced
                    .ends(within)
                    .for_each(|(node, side)| node.into_iter().for_each(|t| deduced.signs[t] &= side));
            }
            signs::propagate(&nodes, &mut deduced.signs);
            Ok(deduced)
        })
    }

    /// The interval of helper `k`, and its terms if it is a tie or a circle. `None` if it is ill-formed.
    fn entry(&self, k: usize, nodes: &[&Node], values: &[Interval]) -> Option<(Interval, Option<Terms>)> {
        let rest = |t: NodeId, d: NodeId, order: usize| {
            let (Node::Apply(function, a), (shifted, centre)) = (nodes.get(t)?, as_shift(nodes.get(d)?)?) else {
                return None;
            };
            (shifted == *a && (1..=MAX_ORDER).contains(&order)).then(|| (*function, *a, Precise::exact(&centre)))
        };
        let (zero, one) = (Interval::point(0.0), || Precise::point(1.0));
        let terms = match self.helpers[k] {
            Helper::Node(ref node) => {
                let divides = || matches!(*node, Node::Quotient(_, b) if values[b].is_nonzero());
                (node.fits_at(nodes.len()) && (is_total(node) || divides())).then_some(())?;
                work::spend(100 * size(std::slice::from_ref(node)));
                let x = value(&node.map(|a| a, Exact::enclosure), |a| &values[a]);
                let sharper = (!x.is_common_interval())
                    .then(|| entropy::range(nodes, values, node))
                    .flatten();
                return Some((sharper.map_or(x, |sharper| sharper.intersection(x)), None));
            }
            Helper::Rest(t, d, order) => {
                let (function, a, centre) = rest(t, d, order).filter(|_| work::spend(10_000))?;
                return Some((
                    function.series(&values[a].convex_hull(centre.outward()), order)?[order],
                    None,
                ));
            }
            Helper::Circle(c, s) => {
                let sign = match (nodes.get(c)?, nodes.get(s)?) {
                    (Node::Apply(Function::Cos, a), Node::Apply(Function::Sin, b)) if a == b => 1.0,
                    (Node::Apply(Function::Cosh, a), Node::Apply(Function::Sinh, b)) if a == b => -1.0,
                    _ => return None,
                };
                vec![
                    (one(), vec![(c, 2)]),
                    (Precise::point(sign), vec![(s, 2)]),
                    (one().negated(), vec![]),
                ]
            }
            Helper::Tie(r) => match (
                nodes.get(r)?,
                (r + k).checked_sub(nodes.len()).map(|k| &self.helpers[k]),
            ) {
                (_, Some(&Helper::Rest(t, d, order))) => {
                    let (function, _, centre) = rest(t, d, order)?;
                    let known = function
                        .series(&centre, order)?
                        .into_iter()
                        .zip(0..order)
                        .map(|(c, j)| (c, vec![(d, j)]));
                    known
                        .chain([(one(), vec![(r, 1), (d, order)]), (one().negated(), vec![(t, 1)])])
                        .collect()
                }
                (node, _) => tie(node, r)?,
            },
        };
        Some((zero, Some(terms)))
    }
}
