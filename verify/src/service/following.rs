//! What a program may ask in order to follow the check of a proof, and restate each inference for another checker.
//!
//! Only `take_exact` changes what is known. These calls serve exbox's elaborator, so the reference does not list them.

use std::mem::replace;

use inari::Interval;

use crate::{
    Bound, Certificate, Combination, Error, Exact, Knowledge, Node, NodeId, PRECISIONS, Precise, Prover, Range, Theory,
    signs, value, with_precision,
};

impl Node<Interval> {
    /// The forward evaluation of the node, where each operand lies in its entry of `values`.
    #[doc(hidden)]
    pub fn range(&self, values: &[Interval]) -> Interval {
        value(self, |a| &values[a])
    }
}

impl Node {
    /// Removes the signs of the node, which is number `t`, and of its operands that do not fit each other.
    #[doc(hidden)]
    pub fn revise_signs(&self, t: NodeId, signs: &mut [signs::Signs]) {
        signs::revise(self, t, signs);
    }
}

impl Knowledge {
    /// The intervals that [`Self::revise`] would narrow, in its order, and before integers are rounded.
    #[doc(hidden)]
    pub fn proposals(&mut self, t: NodeId) -> &[(NodeId, Interval)] {
        self.propose(t);
        &self.changes
    }

    /// The bounds at 0 that [`Self::revise`] would add to those.
    #[doc(hidden)]
    pub fn sign_proposals(&mut self, t: NodeId) -> Vec<Bound> {
        if self.is_strict && self.has_open_zero(t) {
            self.bounds_by_signs(t)
        } else {
            Vec::new()
        }
    }
}

impl Prover {
    /// Whether [`Self::exclude`] would succeed with inari alone.
    #[doc(hidden)]
    pub fn is_excluded_by(&mut self, certificate: &Certificate) -> bool {
        self.assert_own();
        matches!(self.excludes(certificate), Ok(true))
    }

    /// Takes the step `exact` of a visit with this `better_than`. It is not recorded, so nothing can be concluded after it.
    #[doc(hidden)]
    pub fn take_exact(&mut self, combination: &Combination, better_than: Option<&Exact>) -> Result<(), Error> {
        self.assert_own();
        self.has_begun = false;
        self.add_exactly(combination, better_than)
    }

    /// The intervals that [`Self::narrow`] finds before integers are rounded. `None` if the certificate excludes the box.
    #[doc(hidden)]
    pub fn consequences(&mut self, certificate: &Certificate) -> Option<Vec<(NodeId, Interval)>> {
        self.assert_own();
        let rounds = replace(&mut self.knowledge.rounds, false);
        let empty = replace(&mut self.knowledge.empty, false);
        let found = if self.solve(certificate).is_ok() {
            self.knowledge.changes.clone()
        } else {
            Vec::new()
        };
        let is_excluded = self.knowledge.empty;
        self.knowledge.rounds = rounds;
        self.knowledge.empty = empty;
        (!is_excluded).then_some(found)
    }
}

impl Theory {
    /// The intervals over which [`Prover::exclude`] first tries a certificate in rationals.
    #[doc(hidden)]
    pub fn sharpened(&self, values: &[Interval]) -> Option<Vec<Range>> {
        let graph = self.graphs().precise(0)?;
        let sharpened = with_precision(PRECISIONS[0], || self.sharpen(graph, values));
        Some(sharpened.iter().map(Precise::to_range).collect())
    }
}
