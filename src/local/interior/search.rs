//! How far the interior-point method steps, and how it returns to the rows when no step will do.

use super::{Barrier, DAMPING, Iterate, Step};

/// The most returns to the rows in one descent, and the most steps of one.
pub(super) const MAX_RESTORATIONS: usize = 8;
const RESTORATION_STEPS: usize = 40;
/// The most halvings of a step.
const HALVINGS: i32 = 20;
/// A step must gain this share of the violation, or of what its slope promises.
const PROGRESS: f64 = 1e-5;
/// Below this violation a step that promises a lower cost must deliver it.
const NEARLY_FEASIBLE: f64 = 1e-4;
/// The relative rounding error of a cost that sums many terms.
const NOISE: f64 = 1e-13;
/// A bound's multiplier stays within this factor of the barrier's own slope.
const DRIFT: f64 = 1e10;
/// The multiplier of a bound after a new start: as steep as the scaled objective can be.
const WIDE_MULTIPLIER: f64 = 100.0;
/// A new start may raise the violation by this factor. Beyond it the rows are too curved for one.
const MOST_GROWTH: f64 = 1e4;

pub(super) fn violation(residuals: &[f64]) -> f64 {
    residuals.iter().map(|r| r.abs()).sum()
}

fn penalty(at: &Iterate, barrier: f64) -> f64 {
    barrier
        * at.sides
            .iter()
            .map(|side| DAMPING * side.gap - side.gap.ln())
            .sum::<f64>()
}

