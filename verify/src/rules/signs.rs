//! The signs that each node can have. Unlike an interval, they tell `v > 0` from `v ≥ 0`, and can say `v ≠ 0`.
//!
//! **Invariant.** At each point in question, the sign of every node is in its set.
//!
//! A revision keeps it. A sign is removed only if no signs of the node's operands, or of its reader and that
//! reader's other operands, go with it. Terms that add up to 0 are all 0, or hold both a positive and a negative one.

use rug::Rational;

use crate::{Enclosure, Exact, Function, Node, NodeId, work};

/// A set of signs: the sum of 1 for negative, 2 for zero and 4 for positive.
pub type Signs = u8;
/// The set of the negative sign alone.
pub const NEGATIVE: Signs = 1;
/// The set of the sign of 0 alone.
pub const ZERO: Signs = 2;
/// The set of the positive sign alone.
pub const POSITIVE: Signs = 4;
/// The empty set. If a node has it, there is no point in question.
pub(crate) const NONE: Signs = 0;
const ANY: Signs = NEGATIVE | ZERO | POSITIVE;

/// The sign of one number. The derived order is that of the numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    Negative,
    Zero,
    Positive,
}

impl Sign {
    const ALL: [Self; 3] = [Self::Negative, Self::Zero, Self::Positive];

    fn of(x: &Rational) -> Self {
        if x.is_negative() {
            Self::Negative
        } else if x.is_zero() {
            Self::Zero
        } else {
            Self::Positive
        }
    }

    /// The set of this sign alone.
    fn alone(self) -> Signs {
        match self {
            Self::Negative => NEGATIVE,
            Self::Zero => ZERO,
            Self::Positive => POSITIVE,
        }
    }

    fn is_in(self, signs: Signs) -> bool {
        signs & self.alone() != NONE
    }

    fn times(self, other: Self) -> Self {
        if self == Self::Zero || other == Self::Zero {
            Self::Zero
        } else if self == other {
            Self::Positive
        } else {
            Self::Negative
        }
    }
}

/// Whether each of `signs` is among the `allowed` ones.
pub(super) fn is_subset(signs: Signs, allowed: Signs) -> bool {
    signs & allowed == signs
}

/// The signs of the members of `x`.
pub(super) fn of<E: Enclosure>(x: &E) -> Signs {
    let mut signs = NONE;
    if !x.is_non_negative() {
        signs |= NEGATIVE;
    }
    if !x.is_nonzero() {
        signs |= ZERO;
    }
    if x.top_sign().is_gt() {
        signs |= POSITIVE;
    }
    signs
}

/// The signs of the negatives of numbers with these `signs`.
fn negated(signs: Signs) -> Signs {
    let mut mirrored = signs & ZERO;
    if Sign::Negative.is_in(signs) {
        mirrored |= POSITIVE;
    }
    if Sign::Positive.is_in(signs) {
        mirrored |= NEGATIVE;
    }
    mirrored
}

/// The signs that `function` can have at an argument of the sign `a`.
fn of_function(function: Function, a: Sign) -> Signs {
    use Function::{Abs, Asin, Asinh, Atan, Atanh, Exp, Fractional, Ln, Power, Sinh, Sqrt, Tanh};
    match function {
        // `x⁰` is 1 for every `x`, and `exp x` is positive.
        Power(0) | Exp => POSITIVE,
        // A negative power has no value at 0.
        Power(..0) if a == Sign::Zero => NONE,
        // An even power has the sign of the square.
        Power(k) if k % 2 == 0 => a.times(a).alone(),
        // So has the magnitude.
        Abs => a.times(a).alone(),
        // An odd power, and each of these odd functions, has the sign of its argument.
        Power(_) | Function::Sign | Sinh | Tanh | Asin | Atan | Asinh | Atanh => a.alone(),
        // So has a root or a fractional power, wherever it has a value.
        Sqrt | Fractional(..) => a.alone(),
        // Only a positive number has a logarithm.
        Ln if a != Sign::Positive => NONE,
        // Nothing is claimed in any other case.
        _ => ANY,
    }
}

/// The signs that a node of two operands can have where those have the signs `a` and `b`.
fn of_pair(node: &Node, a: Sign, b: Sign) -> Signs {
    match node {
        // A quotient by 0 has no value.
        Node::Quotient(..) if b == Sign::Zero => NONE,
        // Signs multiply, and `1 / b` has the sign of `b`.
        Node::Product(..) | Node::Quotient(..) => a.times(b).alone(),
        // The larger number has the larger sign.
        Node::Max(..) => a.max(b).alone(),
        // Nothing is claimed of a real power or an angle.
        _ => ANY,
    }
}

/// Removes the signs of `node`, which is number `t`, and of its operands that do not fit each other.
pub(crate) fn revise(node: &Node, t: NodeId, signs: &mut [Signs]) {
    match *node {
        Node::Variable | Node::Pi | Node::Between(..) => {}
        Node::Sum(ref constant, ref terms) => revise_sum(constant, terms, t, signs),
        Node::Apply(function, a) => revise_function(function, a, t, signs),
        Node::Product(a, b) | Node::Quotient(a, b) | Node::Max(a, b) | Node::Pow(a, b) | Node::Atan2(a, b) => {
            revise_pair(node, a, b, t, signs);
        }
    }
}

