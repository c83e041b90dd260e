//! `^` on two `Int`s. As in z3 it gives an `Int`: for a negative exponent that is 0, unless the base is 1 or −1.

use exbox_verify::{Node, Row};
use rustc_hash::FxHashMap;

use crate::{
    Expr, Function, Range, Relation, Result,
    read::{draft::Draft, implied},
};

const NOTICE: &str = "as in z3, `^` on two Ints with a negative exponent is 0 unless the base is 1 or -1; \
                      for the fraction, write the base as a Real, such as `2.0`";

/// How a power is stated whose exponent is no constant.
pub(super) enum Powers {
    /// As the real power, which is right if none of these exponents can be negative.
    Natural(Vec<Expr>),
    /// As the real power times a factor that is 0 where that is a fraction.
    Signed,
}

/// 1 where the base is 1 or −1, and 0 elsewhere.
fn is_unit(base: Expr, draft: &mut Draft) -> Expr {
    let size = draft.builder.apply(Function::Abs, base);
    draft.indicator(size, Relation::Equal, 1.into())
}

impl Powers {
    pub fn apply(&mut self, base: Expr, exponent: Expr, draft: &mut Draft) -> Result<Expr> {
        let base = draft.builder.collected(base);
        let exponent = draft.builder.collected(exponent);
        let has_unit_base = base.as_rational().is_some_and(|base| *base.as_abs() == 1);
        if has_unit_base || exponent.as_rational().is_some_and(|k| *k >= 0) {
            return draft.arithmetic(base, "^", exponent);
        }
        if let Some(k) = exponent.as_rational() {
            draft.notice(NOTICE);
            let unit = is_unit(draft.copy(&base)?, draft);
            return if k.numer().is_even() {
                Ok(unit)
            } else {
                draft.arithmetic(unit, "*", base)
            };
        }
        if let Self::Natural(exponents) = self {
            exponents.push(draft.copy(&exponent)?);
            return draft.arithmetic(base, "^", exponent);
        }
        draft.notice(NOTICE);
        let unit = is_unit(draft.copy(&base)?, draft);
        let copy = draft.copy(&exponent)?;
        let natural = draft.indicator(copy, Relation::GreaterOrEqual, 0.into());
        let is_whole = draft.builder.max(unit, natural);
        let power = draft.arithmetic(base, "^", exponent)?;
        draft.arithmetic(is_whole, "*", power)
    }

    /// Whether every power was stated rightly, as far as the bounds and the rows of the finished problem show.
    pub fn are_exact(&self, draft: &Draft) -> Result<bool> {
        let exponents = match self {
            Self::Natural(exponents) if !exponents.is_empty() => exponents,
            _ => return Ok(true),
        };
        // A row that may be left out cannot vouch for an exponent.
        if draft.is_itemized {
            return Ok(false);
        }
        // In a copy, two more rows say that an exponent is negative: a row of the file may have either sign.
        let mut builder = draft.builder.clone();
        for exponent in exponents {
            builder.compare("", exponent.clone(), Relation::LessOrEqual, (-1).into());
            builder.compare("", -exponent.clone(), Relation::GreaterOrEqual, 1.into());
        }
        let problem = builder.build()?;
        let (asserted, negative) = problem.rows().split_at(problem.rows().len() - 2 * exponents.len());
        // A row with such a power may be misstated, and so must not vouch for an exponent.
        let mut has_power = Vec::new();
        for node in problem.nodes() {
            let is_power = matches!(node, Node::Pow(..) | Node::Apply(Function::Exp, _));
            has_power.push(is_power || node.operands().any(|a| has_power[a]));
        }
        let asserted: Vec<_> = asserted.iter().filter(|row| !has_power[row.node]).cloned().collect();
        let enclosures = implied::values(&problem, asserted.clone())?;
        let mut known = FxHashMap::<_, Known>::default();
        for row in &asserted {
            known.entry(row.node).or_default().add(row);
        }
        let is_impossible = |row: &Row| {
            let is_outside = enclosures[row.node]
                .as_ref()
                .is_some_and(|range| range.meet(&row.range).is_empty());
            is_outside || known.get(&row.node).is_some_and(|known| known.excludes(&row.range))
        };
        Ok(negative.chunks(2).all(|pair| pair.iter().any(is_impossible)))
    }
}

/// What the rows on one node leave of its values.
#[derive(Default)]
struct Known {
    closed: Range,
    /// The ends of this one are not reached.
    open: Range,
}

impl Known {
    fn add(&mut self, row: &Row) {
        let range = if row.strict { &mut self.open } else { &mut self.closed };
        *range = range.meet(&row.range);
    }

    /// Whether none of them lies on the half-line.
    fn excludes(&self, half_line: &Range) -> bool {
        let touched = self.open.meet(half_line);
        self.closed.meet(half_line).is_empty() || touched.is_empty() || touched.as_point().is_some()
    }
}
