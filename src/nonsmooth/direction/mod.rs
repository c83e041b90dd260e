//! The search direction of the bundle methods: cuts and half-spaces in, a step and multipliers out.
//!
//! ```text
//! minimise  v + ½ dᵀWd   subject to   gᵀd − error ≤ share · v   for each cut,
//!                                     aᵀd ≤ slack               for each half-space.
//! ```
//!
//! The dual minimises `½ |L⁻¹ Σ λ_j g_j|² + Σ λ_j error_j` over `λ ≥ 0` with `Σ λ_j share_j = 1`,
//! where `W = LLᵀ` and a half-space counts as a cut of share 0. It is solved by an active-set method
//! after Wolfe and Kiwiel, which keeps the active columns `(L⁻¹g, share)` independent.

mod basis;
#[cfg(test)]
pub mod reference;

use exbox_verify::Meter;
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use basis::{Basis, Column};

/// A constraint is violated when it exceeds this fraction of the size of its terms: a few thousand
/// roundings, so that noise cannot bring a constraint in and out for ever.
const VIOLATION: f64 = 1e-12;

/// `d` is a sum of terms as long as the first cut's own step, and errs by this fraction of that.
const BLUR: f64 = 1e-14;

/// The curved programme is solved when linearising its quadratic term costs less than this
/// fraction of the predicted gain. The line search absorbs the rest.
const CURVED_ACCURACY: f64 = 1e-2;

/// Rounds for the curved programme. A handful is usual; far from the answer each halves the step.
const CURVED_ROUNDS: usize = 12;

/// The most by which one round lowers `κ`. If it fell to 0, the next round would not see the bend.
const MULTIPLIER_FALL: f64 = 4.0;

/// `slopeᵀd − error ≤ share · v`.
#[derive(Clone, Copy)]
pub struct Cut<'a> {
    pub slope: &'a DVector<f64>,
    pub error: f64,
    pub share: f64,
}

/// `termsᵀd ≤ slack`.
#[derive(Clone, Copy)]
pub struct HalfSpace<'a> {
    pub terms: &'a [(usize, f64)],
    pub slack: f64,
}

/// The positive definite matrix `W`.
pub enum Metric {
    Scalar(f64),
    Matrix(Cholesky<f64, Dyn>),
}

impl Metric {
    /// `L⁻¹ vector`.
    fn whiten(&self, vector: &mut DVector<f64>) {
        match self {
            Metric::Scalar(weight) => *vector /= weight.sqrt(),
            Metric::Matrix(factor) => factor.l_dirty().solve_lower_triangular_unchecked_mut(vector),
        }
    }

    /// `L⁻ᵀ vector`.
    fn colour(&self, vector: &mut DVector<f64>) {
        match self {
            Metric::Scalar(weight) => *vector /= weight.sqrt(),
            Metric::Matrix(factor) => factor.l_dirty().tr_solve_lower_triangular_unchecked_mut(vector),
        }
    }
}

pub struct Step {
    /// `d`.
    pub direction: DVector<f64>,
    /// `v`, the change that the cuts predict.
    pub level: f64,
    /// `λ`, one for each cut.
    pub multipliers: Vec<f64>,
    /// The half-spaces with a positive multiplier.
    pub active_half_spaces: Vec<usize>,
}

/// The constraints. The first cut has a positive share.
#[derive(Clone, Copy)]
pub struct Programme<'a> {
    pub cuts: &'a [Cut<'a>],
    pub half_spaces: &'a [HalfSpace<'a>],
    /// The cuts and, counting on, the half-spaces that are likely to be active: a warm start.
    pub likely: &'a [usize],
}

