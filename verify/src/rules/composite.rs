//! The rule *composite*: lines along a whole expression in one node, such as `x / (x + 1)`, and planes along its perspective.
//!
//! **Theorem.** Let `g` be twice differentiable on an interval `X`, where `H` encloses `g″`, and let `z` be an end of `X`. Then
//! on `X`, `g` lies in `g(z) + (g′(z) + H (X − z) / 2) (X − z)`. If `f(x, y)` is homogeneous of
//! degree 1 and `y > 0`, then `f(x, y) = y g(x / y)` for `g(q) = f(q, 1)`.
//!
//! *Proof.* The first is Taylor's theorem about each end, and the second is what homogeneous means. ∎
//!
//! The forms are exact at an end from which `g` curves away, so a search cuts the interval where a line touches `g`.

use inari::Interval;

use super::{
    entropy,
    homogeneous::{Scaling, scalings},
};
use crate::{Enclosure, Excerpt, Function, Node, NodeId, Theory, size, span, value, work};

/// The units of work of one operation on a [`Jet`].
const PER_JET: usize = 300;

/// Enclosures of a function and of its first two derivatives.
type Jet = [Interval; 3];

/// Some nodes as functions of one node, or as homogeneous functions of two.
#[derive(Clone, Debug)]
pub struct Composite {
    along: Vec<NodeId>,
    /// The nodes that the terms read, numbered anew. Those of `along` come first.
    nodes: Vec<Node<Interval>>,
    /// Each term by its number in the theory, and by its number here.
    terms: Vec<(NodeId, usize)>,
    /// For each term, the `c` of [`Scaling::Entropy`] by which it fails to be homogeneous.
    excesses: Vec<Interval>,
}

fn constant(x: Interval) -> Jet {
    [x, Interval::point(0.0), Interval::point(0.0)]
}

/// The first two derivatives of a function, if it has them throughout `x`.
fn derivatives(function: Function, x: Interval) -> Option<[Interval; 2]> {
    if let Function::Power(k @ 2..) = function {
        let second = Interval::point(k.into()) * Function::Power(k - 1).slope(&x);
        return Some([function.slope(&x), second]);
    }
    let series = function.series(&x, 2)?;
    Some([series[1], series[2] + series[2]])
}

/// The jets of all nodes at one point of an interval, and the offsets of the interval's members from that point.
struct Anchor {
    jets: Vec<Jet>,
    offsets: Interval,
}

/// The jet of a node, if it is twice differentiable wherever its operands lie in their jets.
fn jet_of(node: &Node<Interval>, jets: &[Jet], anchor: Option<&Anchor>) -> Option<Jet> {
    let two = Interval::point(2.0);
    match *node {
        Node::Sum(offset, ref terms) => {
            let add = |sum: Jet, (a, w): &(usize, Interval)| [0, 1, 2].map(|k| sum[k] + *w * jets[*a][k]);
            Some(terms.iter().fold(constant(offset), add))
        }
        Node::Product(a, b) => {
            let (a, b) = (jets[a], jets[b]);
            let second = a[2] * b[0] + two * a[1] * b[1] + a[0] * b[2];
            Some([a[0] * b[0], a[1] * b[0] + a[0] * b[1], second])
        }
        // The derivative is n / b² for n = a′ b − a b′. By the mean value theorem, n follows from n′ = a″ b − a b″.
        Node::Quotient(a, b) if jets[b][0].is_nonzero() => {
            let cross = |jets: &[Jet], k: usize| jets[a][k] * jets[b][0] - jets[a][0] * jets[b][k];
            let change = cross(jets, 2);
            let near = anchor.map_or(Interval::ENTIRE, |at| cross(&at.jets, 1) + change * at.offsets);
            let [divisor, its_slope, _] = jets[b];
            let first = cross(jets, 1).intersection(near) / divisor.sqr();
            let second = change / divisor.sqr() - two * first * its_slope / divisor;
            Some([jets[a][0] / divisor, first, second])
        }
        Node::Apply(function, a) => {
            let a = jets[a];
            let [first, second] = derivatives(function, a[0])?;
            Some([function.value(&a[0]), first * a[1], second * a[1].sqr() + first * a[2]])
        }
        _ => None,
    }
}

impl Composite {
    /// `None` if a term reads a variable other than through `along`, or if those are two and it is neither homogeneous of
    /// degree 1 in them nor the first times a logarithm. All must be nodes of the theory.
    pub fn new(theory: &Theory, terms: &[NodeId], along: &[NodeId]) -> Option<Self> {
        if !matches!(along, [_] | [_, _]) {
            return None;
        }
        let Excerpt { nodes, roots, .. } = Excerpt::new(theory.nodes(), terms, along)?;
        let mut excesses = vec![Interval::point(0.0); roots.len()];
        if along.len() == 2 {
            let scalings = scalings(&nodes)?;
            for (excess, root) in excesses.iter_mut().zip(&roots) {
                match scalings[*root] {
                    Scaling::Degree(1) => {}
                    Scaling::Entropy(c) => *excess = c,
                    _ => return None,
                }
            }
        }
        Some(Self {
            along: along.to_vec(),
            nodes,
            terms: terms.iter().copied().zip(roots).collect(),
            excesses,
        })
    }

    /// Whether the sum of the terms with these weights is a function of the one node, or homogeneous in the two.
    pub fn admits(&self, weights: &[f64]) -> bool {
        let terms = self.excesses.iter().zip(weights);
        terms
            .fold(Interval::point(0.0), |sum, (c, w)| sum + Interval::point(*w) * *c)
            .is_zero()
    }

