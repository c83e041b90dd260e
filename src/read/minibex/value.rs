//! The values of Minibex expressions, which are matrices of reals and intervals, and their algebra.

use std::{ops::Range, rc::Rc};

use super::scalar::Scalar;
use crate::{
    Error, Expr, Result,
    read::{draft::Draft, limits},
};

/// Rows and columns.
pub(super) type Shape = [usize; 2];

#[derive(Clone)]
pub(super) enum Value {
    Scalar(Scalar),
    /// More than one entry, by rows.
    Matrix(Shape, Vec<Scalar>),
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}

fn mismatch(what: &str, [a, b]: Shape, [c, d]: Shape) -> Error {
    Error::new(format!("the dimensions {a}×{b} and {c}×{d} do not fit {what}"))
}

impl Value {
    pub fn new(shape: Shape, mut entries: Vec<Scalar>) -> Self {
        if entries.len() == 1 {
            entries.remove(0).into()
        } else {
            Self::Matrix(shape, entries)
        }
    }

    pub fn real(expr: Expr) -> Self {
        Scalar::Real(expr).into()
    }

    pub fn shape(&self) -> Shape {
        if let Self::Matrix(shape, _) = self {
            *shape
        } else {
            [1, 1]
        }
    }

    pub fn expect_shape(&self, shape: Shape) -> Result<()> {
        if self.shape() == shape {
            Ok(())
        } else {
            Err(mismatch("each other", shape, self.shape()))
        }
    }

    pub fn entries(self) -> Vec<Scalar> {
        match self {
            Self::Scalar(scalar) => vec![scalar],
            Self::Matrix(_, entries) => entries,
        }
    }

    fn entry(&self, i: usize, j: usize) -> &Scalar {
        match self {
            Self::Scalar(scalar) => scalar,
            Self::Matrix([_, columns], entries) => &entries[i * columns + j],
        }
    }

    pub fn scalar(self) -> Result<Scalar> {
        match self {
            Self::Scalar(scalar) => Ok(scalar),
            Self::Matrix([rows, columns], _) => {
                Err(Error::new(format!("expected a scalar, found a {rows}×{columns} array")))
            }
        }
    }

    pub fn reals(self, draft: &mut Draft) -> Result<Vec<Expr>> {
        self.entries().into_iter().map(|entry| entry.real(draft)).collect()
    }

    pub fn tabulate([rows, columns]: Shape, mut entry: impl FnMut(usize, usize) -> Result<Scalar>) -> Result<Self> {
        match limits::ENTRIES.check(rows.saturating_mul(columns))? {
            1 => entry(0, 0).map(Self::Scalar),
            count => {
                let entries = (0..count)
                    .map(|k| entry(k / columns, k % columns))
                    .collect::<Result<_>>()?;
                Ok(Self::Matrix([rows, columns], entries))
            }
        }
    }

    /// The value itself if it has this shape; a scalar is repeated to fill it.
    pub fn spread(self, shape: Shape, draft: &mut Draft) -> Result<Self> {
        match self {
            Self::Scalar(scalar) if shape != [1, 1] => Self::tabulate(shape, |_, _| scalar.copy(draft)),
            _ => self.expect_shape(shape).map(|()| self),
        }
    }

    /// The value as a name holds it: cheap to copy, and with one unknown for each interval.
    pub fn named(self, draft: &mut Draft) -> Result<Rc<Self>> {
        let shape = self.shape();
        let entries = self.entries().into_iter().map(|entry| entry.named(draft));
        Ok(Self::new(shape, entries.collect::<Result<_>>()?).into())
    }

    /// A copy of some rows and columns, which must exist.
    pub fn block(&self, [rows, columns]: [Range<usize>; 2], draft: &mut Draft) -> Result<Self> {
        Self::tabulate([rows.len(), columns.len()], |i, j| {
            self.entry(rows.start + i, columns.start + j).copy(draft)
        })
    }

    pub fn transposed(&self, draft: &mut Draft) -> Result<Self> {
        Self::tabulate([self.shape()[1], self.shape()[0]], |i, j| self.entry(j, i).copy(draft))
    }

    pub fn negated(self, draft: &mut Draft) -> Result<Self> {
        Ok(match self {
            Self::Scalar(Scalar::Real(expr)) => Self::real(draft.negate(expr)?),
            Self::Scalar(scalar) => scalar.negated().into(),
            Self::Matrix(shape, entries) => {
                draft.spend(entries.len())?;
                Self::Matrix(shape, entries.into_iter().map(Scalar::negated).collect())
            }
        })
    }

    /// The parts one below the other, or side by side.
    pub fn joined(parts: Vec<Self>, side_by_side: bool, draft: &mut Draft) -> Result<Self> {
        let (mut shape, mut entries) = ([0, 0], Vec::new());
        for part in parts {
            let part = if side_by_side { part.transposed(draft)? } else { part };
            let [rows, columns] = part.shape();
            if shape[0] > 0 && columns != shape[1] {
                return Err(mismatch("into one array", shape, part.shape()));
            }
            shape = [shape[0] + rows, columns];
            draft.spend(rows * columns)?;
            entries.extend(part.entries());
            limits::ENTRIES.check(entries.len())?;
        }
        let stacked = Self::new(shape, entries);
        if side_by_side {
            stacked.transposed(draft)
        } else {
            Ok(stacked)
        }
    }

    /// Combines two values of one shape entry by entry.
    pub fn zip(self, sign: &str, other: Self, draft: &mut Draft) -> Result<Self> {
        other.expect_shape(self.shape())?;
        let mut entry = |(a, b): (Scalar, Scalar)| a.arithmetic(sign, b, draft);
        match (self, other) {
            (Self::Scalar(a), Self::Scalar(b)) => entry((a, b)).map(Self::Scalar),
            (a, b) => Ok(Self::new(
                a.shape(),
                a.entries()
                    .into_iter()
                    .zip(b.entries())
                    .map(entry)
                    .collect::<Result<_>>()?,
            )),
        }
    }

    /// Combines each entry with one scalar.
    pub fn scale(self, sign: &str, by: Scalar, draft: &mut Draft) -> Result<Self> {
        let by = Self::from(by.pinned(draft)?).spread(self.shape(), draft)?;
        self.zip(sign, by, draft)
    }

    pub fn times(self, other: Self, draft: &mut Draft) -> Result<Self> {
        let ([rows, inner], [other_rows, columns]) = (self.shape(), other.shape());
        let (left, right) = match (self, other) {
            (value, Self::Scalar(by)) | (Self::Scalar(by), value) => {
                return value.scale("*", by, draft);
            }
            (a, b) if inner != other_rows => return Err(mismatch("a matrix product", a.shape(), b.shape())),
            pair => pair,
        };
        let mut pinned = |value: Self| {
            value
                .entries()
                .into_iter()
                .map(|x| x.pinned(draft))
                .collect::<Result<Vec<_>>>()
        };
        let (left, right) = (pinned(left)?, pinned(right)?);
        draft.spend(rows.saturating_mul(inner).saturating_mul(columns))?;
        Self::tabulate([rows, columns], |i, j| {
            (0..inner).try_fold(Scalar::Real(Expr::default()), |sum, k| {
                let (a, b) = (left[i * inner + k].copy(draft)?, right[k * columns + j].copy(draft)?);
                sum.arithmetic("+", a.arithmetic("*", b, draft)?, draft)
            })
        })
    }
}
