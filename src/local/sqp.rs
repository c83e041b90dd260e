//! Sequential quadratic programming with exact Hessians and an ℓ₁ merit function.

use nalgebra::DMatrix;

use super::{
    Candidate, Local,
    qp::{self, Constraint},
};
use crate::model::Goal;

const MAX_ITERATIONS: usize = 60;
/// A step shorter than this, in units of the variables' sizes, ends the descent.
const CONVERGED: f64 = 1e-9;
/// A descent that ends for another reason has converged if its last step was shorter than this.
const SETTLED: f64 = 1e-4;
/// Rows narrower than this, after scaling, are equalities to the quadratic program.
const NARROW: f64 = 1e-12;

/// The rows and bounds, linearised in the scaled step.
pub(super) struct Linearisation {
    /// The unit of each variable.
    pub scales: Vec<f64>,
    /// The rows, each of unit length, and then the bounds.
    pub constraints: Vec<Constraint>,
    /// What each row was multiplied by.
    pub factors: Vec<f64>,
}

impl Local {
    /// `margins` move each inequality inward. Needs the gradients at `x`.
    pub(super) fn linearise(&self, x: &[f64], bounds: &[[f64; 2]], margins: &[f64]) -> Linearisation {
        let scale = |(x, [lower, upper]): (&f64, &[f64; 2])| (upper - lower).min(x.abs().max(0.1)).max(1e-12 * x.abs());
        let scales: Vec<f64> = x
            .iter()
            .zip(bounds)
            .map(scale)
            .map(|s| if s > 0.0 { s } else { 1.0 })
            .collect();
        let (mut constraints, mut factors) = (Vec::new(), Vec::new());
        for (k, limit) in self.limits.iter().enumerate() {
            let moves = |(i, g): &&(usize, f64)| *g != 0.0 && bounds[*i][0] < bounds[*i][1];
            let mut normal: Vec<_> = self
                .tape
                .gradient(limit.node)
                .iter()
                .filter(moves)
                .map(|(i, g)| (*i, g * scales[*i]))
                .collect();
            let factor = Some(1.0 / normal.iter().map(|(_, a)| a * a).sum::<f64>().sqrt())
                .filter(|f| f.is_normal())
                .unwrap_or(1.0);
            normal.iter_mut().for_each(|(_, a)| *a *= factor);
            let (value, width) = (self.tape.values()[limit.node], limit.upper - limit.lower);
            let margin = margins.get(k).map_or(0.0, |margin| margin.min(width / 2.0));
            let [lower, upper] = match width * factor < NARROW {
                true => [limit.lower + width / 2.0; 2],
                false => [limit.lower + margin, limit.upper - margin],
            };
            constraints.push(Constraint {
                normal,
                lower: (lower - value) * factor,
                upper: (upper - value) * factor,
            });
            factors.push(factor);
        }
        for (i, [lower, upper]) in bounds.iter().enumerate() {
            constraints.push(Constraint {
                normal: vec![(i, 1.0)],
                lower: (lower - x[i]) / scales[i],
                upper: (upper - x[i]) / scales[i],
            });
        }
        Linearisation {
            scales,
            constraints,
            factors,
        }
    }

    /// Solves the quadratic program. If the linearised rows contradict each other, they are asked
    /// for less and less of their violation.
    pub(super) fn direction(
        &mut self,
        factor: Option<&DMatrix<f64>>,
        gradient: &[f64],
        constraints: &mut [Constraint],
    ) -> Option<(qp::Solution, f64)> {
        let mut share = 1.0;
        for reduction in [0.3, 0.1, 0.03, 0.0] {
            if let Some(solution) = qp::solve(factor, gradient, constraints, 1e-9, &self.budget, &mut self.work) {
                return Some((solution, share));
            }
            for constraint in &mut constraints[..self.limits.len()] {
                let excess = (1.0 - reduction) * (constraint.lower.max(0.0) + constraint.upper.min(0.0));
                (constraint.lower, constraint.upper) = (constraint.lower - excess, constraint.upper - excess);
            }
            share *= reduction;
        }
        None
    }

    pub(super) fn moved(x: &[f64], step: &[f64], length: f64, scales: &[f64], bounds: &[[f64; 2]]) -> Vec<f64> {
        let coordinate = |i: usize| {
            let (y, [lower, upper]) = (x[i] + length * step[i] * scales[i], bounds[i]);
            // What is left of a step to a bound is rounding error.
            let near = 1e-14 * (x[i].abs() + (y - x[i]).abs());
            if y <= lower + near {
                lower
            } else if y >= upper - near {
                upper
            } else {
                y
            }
        };
        (0..x.len()).map(coordinate).collect()
    }

