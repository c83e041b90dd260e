//! A row with fractions goes in, and a multiple of it in finite decimals comes out.

use std::collections::BTreeMap;

use rug::{Integer, Rational, ops::Pow};

use super::decimal;
use crate::{Range, Result};

/// A larger factor is divided by a power of ten, so that a solver's tolerance means about the same for the row.
const MAX_FACTOR: u32 = 1_000;

/// The constraint that a weighted sum lies in a range. All its numbers are finite decimals, and no side is huge.
pub(super) struct ScaledRow<Term> {
    pub terms: BTreeMap<Term, Rational>,
    pub range: Range,
}

impl<Term> ScaledRow<Term> {
    /// The row `constant + terms ∈ range`.
    pub fn new(constant: &Rational, mut terms: BTreeMap<Term, Rational>, mut range: Range) -> Result<Self> {
        let mut sides: Vec<_> = range.lower.iter_mut().chain(&mut range.upper).collect();
        for side in &mut sides {
            **side -= constant;
            decimal::check_size(side, "side")?;
        }
        let mut factor = decimal_factor(terms.values().chain(sides.iter().map(|side| &**side)));
        while sides.iter().any(|side| decimal::is_huge(&(factor.clone() * &**side))) {
            factor /= 10;
        }
        for number in terms.values_mut().chain(sides) {
            *number *= &factor;
        }
        Ok(Self { terms, range })
    }
}

/// A positive factor that makes all the numbers finite decimals.
fn decimal_factor<'a>(numbers: impl Iterator<Item = &'a Rational>) -> Rational {
    let mut multiple = Integer::from(1);
    for number in numbers.filter(|number| !number.is_integer()) {
        multiple.lcm_mut(&decimal::repeating_part(number));
    }
    if multiple <= MAX_FACTOR {
        return multiple.into();
    }
    let places = multiple.to_string().len() as u32 - 1;
    Rational::from((multiple, Integer::from(10).pow(places)))
}
