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
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{
    helper::{Extended, Helper, Shift, is_total},
    identity,
    signs::{self, NEGATIVE, NONE, POSITIVE, Signs, ZERO},
};
use crate::{Enclosure, Error, Node, NodeId, PRECISIONS, Precise, Range, Row, Theory, require, with_precision, work};

/// The highest degree of a term.
const MAX_DEGREE: usize = 512;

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

impl Algebra {
    /// `own`, and then the helpers up to the first that is a quotient or no [`Helper::Node`].
    pub(crate) fn plain<E: Enclosure>(&self, own: &[Node<E>]) -> Vec<Node<E>> {
        let mut nodes = own.to_vec();
        for helper in &self.helpers {
            let Helper::Node(node) = helper else { break };
            if !node.fits_at(nodes.len()) || !is_total(node) {
                break;
            }
            nodes.push(node.map(|a| a, |x| E::from_precise(&Precise::exact(x))));
        }
        nodes
    }

    /// The signs at all feasible points at which the problem's nodes lie in `values`.
    pub(crate) fn at_feasible(&self, theory: &Theory, values: &[Interval]) -> Result<Deduced, Error> {
        let bounds = theory
            .bounds()
            .iter()
            .enumerate()
            .map(|(i, side)| Within::closed(i, side));
        let rows = theory.rows().iter().map(Within::row);
        self.deduce(theory, values, bounds.chain(rows))
    }

    /// The signs at all points at which the problem's nodes have values in `values`, and `known` holds.
    pub(super) fn deduce<'a>(
        &self,
        theory: &Theory,
        values: &[Interval],
        known: impl Iterator<Item = Within<'a>>,
    ) -> Result<Deduced, Error> {
        work::afford(20 * theory.pass())?;
        with_precision(PRECISIONS[0], || {
            let extended = Extended::new(theory.statement().problem.nodes(), values, &self.helpers)?;
            // Each node has a sign of its interval.
            let mut deduced = Deduced::new(&extended);
            // An identity has a sign of its constant.
            self.apply_identities(&extended, &mut deduced.signs)?;
            // The distance of a node from an end of its known range has the sign of the inner side.
            for within in known {
                deduced.assume(within);
            }
            // The signs of each node fit those of its operands.
            signs::propagate(&extended.nodes, &mut deduced.signs);
            Ok(deduced)
        })
    }

    /// Leaves each identity the signs of its constant. Fails if one multiplies out to no constant.
    fn apply_identities(&self, extended: &Extended, signs: &mut [Signs]) -> Result<(), Error> {
        let count = extended.nodes.len();
        require(self.identities.iter().all(|t| *t < count), "no such node")?;
        let atoms = FxHashSet::from_iter(&self.atoms);
        let terms = |t: NodeId| if atoms.contains(&t) { None } else { extended.terms(t) };
        let constants = identity::constants(count, terms, &self.identities, MAX_DEGREE);
        for (t, constant) in self.identities.iter().zip(constants) {
            let constant = constant.ok_or_else(|| Error::rejected("algebra: an identity does not hold"))?;
            signs[*t] &= signs::of(&constant);
        }
        Ok(())
    }
}

/// The statement that a node lies in a range.
#[derive(Clone, Copy)]
pub(super) struct Within<'a> {
    node: NodeId,
    range: &'a Range,
    /// The ends are not allowed.
    strict: bool,
}

impl<'a> Within<'a> {
    pub fn closed(node: NodeId, range: &'a Range) -> Self {
        Self {
            node,
            range,
            strict: false,
        }
    }

    pub fn row(row: &'a Row) -> Self {
        Self {
            node: row.node,
            range: &row.range,
            strict: row.strict,
        }
    }

    /// Each finite end, with the signs of `v − end` for a `v` on its inner side.
    fn ends(self) -> impl Iterator<Item = (&'a Rational, Signs)> {
        let on_end = if self.strict { NONE } else { ZERO };
        let lower = self.range.lower.as_ref().map(|end| (end, POSITIVE | on_end));
        let upper = self.range.upper.as_ref().map(|end| (end, NEGATIVE | on_end));
        lower.into_iter().chain(upper)
    }
}

/// The signs of all nodes and helpers.
pub(crate) struct Deduced {
    pub signs: Vec<Signs>,
    /// For each shift, the last node that is it.
    shifts: FxHashMap<Shift, NodeId>,
}

impl Deduced {
    /// The signs of the intervals.
    fn new(extended: &Extended) -> Self {
        let mut shifts = FxHashMap::default();
        for (t, node) in extended.nodes.iter().enumerate() {
            if let Some(shift) = Shift::of(node) {
                shifts.insert(shift, t);
            }
        }
        Self {
            signs: extended.values.iter().map(signs::of).collect(),
            shifts,
        }
    }

    /// A node that is `v_node − end`, if there is one.
    fn distance(&self, node: NodeId, end: &Rational) -> Option<NodeId> {
        if end.is_zero() {
            return Some(node);
        }
        let centre = end.clone();
        self.shifts.get(&Shift { node, centre }).copied()
    }

    /// Removes the signs that contradict `within`. An end that has no node for its distance is not used.
    fn assume(&mut self, within: Within) {
        for (end, allowed) in within.ends() {
            if let Some(t) = self.distance(within.node, end) {
                self.signs[t] &= allowed;
            }
        }
    }

    /// Whether the signs show `within`. That needs a node for the distance from each finite end.
    pub(super) fn shows(&self, within: Within) -> bool {
        within.ends().all(|(end, allowed)| {
            let distance = self.distance(within.node, end);
            distance.is_some_and(|t| signs::is_subset(self.signs[t], allowed))
        })
    }
}
