//! From a solver's point to the stationary point next to it, to the last digit, by Newton's method on an active set.

use exbox_verify::NodeId;

use super::{Local, active_set::ActiveSet};

/// Enough for a root of some multiplicity, where each step gains only a bit.
const MAX_ITERATIONS: usize = 60;
/// A solver leaves an active bound within about this distance, so smaller gaps all count alike.
const LEAST_GAP: f64 = 1e-7;
/// A limit that is missed by less than this, relative to the size of its terms, is met but for rounding.
const ROUNDING: f64 = 1e-14;
/// A step below this, relative to the point, that is not much shorter than the one before is rounding error.
const NOISE: f64 = 1e-9;
/// A multiplier below this share of the largest is rounding error too.
const NEGLIGIBLE: f64 = 1e-14;

/// What a cautious step adds to the Hessian. Rounding errors then move the point no further along a flat direction
/// than a solver's tolerance does.
const DAMPING: f64 = 1e-7;

/// How Newton's method treats a step that the active set does not bound well.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    /// It takes the step, and then holds all that the step has crossed. That needs few steps in a large problem.
    Bold,
    /// It damps the step, and stops at the first bound or limit. That suits flat and linear parts, and limits that
    /// depend on each other.
    Cautious,
}

/// A point at which the conditions of first order seem to hold.
#[derive(Clone, Debug)]
pub(crate) struct Stationary {
    pub point: Vec<f64>,
    /// The equalities, and the bounds and limits that press on the point. They are positive on a lower end.
    pub multipliers: Vec<(NodeId, f64)>,
    /// The bounds and limits that the point is on, numbered as in an active set, each with whether it is the upper end.
    ends: Vec<(usize, bool)>,
}

impl Stationary {
    /// Whether any inequality presses on it.
    pub fn is_limited(&self) -> bool {
        !self.ends.is_empty()
    }
}

impl ActiveSet<'_> {
    /// The end of its range that is nearest to `k`, and the scaled distance to it.
    fn nearest_end(&self, k: usize) -> (f64, f64) {
        let [lower, upper] = self.ranges[k];
        let value = self.value(k);
        let (end, gap) = if value - lower <= upper - value {
            (lower, value - lower)
        } else {
            (upper, upper - value)
        };
        (end, gap / self.slopes[k])
    }

    /// Fits multipliers to the slope of the cost, where each pays for its size times its gap, as on an interior-point
    /// method's path.
    fn guess_multipliers(&mut self) -> Option<()> {
        let (n, count) = (self.x.len(), self.ranges.len());
        let gap = |k: usize| self.nearest_end(k).1.clamp(LEAST_GAP, 1.0);
        let gaps: Vec<_> = (0..count).map(gap).collect();
        let scale = |k: usize| if self.is_equality(k) { 0.0 } else { gaps[k] };
        let scales: Vec<_> = (0..n).map(scale).collect();
        let factors: Vec<_> = self.slopes[n..].iter().map(|slope| 1.0 / slope).collect();
        self.adjoints();
        self.kkt.fill(self.local, &scales, &factors, None);
        let diagonal = (0..count).map(|k| if k < n { 1.0 } else { -gaps[k] * gaps[k] });
        self.kkt.factorise(self.local, diagonal)?;
        let right = (0..n).map(|i| scales[i] * self.multipliers[i]).collect();
        let solution = self.kkt.solve(self.local, right)?;
        for (k, scaled) in solution.iter().enumerate().take(count).skip(n) {
            self.multipliers[k] = scaled / self.slopes[k];
        }
        Some(())
    }

    /// Takes the multipliers of the limits from a local search.
    fn adopt_multipliers(&mut self, known: &[(NodeId, f64)]) {
        for (node, y) in known {
            if let Ok(k) = self.local.limits.binary_search_by_key(node, |limit| limit.node) {
                self.multipliers[self.x.len() + k] = *y;
            }
        }
    }

    /// Holds each bound and limit whose multiplier exceeds its gap, if that is within `reach`.
    fn hold_pressing(&mut self, reach: f64) {
        self.adjoints();
        for k in 0..self.ranges.len() {
            if !self.is_equality(k) {
                let (end, gap) = self.nearest_end(k);
                self.held[k] = Some(end);
                if gap > reach || gap >= self.pressure(k) {
                    self.release(k);
                }
            }
        }
    }

    /// Puts the held variables on their bounds, and moves the tape there.
    fn settle(&mut self) -> Option<()> {
        for (x, end) in self.x.iter_mut().zip(&self.held) {
            *x = end.unwrap_or(*x);
        }
        if !self.local.evaluate(&self.x) || self.local.budget.is_spent() {
            return None;
        }
        self.local.differentiate();
        Some(())
    }

    /// The first bound or limit that the step crosses: the share of the step up to it, its number, and its end.
    fn first_crossed(&self, step: &[f64]) -> Option<(f64, usize, f64)> {
        let crossing = |k: usize| {
            let change = self.kkt.change(self.local, self.node(k), step);
            let end = self.ranges[k][usize::from(change > 0.0)];
            let share = ((end - self.value(k)) / change).max(0.0);
            // A change within the noise is that of a limit which depends on those that are held.
            (share < 1.0 && change.abs() > NOISE * self.slopes[k]).then_some((share, k, end))
        };
        let free = (0..self.held.len()).filter(|k| self.held[*k].is_none());
        free.filter_map(crossing).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Takes this share of the step. A variable that leaves its bounds is held. Returns whether any was.
    fn advance(&mut self, step: &[f64], share: f64) -> bool {
        let n = self.x.len();
        let mut is_stopped = false;
        for (i, change) in step[..n].iter().enumerate() {
            if self.held[i].is_none() {
                let wanted = self.x[i] + share * change;
                self.x[i] = wanted.max(self.ranges[i][0]).min(self.ranges[i][1]);
                if self.x[i] != wanted {
                    self.held[i] = Some(self.x[i]);
                    is_stopped = true;
                }
            }
        }
        is_stopped
    }

    /// The scaled multiplier below which one counts as 0.
    fn least_pressure(&self) -> f64 {
        let pressures = (0..self.held.len()).map(|k| self.pressure(k).abs());
        NEGLIGIBLE * pressures.fold(0.0, f64::max)
    }

    /// Releases what pulls the wrong way, of those that were held `before`, and holds the limits that are missed.
    fn revise(&mut self, before: &[Option<f64>]) -> bool {
        self.adjoints();
        let least = self.least_pressure();
        let mut has_changed = false;
        for (k, was_held) in before.iter().enumerate() {
            if was_held.is_some() && !self.is_equality(k) && self.pressure(k) < -least {
                self.release(k);
                has_changed = true;
            } else if let Some(limit) = k.checked_sub(self.x.len()).map(|k| &self.local.limits[k])
                && was_held.is_none()
                && self.local.violation(limit) > ROUNDING * self.local.size(limit)
            {
                self.held[k] = Some(self.nearest_end(k).0);
                has_changed = true;
            }
        }
        has_changed
    }

    /// Iterates until the active set stays and the steps are rounding error, or for as long as is allowed.
    fn converge(&mut self, reach: f64, pace: Pace) -> Option<()> {
        let mut last = f64::INFINITY;
        self.settle()?;
        for _ in 0..MAX_ITERATIONS {
            let adjoints = self.adjoints();
            self.factorise(Some(&adjoints), if pace == Pace::Cautious { DAMPING } else { 0.0 })?;
            let multipliers = self.multipliers.clone();
            let step = self.step(true)?;
            let longest = step[..self.x.len()]
                .iter()
                .fold(reach, |longest, d| d.abs().max(longest));
            let crossed = (pace == Pace::Cautious).then(|| self.first_crossed(&step)).flatten();
            if let Some((share, k, end)) = crossed.filter(|crossed| crossed.0 * longest <= reach) {
                // The multipliers of a step that is cut short mean nothing.
                self.multipliers = multipliers;
                self.advance(&step, share);
                self.held[k] = Some(end);
                self.settle()?;
                last = f64::INFINITY;
                continue;
            }
            let before = self.held.clone();
            let is_stopped = self.advance(&step, reach / longest);
            self.settle()?;
            let has_changed = self.revise(&before) || is_stopped;
            let moves = self.x.iter().zip(&step).map(|(x, d)| d.abs() / (1.0 + x.abs()));
            let length = moves.fold(0.0, f64::max);
            if !has_changed && length <= NOISE && length >= 0.9 * last {
                break;
            }
            last = if has_changed { f64::INFINITY } else { length };
        }
        Some(())
    }
}

