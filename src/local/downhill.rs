//! Directions in which the cost falls throughout a box, to first or to second order, within the rows and the bounds.

use exbox_verify::{Interval, Node, search::Descent};

use super::{Local, active_set::ActiveSet, kkt::Inertia};

/// The most changes of the active set in the search for the steepest feasible direction.
const MAX_REVISIONS: usize = 20;
/// The shifts that are tried to make the Hessian convex: from the first, each so many times the last, up to the largest.
const FIRST_SHIFT: f64 = 1e-10;
const SHIFT_FACTOR: f64 = 4.0;
const LARGEST_SHIFT: f64 = 1e12;
/// The steps of inverse iteration. With a shift that only just suffices, each one gains a good factor.
const INVERSE_ITERATIONS: usize = 30;
/// A rate below this share of the largest is rounding error, and its variable stays.
const NEGLIGIBLE: f64 = 1e-10;
/// A variable that occurs nonlinearly counts this much in the choice of the unknowns.
const CURVED_SHARE: f64 = 1e-5;
/// A limit is tried as released if its scaled multiplier is below this many widths of the box.
const WEAK: f64 = 10.0;

/// An active set in the middle of a box.
struct Slope<'a> {
    set: ActiveSet<'a>,
    /// The end of each inequality that the box may touch.
    touched: Vec<Option<f64>>,
    /// The widest side of the box.
    width: f64,
}

impl<'a> Slope<'a> {
    /// `values` encloses each node over the box. All that it may touch is held.
    fn new(local: &'a mut Local, values: &[Interval]) -> Option<Self> {
        let sides = &values[..local.bounds.len()];
        let middle: Vec<_> = sides.iter().map(|side| side.mid()).collect();
        let mut set = ActiveSet::new(local, &middle)?;
        let mut touched = vec![None; set.held.len()];
        for (k, touched) in touched.iter_mut().enumerate() {
            let ([lower, upper], range) = (set.ranges[k], values[set.node(k)]);
            let on_lower = lower.is_finite() && range.inf() <= lower.next_up();
            let on_upper = upper.is_finite() && range.sup() >= upper.next_down();
            if on_lower || on_upper {
                set.held[k] = Some(if on_lower { lower } else { upper });
            }
            // One that may be on either end is never released.
            *touched = set.held[k].filter(|_| on_lower != on_upper && !set.is_equality(k));
        }
        let width = sides.iter().map(|side| side.wid()).fold(0.0, f64::max);
        Some(Self { set, touched, width })
    }

    /// The steepest direction that keeps what is held. It fits the multipliers too.
    fn projected(&mut self) -> Option<Vec<f64>> {
        self.set.adjoints();
        self.set.factorise(None, 1.0)?;
        let step = self.set.step(false)?;
        self.set.adjoints();
        Some(step)
    }

    /// The steepest direction that keeps or leaves each end that is touched.
    fn steepest(&mut self) -> Option<Vec<f64>> {
        for _ in 0..MAX_REVISIONS {
            let step = self.projected()?;
            let set = &mut self.set;
            let mut has_changed = false;
            for (k, end) in self.touched.iter().enumerate() {
                let Some(end) = *end else { continue };
                let inward = if end == set.ranges[k][0] { 1.0 } else { -1.0 };
                if set.held[k].is_some() && set.pressure(k) < 0.0 {
                    set.release(k);
                    has_changed = true;
                } else if set.held[k].is_none() && inward * set.kkt.change(set.local, set.node(k), &step) < 0.0 {
                    set.held[k] = Some(end);
                    has_changed = true;
                }
            }
            if !has_changed {
                return Some(step);
            }
        }
        None
    }

    /// Factorises with the least shift that makes the Lagrangian convex along what is held.
    fn convexify(&mut self) -> Option<()> {
        let adjoints = self.set.adjoints();
        let mut shift = FIRST_SHIFT;
        while self.set.factorise(Some(&adjoints), shift)? == Inertia::Indefinite {
            shift *= SHIFT_FACTOR;
            if shift > LARGEST_SHIFT {
                return None;
            }
        }
        Some(())
    }

    /// The direction of least curvature, by inverse iteration with the factors at hand.
    fn most_concave(&mut self) -> Option<Vec<f64>> {
        let set = &mut self.set;
        let mut random = fastrand::Rng::with_seed(0);
        let start = |end: &Option<f64>| if end.is_some() { 0.0 } else { random.f64() - 0.5 };
        let mut direction: Vec<_> = set.held[..set.x.len()].iter().map(start).collect();
        for _ in 0..INVERSE_ITERATIONS {
            direction = normalised(&set.kkt.solve(set.local, direction)?[..set.x.len()])?;
        }
        Some(direction)
    }

