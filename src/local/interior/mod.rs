//! A primal-dual interior-point method with exact sparse Hessians and a filter, after Wächter and
//! Biegler (2006). Its work follows the nonzeros of the problem's factors.

mod iterate;
mod search;

use iterate::Iterate;

use super::{
    Candidate, Local,
    kkt::{Inertia, Kkt},
};

const MAX_ITERATIONS: usize = 300;
/// The barrier parameter at the start, which keeps the first steps well inside the bounds.
const FIRST_BARRIER: f64 = 0.1;
/// The barrier parameter at the end. Each bound costs the minimum about that much.
const LAST_BARRIER: f64 = 1e-11;
/// The barrier drops once the optimality conditions hold to this multiple of it.
const CENTRED: f64 = 30.0;
/// They need never hold to less than this, after scaling.
const CONVERGED: f64 = 1e-9;
/// Below this error they converge quadratically, or rounding keeps them from it.
const NEARLY_CONVERGED: f64 = 1e-6;
/// After this many steps far from the rows that the bounds cut below this share, the method starts anew, once.
const MAX_JAMS: usize = 8;
const JAMMED: f64 = 1e-2;
/// A value this large means that the objective has no bound.
const DIVERGED: f64 = 1e20;
/// The slope, as a share of the barrier, that keeps a variable from running away from its only bound.
const DAMPING: f64 = 1e-5;
/// `E` for an equality at first, which hardly changes the step.
const FIRST_REGULARISATION: f64 = 1e-13;
/// `E` once the rows have been seen to depend on each other, which makes the matrix regular.
const DEPENDENT_REGULARISATION: f64 = 1e-9;
/// A scaled multiplier below this is what the barrier leaves on a row that is not tight.
const NEGLIGIBLE: f64 = 1e-9;
/// A bound is active, and its variable ends on it, if the gap is below this share of the multiplier.
const ACTIVE_GAP_SHARE: f64 = 1e-2;
/// The gap must also be below this, so that a large multiplier alone moves no variable far.
const MAX_ACTIVE_GAP: f64 = 1e-7;

/// A Newton step.
struct Step {
    /// For the variables and the slacks.
    values: Vec<f64>,
    multipliers: Vec<f64>,
}

struct Barrier<'a> {
    local: &'a mut Local,
    kkt: Kkt,
    at: Iterate,
    barrier: f64,
    /// The barrier drops only while it is above this multiple of the violation.
    pace: f64,
    /// The gradient of the Lagrangian with the barrier, and the matrix's `D`, for the variables and the slacks.
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// What was last added to the Hessian to make it convex.
    shift: f64,
    regularisation: f64,
    /// Pairs of a violation and a cost, one of which each new point must beat.
    filter: Vec<[f64; 2]>,
}