impl Local {
    /// The stationary point that Newton's method finds from `start`, in steps of at most `reach`. Integers are held.
    /// It guesses the multipliers unless some are `known`.
    pub fn stationary_near(
        &mut self,
        start: &[f64],
        known: &[(NodeId, f64)],
        reach: f64,
        pace: Pace,
    ) -> Option<Stationary> {
        let mut set = ActiveSet::new(self, start)?;
        match known {
            [] => set.guess_multipliers()?,
            _ => set.adopt_multipliers(known),
        }
        set.hold_pressing(reach);
        set.is_degenerate = pace == Pace::Cautious;
        set.converge(reach, pace)?;
        set.adjoints();
        let least = set.least_pressure();
        let (mut multipliers, mut ends) = (Vec::new(), Vec::new());
        for (k, end) in set.held.iter().enumerate() {
            let Some(end) = end else { continue };
            if set.is_equality(k) {
                multipliers.extend((k >= start.len()).then(|| (set.node(k), set.multipliers[k])));
            } else if set.pressure(k) > least {
                multipliers.push((set.node(k), set.multipliers[k]));
                ends.push((k, *end != set.ranges[k][0]));
            }
        }
        Some(Stationary {
            point: set.x,
            multipliers,
            ends,
        })
    }

    /// The same problem, in which each bound and limit that presses on the stationary point must be met exactly.
    pub fn pinned_as(&self, stationary: &Stationary) -> Self {
        let mut pinned = Self::new(&self.theory, &self.budget);
        for &(k, is_upper) in &stationary.ends {
            let limit = k.checked_sub(self.bounds.len());
            let range = match limit {
                Some(k) => &mut pinned.limit_ranges[k],
                None => &mut pinned.ranges[k],
            };
            let end = if is_upper { &range.upper } else { &range.lower };
            let Some(end) = end.clone() else { continue };
            match limit {
                Some(k) => (pinned.limits[k].lower, pinned.limits[k].upper) = (end.to_f64(), end.to_f64()),
                None => pinned.bounds[k] = [self.bounds[k][usize::from(is_upper)]; 2],
            }
            *range = exbox_verify::Range::point(end);
        }
        pinned
    }
}
