//! The helpers of the rule [*algebra*](super::algebra): when each is well formed, and what is known of it.

use inari::Interval;
use rug::Rational;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{
    entropy,
    identity::{Term, terms_of},
};
use crate::{Enclosure, Error, Exact, Function, Node, NodeId, Precise, size, value, work};

/// The highest order of a rest.
const MAX_ORDER: usize = 32;

/// A further node, for one [`Algebra`](super::Algebra) alone.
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

/// Whether the node may be a helper whatever its operands are, since it has a value everywhere.
pub(super) fn is_total(node: &Node) -> bool {
    node.is_polynomial() || matches!(node, Node::Apply(Function::Sin | Function::Cos, _))
}

/// The expression `v_node − centre`.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Shift {
    pub node: NodeId,
    pub centre: Rational,
}

impl Shift {
    /// The shift that `node` is, if it is a sum of one term with the weight 1.
    pub fn of(node: &Node) -> Option<Self> {
        let Node::Sum(constant, terms) = node else { return None };
        let [(operand, weight)] = &terms[..] else { return None };
        if weight.0 != 1 {
            return None;
        }
        Some(Self {
            node: *operand,
            centre: -constant.0.clone(),
        })
    }
}

/// A well-formed [`Helper::Rest`].
struct Rest {
    /// The node `φ(a)`.
    node: NodeId,
    /// `φ`.
    function: Function,
    /// `a`.
    argument: NodeId,
    /// The node `d = a − c`.
    offset: NodeId,
    /// `c`.
    centre: Precise,
    /// `k`.
    order: usize,
}

/// The problem's nodes, and then the helpers.
pub(super) struct Extended<'a> {
    /// A helper that is no [`Helper::Node`] appears as a variable, of which the other rules assume nothing.
    pub nodes: Vec<&'a Node>,
    /// Encloses each of the nodes.
    pub values: Vec<Interval>,
    /// The terms of each tie and each circle.
    vanishing: FxHashMap<NodeId, Vec<Term>>,
    helpers: &'a [Helper],
    /// The number of the first helper.
    first: NodeId,
}

impl<'a> Extended<'a> {
    /// Checks and appends the `helpers`. The first of `values` enclose the problem's `own` nodes.
    pub fn new(own: &'a [Node], values: &[Interval], helpers: &'a [Helper]) -> Result<Self, Error> {
        let mut extended = Self {
            nodes: Vec::from_iter(own),
            values: values[..own.len()].to_vec(),
            vanishing: FxHashMap::default(),
            helpers,
            first: own.len(),
        };
        for helper in helpers {
            if extended.append(helper).is_none() || !work::spend(0) {
                return Err(Error::rejected("algebra: a helper is ill-formed"));
            }
        }
        Ok(extended)
    }

    /// Node `t` as a sum of terms in earlier nodes, if it is a polynomial.
    pub fn terms(&self, t: NodeId) -> Option<Vec<Term>> {
        match self.vanishing.get(&t) {
            Some(terms) => Some(terms.clone()),
            None => terms_of(self.nodes[t]),
        }
    }

    /// `None` if the helper is ill-formed.
    fn append(&mut self, helper: &'a Helper) -> Option<()> {
        match *helper {
            Helper::Node(ref node) => self.push(node, self.node_value(node)?),
            Helper::Rest(t, d, order) => self.push(&Node::Variable, self.rest_value(&self.rest(t, d, order)?)?),
            Helper::Circle(cosine, sine) => self.push_vanishing(self.circle(cosine, sine)?),
            Helper::Tie(t) => self.push_vanishing(self.tie(t)?),
        }
        Some(())
    }

    fn push(&mut self, node: &'a Node, value: Interval) {
        self.nodes.push(node);
        self.values.push(value);
    }

    /// Appends a polynomial that is 0 wherever the problem's nodes have values.
    fn push_vanishing(&mut self, terms: Vec<Term>) {
        self.vanishing.insert(self.nodes.len(), terms);
        self.push(&Node::Variable, Interval::point(0.0));
    }

    /// Encloses `node` as the next node, if it surely has a value.
    fn node_value(&self, node: &Node) -> Option<Interval> {
        if !node.fits_at(self.nodes.len()) {
            return None;
        }
        let has_value = match *node {
            Node::Quotient(_, divisor) => self.values[divisor].is_nonzero(),
            _ => is_total(node),
        };
        if !has_value {
            return None;
        }
        work::spend(100 * size(std::slice::from_ref(node)));
        let x = value(&node.map(|a| a, Exact::enclosure), |a| &self.values[a]);
        // An infinite end may come from `0 · ∞`, where the rule *entropy* knows more.
        if !x.is_common_interval()
            && let Some(sharper) = entropy::range(&self.nodes, &self.values, node)
        {
            return Some(sharper.intersection(x));
        }
        Some(x)
    }