impl Barrier<'_> {
    /// The adjoints of the Lagrangian.
    fn adjoints(&self) -> Vec<f64> {
        let rows = self
            .local
            .limits
            .iter()
            .zip(self.at.factors.iter().zip(&self.at.multipliers));
        let goal = self.local.goal.map(|goal| (goal.node, self.at.weight));
        self.local
            .tape
            .adjoints(rows.map(|(limit, (factor, y))| (limit.node, -factor * y)).chain(goal))
    }

    /// Sets the slopes and the curvatures, from the Lagrangian's gradient in the variables.
    fn linearise(&mut self, gradient: &[f64]) {
        self.slopes = [gradient, &self.at.multipliers].concat();
        self.curvatures = vec![0.0; self.slopes.len()];
        for side in &self.at.sides {
            self.slopes[side.index] += side.sign * self.barrier * (DAMPING - 1.0 / side.gap);
            self.curvatures[side.index] += side.multiplier / side.gap;
        }
    }

    /// The errors of the rows and of the gradient, and the unit of the multipliers.
    fn errors(&self, gradient: &[f64], residuals: &[f64]) -> [f64; 3] {
        let Iterate {
            sides,
            multipliers,
            moves,
            factors,
            ..
        } = &self.at;
        let mut slopes = [gradient, multipliers].concat();
        sides
            .iter()
            .for_each(|side| slopes[side.index] -= side.sign * side.multiplier);
        let total: f64 = sides
            .iter()
            .map(|side| side.multiplier)
            .chain(multipliers.iter().map(|y| y.abs()))
            .sum();
        let unit = (0.01 * total / (sides.len() + multipliers.len() + 1) as f64).max(1.0);
        let rows = residuals.iter().zip(&self.local.limits).zip(factors);
        let rows = rows.map(|((r, limit), factor)| r.abs() / (1.0 + 1e-3 * factor * self.local.size(limit)));
        let slopes = slopes.iter().zip(moves).map(|(g, moves)| g.abs() * moves);
        [rows.fold(0.0, f64::max), slopes.fold(0.0, f64::max) / unit, unit]
    }

    fn factorise_with(&mut self, shift: f64, regularisation: f64) -> Option<Inertia> {
        let n = self.local.bounds.len();
        let mut curvatures: Vec<_> = self.curvatures.iter().map(|curvature| curvature + shift).collect();
        // A shift there would change the multiplier of the row, and so the Hessian that it is to mend.
        self.at
            .defined
            .iter()
            .for_each(|(i, ..)| curvatures[*i] = self.curvatures[*i]);
        let entry = |(i, (curvature, moves)): (usize, (&f64, &f64))| match (i < n, *moves > 0.0) {
            (true, true) => *curvature,
            (true, false) => 1.0,
            (false, true) => -regularisation - 1.0 / curvature.max(1e-20),
            (false, false) => -regularisation,
        };
        let inertia = self
            .kkt
            .factorise(self.local, curvatures.iter().zip(&self.at.moves).enumerate().map(entry));
        if inertia == Some(Inertia::Convex) {
            self.curvatures = curvatures;
        }
        inertia
    }

    /// Factorises with the least shift that makes the step lead downhill.
    fn factorise(&mut self) -> Option<()> {
        let mut shift = 0.0;
        while shift < 1e20 {
            match self.factorise_with(shift, self.regularisation)? {
                Inertia::Convex => {
                    self.shift = if shift > 0.0 { shift } else { self.shift };
                    return Some(());
                }
                Inertia::Singular if self.regularisation < DEPENDENT_REGULARISATION => {
                    self.regularisation = DEPENDENT_REGULARISATION
                }
                _ if shift == 0.0 => {
                    shift = if self.shift > 0.0 {
                        (self.shift / 3.0).max(1e-14)
                    } else {
                        1e-4
                    }
                }
                _ => shift *= if self.shift > 0.0 { 8.0 } else { 100.0 },
            }
        }
        None
    }

    /// The step that removes these residuals, for the matrix that was factorised with this `regularisation`.
    fn step(&mut self, residuals: &[f64], regularisation: f64) -> Option<Step> {
        let (n, moves) = (self.local.bounds.len(), &self.at.moves);
        let slack = |i: usize, y: f64| moves[i] * (y - self.slopes[i]) / self.curvatures[i].max(1e-20);
        let right = (0..moves.len()).map(|i| match i < n {
            true => -moves[i] * self.slopes[i],
            false => slack(i, 0.0) - residuals[i - n],
        });
        let solution = self.kkt.solve(self.local, right.collect())?;
        let change = |i: usize| match i.checked_sub(n) {
            None => solution[i],
            // Far from its bounds a slack has so little curvature that dividing by it loses all digits.
            Some(k) if moves[i] > 0.0 && self.curvatures[i] < 1.0 => {
                let row = self.at.factors[k] * self.kkt.change(self.local, self.local.limits[k].node, &solution);
                row + residuals[k] - regularisation * solution[i]
            }
            Some(_) => slack(i, solution[i]),
        };
        let multipliers = solution[n..moves.len()].iter().map(|y| -y).collect();
        Some(Step {
            values: (0..moves.len()).map(change).collect(),
            multipliers,
        })
    }

    /// Sets the multipliers to those that fit the gradient best, unless they are huge.
    fn estimate_multipliers(&mut self) -> Option<()> {
        let n = self.local.bounds.len();
        self.slopes = [&self.adjoints()[..n], &self.at.multipliers].concat();
        self.at
            .sides
            .iter()
            .for_each(|side| self.slopes[side.index] -= side.sign * side.multiplier);
        self.curvatures = vec![1.0; self.slopes.len()];
        self.at.defined.iter().for_each(|(i, ..)| self.curvatures[*i] = 0.0);
        self.kkt.fill(self.local, &self.at.moves[..n], &self.at.factors, None);
        self.factorise_with(0.0, DEPENDENT_REGULARISATION)?;
        let step = self.step(&vec![0.0; self.at.factors.len()], DEPENDENT_REGULARISATION)?;
        if step.multipliers.iter().all(|y| y.abs() < 1e3) {
            self.at
                .multipliers
                .iter_mut()
                .zip(step.multipliers)
                .for_each(|(y, change)| *y += change);
        }
        Some(())
    }

    /// Iterates to a minimum, or without an objective to a feasible point. `None` if it ends elsewhere.
    fn run(&mut self) -> Option<()> {
        let n = self.local.bounds.len();
        let is_curved = |limit: &&super::Limit| !self.local.is_linear(limit);
        if self.at.weight != 0.0 && self.local.limits.iter().filter(is_curved).count() > self.at.defined.len() {
            _ = self.estimate_multipliers();
        }
        let (mut best, mut stalls, mut restorations, mut jams) = (f64::INFINITY, 0, 0, 0);
        for _ in 0..MAX_ITERATIONS {
            if !self.at.values.iter().all(|x| x.abs() < DIVERGED) || self.local.work > self.local.work_limit {
                return None;
            }
            let (adjoints, residuals) = (self.adjoints(), self.at.residuals(self.local));
            let [primal, dual, unit] = self.errors(&adjoints[..n], &residuals);
            if self.at.weight == 0.0 && primal <= CONVERGED {
                return Some(());
            }
            let error = primal.max(dual);
            stalls = if error < 0.5 * best || error > NEARLY_CONVERGED {
                0
            } else {
                stalls + 1
            };
            best = best.min(error);
            let least = if primal > NEARLY_CONVERGED {
                self.pace * search::violation(&residuals)
            } else {
                0.0
            };
            while self.barrier > least {
                let products = self
                    .at
                    .sides
                    .iter()
                    .map(|side| (side.gap * side.multiplier - self.barrier).abs());
                let is_centred = products.fold(0.0, f64::max) <= CENTRED * self.barrier * unit;
                if !(is_centred && (error <= CONVERGED.max(CENTRED * self.barrier) || stalls > 2) || stalls > 12) {
                    break;
                }
                if self.barrier <= LAST_BARRIER {
                    return Some(());
                }
                self.barrier = (0.2 * self.barrier).min(self.barrier.powf(1.5)).max(LAST_BARRIER);
                (best, stalls) = (f64::INFINITY, 0);
                self.filter.clear();
            }
            self.linearise(&adjoints[..n]);
            self.kkt
                .fill(self.local, &self.at.moves[..n], &self.at.factors, Some(&adjoints));
            self.factorise()?;
            if let Some(share) = self.advance(&residuals, error <= NEARLY_CONVERGED) {
                jams += usize::from(share < JAMMED && primal > 1.0);
                if jams == MAX_JAMS {
                    jams += 1;
                    self.unjam()?;
                }
            } else {
                restorations += 1;
                let may_restore = restorations <= search::MAX_RESTORATIONS && primal > CONVERGED;
                if !may_restore {
                    return None;
                }
                self.restore()?;
                _ = self.estimate_multipliers();
            }
            self.local.differentiate();
        }
        None
    }
}

