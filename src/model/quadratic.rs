//! The paper's data `c_k`, `C_k`, `F` and `x` go in, and the problem (1) comes out.

use rug::Rational;

use super::{Builder, Expr};
use crate::{Error, Problem, Range, Result, Variable};

/// `cᵀx + xᵀCx` (18), by its nonzero entries. Indices count from 0, and repeated entries add up.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Quadratic {
    /// `(i, c_i)`.
    pub linear: Vec<(usize, Rational)>,
    /// `(i, j, C_ij)`. `C` need not be symmetric or triangular.
    pub quadratic: Vec<(usize, usize, Rational)>,
}

impl Quadratic {
    /// From `c` and the rows of `C`, as integers, rationals or finite doubles. A double is taken
    /// exactly, so `0.1` is not 1/10.
    pub fn dense<T: Clone + TryInto<Rational>>(linear: &[T], quadratic: &[impl AsRef<[T]>]) -> Result<Self> {
        let n = linear.len();
        if !quadratic.is_empty() && (quadratic.len() != n || quadratic.iter().any(|row| row.as_ref().len() != n)) {
            return Err(Error::new(format!("`c` has {n} entries, so `C` needs {n} rows of {n}")));
        }
        let nonzeros = |entries: &[T]| {
            let exact = entries
                .iter()
                .map(|entry| entry.clone().try_into().ok())
                .collect::<Option<Vec<Rational>>>();
            let exact = exact.ok_or_else(|| Error::new("a coefficient is not a finite number"))?;
            Ok::<_, Error>(exact.into_iter().enumerate().filter(|entry| entry.1 != 0))
        };
        let mut form = Self {
            linear: nonzeros(linear)?.collect(),
            quadratic: Vec::new(),
        };
        for (i, row) in quadratic.iter().enumerate() {
            form.quadratic
                .extend(nonzeros(row.as_ref())?.map(|(j, entry)| (i, j, entry)));
        }
        Ok(form)
    }
}

impl Builder {
    /// The form as an expression in the variables declared so far.
    pub fn quadratic(&mut self, form: &Quadratic) -> Result<Expr> {
        self.owned_quadratic(form.clone())
    }

    /// As [`Self::quadratic`], with no copy of the numbers.
    pub(crate) fn owned_quadratic(&mut self, form: Quadratic) -> Result<Expr> {
        let column = |builder: &Self, i: usize| {
            let node = builder.columns.get(i).copied();
            node.ok_or_else(|| Error::new(format!("there is no variable with index {i}, counting from 0")))
        };
        let mut terms = form.linear;
        for term in &mut terms {
            term.0 = column(self, term.0)?;
        }
        for (i, j, weight) in form.quadratic {
            terms.push((self.product(column(self, i)?, column(self, j)?), weight));
        }
        Ok(Expr {
            constant: Rational::new(),
            terms,
        })
    }
}

/// The problem `c_kᵀx + xᵀC_k x ∈ F_k` for each row `k`, with `x` in `bounds`. The variables are
/// named `x1`, `x2`, … and the rows `c1`, `c2`, …. For an objective, use [`Builder::quadratic`].
///
/// ```
/// use exbox::{Quadratic, Range, quadratic_problem};
///
/// // x₁ + x₁x₂ ≥ 3 on the unit square
/// let row = Quadratic::dense(&[1, 0], &[[0, 0], [1, 0]])?;
/// let unit = Range::new(Some(0.into()), Some(1.into()));
/// let problem = quadratic_problem(&[(row, Range::new(Some(3.into()), None))], &[unit.clone(), unit])?;
/// assert_eq!(problem.rows()[0].name, "c1");
/// # Ok::<(), exbox::Error>(())
/// ```
pub fn quadratic_problem(rows: &[(Quadratic, Range)], bounds: &[Range]) -> Result<Problem> {
    if let Some(range) = rows
        .iter()
        .map(|row| &row.1)
        .chain(bounds)
        .find(|range| range.is_empty())
    {
        return Err(Error::new(format!("the lower bound is above the upper in {range}")));
    }
    let mut builder = Builder::new();
    for (i, side) in (1..).zip(bounds) {
        builder.variable(Variable::new(format!("x{i}"), side.clone()));
    }
    for (k, (form, range)) in (1..).zip(rows) {
        let expr = builder.quadratic(form)?;
        builder.constrain(format!("c{k}"), expr, range.clone());
    }
    builder.build()
}