    /// The record for a direction that keeps what is held, whose first entries are the variables' rates.
    fn descent(&mut self, step: &[f64]) -> Option<Descent> {
        let set = &mut self.set;
        let n = set.x.len();
        let rates = normalised(&step[..n])?;
        let room: Vec<_> = set.held[..n].iter().map(|end| f64::from(end.is_none())).collect();
        let limits = set.held[n..].iter().enumerate();
        let wanted: Vec<_> = limits.filter_map(|(k, end)| Some((k, (*end)?))).collect();
        // A variable that occurs only linearly has the same slopes throughout the box, and so is the safest unknown.
        let is_curved = set.local.curved_variables();
        let preferred = |i: usize| room[i] * if is_curved[i] { CURVED_SHARE } else { 1.0 };
        let preferences: Vec<_> = (0..n).map(preferred).collect();
        let system = set.local.choose_system(&wanted, &preferences)?;
        let is_unknown = |i: &usize| system.unknowns.binary_search(i).is_ok();
        let moving = (0..n).filter(|i| room[*i] > 0.0 && rates[*i].abs() > NEGLIGIBLE || is_unknown(i));
        let held = |(k, _): &(usize, f64)| (set.node(n + k), set.multipliers[n + k]);
        let mut descent = Descent::default();
        descent.direction = moving.map(|i| (i, rates[i])).collect();
        descent.held = system.equations.iter().map(held).collect();
        descent.unknowns = system.unknowns;
        Some(descent)
    }

    /// Offers both senses of the direction of least curvature. It leads off a saddle, or along a flat valley.
    fn bend<T>(&mut self, accept: &mut impl FnMut(Descent) -> Option<T>) -> Option<T> {
        self.projected()?;
        self.convexify()?;
        let mut descent = self.most_concave().and_then(|direction| self.descent(&direction))?;
        let accepted = accept(descent.clone());
        descent.direction.iter_mut().for_each(|(_, rate)| *rate = -*rate);
        accepted.or_else(|| accept(descent))
    }

    /// Offers the steepest feasible direction, and then Newton's, which suits a narrow valley.
    fn fall<T>(&mut self, accept: &mut impl FnMut(Descent) -> Option<T>) -> Option<T> {
        let steepest = self.steepest()?;
        self.descent(&steepest).and_then(&mut *accept).or_else(|| {
            self.convexify()?;
            let step = self.set.step(false)?;
            self.descent(&step).and_then(accept)
        })
    }

    /// Releases the inequalities that hardly press on the point. Returns whether there were any.
    fn release_weak(&mut self) -> bool {
        let is_weak = |k: &usize| self.set.held[*k].is_some() && self.set.pressure(*k) < WEAK * self.width;
        let touched = (0..self.touched.len()).filter(|k| self.touched[*k].is_some());
        let weak: Vec<_> = touched.filter(is_weak).collect();
        weak.iter().for_each(|k| self.set.release(*k));
        !weak.is_empty()
    }
}

/// The vector with 1 as its largest size, unless it is 0.
fn normalised(vector: &[f64]) -> Option<Vec<f64>> {
    let largest = vector.iter().fold(0.0, |largest, x| x.abs().max(largest));
    largest
        .is_normal()
        .then(|| vector.iter().map(|x| x / largest).collect())
}

impl Local {
    /// For each variable, whether a node other than a sum reads it.
    pub fn curved_variables(&self) -> Vec<bool> {
        let nodes = self.theory.statement().problem.nodes();
        let mut is_curved = vec![false; nodes.len()];
        for (t, node) in nodes.iter().enumerate().rev() {
            if is_curved[t] || !matches!(node, Node::Sum(..)) {
                node.operands().for_each(|a| is_curved[a] = true);
            }
        }
        is_curved.truncate(self.bounds.len());
        is_curved
    }

    /// Offers descents for a box, over which `values` encloses each node, until one is accepted.
    pub fn descent_in<T>(&mut self, values: &[Interval], mut accept: impl FnMut(Descent) -> Option<T>) -> Option<T> {
        let mut slope = Slope::new(self, values)?;
        let all_held = slope.set.held.clone();
        if let Some(accepted) = slope.fall(&mut accept) {
            return Some(accepted);
        }
        slope.set.held = all_held;
        slope
            .bend(&mut accept)
            .or_else(|| slope.release_weak().then(|| slope.bend(&mut accept))?)
    }
}
