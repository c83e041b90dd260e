//! The rule *exact*: a sum of rows with rational weights is a contradiction.
//!
//! **Theorem** (Farkas). Let `P = Σ y (v_t − r)` over some rows, each with its node `t` and with `r`
//! in its range, and let sums be multiplied out until `P` reads only variables. If the supremum of
//! `P` over the bounds and the ranges is negative, or is 0 and not attained, no point is feasible.
//!
//! *Proof.* At a feasible point each `r` can be `v_t`, so `P` takes the value 0. ∎
//!
//! The assumption that the objective is strictly better than some number is one more row, a strict one.

use rug::Rational;
use serde::{Deserialize, Serialize};

use crate::{Adder, Error, Exact, Fraction, Node, NodeId, Range, Theory, require, work};

/// Exact weights for rows. A positive weight uses the lower end of a range.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Combination {
    /// `(k, y_k)` for row `k`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<(usize, Exact)>,
    /// The weight of the visit's assumption on the objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<Exact>,
}

/// `P` as `Σ coefficients[t] · v_t` and the supremum of its other terms.
struct Sum {
    coefficients: Vec<Fraction>,
    supremum: Fraction,
    is_attained: bool,
    adder: Adder,
}

impl Sum {
    /// Adds the supremum of `c r` over `r` in `range`.
    fn bound(&mut self, c: &Fraction, range: &Range) -> Result<(), Error> {
        let end = if c.sign().is_gt() { &range.upper } else { &range.lower };
        let end = end
            .as_ref()
            .ok_or_else(|| Error::rejected("exact: the sum has no upper bound"))?;
        self.adder.add(&mut self.supremum, end, c)
    }

    /// Adds `y (v_node − r)`.
    fn add_row(&mut self, y: &Rational, node: NodeId, range: &Range, strict: bool) -> Result<(), Error> {
        if y.is_zero() {
            return Ok(());
        }
        self.is_attained &= !strict;
        self.adder.add(&mut self.coefficients[node], Rational::ONE, &y.into())?;
        self.bound(&(&*y.as_neg()).into(), range)
    }
}

impl Combination {
    /// Succeeds only if no feasible point has an objective strictly better than `better_than`; without
    /// that, only if there is no feasible point.
    pub(crate) fn refutes(&self, theory: &Theory, better_than: Option<&Exact>) -> Result<(), Error> {
        work::afford(theory.pass())?;
        let problem = &theory.statement().problem;
        // A clone of 0 would allocate, which takes several times the work of a pass.
        let coefficients = problem.nodes().iter().map(|_| Fraction::ZERO).collect();
        let mut sum = Sum {
            coefficients,
            supremum: Fraction::ZERO,
            is_attained: true,
            adder: Adder::default(),
        };
        for (k, y) in &self.rows {
            let row = theory.rows().get(*k).ok_or_else(|| Error::rejected("no such row"))?;
            sum.add_row(y, row.node, &row.range, row.strict)?;
        }
        if let Some(y) = &self.objective {
            let assumed = problem.objective().zip(better_than);
            let (objective, value) = assumed.ok_or_else(|| Error::rejected("exact: the visit has no `better_than`"))?;
            let end = Some(value.0.clone());
            let range = if objective.maximize {
                Range::new(end, None)
            } else {
                Range::new(None, end)
            };
            sum.add_row(y, objective.node, &range, true)?;
        }
        while let Some(c) = sum.coefficients.pop() {
            let t = sum.coefficients.len();
            match &problem.nodes()[t] {
                _ if c.sign().is_eq() => {}
                Node::Variable => sum.bound(&c, &theory.bounds()[t])?,
                Node::Sum(constant, terms) => {
                    sum.adder.add(&mut sum.supremum, constant, &c)?;
                    for (a, weight) in terms {
                        sum.adder.add(&mut sum.coefficients[*a], weight, &c)?;
                    }
                }
                _ => return Err(Error::rejected("exact: a term that is not linear does not cancel")),
            }
        }
        let sign = sum.supremum.sign();
        require(
            sign.is_lt() || sign.is_eq() && !sum.is_attained,
            "exact: the sum is no contradiction",
        )
    }
}
