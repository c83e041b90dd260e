//! The rule *line*: linear bounds on a node that is not a polynomial.
//!
//! **Theorem.** Let `g(a) = φ(a) − s a`, and let `D` enclose the slopes of `φ` on `[l, u]`. Then
//! on `[l, u]`, `g` lies in `g(l) + (D − s) [0, u − l]` and in `g(u) − (D − s) [0, u − l]`.
//!
//! *Proof.* `g(a) − g(l) = (φ[l, a] − s)(a − l)`, and likewise from `u`. ∎
//!
//! Both are exact where `g` is monotone, so a search cuts the interval at the stationary points
//! of `g`. For two operands the same holds about the midpoint.
//!
//! With `d = a − b`, the line `max(a, b) − s a − s′ b` is `max(d, 0) − s d + (1 − s − s′) b`. Its first two terms are
//! `−s d` where `d ≤ 0`, and `(1 − s) d` where `d ≥ 0`.

use inari::Interval;
use serde::{Deserialize, Serialize};

use crate::{Enclosure, Error, Function, Node, NodeId, Theory, local_slopes, require, span, value};

/// The expression `node − Σ slope · operand`, whose range the checker computes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    /// A node with one or two operands, and no sum.
    pub node: NodeId,
    /// One for each operand.
    pub slopes: Vec<f64>,
    /// Rising points at which to cut the interval of a single operand. A maximum is cut at its kink if there
    /// are any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<f64>,
}

impl Line {
    pub(crate) fn range(&self, theory: &Theory, values: &[Interval]) -> Result<Interval, Error> {
        let node = theory
            .nodes()
            .get(self.node)
            .filter(|node| !matches!(node, Node::Sum(..)));
        let node = node.ok_or_else(|| Error::rejected("a line needs a node that is no sum"))?;
        require(
            node.operands().count() == self.slopes.len(),
            "a line needs one slope for each operand",
        )?;
        require(
            self.slopes.iter().chain(&self.cuts).all(|x| x.is_finite()),
            "a number is not finite",
        )?;
        let mut plain = values[self.node];
        for (a, s) in node.operands().zip(&self.slopes) {
            plain -= Interval::point(*s) * values[a];
        }
        let sharper = match *node {
            Node::Apply(function, a) => self.piecewise(function, values[a]),
            Node::Max(a, b) if !self.cuts.is_empty() => {
                let difference = theory.difference(self.node).map_or(Interval::ENTIRE, |d| values[d]);
                let at_kink = self.at_kink(difference.intersection(values[a] - values[b]), values[b]);
                at_kink.intersection(self.about_midpoint(node, values))
            }
            _ => self.about_midpoint(node, values),
        };
        Ok(plain.intersection(sharper))
    }

    /// The nodes and the coefficients of a line that has a range.
    pub(crate) fn terms(&self, theory: &Theory) -> Vec<(NodeId, f64)> {
        let operands = theory.nodes()[self.node].operands().zip(&self.slopes);
        let operands = operands.map(|(a, slope)| (a, -slope));
        std::iter::once((self.node, 1.0)).chain(operands).collect()
    }

    /// The line of a maximum whose second operand lies in `b`, and is less than the first by a member of `d`.
    fn at_kink(&self, d: Interval, b: Interval) -> Interval {
        let [s, other] = [0, 1].map(|k| Interval::point(self.slopes[k]));
        let rest = Interval::point(1.0) - s;
        let below = -s * d.intersection(span(f64::NEG_INFINITY, 0.0));
        let above = rest * d.intersection(span(0.0, f64::INFINITY));
        below.convex_hull(above) + (rest - other) * b
    }

    /// With the slopes `D` of the node about the midpoint `z`, the line lies in `node(z) + Σ ((D − s)(a − z) − s z)`.
    fn about_midpoint(&self, node: &Node<Interval>, values: &[Interval]) -> Interval {
        let over: Vec<_> = node.operands().map(|a| values[a]).collect();
        let at: Vec<_> = over.iter().map(|x| Interval::point(x.mid())).collect();
        // The operands are renumbered 0 and 1.
        let first = node.operands().next();
        let node = node.map(|a| usize::from(Some(a) != first), |c| *c);
        let Some(local) = local_slopes(&node, &at, &over) else {
            return Interval::ENTIRE;
        };
        let mut range = value(&node, |i| &at[i]);
        for (i, s) in self.slopes.iter().enumerate() {
            let s = Interval::point(*s);
            range += (local[i] - s) * (over[i] - at[i]) - s * at[i];
        }
        range
    }

    /// The hull of the theorem's enclosures on the pieces of `x` between the cuts.
    fn piecewise(&self, function: Function, x: Interval) -> Interval {
        let s = Interval::point(self.slopes[0]);
        // An end at which the function has no value tells nothing.
        let height = |a: f64| match Interval::point(a) {
            a if a.is_singleton() && function.is_defined_on(&a) => function.value(&a) - s * a,
            _ => Interval::ENTIRE,
        };
        let mut left = x.inf();
        let mut at_left = height(x.inf());
        let mut range = Interval::EMPTY;
        for right in self.cuts.iter().copied().filter(|cut| *cut < x.sup()).chain([x.sup()]) {
            if right >= left {
                let piece = span(left, right);
                let at_right = height(right);
                let change = (function.slope(&piece) - s) * span(0.0, piece.wid());
                range = range.convex_hull((at_left + change).intersection(at_right - change));
                left = right;
                at_left = at_right;
            }
        }
        range
    }
}
