//! The contradiction of an infeasible LP, and a point for each of its terms that meets all the others.
//!
//! The simplex method ends at a vertex where one basic variable is out of its range, and no edge brings it back. The
//! contradiction has that variable and some nonbasic ones, which are independent. So along the edge that takes one of
//! them out of its range, the others stay at their ends, and the basic variable reaches its own (Gleeson and Ryan, 1990).

use exbox_verify::search::Fraction;
use rug::Rational;

use super::{Answer, Effort, Lp, basis::Basis, pivot::State};
use crate::{Budget, lp::Position};

pub(crate) struct Circuit<'a> {
    lp: &'a Lp<'a>,
    positions: Vec<Position>,
    /// For each column and then each row, positive where its lower end is used. The weighted sum of all is 0 everywhere.
    pub weights: Vec<Rational>,
}

/// The points of a [`Circuit`].
pub(crate) struct Points<'a> {
    circuit: &'a Circuit<'a>,
    state: State<'a>,
    /// The one basic variable with a weight, and how far it is from its end.
    culprit: usize,
    distance: Rational,
}

impl<'a> Circuit<'a> {
    /// `None` if the LP is feasible, or its exact solution is out of reach.
    pub fn of(lp: &'a Lp<'a>, budget: &Budget) -> Option<Self> {
        let Answer::Infeasible { multipliers, positions } = lp.solve(budget)? else {
            return None;
        };
        let mut sums = vec![Fraction::ZERO; lp.columns()];
        for (row, y) in lp.rows.iter().zip(&multipliers) {
            let negated = Fraction::from(&*y.as_neg());
            row.iter().for_each(|(j, a)| sums[*j].add_product(a, &negated));
        }
        let weights = sums.into_iter().map(Rational::from).chain(multipliers).collect();
        Some(Self { lp, positions, weights })
    }

    /// The end of variable `k` that the contradiction uses, if it uses one.
    fn end(&self, k: usize) -> Option<&Rational> {
        let range = &self.lp.ranges[k];
        match self.weights[k].cmp0() {
            std::cmp::Ordering::Greater => range.lower.as_ref(),
            std::cmp::Ordering::Less => range.upper.as_ref(),
            std::cmp::Ordering::Equal => None,
        }
    }

    /// The weighted sum of those ends, which is positive. The contradiction is that 0 is at least this.
    pub fn shortfall(&self) -> Rational {
        let mut sum = Fraction::ZERO;
        for (k, weight) in self.weights.iter().enumerate() {
            if let Some(end) = self.end(k) {
                sum.add_product(end, &weight.into());
            }
        }
        sum.into()
    }

    /// `None` if the contradiction adds up several basic variables, and so need not be minimal.
    pub fn points(&'a self, budget: &Budget) -> Option<Points<'a>> {
        let basis = Basis::new(self.lp, self.positions.clone());
        let mut culprits = (0..self.weights.len()).filter(|k| basis.is_basic(*k) && !self.weights[*k].is_zero());
        let culprit = culprits.next()?;
        if culprits.next().is_some() {
            return None;
        }
        let state = State::new(basis, &mut Effort::new(budget))?;
        let distance = self.end(culprit)? - Rational::from(state.vertex.all[culprit].clone());
        Some(Points {
            circuit: self,
            state,
            culprit,
            distance,
        })
    }
}

impl Points<'_> {
    /// The columns of a point at which each variable with a weight, other than `k`, is at its end.
    pub fn without(&self, k: usize, budget: &Budget) -> Option<Vec<Rational>> {
        let mut point = self.state.vertex.columns.clone();
        if k == self.culprit {
            return Some(point);
        }
        let rises = self.circuit.weights[k] < 0;
        let edge = self.state.basis.edge(k, rises, &mut Effort::new(budget))?;
        let rate = Some(Rational::from(edge.all[self.culprit].clone())).filter(|rate| !rate.is_zero())?;
        let step = &self.distance / rate;
        for (x, rate) in point.iter_mut().zip(edge.columns).filter(|(_, rate)| !rate.is_zero()) {
            *x += rate * &step;
        }
        Some(point)
    }
}