impl Local {
    /// Looks for a local minimum within `bounds`, or unless it `minimises` for any feasible point.
    /// The flag tells whether the optimality conditions hold there.
    pub(super) fn descend_inside(
        &mut self,
        start: &[f64],
        bounds: &[[f64; 2]],
        minimises: bool,
    ) -> Option<(Candidate, bool)> {
        let at = Iterate::new(self, start, bounds, minimises)?;
        let kkt = Kkt::new(self, true)?;
        let mut method = Barrier {
            local: self,
            kkt,
            at,
            barrier: FIRST_BARRIER,
            pace: 0.0,
            slopes: Vec::new(),
            curvatures: Vec::new(),
            shift: 0.0,
            regularisation: FIRST_REGULARISATION,
            filter: Vec::new(),
        };
        let has_converged = method.run().is_some();
        let Iterate {
            values,
            sides,
            multipliers,
            factors,
            weight,
            ..
        } = { method }.at;
        let inside: Vec<_> = values
            .iter()
            .zip(bounds)
            .map(|(x, [lower, upper])| x.clamp(*lower, *upper))
            .collect();
        let mut snapped = inside.clone();
        for side in sides
            .iter()
            .filter(|side| side.index < start.len() && has_converged && weight != 0.0)
        {
            if side.gap < ACTIVE_GAP_SHARE * side.multiplier && side.gap < MAX_ACTIVE_GAP {
                snapped[side.index] = bounds[side.index][usize::from(side.sign < 0.0)];
            }
        }
        let repaired = self
            .repair(snapped.clone(), bounds, 0.0)
            .or_else(|| self.repair(inside, bounds, 0.0));
        // Without an interior the repair can fail, and yet a proof may succeed.
        let point = repaired.or_else(|| (has_converged && self.evaluate(&snapped)).then_some(snapped))?;
        let rows = self.limits.iter().zip(multipliers.iter().zip(&factors));
        let rows =
            rows.filter(|(l, (y, _))| weight != 0.0 && (y.abs() > NEGLIGIBLE || l.lower == l.upper && **y != 0.0));
        let multipliers = rows
            .map(|(limit, (y, factor))| (limit.node, y * factor / weight.abs()))
            .collect();
        Some((
            Candidate {
                point,
                cost: self.cost(),
                multipliers,
            },
            has_converged,
        ))
    }
}