/// Tries each sign of the `argument`, and keeps the signs that occur in a case which node `t` allows.
fn revise_function(function: Function, argument: NodeId, t: NodeId, signs: &mut [Signs]) {
    let mut kept_own = NONE;
    let mut kept_argument = NONE;
    for a in Sign::ALL {
        let own = signs[t] & of_function(function, a);
        if own != NONE && a.is_in(signs[argument]) {
            kept_own |= own;
            kept_argument |= a.alone();
        }
    }
    signs[t] &= kept_own;
    signs[argument] &= kept_argument;
}

/// The same for each pair of signs of two operands.
fn revise_pair(node: &Node, first: NodeId, second: NodeId, t: NodeId, signs: &mut [Signs]) {
    let mut kept_own = NONE;
    let mut kept_first = NONE;
    let mut kept_second = NONE;
    for a in Sign::ALL {
        for b in Sign::ALL {
            let own = signs[t] & of_pair(node, a, b);
            if own != NONE && a.is_in(signs[first]) && b.is_in(signs[second]) {
                kept_own |= own;
                kept_first |= a.alone();
                kept_second |= b.alone();
            }
        }
    }
    signs[t] &= kept_own;
    signs[first] &= kept_first;
    signs[second] &= kept_second;
}

/// A term `weight · v_node` of a sum that is 0. The weight is not 0.
struct Term {
    node: NodeId,
    has_negative_weight: bool,
    /// Those of the whole term, before the revision.
    signs: Signs,
}

impl Term {
    fn new(node: NodeId, has_negative_weight: bool, signs: &[Signs]) -> Self {
        Self {
            node,
            has_negative_weight,
            signs: if has_negative_weight {
                negated(signs[node])
            } else {
                signs[node]
            },
        }
    }
}

/// How many of some terms have each property.
#[derive(Clone, Copy, Default)]
struct Census {
    may_be_negative: usize,
    may_be_positive: usize,
    may_be_nonzero: usize,
    must_be_nonzero: usize,
}

impl Census {
    /// That of one term with these signs.
    fn of(signs: Signs) -> Self {
        Self {
            may_be_negative: Sign::Negative.is_in(signs).into(),
            may_be_positive: Sign::Positive.is_in(signs).into(),
            may_be_nonzero: (signs != ZERO).into(),
            must_be_nonzero: (!Sign::Zero.is_in(signs)).into(),
        }
    }

    fn add(&mut self, signs: Signs) {
        let term = Self::of(signs);
        self.may_be_negative += term.may_be_negative;
        self.may_be_positive += term.may_be_positive;
        self.may_be_nonzero += term.may_be_nonzero;
        self.must_be_nonzero += term.must_be_nonzero;
    }

    /// That of the other terms than one with these signs.
    fn without(mut self, signs: Signs) -> Self {
        let term = Self::of(signs);
        self.may_be_negative -= term.may_be_negative;
        self.may_be_positive -= term.may_be_positive;
        self.may_be_nonzero -= term.may_be_nonzero;
        self.must_be_nonzero -= term.must_be_nonzero;
        self
    }

    /// The signs of a further term that brings the sum of these to 0.
    fn balancing_signs(self) -> Signs {
        let mut signs = NONE;
        // It is negative only if one of these is positive.
        if self.may_be_positive > 0 {
            signs |= NEGATIVE;
        }
        // It is positive only if one of these is negative.
        if self.may_be_negative > 0 {
            signs |= POSITIVE;
        }
        // It is 0 only if all of these are 0, or if one is negative and another one is positive.
        let may_cancel = self.may_be_negative > 0 && self.may_be_positive > 0 && self.may_be_nonzero > 1;
        if self.must_be_nonzero == 0 || may_cancel {
            signs |= ZERO;
        }
        signs
    }
}

/// In `constant + Σ weight · v − v_t = 0`, each term must balance all the others.
fn revise_sum(constant: &Exact, weighted: &[(NodeId, Exact)], t: NodeId, signs: &mut [Signs]) {
    let mut terms = Vec::with_capacity(weighted.len() + 1);
    for (node, weight) in weighted {
        // A term of weight 0 says nothing about its node.
        if !weight.is_zero() {
            terms.push(Term::new(*node, weight.is_negative(), signs));
        }
    }
    // The node itself has the weight −1.
    terms.push(Term::new(t, true, signs));

    let mut all = Census::of(Sign::of(constant).alone());
    for term in &terms {
        all.add(term.signs);
    }
    for term in &terms {
        let allowed = all.without(term.signs).balancing_signs();
        signs[term.node] &= if term.has_negative_weight {
            negated(allowed)
        } else {
            allowed
        };
    }
}

/// Revises all nodes, up and down, until nothing changes or some node has no sign left.
pub(super) fn propagate(nodes: &[&Node], signs: &mut [Signs]) {
    let units_per_pass = nodes.iter().map(|node| 100 + 30 * node.operands().count()).sum();
    let mut before = Vec::new();
    while before != signs && !signs.contains(&NONE) && work::spend(units_per_pass) {
        before = signs.to_vec();
        for (t, node) in nodes.iter().enumerate() {
            revise(node, t, signs);
        }
        for (t, node) in nodes.iter().enumerate().rev() {
            revise(node, t, signs);
        }
    }
}