impl Barrier<'_> {
    /// The cost with the barrier, where the tape is.
    fn cost(&self, at: &Iterate) -> f64 {
        at.weight.abs() * self.local.cost() + penalty(at, self.barrier)
    }

    /// The share of each gap and each multiplier that a step must keep.
    fn kept(&self) -> f64 {
        self.barrier.clamp(1e-8, 0.01)
    }

    /// Takes as much of the Newton step as the filter accepts, or all of it if it is `trusted`.
    /// Returns the share of it that the bounds allowed.
    pub(super) fn advance(&mut self, residuals: &[f64], trusted: bool) -> Option<f64> {
        let step = self.step(residuals, self.regularisation)?;
        let (missed, cost) = (violation(residuals), self.cost(&self.at));
        let costs = self
            .local
            .tape
            .adjoints(self.local.goal.map(|goal| (goal.node, self.at.weight)));
        let pull = self
            .at
            .sides
            .iter()
            .map(|side| side.sign * (DAMPING - 1.0 / side.gap) * step.values[side.index]);
        let slope = costs[..self.local.bounds.len()]
            .iter()
            .zip(&step.values)
            .map(|(g, d)| g * d)
            .sum::<f64>()
            + self.barrier * pull.sum::<f64>();
        let noise = NOISE * cost.abs();
        let must_descend = |length: f64| missed <= NEARLY_FEASIBLE && length * (-slope).powf(2.3) > missed.powf(1.1);
        let accepts = |method: &Self, next: &Iterate, residuals: &[f64], length: f64| {
            let (new_missed, new_cost) = (violation(residuals), method.cost(next) - noise);
            let beats = |[missed, cost]: &[f64; 2]| {
                new_missed < (1.0 - PROGRESS) * missed || new_cost <= cost - PROGRESS * missed
            };
            let gains = match must_descend(length) {
                true => new_cost <= cost + PROGRESS * length * slope,
                false => beats(&[missed, cost]),
            };
            trusted && new_missed <= NEARLY_FEASIBLE.max(10.0 * missed)
                || gains && method.filter.iter().all(beats) && new_missed <= 1e4 * missed.max(1.0)
        };
        let longest = self.at.longest_step(&step.values, self.kept());
        for halvings in 0..HALVINGS {
            let length = longest * 0.5_f64.powi(halvings);
            if self.local.budget.is_spent() {
                return None;
            }
            let mut next = self.at.moved(&step.values, length);
            let Some(after) = next.evaluate(self.local) else {
                continue;
            };
            let taken = if accepts(self, &next, &after, length) {
                Some((next, None))
            } else if halvings == 0 && violation(&after) >= missed {
                // The rows' curvature has spoilt the step, so a second one corrects for it.
                self.at.evaluate(self.local)?;
                let bent: Vec<_> = residuals
                    .iter()
                    .zip(&after)
                    .map(|(r, after)| length * r + after)
                    .collect();
                let corrected = self.step(&bent, self.regularisation)?;
                let reach = self.at.longest_step(&corrected.values, self.kept());
                let mut next = self.at.moved(&corrected.values, reach);
                let after = next
                    .evaluate(self.local)
                    .filter(|after| accepts(self, &next, after, length));
                after.map(|_| (next, Some((corrected, reach))))
            } else {
                None
            };
            if let Some((next, corrected)) = taken {
                self.filter.extend((!must_descend(length)).then_some([missed, cost]));
                let (step, length) = corrected.unwrap_or((step, length));
                self.accept(next, &step, length);
                return Some(longest);
            }
        }
        self.at.evaluate(self.local);
        None
    }

    /// Moves to `next`, and the multipliers with it.
    fn accept(&mut self, mut next: Iterate, step: &Step, length: f64) {
        let change = |side: &super::iterate::Side| {
            (self.barrier - side.multiplier * side.sign * step.values[side.index]) / side.gap - side.multiplier
        };
        let closing = self
            .at
            .sides
            .iter()
            .map(|side| -change(side) / side.multiplier)
            .fold(0.0, f64::max);
        let dual_length = 1.0 / (closing / (1.0 - self.kept())).max(1.0);
        for (new, old) in next.sides.iter_mut().zip(&self.at.sides) {
            let own = self.barrier / new.gap;
            new.multiplier = (old.multiplier + dual_length * change(old))
                .max(own / DRIFT)
                .min(own * DRIFT);
        }
        next.multipliers
            .iter_mut()
            .zip(&step.multipliers)
            .for_each(|(y, change)| *y += length * change);
        self.at = next;
    }

    /// Where the rows miss by far more than the gaps, the bounds cut every step short. This starts anew with
    /// gaps as large as the residuals, and a barrier that falls no faster than they do, as Mehrotra (1992) does.
    pub(super) fn unjam(&mut self) -> Option<()> {
        let residuals = self.at.residuals(self.local);
        let reach = residuals.iter().fold(1.0, |reach, r| r.abs().max(reach));
        let mut wide = self.at.widened(reach);
        let after = wide.evaluate(self.local).map(|after| violation(&after));
        let Some(missed) = after.filter(|missed| *missed < MOST_GROWTH * violation(&residuals)) else {
            return self.at.evaluate(self.local).map(drop);
        };
        self.barrier = WIDE_MULTIPLIER * reach;
        self.pace = self.barrier / missed.max(violation(&residuals));
        wide.sides
            .iter_mut()
            .for_each(|side| side.multiplier = self.barrier / side.gap);
        self.at = wide;
        self.filter.clear();
        Some(())
    }

    /// Cuts the violation to a tenth, by the Levenberg–Marquardt method within a weak barrier.
    /// `None` at a local minimum of the violation.
    pub(super) fn restore(&mut self) -> Option<()> {
        let (n, outer) = (self.local.bounds.len(), self.barrier);
        let squares = |residuals: &[f64]| 0.5 * residuals.iter().map(|r| r * r).sum::<f64>();
        let mut residuals = self.at.evaluate(self.local)?;
        let (first, mut damping) = (squares(&residuals), 1e-4);
        let kept: Vec<_> = self
            .at
            .defined
            .iter()
            .map(|(_, k, _)| (*k, self.at.multipliers[*k]))
            .collect();
        self.at.multipliers.fill(0.0);
        for _ in 0..RESTORATION_STEPS {
            let before = squares(&residuals);
            self.barrier = 1e-2 * before / (self.at.sides.len() + 1) as f64;
            self.at
                .sides
                .iter_mut()
                .for_each(|side| side.multiplier = self.barrier / side.gap);
            self.local.differentiate();
            self.linearise(&vec![0.0; n]);
            let sizes = self.at.values.iter().map(|x| x.abs().max(1.0));
            self.curvatures
                .iter_mut()
                .zip(sizes)
                .for_each(|(d, size)| *d += damping * before.min(1.0) / (size * size));
            self.kkt.fill(self.local, &self.at.moves[..n], &self.at.factors, None);
            self.factorise_with(0.0, 1.0)?;
            let step = self.step(&residuals, 1.0)?.values;
            let (longest, merit) = (
                self.at.longest_step(&step, 0.01),
                before + penalty(&self.at, self.barrier),
            );
            let found = (0..HALVINGS).find_map(|halvings| {
                let mut next = self.at.moved(&step, longest * 0.5_f64.powi(halvings));
                let after = next.evaluate(self.local)?;
                (squares(&after) + penalty(&next, self.barrier) < merit).then_some((next, after, halvings))
            });
            let Some((next, after, halvings)) = found else { break };
            (self.at, residuals) = (next, after);
            damping *= if halvings == 0 { 0.2 } else { 4_f64.powi(halvings) };
            if squares(&residuals) < 0.01 * first || (squares(&residuals) - before).abs() < 1e-4 * before {
                break;
            }
        }
        self.barrier = outer;
        self.at
            .sides
            .iter_mut()
            .for_each(|side| side.multiplier = (outer / side.gap).min(1e3));
        kept.into_iter().for_each(|(k, y)| self.at.multipliers[k] = y);
        self.filter.clear();
        self.at.evaluate(self.local)?;
        self.local.differentiate();
        if squares(&residuals) < 0.8 * first {
            Some(())
        } else {
            None
        }
    }
}
