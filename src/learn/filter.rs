//! A look at a node in doubles, which spares most revisions in intervals: those that would change nothing of interest.

use exbox_verify::{Node, NodeId};

use super::{
    Trail,
    graph::Interest,
    trail::{faces, signs_ruled_out},
};

/// The greatest value of some terms, and what it takes for a bound on their sum to move one of them.
#[derive(Default)]
struct Reach {
    /// The sum of the finite ends, and the number of the others.
    finite: f64,
    unbounded: u32,
    /// The greatest width of a term with a finite end, and the far end of one without.
    widest: f64,
    far_end: f64,
}

impl Reach {
    #[inline]
    fn add(&mut self, low: f64, high: f64) {
        if high == f64::INFINITY {
            self.unbounded += 1;
            self.far_end = low;
        } else {
            self.finite += high;
            self.widest = self.widest.max(high - low);
        }
    }

    fn end(&self) -> f64 {
        if self.unbounded == 0 {
            self.finite
        } else {
            f64::INFINITY
        }
    }

    /// Whether a term must rise by more than this `share` if the sum is to reach `least`.
    fn is_strained_by(&self, least: f64, share: f64) -> bool {
        match self.unbounded {
            _ if least == f64::NEG_INFINITY => false,
            0 => self.finite - least < (1.0 - share) * self.widest,
            1 => least - self.finite > self.far_end,
            _ => false,
        }
    }
}

impl Trail {
    /// Whether revising a node may give a new sign, or move a bound by more than this `share` of a width.
    #[inline]
    pub(super) fn may_tell(&self, t: NodeId, share: f64) -> bool {
        match self.graph.theory.nodes()[t] {
            Node::Sum(..) => self.may_sum_tell(t, share),
            Node::Max(a, b) if self.graph.is_connective[t] => self.may_disjunction_tell(t, a, b),
            _ => true,
        }
    }

    /// How many signs the lower and the upper face rule out.
    #[inline]
    fn ruled_out(&self, node: NodeId) -> [u8; 2] {
        faces(node).map(|face| signs_ruled_out(self.bound(face)))
    }

    fn may_disjunction_tell(&self, t: NodeId, a: NodeId, b: NodeId) -> bool {
        let [own_below, own_above] = self.ruled_out(t);
        let [a_below, a_above] = self.ruled_out(a);
        let [b_below, b_above] = self.ruled_out(b);
        // The three signs are ruled out for an operand that lies below the maximum.
        let is_too_small = |above: u8| own_below + above >= 3;
        own_above != a_above.min(b_above)
            || own_below < a_below.max(b_below)
            || is_too_small(a_above) && b_below < own_below
            || is_too_small(b_above) && a_below < own_below
    }

    #[inline]
    fn has_open_zero(&self, node: NodeId) -> bool {
        faces(node).into_iter().any(|face| {
            let bound = self.bound(face);
            bound.is_strict && bound.value == 0.0
        })
    }

    fn may_sum_tell(&self, t: NodeId, share: f64) -> bool {
        let sum = &self.graph.sums[t];
        let mut up = Reach::default();
        let mut down = Reach::default();
        up.add(sum.constant, sum.constant);
        down.add(-sum.constant, -sum.constant);
        for (a, weight) in &sum.terms {
            let [first, second] = self.ends(*a).map(|end| weight * end);
            let (low, high) = if *weight > 0.0 {
                (first, second)
            } else {
                (second, first)
            };
            up.add(low, high);
            down.add(-high, -low);
        }
        let [lower, upper] = self.ends(t);
        if up.is_strained_by(lower, share) || down.is_strained_by(-upper, share) {
            return true;
        }
        let (low, high) = (-down.end(), up.end());
        let has_new_sign = low >= 0.0 && lower < 0.0
            || low > 0.0 && lower <= 0.0
            || high <= 0.0 && upper > 0.0
            || high < 0.0 && upper >= 0.0;
        let is_news = match self.graph.interest[t] {
            Interest::Nothing => false,
            Interest::Sign => has_new_sign,
            Interest::Value => low > lower || high < upper,
        };
        // Where an end of the sum is 0, a term that is not 0 tells what no interval does.
        let may_pass_on_sign = self.graph.is_strict && [low, high, lower, upper].contains(&0.0);
        is_news
            || may_pass_on_sign
                && sum
                    .terms
                    .iter()
                    .map(|term| term.0)
                    .chain([t])
                    .any(|a| self.has_open_zero(a))
    }
}
