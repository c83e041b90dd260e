//! A maximum or an absolute value is linear on each side of its kink. The LP has the hull of both sides.

use exbox_verify::{
    Function, Interval, Node, NodeId,
    search::{Prover, Theory},
};

use super::{Fact, Relaxation, Row, Sides, When};

/// The slopes of a maximum are multiples of this, so that they add up to 1 exactly.
const SLOPE_UNIT: f64 = 1.0 / (1_u64 << 30) as f64;

/// A node that is linear where its argument is below a point, and where it is above.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kink {
    pub node: NodeId,
    pub argument: NodeId,
    pub at: f64,
}

impl Kink {
    pub fn of(theory: &Theory, node: NodeId) -> Option<Self> {
        let constant = |a: NodeId| match &theory.nodes()[a] {
            Node::Sum(value, terms) if terms.is_empty() && value.is_singleton() => Some(value.inf()),
            _ => None,
        };
        let (argument, at) = match theory.nodes()[node] {
            Node::Apply(Function::Abs, a) => (a, 0.0),
            Node::Max(a, b) => match (constant(a), constant(b)) {
                (Some(at), _) => (b, at),
                (_, Some(at)) => (a, at),
                _ => (theory.difference(node)?, 0.0),
            },
            _ => return None,
        };
        Some(Self { node, argument, at })
    }

    /// Whether the box has points on both sides.
    pub fn is_open(&self, values: &[Interval]) -> bool {
        values[self.argument].inf() < self.at && self.at < values[self.argument].sup()
    }

    /// For a maximum of the operands `[a, b]`: where `a − b` lies.
    fn differences(&self, [a, _]: [NodeId; 2], theory: &Theory, values: &[Interval]) -> [f64; 2] {
        let [lower, upper] = [values[self.argument].inf(), values[self.argument].sup()].map(|end| end - self.at);
        if self.argument == a || theory.difference(self.node) == Some(self.argument) {
            [lower, upper]
        } else {
            [-upper, -lower]
        }
    }
}

impl Relaxation {
    /// By how much the latest vertex puts a kink's node above its true value.
    pub fn excess(&self, kink: Kink) -> f64 {
        let value = |a: NodeId| self.node_value(a).unwrap_or(f64::NAN);
        let least = match self.theory.nodes()[kink.node] {
            Node::Max(a, b) => value(a).max(value(b)),
            _ => value(kink.argument).abs(),
        };
        (value(kink.node) - least).max(0.0)
    }

    /// How fast the cost rises as the lines above each node come down, by the latest multipliers.
    pub fn prices_of_lines(&self) -> impl Iterator<Item = (NodeId, f64)> {
        let multipliers = self.lp.sparse().into_iter().flat_map(|lp| lp.multipliers());
        multipliers.filter_map(|(k, y)| match self.rows[k].fact {
            Fact::Line { node, .. } if y < 0.0 => Some((node, -y * self.rows[k].scale / self.cost.factor?)),
            _ => None,
        })
    }

    /// What the LP still lacks of the hull of a kink's two sides in the box at hand.
    pub fn add_hull(&mut self, kink: Kink, when: When) -> bool {
        match self.curve(kink.node) {
            Some(curve) => self.add_chord(kink.node, &curve, curve.secant(), Sides::only(false), when),
            None => self.add_roof(kink, when),
        }
    }

    /// After [`Self::leave_goal`], minimises a node under this sign, and hands its bound to the checker. Returns whether
    /// that has kept the step.
    pub fn bound_node(&mut self, node: NodeId, sign: f64, prover: &mut Prover) -> bool {
        let Some(form) = self.layout.form(self.theory.expansion(node)) else {
            return false;
        };
        let terms: Vec<_> = form.terms().map(|(j, c)| (j, sign * c)).collect();
        self.minimise(&terms, |_| false) && self.narrow_with(Some((node, sign)), prover)
    }

    /// The lowest plane above a maximum in the box at hand, which meets it at both ends of its argument.
    pub(super) fn add_roof(&mut self, kink: Kink, when: When) -> bool {
        let Node::Max(a, b) = self.theory.nodes()[kink.node] else {
            return false;
        };
        let [lower, upper] = kink.differences([a, b], &self.theory, &self.values);
        let slope = match (lower, upper) {
            (0.0.., _) | (_, f64::INFINITY) => 1.0,
            (_, ..=0.0) | (f64::NEG_INFINITY, _) => 0.0,
            _ => (upper / (upper - lower) / SLOPE_UNIT).round() * SLOPE_UNIT,
        };
        // An infinite end with a weight of 0 gives NaN, which `max` passes over.
        let height = (-slope * lower).max((1.0 - slope) * upper).max(0.0);
        let mut row = Row::new(Fact::Line {
            node: kink.node,
            slopes: [slope, 1.0 - slope],
        });
        if self.is_kept() {
            row.needs = vec![(kink.argument, self.values[kink.argument])];
        }
        self.add_node(kink.node, 1.0);
        self.add_node(a, -slope);
        self.add_node(b, slope - 1.0);
        self.finish_row(row, [f64::NEG_INFINITY, height], when)
    }
}
