//! What a program may ask in order to follow the check of a proof, and restate each inference for another checker.
//!
//! None of these calls changes what is known. They serve exbox's elaborator, so the reference does not list them.

use std::mem::replace;

use inari::Interval;

use crate::{
    Certificate, Knowledge, Node, NodeId, PRECISIONS, Precise, Prover, Range, Theory, signs, value, with_precision,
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
}

impl Prover {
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