    fn sum(&self, weights: &[f64], term: impl Fn(&(NodeId, usize)) -> Interval) -> Interval {
        let terms = self.terms.iter().zip(weights);
        terms.fold(Interval::point(0.0), |sum, (t, w)| sum + Interval::point(*w) * term(t))
    }

    /// The jets of all nodes on `x`, if they have them there.
    fn jets(&self, x: Interval, anchor: Option<&Anchor>) -> Option<Vec<Jet>> {
        if x.is_empty() || !work::spend(PER_JET * size(&self.nodes)) {
            return None;
        }
        let one = Interval::point(1.0);
        let mut jets = Vec::with_capacity(self.nodes.len());
        jets.extend([[x, one, Interval::point(0.0)], constant(one)]);
        jets.truncate(self.along.len());
        for node in &self.nodes[jets.len()..] {
            jets.push(jet_of(node, &jets, anchor).filter(|jet| !jet.iter().any(|x| x.is_empty()))?);
        }
        Some(jets)
    }

    /// The anchors at the lower and at the upper end of `x`, where those are finite and have jets.
    fn anchors(&self, x: Interval) -> [Option<Anchor>; 2] {
        [x.inf(), x.sup()].map(|end| {
            let end = end.is_finite().then(|| Interval::point(end))?;
            Some(Anchor {
                jets: self.jets(end, None)?,
                offsets: x - end,
            })
        })
    }

    fn jet_of_sum(&self, weights: &[f64], jets: &[Jet]) -> Jet {
        [0, 1, 2].map(|k| self.sum(weights, |term| jets[term.1][k]))
    }

    /// Encloses `g`, `g′` and `g″` on `x`, where `g` is the sum of the terms with these weights, if it has them there.
    pub fn jet(&self, weights: &[f64], x: Interval) -> Option<[Interval; 3]> {
        let anchors = if x.is_singleton() {
            [None, None]
        } else {
            self.anchors(x)
        };
        Some(self.jet_of_sum(weights, &self.jets(x, anchors.iter().flatten().next())?))
    }

    /// Encloses a node by the rule [*entropy*](super::entropy). A product with a sum is multiplied out for that.
    fn by_entropy(&self, node: &Node<Interval>, values: &[Interval]) -> Option<Interval> {
        // Many products may read one long sum, so a single pass can outgrow the file.
        if !work::spend(0) {
            return None;
        }
        let range = |node: &Node<Interval>| entropy::range(&self.nodes, values, node);
        let multiplied = |a: usize, b: usize| {
            let Node::Sum(offset, terms) = &self.nodes[b] else {
                return None;
            };
            work::spend(PER_JET * terms.len());
            let product = |t: usize| range(&Node::Product(a, t)).unwrap_or(values[a] * values[t]);
            Some(
                terms
                    .iter()
                    .fold(*offset * values[a], |sum, (t, w)| sum + *w * product(*t)),
            )
        };
        match *node {
            Node::Product(a, b) => range(node).or_else(|| multiplied(a, b)).or_else(|| multiplied(b, a)),
            _ => range(node),
        }
    }

    /// Encloses `g` at those points of `piece` where it has a value, and the nodes have these `values`.
    pub fn range_on(&self, weights: &[f64], piece: Interval, values: &[Interval]) -> Interval {
        work::spend(PER_JET * (size(&self.nodes) + self.terms.len()));
        let mut natural = vec![piece, Interval::point(1.0)];
        natural.truncate(self.along.len());
        for node in &self.nodes[natural.len()..] {
            let x = value(node, |a| &natural[a]);
            let sharper = if x.is_common_interval() {
                None
            } else {
                self.by_entropy(node, &natural)
            };
            natural.push(sharper.map_or(x, |sharper| sharper.intersection(x)));
        }
        // With two nodes, a term here is the theory's over the second of them.
        let known = |t: NodeId| {
            if self.along.len() == 1 {
                values[t]
            } else {
                Interval::ENTIRE
            }
        };
        let mut range = self.sum(weights, |(t, position)| natural[*position].intersection(known(*t)));
        let anchors = self.anchors(piece);
        let Some(jets) = self.jets(piece, anchors.iter().flatten().next()) else {
            return range;
        };
        let [_, _, second] = self.jet_of_sum(weights, &jets);
        for Anchor { jets, offsets } in anchors.into_iter().flatten() {
            let [height, slope, _] = self.jet_of_sum(weights, &jets);
            range = range.intersection(height + (slope + Interval::point(0.5) * second * offsets) * offsets);
        }
        range
    }

    /// Encloses the argument of `g`. With two nodes, that needs the second to be positive.
    pub fn argument(&self, values: &[Interval]) -> Option<Interval> {
        match self.along[..] {
            [x, y] => values[y].is_positive().then(|| values[x] / values[y]),
            _ => Some(values[self.along[0]]),
        }
    }

    /// Encloses the sum of the terms, by the hull of `g` on the pieces between the cuts.
    pub(super) fn range(&self, weights: &[f64], cuts: &[f64], values: &[Interval]) -> Interval {
        let Some(x) = self.argument(values).filter(|x| !x.is_empty() && self.admits(weights)) else {
            return Interval::ENTIRE;
        };
        let mut left = x.inf();
        let mut range = Interval::EMPTY;
        for right in cuts.iter().copied().filter(|cut| *cut < x.sup()).chain([x.sup()]) {
            if !work::spend(0) {
                return Interval::ENTIRE;
            }
            if right > left || right == x.sup() {
                range = range.convex_hull(self.range_on(weights, span(left, right), values));
                left = right;
            }
        }
        match self.along[..] {
            [_, y] => values[y] * range,
            _ => range,
        }
    }
}