    /// A point near `start` at which every node has a value, with the tape on it.
    pub(super) fn defined_start(&mut self, start: &[f64], bounds: &[[f64; 2]]) -> Option<Vec<f64>> {
        let mut random = fastrand::Rng::with_seed(self.work);
        [0.0, 1e-6, 1e-2, 1.0].into_iter().find_map(|spread| {
            let shaken = |(x, [lower, upper]): (&f64, &[f64; 2])| {
                let (x, reach) = (x.clamp(*lower, *upper), spread * (upper - lower).min(1.0 + x.abs()));
                let (from, to) = ((x - reach).max(*lower), (x + reach).min(*upper));
                from + random.f64() * (to - from)
            };
            Some(start.iter().zip(bounds).map(shaken).collect::<Vec<_>>()).filter(|x| self.evaluate(x))
        })
    }

    /// Looks for a local minimum within `bounds`. The flag tells whether the steps had come to an end there.
    pub(super) fn descend_densely(&mut self, start: &[f64], bounds: &[[f64; 2]]) -> Option<(Candidate, bool)> {
        let mut x = self.defined_start(start, bounds)?;
        let (n, m) = (start.len(), self.limits.len());
        let (mut multipliers, mut penalties, mut held) = (vec![0.0; m], vec![0.0_f64; m], vec![false; m + n]);
        let (mut damping, mut stalls, mut has_converged) = (0.1, 0, self.goal.is_none());
        for _ in 0..if self.goal.is_some() { MAX_ITERATIONS } else { 0 } {
            if self.budget.is_spent() {
                return None;
            }
            self.differentiate();
            let Linearisation {
                scales,
                mut constraints,
                factors,
            } = self.linearise(&x, bounds, &[]);
            let Goal { node, sign } = self.goal?;
            let mut gradient = vec![0.0; n];
            self.tape
                .gradient(node)
                .iter()
                .for_each(|(i, g)| gradient[*i] = sign * g * scales[*i]);
            let rows = self
                .limits
                .iter()
                .zip(&multipliers)
                .map(|(limit, y): (_, &f64)| (limit.node, -y));
            let mut hessian = self.tape.hessian(rows.chain([(node, sign)]));
            (0..n).for_each(|j| (0..n).for_each(|i| hessian[(i, j)] *= scales[i] * scales[j]));
            let size = gradient.iter().fold(1e-4 * hessian.amax(), |size, g| g.abs().max(size));
            if !size.is_normal() {
                has_converged = true;
                break;
            }
            gradient.iter_mut().for_each(|g| *g /= size);
            let Some(factor) = self.convexified(hessian / size, &constraints, &held, &mut damping) else {
                break;
            };
            let Some((solution, share)) = self.direction(Some(&factor), &gradient, &mut constraints) else {
                break;
            };
            held.iter_mut()
                .zip(&solution.multipliers)
                .for_each(|(held, y)| *held = *y != 0.0);
            for k in 0..m {
                multipliers[k] = solution.multipliers[k] * factors[k] * size;
                let wanted = 1.5 * multipliers[k].abs() + 1e-3 * factors[k] * size;
                penalties[k] = wanted.max(0.5 * (penalties[k] + wanted));
            }
            let reach = solution.step.iter().fold(0.0, |reach, d| d.abs().max(reach));
            has_converged = reach < SETTLED;
            let slope = size * gradient.iter().zip(&solution.step).map(|(g, d)| g * d).sum::<f64>();
            let penalty = |local: &Self| {
                local
                    .limits
                    .iter()
                    .zip(&penalties)
                    .map(|(l, p)| p * local.violation(l))
                    .sum::<f64>()
            };
            let (before, expected) = (self.cost() + penalty(self), (slope - share * penalty(self)).min(0.0));
            // Near the solution full steps converge, even where the rows' curvature raises the merit.
            let trusted = reach < 1e-3 && stalls < 3;
            let accepted = (0..12)
                .map(|k| 0.35_f64.powi(k) * (10.0 / reach).min(1.0))
                .find_map(|length| {
                    let y = Self::moved(&x, &solution.step, length, &scales, bounds);
                    (self.evaluate(&y) && (trusted || self.cost() + penalty(self) <= before + 1e-4 * length * expected))
                        .then_some((y, length))
                });
            let Some((next, length)) = accepted else { break };
            stalls += usize::from(share < 0.1 || before - self.cost() - penalty(self) <= 1e-13 * before.abs());
            damping = if length == 1.0 {
                (0.1 * damping).max(1e-9)
            } else {
                damping.max(1e-6) / length.max(0.1)
            };
            x = next;
            if reach < CONVERGED || stalls > 4 {
                break;
            }
        }
        let point = self.repair(x, bounds, 0.0)?;
        let multipliers = self
            .limits
            .iter()
            .zip(multipliers)
            .map(|(limit, y)| (limit.node, y))
            .filter(|term| term.1 != 0.0);
        Some((
            Candidate {
                point,
                cost: self.cost(),
                multipliers: multipliers.collect(),
            },
            has_converged,
        ))
    }

