//! The least width `r` of a variable box: the user's words go in, and a length for each variable
//! comes out.

use std::str::FromStr;

use exbox_verify::{Exact, Rational, Statement};

use crate::{Error, Result};

/// `r` of (27), parsed from words such as `0.5`, `25%` or `10% x=0.5 y=100%`.
///
/// A bare length or percentage of the side holds for every variable that is not named. A variable
/// with no width at all keeps its whole side, and so does a fixed one.
#[derive(Clone, Debug, PartialEq)]
pub struct MinWidth {
    others: Option<Width>,
    named: Vec<(String, Width)>,
}

#[derive(Clone, Debug, PartialEq)]
enum Width {
    Length(Rational),
    Fraction(Rational),
}

impl FromStr for MinWidth {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut result = MinWidth {
            others: None,
            named: Vec::new(),
        };
        for word in text.split_whitespace().map(|word| word.trim_end_matches(',')) {
            let (name, amount) = word
                .rsplit_once('=')
                .map_or((None, word), |(name, amount)| (Some(name), amount));
            let number = amount
                .strip_suffix('%')
                .unwrap_or(amount)
                .parse::<Exact>()
                .ok()
                .filter(|number| number.0 > 0);
            let number = number
                .ok_or_else(|| Error::new(format!("`{amount}` is not a positive length or percentage")))?
                .0;
            let width = if amount.ends_with('%') {
                Width::Fraction(number / 100)
            } else {
                Width::Length(number)
            };
            let repeated = match name {
                None => result.others.replace(width).is_some(),
                Some(name) => {
                    result.named.push((name.into(), width));
                    result.named.iter().filter(|named| named.0 == name).count() > 1
                }
            };
            if repeated {
                return Err(Error::new(format!("`{word}` sets a width a second time")));
            }
        }
        if result.others.is_none() && result.named.is_empty() {
            Err(Error::new("no width is given"))
        } else {
            Ok(result)
        }
    }
}

impl MinWidth {
    /// The width of each variable, rounded up. +∞ stands for the whole of an unbounded side.
    pub(crate) fn resolve(&self, statement: &Statement) -> Result<Vec<f64>> {
        let variables = statement.problem.variables();
        if let Some((name, _)) = self
            .named
            .iter()
            .find(|named| variables.iter().all(|variable| variable.name != named.0))
        {
            return Err(Error::new(format!(
                "a width is given for `{name}`, which is not a variable"
            )));
        }
        let width = |(variable, side): (&exbox_verify::Variable, exbox_verify::Range)| {
            let name = &variable.name;
            let own = self.named.iter().find(|named| named.0 == *name).map(|named| &named.1);
            let whole = side
                .upper
                .clone()
                .zip(side.lower.clone())
                .map(|(upper, lower)| upper - lower);
            let wanted = match (
                own.or(self.others.as_ref().filter(|_| side.as_point().is_none())),
                &whole,
            ) {
                (None, _) => return Ok(whole.map_or(f64::INFINITY, |whole| Exact(whole).enclosure().sup())),
                (Some(Width::Length(length)), _) => length.clone(),
                (Some(Width::Fraction(fraction)), Some(whole)) => fraction.clone() * whole,
                (Some(Width::Fraction(_)), None) => {
                    return Err(Error::new(format!(
                        "`{name}` is unbounded, so its width must be a length, not a percentage"
                    )));
                }
            };
            if whole.is_some_and(|whole| wanted > whole) {
                return Err(Error::new(format!(
                    "the width {} is larger than the box, which has {name}={side}",
                    Exact(wanted)
                )));
            }
            Ok(Exact(wanted).enclosure().sup())
        };
        variables.iter().zip(statement.bounds()).map(width).collect()
    }
}