impl Programme<'_> {
    /// The minimiser, or `None` if the numbers overflow or the caller's time is up.
    /// Of half-spaces that contradict each other, one is ignored.
    pub fn solve(&self, metric: &Metric) -> Option<Step> {
        let likely = self.likely.iter().map(|&index| (index, self.column(index, metric)));
        let first = self.column(0, metric);
        let mut alone = &first.0 / first.2;
        metric.colour(&mut alone);
        let blur = BLUR * alone.norm();
        let mut basis = Basis::new(first, likely);
        let mut step = self.step(&basis, metric);
        let mut ignored = Vec::new();
        for _ in 0..4 * (self.cuts.len() + self.half_spaces.len()) {
            if !Meter::allows((10 + self.cuts.len() + basis.multipliers().count()) * step.direction.len()) {
                return None;
            }
            let Some(entering) =
                self.most_violated(&step, blur, |index| basis.holds(index) || ignored.contains(&index))
            else {
                break;
            };
            basis.enter(entering, self.column(entering, metric));
            step = self.step(&basis, metric);
            if basis.holds(entering) {
                ignored.clear();
            } else {
                // In exact arithmetic a violated constraint stays, so this violation was rounding.
                ignored.push(entering);
            }
        }
        (step.level.is_finite() && step.direction.norm().is_finite()).then_some(step)
    }

    /// The minimiser when the cuts from `first_curved` on all gain the term `½ dᵀ bend d`, with
    /// `bend` positive semidefinite: a convex QCQP with one cone.
    ///
    /// Each round linearises that term at the last `d` and adds `κ · bend` to `W`, where `κ` is the
    /// sum of the curved cuts' multipliers and starts at `multiplier`. This is Newton's method on
    /// the optimality conditions.
    pub fn solve_curved(
        &self,
        metric: &DMatrix<f64>,
        bend: &DMatrix<f64>,
        first_curved: usize,
        mut multiplier: f64,
    ) -> Option<Step> {
        let mut anchor = DVector::zeros(metric.nrows());
        let (mut last, mut likely) = (None, self.likely.to_vec());
        for _ in 0..CURVED_ROUNDS {
            // With b = bend · anchor, the added ½κ (d − anchor)ᵀ bend (d − anchor) has the linear
            // part −κ bᵀd, which moves into the cuts by shifting v.
            let pull = bend * &anchor;
            let height = 0.5 * pull.dot(&anchor);
            let curved = |j: usize| f64::from(j >= first_curved);
            let tilt = |(j, cut): (usize, &Cut)| cut.slope + &pull * (curved(j) - multiplier * cut.share);
            let slopes: Vec<_> = self.cuts.iter().enumerate().map(tilt).collect();
            let cuts: Vec<_> = (self.cuts.iter().zip(&slopes).enumerate())
                .map(|(j, (cut, slope))| Cut {
                    slope,
                    error: cut.error + curved(j) * height,
                    share: cut.share,
                })
                .collect();
            let total = Metric::Matrix((metric + bend * multiplier).cholesky()?);
            let mut step = Programme {
                cuts: &cuts,
                half_spaces: self.half_spaces,
                likely: &likely,
            }
            .solve(&total)?;
            likely = (0..cuts.len()).filter(|&j| step.multipliers[j] > 0.0).collect();
            likely.extend(step.active_half_spaces.iter().map(|half_space| cuts.len() + half_space));
            step.level += multiplier * pull.dot(&step.direction);

            let moved = &step.direction - &anchor;
            let neglected = 0.5 * moved.dot(&(bend * &moved));
            let next: f64 = step.multipliers[first_curved..].iter().sum();
            let bulge = 0.5 * step.direction.dot(&(bend * &step.direction));
            let excess = |cut: &Cut| cut.slope.dot(&step.direction) + bulge - cut.error - cut.share * step.level;
            let allowed = CURVED_ACCURACY * step.level.abs();
            let solved = multiplier.max(next) * neglected <= allowed
                && self.cuts[first_curved..]
                    .iter()
                    .all(|cut| excess(cut) <= allowed * cut.share);
            (anchor, multiplier) = (step.direction.clone(), next.max(multiplier / MULTIPLIER_FALL));
            last = Some(step);
            if solved {
                break;
            }
        }
        last
    }

    /// The column of a cut or, counting on, of a half-space.
    fn column(&self, index: usize, metric: &Metric) -> Column {
        let (mut slope, error, share) = match self.cuts.get(index) {
            Some(cut) => (cut.slope.clone(), cut.error, cut.share),
            None => {
                let half_space = &self.half_spaces[index - self.cuts.len()];
                let mut slope = DVector::zeros(self.cuts[0].slope.len());
                half_space.terms.iter().for_each(|&(i, a)| slope[i] += a);
                (slope, half_space.slack, 0.0)
            }
        };
        metric.whiten(&mut slope);
        (slope, error, share)
    }

    fn step(&self, basis: &Basis, metric: &Metric) -> Step {
        let (mut direction, level) = basis.primal();
        metric.colour(&mut direction);
        let mut step = Step {
            direction,
            level,
            multipliers: vec![0.0; self.cuts.len()],
            active_half_spaces: Vec::new(),
        };
        for (index, multiplier) in basis.multipliers() {
            match index.checked_sub(self.cuts.len()) {
                None => step.multipliers[index] = multiplier,
                Some(half_space) => step.active_half_spaces.push(half_space),
            }
        }
        step
    }

    /// The inactive constraint that `step` misses by most, relative to the size of its terms.
    fn most_violated(&self, step: &Step, blur: f64, settled: impl Fn(usize) -> bool) -> Option<usize> {
        let length = step.direction.norm() + blur / VIOLATION;
        let cuts = self.cuts.iter().map(|cut| {
            let (rise, level) = (cut.slope.dot(&step.direction), cut.share * step.level);
            let excess = rise - cut.error - level;
            if excess > 0.0 {
                excess / (cut.slope.norm() * length + cut.error.abs() + level.abs())
            } else {
                0.0
            }
        });
        let half_spaces = self.half_spaces.iter().map(|half_space| {
            let rise: f64 = half_space.terms.iter().map(|&(i, a)| a * step.direction[i]).sum();
            let size: f64 = half_space.terms.iter().map(|term| term.1.abs()).sum();
            (rise - half_space.slack) / (size * length + half_space.slack.abs())
        });
        let violated = cuts
            .chain(half_spaces)
            .enumerate()
            .filter(|&(index, by)| by > VIOLATION && !settled(index));
        violated.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }
}
