//! Exact sums of long fractions.
//!
//! The entries of an LP's solution have nearly the same denominator. The common factor of two such
//! denominators is found at once, while cancelling a sum against its denominator is slow. So sums
//! are left uncancelled.

use std::cmp::Ordering;

use rug::{Integer, Rational};

use super::{cost, words};
use crate::{Error, work};

/// The most machine words in all sums of one step: 2 GiB.
const MAX_WORDS: usize = 1 << 28;

/// Refuses a step that holds on to exact numbers of this many words, if those are too many.
pub(crate) fn require_room(words: usize) -> Result<(), Error> {
    if words > MAX_WORDS {
        return Err(Error::malformed("the exact sums need more than 2 GiB"));
    }
    Ok(())
}

/// A rational number that need not be in lowest terms.
#[derive(Clone, Debug)]
pub struct Fraction {
    pub(super) above: Integer,
    /// Positive; or 0 for the number 0, which then takes no memory.
    pub(super) below: Integer,
}

impl Fraction {
    /// The number 0.
    pub const ZERO: Self = Self {
        above: Integer::new(),
        below: Integer::new(),
    };

    /// Adds `weight · x`.
    pub fn add_product(&mut self, weight: &Rational, x: &Self) {
        if x.sign().is_eq() || weight.is_zero() {
            return;
        }
        if *weight.denom() == 1 && x.below == self.below {
            self.above += weight.numer() * &x.above;
            return;
        }
        let mut above = Integer::from(weight.numer() * &x.above);
        let mut below = Integer::from(weight.denom() * &x.below);
        if self.sign().is_eq() {
            *self = Self { above, below };
            return;
        }
        // a/b + c/d = (a (d/g) + c (b/g)) / (b (d/g)), for a common factor g of b and d.
        if below != self.below {
            let mut common = Integer::from(below.gcd_ref(&self.below));
            below.div_exact_mut(&common);
            common.div_exact_from(&self.below);
            above *= common;
            self.above *= &below;
            self.below *= below;
        }
        self.above += above;
    }

    /// How it compares with 0.
    pub fn sign(&self) -> Ordering {
        self.above.cmp0()
    }

    /// How it compares with `other`.
    pub fn compare(&self, other: &Rational) -> Ordering {
        if self.sign() != other.cmp0() || other.is_zero() {
            return self.sign().cmp(&other.cmp0());
        }
        Integer::from(&self.above * other.denom()).cmp(&(other.numer() * &self.below).into())
    }

    /// A double near it. No rule uses this.
    pub fn to_f64(&self) -> f64 {
        if self.sign().is_eq() {
            return 0.0;
        }
        let (above, up) = self.above.to_f64_exp();
        let (below, down) = self.below.to_f64_exp();
        libm::scalbn(above / below, up as i32 - down as i32)
    }

    fn words(&self) -> usize {
        self.above.as_limbs().len() + self.below.as_limbs().len()
    }

    /// Counts the work of one operation with `other`, or of cancelling it.
    pub(crate) fn afford_with(&self, other: &Rational) -> Result<(), Error> {
        work::afford(cost(self.words() + words(other)))
    }
}

impl From<&Rational> for Fraction {
    fn from(x: &Rational) -> Self {
        if x.is_zero() {
            Self::ZERO
        } else {
            Self {
                above: x.numer().clone(),
                below: x.denom().clone(),
            }
        }
    }
}

impl From<Fraction> for Rational {
    fn from(x: Fraction) -> Self {
        if x.sign().is_eq() {
            Self::new()
        } else {
            (x.above, x.below).into()
        }
    }
}

/// Counts the work and the memory of the sums of one step.
#[derive(Debug, Default)]
pub(crate) struct Adder {
    words: usize,
}

impl Adder {
    /// Adds `weight · x` to `sum`.
    pub fn add(&mut self, sum: &mut Fraction, weight: &Rational, x: &Fraction) -> Result<(), Error> {
        let before = sum.words();
        work::afford(if x.sign().is_eq() {
            10
        } else {
            cost(before + words(weight) + x.words())
        })?;
        sum.add_product(weight, x);
        self.words += sum.words().saturating_sub(before);
        require_room(self.words)
    }
}

#[cfg(test)]
mod tests;
