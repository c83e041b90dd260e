//! The primal simplex method in rationals. It is slow, and ends from any regular basis. So it takes
//! the few steps that floating point cannot see, and solves an LP whose numbers are no doubles.

use rug::Rational;

use super::{
    Answer, Effort,
    basis::{Basis, Dual, Primal},
};
use crate::lp::Position;

/// After this many steps of length 0 in a row, Bland's rule chooses, which cannot cycle.
const PATIENCE: usize = 30;

/// A basis with its solutions.
pub(super) struct State<'a> {
    pub basis: Basis<'a>,
    pub vertex: Primal,
    /// As [`Basis::violations`].
    pub violations: Vec<(usize, Rational)>,
}

impl<'a> State<'a> {
    pub fn new(basis: Basis<'a>, effort: &mut Effort) -> Option<Self> {
        let vertex = basis.vertex(effort)?;
        Some(Self {
            violations: basis.violations(&vertex),
            basis,
            vertex,
        })
    }

    /// The variable that first reaches an end of its range along `edge`, the step to there, and that end.
    /// A variable outside its range stops where it enters it.
    fn blocking(&self, edge: &Primal) -> Option<(Rational, usize, Position)> {
        let step = |k: usize| {
            let (range, value, rises) = (
                &self.basis.lp.ranges[k],
                &self.vertex.all[k],
                edge.all[k].sign().is_gt(),
            );
            let is_upper = match self.violations.binary_search_by_key(&k, |violation| violation.0) {
                Ok(place) => Some(self.violations[place].1 > 0).filter(|is_above| *is_above != rises)?,
                Err(_) => rises,
            };
            let (end, position) = if is_upper {
                (&range.upper, Position::Upper)
            } else {
                (&range.lower, Position::Lower)
            };
            let room = end.as_ref()? - Rational::from(value.clone());
            Some((room / Rational::from(edge.all[k].clone()), k, position))
        };
        (0..edge.all.len())
            .filter(|k| edge.all[*k].sign().is_ne())
            .filter_map(step)
            .min_by(|a, b| a.0.cmp(&b.0))
    }

    /// Lowers the sum of the violations, and then the cost, until no step does.
    pub fn finish(mut self, effort: &mut Effort) -> Option<Answer> {
        let (lp, mut stalls) = (self.basis.lp, 0);
        loop {
            let is_feasible = self.violations.is_empty();
            let dual = self
                .basis
                .dual(if is_feasible { &lp.cost } else { &self.violations }, effort)?;
            let improving = self.basis.improving(&dual);
            let Some(entering) = (if stalls < PATIENCE {
                steepest(&improving, &dual)
            } else {
                improving.first().copied()
            }) else {
                return Some(match is_feasible {
                    true => Answer::Optimal {
                        point: self.vertex.columns,
                        multipliers: dual.multipliers,
                    },
                    false => Answer::Infeasible {
                        positions: self.basis.positions,
                        multipliers: dual.multipliers,
                    },
                });
            };
            let edge = self
                .basis
                .edge(entering, dual.reduced[entering].sign().is_lt(), effort)?;
            let Some((step, leaving, position)) = self.blocking(&edge) else {
                return Some(Answer::Unbounded {
                    point: self.vertex.columns,
                    ray: edge.columns,
                });
            };
            stalls = if step.is_zero() { stalls + 1 } else { 0 };
            self.basis.positions[entering] = Position::Basic;
            self.basis.positions[leaving] = position;
            self = Self::new(self.basis, effort)?;
        }
    }
}

/// Dantzig's rule.
fn steepest(improving: &[usize], dual: &Dual) -> Option<usize> {
    let size = |k: &usize| (*k, dual.reduced[*k].to_f64().abs());
    improving
        .iter()
        .map(size)
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(k, _)| k)
}
