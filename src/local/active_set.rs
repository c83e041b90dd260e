//! The bounds and limits that are held at a point, their multipliers, and steps that keep them.
//!
//! Bounds and limits are numbered together here: first one for each variable, and then the limits.

use exbox_verify::NodeId;

use super::{
    Local,
    kkt::{Inertia, Kkt},
};

/// What is added to the diagonal to make a matrix regular, in the order tried. The first hardly changes a step.
const REGULARISATIONS: [f64; 2] = [1e-14, 1e-9];
/// A limit whose slopes are all below this is not scaled up any further.
const LEAST_SLOPE: f64 = 1e-8;

pub(super) struct ActiveSet<'a> {
    pub local: &'a mut Local,
    pub kkt: Kkt,
    pub x: Vec<f64>,
    pub ranges: Vec<[f64; 2]>,
    /// For each that is held, the end of its range that it is on.
    pub held: Vec<Option<f64>>,
    /// Positive on a lower end. That of a variable is the Lagrangian's slope in it, whether it is held or not.
    pub multipliers: Vec<f64>,
    /// The largest slope of each, by which it is divided.
    pub slopes: Vec<f64>,
    /// Whether the held limits are taken to depend on each other, which a factorisation may fail to notice.
    pub is_degenerate: bool,
}

impl<'a> ActiveSet<'a> {
    /// With only the equalities and the integers held, at the point within the bounds that is nearest to `start`.
    pub fn new(local: &'a mut Local, start: &[f64]) -> Option<Self> {
        let mut ranges = local.search_bounds(start, true);
        let within = |(x, [lower, upper]): (&f64, &[f64; 2])| x.max(*lower).min(*upper);
        let x: Vec<_> = start.iter().zip(&ranges).map(within).collect();
        ranges.extend(local.limits.iter().map(|limit| [limit.lower, limit.upper]));
        if !local.evaluate(&x) {
            return None;
        }
        local.differentiate();
        let slope = |limit: &super::Limit| {
            let partials = local.tape.partials(limit.node).iter();
            partials.fold(LEAST_SLOPE, |largest, (_, g)| g.abs().max(largest))
        };
        let mut slopes = vec![1.0; x.len()];
        slopes.extend(local.limits.iter().map(slope));
        let fixed = |[lower, upper]: &[f64; 2]| (lower == upper).then_some(*lower);
        Some(Self {
            kkt: Kkt::new(local, true)?,
            local,
            x,
            held: ranges.iter().map(fixed).collect(),
            multipliers: vec![0.0; ranges.len()],
            ranges,
            slopes,
            is_degenerate: false,
        })
    }

    pub fn node(&self, k: usize) -> NodeId {
        k.checked_sub(self.x.len()).map_or(k, |k| self.local.limits[k].node)
    }

    /// The value at the point that the tape is at.
    pub fn value(&self, k: usize) -> f64 {
        self.local.tape.values()[self.node(k)]
    }

    pub fn is_equality(&self, k: usize) -> bool {
        self.ranges[k][0] == self.ranges[k][1]
    }

    /// The scaled multiplier of one that is held: positive if it pushes the point towards the feasible side.
    pub fn pressure(&self, k: usize) -> f64 {
        let sign = if self.held[k] == Some(self.ranges[k][0]) {
            1.0
        } else {
            -1.0
        };
        sign * self.multipliers[k] * self.slopes[k]
    }

    /// Stops holding `k`.
    pub fn release(&mut self, k: usize) {
        self.held[k] = None;
        self.multipliers[k] = 0.0;
    }

    /// The Lagrangian's derivative in each node. It sets the multipliers of the variables.
    pub fn adjoints(&mut self) -> Vec<f64> {
        let n = self.x.len();
        let rows = (n..self.ranges.len()).map(|k| (self.node(k), -self.multipliers[k]));
        let goal = self.local.goal.map(|goal| (goal.node, goal.sign));
        let adjoints = self.local.tape.adjoints(rows.chain(goal));
        self.multipliers[..n].copy_from_slice(&adjoints[..n]);
        adjoints
    }

    /// Factorises the matrix of a step that keeps what is held. Its Hessian is `shift` plus that of the `adjoints`.
    pub fn factorise(&mut self, adjoints: Option<&[f64]>, shift: f64) -> Option<Inertia> {
        let n = self.x.len();
        let scales: Vec<_> = self.held[..n].iter().map(|end| f64::from(end.is_none())).collect();
        let factor = |k: usize| f64::from(self.held[k].is_some()) / self.slopes[k];
        let factors: Vec<_> = (n..self.held.len()).map(factor).collect();
        self.kkt.fill(self.local, &scales, &factors, adjoints);
        let mut inertia = Inertia::Singular;
        for &regularisation in &REGULARISATIONS[usize::from(self.is_degenerate)..] {
            let entry = |(k, end): (usize, &Option<f64>)| match (k < n, end.is_some()) {
                (true, true) => 1.0,
                (true, false) => shift + regularisation,
                (false, true) => -regularisation,
                (false, false) => -1.0,
            };
            inertia = self
                .kkt
                .factorise(self.local, self.held.iter().enumerate().map(entry))?;
            if inertia != Inertia::Singular {
                break;
            }
        }
        Some(inertia)
    }

    /// The step of the variables against the Lagrangian's slope, which with `repairs` also puts the held limits on
    /// their ends. It moves the limits' multipliers, and leaves those of the variables out of date.
    pub fn step(&mut self, repairs: bool) -> Option<Vec<f64>> {
        let n = self.x.len();
        let right = |k: usize| match self.held[k] {
            None if k < n => -self.multipliers[k],
            Some(end) if k >= n && repairs => (end - self.value(k)) / self.slopes[k],
            _ => 0.0,
        };
        let right = (0..self.held.len()).map(right).collect();
        let solution = self.kkt.solve(self.local, right)?;
        for k in (n..self.held.len()).filter(|k| self.held[*k].is_some()) {
            self.multipliers[k] -= solution[k] / self.slopes[k];
        }
        Some(solution)
    }
}
