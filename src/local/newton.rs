//! Newton's method on as many equations as unknowns, and the choice of both.

use super::{Elimination, Local, Lu, Rows};

const MAX_ITERATIONS: usize = 20;
/// A residual this small, relative to the size of its row's terms, is rounding error.
const NOISE: f64 = 1e-14;
/// A Jacobian may have this many entries. Only rows that share long chains of nodes come near that.
const MAX_ENTRIES: usize = 8_000_000;
/// Each node allows this many more, so that the limit grows with the problem.
const ENTRIES_PER_NODE: usize = 30;

/// Equations, as limits with the value that each must take, and the variables that solve them.
#[derive(Clone, Debug, Default)]
pub(crate) struct System {
    pub equations: Vec<(usize, f64)>,
    /// Ascending.
    pub unknowns: Vec<usize>,
    /// The limits that were left out, each as a combination of the equations, to first order.
    pub dependent: Vec<(usize, Vec<(usize, f64)>)>,
    /// The limits that were left out because nothing that they read can move.
    pub constant: Vec<usize>,
    /// The work of eliminating, which foretells that of factorising.
    pub work: u64,
}

impl Local {
    /// The gradients of these limits, with each entry as `entry` keeps it. Needs the gradients.
    fn rows(&self, limits: &[(usize, f64)], entry: impl Fn(usize, f64) -> Option<(usize, f64)>) -> Option<Rows> {
        let mut left = MAX_ENTRIES + ENTRIES_PER_NODE * self.tape.values().len();
        let row = |(k, _): &(usize, f64)| {
            let gradient = self.tape.gradient(self.limits[*k].node);
            left = left
                .checked_sub(gradient.len())
                .filter(|_| gradient.len() < 1_000 || !self.budget.is_spent())?;
            Some(gradient.iter().filter_map(|(i, g)| entry(*i, *g)).collect())
        };
        limits.iter().map(row).collect()
    }

    /// The derivatives of the equations in the unknowns, by their positions. Needs the gradients.
    pub fn jacobian(&self, system: &System) -> Option<Rows> {
        self.rows(&system.equations, |i, g| {
            Some((system.unknowns.binary_search(&i).ok()?, g))
        })
    }

    /// Iterates until the steps are rounding noise, and leaves the tape and the gradients there.
    /// Returns the Jacobian's factors.
    pub fn newton(&mut self, system: &System, x: &mut [f64]) -> Option<Lu> {
        let (mut last, mut setbacks) = (f64::INFINITY, 0);
        for _ in 0..MAX_ITERATIONS {
            if !self.evaluate(x) || (self.is_large() && !self.has_time_for(system.work)) {
                return None;
            }
            self.differentiate();
            let residual = |(k, value): &(usize, f64)| value - self.tape.values()[self.limits[*k].node];
            let residuals: Vec<_> = system.equations.iter().map(residual).collect();
            let mut factors = Lu::new(&self.jacobian(system)?, &mut self.work)?;
            let step = factors.solve(&residuals, &mut self.work)?;
            let moves = system.unknowns.iter().zip(&step);
            let reach = moves.fold(0.0, |reach, (i, d)| (d.abs() / (1e-3 + x[*i].abs())).max(reach));
            // The condition of a large system can make the steps from mere rounding errors long.
            let is_noise = |((k, _), r): (&(usize, f64), &f64)| r.abs() <= NOISE * self.size(&self.limits[*k]);
            let is_exact = || self.is_large() && system.equations.iter().zip(&residuals).all(is_noise);
            if reach < 1e-15 || reach > 0.25 * last && (reach < 1e-9 || is_exact()) {
                return Some(factors);
            }
            setbacks += usize::from(reach > 0.9 * last);
            if setbacks >= 4 || self.budget.is_spent() {
                return None;
            }
            last = reach;
            system.unknowns.iter().zip(step).for_each(|(i, d)| x[*i] += d);
        }
        None
    }

    /// A root of the problem's equalities near `start`, if there is one for each free variable.
    pub fn root(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        let equations = self
            .limits
            .iter()
            .enumerate()
            .filter(|(_, limit)| limit.lower == limit.upper);
        let mut system = System {
            equations: equations.map(|(k, limit)| (k, limit.lower)).collect(),
            unknowns: (0..start.len())
                .filter(|i| self.bounds[*i][0] < self.bounds[*i][1])
                .collect(),
            ..System::default()
        };
        let mut x: Vec<_> = start
            .iter()
            .zip(&self.bounds)
            .map(|(x, [lower, upper])| x.clamp(*lower, *upper))
            .collect();
        if system.equations.len() != system.unknowns.len() {
            return None;
        }
        if !self.fits_densely() {
            // A factorisation cannot be stopped, so an elimination that can be finds what it will cost.
            if !self.evaluate(&x) {
                return None;
            }
            self.differentiate();
            let room: Vec<_> = self
                .bounds
                .iter()
                .map(|[lower, upper]| f64::from(lower < upper))
                .collect();
            system.work = self.choose_system(&system.equations, &room)?.work;
        }
        let root = self.newton(&system, &mut x).map(|_| x);
        // Branching cannot bring the start near a root in many variables.
        if root.is_some() || self.fits_densely() {
            return root;
        }
        self.feasible_near(start)
    }

    /// Picks independent equations from `wanted`, and for each an unknown. Equalities are preferred to
    /// inequalities, and affine ones to the others; in a small problem they must come in that order.
    /// `room` says how far each variable can move. Needs the gradients.
    pub fn choose_system(&mut self, wanted: &[(usize, f64)], room: &[f64]) -> Option<System> {
        let rows = self.rows(wanted, |i, g| Some((i, g * room[i])))?;
        let is_constant: Vec<_> = rows.iter().map(|row| row.iter().all(|entry| entry.1 == 0.0)).collect();
        let class = |(k, _): &(usize, f64)| match &self.limits[*k] {
            limit if limit.lower < limit.upper => 2,
            limit => usize::from(!self.theory.expansion(limit.node).is_affine()),
        };
        let classes = self.is_large().then(|| wanted.iter().map(class).collect::<Vec<_>>());
        let before = self.work;
        let elimination = Elimination::new(rows, room.len(), classes.as_deref(), |work| self.spend(work))?;
        let mut system = System {
            work: self.work - before,
            ..System::default()
        };
        (system.equations, system.unknowns) = elimination.pivots.iter().map(|(k, i)| (wanted[*k], *i)).unzip();
        system.unknowns.sort_unstable();
        for k in &elimination.dependent {
            if is_constant[*k] {
                system.constant.push(wanted[*k].0);
            } else {
                let weights = elimination.combination(*k);
                if !self.spend(100 * weights.len() as u64) {
                    return None;
                }
                system.dependent.push((wanted[*k].0, weights));
            }
        }
        Some(system)
    }
}
