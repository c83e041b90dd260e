//! From a point that misses some rows to the nearest one that meets them, by the Gauss–Newton method.

use super::{Limit, Local, kkt::Kkt, sqp::Linearisation};

/// The most steps without a margin, where the start may be far from feasible.
const MAX_ITERATIONS: usize = 60;
/// The most steps with a margin, which is asked of a point that is nearly feasible already.
const MAX_ITERATIONS_WITH_MARGIN: usize = 7;
/// A row counts as met within this, relative to the size of its terms.
const MET: f64 = 1e-13;
/// The most sparse steps. They take no long way round the bounds, so they succeed soon or not at all.
const MAX_PROJECTIONS: usize = 20;
/// The sparse step's `D`. Its product with `E` is the square of the least singular value that counts.
const PRIMAL_REGULARISATION: f64 = 1e-4;
/// The sparse step's `E`, which lets rows depend on each other.
const DUAL_REGULARISATION: f64 = 1e-12;
/// In a sparse step, a variable on a bound moves this much less readily than one inside.
const RELUCTANCE: f64 = 1e-4;

impl Local {
    /// The margin of each limit, and whether all are met. Needs the gradients.
    fn margins(&self, margin: f64) -> (Vec<f64>, bool) {
        let mut all_are_met = true;
        let of = |limit: &Limit| {
            let slopes: f64 = self.tape.partials(limit.node).iter().map(|(_, g)| g.abs()).sum();
            let (size, value) = (self.size(limit) + 1e-3 * slopes + 1e-12, self.tape.values()[limit.node]);
            let margin = (margin * size).min((limit.upper - limit.lower) / 2.0);
            let tolerance = if margin > 0.0 { -margin / 2.0 } else { MET * size };
            all_are_met &= (limit.lower - value).max(value - limit.upper) <= tolerance;
            margin
        };
        (self.limits.iter().map(of).collect(), all_are_met)
    }

    fn distance(&self, factors: &[f64]) -> f64 {
        self.limits
            .iter()
            .zip(factors)
            .map(|(limit, factor)| factor * self.violation(limit))
            .sum()
    }

    /// Takes as much of a scaled step as brings the rows nearer, and tells whether that was little.
    fn approach(
        &mut self,
        x: &mut Vec<f64>,
        step: &[f64],
        [scales, factors]: [&[f64]; 2],
        bounds: &[[f64; 2]],
    ) -> Option<bool> {
        let before = self.distance(factors);
        let is_near = before < 1e-9 * if self.is_large() { factors.len() as f64 } else { 1.0 };
        *x = (0..10).find_map(|k| {
            let y = Self::moved(x, step, 0.4_f64.powi(k), scales, bounds);
            (self.evaluate(&y) && (self.distance(factors) < before || is_near)).then_some(y)
        })?;
        Some(self.distance(factors) > 0.8 * before)
    }

    /// The nearest point that meets every row, with the tape on it. Inequalities are met with
    /// `margin` to spare, relative to the size of their terms.
    pub fn repair(&mut self, mut x: Vec<f64>, bounds: &[[f64; 2]], margin: f64) -> Option<Vec<f64>> {
        if self.is_large() {
            let projected = self.project(x.clone(), bounds, margin);
            if projected.is_some() || !self.fits_densely() {
                return projected;
            }
        }
        if !self.evaluate(&x) {
            return None;
        }
        let max_iterations = if margin > 0.0 {
            MAX_ITERATIONS_WITH_MARGIN
        } else {
            MAX_ITERATIONS
        };
        let mut slow = 0;
        for iteration in 0.. {
            self.differentiate();
            let (margins, all_are_met) = self.margins(margin);
            if all_are_met {
                break;
            }
            let is_late = iteration >= max_iterations || self.budget.is_spent();
            if slow > 4 || is_late {
                return None;
            }
            let Linearisation {
                scales,
                mut constraints,
                factors,
            } = self.linearise(&x, bounds, &margins);
            let (solution, _) = self.direction(None, &vec![0.0; x.len()], &mut constraints)?;
            slow += usize::from(self.approach(&mut x, &solution.step, [&scales, &factors], bounds)?);
        }
        Some(x)
    }

    /// The same with sparse factors. An inequality that is missed becomes an equation for as long as its
    /// multiplier has the right sign, and a variable that a step takes past a bound is held there.
    fn project(&mut self, mut x: Vec<f64>, bounds: &[[f64; 2]], margin: f64) -> Option<Vec<f64>> {
        if !self.evaluate(&x) {
            return None;
        }
        let (n, m) = (x.len(), self.limits.len());
        // For each limit, 1 while it is held on its lower end and −1 on its upper.
        let (mut ends, mut held, mut kkt, mut slow) = (vec![0.0; m], vec![false; n], None, 0);
        for _ in 0..MAX_PROJECTIONS {
            self.differentiate();
            let (margins, all_are_met) = self.margins(margin);
            if all_are_met {
                return Some(x);
            }
            if slow > 6 {
                return None;
            }
            let scale = |i: usize| {
                let ([lower, upper], x) = (bounds[i], x[i]);
                let (size, room) = ((upper - lower).min(x.abs().max(0.1)), (x - lower).min(upper - x));
                if held[i] {
                    0.0
                } else {
                    (room / RELUCTANCE).min(size).max(RELUCTANCE * size)
                }
            };
            let scales: Vec<_> = (0..n).map(scale).collect();
            let (mut factors, mut right) = (Vec::new(), vec![0.0; n + m]);
            for (k, limit) in self.limits.iter().enumerate() {
                let (value, partials) = (self.tape.values()[limit.node], self.tape.partials(limit.node));
                let normal = partials
                    .iter()
                    .map(|(t, g)| (g * scales.get(*t).unwrap_or(&1.0)).powi(2));
                factors.push(
                    Some(1.0 / normal.sum::<f64>().sqrt())
                        .filter(|f| f.is_normal())
                        .unwrap_or(1.0),
                );
                let [lower, upper] = [limit.lower + margins[k], limit.upper - margins[k]];
                if value < lower || value > upper || lower >= upper {
                    ends[k] = if value < lower { 1.0 } else { -1.0 };
                }
                if ends[k] != 0.0 {
                    right[n + k] = factors[k] * (if ends[k] > 0.0 { lower } else { upper } - value);
                }
            }
            if kkt.is_none() {
                kkt = Kkt::new(self, false);
            }
            let kkt = kkt.as_mut()?;
            kkt.fill(
                self,
                &scales,
                &factors
                    .iter()
                    .zip(&ends)
                    .map(|(f, end)| f * end * end)
                    .collect::<Vec<_>>(),
                None,
            );
            kkt.factorise(
                self,
                (0..n + m).map(|i| {
                    if i < n {
                        PRIMAL_REGULARISATION
                    } else {
                        -DUAL_REGULARISATION
                    }
                }),
            )?;
            let step = kkt.solve(self, right)?;
            ends.iter_mut()
                .zip(&step[n..])
                .filter(|(end, y)| **end * **y > 0.0)
                .for_each(|(end, _)| *end = 0.0);
            for i in 0..n {
                held[i] |= !(bounds[i][0]..=bounds[i][1]).contains(&(x[i] + step[i] * scales[i]));
            }
            slow += usize::from(self.approach(&mut x, &step, [&scales, &factors], bounds)?);
            held.iter_mut()
                .enumerate()
                .for_each(|(i, held)| *held &= bounds[i].contains(&x[i]));
        }
        None
    }
}
