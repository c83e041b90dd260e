//! The entries of Minibex values, and their arithmetic.
//!
//! An interval has two readings. As a range or a domain it is what Ibex computes: the result of interval
//! arithmetic, in which each use of a name varies on its own. Anywhere else it is one unknown number.

use exbox_verify::Node;

use crate::{
    Error, Expr, Result,
    read::draft::{Draft, Ends, unsupported},
};

const UNKNOWN: &str = "an interval that does not follow `in` is read as one unknown number, the same in every use of \
    its name, and what is proved holds for each of its values; in Ibex each use may take another";

#[derive(Clone)]
pub(super) enum Scalar {
    Real(Expr),
    /// `oo` with a sign, −1 or 1.
    Infinite(i8),
    /// Its ends; and its unknown, once it has been named or computed with.
    Interval(Box<Ends>, Option<Expr>),
}

impl Scalar {
    /// The entry as a number in a constraint or the objective.
    pub fn real(self, draft: &mut Draft) -> Result<Expr> {
        if let Self::Interval(ends, _) = &self
            && !matches!(&**ends, [Some(a), Some(b)] if a.as_rational().is_some_and(|a| b.as_rational() == Some(a)))
        {
            draft.notice(UNKNOWN);
        }
        self.unknown(draft)
    }

    fn unknown(self, draft: &mut Draft) -> Result<Expr> {
        let unbounded = || unsupported("arithmetic with `oo`", "declare an unbounded constant as a variable");
        match self {
            Self::Real(expr) | Self::Interval(_, Some(expr)) => Ok(expr),
            Self::Interval(ends, None) => {
                let bounds = draft.between("interval".into(), *ends)?.bounds;
                let (lower, upper) = bounds.lower.zip(bounds.upper).ok_or_else(unbounded)?;
                Ok(draft.builder.between(lower, upper))
            }
            Self::Infinite(_) => Err(unbounded()),
        }
    }

    /// The entry, with its unknown if it is a bounded interval, so that copies share that.
    pub fn pinned(self, draft: &mut Draft) -> Result<Self> {
        match self {
            Self::Interval(ends, None) if ends.iter().all(Option::is_some) => Ok(Self::Interval(
                ends.clone(),
                Some(Self::Interval(ends, None).unknown(draft)?),
            )),
            other => Ok(other),
        }
    }

    /// The entry as a name holds it: pinned, and cheap to copy.
    pub fn named(self, draft: &mut Draft) -> Result<Self> {
        Ok(match self.pinned(draft)? {
            Self::Real(expr) => Self::Real(draft.builder.share(expr)),
            Self::Interval(ends, unknown) => Self::Interval(ends, unknown.map(|expr| draft.builder.share(expr))),
            infinite => infinite,
        })
    }

    /// The entry as a range or a domain.
    pub fn ends(self, draft: &mut Draft) -> Result<Ends> {
        match self {
            Self::Real(expr) if draft.builder.reads(&expr, |node| matches!(node, Node::Between(..))) => {
                Err(unsupported(
                    "a range computed from an interval in this way",
                    "write it as `[lower, upper]`",
                ))
            }
            Self::Real(expr) => Ok([Some(expr.clone()), Some(expr)]),
            Self::Interval(ends, _) => Ok(*ends),
            Self::Infinite(_) => Err(Error::new("no number equals `oo`")),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Real(expr) => Self::Real(-expr),
            Self::Infinite(sign) => Self::Infinite(-sign),
            Self::Interval(ends, unknown) => {
                let [lower, upper] = ends.map(|end| end.map(|end| -end));
                Self::Interval([upper, lower].into(), unknown.map(|unknown| -unknown))
            }
        }
    }

    pub fn copy(&self, draft: &mut Draft) -> Result<Self> {
        draft.spend(match self {
            Self::Real(expr) => expr.size(),
            Self::Infinite(_) => 1,
            Self::Interval(ends, unknown) => ends.iter().chain([unknown]).flatten().map(Expr::size).sum(),
        })?;
        Ok(self.clone())
    }