    /// A local minimum of half the sum of the squared violations, by a damped Newton method, and
    /// the violations there. If they are not all 0, they are the `y` of a local certificate.
    pub fn least_violation(&mut self, start: &[f64]) -> Option<Candidate> {
        let (bounds, n) = (
            self.bounds.clone(),
            Some(start.len()).filter(|n| *n > 0 && self.fits_densely())?,
        );
        let mut x = self.defined_start(start, &bounds)?;
        let residuals = |local: &Self| -> Vec<(usize, f64)> {
            let residual = |l: &super::Limit| {
                (
                    l.node,
                    local.tape.values()[l.node].max(l.lower).min(l.upper) - local.tape.values()[l.node],
                )
            };
            local.limits.iter().map(residual).filter(|term| term.1 != 0.0).collect()
        };
        let merit = |local: &Self| residuals(local).iter().map(|(_, r)| r * r).sum::<f64>();
        for _ in 0..2 * MAX_ITERATIONS {
            self.differentiate();
            let (before, rows) = (merit(self), residuals(self));
            let (mut hessian, mut gradient) = (
                self.tape.hessian(rows.iter().map(|(node, r)| (*node, -r))),
                vec![0.0; n],
            );
            for (node, r) in &rows {
                let normal = self.tape.gradient(*node);
                for (j, g) in normal.iter() {
                    gradient[*j] -= r * g;
                    normal.iter().for_each(|(i, h)| hessian[(*i, *j)] += g * h);
                }
            }
            let size = Some(hessian.amax()).filter(|size| size.is_normal() && !self.budget.is_spent())?;
            gradient.iter_mut().for_each(|g| *g /= size);
            let side = |i: usize| Constraint {
                normal: vec![(i, 1.0)],
                lower: bounds[i][0] - x[i],
                upper: bounds[i][1] - x[i],
            };
            let factor = self.convexified(hessian / size, &[], &[], &mut 1e-14)?;
            let step = qp::solve(
                Some(&factor),
                &gradient,
                &(0..n).map(side).collect::<Vec<_>>(),
                0.0,
                &self.budget,
                &mut self.work,
            )?
            .step;
            let mut trials = (0..20).map(|k| Self::moved(&x, &step, 0.4_f64.powi(k), &vec![1.0; n], &bounds));
            match trials.find(|y| self.evaluate(y) && merit(self) < before) {
                Some(y) => x = y,
                None => break,
            }
        }
        self.evaluate(&x);
        let largest = residuals(self).iter().fold(0.0, |largest, (_, r)| r.abs().max(largest));
        let rows: Vec<_> = residuals(self)
            .into_iter()
            .map(|(node, r)| (node, r / largest))
            .collect();
        Some(Candidate {
            point: x,
            cost: merit(self),
            multipliers: rows,
        })
    }

    /// The Cholesky factor of a positive definite stand-in for the Hessian. Curvature across the
    /// held constraints comes first, because it does not change a step along them.
    fn convexified(
        &mut self,
        mut hessian: DMatrix<f64>,
        constraints: &[Constraint],
        held: &[bool],
        damping: &mut f64,
    ) -> Option<DMatrix<f64>> {
        let (n, size) = (hessian.nrows(), hessian.amax());
        for attempt in 0..14 {
            if attempt != 0 && self.budget.is_spent() {
                return None;
            }
            self.work += (n * n * n / 12 + 4 * n * n) as u64;
            let mut damped = hessian.clone();
            (0..n).for_each(|i| damped[(i, i)] += *damping);
            if let Some(cholesky) = damped.cholesky() {
                return Some(cholesky.unpack());
            }
            if attempt == 0 {
                for (c, _) in constraints
                    .iter()
                    .zip(held)
                    .filter(|(c, held)| **held || c.lower == c.upper)
                {
                    c.normal.iter().for_each(|(j, b)| {
                        c.normal
                            .iter()
                            .for_each(|(i, a)| hessian[(*i, *j)] += 20.0 * size * a * b)
                    });
                }
            } else {
                *damping = (5.0 * *damping).max(1e-3 * size);
            }
        }
        None
    }
}