    /// The parts of a rest, if `node` is a function of some `a`, and `offset` is a shift of the same `a`.
    fn rest(&self, node: NodeId, offset: NodeId, order: usize) -> Option<Rest> {
        let Node::Apply(function, argument) = **self.nodes.get(node)? else {
            return None;
        };
        let shift = Shift::of(self.nodes.get(offset)?)?;
        if shift.node != argument || !(1..=MAX_ORDER).contains(&order) {
            return None;
        }
        Some(Rest {
            node,
            function,
            argument,
            offset,
            centre: Precise::exact(&shift.centre),
            order,
        })
    }

    /// By Lagrange's theorem, a rest is the Taylor coefficient of its order at some point between `c` and `a`.
    fn rest_value(&self, rest: &Rest) -> Option<Interval> {
        if !work::spend(10_000) {
            return None;
        }
        let between = self.values[rest.argument].convex_hull(rest.centre.outward());
        let coefficients = rest.function.series(&between, rest.order)?;
        Some(coefficients[rest.order])
    }

    /// The terms of a circle, if the two nodes are a cosine and a sine of the same kind and the same argument.
    fn circle(&self, cosine: NodeId, sine: NodeId) -> Option<Vec<Term>> {
        let sign = match (self.nodes.get(cosine)?, self.nodes.get(sine)?) {
            // cos² a + sin² a = 1
            (Node::Apply(Function::Cos, a), Node::Apply(Function::Sin, b)) if a == b => 1.0,
            // cosh² a − sinh² a = 1
            (Node::Apply(Function::Cosh, a), Node::Apply(Function::Sinh, b)) if a == b => -1.0,
            _ => return None,
        };
        Some(vec![
            Term::monic(vec![(cosine, 2)]),
            Term::new(Precise::point(sign), vec![(sine, 2)]),
            Term::constant(Precise::point(1.0).negated()),
        ])
    }

    /// The terms of the tie of node `t`, if it has one.
    fn tie(&self, t: NodeId) -> Option<Vec<Term>> {
        let node = *self.nodes.get(t)?;
        if t >= self.first
            && let Helper::Rest(of, offset, order) = self.helpers[t - self.first]
        {
            return rest_tie(t, &self.rest(of, offset, order)?);
        }
        match *node {
            // v = a / b gives v b = a.
            Node::Quotient(a, b) => Some(difference(vec![(t, 1), (b, 1)], vec![(a, 1)])),
            // v = a^(k/1)
            Node::Apply(Function::Power(k), a) => Some(power_tie(t, a, k.into(), 1)),
            // v = a^(p/q)
            Node::Apply(Function::Fractional(p, q), a) => Some(power_tie(t, a, p, q as usize)),
            // v = a^(1/2)
            Node::Apply(Function::Sqrt, a) => Some(power_tie(t, a, 1, 2)),
            // v = |a| gives v² = a².
            Node::Apply(Function::Abs, a) => Some(difference(vec![(t, 2)], vec![(a, 2)])),
            _ => None,
        }
    }
}

/// The tie of the node `v = a^(p/q)`.
fn power_tie(v: NodeId, a: NodeId, p: i64, q: usize) -> Vec<Term> {
    let size = p.unsigned_abs() as usize;
    if p >= 0 {
        // v^q = a^p
        difference(vec![(v, q)], vec![(a, size)])
    } else {
        // v^q a^|p| = 1
        difference(vec![(v, q), (a, size)], Vec::new())
    }
}

/// One product of powers less another.
fn difference(left: Vec<(NodeId, usize)>, right: Vec<(NodeId, usize)>) -> Vec<Term> {
    vec![Term::monic(left), Term::new(Precise::point(-1.0), right)]
}

/// The tie that defines the rest `r`: `Σ c_j d^j + r d^k − φ(a)`, over the Taylor coefficients `c_j` at `c` with `j < k`.
fn rest_tie(r: NodeId, rest: &Rest) -> Option<Vec<Term>> {
    let coefficients = rest.function.series(&rest.centre, rest.order)?;
    let mut terms = Vec::new();
    for (j, c) in coefficients.into_iter().enumerate().take(rest.order) {
        terms.push(Term::new(c, vec![(rest.offset, j)]));
    }
    terms.push(Term::monic(vec![(r, 1), (rest.offset, rest.order)]));
    terms.push(Term::new(Precise::point(1.0).negated(), vec![(rest.node, 1)]));
    Some(terms)
}
