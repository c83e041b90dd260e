//! Newton's method on as many equations as unknowns, and the choice of both.

use super::{Local, MAX_ENTRIES};

const MAX_ITERATIONS: usize = 20;
/// A pivot smaller than this, in a row of unit size, means that the row depends on the others.
const RANK: f64 = 1e-9;

/// Equations, as limits with the value that each must take, and the variables that solve them.
#[derive(Clone, Debug, Default)]
pub(crate) struct System {
    pub equations: Vec<(usize, f64)>,
    pub unknowns: Vec<usize>,
    /// The limits that were left out, each as a combination of the equations, to first order.
    pub dependent: Vec<(usize, Vec<f64>)>,
}

/// Solves the system whose rows end with the right side, by elimination that skips zeros.
fn eliminate(rows: &mut [Vec<f64>]) -> Option<Vec<f64>> {
    let n = rows.len();
    for k in 0..n {
        let largest = (k..n).max_by(|a, b| rows[*a][k].abs().total_cmp(&rows[*b][k].abs()))?;
        rows.swap(k, largest);
        let (pivot, below) = rows[k..].split_first_mut()?;
        for row in below.iter_mut().filter(|row| row[k] != 0.0) {
            let times = row[k] / pivot[k];
            row[k..].iter_mut().zip(&pivot[k..]).for_each(|(x, p)| *x -= times * p);
        }
    }
    let mut solution = vec![0.0; n];
    for k in (0..n).rev() {
        let known: f64 = rows[k][k + 1..n].iter().zip(&solution[k + 1..]).map(|(a, x)| a * x).sum();
        solution[k] = (rows[k][n] - known) / rows[k][k];
    }
    solution.iter().all(|x| x.is_finite()).then_some(solution)
}

impl Local {
    /// Solves `J d = right` for the system's Jacobian. Needs the gradients.
    pub fn newton_step(&mut self, system: &System, right: &[f64]) -> Option<Vec<f64>> {
        let n = system.unknowns.len();
        let row = |((k, _), right): (&(usize, f64), &f64)| {
            let (mut row, gradient) = (vec![0.0; n + 1], self.tape.gradient(self.limits[*k].node));
            let scale = 1.0 / gradient.iter().fold(0.0, |size, (_, g)| g.abs().max(size));
            gradient
                .iter()
                .for_each(|(i, g)| system.unknowns.binary_search(i).into_iter().for_each(|j| row[j] = g * scale));
            row[n] = right * scale;
            row
        };
        let mut rows: Vec<_> = system.equations.iter().zip(right).map(row).collect();
        self.work += (n * n * (2 + n.min(30) / 8) + 60 * n) as u64;
        eliminate(&mut rows)
    }

    /// Iterates until the steps are rounding noise, and leaves the tape and the gradients there.
    pub fn newton(&mut self, system: &System, x: &mut [f64]) -> Option<()> {
        let (mut last, mut setbacks) = (f64::INFINITY, 0);
        for _ in 0..MAX_ITERATIONS {
            self.evaluate(x).then_some(())?;
            self.differentiate();
            let residual = |(k, value): &(usize, f64)| value - self.tape.values()[self.limits[*k].node];
            let step = self.newton_step(system, &system.equations.iter().map(residual).collect::<Vec<_>>())?;
            let reach = system
                .unknowns
                .iter()
                .zip(&step)
                .fold(0.0, |reach, (i, d)| (d.abs() / (1e-3 + x[*i].abs())).max(reach));
            if reach < 1e-15 || reach < 1e-9 && reach > 0.25 * last {
                return Some(());
            }
            setbacks += usize::from(reach > 0.9 * last);
            (setbacks < 4 && !self.budget.is_spent()).then_some(())?;
            last = reach;
            system.unknowns.iter().zip(step).for_each(|(i, d)| x[*i] += d);
        }
        None
    }

    /// A root of the problem's equalities near `start`, if there is one for each free variable.
    pub fn root(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        let equations = self.limits.iter().enumerate().filter(|(_, limit)| limit.lower == limit.upper);
        let equations = equations.map(|(k, limit)| (k, limit.lower)).collect();
        let system = System {
            equations,
            unknowns: (0..start.len()).filter(|i| self.bounds[*i][0] < self.bounds[*i][1]).collect(),
            dependent: Vec::new(),
        };
        let mut x: Vec<_> = start.iter().zip(&self.bounds).map(|(x, [lower, upper])| x.clamp(*lower, *upper)).collect();
        (system.equations.len() == system.unknowns.len() && system.unknowns.len().pow(2) <= MAX_ENTRIES)
            .then_some(())?;
        self.newton(&system, &mut x).map(|()| x)
    }

    /// Picks independent equations from `wanted`, in order, and for each an unknown from `free`.
    /// `room` says how far each variable can move. Needs the gradients.
    pub fn choose_system(&mut self, wanted: &[(usize, f64)], room: &[f64]) -> System {
        let mut system = System::default();
        // Each pivot row, and the combination of the equations that it is.
        let mut pivots: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        for (k, value) in wanted {
            let mut row = vec![0.0; room.len()];
            self.tape.gradient(self.limits[*k].node).iter().for_each(|(i, g)| row[*i] = g * room[*i]);
            let size = row.iter().fold(0.0, |size, a| a.abs().max(size));
            let mut removed = vec![0.0; pivots.len()];
            for ((pivot, combination), column) in pivots.iter().zip(&system.unknowns) {
                let times = row[*column] / pivot[*column];
                if times != 0.0 {
                    row.iter_mut().zip(pivot).for_each(|(a, p)| *a -= times * p);
                    row[*column] = 0.0;
                    removed.iter_mut().zip(combination).for_each(|(weight, c)| *weight += times * c);
                }
            }
            let best = (0..row.len()).max_by(|a, b| row[*a].abs().total_cmp(&row[*b].abs()));
            if let Some(column) = best.filter(|column| row[*column].abs() > RANK * size) {
                system.equations.push((*k, *value));
                system.unknowns.push(column);
                pivots.push((row, removed.iter().map(|weight| -weight).chain([1.0]).collect()));
            } else if size > 0.0 {
                system.dependent.push((*k, removed));
            }
        }
        self.work += (wanted.len() * wanted.len() * room.len() / 8) as u64;
        system.unknowns.sort_unstable();
        system
    }
}
