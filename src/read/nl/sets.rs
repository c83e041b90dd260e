//! The suffixes of an .nl file go in, and the SOS sets that they state come out.
//!
//! A model gives its own sets by `sosno` and `ref`. AMPL adds sets by `sos` and `sosref` where it has restated a
//! piecewise-linear term or a variable's domain. For solvers without sets it also adds rows and binary variables that
//! say the same. A solver with sets drops those, as `suf_sos` of AMPL's solver library does, and leaves no values in
//! those variables. So they are dropped here too, and the solutions of both kinds of solver fit.

use std::collections::BTreeMap;

use rug::Rational;

use super::Reader;
use crate::{
    Error, Result,
    read::draft::{Draft, unsupported},
};

/// The bit of the suffix `sos` that makes a variable's set one of order 2.
const ORDER_TWO: u32 = 1;
/// The bit that marks a row or a variable as standing for a set.
const STAND_IN: u32 = 2;
/// The bits above this many hold the number of a variable's set, from 1.
const FLAG_BITS: u32 = 4;

#[derive(Clone, Copy)]
enum Suffix {
    Number,
    Weight,
    VariableCode,
    AddedWeight,
    RowCode,
}

/// The values of each suffix, by the index of the variable or the row.
#[derive(Default)]
pub(super) struct Suffixes {
    /// `sosno`.
    numbers: BTreeMap<usize, Rational>,
    /// `ref`.
    weights: BTreeMap<usize, Rational>,
    /// `sos`, of the variables that are in a set.
    variable_codes: BTreeMap<usize, u32>,
    /// `sosref`.
    added_weights: BTreeMap<usize, Rational>,
    /// `sos`, of rows.
    row_codes: BTreeMap<usize, u32>,
}

fn foreign_code() -> Error {
    unsupported(
        "a value of the suffix `sos` that AMPL does not write",
        "state the set by the suffixes `sosno` and `ref`",
    )
}

fn code(value: &Rational) -> Result<u32> {
    value
        .numer()
        .to_u32()
        .filter(|_| value.is_integer())
        .ok_or_else(foreign_code)
}

impl Suffixes {
    fn insert(&mut self, suffix: Suffix, index: usize, value: Rational) -> Result<()> {
        match suffix {
            Suffix::Number => _ = self.numbers.insert(index, value),
            Suffix::Weight => _ = self.weights.insert(index, value),
            Suffix::AddedWeight => _ = self.added_weights.insert(index, value),
            Suffix::RowCode => _ = self.row_codes.insert(index, code(&value)?),
            Suffix::VariableCode => match code(&value)? {
                code if code == 0 || code & STAND_IN != 0 => {}
                code if code >> FLAG_BITS == 0 => return Err(foreign_code()),
                code => _ = self.variable_codes.insert(index, code),
            },
        }
        Ok(())
    }

    /// Whether a set takes the place of this row.
    pub fn stands_for_a_set(&self, row: usize) -> bool {
        !self.variable_codes.is_empty() && self.row_codes.get(&row).is_some_and(|code| code & STAND_IN != 0)
    }

    pub fn add_sets(self, draft: &mut Draft) -> Result<()> {
        let Self {
            numbers,
            weights,
            variable_codes,
            mut added_weights,
            row_codes: _,
        } = self;
        draft.numbered_sets(numbers, weights)?;
        let mut sets = BTreeMap::new();
        for (variable, code) in variable_codes {
            let order = 1 + usize::from(code & ORDER_TWO != 0);
            let (_, members) = sets.entry(code >> FLAG_BITS).or_insert((order, Vec::new()));
            members.push((variable, added_weights.remove(&variable).unwrap_or_default()));
        }
        for (number, (order, members)) in sets {
            draft.notice("the suffix `sos` is read as SOS sets, in place of the rows that AMPL added to say the same");
            draft.special_ordered_set(format!("added_sos{number}"), order, members)?;
        }
        Ok(())
    }
}

impl Reader<'_, '_> {
    pub(super) fn suffix(&mut self) -> Result<()> {
        let (kind, count, name) = (self.stream.natural()?, self.stream.natural()?, self.stream.name()?);
        let is_double = kind & 4 != 0;
        let variables = self.layout.header.variables;
        let (suffix, length) = match (kind & 3, name) {
            (0, b"sosno") => (Suffix::Number, variables),
            (0, b"ref") => (Suffix::Weight, variables),
            (0, b"sos") => (Suffix::VariableCode, variables),
            (0, b"sosref") => (Suffix::AddedWeight, variables),
            (1, b"sos") => (Suffix::RowCode, self.layout.header.constraints),
            _ => return self.stream.skip_pairs(count, is_double),
        };
        for _ in 0..count {
            let index = self.stream.index(length)?;
            let value = self.stream.finite(if is_double { b'n' } else { b'l' }, self.draft)?;
            self.suffixes.insert(suffix, index, value)?;
        }
        Ok(())
    }
}