    /// `self sign other`. Sums and multiples of intervals keep exact ends, which may be infinite.
    pub fn arithmetic(self, sign: &str, other: Self, draft: &mut Draft) -> Result<Self> {
        if !give_interval([&self, &other].into_iter(), draft) {
            let (a, b) = (self.real(draft)?, other.real(draft)?);
            return draft.arithmetic(a, sign, b).map(Self::Real);
        }
        let is_negative = match (&self, sign, &other) {
            (_, "+" | "-", _) => Some(sign == "-"),
            (Self::Real(factor), "*", _) | (_, "*" | "/", Self::Real(factor)) => is_negative(factor, draft),
            _ => None,
        };
        let Some(is_negative) = is_negative else {
            let operation =
                |mut reals: Vec<_>, draft: &mut Draft| draft.arithmetic(reals.remove(0), sign, reals.remove(0));
            return Self::apply(vec![self, other], draft, operation);
        };
        let ((mut left, a), (mut right, b)) = (self.readings(draft)?, other.readings(draft)?);
        // The least result comes from the upper end of what is subtracted, or has a negative factor.
        if is_negative {
            right.reverse();
            if sign != "-" {
                left.reverse();
            }
        }
        let mut combine = |a: Option<Expr>, b| a.zip(b).map(|(a, b)| draft.arithmetic(a, sign, b)).transpose();
        let ends = [
            combine(left[0].take(), right[0].take())?,
            combine(left[1].take(), right[1].take())?,
        ];
        Ok(Self::Interval(ends.into(), combine(a, b)?))
    }

    /// The ends, and the unknown unless one of them is infinite.
    fn readings(self, draft: &mut Draft) -> Result<(Ends, Option<Expr>)> {
        match self.pinned(draft)? {
            Self::Interval(ends, unknown) => Ok((*ends, unknown)),
            point => point
                .unknown(draft)
                .map(|expr| ([Some(expr.clone()), Some(expr.clone())], Some(expr))),
        }
    }

    /// An operation that reads each operand once. Of intervals it gives an interval, rounded outward.
    pub fn apply(
        operands: Vec<Self>,
        draft: &mut Draft,
        operation: impl Fn(Vec<Expr>, &mut Draft) -> Result<Expr>,
    ) -> Result<Self> {
        let run = |operands: Vec<Self>, number: fn(Self, &mut Draft) -> Result<Expr>, draft: &mut Draft| {
            operation(
                operands
                    .into_iter()
                    .map(|operand| number(operand, draft))
                    .collect::<Result<_>>()?,
                draft,
            )
        };
        if !give_interval(operands.iter(), draft) {
            return run(operands, Self::real, draft).map(Self::Real);
        }
        let independent = operands.iter().map(|operand| match operand {
            Self::Interval(ends, _) => Self::Interval(ends.clone(), None),
            point => point.clone(),
        });
        let independent = independent.collect();
        let (unknown, each) = (
            run(operands, Self::unknown, draft)?,
            run(independent, Self::unknown, draft)?,
        );
        let Ok(range) = draft.builder.enclose(each) else {
            draft.notice(UNKNOWN);
            return Ok(Self::Real(unknown));
        };
        Ok(Self::Interval(
            [range.lower, range.upper].map(|end| end.map(Expr::from)).into(),
            Some(unknown),
        ))
    }
}

/// Whether one of the operands is an interval, and the others are intervals or known numbers.
fn give_interval<'s>(mut operands: impl Iterator<Item = &'s Scalar> + Clone, draft: &mut Draft) -> bool {
    let varies = |node: &Node| matches!(node, Node::Variable | Node::Between(..));
    operands.clone().any(|operand| matches!(operand, Scalar::Interval(..)))
        && !operands.any(|operand| matches!(operand, Scalar::Real(expr) if draft.builder.reads(expr, varies)))
}

/// `None` for a constant that may be 0.
fn is_negative(constant: &Expr, draft: &mut Draft) -> Option<bool> {
    let range = draft.builder.enclose(constant.clone()).ok()?;
    let is_negative = range.upper? < 0;
    (is_negative || range.lower? > 0).then_some(is_negative)
}
