//! An expression under construction: a rational constant plus a weighted sum of nodes.

use std::ops::{Add, AddAssign, Neg, Sub};

use exbox_verify::NodeId;
use rug::Rational;

/// An expression of one [`Builder`](super::Builder). Sums and rational multiples need no builder,
/// and are exact.
#[derive(Clone, Debug, Default)]
pub struct Expr {
    pub(super) constant: Rational,
    /// May repeat nodes; the builder collects them.
    pub(super) terms: Vec<(NodeId, Rational)>,
}

pub(super) fn bits(x: &Rational) -> u64 {
    u64::from(x.numer().significant_bits()) + u64::from(x.denom().significant_bits())
}

impl Expr {
    pub(super) fn node(node: NodeId) -> Self {
        Self {
            constant: Rational::new(),
            terms: vec![(node, 1.into())],
        }
    }

    /// The value, if the expression is plainly a rational number.
    pub fn as_rational(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The expression times a number.
    pub fn scaled(mut self, factor: &Rational) -> Self {
        if *factor != 1 {
            if !self.constant.is_zero() {
                self.constant *= factor;
            }
            self.terms.iter_mut().for_each(|term| term.1 *= factor);
        }
        self
    }

    /// Whether its first term has a negative weight.
    pub(crate) fn leads_with_minus(&self) -> bool {
        self.terms.first().is_some_and(|term| term.1 < 0)
    }

    /// What a clone costs: one for each number in it, and one more for each 256 bits of them.
    pub(crate) fn size(&self) -> usize {
        let numbers = self.terms.iter().map(|term| &term.1).chain([&self.constant]);
        numbers.map(|x| 1 + bits(x) as usize / 256).sum()
    }

    /// The length of the constant term, which a long sum of fractions makes grow.
    pub(crate) fn constant_bits(&self) -> usize {
        bits(&self.constant) as usize
    }
}

impl From<Rational> for Expr {
    fn from(constant: Rational) -> Self {
        Self {
            constant,
            terms: Vec::new(),
        }
    }
}

impl From<i32> for Expr {
    fn from(constant: i32) -> Self {
        Rational::from(constant).into()
    }
}

impl AddAssign for Expr {
    fn add_assign(&mut self, mut other: Self) {
        // Appending the shorter keeps a long sum linear in time, however it is bracketed.
        if other.terms.len() > self.terms.len() {
            std::mem::swap(self, &mut other);
        }
        if !other.constant.is_zero() {
            self.constant += other.constant;
        }
        self.terms.append(&mut other.terms);
    }
}

impl Add for Expr {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            constant: -self.constant,
            terms: self.terms.into_iter().map(|(node, weight)| (node, -weight)).collect(),
        }
    }
}

impl Sub for Expr {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl std::iter::Sum for Expr {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
